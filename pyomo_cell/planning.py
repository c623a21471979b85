"""`plan` and `plan_codes`: from a user's arguments to a request, a run and a checked result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from pyomo_cell.channels.objectives import objective_for
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.bsic_check import bsic_warnings, on_new_bcchs
from pyomo_cell.codes.grading import Grading, audit_of_today, check_codes
from pyomo_cell.codes.kinds import kind_named
from pyomo_cell.codes.planning import best_codes
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.codes.results import CodePlan
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Cancellation
from pyomo_cell.core.errors import require_choice
from pyomo_cell.core.progress import Progress
from pyomo_cell.live.auditing import check
from pyomo_cell.live.search import plan_live
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.own_method import OwnMethod, plan_by
from pyomo_cell.results.violations import inherited_in_words
from pyomo_cell.search.regions.crew import Crew
from pyomo_cell.search.request import Request, require_counts
from pyomo_cell.search.run import Run

AnyResult = TypeVar("AnyResult", bound=Result)

METHODS = ("best", "paper")
REPAIRS = ("faults", "all")

_SHARE_FOR_BSICS = 0.1  # of the time limit
_LEAST_FOR_BSICS, _LONGEST_FOR_BSICS = 1.0, 30.0  # seconds


def plan(
    network: Network,
    *,
    objective: str | None = None,
    method: str | OwnMethod = "best",
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    workers: int | None = None,
    max_retunes: int | None = None,
    repair: str = "faults",
    repair_bsics: bool = False,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Callable[[Result], None] | None = None,
    time_elsewhere: float = 0.0,
    cancellation: Cancellation | None = None,
    crew: Crew | None = None,
) -> Result:
    """Assign channels to the network's cells. The run ends at the limit, or as soon as a plan is proven optimal.

    Args:
        network: The cells and their rules.
        objective: "span", "interference", "traffic" or "retunes". Default: interference with a band, and else span.
        method: "best" for the search, "paper" for the paper's ILP and tour, or a function of your own from
            `(network, time_limit, seed)` to an assignment, which is then checked, scored and bounded.
        solver: For the bounds and the exact steps, such as "highs", "cbc" or "glpk".
        time_limit: In seconds. Default: 30, and none with `max_iterations`.
        seed: Seeds the random choices.
        max_iterations: Stop after so many moves, in a run that repeats exactly.
        workers: Searches side by side. Default: one for each core.
        max_retunes: The most channels of the current plan that may be lost.
        repair: "faults", or "all" to repair the violations that are by design or unconfirmed too.
        repair_bsics: Whether to change the BSICs that clash on the new BCCHs too, as few as can be.
        progress: Gets `(seconds, best, bound)` many times a second.
        checkpoint: In a run of over a minute, gets the best result so far now and then.
        time_elsewhere: Seconds of the limit that the caller keeps for itself. The search always gets half of it.
        cancellation: Ends the search from another thread, as Ctrl-C does. The best plan so far is returned.
        crew: Takes a large network's regions in place of threads here. A `Job` with a `scheduler` gives one.
    """
    require_network(network)
    network.origin.require_no_doubt("channels")
    if not callable(method):
        require_choice("method", method, METHODS)
    require_choice("choice of --repair", repair, REPAIRS)
    require_counts(max_retunes=max_retunes)
    goal = objective_for(network, objective, "best" if callable(method) else method, max_retunes)
    callers = {"progress": progress, "checkpoint": checkpoint, "time_elsewhere": time_elsewhere, "crew": crew}
    request = Request.of(
        solver, time_limit, seed, workers, max_iterations, cancellation, max_changes=max_retunes, **callers
    )
    for_bsics = 0.0
    if repair_bsics:
        _require_bsics(network)
        for_bsics = seconds_for_bsics(request)
    is_bare = objective is None and method != "paper" and not network.settings.band
    run = Run(request).converting(lambda found: with_bsics_checked(replace(found, is_bare=is_bare)), for_bsics)
    with interruption.caught(request.cancellation):
        if callable(method):
            result = plan_by(method, network, goal, run)
        else:
            result = plan_live(network, goal, run, method, repair == "all")
        result = replace(result, is_bare=is_bare)
        result = result.audited_again(partial(check, allow_short=goal.allows_short))
        if repair_bsics:
            return with_bsics_repaired(result, run.afterwards(for_bsics), repair == "all")
        return with_bsics_checked(result)


def seconds_for_bsics(request: Request) -> float:
    return max(_LEAST_FOR_BSICS, min(_SHARE_FOR_BSICS * request.seconds, _LONGEST_FOR_BSICS))


def _require_bsics(network: Network) -> None:
    network.origin.require_no_doubt("bsic")
    check_codes(network, "bsic")


def with_bsics_checked(result: AnyResult) -> AnyResult:
    """New BCCHs can make BSICs clash that did not before."""
    if not (result.valid and result.assignment):
        return result
    return replace(result, side_effects=tuple(bsic_warnings(result.network, result.assignment)))


def with_bsics_repaired(result: AnyResult, run: Run, repairs_all: bool) -> AnyResult:
    """What may be left is settled on today's BCCHs. The clashes that a plan makes come by chance, and are faults."""
    if not (result.valid and result.assignment):
        return result
    network, kind = result.network, kind_named("bsic")
    problem = CodeProblem(on_new_bcchs(network, result.assignment), kind)
    if not repairs_all and network.current_plan is not None:
        today = CodeProblem(on_new_bcchs(network, network.current_plan), kind)
        problem = problem.with_leeway(Grading(today, today.current).leeway())
    bsics = best_codes(problem, "changes", run, repairs_all=True)
    if bsics.valid:
        return replace(
            result, bsics=bsics, side_effects=tuple(f"BSICs: {said}" for said in inherited_in_words(bsics.inherited))
        )
    return replace(result, bsics=bsics, side_effects=(f"The BSICs are as they were, and may clash. {bsics.verdict}",))


