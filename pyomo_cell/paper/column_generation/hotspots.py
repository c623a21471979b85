"""The crowded parts of a network. A bound for some of the cells holds for all, and these give the best."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.interference import share_of_the_threshold
from pyomo_cell.network.network import Network
from pyomo_cell.paper.reuse import Reuse


class Hotspots:
    """`ties` say how much of the spectrum a channel of one cell bars from another."""

    def __init__(self, ties: sparse.csr_array, demand: Ints | Floats) -> None:
        self._ties, self._demand = ties, demand
        self.pressure: Floats = (ties @ demand) * (demand > 0)

    @classmethod
    def of(cls, network: Network) -> "Hotspots":
        ties = network.separations.least().astype(float)
        if np.isfinite(network.threshold):
            shares = network.shares_of_the_threshold.copy()
            shares.data[shares.data < 0.01] = 0
            shares.eliminate_zeros()
            ties = ties.maximum(shares).tocsr()
        return cls(ties, network.demand)

    @classmethod
    def under(cls, reuse: Reuse, shares: Floats) -> "Hotspots":
        return cls(sparse.csr_array(reuse.gap + share_of_the_threshold(reuse.co, reuse.limit)), shares)

    def busiest(self, size: int) -> Iterator[Ints]:
        """Neighbourhoods of up to `size` cells, each around the busiest cell that none before it held."""
        covered, everyone = self._demand == 0, self._demand > 0
        while not covered.all():
            cells = self._around(int(np.where(covered, -1, self.pressure).argmax()), size, everyone)
            covered[cells] = True
            yield cells

    def partition(self, size: int) -> Iterator[Ints]:
        """Neighbourhoods of up to `size` cells that do not overlap, and hold every cell with a demand."""
        free = self._demand > 0
        while free.any():
            cells = self._around(int(np.where(free, self.pressure, -1).argmax()), size, free)
            free[cells] = False
            yield cells

    def _around(self, seed: int, size: int, free: Bools) -> Ints:
        """Grow from the seed, always by the cell that is most tied to those already in."""
        cells, pull = [seed], np.where(free, 0.0, -np.inf)
        while len(cells) < size:
            columns, ties = row_of(self._ties, cells[-1])
            pull[columns] += ties * (self._demand[cells[-1]] + self._demand[columns])
            pull[cells[-1]] = -np.inf
            if pull.max() <= 0:
                break
            cells.append(int(pull.argmax()))
        return np.sort(cells)


def row_of(matrix: sparse.csr_array, row: int) -> tuple[Ints, Floats]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries], matrix.data[entries]
