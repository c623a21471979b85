"""Column generation over the patterns of a window: the engine behind every bound.

Let y_w be the share of the spectrum that is laid out as pattern w, and a_iw the share of the window's
channels that it gives cell i. The channels are put to *uses* x_s, each worth c_s and taking U_is of cell i:

    maximise Σ c_s x_s   subject to   Σ_s U_is x_s ≤ Σ_w a_iw y_w,   Σ y_w ≤ 1,   0 ≤ x_s ≤ u_s.

One use, the offered load r, makes this LP2 or LP4; a use for each cell makes it LP1 or LP3. For any prices
π ≥ 0 on the rows, with W the weight of the heaviest pattern, W + Σ u_s·max(0, c_s − π·U_s) bounds the
optimum. So the upper bound rests on the proof of W alone, and the lower on patterns that are checked:
neither trusts the LP solver.

A window that is not periodic has a set of rows for each of its channels. Its mirror image is as valid, so
channels k and L − 1 − k share theirs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper.column_generation.exact_pricing import Proof, price_exactly
from pyomo_cell.paper.column_generation.heuristic_pricing import price_heuristically
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.reuse import Reuse, Window, is_valid
from pyomo_cell.solvers import Solver

CLOSED = 2e-7
"""The relative gap at which a bracket counts as a value. CBC reports eight digits."""

_SMOOTHING = 0.7
_STARTS = 12
_FIRST_STEPS, _FIRST_BUDGET = 150, 0.06  # A search and a proof of about equal time.
_UNPROVEN_BUDGET = 0.5
_ITEM_STEPS = 1_000_000  # in one local search, which cannot be interrupted


class Shape(NamedTuple):
    """A window, and `fold[r, k]`: the share that channel k has in the r-th set of rows."""

    window: Window
    fold: Floats

    @classmethod
    def straight(cls, reuse: Reuse, length: int) -> "Shape":
        rows = np.eye(length)[: (length + 1) // 2]
        return cls(reuse.window(length), (rows + rows[:, ::-1]) / 2)

    @classmethod
    def periodic(cls, reuse: Reuse, length: int) -> "Shape":
        return cls(reuse.window(length, periodic=True), np.full((1, length), 1 / length))


class Certificate(NamedTuple):
    """Under `prices` (sets of rows × cells), no pattern weighs more than `weight`."""

    prices: Floats
    weight: float


class ColumnGeneration:
    """The linear program, with `lower` ≤ its optimum ≤ `upper` at all times.

    `mixture` is the layout that reaches `lower`, and `certificate` proves `upper`. With several shapes,
    which must be periodic, it mixes their patterns and proves nothing.
    """

    def __init__(self, shapes: Sequence[Shape], uses: LPObjective, solver: Solver, seed: int = 0) -> None:
        self.shapes, self.uses = shapes, uses
        self.lower, self.upper = 0.0, np.inf
        self.mixture: list[tuple[float, Bools]] = []
        self.certificate: Certificate | None = None
        self.patterns: list[Bools] = []
        self._seen: set[bytes] = set()
        self._supply: list[Floats] = []
        self._generator = np.random.default_rng(seed)
        self._grid = (len(shapes[0].fold), len(shapes[0].window.gap))
        self._smoothed = np.zeros(self._grid)
        self._longest_search = max(20, _ITEM_STEPS // (self._grid[1] * shapes[-1].fold.shape[1]))
        folds, cells = self._grid
        self._lp = solver.growing_lp(np.append(np.zeros(folds * cells), 1.0))
        takes = sparse.vstack([uses.matrix(cells)] * folds + [sparse.csc_array((1, len(uses.value)))])
        self._lp.add(takes, uses.value, uses.most)
        self._cover_every_cell()

    @property
    def closed(self) -> bool:
        return self.upper <= self.lower * (1 + CLOSED)

    def set_most(self, most: Floats) -> None:
        """Change the limits on the uses. The patterns stay, and the bracket opens again."""
        self.uses = replace(self.uses, most=most)
        self._lp.set_upper(most)
        self.lower, self.upper = 0.0, np.inf
        self._take_lower_bound(self._shares)
        if self.certificate:
            self.accept(self.certificate)

    def add(self, patterns: Sequence[Bools]) -> int:
        """Add those of the patterns that are new, and return how many."""
        supplies = []
        for pattern in patterns:
            shape = self._shape_of(pattern)
            supply = (shape.fold @ pattern).ravel()
            if supply.tobytes() not in self._seen and is_valid(shape.window, pattern):
                self._seen.add(supply.tobytes())
                self.patterns.append(pattern)
                supplies.append(supply)
        if count := len(supplies):
            self._supply += supplies
            columns = np.vstack([-np.column_stack(supplies), np.ones(count)])
            self._lp.add(columns, np.zeros(count), np.full(count, np.inf))
        return count

    def solve(self, deadline: Deadline, enough: float = np.inf) -> None:
        """Close the bracket, or reach `enough`. Failing that, spend the last of the time on proofs, which are
        the quicker the more they leave open."""
        searching = deadline.share(0.6)
        for _ in self.rounds(searching if len(self.shapes) == 1 else deadline):
            if self.lower * (1 + CLOSED) >= enough:
                return
        prices = self._smoothed if self._smoothed.any() else np.ones(self._grid)
        floor = max(float(supply @ prices.ravel()) for supply in self._supply)
        for margin in (0.05, 0.005, 0.0) if len(self.shapes) == 1 and searching.passed else ():
            if self.closed or self.lower * (1 + CLOSED) >= enough or (deadline.passed and self.certificate):
                return
            is_news = self.uses.bound(prices.sum(axis=0), floor * (1 + margin)) < min(self.upper, enough)
            if is_news and not self._prove(prices, floor * (1 + margin), deadline, np.inf).complete:
                return
        for _ in self.rounds(deadline) if searching.passed else ():
            pass

    def rounds(self, deadline: Deadline, budget: float = np.inf) -> Iterator[None]:
        """Improve the bracket, pausing after each round, until it closes or a proof outgrows `budget`."""
        while not self.closed and (solution := self._lp.solve(deadline)):
            shares, duals = solution[0][len(self.uses.value) :], solution[1]
            prices, floor = duals[:-1].reshape(self._grid), float(duals[-1])
            prices[prices < 1e-11 * prices.max()] = 0
            self._take_lower_bound(shares)
            if self.closed or deadline.passed:
                return
            if not self._price(prices, floor * (1 + CLOSED / 4), deadline, budget):
                return
            yield

    def _shape_of(self, pattern: Bools) -> Shape:
        return next(shape for shape in self.shapes if shape.fold.shape[1] == len(pattern))

    def _cover_every_cell(self) -> None:
        """Start from patterns that supply every row between them, and from what they alone achieve."""
        shape = self.shapes[0]
        empty = np.zeros((1, shape.fold.shape[1], self._grid[1]), dtype=bool)
        wanted = np.ones(self._grid)
        while wanted.any():
            pattern = price_heuristically(shape.window, shape.fold.T @ wanted, empty, 0, self._generator)[0]
            wanted[shape.fold @ pattern > 0] = 0
            self.add([pattern])
        self._take_lower_bound(np.ones(len(self.patterns)))

    def _take_lower_bound(self, shares: Floats) -> None:
        used = np.flatnonzero(shares > 1e-12)
        self._shares = shares
        self._basis = [self.patterns[w] for w in used]
        if len(used):
            shares = shares[used] / shares[used].sum()
            supply = shares @ np.array([self._supply[w] for w in used])
            value = self.uses.value_of(supply.reshape(self._grid).min(axis=0))
            if value >= self.lower:
                self.lower, self.mixture = value, list(zip(shares.tolist(), self._basis, strict=True))

    def _price(self, prices: Floats, floor: float, deadline: Deadline, budget: float) -> bool:
        """Add patterns that beat `floor`, or prove that there are none. Returns whether any were added.

        The first search is at smoothed prices, which swing less than the LP's own and so lead to its optimum in
        fewer rounds. Then ever longer searches and proofs take turns, so neither wastes more than the other.
        """
        self._smoothed = _SMOOTHING * self._smoothed + (1 - _SMOOTHING) * prices
        steps, slices = min(_FIRST_STEPS, 2 * prices.size), _FIRST_BUDGET
        if self._local_search(self._smoothed, prices, floor, steps, deadline):
            return True
        while not deadline.passed:
            if self._local_search(prices, prices, floor, steps, deadline):
                return True
            if len(self.shapes) == 1:
                proof = self._prove(prices, floor, deadline, min(slices, budget))
                if proof.pattern is not None and self.add([proof.pattern]):
                    return True
                if proof.complete:
                    return False
            if slices >= (budget if len(self.shapes) == 1 else _UNPROVEN_BUDGET):
                return False
            steps, slices = 4 * steps, 4 * slices
        return False

    def _local_search(self, guide: Floats, prices: Floats, floor: float, steps: int, deadline: Deadline) -> bool:
        """Search under the prices `guide`, and add what beats `floor` under the true ones."""
        for _ in range(max(1, steps // self._longest_search)):
            better = []
            for shape in self.shapes:
                if deadline.passed:
                    return False
                weights, length = shape.fold.T @ guide, min(steps, self._longest_search)
                found = price_heuristically(shape.window, weights, self._starts(shape), length, self._generator)
                better += list(found[(found * (shape.fold.T @ prices)).sum(axis=(1, 2)) > floor])
            if self.add(better):
                return True
        return False

    def _starts(self, shape: Shape) -> Bools:
        length = shape.fold.shape[1]
        starts = np.zeros((_STARTS, length, self._grid[1]), dtype=bool)
        basis = [pattern for pattern in self._basis if len(pattern) == length]
        for start, pick in enumerate(self._generator.permutation(len(basis))[: _STARTS - 1]):
            starts[start] = basis[pick]
        return starts

    def _prove(self, prices: Floats, floor: float, deadline: Deadline, budget: float) -> Proof:
        window, fold = self.shapes[0]
        proof = price_exactly(window, fold.T @ prices, floor, deadline, budget)
        self.accept(Certificate(prices, proof.bound))
        return proof

    def accept(self, certificate: Certificate) -> None:
        bound = self.uses.bound(certificate.prices.sum(axis=0), certificate.weight)
        if bound < self.upper:
            self.upper, self.certificate = bound, certificate
