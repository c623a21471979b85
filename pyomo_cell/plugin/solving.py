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
from pyomo_cell.channels.run import ChannelRun
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import BadValue, InputError, require_choice
from pyomo_cell.network import values
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import BlockView, Compiled, ModelView
from pyomo_cell.plugin.native_model import NativeModel, as_native
from pyomo_cell.plugin.neighbourhoods import Neighbourhoods
from pyomo_cell.plugin.relax_and_repair import RelaxAndRepair
from pyomo_cell.search.request import Request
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
    elapsed, view = request.deadline(request.time_limit), ModelView(model)
    sense = int(view.objective.sense) if view.objective is not None else 1
    incumbent = ModelIncumbent(sense=sense, deadline=elapsed.share(0.97))
    variables = list(model.component_data_objects(pyo.Var))
    before = [variable.value for variable in variables]
    try:
        with interruption.caught(request.cancellation):
            if (native := as_native(view)) is not None:
                _by_the_search(view.radios[0], native, incumbent, request)
            else:
                _by_both(view, incumbent, request)
            results = _results(model, view, incumbent, elapsed)
    except BaseException:
        _restore(variables, before)
        raise
    if not load_solutions or incumbent.plan is None:
        _restore(variables, before)
    elif len(results.solution):
        model.solutions.load_from(results)
        results.solution.clear()
    return results


def _restore(variables: list[Any], before: list[Any]) -> None:
    for variable, value in zip(variables, before, strict=True):
        variable.set_value(value, skip_validation=True)


def _request(options: Mapping[str, object]) -> Request:
    given: dict[str, Any] = {}
    for name, value in options.items():
        require_choice("option of the cell solver", name, _OPTIONS)
        try:
            given[name] = _OPTIONS[name](value)
        except BadValue as error:
            raise InputError(f"The option '{name}': {error}") from None
    return Request.of(**given)


def _by_the_search(radio: BlockView, native: NativeModel, incumbent: ModelIncumbent, request: Request) -> None:
    has_values = all(use.value is not None for use in radio.uses)
    start = radio.block.assignment() if has_values else None
    loading = len(radio.uses) * 2e-5
    request = replace(request, time_limit=max(incumbent.deadline.left - loading, incumbent.deadline.left / 2))
    result = ChannelRun(native.network, native.objective, request, start).search()
    if result.status == "infeasible":
        incumbent.refute()
    elif result.bound is not None:
        incumbent.prove_value(native.factor * result.bound + native.offset)
    if result.valid and result.value is not None and result.assignment is not None:
        incumbent.offer_value(
            native.factor * result.value + native.offset, partial(radio.block.load, result.assignment)
        )


def _by_both(view: ModelView, incumbent: ModelIncumbent, request: Request) -> None:
    """The user's solver gets the whole model, as it would alone. Beside it we find solutions, and improve them."""
    deferred = [radio for radio in view.radios if radio.block.is_deferred]
    can_be_whole = sum(map(_rows_when_expanded, deferred)) <= _ROWS_A_SECOND * _FOR_ROWS * incumbent.deadline.left
    had_values = all(use.value is not None for radio in view.radios for use in radio.uses)
    start = [radio.block.assignment() for radio in view.radios] if had_values else None
    with ExitStack() as stack:
        for radio in deferred if can_be_whole else ():
            radio.block.expand()
            stack.callback(_defer_again, radio, incumbent)
        if (relaxed := view.relaxed) is None:
            return incumbent.refute()
        incumbent.unit = float(abs(relaxed.program.cost).max(initial=0)) / 100
        repairer = RelaxAndRepair(
            view, relaxed, incumbent, replace(request, workers=max(1, request.workers - can_be_whole))
        )
        if not can_be_whole:
            return repairer.run(incumbent.deadline, start)
        if (whole := view.whole()) is None:
            return incumbent.refute()
        full_solve = _FullModelSolve(whole, incumbent, request.solver)
        stack.callback(full_solve.finish)
        full_solve.start()
        repairer.run(incumbent.deadline.share(_FOR_REPAIRS), start)
        if not incumbent.deadline.passed:
            _load_a_start(view, incumbent, repairer)
            Neighbourhoods(whole, view.radios, incumbent, request.solver, request.seed).run(
                whole.values(), incumbent.deadline
            )
    return None


