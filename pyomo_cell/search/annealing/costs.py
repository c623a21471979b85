"""The search for the least cost, with every transceiver on the air.

Short cycles give an early plan and find the temperature at which this network freezes. Long ones cool slowly through
it. The workers then reheat the best plan a little, again and again, and keep whatever regions come out better.
"""

import threading
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer
from pyomo_cell.search.annealing.fusion import fused
from pyomo_cell.search.annealing.schedule import Cooling, Schedule
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import CAREFUL, Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan, hardest_first, run_repair


@dataclass(frozen=True)
class CostSearchParameters:
    frozen_share: float = 0.3
    """A network *freezes* at the temperature where this share of its final plan is in place."""
    snapshots: int = 40
    hot: float = 1.3
    cold: float = 0.28
    """The ends of a long cycle, in freezing temperatures. Narrower spends less on a fluid or a solid plan."""
    melting: float = 0.02
    """The first share of a long cycle, which is hotter still."""
    sweeps_a_transceiver: int = 1_500
    """A cycle of more sweeps than this for each transceiver gains less than another try would."""
    most_cycles: int = 1_000
    reheating_share: float = 0.12
    reheats: tuple[float, ...] = (0.45, 0.6)
    """In freezing temperatures, by turns. Hotter changes larger regions, and fewer of them for the better."""
    sweeps_a_reheat: int = 500
    least_reheats: int = 4
    """With time for fewer, the long cycle takes it."""
    last_end: float = 0.98
    repair_moves: int = 50
    """For each transceiver, when a cycle ends on a plan that breaks a rule."""


_TUNING = CostSearchParameters()
_FIRM = Schedule(least_penalty=7.0, rise_over_fall=60.0, closing=0.55, rest=6.0, cycle_ends=(0.004, 0.03))
# Every second long cycle. It frees a tight network from its last pattern, and risks setting around a broken pair.
_LOOSE = replace(_FIRM, first_penalty=5.0, closing=0.9)
_REHEAT = replace(_FIRM, hot=1.0, cold=0.4, last_fall=0.1, first_penalty=60.0)


class _Best:
    """The workers' best plan."""

    def __init__(self) -> None:
        self._cost, self._lock = np.inf, threading.Lock()
        self.slots: Ints = np.empty(0, np.int64)

    def offer(self, cost: float, slots: Ints) -> None:
        with self._lock:
            if cost < self._cost:
                self._cost, self.slots = cost, slots


def least_cost(portfolio: Portfolio, problem: Problem, terms: Terms, partners: Partners) -> list[Task]:
    """A search for each worker."""
    best = _Best()

    def search(worker: int) -> Task:  # A generator, so that each worker is set up in its own thread and time.
        yield from _Worker(portfolio, problem, terms, partners, best, worker).search()

    return [search(worker) for worker in range(portfolio.workers)]


