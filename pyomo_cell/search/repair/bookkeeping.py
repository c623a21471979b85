"""The second half of a move: keep the counts of conflicts and loads true, and learn from what is left."""

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.compiled import helper
from pyomo_cell.search.problem import OFF, Groups, Links, Loads
from pyomo_cell.search.repair.state import (
    BUMPS,
    FAULTS,
    KEPT,
    TROUBLED,
    UNCHANGED,
    RepairParameters,
    Scratch,
    State,
    Weights,
    mark,
)


@helper
def _add_trouble(state: State, g: int, change: int) -> None:
    was = state.trouble[g]
    state.trouble[g] += change
    if was == 0 and change:
        state.place[g] = state.tally[TROUBLED]
        state.troubled[state.place[g]] = g
        state.tally[TROUBLED] += 1
    elif change and state.trouble[g] == 0:
        state.tally[TROUBLED] -= 1
        last = state.troubled[state.tally[TROUBLED]]
        state.troubled[state.place[g]], state.place[last] = last, state.place[g]


@helper
def _set_load(groups: Groups, state: State, t: int, load: float, limit: float) -> None:
    change = np.int64(load > limit) - np.int64(state.load[t] > limit)
    state.load[t] = load
    if change:
        state.tally[FAULTS] += change
        _add_trouble(state, groups.group_of[t], change)  # type: ignore[arg-type]


@helper
def retune(groups: Groups, links: Links, loads: Loads, state: State, scratch: Scratch, g: int) -> None:
    """Put the group on the chosen slots, and bring every count up to date."""
    cell, own = groups.cell[g], state.slot[groups.start[g] : groups.start[g + 1]]
    chosen, moved = scratch.chosen[: len(own)], False
    for j in range(len(own)):
        moved |= own[j] != chosen[j]
    if not moved:
        return
    if loads.start[cell] < loads.start[cell + 1]:
        _shift_loads(groups, loads, state, scratch, g)
    for j in range(len(own)):
        # OFF indexes the last slot, a filler, which is no group's current one.
        state.tally[UNCHANGED] += np.int64(groups.current[g, chosen[j]]) - np.int64(groups.current[g, own[j]])
        own[j] = chosen[j]
    for k in range(links.start[g], links.start[g + 1]):
        other, pair = links.to[k], links.pair[k]
        theirs = state.slot[groups.start[other] : groups.start[other + 1]]
        change = _conflicts(own, theirs, links.gap[k]) - state.clashes[pair]
        if change:
            state.clashes[pair] += change
            state.tally[FAULTS] += change
            _add_trouble(state, g, change)
            _add_trouble(state, other, change)


@helper
def _shift_loads(groups: Groups, loads: Loads, state: State, scratch: Scratch, g: int) -> None:
    cell, own = groups.cell[g], state.slot[groups.start[g] : groups.start[g + 1]]
    chosen = scratch.chosen[: len(own)]
    mark(scratch, own, -1)
    mark(scratch, chosen, 1)
    for k in range(loads.start[cell], loads.start[cell + 1]):
        other = loads.to[k]
        for t in range(groups.cell_start[other], groups.cell_start[other + 1]):
            f = state.slot[t]
            if f != OFF:
                scratch.load[f] += loads.received[k]
                if scratch.change[f]:
                    load = state.load[t] + scratch.change[f] * loads.caused[k]
                    _set_load(groups, state, t, load, loads.limit[other])
    for j in range(len(own)):
        _set_load(groups, state, groups.start[g] + j, scratch.load[chosen[j]], loads.limit[cell])
    for f in range(len(scratch.change)):
        scratch.load[f], scratch.change[f] = 0.0, 0


@helper
def _conflicts(own: Ints, theirs: Ints, gap: int) -> int:
    """The pairs of slots that are closer than `gap`."""
    count = 0
    if len(own) * len(theirs) <= 16:
        for f in own:
            for other in theirs:
                count += abs(f - other) < gap
    else:
        first = end = 0
        for f in own:
            while first < len(theirs) and theirs[first] <= f - gap:
                first += 1
            while end < len(theirs) and theirs[end] < f + gap:
                end += 1
            count += end - first
    return count if own[0] != OFF and theirs[0] != OFF else 0


@helper
def learn(
    groups: Groups, links: Links, loads: Loads, state: State, weights: Weights, parameters: RepairParameters, g: int
) -> None:
    """Make whatever is still wrong with the group weigh more."""
    over_budget = state.tally[UNCHANGED] < state.tally[KEPT]
    weights.retune[0] = weights.retune[0] + 0.01 if over_budget else weights.retune[0] * 0.98 + 1e-30
    if state.trouble[g] == 0:
        return
    cell, own = groups.cell[g], state.slot[groups.start[g] : groups.start[g + 1]]
    for k in range(links.start[g], links.start[g + 1]):
        if state.clashes[links.pair[k]]:
            weights.pair[links.pair[k]] += parameters.learning
            t, end = groups.start[links.to[k]], groups.start[links.to[k] + 1]
            for f in own:
                while t < end and state.slot[t] <= f - links.gap[k]:
                    t += 1
                if t < end and state.slot[t] < f + links.gap[k]:
                    weights.history[g, f] += parameters.memory
    for j in range(len(own) if len(loads.to) else 0):
        if state.load[groups.start[g] + j] > loads.limit[cell]:
            weights.overload[cell] += parameters.learning
            weights.history[g, own[j]] += parameters.memory
    state.tally[BUMPS] += 1
    if state.tally[BUMPS] >= 4 * max(128, len(groups.cell)):
        state.tally[BUMPS] = 0
        _fade(weights, np.exp(-512 * parameters.fading), np.exp(-512 * parameters.forgetting))


@helper
def _fade(weights: Weights, fading: float, forgetting: float) -> None:
    for table in (weights.pair, weights.overload):
        for k in range(len(table)):
            table[k] = 1 + (table[k] - 1) * fading
    for history in weights.history:
        for f in range(len(history)):
            history[f] = history[f] * forgetting if history[f] > 1e-6 else 0.0
