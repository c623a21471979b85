"""The temperature at which a network freezes, found by short cycles, so that no setting depends on its units."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.search.annealing.schedule import Cooling, Schedule
from pyomo_cell.search.annealing.terms import Terms
from pyomo_cell.search.problem import Problem


@dataclass(frozen=True)
class FreezingParameters:
    frozen_share: float = 0.3
    """A network *freezes* at the temperature where this share of its final plan is in place."""
    snapshots: int = 40
    hot: float = 1.3
    cold: float = 0.28
    """The ends of a long cycle, in freezing temperatures. Narrower spends less on a fluid or a solid plan."""
    melting: float = 0.02
    """The first share of a long cycle, which is hotter still."""


FREEZING = FreezingParameters()
FIRM = Schedule(
    first_penalty=10.0, least_penalty=7.0, rise_over_fall=4.0, closing=0.55, rest=6.0, cycle_ends=(0.004, 0.03)
)


def around(freezing: float, scale: float) -> Schedule:
    """For a long cycle. A plan that froze at once had too little time to tell where, and gets the whole range."""
    if (hot := FREEZING.hot * freezing / scale) >= FIRM.hot:
        return FIRM
    return replace(FIRM, hot=hot, cold=FREEZING.cold * min(freezing / scale, 1.0), first_fall=FREEZING.melting)


class Thermometer:
    def __init__(self, problem: Problem, terms: Terms, cooling: Cooling) -> None:
        self._problem, self._cooling, self._annealer = problem, cooling, cooling.annealer
        self.largest = terms.largest

    def short_cycle(self, end: float) -> Generator[None, None, float]:
        """From the best plan. Returns the temperature at which the plan froze."""
        annealer, budget = self._annealer, self._cooling.budget
        scale, began = self.scale(), budget.spent
        seen: list[tuple[float, Ints]] = []
        for _ in self._cooling.cool(annealer.best[1], scale, end, self.finest(scale)):
            done = min(1.0, (budget.spent - began) / (end - began))
            if done * FREEZING.snapshots >= len(seen):
                seen.append((done, annealer.slots))
            yield
        paid = annealer.paid()
        fluid = (done for done, slots in reversed(seen) if self._share_in_place(slots, paid) < FREEZING.frozen_share)
        return scale * max(FIRM.temperature(next(fluid, 0.0)), FIRM.cold)

    def _share_in_place(self, earlier: Ints, paid: Floats) -> float:
        """How much of the present plan an earlier one had, beyond chance. Transceivers count by what they pay."""
        problem, movable = self._problem, self._annealer.movable
        groups, weight = problem.groups, paid[movable].clip(0)
        if not weight.any():
            return 1.0
        now, then = (groups.group_of * len(problem.channel) + slots for slots in (self._annealer.slots, earlier))
        by_chance = (np.diff(groups.start) / groups.allowed.sum(axis=1))[groups.group_of]
        in_place, chance = (np.average(x[movable], weights=weight) for x in (np.isin(now, then), by_chance))
        return float((in_place - chance) / max(1 - chance, 1e-9))

    def _paying(self) -> Floats:
        paid = self._annealer.paid()
        return np.extract(paid > 1e-9 * paid.max(), paid)

    def scale(self) -> float:
        """The best plan's cost, for each transceiver that has any."""
        cost, paying = self._annealer.best[0], len(self._paying())
        return cost / paying if paying and cost > 0 else self.largest

    def finest(self, scale: float) -> float:
        """Penalties can dwarf the interference, which then freezes only at a lower temperature."""
        paying = self._paying()
        return min(scale, float(np.median(paying))) if len(paying) and len(self._problem.priced) else scale
