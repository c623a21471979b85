import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import pyomo_cell as pc
from pyomo_cell.jobs import outputs
from tests.conftest import ROOT

PLAN_KEYS = {
    "status",
    "objective",
    "channels",
    "lower_bound",
    "upper_bound",
    "interference",
    "carried_traffic",
    "retunes",
    "assignment",
    "runtime",
}


def test_philadelphia_from_workbook_to_workbook(command):
    before = Path("data/philadelphia.xlsx").read_bytes()
    ran = command("plan", "data/philadelphia.xlsx", "-o", "plan.xlsx", "--json", "--time-limit", 120)
    assert (ran.status, ran.json["status"], ran.json["channels"], ran.json["retunes"]) == (0, "optimal", 427, None)
    assert ran.json.keys() >= PLAN_KEYS
    assert openpyxl.load_workbook("plan.xlsx")["Summary"]["A2"].value == "427 channels, optimal."
    assert Path("data/philadelphia.xlsx").read_bytes() == before
    for files in (["plan.xlsx"], ["data/philadelphia.xlsx", "plan.xlsx"]):
        checked = command("check", *files, "--json")
        assert (checked.status, checked.json["valid"], checked.json["channels"]) == (0, True, 427)
    assert command("plan", "plan.xlsx", "--json").json["assignment"] == ran.json["assignment"]


def test_the_template_plans_as_it_is(command):
    assert command("new", "-o", "mine.xlsx").status == 0
    ran = command("plan", "mine.xlsx", "--quiet")
    assert (ran.status, ran.err) == (0, "")
    assert "North-1" in ran.out


def test_check_exits_with_1_and_lists_the_violations(command):
    ran = command("check", "data/city.xlsx", "--json", "-o", "audit.xlsx")
    assert (ran.status, ran.json["valid"]) == (1, False)
    assert ran.json["violations"][0].keys() >= {"rule", "cells", "channels"}
    assert openpyxl.load_workbook("audit.xlsx")["Violations"].max_row == len(ran.json["violations"]) + 1


def test_no_valid_plan_exits_with_1_and_says_why(command):
    ran = command("plan", "data/hex7.xlsx", "--set", "band=1-15", "-o", "why.xlsx", "-o", "none.csv")
    assert (ran.status, Path("why.xlsx").exists(), Path("none.csv").exists()) == (1, True, False)
    assert "need 16 channels between them, and the band has 15" in ran.out


@pytest.mark.parametrize(
    "options",
    [["--unit-demand"], ["--set", "co-cell separation=4"], ["--objective", "traffic", "--set", "band=1-6"]],
    ids=["unit demand", "a setting", "traffic"],
)
def test_a_result_workbook_passes_check_whatever_the_options(command, options):
    Path("cells.csv").write_text("cell,site,traffic\nA,s,1\nB,s,0.5\n")
    assert command("plan", "cells.csv", *options, "-o", "out.xlsx").status == 0
    assert command("check", "out.xlsx").status == 0


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("plan data/hex77.xlsx", "Did you mean"),
        ("plan data/hex7.xlsx --set treshold=1", "Did you mean 'threshold'"),
        ("plan data/hex7.xlsx --set threshold", "NAME=VALUE"),
        ("plan data/hex7.xlsx --solver nonesuch", "highs"),
        ("plan data/hex7.xlsx --objective interference", "needs a band"),
        ("plan data/hex7.xlsx --max-retunes 1", "needs a current plan"),
        ("plan data/hex7.xlsx --time-limit nan", "limit"),
        ("plan data/hex7.xlsx -o nowhere/plan.xlsx", "does not exist"),
        ("plan data/hex7.xlsx -o plan.docx", ".xlsx"),
        ("plan data/hex7.xlsx --no-such-flag", "No such option"),
        ("check data/hex7.xlsx", "no plan to check"),
        ("check data/hex7.xlsx data/city.xlsx", "has no cell"),
        ("capacity data/line3.xlsx --method full", "--method exact"),
        ("traffic data/hex7.xlsx --load -1", "out of range"),
        ("export data/hex7.xlsx --model lp1 -o m.dat", "--load"),
        ("sweep data/hex7.xlsx --vary treshold=1,2 -o t.csv", "Did you mean 'threshold'"),
        ("new philly -o p.xlsx", "philadelphia"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, arguments, advice):
    ran = command(*arguments.split(), *([] if "-o" in arguments.split() else ["-o", "out.xlsx"]))
    assert (ran.status, ran.out, [path.name for path in Path().iterdir()]) == (2, "", ["data"])
    assert advice in ran.err


