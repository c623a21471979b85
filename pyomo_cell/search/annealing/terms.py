"""The interference between cells as annealing needs it, and the pairs that are worth swapping."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.arrays import Floats, Indices, Ints
from pyomo_cell.search.problem import Problem

_PARTNERS = 20


class Terms(NamedTuple):
    """For k in `start[c]:start[c + 1]`, a transceiver of cell c on slot f costs one of cell `to[k]` `cost[k]` on the
    slots f − 1 … f + 2, both directions together: adjacent, co, adjacent and 0."""

    start: Indices
    to: Indices
    cost: Floats


class Partners(NamedTuple):
    """For a group, its links and its strongest terms. `pair[k]` is the link's, and `gap[k]` is 0 if there is none."""

    start: Indices
    to: Indices
    co: Floats
    adjacent: Floats
    gap: Indices
    pair: Indices


def terms_and_partners(problem: Problem, with_interference: bool) -> tuple[Terms, Partners]:
    network, size = problem.network, len(problem.network)
    both = sparse.csr_array((size, size), dtype=complex)  # One complex matrix aligns co and adjacent.
    if with_interference:
        directed = network.near_field.co + 1j * network.near_field.adjacent
        both = (directed + directed.T).tocsr()
        both.sort_indices()
    co, adjacent = both.data.real, both.data.imag
    terms = Terms(_indices(both.indptr), _indices(both.indices), np.column_stack([adjacent, co, adjacent, 0 * co]))

    strongest = both.astype(bool)
    strength = co + 2 * adjacent
    for first, end in zip(terms.start[:-1].tolist(), terms.start[1:].tolist(), strict=True):
        strongest.data[first + np.argsort(-strength[first:end], kind="stable")[_PARTNERS:]] = False
    strongest.eliminate_zeros()
    numbered = problem.gaps.copy()
    numbered.data = np.arange(numbered.nnz) + 2
    pairs = numbered.maximum(problem.membership @ strongest.astype(np.int64) @ problem.membership.T).tocsr()
    cell = problem.groups.cell
    ends = np.repeat(cell, np.diff(pairs.indptr)), cell[pairs.indices]
    mutual = both[ends] if pairs.nnz else np.empty(0, complex)
    gap, pair = (_indices(np.append(0, column)[pairs.data - 1]) for column in (problem.links.gap, problem.links.pair))
    return terms, Partners(
        _indices(pairs.indptr), _indices(pairs.indices), mutual.real.copy(), mutual.imag.copy(), gap, pair
    )


def _indices(values: Ints) -> Indices:
    return values.astype(np.uint32)
