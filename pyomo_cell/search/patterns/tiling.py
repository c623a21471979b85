"""Plans that repeat a short pattern. With large, even demands they are hard for a local search to find."""

from collections.abc import Iterator

import numpy as np

from pyomo_cell.network.network import Network
from pyomo_cell.paper.column_generation.heuristic_pricing import price_heuristically
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.paper.tsp.layout import lay_out

_TRIES, _STEPS = 10, 5_000
_LONGEST_PERIOD = 64


def tilings(network: Network, to_beat: float, generator: np.random.Generator) -> Iterator[list[list[int]] | None]:
    """Layouts from channel 0 with ever shorter periods, and None after each step of work.

    A pattern gives each cell one channel of the period, and is repeated until the demands are met.
    """
    reuse, demand = Reuse.of_traffic_channels(network), network.demand
    longest = int(min(_LONGEST_PERIOD, to_beat / demand.max() + 1))
    for period in range(longest, reuse.widest - 1, -1):
        window = reuse.window(period, periodic=True)
        window = window._replace(gap=np.maximum(window.gap, period * np.eye(len(reuse), dtype=np.int32)))
        weights = np.tile((demand > 0).astype(float), (period, 1))
        pattern = np.zeros((1, *weights.shape), dtype=bool)
        for _ in range(_TRIES):
            pattern = price_heuristically(window, weights, pattern, _STEPS, generator)
            if (pattern[0].any(axis=0) | (demand == 0)).all():
                yield lay_out(np.tile(pattern[0], (demand.max(), 1)), reuse.gap, demand)
                break
            yield None
        else:
            return
