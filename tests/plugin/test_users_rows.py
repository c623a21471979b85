"""The `cell` solver on models that name the Block's variables: hard cases, Pyomo's conventions, and the gallery."""

import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.optimize import linear_sum_assignment

import pyomo_cell as pc
from pyomo_cell.plugin import solving
from tests.conftest import ROOT
from tests.plugin.test_cell_solver import ENDED, around, assert_every_row_holds, shape, solve

GALLERY = ["border_quotas", "channel_prices", "repeaters", "regional_retunes", "fewest_channels"]


def pair(band, apart=None, co=None, **settings):
    frames = {}
    if apart:
        frames["separations"] = pd.DataFrame({"cell": ["A"], "other": ["B"], "separation": [apart]})
    if co:
        frames["interference"] = pd.DataFrame({"victim": ["A"], "interferer": ["B"], "co": [co]})
    return pc.from_frames(pd.DataFrame({"cell": ["A", "B"], "demand": 1}), settings={"band": band} | settings, **frames)


def least_span(network, **options):
    model = around(network, **options)
    model.cost = pyo.Objective(expr=model.radio.span())
    return model


@pytest.mark.parametrize(
    ("network", "channels"),
    [(pair("1-6", BCCH_band="1-2"), "3-6"), (pair("0-3, 1020-1023", apart=3, numbering="plain"), [1023, 1])],
    ids=["no channel of the BCCH band", "a band that wraps"],
)
def test_some_of_the_channels_keep_the_rules_of_the_band(network, channels):
    assert solve(least_span(network, channels=channels)).solver.termination_condition == ENDED.infeasible


def test_a_huge_penalty_that_is_not_paid_widens_no_tolerance():
    """Three cells on two channels: the pair with the least interference, B and C, must share one."""
    terms = pd.DataFrame({"victim": list("AAB"), "interferer": list("BCC"), "co": [0.03, 0.02, 0.01]})
    network = pc.from_frames(
        pd.DataFrame({"cell": list("ABC"), "demand": 1}), settings={"band": "1-2"}, interference=terms
    )
    model = around(network)
    model.slack = pyo.Var(within=pyo.NonNegativeReals)
    model.soft = pyo.Constraint(expr=model.radio.use["A", 1] + model.slack >= 1)
    model.cost = pyo.Objective(expr=model.radio.interference() + 1e9 * model.slack)
    model.radio.load({"A": [1], "B": [1], "C": [1]})
    assert (solve(model).problem.lower_bound, pyo.value(model.cost)) == pytest.approx((0.01, 0.01))


def test_a_tiny_row_holds(solver):
    model = least_span(pair("1-2", co=9e-6))
    model.row = pyo.Constraint(expr=model.radio.interference() <= 1e-6)
    assert (solve(model, solver=solver).problem.lower_bound, pyo.value(model.cost)) == pytest.approx((2, 2))


@pytest.mark.parametrize("with_a_row", [False, True])
def test_rows_that_are_deactivated_before_they_are_built_do_not_count(with_a_row):
    model = least_span(pair("1-6", apart=3), deferred=True)
    model.radio.separation.deactivate()
    if with_a_row:
        model.row = pyo.Constraint(expr=model.radio.use["A", 1] == 1)
    assert (solve(model).problem.lower_bound, pyo.value(model.cost)) == (1, 1)
    assert not model.radio.separation.active


@pytest.mark.parametrize("deferred", [False, True])
@pytest.mark.parametrize(("measure", "least"), [("span", 4), ("interference", 0.75)])
def test_an_expression_that_is_pressed_upwards_meets_its_row_with_a_warning(measure, least, deferred, caplog):
    model = around(pair("1-6", co=0.5), deferred=deferred)
    model.row = pyo.Constraint(expr=getattr(model.radio, measure)() >= least)
    model.cost = pyo.Objective(expr=sum(f * use for (_, f), use in model.radio.use.items()))
    assert (solve(model).solver.termination_condition, pyo.value(model.cost)) == (ENDED.optimal, 2)
    assert pyo.value(model.row.body) >= least - 1e-9
    assert "more than the plan's own" in caplog.text


