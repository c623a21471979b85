"""The most Erlangs that any plan in a band can carry: LP1, with Erlang B as each cell's reward.

The network is cut into neighbourhoods, which only drops rules, and their bounds are added. Windows of more
than one channel then bring in the separations, as LP3 does.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from pyomo_cell.channels.bounds.span import windows_on
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network import erlang
from pyomo_cell.network.network import Network
from pyomo_cell.paper.column_generation.hotspots import Hotspots
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.column_generation.master import ColumnGeneration, Shape
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.solvers import Solver

_NEIGHBOURHOODS = (12, 40)  # cells
_LENGTHS = (2, 1, 3)  # Most networks are limited by their adjacent-channel rules.
_PROOF_BUDGET = 20


def carried_bounds(network: Network, solver: Solver, deadline: Deadline) -> Iterator[float]:
    """Upper bounds, the first at once, and then one after each step of work."""
    curves = erlang.carried_by_count(network.offered_traffic, network.demand, network.settings)
    yield sum(curve[-1] for curve in curves)
    band = np.sort(network.spectrum.positions(network.spectrum.band or ()))
    for size in _NEIGHBOURHOODS if len(network) > _NEIGHBOURHOODS[0] else _NEIGHBOURHOODS[:1]:
        parts = list(Hotspots.of(network).partition(size))
        bounds = [sum(curves[cell][-1] for cell in cells) for cells in parts]
        for length, (n, cells) in product(_LENGTHS, enumerate(parts)):
            if deadline.passed:
                return
            shape, windows = Shape.straight(Reuse.among(network, cells), length), windows_on(band, length)
            program = ColumnGeneration([shape], _uses(curves, cells, windows), solver)
            for _ in program.rounds(deadline, _PROOF_BUDGET):
                yield sum(bounds)
                if program.lower * windows >= bounds[n] * (1 - 1e-9):
                    break
            bounds[n] = min(bounds[n], program.upper * windows)
            yield sum(bounds)


def _uses(curves: list[Floats], cells: Ints, windows: int) -> LPObjective:
    """A use for each channel of each cell, worth what it adds to the concave hull of the carried traffic."""
    gains = [_falling(np.diff(curves[cell])) for cell in cells]
    cell = np.repeat(np.arange(len(cells)), [len(own) for own in gains])
    return LPObjective.by_cell(cell, np.concatenate(gains), np.full(len(cell), 1 / windows))


def _falling(gains: Floats) -> Floats:
    """Erlang B's gains fall, but for the first few channels, which pay for the control circuits."""
    means = np.cumsum(gains) / np.arange(1, len(gains) + 1)
    peak = int(means.argmax())
    return np.append(np.full(peak + 1, means[peak]), gains[peak + 1 :])
