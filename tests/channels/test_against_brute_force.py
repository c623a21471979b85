import math

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.objectives import exact as exact_step
from pyomo_cell.channels.objectives import span
from pyomo_cell.examples.city import city
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from pyomo_cell.search.annealing.annealer import NO_VALUE, Annealer, AnnealingParameters
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.portfolio import Portfolio
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import STEADY, Repair
from pyomo_cell.search.repair.first_plan import hardest_first
from tests.brute import Rules, random_network


def cost_and_bound(result):
    sign = -1 if result.objective == "traffic" else 1
    return sign * result.value, sign * result.bound


def assert_sound(result, rules, optimum, max_retunes=None):
    """bound ≤ optimum ≤ plan, and the plan is valid by the definitions."""
    if not result.valid:
        assert result.status == "unknown" or optimum == math.inf
        return
    plan = list(result.assignment.values())
    cost, bound = cost_and_bound(result)
    assert rules.valid(plan, short=result.objective == "traffic")
    assert max_retunes is None or rules.retunes(plan) <= max_retunes
    assert cost == pytest.approx(getattr(rules, result.objective)(plan))
    assert bound - 1e-6 <= optimum <= cost + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
@pytest.mark.parametrize("seed", range(30))
def test_each_objective_is_solved_with_proof(seed, objective):
    network, max_retunes = random_network(seed), [None, 1, 2][seed % 3]
    max_retunes = max_retunes if network.current_plan else None
    rules = Rules(network)
    optimum = rules.optimum(objective, max_retunes)
    result = pc.plan(network, objective=objective, max_retunes=max_retunes, max_iterations=20_000, seed=seed)
    assert_sound(result, rules, optimum, max_retunes)
    assert result.status == ("optimal" if optimum < math.inf else "infeasible")


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
def test_the_searches_and_bounds_hold_without_the_exact_step(objective, monkeypatch):
    monkeypatch.setattr(exact_step, "_SMALL_PROGRAM", -1)
    solvable = reached = 0
    for seed in range(200, 240):
        network, max_retunes = random_network(seed), [None, 2][seed % 2]
        max_retunes = max_retunes if network.current_plan else None
        rules = Rules(network)
        optimum = rules.optimum(objective, max_retunes)
        result = pc.plan(network, objective=objective, max_retunes=max_retunes, max_iterations=40_000)
        assert_sound(result, rules, optimum, max_retunes)
        solvable += optimum < math.inf
        reached += result.valid and cost_and_bound(result)[0] <= optimum + 1e-9
    assert reached >= 0.9 * solvable > 10


@pytest.mark.parametrize("operator", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_span_without_a_band(seed, operator):
    network = random_network(seed, band=False, operator=operator, size=3 if operator else 5)
    rules = Rules(network)
    result = pc.plan(network, max_iterations=20_000)
    reach = (10 if operator else 0) + (result.channels or 12)
    assert_sound(result, rules, rules.optimum("span", channels=range(1, reach + 1)))
    assert result.status in ("optimal", "infeasible")
    if not operator:
        by_the_paper = pc.plan(network, method="paper")
        assert_sound(by_the_paper, rules, result.channels)
        assert by_the_paper.valid


@pytest.mark.parametrize("threshold", ["none", 0.12])
def test_the_incrementally_kept_state_equals_the_checkers(threshold):
    network = city(12).with_settings(threshold=threshold)
    problem, generator = Problem(network, network.settings.band, None), np.random.default_rng(0)
    repair = Repair(problem, generator)
    repair.start(problem.slots({}), problem.everywhere, hardest_first(problem), None)
    repair.run(10**5, STEADY)
    assert repair.valid
    annealer = Annealer(problem, *terms_and_partners(problem, True), NO_VALUE, generator)
    annealer.start(repair.slots, penalty=0.01, price=0.0)
    verdicts = set()
    for temperature, least_penalty in ((0.1, 0.01), (0.01, 0.01), (0.001, 1.0), (0.0, 10.0)):
        annealer.run(AnnealingParameters(temperature, 0.1, 0.01, least_penalty), rounds=20, sweeps=5)
        audit = pc.check(network, problem.assignment(annealer.slots))
        assert annealer.cost == pytest.approx(audit.interference, rel=1e-7)  # Terms are in single precision.
        assert annealer.valid == audit.valid
        assert "threshold" not in {violation.rule for violation in audit.violations}
        verdicts.add(audit.valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(8))
def test_one_huge_term_does_not_drown_the_bound(seed):
    generator = np.random.default_rng(seed)
    terms = [(u, v, generator.integers(1, 100) / 1e4, 0) for u in range(5) for v in range(5) if u != v]
    network = pc.Network(
        tuple(Cell(str(n), str(n), demand=1) for n in range(5)),
        Settings().changed({"band": "1-3", "threshold": "none"}),
        measured=Pairs.of([(0, 1, 1e9, 0), *terms[1:]], 2),
    )
    result = pc.plan(network, max_iterations=0)
    assert_sound(result, Rules(network), Rules(network).optimum("interference"))
    assert result.status == "optimal"


def test_the_opening_clauses_alone_find_and_prove_the_span(monkeypatch):
    monkeypatch.setattr(Portfolio, "run", lambda *_: None)
    for seed in range(25):
        network = random_network(seed, band=False, operator=False).with_settings(threshold="none")
        result = pc.plan(network, max_iterations=0)
        assert_sound(result, rules := Rules(network), rules.optimum("span", channels=range(1, result.value + 1)))
        assert result.status == "optimal"


def test_an_unproven_opening_plan_is_kept_from_the_searches_and_not_lost(monkeypatch):
    seen = []

    def idle_search(portfolio, *_):
        seen.append(portfolio.plan)
        yield

    monkeypatch.setattr(span.SatSpanReduction, "at_once", lambda _, slots, deadline: slots)
    monkeypatch.setattr(span.Span, "_proof", lambda *_: iter(()))
    monkeypatch.setattr(span, "_search", idle_search)
    network = random_network(1, band=False, operator=False).with_settings(threshold="none")
    assert pc.plan(network, max_iterations=0, workers=1).valid
    assert seen == [None]
