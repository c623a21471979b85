"""What a hopping network states, for the checker and the planner alike."""

from collections.abc import Mapping
from dataclasses import replace

from pyomo_cell.network.hopping import BASEBAND, NO_HOPPING, SYNTHESISED, BandList, Hopping
from pyomo_cell.network.network import Assignment, Network

HoppingPlan = dict[str, Hopping]
"""For each cell that hops."""


def fixed_part(network: Network) -> Network:
    """The transceivers that have a channel of their own, as a network that does not hop."""
    cells, counts = [], network.synthesised_transceivers.tolist()
    for cell, count, is_held in zip(network.cells, counts, network.held_in_channels.tolist(), strict=True):
        frozen = tuple(f for f in cell.frozen if not count or f in cell.channels or f not in cell.ma_list)
        demand = 1 if count else cell.demand
        cells.append(replace(cell, demand=demand, frozen=frozen, is_held=is_held, hopping=None, tch_load=None))
    numbering = "GSM" if network.spectrum.gsm else "plain"
    settings = replace(network.settings, hopping=NO_HOPPING, tch_load=1.0, numbering=numbering)
    shared = ("geometry", "sites", "spectrum", "coupling")
    return network.derived(shared, cells=tuple(cells), settings=settings, only_new=False)


def hopping_band(network: Network) -> tuple[int, ...] | None:
    """Where the BCCH band takes the whole band, lists share it."""
    settings, band = network.settings, network.spectrum.band
    if settings.hopping_band or band is None:
        return settings.hopping_band
    return tuple(sorted(set(band) - set(settings.bcch_band or ()))) or band


def stated_length(network: Network, cell: int) -> int | None:
    return network.cells[cell].list_length or network.settings.list_length


def band_lists(network: Network, cell: int, planned: Hopping | None = None) -> list[BandList]:
    """Those of a synthesised cell: as `planned`, or else as today."""
    return network.cells[cell].band_lists(int(network.synthesised_transceivers[cell]), network.spectrum.gsm, planned)


def current_hopping(network: Network, assignment: Assignment) -> HoppingPlan:
    """Today's lists, HSNs and MAIOs. A baseband cell's list is the channels that it has in the `assignment`."""
    found, counts = {}, network.synthesised_transceivers.tolist()
    for cell, mode, count in zip(network.cells, network.hopping_modes, counts, strict=True):
        if count:
            found[cell.name] = Hopping(SYNTHESISED, cell.ma_list, cell.hsn, cell.maio)
        elif mode == BASEBAND and len(own := set(assignment[cell.name])) > 1:
            found[cell.name] = baseband(tuple(sorted(own)), cell.hsn, cell.maio, network.spectrum.gsm)
    return found


def baseband(channels: tuple[int, ...], hsn: int | None, maios: tuple[int, ...], gsm: bool) -> Hopping:
    """There are as many transceivers as channels, so each index is a MAIO, unless the TCHs' are given."""
    hopping = Hopping(BASEBAND, channels, hsn, maios)
    if len(maios) in (len(channels), len(channels) - 1):
        return hopping
    return hopping._replace(
        maios=tuple(n for own in hopping.by_band(len(channels), gsm) for n in range(own.transceivers))
    )


def with_hopping(network: Network, plan: Mapping[str, Hopping]) -> Network:
    """With this as today's. A baseband cell keeps a list and MAIOs only if it states them today."""
    cells = list(network.cells)
    for name, own in plan.items():
        cell, is_synthesised = cells[network.index[name]], own.mode == SYNTHESISED
        maios = own.maios if is_synthesised or len(cell.maio) > 1 or len(own.maios) == 1 else cell.maio
        cells[network.index[name]] = replace(
            cell, ma_list=own.channels if is_synthesised else (), hsn=own.hsn, maio=maios
        )
    return network.derived(("geometry", "sites"), cells=tuple(cells))
