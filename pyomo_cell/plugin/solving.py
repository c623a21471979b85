"""The `cell` solver: our search where it can take the whole model, and otherwise beside the user's solver."""

import math
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import Solution, SolutionStatus, SolverResults

from pyomo_cell.channels.block.radio_rows import row_count
from pyomo_cell.channels.planning import cores
from pyomo_cell.channels.run import ChannelRun, Request
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import DEFAULT_TIME_LIMIT, Deadline
from pyomo_cell.core.errors import BadValue, InputError, require_choice
from pyomo_cell.network import values
from pyomo_cell.plugin.incumbent import Incumbent
from pyomo_cell.plugin.model_view import BlockView, Compiled, ModelView
from pyomo_cell.plugin.native_model import NativeModel, as_native
from pyomo_cell.plugin.neighbourhoods import Neighbourhoods
from pyomo_cell.plugin.relax_and_repair import RelaxAndRepair
from pyomo_cell.solvers import Solver, SolverFailure

_OPTIONS: dict[str, values.Parser] = {
    "time_limit": values.Number(0),
    "solver": values.text,
    "seed": values.Whole(0, 2**53),
    "workers": values.Whole(1, 1024),
}
_ROWS_A_SECOND = 50_000  # that Pyomo builds and compiles
_FOR_ROWS, _FOR_REPAIRS = 0.25, 0.6  # shares of the time
_ENDED = pyo.TerminationCondition


def solve(model: Any, options: Mapping[str, object], load_solutions: bool) -> Any:
    request = _request(options)
    elapsed, view = Deadline(request.time_limit), ModelView(model)
    sense = int(view.objective.sense) if view.objective is not None else 1
    best, variables = Incumbent(sense, elapsed.share(0.97)), list(model.component_data_objects(pyo.Var))
    before = [variable.value for variable in variables]
    try:
        with interruption.caught():
            if (native := as_native(view)) is not None:
                _by_the_search(view.radios[0], native, best, request)
            else:
                _by_both(view, best, request)
            results = _results(model, view, best, elapsed)
    except BaseException:
        _restore(variables, before)
        raise
    if not load_solutions or best.load is None:
        _restore(variables, before)
    elif len(results.solution):
        model.solutions.load_from(results)
        results.solution.clear()
    return results


def _restore(variables: list[Any], before: list[Any]) -> None:
    for variable, value in zip(variables, before, strict=True):
        variable.set_value(value, skip_validation=True)


def _request(options: Mapping[str, object]) -> Request:
    given: dict[str, Any] = {"time_limit": DEFAULT_TIME_LIMIT, "solver": "highs", "seed": 0, "workers": cores()}
    for name, value in options.items():
        require_choice("option of the cell solver", name, _OPTIONS)
        try:
            given[name] = _OPTIONS[name](value)
        except BadValue as error:
            raise InputError(f"The option '{name}': {error}") from None
    given["solver"] = Solver(given["solver"])
    return Request(**given, time_elsewhere=0.0, max_iterations=None, max_retunes=None)


def _by_the_search(radio: BlockView, native: NativeModel, best: Incumbent, request: Request) -> None:
    has_values = all(use.value is not None for use in radio.uses)
    start = radio.block.assignment() if has_values else None
    loading = len(radio.uses) * 2e-5
    request = replace(request, time_limit=max(best.deadline.left - loading, best.deadline.left / 2))
    result = ChannelRun(native.network, native.objective, request, start).search()
    if result.status == "infeasible":
        best.refute()
    elif result.bound is not None:
        best.prove(native.factor * result.bound + native.offset)
    if result.valid and result.value is not None and result.assignment is not None:
        best.offer(native.factor * result.value + native.offset, partial(radio.block.load, result.assignment))


