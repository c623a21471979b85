"""The first half of a move: pick a group, price every slot for it, and choose the cheapest."""

import numpy as np

from pyomo_cell.core.compiled import below, helper, uniform
from pyomo_cell.search.problem import OFF, Groups, Links, Loads
from pyomo_cell.search.repair.state import (
    HIGH,
    KEPT,
    LAST,
    LOW,
    NOISE_TABLE,
    TROUBLED,
    UNCHANGED,
    RepairParameters,
    Scratch,
    State,
    Weights,
    mark,
)

_BARRED = 1e9


@helper
def pick(groups: Groups, loads: Loads, state: State, parameters: RepairParameters) -> int:
    """A group in trouble, but not the last one moved, or now and then a source of its overload."""
    count = state.tally[TROUBLED]
    over_budget = state.tally[UNCHANGED] < state.tally[KEPT]
    if count == 0 or uniform(state.random) < (0.5 if over_budget else parameters.wandering):
        return below(state.random, len(groups.cell))
    place = below(state.random, count)
    if state.troubled[place] == state.tally[LAST]:
        place = (place + 1 + below(state.random, count - 1)) % count
    g = state.tally[LAST] = state.troubled[place]
    cell, strongest = groups.cell[g], 0.0
    for t in range(groups.start[g], groups.start[g + 1] if len(loads.to) else 0):
        if state.load[t] > loads.limit[cell] and uniform(state.random) < 0.5:
            for k in range(loads.start[cell], loads.start[cell + 1]):
                for s in range(groups.cell_start[loads.to[k]], groups.cell_start[loads.to[k] + 1]):
                    if state.slot[s] == state.slot[t]:
                        effect = loads.received[k] * uniform(state.random)
                        if effect > strongest:
                            g, strongest = groups.group_of[s], effect
            break
    return g  # type: ignore[no-any-return]


@helper
def price_separations(
    groups: Groups, links: Links, state: State, weights: Weights, scratch: Scratch, parameters: RepairParameters, g: int
) -> None:
    """Each linked transceiver adds a plateau with a peak on it. Only their corners are written down."""
    step, bend, slot = scratch.step, scratch.bend, state.slot
    for k in range(links.start[g], links.start[g + 1]):
        gap, other = links.gap[k], links.to[k]
        peak = weights.pair[links.pair[k]] * parameters.depth
        plateau = weights.pair[links.pair[k]] - peak
        for t in range(groups.start[other], groups.start[other + 1]):
            if slot[t] != OFF:
                first, centre, end = np.uintp(slot[t] - gap + 1), np.uintp(slot[t] + 1), np.uintp(slot[t] + gap)
                step[first] += plateau
                step[end] -= plateau
                bend[first] += peak
                bend[centre] -= 2 * peak
                bend[end + np.uintp(1)] += peak
    slope = level = 0.0
    for f in range(min(len(step), state.tally[HIGH])):
        slope += bend[f]
        level += step[f] + slope
        scratch.cost[f] = level
    for f in range(len(step)):
        step[f] = bend[f] = 0.0


@helper
def _overload(load: float, limit: float) -> float:
    return 0.5 + min(2.0, load / limit - 1) if load > limit else 0.0


@helper
def price_loads(groups: Groups, loads: Loads, state: State, weights: Weights, scratch: Scratch, g: int) -> None:
    """Add the overloads that the group would cause and suffer on each slot."""
    cell = groups.cell[g]
    if loads.start[cell] == loads.start[cell + 1]:
        return
    mark(scratch, state.slot[groups.start[g] : groups.start[g + 1]], 1)
    for k in range(loads.start[cell], loads.start[cell + 1]):
        other, caused = loads.to[k], loads.caused[k]
        limit = loads.limit[other]
        for t in range(groups.cell_start[other], groups.cell_start[other + 1]):
            f = state.slot[t]
            if f != OFF:
                scratch.load[f] += loads.received[k]
                without = state.load[t] - caused * scratch.change[f]
                if without + caused > limit:
                    added = _overload(without + caused, limit) - _overload(without, limit)
                    scratch.cost[f] += weights.overload[other] * added
    mark(scratch, state.slot[groups.start[g] : groups.start[g + 1]], -1)
    for f in range(len(scratch.load)):
        scratch.cost[f] += weights.overload[cell] * _overload(scratch.load[f], loads.limit[cell])
        scratch.load[f] = 0.0


@helper
def price_slots(
    groups: Groups, state: State, weights: Weights, scratch: Scratch, parameters: RepairParameters, g: int
) -> None:
    cost, history, allowed, current = scratch.cost, weights.history[g], groups.allowed[g], groups.current[g]
    noise = scratch.noise[below(state.random, NOISE_TABLE) :]
    retune = parameters.retune_cost + weights.retune[0]
    for f in range(state.tally[HIGH]):
        own = parameters.noise * noise[f] + parameters.tilt * f - retune * current[f]
        cost[f] = cost[f] * (1 + history[f]) + own if allowed[f] else _BARRED


@helper
def choose(groups: Groups, state: State, scratch: Scratch, g: int) -> None:
    """The cheapest properly spaced slots. `table[j, s]` is the least cost of the first j + 1 of them, with
    the last no more than s above its lowest possible place."""
    size, spacing, low = groups.start[g + 1] - groups.start[g], groups.spacing[g], state.tally[LOW]
    slack = state.tally[HIGH] - low - (size - 1) * spacing
    for j in range(size):
        cost, row = scratch.cost[low + j * spacing :], scratch.table[j * slack :]
        before, least = scratch.table[max(0, j - 1) * slack :], np.inf
        for s in range(slack):
            total = cost[s] + before[s] if j else cost[s]
            least = total if total < least else least
            row[s] = least
    s = slack - 1
    for j in range(size - 1, -1, -1):
        row = scratch.table[j * slack :]
        while s and row[s - 1] == row[s]:
            s -= 1
        scratch.chosen[j] = low + j * spacing + s
