"""LP2: the capacity r0 under the co-channel constraints.

maximise r   subject to   Σ_j X_j a_ij ≥ p_i r,   Σ X_j = 1,   X_j ≥ 0
"""

from typing import Any

from pyomo_cell.paper.models import parts


def lp2() -> Any:
    """The AbstractModel of LP2, for the capacity r0 under the co-channel constraints."""
    model = parts.over_maximal_sets("LP2")
    parts.add_traffic_pattern(model)
    parts.add_spectrum_shares(model)
    parts.add_capacity(model)
    return model
