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
from pyomo_cell.search.annealing.freezing import FIRM, FREEZING, Thermometer, around
from pyomo_cell.search.annealing.fusion import fused
from pyomo_cell.search.annealing.schedule import Cooling
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import CAREFUL, Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan, hardest_first, run_repair


@dataclass(frozen=True)
class CostSearchParameters:
    sweeps_a_transceiver: int = 400
    """A cycle of more sweeps than this for each transceiver gains less than another try would."""
    most_cycles: int = 1_000
    short_cycle_sweeps: int = 3_000
    """In a longer one the plan drifts on to lower temperatures, and the long cycles would start too cold."""
    short_cycle_visits: int = 3_000_000
    """A small network may take this many, to have time for its snapshots."""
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
_REHEAT = replace(FIRM, hot=1.0, cold=0.4, last_fall=0.1, first_penalty=60.0, rise_over_fall=60.0)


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
        self._budget, generator = Budget.of(portfolio), portfolio.generator(worker)
        self._repair = Repair(problem, generator)
        self._annealer = Annealer(problem, terms, partners, NO_VALUE, generator)
        self._cooling = Cooling(self._annealer, self._budget, self._report, FIRM)
        prices = (terms.cost, terms.prices.price)
        self._thermometer = Thermometer(problem, terms, self._cooling)
        self._smallest = min(float(costs.min(where=costs > 0, initial=self._thermometer.largest)) for costs in prices)

    def search(self) -> Task:
        budget = self._budget
        has_sectors = any(cell.azimuth is not None for cell in self._problem.network.cells)
        if not (yield from first_valid_plan(self._portfolio, self._repair, budget, spread=has_sectors)):
            return
        yield from self._cooling.quench(self._repair.slots, self._thermometer.largest)
        freezing, sweeps_in_all = yield from self._short_cycles()
        can_reheat = _TUNING.reheating_share * sweeps_in_all >= _TUNING.least_reheats * _TUNING.sweeps_a_reheat
        last_end = 1 - _TUNING.reheating_share if can_reheat else _TUNING.last_end
        for end in self._long_cycle_ends(sweeps_in_all, last_end):
            if budget.remains and budget.spent < end:
                yield from self._long_cycle(freezing, end)
        if can_reheat:
            yield from self._reheats(freezing)

    def _short_cycles(self) -> Generator[None, None, tuple[float, float]]:
        """Returns the freezing temperature, and the sweeps that the whole budget would make at this pace."""
        budget, size = self._budget, max(len(self._annealer.movable), 1)
        freezing, began, visits = FIRM.hot * self._thermometer.scale(), budget.spent, budget.iterations
        most_sweeps, sweeps_in_all = max(_TUNING.short_cycle_sweeps, _TUNING.short_cycle_visits / size), 0.0
        for share in FIRM.cycle_ends:
            end = min(began + share * (1 - began), budget.spent + most_sweeps / max(sweeps_in_all, 1))
            if budget.spent < end and budget.remains:
                scale = self._thermometer.scale()
                freezing = yield from self._thermometer.short_cycle(end)
                yield from self._settle(scale)
                sweeps_in_all = (budget.iterations - visits) / size / max(budget.spent - began, 1e-9)
        return freezing, sweeps_in_all

    def _report(self) -> None:
        cost, slots = self._annealer.best
        self._best.offer(cost, slots)
        # Less than the smallest term is what rounding has left of none.
        self._portfolio.offer(cost if cost > self._smallest / 2 else 0.0, partial(self._problem.assignment, slots))

    def _long_cycle_ends(self, sweeps_in_all: float, last_end: float) -> Floats:
        worthwhile = sweeps_in_all / (_TUNING.sweeps_a_transceiver * self._problem.transceivers)
        cycles = int(np.clip(worthwhile, 1, _TUNING.most_cycles))
        return np.linspace(self._budget.spent, last_end, cycles + 1)[1:]

    def _long_cycle(self, freezing: float, end: float) -> Task:
        scale = self._thermometer.scale()
        cooling = replace(self._cooling, schedule=around(freezing, scale))
        yield from cooling.cool(self._annealer.best[1], scale, end, self._thermometer.finest(scale))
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
        annealer, best, scale = self._annealer, self._best, self._thermometer.scale()
        donor, reheats = annealer.best[1], cycle(_TUNING.reheats)
        reheating, freezing = replace(self._cooling, schedule=_REHEAT), min(freezing, FREEZING.hot * scale)
        while self._budget.remains:
            yield from self._cooling.quench(fused(self._problem, self._terms, best.slots, donor), scale)
            yield from reheating.reheat(best.slots, next(reheats) * freezing, _TUNING.sweeps_a_reheat)
            donor = annealer.slots if annealer.valid else best.slots
