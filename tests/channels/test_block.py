import math
import runpy

import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.objectives import OBJECTIVES
from pyomo_cell.channels.objectives.exact import solve_exactly
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solver
from tests.brute import Rules, random_network
from tests.conftest import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
@pytest.mark.parametrize("seed", range(100, 106))
def test_the_block_allows_exactly_the_valid_plans(seed, objective, solver):
    network = random_network(seed, size=3)
    rules = Rules(network)
    optimum = rules.optimum(objective)
    try:
        found = solve_exactly(
            network, OBJECTIVES[objective], network.settings.band, None, Solver(solver), Deadline(), None
        )
    except pc.InputError:  # A channel is both frozen and blocked.
        assert optimum == math.inf
        return
    assert found.bound == pytest.approx(optimum, abs=1e-6)
    assert optimum == math.inf or rules.valid(list(found.plan.values()), short=objective == "traffic")


def test_demands_may_be_the_users_variables(solver):
    """In Example III.1 the capacity is 7/4, so 8 channels give each of the 7 cells 2, and no more."""
    network = pc.example("hex7")
    model = pyo.ConcreteModel()
    model.each = pyo.Var(within=pyo.NonNegativeIntegers)
    model.radio = pc.ChannelBlock()
    model.radio.build(network, range(1, 9), demand=dict.fromkeys(network.names, model.each))
    model.most = pyo.Objective(expr=model.each, sense=pyo.maximize)
    with pytest.raises(pc.InputError, match="Solve the model"):
        model.radio.assignment()
    assert Solver(solver).solve(model, Deadline()).bound == pytest.approx(2)
    assert pc.check(network.with_demand(2), model.radio.assignment()).valid


def test_the_upgrade_example_finds_the_best_choice():
    """Against planning every affordable set of upgrades in turn."""
    example = runpy.run_path(str(ROOT / "docs" / "upgrade_under_budget.py"))
    network, price, gain = example["network"], example["price"], example["gain"]
    choices = [[c for n, c in enumerate(network.names) if bits >> n & 1] for bits in range(2 ** len(network))]
    affordable = [cells for cells in choices if sum(price[c] for c in cells) <= example["BUDGET"]]
    for cells in sorted(affordable, key=lambda cells: -sum(gain[c] for c in cells)):
        result = pc.plan(network.with_demand([1 + (c in cells) for c in network.names]), objective="span")
        assert result.status != "unknown"
        if result.valid:
            break
    assert sum(gain[c] for c in example["upgraded"]) == pytest.approx(sum(gain[c] for c in cells))
    assert example["audit"].valid
