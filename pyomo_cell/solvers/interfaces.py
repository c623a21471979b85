"""Solving a program through one of Pyomo's interfaces. `others` has this done in a child process."""

import math
import re
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.expr import LinearExpression

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.child import link_to_the_parent
from pyomo_cell.solvers.catalogue import FAMILIES, family_of, interface_for
from pyomo_cell.solvers.program import Program, Solution

_ENDED = pyo.TerminationCondition
_IN_PLACE_OF_NODES = 3.0  # seconds, for a solver that has no node limit
_SHORTEST_SOLVE = 0.05  # seconds. Some solvers take a limit of 0 for none.


def is_installed(name: str) -> bool:
    try:
        return bool(pyo.SolverFactory(interface_for(name)).available(exception_flag=False))
    except Exception:  # Each interface fails in ways of its own.
        return False


def solve(name: str, program: Program, seconds: float, node_limit: int | None, with_prices: bool) -> Solution:
    link_to_the_parent().clean_up = TempfileManager.clear_tempfiles
    began = time.monotonic()
    family = family_of(name)
    model = _as_pyomo_model(program, with_prices)

    # A node limit is there to make a run repeat. Where a time limit must stand in for it, only an optimum repeats.
    lacks_its_node_limit = bool(node_limit) and not FAMILIES[family].nodes and program.is_integer.any()
    if lacks_its_node_limit:
        seconds = min(seconds, _IN_PLACE_OF_NODES)
    seconds = max(_SHORTEST_SOLVE, seconds - (time.monotonic() - began))

    solver = pyo.SolverFactory(interface_for(name))
    if name.endswith("_persistent"):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, options=_options(family, seconds, node_limit))
    condition = results.solver.termination_condition

    if family == "glpk" and re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE", solver._log):
        return Solution("infeasible")  # For an LP, its condition is `other`.
    if condition in (_ENDED.infeasible, _ENDED.unbounded, _ENDED.infeasibleOrUnbounded):
        if time.monotonic() - began >= seconds:
            return Solution("unknown")  # CBC calls a model infeasible if its presolve is cut short.
        return Solution("infeasible" if condition == _ENDED.infeasible else "unbounded")
    is_optimal = condition == _ENDED.optimal
    if not len(results.solution) or (lacks_its_node_limit and not is_optimal):
        return Solution("unknown")

    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    values = np.array([x.value or 0.0 for x in model.x.values()]).clip(program.lower, program.upper)
    if is_optimal:
        prices = _prices(model, program) if with_prices else None
        return Solution("optimal", program.value(values), prices, values)
    if program.holds(values):
        return Solution("feasible", values=values)
    return Solution("unknown")  # CBC, when stopped early, can hand back a relaxation that loads without complaint.


def _options(family: str, seconds: float, node_limit: int | None) -> dict[str, object]:
    names = FAMILIES[family]
    options: dict[str, object] = {names.seconds: seconds, names.gap: 0.0}
    if node_limit and names.nodes:
        options[names.nodes] = node_limit
    if family == "glpk":
        options[names.seconds] = max(1, int(seconds))
    if family == "cbc":
        options["timeMode"] = "elapsed"
    return options


def _prices(model: Any, program: Program) -> Floats:
    """The sizes of the duals, with 0 for a row that is empty."""
    prices = np.zeros(len(program.row_lower))
    for number, row in model.rows.items():
        prices[number] = abs(model.dual.get(row, 0.0))
    return prices


def _as_pyomo_model(program: Program, with_prices: bool) -> Any:
    matrix = program.matrix
    columns = np.arange(len(program.cost))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        columns.tolist(),
        within=lambda _, j: pyo.Integers if program.is_integer[j] else pyo.Reals,
        bounds=lambda _, j: (_if_finite(program.lower[j]), _if_finite(program.upper[j])),
    )
    x = list(model.x.values())

    def total(factors: Floats, columns: Ints) -> Any:
        return LinearExpression(linear_coefs=factors.tolist(), linear_vars=[x[j] for j in columns.tolist()])

    def row(_: Any, i: int) -> Any:
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        if entries.start == entries.stop:
            return pyo.Constraint.Skip
        body = total(matrix.data[entries], matrix.indices[entries])
        if program.row_lower[i] == program.row_upper[i]:
            return body == program.row_lower[i]
        return _if_finite(program.row_lower[i]), body, _if_finite(program.row_upper[i])

    model.value = pyo.Objective(expr=total(program.cost, columns), sense=program.sense)
    model.rows = pyo.Constraint(range(matrix.shape[0]), rule=row)
    if with_prices:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _if_finite(bound: Any) -> float | None:
    return float(bound) if math.isfinite(bound) else None
