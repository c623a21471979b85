import csv
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest

import pyomo_cell as pc
from pyomo_cell.examples.lte import lte

QUICK = ["--max-iterations", 20_000]
ENGINEERING = """CITY;SECTOR_ID;SECTOR_NAME;ENODEBID;EARFCN;PCI;PSS;SSS;TAC;LONGITUDE;LATITUDE;AZIMUTH
Süd;10-1;Mill A;10;38400;30;0;10;7;10.00;50.00;0
Süd;10-2;Mill B;10;38400;31;1;10;7;10.00;50.00;120
Süd;10-3;Mill C;10;38544;30;0;10;7;10.00;50.00;240
Süd;11-1;Dam A;11;38400;30;0;10;7;10.02;50.00;270
Süd;12-1;Top A;12;38400;31;1;10;7;10.01;50.02;180
Süd;13-1;New A;13;38400;;;;7;10.03;50.02;180
"""


@pytest.fixture
def sheets(tmp_path):
    (folder := tmp_path / "net").mkdir()
    (folder / "tbCell.txt").write_bytes(ENGINEERING.replace("\n", "\r\n").encode("cp1252"))
    (folder / "tbAdjCell.csv").write_text(
        "S_SECTOR_ID,N_SECTOR_ID,S_EARFCN,N_EARFCN\n10-1,11-1,38400,38400\n10-3,12-1,38544,38400\n13-1,11-1,38400,38400\n"
    )
    (folder / "tbC2I.csv").write_text(
        "CITY,SCELL,NCELL,C2I_Mean,Std,SampleCount\nx,10-1,11-1,9,3,200\nx,10-1,10-3,9,3,50\n"
    )
    return folder


def test_an_engineering_sheet_is_audited_as_it_comes(command, sheets):
    ran = command("codes", "pci", sheets, "--check", "--json")
    faults = {(fault["rule"], *fault["cells"]) for fault in ran.json["violations"]}
    assert ran.status == 1
    assert faults == {
        ("missing", "New A"),
        ("collision", "Mill A", "Dam A"),
        ("confusion", "Mill B", "Top A", "Mill C"),
    }
    assert ran.json["interference"] == pytest.approx(100)  # half of 200 samples; the other pair is across carriers


def test_it_is_mended_and_written_back_with_nothing_else_changed(command, sheets, tmp_path):
    ran = command("codes", "pci", sheets, "--objective", "changes", "-o", "new.txt", "-o", "new.xlsx", "--json", *QUICK)
    assert (ran.status, ran.json["status"], ran.json["changes"], len(ran.json["work_order"])) == (0, "optimal", 2, 3)
    old, new = (
        list(csv.reader(text.splitlines(), delimiter=";"))
        for text in (ENGINEERING, (tmp_path / "new.txt").read_text("cp1252"))
    )
    assert [row[:5] + row[8:] for row in new] == [row[:5] + row[8:] for row in old]
    assert (
        [int(row[5]) for row in new[1:]]
        == [3 * int(row[7]) + int(row[6]) for row in new[1:]]
        == list(ran.json["codes"].values())
    )
    assert "Work order" in openpyxl.load_workbook("new.xlsx").sheetnames
    again = command("codes", "pci", "new.xlsx", "--check", "--json")
    assert (again.status, again.json["codes"]) == (0, ran.json["codes"])


@pytest.mark.parametrize("flags", [("yes", "yes", ""), ("1", "1", "0"), ("1", "1", "")])
def test_a_fault_between_frozen_cells_is_inherited(command, tmp_path, flags):
    rows = "".join(f"{name},S,7,{flag}\n" for name, flag in zip("ABC", flags, strict=True))
    (tmp_path / "ring.csv").write_text("cell,site,PCI,frozen\n" + rows)
    ran = command("codes", "pci", "ring.csv", "--json", *QUICK)
    assert (ran.status, ran.json["codes"]["A"], ran.json["codes"]["B"], ran.json["changes"]) == (0, 7, 7, 1)
    assert ("collision", ["A", "B"]) in [(fault["rule"], fault["cells"]) for fault in ran.json["inherited"]]
    assert any("inherited" in warning for warning in ran.json["warnings"])


@pytest.mark.parametrize(
    ("kind", "column", "codes", "words"),
    [
        ("pci", "PCI", (5, 600), 'cell C3.*--set "PCI range=0-1007"'),
        ("pci", "PCI", (5, 2000), "cell C3"),
        ("rsi", "RSI", (838, 5), "cell C2"),
        ("bsic", "BSIC", (5, 21), "cell C3.*NCC 2 and BCC 1.*BSIC spelling"),
        ("bsic", "BSIC", (19, 99), "cell C3.*0 to 63"),
    ],
)
def test_a_bad_code_gets_its_place_and_stops_nothing_else(tmp_path, kind, column, codes, words):
    (path := tmp_path / "bad.csv").write_text(f"cell,BCCH,{column}\nA,1,{codes[0]}\nB,9,{codes[1]}\n")
    network = pc.read(path)
    assert pc.check(network).valid
    with pytest.raises(pc.InputError, match=words):
        pc.check_codes(network, kind)


