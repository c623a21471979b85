"""One region's turn: some annealing, from a valid plan to a valid plan. Any worker can take it."""

import math
from copy import copy
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer
from pyomo_cell.search.annealing.changes import FOR_RETUNES
from pyomo_cell.search.annealing.freezing import FIRM, Thermometer, around
from pyomo_cell.search.annealing.schedule import Cooling
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Task
from pyomo_cell.search.regions.region import Region

_COOLING = 0.97  # of a turn. The rest is for making the plan valid.

TurnKind = Literal["short", "long", "retunes"]


class Temperatures(NamedTuple):
    """A region's own, since a town and the country around it freeze at different ones."""

    scale: float
    finest: float
    freezing: float


class Turn(NamedTuple):
    """A short cycle finds the temperatures, and a long one is taken in parts. `spare_retunes` is any limit."""

    work: TurnKind
    part: tuple[float, float]
    slots: Ints
    temperatures: Temperatures | None
    spare_retunes: int | None
    iterations: int | None
    seed: list[int]


class TurnResult(NamedTuple):
    slots: Ints
    before: float
    after: float
    temperatures: Temperatures | None


def take_turn(region: Region, turn: Turn, deadline: Deadline) -> TurnResult:
    terms, partners = region.with_its_tables().tables
    if turn.spare_retunes is not None:
        region = copy(region)
        region.kept = max(0, int(region.groups.current[region.groups.group_of, turn.slots].sum()) - turn.spare_retunes)
    value = NO_VALUE._replace(retune=float(turn.work == "retunes"))
    annealer = Annealer(region, terms, partners, value, np.random.default_rng(turn.seed))
    cooling = Cooling(annealer, Budget(deadline.left, turn.iterations, lambda: deadline.passed), lambda: None, FIRM)
    thermometer, temperatures = Thermometer(region, terms, cooling), turn.temperatures
    cooling.descend(turn.slots, thermometer.largest, sweeps=0)
    before, slots = annealer.cost, turn.slots
    if turn.work == "retunes":
        scale = 1 / math.log(len(region.channel))
        _finish(replace(cooling, schedule=FOR_RETUNES).cool(slots, scale, _COOLING))
    elif turn.work == "short" or temperatures is None:
        cooling.descend(slots, thermometer.largest, sweeps=4)
        freezing = _finish(thermometer.short_cycle(_COOLING))
        temperatures = Temperatures(scale := thermometer.scale(), thermometer.finest(scale), freezing)
    else:
        scale, finest, freezing = temperatures
        _finish(replace(cooling, schedule=around(freezing, scale)).cool(slots, scale, _COOLING, finest, turn.part))
    _finish(replace(cooling, budget=Budget(math.inf, 100 * len(annealer.movable), lambda: False)).enforce(scale, 1.0))
    if turn.part[1] < 1 and annealer.valid:  # The plan is still warm, and the next turn goes on from it.
        return TurnResult(annealer.slots, before, annealer.cost, temperatures)
    if annealer.valid:
        cooling.descend(annealer.slots, scale, sweeps=6)
    return TurnResult(annealer.best[1], before, annealer.best[0], temperatures)


def _finish(task: Task) -> Any:
    """Run it to its end, and return what it does."""
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value
