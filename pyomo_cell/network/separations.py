"""The separation that each pair of cells must keep, gathered from every rule that asks for one."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.geometry import Geometry
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings

BCCH, TCH = 0, 1
RULES = ("co-site separation", "neighbour separation", "adjacent distance", "separation")
_CO_SITE, _NEIGHBOUR, _NEARBY, _STATED = range(len(RULES))
_MOST_PAIRS = 20_000_000  # More within the adjacent distance would fill the memory, and mean a wrong unit.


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


@dataclass(frozen=True, eq=False)
class Priced:
    """Rules that may be broken, at `penalty[k]` for each pair of transceivers of `first[k]` ≤ `second[k]` that does.

    `gap` is as in Separations, and `rule[k]` indexes RULES. A pair of cells may have several.
    """

    first: Ints
    second: Ints
    gap: Ints
    penalty: Floats
    rule: Ints

    def __len__(self) -> int:
        return len(self.first)

    @property
    def depend_on_role(self) -> bool:
        return bool((self.gap != self.gap[:, :1, :1]).any())

    def matrices(self, size: int, kept: Bools | slice = slice(None)) -> tuple[sparse.csr_array, sparse.csr_array]:
        """What two cells pay whatever their roles, on one channel and on adjacent ones. Each pair stands once."""
        least = self.gap.min(axis=(1, 2), initial=2)[kept]
        ends = (self.first[kept], self.second[kept])
        penalty = self.penalty[kept] * (ends[0] != ends[1])
        co, adjacent = (sparse.csr_array((penalty * (least > apart), ends), shape=(size, size)) for apart in (0, 1))
        return co, adjacent


def gather(
    settings: Settings, sites: Ints, geometry: Geometry | None, neighbours: Pairs, stated: Pairs
) -> tuple[Separations, Priced]:
    """The widest of what the settings ask for each pair, unless the Separations sheet replaces it.

    Rules with a penalty are set apart.
    """
    size = len(sites)
    requests = _requests(settings, sites, geometry, neighbours, stated)
    keys = [np.minimum(one, other) * size + np.maximum(one, other) for one, other, _ in requests]
    pairs = np.unique(np.concatenate(keys))
    places = [np.searchsorted(pairs, own) for own in keys]

    # By rule, pair and the roles of its two cells, of which the one with the lower number comes first.
    asked = np.zeros((len(RULES), len(pairs), 2, 2), dtype=np.int16)
    for rule, (one, other, gaps) in enumerate(requests):
        gaps = np.broadcast_to(gaps, (len(one), 2, 2))
        upright = np.where((one < other)[:, None, None], gaps, gaps.transpose(0, 2, 1))
        np.maximum.at(asked[rule], places[rule], upright.astype(np.int16))
    asked[:_STATED, places[_STATED]] = 0

    weights = {_CO_SITE: np.ones(len(pairs)), _NEIGHBOUR: np.ones(len(pairs))}
    if neighbours.values.size:
        weights[_NEIGHBOUR] = np.bincount(places[_NEIGHBOUR], neighbours.values[:, 0], len(pairs)).astype(float)
    priced = [_stated_with_a_penalty(stated)]
    for rule, price in ((_CO_SITE, settings.co_site_penalty), (_NEIGHBOUR, settings.neighbour_penalty)):
        if price is not None:
            at = np.flatnonzero(asked[rule].any(axis=(1, 2)))
            first, second = np.divmod(pairs[at], size)
            priced.append(Priced(first, second, asked[rule, at], price * weights[rule][at], np.full(len(at), rule)))
            asked[rule] = 0

    binding = asked.any(axis=(0, 2, 3))
    first, second = np.divmod(pairs[binding], size)
    asked = asked[:, binding]
    widest = asked.max(axis=0).astype(np.int64)
    return Separations(_co_cell(settings, size, stated), first, second, widest, asked.argmax(axis=0)), _joined(priced)


def _is_firm(stated: Pairs) -> Bools:
    return np.isinf(stated.column(1, default=np.inf))


def _co_cell(settings: Settings, size: int, stated: Pairs) -> Ints:
    """A row that pairs a cell with itself replaces the setting. No cell has a channel twice, so the least is 1."""
    co_cell = np.full(size, settings.co_cell_separation, dtype=np.int64)
    own = stated.where(stated.first == stated.second)
    co_cell[own.first] = 0
    firm = own.where(_is_firm(own))
    np.maximum.at(co_cell, firm.first, firm.values[:, 0].astype(np.int64))
    return np.maximum(co_cell, 1)


def _requests(
    settings: Settings, sites: Ints, geometry: Geometry | None, neighbours: Pairs, stated: Pairs
) -> list[tuple[Ints, Ints, Ints]]:
    """For each of RULES: the two cells of its pairs, and the gaps that it asks of them, by role or for all roles."""
    between = stated.where_distinct()
    firm_gaps = np.where(_is_firm(between), between.values[:, 0], 0).astype(np.int64)
    return [
        (*same_site(sites), np.array(settings.co_site_separation)),
        (neighbours.first, neighbours.second, np.reshape(settings.neighbour_separation, (2, 2))),
        (*_within(geometry, settings.adjacent_distance), np.array(2)),
        (between.first, between.second, firm_gaps.reshape(-1, 1, 1)),
    ]


def _stated_with_a_penalty(stated: Pairs) -> Priced:
    rows = stated.where(~_is_firm(stated) & (stated.values[:, 0] > 0))
    gaps = np.broadcast_to(rows.values[:, :1, None], (len(rows), 2, 2)).astype(np.int64)
    return Priced(rows.first, rows.second, gaps, rows.column(1, 0), np.full(len(rows), _STATED))


def _joined(parts: list[Priced]) -> Priced:
    return Priced(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Priced)))


def same_site(sites: Ints) -> tuple[Ints, Ints]:
    membership = sparse.csr_array((np.ones(len(sites)), (np.arange(len(sites)), sites)))
    pairs = sparse.triu(membership @ membership.T, k=1)
    return pairs.row.astype(np.int64), pairs.col.astype(np.int64)


def _within(geometry: Geometry | None, distance: float) -> tuple[Ints, Ints]:
    if geometry is None or distance == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    tree = scipy.spatial.KDTree(geometry.points)
    reach = distance * (1 + 1e-9)
    if tree.count_neighbors(tree, reach) > _MOST_PAIRS:
        raise InputError(
            f"Setting 'adjacent distance': {distance:g} takes in over {_MOST_PAIRS:,} pairs of cells.",
            fix="Check its unit, which is that of the positions, or km for lat/lon.",
        )
    pairs = tree.query_pairs(reach, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]
