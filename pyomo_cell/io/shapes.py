"""How cells are drawn: a hexagon, a sector wedge or a disc for each."""

from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.network.network import Network
from pyomo_cell.network.propagation import DEFAULT_BEAMWIDTH, spacings
from pyomo_cell.results.violations import Violation

HUES = ("#56a0d3", "#f0c850", "#62bd9a", "#c99ad0", "#e8955c", "#9aa7b5", "#b5cf6b", "#8c8ce0")
"""For residues and channels. None is near the red of a fault."""

_NEXT_CARRIER = 0.68


def outlines(network: Network) -> list[Floats]:
    """Each cell's closed polygon, on a plane."""
    assert network.geometry is not None
    centres = network.geometry.flat(network.geometry.points)
    shapes = around_their_sites(network)
    sizes, steps = np.array([len(shape) for shape in shapes]), np.vstack(shapes)
    starts = np.cumsum(sizes) - sizes
    radii = np.maximum.reduceat(np.abs(steps).max(axis=1), starts)
    precision = np.repeat(10 ** (2 - np.floor(np.log10(radii))), sizes)[:, None]  # Short numbers make small files.
    points = np.round((np.repeat(centres, sizes, axis=0) + steps) * precision) / precision
    return [points[start : start + size] for start, size in zip(starts.tolist(), sizes.tolist(), strict=True)]


def around_their_sites(network: Network) -> list[Floats]:
    """The polygons as steps east and north. Each further carrier of a site is drawn smaller, so that all show."""
    geometry = network.geometry
    assert geometry is not None
    spacing = spacings(network.cells, geometry, network.sites)
    radii = 0.47 * np.clip(spacing, np.median(spacing) / 3, 3 * np.median(spacing))
    places = [tuple(centre) for centre in geometry.points.tolist()]
    sharing, drawn = Counter(places), Counter[tuple[float, ...]]()
    shapes = []
    for cell, place, radius, rank in zip(network.cells, places, radii, carrier_ranks(network), strict=True):
        if cell.azimuth is not None:
            half = (cell.beamwidth or DEFAULT_BEAMWIDTH) * 0.6
            shape = _wedge(cell.azimuth - min(half, 180), cell.azimuth + min(half, 180))
        elif sharing[place] > 1:  # Without azimuths, the cells of a place get equal slices of its disc.
            shape = _wedge(*(360 / sharing[place] * (drawn[place] + np.arange(2))))
            drawn[place] += 1
        elif geometry.kind == "hexagons":
            shape, radius = _arc(0, 360, 7), 1 / np.sqrt(3)
        else:
            shape = _arc(0, 360, 13)
        shapes.append(radius * _NEXT_CARRIER**rank * shape)
    return shapes


def carrier_ranks(network: Network) -> list[int]:
    """For each cell, how many other carriers or layers of its site come before its own."""
    at_site: dict[int, dict[object, int]] = defaultdict(dict)
    cells = zip(network.sites.tolist(), network.cells, network.layers, strict=True)
    return [at_site[site].setdefault((cell.carrier, own[:1]), len(at_site[site])) for site, cell, own in cells]


def path_of(fault: Violation, network: Network) -> list[int]:
    """The cells that a line joins. A confusion's passes through the cell that hears both."""
    cells = [network.index[name] for name in fault.cells]
    if fault.rule == "confusion":
        return [cell for twin in cells[:-1] for cell in (twin, cells[-1])][:-1]
    return [cell for other in cells[1:] for cell in (cells[0], other)]


@lru_cache(maxsize=10_000)
def _arc(start: float, end: float, points: int) -> Floats:
    bearing = np.radians(np.linspace(start, end, points))
    return np.column_stack([np.sin(bearing), np.cos(bearing)])


@lru_cache(maxsize=10_000)
def _wedge(start: float, end: float) -> Floats:
    return np.vstack([np.zeros(2), _arc(start, end, 6), np.zeros(2)])
