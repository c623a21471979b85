"""A generated GSM city network. It is not a real one, and its place on the map means nothing.

Three-sector sites stand on a jittered grid that is denser in the centre, where the traffic is heavier too.
The current plan is made cell by cell, as a network grows, and then a few channels are mistyped.
"""

import math
import random
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from pyomo_cell.paper.column_generation.hotspots import row_of

_CENTRE = (50.0, 10.0)
_KM_A_DEGREE = 111.2
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SETTINGS = {
    "band": "1-24, 40-62",
    "BCCH band": "1-24",
    "neighbour separation": "2 1 2 1",
    "path loss exponent": 3.5,
    "circuits per channel": 8,
    "control circuits": 2,
}


def city(sites: int = 100, seed: int = 1, mistakes: int = 8) -> Network:
    chance = random.Random(seed)  # Unlike NumPy's, its stream is the same in every version.
    network = Network(sectors(sites, chance), Settings().changed(_SETTINGS), name="city")
    network = replace(network, neighbours=nearest_neighbours(network))
    plan = _grown_plan(network, chance)
    for _ in range(mistakes):
        row = int(chance.random() * len(network.neighbours))
        plan[network.neighbours.first[row]][-1] = plan[network.neighbours.second[row]][0]
    return network.with_channels(dict(zip(network.names, plan, strict=True)))


def measured_city(sites: int = 100, band: str = "1-24", interferers: int = 12) -> Network:
    """A city with no BCCH band, and with each cell's strongest interferers listed, as measurements give them."""
    network = city(sites)
    co = network.near_field.co.toarray()
    adjacent = network.near_field.adjacent.toarray()
    rows = [
        (victim, other, round(co[victim, other], 4), round(adjacent[victim, other], 4))
        for victim, strongest in enumerate(np.argsort(-co, kind="stable")[:, :interferers].tolist())
        for other in strongest
        if other != victim
    ]
    settings = network.settings.changed({"band": band, "BCCH band": None, "neighbour separation": 1})
    network = replace(network, settings=settings, measured=Pairs.of(rows, 2))
    return network.with_channels(dict(zip(network.names, _grown_plan(network, random.Random(0)), strict=True)))


def sectors(sites: int, chance: random.Random) -> tuple[Cell, ...]:
    return tuple(cell for site in range(sites) for cell in _site(site, sites, chance))


def _site(site: int, sites: int, chance: random.Random) -> list[Cell]:
    """Sites wind outwards like a sunflower's seeds, which spaces them evenly."""
    outwards = site / sites
    km = 0.35 * math.sqrt(site) * (1 + outwards)
    north, east = (km * f(site * _GOLDEN_ANGLE) + chance.uniform(-0.15, 0.15) for f in (math.cos, math.sin))
    lat = round(_CENTRE[0] + north / _KM_A_DEGREE, 5)
    lon = round(_CENTRE[1] + east / _KM_A_DEGREE / math.cos(math.radians(_CENTRE[0])), 5)
    name = f"S{site + 1:03d}"
    turn = 10 * int(chance.random() * 5)
    return [
        Cell(
            f"{name}{letter}",
            name,
            lat=lat,
            lon=lon,
            azimuth=turn + 120 * sector,
            traffic=round((15 - 10 * outwards) * chance.uniform(0.3, 1.3), 1),
        )
        for sector, letter in enumerate("ABC")
    ]


def nearest_neighbours(network: Network, count: int = 5) -> Pairs:
    """Cells hand over to those whose areas lie closest to their own, and back."""
    geometry = network.geometry
    assert geometry is not None
    azimuth = np.radians([cell.azimuth or 0.0 for cell in network.cells])[:, None]
    areas = geometry.points + 0.3 * (np.sin(azimuth) * geometry.east + np.cos(azimuth) * geometry.north)
    _, nearest = KDTree(areas).query(areas, min(count + 1, len(areas)))
    pairs = {(cell, other) for cell, others in enumerate(nearest.tolist()) for other in others if other != cell}
    return Pairs.of(pairs | {(other, cell) for cell, other in pairs}, 0)


def _grown_plan(network: Network, chance: random.Random) -> list[list[int]]:
    """Each new channel keeps clear of what is on the air, and is otherwise chosen with some care."""
    settings = network.settings
    gaps = network.separations.most()
    co = network.near_field.co
    assert settings.band is not None
    plan: list[list[int]] = [[] for _ in network.cells]
    used = np.zeros((len(network), settings.band[-1] + 1))
    for turn in range(network.demand.max()):
        choices = np.array(settings.band if turn else settings.bcch_band or settings.band)
        for cell in np.flatnonzero(network.demand > turn).tolist():
            interferers, terms = row_of(co, cell)
            cost = (terms @ used[interferers])[choices] + [0.05 * chance.random() for _ in choices]
            for other, gap in zip(*row_of(gaps, cell), strict=True):
                for channel in plan[other]:
                    cost += 100 * (np.abs(choices - channel) < gap)
            plan[cell].append(int(choices[cost.argmin()]))
            used[cell, plan[cell][-1]] = 1
    return plan
