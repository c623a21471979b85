import importlib.util
import os

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solver, SolverFailure, others
from pyomo_cell.solvers.program import Program
from tests.conftest import FAULTS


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
    program, variables, _ = Program.of(small_model(pyo.NonNegativeIntegers, 5))
    whole = np.array([2.0 * (variable.name == "x") for variable in variables])
    assert program.holds(whole)
    assert not program.holds(whole + 0.25)


def test_a_mistyped_solver_gets_a_suggestion_and_no_traceback(capfd):
    with pytest.raises(pc.InputError, match="Did you mean 'glpk'"):
        Solver("glkp")
    assert capfd.readouterr() == ("", "")


def test_a_missing_solver_gets_the_way_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setattr(others, "_idle", [])
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PYOMO_CONFIG_DIR", str(tmp_path))
    with pytest.raises(pc.InputError, match="apt install coinor-cbc"):
        Solver("cbc")


def test_a_solver_for_other_problems_is_refused_by_name():
    with pytest.raises(pc.InputError, match="no solver 'ipopt' that works here"):
        Solver("ipopt")


FROM_PIP = {
    "highspy": ["appsi_highs"],
    "pyscipopt": ["scip_direct", "scip_persistent"],
    "cplex": ["cplex_direct", "cplex_persistent", "appsi_cplex"],
    "gurobipy": ["gurobi", "gurobi_direct", "gurobi_persistent", "appsi_gurobi"],
    "xpress": ["xpress", "xpress_persistent"],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("package", "name"), [(package, name) for package, names in FROM_PIP.items() for name in names]
)
def test_the_solvers_from_pip_give_a_plan_whatever_their_licence_allows(package, name, command):
    if importlib.util.find_spec(package) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{package} is not installed")
    small = pc.plan(pc.example("hex7-case2"), solver=name, max_iterations=2000)
    assert (small.status, small.channels) == ("optimal", 16) or any("failed" in text for text in small.warnings)
    assert small.valid


def test_a_failing_bound_is_a_warning_beside_the_plan(command, monkeypatch):
    def fail(*_):
        raise SolverFailure("The solver 'cbc' failed (too large).")

    monkeypatch.setattr(others, "solve", fail)
    monkeypatch.setattr(others, "require_installed", lambda _: None)
    ran = command(
        "plan", FAULTS / "seven-cells.csv", "--set", "band=1-10", "--solver", "cbc", "--time-limit", 4, "--json"
    )
    assert (ran.status, ran.json["status"]) == (0, "feasible")
    assert ["bound" in text and "too large" in text for text in ran.json["warnings"]] == [True]


@pytest.mark.slow
def test_a_run_by_iterations_ends_with_every_solver(solver):
    network = pc.read(FAULTS / "seven-cells.csv", settings={"band": "1-10"})
    assert pc.plan(network, max_iterations=2000, solver=solver).valid


def test_a_file_in_the_users_folder_hides_no_module_from_a_solver(solver, monkeypatch, tmp_path):
    for name in ("csv", "pickle", "random"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('The user has a file of this name.')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(others, "_idle", [])
    assert Solver(solver).solve(small_model(pyo.NonNegativeIntegers, 5), Deadline(10)).status == "optimal"
