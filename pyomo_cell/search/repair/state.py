"""What the repair search keeps between moves."""

from typing import NamedTuple

from pyomo_cell.core.arrays import Bits, Floats, Ints
from pyomo_cell.core.compiled import helper
from pyomo_cell.search.problem import OFF

NOISE_TABLE = 4096


class RepairParameters(NamedTuple):
    """Costs are in units of one fresh conflict, and fading is per weight increase."""

    noise: float  # more escapes more traps, and undoes more progress
    depth: float  # the extra cost for each step by which a separation is missed
    learning: float  # what a surviving conflict adds to its pair's weight
    memory: float  # what it adds to its slot's, which drives the group off that slot
    fading: float  # how fast the pairs' weights fall back
    forgetting: float  # how fast the slots' do
    wandering: float  # the share of moves that go to any group, in trouble or not
    retune_cost: float = 0.0  # the least cost of leaving a current channel
    tilt: float = 0.0  # the cost of each slot upwards


# The entries of `State.tally`.
LOW, HIGH, TROUBLED, FAULTS, UNCHANGED, KEPT, BUMPS, LAST, FEWEST = range(9)


class State(NamedTuple):
    """Each group's `slot`s are in order, properly spaced, and all OFF or none.

    `clashes[pair]` counts its conflicts, and `trouble[g]` the group's conflicts and overloads. The groups
    with any are `troubled[:tally[TROUBLED]]`, and `place` says where. `nearest` had the fewest faults.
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


class Weights(NamedTuple):
    pair: Floats
    overload: Floats
    history: Floats
    retune: Floats


class Scratch(NamedTuple):
    """By slot: the `cost` and its first and second differences, the load, and what the move `change`s."""

    cost: Floats
    step: Floats
    bend: Floats
    load: Floats
    change: Ints
    table: Floats
    chosen: Ints
    noise: Floats


@helper
def mark(scratch: Scratch, slots: Ints, change: int) -> None:
    for f in slots:
        if f != OFF:
            scratch.change[f] += change
