"""What `capacity` and `carried_traffic` return."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from pyomo_cell.channels.audit import Rows, frame
from pyomo_cell.network.network import Network

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Bracket:
    """lower ≤ the true value ≤ upper. Both are proven."""

    lower: float
    upper: float

    @property
    def exact(self) -> bool:
        """Whether the ends agree to six digits."""
        return self.upper - self.lower <= 1e-6 * self.upper

    def __str__(self) -> str:
        return f"{self.lower:.6g}" if self.exact else f"{self.lower:.6g} to {self.upper:.6g}"


@dataclass(frozen=True)
class Pattern:
    """`share` of the spectrum repeats these channels in turn, each a list of the cells that use it."""

    share: float
    channels: list[list[str]]


@dataclass(frozen=True)
class Capacity:
    """r0 and r0A, in Erlangs per channel.

    `limiting_cells` holds the duals, scaled to sum to 1: 1% more traffic in a cell costs that share of 1% of
    the capacity. `patterns` reach `adjacent.lower`.
    """

    network: Network
    method: str
    cochannel: Bracket
    adjacent: Bracket
    paper_bound: float | None = None
    limiting_cells: dict[str, float] = field(default_factory=dict)
    patterns: list[Pattern] = field(default_factory=list, repr=False)
    runtime: float = 0.0

    @property
    def verdict(self) -> str:
        return (
            f"Each channel can carry {self.adjacent} Erlangs across the network, and {self.cochannel} "
            "without the adjacent-channel rules."
        )

    @property
    def warnings(self) -> list[str]:
        return _warnings(self.network)

    def by_cell(self) -> Rows:
        shares = zip(self.network.names, self.network.traffic_shares.tolist(), strict=True)
        return [
            {"cell": name, "traffic share": share, "limiting share": self.limiting_cells.get(name, 0.0)}
            for name, share in shares
        ]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.by_cell())

    def to_dict(self) -> dict[str, Any]:
        """What `capacity --json` prints."""
        return {
            "cochannel": asdict(self.cochannel),
            "adjacent": asdict(self.adjacent),
            "paper_bound": self.paper_bound,
            "limiting_cells": self.limiting_cells,
            "patterns": [asdict(pattern) for pattern in self.patterns],
            "method": self.method,
            "runtime": self.runtime,
            **self.network.context(),
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class TrafficPoint:
    """T(r), T_A(r) and T_AL(r) at the offered load r, with the cells and patterns as in `Capacity`."""

    load: float
    cochannel: Bracket
    adjacent: Bracket
    paper_bound: float | None = None
    limiting_cells: dict[str, float] = field(default_factory=dict, repr=False)
    patterns: list[Pattern] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class TrafficCurve:
    """With `whole`, T and T_A are proven straight between the points, and level after the last."""

    network: Network
    method: str
    points: list[TrafficPoint]
    runtime: float = 0.0
    whole: bool = False

    @property
    def verdict(self) -> str:
        if not self.points:
            return "No load was given."
        last = max(self.points, key=lambda point: point.load)
        return f"Of {last.load:.6g} Erlangs offered per channel, {last.adjacent} can be carried under all rules."

    @property
    def warnings(self) -> list[str]:
        return _warnings(self.network)

    def by_load(self) -> Rows:
        return [
            {
                "load": point.load,
                "cochannel lower": point.cochannel.lower,
                "cochannel upper": point.cochannel.upper,
                "adjacent lower": point.adjacent.lower,
                "adjacent upper": point.adjacent.upper,
                "paper bound": point.paper_bound,
            }
            for point in self.points
        ]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.by_load())

    def to_dict(self) -> dict[str, Any]:
        """What `traffic --json` prints."""
        return {
            "points": [asdict(point) for point in self.points],
            "whole": self.whole,
            "method": self.method,
            "runtime": self.runtime,
            **self.network.context(),
            "warnings": self.warnings,
        }


def _warnings(network: Network) -> list[str]:
    found: list[str] = list(network.warnings)
    if len({layer for own in network.layers for layer in own}) > 1:
        found.append("The cells are in several layers, and this counts them as one. Choose a layer with --where.")
    return found
