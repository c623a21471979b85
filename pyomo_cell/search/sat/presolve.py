"""A first try for small networks: a greedy plan, narrowed by clauses alone.

Most small problems end here, before a kernel is loaded or a solver started.
"""

import math
from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.sat.span_reduction import SatSpanReduction

_MOST_TRANSCEIVERS = 200
_SHARE = 0.1  # of the time


class Presolve:
    """Its plan is held back unless it is optimal: it is a dead end, into which the searches would follow it."""

    def __init__(self, portfolio: Portfolio, problem: Problem) -> None:
        self._portfolio, self._problem = portfolio, problem
        self._slots = _narrowed_greedy_plan(portfolio, problem)
        self._width = math.inf if self._slots is None else problem.width(self._slots)
        if self._width <= portfolio.bound:
            self._offer()

    def behind(self, search: Task) -> Task:
        """The search, and then the opening's plan: when the search ends, or as soon as the bound meets that plan."""
        for _ in search:
            if self._width <= self._portfolio.bound:
                break
            yield
        self._offer()

    def _offer(self) -> None:
        if self._slots is not None:
            self._portfolio.offer(self._width, partial(self._problem.assignment, self._slots))


def _narrowed_greedy_plan(portfolio: Portfolio, problem: Problem) -> Ints | None:
    if problem.transceivers > _MOST_TRANSCEIVERS or not (problem.is_uniform and SatSpanReduction.suits(problem)):
        return None
    slots = _greedy(problem)
    if slots.max() > np.flatnonzero(problem.channel >= 0).max():
        return None
    return SatSpanReduction(portfolio, problem).at_once(slots, portfolio.allowance(_SHARE))


def _greedy(problem: Problem) -> Ints:
    """Upwards through the band. Of those that can come next, the one with the most separation to keep goes first."""
    groups, group_of = problem.groups, problem.groups.group_of
    gap = (problem.gaps.toarray() + np.diag(groups.spacing))[group_of][:, group_of]
    slots = np.full(problem.transceivers, np.flatnonzero(problem.channel >= 0).min())
    waiting = np.argsort(-gap.sum(axis=1), kind="stable")
    while len(waiting):
        placed = waiting[slots[waiting].argmin()]
        waiting = waiting[waiting != placed]
        bound = waiting[gap[placed, waiting] > 0]
        slots[bound] = np.maximum(slots[bound], slots[placed] + gap[placed, bound])
    return problem.in_order(slots)
