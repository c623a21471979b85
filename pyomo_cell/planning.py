"""`plan` and `plan_codes`: from a user's arguments to a request, a run and a checked result."""

from collections.abc import Callable
from dataclasses import replace

from pyomo_cell.channels.objectives import objective_for
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.bsic_check import bsic_warnings, on_new_bcchs
from pyomo_cell.codes.grading import check_codes
from pyomo_cell.codes.kinds import kind_named
from pyomo_cell.codes.planning import best_codes
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.codes.results import CodePlan
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Cancellation
from pyomo_cell.core.errors import require_choice
from pyomo_cell.core.progress import Progress
from pyomo_cell.live.search import plan_live
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.results.violations import inherited_in_words
from pyomo_cell.search.regions.crew import Crew
from pyomo_cell.search.request import Request, require_counts

METHODS = ("best", "paper")
REPAIRS = ("faults", "all")

_SHARE_FOR_BSICS, _LONGEST_FOR_BSICS = 0.1, 30.0


def plan(
    network: Network,
    *,
    objective: str | None = None,
    method: str = "best",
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
    """Assign channels to the network's cells.

    `objective` is "span" (the default without a band), "interference" (the default with one), "traffic" or
    "retunes". The run ends at `time_limit`, 30 s by default, or as soon as a plan is proven optimal. The caller may
    keep `time_elsewhere` seconds of that for itself, but the search gets half of the limit whatever else takes time.
    With `max_iterations` there is no default limit, and the run repeats exactly. With `repair_bsics`, the BSICs that
    clash on the new BCCHs are changed too, as few as can be.

    `progress` is called many times a second, and in a long run `checkpoint` gets the best plan so far now and then.
    Ctrl-C or the `cancellation` ends the search, and the best plan so far is returned. A `crew` takes a large
    network's regions in place of threads here, as a `Job` with a `scheduler` has it do.
    """
    require_network(network)
    network.require_no_doubt("channels")
    require_choice("method", method, METHODS)
    require_choice("choice of --repair", repair, REPAIRS)
    require_counts(max_retunes=max_retunes)
    goal = objective_for(network, objective, method, max_retunes)
    request = Request.of(solver, time_limit, seed, workers, max_iterations, cancellation)
    request = replace(request, max_changes=max_retunes, progress=progress, time_elsewhere=time_elsewhere, crew=crew)
    if repair_bsics:
        _require_bsics(network)
        request = replace(request, time_elsewhere=time_elsewhere + _for_bsics(request))
    is_bare = objective is None and method == "best" and not network.settings.band
    if checkpoint:
        request = replace(
            request, checkpoint=lambda found: checkpoint(with_bsics_checked(replace(found, is_bare=is_bare)))
        )
    with interruption.caught(request.cancellation):
        result = replace(plan_live(network, goal, request, method, repair == "all"), is_bare=is_bare)
        return with_bsics_repaired(result, request, repair == "all") if repair_bsics else with_bsics_checked(result)


def _require_bsics(network: Network) -> None:
    network.require_no_doubt("bsic")
    check_codes(network, "bsic")


def _for_bsics(request: Request) -> float:
    return min(_SHARE_FOR_BSICS * request.seconds, _LONGEST_FOR_BSICS)


def with_bsics_checked(result: Result) -> Result:
    """New BCCHs can make BSICs clash that did not before."""
    if not (result.valid and result.assignment):
        return result
    return replace(result, side_effects=tuple(bsic_warnings(result.network, result.assignment)))


def with_bsics_repaired(result: Result, request: Request, repairs_all: bool) -> Result:
    """Even after Ctrl-C, since a plan without them would not be whole."""
    if not (result.valid and result.assignment):
        return result
    seconds = None if request.max_iterations is not None else max(_for_bsics(request), 1.0)
    request = Request(request.solver, seconds, request.seed, request.workers, max_iterations=request.max_iterations)
    problem = CodeProblem(on_new_bcchs(result.network, result.assignment), kind_named("bsic"))
    bsics = best_codes(problem, "changes", request, repairs_all)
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
    """Give the cells their codes. `kind` is "pci", "bsic", "rsi" or "hsn".

    The `objective` "interference", the default for PCIs, lowers that first and the changes second. "changes" repairs
    every fault with the fewest. A cell that has no code yet is no change. The other arguments are as in `plan`.
    """
    described = kind_named(kind)
    objective = objective or described.objectives[0]
    require_choice(f"objective for {described.title}s", objective, described.objectives)
    require_network(network)
    network.require_no_doubt(described.name)
    network.require_no_doubt(f"first {described.name}")
    require_counts(max_changes=max_changes)
    require_choice("choice of --repair", repair, REPAIRS)
    request = Request.of(solver, time_limit, seed, workers, max_iterations, cancellation, checkpoint=checkpoint)
    request = replace(request, max_changes=max_changes, progress=progress, time_elsewhere=time_elsewhere)
    with interruption.caught(request.cancellation):
        return best_codes(CodeProblem(network, described), objective, request, repair == "all")
