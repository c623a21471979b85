"""The one place that knows how HiGHS, CBC, GLPK and Pyomo's other solvers differ.

HiGHS is handed Pyomo's matrices directly. That keeps it silent and lets it be interrupted, and it leaves
the process's standard output alone, which Pyomo's own interface redirects while other threads print.
"""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import highspy
import numpy as np
from scipy import sparse

from pyomo_cell.arrays import Floats
from pyomo_cell.clock import Deadline
from pyomo_cell.errors import InputError, suggest

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_INSTALL = {
    "cbc": "apt install coinor-cbc, brew install cbc, or conda install -c conda-forge coincbc",
    "glpk": "apt install glpk-utils, brew install glpk, or conda install -c conda-forge glpk",
}
_SLACK = 1e-5


class Outcome(NamedTuple):
    """With `optimal` or `feasible`, the model's variables hold the solution. `bound` is proven.

    `prices` are the sizes of the duals that were asked for, given an optimal LP.
    """

    status: Status
    bound: float | None = None
    prices: Floats | None = None

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")


class GrowingLP(Protocol):
    """Maximise c·x subject to A·x ≤ b and 0 ≤ x ≤ u, where columns are added between solves."""

    def add(self, columns: Any, values: Floats, upper: Floats) -> None: ...

    def set_upper(self, upper: Floats) -> None:
        """Change u for the first columns."""

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        """The optimal x and the rows' prices, or None if time ran out."""


@dataclass(frozen=True)
class Solver:
    """A solver by its Pyomo name. Building one proves that it is installed."""

    name: str = "highs"

    def __post_init__(self) -> None:
        if self.name != "highs":
            _external(self.name)

    @property
    def precision(self) -> float:
        """The relative error in the values that it hands back. Others do so in text files of few digits."""
        return 1e-11 if self.name == "highs" else 2e-8

    def solve(self, model: Any, deadline: Deadline, node_limit: int | None = None, priced: Any = None) -> Outcome:
        """Solve a linear or integer Pyomo model, with the duals of the constraint `priced`.

        Variables that appear in no row become 0.
        """
        import pyomo.environ as pyo

        if deadline.passed:
            return Outcome("unknown")
        if self.name == "highs":
            outcome = _solve_with_highs(model, deadline, node_limit, priced)
        else:
            outcome = _solve_externally(self.name, model, deadline, node_limit, priced)
        if outcome.solved:
            for variable in model.component_data_objects(pyo.Var):
                value = variable.value or 0
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
        return outcome

    def growing_lp(self, limits: Floats) -> GrowingLP:
        return _IncrementalLP(limits) if self.name == "highs" else _RebuiltLP(limits, self)


def _new_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _run(highs: Any, deadline: Deadline) -> Any:
    # HiGHS counts its time limit from its first run.
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.left)
    highs.run()
    return highs.getModelStatus()


def _solve_with_highs(model: Any, deadline: Deadline, node_limit: int | None, priced: Any) -> Outcome:
    from pyomo.common.errors import InfeasibleConstraintException
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None)
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    if not form.columns:
        return Outcome("optimal", float(form.c_offset[0]))
    is_integer = [variable.is_integer() for variable in form.columns]
    highs = _new_highs(mip_rel_gap=0.0, mip_abs_gap=1e-9, mip_max_nodes=node_limit or 2**31 - 1)
    highs.passModel(_as_highs_model(form, is_integer))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    status, info = _run(highs, deadline), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome("infeasible")
    bound = info.mip_dual_bound if any(is_integer) and math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome("unknown", bound if info.mip_node_count > 0 else None)
    for variable, value in zip(form.columns, highs.getSolution().col_value, strict=True):
        variable.set_value(value, skip_validation=True)
    if status != highspy.HighsModelStatus.kOptimal:
        return Outcome("feasible", bound)
    duals = zip((row.constraint for row in form.rows), highs.getSolution().row_dual, strict=True)
    return Outcome("optimal", info.objective_function_value, _prices(priced, duals))


def _prices(constraint: Any, duals: Iterable[tuple[Any, float]]) -> Floats | None:
    if constraint is None:
        return None
    by_row = dict(duals)
    return np.abs([by_row.get(row, 0.0) for row in constraint.values()])


def _as_highs_model(form: Any, is_integer: list[bool]) -> Any:
    lp, matrix = highspy.HighsLp(), form.A.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.sense_ = highspy.ObjSense.kMinimize if form.objectives[0].is_minimizing() else highspy.ObjSense.kMaximize
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], form.c_offset[0]
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
    lp.col_lower_, lp.col_upper_ = np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf)
    side = np.array([row.bound_type for row in form.rows])
    lp.row_lower_, lp.row_upper_ = np.where(side > 0, -np.inf, form.rhs), np.where(side < 0, np.inf, form.rhs)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if any(is_integer):
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in is_integer]
    return lp


