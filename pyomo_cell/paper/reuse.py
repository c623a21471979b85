"""The reuse rules among some cells as dense matrices, and the windows that they allow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.network import Network
from pyomo_cell.network.separations import TCH

MOST_CELLS = 2_500


class Window(NamedTuple):
    """A few channels, `distance[k, l]` apart, to be filled with cells.

    Cell u on channel k and cell v on channel l clash if distance[k, l] < gap[u, v]. On each channel, the
    `co[victim, interferer]` at a cell sum to `limit` at most. A pattern is a channels × cells Boolean array.
    """

    distance: Ints
    gap: Ints
    co: Floats
    limit: float


@dataclass(frozen=True, eq=False)
class Reuse:
    """`gap` is at least 1 wherever two cells alone would exceed the threshold."""

    gap: Ints
    co: Floats
    limit: float

    @classmethod
    def among(cls, network: Network, cells: Ints) -> "Reuse":
        """The rules that hold for every channel of these cells, BCCH or not."""
        return cls._of(network, cells, network.separations.least()[cells][:, cells].toarray())

    @classmethod
    def of_traffic_channels(cls, network: Network) -> "Reuse":
        """The rules for the whole network when channels are so many that the one BCCH does not count."""
        if len(network) > MOST_CELLS:
            raise InputError(
                f"Capacity and the paper's models take up to {MOST_CELLS:,} cells, and there are {len(network):,}.",
                fix="Give the busiest region alone.",
                at=network.name,
            )
        separations = network.strict.separations
        gap = separations.matrix(separations.gap[:, TCH, TCH]).toarray()
        return cls._of(network, np.arange(len(network)), gap)

    @classmethod
    def _of(cls, network: Network, cells: Ints, gap: Ints) -> "Reuse":
        limit = network.load_limit
        if network.coupling is None or not np.isfinite(limit):
            return cls(gap.astype(np.int32), np.zeros(gap.shape), np.inf)
        co, _ = network.coupling.between(cells, cells)
        gap = np.maximum(gap, np.maximum(co, co.T) > limit).astype(np.int32)
        return cls(gap, np.ascontiguousarray(np.where(gap > 0, 0.0, co)), limit)

    def __len__(self) -> int:
        return len(self.gap)

    def _key(self) -> tuple[bytes, bytes, float]:
        return self.gap.tobytes(), self.co.tobytes(), self.limit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reuse) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def widest(self) -> int:
        return int(self.gap.max())

    @cached_property
    def cochannel(self) -> "Reuse":
        """The hypergraph alone. It is equal for networks that differ only in adjacent-channel rules."""
        return Reuse(np.minimum(self.gap, 1), self.co, self.limit)

    def restricted(self, cells: Ints) -> "Reuse":
        return Reuse(self.gap[np.ix_(cells, cells)], self.co[np.ix_(cells, cells)], self.limit)

    def window(self, length: int, periodic: bool = False) -> Window:
        """Consecutive channels. A periodic pattern can follow itself, given a length of `widest` or more."""
        distance = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
        if periodic:
            distance = np.minimum(distance, length - distance)
        gap, co = np.ascontiguousarray(self.gap), np.ascontiguousarray(self.co)
        return Window(distance.astype(np.int32), gap, co, self.limit)


def is_valid(window: Window, pattern: Bools) -> bool:
    """Whether a pattern keeps the rules. Plain NumPy, as a check on the kernels."""
    channel, cell = np.nonzero(pattern)
    clashes = window.distance[np.ix_(channel, channel)] < window.gap[np.ix_(cell, cell)]
    loads = (window.co[np.ix_(cell, cell)] * (channel[:, None] == channel)).sum(axis=1)
    return bool(clashes.sum() == len(cell) and (loads <= window.limit).all())
