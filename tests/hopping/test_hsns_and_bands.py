"""Where HSNs bind the lists, and where the export's form binds the plan. Every row is invented."""

import csv
from itertools import combinations

import pytest

import pyomo_cell as pc
from pyomo_cell.hopping import search

HEADER = "cell,site,TRX,BCCH,hopping,MA list,HSN,MAIO,frozen\n"
IN_STEPS = "cell,site,TRX,BCCH,hopping,MA list,HSN,maioOffset,maioStep\n"
QUICK = {"workers": 1, "max_iterations": 2_000}


@pytest.fixture
def read(tmp_path):
    def from_tables(cells, band, settings=None, interference="A,B,1,0.1", neighbours=None, **options):
        folder = tmp_path / "in"
        folder.mkdir(exist_ok=True)
        (folder / "cells.csv").write_text(cells)
        (folder / "interference.csv").write_text(f"victim,interferer,co,adjacent\n{interference}\n")
        if neighbours:
            (folder / "neighbours.csv").write_text(f"cell,neighbour\n{neighbours}\n")
        return pc.read(folder, settings={"band": band, "BCCH band": "1-5"} | (settings or {}), **options)

    return from_tables


@pytest.fixture
def written(tmp_path):
    """Writes a plan in both ways, each of which reads it back. Returns the rows that were written back."""

    def rows(result):
        pc.write(result, tmp_path / "result.xlsx")
        pc.write(result, tmp_path / "back", write_back=True)
        assert pc.check(pc.read(tmp_path / "result.xlsx")).hopping == result.hopping
        return list(csv.DictReader((tmp_path / "back" / "cells.csv").read_text().splitlines()))

    return rows


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """A large network does without the exact step."""
    if request.param == "large":
        monkeypatch.setattr(search, "LARGEST_FOR_THE_EXACT_STEP", 0)


ROWS = """cell,site,TRX id,is BCCH,ARFCN,hopping,MA list,HSN,MAIO
A,P,0,yes,1,SY,,5,
A,P,1,no,,SY,10 12,5,0
A,P,2,no,,SY,10 12,5,{}
A,P,3,no,,SY,520 522 524 526 528 530,5,3
B,Q,0,yes,3,SY,,6,
B,Q,1,no,,SY,10 12,6,1
"""


def test_rows_say_which_transceiver_is_on_which_list(read):
    audit = pc.check(read(ROWS.format(0), "1-12,520-530"))
    assert [violation.rule for violation in audit.violations] == ["hopping separation"]
    assert audit.warnings == []


def test_each_row_keeps_its_band_and_gets_a_maio_of_that_list(read, written):
    rows = written(pc.plan(read(ROWS.format(1), "1-12,520-530"), **QUICK))
    assert [len(row["MA list"].split()) for row in rows[1:4]] == [2, 2, 6]
    assert {rows[1]["MAIO"], rows[2]["MAIO"]} == {"0", "1"}


def test_a_row_for_each_band_has_that_bands_maios(read, written):
    cells = HEADER + "A,P,4,1,SY,520 522 524 526,5,3,\nA,P,4,1,SY,10 12,5,0 0,\nB,Q,2,3,SY,10 12,6,0,\n"
    result = pc.plan(read(cells, "1-12,520-530"), objective="retunes", **QUICK)
    assert result.retunes == 1
    assert [sorted(row["MAIO"].split()) for row in written(result)[:2]] == [["3"], ["0", "1"]]


def test_a_free_cell_is_in_step_with_one_of_two_frozen_hsns(read):
    """In step with A, it never meets A, and is beside B in half the frames."""
    cells = HEADER + "A,P,2,1,SY,10 20,5,0,yes\nB,P,2,3,SY,12 22,6,1,yes\nC,P,2,5,SY,11 21,7,0,\n"
    settings = {"hopping separation": 1, "hopping lists": "current"}
    result = pc.plan(read(cells, "1-5,10-22", settings, "A,C,1,1\nB,C,1,1"), **QUICK)
    assert result.status == "optimal"
    assert result.value == pytest.approx(0.5)


def test_a_list_changes_where_no_hsn_suits_it(read, any_size):
    """C needs the HSN of B for the channel 20, and another than that of A for the channel 10."""
    cells = HEADER + "A,P,2,1,SY,10 14,5,0,yes\nB,Q,2,3,SY,12 20,5,0,yes\nC,Q,2,5,SY,10 20,5,1,\n"
    network = read(cells, "1-5,10-20", {"hopping lists": "cell"}, "B,C,1,0", "A,C")
    result = pc.plan(network, objective="retunes", **QUICK)
    assert result.valid
    assert result.retunes == 1


@pytest.mark.slow
@pytest.mark.parametrize("frozen", ["yes", ""])
def test_a_list_changes_where_its_neighbours_have_taken_every_hsn(frozen, read):
    rows = [f"C{n},S{n},2,1,SY,10 12,{n},0,{frozen}" for n in range(1, 64)]
    cells = HEADER + "\n".join([*rows, "C64,S64,2,1,SY,10 12,1,0,"])
    neighbours = "\n".join(f"C{one},C{other}" for one, other in combinations(range(1, 65), 2))
    network = read(cells, "1-5,10-16", {"neighbour separation": 0}, "C1,C2,1,0", neighbours)
    result = pc.plan(network, objective="retunes", **QUICK)
    assert result.valid
    assert result.retunes == 1


