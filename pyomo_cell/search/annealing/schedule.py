"""How an annealer is cooled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.search.annealing.annealer import Annealer, AnnealingParameters
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Task

_LONGEST_QUENCH = 100  # slices. A row on the interference can keep a descent going round in circles.


@dataclass(frozen=True)
class Schedule:
    """Temperatures and penalties are multiples of a scale that each network gives, so none depends on its units."""

    hot: float = 2.5
    """Hotter forgets more of the start, and spends longer where no structure forms."""
    cold: float = 0.2
    """Colder polishes more, and spends longer frozen."""
    first_fall: float = 0.0
    """Over this first share of a cycle, the temperature falls from twice as hot, which melts the start."""
    last_fall: float = 0.033
    """Over this last share of a cycle, the temperature falls straight towards 0."""
    first_penalty: float = 37.5
    least_penalty: float = 8.0
    """In temperatures. Lower lets the search pass through more broken plans, and makes the way back longer."""
    rise_a_cycle: float = 20.0
    least_rise: float = 0.015
    rise_over_fall: float = 35.0
    """Penalties rise this much faster than they fall, so a pair is broken about one review in so many."""
    closing: float = 0.9
    """From this share of a cycle on, penalties only rise, and `closing_rise` times as fast."""
    closing_rise: float = 3.0
    enforcing_rise: float = 0.2
    sweeps_a_review: int = 20
    """More sweeps spend less on reviews, and notice fewer of the good plans that they pass."""
    rest: float = 0.0
    """See AnnealingParameters. More leaves more time for the transceivers that are hard to move."""
    cycle_ends: tuple[float, ...] = (0.004, 0.03, 0.97, 0.99)
    """Shares of the budget. Short cycles give an early plan and the scale; one long one gives the result."""
    stiff_penalty: float = 1e5
    tie_break: float = 1e-7
    """The price of a retune where there is no limit on them: far below any real gain."""

    def temperature(self, done: float) -> float:
        """At the share `done` of a cycle."""
        geometric = self.hot * (self.cold / self.hot) ** done
        if done < self.first_fall:
            geometric *= 2 - done / self.first_fall
        left = 1 + self.last_fall / 11 - done
        return float(geometric * min(1.0, left / self.last_fall))

    def parameters(self, scale: float, done: float, share_a_review: float) -> AnnealingParameters:
        temperature = scale * self.temperature(done)
        least_penalty = self.least_penalty * max(temperature, scale * self.cold)
        rise = float(np.clip(self.rise_a_cycle * share_a_review, self.least_rise, 1.0))
        if done < self.closing:
            return AnnealingParameters(temperature, rise, rise / self.rise_over_fall, least_penalty, self.rest)
        return AnnealingParameters(temperature, self.closing_rise * rise, 0.0, least_penalty, self.rest)


@dataclass(frozen=True)
class Cooling:
    """One worker's annealer on a schedule. `report` is called after each slice of work."""

    annealer: Annealer
    budget: Budget
    report: Callable[[], None]
    schedule: Schedule = Schedule()

    def cycle_ends(self) -> Iterator[float]:
        return (end for end in self.schedule.cycle_ends if self.budget.remains and self.budget.spent < end)

    def cool(
        self, slots: Ints, scale: float, end: float, last_scale: float | None = None, part: tuple[float, float] = (0, 1)
    ) -> Task:
        """From hot to cold, or only a `part` of that way, until the share `end` of the budget is spent.

        The scale may shrink on the way.
        """
        annealer, budget, schedule = self.annealer, self.budget, self.schedule
        annealer.start(slots, schedule.first_penalty * scale, schedule.tie_break * scale)
        began, size, done = budget.spent, max(1, len(annealer.movable)), part[0]
        while budget.remains and budget.spent < end:
            done, before = part[0] + (part[1] - part[0]) * (budget.spent - began) / (end - began), done
            visits = budget.next_slice()
            sweeps = min(schedule.sweeps_a_review, max(1, visits // size))
            rounds = max(1, visits // (size * sweeps))
            now = scale if last_scale in (None, scale) else scale * ((last_scale or scale) / scale) ** done
            annealer.run(schedule.parameters(now, done, (done - before) / (part[1] - part[0]) / rounds), rounds, sweeps)
            budget.count(rounds * sweeps * size)
            self.report()
            yield

    def reheat(self, slots: Ints, scale: float, sweeps: int) -> Task:
        """A short cycle, measured in sweeps."""
        annealer, budget, schedule = self.annealer, self.budget, self.schedule
        annealer.start(slots, schedule.first_penalty * scale, schedule.tie_break * scale)
        reviews = max(1, sweeps // schedule.sweeps_a_review)
        for review in range(1, reviews + 1):
            if budget.remains:
                annealer.run(schedule.parameters(scale, review / reviews, 0.0), 1, schedule.sweeps_a_review)
                budget.iterations += schedule.sweeps_a_review * len(annealer.movable) or 1
                yield

    def enforce(self, scale: float, end: float) -> Task:
        """Go on from a plan that breaks something, cold, and with penalties that only rise, until it is valid."""
        annealer, budget, schedule = self.annealer, self.budget, self.schedule
        temperature = scale * schedule.cold
        parameters = AnnealingParameters(
            temperature, schedule.enforcing_rise, 0.0, schedule.least_penalty * temperature
        )
        while not annealer.valid and budget.remains and budget.spent < end:
            annealer.run(parameters, rounds=1, sweeps=2)
            budget.iterations += 2 * len(annealer.movable) or 1
            self.report()
            yield

    def descend(self, slots: Ints, scale: float, sweeps: int) -> None:
        """Some sweeps of a quench, whatever is left of the budget."""
        self.annealer.start(slots, self.schedule.stiff_penalty * scale, self.schedule.tie_break * scale)
        self.annealer.run(AnnealingParameters(0.0), 1, sweeps)

    def quench(self, slots: Ints, scale: float) -> Task:
        """Descend to a local optimum, with the separations as good as hard."""
        annealer, budget = self.annealer, self.budget
        annealer.start(slots, self.schedule.stiff_penalty * scale, self.schedule.tie_break * scale)
        self.report()
        gain = np.inf
        for _ in range(_LONGEST_QUENCH):
            if not budget.remains or gain < 1e-3 * scale:
                return
            before = annealer.cost
            budget.next_slice()
            annealer.run(AnnealingParameters(0.0), rounds=1, sweeps=2)
            budget.count(2 * len(annealer.movable) or 1)
            self.report()
            gain = abs(before - annealer.cost)
            yield
