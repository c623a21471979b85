"""What two cells pay for each channel that they share or have next to each other, and how many they can."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.network import Network

_ANCHORS_A_CELL = 2  # at most, or they would be most of the work


class Part(NamedTuple):
    """With y(f) marking the cells on channel f, M0 = Σ y(f)·y(f)ᵀ and M1 is the symmetric part of Σ y(f)·y(f + 1)ᵀ.

    The cost is ⟨co, M0⟩ + ⟨adjacent, M1⟩, and off the diagonal M0 ≤ most_shared and M1 ≤ most_adjacent.
    """

    demand: Floats
    co: Floats
    adjacent: Floats
    most_shared: Floats
    most_adjacent: Floats
    channels: int
    runs: int


@dataclass(frozen=True, eq=False)
class SdpData:
    """The transceivers of one layer that are not frozen. `co` and `adjacent` have both directions of each pair.

    One of cell c on the n-th channel pays `slot_cost[c, n]` to the frozen ones, which pay each other `fixed_cost`, and
    cannot be there if `barred[c, n]`.
    """

    demand: Ints
    co: sparse.csr_array
    adjacent: sparse.csr_array
    gaps: sparse.csr_array
    slot_cost: sparse.csr_array
    barred: sparse.csr_array
    fixed_cost: float
    runs: int

    def __len__(self) -> int:
        return len(self.demand)

    def part(self, cells: Ints) -> Part:
        """Where the channels are not all alike to these cells, each gets an *anchor*: a cell that is on it alone."""
        demand, channels = self.demand[cells].astype(float), self.slot_cost.shape[1]
        co, adjacent, gaps = (matrix[cells][:, cells].toarray() for matrix in (self.co, self.adjacent, self.gaps))
        most = np.minimum.outer(demand, demand)
        part = Part(demand, co / 2, adjacent, most * (gaps < 1), most * (gaps < 2), channels, self.runs)
        slot_cost, barred = self.slot_cost[cells], self.barred[cells]
        if not (slot_cost.nnz or barred.nnz) or channels > max(_ANCHORS_A_CELL * len(cells), 16):
            return part

        def bordered(inner: Floats, edge: Floats, corner: float) -> Floats:
            return np.block([[inner, edge], [edge.T, np.full((channels, channels), corner)]])

        return part._replace(
            demand=np.append(demand, np.ones(channels)),
            co=bordered(part.co, slot_cost.toarray() / 2, 0),
            adjacent=bordered(part.adjacent, np.zeros(slot_cost.shape), 0),
            most_shared=bordered(part.most_shared, 1.0 * (barred.toarray() == 0), 0),
            most_adjacent=bordered(part.most_adjacent, np.ones(slot_cost.shape), 1),
        )


def by_layer(network: Network) -> Iterator[SdpData]:
    """Every cost is positive, so leaving one out only lowers a bound. So is a transceiver that may take any layer."""
    spectrum, near, size = network.spectrum, network.near_field, len(network)
    co_penalty, adjacent_penalty = network.priced.matrices(size)
    co, adjacent = (_mutual(terms) for terms in (near.co + co_penalty, near.adjacent + adjacent_penalty))
    gaps, layers = network.separations.least(), list(spectrum.by_layer.values()) if spectrum.gsm else []
    for channels in layers if len(layers) > 1 else [spectrum.band or ()]:
        place, demand = {channel: n for n, channel in enumerate(channels)}, network.demand
        if len(layers) > 1:
            demand = np.array([own.count(layer_of(channels[0])) for own in network.layers])
        steps = [(n, place[above]) for channel, n in place.items() if (above := spectrum.above(channel)) in place]
        beside = _mutual(_marks(steps, len(place), len(place)))
        frozen, blocked = (
            _marks(
                [(c, place[f]) for c, cell in enumerate(network.cells) for f in getattr(cell, name) if f in place],
                size,
                len(place),
            )
            for name in ("frozen", "blocked")
        )
        slot_cost = co @ frozen + adjacent @ frozen @ beside
        barred = blocked + (gaps >= 1) @ frozen + (gaps >= 2) @ frozen @ beside
        free = np.flatnonzero((demand := demand - frozen.sum(axis=1)) > 0)
        yield SdpData(
            demand=demand[free],
            co=co[free][:, free],
            adjacent=adjacent[free][:, free],
            gaps=gaps[free][:, free],
            slot_cost=slot_cost[free],
            barred=barred[free],
            fixed_cost=float(slot_cost.multiply(frozen).sum() / 2),
            runs=len(place) - len(steps),
        )


def _mutual(terms: sparse.csr_array) -> sparse.csr_array:
    upper = sparse.triu(terms + terms.T, k=1)
    return (upper + upper.T).tocsr()


def _marks(places: list[tuple[int, int]], height: int, width: int) -> sparse.csr_array:
    rows, columns = np.array(places, dtype=np.int64).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(height, width))
