"""Linear programs that gain columns between solves."""

from collections.abc import Callable
from typing import Any, Protocol

import highspy
import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers.highs import new_highs, run
from pyomo_cell.solvers.program import Program, Solution

_PRIMAL_SIMPLEX = 4  # HiGHS's number for it. A basis stays primal feasible when columns are added.


class GrowingLP(Protocol):
    """Maximise c·x subject to A·x ≤ b and 0 ≤ x ≤ u."""

    def add(self, columns: Any, values: Floats, upper: Floats) -> None: ...

    def set_upper(self, upper: Floats) -> None:
        """Change u for the first columns."""

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        """The optimal x and the rows' prices, or None if time ran out."""


class IncrementalLP:
    """HiGHS keeps its basis, so each solve takes a few primal simplex steps."""

    def __init__(self, limits: Floats) -> None:
        tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        self._highs = new_highs(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX, **tight)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        rows = len(limits)
        self._highs.addRows(rows, np.full(rows, -np.inf), limits, 0, np.zeros(rows, np.int32), [], [])

    def add(self, columns: Any, values: Floats, upper: Floats) -> None:
        matrix = sparse.csc_array(columns)
        count = len(values)
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._highs.addCols(count, values, np.zeros(count), upper, *entries)

    def set_upper(self, upper: Floats) -> None:
        count = len(upper)
        self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), upper)

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        for _ in range(2):
            if run(self._highs, deadline) == highspy.HighsModelStatus.kOptimal:
                solution = self._highs.getSolution()
                return np.array(solution.col_value), np.abs(solution.row_dual)
            self._highs.clearSolver()  # A basis that has lost its accuracy is cured by a cold start.
        return None


class RebuiltLP:
    """Other solvers get the whole program each time."""

    def __init__(self, limits: Floats, solve: Callable[[Program, Deadline], Solution]) -> None:
        self._limits = limits
        self._solve = solve
        self._matrix = sparse.csr_array((len(limits), 0))
        self._values = np.empty(0)
        self._upper = np.empty(0)

    def add(self, columns: Any, values: Floats, upper: Floats) -> None:
        self._matrix = sparse.hstack([self._matrix, sparse.csr_array(columns)], format="csr")
        self._values = np.append(self._values, values)
        self._upper = np.append(self._upper, upper)

    def set_upper(self, upper: Floats) -> None:
        self._upper[: len(upper)] = upper

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        program = Program(
            cost=self._values,
            matrix=self._matrix,
            row_lower=np.full(len(self._limits), -np.inf),
            row_upper=self._limits,
            lower=np.zeros(len(self._values)),
            upper=self._upper,
            is_integer=np.zeros(len(self._values), dtype=bool),
            sense=-1,
        )
        if deadline.passed:
            return None
        outcome = self._solve(program, deadline)
        if outcome.values is None or outcome.prices is None:
            return None
        return outcome.values, outcome.prices
