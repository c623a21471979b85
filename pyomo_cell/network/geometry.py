"""Where the cells are. Every kind of position becomes a point in space, so that distance is Euclidean."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.network.antennas import Antenna
from pyomo_cell.network.cell import Cell

EARTH_RADIUS_KM = 6371.0088
_LANDMARKS = 3
POSITION_COLUMNS = {"hexagons": ("q", "r"), "globe": ("lat", "lon"), "plane": ("x", "y")}


@dataclass(frozen=True, eq=False)
class Geometry:
    """`points` has a row a cell; `east` and `north` are the unit vectors there."""

    kind: Literal["hexagons", "globe", "plane"]
    points: Floats
    east: Floats
    north: Floats

    def flat(self, points: Floats) -> Floats:
        """Points as seen from above the middle of the network, for maps."""
        if self.kind != "globe":
            return points
        middle = np.linalg.norm(self.points - self.points.mean(axis=0), axis=1).argmin()
        axes = np.column_stack([self.east[middle], self.north[middle]])
        return np.asarray((points - self.points[middle]) @ axes)


def geometry_of(cells: Sequence[Cell | Antenna], kinds: Collection[str] = POSITION_COLUMNS) -> Geometry | None:
    """From the first of these kinds of position that every cell has."""

    def coordinates(kind: str) -> Floats | None:
        if kind not in kinds or any(getattr(cell, POSITION_COLUMNS[kind][0], None) is None for cell in cells[:1]):
            return None
        table = np.array([[getattr(cell, name, None) for cell in cells] for name in POSITION_COLUMNS[kind]], float)
        return None if np.isnan(table).any() else table

    east = np.tile([1.0, 0.0], (len(cells), 1))
    north = np.tile([0.0, 1.0], (len(cells), 1))
    if (axial := coordinates("hexagons")) is not None:
        q, r = axial
        return Geometry("hexagons", np.column_stack([q + r / 2, -r * np.sqrt(3) / 2]), east, north)
    if (degrees := coordinates("globe")) is not None:
        lat, lon = np.radians(degrees)
        up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(cells))])
        return Geometry("globe", EARTH_RADIUS_KM * up, east, np.cross(up, east))
    if (plane := coordinates("plane")) is not None:
        return Geometry("plane", np.ascontiguousarray(plane.T), east, north)
    return None


def landmark_positions(graph: sparse.csr_array) -> Floats:
    """For cells without positions, the hops from a few cells far apart. The graph's islands lie farther apart."""
    _, island = sparse.csgraph.connected_components(graph, directed=False)
    hops = [np.zeros(len(island))]
    for _ in range(_LANDMARKS + 1):
        remoteness = np.min(hops[1:] or hops, axis=0)
        order = np.lexsort((-remoteness, island))
        landmarks = order[np.diff(island[order], prepend=-1) > 0]
        hops.append(sparse.csgraph.dijkstra(graph, indices=landmarks, unweighted=True, min_only=True))
    return np.asarray(np.column_stack(hops[-_LANDMARKS:]) + len(island) * island[:, None])


def compact_parts(points: Floats, largest: int) -> list[Ints]:
    """Parts of equal size, each cut across its longest side."""

    def parts(cells: Ints, count: int) -> list[Ints]:
        if count == 1:
            return [np.sort(cells)]
        cells = cells[np.argsort(points[cells, np.ptp(points[cells], axis=0).argmax()], kind="stable")]
        cut = len(cells) * (count // 2) // count
        return parts(cells[:cut], count // 2) + parts(cells[cut:], count - count // 2)

    return parts(np.arange(len(points)), -(-len(points) // largest))
