"""LP3: the most traffic T_A(r) that can be carried under adjacent-channel constraints as well.

    maximise Σ_ω t_ω s_ω   subject to   Σ_ω d_iω s_ω ≤ p_i r,   Σ s_ω = 1,   s_ω ≥ 0,
    and for each state η,   Σ_(ω in Ω_U(η)) s_ω = Σ_(ω in Ω_L(η)) s_ω

A hyperstate ω is the pair of states of a channel and the next. d_iω says whether cell i uses the first of
the two, and t_ω = Σ_i d_iω.
"""

from typing import Any

import pyomo.environ as pyo

from pyomo_cell.paper.models import parts


def lp3() -> Any:
    """The AbstractModel of LP3, for the most traffic T_A(r) under adjacent-channel constraints too."""
    model = parts.over_hyperstates("LP3")
    parts.add_traffic_pattern(model)
    parts.add_load(model)
    model.offered = pyo.Constraint(
        model.CELLS,
        rule=lambda m, i: m.supply[i] <= m.share[i] * m.offered_load,
        doc="A cell carries no more than it is offered",
    )
    model.carried = pyo.Objective(
        rule=lambda m: pyo.quicksum(len(m.MEMBERS[first]) * s for (first, _), s in m.s.items()),
        sense=pyo.maximize,
        doc="T_A(r)",
    )
    return model
