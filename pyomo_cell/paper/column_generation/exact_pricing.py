"""The heaviest pattern of a window, with proof: branch and bound.

Two bounds prune. Items that all clash with one another give at most the heaviest of them, so a cover by
such cliques bounds the rest; that is strong where separations bind. Where the threshold binds, Russian
dolls are stronger: the cells are put in a sweep across the network, and the best set within each tail of
the sweep, found shortest first, bounds every later search that has only that tail left.
"""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bits, Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.compiled import helper, kernel
from pyomo_cell.network.interference import share_of_the_threshold
from pyomo_cell.paper.enumeration import Enumeration, descend
from pyomo_cell.paper.reuse import Window

_WORK_A_SLICE = 1_000_000


class Proof(NamedTuple):
    """No pattern weighs more than `bound`. `pattern` is one above the floor, where one was found."""

    bound: float
    pattern: Bools | None
    complete: bool


class _Bounds(NamedTuple):
    """Beside a Descent: `carried[d]` is the weight chosen, and `carried_first[d]` its part on channel 0.

    The candidates from the k-th on can add at most `rest[d, k]`. `doll[item]` is the most that its channel
    holds from that item on. `clashes` has a bit set for each item, and `shared` one for each clique: the
    items that clash with all of its members.
    """

    weight: Floats
    doll: Floats
    clashes: Bits
    carried: Floats
    carried_first: Floats
    rest: Floats
    shared: Bits
    clique_weight: Floats
    best: Floats
    best_items: Ints


class _Pruning(NamedTuple):
    """With `mirrored`, the two channels can be exchanged, so the first is taken to be the heavier."""

    mirrored: bool
    covers: bool


def price_exactly(window: Window, weights: Floats, floor: float, deadline: Deadline, budget: float) -> Proof:
    """Search above `floor`, for at most `budget` slices of some milliseconds each."""
    return _Search(window, weights, deadline, budget).run(floor)


