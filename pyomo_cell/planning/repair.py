"""The search for a plan that breaks no rule, within a range of slots.

A move takes a group that is in trouble and re-plans all its transceivers at once, optimally, by dynamic
programming. What it minimises is learnt: each time a conflict survives a move, that pair of groups weighs
more, and so does that slot for that group. Old weights fade.
"""

from typing import NamedTuple

import numpy as np

from pyomo_cell.arrays import Bits, Floats, Ints
from pyomo_cell.compiled import below, helper, kernel, random_state, uniform
from pyomo_cell.planning.problem import OFF, Groups, Links, Loads, Problem

_BARRED = 1e9
_NOISE_TABLE = 4096


class Temperament(NamedTuple):
    """Costs are in units of one fresh conflict, and fading is per weight increase."""

    noise: float
    depth: float  # the extra cost for each step by which a separation is missed
    learning: float
    memory: float
    fading: float
    forgetting: float
    wandering: float  # the share of moves that go to any group, in trouble or not
    homesickness: float = 0.0  # the least cost of leaving a current channel
    tilt: float = 0.0  # the cost of each slot upwards


STEADY = Temperament(0.1, 0.15, 0.12, 0.015, 8e-5, 7e-4, 0.05)
LOOSE = Temperament(0.35, 0.4, 0.08, 0.04, 8e-5, 1.6e-4, 0.04)
CAREFUL = STEADY._replace(wandering=0.0, homesickness=0.4)
_FIRST_FIT = Temperament(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

# The entries of `_State.tally`.
_LOW, _HIGH, _TROUBLED, _FAULTS, _AT_HOME, _KEPT, _BUMPS, _LAST, _FEWEST = range(9)


class _State(NamedTuple):
    """Each group's `slot`s are in order, properly spaced, and all OFF or none.

    `clashes[pair]` counts its conflicts, and `trouble[g]` the group's conflicts and overloads. The groups
    with any are `troubled[:tally[_TROUBLED]]`, and `place` says where. `nearest` had the fewest faults.
    """

    slot: Ints
    load: Floats
    clashes: Ints
    trouble: Ints
    troubled: Ints
    place: Ints
    tally: Ints
    nearest: Ints
    random: Bits


class _Weights(NamedTuple):
    pair: Floats
    overload: Floats
    history: Floats
    retune: Floats


class _Scratch(NamedTuple):
    """By slot: the `cost` and its first and second differences, the load, and what the move `change`s."""

    cost: Floats
    step: Floats
    bend: Floats
    load: Floats
    change: Ints
    table: Floats
    chosen: Ints
    noise: Floats


class Repair:
    def __init__(self, problem: Problem, generator: np.random.Generator) -> None:
        self.problem = problem
        groups, count = problem.groups, problem.transceivers
        size, slots = groups.allowed.shape
        pairs, largest = len(problem.links.to) // 2, int(np.diff(groups.start).max())
        self._state = _State(
            slot=np.full(count, OFF),
            load=np.zeros(count),
            clashes=np.zeros(pairs, np.int64),
            trouble=np.zeros(size, np.int64),
            troubled=np.zeros(size, np.int64),
            place=np.zeros(size, np.int64),
            tally=np.array([0, slots, 0, 0, 0, problem.kept, 0, -1, 2**62]),
            nearest=np.full(count, OFF),
            random=random_state(generator),
        )
        self._weights = _Weights(
            np.ones(pairs), np.ones(len(problem.network)), np.zeros((size, slots), np.float32), np.zeros(1)
        )
        self._scratch = _Scratch(
            cost=np.zeros(slots + 2),
            step=np.zeros(slots + 2),
            bend=np.zeros(slots + 2),
            load=np.zeros(slots + 2),
            change=np.zeros(slots, np.int64),
            table=np.zeros(largest * slots),
            chosen=np.zeros(largest, np.int64),
            noise=-generator.gumbel(size=_NOISE_TABLE + slots),
        )

    @property
    def slots(self) -> Ints:
        return self._state.slot.copy()

    @property
    def valid(self) -> bool:
        return bool(_faults(self._state.tally) == 0)

    @property
    def nearest_miss(self) -> tuple[int, Ints]:
        """The fewest faults met since the range was set, and the slots that had them."""
        return int(self._state.tally[_FEWEST]), self._state.nearest.copy()

    def has_room(self, low: int, high: int) -> bool:
        """Whether each group by itself fits on the slots low … high − 1."""
        return _has_room(self.problem.groups, low, high)

    def start(self, slots: Ints, low: int, high: int, order: Ints, temperament: Temperament | None) -> None:
        """Take these slots and this range. Groups that are OFF or outside it are then placed in `order`:
        on the lowest free slots without a temperament."""
        groups, state = self.problem.groups, self._state
        outside = np.bincount(groups.group_of, (slots < low) | (slots >= high), len(groups.cell)) > 0
        state.tally[[_LOW, _HIGH, _FEWEST]] = low, high, 2**62
        first_fit = _FIRST_FIT._replace(tilt=0.1 / high, homesickness=0.3 * bool(self.problem.kept))
        target = np.where(outside[groups.group_of], OFF, slots)
        self._run(target, order[outside[order]], 0, temperament or first_fit)

    def run(self, moves: int, temperament: Temperament) -> int:
        """Move until the plan is valid, at most `moves` times. Returns how many it took."""
        return self._run(np.empty(0, np.int64), np.empty(0, np.int64), moves, temperament)

    def _run(self, target: Ints, unplaced: Ints, moves: int, temperament: Temperament) -> int:
        rules = self.problem.groups, self.problem.links, self.problem.loads
        return _run(*rules, self._state, self._weights, self._scratch, temperament, target, unplaced, moves)


@kernel
def _has_room(groups: Groups, low: int, high: int) -> bool:
    for g in range(len(groups.cell)):
        wanted, slot = groups.start[g + 1] - groups.start[g], low
        while wanted and slot < high:
            wanted -= groups.allowed[g, slot]
            slot += groups.spacing[g] if groups.allowed[g, slot] else 1
        if wanted:
            return False
    return True


@kernel
def _faults(tally: Ints) -> int:
    return tally[_FAULTS] + max(0, tally[_KEPT] - tally[_AT_HOME])  # type: ignore[no-any-return]


@kernel
def _run(
    groups: Groups,
    links: Links,
    loads: Loads,
    state: _State,
    weights: _Weights,
    scratch: _Scratch,
    temperament: Temperament,
    target: Ints,
    unplaced: Ints,
    moves: int,
) -> int:
    """Take the `target` slots if there are any, place the `unplaced` groups, then move."""
    given = len(groups.cell) if len(target) else 0
    for turn in range(-given - len(unplaced), moves + 1):
        if turn < -len(unplaced):
            g = turn + len(unplaced) + given
            for t in range(groups.start[g], groups.start[g + 1]):
                scratch.chosen[t - groups.start[g]] = target[t]
        else:
            if turn >= 0 and (_note_progress(state) == 0 or turn == moves):
                return turn
            g = unplaced[turn + len(unplaced)] if turn < 0 else _pick(groups, loads, state, temperament)
            _price_separations(groups, links, state, weights, scratch, temperament, g)
            _price_loads(groups, loads, state, weights, scratch, g)
            _price_slots(groups, state, weights, scratch, temperament, g)
            _choose(groups, state, scratch, g)
        _retune(groups, links, loads, state, scratch, g)
        if turn >= 0:
            _learn(groups, links, loads, state, weights, temperament, g)
    return moves


@helper
def _note_progress(state: _State) -> int:
    faults = _faults(state.tally)
    if faults < state.tally[_FEWEST]:
        state.tally[_FEWEST] = faults
        for t in range(len(state.slot)):
            state.nearest[t] = state.slot[t]
    return faults


@helper
def _pick(groups: Groups, loads: Loads, state: _State, temperament: Temperament) -> int:
    """A group in trouble, but not the last one moved, or now and then a source of its overload."""
    count = state.tally[_TROUBLED]
    over_budget = state.tally[_AT_HOME] < state.tally[_KEPT]
    if count == 0 or uniform(state.random) < (0.5 if over_budget else temperament.wandering):
        return below(state.random, len(groups.cell))
    place = below(state.random, count)
    if state.troubled[place] == state.tally[_LAST]:
        place = (place + 1 + below(state.random, count - 1)) % count
    g = state.tally[_LAST] = state.troubled[place]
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
def _price_separations(
    groups: Groups, links: Links, state: _State, weights: _Weights, scratch: _Scratch, temperament: Temperament, g: int
) -> None:
    """Each linked transceiver adds a plateau with a peak on it. Only their corners are written down."""
    step, bend, slot = scratch.step, scratch.bend, state.slot
    for k in range(links.start[g], links.start[g + 1]):
        gap, other = links.gap[k], links.to[k]
        peak = weights.pair[links.pair[k]] * temperament.depth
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
    for f in range(min(len(step), state.tally[_HIGH])):
        slope += bend[f]
        level += step[f] + slope
        scratch.cost[f] = level
    for f in range(len(step)):
        step[f] = bend[f] = 0.0


@helper
def _overload(load: float, limit: float) -> float:
    return 0.5 + min(2.0, load / limit - 1) if load > limit else 0.0


@helper
def _price_loads(groups: Groups, loads: Loads, state: _State, weights: _Weights, scratch: _Scratch, g: int) -> None:
    """Add the overloads that the group would cause and suffer on each slot."""
    cell = groups.cell[g]
    if loads.start[cell] == loads.start[cell + 1]:
        return
    _mark(scratch, state.slot[groups.start[g] : groups.start[g + 1]], 1)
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
    _mark(scratch, state.slot[groups.start[g] : groups.start[g + 1]], -1)
    for f in range(len(scratch.load)):
        scratch.cost[f] += weights.overload[cell] * _overload(scratch.load[f], loads.limit[cell])
        scratch.load[f] = 0.0


@helper
def _mark(scratch: _Scratch, slots: Ints, change: int) -> None:
    for f in slots:
        if f != OFF:
            scratch.change[f] += change


@helper
def _price_slots(
    groups: Groups, state: _State, weights: _Weights, scratch: _Scratch, temperament: Temperament, g: int
) -> None:
    cost, history, allowed, home = scratch.cost, weights.history[g], groups.allowed[g], groups.home[groups.cell[g]]
    noise = scratch.noise[below(state.random, _NOISE_TABLE) :]
    retune = temperament.homesickness + weights.retune[0]
    for f in range(state.tally[_HIGH]):
        own = temperament.noise * noise[f] + temperament.tilt * f - retune * home[f]
        cost[f] = cost[f] * (1 + history[f]) + own if allowed[f] else _BARRED


@helper
def _choose(groups: Groups, state: _State, scratch: _Scratch, g: int) -> None:
    """The cheapest properly spaced slots. `table[j, s]` is the least cost of the first j + 1 of them, with
    the last no more than s above its lowest possible place."""
    size, spacing, low = groups.start[g + 1] - groups.start[g], groups.spacing[g], state.tally[_LOW]
    slack = state.tally[_HIGH] - low - (size - 1) * spacing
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


@helper
def _add_trouble(state: _State, g: int, change: int) -> None:
    was = state.trouble[g]
    state.trouble[g] += change
    if was == 0 and change:
        state.place[g] = state.tally[_TROUBLED]
        state.troubled[state.place[g]] = g
        state.tally[_TROUBLED] += 1
    elif change and state.trouble[g] == 0:
        state.tally[_TROUBLED] -= 1
        last = state.troubled[state.tally[_TROUBLED]]
        state.troubled[state.place[g]], state.place[last] = last, state.place[g]


@helper
def _set_load(groups: Groups, state: _State, t: int, load: float, limit: float) -> None:
    change = np.int64(load > limit) - np.int64(state.load[t] > limit)
    state.load[t] = load
    if change:
        state.tally[_FAULTS] += change
        _add_trouble(state, groups.group_of[t], change)  # type: ignore[arg-type]


@helper
def _retune(groups: Groups, links: Links, loads: Loads, state: _State, scratch: _Scratch, g: int) -> None:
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
        # OFF indexes the last slot, a filler, which is nobody's home.
        state.tally[_AT_HOME] += np.int64(groups.home[cell, chosen[j]]) - np.int64(groups.home[cell, own[j]])
        own[j] = chosen[j]
    for k in range(links.start[g], links.start[g + 1]):
        other, pair = links.to[k], links.pair[k]
        theirs = state.slot[groups.start[other] : groups.start[other + 1]]
        change = _conflicts(own, theirs, links.gap[k]) - state.clashes[pair]
        if change:
            state.clashes[pair] += change
            state.tally[_FAULTS] += change
            _add_trouble(state, g, change)
            _add_trouble(state, other, change)


@helper
def _shift_loads(groups: Groups, loads: Loads, state: _State, scratch: _Scratch, g: int) -> None:
    cell, own = groups.cell[g], state.slot[groups.start[g] : groups.start[g + 1]]
    chosen = scratch.chosen[: len(own)]
    _mark(scratch, own, -1)
    _mark(scratch, chosen, 1)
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
def _learn(
    groups: Groups, links: Links, loads: Loads, state: _State, weights: _Weights, temperament: Temperament, g: int
) -> None:
    """Make whatever is still wrong with the group weigh more."""
    over_budget = state.tally[_AT_HOME] < state.tally[_KEPT]
    weights.retune[0] = weights.retune[0] + 0.01 if over_budget else weights.retune[0] * 0.98 + 1e-30
    if state.trouble[g] == 0:
        return
    cell, own = groups.cell[g], state.slot[groups.start[g] : groups.start[g + 1]]
    for k in range(links.start[g], links.start[g + 1]):
        if state.clashes[links.pair[k]]:
            weights.pair[links.pair[k]] += temperament.learning
            t, end = groups.start[links.to[k]], groups.start[links.to[k] + 1]
            for f in own:
                while t < end and state.slot[t] <= f - links.gap[k]:
                    t += 1
                if t < end and state.slot[t] < f + links.gap[k]:
                    weights.history[g, f] += temperament.memory
    for j in range(len(own) if len(loads.to) else 0):
        if state.load[groups.start[g] + j] > loads.limit[cell]:
            weights.overload[cell] += temperament.learning
            weights.history[g, own[j]] += temperament.memory
    state.tally[_BUMPS] += 1
    if state.tally[_BUMPS] >= 4 * max(128, len(groups.cell)):
        state.tally[_BUMPS] = 0
        _fade(weights, np.exp(-512 * temperament.fading), np.exp(-512 * temperament.forgetting))


@helper
def _fade(weights: _Weights, fading: float, forgetting: float) -> None:
    for table in (weights.pair, weights.overload):
        for k in range(len(table)):
            table[k] = 1 + (table[k] - 1) * fading
    for history in weights.history:
        for f in range(len(history)):
            history[f] = history[f] * forgetting if history[f] > 1e-6 else 0.0