def _rows_when_expanded(radio: BlockView) -> float:
    terms = radio.block.network.near_field.co.nnz + len(radio.block.network.priced) if radio.concedes else 0
    return row_count(radio.block) + 3 * terms * len(radio.channels)


def _load_a_start(view: ModelView, incumbent: ModelIncumbent, repairer: RelaxAndRepair) -> None:
    """The best solution, or else the last plan, or else the channels that are fixed."""
    if incumbent.plan is not None:
        return incumbent.plan()
    for n, radio in enumerate(view.radios):
        fixed = {name: radio.channels[marks].tolist() for name, marks in zip(radio.names, radio.must, strict=True)}
        with suppress(InputError):  # What goes against a fixed variable is repaired like any other row.
            radio.block.load(repairer.plans[n] if repairer.plans else fixed)
    return None


def _defer_again(radio: BlockView, incumbent: ModelIncumbent) -> None:
    """The solution goes into the variables first, since those of the block's expressions are about to be replaced."""
    if incumbent.plan is not None:
        incumbent.plan()
        incumbent.plan = lambda: None
    radio.block.defer()


class _FullModelSolve(threading.Thread):
    def __init__(self, whole: Compiled, incumbent: ModelIncumbent, solver: Solver) -> None:
        super().__init__(name="proof")
        self._whole, self._incumbent, self._solver = whole, incumbent, solver
        self._failure: SolverFailure | None = None

    def run(self) -> None:
        program, incumbent = self._whole.program, self._incumbent
        try:
            outcome = self._solver.solve_program(program, incumbent.deadline)
        except SolverFailure as failure:
            self._failure = failure
            return
        if outcome.values is not None and program.holds(outcome.values):
            incumbent.offer_value(program.value(outcome.values), partial(self._whole.put, outcome.values))
        if outcome.status == "unbounded":
            incumbent.is_unbounded = True
            incumbent.deadline.stop()
        incumbent.take_proof(outcome)

    def finish(self) -> None:
        """A solver in the middle of its presolve is not waited for."""
        self._incumbent.deadline.stop()
        self.join(0.7 if not self._incumbent.is_optimal else 0.05)
        if self._failure and self._incumbent.plan is None:
            raise self._failure


def _results(model: Any, view: ModelView, incumbent: ModelIncumbent, elapsed: Deadline) -> Any:
    results, load, cost = SolverResults(), incumbent.plan, incumbent.best_cost
    status, bound = incumbent.conclusion(None if load is None else cost)
    bound = -math.inf if bound is None else bound
    condition = _ENDED.userInterrupt if elapsed.cancellation.is_requested else _ENDED.maxTimeLimit
    if incumbent.is_unbounded:
        condition = _ENDED.unbounded if load else _ENDED.infeasibleOrUnbounded
    elif status in ("optimal", "infeasible"):
        condition = _ENDED.optimal if status == "optimal" else _ENDED.infeasible
    results.solver.name, results.solver.termination_condition = "cell", condition
    results.solver.status = pyo.SolverStatus.ok if load else _ENDED.to_solver_status(condition)
    results.problem.name, results.problem.sense = model.name, pyo.minimize if incumbent.sense > 0 else pyo.maximize
    ends = [-math.inf, math.inf] if status == "infeasible" else [incumbent.sense * bound, incumbent.sense * cost]
    results.problem.lower_bound, results.problem.upper_bound = sorted(ends)
    if load is not None:
        load()
        results.solution.insert(_solution(model, view, incumbent.sense * cost, cost - bound))
    results.solver.wallclock_time = elapsed.elapsed
    return results


def _solution(model: Any, view: ModelView, value: float, gap: float) -> Any:
    solution = Solution()
    solution._cuid = False
    solution.status, solution.gap = SolutionStatus.feasible if gap else SolutionStatus.optimal, gap
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is not None:
            solution.variable[variable.getname(fully_qualified=True)] = {"Value": variable.value}
    if view.objective is not None:
        solution.objective[view.objective.name] = {"Value": value}
    return solution
