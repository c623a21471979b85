"""Fusing two plans, and joining twins."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.bounds.interference import least_interference
from pyomo_cell.channels.objectives import INTERFERENCE
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from pyomo_cell.search.twins import with_twins_joined
from tests.brute import Rules, crowded_network, every_plan, priced_network, random_network


@pytest.mark.slow
@pytest.mark.parametrize("kind", [random_network, priced_network, crowded_network])
def test_a_combined_plan_is_valid_and_no_worse_than_either(kind):
    beat_both = 0
    for seed in range(25):
        rules, chance = Rules(network := kind(seed), concede=True), random.Random(seed)
        plans = every_plan(rules, [[count] for count in network.demand.tolist()])
        for _ in range(6 if plans else 0):
            parents = sorted(chance.choices(plans, k=2), key=rules.interference)
            named = [dict(zip(network.names, plan, strict=True)) for plan in parents]
            child = list(INTERFERENCE.combined(network, named, None).values())
            assert rules.valid(child)
            assert rules.interference(child) <= rules.interference(parents[0]) + 1e-12
            beat_both += rules.interference(child) < rules.interference(parents[0]) - 1e-12
    assert beat_both


def towns(count):
    """In each, cells a and b cost 1 on one channel, and b and c must differ. Each c leaks 0.01 to the next town's a."""
    cells = tuple(Cell(f"{name}{town}", demand=1) for town in range(count) for name in "abc")
    terms = [(3 * n, 3 * n + 1, 1, 0) for n in range(count)] + [(3 * n - 1, 3 * n, 0.01, 0) for n in range(1, count)]
    apart = Pairs.symmetric((3 * n + 1, 3 * n + 2, 1) for n in range(count))
    return pc.Network(cells, Settings().changed({"band": "1-2"}), apart, Pairs.of(terms, 2))


def test_each_region_comes_from_the_plan_that_is_better_there():
    network, good, bad = towns(4), [[1], [2], [1]], [[1], [1], [2]]
    plans = [dict(zip(network.names, own, strict=True)) for own in ((good + bad) * 2, (bad + good) * 2)]
    assert list(INTERFERENCE.combined(network, plans, None).values()) == good * 4


def test_combined_plans_keep_the_limit_on_retunes():
    good, bad = [[1], [2], [1]], [[1], [1], [2]]
    today, *plans = [dict(zip(towns(2).names, own, strict=True)) for own in (bad + bad, good + bad, bad + good)]
    network = towns(2).with_channels(today)
    assert pc.check(network, INTERFERENCE.combined(network, plans, 2)).retune_count == 2
    assert pc.check(network, INTERFERENCE.combined(network, plans, 4)).retune_count == 4


def listed_by_transceiver(seed):
    """Three cells, of which two are listed as a pair of twins. On odd seeds one term tells the first pair apart."""
    chance, owner = random.Random(seed), [0, 1, 0, 2, 1]
    rule = {pair: (chance.randint(0, 3), chance.choice([0.5, 2])) for pair in combinations(range(3), 2)}
    rule |= {(n, n): (chance.randint(3, 4) - 2 * (seed % 4 == 0), math.inf) for n in range(3)}
    term = {pair: (chance.randint(1, 9) / 10, chance.randint(0, 2) / 100) for pair in product(range(3), repeat=2)}
    stated = [(u, v, *rule[tuple(sorted((owner[u], owner[v])))]) for u, v in combinations(range(5), 2)]
    terms = {(u, v): term[owner[u], owner[v]] for u, v in product(range(5), repeat=2) if owner[u] != owner[v]}
    terms |= {(3, 0): (5, 0)} if seed % 2 else {}
    measured = Pairs.of(((*pair, *values) for pair, values in terms.items()), 2)
    cells = tuple(Cell(f"t{n}", demand=1) for n in range(5))
    return pc.Network(cells, Settings().changed({"band": "1-5", "threshold": "none"}), Pairs.of(stated, 2), measured)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_joining_twins_keeps_the_optimum_and_its_bound(seed):
    network = listed_by_transceiver(seed)
    optimum, joined = Rules(network, concede=True).optimum("interference"), with_twins_joined(network, None).network
    assert sorted(joined.demand) == ([1, 1, 1, 2] if seed % 2 else [1, 2, 2])
    assert max(least_interference(joined, Deadline(None), 20_000)) <= optimum + 1e-9
    for result in (pc.plan(each, max_iterations=20_000) for each in (network, joined)):
        assert (result.status, result.value) == ("optimal", pytest.approx(optimum))


def test_cells_with_something_of_their_own_are_not_twins():
    network = listed_by_transceiver(2)
    marked = replace(network, cells=(replace(network.cells[0], blocked=(1,)), *network.cells[1:]))
    assert np.all(with_twins_joined(marked, None).network.demand == 1)