@pytest.mark.parametrize(
    ("typed", "settings", "meant"),
    [("19", {}, 19), ("71", {}, 57), ("2-1", {}, 17), ("05", {}, 5), ("21", {"BSIC spelling": "digits"}, 17)],
)
def test_a_bsic_is_read_and_written_as_its_column_spells_it(tmp_path, typed, settings, meant):
    (path := tmp_path / "gsm.txt").write_text(f"cell\tsite\tBCCH\tBSIC\nA\tS\t1\t{typed}\nB\tS\t1\t{typed}\n")
    network = pc.read(path, settings=settings)
    assert pc.check_codes(network, "bsic").codes == {"A": meant, "B": meant}
    result = pc.plan_codes(network, "bsic", max_iterations=100)
    assert result.changes == 1
    for name in ("new.xlsx", "new.txt"):
        pc.write(result, tmp_path / name)
        spelling = {} if name == "new.xlsx" else {"BSIC spelling": "decimal" if typed == "19" else "digits"}
        assert pc.check_codes(pc.read(tmp_path / name, settings=spelling), "bsic").codes == result.codes


@pytest.mark.slow
def test_new_bcchs_bring_a_warning_and_the_named_command_mends_it(command, tmp_path):
    shutil.copytree("data/export", "gsm")
    planned = command("plan", "gsm", "--set", "band=current", "-o", "plan.xlsx", "--json", "--max-iterations", 200_000)
    assert any("pyomo-cell codes bsic" in warning for warning in planned.json["warnings"])
    assert command("codes", "bsic", "plan.xlsx", "--check").status == 1
    assert command("codes", "bsic", "plan.xlsx", "-o", "done.xlsx", *QUICK).status == 0
    assert command("codes", "bsic", "done.xlsx", "--check").status == 0
    assert pc.read("done.xlsx").current_plan == planned.json["assignment"]


def test_infeasible_names_the_cells_and_the_reason(tmp_path):
    (path := tmp_path / "site.csv").write_text("cell,site,RSI\nA,S,0\nB,S,0\nC,S,0\nD,T,0\n")
    result = pc.plan_codes(pc.read(path, settings={"RSI range": "0-24"}), "rsi")
    assert result.status == "infeasible"
    assert "3 cells A, B and C must all differ" in result.reason


@pytest.mark.parametrize("kind", ["pci", "rsi"])
def test_from_nothing_equal_codes_go_far_apart(kind):
    network = lte(27, carriers=1)
    bare = replace(
        network, cells=tuple(replace(cell, pci=None, rsi=None) for cell in network.cells), neighbours=network.strong
    )
    result = pc.plan_codes(bare, kind, max_iterations=5_000)
    assert (result.valid, result.changes, len(set(result.codes.values()))) == (True, 0, 81)
    assert any("no Neighbours sheet" in warning for warning in result.warnings)


def test_a_network_in_memory_keeps_its_codes_in_a_workbook(tmp_path):
    network = lte(8)
    cells = (replace(network.cells[0], keeps_its_codes=True, ncc=2, bcc=1), *network.cells[1:])
    network = replace(network, cells=cells, strong=network.neighbours.where(network.neighbours.first == 0))
    pc.write(network, tmp_path / "lte.xlsx")
    assert pc.read(tmp_path / "lte.xlsx") == network


@pytest.mark.parametrize("job", [["codes", "pci", "data/lte.xlsx", "--check"], ["check", "data/city.xlsx"]])
def test_kml_has_a_wedge_for_each_cell_that_points_along_its_azimuth(command, job):
    ran, network = command(*job, "-o", "map.kml", "--json"), pc.read(next(word for word in job if "/" in word))
    marks = ElementTree.parse("map.kml").findall(".//{*}Placemark")
    wedges = {
        mark.findtext("{*}name"): mark.findtext(".//{*}Polygon//{*}coordinates")
        for mark in marks
        if mark.find("{*}Polygon") is not None
    }
    assert wedges.keys() == set(network.names)
    assert len(marks) - len(wedges) == sum(len(fault["cells"]) > 1 for fault in ran.json["violations"]) > 0
    for cell in (cell for cell in network.cells if 45 < cell.azimuth < 135):
        apex, *rim, _ = [tuple(map(float, point.split(","))) for point in wedges[cell.name].split()]
        assert apex == (cell.lon, cell.lat)
        assert all(lon > cell.lon for lon, _ in rim)


@pytest.mark.parametrize("spelt", ["38400.0", "38,400", "38.400"])
def test_a_carrier_is_the_same_however_it_is_spelt(tmp_path, spelt):
    (path := tmp_path / "cells.txt").write_text(f"cell\tsite\tEARFCN\tRSI\nA\tS\t38400\t0\nB\tS\t{spelt}\t9\n")
    assert [fault.rule for fault in pc.check_codes(pc.read(path), "rsi").violations] == ["collision"]
