"""Cells in clusters that have little weight between them. The bounds of the clusters add up."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackError, eigsh

from pyomo_cell.core.arrays import Ints

_BALANCE = 0.3  # the least share of a cluster that goes to each side of a cut
_GROUPED_UP_TO = 100  # cells, for islands that are too small to be worth a part each


def clusters(weights: sparse.csr_array, largest: int) -> Iterator[Ints]:
    """Each is cut out only when it is asked for, as the time may not reach to all."""
    island = csgraph.connected_components(weights > 0, directed=False)[1]
    order = np.argsort(island, kind="stable")
    waiting, gathered = sorted(np.split(order, np.flatnonzero(np.diff(island[order])) + 1), key=len), order[:0]
    while waiting:
        if len(cells := waiting.pop()) > largest:
            waiting += [cells[side] for side in _halves(weights[cells][:, cells])]
        elif len(gathered) + len(cells) <= min(largest, _GROUPED_UP_TO):
            gathered = np.append(gathered, cells)
        elif len(cells) > len(gathered):
            yield cells
        else:
            yield gathered
            gathered = cells
    if len(gathered):
        yield gathered


def _halves(weights: sparse.csr_array) -> tuple[Ints, Ints]:
    """In the order of the second eigenvector, cut where the least weight crosses."""
    size, degree = weights.shape[0], weights.sum(axis=1)
    scaling = sparse.diags_array((degree + 0.01 * degree.mean() + 1e-300) ** -0.5)
    try:
        start = np.random.default_rng(0).random(size)
        _, vectors = eigsh(scaling @ weights @ scaling, k=2, which="LA", v0=start, tol=1e-3, maxiter=30)
        order = np.argsort(vectors[:, 0] * scaling.diagonal())
    except ArpackError:
        order = csgraph.reverse_cuthill_mckee(weights, symmetric_mode=True)
    onwards = sparse.triu(weights[order][:, order])
    crossing, margin = np.cumsum(onwards.sum(axis=1) - onwards.sum(axis=0)), max(1, int(_BALANCE * size))
    cut = margin + int(crossing[margin - 1 : size - margin].argmin())
    return order[:cut], order[cut:]
