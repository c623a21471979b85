"""Random models around a Block, against HiGHS on the expanded model, and against brute force."""

import math
import random
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from tests.brute import Rules, every_plan, priced_network, random_network

ENDED = pyo.TerminationCondition
SIZES = [1e-6, 1e-3, 1, 1, 1, 1e3, 1e6, 1e9]


def random_model(seed, deferred, is_scaled=True):
    """Each row has a size of its own, and so has the objective. Unscaled, it has the same solutions."""
    chance = random.Random(seed)
    network = priced_network(seed) if seed % 3 == 0 else random_network(seed, size=3)
    names, band = network.names, list(network.settings.band)
    frozen = {f for cell in network.cells for f in cell.frozen}
    channels = [f for f in band if f in frozen or f == band[0] or chance.random() < 0.9]

    def size():
        drawn = chance.choice(SIZES)
        return drawn if is_scaled else 1

    model = pyo.ConcreteModel()
    model.drop = pyo.Var(names, within=pyo.Binary)
    model.whole = pyo.Var(within=pyo.Integers, bounds=(-1, 2))
    model.slack = pyo.Var(bounds=(0, 2))
    model.radio = radio = pc.ChannelBlock()
    demand = {c.name: c.demand - model.drop[c.name] for c in network.cells if c.demand and chance.random() < 0.7}
    radio.build(network, channels, demand, deferred=deferred)
    terms = [*radio.use.values(), *radio.count.values(), *model.drop.values(), model.whole, model.slack]
    measures = [getattr(radio, name)() for name in ("span", "interference", "retunes") if chance.random() < 0.4]

    def total(count):
        some = chance.sample(terms, count) + [measure for measure in measures if chance.random() < 0.5]
        return sum(chance.choice([-2, -1, 1, 1, 2, 3]) * term for term in some)

    model.rows = pyo.ConstraintList()
    for _ in range(chance.randint(1, 4)):
        body, limit, factor = total(chance.randint(1, 5)), chance.randint(0, 4), size()
        row = model.rows.add(
            factor * body == factor * limit if chance.random() < 0.15 else factor * body <= factor * limit
        )
        if chance.random() < 0.2:
            row.deactivate()
    for rows in (radio.separation, radio.threshold, radio.priced, *radio.demand.values()):
        if chance.random() < 0.12:
            rows.deactivate()
    model.size = size()
    model.cost = pyo.Objective(expr=model.size * total(8), sense=chance.choice([pyo.minimize, pyo.maximize]))
    return model


def can_be_built(seed):
    try:
        return random_model(seed, deferred=True) is not None
    except pc.InputError:  # A channel is both frozen and blocked.
        return False


@pytest.mark.parametrize("seed", filter(can_be_built, range(60)))
def test_status_and_optimum_are_those_of_highs(seed):
    model, plain = random_model(seed, deferred=bool(seed % 2)), random_model(seed, deferred=True, is_scaled=False)
    plain.radio.expand()
    expected = pyo.SolverFactory("highs").solve(plain, load_solutions=False, options={"mip_rel_gap": 0})
    results = pyo.SolverFactory("cell").solve(model, time_limit=5, seed=seed)
    assert results.solver.termination_condition == expected.solver.termination_condition
    if results.solver.termination_condition == ENDED.optimal:
        plain.solutions.load_from(expected)
        optimum = pytest.approx(pyo.value(plain.cost), abs=1e-5)
        assert pyo.value(model.cost) / model.size == optimum
        assert (results.problem.lower_bound / model.size, results.problem.upper_bound / model.size) == (optimum,) * 2
        for ours, theirs in zip(model.rows.values(), plain.rows.values(), strict=True):
            factor = abs(pyo.value(ours.upper) / pyo.value(theirs.upper)) if pyo.value(theirs.upper) else 1e9
            assert not ours.active or min(ours.lslack(), ours.uslack()) >= -1e-6 * factor


@pytest.mark.parametrize("seed", range(60))
def test_factors_of_every_size_in_one_row_against_brute_force(seed):
    chance, rules = random.Random(seed), Rules(network := random_network(seed, size=3))
    uses = [(u, f) for u in range(3) for f in network.settings.band]

    def some_factors(count):
        return {use: chance.choice([-3, -1, 2, 5]) * chance.choice(SIZES) for use in chance.sample(uses, count)}

    def total(factors, plan):
        return math.fsum(factor for (u, f), factor in factors.items() if f in plan[u])

    plans = list(every_plan(rules, [(max(0, cell.demand - 1), cell.demand) for cell in network.cells]))
    costs, rows = some_factors(len(uses) // 2), []
    for factors in (some_factors(4) for _ in range(3)):
        totals = sorted({total(factors, plan) for plan in plans}) or [0]
        steps = [(a + b) / 2 for a, b in pairwise(totals) if b - a > 1e-4 * max(abs(a), abs(b))]
        rows.append((factors, chance.choice(steps or totals)))
    allowed = [plan for plan in plans if all(total(factors, plan) <= limit for factors, limit in rows)]

    model = pyo.ConcreteModel()
    model.drop = pyo.Var(network.names, within=pyo.Binary)
    model.radio = pc.ChannelBlock()
    model.radio.build(network, demand={c.name: c.demand - model.drop[c.name] for c in network.cells}, deferred=True)

    def expression(factors):
        return sum(factor * model.radio.use[network.names[u], f] for (u, f), factor in factors.items())

    model.rows = pyo.ConstraintList(rule=[expression(factors) <= limit for factors, limit in rows])
    model.cost = pyo.Objective(expr=expression(costs))
    results = pyo.SolverFactory("cell").solve(model, time_limit=5, seed=seed)
    assert results.solver.termination_condition == (ENDED.optimal if allowed else ENDED.infeasible)
    if allowed:
        plan = list(model.radio.assignment().values())
        assert all(total(factors, plan) <= limit + 1e-9 * abs(limit) for factors, limit in rows)
        assert total(costs, plan) == pytest.approx(min(total(costs, plan) for plan in allowed), rel=1e-6, abs=1e-9)
