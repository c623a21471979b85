"""A first try for small networks: a greedy plan, narrowed by clauses alone.

Most small problems end here, before a kernel is loaded or a solver started.
"""

from functools import partial

import numpy as np

from pyomo_cell.arrays import Ints
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.race import Race
from pyomo_cell.search.sat.narrowing import Satisfying

_MOST_TRANSCEIVERS = 200
_SHARE = 0.1  # of the time


def open_with_clauses(race: Race, problem: Problem) -> None:
    if problem.transceivers > _MOST_TRANSCEIVERS or not (problem.is_uniform and Satisfying.suits(problem)):
        return
    slots = _greedy(problem)
    if slots.max() <= np.flatnonzero(problem.channel >= 0).max():
        race.offer(problem.width(slots), partial(problem.assignment, slots))
        Satisfying(race, problem).at_once(slots, race.allowance(_SHARE))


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
