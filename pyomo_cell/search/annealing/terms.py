"""The interference between cells as annealing needs it, and the pairs that are worth swapping."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Indices, Ints
from pyomo_cell.search.problem import Problem

_PARTNERS = 20


class Prices(NamedTuple):
    """For k in `start[g]:start[g + 1]`, transceivers of groups g and `to[k]` pay `price[k]` if within `gap[k]`."""

    start: Ints
    to: Ints
    gap: Ints
    price: Floats


class Terms(NamedTuple):
    """For k in `start[c]:start[c + 1]`, a transceiver of cell c and one of cell `to[k]` pay `cost[k, 0]` on adjacent
    slots and `cost[k, 1]` on one. Penalties that do not fit that form are `prices`.

    The costs are in single precision, which makes the tables a third as large. They are summed in double.
    """

    start: Indices
    to: Indices
    cost: npt.NDArray[np.float32]
    prices: Prices

    @property
    def largest(self) -> float:
        """The largest cost or price, or 1 if there is none."""
        return max(float(costs.max(initial=0)) for costs in (self.cost, self.prices.price)) or 1.0


class Partners(NamedTuple):
    """For a group, its links, and then its strongest terms by falling `co`.

    `pair[k]` is the link's, and `gap[k]` is 0 if there is none.
    """

    start: Indices
    to: Indices
    co: Floats
    adjacent: Floats
    gap: Indices
    pair: Indices


def terms_and_partners(problem: Problem, with_interference: bool) -> tuple[Terms, Partners]:
    priced = problem.priced
    is_a_term = (priced.first != priced.second) & (priced.gap == priced.gap[:, :1, :1].clip(max=2)).all(axis=(1, 2))
    both = (
        problem.mutual_terms(is_a_term)
        if with_interference
        else sparse.csr_array((problem.cell_count,) * 2, dtype=complex)
    )
    both.sort_indices()
    both.data = both.data.astype(np.complex64).astype(complex)
    co, adjacent = both.data.real, both.data.imag
    cost, prices = np.column_stack([adjacent, co]).astype(np.float32), _prices(problem, ~is_a_term & with_interference)
    terms = Terms(_indices(both.indptr), _indices(both.indices), cost, prices)

    strongest = both.astype(bool)
    strength = co + 2 * adjacent
    for first, end in pairwise(terms.start.tolist()):
        if end - first > _PARTNERS:
            strongest.data[first + np.argsort(-strength[first:end], kind="stable")[_PARTNERS:]] = False
    strongest.eliminate_zeros()
    numbered = problem.gaps.copy()
    numbered.data = np.arange(numbered.nnz) + 2
    pairs = numbered.maximum(problem.membership @ strongest.astype(np.int64) @ problem.membership.T).tocsr()
    pairs = problem.among_the_movable(pairs)
    group = np.repeat(np.arange(pairs.shape[0]), np.diff(pairs.indptr))
    ends = problem.groups.cell[group], problem.groups.cell[pairs.indices]
    mutual = both[ends] if pairs.nnz else np.empty(0, complex)
    gap, pair = (_indices(np.append(0, column)[pairs.data - 1]) for column in (problem.links.gap, problem.links.pair))
    order = np.lexsort((-mutual.real, gap == 0, group))
    to, mutual = _indices(pairs.indices[order]), mutual[order]
    return terms, Partners(_indices(pairs.indptr), to, mutual.real.copy(), mutual.imag.copy(), gap[order], pair[order])


def _prices(problem: Problem, chosen: Bools) -> Prices:
    """Each chosen rule between each group of its one cell and each of its other."""
    priced, groups_of = problem.priced, problem.membership.T.tocsr()
    k, g = groups_of[priced.first[chosen]].nonzero()
    rule = np.flatnonzero(chosen)[k]
    n, other = groups_of[priced.second[rule]].nonzero()
    rule, g = rule[n], g[n]
    gap = priced.gap[rule, problem.role[g], problem.role[other]]
    kept = (gap > 0) & ((priced.first[rule] != priced.second[rule]) | (g < other))
    source, to = np.append(g[kept], other[kept]), np.append(other[kept], g[kept])
    order = np.argsort(source, kind="stable")
    start = np.searchsorted(source[order], np.arange(len(problem.role) + 1))
    price = priced.penalty[rule[kept]].astype(float)
    return Prices(start, to[order].astype(np.int64), np.tile(gap[kept], 2)[order], np.tile(price, 2)[order])


def _indices(values: Ints) -> Indices:
    return values.astype(np.uint32)
