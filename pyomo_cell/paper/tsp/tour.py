"""What the paper's method found on its way to a plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Tour:
    """The paper's quantities. The ILP takes `n` channels, in `q` rounds of `order`, an index into `sets`.

    `weight` is L. `p` is the number of added edges, where no separation is above 2. `rounded` says that the
    ILP's relaxation was rounded up. `distances` are the weights w between the sets.
    """

    n: int
    q: int
    p: int | None
    weight: int
    sets: list[list[str]]
    order: list[int]
    rounded: bool
    triangle_inequality: bool
    distances: list[list[int]]

    def graphs(self) -> dict[str, Any]:
        """F, F' and D in networkx. A vertex of F is an index into `sets`, and one of the others is (index, copy)."""
        from pyomo_cell.paper.tsp import graphs

        distances, multiplicities = np.array(self.distances), np.bincount(self.order)
        return {
            "F": graphs.graph_f(distances),
            "F'": graphs.graph_f_prime(distances, multiplicities),
            "D": graphs.graph_d(distances, multiplicities),
        }