def test_an_expression_that_nothing_presses_is_the_plans_own(caplog):
    model = around(pair("1-6", apart=2))
    model.row = pyo.Constraint(expr=model.radio.span() <= 6)
    model.cost = pyo.Objective(expr=sum(f * use for (_, f), use in model.radio.use.items()))
    solve(model)
    assert (pyo.value(model.radio.span()), caplog.text) == (3, "")


def test_an_unbounded_model_is_called_so():
    model = around(pair("1-2"))
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=model.x <= model.radio.use["A", 1])
    model.cost = pyo.Objective(expr=model.x)
    assert solve(model).solver.termination_condition == ENDED.unbounded


def test_a_sub_block_is_solved_alone_with_the_variables_that_its_rows_name():
    model = pyo.ConcreteModel()
    model.extra = pyo.Var(within=pyo.Binary)
    model.never = pyo.Constraint(expr=model.extra <= -1)
    model.part = part = pyo.Block()
    part.radio = pc.ChannelBlock()
    part.radio.build(pair("1-9", apart=3), demand={"A": 1 + model.extra})
    part.cost = pyo.Objective(expr=part.radio.span() - 10 * model.extra)
    results = pyo.SolverFactory("cell").solve(part, load_solutions=False)
    assert model.extra.value is None
    model.solutions.load_from(results)
    assert model.extra.value == 1
    assert pyo.check_optimal_termination(pyo.SolverFactory("cell").solve(part))
    assert len(part.radio.assignment()["A"]) == 2


@pytest.mark.parametrize("deferred", [False, True])
@pytest.mark.parametrize("copied", [lambda model: pickle.loads(pickle.dumps(model)), lambda model: model.clone()])
def test_a_copy_is_a_model_of_its_own(copied, deferred):
    model = least_span(pair("1-6", apart=3, co=0.5), deferred=deferred)
    model.row = pyo.Constraint(expr=model.radio.interference() + model.radio.use["A", 1] <= 0)
    copy = copied(model)
    assert (solve(copy).problem.lower_bound, pyo.value(copy.cost)) == (4, 4)
    assert {variable.value for variable in model.component_data_objects(pyo.Var)} == {None}


def test_a_pickled_model_is_solved_in_another_process(tmp_path):
    (tmp_path / "model").write_bytes(pickle.dumps(least_span(pair("1-6", apart=3), deferred=True)))
    code = (
        "import pickle, pyomo.environ as pyo; model = pickle.load(open('model', 'rb'));"
        "pyo.SolverFactory('cell').solve(model); print(pyo.value(model.cost))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "4"


@pytest.mark.parametrize(
    "keywords",
    [
        {"time_limit": 7},
        {"timelimit": 7},
        {"options_string": "time_limit=7 seed=1"},
        {"options": {"timelimit": 7}, "timelimit": 0},
        {"solver_options": {"time_limit": 3}, "time_limit": 7, "threads": 1, "keepfiles": False},
    ],
)
def test_every_way_to_give_the_limit_and_the_logs(keywords, tmp_path, capsys):
    pyo.SolverFactory("cell").solve(least_span(pair("1-6", apart=3)), tee=True, logfile=tmp_path / "log", **keywords)
    lines = capsys.readouterr().out.splitlines()
    assert lines == (tmp_path / "log").read_text().splitlines()
    assert lines[0] == "cell: 2 cells in 1 block, and 0 other rows, for up to 7 s"
    assert lines[-1].startswith("cell: optimal")
    assert lines[-1].endswith("between 4 and 4")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"time_limt": 3}, "no keyword.*'time_limt'.*time_limit"),
        ({"options_string": "sead=3"}, "no option.*'sead'.*seed"),
        ({"options_string": "seed"}, "cannot be read"),
        ({"time_limit": -1}, "time_limit"),
        ({"logfile": "no/such/folder/log"}, "Give another place"),
    ],
)
def test_what_is_not_understood_is_an_error(keywords, words):
    with pytest.raises(pc.InputError, match=words):
        pyo.SolverFactory("cell").solve(least_span(pair("1-6")), **keywords)


@pytest.fixture
def search_alone(monkeypatch):
    """As for a model that is too large for the user's solver."""
    monkeypatch.setattr(solving, "_ROWS_A_SECOND", 0)