class _Search:
    def __init__(self, window: Window, weights: Floats, deadline: Deadline, budget: float) -> None:
        self._window, self._weights = window, weights
        self._deadline, self._work_left = deadline, budget * _WORK_A_SLICE
        sweep = _sweep(window, np.flatnonzero((weights > 0).any(axis=0)))
        channel, rank = np.nonzero(weights[:, sweep] > 0)
        cell, items = sweep[rank], len(rank)
        clashes = np.zeros((items, -(-items // 64) * 64), dtype=bool)
        clashes[:, :items] = window.distance[np.ix_(channel, channel)] < window.gap[np.ix_(cell, cell)]
        bits = np.packbits(clashes, axis=1, bitorder="little").view(np.uint64)
        self._enumeration = Enumeration.over(channel, cell)
        self._bounds = _Bounds(
            weight=weights[channel, cell],
            doll=np.full(items, np.inf),
            clashes=bits,
            carried=np.zeros(items + 2),
            carried_first=np.zeros(items + 2),
            rest=np.zeros((items + 2, items + 1)),
            shared=np.zeros_like(bits),
            clique_weight=np.zeros(items),
            best=np.zeros(1),
            best_items=np.full(items + 1, -1),
        )

    def run(self, floor: float) -> Proof:
        enumeration, bounds, weights = self._enumeration, self._bounds, self._weights
        if np.isfinite(self._window.limit):
            self._nest_dolls()
        enumeration.restart(0, len(enumeration.cell))
        bounds.best[0], bounds.best_items[0] = floor, -1
        mirrored = len(weights) == 2 and np.array_equal(weights[0], weights[1])
        complete = self._explore(_Pruning(mirrored, covers=self._covers_pay()))
        open_branches = 0.0 if complete else bounds.rest[0, max(0, enumeration.cursor[0] - 1)]
        items = bounds.best_items[: np.argmax(bounds.best_items < 0)]
        pattern = np.zeros(weights.shape, dtype=bool)
        pattern[enumeration.channel[items], enumeration.cell[items]] = True
        return Proof(float(max(bounds.best[0], open_branches)), pattern if len(items) else None, complete)

    def _covers_pay(self) -> bool:
        """A cover costs several times a step, so it is used only where it rivals the dolls at the root."""
        enumeration, bounds = self._enumeration, self._bounds
        firsts = np.flatnonzero(np.diff(enumeration.channel.astype(int), prepend=-1))
        _bound_the_rest(enumeration, bounds._replace(doll=np.full(len(bounds.doll), np.inf)), 0, True)
        return bool(bounds.rest[0, 0] < 1.2 * bounds.doll[firsts].sum())

    def _nest_dolls(self) -> None:
        bounds, done = self._bounds, dict[bytes, Floats]()
        for channel, weights in enumerate(self._weights):
            first, end = np.searchsorted(self._enumeration.channel, [channel, channel + 1])
            if weights.tobytes() in done:
                bounds.doll[first:end] = done[weights.tobytes()]
                continue
            done[weights.tobytes()] = bounds.doll[first:end]
            inner = 0.0
            for item in range(end - 1, first - 1, -1):
                bounds.best[0], bounds.doll[item] = inner, inner + bounds.weight[item]
                self._enumeration.restart(item, end)
                if self._work_left > 0 and self._explore(_Pruning(mirrored=False, covers=False)):
                    bounds.doll[item] = bounds.best[0]
                inner = bounds.doll[item]

    def _explore(self, pruning: _Pruning) -> bool:
        """Whether the search ended before the time and the budget did."""
        depth = 0
        while True:
            most_work = int(max(1, min(self._work_left, _WORK_A_SLICE)))
            depth, work = _branch(self._window, self._enumeration, self._bounds, pruning, depth, most_work)
            self._work_left = 0 if self._deadline.passed else self._work_left - work
            if depth < 0 or self._work_left <= 0:
                return depth < 0


def _sweep(window: Window, cells: Ints) -> Ints:
    """The cells in an order that keeps those that interact together: by the Fiedler vector."""
    if len(cells) < 3:
        return cells
    among = np.ix_(cells, cells)
    ties = window.gap[among] + share_of_the_threshold(window.co[among], window.limit)
    ties = ties + ties.T + 1e-6
    _, vectors = np.linalg.eigh(np.diag(ties.sum(axis=1)) - ties)
    return cells[np.argsort(vectors[:, 1], kind="stable")]


@kernel
def _branch(
    window: Window, enumeration: Enumeration, bounds: _Bounds, pruning: _Pruning, depth: int, most_work: int
) -> tuple[int, int]:
    """Carry on from `depth`. Returns the depth reached, −1 at the end, and the work done."""
    if depth == 0:
        _bound_the_rest(enumeration, bounds, depth, pruning.covers)
    work = 0
    while depth >= 0 and (work < most_work or depth == 0):
        k = enumeration.cursor[depth]
        reach = bounds.carried[depth] + bounds.rest[depth, k]
        if pruning.mirrored and k < enumeration.offered[depth]:
            item = enumeration.candidates[depth, k]
            more = bounds.doll[item] if enumeration.channel[item] == 0 else 0.0
            reach = min(reach, 2 * (bounds.carried_first[depth] + more))
        if k == enumeration.offered[depth] or reach <= bounds.best[0]:
            depth -= 1
            continue
        item = descend(
            window, enumeration, depth, bounds.doll, _still_needed(enumeration, bounds, depth, pruning.mirrored)
        )
        work += 8 + 2 * enumeration.offered[depth + 1]
        depth += 1
        bounds.carried[depth] = bounds.carried[depth - 1] + bounds.weight[item]
        on_first = enumeration.channel[item] == 0
        bounds.carried_first[depth] = bounds.carried[depth] if on_first else bounds.carried_first[depth - 1]
        if bounds.carried[depth] > bounds.best[0]:
            bounds.best[0] = bounds.carried[depth]
            for level in range(depth):
                bounds.best_items[level] = enumeration.chosen[level]
            bounds.best_items[depth] = -1
        if enumeration.offered[depth] == 0:
            depth -= 1
        else:
            _bound_the_rest(enumeration, bounds, depth, pruning.covers)
    return depth, work


@helper
def _still_needed(enumeration: Enumeration, bounds: _Bounds, depth: int, mirrored: bool) -> float:
    """What the next candidate's own channel must go on to add, for that choice to beat the best."""
    item, last = (
        enumeration.candidates[depth, enumeration.cursor[depth]],
        enumeration.candidates[depth, enumeration.offered[depth] - 1],
    )
    carried: float = bounds.carried[depth] + bounds.weight[item]
    if enumeration.channel[item] == enumeration.channel[last]:
        return bounds.best[0] - carried  # type: ignore[no-any-return]
    return bounds.best[0] / 2 - carried if mirrored else -np.inf


@kernel
def _bound_the_rest(enumeration: Enumeration, bounds: _Bounds, depth: int, covers: bool) -> None:
    """Fill `rest[depth]`, from the last candidate to the first."""
    count, words = enumeration.offered[depth], bounds.clashes.shape[1]
    cliques, cover, later_channels = 0, 0.0, 0.0
    bounds.rest[depth, count] = 0.0
    for k in range(count - 1, -1, -1):
        item = enumeration.candidates[depth, k]
        word, bit = np.int64(item >> 6), np.uint64(1) << np.uint64(item & 63)
        uncovered = bounds.weight[item]
        for clique in range(cliques if covers else 0):
            if bounds.shared[clique, word] & bit:
                for w in range(word + 1):
                    bounds.shared[clique, w] &= bounds.clashes[item, w]
                uncovered -= bounds.clique_weight[clique]
                if uncovered <= 0:
                    break
        if uncovered > 0:
            for w in range(words if covers else 0):
                bounds.shared[cliques, w] = bounds.clashes[item, w]
            bounds.clique_weight[cliques] = uncovered
            cliques += 1
            cover += uncovered
        if k + 1 < count and enumeration.channel[enumeration.candidates[depth, k + 1]] != enumeration.channel[item]:
            later_channels = bounds.rest[depth, k + 1]
        bounds.rest[depth, k] = min(cover, bounds.doll[item] + later_channels)
