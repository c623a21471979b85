"""What the checker found in a plan, and the tables that show it."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from pyomo_cell.arrays import Floats
from pyomo_cell.errors import counted
from pyomo_cell.network import erlang
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.values import as_list

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]


def frame(rows: Rows) -> "pd.DataFrame":
    import pandas as pd  # Slow to import, and most commands never need it.

    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Violation:
    rule: str
    cells: list[str]
    channels: list[int]
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """The verdict on a plan. The arrays hold the interference that each cell receives."""

    network: Network
    assignment: Assignment
    violations: list[Violation]
    co_received: Floats
    adjacent_received: Floats

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"<Audit: {self.verdict}>"

    @property
    def valid(self) -> bool:
        return not self.violations

    @cached_property
    def channels(self) -> int:
        """Highest − lowest + 1."""
        return self.network.spectrum.width(n for channels in self.assignment.values() for n in channels)

    @property
    def interference(self) -> float | None:
        """Co- plus adjacent-channel interference over all pairs of transceivers, where it is known."""
        if self.network.coupling is None:
            return None
        return float(self.co_received.sum() + self.adjacent_received.sum())

    @cached_property
    def blocking(self) -> Floats:
        counts = np.array([len(channels) for channels in self.assignment.values()])
        return erlang.blocking(self.network.offered_traffic, counts, self.network.settings)

    @property
    def carried_traffic(self) -> float | None:
        if not self.network.knows_traffic:
            return None
        return float(np.nansum(self.network.offered_traffic * (1 - self.blocking)))

    @property
    def verdict(self) -> str:
        if self.valid:
            return f"The plan is valid, and takes {counted(self.channels, 'channel')}."
        by_rule = Counter(violation.rule for violation in self.violations)
        kinds = ", ".join(f"{number:,} {rule}" for rule, number in by_rule.most_common())
        return f"The plan is not valid: {counted(len(self.violations), 'violation')} ({kinds})."

    def by_cell(self) -> Rows:
        network = self.network
        faults = Counter(name for violation in self.violations for name in set(violation.cells))
        rows: Rows = []
        for n, (name, channels) in enumerate(self.assignment.items()):
            row: dict[str, Any] = {"cell": name, "demand": network.known_demand[n]}
            row["channels"] = as_list(channels)
            rows.append(row)
            if network.knows_traffic:
                offered, lost = network.cells[n].traffic, float(self.blocking[n])
                row["traffic"] = offered
                row["blocking"] = None if offered is None else lost
                row["carried traffic"] = None if offered is None else offered * (1 - lost)
            if network.coupling is not None:
                row["interference"] = float(self.co_received[n] + self.adjacent_received[n])
            if self.violations:
                row["violations"] = faults[name]
        return rows

    def by_channel(self) -> Rows:
        users: dict[int, list[str]] = defaultdict(list)
        for name, channels in self.assignment.items():
            for channel in channels:
                users[channel].append(name)
        numbers = list(users)
        order = np.argsort(self.network.spectrum.positions(numbers))
        return [
            {"channel": numbers[n], "uses": len(users[numbers[n]]), "cells": ", ".join(users[numbers[n]])}
            for n in order
        ]

    def violation_rows(self) -> Rows:
        return [
            {"rule": v.rule, "cells": ", ".join(v.cells), "channels": as_list(v.channels), "what": v.message}
            for v in self.violations
        ]

    def worst_cells(self, count: int = 10) -> Rows:
        """The cells that receive the most interference."""
        total = self.co_received + self.adjacent_received
        return [
            {
                "cell": self.network.names[n],
                "interference": float(total[n]),
                "co": float(self.co_received[n]),
                "adjacent": float(self.adjacent_received[n]),
            }
            for n in np.argsort(-total, kind="stable")[:count]
            if total[n] > 0
        ]

    def worst_pairs(self, count: int = 10) -> Rows:
        """The pairs that disturb each other most, both directions together."""
        first, second, totals = self._pairs
        names = self.network.names
        return [
            {
                "cell": names[first[n]],
                "other": names[second[n]],
                "interference": float(totals[n]),
                "channels": as_list(self.assignment[names[first[n]]]),
                "other's channels": as_list(self.assignment[names[second[n]]]),
            }
            for n in np.argsort(-totals, kind="stable")[:count]
            if totals[n] > 0
        ]

    @cached_property
    def _pairs(self) -> tuple[Any, Any, Floats]:
        """Interference by pair, over the near field: far pairs are never among the worst."""
        network = self.network
        cells = [n for n, channels in enumerate(self.assignment.values()) for _ in channels]
        numbers = [channel for channels in self.assignment.values() for channel in channels]
        shape = (len(network), max(numbers, default=0) + 2)
        on, above = (
            sparse.csr_array((np.ones(len(cells)), (cells, columns)), shape=shape)
            for columns in (numbers, [network.spectrum.above(channel) for channel in numbers])
        )
        near = network.near_field
        both_ways = []
        for terms, sharing in ((near.co, [(on, on)]), (near.adjacent, [(on, above), (above, on)])):
            for rows in np.array_split(np.arange(len(network)), len(network) // 500 + 1):
                both_ways.append(sum(terms[rows].multiply(a[rows] @ b.T) for a, b in sharing))
        half = len(both_ways) // 2
        directed = sparse.vstack(both_ways[:half]) + sparse.vstack(both_ways[half:])
        pairs = sparse.triu(directed + directed.T, k=1)
        return pairs.row, pairs.col, pairs.data

    def retunes(self) -> Rows:
        """The changes from the network's current plan: a row for each channel lost or gained."""
        rows: Rows = []
        for cell in self.network.cells:
            new = self.assignment[cell.name]
            lost = [channel for channel in dict.fromkeys(cell.channels) if channel not in new]
            gained = [channel for channel in new if channel not in cell.channels]
            for old, replacement in zip_longest(lost, gained):
                kind = "added" if old is None else "removed" if replacement is None else "retuned"
                rows.append({"cell": cell.name, "change": kind, "from": old, "to": replacement})
            if new and new[0] in cell.channels[1:] and new[0] != cell.channels[0]:
                rows.append({"cell": cell.name, "change": "new BCCH", "from": cell.channels[0], "to": new[0]})
        return rows

    @property
    def retune_count(self) -> int:
        """Channels of the current plan that this plan lacks."""
        return sum(len(set(cell.channels) - set(self.assignment[cell.name])) for cell in self.network.cells)

    def to_frame(self) -> "pd.DataFrame":
        """The plan, a row a cell."""
        return frame(self.by_cell())

    def to_dict(self) -> dict[str, Any]:
        """What `check --json` prints."""
        blocking = zip(self.network.names, self.blocking.tolist(), strict=True)
        return {
            "valid": self.valid,
            "channels": self.channels,
            "interference": self.interference,
            "violations": [asdict(violation) for violation in self.violations],
            "carried_traffic": self.carried_traffic,
            "blocking": {name: share for name, share in blocking if not np.isnan(share)},
            "worst_cells": self.worst_cells(),
            "worst_pairs": self.worst_pairs(),
            "settings": self.network.settings_used(),
        }
