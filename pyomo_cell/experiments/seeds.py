"""One plan from a Dask cluster: a large network by regions, or else the best of a run on each thread."""

import math
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from pyomo_cell.channels.checker import check
from pyomo_cell.channels.objectives import objective_for
from pyomo_cell.channels.result import Result
from pyomo_cell.core.clock import Cancellation, Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.experiments import pools
from pyomo_cell.experiments.cluster_crew import ClusterCrew
from pyomo_cell.network.network import Network
from pyomo_cell.planning import plan, with_bsics_checked
from pyomo_cell.search.regions.search import suits_regions
from pyomo_cell.solvers.incumbent import Incumbent


def plan_on_cluster(
    network: Network, scheduler: str, cancellation: Cancellation, seeds: int | None = None, **options: Any
) -> Result:
    """A large network is shared out by regions, unless `seeds` are asked for."""
    with pools.cluster(scheduler) as client:
        if not (threads := sum(client.nthreads().values())):
            raise InputError(
                f"The scheduler at '{scheduler}' has no workers.", fix="Start one with `dask worker ADDRESS`."
            )
        goal = objective_for(network, options.get("objective"), options.get("method", "best"), None)
        if seeds is None and suits_regions(network) and goal.name in ("interference", "retunes"):
            return plan(network, cancellation=cancellation, crew=ClusterCrew(client), **options)
        options = {name: value for name, value in options.items() if name not in ("progress", "checkpoint")}
        return _from_seeds(network, client, cancellation, seeds or threads, options)


def _from_seeds(
    network: Network, client: Any, cancellation: Cancellation, seeds: int, options: dict[str, Any]
) -> Result:
    """It ends early with a run that is optimal. Each run has the time limit to itself."""
    if options.get("repair_bsics"):
        raise InputError(
            "--repair-bsics does not go with seeds on a scheduler.", fix="Run `codes bsic` on the written plan."
        )
    elapsed, results, errors = Deadline(), [], []
    light, shared = network.without_sheets(), options | {"workers": options.get("workers") or 1}
    jobs = [(light, shared | {"seed": options.get("seed", 0) + n}) for n in range(seeds)]
    finished = pools.on_cluster(_plan, jobs, client, cancellation)
    with closing(finished), suppress(KeyboardInterrupt):
        for _, outcome in finished:
            if isinstance(outcome, BaseException):
                errors.append(outcome)
                continue
            results.append(outcome)
            if outcome.status in ("optimal", "infeasible"):
                break
    if not results:
        raise errors[0] if errors else KeyboardInterrupt
    best = _best_of(results, options.get("max_retunes"))
    audit = None if best.audit is None else replace(best.audit, network=network)  # Its sheets did not travel.
    return with_bsics_checked(replace(best, network=network, audit=audit, runtime=elapsed.elapsed))


def _plan(job: tuple[Network, dict[str, Any]], cancellation: Cancellation) -> Result:
    network, options = job
    return plan(network, cancellation=cancellation, **options)


def _best_of(results: list[Result], max_retunes: int | None) -> Result:
    """The best plan, with what the others have better, and the best bound that any run proved."""
    sign = results[0].goal.sign

    def rank(result: Result) -> tuple[object, ...]:
        quality = sign * (result.value or 0) if result.valid else len(result.violations)
        return not result.valid, result.status != "infeasible", result.audit is None, quality, result.seed

    best = _improved(sorted(results, key=rank), max_retunes)
    proofs = Incumbent[None](deadline=Deadline(), warnings=list(best.run_warnings))
    for result in results:
        proofs.impossible = proofs.impossible or result.reason
        proofs.prove(-math.inf if result.bound is None else sign * result.bound)
    status, bound = best.goal.conclusion(proofs, best.audit)
    return replace(best, status=status, bound=bound, run_warnings=tuple(proofs.warnings))


def _improved(ranked: list[Result], max_retunes: int | None) -> Result:
    best, goal = ranked[0], ranked[0].goal
    plans = [result.audit.assignment for result in ranked if result.audit and result.valid]
    if best.status != "feasible" or best.audit is None or len(plans) < 2 or best.network.hopping.is_used:
        return best
    if (plan := goal.combined(best.network, plans, max_retunes)) == best.assignment:
        return best
    audit = check(best.network, plan, allow_short=goal.allows_short)
    is_allowed = audit.valid and (max_retunes is None or audit.retune_count <= max_retunes)
    return replace(best, audit=audit) if is_allowed and goal.cost(audit) < goal.cost(best.audit) else best
