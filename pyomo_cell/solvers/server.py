"""The far end of `others`: a process that solves programs through Pyomo's interfaces."""

import math
import os
import pickle
import queue
import re
import signal
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.expr import LinearExpression

from pyomo_cell.solvers.catalogue import FAMILIES, family_of, interface_for
from pyomo_cell.solvers.processes import descendants, kill
from pyomo_cell.solvers.program import Program, Solution

_IN_PLACE_OF_NODES = 3.0  # seconds, for a solver that has no node limit


def serve() -> None:
    """Answer each question on standard input. What the solvers print goes nowhere.

    They must not inherit the input either: on Windows a program cannot start while a thread waits on its input.
    """
    source, answers, questions = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), queue.Queue[Any]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    signal.signal(signal.SIGTERM, lambda *_: _end())
    threading.Thread(target=_listen, args=(source, questions), daemon=True).start()
    while True:
        name, *job = questions.get()
        answer: object
        try:
            answer = _solve(name, *job) if job else _is_installed(name)
        except Exception as error:  # Each interface fails in ways of its own.
            answer = RuntimeError(" ".join(str(error).split())[:200] or type(error).__name__)
        pickle.dump(answer, answers)
        answers.flush()


def _listen(source: BinaryIO, questions: "queue.Queue[Any]") -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            questions.put(pickle.load(source))
    _end()


def _end() -> None:
    """Nobody is waiting any more, so a solver's own process must not run on."""
    with suppress(Exception):
        TempfileManager.clear_tempfiles()
    kill(descendants(os.getpid()))
    os._exit(0)


def _is_installed(name: str) -> bool:
    try:
        return bool(pyo.SolverFactory(interface_for(name)).available(exception_flag=False))
    except Exception:
        return False


def _options(family: str, seconds: float, node_limit: int | None) -> dict[str, object]:
    names = FAMILIES[family]
    options: dict[str, object] = {names.seconds: max(1, int(seconds)) if family == "glpk" else seconds, names.gap: 0.0}
    if node_limit and names.nodes:
        options[names.nodes] = node_limit
    return options | ({"timeMode": "elapsed"} if family == "cbc" else {})


def _solve(name: str, program: Program, seconds: float, node_limit: int | None, with_prices: bool) -> Solution:
    began, family, model = time.monotonic(), family_of(name), _as_pyomo_model(program, with_prices)
    must_repeat = bool(node_limit) and not FAMILIES[family].nodes and program.is_integer.any()
    seconds = max(0.05, min(seconds, _IN_PLACE_OF_NODES if must_repeat else math.inf) - (time.monotonic() - began))
    solver, ended = pyo.SolverFactory(interface_for(name)), pyo.TerminationCondition
    if name.endswith("_persistent"):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, options=_options(family, seconds, node_limit))
    condition, is_late = results.solver.termination_condition, time.monotonic() - began >= seconds
    # GLPK calls an infeasible LP `other`. CBC calls a model infeasible if its presolve is cut short.
    said_infeasible = family == "glpk" and re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE", solver._log)
    if said_infeasible or (condition == ended.infeasible and not is_late):
        return Solution("infeasible")
    if condition in (ended.unbounded, ended.infeasibleOrUnbounded) and not is_late:
        return Solution("unbounded")
    if not len(results.solution) or (must_repeat and condition != ended.optimal):
        return Solution("unknown")
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    values = np.array([x.value or 0.0 for x in model.x.values()]).clip(program.lower, program.upper)
    if condition != ended.optimal:  # CBC, when stopped early, can hand back a relaxation that loads without complaint.
        return Solution("feasible", values=values) if program.holds(values) else Solution("unknown")
    prices = (
        np.abs([model.dual.get(model.rows[i], 0.0) if i in model.rows else 0.0 for i in range(len(program.row_lower))])
        if with_prices
        else None
    )
    return Solution("optimal", program.value(values), prices, values)


def _as_pyomo_model(program: Program, with_prices: bool) -> Any:
    def finite(bound: Any) -> float | None:
        return float(bound) if math.isfinite(bound) else None

    def total(coefficients: Any, columns: Any) -> Any:
        return LinearExpression(linear_coefs=coefficients.tolist(), linear_vars=[x[j] for j in columns.tolist()])

    def row(_: Any, i: int) -> Any:
        entries = slice(matrix.indptr[i], matrix.indptr[i + 1])
        body, lower, upper = (
            total(matrix.data[entries], matrix.indices[entries]),
            program.row_lower[i],
            program.row_upper[i],
        )
        if entries.start == entries.stop:
            return pyo.Constraint.Skip
        return body == lower if lower == upper else (finite(lower), body, finite(upper))

    model, matrix, columns = pyo.ConcreteModel(), program.matrix, np.arange(len(program.cost))
    model.x = pyo.Var(
        columns.tolist(),
        within=lambda _, j: pyo.Integers if program.is_integer[j] else pyo.Reals,
        bounds=lambda _, j: (finite(program.lower[j]), finite(program.upper[j])),
    )
    x = list(model.x.values())
    model.value = pyo.Objective(expr=total(program.cost, columns), sense=program.sense)
    model.rows = pyo.Constraint(range(matrix.shape[0]), rule=row)
    if with_prices:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