def _by_both(view: ModelView, best: Incumbent, request: Request) -> None:
    """The user's solver gets the whole model, as it would alone. Beside it we find solutions, and improve them."""
    deferred = [radio for radio in view.radios if radio.block.is_deferred]
    can_be_whole = sum(map(_rows_when_expanded, deferred)) <= _ROWS_A_SECOND * _FOR_ROWS * best.deadline.left
    had_values = all(use.value is not None for radio in view.radios for use in radio.uses)
    start = [radio.block.assignment() for radio in view.radios] if had_values else None
    with ExitStack() as stack:
        for radio in deferred if can_be_whole else ():
            radio.block.expand()
            stack.callback(_defer_again, radio, best)
        if (relaxed := view.relaxed) is None:
            return best.refute()
        best.unit = float(abs(relaxed.program.cost).max(initial=0))
        repairer = RelaxAndRepair(view, relaxed, best, replace(request, workers=max(1, request.workers - can_be_whole)))
        if not can_be_whole:
            return repairer.run(best.deadline, start)
        if (whole := view.whole()) is None:
            return best.refute()
        full_solve = _FullModelSolve(whole, best, request.solver)
        stack.callback(full_solve.finish)
        full_solve.start()
        repairer.run(best.deadline.share(_FOR_REPAIRS), start)
        if not best.deadline.passed:
            _load_a_start(view, best, repairer)
            Neighbourhoods(whole, view.radios, best, request.solver, request.seed).run(whole.values(), best.deadline)
    return None


def _rows_when_expanded(radio: BlockView) -> float:
    terms = radio.block.network.near_field.co.nnz + len(radio.block.network.priced) if radio.concedes else 0
    return row_count(radio.block) + 3 * terms * len(radio.channels)


def _load_a_start(view: ModelView, best: Incumbent, repairer: RelaxAndRepair) -> None:
    """The best solution, or else the last plan, or else the channels that are fixed."""
    if best.load is not None:
        return best.load()
    for n, radio in enumerate(view.radios):
        fixed = {name: radio.channels[marks].tolist() for name, marks in zip(radio.names, radio.must, strict=True)}
        with suppress(InputError):  # What goes against a fixed variable is repaired like any other row.
            radio.block.load(repairer.plans[n] if repairer.plans else fixed)
    return None


def _defer_again(radio: BlockView, best: Incumbent) -> None:
    """The solution goes into the variables first, since those of the block's expressions are about to be replaced."""
    if best.load is not None:
        best.load()
        best.load = lambda: None
    radio.block.defer()


class _FullModelSolve(threading.Thread):
    def __init__(self, whole: Compiled, best: Incumbent, solver: Solver) -> None:
        super().__init__(name="proof")
        self._whole, self._best, self._solver = whole, best, solver
        self._failure: SolverFailure | None = None

    def run(self) -> None:
        program, best = self._whole.program, self._best
        try:
            outcome = self._solver.solve_program(program, best.deadline)
        except SolverFailure as failure:
            self._failure = failure
            return
        if outcome.values is not None and program.holds(outcome.values):
            best.offer(program.value(outcome.values), partial(self._whole.put, outcome.values))
        if outcome.status == "unbounded":
            best.is_unbounded = True
            best.deadline.stop()
        best.take_proof(outcome)

    def finish(self) -> None:
        """A solver in the middle of its presolve is not waited for."""
        self._best.deadline.stop()
        self.join(0.7 if not self._best.is_optimal else 0.05)
        if self._failure and self._best.load is None:
            raise self._failure


def _results(model: Any, view: ModelView, best: Incumbent, elapsed: Deadline) -> Any:
    results, load, cost = SolverResults(), best.load, best.cost
    condition = _ENDED.userInterrupt if interruption.requested else _ENDED.maxTimeLimit
    if best.is_unbounded:
        condition = _ENDED.unbounded if load else _ENDED.infeasibleOrUnbounded
    elif best.is_optimal or best.is_infeasible:
        condition = _ENDED.optimal if best.is_optimal else _ENDED.infeasible
    results.solver.name, results.solver.termination_condition = "cell", condition
    results.solver.status = pyo.SolverStatus.ok if load else _ENDED.to_solver_status(condition)
    results.problem.name, results.problem.sense = model.name, pyo.minimize if best.sense > 0 else pyo.maximize
    ends = [best.sense * min(best.bound, cost), best.sense * cost] if not best.is_infeasible else [-math.inf, math.inf]
    results.problem.lower_bound, results.problem.upper_bound = sorted(ends)
    if load is not None:
        load()
        results.solution.insert(_solution(model, view, best))
    results.solver.wallclock_time = elapsed.elapsed
    return results


def _solution(model: Any, view: ModelView, best: Incumbent) -> Any:
    solution = Solution()
    solution._cuid = False
    solution.status = SolutionStatus.optimal if best.is_optimal else SolutionStatus.feasible
    solution.gap = max(0.0, best.cost - best.bound)
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is not None:
            solution.variable[variable.getname(fully_qualified=True)] = {"Value": variable.value}
    if view.objective is not None:
        solution.objective[view.objective.name] = {"Value": best.sense * best.cost}
    return solution
