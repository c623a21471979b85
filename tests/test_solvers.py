import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from pyomo_cell import solvers
from pyomo_cell.clock import Deadline
from pyomo_cell.solvers import Solver


def small_model(domain, most):
    """Maximise x + y with 2x + 2y ≤ `most` and x + y ≥ 1. z is in no row."""
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = (pyo.Var(domain=domain) for _ in range(3))
    model.rows = pyo.ConstraintList()
    model.rows.add(2 * model.x + 2 * model.y <= most)
    model.rows.add(model.x + model.y >= 1)
    model.total = pyo.Objective(expr=model.x + model.y, sense=pyo.maximize)
    return model


def test_an_lp_gives_its_optimum_and_prices(solver, capfd):
    model = small_model(pyo.NonNegativeReals, 5)
    outcome = Solver(solver).solve(model, Deadline(2.5), priced=model.rows)
    assert (outcome.status, outcome.bound, list(outcome.prices), model.z.value) == ("optimal", 2.5, [0.5, 0], 0)
    assert capfd.readouterr() == ("", "")


def test_an_integer_program_gives_its_optimum(solver):
    assert Solver(solver).solve(small_model(pyo.NonNegativeIntegers, 5), Deadline())[:2] == ("optimal", 2)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_infeasible_is_an_outcome_not_an_error(solver, domain):
    assert Solver(solver).solve(small_model(domain, 1), Deadline(10)).status == "infeasible"


def test_a_fractional_answer_is_no_solution():
    model = small_model(pyo.NonNegativeIntegers, 5)
    for variable, value in ((model.x, 2), (model.y, 0), (model.z, 0)):
        variable.value = value
    assert solvers._holds_a_solution(model)
    model.y.set_value(0.5, skip_validation=True)
    assert not solvers._holds_a_solution(model)


def test_a_mistyped_solver_gets_a_suggestion_and_no_traceback(capfd):
    with pytest.raises(pc.InputError, match="Did you mean 'glpk'"):
        Solver("glkp")
    assert capfd.readouterr() == ("", "")


def test_a_missing_solver_gets_the_way_to_install_it(monkeypatch):
    monkeypatch.setattr(type(pyo.SolverFactory("cbc")), "available", lambda *_, **__: False)
    with pytest.raises(pc.InputError, match="apt install coinor-cbc"):
        Solver("cbc")
