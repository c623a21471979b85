"""What each method finds for one linear program."""

from dataclasses import dataclass, field

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.network.network import Network
from pyomo_cell.paper.results import Bracket, Pattern


@dataclass(frozen=True)
class Estimate:
    """A bracket, the prices by cell behind its upper end, and the mixture of patterns that reach its lower."""

    lower: float
    upper: float
    prices: Floats | None = None
    mixture: list[tuple[float, Bools]] = field(default_factory=list)

    def bracket(self) -> Bracket:
        """Rounding can put the ends of a closed bracket the wrong way round."""
        return Bracket(float(min(self.lower, self.upper)), float(self.upper))

    def tightened(self, other: "Estimate") -> "Estimate":
        """The better end of each of two brackets on the same value."""
        low = self if self.lower >= other.lower else other
        high = self if self.upper <= other.upper and self.prices is not None else other
        return Estimate(low.lower, min(self.upper, other.upper), high.prices, low.mixture)

    def ceiling(self) -> "Estimate":
        """The upper end alone, which also holds under stricter rules."""
        return Estimate(0.0, self.upper, self.prices)

    def floor(self) -> "Estimate":
        return Estimate(self.lower, np.inf, None, self.mixture)

    def limiting_cells(self, network: Network) -> dict[str, float]:
        if self.prices is None or not (weights := self.prices * network.traffic_shares).any():
            return {}
        weights = weights / weights.sum()
        order = np.argsort(-weights.round(9), kind="stable")
        return {network.names[n]: float(weights[n]) for n in order if weights[n] > 1e-7}

    def patterns(self, network: Network) -> list[Pattern]:
        return [
            Pattern(share, [[network.names[n] for n in np.flatnonzero(members)] for members in pattern])
            for share, pattern in sorted(self.mixture, key=lambda part: -part[0])
        ]
