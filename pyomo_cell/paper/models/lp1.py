"""LP1: the most traffic T(r) that can be carried under the co-channel constraints.

maximise Σ x_i   subject to   x_i ≤ Σ_j X_j a_ij,   x_i ≤ p_i r,   Σ X_j = 1,   X_j ≥ 0
"""

from typing import Any

import pyomo.environ as pyo

from pyomo_cell.paper.models import parts


def lp1() -> Any:
    """The AbstractModel of LP1, for the most traffic T(r) under the co-channel constraints."""
    model = parts.over_maximal_sets("LP1")
    parts.add_traffic_pattern(model)
    parts.add_load(model)
    parts.add_spectrum_shares(model)
    model.x = pyo.Var(model.CELLS, within=pyo.NonNegativeReals, doc="The traffic carried in cell i")
    model.served = pyo.Constraint(
        model.CELLS, rule=lambda m, i: m.x[i] <= m.supply[i], doc="A cell carries what its channels allow"
    )
    model.offered = pyo.Constraint(
        model.CELLS, rule=lambda m, i: m.x[i] <= m.share[i] * m.offered_load, doc="and what it is offered"
    )
    model.carried = pyo.Objective(rule=lambda m: pyo.quicksum(m.x.values()), sense=pyo.maximize, doc="T(r)")
    return model
