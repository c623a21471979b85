"""What the transceivers of a site do to each other, frame by frame. This is the checker's own reckoning."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple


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
        steps = _steps_between(one, other) if are_in_step(one, other) else None
        pairs = one.transceivers * other.transceivers if steps is None else len(steps)
        if pairs:
            same, adjacent, least, i, j = _over_all_frames(one.positions, other.positions, steps)
            yield one, other, Meeting(pairs * same, pairs * adjacent, least, (one.channels[i], other.channels[j]))


def _steps_between(one: Sender, other: Sender) -> tuple[int, ...]:
    """For each pair of their transceivers, how far along its list the second is from the first."""
    if one is other:
        return tuple(b - a for j, b in enumerate(one.maios) for a in one.maios[:j])
    return tuple(b - a for b in other.maios for a in one.maios)


@lru_cache(maxsize=1 << 14)
def _over_all_frames(
    here: tuple[int, ...], there: tuple[int, ...], steps: tuple[int, ...] | None
) -> tuple[float, float, int, int, int]:
    """The shares of frames on one channel and on adjacent ones, the least distance, and its places in the two lists.

    Without `steps`, any place in one list meets any in the other.
    """
    if steps is None:
        places = list(product(range(len(here)), range(len(there))))
    else:
        places = [(i, (i + step) % len(there)) for step in steps for i in range(len(here))]
    apart = [abs(here[i] - there[j]) for i, j in places]
    least = min(apart)
    return apart.count(0) / len(apart), apart.count(1) / len(apart), least, *places[apart.index(least)]


def are_in_step(one: Sender, other: Sender) -> bool:
    """An HSN that is missing is taken to be the site's."""
    is_one_sequence = one.hsn == other.hsn or None in (one.hsn, other.hsn)
    return one.hops and other.hops and is_one_sequence and len(one.channels) == len(other.channels)


@lru_cache(maxsize=4096)
def _within(positions: tuple[int, ...], reach: int) -> frozenset[int]:
    return frozenset(position + step for position in positions for step in range(1 - reach, reach))
