"""Channels for new GSM cells among live ones that stay as they are."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import ANY, layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.parts import part_of
from pyomo_cell.network.values import CURRENT
from pyomo_cell.planning import plan
from pyomo_cell.search.run import Run

_SEPARATIONS = ("co-cell separation", "co-site separation", "neighbour separation")
_LAYER_NAMES = ("GSM900", "GSM850", "DCS1800")  # in the order of LAYERS
_CELLS_AROUND = 300  # each new one. The interference of the others is too weak to change its choice.
_MOVES_A_CELL = 3_000
_MOST_MOVES = 300_000
_SHARE_FOR_A_TRY = 1 / 4  # of the time that is left


class NewChannels(NamedTuple):
    """The network's `cells` with their channels, which keep the `rules` of that network. Or else a `reason`."""

    cells: tuple[Cell, ...] | None
    rules: Network
    reason: str | None = None
    warnings: tuple[str, ...] = ()


def channels_for(network: Network, new: Bools, run: Run) -> NewChannels:
    """The other cells must be held. Where our default separations leave no room, those of today's plan are tried."""
    network = _with_a_band_for_each(network, new)
    if not network.settings.band:
        bcch_band = {} if network.settings.bcch_band else {"BCCH band": CURRENT}
        network = network.with_settings({"band": CURRENT} | bcch_band)
    around = _cells_around(network, new)
    reason = None
    for rules, warnings in _ever_looser(network):
        result = _search(part_of(rules, around), int(new.sum()), run)
        if result.valid:
            return NewChannels(_with_the_plan(network, new, result), rules, warnings=warnings)
        reason = result.reason
    return NewChannels(None, network, reason)


def _ever_looser(network: Network) -> Iterator[tuple[Network, tuple[str, ...]]]:
    yield network, ()
    assumed = [name for name in _SEPARATIONS if name in network.assumed]
    todays = network.with_settings(dict.fromkeys(assumed, CURRENT))
    before = network.settings.as_typed()
    changed = [f"{name} {value}" for name, value in todays.settings.as_typed().items() if value != before[name]]
    if changed:
        warning = Diagnostic(
            f"No channels keep the default separations, so the new cells keep today's: {', '.join(changed)}.",
            fix=Fix("To audit the plan by those, add ", Option("--rules", "current"), "."),
        )
        yield todays, (warning,)


def _with_a_band_for_each(network: Network, new: Bools) -> Network:
    """A cell that names no GSM band would mix channels of several. It gets that of most cells around it."""
    layers = np.array([layer_of(cell.channels[0]) if cell.channels else ANY for cell in network.cells])
    if not network.spectrum.gsm or len(set(layers.tolist()) - {ANY}) < 2:
        return network
    cells = list(network.cells)
    for n in np.flatnonzero(new).tolist():
        if cells[n].layer is None and not cells[n].channels:
            near = layers[network.neighbours.second[network.neighbours.first == n]]
            known = near[near != ANY] if (near != ANY).any() else layers[layers != ANY]
            cells[n] = cells[n].changed(layer=_LAYER_NAMES[np.bincount(known).argmax()])
    return replace(network, cells=tuple(cells))


def _cells_around(network: Network, new: Bools) -> Ints:
    """With every cell that a rule ties to a new one. Under a threshold, any cell may be at its limit."""
    if network.geometry is None or np.isfinite(network.threshold):
        return np.arange(len(network))
    points = network.geometry.points
    is_around = new.copy()
    is_around[KDTree(points).query(points[new], min(_CELLS_AROUND, len(points)))[1]] = True
    for rules in (network.separations, network.priced, network.measured or network.neighbours):
        ties = new[rules.first] | new[rules.second]
        is_around[rules.first[ties]] = True
        is_around[rules.second[ties]] = True
    return np.flatnonzero(is_around)


def _search(part: Network, new_cells: int, run: Run) -> Result:
    return plan(
        part,
        objective="interference" if part.coupling else "retunes",
        time_limit=_SHARE_FOR_A_TRY * run.deadline.left,
        max_iterations=min(_MOVES_A_CELL * new_cells, _MOST_MOVES),
        seed=run.request.seed,
        cancellation=run.request.cancellation,
    )


def _with_the_plan(network: Network, new: Bools, result: Result) -> tuple[Cell, ...]:
    planned = result.planned_network()
    cells = list(network.cells)
    for n in np.flatnonzero(new).tolist():
        own = planned.cells[planned.index[cells[n].name]]
        cells[n] = cells[n].changed(channels=own.channels, ma_list=own.ma_list, maio=own.maio, hsn=own.hsn)
    return tuple(cells)
