"""The `cell` solver: the search of `plan` where that can take the whole model, and otherwise ours beside the user's."""

from dataclasses import replace
from functools import partial
from typing import Any, TextIO

from pyomo.common.gc_manager import PauseGC

from pyomo_cell.channels.run import ChannelRun
from pyomo_cell.core import interruption
from pyomo_cell.core.progress import Progress
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.full_solve import FullSolve
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import ModelView
from pyomo_cell.plugin.native_model import NativeModel, as_native
from pyomo_cell.plugin.neighbourhoods import Neighbourhoods
from pyomo_cell.plugin.searching import ModelSearch
from pyomo_cell.plugin.solutions import Solutions
from pyomo_cell.plugin.solver_results import SolverReport
from pyomo_cell.search.request import Request

_ROWS_A_SECOND = 20_000  # of the limit. With more, no solver would get anywhere on the whole model.
_FOR_THE_SEARCH = 0.88  # of the time, where neighbourhoods can follow


def solve(model: Any, request: Request, load_solutions: bool, logs: list[TextIO]) -> Any:
    overall = request.deadline(max(0.0, request.seconds - request.time_elsewhere))
    with interruption.caught(request.cancellation):
        with PauseGC():  # Each collection would visit the whole model.
            view = ModelView(model)
            report, native = SolverReport(view, overall, request.time_elsewhere, load_solutions), as_native(view)
        incumbent = ModelIncumbent(sense=view.sense, deadline=report.deadline_for_solving(), logs=logs)
        incumbent.say(f"cell: {view}, for up to {request.seconds:g} s")
        request = replace(request, time_elsewhere=0.0)
        if native is not None:
            _by_the_plans_search(view.radios[0], native, incumbent, request)
        else:
            _by_both(view, incumbent, request)
        with PauseGC():
            return report.results(incumbent)


def _by_the_plans_search(radio: BlockView, native: NativeModel, incumbent: ModelIncumbent, request: Request) -> None:
    def as_cost(value: float) -> float:
        return incumbent.sense * (native.factor * value + native.offset)

    def show(step: Progress) -> None:
        incumbent.show(None if step.best is None else as_cost(step.best), as_cost(step.bound))

    request = replace(request, time_limit=incumbent.deadline.left, progress=show)
    result = ChannelRun(native.network, native.objective, request, radio.start()).search()
    if result.status == "infeasible":
        incumbent.refute()
    elif result.bound is not None:
        incumbent.prove(as_cost(result.bound))
    if result.valid and result.value is not None and result.assignment is not None:
        incumbent.offer(as_cost(result.value), partial(radio.block.load, result.assignment))


def _by_both(view: ModelView, incumbent: ModelIncumbent, request: Request) -> None:
    """The user's solver gets the whole model, as it would alone. Beside it we find solutions, and improve them."""
    solutions, deadline = Solutions(view, incumbent, request.solver), incumbent.deadline
    if view.rows_of_the_whole() > _ROWS_A_SECOND * deadline.left:
        ModelSearch(view, solutions, incumbent, request).run(deadline)
        return
    whole = view.whole()
    full_solve = FullSolve(whole, solutions, incumbent, request.solver)
    full_solve.start()
    try:
        beside_it = replace(request, workers=max(1, request.workers - 1))
        ModelSearch(view, solutions, incumbent, beside_it).run(deadline.share(_FOR_THE_SEARCH))
        if not deadline.passed:
            Neighbourhoods(view, whole, solutions, request.solver, request.seed).run(deadline)
    finally:
        full_solve.finish()
