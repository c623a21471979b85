"""The depth-first walk over a window's patterns, which listing and branch and bound both take.

An *item* is one cell on one channel. Items are chosen in increasing order, so each pattern is met once.
"""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Indices, Ints
from pyomo_cell.core.compiled import helper
from pyomo_cell.paper.reuse import Window


class Enumeration(NamedTuple):
    """At depth d, the items `chosen[:d]` are a valid pattern.

    `candidates[d, :offered[d]]` are the later items that could join it, and `cursor[d]` is the next to try.
    `load[d, item]` is the interference at a chosen or candidate item from the chosen ones.
    """

    channel: Indices
    cell: Indices
    chosen: Indices
    candidates: Indices
    offered: Ints
    cursor: Ints
    load: Floats

    @classmethod
    def over(cls, channel: Ints, cell: Ints) -> "Enumeration":
        items, depths = len(cell), len(cell) + 2
        enumeration = cls(
            channel.astype(np.uint32),
            cell.astype(np.uint32),
            chosen=np.zeros(depths, np.uint32),
            candidates=np.zeros((depths, items), np.uint32),
            offered=np.zeros(depths, np.int64),
            cursor=np.zeros(depths, np.int64),
            load=np.zeros((depths, items)),
        )
        enumeration.restart(0, items)
        return enumeration

    def restart(self, first: int, end: int) -> None:
        """Go back to the empty pattern, with the items first … end − 1 on offer."""
        self.candidates[0, : end - first] = np.arange(first, end)
        self.offered[0], self.cursor[0] = end - first, 0


@helper
def descend(window: Window, enumeration: Enumeration, depth: int, promise: Floats, needed: float) -> int:
    """Choose the next candidate at `depth`, set up the depth below, and return the item.

    Nothing is offered below if the first item that could be has a `promise` of no more than is `needed`.
    """
    channel, cell, load, new_load = (
        enumeration.channel,
        enumeration.cell,
        enumeration.load[depth],
        enumeration.load[depth + 1],
    )
    item = enumeration.candidates[depth, enumeration.cursor[depth]]
    enumeration.cursor[depth] += 1
    enumeration.chosen[depth] = item
    new_load[item], here, source = load[item], channel[item], cell[item]
    first = depth
    while first and channel[enumeration.chosen[first - 1]] == here:
        first -= 1
        member = enumeration.chosen[first]
        new_load[member] = load[member] + window.co[cell[member], source]

    count, distance, gap, offers = 0, window.distance[here], window.gap[source], enumeration.candidates[depth + 1]
    for other in enumeration.candidates[depth, enumeration.cursor[depth] : enumeration.offered[depth]]:
        if count == 0 and promise[other] <= needed:
            break
        if distance[channel[other]] < gap[cell[other]]:
            continue
        new_load[other] = load[other]
        if channel[other] == here:
            new_load[other] += window.co[cell[other], source]
            if new_load[other] > window.limit or overloads(window, enumeration, first, depth + 1, other):
                continue
        offers[count] = other
        count += 1
    enumeration.offered[depth + 1], enumeration.cursor[depth + 1] = count, 0
    return item  # type: ignore[no-any-return]


@helper
def overloads(window: Window, enumeration: Enumeration, first: int, depth: int, item: int) -> bool:
    """Whether `item` would push one of `chosen[first:depth]` over the threshold."""
    for k in range(depth - 1, first - 1, -1):
        member = enumeration.chosen[k]
        if enumeration.load[depth, member] + window.co[enumeration.cell[member], enumeration.cell[item]] > window.limit:
            return True
    return False
