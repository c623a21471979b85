"""What the checker found in a plan that hops."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_cell.channels.audit import Audit
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import listed
from pyomo_cell.hopping.statement import HoppingPlan, band_lists, current_hopping, with_hopping
from pyomo_cell.network.hopping import SYNTHESISED, BandList, Hopping
from pyomo_cell.network.interference import between_sites
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.values import as_list, as_ranges
from pyomo_cell.results.outcome import Excerpt, Facts, Rows

_STRONG = 0.1  # of a cell's strongest interferer on another site


def activity_by_channel(network: Network, assignment: Assignment, plan: HoppingPlan) -> list[dict[int, float]]:
    """For each cell, how many of its transceivers are on each channel in a mean frame."""
    found, counts = [], network.hopping.synthesised_transceivers.tolist()
    for cell, load, count in zip(network.cells, network.hopping.tch_loads.tolist(), counts, strict=True):
        own: dict[int, float] = {}
        for n, channel in enumerate(assignment[cell.name]):
            own[channel] = own.get(channel, 0.0) + (load if n else 1.0)
        for band in cell.band_lists(count, network.spectrum.gsm, plan[cell.name]) if count else ():
            for channel in band.channels:
                own[channel] = own.get(channel, 0.0) + load * band.transceivers / len(band.channels)
        found.append(own)
    return found


def as_matrix(activity: list[dict[int, float]]) -> sparse.csr_array:
    """A row for each cell, and a column for each channel by its number."""
    channels = np.array([channel for own in activity for channel in own], dtype=np.int64)
    shares, starts = [share for own in activity for share in own.values()], np.cumsum([0, *map(len, activity)])
    return sparse.csr_array((shares, channels, starts), shape=(len(activity), channels.max(initial=0) + 2))


def moved(old: BandList | None, new: BandList | None) -> int:
    """The transceivers that a change retunes: all on a list that changes, or else those whose MAIO does."""
    if old is None:
        return 0
    if new is None or new.channels != old.channels:
        return old.transceivers
    return (Counter(old.maios) - Counter(new.maios)).total()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HoppingAudit(Audit):
    """`assignment` has the channels that belong to one transceiver each."""

    plan: HoppingPlan
    activity: list[dict[int, float]]

    @property
    def hopping(self) -> dict[str, dict[str, object]]:
        return {name: own.to_json() for name, own in self.plan.items()}

    @cached_property
    def on_air(self) -> Mapping[str, Sequence[int]]:
        return dict(zip(self.network.names, map(list, self.activity), strict=True))

    def activities(self) -> Floats:
        return np.array([share for own in self.activity for share in own.values()])

    def transceivers(self) -> Ints:
        has_a_list = np.array([name in self.plan and bool(self.plan[name].channels) for name in self.network.names])
        return np.asarray(super().transceivers() + has_a_list * self.network.hopping.synthesised_transceivers)

    def described(self, cell: str) -> str:
        if (own := self.plan.get(cell)) is None:
            return super().described(cell)
        hops = f"hops over {as_ranges(own.channels)}" if own.mode == SYNTHESISED else "baseband hopping"
        hsn, maios = "unknown" if own.hsn is None else own.hsn, listed(own.maios) or "unknown"
        return f"{super().described(cell)}; {hops}; HSN {hsn}; MAIO {maios}"

    @cached_property
    def bursts_hit(self) -> Floats:
        """For each cell, the share of its bursts during which a strong interferer sends on the same channel."""
        co, activity = between_sites(self.network.near_field.co, self.network.sites), as_matrix(self.activity)
        strongest = np.repeat(co.max(axis=1).toarray().ravel(), np.diff(co.indptr))
        is_strong = sparse.csr_array(
            ((co.data > 0) & (co.data >= _STRONG * strongest), co.indices, co.indptr), co.shape
        )
        log_of_silence = activity.copy()
        log_of_silence.data = np.log(np.maximum(1 - activity.data, 1e-300))
        hit = -(is_strong @ log_of_silence).expm1()
        return np.asarray(activity.multiply(hit).sum(axis=1) / np.maximum(activity.sum(axis=1), 1e-300))

    def planned_network(self) -> Network:
        return with_hopping(super().planned_network(), self.plan)

    def by_cell(self) -> Rows:
        rows = super().by_cell()
        for row, hit in zip(rows, self.bursts_hit.tolist(), strict=True):
            own = self.plan.get(row["cell"], Hopping("none", ()))
            row |= {"hopping": own.mode, "MA list": as_list(own.channels), "HSN": own.hsn, "MAIO": as_list(own.maios)}
            row |= {} if self.network.coupling is None else {"bursts hit": hit}
        return rows

    @cached_property
    def _pairs(self) -> Counter[tuple[int, int]]:
        """Between sites. Within one, the MAIOs decide."""
        sites = self.network.sites
        return Counter({(u, v): total for (u, v), total in super()._pairs.items() if sites[u] != sites[v]})

    @cached_property
    def _today(self) -> HoppingPlan:
        return current_hopping(self.network, {cell.name: list(cell.channels) for cell in self.network.cells})

    @cached_property
    def retune_count(self) -> int:
        network, count = self.network, super().retune_count
        for name, old in self._today.items():
            if (new := self.plan.get(name)) is None or new == old:
                continue
            if old.mode == SYNTHESISED:
                n = network.index[name]
                now = {own.layer: own for own in band_lists(network, n, new)}
                count += sum(moved(own, now.get(own.layer)) for own in band_lists(network, n))
            elif len(old.maios) == len(new.maios):
                count += (Counter(old.maios) - Counter(new.maios)).total()
        return count

    def measures(self) -> Facts:
        hit = None if self.network.coupling is None else f"{self.bursts_hit.mean():.1%}"
        return super().measures() | {"cells that hop": len(self.plan) or None, "bursts hit, in the mean cell": hit}

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        if self.network.coupling is None:
            return super().excerpts(in_full)
        shares = self.bursts_hit.tolist()
        most_hit = [n for n in np.argsort(-self.bursts_hit, kind="stable").tolist() if shares[n]]
        rows: Rows = [{"cell": self.network.names[n], "bursts hit": shares[n]} for n in most_hit]
        return super().excerpts(in_full) | {"Most bursts hit": Excerpt(rows, 5)}

    def _json(self) -> dict[str, Any]:
        hit = (
            None
            if self.network.coupling is None
            else dict(zip(self.network.names, self.bursts_hit.tolist(), strict=True))
        )
        return super()._json() | {"bursts_hit": hit}
