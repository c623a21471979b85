"""The pairs of cells whose codes collide or confuse, each with what tells a mistake from a design."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.network.relations import entries
from pyomo_cell.results.violations import GUESSED, LISTED, MEASURED, SITE, Violation

_ANTENNAS_OF_A_LINK = 2  # at most, on one carrier: one for each way along a track
CLASHES = ("collision", "confusion")
"""The rules that are broken by pairs."""

ClashingPair = tuple[int, int]


class Clash(NamedTuple):
    """Two cells that are neighbours (`is_direct`), or that have a neighbour in common."""

    cells: ClashingPair
    basis: str
    is_direct: bool
    is_equal: bool
    """Their codes are the same. RSIs also clash where their roots only overlap."""
    distance: float
    shares_a_spot: bool
    is_in_a_chain: bool
    """Their code runs on over several sites, as along a tunnel."""
    is_one_of_several: bool
    """Other cells of their sites clash too, as where a whole group of PCIs is used again."""

    @property
    def is_lone(self) -> bool:
        """A single collision, as one copied code would give."""
        return self.is_direct and self.is_equal and not (self.is_one_of_several or self.is_in_a_chain)


def pairs_in(problem: CodeProblem, violation: Violation) -> list[ClashingPair]:
    """Of the cells that have the codes. In a confusion, the cell that hears them comes after those."""
    cells = sorted(problem.network.index[name] for name in violation.cells[: len(violation.channels)])
    return list(combinations(cells, 2))


def clashes_in(problem: CodeProblem, codes: Ints, violations: Iterable[Violation]) -> list[Clash]:
    by_rule = defaultdict[str, set[ClashingPair]](set)
    for violation in violations:
        if violation.rule in CLASHES:
            by_rule[violation.rule].update(pairs_in(problem, violation))
    pairs = sorted(by_rule["collision"] | by_rule["confusion"])
    if not pairs:
        return []
    is_direct = np.array([pair in by_rule["collision"] for pair in pairs])
    found = _Clashes(problem, codes, np.array(pairs), is_direct)
    columns = [found.bases(), is_direct, found.is_equal, found.distance, found.shares_a_spot]
    columns += [found.are_in_chains(), found.are_among_several()]
    return [Clash(*row) for row in zip(pairs, *(column.tolist() for column in columns), strict=True)]


class _Clashes:
    """The same as arrays."""

    def __init__(self, problem: CodeProblem, codes: Ints, pairs: Ints, is_direct: Bools) -> None:
        self._problem, self._codes, self._is_direct = problem, codes, is_direct
        self._first, self._second = pairs.T
        self._sites = problem.network.sites
        self.is_equal = codes[self._first] == codes[self._second]
        self.distance = problem.relations.distances(self._first, self._second)
        self.shares_a_spot = problem.relations.share_a_spot(self._first, self._second)

    def bases(self) -> np.ndarray:
        """The surest way in which each pair is related, by its weaker link if that is through a third cell."""
        relations = self._problem.relations
        stated = relations.listed + relations.heard
        links = {LISTED: relations.listed, MEASURED: stated, SITE: stated + relations.site_mates}
        return np.select([self._are_linked(graph) for graph in links.values()], list(links), GUESSED)

    def _are_linked(self, graph: sparse.csr_array) -> Bools:
        have_one_in_common = graph[self._first].multiply(graph[self._second]).sum(axis=1) > 0
        return np.where(self._is_direct, entries(graph, self._first, self._second), have_one_in_common)

    @cached_property
    def _collide(self) -> Bools:
        return np.asarray(self._is_direct & self.is_equal)

    @cached_property
    def _cluster(self) -> Ints:
        """A number for each cell, equal for those that collisions of one code join."""
        graph = self._problem.graph_of(np.column_stack([self._first, self._second])[self._collide])
        return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1])

    @cached_property
    def _is_in_a_large_cluster(self) -> Bools:
        return np.asarray(self._collide & (np.bincount(self._cluster)[self._cluster[self._first]] > 2))

    def are_in_chains(self) -> Bools:
        """The links are masts with an antenna or two. A cell with a sound one beside it is an odd one out, and none."""
        ends = np.array([self._first, self._second])
        mast = self._sites * (self._problem.carrier.max() + 1) + self._problem.carrier
        has_a_sound_mate = np.isin(mast, np.delete(mast, ends[:, self._collide].ravel()))
        is_small = np.bincount(mast)[mast] <= _ANTENNAS_OF_A_LINK
        are_links = ~has_a_sound_mate[ends].any(axis=0) & is_small[ends].any(axis=0)
        return np.asarray(self._is_in_a_large_cluster & are_links & ~self.shares_a_spot)

    def are_among_several(self) -> Bools:
        """Whether their sites have several codes in common. On one spot, a third cell with the code counts too."""
        ends = np.sort([self._sites[self._first], self._sites[self._second]], axis=0)
        places = list(zip(*ends.tolist(), self._problem.carrier[self._first].tolist(), strict=True))
        codes = self._codes[self._first].tolist()
        in_common = {(places[n], codes[n]) for n in np.flatnonzero(self.is_equal).tolist()}
        count = Counter(place for place, _ in in_common)
        have_several = np.array([count[place] > 1 for place in places])
        return np.asarray(have_several | (self.shares_a_spot & self._is_in_a_large_cluster))
