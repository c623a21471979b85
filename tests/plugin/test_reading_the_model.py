"""The `cell` solver solves the model as Pyomo reads it, however it was built or edited, and verifies that it has."""

import pickle
from dataclasses import replace

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.block.expressions import InterferenceMeasure
from pyomo_cell.plugin import model_view, solving
from pyomo_cell.solvers.incumbent import WrongBound
from tests.brute import Rules, every_plan
from tests.plugin.test_cell_solver import ENDED, around, solve
from tests.plugin.test_random_models import WAYS_TO_SUM, by_highs
from tests.plugin.test_users_rows import least_span, pair

THREE_CELLS = pc.from_frames(
    pd.DataFrame({"cell": list("ABC"), "site": list("ABC"), "demand": 1}),
    settings={"band": "1-3", "threshold": 5},
    interference=pd.DataFrame({"victim": list("AAB"), "interferer": list("BCC"), "co": [0.5, 0.7, 0.015]}),
)
LEASE = 0.01  # for each unit of a channel's number


def with_leases(way, deferred):
    model = around(THREE_CELLS, deferred=deferred)
    leases = [LEASE * f * use for (_, f), use in model.radio.use.items()]
    model.cost = pyo.Objective(expr=way([model.radio.interference(), *leases], model))
    return model


def least_with_leases():
    rules = Rules(THREE_CELLS)
    plans = every_plan(rules, [(1, 1)] * 3)
    return min(rules.interference(plan) + LEASE * sum(map(sum, plan)) for plan in plans)


@pytest.mark.parametrize("way", WAYS_TO_SUM)
def test_a_deferred_interference_counts_however_it_is_added(way):
    model = with_leases(way, deferred=True)
    assert solve(model).solver.termination_condition == ENDED.optimal
    assert pyo.value(model.cost) == pytest.approx(least_with_leases())

    model = with_leases(way, deferred=True)
    model.radio.expand()
    assert by_highs(model) == ENDED.optimal
    assert pyo.value(model.cost) == pytest.approx(least_with_leases())


def test_a_capped_interference_that_was_added_in_place_survives_expanding():
    model = around(pair("1", co=10), deferred=True)
    cost = model.radio.interference(cap=3)
    cost += 1
    model.cost = pyo.Objective(expr=cost)
    model.radio.expand()
    assert by_highs(model) == ENDED.optimal
    assert pyo.value(model.cost) == pytest.approx(4)


@pytest.mark.parametrize("measure", ["span", "interference", "retunes"])
def test_what_is_added_to_the_blocks_own_expression_counts(measure):
    def built():
        model = around(THREE_CELLS)
        expression = getattr(model.radio, measure)()
        expression.expr += sum(5 * f * use for (_, f), use in model.radio.use.items())
        model.cost = pyo.Objective(expr=expression)
        return model

    model, plain = built(), built()
    assert by_highs(plain) == ENDED.optimal
    assert solve(model).problem.lower_bound == pytest.approx(pyo.value(plain.cost))


def test_a_count_that_is_given_another_meaning_is_taken_in_it():
    model = least_span(pair("1-6", co_cell_separation=2))
    model.radio.count["A"].expr -= 1  # Its demand of 1 now takes two channels.
    assert solve(model).problem.lower_bound == pytest.approx(3)


def test_a_deferred_interference_that_is_bounded_directly_is_refused_until_it_is_expanded():
    model = least_span(pair("1-2", co=0.5), deferred=True)
    model.radio.interference().expr.setub(0.1)
    with pytest.raises(pc.InputError, match="call expand"):
        solve(model)
    model.radio.expand()
    assert solve(model).problem.lower_bound == pytest.approx(2)


def delete_the_rows(radio):
    radio.del_component("separation")
    radio.del_component("threshold")


def replace_the_rows(radio):
    radio.del_component("separation")
    radio.separation = pyo.ConstraintList()


