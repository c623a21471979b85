"""A linear or integer program as arrays, and what a solver makes of it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.errors import InputError

SolveStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]

_FEASIBILITY = 1e-6
"""By how much a row may be missed, as in HiGHS. In a row whose terms are below 1, it is this share of them."""
_SMALL_FACTOR = 0.1
"""A row whose factors are all below this is scaled up for the solver."""
_DIGITS_OF_A_VALUE = 1e-7  # Some solvers write their values with eight digits.
_ROUNDING = 1e-12  # Of a sum, as a share of its terms.


def row_tolerance(size: Any, inexact: Any) -> Any:
    """By how much a row may be missed, given the total size of its terms, and of those with a solver's fractions."""
    return _FEASIBILITY * np.minimum(size, 1) + _DIGITS_OF_A_VALUE * inexact + _ROUNDING * size


def limits_of(pairs: list[tuple[Any, Any]]) -> Floats:
    """From Pyomo's pairs, the lower limits and the upper ones, with infinity for None."""
    limits = np.array(pairs, dtype=float).reshape(-1, 2)
    return np.where(np.isnan(limits), [-np.inf, np.inf], limits).T


class SolverFailure(InputError):
    """The solver itself broke down, as on a model too large for its licence."""


class Solution(NamedTuple):
    """With `optimal`, `feasible` or `unbounded`, there are `values`. `bound` is proven.

    `prices` are the sizes of the duals that were asked for, given an optimal LP.
    """

    status: SolveStatus
    bound: float | None = None
    prices: Floats | None = None
    values: Floats | None = None

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True, eq=False)
class Program:
    """The least (`sense` 1) or most cost·x + offset, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    sense: int = 1
    offset: float = 0.0
    start: Floats | None = None
    """A known solution, for the solvers that take one."""

    @classmethod
    def of(cls, model: Any) -> tuple["Program", list[Any], list[Any]] | None:
        """With the variables and constraints in the order of the columns and rows; None if a row cannot hold."""
        from pyomo.common.errors import InfeasibleConstraintException
        from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

        try:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
            )
        except InfeasibleConstraintException:
            return None
        lower, upper = limits_of([variable.bounds for variable in form.columns])
        side = np.array([row.bound_type for row in form.rows])  # 1 for ≤, −1 for ≥, and 0 for =
        rhs = np.array(form.rhs, dtype=float)
        has_objective = bool(form.objectives)
        program = cls(
            cost=form.c.toarray()[0].astype(float) if has_objective else np.zeros(len(lower)),
            matrix=sparse.csr_array(form.A, dtype=float),
            row_lower=np.where(side > 0, -np.inf, rhs),
            row_upper=np.where(side < 0, np.inf, rhs),
            lower=lower,
            upper=upper,
            is_integer=np.array([variable.is_integer() for variable in form.columns], dtype=bool),
            sense=int(form.objectives[0].sense) if has_objective else 1,
            offset=float(form.c_offset[0]) if has_objective else 0.0,
        )
        return program, form.columns, [row.constraint for row in form.rows]

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + self.offset

    def cost_of(self, x: Floats) -> float:
        """The value, with the sign that makes less better."""
        return self.sense * self.value(x)

    def holds(self, x: Floats) -> bool:
        is_whole = (np.abs(x - x.round())[self.is_integer] <= _FEASIBILITY).all()
        is_within = (np.abs(x - x.clip(self.lower, self.upper)) <= _FEASIBILITY).all()
        return bool(is_whole and is_within and not self.misses(x).any())

    def misses(self, x: Floats) -> Bools:
        """Marks the rows that do not hold, each within a tolerance that follows the size of its terms at x."""
        factors = abs(self.matrix)
        is_exact = self.is_integer | (self.lower == self.upper)
        tolerance = row_tolerance(size=factors @ abs(x), inexact=factors @ np.where(is_exact, 0, abs(x)))
        activity = self.matrix @ x
        return np.asarray(np.maximum(activity - self.row_upper, self.row_lower - activity) > tolerance)

    def with_rows(self, matrix: sparse.csr_array, upper: Floats, lower: Floats | None = None) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.append(self.row_lower, np.full(len(upper), -np.inf) if lower is None else lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def with_only(self, rows: Bools) -> "Program":
        return replace(self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows])

    def with_small_rows_scaled(self) -> "Program":
        """A solver's tolerance is absolute, and would swallow a row whose factors are all tiny."""
        if not self.matrix.nnz:
            return self
        largest = abs(self.matrix).max(axis=1).toarray().ravel()
        scale = 1 / np.where((largest > 0) & (largest < _SMALL_FACTOR), largest, 1.0)
        if (scale == 1).all():
            return self
        matrix = sparse.diags_array(scale) @ self.matrix
        return replace(self, matrix=matrix, row_lower=scale * self.row_lower, row_upper=scale * self.row_upper)

    def least_cost(self) -> float:
        """By the columns' bounds alone. A cost is a value times `sense`."""
        return float(self._least(sparse.csr_array(self.sense * self.cost[None]))[0]) + self.sense * self.offset

    def can_be_broken(self) -> Bools:
        """Marks the rows that some values within the bounds would miss."""
        return (self._least(self.matrix) < self.row_lower) | (-self._least(-self.matrix) > self.row_upper)

    def tightened_upper_bounds(self) -> Floats:
        """What each row alone leaves for a column, where its others are at their most favourable."""
        upper = self.upper.copy()
        for matrix, limits in ((self.matrix, self.row_upper), (-self.matrix, -self.row_lower)):
            entries = matrix.tocoo()
            least = self._least(matrix)
            kept = (entries.data > 0) & np.isfinite(least[entries.row])
            row, column = entries.row[kept], entries.col[kept]
            np.minimum.at(upper, column, self.lower[column] + (limits[row] - least[row]) / entries.data[kept])
        return np.where(self.is_integer, np.floor(upper + _FEASIBILITY), upper)

    def _least(self, matrix: sparse.csr_array) -> Floats:
        """The least activity of each row within the bounds."""
        return np.asarray(matrix.maximum(0) @ self.lower + matrix.minimum(0) @ self.upper)

    def elastic(self, rows: Bools) -> "Program":
        """The least total by which these rows are missed. Each gains a column for too little and one for too much."""
        count = 2 * int(rows.sum())
        slack = sparse.csr_array(sparse.eye_array(len(rows), format="csc")[:, rows])
        return Program(
            cost=np.append(np.zeros(len(self.cost)), np.ones(count)),
            matrix=sparse.hstack([self.matrix, slack, -slack], format="csr"),
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            is_integer=np.append(self.is_integer, np.zeros(count, dtype=bool)),
        )

    def with_fixed(self, fixed: Bools, x: Floats) -> "Program":
        """The program in the other columns, without the rows that hold whatever their values."""
        held = np.where(fixed, x, 0.0)
        shift = self.matrix @ held
        free = self.matrix[:, ~fixed]
        touched = (np.diff(free.indptr) > 0) | self.misses(held)
        return replace(
            self,
            cost=self.cost[~fixed],
            matrix=free[touched],
            row_lower=(self.row_lower - shift)[touched],
            row_upper=(self.row_upper - shift)[touched],
            lower=self.lower[~fixed],
            upper=self.upper[~fixed],
            is_integer=self.is_integer[~fixed],
            offset=self.value(held),
            start=None,
        )
