"""What a hopping network states, for the checker and the planner alike."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.network.hopping import BASEBAND, CYCLIC, NO_HOPPING, SYNTHESISED, BandList, Hopping
from pyomo_cell.network.network import Assignment, Network

HoppingPlan = dict[str, Hopping]
"""For each cell that hops."""


def fixed_part(network: Network) -> Network:
    """The transceivers that have a channel of their own, as a network that does not hop."""
    cells, counts = [], network.hopping.synthesised_transceivers.tolist()
    for cell, count, is_held in zip(network.cells, counts, network.held_in_channels.tolist(), strict=True):
        frozen = tuple(f for f in cell.frozen if not count or f in cell.channels or f not in cell.ma_list)
        demand = 1 if count else cell.demand
        cells.append(cell.changed(demand=demand, frozen=frozen, is_held=is_held, hopping=None, tch_load=None))
    numbering = "GSM" if network.spectrum.gsm else "plain"
    settings = replace(network.settings, hopping=NO_HOPPING, tch_load=1.0, numbering=numbering)
    shared = ("geometry", "sites", "spectrum", "separations", "coupling")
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
    return network.cells[cell].band_lists(
        int(network.hopping.synthesised_transceivers[cell]), network.spectrum.gsm, planned
    )


def fixed_hsns(network: Network) -> list[int | None]:
    """For each cell that hops, its HSN if that must stay."""
    found: list[int | None] = []
    for cell, mode, is_held in zip(network.cells, network.hopping.modes, network.held_in_channels, strict=True):
        stays = is_held or cell.keeps_its_hopping or cell.keeps_its_codes or cell.hsn == CYCLIC
        found.append(cell.hsn if stays and mode != NO_HOPPING else None)
    return found


def cannot_give_way(network: Network) -> Bools:
    """Marks the cells that can end no clash of HSNs. A baseband cell's channels are planned as without hopping."""
    keeps_its_hsn = np.array([hsn is not None for hsn in fixed_hsns(network)])
    keeps_its_list = network.held_in_channels | [cell.keeps_its_hopping for cell in network.cells]
    return np.asarray(keeps_its_hsn & (keeps_its_list | (network.hopping.synthesised_transceivers == 0)))


def keep_their_blanks(network: Network, is_a_repair: bool) -> Bools:
    """Marks the cells that get no HSN or MAIOs where they have none: held ones, and in a repair, those that hop today.

    Such a cell has them on the air, and the export only leaves them out. A list of another length starts afresh, and
    so does a cell whose hopping only a setting turns on.
    """
    marks = network.held_in_channels.copy()
    has_hsns = any(cell.hsn is not None for cell in network.cells)
    for n, cell in enumerate(network.cells) if is_a_repair else ():
        if network.hopping.synthesised_transceivers[n]:
            lengths = {len(band.channels) for band in band_lists(network, n)}
            marks[n] |= bool(lengths) and (stated_length(network, n) is None or lengths == {stated_length(network, n)})
        else:
            marks[n] |= len(cell.channels) > 1 and (cell.hopping == BASEBAND or has_hsns)
    return marks


def current_hopping(network: Network, assignment: Assignment) -> HoppingPlan:
    """Today's lists, HSNs and MAIOs. A baseband cell's list is the channels that it has in the `assignment`."""
    found, counts = {}, network.hopping.synthesised_transceivers.tolist()
    for cell, mode, count in zip(network.cells, network.hopping.modes, counts, strict=True):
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
        cells[network.index[name]] = cell.changed(
            ma_list=own.channels if is_synthesised else (), hsn=own.hsn, maio=maios
        )
    return network.derived(("geometry", "sites"), cells=tuple(cells))