@pytest.mark.parametrize("copied", [lambda m: m, lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize("edit", [delete_the_rows, replace_the_rows])
@pytest.mark.parametrize("deferred", [False, True])
def test_deleted_rows_stay_deleted_in_a_copy_and_after_expanding(deferred, edit, copied):
    """Without their separation of 3, the two cells can share one channel."""
    model = least_span(pair("1-6", apart=3), deferred=deferred)
    edit(model.radio)
    model = copied(model)
    assert solve(model).problem.lower_bound == pytest.approx(1)
    model.radio.expand()
    assert by_highs(model) == ENDED.optimal
    assert pyo.value(model.cost) == pytest.approx(1)


@pytest.mark.parametrize("copied", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_model_is_copied_and_solved_without_an_expression_that_was_deleted(copied):
    model = least_span(pair("1-6", apart=3, co=0.5))
    model.radio.interference()
    model.radio.del_component("for_interference")
    model.radio.del_component("total_interference")
    assert solve(copied(model)).problem.lower_bound == pytest.approx(4)


@pytest.mark.parametrize("stale", [None, 7])
@pytest.mark.parametrize("place", ["objective", "row"])
def test_a_variable_whose_terms_cancel_gets_a_value_in_its_domain(place, stale):
    model = least_span(pair("1-6", apart=3))
    model.k = pyo.Var(within=pyo.Integers, bounds=(0.5, 2))
    model.k.set_value(stale, skip_validation=True)
    model.unnamed = pyo.Var()
    if place == "objective":
        model.cost.expr += model.k - model.k
    else:
        model.row = pyo.Constraint(expr=0 * model.k + model.radio.use["A", 1] <= 1)
    assert solve(model).solver.termination_condition == ENDED.optimal
    assert pyo.value(model.cost) == 4
    assert model.k.value in (1, 2)
    assert model.unnamed.value is None


@pytest.mark.slow
def test_a_cell_may_gain_a_transceiver_though_it_names_another_layer_than_its_channels(monkeypatch):
    monkeypatch.setattr(solving, "_ROWS_A_SECOND", 0)
    cells = pd.DataFrame({"cell": ["A"], "channels": ["1"], "layer": ["DCS1800"]})
    network = pc.from_frames(cells, settings={"band": "1-4, 512-515", "co-cell separation": 2})

    def built():
        model = pyo.ConcreteModel()
        model.extra = pyo.Var(within=pyo.Binary)
        model.radio = pc.ChannelBlock()
        model.radio.build(network, demand={"A": 1 + model.extra})
        model.cost = pyo.Objective(expr=model.radio.span() - 10 * model.extra)
        return model

    plain = built()
    assert by_highs(plain) == ENDED.optimal
    assert solve(built(), time_limit=5).problem.upper_bound == pytest.approx(pyo.value(plain.cost))


def with_an_endless_gain(network):
    model = around(network)
    model.k = pyo.Var(within=pyo.NonNegativeIntegers)
    model.cost = pyo.Objective(expr=model.radio.span() - model.k)
    return model


@pytest.mark.parametrize("is_too_large_for_the_solver", [False, True])
def test_an_unbounded_model_is_called_so_and_gets_one_of_its_solutions(is_too_large_for_the_solver, monkeypatch):
    if is_too_large_for_the_solver:
        monkeypatch.setattr(solving, "_ROWS_A_SECOND", 0)
    model = with_an_endless_gain(network := pc.hexagonal(7, threshold=0.15, band="1-10", demand=1))
    results = solve(model, workers=1)
    assert results.solver.termination_condition == ENDED.unbounded
    assert results.problem.lower_bound == -float("inf")
    assert pc.check(network, model.radio.assignment()).valid


@pytest.mark.parametrize(("band", "ended"), [("1-3", ENDED.infeasible), ("1-4", ENDED.unbounded)])
def test_an_endless_gain_is_unbounded_only_if_there_is_a_plan(band, ended, solver):
    model = with_an_endless_gain(pair(band, apart=3))
    assert solve(model, solver=solver).solver.termination_condition == ended


def misread(monkeypatch, change):
    """Plant a fault in the reading of a model."""
    read = model_view.read_program
    monkeypatch.setattr(model_view, "read_program", lambda *arguments: change(read(*arguments)))


def assert_withheld(model, words):
    with pytest.warns(WrongBound, match=words):
        results = solve(model)
    assert results.solver.termination_condition == ENDED.internalSolverError
    assert results.solver.status == pyo.SolverStatus.error
    assert results.problem.lower_bound == -float("inf")
    assert {variable.value for variable in model.component_data_objects(pyo.Var)} == {None}


def test_a_term_that_is_lost_from_the_objective_is_caught(monkeypatch):
    misread(monkeypatch, lambda program: replace(program, cost=program.cost * (program.cost < 1)))
    assert_withheld(with_leases(WAYS_TO_SUM[0], deferred=True), "cost is .* and was taken to be")


def test_a_row_that_is_lost_is_caught(monkeypatch):
    misread(monkeypatch, lambda program: replace(program, row_upper=program.row_upper + (program.row_upper == 0)))
    model = with_leases(WAYS_TO_SUM[0], deferred=True)
    model.quota = pyo.Constraint(expr=sum(1e-9 * model.radio.use[cell, 1] for cell in model.radio.CELLS) <= 0)
    assert_withheld(model, "the row quota is missed")


def test_an_expression_below_the_checkers_figure_is_caught(monkeypatch):
    monkeypatch.setattr(InterferenceMeasure, "settle", lambda _, radio, part: part.stand_in.set_value(0))
    model = around(pair("1", co=0.5), deferred=True)
    model.cost = pyo.Objective(expr=model.radio.interference())
    assert_withheld(model, r"radio.interference\(\) is 0, and the checker finds 0.5")
