"""A linear or integer program as arrays, and what a solver makes of it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError

SolveStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]

_SLACK = 1e-5


class SolverFailure(InputError):
    """The solver itself broke down, as on a model too large for its licence."""


class Solution(NamedTuple):
    """With `optimal` or `feasible`, there are `values`. `bound` is proven.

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
        lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2).T
        side, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
        has_objective = bool(form.objectives)
        program = cls(
            cost=form.c.toarray()[0].astype(float) if has_objective else np.zeros(len(lower)),
            matrix=sparse.csr_array(form.A, dtype=float),
            row_lower=np.where(side > 0, -np.inf, rhs),
            row_upper=np.where(side < 0, np.inf, rhs),
            lower=np.where(np.isnan(lower), -np.inf, lower),
            upper=np.where(np.isnan(upper), np.inf, upper),
            is_integer=np.array([variable.is_integer() for variable in form.columns], dtype=bool),
            sense=int(form.objectives[0].sense) if has_objective else 1,
            offset=float(form.c_offset[0]) if has_objective else 0.0,
        )
        return program, form.columns, [row.constraint for row in form.rows]

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + self.offset

    def holds(self, x: Floats) -> bool:
        rows = self.matrix @ x
        is_whole = (np.abs(x - x.round())[self.is_integer] <= _SLACK).all()
        is_within = (x >= self.lower - _SLACK).all() and (x <= self.upper + _SLACK).all()
        return bool(
            is_whole
            and is_within
            and (rows >= self.row_lower - _SLACK).all()
            and (rows <= self.row_upper + _SLACK).all()
        )

    def with_sums_at_most(self, columns: list[Ints], limits: Floats) -> "Program":
        """With a row for each list of columns."""
        starts = np.cumsum([0, *map(len, columns)])
        sums = sparse.csr_array((np.ones(starts[-1]), np.concatenate(columns), starts), (len(limits), len(self.cost)))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sums], format="csr"),
            row_lower=np.append(self.row_lower, np.full(len(limits), -np.inf)),
            row_upper=np.append(self.row_upper, limits),
        )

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
        """The program in the other columns, without the rows that they do not touch."""
        held, free = np.where(fixed, x, 0.0), self.matrix[:, ~fixed]
        shift, touched = self.matrix @ held, np.diff(free.indptr) > 0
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
