"""The semidefinite relaxation of a Part, by ADMM. Every step has multipliers that prove a bound.

With demands d, on k channels in ρ runs, these are positive semidefinite in every plan:

    M0 − d·dᵀ / k,    M0 − M1,    M0 + M1 − 2·d·dᵀ / (k + ρ).

Entries are kept divided by √(d_u·d_v), which gives M0 a unit diagonal.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_cell.channels.bounds.interference.cuts import Cuts
from pyomo_cell.channels.bounds.interference.eigen import negative_factor
from pyomo_cell.channels.bounds.interference.sdp_data import Part
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.compiled import kernel


@dataclass(frozen=True)
class RelaxationParameters:
    over_relaxation: float = 1.6
    stiffness: float = 0.07
    """The penalty, in sizes of the multipliers over sizes of the solution. Softer moves the solution faster."""
    stiffening_steps: int = 40
    """Every so many steps add the first stiffness again, up to 1. Stiffer makes the multipliers settle."""
    steps_a_round: int = 5
    """The bound is worked out and the penalty adapted once a round."""
    first_cuts: int = 40
    steps_between_cuts: int = 15
    cut_passes: int = 2
    patience: int = 150
    """It has stalled when this many steps have raised the bound by less than the share `least_gain`."""
    least_gain: float = 1e-3


_TUNING = RelaxationParameters()
_ROUNDING = 1e-10  # of the sum of all magnitudes; double precision loses less than the size times 2⁻⁵² of it


class _Condition:
    """M0 + sign·M1 − floor ⪰ 0. `target` is where ADMM pulls M0 + sign·M1, and penalty·FᵀF is the multiplier."""

    def __init__(self, sign: int, floor: Floats) -> None:
        self.sign, self.floor = sign, floor
        self.slack = np.eye(len(floor), dtype=np.float32)
        self.multiplier, self.factor = np.zeros_like(self.slack), self.slack[:0]
        self._floor = floor.astype(np.float32)

    @property
    def target(self) -> Floats:
        return np.asarray(self._floor + self.slack + self.multiplier)

    def project(self, value: Floats) -> None:
        share = _TUNING.over_relaxation
        point = share * (value - self._floor) + (1 - share) * self.slack - self.multiplier
        self.factor = negative_factor(point)
        self.multiplier = self.factor.T @ self.factor
        self.slack = point + self.multiplier


class _Rows(NamedTuple):
    start: Ints
    entry: Ints
    coefficient: Floats
    least: Floats
    prices: Floats


class Relaxation:
    def __init__(self, part: Part, with_adjacency: bool) -> None:
        self._part, self._scale = part, np.sqrt(np.outer(part.demand, part.demand))
        self._unit = float(np.linalg.norm((part.co + part.adjacent) * self._scale) / len(part.demand) ** 0.5)
        self._co, self._adjacent = (costs * self._scale / self._unit for costs in (part.co, part.adjacent))
        self._most_shared, self._most_adjacent = part.most_shared / self._scale, part.most_adjacent / self._scale
        np.fill_diagonal(self._most_shared, 1.0)
        self._conditions = [_Condition(0, self._scale / part.channels)]
        if with_adjacency:
            floor = 2 * self._scale / (part.channels + part.runs)
            self._conditions += [_Condition(-1, 0 * floor), _Condition(1, floor)]
        self._cuts, self._chance = Cuts.none(len(part.demand)), np.random.default_rng(0)
        self._penalty, self._bounds, self.steps = 0.1, [0.0], 0

    @property
    def bound(self) -> float:
        return self._bounds[-1]

    @property
    def has_stalled(self) -> bool:
        rounds = _TUNING.patience // _TUNING.steps_a_round
        return len(self._bounds) > rounds and self.bound <= self._bounds[-rounds] * (1 + _TUNING.least_gain)

    def advance(self) -> None:
        for _ in range(_TUNING.steps_a_round):
            shared = self._step()
        self._bounds.append(max(self.bound, self._proven()))
        self._adapt()
        if self.steps >= _TUNING.first_cuts and self.steps % _TUNING.steps_between_cuts < _TUNING.steps_a_round:
            self._cuts = self._cuts.renewed(shared * self._scale, self._part.demand, self._part.channels, self._chance)

    def _step(self) -> Floats:
        """The entries of M0 and M1 are each the nearest to their targets that the limits and the cuts allow."""
        self.steps += 1
        targets, weight = [condition.target for condition in self._conditions], len(self._conditions) * self._penalty
        shared = (self._penalty * sum(targets) - self._co) / weight
        if len(self._cuts.least):
            rows, upper = self._cuts.rows, np.triu(shared)
            table = _Rows(rows.indptr, rows.indices, self._scaled_coefficients(), self._cuts.least, self._cuts.prices)
            _meet_the_cuts(table, upper.ravel(), self._most_shared.ravel(), 2 * weight, _TUNING.cut_passes)
            shared = upper + upper.T
        shared = shared.clip(0, self._most_shared).astype(np.float32)
        np.fill_diagonal(shared, 1.0)
        self._conditions[0].project(shared)
        if len(targets) > 1:
            adjacent = ((targets[2] - targets[1] - self._adjacent / self._penalty) / 2).clip(0, self._most_adjacent)
            for condition in self._conditions[1:]:
                condition.project(shared + condition.sign * adjacent.astype(np.float32))
        return np.asarray(shared)

    def _scaled_coefficients(self) -> Floats:
        return np.asarray(self._cuts.rows.data * self._scale.ravel()[self._cuts.rows.indices])

    def _proven(self) -> float:
        """The least of the Lagrangian within the limits, entry by entry. FᵀF is positive semidefinite whatever F is."""
        cuts = self._cuts
        pushed = (cuts.prices @ cuts.rows).reshape(self._co.shape) * self._scale / 2
        co, adjacent, constant = self._co - pushed - pushed.T, self._adjacent.copy(), cuts.prices @ cuts.least
        magnitudes = self._co.sum() + adjacent.sum() + cuts.prices @ abs(cuts.rows).sum(axis=1) * self._scale.max()
        for condition in self._conditions:
            factor = condition.factor.astype(np.float64)
            multiplier = self._penalty * (factor.T @ factor)
            co -= multiplier
            adjacent -= condition.sign * multiplier
            constant += np.vdot(multiplier, condition.floor)
            magnitudes += self._penalty * (np.abs(factor).sum(axis=1) ** 2).sum() * (2 + condition.floor.max())
        diagonal = np.trace(co)
        np.fill_diagonal(co, 0)
        least = np.vdot(co.clip(max=0), self._most_shared) + np.vdot(adjacent.clip(max=0), self._most_adjacent)
        bound = self._unit * float(constant + diagonal + least - _ROUNDING * magnitudes)
        return bound if np.isfinite(bound) else 0.0

    def _adapt(self) -> None:
        multipliers = np.linalg.norm([np.linalg.norm(condition.multiplier) for condition in self._conditions])
        slacks = np.linalg.norm([np.linalg.norm(condition.slack) for condition in self._conditions])
        stiffness = min(1.0, _TUNING.stiffness * (1 + self.steps / _TUNING.stiffening_steps))
        change = float(np.clip(stiffness * multipliers / (slacks + 1e-30), 0.1, 10) ** 0.5)
        self._penalty *= change
        for condition in self._conditions:
            condition.multiplier /= change


@kernel
def _meet_the_cuts(rows: _Rows, point: Floats, most: Floats, weight: float, passes: int) -> None:
    """Move `point` by the cuts' prices, and adjust each in turn so that its cut holds once the point is clipped."""
    for cut in range(len(rows.least)):
        for k in range(rows.start[cut], rows.start[cut + 1]):
            point[rows.entry[k]] += rows.coefficient[k] * rows.prices[cut] / weight
    for _ in range(passes):
        for cut in range(len(rows.least)):
            shortfall, steepness = rows.least[cut], 1e-12
            for k in range(rows.start[cut], rows.start[cut + 1]):
                entry = rows.entry[k]
                shortfall -= rows.coefficient[k] * min(max(point[entry], 0.0), most[entry])
                steepness += rows.coefficient[k] ** 2 * (most[entry] > 0)
            change = max(weight * shortfall / max(steepness, 1.0), -rows.prices[cut])
            rows.prices[cut] += change
            for k in range(rows.start[cut], rows.start[cut + 1]):
                point[rows.entry[k]] += rows.coefficient[k] * change / weight
