"""From a tour to channels: the allocation of Theorems 1 and 4.

The paper steps along the tour by the weight of each edge, which is valid only under the triangle
inequality. Here each channel clears every earlier one. That is the same where the inequality holds, and
valid where it does not.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints


def lay_out(sets: Iterable[Bools], gap: Ints, demand: Ints) -> list[list[int]]:
    """Give each set in turn the lowest channel it can take, from 0. A cell that has its demand drops out."""
    channels: list[list[int]] = [[] for _ in demand]
    wanted, earliest = demand.copy(), np.zeros(len(demand), dtype=np.int64)
    for members in sets:
        cells = np.flatnonzero(members & (wanted > 0))
        if len(cells):
            channel = int(earliest[cells].max())
            earliest = np.maximum(earliest, channel + gap[cells].max(axis=0, initial=1))
            wanted[cells] -= 1
            for cell in cells:
                channels[cell].append(channel)
    return channels


def width_of(channels: Sequence[Sequence[int]]) -> int:
    return max((own[-1] + 1 for own in channels if own), default=0)


def period(tour: Sequence[int], distances: Ints) -> int:
    """The channels that one round of the tour takes, if it is to repeat without end."""
    earliest = np.zeros(len(distances), dtype=np.int64)
    first: dict[int, int] = {}
    for j in tour:
        first.setdefault(j, int(earliest[j]))
        earliest = np.maximum(earliest, earliest[j] + distances[j])
    return max(int(earliest[j]) - channel for j, channel in first.items())
