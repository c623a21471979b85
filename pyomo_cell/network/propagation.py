"""Interference modelled from positions and antennas."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.threads import cores
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.geometry import Geometry
from pyomo_cell.network.interference import FRONT_TO_BACK_DB, CoAndAdjacent, NearField, Received, in_blocks
from pyomo_cell.network.settings import Settings

if TYPE_CHECKING:
    from pyomo_cell.network.far_field import FarField

DEFAULT_BEAMWIDTH = 65.0

_EVERY_PAIR_UP_TO = 1_000  # cells, or transceivers on one channel
_NEAREST = 128  # interferers that a search starts with for each cell. More are slower, and leave a smaller margin.
_MARGIN_SHARE = 0.1  # of the threshold, which the terms that a search leaves out may take
_LARGEST_MARGIN_SHARE = 0.4  # the same, once it has `_MOST_TERMS`
_MOST_TERMS = 8_000_000  # in a near field, to bound its memory


class Modelled:
    """co(u, v) = (d(u, v) / d0(u))^−exponent, times the gain of each antenna towards the other, less any walls.

    Cells of one site have no distance or bearing between them. There the interferer stands one cell
    radius, d0/√3, from the victim's users, who lie along the victim's azimuth.
    """

    def __init__(self, cells: Sequence[Cell], geometry: Geometry, sites: Ints, settings: Settings) -> None:
        self._points = np.asfortranarray(geometry.points - geometry.points.mean(axis=0))
        self._sites = sites
        self._exponent = settings.path_loss_exponent
        self._leak = 10 ** (-settings.adjacent_channel_rejection / 10)
        self._minimal = settings.minimal_interference
        self._walls = np.array([10 ** (-settings.wall_loss / 10) if cell.indoor else 1.0 for cell in cells])
        self._tree = scipy.spatial.KDTree(self._points)
        self.spacing = spacings(cells, geometry, sites)

        azimuth = np.radians(np.array([cell.azimuth for cell in cells], dtype=float))
        width = np.array([cell.beamwidth or DEFAULT_BEAMWIDTH for cell in cells])
        is_sector = ~np.isnan(azimuth) & (width < 360)
        facing = np.sin(azimuth)[:, None] * geometry.east + np.cos(azimuth)[:, None] * geometry.north
        self._facing = np.asfortranarray(np.where(is_sector[:, None], facing, 0.0))
        self._roll_off = np.where(is_sector, 12 / np.radians(width) ** 2, 0.0)  # dB per square radian

    def between(self, victims: Ints, interferers: Ints) -> tuple[Floats, Floats]:
        co = self._co(victims[:, None], interferers[None, :])
        return self._significant(co), self._significant(co * self._leak)

    def strong(self, victims: Ints, interferers: Ints, count: int, both_ways: bool = False) -> CoAndAdjacent:
        count = min(count, len(interferers))
        tree = scipy.spatial.KDTree(self._points[interferers])

        def of_a_block(block: Ints) -> tuple[Ints, Floats]:
            nearest = np.sort(tree.query(self._points[block], count)[1].reshape(-1, count).astype(np.int32))
            terms = self._co(block[:, None], interferers[nearest])
            if both_ways:
                terms = terms + self._co(interferers[nearest], block[:, None])
            return nearest.ravel(), terms.ravel()

        with ThreadPoolExecutor(cores()) as pool:
            columns, values = zip(*pool.map(of_a_block, in_blocks(victims, count)), strict=True)
        starts = np.arange(len(victims) + 1) * count
        return self._matrices(np.concatenate(values), np.concatenate(columns), starts, len(interferers))

    def _matrices(self, values: Floats, columns: Ints, starts: Ints, width: int) -> CoAndAdjacent:
        """Each row's columns must be sorted, or SciPy would sort in place the indices that the two share."""
        shape = (len(starts) - 1, width)
        starts = starts.astype(np.int32)
        co, adjacent = (
            sparse.csr_array((self._significant(terms), columns, starts), shape=shape)
            for terms in (values, values * self._leak)
        )
        return co, adjacent

    def received(self, victims: Ints, interferers: Ints, adjacent: bool, limit: float) -> Received:
        share = self._leak if adjacent else 1.0
        if len(interferers) <= _EVERY_PAIR_UP_TO:
            return Received(self._sum_of_all(victims, interferers, share), np.zeros(len(victims)))
        near, estimate, most = self._far_field.sums(victims, interferers, share)
        load = near + estimate
        doubt = np.maximum(estimate, most - estimate)
        undecided = np.flatnonzero((near <= limit) & (near + most > limit))
        load[undecided] = self._sum_of_all(victims[undecided], interferers, share)
        doubt[undecided] = 0
        return Received(load, doubt)

    def from_other_sites(self, victims: Ints, interferers: Ints, activity: Floats, adjacent: bool) -> Received:
        share = self._leak if adjacent else 1.0
        sites = self._sites
        if len(interferers) <= _EVERY_PAIR_UP_TO:
            loads = (
                (self.between(block, interferers)[adjacent] * (sites[block, None] != sites[interferers])) @ activity
                for block in in_blocks(victims, len(interferers))
            )
            return Received(np.concatenate([np.empty(0), *loads]), np.zeros(len(victims)))
        near, estimate, most = self._far_field.sums(victims, interferers, share, activity)
        return Received(near + estimate, np.maximum(estimate, most - estimate))

    @cached_property
    def _far_field(self) -> "FarField":
        from pyomo_cell.network import far_field  # Numba is slow to import, and small networks do without it.

        antennas = np.zeros(len(self._points), far_field.ANTENNA)
        for axis, position, facing in zip("xyz", self._points.T, self._facing.T, strict=False):
            antennas[axis] = position
            antennas[f"f{axis}"] = facing
        edge = np.sqrt(FRONT_TO_BACK_DB / np.maximum(self._roll_off, 1e-9))
        antennas["roll_off"] = self._roll_off
        antennas["back"] = np.where(edge < np.pi, np.cos(edge), -2.0)
        antennas["spacing"] = self.spacing
        antennas["wall"] = self._walls
        antennas["activity"] = 1.0
        antennas["site"], antennas["cell"] = self._sites, np.arange(len(antennas))
        model = far_field.Model(float(self._exponent), 1.0, float(self._minimal), self._widest_site)
        return far_field.FarField(model, antennas)

    def _sum_of_all(self, victims: Ints, interferers: Ints, share: float) -> Floats:
        blocks = in_blocks(victims, len(interferers))
        sums = (
            self._significant(self._co(block[:, None], interferers[None, :]) * share).sum(axis=1) for block in blocks
        )
        return np.concatenate([np.empty(0), *sums])

    @cached_property
    def _widest_site(self) -> float:
        """No two cells of one site are further apart. They have a rule of their own, so no cluster may hide one."""
        _, first, site = np.unique(self._sites, return_index=True, return_inverse=True)
        return 2 * float(np.linalg.norm(self._points - self._points[first][site], axis=1).max())

    def near(self, threshold: float, one_a_site: bool) -> NearField:
        size = len(self._points)
        everyone = np.arange(size)
        margin = np.zeros(size)
        if size <= _EVERY_PAIR_UP_TO:
            return NearField(*self.strong(everyone, everyone, size), margin, complete=True)
        if not np.isfinite(threshold):  # Sectors that face each other from afar outweigh most of the near ones.
            cells, terms = self._far_field.strongest(_NEAREST)
            starts = np.arange(size + 1) * _NEAREST
            return NearField(*self._matrices(terms.ravel(), cells.ravel(), starts, size), margin, complete=False)
        counts = np.zeros(size, dtype=np.int64)
        count = _NEAREST
        pending = everyone
        while len(pending):
            counts[pending] = count
            margin[pending] = 0
            if count < size:
                margin[pending] = self._beyond_the_nearest(pending, count, one_a_site)
            has_room = counts.sum() + count * len(pending) // 2 <= _MOST_TERMS
            share = _MARGIN_SHARE if has_room else _LARGEST_MARGIN_SHARE
            pending = pending[margin[pending] > share * threshold]
            count = min(size, count * 2)
        rows = [np.flatnonzero(counts == count) for count in np.unique(counts)]
        parts = [self.strong(cells, everyone, counts[cells[0]]) for cells in rows]
        back = np.argsort(np.concatenate(rows))
        co, adjacent = (sparse.vstack(kind, format="csr")[back] for kind in zip(*parts, strict=True))
        return NearField(co, adjacent, margin, complete=bool(counts.min() == size))

    def _beyond_the_nearest(self, victims: Ints, count: int, one_a_site: bool) -> Floats:
        """The most that each victim can receive on one channel from all but its `count` nearest cells."""
        reach = self._tree.query(self._points[victims], [count])[0][:, 0] * (1 - 1e-12)
        others = np.arange(len(self._sites))
        if one_a_site:  # Only one cell of a mast can be on the channel.
            _, others = np.unique(np.column_stack([self._points, self._sites]), axis=0, return_index=True)
        within = np.where(reach > 0, reach, np.inf)
        margin = np.where(reach > 0, self._own_site_beyond(victims, reach), np.inf)
        return margin + self._far_field.most_beyond(victims, others, within)

    def _own_site_beyond(self, victims: Ints, reach: Floats) -> Floats:
        """Cells of one site count as close together, wherever their positions are."""
        if self._widest_site < reach.min():
            return np.zeros(len(victims))
        members = sparse.csr_array((np.ones(len(self._sites)), (np.arange(len(self._sites)), self._sites)))
        row, other = (members[victims] @ members.T).nonzero()
        is_beyond = np.linalg.norm(self._points[victims[row]] - self._points[other], axis=1) >= reach[row]
        return np.bincount(row, self._co(victims[row], other) * is_beyond, len(victims)).astype(float)

    def _significant(self, terms: Floats) -> Floats:
        return np.where(terms < self._minimal, 0.0, terms) if self._minimal else terms

    def _co(self, u: Ints, v: Ints) -> Floats:
        """The terms for index arrays that broadcast together."""
        offset = [axis[v] - axis[u] for axis in self._points.T]
        squared: Any = sum(step * step for step in offset)
        together = np.nonzero((squared == 0) | (self._sites[u] == self._sites[v]))
        here, there = (np.broadcast_to(cells, squared.shape)[together] for cells in (u, v))
        squared[together] = self.spacing[here] ** 2 / 3
        co: Floats = (self.spacing[u] ** 2 / squared) ** (self._exponent / 2)
        if self._roll_off.any():
            distance = np.sqrt(squared)
            ahead_of_u, behind_v = (
                sum(step * axis[cells] for step, axis in zip(offset, self._facing.T, strict=True)) / distance
                for cells in (u, v)
            )
            loss = self._loss(u, ahead_of_u) + self._loss(v, -behind_v)
            alignment = (self._facing[here] * self._facing[there]).sum(axis=1)
            loss[together] = np.where(self._roll_off[here] > 0, self._loss(there, alignment), 0.0)
            co *= np.exp(loss * (-np.log(10) / 10))
        co[together] *= here != there
        if self._walls.min() < 1:
            co *= self._walls[u] * self._walls[v]
        return co

    def _loss(self, cells: Ints, cosine: Floats) -> Floats:
        """The parabolic sector pattern, min(12·(angle / beamwidth)², 20) dB."""
        angle = np.arccos(np.clip(cosine, -1, 1))
        return np.minimum(self._roll_off[cells] * angle * angle, FRONT_TO_BACK_DB)  # type: ignore[no-any-return]


def spacings(cells: Sequence[Cell], geometry: Geometry, sites: Ints) -> Floats:
    """d0 for each cell: as stated, or 1 on a hexagonal grid, or the distance to the nearest other site."""
    spacing = np.array([cell.spacing for cell in cells], dtype=float)
    pending = np.flatnonzero(np.isnan(spacing))
    spacing[pending] = 1.0
    if geometry.kind == "hexagons":
        return spacing
    tree = scipy.spatial.KDTree(geometry.points)
    count = 1
    while len(pending) and count < len(cells):
        count = min(len(cells), count * 8)
        distance, nearest = tree.query(geometry.points[pending], count)
        distance[(distance == 0) | (sites[nearest] == sites[pending, None])] = np.inf
        least = distance.min(axis=1)
        found = np.isfinite(least)
        spacing[pending[found]] = least[found]
        pending = pending[~found]
    return spacing
