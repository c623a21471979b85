"""What the transceivers of a site do to each other, frame by frame. This is the checker's own reckoning."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints


class Sender(NamedTuple):
    """Some transceivers of one cell on one list, or a transceiver on a channel of its own if it does not `hop`.

    `positions` are the channels' places in frequency.
    """

    cell: int
    channels: tuple[int, ...]
    positions: tuple[int, ...]
    load: float
    hops: bool = False
    transceivers: int = 1
    maios: tuple[int, ...] = ()
    hsn: int | None = None


class Meeting(NamedTuple):
    """How many pairs of two senders' transceivers are on one channel, and on adjacent ones, in a mean frame.

    `closest` are two channels that some frame brings the `least` distance together.
    """

    same: float
    adjacent: float
    least: int
    closest: tuple[int, int]


def meetings(senders: list[Sender], reach: int) -> Iterator[tuple[Sender, Sender, Meeting]]:
    """Of those that may come closer than `reach`. Where they are in step and MAIOs are missing, nothing is known."""
    for one, other in combinations_with_replacement(senders, 2):
        if (one is other and one.transceivers < 2) or _within(one.positions, reach).isdisjoint(other.positions):
            continue
        distances = _distances(one.positions, other.positions)
        pairs, places = one.transceivers * other.transceivers, np.indices(distances.shape).reshape(2, -1)
        if are_in_step(one, other):
            steps = [
                b - a for j, b in enumerate(other.maios) for i, a in enumerate(one.maios) if one is not other or i < j
            ]
            index = np.arange(len(one.channels))
            pairs, places = (
                len(steps),
                np.array([np.tile(index, len(steps)), np.add.outer(steps, index).ravel() % len(index)]),
            )
        if pairs:
            apart = distances[places[0], places[1]]
            i, j = places[:, apart.argmin()]
            same, adjacent = (pairs * float((apart == distance).mean()) for distance in (0, 1))
            yield one, other, Meeting(same, adjacent, int(apart.min()), (one.channels[i], other.channels[j]))


def are_in_step(one: Sender, other: Sender) -> bool:
    """An HSN that is missing is taken to be the site's."""
    is_one_sequence = one.hsn == other.hsn or None in (one.hsn, other.hsn)
    return one.hops and other.hops and is_one_sequence and len(one.channels) == len(other.channels)


@lru_cache(maxsize=4096)
def _within(positions: tuple[int, ...], reach: int) -> frozenset[int]:
    return frozenset(position + step for position in positions for step in range(1 - reach, reach))


@lru_cache(maxsize=1024)
def _distances(here: tuple[int, ...], there: tuple[int, ...]) -> Ints:
    return np.abs(np.subtract.outer(here, there))
