"""The interference between cells as annealing needs it, and the pairs that are worth swapping."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.arrays import Floats, Ints
from pyomo_cell.planning.problem import Problem

_PARTNERS = 20


class Terms(NamedTuple):
    """For k in `start[c]:start[c + 1]`, a transceiver of cell c and one of cell `to[k]` cost `co[k]` on one
    slot and `adjacent[k]` one slot apart, both directions together."""

    start: Ints
    to: Ints
    co: Floats
    adjacent: Floats


class Partners(NamedTuple):
    """The same by group, for its links and its strongest terms. `link[k]` indexes Links, or is −1."""

    start: Ints
    to: Ints
    co: Floats
    adjacent: Floats
    link: Ints


def terms_and_partners(problem: Problem, with_interference: bool) -> tuple[Terms, Partners]:
    network, size = problem.network, len(problem.network)
    both = sparse.csr_array((size, size), dtype=complex)  # One complex matrix aligns co and adjacent.
    if with_interference:
        directed = network.near_field.co + 1j * network.near_field.adjacent
        both = (directed + directed.T).tocsr()
        both.sort_indices()
    terms = Terms(
        both.indptr.astype(np.int64), both.indices.astype(np.uint32), both.data.real.copy(), both.data.imag.copy()
    )

    strongest = both.astype(bool)
    strength = terms.co + 2 * terms.adjacent
    for first, end in zip(terms.start[:-1].tolist(), terms.start[1:].tolist(), strict=True):
        strongest.data[first + np.argsort(-strength[first:end], kind="stable")[_PARTNERS:]] = False
    strongest.eliminate_zeros()
    numbered = problem.gaps.copy()
    numbered.data = np.arange(numbered.nnz) + 2
    pairs = numbered.maximum(problem.membership @ strongest.astype(np.int64) @ problem.membership.T).tocsr()
    cell = problem.groups.cell
    ends = np.repeat(cell, np.diff(pairs.indptr)), cell[pairs.indices]
    mutual = both[ends] if pairs.nnz else np.empty(0, complex)
    start, to = pairs.indptr.astype(np.int64), pairs.indices.astype(np.int64)
    return terms, Partners(start, to, mutual.real.copy(), mutual.imag.copy(), pairs.data.astype(np.int64) - 2)
