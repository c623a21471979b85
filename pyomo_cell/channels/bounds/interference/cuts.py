"""Inequalities on M0 that hold because channels are whole, and the search for those that a solution breaks.

A hotspot of total demand t·k + r on k channels shares at least k·t(t − 1)/2 + r·t pairs. In a *triangle*, the channels
that u shares with v and with w, less those that v shares with w, are at most its demand.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.compiled import kernel

_BROKEN_BY = 0.02
_TRIANGLE_PARTNERS, _TRIANGLES_A_CELL = 8, 6
_LARGEST_HOTSPOT = 2.0  # in channels
_HOTSPOT_ENTRIES = 1.0  # for each entry of the matrix, in one round


class Cuts(NamedTuple):
    """`rows` times the upper triangle of M0, flattened, is at least `least`. `prices` are their multipliers."""

    rows: sparse.csr_array
    least: Floats
    prices: Floats

    @classmethod
    def none(cls, size: int) -> "Cuts":
        return cls(sparse.csr_array((0, size * size)), np.empty(0), np.empty(0))

    def renewed(self, shared: Floats, demand: Floats, channels: int, chance: np.random.Generator) -> "Cuts":
        """Those that have a price, and those that `shared` breaks."""
        found = [*_hotspots(shared, demand, channels, chance), _triangles(shared, demand)]
        kept = self.prices > 0
        least = np.concatenate([self.least[kept], *(limits for _, limits in found)])
        rows = sparse.vstack([self.rows[kept], *(rows for rows, _ in found)], format="csr")
        return Cuts(rows, least, np.append(self.prices[kept], np.zeros(len(least) - kept.sum())))


def _as_rows(first: Ints, second: Ints, signs: Floats, size: int) -> sparse.csr_array:
    """A row for each row of cells."""
    entries = np.minimum(first, second) * size + np.maximum(first, second)
    starts = np.arange(len(first) + 1) * first.shape[1]
    return sparse.csr_array((np.tile(signs, len(first)), entries.ravel(), starts), shape=(len(first), size * size))


def _triangles(shared: Floats, demand: Floats) -> tuple[sparse.csr_array, Floats]:
    size, cells = len(demand), np.arange(len(demand))[:, None]
    partners = np.argsort(np.diag(2 * demand) - shared, axis=1)[:, : min(_TRIANGLE_PARTNERS, size - 1)]
    v, w = (partners[:, ends] for ends in np.triu_indices(partners.shape[1], k=1))
    excess = shared[cells, v] + shared[cells, w] - shared[v, w] - demand[:, None]
    worst = np.argsort(-excess, axis=1)[:, :_TRIANGLES_A_CELL]
    u, rank = np.nonzero((excess[cells, worst] > _BROKEN_BY) & (v[cells, worst] != cells) & (w[cells, worst] != cells))
    v, w = v[u, worst[u, rank]], w[u, worst[u, rank]]
    return _as_rows(np.column_stack([u, u, v]), np.column_stack([v, w, w]), np.array([-1.0, -1, 1]), size), -demand[u]


def _hotspots(
    shared: Floats, demand: Floats, channels: int, chance: np.random.Generator
) -> Iterator[tuple[sparse.csr_array, Floats]]:
    size = len(demand)
    members, counts = (
        np.zeros((size, min(size, int(_LARGEST_HOTSPOT * channels) + 2)), np.int64),
        np.zeros(size, np.int64),
    )
    _grow(shared + 0.01 * chance.random(shared.shape), shared, demand, channels, members, counts, np.empty(size))
    seeds = chance.permutation(size)
    seeds = seeds[np.cumsum(counts[seeds] ** 2 / 2) <= _HOTSPOT_ENTRIES * size * size]
    for count in np.unique(counts[seeds][counts[seeds] > 1]).tolist():
        hotspots = np.unique(np.sort(members[seeds[counts[seeds] == count], :count]), axis=0)
        first, second = np.triu_indices(count, k=1)
        turns, rest = np.divmod(demand[hotspots].sum(axis=1), channels)
        least = channels * turns * (turns - 1) / 2 + rest * turns
        yield _as_rows(hotspots[:, first], hotspots[:, second], np.ones(len(first)), size), least


@kernel
def _grow(blurred: Floats, shared: Floats, demand: Floats, k: int, members: Ints, counts: Ints, ties: Floats) -> None:
    """From each cell, add the one that shares least with those so far, and note where the inequality is most broken."""
    for seed in range(len(demand)):
        ties[:] = 0.0
        cell, total, pairs, worst = seed, 0.0, 0.0, _BROKEN_BY / k
        for n in range(members.shape[1]):
            for earlier in members[seed, :n]:
                pairs += shared[cell, earlier]
            members[seed, n], ties[cell], total = cell, np.inf, total + demand[cell]
            turns = total // k
            shortfall = (k * turns * (turns - 1) / 2 + (total - turns * k) * turns - pairs) / (n + 1)
            if shortfall > worst:
                worst, counts[seed] = shortfall, n + 1
            if total > _LARGEST_HOTSPOT * k:
                break
            row, loosest = blurred[cell], np.inf
            for other in range(len(demand)):
                ties[other] += row[other]
                if ties[other] < loosest * demand[other]:
                    cell, loosest = other, ties[other] / demand[other]
