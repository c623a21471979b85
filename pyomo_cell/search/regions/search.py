"""The regions take turns on one plan, which is valid after every turn.

They cool together, a stretch of the way in each round, so that none sets before its neighbours. Regions that touch
never have their turns at once, so each turn's change in cost is the whole plan's.
"""

import math
import threading
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints, ranges
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.regions.crew import Crew, Threads
from pyomo_cell.search.regions.partition import Partition
from pyomo_cell.search.regions.region import Region
from pyomo_cell.search.regions.rota import Rota, Round
from pyomo_cell.search.regions.turn import Temperatures, Turn, TurnResult
from pyomo_cell.search.repair import Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan


@dataclass(frozen=True)
class RegionParameters:
    fewest_cells: int = 6_000
    """A smaller network is searched whole."""
    regions_a_seat: int = 8
    """With fewer, too many touch for every seat to have one."""
    smallest: int = 500
    largest: int = 2_000
    """Smaller regions fit the processor's cache, and more of their work is for their halos."""
    most_touching: float = 0.6
    """If a region touches more than this share of all, few could run at once, and the network is searched whole."""
    short_cycles: tuple[float, ...] = (0.02, 0.04)
    """Shares of the time."""
    rounds: tuple[int, int] = (5, 150)
    """Of the long cycle. A region's edge can only follow its halo, so more rounds leave fewer seams."""
    seconds_a_turn: float = 0.05
    sweeps_a_turn: int = 10
    """There are as many rounds as leave turns this long, by the clock or by the count. Each has to be set up."""
    cycles_for_retunes: tuple[float, ...] = (0.01, 0.03, 0.08, 0.23, 0.65)
    last_end: float = 0.98
    pause: float = 0.12
    """Seconds after the first plan, in which a caller who wants no more can stop before the terms are worked out."""


_TUNING = RegionParameters()
_LOST_TURNS = Diagnostic(
    "Some of the cluster stopped answering. The search went on without it, so the plan may be poorer than it could be.",
    fix="Check the workers and the scheduler.",
)


class _Running(NamedTuple):
    region: int
    future: Future[TurnResult]
    spare_retunes: int


def suits_regions(network: Network) -> bool:
    """A threshold ties cells that are far apart."""
    return len(network) >= _TUNING.fewest_cells and not math.isfinite(network.threshold)


