"""Tables with a row for each pair of cells: separations, interference and neighbours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_cell.arrays import Floats, Ints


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
        table = table[np.lexsort((table[:, 1], table[:, 0]))]
        return cls(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2:])

    @classmethod
    def symmetric(cls, rows: Iterable[tuple[int, int, int]]) -> "Pairs":
        """One row for each unordered pair, with the largest value given for it."""
        largest: dict[tuple[int, int], int] = {}
        for one, other, value in rows:
            pair = (min(one, other), max(one, other))
            largest[pair] = max(value, largest.get(pair, value))
        return cls.of(((*pair, value) for pair, value in largest.items()), 1)

    def __len__(self) -> int:
        return len(self.first)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Pairs)
            and np.array_equal(self.first, other.first)
            and np.array_equal(self.second, other.second)
            and np.array_equal(self.values, other.values)
        )
