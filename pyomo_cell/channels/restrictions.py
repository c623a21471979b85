"""Stray channels, each GSM band's true range, and cells that must stay as they are, in the terms that searches know.

Those terms are a band, blocked and frozen channels, and separations. The checker knows the rules themselves, and it
judges the plan on the planner's own network.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_cell.channels.checker import check
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import ANY, beyond_its_range, layer_of
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.separations import RULES


def for_search(network: Network) -> Network:
    """A network with the same valid plans. It is the network itself unless one of those rules applies."""
    strays, is_held = set(network.settings.stray_channels or ()), network.held_in_channels
    if not (strays or is_held.any() or any(beyond_its_range(cell.layer) for cell in network.cells)):
        return network
    cells = [_held(network, cell) if held else cell for cell, held in zip(network.cells, is_held, strict=True)]
    band = set(network.spectrum.band or ())
    extra = (strays | {f for cell in cells if cell.is_held for f in cell.channels}) - band if band else set()
    for n in np.flatnonzero(~is_held).tolist():
        cell = cells[n]
        barred = (extra - strays.intersection(cell.channels)) | (band & beyond_its_range(cell.layer))
        cells[n] = cell.changed(blocked=tuple(sorted(barred.union(cell.blocked)))) if barred else cell
    settings = replace(network.settings, stray_channels=None, numbering="GSM" if network.spectrum.gsm else "plain")
    settings = replace(settings, band=tuple(sorted(band | extra))) if network.settings.band else settings
    stated = _without_inherited_faults(network) if is_held.any() else network.stated_separations
    return replace(network, cells=tuple(cells), settings=settings, stated_separations=stated, only_new=False)


def with_held_cells_restored(network: Network, plan: Assignment) -> Assignment:
    cells = zip(network.cells, network.held_in_channels, strict=True)
    return {cell.name: list(cell.channels) if is_held else plan[cell.name] for cell, is_held in cells}


def _held(network: Network, cell: Cell) -> Cell:
    """Frozen, less any channel that stands twice or that no spectrum has."""
    exists = (lambda f: layer_of(f) != ANY) if network.spectrum.gsm else (lambda f: network.spectrum.band or f >= 1)
    channels = tuple(filter(exists, dict.fromkeys(cell.channels)))
    fixed = {"demand": len(channels), "channels": channels, "frozen": tuple(sorted(channels))}
    return cell.changed(**fixed, blocked=(), layer=None, is_held=True)


def _without_inherited_faults(network: Network) -> Pairs:
    """The stated separations, with none for the pairs of held cells that break one today."""
    lifted = {}
    for fault in check(network, network.current_plan or {}).inherited:
        if fault.rule in (*RULES, "co-cell separation"):
            ends = [network.index[name] for name in fault.cells]
            lifted[min(ends), max(ends)] = 0
    return with_gaps(network, lifted)


def with_gaps(network: Network, gaps: Mapping[tuple[int, int], int]) -> Pairs:
    """The stated separations, with these in place of all that must hold between their pairs."""
    stated = network.stated_separations
    rows = zip(
        stated.first.tolist(), stated.second.tolist(), stated.values[:, 0], stated.column(1, np.inf), strict=True
    )
    kept = [row for row in rows if (min(row[:2]), max(row[:2])) not in gaps or row[3] < np.inf]
    return Pairs.of([*kept, *((*pair, gap, np.inf) for pair, gap in gaps.items())], 2)
