"""The values that differ between one table of two exports."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.orders.keyed_tables import KeyedTable, RowKey, comparable

_NO_ROW = -1
# A column that changes in nearly all of so many rows holds dates or counters, and would bury what matters.
_SHARE_OF_A_COUNTER = 0.9
_FEWEST_ROWS_OF_A_COUNTER = 20


class ChangedValue(NamedTuple):
    key: RowKey
    header: str
    old: object
    new: object


class TableDifference:
    """For the keys that both tables have. A row that only one has is set against an empty one.

    A column that only one has is compared only if it holds a plan, and only for the `replanned` cells.
    """

    def __init__(self, old: KeyedTable, new: KeyedTable, replanned: Collection[str]) -> None:
        self._old = old
        self._new = new
        self._replanned = set(replanned)
        self._shared = [header for header in new.columns if header in old.columns and header not in new.counters]
        self._lone = sorted(old.columns.keys() ^ new.columns.keys())
        self._headers = [*self._shared, *(header for header in self._lone if self._is_planned(header))]
        self._old_codes, self._new_codes = self._coded()
        self._keys: list[RowKey] = []
        matches = []
        for key, rows in new.rows.items():
            for match in self._matched(old.rows[key], rows) if key in old.rows else ():
                self._keys.append(key)
                matches.append(match)
        self._old_rows, self._new_rows = np.array(matches, dtype=np.int64).reshape(-1, 2).T
        self._differs = self._old_codes[self._old_rows] != self._new_codes[self._new_rows]

    def _is_planned(self, header: str) -> bool:
        return header in self._old.planned or header in self._new.planned

    def _coded(self) -> list[Ints]:
        """Each table with a number for each value, which is 0 for none. A last, empty row stands for `_NO_ROW`."""
        tables = (self._old, self._new)
        coded = [np.zeros((len(table.grid) + 1, len(self._headers)), dtype=np.int64) for table in tables]
        are_row_by_row = self._old.rows == self._new.rows and all(len(own) == 1 for own in self._new.rows.values())
        for k, header in enumerate(self._headers):
            columns = [table.column(header) for table in tables]
            if are_row_by_row and columns[0] == columns[1]:
                continue
            numbers: dict[object, int] = {None: 0}
            code_of = {raw: numbers.setdefault(comparable(raw), len(numbers)) for raw in {*columns[0], *columns[1]}}
            for codes, column in zip(coded, columns, strict=True):
                codes[: len(column), k] = list(map(code_of.__getitem__, column))
        return coded

    def _matched(self, old_rows: list[int], new_rows: list[int]) -> list[tuple[int, int]]:
        """A cell's rows may come in another order, so they are paired off to differ least."""
        if len(old_rows) == len(new_rows) == 1:
            return [(old_rows[0], new_rows[0])]
        count = max(len(old_rows), len(new_rows))
        old = np.array(old_rows + [_NO_ROW] * (count - len(old_rows)))
        new = np.array(new_rows + [_NO_ROW] * (count - len(new_rows)))
        differences = (self._old_codes[old, None] != self._new_codes[None, new]).sum(axis=2)
        _, partner = scipy.optimize.linear_sum_assignment(
            differences + (1 - np.eye(count)) / (count + 1)
        )  # Ties keep the order.
        return list(zip(old.tolist(), new[partner].tolist(), strict=True))

    @property
    def _counters(self) -> list[str]:
        if len(self._keys) < _FEWEST_ROWS_OF_A_COUNTER:
            return []
        settings = {*self._old.settings, *self._new.settings}
        shares = zip(self._headers, self._differs.mean(axis=0).tolist(), strict=True)
        return [header for header, share in shares if share >= _SHARE_OF_A_COUNTER and header not in settings]

    def changed(self) -> Iterator[ChangedValue]:
        is_compared = ~np.isin(self._headers, self._counters)
        for n, k in np.argwhere(self._differs & is_compared).tolist():
            key = self._keys[n]
            header = self._headers[k]
            if header in self._shared or key[0] in self._replanned:
                old = _value(self._old, self._old_rows[n], header)
                yield ChangedValue(key, header, old, _value(self._new, self._new_rows[n], header))

    def caveats(self) -> Iterator[Diagnostic]:
        if lone := [header for header in self._lone if not self._is_planned(header)]:
            yield Diagnostic(
                f"In {self._new.title}, only one export has {listed(map(repr, lone))}, so that is not compared."
            )
        if counters := self._counters:
            yield Diagnostic(
                f"In {self._new.title}, {listed(map(repr, counters))} changed in nearly every row, as dates and "
                "counters do. That is not listed."
            )


def _value(table: KeyedTable, row: int, header: str) -> object:
    return None if row == _NO_ROW or header not in table.columns else table.grid[row, table.columns[header]]
