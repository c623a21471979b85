"""The loop of moves, and its driver."""

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.compiled import helper, kernel, random_state
from pyomo_cell.search.problem import OFF, Groups, Links, Loads, Problem
from pyomo_cell.search.repair.bookkeeping import learn, retune
from pyomo_cell.search.repair.move_selection import choose, pick, price_loads, price_separations, price_slots
from pyomo_cell.search.repair.state import (
    FAULTS,
    FEWEST,
    HIGH,
    KEPT,
    LOW,
    NOISE_TABLE,
    UNCHANGED,
    RepairParameters,
    Scratch,
    State,
    Weights,
)

STEADY = RepairParameters(
    noise=0.1, depth=0.15, learning=0.12, memory=0.015, fading=8e-5, forgetting=7e-4, wandering=0.05
)
LOOSE = RepairParameters(
    noise=0.35, depth=0.4, learning=0.08, memory=0.04, fading=8e-5, forgetting=1.6e-4, wandering=0.04
)
CAREFUL = STEADY._replace(wandering=0.0, retune_cost=0.4)
_FIRST_FIT = RepairParameters(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Repair:
    def __init__(self, problem: Problem, generator: np.random.Generator) -> None:
        self.problem, self._groups = problem, problem.groups
        groups, count = problem.groups, problem.transceivers
        size, slots = groups.allowed.shape
        pairs, largest = len(problem.links.to) // 2, int(np.diff(groups.start).max())
        self._state = State(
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
        self._weights = Weights(
            np.ones(pairs), np.ones(len(problem.network)), np.zeros((size, slots), np.float32), np.zeros(1)
        )
        self._scratch = Scratch(
            cost=np.zeros(slots + 2),
            step=np.zeros(slots + 2),
            bend=np.zeros(slots + 2),
            load=np.zeros(slots + 2),
            change=np.zeros(slots, np.int64),
            table=np.zeros(largest * slots),
            chosen=np.zeros(largest, np.int64),
            noise=-generator.gumbel(size=NOISE_TABLE + slots),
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
        return int(self._state.tally[FEWEST]), self._state.nearest.copy()

    def has_room(self, window: Bools) -> bool:
        """Whether each group by itself fits on the slots that are marked."""
        return bool(window.any()) and _has_room(*self._confined(window))

    def start(self, slots: Ints, window: Bools, order: Ints, parameters: RepairParameters | None) -> None:
        """Take these slots, and keep within the window. Groups that are OFF or outside it are then placed in `order`:
        on the lowest free slots without parameters."""
        self._groups, low, high = self._confined(window)
        groups, state = self._groups, self._state
        outside = np.bincount(groups.group_of, (slots == OFF) | ~window[slots], len(groups.cell)) > 0
        state.tally[[LOW, HIGH, FEWEST]] = low, high, 2**62
        first_fit = _FIRST_FIT._replace(tilt=0.1 / high, retune_cost=0.3 * bool(self.problem.kept))
        target = np.where(outside[groups.group_of], OFF, slots)
        self._run(target, order[outside[order]], 0, parameters or first_fit)

    def _confined(self, window: Bools) -> tuple[Groups, int, int]:
        """The kernels keep to the slots low … high − 1. Any holes in the window are taken off the groups' own."""
        groups, marked = self.problem.groups, np.flatnonzero(window)
        low, high = int(marked[0]), int(marked[-1]) + 1
        return (groups if len(marked) == high - low else groups._replace(allowed=groups.allowed & window)), low, high

    def run(self, moves: int, parameters: RepairParameters) -> int:
        """Move until the plan is valid, at most `moves` times. Returns how many it took."""
        return self._run(np.empty(0, np.int64), np.empty(0, np.int64), moves, parameters)

    def _run(self, target: Ints, unplaced: Ints, moves: int, parameters: RepairParameters) -> int:
        rules = self._groups, self.problem.links, self.problem.loads
        return _run(*rules, self._state, self._weights, self._scratch, parameters, target, unplaced, moves)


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
    return tally[FAULTS] + max(0, tally[KEPT] - tally[UNCHANGED])  # type: ignore[no-any-return]


@kernel
def _run(
    groups: Groups,
    links: Links,
    loads: Loads,
    state: State,
    weights: Weights,
    scratch: Scratch,
    parameters: RepairParameters,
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
            g = unplaced[turn + len(unplaced)] if turn < 0 else pick(groups, loads, state, parameters)
            price_separations(groups, links, state, weights, scratch, parameters, g)
            price_loads(groups, loads, state, weights, scratch, g)
            price_slots(groups, state, weights, scratch, parameters, g)
            choose(groups, state, scratch, g)
        retune(groups, links, loads, state, scratch, g)
        if turn >= 0:
            learn(groups, links, loads, state, weights, parameters, g)
    return moves


@helper
def _note_progress(state: State) -> int:
    faults = _faults(state.tally)
    if faults < state.tally[FEWEST]:
        state.tally[FEWEST] = faults
        for t in range(len(state.slot)):
            state.nearest[t] = state.slot[t]
    return faults
