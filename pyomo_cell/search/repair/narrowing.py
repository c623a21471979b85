"""The search for the narrowest plan: repair a plan into a range just narrower than the best, again and again."""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from pyomo_cell.arrays import Bools, Ints
from pyomo_cell.network.network import Network
from pyomo_cell.search.effort import Effort
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.race import Race, Task
from pyomo_cell.search.repair import LOOSE, STEADY, Repair, Temperament
from pyomo_cell.search.repair.mending import first_valid_plan, hardest_first, mend
from pyomo_cell.search.sat.narrowing import Satisfying

_PATIENCE = 400  # moves for each group, before the first descent is given up
_ENDLESS = 10**15
_RANGES_TRIED = 200


def highest_named_channel(network: Network) -> int:
    """Above this, all channels are alike."""
    named = (f for cell in network.cells for f in (*cell.channels, *cell.frozen, *cell.blocked))
    return max([0, *named, *(network.settings.bcch_band or ())])


def span_problem(network: Network, max_retunes: int | None) -> Problem:
    """On the band; without one, on more channels than the other cells can bar from any one."""
    if network.spectrum.band:
        return Problem(network, network.spectrum.band, max_retunes)
    crowd = network.separations.most() @ network.demand * 2
    if np.isfinite(network.threshold):
        shares = network.near_field.co.copy()
        shares.data = np.minimum(1.0, shares.data / max(network.load_limit, 1e-300))
        crowd = crowd + 3 * (shares @ network.demand + network.demand @ shares)
    top = highest_named_channel(network) + int(crowd.max()) + 1
    return Problem(network, range(1, top + 1), max_retunes)


def search(race: Race, problem: Problem, satisfying: Satisfying | None, worker: int) -> Task:
    effort, generator = Effort(race), race.generator(worker)
    repairing = _repairing(race, problem, effort, generator, worker)
    if satisfying is None:
        return repairing

    def clauses_share() -> float:
        return (0.9 if worker else 0.7) if satisfying.fits_whole else 0.5

    return _shared(race, effort, repairing, satisfying.narrowing(effort, generator), clauses_share)


def _shared(race: Race, effort: Effort, first: Task, second: Task, share: Callable[[], float]) -> Task:
    """The second search gets a share of the worker for as long as it runs.

    It waits for a plan, and for the first bounds, which it would starve of the GIL while it builds its clauses.
    """
    credit = 0.0
    while effort.remains or race.plan is None:
        is_ready = race.plan is not None and (race.first_bounds_done or race.repeatable)
        spent, task = effort.spent, second if is_ready and credit > 0 else first
        if next(task, False) is not None:
            yield from first
            return
        credit += is_ready * (effort.spent - spent + 1e-6) * (share() - (task is second))
        yield


def _repairing(race: Race, problem: Problem, effort: Effort, generator: np.random.Generator, worker: int) -> Task:
    """Descents, each more patient than the last, and by turns in each temperament.

    Large demands settle their pattern early and need new starts. Irregular networks reward persistence, so every
    second worker makes one descent only, unless there are other ranges of the band to try.
    """
    repair = Repair(problem, generator)
    if not repair.has_room(problem.everywhere):
        return
    yield from first_valid_plan(race, repair, effort)
    if not repair.valid:
        return
    first, patience = repair.slots, _PATIENCE * len(problem.groups.cell)
    race.offer(problem.width(first), partial(problem.assignment, first))
    layers = np.unique(problem.layer[first])
    for descent in count(worker):
        temperament = (LOOSE, STEADY)[descent % 2]
        patience = _ENDLESS if worker % 2 and problem.is_uniform else patience
        chance = generator if descent > worker else None
        for layer in np.roll(layers, descent).tolist():
            # Each layer is narrowed in the best plan, so that what the others have gained is kept.
            start = problem.slots(race.plan()) if len(layers) > 1 and race.plan else first
            start = first if (start == OFF).any() else start
            yield from _descend(race, repair, start, layer, patience, temperament, effort, chance)
        if not effort.remains:
            return
        repair, patience = Repair(problem, generator), min(2 * patience, _ENDLESS)


def _descend(
    race: Race,
    repair: Repair,
    slots: Ints,
    layer: int,
    patience: int,
    temperament: Temperament,
    effort: Effort,
    generator: np.random.Generator | None,
) -> Task:
    """Narrow one layer of a valid plan, in strides while that is easy, until a step takes over `patience` moves."""
    problem, stride = repair.problem, 1.0
    order, reached = hardest_first(problem), problem.width(slots)
    elsewhere = slots[problem.layer[slots] != layer]
    others_width, others_hull = problem.width(elsewhere), problem.hull(elsewhere)
    while effort.remains:
        width = int(max(race.bound, reached - stride))
        effort.count(1)
        window = _window(repair, slots, layer, width - others_width, others_hull, generator)
        if window is not None:
            repair.start(slots, window, order, temperament)
            yield from mend(repair, effort, 40 * len(order) if stride >= 2 else patience, temperament)
            slots = repair.slots
        yield
        if window is not None and repair.valid:
            reached, stride = problem.width(slots), min(stride * 1.5, 1 + (width - race.bound) / 8)
            race.offer(reached, partial(problem.assignment, slots))
        elif stride >= 2:
            stride = max(stride / 4, 1.0)
        else:
            return


def _window(
    repair: Repair, slots: Ints, layer: int, width: int, elsewhere: Bools, generator: np.random.Generator | None
) -> Bools | None:
    """The slots `elsewhere`, and a range of `width` channels of the layer, such that each group has room.

    It is the range with the most usable slots and transceivers in it, or with a generator a good one.
    """
    problem, groups = repair.problem, repair.problem.groups
    lows = np.flatnonzero((problem.channel >= 0) & (problem.layer == layer))
    highs = np.searchsorted(problem.position, problem.position[lows] + width)

    def inside(counts: Ints) -> Ints:
        total = np.append(0, np.cumsum(counts))
        return total[highs] - total[lows]  # type: ignore[no-any-return]

    frozen = slots[problem.is_frozen[groups.group_of]]
    at_home = groups.home.sum(axis=0)
    possible = inside(at_home) + at_home[elsewhere].sum() >= problem.kept
    possible &= inside(np.bincount(frozen, minlength=len(problem.channel))) == (problem.layer[frozen] == layer).sum()
    usable = inside(groups.allowed.sum(axis=0))
    if generator is not None and not problem.is_uniform:
        score = usable * generator.uniform(0.7, 1, len(lows))
    else:
        placed = np.bincount(slots[slots != OFF], minlength=len(problem.channel))
        score = usable + inside(placed) / (len(slots) + 1) * (not problem.is_uniform)
    ranked = np.argsort(-score, kind="stable")
    for n in ranked[possible[ranked]][:_RANGES_TRIED]:
        window = elsewhere.copy()
        window[lows[n] : highs[n]] = True
        if repair.has_room(window):
            return window
    return None
