"""Whose turn it is. Every region goes through the same rounds, and none runs ahead of its neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.search.regions.turn import TurnKind


class Round(NamedTuple):
    """Its work, its part of the cycle, and its share of the budget."""

    work: TurnKind
    part: tuple[float, float]
    share: float


class Rota:
    def __init__(self, rounds: Sequence[Round], touches: Bools) -> None:
        self._rounds, self._touches = rounds, touches
        self._next_round = np.zeros(len(touches), np.int64)
        shares = [own.share for own in rounds]
        self._share_from = np.append(np.cumsum(shares[::-1])[::-1], 0)

    @property
    def earliest(self) -> Round | None:
        """That some region still has to begin."""
        first = int(self._next_round.min())
        return self._rounds[first] if first < len(self._rounds) else None

    def free(self, running: list[int]) -> list[int]:
        """The regions that may begin now; and of those, the ones that are furthest behind."""
        own, touches = self._next_round, self._touches
        is_ahead = (touches & (own[:, None] > own)).any(axis=1)
        is_free = (own < len(self._rounds)) & ~is_ahead & ~touches[running].any(axis=0)
        return list(np.flatnonzero(is_free & (own == own.min(where=is_free, initial=len(self._rounds)))).tolist())

    def begin(self, region: int) -> tuple[Round, float]:
        """Returns the region's round, and this turn's share of all the turns that were still to begin."""
        round_, left = self._rounds[self._next_round[region]], self._share_from[self._next_round].sum()
        self._next_round[region] += 1
        return round_, float(round_.share / left)

    def excuse(self, region: int) -> None:
        """From all its later turns."""
        self._next_round[region] = len(self._rounds)

    def skip_to(self, done: float) -> None:
        """Leave out the rounds that end before this share of the long cycle, but never the last.

        Every region leaves out as many, so those that were behind still go first.
        """
        last = len(self._rounds) - 1
        while (earliest := self.earliest) and earliest.part[1] < min(done, 1):
            self._next_round += self._next_round < last
