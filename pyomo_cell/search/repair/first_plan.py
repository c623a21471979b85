"""A first valid plan on the whole band, as close to the current plan, or to the given start, as repairs allow."""

from collections.abc import Generator
from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Ints, count_up
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.repair import CAREFUL, LOOSE, STEADY, Repair, RepairParameters

_SECTORS = 3
_PATIENCE = 200  # moves for each group, before the first change of parameters


def hardest_first(problem: Problem) -> Ints:
    """The groups: frozen ones, then by how much of the spectrum they and their links take."""
    groups = problem.groups
    size = np.diff(groups.start)
    return np.lexsort((-(problem.gaps @ size + 2 * size * groups.spacing), ~problem.is_frozen))


def run_repair(repair: Repair, budget: Budget, moves: int, parameters: RepairParameters, until: float = 1.0) -> Task:
    """Repair until the plan is valid, or the moves are made, or the share `until` of the budget is spent."""
    while not repair.valid and moves > 0 and budget.remains and budget.spent < until:
        made = repair.run(min(budget.next_slice(), moves), parameters)
        budget.count(made)
        moves -= made
        yield


def first_valid_plan(
    portfolio: Portfolio, repair: Repair, budget: Budget, until: float = 1.0, spread: bool = False
) -> Generator[None, None, bool]:
    """Returns whether `repair` is left with one. If not, it offers any nearest miss.

    A plan from nothing takes the lowest channels, unless it is to be `spread` over the band, by azimuth where it can.
    """
    problem = repair.problem
    if not repair.has_room(problem.everywhere):
        return False
    current = portfolio.start or problem.network.current_plan
    start = _by_azimuth(problem, portfolio.generator(0)) if spread and not current else problem.slots(current or {})
    repair.start(start, problem.everywhere, hardest_first(problem), CAREFUL if current or spread else None)
    moves, parameters = _PATIENCE * len(problem.groups.cell), CAREFUL
    while not repair.valid and budget.remains and budget.spent < until:
        yield from run_repair(repair, budget, moves, parameters, until)
        moves, parameters = moves * 3 // 2, LOOSE if parameters is STEADY else STEADY
    if not repair.valid:
        faults, slots = repair.nearest_miss
        portfolio.offer_miss(faults, partial(problem.assignment, slots))
    return repair.valid


def _by_azimuth(problem: Problem, generator: np.random.Generator) -> Ints:
    """Lay each group's allowed slots round the compass, and take some from the third that its antenna faces.

    Sectors on one channel then face the same way, and never each other. Annealing finds that order by itself in a town,
    but not across a country, where each region would settle on its own. Groups without an azimuth are left OFF.
    """
    groups, group_of = problem.groups, problem.groups.group_of
    azimuth = np.array([cell.azimuth for cell in problem.network.cells], dtype=float)[groups.cell]
    size, choices = np.diff(groups.start), groups.allowed.sum(axis=1)
    step = np.maximum(groups.spacing, choices // (_SECTORS * size))
    first = (choices * np.nan_to_num(azimuth) / 360).astype(np.int64) + generator.integers(step)
    rank = (first[group_of] + step[group_of] * count_up(size)) % choices[group_of]
    slots = groups.allowed.nonzero()[1][(np.cumsum(choices) - choices)[group_of] + rank]
    fits = ~np.isnan(azimuth) & (size * step <= choices)
    return problem.in_order(np.where(fits[group_of], slots, OFF))
