"""What is known of two cells: whether they are listed or measured as neighbours, and how far apart they are."""

import math
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints, count_up
from pyomo_cell.network.geometry import geometry_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs, pair_keys
from pyomo_cell.network.separations import same_site

_HEARD_WITHIN_DB = 6.0  # of the serving cell, in the mean: the usual window for a handover
_LEAST_SHARE_OF_SAMPLES = 0.02  # of those of the cell's most reported neighbour
_ONE_SPOT_KM = 0.05
_ONE_SPOT_IN_SPACINGS = 0.05  # on a plane, whose unit is unknown
_SITES_AROUND = 3  # whose mean distance is the local spacing


class CellRelations:
    """Its methods take two arrays of cells, and answer for each pair. Its matrices are symmetric."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def _marks(self, pairs: Pairs, values: Floats | None = None) -> sparse.csr_array:
        values = np.ones(len(pairs), dtype=bool) if values is None else values
        one_way = sparse.csr_array((values, (pairs.first, pairs.second)), shape=(len(self._network),) * 2)
        return sparse.csr_array(one_way + one_way.T)

    @cached_property
    def listed(self) -> sparse.csr_array:
        return self._marks(self._network.neighbours) + self._marks(self._network.strong)

    @cached_property
    def site_mates(self) -> sparse.csr_array:
        first, second = same_site(self._network.sites)
        return self._marks(Pairs(first, second, np.empty((len(first), 0))))

    @cached_property
    def heard(self) -> sparse.csr_array:
        """Marks the cells that are measured to hear each other strongly. Only readings in dB can tell."""
        readings = self._network.readings
        if readings is None:
            return self._marks(Pairs.of([], 0))
        mean, _, samples, _ = readings.values.T
        most_samples = np.zeros(len(self._network))
        np.maximum.at(most_samples, readings.first, samples)
        is_reported = samples >= _LEAST_SHARE_OF_SAMPLES * most_samples[readings.first]
        return self._marks(readings.where((mean <= _HEARD_WITHIN_DB) & is_reported))

    def handovers(self, first: Ints, second: Ints) -> Floats:
        """In both directions together, and NaN where they are not counted."""
        pairs = self._network.neighbours
        if not pairs.values.size:
            return np.full(len(first), np.nan)
        counts = entries(self._marks(pairs, pairs.values[:, 0]), first, second)
        return np.where(entries(self.listed, first, second), counts, np.nan)

    @cached_property
    def antennas(self) -> tuple[Ints, Floats]:
        """The cell of each antenna, in order, and where it stands."""
        network = self._network
        assert network.geometry is not None
        others = [(n, antenna) for n, cell in enumerate(network.cells) for antenna in cell.other_antennas]
        placed = geometry_of([antenna for _, antenna in others], [network.geometry.kind]) if others else None
        if placed is None:
            return np.arange(len(network)), network.geometry.points
        cells = np.append(np.arange(len(network)), [n for n, _ in others])
        order = np.argsort(cells, kind="stable")
        return cells[order], np.vstack([network.geometry.points, placed.points])[order]

    def antenna_pairs(self, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
        """Each antenna of one cell with each of the other's, and where the entries of each pair of cells start."""
        cells, _ = self.antennas
        if len(cells) == len(self._network):
            return first, second, np.arange(len(first))
        count = np.bincount(cells)
        start = np.cumsum(count) - count
        combinations = count[first] * count[second]
        pair = np.repeat(np.arange(len(first)), combinations)
        nth, others_nth = np.divmod(count_up(combinations), count[second[pair]])
        return start[first[pair]] + nth, start[second[pair]] + others_nth, np.cumsum(combinations) - combinations

    def distances(self, first: Ints, second: Ints) -> Floats:
        """Between their nearest antennas, and NaN without positions."""
        if self._network.geometry is None or not len(first):
            return np.full(len(first), np.nan)
        _, points = self.antennas
        ones, others, starts = self.antenna_pairs(first, second)
        return np.minimum.reduceat(np.linalg.norm(points[ones] - points[others], axis=1), starts)

    def known_distances(self, first: Ints, second: Ints) -> list[float | None]:
        """As they are shown."""
        return [
            None if math.isnan(apart) else float(f"{apart:.6g}") for apart in self.distances(first, second).tolist()
        ]

    def share_a_spot(self, first: Ints, second: Ints) -> Bools:
        """Whether they have one site, or sites that could be one mast."""
        sites = self._network.sites
        return np.asarray((sites[first] == sites[second]) | (self.distances(first, second) <= self.width_of_a_spot))

    @cached_property
    def width_of_a_spot(self) -> float:
        geometry = self._network.geometry
        if geometry is None or geometry.kind == "globe":
            return _ONE_SPOT_KM
        return _ONE_SPOT_IN_SPACINGS * float(np.median(self.spacing(np.arange(len(self._network)))))

    def spacing(self, cells: Ints) -> Floats:
        """For each of these cells, the mean distance to the nearest other sites that have some of them."""
        assert self._network.geometry is not None
        points = self._network.geometry.points[cells]
        _, first = np.unique(self._network.sites[cells], return_index=True)
        if len(first) == 1:
            return np.zeros(len(cells))
        distances, _ = scipy.spatial.KDTree(points[first]).query(points, min(_SITES_AROUND + 1, len(first)))
        return np.asarray(distances[:, 1:].mean(axis=1))


def entries(matrix: sparse.csr_array, first: Ints, second: Ints) -> np.ndarray:
    """A dense array even for no pairs, where SciPy gives a sparse one."""
    return np.asarray(matrix[first, second]) if len(first) else np.zeros(0, matrix.dtype)


def unordered_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair, whichever of its cells comes first."""
    return pair_keys(np.minimum(first, second), np.maximum(first, second))


def ends_of_keys(keys: Ints) -> tuple[Ints, Ints]:
    return np.divmod(keys, 2**32)


def distinct(keys: Ints) -> Ints:
    """In order. On millions of keys, NumPy's own `unique` and `isin` are several times slower."""
    keys = np.sort(keys)
    return np.asarray(keys[np.diff(keys, prepend=-1) > 0])


def are_among(keys: Ints, in_order: Ints) -> Bools:
    if not len(in_order):
        return np.zeros(len(keys), dtype=bool)
    return np.asarray(in_order.take(np.searchsorted(in_order, keys), mode="clip") == keys)


def are_listed(cells: Ints, neighbours: Ints, relations: Pairs) -> Bools:
    return are_among(pair_keys(cells, neighbours), pair_keys(relations.first, relations.second))
