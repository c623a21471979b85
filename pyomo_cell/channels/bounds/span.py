"""How few channels any plan can take: the window LP, on the network's busiest neighbourhoods.

Slide a window of L channels over a plan, from where its last position meets the plan's first channel to
where its first meets the last. Each position sees every channel once, so these K + L − 1 windows are a
solution of the LP that covers every demand in every position. If that takes z windows, K ≥ z − (L − 1).

The L − 1 windows at each end hang over the plan's edge, so they hold less than the others. Weighing them by
themselves, under the LP's prices, adds a few channels to the bound.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Network
from pyomo_cell.paper.column_generation.exact_pricing import price_exactly
from pyomo_cell.paper.column_generation.first_run import wait_for_the_pricing
from pyomo_cell.paper.column_generation.hotspots import Hotspots
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.column_generation.master import ColumnGeneration, Shape
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.solvers import Solver

_LONGEST_WINDOW = 14
_NEIGHBOURHOODS = 3
_PROOF_BUDGET = 15


class Need(NamedTuple):
    """These cells need at least so many windows of this length, and so many consecutive channels."""

    cells: Ints
    length: int
    windows: int
    channels: int


def widest_cell(network: Network) -> int:
    """The channels that the most demanding cell takes by itself."""
    return int(max(0, (network.separations.co_cell * (network.demand - 1) + 1).max()))


def windows_on(positions: Ints, length: int) -> int:
    """How many windows hold one of these sorted positions."""
    return int(np.minimum(np.diff(positions), length).sum()) + length if len(positions) else 0


def needs(
    network: Network, size: int, known: Callable[[Ints, int], float], solver: Solver, deadline: Deadline
) -> Iterator[Need | None]:
    """Needs of neighbourhoods of `size` cells, and None after each step of work.

    `known(cells, length)` is the number of windows that a need must pass to be news. An LP is dropped as
    soon as it is seen to take no more.
    """
    wait_for_the_pricing()
    for cells in islice(Hotspots.of(network).busiest(size), _NEIGHBOURHOODS):
        reuse, demand = Reuse.among(network, cells), network.demand[cells]
        for length in _lengths(reuse.widest):
            if deadline.passed:
                return
            shape = Shape.straight(reuse, length)
            program = ColumnGeneration([shape], LPObjective.in_proportion(demand / demand.sum()), solver)
            for _ in program.rounds(deadline, _PROOF_BUDGET):
                yield None
                if demand.sum() <= program.lower * (known(cells, length) + 1e-6):
                    break
            if program.certificate:
                prices, full = program.certificate
                windows = math.ceil(demand.sum() / program.upper - 1e-7)
                channels = _channels(reuse, shape.fold.T @ prices, full, demand, deadline)
                yield Need(cells[prices.any(axis=0)], length, windows, max(channels, windows - length + 1))


def _lengths(widest: int) -> list[int]:
    """Short windows are cheap and give plain reasons. Those that span the widest separation bound best."""
    lengths = {1, 2, 3, widest, widest + 2} if widest > 1 else {1}
    return sorted({min(length, _LONGEST_WINDOW) for length in lengths})


def _channels(reuse: Reuse, weights: Floats, full: float, demand: Ints, deadline: Deadline) -> int:
    """The bound when no window weighs over `full`, and those at the two ends are weighed by themselves."""
    ends = range(1, len(weights))
    overhanging = sum(price_exactly(reuse.window(k), weights[:k], 0.0, deadline, _PROOF_BUDGET).bound for k in ends)
    whole_windows = math.ceil((float((weights * demand).sum()) - 2 * overhanging) / full - 1e-7)
    return whole_windows + len(ends) if whole_windows > 0 else 0
