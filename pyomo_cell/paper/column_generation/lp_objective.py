"""What the channels in a linear program are for: a load in proportion, or each cell's own traffic."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LPObjective:
    """Use s takes `amount[s]` of the channels of `cell[s]` for each unit; `cell` is None for the one use
    that takes `amount[i]` of every cell i."""

    cell: Ints | None
    amount: Floats
    value: Floats
    most: Floats

    @classmethod
    def in_proportion(cls, shares: Floats) -> "LPObjective":
        """The largest multiple of `shares` that all cells can be given at once."""
        return cls(None, shares, np.ones(1), np.full(1, np.inf))

    @classmethod
    def by_cell(cls, cell: Ints, value: Floats, most: Floats) -> "LPObjective":
        """Each cell's uses must come in falling order of value."""
        return cls(cell, np.ones(len(cell)), value, most)

    @classmethod
    def up_to(cls, offered: Floats) -> "LPObjective":
        """Each cell carries what it can of its offered traffic."""
        return cls.by_cell(np.arange(len(offered)), np.ones(len(offered)), offered)

    def among(self, cells: Ints) -> "LPObjective":
        """The same for some of the cells, in rising order."""
        if self.cell is None:
            return LPObjective.in_proportion(self.amount[cells])
        kept = np.isin(self.cell, cells)
        return LPObjective.by_cell(np.searchsorted(cells, self.cell[kept]), self.value[kept], self.most[kept])

    def matrix(self, cells: int) -> sparse.csc_array:
        if self.cell is None:
            return sparse.csc_array(self.amount[:, None])
        return sparse.csc_array((self.amount, (self.cell, np.arange(len(self.cell)))), (cells, len(self.cell)))

    def value_of(self, supply: Floats) -> float:
        """The best use of `supply[i]` channels in each cell."""
        if self.cell is None:
            wanted = self.amount > 0
            return float((supply[wanted] / self.amount[wanted]).min())
        before = np.cumsum(self.most) - self.most
        before -= before[np.searchsorted(self.cell, self.cell)]
        return float(self.value @ np.clip(supply[self.cell] - before, 0, self.most))

    def bound(self, prices: Floats, heaviest_weight: float) -> float:
        """The bound that prices by cell give, if no pattern weighs more than `heaviest_weight`."""
        if self.cell is None:
            cost = float(prices @ self.amount)
            return heaviest_weight / cost if cost > 0 else np.inf
        return heaviest_weight + float(self.most @ np.maximum(0, self.value - prices[self.cell]))
