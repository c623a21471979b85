"""Who borders whom: the chance that two cells should be neighbours, from their antennas and from measurements.

Each antenna has a *reach*, which is the local distance between sites, and most of all that ahead of it. Its users are
around a *centre*, some way along its azimuth. The chance is a logistic function of the gap between two centres, in
reaches, so it is the same in a town and in the country.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.antennas import Antenna
from pyomo_cell.network.carriers import frequency_key, technology_of
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import ANY, layer_named, layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.relations import CellRelations, distinct, ends_of_keys, entries, unordered_keys

GSM = "GSM"

# These were fitted to the lists of one live GSM network. benchmarks/neighbours.py tries them on others.
_SITES_LOOKED_AT = 12
_SITES_IN_A_REACH = 6
_FURTHER_BEHIND = 0.5  # A site counts as this much further if it is to the side, and twice that if it is behind.
_CENTRE_AHEAD = 0.4  # reaches
_LEAST_GAP = 0.5  # reaches, which are added so that the odds stay finite
_LOG_ODDS = 1.6
_PER_LOG_GAP = -7.4
_PER_LOG_RATIO_OF_REACHES = 0.25  # A large cell borders many small ones.
_ON_ONE_SITE = 2.4
_PER_SMALL_CELL = -1.7

# That network has no such cells, so these are assumed. The first was also tried on a live LTE network's handovers.
_ON_ANOTHER_CARRIER = -1.0  # LTE and NR hand over within a carrier where they can. GSM's bands are alike.
_IN_ANOTHER_TECHNOLOGY = -2.0
_GIRTH_OF_AN_OMNI = 0.18  # reaches, which make the first ring of a hexagonal grid sure, and the second not
_WIDEST_SECTOR = 120.0  # degrees. From there to 360, an antenna turns into an omni.
_LONGEST_RELATION_KM = 35.0  # the range of a GSM cell

_NEXT_DOOR = 0.7  # reaches, which is about the distance between two sites of a regular grid
_MOST_NEXT_DOOR = 20  # antennas
_NO_AZIMUTH = -1  # as exports write it for an indoor cell
_LEAST_CHANCE = 0.01  # of a candidate
_TOO_FAR_BELOW = 0.002
_CHANCE_IF_HEARD = 0.5  # at least
_FACING = 0.5  # the cosine of the angle within which a cell faces another
_PAIRS_IN_A_BLOCK = 1_000_000


class _Areas(NamedTuple):
    """A row for each antenna. `facing` is zero for an omni, whose users are within its `girth` of the centre.

    A *small* one serves a building: it is indoors, or has a beamwidth of 360 in a network of sectors.
    """

    facing: Floats
    reach: Floats
    centre: Floats
    girth: Floats
    is_small: Bools


class Borders:
    """Its methods take two arrays of cells, and answer for each pair, in either order alike.

    The spacing is that of all sites, or with `apart`, of the sites of each of those groups of cells by itself. Then
    only the pairs within a group are candidates.
    """

    def __init__(self, network: Network, apart: list[Ints] | None = None) -> None:
        self._network = network
        self._groups = apart or [np.arange(len(network))]
        self.relations = CellRelations(network)

    @cached_property
    def technologies(self) -> list[str]:
        return technologies_in(self._network)

    @cached_property
    def _technology(self) -> Ints:
        return np.unique(self.technologies, return_inverse=True)[1]

    @cached_property
    def _is_gsm(self) -> Bools:
        return np.asarray(np.array(self.technologies) == GSM)

    @cached_property
    def layers(self) -> Ints:
        """A number for each cell, equal on one carrier or GSM band. A GSM cell with no band is in the commonest."""
        cells = self._network.cells
        bands = [_band_of(cell) if self._network.spectrum.gsm else ANY for cell in cells]
        usual = max(Counter(band for band in bands if band != ANY).items(), key=lambda own: own[1], default=(ANY, 0))[0]
        numbers: dict[Hashable, int] = {}
        layers = []
        for cell, technology, band in zip(cells, self.technologies, bands, strict=True):
            key = frequency_key(cell)
            if technology == GSM:
                key = usual if band == ANY else band
            layers.append(numbers.setdefault((technology, key), len(numbers)))
        return np.array(layers)

    def chances(self, first: Ints, second: Ints) -> Floats:
        chances = np.empty(len(first))
        for start in range(0, len(first), _PAIRS_IN_A_BLOCK):
            block = slice(start, start + _PAIRS_IN_A_BLOCK)
            chances[block] = self._from_positions(first[block], second[block])
        if self._network.measured is None:
            return chances
        return np.asarray(1 - (1 - chances) * (1 - entries(self._measured, first, second)))

    def are_too_far(self, first: Ints, second: Ints) -> Bools:
        """Whether neither positions nor measurements give any reason to relate them."""
        if self._network.geometry is None:
            return np.zeros(len(first), dtype=bool)
        sites = self._network.sites
        return np.asarray((self.chances(first, second) < _TOO_FAR_BELOW) & (sites[first] != sites[second]))

    def candidates(self, count: int, of_cells: Ints | None = None, least: float = _LEAST_CHANCE) -> Pairs:
        """Each pair once, with the lower cell first: each cell's own site, and about its `count` likeliest others.

        Those have the `least` chance, by their positions or by measurements.
        """
        network = self._network
        is_asked = np.ones(len(network), dtype=bool) if of_cells is None else np.isin(np.arange(len(network)), of_cells)
        stated = sparse.triu(self.relations.site_mates + (self._measured >= least), format="coo")
        found = [unordered_keys(stated.row, stated.col)[is_asked[stated.row] | is_asked[stated.col]]]
        if network.geometry is not None:
            for cells in self._groups:
                found += self._nearest(cells, is_asked, 2 * count, least)
                layers = np.unique(self.layers[cells])
                for layer in layers if len(layers) > 1 else ():  # Many carriers would crowd out a cell's own.
                    found += self._nearest(cells[self.layers[cells] == layer], is_asked, count, least)
        first, second = ends_of_keys(distinct(np.concatenate(found)))
        return Pairs(first, second, np.empty((len(first), 0)))

    def next_door(self) -> Pairs:
        """The cells of masts so close that they hear each other whichever way they face. A pair may stand twice."""
        cell_of, points = self.relations.antennas
        found = [np.empty((0, 2), dtype=np.int64)]
        reach = self._areas.reach
        for cells in self._groups:
            antennas = np.flatnonzero(np.isin(cell_of, cells))
            count = min(_MOST_NEXT_DOOR + 1, len(antennas))
            apart, nearest = (
                np.reshape(own, (-1, count))
                for own in scipy.spatial.KDTree(points[antennas]).query(points[antennas], count)
            )
            ones = np.broadcast_to(antennas[:, None], nearest.shape)
            others = antennas[nearest]
            is_close = apart <= np.minimum(_NEXT_DOOR * np.sqrt(reach[ones] * reach[others]), self._longest)
            found.append(cell_of[np.column_stack([ones[is_close], others[is_close]])])
        first, second = np.vstack(found).T
        return Pairs.sorting(first, second, np.empty((len(first), 0))).where_distinct()

    @property
    def _longest(self) -> float:
        geometry = self._network.geometry
        return _LONGEST_RELATION_KM if geometry is not None and geometry.kind == "globe" else np.inf

    def _nearest(self, cells: Ints, is_asked: Bools, count: int, least: float) -> Iterator[Ints]:
        """The keys of the pairs among these cells whose centres are nearest, and that have a chance."""
        cell_of = self.relations.antennas[0]
        antennas = np.flatnonzero(np.isin(cell_of, cells))
        centres = self._areas.centre
        tree = scipy.spatial.KDTree(centres[antennas])
        count = min(count + 1, len(antennas))
        asked = antennas[is_asked[cell_of[antennas]]]
        for start in range(0, len(asked), _PAIRS_IN_A_BLOCK // count):
            block = asked[start : start + _PAIRS_IN_A_BLOCK // count]
            first = cell_of[np.repeat(block, count)]
            second = cell_of[antennas[np.ravel(tree.query(centres[block], count)[1])]]
            kept = (first != second) & (self._from_positions(first, second) >= least)
            yield distinct(unordered_keys(first[kept], second[kept]))

    def reasons(self, first: Ints, second: Ints) -> list[str]:
        """The strongest for each pair, and how their layers compare."""
        sites = self._network.sites
        facing = self._how_many_face_the_other(first, second)
        grounds = {
            "one site": sites[first] == sites[second],
            "measured": entries(self._measured, first, second) >= _CHANCE_IF_HEARD / 2,
            "facing each other": facing == 2,
            "one faces the other": facing == 1,
        }
        layers = {
            "other technology": self._technology[first] != self._technology[second],
            "other carrier": (self.layers[first] != self.layers[second]) & ~self._is_gsm[first],
            "other band": self.layers[first] != self.layers[second],
            "same band": self._is_gsm[first],
        }
        otherwise = "listed" if self._network.geometry is None else "nearby"
        ground = np.select(list(grounds.values()), list(grounds), otherwise).tolist()
        layer = np.select(list(layers.values()), list(layers), "same carrier").tolist()
        return [f"{one}, {other}" for one, other in zip(ground, layer, strict=True)]

    def _how_many_face_the_other(self, first: Ints, second: Ints) -> Ints:
        """By their first antennas."""
        if self._network.geometry is None:
            return np.zeros(len(first), dtype=np.int64)
        facing = self._areas.facing[np.searchsorted(self.relations.antennas[0], [first, second])]
        step = self._network.geometry.points[second] - self._network.geometry.points[first]
        ahead = (facing * [step, -step]).sum(axis=2)
        return np.asarray((ahead > _FACING * np.linalg.norm(step, axis=1)).sum(axis=0))

    @cached_property
    def _measured(self) -> sparse.csr_array:
        """The chance by measurements alone: a cell's interference as a share of its victim's strongest."""
        network = self._network
        terms = (network.measured or Pairs.of([], 1)).where_distinct()
        terms = terms.where(terms.values[:, 0] > 0)
        strongest = np.zeros(len(network))
        np.maximum.at(strongest, terms.first, terms.values[:, 0])
        shares = terms.values[:, 0] / strongest[terms.first]
        one_way = sparse.csr_array((shares, (terms.first, terms.second)), shape=(len(network),) * 2)
        return sparse.csr_array(one_way.maximum(one_way.T).maximum(_CHANCE_IF_HEARD * self.relations.heard))

    def _from_positions(self, first: Ints, second: Ints) -> Floats:
        """By the two antennas that are likeliest to meet."""
        network = self._network
        is_on_one_site = network.sites[first] == network.sites[second]
        if network.geometry is None or not len(first):
            return np.asarray(scipy.special.expit(_ON_ONE_SITE) * is_on_one_site)
        ones, others, starts = self.relations.antenna_pairs(first, second)
        log_odds = np.maximum.reduceat(self._log_odds(ones, others), starts) + _ON_ONE_SITE * is_on_one_site
        in_two_technologies = self._technology[first] != self._technology[second]
        on_two_carriers = (self.layers[first] != self.layers[second]) & ~self._is_gsm[first]
        log_odds += np.where(in_two_technologies, _IN_ANOTHER_TECHNOLOGY, _ON_ANOTHER_CARRIER * on_two_carriers)
        return np.asarray(scipy.special.expit(log_odds))

    def _log_odds(self, ones: Ints, others: Ints) -> Floats:
        _, reach, centre, girth, is_small = self._areas
        gap = np.linalg.norm(centre[ones] - centre[others], axis=1) - girth[ones] - girth[others]
        in_reaches = np.maximum(gap, 0) / np.sqrt(reach[ones] * reach[others])
        log_odds = _LOG_ODDS + _PER_LOG_GAP * np.log(in_reaches + _LEAST_GAP)
        log_odds += _PER_LOG_RATIO_OF_REACHES * np.abs(np.log(reach[ones] / reach[others]))
        log_odds += _PER_SMALL_CELL * (is_small[ones].astype(float) + is_small[others])
        points = self.relations.antennas[1]
        log_odds[np.linalg.norm(points[ones] - points[others], axis=1) > self._longest] = -np.inf
        return np.asarray(log_odds)

    @cached_property
    def _areas(self) -> _Areas:
        network = self._network
        assert network.geometry is not None
        cell_of, points = self.relations.antennas
        antennas: list[Cell | Antenna] = []
        for cell in network.cells:
            antennas += [cell, *cell.other_antennas]
        if len(antennas) != len(cell_of):  # The further ones have no positions.
            antennas = list(network.cells)
        azimuth = np.array([own.azimuth for own in antennas], dtype=float)
        width = np.array([own.beamwidth or _WIDEST_SECTOR for own in antennas])
        focus = np.clip((360 - width) / (360 - _WIDEST_SECTOR), 0, 1) * ~np.isnan(azimuth)
        is_small = np.array([bool(cell.indoor) for cell in network.cells])[cell_of] | (azimuth == _NO_AZIMUTH)
        if np.median(focus) > 0:
            is_small |= width == 360
        focus[is_small] = 0
        azimuth = np.radians(np.nan_to_num(azimuth))[:, None]
        east = network.geometry.east[cell_of]
        north = network.geometry.north[cell_of]
        facing = focus[:, None] * (np.sin(azimuth) * east + np.cos(azimuth) * north)
        reach = np.empty(len(points))
        for cells in self._groups:
            own = np.flatnonzero(np.isin(cell_of, cells))
            reach[own] = _reaches(points[own], facing[own], self.relations.width_of_a_spot)
        centre = points + _CENTRE_AHEAD * reach[:, None] * facing
        return _Areas(facing, reach, centre, _GIRTH_OF_AN_OMNI * reach * (1 - focus) * ~is_small, is_small)


def technologies_in(network: Network) -> list[str]:
    """By cell. Where the export does not say, a cell with a PCI is LTE, and any other is GSM if some have channels."""
    usual = GSM if any(cell.channels for cell in network.cells) else "LTE"
    return [technology_of(cell) or ("LTE" if cell.pci is not None else usual) for cell in network.cells]


def _band_of(cell: Cell) -> int:
    return layer_of(cell.channels[0]) if cell.channels else layer_named(cell.layer)


def _reaches(points: Floats, facing: Floats, width_of_a_spot: float) -> Floats:
    """Of each antenna: the mean distance to the nearest masts, where those that it does not face count as further."""
    masts = _masts(points, facing, width_of_a_spot)
    count = min(_SITES_LOOKED_AT + 1, len(masts))
    distance, nearest = (np.reshape(found, (-1, count)) for found in scipy.spatial.KDTree(masts).query(points, count))
    ahead = np.einsum("amk,ak->am", masts[nearest] - points[:, None], facing)
    further = np.where(distance > width_of_a_spot, distance + _FURTHER_BEHIND * (distance - ahead), np.inf)
    further = np.sort(further, axis=1)[:, :_SITES_IN_A_REACH]
    is_known = np.isfinite(further)
    reaches = np.where(is_known, further, 0).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    return np.where(is_known.any(axis=1), reaches, max(width_of_a_spot, 1.0))


def _masts(points: Floats, facing: Floats, width_of_a_spot: float) -> Floats:
    """A point for each spot. If most have sectors, the others serve a building or a street, and are left out."""
    places, place = np.unique(points, axis=0, return_inverse=True)
    close = scipy.spatial.KDTree(places).query_pairs(width_of_a_spot, output_type="ndarray")
    graph = sparse.csr_array((np.ones(len(close)), tuple(close.T)), shape=(len(places),) * 2)
    spot = sparse.csgraph.connected_components(graph, directed=False)[1][place.ravel()]
    _, first = np.unique(spot, return_index=True)
    points_another_way = ~np.isclose(facing, facing[first[spot]], atol=1e-3).all(axis=1)
    has_sectors = np.bincount(spot, points_another_way) > 0
    if has_sectors.sum() > max(_SITES_LOOKED_AT, len(first) / 2):
        first = first[has_sectors]
    return np.asarray(points[first])
