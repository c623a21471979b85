"""LP4: the capacity r0A under adjacent-channel constraints as well.

maximise r   subject to   Σ_ω d_iω s_ω ≥ p_i r,   Σ s_ω = 1,   s_ω ≥ 0,
and for each state η,   Σ_(ω in Ω_U(η)) s_ω = Σ_(ω in Ω_L(η)) s_ω
"""

from typing import Any

from pyomo_cell.paper.models import parts


def lp4() -> Any:
    """The AbstractModel of LP4, for the capacity r0A under adjacent-channel constraints too."""
    model = parts.over_hyperstates("LP4")
    parts.add_traffic_pattern(model)
    parts.add_capacity(model)
    return model
