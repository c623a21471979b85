"""Minimum-weight Hamilton cycles in D, at any multiplicity.

Such a cycle is a closed walk over the sets that visits set j exactly m_j times. It is kept as the number of
steps from each set to each other, so its size does not depend on the m_j.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo
from python_tsp.exact import solve_tsp_dynamic_programming

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper.tsp.graphs import fewest_added_edges, graph_d, graph_f
from pyomo_cell.solvers import Solver

_SMALL_D = 9  # vertices: python-tsp's dynamic program doubles in time with each one


@dataclass(frozen=True, eq=False)
class Cycle:
    """The walk goes `steps[j, k]` times from set j to set k."""

    steps: Ints
    distances: Ints

    @property
    def weight(self) -> int:
        """The paper's L."""
        return int((self.steps * self.distances).sum())

    @property
    def added_edges(self) -> int:
        """The paper's p: the steps that are not edges of F′."""
        return int(self.steps[self.distances > 1].sum())

    def tour(self) -> list[int]:
        """The sets in order, by Hierholzer's method.

        Where there is a choice, the set seen longest ago comes next: returning soon is what costs channels
        when the triangle inequality fails.
        """
        left, seen = self.steps.copy(), np.zeros(len(self.steps))
        path, tour, clock = [0], [], 0
        while path:
            clock += 1
            seen[path[-1]] = clock
            onward = np.flatnonzero(left[path[-1]])
            if len(onward):
                following = int(onward[seen[onward].argmin()])
                left[path[-1], following] -= 1
                path.append(following)
            else:
                tour.append(path.pop())
        return tour[:0:-1]


def least_weight(distances: Ints, multiplicities: Ints, solver: Solver, deadline: Deadline) -> int:
    """L of the best cycle. With separations up to 2 it is Σ m_j + p_min, often known without a search."""
    if distances.max() <= 2 and (p := fewest_added_edges(graph_f(distances), multiplicities)) is not None:
        return int(multiplicities.sum()) + p
    return shortest_cycle(distances, multiplicities, solver, deadline).weight


def shortest_cycle(distances: Ints, multiplicities: Ints, solver: Solver, deadline: Deadline) -> Cycle:
    """A Hamilton cycle in D, of minimum weight unless the deadline cuts the search short."""
    if multiplicities.sum() <= _SMALL_D:
        return _by_dynamic_program(distances, multiplicities)
    return _by_integer_program(distances, multiplicities, solver, deadline)


def _by_dynamic_program(distances: Ints, multiplicities: Ints) -> Cycle:
    graph = graph_d(distances, multiplicities)
    order, _ = solve_tsp_dynamic_programming(nx.to_numpy_array(graph))
    sets = [j for j, _ in graph]
    steps = np.zeros_like(distances)
    for one, other in pairwise([*order, order[0]]):
        steps[sets[one], sets[other]] += 1
    return Cycle(steps, distances)


def _by_integer_program(distances: Ints, multiplicities: Ints, solver: Solver, deadline: Deadline) -> Cycle:
    """Choose the step counts, and cut off each solution that falls into separate walks."""
    model = _step_model(distances, multiplicities)
    best = _joined(np.diag(multiplicities), distances)
    while (outcome := solver.solve(model, deadline)).solved:
        steps = np.reshape([step.value for step in model.steps.values()], distances.shape).astype(np.int64)
        if (steps.sum(axis=0) != multiplicities).any() or (steps.sum(axis=1) != multiplicities).any():
            break  # The solver's file had too few digits.
        best = min(best, _joined(steps, distances), key=lambda cycle: cycle.weight)
        if outcome.status != "optimal" or best.weight <= Cycle(steps, distances).weight:
            break
        for walk in _walks(steps):
            model.connected.add(sum(model.steps[j, k] for j in walk for k in model.SETS if k not in walk) >= 1)
    return best


def _step_model(distances: Ints, multiplicities: Ints) -> Any:
    model = pyo.ConcreteModel()
    model.SETS = sets = pyo.RangeSet(0, len(distances) - 1)
    model.steps = steps = pyo.Var(sets, sets, domain=pyo.NonNegativeIntegers)
    visits = multiplicities.tolist()
    model.leave = pyo.Constraint(sets, rule=lambda _, j: sum(steps[j, k] for k in sets) == visits[j])
    model.arrive = pyo.Constraint(sets, rule=lambda _, k: sum(steps[j, k] for j in sets) == visits[k])
    model.connected = pyo.ConstraintList()
    model.weight = pyo.Objective(expr=sum(int(distances[pair]) * steps[pair] for pair in steps))
    return model


def _walks(steps: Ints) -> list[set[int]]:
    return list(nx.connected_components(nx.from_numpy_array(steps + steps.T)))


def _joined(steps: Ints, distances: Ints) -> Cycle:
    """One walk from several: a→b and c→d become a→d and c→b wherever that costs least."""
    steps = steps.copy()
    joined, *others = _walks(steps)
    while others:
        edges = np.argwhere(steps)
        inside = np.isin(edges[:, 0], list(joined))
        (a, b), (c, d) = edges[inside].T[:, :, None], edges[~inside].T[:, None, :]
        cost = distances[a, d] + distances[c, b] - distances[a, b] - distances[c, d]
        row, column = np.unravel_index(cost.argmin(), cost.shape)
        (a, b), (c, d) = edges[inside][row], edges[~inside][column]
        np.add.at(steps, ([a, c, a, c], [b, d, d, b]), [-1, -1, 1, 1])
        joined |= next(walk for walk in others if c in walk)
        others = [walk for walk in others if c not in walk]
    return Cycle(steps, distances)
