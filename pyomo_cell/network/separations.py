"""The separation that each pair of cells must keep, gathered from every rule that asks for one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from pyomo_cell.arrays import Ints
from pyomo_cell.errors import InputError
from pyomo_cell.network.geometry import Geometry
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings

BCCH, TCH = 0, 1
RULES = ("co-site separation", "neighbour separation", "adjacent distance", "separation")
_MOST_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Separations:
    """For cells `first[k]` < `second[k]`, channels in roles a and b are `gap[k, a, b]` apart or more.

    A role is BCCH or TCH. `rule[k, a, b]` indexes RULES, and names the rule that asks for that gap.
    """

    co_cell: Ints
    first: Ints
    second: Ints
    gap: Ints
    rule: Ints

    @cached_property
    def depend_on_role(self) -> bool:
        return bool((self.gap != self.gap[:, :1, :1]).any())

    @property
    def widest(self) -> int:
        return int(max(self.co_cell.max(), self.gap.max(initial=0)))

    def matrix(self, gaps: Ints) -> sparse.csr_array:
        """The symmetric matrix with `gaps` for the pairs and the co-cell separations on its diagonal."""
        size = len(self.co_cell)
        upper = sparse.csr_array((gaps, (self.first, self.second)), shape=(size, size))
        return (upper + upper.T + sparse.diags_array(self.co_cell, dtype=np.int64)).tocsr()

    def least(self) -> sparse.csr_array:
        """What holds whatever the roles: safe for a bound."""
        return self.matrix(self.gap.min(axis=(1, 2), initial=np.iinfo(np.int64).max))

    def most(self) -> sparse.csr_array:
        """What suffices whatever the roles: safe for a plan."""
        return self.matrix(self.gap.max(axis=(1, 2), initial=0))


def gather(settings: Settings, sites: Ints, geometry: Geometry | None, neighbours: Pairs, stated: Pairs) -> Separations:
    """The widest of what the settings ask for each pair, unless the Separations sheet replaces it."""
    size = len(sites)
    own = stated.first == stated.second
    co_cell = np.full(size, settings.co_cell_separation, dtype=np.int64)
    co_cell[stated.first[own]] = stated.values[own, 0]

    sources = [
        (*_same_site(sites), np.array(settings.co_site_separation)),
        (neighbours.first, neighbours.second, np.reshape(settings.neighbour_separation, (2, 2))),
        (*_within(geometry, settings.adjacent_distance), np.array(2)),
        (stated.first[~own], stated.second[~own], stated.values[~own].astype(np.int64).reshape(-1, 1, 1)),
    ]
    keys = [np.minimum(one, other) * size + np.maximum(one, other) for one, other, _ in sources]
    pairs = np.unique(np.concatenate(keys))
    asked = np.zeros((len(RULES), len(pairs), 2, 2), dtype=np.int16)
    for rule, (one, other, gaps) in enumerate(sources):
        gaps = np.broadcast_to(gaps, (len(one), 2, 2))
        upright = np.where((one < other)[:, None, None], gaps, gaps.transpose(0, 2, 1))
        np.maximum.at(asked[rule], np.searchsorted(pairs, keys[rule]), upright.astype(np.int16))
    asked[:-1, np.searchsorted(pairs, keys[-1])] = 0

    binding = asked.any(axis=(0, 2, 3))
    first, second = np.divmod(pairs[binding], size)
    asked = asked[:, binding]
    return Separations(np.maximum(co_cell, 1), first, second, asked.max(axis=0).astype(np.int64), asked.argmax(axis=0))


def _same_site(sites: Ints) -> tuple[Ints, Ints]:
    membership = sparse.csr_array((np.ones(len(sites)), (np.arange(len(sites)), sites)))
    pairs = sparse.triu(membership @ membership.T, k=1)
    return pairs.row.astype(np.int64), pairs.col.astype(np.int64)


def _within(geometry: Geometry | None, distance: float) -> tuple[Ints, Ints]:
    if geometry is None or distance == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    tree = KDTree(geometry.points)
    reach = distance * (1 + 1e-9)
    if tree.count_neighbors(tree, reach) > _MOST_PAIRS:
        raise InputError(
            f"Setting 'adjacent distance': {distance:g} takes in over {_MOST_PAIRS:,} pairs of cells. "
            "Check its unit, which is that of the positions, or km for lat/lon."
        )
    pairs = tree.query_pairs(reach, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]
