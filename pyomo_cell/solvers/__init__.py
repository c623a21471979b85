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

__all__ = ["GrowingLP", "Solution", "Solver", "SolverFailure"]

_LONGEST_SOLVE = 3_600.0  # seconds, where nothing else limits it
_SMALL_COST = 1e-2  # Below this, an integer program is scaled up, or the solvers' absolute gaps would end it early.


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
        if (program.lower > program.upper).any() or (is_empty & program.misses(np.zeros(len(program.cost)))).any():
            return Solution("infeasible")
        if not len(program.cost):
            return Solution("optimal", program.offset, values=np.empty(0))
        if 0 < (unit := float(np.abs(program.cost).max())) < _SMALL_COST and program.is_integer.any():
            scaled = replace(program, cost=program.cost / unit, offset=0.0)
            found = self.solve_program(scaled, deadline, node_limit)
            return found._replace(bound=None if found.bound is None else found.bound * unit + program.offset)
        solve = highs.solve if self._is_built_in else partial(others.solve, self.name)
        program = program if with_prices else program.with_small_rows_scaled()
        outcome = solve(program, deadline.within(_LONGEST_SOLVE), node_limit, with_prices)
        if outcome.values is None:
            return outcome
        return outcome._replace(values=np.where(program.is_integer, outcome.values.round(), outcome.values))

    def growing_lp(self, limits: Floats) -> GrowingLP:
        return (
            IncrementalLP(limits)
            if self._is_built_in
            else RebuiltLP(limits, partial(self.solve_program, with_prices=True))
        )


def load(model: Any, variables: list[Any], values: Floats) -> None:
    import pyomo.environ as pyo

    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None and not variable.fixed:
            lower, upper = variable.bounds
            variable.set_value(min(max(0, lower or 0), math.inf if upper is None else upper), skip_validation=True)
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
