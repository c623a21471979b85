"""The ILP: the fewest channels n that meet every demand under the co-channel constraints.

minimise Σ W_j   subject to   Σ_j W_j a_ij ≥ n_i,   W_j ≥ 0 and integer
"""

from typing import Any

import pyomo.environ as pyo

from pyomo_cell.paper.models import parts


def ilp() -> Any:
    """The AbstractModel of the ILP, for the fewest channels under the co-channel constraints."""
    model = parts.over_maximal_sets("ILP")
    model.demand = pyo.Param(model.CELLS, within=pyo.NonNegativeIntegers, doc="n_i, the channels of cell i")
    model.W = pyo.Var(model.SETS, within=pyo.NonNegativeIntegers, doc="The channels given to set j")
    model.served = pyo.Constraint(
        model.CELLS,
        rule=lambda m, i: pyo.quicksum(m.W[j] for j in m.SETS_WITH[i]) >= m.demand[i],
        doc="Cell i gets its demand",
    )
    model.channels = pyo.Objective(rule=lambda m: pyo.quicksum(m.W.values()), doc="n")
    return model
