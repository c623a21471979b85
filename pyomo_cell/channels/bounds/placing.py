"""A bound on the retunes that counts the channels which must go to make room for others.

Round by round, the cells with the least room for what they have given up are *placed* in the local program.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Assignment
from pyomo_cell.search.local_program import local_program, relaxed
from pyomo_cell.search.problem import Problem
from pyomo_cell.solvers import Solver
from pyomo_cell.solvers.program import Program

_FEWEST_A_ROUND = 12  # groups. Most of the gain comes from the first two rounds.
_GROWTH = 0.4  # the share of the placed groups that a later round adds
_MOST_GROUPS = 10_000  # To find the rows takes memory that grows with the square of their number.
_MOST_ROWS = 400_000
_MOST_ROWS_TO_REPEAT = 25_000  # No clock would stop a run that repeats.
_MOST_ROWS_TO_BRANCH = 20_000  # in one cluster. Beyond that, branching adds nothing in the time that there is.
_MOST_ROWS_TO_BRANCH_AND_REPEAT = 3_000
_NODES = 200
_SHARE_TO_BRANCH = 0.12  # of the time left, in each round
_TOLERANCE = 1e-4


class PlacingStep(NamedTuple):
    """The `bound` is infinite if the `placed` cells have no plan. The `plan` is there once every group has room."""

    bound: float
    placed: Ints
    plan: Assignment | None = None


def bounds_by_placing(problem: Problem, solver: Solver, deadline: Deadline, must_repeat: bool) -> Iterator[PlacingStep]:
    groups, size = problem.groups, np.diff(problem.groups.start)
    own = np.flatnonzero(~problem.is_narrowed[groups.cell])
    cells = zip(problem.network.cells, problem.is_narrowed, strict=True)
    at_stake = sum(len(set(cell.channels)) for cell, is_left_out in cells if not is_left_out)
    is_placed = np.zeros(len(size), dtype=bool)
    while 0 < len(own) <= _MOST_GROUPS and not deadline.passed:
        program, choices = local_program(problem, own, is_placed[own])
        if program.matrix.shape[0] > (_MOST_ROWS_TO_REPEAT if must_repeat else _MOST_ROWS):
            return
        placed_cells = np.unique(groups.cell[is_placed])
        found = solver.solve_program(relaxed(program), deadline)
        if found.status == "infeasible":
            yield PlacingStep(math.inf, placed_cells)
        if found.status != "optimal" or found.values is None:
            return
        yield PlacingStep(math.ceil(at_stake + program.value(found.values) - _TOLERANCE), placed_cells)

        cost, values = _cluster_by_cluster(program, found.values, solver, deadline, must_repeat)
        use = np.zeros(groups.allowed.shape)
        use[own[choices.nonzero()[0]], choices.nonzero()[1]] = values
        is_whole = _is_whole(values).all() and (use.sum(axis=1).round() == size).all()
        plan = problem.assignment(use.round().nonzero()[1]) if is_whole else None
        yield PlacingStep(at_stake + cost, placed_cells, plan)

        short = _with_the_least_room(problem, use, own[~is_placed[own]])
        if cost == math.inf or not len(short):
            return
        count = max(_FEWEST_A_ROUND, int(_GROWTH * is_placed.sum()))
        is_placed |= np.isin(groups.cell, groups.cell[short[:count]])


def _is_whole(values: Floats) -> Bools:
    return np.asarray(np.abs(values - values.round()) < _TOLERANCE)


def _cluster_by_cluster(
    program: Program, values: Floats, solver: Solver, deadline: Deadline, must_repeat: bool
) -> tuple[float, Floats]:
    """From the LP's optimum, a bound on the program's and a solution nearer to it. Columns that no row ties together
    are solved apart, since a solver would branch on all their combinations."""
    rows = program.matrix.shape[0]
    graph = sparse.block_array([[None, program.matrix], [program.matrix.T, None]])
    count, cluster = csgraph.connected_components(graph, directed=False)
    of_rows, of_columns = cluster[:rows], cluster[rows:]
    costs = np.ceil(np.bincount(of_columns, program.cost * values, count) - _TOLERANCE)
    values = values.copy()
    time = deadline if must_repeat else deadline.share(_SHARE_TO_BRANCH)
    most_rows = _MOST_ROWS_TO_BRANCH_AND_REPEAT if must_repeat else _MOST_ROWS_TO_BRANCH
    sizes = np.bincount(of_rows, minlength=count)
    for n in sorted(set(of_columns[~_is_whole(values)].tolist()), key=sizes.__getitem__):
        if time.passed or sizes[n] > most_rows:
            break
        is_its_own = of_columns == n
        part = program.with_only(of_rows == n).with_fixed(~is_its_own, values)
        found = solver.solve_program(replace(part, offset=0.0), time, _NODES)
        if found.status == "infeasible":
            return math.inf, values
        if found.bound is not None:
            costs[n] = max(costs[n], math.ceil(found.bound - _TOLERANCE))
        if found.status == "optimal":
            values[is_its_own] = found.values
    return float(costs.sum()), values


def _with_the_least_room(problem: Problem, use: Floats, among: Ints) -> Ints:
    """Those of these groups that lack a slot, in the order of the free slots that they have for each."""
    lack = np.diff(problem.groups.start) - use.sum(axis=1)
    among = among[lack[among] > _TOLERANCE]
    gaps = problem.gaps[among]
    widest = int(gaps.data.max(initial=1))
    taken = use[among].copy()
    for apart in range(1 - widest, widest):
        taken += np.roll((gaps > abs(apart)) @ use, apart, axis=1)
    free = (problem.groups.allowed[among] * np.maximum(0, 1 - taken)).sum(axis=1)
    return np.asarray(among[np.argsort((free + 0.5) / lack[among], kind="stable")])
