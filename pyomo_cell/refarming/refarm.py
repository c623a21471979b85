"""`refarm`: from a user's arguments to a curve, and the plan of one of its points with its BSICs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import fields, replace

from pyomo_cell.channels.result import Result
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Cancellation
from pyomo_cell.core.errors import InputError, listed, require_choice
from pyomo_cell.core.progress import Progress
from pyomo_cell.live.auditing import check
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.planning import REPAIRS, seconds_for_bsics, with_bsics_checked, with_bsics_repaired
from pyomo_cell.refarming.curve import CurveSearch
from pyomo_cell.refarming.order import channels_in_order, require_a_band_left
from pyomo_cell.refarming.results import Refarming
from pyomo_cell.search.request import Request, require_counts
from pyomo_cell.search.run import Run

_ONE_BY_ONE_UP_TO = 20  # channels. A longer list is taken in steps.
_USUAL_POINTS = 10
# What is kept back for the checks that follow the last point's search.
_SECONDS_TO_CHECK_A_CELL = 3e-3
_SHARE_FOR_CHECKING = 0.05


def refarm(
    network: Network,
    give_up: str | Iterable[int],
    *,
    step: int | None = None,
    pick: int | None = None,
    repair: str = "faults",
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Callable[[Refarming], None] | None = None,
    time_elsewhere: float = 0.0,
    cancellation: Cancellation | None = None,
) -> Refarming:
    """Find how many channels a live network can give up, with a plan and its cost for each step of the way.

    Args:
        network: The cells, their rules and today's plan. Without a band, it is the one that today's plan uses.
        give_up: The channels in the order in which they go, such as "721-698".
        step: Channels from one point to the next. Default: 1 for up to 20 channels, and else about a tenth of them.
        pick: How many channels are given up in the plan that the result holds. It is made a point if it is none.
            Default: the last point that loses no transceiver.
        repair: "faults", or "all" to repair the violations that are by design or unconfirmed too.
        solver: For the bounds and the exact steps, such as "highs", "cbc" or "glpk".
        time_limit: In seconds, for the whole curve. Default: 30, and none with `max_iterations`.
        seed: Seeds the random choices.
        max_iterations: Stop each search after so many moves, in a run that repeats exactly.
        workers: Searches side by side. Default: one for each core.
        progress: Gets `(seconds, best, bound)`: the channels that can go with no loss, so far and at most.
        checkpoint: In a run of over a minute, gets the curve so far now and then.
        time_elsewhere: Seconds of the limit that the caller keeps for itself. The search always gets half of it.
        cancellation: Ends the search from another thread, as Ctrl-C does. The points so far are returned.
    """
    require_network(network)
    network.origin.require_no_doubt("channels")
    require_choice("choice of --repair", repair, REPAIRS)
    if network.current_plan is None:
        raise InputError("Refarming needs a current plan.", fix="Fill in the channels column.", at=network.name)
    if not network.settings.band:
        network = network.with_settings(band="current")
    order = channels_in_order(give_up)
    require_a_band_left(network, order)
    counts = _counts(len(order), step, pick)
    callers = {"progress": progress, "checkpoint": checkpoint, "time_elsewhere": time_elsewhere}
    request = Request.of(solver, time_limit, seed, workers, max_iterations, cancellation, **callers)
    for_bsics = seconds_for_bsics(request) if _has_bsics(network) else 0.0
    for_checking = min(_SHARE_FOR_CHECKING * request.seconds, _SECONDS_TO_CHECK_A_CELL * len(network))
    run = Run(request).converting(with_bsics_checked, for_bsics + for_checking)
    with interruption.caught(request.cancellation):
        found = CurveSearch(network, order, repair == "all", pick, run).search(counts)
        return _finished(found, run.afterwards(for_bsics))


def picking(result: Refarming, freed: int) -> Refarming:
    """The same curve with the plan of another of its points. Only the BSICs are searched for again."""
    points = {point.freed: point for point in result.points}
    if freed not in points:
        raise InputError(f"The curve has no point at {freed}.", fix=f"Pick one of {listed(points, 20)}.")
    point = points[freed]
    of_the_run = ("network", "runtime", "seed", "ending", "history")
    plan = {own.name: getattr(point.result, own.name) for own in fields(Result) if own.name not in of_the_run}
    found = replace(result, picked=point, cores=getattr(point.result, "cores", ()), **plan)
    request = Request.of(seed=result.seed)
    return _finished(found, Run(request).afterwards(seconds_for_bsics(request)))


def _counts(channels: int, step: int | None, pick: int | None) -> list[int]:
    """How many channels are given up at each point."""
    require_counts(step=step, pick=pick)
    if step == 0:
        raise InputError("step is 0.", fix="Give a whole number, 1 or more.")
    if pick is not None and pick > channels:
        raise InputError(f"pick is {pick}, and {channels} channels are listed.", fix=f"Give {channels} or less.")
    if step is None:
        step = 1 if channels <= _ONE_BY_ONE_UP_TO else math.ceil(channels / _USUAL_POINTS)
    return sorted({*range(0, channels, step), channels, pick or 0})


def _has_bsics(network: Network) -> bool:
    return any(cell.bsic is not None for cell in network.cells) and not network.origin.errors_for("bsic")


def _finished(result: Refarming, run: Run) -> Refarming:
    result = result.audited_again(check)
    if _has_bsics(result.network):
        return with_bsics_repaired(result, run, result.repairs_all)
    return with_bsics_checked(result)
