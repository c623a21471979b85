"""What the checker found in a plan, and the tables that show it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import counted, listed
from pyomo_cell.network import erlang
from pyomo_cell.network.interference import in_blocks
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.values import as_list
from pyomo_cell.results import verdicts
from pyomo_cell.results.outcome import Excerpt, Facts, Rows, only
from pyomo_cell.results.plans import NO_PAIR, BaseAudit
from pyomo_cell.results.violations import Violation, as_json, excerpt_of, inherited_in_words, violation_rows

PLAN_COLUMNS = ("cell", "demand", "channels", "traffic", "blocking", "carried traffic", "interference", "violations")
_WORST_CELLS, _WORST_PARTNERS, _NEAREST_PARTNERS = 300, 20, 1_000


@dataclass(frozen=True, eq=False, repr=False)
class Audit(BaseAudit):
    """The verdict on a plan. The arrays hold the interference that each cell receives."""

    network: Network
    assignment: Assignment
    violations: list[Violation]
    co_received: Floats
    adjacent_received: Floats
    doubt: float = 0.0
    """How far `interference` can be from the sum of every term. It is 0 unless a far field was estimated."""
    concessions: list[Violation] = field(default_factory=list)
    """The rules with a price that are broken. `penalty` is what they cost."""
    penalty: float = 0.0
    inherited: list[Violation] = field(default_factory=list)
    """These leave a plan valid: the faults among the cells that `only` holds, and what a plan leaves as it is."""
    unchecked: list[str] = field(default_factory=list)
    """Warnings of what could not be checked."""

    @cached_property
    def channels(self) -> int:
        """Highest − lowest + 1."""
        return self.network.spectrum.width(n for channels in self.on_air.values() for n in channels)

    @property
    def hopping(self) -> dict[str, dict[str, object]]:
        """For each cell that hops, its "mode", "list", "HSN" and "MAIO"."""
        return {}

    @property
    def on_air(self) -> Mapping[str, Sequence[int]]:
        """Every channel on which each cell sends."""
        return self.assignment

    def activities(self) -> Floats:
        """For each entry of `on_air`, the share of the time that it is in use."""
        return np.ones(sum(map(len, self.on_air.values())))

    def transceivers(self) -> Ints:
        return np.array([len(channels) for channels in self.assignment.values()])

    def described(self, cell: str) -> str:
        return f"channels {listed(self.assignment[cell], 12)}"

    @property
    def interference(self) -> float | None:
        """Co- plus adjacent-channel interference over all pairs of transceivers, where it is known."""
        if self.network.coupling is None:
            return None
        return float(self.received.sum())

    @cached_property
    def received(self) -> Floats:
        return self.co_received + self.adjacent_received

    @cached_property
    def blocking(self) -> Floats:
        return erlang.blocking(self.network.offered_traffic, self.transceivers(), self.network.settings)

    @property
    def carried_traffic(self) -> float | None:
        if not self.network.knows_traffic:
            return None
        return float(np.nansum(self.network.offered_traffic * (1 - self.blocking)))

    @property
    def verdict(self) -> str:
        if self.valid and self.network.has_no_pair_to_check:
            return f"{NO_PAIR} Each cell by itself keeps the rules."
        if self.valid:
            valid = "valid but for inherited faults" if self.inherited else "valid"
            return (
                f"The plan is {valid}, and takes {counted(self.channels, 'channel')}. {self.penalty_in_words}".strip()
            )
        return f"The plan is not valid: {self._violations_in_words()}."

    @property
    def penalty_in_words(self) -> str:
        if not self.concessions:
            return ""
        soft_violations = counted(len(self.concessions), "soft violation")
        return f"It has {soft_violations}, for a penalty of {verdicts.figure(self.penalty)}."

    def _warnings(self) -> Iterable[str]:
        return (*self.network.warnings_for("channels"), *inherited_in_words(self.inherited), *self.unchecked)

    @property
    def stored_plan(self) -> tuple[str, Assignment]:
        return "assignment", self.assignment

    def planned_network(self) -> Network:
        """The network with this plan as its current one, and with the demands that it had before."""
        network, planned = self.network, self.network.with_channels(self.assignment)
        if planned.spectrum.gsm != network.spectrum.gsm:
            planned = planned.with_settings(numbering="GSM" if network.spectrum.gsm else "plain")
        if planned.known_demand == network.known_demand:
            return planned
        cells = tuple(
            cell if implied == demand else cell.changed(demand=demand)
            for cell, implied, demand in zip(planned.cells, planned.known_demand, network.known_demand, strict=True)
        )
        return replace(planned, cells=cells)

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
                row["interference"] = float(self.received[n])
            if self.violations:
                row["violations"] = faults[name]
        return rows

    def by_channel(self) -> Rows:
        users: dict[int, list[str]] = defaultdict(list)
        for name, channels in self.on_air.items():
            for channel in channels:
                users[channel].append(name)
        numbers = list(users)
        order = np.argsort(self.network.spectrum.positions(numbers))
        return [
            {"channel": numbers[n], "uses": len(users[numbers[n]]), "cells": ", ".join(users[numbers[n]])}
            for n in order
        ]

    def worst_cells(self, count: int = 10) -> Rows:
        """The cells that receive the most interference."""
        total = self.received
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
        """The pairs that disturb each other most, both directions together, around the 300 worst cells."""
        names = self.network.names
        return [
            {
                "cell": names[one],
                "other": names[other],
                "interference": total,
                "channels": as_list(self.on_air[names[one]]),
                "other's channels": as_list(self.on_air[names[other]]),
            }
            for (one, other), total in self._pairs.most_common(count)
        ]

    @cached_property
    def _pairs(self) -> Counter[tuple[int, int]]:
        network, totals = self.network, dict[tuple[int, int], Any]()
        cells = [n for n, channels in enumerate(self.on_air.values()) for _ in channels]
        numbers = [channel for channels in self.on_air.values() for channel in channels]
        shape, everyone = (len(network), max(numbers, default=0) + 2), np.arange(len(network))
        on, above = (
            sparse.csr_array((self.activities(), (cells, columns)), shape=shape)
            for columns in (numbers, [network.spectrum.above(channel) for channel in numbers])
        )
        worst = np.argsort(-self.received, kind="stable")[:_WORST_CELLS]
        if network.coupling is None:
            return Counter()
        co, adjacent = network.coupling.strong(worst, everyone, _NEAREST_PARTNERS, both_ways=True)
        for rows in in_blocks(np.arange(len(worst)), len(network) // 40):
            cells_here = worst[rows]
            same, beside = on[cells_here] @ on.T, on[cells_here] @ above.T + above[cells_here] @ on.T
            mutual = (co[rows].multiply(same) + adjacent[rows].multiply(beside)).tocsr()
            for cell, (first, end) in zip(cells_here.tolist(), pairwise(mutual.indptr), strict=True):
                for k in first + np.argsort(-mutual.data[first:end], kind="stable")[:_WORST_PARTNERS]:
                    if (other := int(mutual.indices[k])) != cell and mutual.data[k]:
                        totals[min(cell, other), max(cell, other)] = float(mutual.data[k])
        return Counter(totals)

    def retunes(self) -> Rows:
        """The changes from the network's current plan: a row for each channel lost or gained, and each BCCH moved."""
        return [change.as_row() for change in self.difference.changes]

    @property
    def retune_count(self) -> int:
        """Channels of the current plan that this plan lacks. A setting adds each TCH that becomes the BCCH."""
        count = 0
        for cell in self.network.cells:
            old = cell.channels
            new = self.assignment[cell.name]
            count += len(set(old).difference(new))
            if self.network.settings.bcch_change_counts and new and new[0] in old and new[0] != old[0]:
                count += 1
        return count

    def measures(self) -> Facts:
        network, has_prices = self.network, bool(len(self.network.priced))
        return {
            "channels": self.channels,
            **self._counts_by_grade(),
            "concessions": len(self.concessions) if has_prices else None,
            "penalty": self.penalty if has_prices else None,
            "interference": self.interference,
            "far field estimated, to within": self.doubt or None,
            "interference source": network.interference_source,
            "offered traffic": sum(cell.traffic or 0.0 for cell in network.cells) if network.knows_traffic else None,
            "carried traffic": self.carried_traffic,
            "transceivers": int(self.transceivers().sum()),
        }

    def _facts(self) -> Facts:
        return {"valid": "yes" if self.valid else "no", **self.measures(), "cells": len(self.network)}

    def _tables(self) -> dict[str, Rows]:
        return {
            "Plan": self.by_cell(),
            "By channel": self.by_channel(),
            "Violations": violation_rows(self.violations),
            "Concessions": violation_rows(self.concessions),
            "Inherited": violation_rows(self.inherited),
            "Patterns": self.patterns,
            "Worst cells": self.worst_cells(20) if self.interference else [],
            "Worst pairs": self.worst_pairs(20) if self.interference else [],
        }

    def faults_in_brief(self, in_full: bool) -> dict[str, Excerpt]:
        return {
            "Faults": excerpt_of(self.violations, in_full),
            "Patterns": self._patterns_in_brief(),
            "Concessions": excerpt_of(self.concessions, in_full),
        }

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        rows = self.by_cell() if self.network.knows_traffic else []
        blocked = sorted((row for row in rows if row["blocking"] is not None), key=lambda row: -row["blocking"])
        return self.faults_in_brief(in_full) | {
            "Worst cells": Excerpt(self.worst_cells(20), 5),
            "Worst pairs": Excerpt(
                only(self.worst_pairs(20) if self.interference else [], "cell", "other", "interference"), 5
            ),
            "Highest blocking": Excerpt(only(blocked, "cell", "traffic", "blocking"), 5),
        }

    def _json(self) -> dict[str, Any]:
        blocking = zip(self.network.names, self.blocking.tolist(), strict=True)
        return {
            "valid": self.valid,
            "channels": self.channels,
            "interference": self.interference,
            **self._violations_as_json(),
            "penalty": self.penalty,
            "concessions": as_json(self.concessions),
            "carried_traffic": self.carried_traffic,
            "blocking": {name: share for name, share in blocking if not np.isnan(share)},
            "worst_cells": self.worst_cells(),
            "worst_pairs": self.worst_pairs(),
            "assignment": self.assignment,
            "hopping": self.hopping,
            "interference_doubt": self.doubt,
            "interference_source": self.network.interference_source,
        }
