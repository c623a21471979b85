import math
from itertools import combinations

import pytest

import pyomo_cell as pc
from pyomo_cell.channels.bounds import interference
from pyomo_cell.channels.bounds.interference import Pace, least_interference
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from tests.brute import Rules, crowded_network, priced_network, two_band_network


def bounds(network):
    return list(least_interference(network, Deadline(), max_iterations=30_000))


@pytest.mark.slow
@pytest.mark.parametrize("make", [crowded_network, priced_network, two_band_network])
@pytest.mark.parametrize("part", [3, 100])
def test_every_bound_on_the_way_is_at_most_the_optimum(make, part, monkeypatch):
    monkeypatch.setattr(interference, "_PACE", Pace(repeatable_part=part))
    positive = 0
    for seed in range(40):
        optimum = Rules(network := make(seed), concede=True).optimum("interference")
        if optimum < math.inf:
            found = bounds(network)
            assert found == sorted(found)
            assert found[-1] <= optimum, seed
            positive += found[-1] > 0.5 * optimum > 0
    assert positive or part == 3


@pytest.mark.parametrize(("cells", "channels", "pairs"), [(5, 4, 1), (7, 4, 3), (18, 6, 18)])
def test_a_clique_shares_as_many_pairs_as_an_even_split_does(cells, channels, pairs):
    network = pc.Network(
        tuple(Cell(str(n), demand=1) for n in range(cells)),
        Settings().changed({"band": f"1-{channels}"}),
        measured=Pairs.of([(u, v, 0.3, 0) for u, v in combinations(range(cells), 2)], 2),
    )
    assert 0.95 * 0.3 * pairs <= bounds(network)[-1] <= 0.3 * pairs


@pytest.mark.slow
def test_the_verdict_says_the_gap_and_the_history_has_the_rising_bound():
    result = pc.plan(pc.hexagonal(37, band="1-6", demand=2), max_iterations=40_000)
    assert 0 < result.lower_bound < result.interference
    assert (
        f"none is more than {math.ceil(100 * (1 - result.lower_bound / result.interference))}% better" in result.verdict
    )
    assert len({step.bound for step in result.history}) > 2
