"""Every independent set of a small system: the paper's states, maximal sets and hyperstates."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.compiled import helper, kernel
from pyomo_cell.paper.enumeration import Enumeration, descend, overloads
from pyomo_cell.paper.reuse import Reuse, Window

MOST_SETS = 100_000
_STEPS_A_SET = 100
_LARGEST_TABLE = 50_000_000


class TooMany(Exception):
    """There are more sets than were allowed for."""


def states(reuse: Reuse, most: int = MOST_SETS) -> Bools:
    """Every independent set, the empty one first, as rows of a sets × cells array."""
    return np.vstack([np.zeros(len(reuse), bool), _listed(reuse.cochannel, most - 1, maximal=False)])


def maximal_sets(reuse: Reuse, most: int = MOST_SETS) -> Bools:
    """The independent sets that no cell can join: the paper's a_ij, transposed."""
    return _listed(reuse.cochannel, most, maximal=True)


def successors(reuse: Reuse, sets: Bools) -> Iterator[Bools]:
    """In blocks of rows, the matrix that says which of `sets` may lie on adjacent channels."""
    members = sets.astype(np.float32)
    barred = members @ (reuse.gap > 1).astype(np.float32)
    for start in range(0, len(sets), 64):
        yield barred[start : start + 64] @ members.T == 0


def hyperstates(reuse: Reuse, sets: Bools, most: int) -> Ints:
    """The pairs of states that may lie on adjacent channels, as rows of two indices."""
    pairs, rows, count = [], 0, 0
    for block in successors(reuse, sets):
        pairs.append(np.argwhere(block) + np.array([rows, 0]))
        rows, count = rows + len(block), count + len(pairs[-1])
        if count > most:
            raise TooMany
    return np.vstack(pairs)


@lru_cache(maxsize=8)
def _listed(reuse: Reuse, most: int, maximal: bool) -> Bools:
    size = len(reuse)
    found = np.zeros((min(most, _LARGEST_TABLE // size), size), dtype=bool)
    enumeration = Enumeration.over(np.zeros(size, np.int64), np.arange(size))
    count = _list(reuse.window(1), enumeration, maximal, found, _STEPS_A_SET * len(found))
    if count < 0:
        raise TooMany
    sets = found[:count].copy()
    sets.flags.writeable = False
    return sets


@kernel
def _list(window: Window, enumeration: Enumeration, maximal: bool, found: Bools, steps: int) -> int:
    """Fill the rows of `found`, and return how many there are, or −1 if they or the steps run out."""
    depth = count = 0
    for _ in range(steps):
        while enumeration.cursor[depth] >= enumeration.offered[depth]:
            depth -= 1
            if depth < 0:
                return count
        left = enumeration.offered[depth] - enumeration.cursor[depth]
        descend(window, enumeration, depth, enumeration.load[0], -np.inf)
        if maximal and window.limit == np.inf and enumeration.offered[depth + 1] == left - 1:
            enumeration.cursor[depth] = enumeration.offered[depth]  # It clashes with nothing left, so must be in.
        depth += 1
        if not maximal or (enumeration.offered[depth] == 0 and _is_maximal(window, enumeration, depth)):
            if count == len(found):
                break
            for k in range(depth):
                found[count, enumeration.chosen[k]] = True
            count += 1
    return -1


@helper
def _is_maximal(window: Window, enumeration: Enumeration, depth: int) -> bool:
    for cell in range(enumeration.chosen[depth - 1]):
        load = 0.0
        for k in range(depth):
            load += window.co[cell, enumeration.chosen[k]]
            if window.gap[cell, enumeration.chosen[k]] or load > window.limit:
                break
        else:
            if not overloads(window, enumeration, 0, depth, cell):
                return False
    return True
