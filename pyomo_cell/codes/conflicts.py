"""The rules on codes as the search sees them: graphs between the cells of each carrier."""

from collections import defaultdict
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.problem import NONE, CodeProblem, marks_of
from pyomo_cell.core.arrays import Bools, Ints

_EVERY_PAIR_UP_TO = 1_000  # cells on a carrier, for interference from positions
_NEAREST = 48


class Site(NamedTuple):
    """The free cells of one site and carrier. Residue r must go to between `fewest[r]` and `most[r]` of them."""

    cells: list[int]
    fewest: Ints
    most: Ints


class Residues(NamedTuple):
    """Cells that `differ` may not share a residue, and cell c may have r only where `allowed[c, r]`."""

    differ: sparse.csr_array
    allowed: Bools


class ConflictGraphs:
    """Every graph is symmetric, and but for `weights`, has no pair of frozen cells."""

    def __init__(self, problem: CodeProblem) -> None:
        self.problem, self.current, self.frozen = problem, problem.current, problem.frozen
        self.offered, self.modulus = np.array(problem.pool.codes), problem.pool.modulus
        self.can_stay = self.frozen | np.isin(self.current, self.offered)

    def _binding(self, graph: sparse.csr_array, among_frozen: bool = False) -> sparse.csr_array:
        pairs, carrier = (graph + graph.T).tocoo(), self.problem.carrier
        kept = (pairs.row != pairs.col) & (carrier[pairs.row] == carrier[pairs.col]) & (pairs.data != 0)
        kept &= among_frozen | ~(self.frozen[pairs.row] & self.frozen[pairs.col])
        return sparse.csr_array((pairs.data[kept], (pairs.row[kept], pairs.col[kept])), shape=graph.shape)

    def _graph(self, pairs: Ints) -> sparse.csr_array:
        ends = pairs.reshape(-1, 2).T.astype(np.int64)
        return sparse.csr_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(len(self.problem),) * 2)

    @cached_property
    def apart(self) -> sparse.csr_array:
        """The cells whose codes may not clash."""
        neighbours = self.problem.neighbours
        graph = neighbours + neighbours @ neighbours if self.problem.kind.can_confuse else neighbours
        return self._binding(sparse.triu(graph, format="csr") + self._graph(self.problem.close_pairs))

    @cached_property
    def clash(self) -> Bools:
        """For any two codes, whether they share a root."""
        codes, first, end = (
            np.arange(max(self.offered[-1], self.current.max()) + 1),
            self.offered[0],
            self.offered[-1] + 1,
        )
        steps, is_inside = np.abs(codes[:, None] - codes), (first <= codes) & (codes < end)
        steps = np.where(is_inside[:, None] & is_inside, np.minimum(steps, end - first - steps), steps)
        return np.asarray(steps < self.problem.pool.roots)

    @cached_property
    def strong(self) -> sparse.csr_array:
        if self.modulus == 1:
            return self._graph(np.empty(0, np.int64))
        return self._binding(marks_of(self.problem.network.strong, len(self.problem))).astype(bool)

    @cached_property
    def weights(self) -> sparse.csr_array:
        """The interference of two cells with one residue, both ways together. Far modelled terms are left out."""
        problem = self.problem
        if self.modulus == 1:
            return self.strong.astype(float)
        if problem.listed_weights is not None:
            return self._binding(problem.listed_weights, among_frozen=True)
        assert problem.network.coupling is not None
        carriers, parts = problem.on_each_carrier(), []
        for cells in carriers:
            count = len(cells) if len(cells) <= _EVERY_PAIR_UP_TO else _NEAREST
            parts.append(problem.network.coupling.strong(cells, cells, count)[0])
        place = np.argsort(np.concatenate(carriers))
        return self._binding(sparse.csr_array(sparse.block_diag(parts))[place][:, place], among_frozen=True)

    @cached_property
    def current_faults(self) -> Ints:
        """A row for each two cells of which only one can keep its code."""
        first, second = sparse.triu(self.apart).nonzero()
        is_a_fault = (
            self.can_stay[first] & self.can_stay[second] & self.clash[self.current[first], self.current[second]]
        )
        return np.asarray(np.column_stack([first, second])[is_a_fault])

    @cached_property
    def sites(self) -> list[Site]:
        """The free cells fill up the residues that the frozen ones use least, like water."""
        members = defaultdict(list)
        for cell, key in enumerate(
            zip(self.problem.network.sites.tolist(), self.problem.carrier.tolist(), strict=True)
        ):
            members[key].append(cell)
        is_offered, found = np.isin(np.arange(self.modulus), self.offered % self.modulus), []
        for cells in members.values() if self.modulus > 1 else ():
            free = [cell for cell in cells if not self.frozen[cell]]
            if free and len(cells) > 1:
                held = [self.current[cell] % self.modulus for cell in cells if self.frozen[cell]]
                taken, level = np.bincount(np.array(held, dtype=np.int64), minlength=self.modulus), 1
                while (most := np.maximum(level - taken, 0) * is_offered).sum() < len(free):
                    level += 1
                found.append(Site(free, np.maximum(most - 1, 0), most))
        return found

    @cached_property
    def has_crowded_sites(self) -> bool:
        """Whether `residues` has had to choose which cells of a site differ from which."""
        return any(site.most.max() > 1 and len(site.cells) > 1 for site in self.sites)

    def residues(self, relaxed: bool = False) -> Residues:
        """Rules between pairs that make every site even. With `relaxed`, only those that every valid plan keeps."""
        allowed = np.tile(np.isin(np.arange(self.modulus), self.offered % self.modulus), (len(self.problem), 1))
        pairs: list[tuple[int, int]] = []
        for site in self.sites:
            allowed[site.cells] &= site.most > 0
            for cells, open_to_them in self._tiers(site) if not relaxed or site.most.max() == 1 else ():
                allowed[cells] &= open_to_them
                pairs += combinations(cells, 2)
        return Residues(self.strong + self._binding(self._graph(np.array(pairs))), allowed)

    def _tiers(self, site: Site) -> list[tuple[list[int], Bools]]:
        """The site's cells in groups that each take a residue once at most. Today's residues fit them if they can."""
        open_to = [site.most > depth for depth in reversed(range(site.most.max()))]
        if len(open_to) == 1:
            return [(site.cells, open_to[0])]
        cells = self.problem.network.cells
        sizes = [int(marks.sum()) for marks in open_to]
        sizes[-1] -= sum(sizes) - len(site.cells)
        waiting, tiers = sorted(site.cells, key=lambda cell: cells[cell].azimuth or 0), []
        for marks, size in zip(open_to, sizes, strict=True):
            unchanged = {self.current[c] % self.modulus: c for c in reversed(waiting) if self.current[c] != NONE}
            tiers.append([cell for residue, cell in unchanged.items() if marks[residue]][:size])
            waiting = [cell for cell in waiting if cell not in tiers[-1]]
        for tier, size in zip(tiers, sizes, strict=True):
            tier += [waiting.pop(0) for _ in range(size - len(tier))]
        return list(zip(tiers, open_to, strict=True))

    def left_by_the_frozen(self, cell: int) -> Bools:
        """Marks the codes on offer that clash with none of the cell's frozen partners."""
        partners = self.apart.indices[self.apart.indptr[cell] : self.apart.indptr[cell + 1]]
        return np.asarray(~self.clash[self.current[partners[self.frozen[partners]]]].any(axis=0)[self.offered])
