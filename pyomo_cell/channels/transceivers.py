"""A plan as arrays, for comparing the channels of many pairs of cells at once."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints, count_up

_PAIRS_A_BATCH = 1_000_000


class Transceivers(NamedTuple):
    """A plan in one row: cell c has the channels at `start[c]` and the next `size[c]` − 1."""

    channel: Ints
    start: Ints
    size: Ints

    @classmethod
    def of(cls, plan: Sequence[Sequence[int]]) -> "Transceivers":
        count = np.array([len(channels) for channels in plan])
        channel = np.array([channel for channels in plan for channel in channels], dtype=np.int64)
        return cls(channel, np.cumsum(count) - count, count)

    def channel_of(self, cells: Ints, nth: Ints) -> Ints:
        """The nth channel of each of these cells, counted from 0."""
        places: Ints = self.start[cells] + nth
        return self.channel[places]

    def pairs(self, first: Ints, second: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """In batches, (k, i, j) for the i-th channel of cell first[k] and the j-th of cell second[k]."""
        rows = np.repeat(np.arange(len(first)), self.size[first])
        nth = count_up(self.size[first])
        widths = self.size[second[rows]]
        cuts = np.flatnonzero(np.diff(np.cumsum(widths) // _PAIRS_A_BATCH)) + 1
        for k, i, width in zip(np.split(rows, cuts), np.split(nth, cuts), np.split(widths, cuts), strict=True):
            yield np.repeat(k, width), np.repeat(i, width), count_up(width)