@contextmanager
def _pyomo_silenced() -> Iterator[None]:
    """Pyomo logs to standard output: a traceback for an unknown solver, a warning for a time limit."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _external(name: str) -> Any:
    import pyomo.environ as pyo

    with _pyomo_silenced():
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    if name not in _INSTALL and name not in pyo.SolverFactory:
        raise InputError(f"There is no solver '{name}'. {suggest(name, ['highs', *_INSTALL])}")
    how = f"Install it ({_INSTALL[name]})" if name in _INSTALL else "Install it, put it on the PATH"
    raise InputError(f"The solver '{name}' is not installed. {how}, or use the built-in highs.")


def _limits_for(name: str, seconds: float, node_limit: int | None) -> dict[str, Any]:
    if name == "cbc":
        options: dict[str, object] = {"maxNodes": node_limit} if node_limit else {}
        return {"options": options | ({"sec": seconds, "timeMode": "elapsed"} if seconds < math.inf else {})}
    if seconds == math.inf:
        return {}
    whole_seconds = max(1, int(seconds))  # GLPK crashes on a fraction.
    return {"options": {"tmlim": whole_seconds}} if name == "glpk" else {"timelimit": whole_seconds}


def _solve_externally(name: str, model: Any, deadline: Deadline, node_limit: int | None, priced: Any) -> Outcome:
    import pyomo.environ as pyo
    from pyomo.common.errors import ApplicationError

    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.value = None
    if priced is not None and not hasattr(model, "dual"):
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver, ended = _external(name), pyo.TerminationCondition
    with _pyomo_silenced():
        try:
            results = solver.solve(model, load_solutions=False, **_limits_for(name, deadline.left, node_limit))
        except ApplicationError:  # Ctrl-C reaches the solver's process too.
            return Outcome("unknown")
        condition = results.solver.termination_condition
        # GLPK calls an infeasible LP `other`. CBC calls a model infeasible if its presolve is cut short.
        said_infeasible = name == "glpk" and re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE", solver._log)
        if said_infeasible or (condition == ended.infeasible and not deadline.passed):
            return Outcome("infeasible")
        if not len(results.solution):
            return Outcome("unknown")
        results.solver.status = pyo.SolverStatus.ok
        model.solutions.load_from(results)
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(variable.value or 0, skip_validation=True)
    if condition == ended.optimal:
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        bound = pyo.value(objective)
        if name not in _INSTALL and any(v.is_integer() for v in model.component_data_objects(pyo.Var)):
            # Other solvers call an integer program optimal within a gap of their own.
            bound = results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
            bound = bound if bound is not None and math.isfinite(bound) else None
        return Outcome("optimal", bound, _prices(priced, getattr(model, "dual", {}).items()))
    return Outcome("feasible" if _holds_a_solution(model) else "unknown")


def _holds_a_solution(model: Any) -> bool:
    """CBC, when stopped early, can hand back a relaxation that loads without complaint."""
    import pyomo.environ as pyo

    variables = model.component_data_objects(pyo.Var)
    if any(v.is_integer() and abs(v.value - round(v.value)) > _SLACK for v in variables):
        return False
    return all(row.slack() >= -_SLACK for row in model.component_data_objects(pyo.Constraint, active=True))


class _IncrementalLP:
    """HiGHS keeps its basis, so each solve takes a few primal simplex steps."""

    def __init__(self, limits: Floats) -> None:
        tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        self._highs = _new_highs(presolve="off", simplex_strategy=4, **tight)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        rows = len(limits)
        self._highs.addRows(rows, np.full(rows, -np.inf), limits, 0, np.zeros(rows, np.int32), [], [])

    def add(self, columns: Any, values: Floats, upper: Floats) -> None:
        matrix, count = sparse.csc_array(columns), len(values)
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._highs.addCols(count, values, np.zeros(count), upper, *entries)

    def set_upper(self, upper: Floats) -> None:
        count = len(upper)
        self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), upper)

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        for _ in range(2):
            if _run(self._highs, deadline) == highspy.HighsModelStatus.kOptimal:
                solution = self._highs.getSolution()
                return np.array(solution.col_value), np.abs(solution.row_dual)
            self._highs.clearSolver()  # A basis that has lost its accuracy is cured by a cold start.
        return None


class _RebuiltLP:
    """Other solvers get a new Pyomo model each time."""

    def __init__(self, limits: Floats, solver: Solver) -> None:
        self._limits, self._solver = limits, solver
        self._matrix = sparse.csr_array((len(limits), 0))
        self._values, self._upper = np.empty(0), np.empty(0)

    def add(self, columns: Any, values: Floats, upper: Floats) -> None:
        self._matrix = sparse.hstack([self._matrix, sparse.csr_array(columns)], format="csr")
        self._values, self._upper = np.append(self._values, values), np.append(self._upper, upper)

    def set_upper(self, upper: Floats) -> None:
        self._upper[: len(upper)] = upper

    def solve(self, deadline: Deadline) -> tuple[Floats, Floats] | None:
        import pyomo.environ as pyo

        def total(coefficients: Floats, columns: Any) -> Any:
            return pyo.quicksum(a * model.x[int(j)] for a, j in zip(coefficients.tolist(), columns, strict=True))

        def row(_: Any, i: int) -> Any:
            entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
            if entries.start == entries.stop:
                return pyo.Constraint.Skip
            return total(matrix.data[entries], matrix.indices[entries]) <= self._limits[i]

        model, matrix, columns = pyo.ConcreteModel(), self._matrix, range(len(self._values))
        model.x = pyo.Var(columns, bounds=lambda _, j: (0, self._upper[j]))
        model.value = pyo.Objective(expr=total(self._values, columns), sense=pyo.maximize)
        model.rows = pyo.Constraint(range(len(self._limits)), rule=row)
        if (found := self._solver.solve(model, deadline, priced=model.rows).prices) is None:
            return None
        prices = np.zeros(len(self._limits))
        prices[list(model.rows)] = found
        return np.array([model.x[j].value for j in columns], dtype=float), prices
