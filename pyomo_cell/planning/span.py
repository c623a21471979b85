"""The search for the narrowest plan: repair a plan into a range just narrower than the best, again and again."""

from functools import partial

import numpy as np

from pyomo_cell.arrays import Ints
from pyomo_cell.network.network import Network
from pyomo_cell.planning.feasibility import first_valid_plan, hardest_first, mend
from pyomo_cell.planning.problem import OFF, Problem
from pyomo_cell.planning.race import Effort, Race, Task
from pyomo_cell.planning.repair import LOOSE, STEADY, Repair
from pyomo_cell.planning.satisfying import Satisfying

_PATIENCE = 100  # moves for each group, before a width is first given up
_RANGES_TRIED = 200
_HEAD_START = 0.002
_FAVOUR = 6


def highest_named_channel(network: Network) -> int:
    """Above this, all channels are alike."""
    named = (f for cell in network.cells for f in (*cell.channels, *cell.frozen, *cell.blocked))
    return max([0, *named, *(network.settings.bcch_band or ())])


def span_problem(network: Network, max_retunes: int | None) -> Problem:
    """On the band; without one, on more channels than the other cells can bar from any one."""
    if network.settings.band:
        return Problem(network, network.settings.band, max_retunes)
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
    return _by_merit(race, effort, [repairing, satisfying.narrowing(effort, generator)])


def _by_merit(race: Race, effort: Effort, tasks: list[Task]) -> Task:
    """Share a worker between searches. The last to improve the plan gets most of it, the first at the start."""
    debts, favourite = dict.fromkeys(tasks, 0.0), tasks[0]
    debts[tasks[1]] = _HEAD_START
    while debts and (effort.remains or race.plan is None):
        task = min(debts, key=debts.__getitem__) if race.plan else tasks[0]
        spent, improvements = effort.spent, race.improvements()
        if next(task, False) is not None:
            if race.plan is None:
                return
            del debts[task]
            continue
        favourite = task if race.improvements() > improvements else favourite
        debts[task] += (effort.spent - spent + 1e-6) / (_FAVOUR if task is favourite else 1)
        yield


def _repairing(race: Race, problem: Problem, effort: Effort, generator: np.random.Generator, worker: int) -> Task:
    repair = Repair(problem, generator)
    if not repair.has_room(0, len(problem.channel)):
        return
    yield from first_valid_plan(race, repair, effort)
    order, patience = hardest_first(problem), _PATIENCE * len(problem.groups.cell)
    temperaments = [STEADY, LOOSE] if worker % 2 else [LOOSE, STEADY]
    stride, failures = 1.0, 0
    while True:
        if repair.valid:
            slots = repair.slots
            race.offer(problem.width(slots), partial(problem.assignment, slots))
        if not effort.remains or race.plan is None:
            return
        width = int(max(race.bound, race.best - stride))
        if (low_high := _range(problem, repair, width, generator if failures else None)) is None:
            if stride < 2:
                return
            stride = 1.0
            continue
        repair.start(repair.slots, *low_high, order, temperaments[0])
        effort.count(1)
        for _ in mend(repair, effort, patience / 10 if stride >= 2 else patience, temperaments[0]):
            yield
            if race.best <= width:
                break
        if repair.valid:
            stride, failures = min(stride * 1.5, 1 + (width - race.bound) / 8), 0
        elif stride >= 2:
            stride = max(stride / 4, 1.0)
        elif race.best > width:
            failures += 1
            patience = int(patience * 1.2)
            temperaments.reverse()
        yield


def _range(
    problem: Problem, repair: Repair, width: int, generator: np.random.Generator | None
) -> tuple[int, int] | None:
    """Slots low … high − 1 within `width` channels, on which each group has room.

    It is the range with the most usable slots and transceivers in it, or with a generator a good one.
    """
    groups, slots = problem.groups, repair.slots
    lows = np.flatnonzero(problem.channel >= 0)
    highs = np.searchsorted(problem.position, problem.position[lows] + width)

    def inside(counts: Ints) -> Ints:
        total = np.append(0, np.cumsum(counts))
        return total[highs] - total[lows]  # type: ignore[no-any-return]

    frozen = slots[problem.is_frozen[groups.group_of]]
    possible = inside(groups.home.sum(axis=0)) >= problem.kept
    possible &= inside(np.bincount(frozen, minlength=len(problem.channel))) == len(frozen)
    usable = inside(groups.allowed.sum(axis=0))
    if generator is not None and not problem.is_uniform:
        score = usable * generator.uniform(0.7, 1, len(lows))
    else:
        placed = np.bincount(slots[slots != OFF], minlength=len(problem.channel))
        score = usable + inside(placed) / (len(slots) + 1) * (not problem.is_uniform)
    ranked = np.argsort(-score, kind="stable")
    for n in ranked[possible[ranked]][:_RANGES_TRIED]:
        if repair.has_room(int(lows[n]), int(highs[n])):
            return int(lows[n]), int(highs[n])
    return None
