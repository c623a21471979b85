from dataclasses import replace

import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.objectives import exact as exact_step
from pyomo_cell.channels.objectives.interference import Interference
from pyomo_cell.examples.city import city
from pyomo_cell.paper import allocation
from pyomo_cell.solvers import Solver


def one_site(settings, **columns):
    return pc.from_frames(pd.DataFrame({"cell": list("ABC"), "site": "s", **columns}), settings=settings)


@pytest.mark.slow
def test_the_papers_examples_by_its_method(solver):
    case_1, case_2, line = (
        pc.plan(pc.example(name), method="paper", solver=solver) for name in ("hex7", "hex7-case2", "line3")
    )
    assert (case_1.status, case_1.channels, case_1.tour.n, case_1.tour.p) == ("optimal", 16, 16, 0)
    assert case_2.valid
    assert case_2.lower_bound == 16 <= case_2.channels <= 19
    assert (line.valid, line.channels, line.tour.q, line.tour.weight, line.tour.triangle_inequality) == (
        True,
        9,
        2,
        5,
        False,
    )


@pytest.mark.parametrize(("name", "channels"), [("hex7", 16), ("hex7-case2", 16), ("line3", 9), ("philadelphia", 427)])
def test_the_default_method_proves_the_optimum(name, channels):
    result = pc.plan(pc.example(name), time_limit=120)
    assert (result.status, result.channels, result.lower_bound) == ("optimal", channels, channels)


@pytest.mark.slow
def test_the_paper_method_is_valid_where_the_triangle_inequality_fails():
    result = pc.plan(pc.example("philadelphia"), method="paper", time_limit=10)
    assert result.valid
    assert result.lower_bound <= 427 <= result.channels


def test_a_large_ilp_is_relaxed_and_rounded():
    result = pc.plan(pc.hexagonal(37, threshold=0.12, demand=30), method="paper")
    assert (result.valid, result.tour.rounded, result.lower_bound) == (True, True, round(37 * 30 / 5.55))


def test_changing_only_the_separations_reuses_the_ilp(monkeypatch):
    solved, solve = [], Solver.solve
    monkeypatch.setattr(
        Solver, "solve", lambda self, model, *a, **k: solved.append(model.name) or solve(self, model, *a, **k)
    )
    allocation._remembered.cache_clear()
    pc.plan(pc.example("hex7"), method="paper")
    first = solved.count("ILP")
    assert pc.plan(pc.example("hex7-case2"), method="paper").valid
    assert solved.count("ILP") == first > 0


@pytest.mark.parametrize(
    ("settings", "columns", "rule"),
    [
        ({"band": "1-9, 20-29"}, {}, "a band with gaps"),
        ({"BCCH band": "1-9"}, {}, "a BCCH band"),
        ({}, {"blocked": "4"}, "blocked channels"),
        ({}, {"frozen": ["4", None, None]}, "frozen channels"),
    ],
)
def test_the_paper_method_refuses_by_name(settings, columns, rule):
    with pytest.raises(pc.InputError, match=rule):
        pc.plan(one_site(settings, demand=1, **columns), method="paper")


@pytest.mark.parametrize(
    ("settings", "columns", "options", "reason"),
    [
        ({"band": "1-19", "co-cell separation": 1, "co-site separation": 1}, {"demand": [8, 8, 7]}, {},
         "Cells A, B and C need 23 channels between them, and the band has 19."),
        ({"band": "1-10"}, {"demand": 2}, {}, "need 6 channels between them, no two adjacent"),
        ({"band": "1-20"}, {"demand": [8, 1, 1]}, {}, "Cell A needs 8 channels at least 3 apart"),
        ({"band": "1-20"}, {"demand": 1, "frozen": ["5", "6", None]}, {},
         "Channel 5 of cell A and channel 6 of cell B"),
        ({"band": "1-20", "BCCH band": "1-2"}, {"demand": 1}, {}, "need 3 BCCHs"),
        ({"band": "1-20"}, {"channels": ["30", "40", "5"]}, {"max_retunes": 1}, "2 current channels must go"),
    ],
)  # fmt: skip
def test_infeasible_comes_with_the_reason(settings, columns, options, reason):
    result = pc.plan(one_site(settings, **columns), **options)
    assert (result.status, result.assignment) == ("infeasible", None)
    assert reason in result.reason


def test_the_window_bound_proves_a_band_too_small():
    result = pc.plan(pc.example("philadelphia").with_settings(band="1-426"))
    assert result.status == "infeasible"
    assert "427" in result.reason


def test_without_a_proof_the_nearest_miss_is_offered(monkeypatch):
    """Example VI.1 needs 9 channels."""
    monkeypatch.setattr(Interference, "_proof", lambda *_: iter(()))
    result = pc.plan(pc.example("line3").with_settings(band="1-8"), max_iterations=2_000)
    assert (result.status, result.valid) == ("unknown", False)
    assert result.violations
    assert all(len(channels) == 2 for channels in result.assignment.values())


