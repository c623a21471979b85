"""Cutting a network into compact regions, and finding the cells around each that it has to do with."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.geometry import compact_parts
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
        cores = compact_parts(network.geometry.points if network.geometry else _landmark_positions(ties), largest)
        starts = np.cumsum([0, *map(len, cores)])
        members = sparse.csr_array((np.ones(size, dtype=bool), np.concatenate(cores), starts), (len(cores), size))
        reach = sum((members @ own + (own @ members.T).T for own in ties), members).tocsr()
        halos = [np.setdiff1d(reach[[n]].indices, core) for n, core in enumerate(cores)]
        return cls(cores, halos, (reach @ members.T).toarray())


def _landmark_positions(ties: list[sparse.csr_array]) -> Floats:
    """For cells without positions: which island each is on, and its steps from the island's far corners."""
    graph = sum(ties[1:], ties[0]).astype(np.float64)
    graph = (graph + graph.T).tocsr()
    count, island = csgraph.connected_components(graph, connection="strong")

    def steps_from_the_farthest(steps: Floats) -> Floats:
        order = np.lexsort((steps, island))
        corners = order[np.searchsorted(island[order], np.arange(count), side="right") - 1]
        return np.asarray(csgraph.dijkstra(graph, indices=corners, unweighted=True, min_only=True))

    first = steps_from_the_farthest(steps_from_the_farthest(np.zeros(len(island))))
    second = steps_from_the_farthest(first)
    third = steps_from_the_farthest(np.minimum(first, second))
    return np.column_stack([first - second, third - steps_from_the_farthest(third), island * 2.0 * len(island)])
