"""The `paper` method: r0AL and T_AL, by Theorems 2, 3, 5 and 6.

An optimal vertex of LP2 or LP1 gives sets with rational shares m_j / Σ m. A Hamilton cycle of weight L in D
spreads those Σ m channels over L, so the value under adjacent-channel rules is at least Σ m / L of the LP's.
"""

import math
from fractions import Fraction

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Network
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.estimate import Estimate
from pyomo_cell.paper.full_capacity import solved
from pyomo_cell.paper.models.data import instance, maximal_sets, values_of
from pyomo_cell.paper.models.other_optima import other_optima
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.paper.tsp.cycles import least_weight, shortest_cycle
from pyomo_cell.paper.tsp.graphs import obeys_triangle_inequality, set_distances
from pyomo_cell.paper.tsp.layout import period
from pyomo_cell.solvers import Solver

_MOST_VISITS = 10_000_000  # CBC writes eight digits
_MOST_VISITS_LAID_OUT = 5_000
_SET_TRIES = 30_000  # Smaller models get more tries: this many sets in all.
_TIGHT = 1e-7


def paper_bound(
    network: Network, load: float | None, solver: Solver, deadline: Deadline, seed: int
) -> tuple[Estimate, float]:
    """r0 and r0AL, or with a load T(r) and T_AL(r): the best over several optimal vertices."""
    reuse, shares = Reuse.of_traffic_channels(network), network.traffic_shares
    sets = maximal_sets(network, reuse, instead="exact")
    model = instance("lp2" if load is None else "lp1", network, load)
    cochannel = solved(model, solver, deadline, load)
    if not cochannel.mixture:
        return cochannel, 0.0
    uses = LPObjective.in_proportion(shares) if load is None else LPObjective.up_to(shares * load)
    best = 0.0
    for _ in other_optima(model, model.X, min(40, 3 + _SET_TRIES // len(sets)), solver, deadline, seed):
        vertex = values_of(model.X)
        used = vertex > _TIGHT
        rational = rational_vertex(sets[used], vertex[used], shares, load)
        best = max(best, _spread(sets[used], rational, reuse, uses, solver, deadline))
        if best >= cochannel.upper * (1 - _TIGHT):
            break
    return cochannel, min(best, cochannel.upper)


def _spread(
    sets: Bools, shares: list[Fraction], reuse: Reuse, uses: LPObjective, solver: Solver, deadline: Deadline
) -> float:
    """The value that these sets really achieve when they are laid out by their shortest cycle."""
    distances = set_distances(sets, reuse.gap)
    if obeys_triangle_inequality(distances):
        counts = multiplicities(shares, _MOST_VISITS)
        weight = least_weight(distances, counts, solver, deadline)
    else:
        counts = multiplicities(shares, _MOST_VISITS_LAID_OUT)
        weight = period(shortest_cycle(distances, counts, solver, deadline).tour(), distances)
    return uses.value_of(counts @ sets / counts.sum()) * int(counts.sum()) / weight


def multiplicities(shares: list[Fraction], most: int) -> Ints:
    """The coprime m_j in the ratio of `shares`, or if they would sum to over `most`, a rounding."""
    scale = math.lcm(*(share.denominator for share in shares))
    counts = [int(share * scale) for share in shares]
    counts = [count // math.gcd(*counts) for count in counts]
    if sum(counts) > most:
        counts = [math.ceil(Fraction(count * most, sum(counts))) for count in counts]
    return np.array(counts, dtype=np.int64)


def rational_vertex(sets: Bools, vertex: Floats, shares: Floats, load: float | None) -> list[Fraction]:
    """The exact X_j of a vertex that a solver gave in floating point, from the rows that are tight there."""
    supply = vertex @ sets
    ratios = [Fraction(share / shares.max()).limit_denominator(10**6) for share in shares]
    pattern = [ratio / sum(ratios) for ratio in ratios]
    level = (supply[shares > 0] / shares[shares > 0]).min() if load is None else load
    # The unknowns are the X_j and r, and the last entry of a row is its right-hand side.
    rows = [[*map(Fraction, [1] * len(vertex)), Fraction(0), Fraction(1)]]
    for cell in np.flatnonzero(np.abs(supply - shares * level) < 10 * _TIGHT):
        rows.append([*map(Fraction, sets[:, cell].tolist()), -pattern[cell], Fraction(0)])
    if load is not None:
        rows.append([*map(Fraction, [0] * len(vertex)), Fraction(1), Fraction(load).limit_denominator(10**6)])
    exact = _unique_solution(rows)
    if exact and min(exact[:-1]) > 0 and np.allclose(np.array(exact[:-1], float), vertex, atol=1e-5):
        return exact[:-1]
    return [Fraction(share).limit_denominator(10**8) for share in vertex]


def _unique_solution(rows: list[list[Fraction]]) -> list[Fraction] | None:
    """Gauss-Jordan elimination in fractions."""
    unknowns = len(rows[0]) - 1
    for column in range(unknowns):
        pivot = next((k for k in range(column, len(rows)) if rows[k][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        lead = rows[column] = [entry / rows[column][column] for entry in rows[column]]
        for k, row in enumerate(rows):
            if k != column and row[column]:
                rows[k] = [entry - row[column] * above for entry, above in zip(row, lead, strict=True)]
    return [row[-1] for row in rows[:unknowns]]
