"""`plan`: run the portfolio, and let the checker say what came of it."""

import math
import os
from collections.abc import Callable
from numbers import Integral

from pyomo_cell.channels.objectives import INTERFERENCE, OBJECTIVES, SPAN, Objective
from pyomo_cell.channels.result import Result
from pyomo_cell.channels.run import ChannelRun, Request
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import DEFAULT_TIME_LIMIT
from pyomo_cell.core.errors import InputError, require_choice
from pyomo_cell.core.progress import Progress
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.solvers import Solver

METHODS = ("best", "paper")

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
    checkpoint: Callable[[Result], None] | None = None,
    time_elsewhere: float = 0.0,
) -> Result:
    """Assign channels to the network's cells.

    `objective` is "span" (the default without a band), "interference" (the default with one), "traffic" or
    "retunes". The run ends at `time_limit`, 30 s by default, or as soon as a plan is proven optimal. The caller may
    keep `time_elsewhere` seconds of that for itself, but the search gets half of the limit whatever else takes time.
    With `max_iterations` there is no default limit, and the run repeats exactly.

    `progress` is called many times a second, and in a long run `checkpoint` gets the best plan so far now and then.
    Ctrl-C ends the search, and the best plan so far is returned.
    """
    require_network(network)
    network.require_no_doubt("channels")
    goal = _chosen(objective, network, method, max_retunes)
    require_counts(seed=seed, max_iterations=max_iterations, max_retunes=max_retunes, workers=workers)
    request = Request(
        solver=Solver(solver),
        time_limit=limit_in_force(time_limit, max_iterations),
        time_elsewhere=time_elsewhere,
        seed=int(seed or 0),
        workers=workers_in_force(workers, max_iterations),
        max_iterations=max_iterations,
        max_retunes=max_retunes,
        progress=progress,
        checkpoint=checkpoint,
    )
    with interruption.caught():
        return (
            ChannelRun(network, goal, request).by_the_paper()
            if method == "paper"
            else ChannelRun(network, goal, request).search()
        )


def limit_in_force(time_limit: float | None, max_iterations: int | None) -> float | None:
    if max_iterations is None and time_limit == math.inf:
        raise InputError("The search needs an end. Give a finite time limit, or a number of iterations.")
    return DEFAULT_TIME_LIMIT if max_iterations is None and time_limit is None else time_limit


def workers_in_force(workers: int | None, max_iterations: int | None) -> int:
    return workers or (cores() if max_iterations is None else _REPEATABLE_WORKERS)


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
        raise InputError(f"{fault}", at=network.name)
    return OBJECTIVES[name]


def require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        least = int(name == "workers")
        if count is not None and not (isinstance(count, Integral) and count >= least):
            raise InputError(f"{name} is {count}. Give a whole number, {least} or more.")
