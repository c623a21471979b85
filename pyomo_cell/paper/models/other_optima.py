"""Several optimal solutions of one model. They give different tours, so the paper tries more than one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper.models.data import values_of
from pyomo_cell.solvers import Solver


def other_optima(
    model: Any, variable: Any, tries: int, solver: Solver, deadline: Deadline, seed: int
) -> Iterator[None]:
    """Pause at the solved model's solution, and then at each new one that is as good.

    The objective is held at its value while random costs on `variable` pick among the optima.
    """
    yield
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    best = pyo.value(objective)
    seen = {values_of(variable).round(6).tobytes()}
    model.as_good = pyo.Constraint(expr=int(objective.sense) * (objective.expr - best) <= solver.precision * abs(best))
    model.tie_break = pyo.Objective(expr=0)
    objective.deactivate()
    generator = np.random.default_rng(seed)
    try:
        for _ in range(tries):
            costs = generator.integers(1, 100, len(variable)).tolist()
            model.tie_break.expr = pyo.quicksum(c * x for c, x in zip(costs, variable.values(), strict=True))
            if not solver.solve(model, deadline, node_limit=50).solved:
                return
            if (solution := values_of(variable).round(6).tobytes()) not in seen:
                seen.add(solution)
                yield
    finally:
        model.del_component(model.as_good)
        model.del_component(model.tie_break)
        objective.activate()
