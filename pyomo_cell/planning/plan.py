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
from pyomo_cell.objectives import INTERFERENCE, OBJECTIVES, SPAN, Objective
from pyomo_cell.planning.obstacles import obstacles
from pyomo_cell.planning.paper import by_the_paper
from pyomo_cell.planning.result import Result
from pyomo_cell.planning.tidying import restored
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.progress import Progress
from pyomo_cell.search.race import Race, meets
from pyomo_cell.solvers import Solver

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
    goal = _chosen(objective, network, method, max_retunes)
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
    race.prove(goal.first_bound(race))
    current, judge = network.current_plan, goal.audit if method == "paper" else goal.offer_if_valid
    before = None if current is None else judge(race, current)
    tour = by_the_paper(race) if method == "paper" else None
    problem = _search(race, goal, progress) if method == "best" else None
    audit = _final_plan(race, goal, before if method == "best" else None, problem, overall)
    result = Result(
        network=network,
        goal=goal,
        method=method,
        status="unknown",
        audit=audit,
        bound=None,
        runtime=overall.elapsed,
        seed=seed,
        before=before,
        tour=tour,
    )
    return _judged(result, race)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chosen(name: str | None, network: Network, method: str, max_retunes: int | None) -> Objective:
    """The objective, if the request makes sense."""
    require_choice("method", method, METHODS)
    name = name or (INTERFERENCE if network.settings.band and method != "paper" else SPAN).name
    require_choice("objective", name, OBJECTIVES)
    fault = OBJECTIVES[name].lack(network)
    if method == "paper" and OBJECTIVES[name] is not SPAN:
        fault = f"The paper's method cannot honour the objective '{name}'. Use --method best."
    if not fault and max_retunes is not None and network.current_plan is None and method != "paper":
        fault = "A limit on retunes needs a current plan. Fill in the channels column."
    if fault:
        raise InputError(f"{network.name}: {fault}")
    return OBJECTIVES[name]


def _require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        least = int(name == "workers")
        if count is not None and not (isinstance(count, Integral) and count >= least):
            raise InputError(f"{name} is {count}. Give a whole number, {least} or more.")


def _search(race: Race, objective: Objective, progress: Callable[[Progress], None] | None) -> Problem | None:
    network = race.network
    if race.plan is None:
        race.impossible = next(obstacles(network, race.max_retunes, not objective.allows_short), None)
    if not network.demand.any():
        objective.offer_if_valid(race, {name: [] for name in network.names})
    if race.decided:
        return None
    problem, searches, proof = objective.entrants(race)
    race.run(searches, proof, lambda: progress(_as_shown(race.progress(), objective)) if progress else None)
    return problem


def _final_plan(
    race: Race, objective: Objective, before: Audit | None, problem: Problem | None, deadline: Deadline
) -> Audit | None:
    """The best plan, checked: today's unless another beats it, and with no change that gains nothing."""
    if race.plan is None:
        miss = race.nearest_miss
        return objective.audit(race, miss[1]) if miss and not race.impossible else None
    found = race.plan()
    if before is None or found != before.assignment:
        found = objective.finished(race, found)
    audit = before if before is not None and found == before.assignment else objective.audit(race, found)
    if before is None or audit is before:
        return audit
    if before.valid and (not audit.valid or meets(objective.cost(before), objective.cost(audit))):
        return before

    def as_good(plan: Assignment) -> bool:
        nonlocal audit
        if plan == audit.assignment:
            return False
        other, cost = objective.audit(race, plan), objective.cost(audit)
        if other.valid and objective.cost(other) - cost <= 1e-12 * abs(cost):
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
    history = [_as_shown(step, result.goal) for step in race.history]
    result = replace(result, history=history, interrupted=race.interrupted)
    bound, status = race.bound, result.status
    if result.audit is not None and result.audit.valid:
        cost = result.goal.cost(result.audit)
        status = "optimal" if meets(cost, bound) else "feasible"
        bound = cost if status == "optimal" else bound
    elif race.impossible:
        status, result = "infeasible", replace(result, reason=race.impossible)
    shown = int(bound) if result.goal.is_a_count else float(abs(bound))
    return replace(result, status=status, bound=shown)


def _as_shown(step: Progress, objective: Objective) -> Progress:
    """The race lowers minus the carried traffic; users see the traffic."""
    if objective.sign > 0:
        return step
    return Progress(step.seconds, None if step.best is None else abs(step.best), abs(step.bound))
