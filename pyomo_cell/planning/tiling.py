"""Plans that repeat a short pattern. With large, even demands they are hard for a local search to find."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pyomo_cell.bounds.columns import Columns, Uses
from pyomo_cell.bounds.exact import periodic_shapes
from pyomo_cell.clock import Deadline
from pyomo_cell.network.network import Network
from pyomo_cell.reuse.rules import Reuse
from pyomo_cell.solvers import Solver
from pyomo_cell.tsp.layout import lay_out, width_of

_ROUNDS = 15


def tilings(network: Network, solver: Solver, deadline: Deadline, seed: int) -> Iterator[list[list[int]] | None]:
    """Layouts from channel 0, and None after each step of work.

    The LP for each period turns up patterns that serve the cells in proportion to their demands. Any that holds
    every cell is repeated until the demands are met.
    """
    reuse, demand = Reuse.of_traffic_channels(network), network.demand
    uses, narrowest = Uses.in_proportion(demand / demand.sum()), np.inf
    for shape in periodic_shapes(reuse):
        program = Columns([shape], uses, solver, seed)
        yield from islice(program.rounds(deadline, effort=0.05), _ROUNDS)
        for filling in program.fillings:
            if (supply := filling.sum(axis=0)[demand > 0]).all():
                repeats = int(np.ceil(demand[demand > 0] / supply).max())
                channels = lay_out(np.tile(filling, (repeats, 1)), reuse.gap, demand)
                if width_of(channels) < narrowest:
                    narrowest = width_of(channels)
                    yield channels
        if deadline.passed:
            return
