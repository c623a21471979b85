"""The `exact` method: r0, r0A, T and T_A by column generation.

Windows of one channel give LP1 and LP2. Windows of two give LP3 and LP4 exactly while no separation exceeds
2, because any valid pair of sets can alternate for ever. Under wider separations, longer windows bound the
value from above and periodic patterns from below.
"""

from fractions import Fraction
from itertools import islice

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper.column_generation.hotspots import Hotspots
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.column_generation.master import CLOSED, Certificate, ColumnGeneration, Shape
from pyomo_cell.paper.estimate import Estimate
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.solvers import Solver

_LONGEST_WINDOW = 12
_PROVEN_WHOLE, _PART = 70, 50  # cells
_MOST_ITEMS = 6_000
_BEND = 1e-5  # A curve that bends less than this is straight, within the solvers' digits.


def _periodic_shapes(reuse: Reuse) -> list[Shape]:
    """Patterns that can follow themselves, in a range of periods."""
    periods = np.unique(np.linspace(reuse.widest, 2 * reuse.widest + 3, 10).round().astype(int))
    return [Shape.periodic(reuse, period) for period in periods.tolist()]


class ExactCapacity:
    """The programs for one network and one kind of use. They keep their columns from load to load."""

    def __init__(self, reuse: Reuse, uses: LPObjective, solver: Solver, seed: int) -> None:
        self._reuse, self._uses, self._solver, self._seed = reuse, uses, solver, seed
        self._programs: dict[int | None, ColumnGeneration] = {}
        self._most = uses.most

    def set_most(self, most: Floats) -> None:
        self._most = most

    def cochannel(self, deadline: Deadline) -> Estimate:
        return self._solve(1, Estimate(0.0, np.inf), deadline)

    def adjacent(self, cochannel: Estimate, deadline: Deadline) -> Estimate:
        widest = self._reuse.widest
        if widest == 1:
            return cochannel
        # Leaving widest − 1 channels empty after each one that is used keeps every separation.
        padding = ((0, widest - 1), (0, 0))
        spread = [(share, np.pad(pattern, padding)) for share, pattern in cochannel.mixture]
        known = cochannel.ceiling().tightened(Estimate(cochannel.lower / widest, np.inf, None, spread))
        if deadline.passed:
            return known
        if widest == 2:
            return self._solve(2, known, deadline)
        if widest * len(self._reuse) <= _MOST_ITEMS:
            known = known.tightened(self._solve(None, known.ceiling(), deadline.share(0.5)).floor())
        lengths = range(2, min(widest + 2, _LONGEST_WINDOW, _MOST_ITEMS // len(self._reuse)) + 1)
        for length in lengths:
            if known.upper > known.lower * (1 + CLOSED) and not deadline.passed:
                share = deadline.share(1.0 if length == lengths[-1] else 0.5)
                known = known.tightened(self._solve(length, known, share).ceiling())
        return known

    def _solve(self, length: int | None, known: Estimate, deadline: Deadline) -> Estimate:
        """Windows of a length, or periodic patterns for None, until they pin the value or reach `known`."""
        if length not in self._programs:
            shapes = [Shape.straight(self._reuse, length)] if length else _periodic_shapes(self._reuse)
            self._programs[length] = ColumnGeneration(shapes, self._uses, self._solver, self._seed)
        program = self._programs[length]
        program.set_most(self._most)
        if length and length <= 2 and len(self._reuse) > _PROVEN_WHOLE and program.certificate is None:
            program.accept(self._by_parts(program.uses, length, deadline.share(0.25)))
        program.solve(deadline, enough=known.upper)
        prices = program.certificate.prices.sum(axis=0) if program.certificate else None
        return Estimate(program.lower, program.upper, prices, program.mixture).tightened(known)

    def _by_parts(self, uses: LPObjective, length: int, deadline: Deadline) -> Certificate:
        """A first bound for a network that may be too large to prove whole. Prices that are proven on disjoint
        neighbourhoods hold together, as dropping the rules between those only allows more."""
        shares = uses.amount if uses.cell is None else self._uses.most
        parts = Hotspots.under(self._reuse, shares).partition(_PART)
        prices, weight = np.zeros((1, len(self._reuse))), 0.0
        for cells in islice(parts, 1 if uses.cell is None else None):  # The busiest alone limits a capacity.
            part = ColumnGeneration(
                [Shape.straight(self._reuse.restricted(cells), length)], uses.among(cells), self._solver
            )
            part.solve(deadline)
            if part.certificate:
                prices[:, cells], weight = part.certificate.prices, weight + part.certificate.weight
        return Certificate(prices, weight)


def breakpoints(exact: ExactCapacity, shares: Floats, deadline: Deadline) -> tuple[list[float], bool]:
    """The loads at which T or T_A bends, from 0 up, and one beyond the last; and whether that is all.

    Both are concave and piecewise linear, and the prices at a load give a tangent there. Where two
    tangents cross, the curve either touches them, which is a breakpoint, or lies below and gives a third.
    """
    closed: list[bool] = []
    saturating = 1 / shares[shares > 0].min()

    def tangent(load: float, adjacent: bool) -> tuple[float, float]:
        exact.set_most(shares * load)
        found = exact.cochannel(deadline.share(0.2))
        found = exact.adjacent(found, deadline.share(0.2)) if adjacent else found
        closed.append(found.bracket().exact)
        slope = 0.0 if found.prices is None else float(shares @ np.maximum(0, 1 - found.prices))
        return found.upper - slope * load, slope

    loads = [0.0]
    for adjacent in (False, True):
        pending = [((0.0, 1.0), tangent(2 * saturating, adjacent))]
        while pending:
            left, right = pending.pop(0)
            if left[1] - right[1] < _BEND or not (load := (right[0] - left[0]) / (left[1] - right[1])) > 0:
                continue
            middle = left if deadline.passed else tangent(load, adjacent)
            below = middle[0] + middle[1] * load < (left[0] + left[1] * load) * (1 - _BEND)
            if below and right[1] < middle[1] < left[1]:
                pending += [(left, middle), (middle, right)]
            elif all(abs(load - other) > 10 * _BEND * load for other in loads):
                loads.append(_tidy(load))
    return sorted([*loads, _tidy(1.25 * max(loads) or saturating)]), all(closed) and not deadline.passed


def _tidy(load: float) -> float:
    """A load that is a simple fraction but for the solver's last digits becomes that fraction."""
    simple = float(Fraction(load).limit_denominator(1000))
    return simple if abs(simple - load) < 1e-6 * load else load
