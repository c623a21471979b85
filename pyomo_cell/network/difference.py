"""What differs between two networks: cells, their plans, and pairs. Cells are matched by name.

Verdicts, work orders, write-backs and the check of a written file all start from this one account.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from pyomo_cell.network.cell import Cell
from pyomo_cell.network.cell_changes import NEIGHBOUR_ADDED, NEIGHBOUR_REMOVED, Change, cell_changes
from pyomo_cell.network.interference import from_readings
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs, pair_keys

Pair = tuple[int, int]
PairValues = dict[str, float]

PAIR_DEFAULTS: dict[str, PairValues] = {
    "Separations": {"separation": np.nan, "penalty": np.inf},
    "Interference": {"co": np.nan, "adjacent": 0},
    "Neighbours": {"handovers": 1, "strong": 0},
}
"""For each table of pairs, its columns of values, and what an empty one stands for. NaN marks a required column."""


class Difference:
    """Cells are numbered as in `before`, and those that `after` adds follow them. `names` are in that order."""

    def __init__(self, before: Network, after: Network) -> None:
        self.before = before
        self.after = after
        self.added = [name for name in after.names if name not in before.index]
        self.removed = [name for name in before.names if name not in after.index]
        self.names = (*before.names, *self.added)

    @cached_property
    def aligned(self) -> Network:
        """`after` in that numbering. A removed cell stands in it as it was, with no pairs."""
        after = self.after
        if self.names == after.names:
            return after
        by_name = {cell.name: cell for cell in (*self.before.cells, *after.cells)}
        number_of = {name: n for n, name in enumerate(self.names)}
        numbers = np.array([number_of[name] for name in after.names])
        return replace(
            after,
            cells=tuple(by_name[name] for name in self.names),
            stated_separations=after.stated_separations.renumbered(numbers),
            measured=None if after.measured is None else after.measured.renumbered(numbers),
            neighbours=after.neighbours.renumbered(numbers),
            strong=after.strong.renumbered(numbers),
        )

    @cached_property
    def changes(self) -> list[Change]:
        """Of each cell's channels, hopping and codes, in the order of the cells. The neighbours come last."""
        changes: list[Change] = []
        for old, new in zip_longest(self.before.cells, self.aligned.cells, fillvalue=Cell()):
            if old is not new and old != new:
                changes += cell_changes(old, new)
        if self.before.neighbours != self.aligned.neighbours:
            changes += self._changed_relations()
        return changes

    def _changed_relations(self) -> Iterator[Change]:
        old_list = self.before.neighbours.where_distinct()
        new_list = self.aligned.neighbours.where_distinct()
        for cell, neighbour in self._named(old_list.where(~old_list.are_in(new_list))):
            yield Change(cell, NEIGHBOUR_REMOVED, neighbour, None)
        for cell, neighbour in self._named(new_list.where(~new_list.are_in(old_list))):
            yield Change(cell, NEIGHBOUR_ADDED, None, neighbour)

    def _named(self, pairs: Pairs) -> list[tuple[str, str]]:
        ends = zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)
        return [(self.names[near], self.names[far]) for near, far in ends]

    @cached_property
    def counts(self) -> Counter[str]:
        """Of the changes, by their kind."""
        return Counter(change.kind for change in self.changes)

    @cached_property
    def changed_cells(self) -> list[str]:
        return list(dict.fromkeys(change.cell for change in self.changes))

    @cached_property
    def pairs(self) -> dict[str, dict[Pair, list[PairValues]]]:
        """For each table, the pairs that differ, each with its rows in `after`. A removed pair has none.

        Only a separation can have several rows, one for each penalty.
        """
        before = self.before
        if before.readings is not None and before.settings.ci_target != self.after.settings.ci_target:
            before = replace(before, measured=from_readings(before.readings, self.after.settings.ci_target))
        if _stated_pairs(before) == _stated_pairs(self.aligned):  # As mostly, and far quicker to see.
            return {title: {} for title in PAIR_DEFAULTS}
        old = _tables_of(before)
        new = _tables_of(self.aligned)
        return {title: _changed_pairs(old[title], new[title], list(names)) for title, names in PAIR_DEFAULTS.items()}


def _stated_pairs(network: Network) -> tuple[Pairs | None, ...]:
    return network.stated_separations, network.measured, network.neighbours, network.strong


def _tables_of(network: Network) -> dict[str, Pairs]:
    """With every column of PAIR_DEFAULTS, and without the rows that say nothing."""
    stated = network.stated_separations
    separations = Pairs.sorting(
        np.minimum(stated.first, stated.second),
        np.maximum(stated.first, stated.second),
        np.column_stack([stated.column(0, 0), stated.column(1, np.inf)]),
    )
    measured = (network.measured or Pairs.of([], 2)).where_distinct()
    interference = replace(measured, values=np.column_stack([measured.column(0, 0), measured.column(1, 0)]))
    listed = network.neighbours.where_distinct()
    neighbours = replace(listed, values=np.column_stack([listed.column(0, 1), listed.are_in(network.strong)]))
    return {
        "Separations": separations,
        "Interference": interference.where(np.asarray(interference.values.any(axis=1))),
        "Neighbours": neighbours,
    }


def _not_plainly_in(table: Pairs, rows: Pairs) -> Pairs:
    """All but those of the rows whose pair stands once in both, with the same values. Most of a long list does."""
    keys = pair_keys(rows.first, rows.second)
    known = pair_keys(table.first, table.second)
    start = np.searchsorted(known, keys)
    is_once = np.searchsorted(known, keys, side="right") - start == 1
    is_once &= np.searchsorted(keys, keys, side="right") - np.searchsorted(keys, keys) == 1
    is_once[is_once] = (table.values[start[is_once]] == rows.values[is_once]).all(axis=1)
    return rows.where(~is_once)


def _changed_pairs(old: Pairs, new: Pairs, names: list[str]) -> dict[Pair, list[PairValues]]:
    if old == new:
        return {}
    suspects = _not_plainly_in(new, old), _not_plainly_in(old, new)
    both = [np.unique(np.column_stack([own.first, own.second, own.values]), axis=0) for own in suspects]
    rows, counts = np.unique(np.vstack(both), axis=0, return_counts=True)
    first, second = rows[counts == 1, :2].astype(np.int64).T
    changed: dict[Pair, list[PairValues]] = {pair: [] for pair in zip(first.tolist(), second.tolist(), strict=True)}
    kept = new.where(np.isin(pair_keys(new.first, new.second), pair_keys(first, second)))
    for one, other, values in zip(kept.first.tolist(), kept.second.tolist(), kept.values.tolist(), strict=True):
        changed[one, other].append(dict(zip(names, values, strict=True)))
    return changed