@pytest.mark.usefixtures("search_alone")
def test_the_search_finds_the_fewest_distinct_channels():
    """In the paper's Example III.1 the capacity is 7/4, so 2 channels for each of the 7 cells take 8."""
    model = around(pc.example("hex7").with_demand(2), channels="1-24", deferred=True)
    model.kept = pyo.Var(model.radio.CHANNELS, within=pyo.Binary)
    model.link = pyo.Constraint(model.radio.use.index_set(), rule=lambda m, c, f: m.radio.use[c, f] <= m.kept[f])
    model.known = pyo.Constraint(expr=sum(model.kept.values()) >= 8)
    model.cost = pyo.Objective(expr=sum(model.kept.values()))
    assert (solve(model).solver.termination_condition, pyo.value(model.cost)) == (ENDED.optimal, 8)


@pytest.mark.usefixtures("search_alone")
def test_the_search_fills_quotas_that_only_just_suffice():
    """Each of the 6 channels may serve 5 of the 30 cells, and the cheap ones would serve more."""
    names = [f"C{n}" for n in range(30)]
    model = around(pc.from_frames(pd.DataFrame({"cell": names, "demand": 1}), settings={"band": "1-6"}), deferred=True)
    price = np.random.default_rng(0).integers(1, 100, (30, 6))
    use = np.array(list(model.radio.use.values())).reshape(30, 6)
    model.quota = pyo.Constraint(range(6), rule=lambda _, f: sum(use[:, f]) <= 5)
    model.cost = pyo.Objective(expr=sum((price * use).ravel()))
    cells, places = linear_sum_assignment(price.repeat(5, axis=1))
    solve(model)
    assert pyo.value(model.cost) == price[cells, places // 5].sum()


@pytest.mark.usefixtures("search_alone")
def test_the_search_takes_two_blocks_that_rows_tie_together():
    model, network = pyo.ConcreteModel(), pc.example("hex7").with_demand(1)
    model.radio = pc.ChannelBlock([1, 2])
    for radio in model.radio.values():
        radio.build(network, channels="1-12", deferred=True)
    one, other = model.radio.values()
    model.apart = pyo.Constraint(one.use.index_set(), rule=lambda _, c, f: one.use[c, f] + other.use[c, f] <= 1)
    assert pyo.check_optimal_termination(solve(model))
    assert [pc.check(network, radio.assignment()).valid for radio in (one, other)] == [True, True]
    assert not any(one.assignment()[c] == other.assignment()[c] for c in network.names)


@pytest.mark.slow
@pytest.mark.parametrize("name", GALLERY)
def test_a_model_of_the_gallery_gets_a_checked_solution(name):
    model = runpy.run_path(str(ROOT / "models" / f"{name}.py"))["build"](sites=7)
    before, results = shape(model), solve(model, time_limit=3)
    assert shape(model) == before
    assert results.problem.lower_bound <= results.problem.upper_bound == pytest.approx(pyo.value(model.cost))
    assert pc.check(model.radio.network, model.radio.assignment()).valid
    model.radio.expand()
    assert_every_row_holds(model)


@pytest.mark.slow
@pytest.mark.parametrize("name", GALLERY)
def test_a_model_of_the_gallery_runs_under_pyomo_solve(name, tmp_path):
    options = ["--solver=cell", "--solver-options=time_limit=6", "--save-results=out.json"]
    pyomo = Path(sys.executable).with_name("pyomo")
    subprocess.run([pyomo, "solve", *options, ROOT / "models" / f"{name}.py"], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "out.json").read_text())["Solution"][1]["Objective"]["cost"]["Value"] > 0


@pytest.mark.parametrize("deferred", [False, True])
def test_the_plans_own_bound_holds_under_a_users_row(deferred):
    """Two transceivers 3 apart can span 4, but without channels 2 and 4 only 1 and 5 are left to them."""
    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(pair("1-5", apart=3), deferred=deferred)
    model.quota = pyo.Constraint(expr=sum(model.radio.use[c, f] for c in model.radio.CELLS for f in (2, 4)) <= 0)
    model.span = pyo.Objective(expr=model.radio.span())
    results = pyo.SolverFactory("cell").solve(model, time_limit=5)
    assert (results.solver.termination_condition, pyo.value(model.span)) == ("optimal", 5)
