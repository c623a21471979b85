"""Cutting a network into compact regions, and finding the cells around each that it has to do with."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.geometry import compact_parts, landmark_positions
from pyomo_cell.network.network import Network


class Partition(NamedTuple):
    """A region's `halo` are the cells outside its `core` that a rule or a term ties to it."""

    cores: list[Ints]
    halos: list[Ints]
    touches: Bools

    @classmethod
    def of(cls, network: Network, largest: int, with_interference: bool) -> "Partition":
        size, rules, priced = len(network), network.separations, network.priced
        ends = np.append(rules.first, priced.first), np.append(rules.second, priced.second)
        ties = [sparse.csr_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(size, size))]
        if with_interference:
            near = network.near_field
            patterns = (near.co, near.adjacent) if network.measured is not None else (near.co,)
            ties += (
                sparse.csr_array((np.ones(own.nnz, dtype=bool), own.indices, own.indptr), own.shape) for own in patterns
            )
        points = network.geometry.points if network.geometry else _positions_from(ties)
        cores = _cut_between_sites(points, network.sites, largest)
        starts = np.cumsum([0, *map(len, cores)])
        members = sparse.csr_array((np.ones(size, dtype=bool), np.concatenate(cores), starts), (len(cores), size))
        reach = sum((members @ own + (own @ members.T).T for own in ties), members).tocsr()
        halos = [np.setdiff1d(reach[[n]].indices, core) for n, core in enumerate(cores)]
        return cls(cores, halos, (reach @ members.T).toarray())


def _positions_from(ties: list[sparse.csr_array]) -> Floats:
    graph = sum(ties[1:], ties[0]).astype(np.float64)
    return landmark_positions((graph + graph.T).tocsr())


def _cut_between_sites(points: Floats, sites: Ints, largest: int) -> list[Ints]:
    """A site's cells can only exchange channels within a region, so all count as standing where the first does."""
    _, first_cell = np.unique(sites, return_index=True)
    by_site = np.argsort(sites, kind="stable")
    return [np.sort(by_site[part]) for part in compact_parts(points[first_cell[sites[by_site]]], largest)]