def plan_codes(
    network: Network,
    kind: str,
    *,
    objective: str | None = None,
    max_changes: int | None = None,
    repair: str = "faults",
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Callable[[CodePlan], None] | None = None,
    time_elsewhere: float = 0.0,
    cancellation: Cancellation | None = None,
) -> CodePlan:
    """Give the cells their codes. A cell that has no code yet is no change.

    Args:
        network: The cells and their rules.
        kind: "pci", "bsic", "rsi" or "hsn".
        objective: "interference", the default for PCIs, lowers that first and the changes second. "changes" repairs
            every fault with the fewest.
        max_changes: The most live codes that may change.
        repair: "faults", or "all" to repair the violations that are by design or unconfirmed too.
        solver: For the bounds and the exact steps, such as "highs", "cbc" or "glpk".
        time_limit: In seconds. Default: 30, and none with `max_iterations`.
        seed: Seeds the random choices.
        max_iterations: Stop after so many moves, in a run that repeats exactly.
        workers: Searches side by side. Default: one for each core.
        progress: Gets `(seconds, best, bound)` as the run goes on.
        checkpoint: In a run of over a minute, gets the best result so far now and then.
        time_elsewhere: Seconds of the limit that the caller keeps for itself. The search always gets half of it.
        cancellation: Ends the search from another thread, as Ctrl-C does. The best plan so far is returned.
    """
    described = kind_named(kind)
    objective = objective or described.objectives[0]
    require_choice(f"objective for {described.title}s", objective, described.objectives)
    require_network(network)
    network.origin.require_no_doubt(described.name)
    network.origin.require_no_doubt(f"first {described.name}")
    require_counts(max_changes=max_changes)
    require_choice("choice of --repair", repair, REPAIRS)
    callers = {"progress": progress, "checkpoint": checkpoint, "time_elsewhere": time_elsewhere}
    request = Request.of(
        solver, time_limit, seed, workers, max_iterations, cancellation, max_changes=max_changes, **callers
    )
    with interruption.caught(request.cancellation):
        problem = CodeProblem(network, described)
        result = best_codes(problem, objective, Run(request), repair == "all")
        return result.audited_again(lambda planned: audit_of_today(problem.for_a_plan(planned)))
