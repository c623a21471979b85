"""`plan`: run the race, and let the checker say what came of it."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral

from pyomo_cell.audit import Audit
from pyomo_cell.clock import DEFAULT_TIME_LIMIT, Deadline
from pyomo_cell.errors import InputError, require_choice
from pyomo_cell.network.network import Assignment, Network, require_network
from pyomo_cell.objectives.proofs import first_bound
from pyomo_cell.planning.entrants import entrants
from pyomo_cell.planning.objectives import audit_of, cost_of, offer_if_valid
from pyomo_cell.planning.obstacles import obstacles
from pyomo_cell.planning.result import Result
from pyomo_cell.planning.tidying import restored, slid_home
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.progress import Progress
from pyomo_cell.search.race import Race, meets
from pyomo_cell.solvers import Solver
from pyomo_cell.tsp.tour import Tour

OBJECTIVES = ("span", "interference", "traffic")
METHODS = ("best", "paper")

_CHECKED_PAIRS_A_SECOND = 5e7
_REPEATABLE_WORKERS = 2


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
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Assign channels to the network's cells.

    `objective` is "span" (the default without a band), "interference" (the default with one) or "traffic".
    The run ends at `time_limit`, 30 s by default, or as soon as a plan is proven optimal. With
    `max_iterations` there is no default limit, and the run repeats exactly. `progress` is called many times
    a second. A KeyboardInterrupt ends the search, and the best plan so far is returned.
    """
    require_network(network)
    objective = objective or ("interference" if network.settings.band and method != "paper" else "span")
    _require_sense(network, objective, method, max_retunes)
    _require_counts(seed=seed, max_iterations=max_iterations, max_retunes=max_retunes, workers=workers)
    seed = int(seed or 0)
    if max_iterations is None and time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT
    if max_iterations is None and time_limit == math.inf:
        raise InputError("The search needs an end. Give a finite time limit, or a number of iterations.")
    overall = Deadline(time_limit)
    # Kept back for the end: one check, and with a current plan three more to undo needless changes.
    checking = _seconds_a_check(network) * (1 if network.current_plan is None else 4)
    race = Race(
        network,
        overall.within(overall.left - min(checking, overall.left / 3)),
        Solver(solver),
        seed,
        workers or (cores() if max_iterations is None else _REPEATABLE_WORKERS),
        max_iterations,
        max_retunes,
    )
    race.prove(first_bound(race, objective))
    current, judge = network.current_plan, audit_of if method == "paper" else offer_if_valid
    before = None if current is None else judge(race, objective, current)
    tour = _by_the_paper(race) if method == "paper" else None
    problem = _search(race, objective, progress) if method == "best" else None
    audit = _final_plan(race, objective, before if method == "best" else None, problem, overall)
    result = Result(network, objective, method, "unknown", audit, None, overall.elapsed, seed, before, tour=tour)
    return _judged(result, race)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _require_sense(network: Network, objective: str, method: str, max_retunes: int | None) -> None:
    require_choice("objective", objective, OBJECTIVES)
    require_choice("method", method, METHODS)
    fault = None
    if method == "paper" and objective != "span":
        fault = f"The paper's method cannot honour the objective '{objective}'. Use --method best."
    elif objective != "span" and not network.settings.band:
        fault = f"The objective '{objective}' needs a band. Add the setting, as with --set \"band=1-24\"."
    elif objective == "traffic" and not network.knows_traffic:
        fault = "The objective 'traffic' needs each cell's offered traffic. Add a traffic column."
    elif max_retunes is not None and network.current_plan is None and method != "paper":
        fault = "A limit on retunes needs a current plan. Fill in the channels column."
    elif objective == "span" and len(network.spectrum.by_layer) > 1 and not _all_have_layers(network):
        fault = "The span is narrowed layer by layer, and some cells have none. Fill in a column `layer`."
    if fault:
        raise InputError(f"{network.name}: {fault}")


def _all_have_layers(network: Network) -> bool:
    return all(len(own) == demand for own, demand in zip(network.layers, network.demand, strict=True))


