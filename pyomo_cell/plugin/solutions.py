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
        self._view = view
        self._relaxation = view.relaxation
        self._incumbent = incumbent
        self._solver = solver
        self._lock = threading.Lock()
        self._has_no_least_cost = False
        """Whether the user's variables, around some valid plan, have been found to lower the cost without end."""
        self.best: Floats | None = None

    def with_plan(self, x: Floats, n: int, plan: Assignment) -> Floats | None:
        """The values with this plan in block n, unless the checker finds a fault in it."""
        radio = self._view.radios[n]
        interference = radio.interference_if_valid(plan)
        if interference is None:
            return None
        x = x.copy()
        x[self._relaxation.choices[n]] = radio.values(plan)
        x[self._relaxation.interference[n]] = interference
        return x

    def complete(self, x: Floats, deadline: Deadline) -> Floats | None:
        """Solve for the other variables around plans that the checker has passed, and offer what comes of it."""
        found = self._around(self._relaxation.program, x, self._relaxation.is_of_a_plan, deadline)
        if found is not None:
            self._offer(found)
        return found

    def offer_whole(self, whole: WholeModel, values: Floats, deadline: Deadline) -> None:
        """A solver's values for the whole model. Its tolerances are taken out by solving again around its plans.

        Where the model presses the interference upwards, that falls short, and only the whole numbers are kept.
        """
        program = whole.program
        relaxed = values[: len(self._relaxation.variables)]
        is_of_a_plan = np.ones(len(values), dtype=bool)
        is_of_a_plan[: len(relaxed)] = self._relaxation.is_of_a_plan
        for start, fixed in ((whole.values(relaxed), is_of_a_plan), (values, program.is_integer)):
            found = self._around(program, start, fixed, deadline)
            if found is None:
                continue
            self._offer(whole.to_relaxed @ found)
            if meets(program.cost_of(found), program.cost_of(values)):
                return
        if program.holds(values):
            self._offer(whole.to_relaxed @ values)

    def _around(self, program: Program, x: Floats, fixed: Bools, deadline: Deadline) -> Floats | None:
        """The best values for the columns that are not fixed, if every row then holds."""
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
        program = self._relaxation.program
        with self._lock:
            if program.cost_of(x) < self._incumbent.best_cost:
                self.best = x
                self._incumbent.unit = _unit_of_cost(program, x)
                self._incumbent.offer(program.cost_of(x), partial(self._load, x))
            if self._has_no_least_cost:
                self._incumbent.prove_unbounded()

    def _load(self, x: Floats) -> None:
        """Each of the blocks' expressions gets its true value, unless the model needs it to have another."""
        relaxation = self._relaxation
        program = relaxation.program
        summed = [
            (radio.block, column)
            for radio, column in zip(self._view.radios, relaxation.interference, strict=True)
            if self._view.sums_interference(radio)
        ]
        relaxation.put(x)
        for radio, choices in zip(self._view.radios, relaxation.choices, strict=True):
            with suppress(InputError):  # A variable of an expression is fixed.
                radio.block.load(radio.plan(x[choices]))
        for block, column in summed:
            relaxation.variables[column].value = block.total_interference()
        settled = relaxation.values()
        if program.holds(settled) and meets(program.cost_of(settled), program.cost_of(x), self._incumbent.unit):
            return

        relaxation.put(x)
        for block, column in summed:
            block.measures["interference"].settle(block, block.for_interference, x[column])
        if summed or (settled != x)[~relaxation.is_of_a_plan].any():
            log.warning(_INEXACT)


def _unit_of_cost(program: Program, x: Floats) -> float:
    """The least size by which the objective's tolerance goes, so that a cost near 0 can meet its bound."""
    factors = abs(program.cost)
    smallest_factor = factors[factors != 0].min(initial=1.0)
    return float(max(smallest_factor, _CANCELLING * (factors @ abs(x))))
