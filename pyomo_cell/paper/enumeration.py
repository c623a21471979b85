"""The depth-first walk over a window's fillings, which listing and branch and bound both take.

An *item* is one cell on one channel. Items are chosen in increasing order, so each filling is met once.
"""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Indices, Ints
from pyomo_cell.core.compiled import helper
from pyomo_cell.paper.reuse import Window


class Descent(NamedTuple):
    """At depth d, the items `chosen[:d]` are a valid filling.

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
    def over(cls, channel: Ints, cell: Ints) -> "Descent":
        items, depths = len(cell), len(cell) + 2
        descent = cls(
            channel.astype(np.uint32),
            cell.astype(np.uint32),
            chosen=np.zeros(depths, np.uint32),
            candidates=np.zeros((depths, items), np.uint32),
            offered=np.zeros(depths, np.int64),
            cursor=np.zeros(depths, np.int64),
            load=np.zeros((depths, items)),
        )
        descent.restart(0, items)
        return descent

    def restart(self, first: int, end: int) -> None:
        """Go back to the empty filling, with the items first … end − 1 on offer."""
        self.candidates[0, : end - first] = np.arange(first, end)
        self.offered[0], self.cursor[0] = end - first, 0


@helper
def descend(window: Window, descent: Descent, depth: int, promise: Floats, needed: float) -> int:
    """Choose the next candidate at `depth`, set up the depth below, and return the item.

    Nothing is offered below if the first item that could be has a `promise` of no more than is `needed`.
    """
    channel, cell, load, new_load = descent.channel, descent.cell, descent.load[depth], descent.load[depth + 1]
    item = descent.candidates[depth, descent.cursor[depth]]
    descent.cursor[depth] += 1
    descent.chosen[depth] = item
    new_load[item], here, source = load[item], channel[item], cell[item]
    first = depth
    while first and channel[descent.chosen[first - 1]] == here:
        first -= 1
        member = descent.chosen[first]
        new_load[member] = load[member] + window.co[cell[member], source]

    count, distance, gap, offers = 0, window.distance[here], window.gap[source], descent.candidates[depth + 1]
    for other in descent.candidates[depth, descent.cursor[depth] : descent.offered[depth]]:
        if count == 0 and promise[other] <= needed:
            break
        if distance[channel[other]] < gap[cell[other]]:
            continue
        new_load[other] = load[other]
        if channel[other] == here:
            new_load[other] += window.co[cell[other], source]
            if new_load[other] > window.limit or overloads(window, descent, first, depth + 1, other):
                continue
        offers[count] = other
        count += 1
    descent.offered[depth + 1], descent.cursor[depth + 1] = count, 0
    return item  # type: ignore[no-any-return]


@helper
def overloads(window: Window, descent: Descent, first: int, depth: int, item: int) -> bool:
    """Whether `item` would push one of `chosen[first:depth]` over the threshold."""
    for k in range(depth - 1, first - 1, -1):
        member = descent.chosen[k]
        if descent.load[depth, member] + window.co[descent.cell[member], descent.cell[item]] > window.limit:
            return True
    return False
