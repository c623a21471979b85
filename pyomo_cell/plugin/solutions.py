"""From plans and solvers' values to solutions of the model: completed, checked row by row, and loaded."""

import logging
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.network import Assignment
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import ModelView, WholeModel
from pyomo_cell.solvers import Solver
from pyomo_cell.solvers.incumbent import meets
from pyomo_cell.solvers.program import Program

log = logging.getLogger(__name__)

_INEXACT = (
    "The model presses span() or interference() upwards, or sets their variables, so in this solution they are more "
    "than the plan's own. Use `check` for the true figures."
)
_CANCELLING = 1e-5  # of the objective's terms: the least size by which its tolerance goes, where those cancel


class Solutions:
    """Values are those of the relaxation's columns."""

    def __init__(self, view: ModelView, incumbent: ModelIncumbent, solver: Solver) -> None:
        self._view, self._relaxation, self._incumbent, self._solver = view, view.relaxation, incumbent, solver
        self._lock = threading.Lock()
        self._has_no_least_cost = False
        """Whether the user's variables, around some valid plan, have been found to lower the cost without end."""
        self.best: Floats | None = None

    def with_plan(self, x: Floats, n: int, plan: Assignment) -> Floats | None:
        """The values with this plan in block n, unless the checker finds a fault in it."""
        radio, x = self._view.radios[n], x.copy()
        if (interference := radio.interference_if_valid(plan)) is None:
            return None
        x[self._relaxation.choices[n]], x[self._relaxation.interference[n]] = radio.values(plan), interference
        return x

    def complete(self, x: Floats, deadline: Deadline) -> Floats | None:
        """Solve for the other variables around plans that the checker has passed, and offer what comes of it."""
        program, is_the_plans = self._relaxation.program, np.arange(len(x)) <= self._relaxation.interference[-1]
        found = self._around(program, x, is_the_plans, deadline)
        if found is not None:
            self._offer(found)
        return found

    def offer_whole(self, whole: WholeModel, values: Floats, deadline: Deadline) -> None:
        """A solver's values for the whole model. Its tolerances are taken out by solving again around its plans.

        Where the model presses the interference upwards, that falls short, and only the whole numbers are kept.
        """
        program, relaxed = whole.program, values[: len(self._relaxation.variables)]
        is_the_plans = np.arange(len(values)) <= self._relaxation.interference[-1]
        is_the_plans[len(relaxed) :] = True
        claimed = program.sense * program.value(values)
        for start, fixed in ((whole.values(relaxed), is_the_plans), (values, program.is_integer)):
            if (found := self._around(program, start, fixed, deadline)) is not None:
                self._offer(whole.to_relaxed @ found)
                if meets(program.sense * program.value(found), claimed):
                    return
        if program.holds(values):
            self._offer(whole.to_relaxed @ values)

    def _around(self, program: Program, x: Floats, fixed: Bools, deadline: Deadline) -> Floats | None:
        outcome = self._solver.solve_program(program.with_fixed(fixed, x), deadline)
        if outcome.values is None:
            return None
        x = x.copy()
        x[~fixed] = outcome.values.clip(program.lower[~fixed], program.upper[~fixed])
        # What is fixed is exact, and gets none of the tolerance of a solver's values.
        exact = replace(program, lower=np.where(fixed, x, program.lower), upper=np.where(fixed, x, program.upper))
        is_within = (x >= program.lower).all() and (x <= program.upper).all()
        if not is_within or not exact.holds(x):
            return None
        self._has_no_least_cost |= outcome.status == "unbounded"
        return x

    def _offer(self, x: Floats) -> None:
        program, incumbent = self._relaxation.program, self._incumbent
        with self._lock:
            if program.sense * program.value(x) < incumbent.best_cost:
                smallest = abs(program.cost[program.cost != 0]).min(initial=1.0)
                self.best, incumbent.unit = x, float(max(smallest, _CANCELLING * (abs(program.cost) @ abs(x))))
                incumbent.offer_value(program.value(x), partial(self._load, x))
            if self._has_no_least_cost:
                incumbent.prove_unbounded()

    def _load(self, x: Floats) -> None:
        """Each of the blocks' expressions gets its true value, unless the model needs it to have another."""
        relaxation, program, true = self._relaxation, self._relaxation.program, []
        relaxation.put(x)
        for radio, choices, total in zip(self._view.radios, relaxation.choices, relaxation.interference, strict=True):
            with suppress(InputError):  # A variable of an expression is fixed.
                radio.block.load(radio.plan(x[choices]))
            if self._view.sums_interference(radio):
                relaxation.variables[total].value = radio.block.total_interference()
                true.append((radio.block, total))
        settled = relaxation.values()
        cost, claimed = (program.sense * program.value(values) for values in (settled, x))
        if program.holds(settled) and meets(cost, claimed, self._incumbent.unit):
            return
        relaxation.put(x)
        for block, total in true:
            block.measures["interference"].settle(block, block.for_interference, x[total])
        if (settled[relaxation.interference[-1] + 1 :] != x[relaxation.interference[-1] + 1 :]).any() or true:
            log.warning(_INEXACT)
