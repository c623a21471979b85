"""Networks that list each transceiver as a cell of its own.

*Twins* are cells of one channel that must keep apart, and that every other cell treats alike. As one cell with
several channels they have the same plans at the same costs, and a search or a bound has far fewer terms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Ints
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.search.problem import Problem


def with_twins_joined(network: Network, max_retunes: int | None) -> Problem:
    """The problem on the network's band. Its plans are of the cells as they were given."""
    band = network.spectrum.band or ()
    if _may_have_twins(network):
        apart = replace(network.separations, co_cell=np.ones(len(network), np.int64))
        gap = apart.most().max(axis=1).toarray().ravel()
        eldest = _eldest_twins(network, gap)
        if (eldest != np.arange(len(network))).any():
            return _Joined(network, eldest, gap, band)
    return Problem(network, band, max_retunes)


class _Joined(Problem):
    def __init__(self, network: Network, eldest: Ints, gap: Ints, band: Sequence[int]) -> None:
        super().__init__(_joined(network, eldest, gap), band, None)
        self._members: dict[str, list[str]] = {name: [] for name in self.network.names}
        for name, first in zip(network.names, eldest.tolist(), strict=True):
            self._members[network.names[first]].append(name)

    def assignment(self, slots: Ints) -> Assignment:
        joined = super().assignment(slots)
        return {name: joined[first][n : n + 1] for first, own in self._members.items() for n, name in enumerate(own)}

    def slots(self, assignment: Mapping[str, Sequence[int]]) -> Ints:
        members = self._members.items()
        return super().slots({first: [f for name in own for f in assignment.get(name, ())] for first, own in members})


def _may_have_twins(network: Network) -> bool:
    """Whether cells differ in nothing but what tables of pairs say of them."""
    is_listed = network.geometry is None and not len(network.neighbours) and not np.isfinite(network.threshold)
    is_blank = not any(cell.channels or cell.frozen or cell.blocked or cell.layer for cell in network.cells)
    return is_listed and is_blank and not network.has_roles and bool((network.demand == 1).all())


def _eldest_twins(network: Network, gap: Ints) -> Ints:
    """For each cell, the first that has the same row in every table, if it kept `gap` from itself."""
    size, near, priced = len(network), network.near_field, network.priced
    rules = network.separations
    tables = [replace(rules, co_cell=gap).most(), near.co, near.co.T, near.adjacent, near.adjacent.T]
    for width in np.unique(priced.gap):
        kept = (priced.gap[:, 0, 0] == width) & (priced.first != priced.second)
        penalties = sparse.csr_array((priced.penalty[kept], (priced.first[kept], priced.second[kept])), (size, size))
        tables.append(penalties + penalties.T)
    rows = sparse.hstack(tables, format="csr")
    rows.sort_indices()
    fingerprint = rows @ np.random.default_rng(0).random(rows.shape[1])
    _, first, kind = np.unique(fingerprint, return_index=True, return_inverse=True)
    alike = np.flatnonzero(first[kind] != np.arange(size))
    alike = alike[(rows[alike] != rows[first[kind[alike]]]).sum(axis=1) == 0]
    eldest = np.arange(size)
    eldest[alike] = first[kind[alike]]
    return eldest


def _joined(network: Network, eldest: Ints, gap: Ints) -> Network:
    kept, demand = np.unique(eldest, return_counts=True)

    def among_the_kept(pairs: Pairs) -> Pairs:
        own = pairs.where_distinct()
        own = own.where(np.isin(own.first, kept) & np.isin(own.second, kept))
        return Pairs(np.searchsorted(kept, own.first), np.searchsorted(kept, own.second), own.values)

    stated, everyone = among_the_kept(network.stated_separations), np.arange(len(kept))
    between = np.column_stack([stated.column(0, 0), stated.column(1, np.inf)])
    within = np.column_stack([gap[kept], np.full(len(kept), np.inf)])
    ends = np.append(stated.first, everyone), np.append(stated.second, everyone)
    return Network(
        cells=tuple(replace(network.cells[n], demand=d) for n, d in zip(kept.tolist(), demand.tolist(), strict=True)),
        settings=network.settings,
        stated_separations=Pairs.sorting(*ends, np.vstack([between, within])),
        measured=None if network.measured is None else among_the_kept(network.measured),
        name=network.name,
        headed_as_gsm=network.headed_as_gsm,
    )
