"""Cells that stand on a hexagonal grid, whatever its unit, angle and outline."""

import numpy as np
import scipy

from pyomo_cell.core.arrays import Ints
from pyomo_cell.network.geometry import Geometry

_OFF_THE_GRID = 0.1  # of the spacing, which allows for rounded positions
_SIXTH_OF_A_TURN = np.exp(1j * np.pi / 3)


def axial_coordinates(geometry: Geometry | None) -> Ints | None:
    """q and r for each cell, if each has a point of one grid to itself."""
    if geometry is None or len(geometry.points) < 3:
        return None
    flat = geometry.flat(geometry.points)
    distance, nearest = scipy.spatial.KDTree(flat).query(flat, 2)
    origin = distance[:, 1].argmin()
    points = flat @ np.array([1, 1j])
    if not distance[origin, 1]:
        return None
    offsets = points - points[origin]
    step = offsets[nearest[origin, 1]]
    reach = 2.0
    while True:  # The step is measured again over ever more cells, so that its error cannot add up to a whole one.
        scaled = offsets / step
        r = np.round(scaled.imag / _SIXTH_OF_A_TURN.imag)
        q = np.round(scaled.real - r / 2)
        exact = q + r * _SIXTH_OF_A_TURN
        is_near = np.abs(scaled) <= reach
        if np.abs(scaled - exact)[is_near].max() > 2 * _OFF_THE_GRID:
            return None
        if is_near.all():
            return np.column_stack([q, r]).astype(np.int64)
        step = np.vdot(exact[is_near], offsets[is_near]) / np.vdot(exact[is_near], exact[is_near])
        reach = 2 * reach
