"""Heavy patterns of a window, quickly and without proof: iterated local search."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bits, Bools, Floats, Ints
from pyomo_cell.core.compiled import below, helper, kernel, random_state, uniform
from pyomo_cell.paper.reuse import Window

_TEMPERATURE = 0.12  # of the mean weight of an item


class _Pattern(NamedTuple):
    """`members[k, :size[k]]` are the cells on channel k, and `filled` says the same by cell.

    For each channel and cell, `clashes` counts the members in its way (itself too, if it is one), and
    `load` is the interference that it would receive.
    """

    filled: Bools
    members: Ints
    size: Ints
    clashes: Ints
    load: Floats


def price_heuristically(
    window: Window, weights: Floats, starts: Bools, steps: int, generator: np.random.Generator
) -> Bools:
    """From each of the valid patterns `starts`, the heaviest maximal pattern met in `steps` steps."""
    shape = weights.shape
    pattern = _Pattern(
        filled=np.zeros(shape, bool),
        members=np.zeros(shape, np.int64),
        size=np.zeros(shape[0], np.int64),
        clashes=np.zeros(shape, np.int32),
        load=np.zeros(shape),
    )
    wanted = np.argwhere(weights > 0).copy()
    found = starts.copy()
    if len(wanted):
        scaled = weights / weights[weights > 0].mean() + 1e-9
        # Loads are kept by adding and subtracting, so leave room for their rounding.
        careful = window._replace(co=np.ascontiguousarray(window.co.T), limit=window.limit * (1 - 1e-11))
        scratch = np.zeros(shape, bool), np.zeros(weights.size, np.int64)
        local_search(careful, scaled, wanted, pattern, found, *scratch, steps, random_state(generator))
    return found


@kernel
def local_search(
    window: Window,
    weights: Floats,
    wanted: Ints,
    pattern: _Pattern,
    found: Bools,
    kept: Bools,
    free: Ints,
    steps: int,
    random: Bits,
) -> None:
    """A step forces one wanted item in, evicts what it must, and refills. `window.co` is transposed."""
    for start in range(len(found)):
        _become(window, pattern, found[start])
        _refill(window, weights, pattern, free, random)
        best = current = _save(weights, pattern, found[start])
        _save(weights, pattern, kept)
        for _ in range(steps):
            pick = below(random, len(wanted))
            if pattern.filled[wanted[pick, 0], wanted[pick, 1]]:
                continue
            _force(window, weights, pattern, wanted[pick, 0], wanted[pick, 1], random)
            _refill(window, weights, pattern, free, random)
            if _weight(weights, pattern) < current + _TEMPERATURE * np.log(uniform(random)):
                _become(window, pattern, kept)
                continue
            current = _save(weights, pattern, kept)
            if current > best:
                best = _save(weights, pattern, found[start])


@helper
def _toggle(window: Window, pattern: _Pattern, channel: int, cell: int) -> None:
    members, sign = pattern.members[channel], -1 if pattern.filled[channel, cell] else 1
    pattern.filled[channel, cell] = sign > 0
    if sign > 0:
        members[pattern.size[channel]] = cell
    else:
        place = 0
        while members[place] != cell:
            place += 1
        members[place] = members[pattern.size[channel] - 1]
    pattern.size[channel] += sign
    gap, cells = window.gap[cell], len(members)
    for other in range(len(pattern.size)):
        distance, clashes = window.distance[channel, other], pattern.clashes[other]
        for v in range(cells):
            clashes[v] += np.int32(sign) if distance < gap[v] else np.int32(0)
    if window.limit < np.inf:
        caused, load = window.co[cell], pattern.load[channel]
        for v in range(cells):
            load[v] += sign * caused[v]


@helper
def _become(window: Window, pattern: _Pattern, target: Bools) -> None:
    for channel in range(target.shape[0]):
        for cell in range(target.shape[1]):
            if pattern.filled[channel, cell] != target[channel, cell]:
                _toggle(window, pattern, channel, cell)


@helper
def _weight(weights: Floats, pattern: _Pattern) -> float:
    total = 0.0
    for channel in range(len(pattern.size)):
        for k in range(pattern.size[channel]):
            total += weights[channel, pattern.members[channel, k]]
    return total


@helper
def _save(weights: Floats, pattern: _Pattern, copy: Bools) -> float:
    for channel in range(copy.shape[0]):
        source, target = pattern.filled[channel], copy[channel]
        for cell in range(len(source)):
            target[cell] = source[cell]
    return _weight(weights, pattern)


@helper
def _force(window: Window, weights: Floats, pattern: _Pattern, channel: int, cell: int, random: Bits) -> None:
    """Put the cell on the channel. An overload is cured by evicting its victim or a strong, light source."""
    for other in range(len(pattern.size)):
        for k in range(pattern.size[other] - 1, -1, -1):
            if window.distance[channel, other] < window.gap[cell, pattern.members[other, k]]:
                _toggle(window, pattern, other, pattern.members[other, k])
    _toggle(window, pattern, channel, cell)
    members, k = pattern.members[channel], 0
    while k < pattern.size[channel]:
        victim = members[k]
        k += 1
        if pattern.load[channel, victim] > window.limit:
            evicted, strongest = victim, 0.0
            for source in members[: pattern.size[channel]]:
                effect = window.limit / 2 if source == victim else window.co[source, victim]
                effect *= uniform(random) / weights[channel, source]
                if source != cell and effect > strongest:
                    evicted, strongest = source, effect
            _toggle(window, pattern, channel, evicted)
            k = 0


@helper
def _fits(window: Window, pattern: _Pattern, channel: int, cell: int) -> bool:
    if pattern.clashes[channel, cell] or pattern.load[channel, cell] > window.limit:
        return False
    for k in range(pattern.size[channel] if window.limit < np.inf else 0):
        member = pattern.members[channel, k]
        if pattern.load[channel, member] + window.co[cell, member] > window.limit:
            return False
    return True


@helper
def _refill(window: Window, weights: Floats, pattern: _Pattern, free: Ints, random: Bits) -> None:
    """Add items until none fits, the heavier ones more likely first."""
    channels, cells = weights.shape
    count = 0
    for channel in range(channels):
        for cell in range(cells):
            free[count] = channel << 32 | cell
            count += pattern.clashes[channel, cell] == 0
    while True:
        still, pick, top = 0, -1, 0.0
        for item in free[:count]:
            if _fits(window, pattern, item >> 32, item & 0xFFFFFFFF):
                free[still] = item
                still += 1
                score = weights[item >> 32, item & 0xFFFFFFFF] * (1 + uniform(random))
                if score > top:
                    pick, top = item, score
        if pick < 0:
            return
        count = still
        _toggle(window, pattern, pick >> 32, pick & 0xFFFFFFFF)
