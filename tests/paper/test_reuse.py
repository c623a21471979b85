from itertools import product

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper import independent_sets
from pyomo_cell.paper.column_generation.exact_pricing import price_exactly
from pyomo_cell.paper.column_generation.heuristic_pricing import price_heuristically
from pyomo_cell.paper.reuse import Reuse, is_valid
from tests.brute import random_network


@pytest.mark.parametrize(
    ("cells", "threshold", "counts"),
    [
        (3, 0.5, (5, 2, 17, 11)),
        (7, 0.15, (17, 10, 201, 63)),
        (19, 0.02, (58, 33, 2791, 1453)),
        (19, 0.1, (291, 85, 53515, 7367)),
        (19, 0.2, (813, 248, 344539, 19097)),
        (19, 0.3, (1218, 241, 681543, 24131)),
        (19, 0.375, (1353, 187, 802297, 25125)),
        (19, 0.4, (1377, 193, 824137, 25245)),
        (19, 0.5, (1412, 166, 856699, 25429)),
        (19, 0.6, (1424, 145, 867139, 25465)),
        (19, "2/3", (1425, 139, 867971, 25467)),
        (37, 0.1, (21272, 4986, 235796085, 9829967)),
        (37, 0.12, (28518, 7120)),
        (37, 0.39, (671851, 40109)),
    ],
)
def test_the_counts_of_states_sets_and_hyperstates(cells, threshold, counts):
    rules = [Reuse.of_traffic_channels(pc.hexagonal(cells, threshold=threshold, adjacent_distance=d)) for d in (0, 1)]
    states = independent_sets.states(rules[0], most=10**6)
    hyperstates = [sum(map(np.count_nonzero, independent_sets.successors(r, states))) for r in rules[: len(counts) - 2]]
    assert (len(states), len(independent_sets.maximal_sets(rules[0])), *hyperstates) == counts


def test_the_maximal_sets_of_example_iii_1():
    sets = independent_sets.maximal_sets(Reuse.of_traffic_channels(pc.example("hex7")))
    assert ["".join(map(str, np.flatnonzero(row) + 1)) for row in sets] == [
        "13",
        "14",
        "15",
        "24",
        "25",
        "26",
        "35",
        "36",
        "46",
        "7",
    ]


def every_filling(window):
    shape = len(window.distance), len(window.gap)
    patterns = (np.reshape(bits, shape) for bits in product([False, True], repeat=shape[0] * shape[1]))
    return [pattern for pattern in patterns if is_valid(window, pattern)]


@pytest.mark.parametrize("seed", range(12))
def test_maximal_sets_against_enumeration(seed):
    reuse = Reuse.of_traffic_channels(random_network(seed, operator=False, size=8))
    sets = {frozenset(np.flatnonzero(pattern)) for pattern in every_filling(reuse.window(1))}
    maximal = {one for one in sets if not any(one < other for other in sets)}
    assert {frozenset(np.flatnonzero(row)) for row in independent_sets.maximal_sets(reuse)} == maximal


@pytest.mark.parametrize(("length", "size", "mirrored"), [(1, 11, False), (2, 6, True), (2, 6, False), (3, 4, False)])
@pytest.mark.parametrize("seed", range(6))
def test_the_heaviest_filling_against_enumeration(seed, length, size, mirrored):
    window = Reuse.of_traffic_channels(random_network(seed, operator=False, size=size)).window(length)
    patterns, generator = np.array(every_filling(window)), np.random.default_rng(seed)
    for _ in range(10):
        weights = np.maximum(0, generator.uniform(-0.2, 1, (length, size)))
        weights = np.tile(weights[0], (length, 1)) if mirrored else weights
        best = (patterns * weights).sum(axis=(1, 2)).max()
        proof = price_exactly(window, weights, 0.0, Deadline(), np.inf)
        assert (proof.bound, (proof.pattern * weights).sum()) == pytest.approx((best, best))
        assert is_valid(window, proof.pattern)
        assert is_valid(window, price_heuristically(window, weights, patterns[:1], 30, generator)[0])


def test_a_proof_cut_short_still_bounds():
    window = Reuse.of_traffic_channels(pc.hexagonal(91, threshold=0.2)).window(1)
    weights = np.ones((1, 91))
    found = price_heuristically(window, weights, np.zeros((1, 1, 91), bool), 2000, np.random.default_rng(0))
    proof = price_exactly(window, weights, 0.0, Deadline(), budget=0.01)
    assert not proof.complete
    assert found.sum() <= proof.bound < 91