def test_a_plan_may_span_the_join_of_e_gsm():
    result = pc.plan(one_site({"band": "0-1, 1021-1023"}, demand=1), objective="span")
    assert (result.channels, sorted(f for (f,) in result.assignment.values())) == (5, [1, 1021, 1023])


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
def test_a_run_by_iterations_repeats_exactly(objective):
    network = city(10).with_settings(band="1-12" if objective == "traffic" else "1-40")
    first, second = (pc.plan(network, objective=objective, max_iterations=30_000, seed=3) for _ in range(2))
    assert first.assignment is not None
    assert (first.assignment, first.bound) == (second.assignment, second.bound)


def test_a_valid_plan_is_never_made_worse_and_retunes_are_limited():
    network = city(20)
    mended = pc.plan(network, max_retunes=12, max_iterations=200_000)
    assert (mended.valid, mended.before.valid) == (True, False)
    assert mended.retunes == sum(row["change"] == "retuned" for row in mended.audit.retunes()) <= 12
    again = pc.plan(network.with_channels(mended.assignment), max_iterations=10)
    assert again.interference <= mended.interference


@pytest.mark.parametrize("objective", ["span", "interference"])
def test_channels_are_not_changed_for_no_gain(objective):
    """Only A and B clash. The others are free to be anywhere, so they must stay."""
    cells = pd.DataFrame({"cell": list("ABCDE"), "site": list("sstuv"), "channels": ["1 5", "5", "5 2", "3", "4 1"]})
    result = pc.plan(pc.from_frames(cells, settings={"band": "1-9"}), objective=objective)
    assert (result.status, result.retunes) == ("optimal", 1)
    assert [result.assignment[name] for name in "CDE"] == [[5, 2], [3], [4, 1]]


def test_a_new_site_is_added_without_retunes():
    network = city(20, mistakes=0)
    network = replace(network, cells=(*network.cells[:-3], *(replace(c, channels=()) for c in network.cells[-3:])))
    result = pc.plan(network, max_retunes=0, max_iterations=50_000)
    assert (result.valid, result.retunes) == (True, 0)


def test_a_large_network_keeps_the_threshold_with_far_terms_dropped():
    assert pc.plan(pc.hexagonal(1261, threshold=0.2), time_limit=2).valid


def test_an_interrupt_returns_the_best_plan_so_far():
    def interrupt(step):
        if step.best is not None:
            raise KeyboardInterrupt

    result = pc.plan(city(30), time_limit=600, progress=interrupt)
    assert (result.valid, result.interrupted) == (True, True)


def test_no_time_at_all_still_gives_a_greedy_plan():
    assert pc.plan(pc.example("philadelphia"), time_limit=0).valid


def test_no_demand_gives_an_empty_plan():
    result = pc.plan(pc.hexagonal(7, demand=0))
    assert (result.status, result.channels) == ("optimal", 0)


def test_the_library_is_silent(capfd):
    pc.plan(pc.example("line3"))
    pc.capacity(pc.example("hex7"), method="paper")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("bcch_band", ["50-60", "1, 4, 50, 51"])
def test_a_bcch_band_without_a_band(bcch_band):
    cells = pd.DataFrame({"site": ["s", "s"], "demand": 1})
    result = pc.plan(pc.from_frames(cells, settings={"co-site separation": 1, "BCCH band": bcch_band}))
    assert (result.status, result.channels) == ("optimal", 2)


def test_tiny_interference_is_not_taken_for_none():
    terms = pd.DataFrame({"victim": [1], "interferer": [2], "co": [4e-12]})
    network = pc.from_frames(pd.DataFrame({"channels": ["1", "1"]}), interference=terms, settings={"band": "1-5"})
    result = pc.plan(network)
    assert (result.status, result.interference, result.retunes) == ("optimal", 0, 1)


def test_a_frozen_channel_is_the_bcch_where_no_other_can_be(monkeypatch):
    monkeypatch.setattr(exact_step, "_SMALL_PROGRAM", -1)
    network = pc.from_frames(
        pd.DataFrame({"demand": [2], "frozen": ["1"]}), settings={"band": "1-4", "BCCH band": "1-2"}
    )
    assert pc.plan(network, max_iterations=100).assignment == {"1": [1, 4]}


def test_a_band_of_all_1024_channels_counts_widths_as_usual():
    assert pc.check(one_site({"band": "0-1023"}, channels=["0", "3", "1021"])).channels == 7


def test_the_graphs_of_example_vi_1():
    graphs = pc.plan(pc.example("line3"), method="paper").tour.graphs()
    assert sorted(weight for *_, weight in graphs["D"].edges(data="weight")) == [1, 2, 2]
    assert (list(graphs["F"].edges), list(graphs["F'"].edges)) == ([(0, 2)], [((0, 0), (2, 0))])
