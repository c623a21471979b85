"""Which cells need an HSN, which must share one, and which must not."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conventions import IN_STEP, Case
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.network.hopping import BASEBAND, LONGEST_LIST
from pyomo_cell.network.network import Network


def hopping_channels(network: Network) -> list[tuple[int, ...] | None]:
    """The channels that each cell is known to hop over, or None if it does not hop."""
    found: list[tuple[int, ...] | None] = []
    for cell, mode, count in zip(
        network.cells, network.hopping.modes, network.hopping.synthesised_transceivers.tolist(), strict=True
    ):
        if count:
            bands = cell.band_lists(count, network.spectrum.gsm)
            found.append(tuple(f for band in bands if band.transceivers for f in band.channels))
        elif mode == BASEBAND and len(cell.channels) > 1:
            found.append(cell.channels)
        elif mode == BASEBAND and cell.hsn is not None:
            found.append(())
        else:
            found.append(None)
    return found


def hops(network: Network) -> Bools:
    return np.array([own is not None for own in hopping_channels(network)])


def share_a_channel_across_sites(network: Network, first: Ints, second: Ints) -> Bools:
    """With one HSN, such cells would meet on that channel again and again."""
    lists = [own or () for own in hopping_channels(network)]
    channels = np.array([f for own in lists for f in own], dtype=np.int64)
    starts, shape = np.cumsum([0, *map(len, lists)]), (len(lists), channels.max(initial=0) + 1)
    uses = sparse.csr_array((np.ones(len(channels), dtype=bool), channels, starts), shape=shape)
    shared = uses[first].multiply(uses[second]).sum(axis=1) > 0
    return np.asarray(shared & (network.sites[first] != network.sites[second]))


def cases_in_step(network: Network) -> list[Case]:
    """Two cells of a site whose lists are of one length and come too close can keep apart only under one HSN.

    Where their lists only touch, being in step saves interference, and is kept up unless their HSNs differ today.
    """
    by_site, counts = defaultdict(list), network.hopping.synthesised_transceivers.tolist()
    for n in np.flatnonzero(counts).tolist():
        for own in network.cells[n].band_lists(counts[n], network.spectrum.gsm):
            if own.transceivers and len(own.channels) <= LONGEST_LIST:
                by_site[network.sites[n], len(own.channels)].append((n, network.spectrum.positions(own.channels)))
    found = []
    for lists in by_site.values():
        for (one, here), (other, there) in combinations(lists, 2):
            differ = len({network.cells[one].hsn, network.cells[other].hsn} - {None}) > 1
            if np.abs(here[:, None] - there).min() < max(network.settings.hopping_separation, 0 if differ else 2):
                found.append(Case(IN_STEP, (one, other)))
    return list(dict.fromkeys(found))
