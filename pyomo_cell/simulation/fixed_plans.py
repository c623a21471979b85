"""Our fixed plan for the most traffic, when each call has a channel to itself.

LP1 with Erlang B as each cell's reward gives a start, which is nearly the best on many channels. The search of `plan`
goes on from there. The work of both is counted and not timed, so the plan repeats.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from pyomo_cell.channels.objectives.base import Tasks
from pyomo_cell.channels.objectives.exact import exact_step
from pyomo_cell.channels.objectives.traffic import Traffic
from pyomo_cell.channels.search import ChannelSearch
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network import erlang
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.column_generation.master import ColumnGeneration, Shape
from pyomo_cell.paper.rounds import apportioned
from pyomo_cell.search.portfolio import Portfolio
from pyomo_cell.search.request import Request
from pyomo_cell.search.run import Run
from pyomo_cell.simulation.occupancy import NONE, empty_occupancy, rules_of, take
from pyomo_cell.simulation.system import System
from pyomo_cell.solvers import Solver

_DEVIATIONS = 4  # A cell with this many more channels than its mean number of calls has no use for another.
_LARGEST_PATTERN = 200  # cells × channels. Beyond that, the linear program takes longer than the search.
_ROUNDS = 100
_PRICING_BUDGET = 0.1
_MOVES_A_CELL = 5_000
_MOVES_A_CELL_WITHOUT_A_START = 30_000
_FEWEST_MOVES = 200_000
_MOST_MOVES = 10_000_000  # some 15 s


class _TrafficWithoutABound(Traffic):
    """Only the plan is wanted, and the bound would take longer. A very small network still gets its exact step."""

    def tasks(self, portfolio: Portfolio) -> Tasks:
        return super().tasks(portfolio)._replace(proof=exact_step(portfolio, self))


def most_traffic(system: System, load: float, deadline: Deadline) -> list[tuple[int, ...]]:
    """Each cell's channels, in a plan that the checker has passed."""
    erlangs = system.erlangs(load)
    wanted = np.ceil(erlangs + _DEVIATIONS * np.sqrt(erlangs)).astype(np.int64) + (erlangs > 0)
    demand = np.minimum(wanted, system.allowed.sum(axis=0))
    cells = zip(system.network.cells, erlangs.tolist(), demand.tolist(), strict=True)
    network = replace(system.network, cells=tuple(cell.changed(traffic=own, demand=most) for cell, own, most in cells))

    start = None
    moves = _MOVES_A_CELL_WITHOUT_A_START
    if demand.any() and len(network) * system.reuse.widest <= _LARGEST_PATTERN:
        in_use = _laid_out(system, _patterns(system, erlangs, demand, deadline.share(0.5)), demand)
        start = {name: system.channels[own].tolist() for name, own in zip(network.names, in_use.T, strict=True)}
        moves = _MOVES_A_CELL
    request = Request.of(
        time_limit=deadline.left,
        workers=1,
        max_iterations=min(max(moves * len(network), _FEWEST_MOVES), _MOST_MOVES),
        cancellation=deadline.cancellation,
    )
    result = ChannelSearch(network, _TrafficWithoutABound(), Run(request), start).search()
    if deadline.passed and not result.valid:
        return [()] * len(network)
    assert result.valid
    assert result.assignment is not None
    return [tuple(result.assignment[name]) for name in network.names]


def _patterns(system: System, erlangs: Floats, demand: Ints, deadline: Deadline) -> Bools:
    """The cells for each slot in turn: the program's patterns, each repeated over its share of the band."""
    slots = len(system.channels)
    curves = erlang.carried_by_count(erlangs, demand, system.network.settings)
    gains = np.concatenate([np.diff(curve) for curve in curves])
    uses = LPObjective.by_cell(np.repeat(np.arange(len(demand)), demand), gains, np.full(len(gains), 1 / slots))
    period = system.reuse.widest
    program = ColumnGeneration([Shape.periodic(system.reuse, period)], uses, Solver())
    for _ in islice(program.rounds(deadline, _PRICING_BUDGET), _ROUNDS):
        pass
    shares, patterns = zip(*program.mixture, strict=True)
    repeats = apportioned(np.array(shares) * slots / period)
    return np.vstack([np.tile(pattern, (times, 1)) for pattern, times in zip(patterns, repeats, strict=True)])[:slots]


def _laid_out(system: System, patterns: Bools, demand: Ints) -> Bools:
    """Without the uses that break a rule, as where two patterns meet, or that a cell does not want."""
    rules = rules_of(system)
    now = empty_occupancy(system.allowed)
    for slot, cell in np.argwhere(patterns).tolist():
        if now.bars[slot, cell] == 0 and now.busy[cell] < demand[cell]:
            take(rules, now, cell, slot)
    return np.asarray(now.call_on != NONE)
