"""Tables with a row for each pair of cells: separations, interference and neighbours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Pairs:
    """Row k relates cell `first[k]` to cell `second[k]` by the numbers `values[k]`. Rows are sorted."""

    first: Ints
    second: Ints
    values: Floats

    @classmethod
    def of(cls, rows: Iterable[Sequence[float]], width: int) -> "Pairs":
        """From rows (first, second, and `width` values)."""
        table = np.array(list(rows), dtype=float).reshape(-1, 2 + width)
        return cls.sorting(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2:])

    @classmethod
    def sorting(cls, first: Ints, second: Ints, values: Floats) -> "Pairs":
        order = np.argsort(pair_keys(first, second), kind="stable")
        return cls(first[order], second[order], values[order])

    @classmethod
    def symmetric(cls, rows: Iterable[tuple[int, int, int]]) -> "Pairs":
        return cls.of(rows, 1).unordered()

    def unordered(self) -> "Pairs":
        """One row for each unordered pair, with the largest values given for it."""
        ends = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        return Pairs.sorting(*ends, self.values)._merged(np.maximum)

    def summed(self) -> "Pairs":
        """One row for each pair, with the sums of its values."""
        return self._merged(np.add)

    def _merged(self, combine: np.ufunc) -> "Pairs":
        starts = np.flatnonzero(np.diff(pair_keys(self.first, self.second), prepend=-1))
        values = combine.reduceat(self.values, starts) if self.values.size else self.values[starts]
        return Pairs(self.first[starts], self.second[starts], values)

    def where_distinct(self) -> "Pairs":
        return self.where(self.first != self.second)

    def where(self, kept: Bools) -> "Pairs":
        return Pairs(self.first[kept], self.second[kept], self.values[kept])

    def renumbered(self, numbers: Ints) -> "Pairs":
        """With `numbers[n]` for the cell n."""
        return Pairs.sorting(numbers[self.first], numbers[self.second], self.values)

    def are_in(self, other: "Pairs") -> Bools:
        """Marks the rows whose pair the other table has too."""
        return np.isin(pair_keys(self.first, self.second), pair_keys(other.first, other.second))

    def column(self, k: int, default: float) -> Floats:
        """The k-th values. A table may end before its optional columns."""
        return self.values[:, k] if k < self.values.shape[1] else np.full(len(self), default)

    def __len__(self) -> int:
        return len(self.first)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Pairs)
            and np.array_equal(self.first, other.first)
            and np.array_equal(self.second, other.second)
            and np.array_equal(self.values, other.values)
        )


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair, in the order of the pairs."""
    return (first.astype(np.int64) << 32) + second
