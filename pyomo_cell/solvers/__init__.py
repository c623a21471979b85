"""The one place that knows how HiGHS, CBC, GLPK and Pyomo's other solvers differ."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import catalogue, highs, others
from pyomo_cell.solvers.growing import GrowingLP, IncrementalLP, RebuiltLP
from pyomo_cell.solvers.program import Program, Solution, SolverFailure

__all__ = ["GrowingLP", "Solution", "Solver", "SolverFailure", "nearest_in_domain"]

_LONGEST_SOLVE = 3_600.0  # seconds, where nothing else limits it
_SMALL_COST = 1e-2  # Below this, an integer program is scaled up, or the solvers' absolute gaps would end it early.
_ROUNDING = 1e-9  # An integer variable's bound that is this close to a whole number is that number.


@dataclass(frozen=True)
class Solver:
    """A solver by its Pyomo name. Building one proves that it is installed."""

    name: str = "highs"

    def __post_init__(self) -> None:
        if not self._is_built_in:
            others.require_installed(self.name)

    @property
    def _is_built_in(self) -> bool:
        return catalogue.family_of(self.name) == "highs"

    @property
    def precision(self) -> float:
        """The relative error in the values that it hands back. Others do so in text files of few digits."""
        return 1e-11 if self._is_built_in else 2e-8

    def solve(self, model: Any, deadline: Deadline, node_limit: int | None = None, priced: Any = None) -> Solution:
        """Solve a linear or integer Pyomo model, with the duals of the constraint `priced`.

        Variables that appear in no row become 0, or their nearest bound.
        """
        if deadline.passed:
            return Solution("unknown")
        if (compiled := Program.of(model)) is None:
            return Solution("infeasible")
        program, variables, rows = compiled
        outcome = self.solve_program(program, deadline, node_limit, with_prices=priced is not None)
        if outcome.values is not None:
            load(model, variables, outcome.values)
        if outcome.prices is None:
            return outcome
        by_row = dict(zip(rows, outcome.prices.tolist(), strict=True))
        return outcome._replace(prices=np.array([by_row.get(row, 0.0) for row in priced.values()]))

    def solve_program(
        self, program: Program, deadline: Deadline, node_limit: int | None = None, with_prices: bool = False
    ) -> Solution:
        is_empty = np.diff(program.matrix.indptr) == 0
        has_a_false_row = (is_empty & program.misses(np.zeros(len(program.cost)))).any()
        if has_a_false_row or (program.lower > program.upper).any():
            return Solution("infeasible")
        if not len(program.cost):
            return Solution("optimal", program.offset, values=np.empty(0))
        largest_cost = float(np.abs(program.cost).max())
        if 0 < largest_cost < _SMALL_COST and program.is_integer.any():
            return self._solve_in_units(largest_cost, program, deadline, node_limit)
        if not with_prices:
            program = program.with_small_rows_scaled()
        solve = highs.solve if self._is_built_in else partial(others.solve, self.name)
        outcome = solve(program, deadline.within(_LONGEST_SOLVE), node_limit, with_prices)
        if outcome.status in ("feasible", "unknown"):
            _note_if_out_of_time(deadline, bool(node_limit and program.is_integer.any()))
        may_be_unbounded = outcome.status == "infeasible" and program.least_cost() == -math.inf
        if outcome.status == "unbounded" or may_be_unbounded:
            return self._unbounded_or_infeasible(program, deadline, node_limit)
        if outcome.values is None:
            return outcome
        return outcome._replace(values=np.where(program.is_integer, outcome.values.round(), outcome.values))

    def _solve_in_units(self, unit: float, program: Program, deadline: Deadline, node_limit: int | None) -> Solution:
        found = self.solve_program(replace(program, cost=program.cost / unit, offset=0.0), deadline, node_limit)
        if found.bound is None:
            return found
        return found._replace(bound=found.bound * unit + program.offset)

    def _unbounded_or_infeasible(self, program: Program, deadline: Deadline, node_limit: int | None) -> Solution:
        """Solvers often know only that it is one of the two, and CBC can name the wrong one. Any solution decides."""
        if not program.cost.any():
            return Solution("unknown" if deadline.passed else "infeasible")
        found = self.solve_program(replace(program, cost=np.zeros(len(program.cost))), deadline, node_limit)
        if found.values is None:
            return Solution(found.status)
        return Solution("unbounded", values=found.values)

    def growing_lp(self, limits: Floats) -> GrowingLP:
        if self._is_built_in:
            return IncrementalLP(limits)
        return RebuiltLP(limits, partial(self.solve_program, with_prices=True))


def _note_if_out_of_time(deadline: Deadline, has_a_node_limit: bool) -> None:
    """A solver stops by its own clock, and may do so a little early. Results must still say that time ran out."""
    if deadline.passed or not has_a_node_limit:
        deadline.miss()


def nearest_in_domain(variable: Any) -> float:
    """The value that a Pyomo variable may have which is nearest to its own, or to 0 if it has none."""
    value: float = variable.value or 0
    lower, upper = variable.bounds
    is_integer = variable.is_integer()
    if is_integer:
        value = round(value)
    if lower is not None and value < lower:
        return math.ceil(lower - _ROUNDING) if is_integer else float(lower)
    if upper is not None and value > upper:
        return math.floor(upper + _ROUNDING) if is_integer else float(upper)
    return value


def load(model: Any, variables: list[Any], values: Floats) -> None:
    import pyomo.environ as pyo

    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None and not variable.fixed:
            variable.set_value(nearest_in_domain(variable), skip_validation=True)
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
