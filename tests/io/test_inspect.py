"""`inspect`, profiles and joins."""

from pathlib import Path

import openpyxl
import pytest

import pyomo_cell as pc
from tests.conftest import FAULTS
from tests.io.test_reading_cases import CASES, NETMONSTER, QUICK
from tests.io.test_resavings import save

CELLS = [["Cell Name", "CI", "Site", "PCI"], ["A1", 11, "Alder", 3], ["A2", 12, "Alder", 3], ["B1", 21, "Birch", 9]]
SITES = [["Standort", "Lat", "Lon", "Height"], ["Birch", 50.2, 8.2, 12], ["Alder", 50.1, 8.1, 11], ["Oak", 51, 9, 21]]
ANTENNAS = [["Cell ID", "Azimuth"], [21, 30], [12, 120], [11, 0]]


def test_each_choice_has_its_reason_and_its_rivals(command):
    found = command("inspect", CASES / "sectors-merged.txt", "--json").json
    assert [found[key] for key in ("cells", "sites", "carriers", "transceivers")] == [12, 2, 2, 0]
    assert (found["lat"], found["lon"], found["columns"]["cell"]) == ([50.1, 50.11], [8.1, 8.11], ["CellName"])
    lines = {
        line.split()[1]: line
        for line in command("inspect", CASES / "sectors-merged.txt").out.splitlines()
        if "#" in line
    }
    assert "Alder-8-1, Alder-8-2" in lines["CellName"]
    assert "not cell: rows with one value differ" in lines["Cell"]


def test_a_table_that_cannot_be_read_is_still_shown(command):
    ran = command("inspect", CASES / "no-header.ntm")
    assert (ran.status, "error: " in ran.out) == (0, True)
    assert any(line.split()[:3] == ["#7", "10,", "11,"] for line in ran.out.splitlines())
    assert command("inspect", "missing.csv").status == 2


def test_a_profile_serves_next_weeks_export_and_yields_to_options(command):
    options = [word for name, header in NETMONSTER.items() for word in ("--column", f"{name}={header}")]
    options += ["--where", "#1=4G", "--set", "PCI range=0-99", "--set", "threshold=0.5"]
    assert command("inspect", CASES / "no-header.ntm", *options, "-o", "profile.csv").status == 0
    Path("next.ntm").write_text((CASES / "no-header.ntm").read_text().replace(";21;", ";200;"))
    job = ["codes", "pci", "next.ntm", "--check", "--json", "--profile", "profile.csv"]
    assert command(*job).json == command(*job[:-2], *options).json
    rules = [[v["rule"] for v in command(*job, *more).json["violations"]] for more in ([], ["--set", "PCI range="])]
    assert ["range" in own for own in rules] == [True, False]
    assert pc.read("next.ntm", profile="profile.csv", settings={"min C/I": 9}).min_ci == 9


def test_a_profile_keeps_the_encoding_and_never_replaces_the_input(command):
    Path("cells.csv").write_bytes((FAULTS / "windows-1250.csv").read_bytes())
    assert command("inspect", "cells.csv", "-o", "cells.csv").status == 2
    command("inspect", "cells.csv", "--encoding", "cp1251", "-o", "profile.csv")
    assert pc.read("cells.csv", profile="profile.csv").names == pc.read("cells.csv", encoding="cp1251").names
    assert pc.read("cells.csv", profile="profile.csv").names != pc.read("cells.csv").names


@pytest.mark.parametrize("key", ["", " on Cell ID=CI", " on CI=Cell ID"])
def test_joins_add_columns_and_a_result_reads_back_without_options(key, command):
    save({"Export": CELLS, "Antennas": ANTENNAS}, Path("cells.xlsx"))
    save({"About it": [["Sites of May"]], "List": SITES}, Path("sites.xlsx"))
    joins = ["--join", "sites.xlsx", "--join", f"Antennas{key}"]
    ran = command("codes", "pci", "cells.xlsx", *joins, "-o", "new.xlsx", "--write-back", "back.xlsx", "--json", *QUICK)
    cells = pc.read("new.xlsx").cells
    assert [(cell.lat, cell.azimuth) for cell in cells] == [(50.1, 0), (50.1, 120), (50.2, 30)]
    assert [cell.pci for cell in cells] == list(ran.json["codes"].values())
    assert [sheet.max_column for sheet in openpyxl.load_workbook("back.xlsx")] == [4, 2]


def test_a_plan_in_a_joined_sheet_is_written_there(command):
    save(
        {"Cells": [row[:3] for row in CELLS], "Codes": [row[::3] for row in (CELLS[0], *CELLS[:0:-1])]}, Path("a.xlsx")
    )
    codes = command("codes", "pci", "a.xlsx", "--join", "Codes", "--write-back", "b.xlsx", "--json").json["codes"]
    assert dict(list(openpyxl.load_workbook("b.xlsx")["Codes"].values)[1:]) == codes


def test_a_fault_in_a_joined_column_names_its_own_place(tmp_path):
    path = save({"Cells": CELLS, "Antennas": [*ANTENNAS[:3], [11, "north"]]}, tmp_path / "a.xlsx")
    with pytest.raises(pc.InputError, match="sheet Antennas, cell B4: 'north'"):
        pc.read(path, join="Antennas")


def test_a_join_with_no_key_is_refused_and_one_with_a_repeated_key_is_warned_of(tmp_path):
    other = [["Name", "Azimuth"], ["X", 0]]
    path = save({"Cells": CELLS, "Other": other, "Antennas": [*ANTENNAS, [11, 90]]}, tmp_path / "a.xlsx")
    with pytest.raises(pc.InputError, match="No column was found to match"):
        pc.read(path, join="Other")
    assert any("several rows differ in 'Azimuth'" in warning for warning in pc.read(path, join="Antennas").warnings)


def test_parts_of_values_serve_columns_and_conditions(tmp_path):
    (path := tmp_path / "a.csv").write_text("Name,Code\nAB1x,P007\nAB2y,P008\nCD1x,P009\n")
    options = {"columns": {"site": "Name[:2]", "PCI": "Code[-3:]"}, "where": "Name[-1]=x"}
    network = pc.read(path, **options)
    assert [(cell.site, cell.pci) for cell in network.cells] == [("AB", 7), ("CD", 9)]
    pc.write(pc.check_codes(network, "pci", {"AB1x": 45, "CD1x": 9}), path)
    assert path.read_text() == "Name,Code\nAB1x,P045\nAB2y,P008\nCD1x,P009\n"
