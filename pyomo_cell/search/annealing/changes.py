"""The search for a valid plan that changes today's least."""

import math
from functools import partial

from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer
from pyomo_cell.search.annealing.schedule import Cooling, Schedule
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan

# The scale is the temperature at which about half of the transceivers are retuned. Cycles grow, since most
# repairs are small and the first cycle finds their best.
FOR_RETUNES = Schedule(
    hot=0.9, cold=0.35, first_penalty=10.0, least_penalty=5.0, cycle_ends=(0.01, 0.04, 0.12, 0.35, 0.98)
)


def fewest_changes(portfolio: Portfolio, problem: Problem, terms: Terms, partners: Partners, worker: int) -> Task:
    budget, generator = Budget.of(portfolio), portfolio.generator(worker)
    repair = Repair(problem, generator)
    if not repair.has_room(problem.everywhere):
        return
    yield from first_valid_plan(portfolio, repair, budget)
    if not repair.valid:
        return
    annealer = Annealer(problem, terms, partners, NO_VALUE._replace(retune=1.0), generator)

    def report() -> None:
        changes, slots = annealer.best
        if portfolio.max_retunes is None or changes <= portfolio.max_retunes:
            portfolio.offer(round(changes), partial(problem.assignment, slots))

    cooling, scale = Cooling(annealer, budget, report, FOR_RETUNES), 1 / math.log(len(problem.channel))
    yield from cooling.quench(repair.slots, scale)
    for end in cooling.cycle_ends():
        yield from cooling.cool(annealer.best[1], scale, end)
        yield from cooling.quench(annealer.slots, scale)
