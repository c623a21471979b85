"""What `refarm` returns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import counted, examples, listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.live.cores import Core
from pyomo_cell.live.result import RepairResult
from pyomo_cell.network import erlang
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.values import as_list, as_ranges
from pyomo_cell.refarming.order import MHZ_A_CHANNEL, carriers_freed
from pyomo_cell.results import verdicts
from pyomo_cell.results.outcome import Excerpt, Facts, Rows, only
from pyomo_cell.solvers.incumbent import Status

_COLUMNS = {
    "freed": "freed",
    "status": "status",
    "retunes": "retunes",
    "lower_bound": "lower bound",
    "bcch_moves": "BCCH moves",
    "cells_changed": "cells changed",
    "interference": "interference",
    "transceivers_lost": "transceivers lost",
    "traffic_lost": "traffic lost",
}
"""A point's keys in JSON, and their headers in a table."""


class Limit(NamedTuple):
    """There is a checked plan with `lower` channels given up and no transceiver lost, and none with over `upper`."""

    lower: int
    upper: int


@dataclass(frozen=True, eq=False)
class Point:
    """The plan with the first `freed` channels given up. Its `status` is that of a plan that loses no transceiver."""

    freed: int
    status: Status
    result: Result

    @cached_property
    def lost(self) -> Ints:
        """For each cell, the transceivers that are switched off."""
        demand = self.result.network.demand
        if self.result.audit is None:
            return np.zeros_like(demand)
        return demand - self.result.audit.network.demand

    @property
    def transceivers_lost(self) -> int:
        return int(self.lost.sum())

    @property
    def loses_nothing(self) -> bool:
        return self.result.valid and not self.transceivers_lost

    @property
    def traffic_lost(self) -> float | None:
        """In Erlangs. None if the traffic of a cell that loses a transceiver is not known."""
        network, cells = self.result.network, self.lost > 0
        offered, demand = network.offered_traffic[cells], network.demand[cells]
        if np.isnan(offered).any():
            return None
        before = erlang.blocking(offered, demand, network.settings)
        after = erlang.blocking(offered, demand - self.lost[cells], network.settings)
        return float(offered @ (after - before))

    @property
    def retunes(self) -> int | None:
        return self.result.retunes

    @property
    def lower_bound(self) -> float | None:
        return self.result.bound

    @property
    def bcch_moves(self) -> int | None:
        return self.result.bcch_moves

    @property
    def cells_changed(self) -> int | None:
        return self.result.cells_changed

    @property
    def interference(self) -> float | None:
        return self.result.interference

    @property
    def assignment(self) -> Assignment | None:
        return self.result.assignment

    def to_dict(self) -> dict[str, Any]:
        found = {key: getattr(self, key) for key in (*_COLUMNS, "assignment")}
        return found | {"hopping": self.result.hopping, "valid": self.result.valid}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Refarming(RepairResult):
    """The curve of `points`, and as a `Result`, the plan of the one that is `picked`.

    `given_up` are the channels in their order. The `bottleneck` has the cells that keep one more from going.
    """

    given_up: tuple[int, ...]
    points: tuple[Point, ...]
    picked: Point
    most_freed: Limit
    bottleneck: Core | None
    repairs_all: bool = False

    @property
    def carriers(self) -> dict[float, int]:
        """For each width of LTE or NR in MHz that comes free in one piece, the channels that must have gone by then."""
        return carriers_freed(self.network.spectrum, self.given_up)

    @property
    def verdict(self) -> str:
        return " ".join((*self._limit_in_words(), self._picked_in_words(), super().verdict))

    def _limit_in_words(self) -> Iterator[str]:
        lower, upper = self.most_freed
        listed_in_all = len(self.given_up)
        if not any(point.loses_nothing for point in self.points):
            yield "No plan that keeps every transceiver was found, even with no channel given up."
        else:
            how_many = f"{lower:,} of the {counted(listed_in_all, 'channel')}"
            if lower == listed_in_all > 1:
                how_many = f"All {lower:,} channels"
            yield f"{how_many} ({lower * MHZ_A_CHANNEL:g} MHz) can go with no transceiver lost{self._upper_in_words()}."
        if widths := [mhz for mhz, count in self.carriers.items() if count <= lower]:
            yield f"That makes room for a carrier of {max(widths):g} MHz."
        if self.bottleneck is not None and self.bottleneck.reason:
            without = f"With {upper + 1:,} given up: " if self.points[0].loses_nothing else ""
            yield without + self.bottleneck.explanation.message
        elif self.bottleneck is not None:
            yield f"Beyond that, the search is stuck at {listed(self.bottleneck.cells)}."

    def _upper_in_words(self) -> str:
        lower, upper = self.most_freed
        if lower == len(self.given_up):
            return ""
        if lower == upper:
            return ", and no more"
        if upper == len(self.given_up):
            return ", and perhaps more"
        return f", and at most {upper:,}"

    def _picked_in_words(self) -> str:
        point = self.picked
        words = "This plan gives up none"
        if point.freed:
            words = f"This plan gives up {point.freed:,} ({as_ranges(self.given_up[: point.freed])})"
        if point.transceivers_lost:
            cells = counted(int((point.lost > 0).sum()), "cell")
            words += f", and switches off {counted(point.transceivers_lost, 'transceiver')} in {cells}"
        if point.traffic_lost:
            words += f", which loses {verdicts.figure(point.traffic_lost)} Erlangs"
        return f"{words}."

    def _warnings(self) -> Iterable[str]:
        return (*super()._warnings(), *self._warnings_of_losses())

    def _warnings_of_losses(self) -> Iterator[str]:
        network, lost = self.network, self.picked.lost
        if dark := [network.names[n] for n in np.flatnonzero((lost > 0) & (lost == network.demand))]:
            found = f"The plan takes {counted(len(dark), 'cell')} off the air ({examples(dark)})."
            yield Diagnostic(
                found, fix="Check that others cover them, or freeze their BCCHs, or pick an earlier point."
            )
        if any(point.traffic_lost is None for point in self.points):
            found = "Some cells have no traffic to go by, so past the limit the fewest transceivers are switched off."
            yield Diagnostic(found, fix="Add a traffic column, to switch off those that carry least.")

    def planned_network(self) -> Network:
        """A cell that has its demand from its channels still does, unless it has none left."""
        planned = super().planned_network()
        cells = list(planned.cells)
        for n in np.flatnonzero(self.picked.lost).tolist():
            is_implied = self.network.cells[n].demand is None and cells[n].traffic is None
            if is_implied and cells[n].channels and not cells[n].ma_list:
                cells[n] = cells[n].changed(demand=None)
        return replace(planned, cells=tuple(cells))

    def curve(self) -> Rows:
        """A row for each point, with the carrier that has come free by then."""
        rows, carriers = [], self.carriers
        for point in self.points:
            row = {header: getattr(point, key) for key, header in _COLUMNS.items()}
            widths = (mhz for mhz, count in carriers.items() if count <= point.freed)
            rows.append(row | {"carrier, MHz": max(widths, default=None)})
        return rows

    def _cell_rows(self, names: Iterable[str]) -> Rows:
        network = self.network
        cells = (network.index[name] for name in names)
        return [
            {
                "cell": network.names[n],
                "site": network.cells[n].site,
                "transceivers": int(network.demand[n]),
                "channels today": as_list(network.cells[n].channels),
            }
            for n in cells
        ]

    def _switched_off(self) -> Rows:
        cells = np.flatnonzero(self.picked.lost)
        rows = self._cell_rows(self.network.names[n] for n in cells)
        return [row | {"switched off": int(self.picked.lost[n])} for row, n in zip(rows, cells, strict=True)]

    def _facts(self) -> Facts:
        found: Facts = {"most freed, at least": self.most_freed.lower, "most freed, at most": self.most_freed.upper}
        found |= {"freed in this plan": self.picked.freed, "transceivers lost": self.picked.transceivers_lost or None}
        return found | {"traffic lost": self.picked.traffic_lost or None} | super()._facts()

    def _tables(self) -> dict[str, Rows]:
        bottleneck = self._cell_rows(self.bottleneck.cells if self.bottleneck else ())
        own = {"Curve": self.curve(), "Bottleneck": bottleneck, "Switched off": self._switched_off()}
        return own | super()._tables()

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        curve = self.curve()
        shown = [header for header in curve[0] if any(row[header] is not None for row in curve)]
        excerpts = super().excerpts(in_full=False)
        return {"Curve": Excerpt(only(curve, *shown), None)} | excerpts

    def _json(self) -> dict[str, Any]:
        bottleneck = self.bottleneck and self.bottleneck.to_dict()
        return super()._json() | {
            "given_up": list(self.given_up),
            "points": [point.to_dict() for point in self.points],
            "picked": self.picked.freed,
            "most_freed": self.most_freed._asdict(),
            "bottleneck": bottleneck,
            "carriers": [{"mhz": mhz, "freed": count} for mhz, count in self.carriers.items()],
        }