def _require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        least = int(name == "workers")
        if count is not None and not (isinstance(count, Integral) and count >= least):
            raise InputError(f"{name} is {count}. Give a whole number, {least} or more.")


def _search(race: Race, objective: str, progress: Callable[[Progress], None] | None) -> Problem | None:
    network = race.network
    if race.plan is None:
        race.impossible = next(obstacles(network, race.max_retunes, objective != "traffic"), None)
    if not network.demand.any():
        offer_if_valid(race, objective, {name: [] for name in network.names})
    if race.decided:
        return None
    problem, searches, proof = entrants(race, objective)
    race.run(searches, proof, lambda: progress(_as_shown(race.progress(), objective)) if progress else None)
    return problem


def _by_the_paper(race: Race) -> Tour | None:
    from pyomo_cell.search.patterns.paper import paper_plans  # Pyomo is slow to import.

    network, best = race.network, None
    if not network.demand.any():
        offer_if_valid(race, "span", {name: [] for name in network.names})
        return None
    try:
        for found in paper_plans(network, race.max_retunes, race.solver, race.deadline, race.seed):
            best = found if best is None or found.width < best.width else best
            race.prove(found.lower_bound)
            if best.width <= race.bound:
                break
    except KeyboardInterrupt:
        race.interrupted = True
    if (band := network.spectrum.band) and race.bound > len(band):
        race.impossible = f"The cells need {race.bound:.0f} channels, and the band has {len(band)}."
    if best is None:
        return None
    offer_if_valid(race, "span", best.assignment)
    race.offer_miss(1, lambda: best.assignment)
    return best.tour


def _final_plan(
    race: Race, objective: str, before: Audit | None, problem: Problem | None, deadline: Deadline
) -> Audit | None:
    """The best plan, checked: today's unless another beats it, and with no change that gains nothing."""
    if race.plan is None:
        miss = race.nearest_miss
        return audit_of(race, objective, miss[1]) if miss and not race.impossible else None
    found = race.plan()
    if objective == "span" and (before is None or found != before.assignment):
        found = slid_home(race.network, found, lambda plan: audit_of(race, objective, plan).valid)
    audit = before if before is not None and found == before.assignment else audit_of(race, objective, found)
    if before is None or audit is before:
        return audit
    if before.valid and (not audit.valid or meets(cost_of(before, objective), cost_of(audit, objective))):
        return before

    def as_good(plan: Assignment) -> bool:
        nonlocal audit
        if plan == audit.assignment:
            return False
        other, cost = audit_of(race, objective, plan), cost_of(audit, objective)
        if other.valid and cost_of(other, objective) - cost <= 1e-12 * abs(cost):
            audit = other
        return audit is other

    spare = math.inf if race.repeatable else min(deadline.left + 0.5, 5) - _seconds_a_check(race.network)
    if problem and audit.valid and spare > 0:
        restored(problem, objective, found, as_good, Deadline(spare))
    return audit


def _seconds_a_check(network: Network) -> float:
    """A rough figure. Only interference from positions takes long, as it has a term for every pair."""
    return len(network) ** 2 / _CHECKED_PAIRS_A_SECOND if network.geometry and network.measured is None else 0.0


def _judged(result: Result, race: Race) -> Result:
    history = [_as_shown(step, result.objective) for step in race.history]
    result = replace(result, history=history, interrupted=race.interrupted)
    bound, status = race.bound, result.status
    if result.audit is not None and result.audit.valid:
        cost = cost_of(result.audit, result.objective)
        status = "optimal" if meets(cost, bound) else "feasible"
        bound = cost if status == "optimal" else bound
    elif race.impossible:
        status, result = "infeasible", replace(result, reason=race.impossible)
    shown = int(bound) if result.objective == "span" else float(abs(bound))
    return replace(result, status=status, bound=shown)


def _as_shown(step: Progress, objective: str) -> Progress:
    """The race lowers minus the carried traffic; users see the traffic."""
    if objective != "traffic":
        return step
    return Progress(step.seconds, None if step.best is None else abs(step.best), abs(step.bound))
