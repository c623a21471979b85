"""What a simulation plays: a network as its calls see it, on a band and under a load."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyomo_cell.channels.theorems import on_channels_up_to
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import beyond_its_range, layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.paper.reuse import MOST_CELLS, Reuse

MOST_CHANNELS = 4_096  # The distances between channels are worked out as one dense matrix.


@dataclass(frozen=True, eq=False)
class System:
    """A *slot* is a channel's place in the band, in order of frequency."""

    network: Network
    """With no plan and no BCCHs. A cell's traffic is its share, and every channel that it cannot use is blocked."""
    reuse: Reuse
    todays_plan: list[tuple[int, ...]] | None

    @classmethod
    def of(cls, network: Network, channels: int | None = None) -> "System":
        """On the network's band, or on the channels from 1 to `channels`, for which today's plan was not made."""
        network.hopping.refuse_synthesised("A simulation of calls")
        if len(network) > MOST_CELLS:
            raise InputError(
                f"A simulation takes up to {MOST_CELLS:,} cells, and there are {len(network):,}.",
                fix="Give the busiest region alone.",
                at=network.name,
            )
        shares = network.traffic_shares
        todays_plan = None
        if channels is not None:
            network = on_channels_up_to(channels, network)
        elif network.current_plan is not None:
            todays_plan = [cell.channels for cell in network.cells]
        _require_a_band(network)
        for_calls = _for_calls(network.strict, shares)
        return cls(for_calls, Reuse.of_traffic_channels(for_calls), todays_plan)

    @cached_property
    def channels(self) -> Ints:
        """By slot."""
        spectrum = self.network.spectrum
        band = np.array(spectrum.band)
        return band[np.argsort(spectrum.positions(band))]

    @cached_property
    def distances(self) -> Ints:
        """Between slots."""
        return self.network.spectrum.distance(self.channels[:, None], self.channels)

    @cached_property
    def allowed(self) -> Bools:
        """By slot and cell."""
        return ~self.marked([cell.blocked for cell in self.network.cells])

    def marked(self, channels_by_cell: list[tuple[int, ...]]) -> Bools:
        """By slot and cell."""
        return np.column_stack([np.isin(self.channels, own) for own in channels_by_cell])

    def erlangs(self, load: float) -> Floats:
        """By cell, for a load in Erlangs per channel."""
        return load * len(self.channels) * self.network.traffic_shares


def _require_a_band(network: Network) -> None:
    if not network.settings.band:
        fix: str = 'Give a number of channels, as with --channels 20, or set one, as with --set "band=1-20".'
        if network.current_plan is not None:
            fix = Fix("To use the channels of today's plan, add ", Option("--set", "band=current"), ".")
        raise InputError("A simulation needs a band.", fix=fix, at=network.name)
    if len(network.settings.band) > MOST_CHANNELS:
        raise InputError(
            f"A simulation takes up to {MOST_CHANNELS:,} channels, and the band has {len(network.settings.band):,}.",
            fix="Narrow the band.",
            at=network.name,
        )


def _for_calls(network: Network, shares: Floats) -> Network:
    """A call has a traffic channel to itself, so the rules for BCCHs and for plans do not bear on it."""
    between_tchs = network.settings.neighbour_separation[-1]
    settings = replace(
        network.settings,
        neighbour_separation=(between_tchs,) * 4,
        numbering="GSM" if network.spectrum.gsm else "plain",
        bcch_band=None,
        bcch_change_counts=False,
        stray_channels=None,
        circuits_per_channel=1,
        control_circuits=0,
    )
    cells = []
    for cell, layers, share in zip(network.cells, network.layers, shares.tolist(), strict=True):
        unplanned = cell.changed(demand=None, channels=(), frozen=(), layer=None, is_held=False)
        cells.append(unplanned.changed(traffic=share, blocked=_barred(network, cell, layers)))
    return replace(network, cells=tuple(cells), settings=settings, only_new=False)


def _barred(network: Network, cell: Cell, layers: tuple[int, ...]) -> tuple[int, ...]:
    barred = set(cell.blocked)
    if layers:
        barred.update(channel for channel in network.spectrum.band or () if layer_of(channel) not in layers)
        barred.update(beyond_its_range(cell.layer))
    return tuple(sorted(barred))
