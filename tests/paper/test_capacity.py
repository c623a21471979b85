from fractions import Fraction

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper import exact_capacity as exact_method
from pyomo_cell.paper.column_generation.lp_objective import LPObjective
from pyomo_cell.paper.lower_bounds import multiplicities, rational_vertex
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.solvers import Solver
from tests.brute import random_network

# Cells, threshold, traffic; r0, r0A with adjacent channels barred in a cell, and in its neighbours too.
REFERENCE = [
    (3, 0.5, "uniform", 1.5, 1.5, 0.75),
    (7, 0.15, "uniform", 1.75, 1.75, 1.166667),
    (19, "1/49", "rings", 1.846154, 1.846154, 1.6),
    (19, 0.1, "uniform", 3.102041, 3.102041, 2.375),
    (19, 0.2, "uniform", 4.222222, 4.222222, 2.780488),
    (19, 0.375, "rings", 4, 4, 2),
    (19, 0.4, "uniform", 5.097561, 5.066667, 3.166667),
    (19, "2/3", "uniform", 6.333333, 6.333333, 3.166667),
    (37, 0.125, "uniform", 5.692308, 5.692308, 4.643725),
    (37, 0.39, "uniform", 9.032864, 9.032864, 6.166667),
]


def ends(*brackets):
    return [end for bracket in brackets for end in (bracket.lower, bracket.upper)]


def exactly(*values):
    return pytest.approx([value for value in values for _ in range(2)], abs=1e-5)


def narrow(seed):
    """A random network with no separation above 2."""
    network = random_network(seed, band=False, operator=False, size=6).with_settings(co_cell_separation=2)
    np.minimum(network.stated_separations.values, 2, out=network.stated_separations.values)
    return network


@pytest.mark.parametrize(("cells", "threshold", "traffic", "r0", "same_cell", "neighbours"), REFERENCE)
def test_exact_capacities(cells, threshold, traffic, r0, same_cell, neighbours):
    for distance, r0a in ((0, same_cell), (1, neighbours)):
        found = pc.capacity(pc.hexagonal(cells, threshold=threshold, traffic=traffic, adjacent_distance=distance))
        assert ends(found.cochannel, found.adjacent) == exactly(r0, r0a)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_the_three_methods_agree_on_random_networks(seed, solver):
    network = narrow(seed)
    exact, full, paper = (pc.capacity(network, method=m, solver=solver) for m in ("exact", "full", "paper"))
    assert ends(exact.cochannel, exact.adjacent) == pytest.approx(ends(full.cochannel, full.adjacent), abs=1e-5)
    assert full.cochannel.lower / 2 - 1e-6 <= paper.paper_bound <= full.adjacent.upper + 1e-6
    assert full.adjacent.upper <= full.cochannel.upper
    loads = [1.1 * full.adjacent.upper, 4]
    curves = (pc.carried_traffic(network, loads, method=m, solver=solver).points for m in ("exact", "full", "paper"))
    for exact, full, paper in zip(*curves, strict=True):
        assert ends(exact.cochannel, exact.adjacent) == pytest.approx(ends(full.cochannel, full.adjacent), abs=1e-5)
        assert paper.paper_bound <= full.adjacent.upper + 1e-6


@pytest.mark.parametrize("method", ["exact", "paper"])
@pytest.mark.parametrize("seed", range(6))
def test_wide_separations_give_a_bracket_that_holds(seed, method):
    network = random_network(seed, band=False, operator=False, size=5).with_settings(co_cell_separation=3)
    found, exact = pc.capacity(network, method=method), pc.capacity(network)
    assert 0 < found.adjacent.lower <= exact.adjacent.upper + 1e-6 <= exact.cochannel.upper + 1e-6


def test_example_vi_1_in_the_limit():
    """The middle cell needs an empty channel on each side, or 2 per use; the outer two take 3 per pair."""
    found = pc.capacity(pc.example("line3"))
    assert found.adjacent.lower == pytest.approx(3 / 5)
    assert found.adjacent.upper >= found.adjacent.lower


def test_patterns_reach_the_capacity_and_pass_the_checker():
    network = pc.hexagonal(19, threshold=0.2, traffic="rings", adjacent_distance=1)
    found, supply = pc.capacity(network), np.zeros(19)
    for pattern in found.patterns:
        twice = list(enumerate(pattern.channels * 2, start=1))
        plan = {name: [f for f, cells in twice if name in cells] for name in network.names}
        assert pc.check(network.with_demand(4), plan, allow_short=True).valid
        supply += [pattern.share * len(plan[name]) / len(twice) for name in network.names]
    assert (supply / network.traffic_shares).min() == pytest.approx(2.0)
    assert "10" in found.limiting_cells
    assert sum(found.limiting_cells.values()) == pytest.approx(1)


