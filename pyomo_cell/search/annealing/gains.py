"""The search for the most gain, where transceivers may be switched off."""

from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints, count_up
from pyomo_cell.search.annealing.annealer import Annealer, AnnealingParameters, TransceiverValue
from pyomo_cell.search.annealing.schedule import Cooling
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.repair import Repair
from pyomo_cell.search.repair.first_plan import first_valid_plan

_SCALE_OF_A_GAIN = 1 / 6
_FIRM_VALUE = 100  # times the largest gain


def most_gain(
    portfolio: Portfolio,
    problem: Problem,
    terms: Terms,
    partners: Partners,
    gain: Floats,
    optional: Bools,
    worker: int,
    for_all: float = 0.1,
) -> Task:
    """A greedy pass and a short cycle give an early plan, in which `optional` transceivers may be off. Then the share
    `for_all` of the budget goes to placing every transceiver, and the rest to longer cycles.

    A cell's n-th transceiver on the air brings its n-th `gain`. The cost is minus their sum.
    """
    budget, generator, network, groups = (
        Budget.of(portfolio),
        portfolio.generator(worker),
        problem.network,
        problem.groups,
    )
    value = TransceiverValue(np.where(optional, gain, _FIRM_VALUE * gain.max() + 1), problem.bcch_transceivers)
    annealer = Annealer(problem, terms, partners, value, generator)
    cell, rank = groups.cell[groups.group_of], count_up(network.demand)

    def on_air(slots: Ints) -> Bools:
        return rank < np.bincount(cell, slots != OFF, len(network))[cell]

    def report() -> None:
        cost, slots = annealer.best
        if np.isfinite(cost) and (on_air(slots) | optional).all():
            portfolio.offer(-gain[on_air(slots)].sum(), partial(problem.assignment, slots))

    cooling, bare, scale = Cooling(annealer, budget, report), problem.slots({}), float(gain.max()) or 1.0
    start = problem.slots(portfolio.start or {})
    has_no_bcch = (value.bcch >= 0) & (start[value.bcch] == OFF)
    annealer.start(np.where(has_no_bcch[cell], bare, start), cooling.schedule.stiff_penalty * scale, price=0.0)
    annealer.run(
        AnnealingParameters(0.0), rounds=1, sweeps=2
    )  # However soon the run ends, its plan is not the empty one.
    yield from cooling.quench(annealer.slots, scale)
    for cycle, end in enumerate(cooling.cycle_ends()):
        cost, slots = annealer.best
        slots = slots if np.isfinite(cost) else bare
        is_next = np.roll(on_air(slots), 1) | (rank == 0)
        marginal = gain[~on_air(slots) & is_next & optional]  # the first transceiver that each cell goes without
        scale = float(marginal.mean()) * _SCALE_OF_A_GAIN if marginal.any() else scale
        yield from cooling.cool(slots, scale, end)
        yield from cooling.quench(annealer.slots, scale)
        if cycle == 0:
            repair = Repair(problem, generator)
            if (yield from first_valid_plan(portfolio, repair, budget, until=for_all)):
                portfolio.offer(-gain.sum(), partial(problem.assignment, repair.slots))
                return
