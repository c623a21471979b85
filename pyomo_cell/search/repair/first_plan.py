"""A first valid plan on the whole band, as close to the current plan, or to the race's start, as the repairs allow."""

from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.search.budget import Effort
from pyomo_cell.search.portfolio import Race, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import CAREFUL, LOOSE, STEADY, Repair, Temperament

_PATIENCE = 200  # moves for each group, before the first change of temperament


def hardest_first(problem: Problem) -> Ints:
    """The groups: frozen ones, then by how much of the spectrum they and their links take."""
    groups = problem.groups
    size = np.diff(groups.start)
    return np.lexsort((-(problem.gaps @ size + 2 * size * groups.spacing), ~problem.is_frozen))


def mend(repair: Repair, effort: Effort, moves: int, temperament: Temperament, until: float = 1.0) -> Task:
    """Repair until the plan is valid, or the moves are made, or the share `until` of the effort is spent."""
    while not repair.valid and moves > 0 and effort.remains and effort.spent < until:
        made = repair.run(min(effort.next_slice(), moves), temperament)
        effort.count(made)
        moves -= made
        yield


def first_valid_plan(race: Race, repair: Repair, effort: Effort, until: float = 1.0) -> Task:
    """Leaves `repair` valid, or else offers its nearest miss. The groups must each have room."""
    problem = repair.problem
    current = race.start or problem.network.current_plan
    start = problem.slots(current or {})
    repair.start(start, problem.everywhere, hardest_first(problem), CAREFUL if current else None)
    moves, temperament = _PATIENCE * len(problem.groups.cell), CAREFUL
    while not repair.valid and effort.remains and effort.spent < until:
        yield from mend(repair, effort, moves, temperament, until)
        moves, temperament = moves * 3 // 2, LOOSE if temperament is STEADY else STEADY
    if not repair.valid:
        faults, slots = repair.nearest_miss
        race.offer_miss(faults, partial(problem.assignment, slots))
