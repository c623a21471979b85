"""The search for the least cost, with every transceiver on the air."""

from functools import partial

import numpy as np

from pyomo_cell.search.annealing.annealer import NO_WORTH, Annealer
from pyomo_cell.search.annealing.schedule import Cooling
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.effort import Effort
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.race import Race, Task
from pyomo_cell.search.repair import CAREFUL, Repair
from pyomo_cell.search.repair.mending import first_valid_plan, hardest_first, mend

_MENDING_MOVES = 50  # for each transceiver, when a cycle ends on a plan that breaks a rule


def least_cost(race: Race, problem: Problem, terms: Terms, partners: Partners, worker: int) -> Task:
    effort, generator = Effort(race), race.generator(worker)
    repair, annealer = Repair(problem, generator), Annealer(problem, terms, partners, NO_WORTH, generator)
    if not repair.has_room(problem.everywhere):
        return
    yield from first_valid_plan(race, repair, effort)
    if not repair.valid:
        return
    largest = max(float(terms.cost.max(initial=0)), float(terms.prices.price.max(initial=0))) or 1.0
    smallest = min(costs.min(where=costs > 0, initial=largest) for costs in (terms.cost, terms.prices.price))

    def report() -> None:
        cost, slots = annealer.best
        # Less than the smallest term is what rounding has left of none.
        race.offer(cost if cost > smallest / 2 else 0.0, partial(problem.assignment, slots))

    cooling = Cooling(annealer, effort, report)
    yield from cooling.quench(repair.slots, largest)
    for end in cooling.cycle_ends():
        scale = _scale(annealer, largest)
        finest = _typical_cost(annealer, scale) if len(problem.network.priced) else scale
        yield from cooling.cool(annealer.best[1], scale, end, finest)
        if not annealer.valid:
            repair.start(annealer.slots, problem.everywhere, hardest_first(problem), CAREFUL)
            yield from mend(repair, effort, _MENDING_MOVES * problem.transceivers, CAREFUL)
        if annealer.valid or repair.valid:
            yield from cooling.quench(annealer.slots if annealer.valid else repair.slots, scale)


def _scale(annealer: Annealer, fallback: float) -> float:
    """The best plan's cost, for each transceiver that has any."""
    paid = annealer.paid()
    paying = np.count_nonzero(paid > 1e-9 * paid.max())
    return annealer.best[0] / paying if paying and annealer.best[0] > 0 else fallback


def _typical_cost(annealer: Annealer, scale: float) -> float:
    """Penalties can dwarf the interference, which then freezes only at a lower temperature."""
    paid = annealer.paid()
    paying = paid[paid > 1e-9 * paid.max()]
    return min(scale, float(np.median(paying))) if len(paying) else scale
