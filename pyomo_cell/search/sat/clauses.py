"""Separations as a satisfiability problem, in the order encoding.

A variable says "transceiver t is on slot f or above". Another says which of two linked transceivers is the
lower, and then each lower bound on one pushes the other's up by their gap. Conflict analysis on these
finds the rare tight plans that a local search misses, and proves that a width is too narrow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pysat.solvers import Minisat22

from pyomo_cell.core.arrays import Bools, Ints, count_up
from pyomo_cell.search.problem import Problem

_TRUE = 1
_BATCH = 20_000


class Spacings(NamedTuple):
    """Transceivers `first[k]` and `second[k]` are `gap[k]` apart or more; if `ordered[k]`, the first is lower."""

    first: Ints
    second: Ints
    gap: Ints
    ordered: Bools

    @staticmethod
    def count(problem: Problem) -> int:
        size = np.diff(problem.groups.start)
        return int(size @ ((problem.gaps > 0) @ size)) // 2

    @classmethod
    def of(cls, problem: Problem) -> "Spacings":
        groups, count = problem.groups, problem.transceivers
        between = problem.gaps[groups.group_of][:, groups.group_of].tocoo()
        upper = between.row < between.col
        inner = np.flatnonzero(groups.group_of[:-1] == groups.group_of[1:count])
        return cls(
            np.append(between.row[upper], inner),
            np.append(between.col[upper], inner + 1),
            np.append(between.data[upper], groups.spacing[groups.group_of[inner]]),
            np.arange(upper.sum() + len(inner)) >= upper.sum(),
        )

    def pushes(self, low: Ints, high: Ints) -> Iterator[tuple[Ints, Ints, Ints, Ints, Ints]]:
        """For each direction: the pairs k that need clauses, their lower and upper transceivers, the first
        slot of the lower that pushes the upper, and the number of such slots."""
        first, second, gap = self.first, self.second, self.gap
        live = (high[first] + gap > low[second]) & (self.ordered | (high[second] + gap > low[first]))
        for k, below, above in (
            (np.flatnonzero(live), first, second),
            (np.flatnonzero(live & ~self.ordered), second, first),
        ):
            a, b = below[k], above[k]
            start = np.maximum(low[a], low[b] - gap[k] + 1)
            yield k, a, b, start, np.maximum(1, np.minimum(high[a], high[b] - gap[k] + 1) - start + 1)

    def clause_count(self, low: Ints, high: Ints) -> int:
        return sum(int(push[-1].sum()) for push in self.pushes(low, high))


class Clauses:
    """Transceiver t must be on one of the slots `low[t]` … `high[t]`."""

    def __init__(self, spacings: Spacings, low: Ints, high: Ints) -> None:
        self._spacings, self._low, self._high = spacings, low, high
        self._owner = np.repeat(np.arange(len(low)), high - low)
        self._level = low[self._owner] + 1 + count_up(high - low)
        self._first_variable = _TRUE + 1 + np.cumsum(high - low) - (high - low)
        self._order = _TRUE + 1 + len(self._owner) + np.arange(len(spacings.gap))
        self._order[spacings.ordered] = _TRUE
        self._ordering = np.empty(0, np.int64)
        self._phases: list[int] = []
        self._solver = Minisat22(bootstrap_with=[[_TRUE]])

    def _at_least(self, t: Ints, slot: Ints) -> Ints:
        inside = self._first_variable[t] + slot - self._low[t] - 1
        return np.where(slot <= self._low[t], _TRUE, np.where(slot > self._high[t], -_TRUE, inside))

    def _add(self, *literals: Ints) -> Iterator[None]:
        table = np.column_stack(literals)
        for start in range(0, len(table), _BATCH):
            self._solver.append_formula(table[start : start + _BATCH].tolist())
            yield

    def build(self, allowed: Bools | None) -> Iterator[None]:
        """Add the clauses, pausing between batches. `allowed` is by transceiver and slot."""
        owner, level = self._owner, self._level
        yield from self._add(-self._at_least(owner, level), self._at_least(owner, level - 1))
        if allowed is not None:
            t, slot = np.nonzero(~allowed)
            yield from self._add(-self._at_least(t, slot), self._at_least(t, slot + 1))
        for sign, (k, a, b, start, count) in zip((1, -1), self._spacings.pushes(self._low, self._high), strict=True):
            self._ordering = k
            k, a, b, slot = (np.repeat(column, count) for column in (k, a, b, start))
            slot += count_up(count)
            yield from self._add(
                -sign * self._order[k], -self._at_least(a, slot), self._at_least(b, slot + self._spacings.gap[k])
            )

    def keep_below(self, end: int) -> None:
        everyone = np.arange(len(self._low))
        self._solver.append_formula((-self._at_least(everyone, np.full(len(everyone), end)))[:, None].tolist())

    def keep_order(self, pair: int, slots: Ints) -> None:
        """Hold a pair in the order that it has in these slots, which rules out mirror images."""
        is_lower = slots[self._spacings.first[pair]] < slots[self._spacings.second[pair]]
        self._solver.add_clause([int(self._order[pair]) * (1 if is_lower else -1)])

    def guide(self, slots: Ints) -> None:
        """Make each search start from these slots."""
        k, spacings = self._ordering, self._spacings
        levels = self._at_least(self._owner, self._level) * np.where(slots[self._owner] >= self._level, 1, -1)
        orders = self._order[k] * np.where(slots[spacings.first[k]] < slots[spacings.second[k]], 1, -1)
        self._phases = [*levels.tolist(), *orders.tolist()]

    def solve(self, conflicts: int) -> bool | None:
        """Whether there is a solution; None if that takes more conflicts. Other threads run meanwhile."""
        self._solver.set_phases(self._phases)
        self._solver.conf_budget(conflicts)
        return self._solver.solve_limited(expect_interrupt=True)  # type: ignore[no-any-return]

    def slots(self) -> Ints:
        holds = np.array(self._solver.get_model()[_TRUE : _TRUE + len(self._owner)]) > 0
        return self._low + np.bincount(self._owner[holds], minlength=len(self._low))
