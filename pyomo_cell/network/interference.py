"""How much one cell disturbs another: what is asked of any source of that, and the measured one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings

FRONT_TO_BACK_DB = 20.0

_BLOCK = 50_000  # pairs worked on at once, to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class NearField:
    """The terms that a search keeps, as sparse victim × interferer matrices.

    The terms left out can add at most `margin[victim]` to the load on one channel.
    """

    co: sparse.csr_array
    adjacent: sparse.csr_array
    margin: Floats
    complete: bool


class Received(NamedTuple):
    """`load` is over the limit exactly where the true sum is. Its far part may be an estimate: then the true sum is
    at most `doubt` away."""

    load: Floats
    doubt: Floats


CoAndAdjacent = tuple[sparse.csr_array, sparse.csr_array]


class Coupling(Protocol):
    def between(self, victims: Ints, interferers: Ints) -> tuple[Floats, Floats]:
        """Every co- and adjacent-channel term, as two dense victims × interferers matrices."""

    def strong(self, victims: Ints, interferers: Ints, count: int, both_ways: bool = False) -> CoAndAdjacent:
        """The same as sparse matrices, with at least the `count` nearest interferers of each victim."""

    def received(self, victims: Ints, interferers: Ints, adjacent: bool, limit: float) -> Received:
        """The sum of the co- or adjacent-channel terms at each victim. An interferer may be there twice."""

    def from_other_sites(self, victims: Ints, interferers: Ints, activity: Floats, adjacent: bool) -> Received:
        """The same without the victim's own site, and with each term times its interferer's activity."""

    def near(self, threshold: float, one_a_site: bool) -> NearField:
        """The strong terms; those left out sum to a small share of `threshold` at most.

        `one_a_site` says that no two cells of a site can share a channel.
        """


def share_of_the_threshold(co: Floats, limit: float) -> Floats:
    """How much of a channel each term takes from its victim: all of it at most, and none without a threshold."""
    return np.asarray(np.minimum(1.0, co / max(limit, 1e-300)))


def between_sites(terms: sparse.csr_array, sites: Ints) -> sparse.csr_array:
    is_kept = np.repeat(sites, np.diff(terms.indptr)) != sites[terms.indices]
    return sparse.csr_array((terms.data * is_kept, terms.indices, terms.indptr), shape=terms.shape)


def in_blocks(rows: Ints, width: int) -> Iterator[Ints]:
    """`rows` in pieces, each small enough for a dense matrix of that width."""
    step = max(1, _BLOCK // max(1, width))
    return (rows[start : start + step] for start in range(0, len(rows), step))


class Measured:
    """The Interference sheet."""

    def __init__(self, pairs: Pairs, sites: Ints, settings: Settings) -> None:
        self._sites = sites
        size = len(sites)
        significant = np.where(pairs.values < settings.minimal_interference, 0.0, pairs.values)
        self._co, self._adjacent = (
            sparse.csr_array((column, (pairs.first, pairs.second)), shape=(size, size)) for column in significant.T
        )
        self._adjacent.eliminate_zeros()

    def between(self, victims: Ints, interferers: Ints) -> tuple[Floats, Floats]:
        return self._co[victims][:, interferers].toarray(), self._adjacent[victims][:, interferers].toarray()

    def strong(self, victims: Ints, interferers: Ints, count: int, both_ways: bool = False) -> CoAndAdjacent:
        co, adjacent = (
            terms[victims][:, interferers] + (terms[:, victims][interferers].T if both_ways else 0)
            for terms in (self._co, self._adjacent)
        )
        return co.tocsr(), adjacent.tocsr()

    def received(self, victims: Ints, interferers: Ints, adjacent: bool, limit: float) -> Received:
        terms = self._adjacent if adjacent else self._co
        return Received(terms[victims] @ np.bincount(interferers, minlength=terms.shape[1]), np.zeros(len(victims)))

    def from_other_sites(self, victims: Ints, interferers: Ints, activity: Floats, adjacent: bool) -> Received:
        loads = self._between_sites[adjacent] @ np.bincount(interferers, activity, len(self._sites))
        return Received(loads[victims], np.zeros(len(victims)))

    @cached_property
    def _between_sites(self) -> list[sparse.csr_array]:
        return [between_sites(terms, self._sites) for terms in (self._co, self._adjacent)]

    def near(self, threshold: float, one_a_site: bool) -> NearField:
        return NearField(self._co, self._adjacent, np.zeros(self._co.shape[0]), complete=True)


def from_readings(readings: Pairs, target: float) -> Pairs:
    """co = samples × P(C/I < target), from rows of a normal C/I's mean and deviation, samples, and `adjacent`."""
    mean, deviation, samples, adjacent = readings.values.T
    below = np.where(deviation > 0, scipy.special.ndtr((target - mean) / np.maximum(deviation, 1e-300)), mean < target)
    return Pairs(readings.first, readings.second, np.column_stack([samples * below, adjacent])).summed()
