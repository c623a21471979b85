"""Heavy fillings of a window, quickly and without proof: iterated local search."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bits, Bools, Floats, Ints
from pyomo_cell.core.compiled import below, helper, kernel, random_state, uniform
from pyomo_cell.paper.reuse import Window

_TEMPERATURE = 0.12  # of the mean weight of an item


class _Filling(NamedTuple):
    """`members[k, :size[k]]` are the cells on channel k, and `filled` says the same by cell.

    For each channel and cell, `clashes` counts the members in its way (itself too, if it is one), and
    `load` is the interference that it would receive.
    """

    filled: Bools
    members: Ints
    size: Ints
    clashes: Ints
    load: Floats


def climb(window: Window, weights: Floats, starts: Bools, steps: int, generator: np.random.Generator) -> Bools:
    """From each of the valid fillings `starts`, the heaviest maximal filling met in `steps` steps."""
    shape = weights.shape
    filling = _Filling(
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
        _climb(careful, scaled, wanted, filling, found, *scratch, steps, random_state(generator))
    return found


@kernel
def _climb(
    window: Window,
    weights: Floats,
    wanted: Ints,
    filling: _Filling,
    found: Bools,
    kept: Bools,
    free: Ints,
    steps: int,
    random: Bits,
) -> None:
    """A step forces one wanted item in, evicts what it must, and refills. `window.co` is transposed."""
    for start in range(len(found)):
        _become(window, filling, found[start])
        _refill(window, weights, filling, free, random)
        best = current = _save(weights, filling, found[start])
        _save(weights, filling, kept)
        for _ in range(steps):
            pick = below(random, len(wanted))
            if filling.filled[wanted[pick, 0], wanted[pick, 1]]:
                continue
            _force(window, weights, filling, wanted[pick, 0], wanted[pick, 1], random)
            _refill(window, weights, filling, free, random)
            if _weight(weights, filling) < current + _TEMPERATURE * np.log(uniform(random)):
                _become(window, filling, kept)
                continue
            current = _save(weights, filling, kept)
            if current > best:
                best = _save(weights, filling, found[start])


@helper
def _toggle(window: Window, filling: _Filling, channel: int, cell: int) -> None:
    members, sign = filling.members[channel], -1 if filling.filled[channel, cell] else 1
    filling.filled[channel, cell] = sign > 0
    if sign > 0:
        members[filling.size[channel]] = cell
    else:
        place = 0
        while members[place] != cell:
            place += 1
        members[place] = members[filling.size[channel] - 1]
    filling.size[channel] += sign
    gap, cells = window.gap[cell], len(members)
    for other in range(len(filling.size)):
        distance, clashes = window.distance[channel, other], filling.clashes[other]
        for v in range(cells):
            clashes[v] += np.int32(sign) if distance < gap[v] else np.int32(0)
    if window.limit < np.inf:
        caused, load = window.co[cell], filling.load[channel]
        for v in range(cells):
            load[v] += sign * caused[v]


@helper
def _become(window: Window, filling: _Filling, target: Bools) -> None:
    for channel in range(target.shape[0]):
        for cell in range(target.shape[1]):
            if filling.filled[channel, cell] != target[channel, cell]:
                _toggle(window, filling, channel, cell)


@helper
def _weight(weights: Floats, filling: _Filling) -> float:
    total = 0.0
    for channel in range(len(filling.size)):
        for k in range(filling.size[channel]):
            total += weights[channel, filling.members[channel, k]]
    return total


@helper
def _save(weights: Floats, filling: _Filling, copy: Bools) -> float:
    for channel in range(copy.shape[0]):
        source, target = filling.filled[channel], copy[channel]
        for cell in range(len(source)):
            target[cell] = source[cell]
    return _weight(weights, filling)


@helper
def _force(window: Window, weights: Floats, filling: _Filling, channel: int, cell: int, random: Bits) -> None:
    """Put the cell on the channel. An overload is cured by evicting its victim or a strong, light source."""
    for other in range(len(filling.size)):
        for k in range(filling.size[other] - 1, -1, -1):
            if window.distance[channel, other] < window.gap[cell, filling.members[other, k]]:
                _toggle(window, filling, other, filling.members[other, k])
    _toggle(window, filling, channel, cell)
    members, k = filling.members[channel], 0
    while k < filling.size[channel]:
        victim = members[k]
        k += 1
        if filling.load[channel, victim] > window.limit:
            evicted, strongest = victim, 0.0
            for source in members[: filling.size[channel]]:
                effect = window.limit / 2 if source == victim else window.co[source, victim]
                effect *= uniform(random) / weights[channel, source]
                if source != cell and effect > strongest:
                    evicted, strongest = source, effect
            _toggle(window, filling, channel, evicted)
            k = 0


@helper
def _fits(window: Window, filling: _Filling, channel: int, cell: int) -> bool:
    if filling.clashes[channel, cell] or filling.load[channel, cell] > window.limit:
        return False
    for k in range(filling.size[channel] if window.limit < np.inf else 0):
        member = filling.members[channel, k]
        if filling.load[channel, member] + window.co[cell, member] > window.limit:
            return False
    return True


@helper
def _refill(window: Window, weights: Floats, filling: _Filling, free: Ints, random: Bits) -> None:
    """Add items until none fits, the heavier ones more likely first."""
    channels, cells = weights.shape
    count = 0
    for channel in range(channels):
        for cell in range(cells):
            free[count] = channel << 32 | cell
            count += filling.clashes[channel, cell] == 0
    while True:
        still, pick, top = 0, -1, 0.0
        for item in free[:count]:
            if _fits(window, filling, item >> 32, item & 0xFFFFFFFF):
                free[still] = item
                still += 1
                score = weights[item >> 32, item & 0xFFFFFFFF] * (1 + uniform(random))
                if score > top:
                    pick, top = item, score
        if pick < 0:
            return
        count = still
        _toggle(window, filling, pick >> 32, pick & 0xFFFFFFFF)
