"""Many sources seen from many victims: the near ones singly, and the far ones in clusters.

Each victim meets every source exactly once, in a number of clusters that grows with the logarithm of the sources.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints, count_up

_VICTIMS_TOGETHER = 8
_SIGHTS_A_BATCH = 3_000  # of a group of victims, to stay in the processor's cache


class Sights(NamedTuple):
    """The victims in row k each see `members[k]` sources within `radius[k]` of `centre[k]`.

    `sample[k]` is a random one of those. Rows are padded with the index after the last victim's.
    """

    victims: Ints
    members: Ints
    centre: Floats
    radius: Floats
    sample: Ints

    def total(self, terms: Floats, count: int) -> Floats:
        """For each of the `count` victims, the sum over its sights of their members times the term."""
        return np.bincount(self.victims.ravel(), (terms * self.members[:, None]).ravel(), count + 1)[:count]  # type: ignore[return-value]

    @property
    def are_single(self) -> bool:
        return bool(self.members[0] == 1)


class _Level(NamedTuple):
    """Node n has the points `order[start[n]:start[n] + members[n]]`. Its halves are the next level's 2n and 2n + 1."""

    start: Ints
    members: Ints
    centre: Floats
    radius: Floats


def _tree(points: Floats, leaf: int) -> tuple[Ints, list[_Level]]:
    """Halve the points again and again along their longest side, until no node has more than `leaf`."""
    order, levels, total = np.arange(len(points)), list[_Level](), len(points)
    while not levels or levels[-1].members.max() > leaf:
        node = (np.arange(total) << len(levels)) // total
        members = np.bincount(node, minlength=1 << len(levels))
        start, own = np.cumsum(members) - members, points[order]
        first = np.minimum(start, total - 1)
        low, high = np.minimum.reduceat(own, first), np.maximum.reduceat(own, first)
        centre = (low + high) / 2
        radius = np.maximum.reduceat(np.linalg.norm(own - centre[node], axis=1), first)
        levels.append(_Level(start, members, centre, radius))
        order = order[np.lexsort((own[np.arange(total), (high - low).argmax(axis=1)[node]], node))]
    return order, levels


def sights(victims: Floats, sources: Floats, remoteness: float, least: int, clearance: float = 0.0) -> Iterator[Sights]:
    """Batches of single sources, and batches of clusters.

    A cluster has about `least` members or more, lies `remoteness` times its radius away, and keeps `clearance`.
    """
    (victim_order, victim_levels), (order, levels) = _tree(victims, _VICTIMS_TOGETHER), _tree(sources, least)
    groups, chance = victim_levels[-1], np.random.default_rng(0)
    place = np.arange(groups.members.max())
    grouped = np.append(victim_order, len(victims))[
        np.where(place < groups.members[:, None], groups.start[:, None] + place, -1)
    ]
    group, node = np.arange(len(grouped)), np.zeros(len(grouped), dtype=np.int64)
    for level in levels:
        gap = np.linalg.norm(groups.centre[group] - level.centre[node], axis=1) - groups.radius[group]
        radius = level.radius[node]
        is_far = (gap > remoteness * radius) & (gap > clearance + radius) & (level.members[node] > 1)
        for by, seen in _in_batches(group[is_far], node[is_far]):
            sample = order[level.start[seen] + (chance.random(len(seen)) * level.members[seen]).astype(np.int64)]
            yield Sights(grouped[by], level.members[seen], level.centre[seen], level.radius[seen], sample)
        group, node = group[~is_far], node[~is_far]
        if level is not levels[-1]:
            group, node = np.repeat(group, 2), (2 * node[:, None] + np.arange(2)).ravel()
    members = levels[-1].members[node]
    singles = order[np.repeat(levels[-1].start[node], members) + count_up(members)]
    for by, seen in _in_batches(np.repeat(group, members), singles):
        yield Sights(grouped[by], np.ones(len(seen), dtype=np.int64), sources[seen], np.zeros(len(seen)), seen)


def _in_batches(groups: Ints, seen: Ints) -> Iterator[tuple[Ints, Ints]]:
    for first in range(0, len(seen), _SIGHTS_A_BATCH):
        yield groups[first : first + _SIGHTS_A_BATCH], seen[first : first + _SIGHTS_A_BATCH]
