"""A proven bound on interference and penalties. docs/mathematics.md has the argument."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from pyomo_cell.channels.bounds.interference.parts import clusters
from pyomo_cell.channels.bounds.interference.relaxation import Relaxation
from pyomo_cell.channels.bounds.interference.sdp_data import SdpData, by_layer
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Network


@dataclass(frozen=True)
class Pace:
    least_steps: int = 60
    """Parts are made small enough to get this many. Smaller parts converge, and lose more terms between them."""
    steps_for_adjacency: int = 300
    """The conditions on adjacent channels make a step three times as long, so they are added only if this many fit."""
    smallest_part: int = 100
    """If the time is too short even for these, it goes to some of them."""
    largest_part: int = 1_500
    repeatable_part: int = 120
    iterations_a_step: int = 200
    """In a run that must repeat, the bound gets one step of all its parts for so many of the search's iterations."""


_PACE = Pace()
_SIZES = np.geomspace(_PACE.smallest_part, _PACE.largest_part, 60).astype(int)
_TERMS_A_SECOND, _TERMS_A_CELL = 8e5, 50  # With more, setting up would take most of the time.


def least_interference(network: Network, deadline: Deadline, max_iterations: int | None = None) -> Iterator[float]:
    """Bounds on the interference plus the penalty of any valid plan, each at least as high as the last."""
    if network.near_field.co.nnz + _TERMS_A_CELL * len(network) > _TERMS_A_SECOND * deadline.left:
        return
    layers, is_whole = list(by_layer(network)), _has_whole_costs(network)
    proven, cells_left = sum(layer.fixed_cost for layer in layers), sum(map(len, layers))

    def rounded(bound: float) -> float:
        return math.ceil(bound - 1e-6 * (1 + bound)) if is_whole else bound * (1 - 1e-9)

    yield rounded(proven)
    most_steps = (
        math.inf if max_iterations is None else max_iterations // _PACE.iterations_a_step * 100 // (cells_left + 100)
    )
    size = _PACE.repeatable_part if max_iterations is not None else _part_size(cells_left, deadline.left)
    with threadpool_limits(1, user_api="blas"):  # Its other threads would spin on the searches' cores.
        for layer in filter(len, layers) if most_steps else ():
            for cells in clusters(layer.co + layer.adjacent, size):
                if deadline.passed:
                    return
                seconds = max(deadline.left * len(cells) / cells_left, _PACE.least_steps * _seconds_a_step(len(cells)))
                time = deadline if max_iterations is not None else deadline.within(float(seconds))
                cells_left, best = cells_left - len(cells), 0.0
                for best in _rising(layer, cells, time, most_steps):
                    yield rounded(proven + best)
                proven += best


def _rising(layer: SdpData, cells: np.ndarray, deadline: Deadline, most_steps: float) -> Iterator[float]:
    part = layer.part(cells)
    if not (part.co.any() or part.adjacent.any()):
        return
    has_time = (
        most_steps < math.inf or 3 * _PACE.steps_for_adjacency * _seconds_a_step(len(part.demand)) < deadline.left
    )
    relaxation = Relaxation(part, with_adjacency=has_time and bool(part.adjacent.any()))
    while not (deadline.passed or relaxation.has_stalled) and relaxation.steps < most_steps:
        relaxation.advance()
        yield relaxation.bound


def _seconds_a_step(size: int | np.ndarray) -> np.ndarray:
    """A rough figure for one condition, on a core that is shared."""
    return np.asarray(2e-10 * size**3.0 + 1e-7 * size**2.0 + 2e-4)


def _part_size(cells: int, seconds: float) -> int:
    sizes = np.minimum(_SIZES, max(cells, 1))
    return int(sizes[_PACE.least_steps * cells / sizes * _seconds_a_step(sizes) <= seconds].max(initial=_SIZES[0]))


def _has_whole_costs(network: Network) -> bool:
    costs = (network.near_field.co.data, network.near_field.adjacent.data, network.priced.penalty)
    return network.near_field.complete and all((values == values.round()).all() for values in costs)