def test_a_workbook_that_excel_holds_is_noticed_before_the_search(command):
    Path("plan.xlsx").touch()
    Path("~$plan.xlsx").touch()
    ran = command("plan", "data/hex7.xlsx", "-o", "plan.xlsx")
    assert (ran.status, "open in Excel" in ran.err) == (2, True)


def test_a_folder_that_vanishes_during_the_search_does_not_cost_the_plan(command, monkeypatch):
    Path("out").mkdir()
    monkeypatch.setattr(outputs, "time_for_writing", lambda *_: Path("out").rmdir() or 0)
    ran = command("plan", "data/hex7.xlsx", "-o", "out/plan.xlsx")
    assert "plan (2).xlsx instead" in ran.err
    assert pc.check(pc.read("plan (2).xlsx")).valid


def test_capacity_and_traffic(command):
    ran = command("capacity", "data/hex7-case2.xlsx", "--json", "-o", "c.xlsx", "-o", "c.svg")
    assert ran.json["adjacent"] == pytest.approx({"lower": 1.75, "upper": 1.75})
    assert ran.json["paper_bound"] is None
    assert openpyxl.load_workbook("c.xlsx").sheetnames == ["Summary", "By cell", "Patterns"]
    assert "T_{AL}" in Path("c.svg").read_text()
    ran = command(
        "traffic", "--load", 1, 3, "data/hex7.xlsx", "--method", "paper", "--json", "-o", "t.png", "-o", "t.xlsx"
    )
    assert [(point["load"], point["paper_bound"]) for point in ran.json["points"]] == [(1, 1), (3, pytest.approx(2))]
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


def test_pyomo_cell_is_a_pyomo_command():
    arguments = ["cell", "capacity", ROOT / "data/hex7.xlsx", "--json"]
    ran = subprocess.run([Path(sys.executable).with_name("pyomo"), *arguments], capture_output=True, check=True)
    assert json.loads(ran.stdout)["cochannel"]["lower"] == pytest.approx(1.75)


@pytest.mark.parametrize("module", ["pyomo_cell.plugin.command", "pyomo_cell.cli"])
def test_starting_up_imports_nothing_heavy(module):
    heavy = {"numba", "pandas", "highspy", "pyomo_cell.network"}
    code = f"import sys, {module}; print(*{heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_a_traffic_plan_keeps_the_demands(command):
    Path("cells.csv").write_text("cell,site,traffic\nA,s,2.9\n")
    command("plan", "cells.csv", "--objective", "traffic", "--set", "band=1-4", "-o", "out.xlsx")
    assert (pc.read("out.xlsx").demand.tolist(), pc.read("out.xlsx").current_plan) == ([7], {"A": [1, 4]})


def test_the_users_own_files_are_not_lost(command):
    Path("cells.csv").write_text("Name,Owner,TRX\nA,Ops,2\n")
    assert command("plan", "cells.csv", "-o", "cells.csv").status == 0
    assert Path("cells.csv").read_text() == 'Name,Owner,TRX,channels\nA,Ops,2,"1, 4"\n'
    assert [command("new", "-o", name).status for name in ("a.xlsx", "a.xlsx", "data/city.xlsx")] == [0, 0, 2]
