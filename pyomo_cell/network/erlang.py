"""Erlang B: from offered traffic to channels, and back to blocking and carried traffic.

B(0) = 1 and B(n) = a·B(n−1) / (n + a·B(n−1)) for a Erlangs on n circuits. The recursion stays within
[0, 1], so it is accurate at any size.
"""

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.network.settings import Settings


def channels_needed(offered: Floats, settings: Settings) -> Ints:
    """For each cell, the fewest channels that keep blocking within the target."""
    circuits = np.zeros(len(offered), dtype=np.int64)
    short = np.flatnonzero(offered > 0)
    blocked = np.ones(len(short))
    while len(short):
        circuits[short] += 1
        lost = offered[short] * blocked
        blocked = lost / (circuits[short] + lost)
        still = blocked > settings.blocking
        short = short[still]
        blocked = blocked[still]
    return -(-(circuits + settings.control_circuits) // settings.circuits_per_channel)


def blocking(offered: Floats, channels: Ints, settings: Settings) -> Floats:
    """For each cell, the share of its calls that are lost. It is NaN where the traffic is."""
    circuits = channels * settings.circuits_per_channel - settings.control_circuits
    blocked = np.sign(offered)
    cells = np.arange(len(offered))
    for count in range(1, int(circuits.max(initial=0)) + 1):
        cells = cells[circuits[cells] >= count]
        lost = offered[cells] * blocked[cells]
        blocked[cells] = lost / (count + lost)
    return blocked


def carried_by_count(offered: Floats, most: Ints, settings: Settings) -> list[Floats]:
    """For each cell, the Erlangs that 0, 1, … `most` channels carry; zeros where traffic is unknown."""
    repeated = np.repeat(np.nan_to_num(offered), most + 1)
    counts = np.concatenate([np.arange(count + 1) for count in most])
    carried = repeated * (1 - blocking(repeated, counts, settings))
    return np.split(carried, np.cumsum(most + 1)[:-1])
