"""Interference modelled from positions and antennas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pyomo_cell.arrays import Floats, Ints
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.geometry import Geometry
from pyomo_cell.network.interference import NearField, in_blocks
from pyomo_cell.network.settings import Settings

DEFAULT_BEAMWIDTH = 65.0
FRONT_TO_BACK_DB = 20.0

_EVERY_PAIR_UP_TO = 1_000  # cells
_NEAREST = 128
_MARGIN_SHARE = 0.1


class Modelled:
    """co(u, v) = (d(u, v) / d0(u))^−exponent, times the gain of each antenna towards the other, less any walls.

    Cells of one site have no distance or bearing between them. There the interferer stands one cell
    radius, d0/√3, from the victim's users, who lie along the victim's azimuth.
    """

    def __init__(self, cells: Sequence[Cell], geometry: Geometry, sites: Ints, settings: Settings) -> None:
        self._points = geometry.points - geometry.points.mean(axis=0)
        self._sites = sites
        self._exponent = settings.path_loss_exponent
        self._leak = 10 ** (-settings.adjacent_channel_rejection / 10)
        self._minimal = settings.minimal_interference
        self._walls = np.array([10 ** (-settings.wall_loss / 10) if cell.indoor else 1.0 for cell in cells])
        self._tree = KDTree(self._points)
        self.spacing = spacings(cells, geometry, sites)

        azimuth = np.radians(np.array([cell.azimuth for cell in cells], dtype=float))
        width = np.array([cell.beamwidth or DEFAULT_BEAMWIDTH for cell in cells])
        is_sector = ~np.isnan(azimuth) & (width < 360)
        facing = np.sin(azimuth)[:, None] * geometry.east + np.cos(azimuth)[:, None] * geometry.north
        self._facing = np.where(is_sector[:, None], facing, 0.0)
        self._roll_off = np.where(is_sector, 12 / np.radians(width) ** 2, 0.0)  # dB per square radian

    def between(self, victims: Ints, interferers: Ints) -> tuple[Floats, Floats]:
        co = self._co(victims[:, None], interferers[None, :])
        return self._significant(co), self._significant(co * self._leak)

    def near(self, threshold: float) -> NearField:
        size = len(self._points)
        pending = np.arange(size)
        count = size if size <= _EVERY_PAIR_UP_TO else _NEAREST
        bounded = count < size and np.isfinite(threshold)
        total = self._load_of_all() if bounded else np.zeros(size)
        margin = np.zeros(size)
        rows: dict[int, tuple[Ints, Floats]] = {}
        while len(pending):
            for victims in in_blocks(pending, count):
                distance, nearest = (a.reshape(-1, count) for a in self._tree.query(self._points[victims], count))
                if bounded:
                    kept = self._isotropic(victims, distance**2).sum(axis=1)
                    margin[victims] = np.maximum(total[victims] - kept, 0) * (1 + 1e-6) * (count < size)
                enough = margin[victims] <= _MARGIN_SHARE * threshold
                # Sorted, or SciPy would sort in place the indices that the two matrices share.
                victims, nearest = victims[enough], np.sort(nearest[enough].astype(np.int32))
                terms = self._co(victims[:, None], nearest)
                rows.update(zip(victims.tolist(), zip(nearest, terms, strict=True), strict=True))
            pending = pending[margin[pending] > _MARGIN_SHARE * threshold]
            count = min(size, count * 3 // 2)
        interferers, values = (np.concatenate([rows[u][part] for u in range(size)]) for part in (0, 1))
        starts = np.cumsum([0, *(len(rows[u][0]) for u in range(size))], dtype=np.int32)
        co, adjacent = (
            sparse.csr_array((self._significant(np.multiply(values, share)), interferers, starts), shape=(size, size))
            for share in (1.0, self._leak)
        )
        return NearField(co, adjacent, margin, complete=len(values) == size * size)

    def _significant(self, terms: Floats) -> Floats:
        return np.where(terms < self._minimal, 0.0, terms) if self._minimal else terms

    def _load_of_all(self) -> Floats:
        """The load on each cell if all others used its channel, with no help from antennas."""
        size = len(self._points)
        return np.concatenate(
            [
                self._isotropic(victims, cdist(self._points[victims], self._points, "sqeuclidean")).sum(axis=1)
                for victims in in_blocks(np.arange(size), size)
            ]
        )

    def _isotropic(self, victims: Ints, squared_distance: Floats) -> Floats:
        """The terms without antennas, capped so that a sum of them keeps its small terms accurate."""
        ratio = self.spacing[victims, None] ** 2
        terms = ratio / np.maximum(squared_distance, ratio / 9)
        terms **= self._exponent / 2
        return terms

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
    tree = KDTree(geometry.points)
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
