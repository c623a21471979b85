"""The user's solver on the whole model, in a thread beside our search. Its answers are checked like any other."""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import WholeModel
from pyomo_cell.plugin.solutions import Solutions
from pyomo_cell.solvers import Solver, SolverFailure
from pyomo_cell.solvers.incumbent import meets
from pyomo_cell.solvers.program import Program

_GRACE, _FOR_CHECKING = 0.2, 1.0  # seconds


class FullSolve(threading.Thread):
    def __init__(self, whole: WholeModel, solutions: Solutions, incumbent: ModelIncumbent, solver: Solver) -> None:
        super().__init__(name="proof")
        self._whole, self._solutions, self._incumbent, self._solver = whole, solutions, incumbent, solver
        self._failure: Exception | None = None

    def run(self) -> None:
        try:
            bound = self._bound(self._whole.program)
        except Exception as failure:
            self._failure = failure
        else:
            self._incumbent.refute() if bound == math.inf else self._incumbent.prove(bound)

    def finish(self) -> None:
        """A solver in the middle of its presolve is not waited for, and one that broke down costs only its proof."""
        self._incumbent.deadline.stop()
        self.join(0.05 if self._incumbent.is_optimal else _GRACE)
        if self._failure and not (isinstance(self._failure, SolverFailure) and self._incumbent.plan):
            raise self._failure

    def _bound(self, program: Program) -> float:
        """On the cost of a part of the model's solutions, the best of which is offered.

        Beside a huge factor, a solver's tolerance can hide a broken row. We then branch on that factor's variable.
        """
        incumbent, is_fixed = self._incumbent, program.lower == program.upper
        outcome = self._solver.solve_program(program.with_fixed(is_fixed, program.lower), incumbent.deadline)
        if outcome.status == "infeasible":
            return math.inf
        bound = -math.inf if outcome.bound is None else program.sense * outcome.bound
        if outcome.values is None:
            return bound
        x = program.lower.copy()
        x[~is_fixed] = outcome.values
        self._solutions.offer_whole(self._whole, x, Deadline(_FOR_CHECKING))
        if outcome.status == "unbounded":
            incumbent.prove_unbounded()
        if outcome.status != "optimal" or meets(incumbent.best_cost, bound, incumbent.unit):
            return bound
        return max(bound, min(map(self._bound, _branches(program, x)), default=bound))


def _branches(program: Program, x: Floats) -> Iterator[Program]:
    """With one integer variable at its value in x, below it and above it: the weightiest in the rows that x misses."""
    weight = abs(program.matrix[program.misses(x)]).sum(axis=0) * (program.is_integer & (program.lower < program.upper))
    if weight.any():
        column = weight.argmax()
        for least, most in ((x[column], x[column]), (-np.inf, x[column] - 1), (x[column] + 1, np.inf)):
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[column], upper[column] = max(least, lower[column]), min(most, upper[column])
            yield replace(program, lower=lower, upper=upper)