class RegionalSearch:
    """For the least interference, or without that, the fewest retunes. `offer` checks a plan, and returns its cost.

    A network whose ties are not local is searched `whole`, by a task for each worker.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        problem: Problem,
        with_interference: bool,
        offer: Callable[[Assignment], float],
        whole: Callable[[], list[Task]],
    ) -> None:
        self._portfolio, self._problem, self._with_interference = portfolio, problem, with_interference
        self._offer, self._whole = offer, whole
        self._running: dict[Hashable, _Running] = {}
        self._temperatures: dict[int, Temperatures | None] = {}
        self._last_seat: dict[int, Hashable] = {}
        self._has_news, self._turns = threading.Event(), 0
        self._whole_searches: list[Task] = []
        self.cores: list[Ints] = []
        self._has_begun = threading.Event()
        """Set once there are `cores`, or there will be none."""

    def tasks(self) -> list[Task]:
        return [self._search(), *map(self._in_reserve, range(1, self._portfolio.workers))]

    def wait_for_cores(self) -> Task:
        """For another task of the portfolio, which must not block where all take turns in one thread."""
        while not (self._has_begun.wait(0 if self._portfolio.repeatable else 0.05) or self._portfolio.over):
            yield

    def _in_reserve(self, worker: int) -> Task:
        yield from self.wait_for_cores()
        yield from self._whole_searches[worker] if self._whole_searches else ()

    def _search(self) -> Task:
        try:
            yield from self._plan()
        finally:
            self._has_begun.set()

    def _plan(self) -> Task:
        portfolio, problem = self._portfolio, self._problem
        repair = Repair(problem, portfolio.generator(0))
        if not (yield from first_valid_plan(portfolio, repair, Budget.of(portfolio), spread=True)):
            return
        self._slots, self._cost = repair.slots, self._offer(problem.assignment(repair.slots))
        del repair
        self._has_news.wait(_TUNING.pause)
        yield
        if portfolio.over:
            return
        crew = portfolio.crew or Threads(1 if portfolio.repeatable else portfolio.workers)
        size = np.clip(
            problem.cell_count // (_TUNING.regions_a_seat * max(2, len(crew.seats()))),
            _TUNING.smallest,
            _TUNING.largest,
        )
        partition = Partition.of(problem.network, int(size), self._with_interference)
        self.cores, self._costs = partition.cores, np.ones(len(partition.cores))
        self._whole_searches = self._whole() if partition.touches.mean() > _TUNING.most_touching else []
        self._has_begun.set()
        if self._whole_searches:
            yield from self._whole_searches[0]
            return
        try:
            yield from self._take_turns(crew, partition)
        finally:
            crew.dismiss()

    def _rounds(self, regions_a_seat: float) -> list[Round]:
        if not self._with_interference:
            return [Round("retunes", (0.0, 1.0), share) for share in _TUNING.cycles_for_retunes]
        if (iterations := self._portfolio.max_iterations) is None:
            room = self._portfolio.deadline.left / (_TUNING.seconds_a_turn * regions_a_seat)
        else:
            room = iterations / (_TUNING.sweeps_a_turn * max(1, self._problem.transceivers))
        rounds = int(np.clip(room, *_TUNING.rounds))
        share, parts = (1 - sum(_TUNING.short_cycles)) / rounds, pairwise(np.linspace(0, 1, rounds + 1).tolist())
        return [
            *(Round("short", (0.0, 1.0), own) for own in _TUNING.short_cycles),
            *(Round("long", part, share) for part in parts),
        ]

    def _take_turns(self, crew: Crew, partition: Partition) -> Task:
        portfolio, long_cycle = self._portfolio, None
        rota = Rota(self._rounds(len(self.cores) / max(1, len(crew.seats()))), partition.touches)
        self._excuse_the_finished(rota, range(len(self.cores)))
        while (rota.earliest or self._running) and not portfolio.over:
            if rota.earliest and rota.earliest.work == "long" and not portfolio.repeatable:
                # Where turns are slow to set up or to send, rounds are skipped, so that the plan is cold in time.
                long_cycle = long_cycle or portfolio.allowance(_TUNING.last_end)
                rota.skip_to(long_cycle.elapsed / max(long_cycle.seconds, 1e-9))
            self._fill_seats(crew, rota, partition)
            self._has_news.wait(0.05)
            self._has_news.clear()
            for seat in [seat for seat, own in self._running.items() if own.future.done()]:
                self._take(ended := self._running.pop(seat))
                self._excuse_the_finished(rota, [ended.region])
            yield

    def _excuse_the_finished(self, rota: Rota, regions: Iterable[int]) -> None:
        for region in regions:
            if not self._with_interference and not self._has_retunes(self.cores[region]):
                rota.excuse(region)

    def _has_retunes(self, core: Ints) -> bool:
        groups = self._problem.groups
        own = ranges(groups.cell_start, core)
        return not groups.current[groups.group_of[own], self._slots[own]].all()

    def _fill_seats(self, crew: Crew, rota: Rota, partition: Partition) -> None:
        """A seat prefers a region that it has had, since it holds that one's tables."""
        at_once = min(len(seats := crew.seats()), 1 / partition.touches.mean())
        for seat in seats:
            if seat not in self._running and (free := rota.free([own.region for own in self._running.values()])):
                region = next((n for n in free if self._last_seat.get(n, seat) == seat), free[0])
                round_, share = rota.begin(region)
                deadline = self._portfolio.allowance(_TUNING.last_end * min(1.0, at_once * share))
                if round_.part[1] < 1 and not self._portfolio.repeatable:
                    deadline.allow(_TUNING.seconds_a_turn)  # When late, fewer rounds do more than shorter turns.
                self._start(crew, seat, region, partition.halos[region], round_, deadline)

    def _start(self, crew: Crew, seat: Hashable, n: int, halo: Ints, round_: Round, deadline: Deadline) -> None:
        self._turns += 1
        core, spare, seed = self.cores[n], self._spare_retunes(n), [self._portfolio.seed, self._turns]
        slots = self._slots[ranges(self._problem.groups.cell_start, np.append(halo, core))]
        most = self._portfolio.max_iterations
        iterations = None if most is None else math.ceil(round_.share / len(self.cores) * most)
        turn = Turn(round_.work, round_.part, slots, self._temperatures.get(n), spare, iterations, seed)
        region = partial(Region, self._problem, core, halo, self._with_interference)
        future = crew.submit(seat, n, region, turn, deadline)
        future.add_done_callback(lambda _: self._has_news.set())
        self._running[seat], self._last_seat[n] = _Running(n, future, spare or 0), seat

    def _spare_retunes(self, region: int) -> int | None:
        """Of those that the limit still allows, a share like the region's of the cost, rounded at random."""
        problem = self._problem
        if not problem.kept:
            return None
        spare = int(problem.groups.current[problem.groups.group_of, self._slots].sum()) - problem.kept
        spare -= sum(own.spare_retunes for own in self._running.values())
        share = self._costs[region] / max(self._costs.sum(), 1e-300)
        return min(spare, int(spare * share + self._portfolio.generator(self._turns).random()))

    def _take(self, ended: _Running) -> None:
        n, portfolio = ended.region, self._portfolio
        if ended.future.cancelled():
            if _LOST_TURNS not in portfolio.warnings:
                portfolio.warnings.append(_LOST_TURNS)
            return
        result = ended.future.result()
        own = ranges(self._problem.groups.cell_start, self.cores[n])
        self._slots[own] = result.slots[len(result.slots) - len(own) :]
        self._cost += result.after - result.before
        self._temperatures[n], self._costs[n] = result.temperatures, result.after
        if self._cost < portfolio.best_cost:
            cost = max(0.0, self._cost) if self._with_interference else round(self._cost)
            portfolio.offer(cost, partial(self._problem.assignment, self._slots.copy()))
