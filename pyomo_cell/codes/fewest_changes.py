"""Among plans with no more interference, those that leave the most cells with today's."""

from functools import cached_property
from itertools import combinations, product

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_cell.codes.model import CodeModel
from pyomo_cell.codes.problem import NONE
from pyomo_cell.codes.reduction import Reduction
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer, AnnealingParameters
from pyomo_cell.search.annealing.terms import Partners, Terms, terms_and_partners
from pyomo_cell.search.problem import Problem

_REHEATED_UP_TO = 500  # cells. In a larger network, a short cycle never gets back to the best plan's level.
_CYCLES_A_CELL = 8
# In typical weights: the temperatures that a cycle starts from and ends at, and the price of a change in it.
_HEAT, _COLD, _PRICE = (0.2, 0.6), 0.08, (0.005, 0.25)
_STEPS, _SWEEPS = 20, 10


class FewestChanges:
    def __init__(self, reduced: Reduction, seed: int) -> None:
        network, self._reduced, self._chance = reduced.network, reduced, np.random.default_rng(seed)
        self._current = np.array([cell.channels[0] if cell.channels else NONE for cell in network.cells])
        self._is_pinned = np.array([bool(cell.frozen or cell.blocked) for cell in network.cells])
        self._weights, self._modulus = network.near_field.co.tocoo(), len(reduced.meaning)
        self._ties = sparse.csr_array(network.near_field.co + network.separations.most())
        self._typical = float(np.median(self._weights.data)) if self._weights.nnz else 1.0

    @cached_property
    def _problem(self) -> Problem:
        network = self._reduced.network
        return Problem(network, network.spectrum.band or (), None).prepared(1)

    @cached_property
    def _tables(self) -> tuple[Terms, Partners]:
        return terms_and_partners(self._problem, with_interference=True)

    def improved(self, residues: Ints, deadline: Deadline) -> Ints:
        """If the planner has asked to stop, only by the moves that need no annealer."""
        if deadline.cancellation.is_requested:
            return self._exchanged(self._renamed(self._reduced.merged(residues)))[self._reduced.stands_as]
        best = self._settled(self._reduced.merged(residues))
        for _ in range(_CYCLES_A_CELL * len(best) if len(best) <= _REHEATED_UP_TO else 0):
            if deadline.passed:
                break
            price = self._typical * np.exp(self._chance.uniform(*np.log(_PRICE)))
            heat = self._typical * np.geomspace(self._chance.uniform(*_HEAT), _COLD, _STEPS)
            other = self._annealed(best, price, heat, keep_the_best=False)
            if self._key(other)[0] <= self._key(best)[0]:
                best = min(self._settled(other), best, key=self._key)
        return best[self._reduced.stands_as]

    def _key(self, residues: Ints) -> tuple[float, int]:
        equal = residues[self._weights.row] == residues[self._weights.col]
        return float(f"{self._weights.data[equal].sum():.12g}"), -int((residues == self._current).sum())

    def _settled(self, residues: Ints) -> Ints:
        """By moves that cost nothing: exchanges of whole residues, and single moves along a plateau."""
        price = 1e-3 * self._typical / len(residues)
        residues = self._exchanged(self._renamed(residues))
        wandered = self._annealed(residues, price, price * np.geomspace(1, 0.1, _STEPS // 4), keep_the_best=True)
        return min(residues, self._exchanged(wandered), key=self._key)

    def _annealed(self, residues: Ints, price: float, temperatures: np.ndarray, keep_the_best: bool) -> Ints:
        annealer = Annealer(self._problem, *self._tables, NO_VALUE._replace(retune=price), self._chance)
        slot_of = np.flatnonzero(self._problem.channel >= 0)
        annealer.start(slot_of[residues], penalty=(1e6 if keep_the_best else 4) * self._typical, price=0.0)
        for temperature in temperatures.tolist():
            annealer.run(AnnealingParameters(temperature), rounds=1, sweeps=_SWEEPS)
        slots = annealer.slots if annealer.valid and not keep_the_best else annealer.best[1]
        return np.asarray(self._problem.channel[slots])

    def _renamed(self, residues: Ints) -> Ints:
        """Each island of cells with its residues renamed to match today's best."""
        count, island = csgraph.connected_components(self._ties, directed=False)
        overlap, has_a_current = np.zeros((count, self._modulus, self._modulus)), self._current != NONE
        np.add.at(overlap, (island[has_a_current], residues[has_a_current], self._current[has_a_current]), 1)
        names = np.array([scipy.optimize.linear_sum_assignment(table, maximize=True)[1] for table in overlap])
        return np.where(np.isin(island, island[self._is_pinned]), residues, names[island, residues])

    def _exchanged(self, residues: Ints) -> Ints:
        """With two residues exchanged over each connected cluster of their cells, where that undoes changes."""
        residues = residues.copy()
        for a, b in combinations(range(self._modulus), 2):
            cells = np.flatnonzero((residues == a) | (residues == b))
            count, cluster = csgraph.connected_components(self._ties[cells][:, cells], directed=False)
            swapped = a + b - residues[cells]
            gain = (swapped == self._current[cells]).astype(float) - (residues[cells] == self._current[cells])
            gain[self._is_pinned[cells]] = -np.inf
            pays = (np.bincount(cluster, gain, count) > 0)[cluster]
            residues[cells[pays]] = swapped[pays]
        return residues


def renamed_codes(model: CodeModel, codes: Ints) -> Ints:
    """On each carrier whose codes are interchangeable, the values and the codes of each renamed to match today's."""
    codes, offered, width = codes.copy(), model.offered, model.allowed.shape[1]
    runs = [offered[offered % model.modulus == value] for value in np.unique(offered % model.modulus)]
    for cells in () if model.problem.kind.takes_runs else model.problem.on_each_carrier():
        if model.frozen[cells].any() or not model.allowed[np.unique(model.domain[cells])][:, offered].all():
            continue
        overlap, unchanged = np.zeros((width, width)), cells[model.can_stay[cells]]
        np.add.at(overlap, (codes[unchanged], model.current[unchanged]), 1)
        gain, names = np.full((len(runs), len(runs)), -np.inf), {}
        for (a, old), (b, new) in product(enumerate(runs), repeat=2):
            if len(used := np.intersect1d(old, codes[cells])) <= len(new):
                names[a, b] = (
                    used,
                    new[scipy.optimize.linear_sum_assignment(overlap[np.ix_(used, new)], maximize=True)[1]],
                )
                gain[a, b] = overlap[names[a, b]].sum()
        new_name = np.arange(len(overlap))
        for pair in zip(*scipy.optimize.linear_sum_assignment(gain, maximize=True), strict=True):
            new_name[names[pair][0]] = names[pair][1]
        codes[cells] = new_name[codes[cells]]
    return codes
