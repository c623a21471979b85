"""Hopping as vendors export it, read and written back. Every row is invented."""

import csv
from collections import Counter
from pathlib import Path

import pytest

import pyomo_cell as pc
from tests.conftest import ROOT

LIST = "20 21 22 23 24 25 26 27"
SHAPES = {
    "a list of MAIOs": f"""Cell,Site,BCCH,TRX count,Hop Mode,MA,HSN,MAIO
A,S,1,3,RF_FH,{LIST},7,0;4
B,S,3,3,RF_FH,{LIST},7,1;6
C,S,5,1,NO_FH,,,
""",
    "numbered MAIOs": f"""Cell,Site,BCCH,Hop Type,Hopping Frequencies,Hop series No.,maio_1,maio_2,maio_3
A,S,1,SY,{LIST},7,0,4,NULL
B,S,3,SY,{LIST},7,1,6,NULL
C,S,5,NO_FH,,,NULL,NULL,NULL
""",
    "an offset and a step": f"""Cell,Site,BCCH,TRX count,hoppingMode,MA List,hoppingSequenceNumber1,maioOffset,maioStep
A,S,1,3,2,{LIST},7,0,4
B,S,3,3,2,{LIST},7,1,5
C,S,5,1,0,,,0,1
""",
    "a list beside a count": f"""Cell,Site,BCCH,TCH,TRX count,HSN,MAIO
A,S,1,{LIST},3,7,0 4
B,S,3,{LIST},3,7,1 6
C,S,5,,1,,
""",
    "a switch and a mode": f"""Cell,Site,BCCH,DCHNO,TRX count,hop,FHOP,HSN,MAIO
A,S,1,{LIST},3,ON,SY,7,0 4
B,S,3,{LIST},3,ON,SY,7,1 6
C,S,5,,1,OFF,SY,0,
""",
    "a row for each transceiver": f"""Cell,Site,Frequency,Is Main BCCH TRX,Hop Type,MA,HSN,MAIO
A,S,1,YES,NO_FH,,,
A,S,20,NO,RF_FH,{LIST},7,0
A,S,24,NO,RF_FH,{LIST},7,4
B,S,3,YES,NO_FH,,,
B,S,21,NO,RF_FH,{LIST},7,1
B,S,26,NO,RF_FH,{LIST},7,6
C,S,5,YES,NO_FH,,,
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_read_audited_and_written_back_in_its_own_columns(shape, command):
    Path("cells.csv").write_text(SHAPES[shape])
    audit = command("check", "cells.csv", "--json").json
    assert audit["assignment"] == {"A": [1], "B": [3], "C": [5]}
    assert audit["hopping"] == {
        name: {"mode": "synthesised", "list": list(range(20, 28)), "HSN": 7, "MAIO": maios}
        for name, maios in (("A", [0, 4]), ("B", [1, 6]))
    }
    assert [violation["rule"] for violation in audit["violations"]] == ["hopping separation"]

    for options, retunes in ((["--rules", "current"], 1), (["--set", "band=1-9, 30-37", "--set", "BCCH band=1-9"], 4)):
        outputs = [
            "--write-back",
            "new.csv",
            *(word for ending in ("xlsx", "json", "html") for word in ("-o", f"new.{ending}")),
            "-o",
            "plan.csv",
        ]
        plan = command("plan", "cells.csv", "--objective", "retunes", *options, *outputs, "--json").json
        assert (plan["status"], plan["retunes"], plan["warnings"]) == ("optimal", retunes, audit["warnings"])
        assert Path("new.csv").read_text().splitlines()[0] == SHAPES[shape].splitlines()[0]
        for files in (["new.csv"], ["new.xlsx"], ["cells.csv", "new.json"], ["cells.csv", "plan.csv"]):
            again = command("check", *files, "--json").json
            assert (again["valid"], again["hopping"]) == (True, plan["hopping"])


def test_a_dual_band_list_is_one_for_each_band_and_gains_what_it_lacks(command):
    path = ROOT / "tests" / "cases" / "reading" / "hopping-lists.csv"
    assert command("inspect", path, "--json").json["transceivers"] == 24
    options = ["--rules", "current", "--set", "hopping band=70-90, 700-770", "--max-iterations", "20000"]
    plan = command("plan", path, *options, "--write-back", "new.csv", "--json").json
    assert plan["valid"]
    for own in plan["hopping"].values():
        assert Counter(f < 125 for f in own["list"]) == {True: 8, False: 2}
        assert len(own["MAIO"]) == 3
    assert command("check", "new.csv", "--json").json["hopping"] == plan["hopping"]


def test_a_baseband_list_follows_its_cells_channels(command):
    Path("cells.csv").write_text(
        "Cell,Site,BCCH,TCH,Hop Mode,MA,HSN\nA,S,1,5 9,BaseBand_FH,1 5 9,0\nB,S,3,9 11,BB,3 9 11,1\n"
    )
    plan = command(
        "plan", "cells.csv", "--set", "band=1-15", "--objective", "retunes", "--write-back", "new.csv", "--json"
    ).json
    assert (plan["status"], plan["retunes"]) == ("optimal", 1)
    for row in csv.DictReader(Path("new.csv").read_text().splitlines()):
        assert (
            sorted(map(int, [row["BCCH"], *row["TCH"].split()]))
            == [*map(int, row["MA"].split())]
            == plan["hopping"][row["Cell"]]["list"]
        )
    assert [own["HSN"] for own in plan["hopping"].values()] == [0, 1]


def test_a_list_with_no_count_of_transceivers_is_a_doubt(tmp_path):
    (path := tmp_path / "cells.csv").write_text(f"Cell,BCCH,Hop Mode,MA\nA,1,RF_FH,{LIST}\n")
    with pytest.raises(pc.InputError, match="Nothing says how many transceivers hop"):
        pc.plan(pc.read(path, rules="current"))


def test_a_network_is_turned_to_hopping_by_settings_alone(command):
    options = [
        "--set",
        "hopping=synthesised",
        "--set",
        "list length=12",
        "--set",
        "hopping lists=site",
        "--max-iterations",
        "20000",
    ]
    plan = command("plan", "data/city.xlsx", *options, "-o", "new.xlsx", "--json").json
    again = command("check", "new.xlsx", "--json").json
    assert (plan["valid"], again["valid"], again["hopping"]) == (True, True, plan["hopping"])


ROWS = "Cell,Site,Frequency,Is Main BCCH TRX,Hop Type,MA,HSN,MAIO\nA,S,1,YES,NO_FH,,,\n"
LISTS = "cell,site,BCCH,demand,hopping,MA list,HSN,MAIO,frozen\n"


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        (
            f"{ROWS}A,S,520,NO,RF_FH,520 522,5,0\n"
            "A,S,10,NO,RF_FH,10 12,5,1\nB,S,3,YES,NO_FH,,,\nB,S,12,NO,RF_FH,10 12,5,1\n",
            "hopping separation",
        ),
        ("cell,BCCH,TCH,Hop Mode,MAIO\nA,1,5 9,BB,1 1\n", "MAIO"),
        ("cell,BCCH,TRX count,Hop Mode,MA,maioOffset\nA,1,2,RF_FH,10 12,9\n", "MAIO"),
    ],
)
def test_maios_are_judged_as_the_export_means_them(text, broken, tmp_path):
    (path := tmp_path / "cells.csv").write_text(text)
    assert [violation.rule for violation in pc.check(pc.read(path)).violations] == [broken]


@pytest.mark.parametrize("row", ["A,S,14,NO,NO_FH,,,", "A,S,14,NO,RF_FH,12 14,5,0", "A,S,12,NO,RF_FH,10 12,7,1"])
def test_tchs_that_do_not_hop_alike_stop_a_plan(row, tmp_path):
    (path := tmp_path / "cells.csv").write_text(f"{ROWS}A,S,10,NO,RF_FH,10 12,5,0\n{row}\n")
    with pytest.raises(pc.InputError, match="do not all hop alike"):
        pc.plan(pc.read(path, rules="current"))


@pytest.mark.parametrize(
    ("rows", "reading", "retunes", "hopping"),
    [
        ("A,S,1,4,SY,10-16,5,3 5,", {"only": "new"}, 0, ([3, 5, 0], 5)),
        ("B,S,3,2,SY,10 12,5,0,yes\nA,S,1,2,SY,10 12,5,0,10 12", {}, 1, ([1], 5)),
        ("B,S,3,2,SY,10 12,0,0,\nA,S,,2,SY,,,,", {"only": "new"}, 0, ([1], 0)),
    ],
)
def test_a_repair_keeps_the_maios_that_it_can(rows, reading, retunes, hopping, tmp_path):
    (path := tmp_path / "cells.csv").write_text(LISTS + rows)
    network = pc.read(path, settings={"band": "1-20", "hopping lists": "site"}, **reading)
    result = pc.plan(network, objective="retunes")
    assert (result.status, result.retunes) == ("optimal", retunes)
    assert (result.hopping["A"]["MAIO"], result.hopping["A"]["HSN"]) == hopping
