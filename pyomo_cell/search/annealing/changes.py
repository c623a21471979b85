"""The search for a valid plan that changes today's least: the fewest retunes, and then the fewest moves of a BCCH.

Most changes of a repair are forced. So the plan is reheated only around the others, again and again, and each cluster
of transceivers that comes out better is kept.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer
from pyomo_cell.search.annealing.fusion import fused
from pyomo_cell.search.annealing.schedule import Cooling, Schedule
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan

# The scale is the temperature at which about half of the transceivers are retuned.
FOR_RETUNES = Schedule(hot=0.9, cold=0.35, first_penalty=10.0, least_penalty=5.0)
_REHEAT = replace(FOR_RETUNES, hot=1.4, cold=0.5, least_penalty=7.0)  # Hotter, as only what gains is kept.

_FIRST_SWEEPS = 40
_GROWTH = 1.15  # of the sweeps, after a reheat that gains nothing. Most repairs are small, and need only short ones.
_MOST_SWEEPS = 4_000
_BCCH_PRICES = (0.1, 0.4)  # in retunes, by turns. A higher one saves more BCCHs, and hides more of the saved retunes.


class Changes(NamedTuple):
    retunes: int
    bcch_moves: int


class ChangeSearch:
    """Its workers share one best plan, and `report` it whenever it improves.

    `has_a_bcch` marks the cells whose first channel today is a BCCH.
    """

    def __init__(
        self, portfolio: Portfolio, problem: Problem, has_a_bcch: Bools, report: Callable[[Changes, Ints], None]
    ) -> None:
        self._portfolio = portfolio
        self._problem = problem.prepared(portfolio.workers)
        self._report = report
        self._terms, self._partners = terms_and_partners(problem, with_interference=False)
        self._bcch_count = int(has_a_bcch.sum())
        self._keeps_its_bcch = problem.todays_bcchs & has_a_bcch[problem.groups.cell, None]
        self._in_retunes = 1 / (self._bcch_count + 1)
        """What the move of a BCCH counts for, so that all of them together are less than one retune."""
        self._best: Ints | None = None
        self._lock = threading.Lock()

    def tasks(self) -> list[Task]:
        return [self._search(worker) for worker in range(self._portfolio.workers)]

    def _search(self, worker: int) -> Task:
        portfolio, problem = self._portfolio, self._problem
        budget, generator = Budget.of(portfolio), portfolio.generator(worker)
        repair = Repair(problem, generator)
        if not (yield from first_valid_plan(portfolio, repair, budget)):
            return
        self._keep_the_best_of(repair.slots, is_valid=True)
        annealer = Annealer(problem, self._terms, self._partners, NO_VALUE._replace(retune=1.0), generator)
        cooling = Cooling(annealer, budget, lambda: None, _REHEAT)
        scale, sweeps = 1 / math.log(len(problem.channel)), float(_FIRST_SWEEPS)
        for bcch_price in cycle(_BCCH_PRICES):
            if not budget.remains:
                return
            assert self._best is not None
            annealer.discounts = bcch_price * self._keeps_its_bcch
            annealer.movable = self._around_the_avoidable_changes(self._best)
            yield from cooling.reheat(self._best, scale, int(sweeps))
            cooling.descend(annealer.slots, scale, sweeps=4)
            if not self._keep_the_best_of(annealer.slots, annealer.valid):
                sweeps = min(sweeps * _GROWTH, _MOST_SWEEPS)

    def _changes(self, slots: Ints) -> Changes:
        groups = self._problem.groups
        retunes = self._problem.current_count - groups.current[groups.group_of, slots].sum()
        return Changes(int(retunes), self._bcch_count - int(self._keeps_its_bcch[groups.group_of, slots].sum()))

    def _keep_the_best_of(self, slots: Ints, is_valid: bool) -> bool:
        """True if the best plan has improved. A valid plan wins the ties, so that the search drifts."""
        costs: Floats = -(self._problem.groups.current + self._in_retunes * self._keeps_its_bcch)
        with self._lock:
            before = self._best
            if before is None:
                best = slots
            elif is_valid:
                best = fused(self._problem, self._terms, slots, before, costs)
            else:
                best = fused(self._problem, self._terms, before, slots, costs)
            if before is not None and self._changes(before) < self._changes(best):
                return False
            self._best = best = self._problem.in_order(best)
        self._report(self._changes(best), best)
        return before is None or self._changes(best) < self._changes(before)

    def _around_the_avoidable_changes(self, slots: Ints) -> Ints:
        """The transceivers that are retuned, and those at or next to a cell that has left a channel that it may use."""
        problem, groups = self._problem, self._problem.groups
        cell = groups.cell[groups.group_of]
        by_its_cell = np.zeros((problem.cell_count, len(problem.channel)), dtype=bool)
        by_its_cell[cell, slots] = True
        by_itself = np.zeros_like(groups.current)
        by_itself[groups.group_of, slots] = True
        is_left = (groups.current & ~by_its_cell[groups.cell]) | (self._keeps_its_bcch & ~by_itself)
        has_left = (is_left & groups.allowed).any(axis=1)
        is_near = has_left | (problem.gaps @ has_left > 0) | bool(len(problem.loads.to))
        is_retuned = ~groups.current[groups.group_of, slots]
        return np.flatnonzero((is_near[groups.group_of] | is_retuned) & ~problem.is_frozen[groups.group_of])