def test_hsn_zero_stays_and_keeps_a_list_off_a_neighbour_that_has_it_too(read, any_size):
    cells = HEADER + "A,P,2,1,SY,10 12,0,0,\nB,Q,2,3,SY,14 16,0,0,\nC,R,2,5,SY,10 12,3,0,\n"
    network = read(cells, "1-5,10-16", None, "A,C,9,9\nB,C,9,9\nA,B,0.01,0.01", "A,B", only=["cell=A"])
    planned = pc.plan(network, **QUICK).hopping["A"]
    assert planned["HSN"] == 0
    assert set(planned["list"]).isdisjoint({14, 16})
    (violation,) = pc.check(network, hopping={"A": planned | {"HSN": 9}}).violations
    assert violation.rule == "frozen"


def test_a_list_keeps_off_a_baseband_neighbour_when_both_have_hsn_zero(read, any_size):
    cells = "cell,site,TRX,BCCH,TCH,hopping,MA list,HSN,MAIO,frozen\nA,P,2,1,,SY,10 12,0,0,\nB,Q,2,3,10,BB,,0,,yes\n"
    result = pc.plan(read(cells, "1-5,10-16", neighbours="A,B"), objective="retunes", **QUICK)
    assert result.hopping["A"]["HSN"] == 0
    assert 10 not in result.hopping["A"]["list"]


def test_baseband_neighbours_keep_hsn_zero_and_their_clash_is_told(read):
    cells = "cell,site,BCCH,TCH,hopping,HSN\nA,P,1,10,BB,0\nB,Q,3,10,BB,0\n"
    network = read(cells, "1-5,10-16", {"neighbour separation": 0}, neighbours="A,B")
    result = pc.plan(network, objective="retunes", **QUICK)
    assert result.changes == []
    assert [fault.rule for fault in result.inherited] == ["HSN"]


def test_a_repair_says_why_the_fixed_channels_have_no_plan(read, any_size):
    cells = HEADER + "".join(f"{name},P,2,1,SY,10 12 14 16,5,{maio},\n" for maio, name in enumerate("ABCD"))
    assert pc.plan(read(cells, "1-16"), objective="retunes", **QUICK).status == "infeasible"


TWO_BANDS = IN_STEPS + "A,P,2,1,SY,10 12,5,0,1\nB,P,3,3,SY,10 12 520 522,5,0,1\nC,P,2,5,SY,520 522,5,1,1\n"


def test_one_offset_serves_both_bands(read, written, any_size):
    """B cannot move in the lower band alone, so A moves."""
    result = pc.plan(read(TWO_BANDS, "1-12,520-522"), objective="retunes", **QUICK)
    assert [row["maioOffset"] for row in written(result)] == ["1", "0", "1"]


def test_maios_that_no_offset_and_step_give_are_a_violation(read):
    hopping = {"B": {"mode": "synthesised", "list": [10, 12, 520, 522], "HSN": 5, "MAIO": [1, 0]}}
    (violation,) = pc.check(read(TWO_BANDS, "1-12,520-522"), hopping=hopping).violations
    assert violation.rule == "MAIO"


def test_a_step_stays_where_it_makes_no_difference(read, written):
    cells = IN_STEPS + "".join(
        f"{name},P,3,{bcch},SY,10 12 14 520 522 524,5,0,1\n" for name, bcch in ("A1", "B3", "C5")
    )
    rows = written(pc.plan(read(cells, "1-14,520-524"), objective="retunes", **QUICK))
    assert {row["maioOffset"] for row in rows} == {"0", "1", "2"}
    assert {row["maioStep"] for row in rows} == {"1"}


@pytest.mark.parametrize(("header", "flag"), [("", ""), (",Hopping", ",1")])
def test_a_mode_is_written_down_when_the_new_list_would_hide_it(header, flag, read, written):
    cells = f"cell,site,TRX,BCCH,TCH list,HSN,MAIO{header}\n"
    cells += f"A,P,3,1,10 12 14 16,5,0 2{flag}\nB,Q,3,3,10 12 14 16,6,0 2{flag}\n"
    rows = written(pc.plan(read(cells, "1-16", {"list length": 2}), **QUICK))
    assert [row["hopping"] for row in rows] == ["synthesised", "synthesised"]


@pytest.mark.parametrize(
    ("frozen", "settings", "reason"),
    [
        ("1 2,5,0,yes", {}, "Cell A has a list that must keep 1, 2, outside the hopping band"),
        ("1 10,5,0,", {"hopping lists": "current"}, "Cell A has a list that must keep 1, outside the hopping band"),
        ("10 12,5,0,yes", {"list length": 3}, "must keep its 2 channels, and a list length of 3"),
        ("10 12,5,0,yes", {"list length": 1}, "must keep its 2 channels, and a list length of 1"),
    ],
)
def test_a_list_that_must_stay_and_cannot_is_infeasible(frozen, settings, reason, read):
    cells = HEADER + f"A,P,2,3,SY,{frozen}\nB,Q,2,4,SY,10 12,6,0,\n"
    result = pc.plan(read(cells, "1-5,10-12", {"numbering": "plain"} | settings), **QUICK)
    assert result.status == "infeasible"
    assert reason in result.reason
