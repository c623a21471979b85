"""The search for the narrowest plan: repair a plan into a range just narrower than the best, again and again."""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.repair import LOOSE, STEADY, Repair, RepairParameters
from pyomo_cell.search.repair.first_plan import first_valid_plan, hardest_first, run_repair


@dataclass(frozen=True)
class SpanReduction:
    patience: int = 400
    """Moves for each group before the first attempt is given up. Each later one has twice as many."""
    large_demand: int = 32
    """From so many transceivers a group, a new start is likelier to succeed than a stalled attempt is in as many moves.
    Patience then grows by `slow_growth`, and no worker persists."""
    slow_growth: float = 1.15
    stride_patience: int = 40
    """The same for a stride of several channels, which is worth taking only while it is easy."""
    stride_growth: float = 1.5
    stride_shrinkage: float = 4.0
    strides_to_the_bound: float = 8.0
    """A stride is at most this share of the way to the bound, near which every channel is hard."""
    ranges_tried: int = 200
    least_luck: float = 0.7
    """A later attempt weighs each range by a random factor from this to 1, so that it tries others."""


_TUNING = SpanReduction()
_ENDLESS = 10**15


def span_reductions(
    portfolio: Portfolio, problem: Problem, budget: Budget, generator: np.random.Generator, worker: int
) -> Task:
    """Attempts, each more patient than the last, and by turns with each set of parameters.

    Large demands settle their pattern early and need new starts. Irregular networks reward persistence, so there
    every second worker makes one attempt only, unless there are other ranges of the band to try.
    """
    repair = Repair(problem, generator)
    if not (yield from first_valid_plan(portfolio, repair, budget)):
        return
    first, patience = repair.slots, _TUNING.patience * len(problem.groups.cell)
    portfolio.offer(problem.width(first), partial(problem.assignment, first))
    layers = np.unique(problem.layer[first])
    has_large_demands = problem.transceivers >= _TUNING.large_demand * len(problem.groups.cell)
    persists = worker % 2 and problem.is_uniform and not has_large_demands
    growth = _TUNING.slow_growth if has_large_demands else 2
    for reduction in count(worker):
        parameters = (LOOSE, STEADY)[reduction % 2]
        patience = _ENDLESS if persists else patience
        chance = generator if reduction > worker else None
        for layer in np.roll(layers, reduction).tolist():
            # Each layer is narrowed in the best plan, so that what the others have gained is kept.
            start = problem.slots(portfolio.plan()) if len(layers) > 1 and portfolio.plan else first
            start = first if (start == OFF).any() else start
            yield from _descend(portfolio, repair, start, layer, patience, parameters, budget, chance)
        if not budget.remains:
            return
        repair, patience = Repair(problem, generator), min(int(growth * patience), _ENDLESS)


def _descend(
    portfolio: Portfolio,
    repair: Repair,
    slots: Ints,
    layer: int,
    patience: int,
    parameters: RepairParameters,
    budget: Budget,
    generator: np.random.Generator | None,
) -> Task:
    """Narrow one layer of a valid plan, in strides while that is easy, until a step takes over `patience` moves."""
    problem, stride = repair.problem, 1.0
    order, reached = hardest_first(problem), problem.width(slots)
    elsewhere = slots[problem.layer[slots] != layer]
    others_width, others_hull = problem.width(elsewhere), problem.hull(elsewhere)
    while budget.remains:
        width = int(max(portfolio.bound, reached - stride))
        budget.count(1)
        window = _window(repair, slots, layer, width - others_width, others_hull, generator)
        if window is not None:
            repair.start(slots, window, order, parameters)
            yield from run_repair(
                repair, budget, _TUNING.stride_patience * len(order) if stride >= 2 else patience, parameters
            )
            slots = repair.slots
        yield
        if window is not None and repair.valid:
            reached = problem.width(slots)
            stride = min(stride * _TUNING.stride_growth, 1 + (width - portfolio.bound) / _TUNING.strides_to_the_bound)
            portfolio.offer(reached, partial(problem.assignment, slots))
        elif stride >= 2:
            stride = max(stride / _TUNING.stride_shrinkage, 1.0)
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
    unchanged = problem.cells_on_each_slot
    possible = inside(unchanged) + unchanged[elsewhere].sum() >= problem.kept
    possible &= inside(np.bincount(frozen, minlength=len(problem.channel))) == (problem.layer[frozen] == layer).sum()
    usable = inside(groups.allowed.sum(axis=0))
    if problem.is_uniform:
        score: Ints | Floats = usable
    elif generator is not None:
        score = usable * generator.uniform(_TUNING.least_luck, 1, len(lows))
    else:
        placed = np.bincount(slots[slots != OFF], minlength=len(problem.channel))
        score = usable + inside(placed) / (len(slots) + 1)
    ranked = np.argsort(-score, kind="stable")
    for n in ranked[possible[ranked]][: _TUNING.ranges_tried]:
        window = elsewhere.copy()
        window[lows[n] : highs[n]] = True
        if repair.has_room(window):
            return window
    return None