@pytest.mark.parametrize("seconds", [0, 0.05, 0.4])
def test_a_time_limit_gives_a_true_bracket(seconds):
    found = pc.capacity(pc.hexagonal(61, threshold=0.1, adjacent_distance=1), time_limit=seconds)
    assert 0 < found.cochannel.lower <= 7.857628 <= found.cochannel.upper + 1e-5 < 62
    assert 0 < found.adjacent.lower <= 7.546393 <= found.adjacent.upper + 1e-5 < 62


def test_full_refuses_what_will_not_fit():
    with pytest.raises(pc.InputError, match="--method exact"):
        pc.capacity(pc.hexagonal(37, threshold=0.1), method="full")


@pytest.mark.parametrize(
    ("cells", "threshold", "traffic", "r0al"),
    [(3, 0.5, "uniform", 0.75), (7, 0.15, "uniform", 0.875), (19, 0.1, "uniform", 1.55), (19, 0.3, "rings", 1.92)],
)
def test_the_paper_method_reaches_table_v(cells, threshold, traffic, r0al):
    network = pc.hexagonal(cells, threshold=threshold, traffic=traffic, adjacent_distance=1)
    assert pc.capacity(network, method="paper").paper_bound >= r0al - 0.005


@pytest.mark.parametrize(
    ("cells", "threshold", "traffic"),
    [(3, 0.5, "uniform"), (7, 0.15, "uniform"), (19, 0.2, "rings"), (19, 0.375, "uniform")],
)
def test_the_paper_method_reaches_table_iiis_ratio_of_one(cells, threshold, traffic):
    found = pc.capacity(pc.hexagonal(cells, threshold=threshold, traffic=traffic), method="paper")
    assert found.paper_bound == pytest.approx(found.cochannel.upper)


def test_the_multiplicities_of_example_iv_2():
    pairs = [(0, 2), (1, 3), (2, 4), (3, 5), (0, 4), (1, 5), (6,)]
    sets = np.array([[cell in members for cell in range(7)] for members in pairs])
    shares = rational_vertex(sets, np.array([0.12500003] * 6 + [0.24999998]), np.full(7, 1 / 7), None)
    assert shares == [Fraction(1, 8)] * 6 + [Fraction(1, 4)]
    assert multiplicities(shares, 100).tolist() == [1] * 6 + [2]


@pytest.mark.parametrize(
    ("cells", "threshold", "traffic", "carried"),
    [
        (7, 0.15, "uniform", {1: 1, 1.5: 19 / 14, 1.75: 1.5, 3: 1.5}),
        (19, 0.1, "uniform", {2: 2, 3: 51 / 19, 4: 3, 6: 3}),
        (19, 0.2, "rings", {2: 2, 3: 2.675, 4: 2.9, 6: 3.25}),
    ],
)
def test_carried_traffic_with_neighbours_barred(cells, threshold, traffic, carried):
    network = pc.hexagonal(cells, threshold=threshold, traffic=traffic, adjacent_distance=1)
    assert ends(*(p.adjacent for p in pc.carried_traffic(network, carried).points)) == exactly(*carried.values())
    curve = pc.carried_traffic(network).to_frame()
    assert np.interp(list(carried), curve["load"], curve["adjacent lower"]) == pytest.approx(
        list(carried.values()), abs=1e-5
    )


def test_example_v_1(solver):
    network = pc.example("hex7-case2")
    curve = pc.carried_traffic(network, solver=solver)
    points = curve.points
    assert (curve.whole, pc.carried_traffic(network, time_limit=0).whole) == (True, False)
    assert [point.load for point in points[:3]] == [0, 7 / 4, 7 / 3]
    assert ends(*(point.adjacent for point in points)) == exactly(0, 7 / 4, 2, 2)
    printed = {1: 1, 1.5: 7 / 5, 2: 13 / 8, 3: 2}
    for point in pc.carried_traffic(network, printed, method="paper", solver=solver).points:
        assert printed[point.load] - 1e-6 <= point.paper_bound <= point.cochannel.upper


def test_the_bound_from_parts_of_a_network_holds(monkeypatch):
    monkeypatch.setattr(exact_method, "_PART", 7)
    network = pc.hexagonal(19, threshold=0.1, adjacent_distance=1)
    reuse, shares = Reuse.of_traffic_channels(network), network.traffic_shares
    for uses, value in ((LPObjective.in_proportion(shares), 2.375), (LPObjective.up_to(4 * shares), 3)):
        prices, weight = exact_method.ExactCapacity(reuse, uses, Solver(), 0)._by_parts(uses, 2, Deadline())
        assert value <= uses.bound(prices[0], weight) + 1e-9 < 4.01


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_a_capacity_that_time_cuts_short_says_so(method):
    network = pc.hexagonal(19, threshold=0.4, adjacent_distance=1)
    assert "Time ran out" in pc.capacity(network, method=method, time_limit=0).warnings[0]
    assert pc.capacity(pc.example("hex7-case2"), method=method).warnings == []
