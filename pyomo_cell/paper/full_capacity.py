"""The `full` method: the printed models, over every set and hyperstate."""

from typing import Any

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.network import Network
from pyomo_cell.paper.estimate import Estimate
from pyomo_cell.paper.models.data import filled, model_data
from pyomo_cell.solvers import Solver

_VARIABLES_A_SECOND = 20_000


def models(network: Network, for_traffic: bool, deadline: Deadline) -> tuple[Any, Any]:
    """LP1 and LP3, or LP2 and LP4. The larger is counted first, so a refusal is quick."""
    cochannel, adjacent, load = ("lp1", "lp3", 0.0) if for_traffic else ("lp2", "lp4", None)
    data = model_data(adjacent, network, load)
    if (variables := len(data["HYPERSTATES"][None])) > _VARIABLES_A_SECOND * max(1.0, deadline.left):
        raise InputError(
            f"{adjacent.upper()} has {variables:,} variables, too many to build within the time limit.",
            fix="Raise the limit, or use --method exact.",
            at=network.name,
        )
    return filled(cochannel, model_data(cochannel, network, load)), filled(adjacent, data)


def solved(model: Any, solver: Solver, deadline: Deadline, load: float | None = None) -> Estimate:
    if load is not None:
        model.offered_load = load
    rows = model.served if hasattr(model, "served") else model.offered
    outcome = solver.solve(model, deadline, priced=rows)
    if outcome.status != "optimal" or outcome.bound is None or outcome.prices is None:
        return Estimate(0.0, 1 / max(model.share.values()) if load is None else load)

    def pattern(*sets: int) -> Bools:
        return np.array([[cell in model.MEMBERS[j] for cell in model.CELLS] for j in sets])

    shares = model.s if hasattr(model, "s") else model.X
    mixture = [(x.value, pattern(*np.atleast_1d(j).tolist())) for j, x in shares.items() if x.value > 1e-9]
    prices = outcome.prices if hasattr(model, "served") else np.maximum(0, 1 - outcome.prices)
    return Estimate(outcome.bound, outcome.bound, prices, mixture)