class _Worker:
    def __init__(
        self, portfolio: Portfolio, problem: Problem, terms: Terms, partners: Partners, best: _Best, worker: int
    ) -> None:
        self._portfolio, self._problem, self._terms, self._best = portfolio, problem, terms, best
        self._budget, generator = Budget(portfolio), portfolio.generator(worker)
        self._repair = Repair(problem, generator)
        self._annealer = Annealer(problem, terms, partners, NO_VALUE, generator)
        self._cooling = Cooling(self._annealer, self._budget, self._report, _FIRM)
        prices = (terms.cost, terms.prices.price)
        self._largest = max(float(costs.max(initial=0)) for costs in prices) or 1.0
        self._smallest = min(costs.min(where=costs > 0, initial=self._largest) for costs in prices)

    def search(self) -> Task:
        budget, annealer = self._budget, self._annealer
        if not self._repair.has_room(self._problem.everywhere):
            return
        yield from first_valid_plan(self._portfolio, self._repair, budget)
        if not self._repair.valid:
            return
        yield from self._cooling.quench(self._repair.slots, self._largest)
        freezing, began, visits = _FIRM.hot * self._scale(), budget.spent, budget.iterations
        for share in _FIRM.cycle_ends:
            if budget.spent < (end := began + share * (1 - began)) and budget.remains:
                freezing = yield from self._short_cycle(end)
        sweeps_so_far = (budget.iterations - visits) / max(len(annealer.movable), 1)
        sweeps_in_all = sweeps_so_far / max(budget.spent - began, 1e-9)
        can_reheat = _TUNING.reheating_share * sweeps_in_all >= _TUNING.least_reheats * _TUNING.sweeps_a_reheat
        last_end = 1 - _TUNING.reheating_share if can_reheat else _TUNING.last_end
        for end, schedule in zip(self._long_cycle_ends(sweeps_in_all, last_end), cycle((_FIRM, _LOOSE))):
            if budget.remains and budget.spent < end:
                yield from self._long_cycle(schedule, freezing, end)
        if can_reheat:
            yield from self._reheats(freezing)

    def _report(self) -> None:
        cost, slots = self._annealer.best
        self._best.offer(cost, slots)
        # Less than the smallest term is what rounding has left of none.
        self._portfolio.offer(cost if cost > self._smallest / 2 else 0.0, partial(self._problem.assignment, slots))

    def _short_cycle(self, end: float) -> Generator[None, None, float]:
        """Returns the temperature at which the plan froze."""
        annealer, budget = self._annealer, self._budget
        scale, began = self._scale(), budget.spent
        seen: list[tuple[float, Ints]] = []
        for _ in self._cooling.cool(annealer.best[1], scale, end, self._finest(scale)):
            done = min(1.0, (budget.spent - began) / (end - began))
            if done * _TUNING.snapshots >= len(seen):
                seen.append((done, annealer.slots))
            yield
        fluid = (done for done, slots in seen if self._share_in_place(slots) < _TUNING.frozen_share)
        freezing = scale * max(_FIRM.temperature(max(fluid, default=0.0)), _FIRM.cold)
        yield from self._settle(scale)
        return freezing

    def _share_in_place(self, earlier: Ints) -> float:
        """How much of the present plan an earlier one had, beyond chance. Transceivers count by what they pay."""
        problem, movable = self._problem, self._annealer.movable
        groups, weight = problem.groups, self._annealer.paid()[movable].clip(0)
        if not weight.any():
            return 1.0
        now, then = (groups.group_of * len(problem.channel) + slots for slots in (self._annealer.slots, earlier))
        by_chance = (np.diff(groups.start) / groups.allowed.sum(axis=1))[groups.group_of]
        in_place, chance = (np.average(x[movable], weights=weight) for x in (np.isin(now, then), by_chance))
        return float((in_place - chance) / max(1 - chance, 1e-9))

    def _long_cycle_ends(self, sweeps_in_all: float, last_end: float) -> Floats:
        worthwhile = sweeps_in_all / (_TUNING.sweeps_a_transceiver * self._problem.transceivers)
        cycles = int(np.clip(worthwhile, 1, _TUNING.most_cycles))
        return np.linspace(self._budget.spent, last_end, cycles + 1)[1:]

    def _long_cycle(self, schedule: Schedule, freezing: float, end: float) -> Task:
        """A plan that froze at once had too little time to tell where it would, and gets the whole range."""
        scale = self._scale()
        if (hot := _TUNING.hot * freezing / scale) < _FIRM.hot:
            cold = _TUNING.cold * min(freezing / scale, 1.0)
            schedule = replace(schedule, hot=hot, cold=cold, first_fall=_TUNING.melting)
        cooling = replace(self._cooling, schedule=schedule)
        yield from cooling.cool(self._annealer.best[1], scale, end, self._finest(scale))
        yield from self._settle(scale)

    def _settle(self, scale: float) -> Task:
        """Repair the plan that a cycle has left, and descend from it."""
        annealer, repair, problem = self._annealer, self._repair, self._problem
        if not annealer.valid:
            repair.start(annealer.slots, problem.everywhere, hardest_first(problem), CAREFUL)
            yield from run_repair(repair, self._budget, _TUNING.repair_moves * problem.transceivers, CAREFUL)
        if annealer.valid or repair.valid:
            yield from self._cooling.quench(annealer.slots if annealer.valid else repair.slots, scale)

    def _reheats(self, freezing: float) -> Task:
        annealer, best, scale = self._annealer, self._best, self._scale()
        donor, reheats = annealer.best[1], cycle(_TUNING.reheats)
        reheating, freezing = replace(self._cooling, schedule=_REHEAT), min(freezing, _TUNING.hot * scale)
        while self._budget.remains:
            yield from self._cooling.quench(fused(self._problem, self._terms, best.slots, donor), scale)
            yield from reheating.reheat(best.slots, next(reheats) * freezing, _TUNING.sweeps_a_reheat)
            donor = annealer.slots if annealer.valid else best.slots

    def _paying(self) -> Floats:
        paid = self._annealer.paid()
        return np.extract(paid > 1e-9 * paid.max(), paid)

    def _scale(self) -> float:
        """The best plan's cost, for each transceiver that has any."""
        cost, paying = self._annealer.best[0], len(self._paying())
        return cost / paying if paying and cost > 0 else self._largest

    def _finest(self, scale: float) -> float:
        """Penalties can dwarf the interference, which then freezes only at a lower temperature."""
        paying = self._paying()
        return min(scale, float(np.median(paying))) if len(paying) and len(self._problem.network.priced) else scale
