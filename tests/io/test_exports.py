"""Operators' exports: each file under tests/cases/exports stands for a kind, and has its right result here."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import pyomo_cell as pc
from pyomo_cell.examples.export import export_files
from tests.conftest import ROOT

EXPORTS = ROOT / "tests" / "cases" / "exports"
THE_13 = {
    "ALD1": [10, 30, 50],
    "ALD2": [14, 34],
    "ALD3": [18, 38],
    "BIR1": [12, 32],
    "BIR2": [16, 36, 56],
    "BIR3": [20],
}
WITH_CLASHES = THE_13 | {"ALD2": [14, 30], "BIR1": [11, 32]}
BCCHS = {name: channels[:1] for name, channels in THE_13.items()}
TWO_SITES = [0, 0, 0, 1, 1, 1]
CO_SITE = ("co-site separation", ["ALD1", "ALD2"], [30, 30])
NEIGHBOURS = ("neighbour separation", ["ALD1", "BIR1"], [10, 11])


def read(name, **options):
    return pc.read(EXPORTS / name, **options)


def broken(network):
    return [(violation.rule, violation.cells, violation.channels) for violation in pc.check(network).violations]


def said(messages, words):
    return sum(words in message for message in messages)


@pytest.mark.parametrize(
    ("name", "plan", "violations", "pairs"),
    [
        ("arfcn-beside-tch.csv", WITH_CLASHES, [CO_SITE], 0),
        ("numbered-trx-columns.txt", THE_13, [], 0),
        ("not-on-air.txt", THE_13, [], 0),
        ("huawei-cells.csv", WITH_CLASHES, [CO_SITE], 0),
        ("row-a-transceiver.csv", THE_13, [], 0),
        ("repeated-rows.csv", BCCHS, [], 0),
        ("list-holds-bcch.csv", THE_13, [], 0),
        ("tems.cel", WITH_CLASHES, [CO_SITE, NEIGHBOURS], 6),
        ("tems-2g-and-3g.cel", BCCHS, [], 0),
        ("other-position-headers.csv", THE_13, [], 0),
        ("hemisphere-letters.cel", BCCHS, [], 0),
        ("id-and-sector.csv", {name: channels[:2] for name, channels in THE_13.items()}, [], 0),
        ("cell-a-cell-b", BCCHS | {"BIR1": [11]}, [NEIGHBOURS], 3),
        ("external-neighbours", BCCHS | {"BIR1": [11]}, [NEIGHBOURS], 6),
        ("keyed-by-lac-and-ci", BCCHS | {"BIR1": [11]}, [NEIGHBOURS], 6),
    ],
)
def test_the_plan_that_an_export_holds(name, plan, violations, pairs):
    network = read(name)
    assert (network.current_plan, network.sites.tolist()) == (plan, TWO_SITES)
    assert (broken(network), len(network.neighbours)) == (violations, pairs)


@pytest.mark.parametrize("name", ["numbered-trx-columns.txt", "not-on-air.txt"])
def test_no_retunes_keeps_every_transceiver(name):
    network = read(name, columns={"cell": "BTS_Name", "x": "x_Wert", "y": "y_wert"}, settings={"band": "1-60"})
    result = pc.plan(network, max_retunes=0, max_iterations=1000)
    assert (result.assignment, result.retunes, network.cells[0].x) == (THE_13, 0, 3_300_000)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("not-on-air.txt", "3 rows not on air (CED1, CED2, CED3)"),
        ("tems-2g-and-3g.cel", "3 rows of another technology"),
        ("external-neighbours", "Skipped 2 rows"),
        ("chinese-gbk.csv", "read as GBK"),
    ],
)
def test_what_is_left_out_or_assumed_gets_one_note(name, words):
    assert said(read(name).notes, words) == 1


@pytest.mark.parametrize("name", ["other-position-headers.csv", "hemisphere-letters.cel", "chinese-gbk.csv"])
def test_positions(name):
    first = read(name).cells[0]
    assert (first.lat, first.lon) == (47.1, 9.2)


def test_chinese_headers():
    network = read("chinese-gbk.csv")
    assert (network.names[0], network.demand.tolist()) == ("小区ALD1", [3, 2, 2, 2, 3, 1])
    assert [cell.azimuth for cell in network.cells] == [0, 120, 240] * 2
    assert said(network.warnings, "disagrees with the channels read, in 5 cells") == 1


@pytest.mark.parametrize("objective", ["span", "interference"])
@pytest.mark.parametrize("name", ["two-bands.csv", "two-bands-unplanned.txt"])
def test_each_cell_stays_in_its_band(name, objective):
    band = "1-12, 600-611" if objective == "interference" else ""
    result = pc.plan(read(name, settings={"band": band, "demand": 2}), max_iterations=20_000)
    ranges = {"G": range(1, 13), "D": range(600, 612)} if band else {"G": range(1, 125), "D": range(512, 886)}
    assert result.valid
    assert all(f in ranges[cell[3]] for cell, channels in result.assignment.items() for f in channels)
    # A site has six transceivers in each band, 2 apart.
    assert band or (result.status, result.channels) == ("optimal", 11 + 11)


def test_check_holds_another_plan_to_the_networks_bands(command):
    Path("moved.csv").write_text("cell,channels\nALDG1,700 710\n")
    ran = command("check", EXPORTS / "two-bands.csv", "moved.csv", "--allow-short", "--json")
    assert [violation["rule"] for violation in ran.json["violations"]] == ["layer", "layer"]
    assert ran.json["assignment"]["ALDG1"] == [700, 710]


def test_metres_under_lat_get_one_message(command):
    ran = command("check", EXPORTS / "metres-under-lat.txt")
    assert (ran.status, ran.err.count("error:")) == (2, 1)
    assert 'look like metres, not degrees. --column "y=Lat" --column "x=Long"' in ran.err
    network = read("metres-under-lat.txt", columns={"y": "Lat", "x": "Long"})
    assert (network.cells[0].y, network.sites.tolist()) == (6_200_000, TWO_SITES)


def test_a_mix_of_networks_is_warned_of_until_rows_are_chosen(command):
    assert said(read("opencellid.csv").warnings, "mixes networks or technologies") == 1
    options = "--where radio=GSM --where net=1 --column cell=area+cell --set demand=1 --json -o out.xlsx"
    ran = command("plan", EXPORTS / "opencellid.csv", *options.split())
    assert (list(ran.json["assignment"]), ran.json["warnings"]) == (["500-11", "500-12", "501-11"], [])
    assert command("check", "out.xlsx", "--json").json["assignment"] == ran.json["assignment"]


def test_one_sheet_of_two_with_three_header_rows(tmp_path):
    with pytest.raises(pc.InputError, match='--sheet "Cells=LTE Project Parameters"'):
        read("two-sheets.xlsx")
    network = read("two-sheets.xlsx", sheets={"Cells": "NR Project Parameters"}, settings={"demand": 1})
    assert (network.sites.tolist(), network.cells[0].lat, network.cells[5].name) == (TWO_SITES, 47.1, "901-2")
    pc.write(result := pc.plan(network, max_iterations=100), tmp_path / "out.xlsx")
    assert pc.read(tmp_path / "out.xlsx").current_plan == result.assignment


def test_keys_of_several_columns():
    for columns in ({"cell": "LAC+CI"}, {"Neighbours cell": "LAC+CI"}):
        network = read("keyed-by-lac-and-ci", columns=columns | {"neighbour": "ADJ_LAC+ADJ_CI"})
        assert (len(network.neighbours), len(broken(network))) == (6, 1)


def test_a_wrong_key_is_named(tmp_path):
    (tmp_path / "n.csv").write_text("cell,neighbour\nALD1,7001\nALD2,7002\nALD3,BIR1\n")
    with pytest.raises(pc.InputError, match=r"2 of 3 pairs name unknown cells .* the key seems wrong"):
        read("list-holds-bcch.csv", sheets={"Neighbours": tmp_path / "n.csv"})


def test_measured_c_over_i():
    network = read("measured-c-over-i", settings={"demand": 1, "band": "1-2"})
    plan = pc.plan(network).assignment
    assert plan["A"] == plan["C"] != plan["B"]
    # B from C: 100 samples of 15 ± 3 dB. The target of 9 dB is two deviations below, and 12 dB is one.
    assert network.near_field.co[1, 2] == pytest.approx(2.2750132)
    assert network.with_settings({"C/I target": 12}).near_field.co[1, 2] == pytest.approx(15.865525)
    with pytest.raises(pc.InputError, match='--column "C/I=C2I_Mean"'):
        read("measured-c-over-i", columns={"co": "C2I_Mean"})


def test_an_unread_matrix_is_warned_of_under_the_verdict(command):
    ran = command("plan", EXPORTS / "unread-matrix", "--set", "band=1-20", "-q", "-o", "a.xlsx", "-o", "a.html")
    lines = ran.out.splitlines()[1:3]
    summary = [cell.value or "" for cell in openpyxl.load_workbook("a.xlsx")["Summary"]["A"][2:4]]
    for shown in (lines, summary, [Path("a.html").read_text("utf-8")]):
        assert said(shown, "interference.im0: It was not read") == said(shown, "Nothing links the 2 sites") == 1


def test_actix_is_named():
    with pytest.raises(pc.InputError, match=r"Actix cellrefs.*Save its GSM_Cell rows as a table"):
        read("actix-cellrefs.txt")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("cell,site,BCCH,MA\nA,s,1,5 9 13\nB,s,3,7 11\n", "Nothing says how many transceivers hop in 2 cells"),
        ("cell,site,BCCH,Hochpunkt,Querpunkt\nA,s,1,47.101,9.203\nB,s,3,47.111,9.212\n", "looks like positions"),
        ("cell,site,demand,Kind\nA,s,1,GSM900\nB,s,1,DCS1800\n", "looks like a band"),
        ("cell,site,BCCH,TCH\nA,s,1,20 22 24 26\nB,s,3,20 22 24 26\n", "look like a hopping list, in 2 cells"),
        ("cell,site,lat,lon,BCCH\nA,s,1,1,1\nB,t,1,1,3\n", "share one position, in 1 place (s = t)"),
        ("cell,site,BCCH,TRX\nA,s,1,2\nB,s,3,1\n", "in 1 cell (A has 1 of 2)"),
        ("cell,site,BCCH\nA,s,1\nB,s,\n", "as if not on air: 1 row"),
        ("cell,site,BCCH,layer\nA,s,600,GSM900\n", "not the band of their channels"),
        ("cell,site,BCCH,TCH,F\nA,s,1,5 9,5 9\nB,s,3,7,7\n", "stand again in 1 column ('F')"),
        ("cell,site,BCCH,Downlink\nA,s,10,937.0\nB,s,14,937.8\n", "stand again in 1 column ('Downlink')"),
        ("cell,site,FREQ\nA,s,10\nA,s,14\n", "No row is marked as the BCCH in 1 cell"),
        ("cell,site,x,y,BCCH\nA,Nord,0,0,1\nB,NORD,0,1,3\n", "spelt in several ways"),
        ("cell,x,y,BCCH\nA,9.2,47.1,1\nB,9.21,47.12,1\n", "look like degrees"),
    ],
)
def test_each_doubt_gives_one_warning(text, warning, tmp_path):
    (tmp_path / "cells.csv").write_text(text)
    (found,) = pc.read(tmp_path / "cells.csv").warnings
    assert warning in found


def test_indoor_cells_lose_their_walls(tmp_path):
    (tmp_path / "c.csv").write_text("cell,x,y,Site Type,BCCH\nA,0,0,Macro,1\nB,1,0,Indoor,1\nC,2,0,IBS,1\n")
    terms = pc.read(tmp_path / "c.csv", settings={"wall loss": 10}).near_field.co
    assert (terms[0, 1], terms[1, 0], terms[1, 2]) == pytest.approx((0.1, 0.1, 0.01))


@pytest.mark.slow
def test_the_shipped_export_is_audited_replanned_and_handed_back(command):
    assert {path.name: path.read_bytes() for path in Path("data/export").iterdir()} == export_files()
    assert command("check", "data/export").status == 1
    ran = command(
        "plan", "data/export", "--set", "band=current", "--max-iterations", 200_000, "-o", "new.txt", "--json"
    )
    assert (ran.status, [warning for warning in ran.json["warnings"] if "BSIC" not in warning]) == (0, [])
    old, new = (
        [line.split(b"\t") for line in Path(name).read_bytes().split(b"\r\n")]
        for name in ("data/export/cells.txt", "new.txt")
    )
    changed = {
        old[0][c]
        for was, now in zip(old, new, strict=True)
        for c, pair in enumerate(zip(was, now, strict=True))
        if pair[0] != pair[1]
    }
    assert {b"BCCH", b"TRX2"} <= changed <= {b"BCCH", b"TRX2", b"TRX3", b"TRX4", b"TRX5", b"TRX6"}
    shutil.copy("new.txt", "data/export/cells.txt")
    assert command("check", "data/export", "--json").json["assignment"] == ran.json["assignment"]


@pytest.mark.parametrize(
    ("text", "plan", "sites"),
    [
        (
            "BSCId,BCFId,BTSId,TRXId,initialFrequency,preferredBcchMark,name\n1,1,1,1,50,a normal TRX (N),A\n"
            "1,1,1,2,10,a preferred TRX (P),A\n1,1,2,1,14,a preferred TRX (P),B\n2,1,1,1,12,a preferred TRX (P),C\n",
            {"A": [10, 50], "B": [14], "C": [12]},
            [0, 0, 1],
        ),
        (
            "BSC Name,Cell Index,Frequency,Is Main BCCH TRX\nX,0,10,YES\nX,0,30,NO\nY,0,11,YES\nY,0,32,NO\n",
            {"X-0": [10, 30], "Y-0": [11, 32]},
            [0, 1],
        ),
        ("cell,ch_group,channel_tch\nA,0,10\nA,1,30 50\nB,0,14\n", {"A": [10, 30, 50], "B": [14]}, [0, 1]),
        ("SYSTEM;SITE;CELL;CH\nGSM;S;A;10\nGSM;S;B;14\nLTE;S;C;1300\n", {"A": [10], "B": [14]}, [0, 0]),
        ("CELL,SITE,BCCHNO,DCHNO_128\nA,S,10,10 30\nB,S,14,14\nTotal,,24,\n", {"A": [10, 30], "B": [14]}, [0, 0]),
        (
            "小区网管名称,所属BTS标识,TCH配置信道数,小区BCCH频点,小区TCH频点,经度（WG84）,纬度（WG84）\n"
            "A,S,22,10,30 50,9.2,47.1\nB,S,6,14,,9.2,47.1\n",
            {"A": [10, 30, 50], "B": [14]},
            [0, 0],
        ),
    ],
    ids=["Nokia TRX", "Huawei GTRX", "Ericsson channel groups", "Nemo", "Ericsson CNA", "Chinese resource table"],
)
def test_vendors_tables(text, plan, sites, tmp_path):
    (path := tmp_path / "export.nbf").write_text(text, "utf-8")
    network = pc.read(path, settings={"band": "60-90"})
    assert (network.current_plan, network.sites.tolist()) == (plan, sites)
    pc.write(result := pc.plan(network, max_iterations=100), tmp_path / "new.nbf")
    assert pc.read(tmp_path / "new.nbf").current_plan == result.assignment


@pytest.mark.parametrize("headers", ["adjacentCellIdLac,adjacentCellIdCI", "NCell LAC,NCell CI"])
def test_a_neighbour_in_another_location_area_is_not_taken_for_ours(headers, tmp_path):
    (tmp_path / "n.csv").write_text(f"Cell Name,{headers}\nALD1,777,111\nALD1,500,112\nALD2,500,113\n")
    assert read("list-holds-bcch.csv", sheets={"Neighbours": tmp_path / "n.csv"}).neighbours.second.tolist() == [4, 5]
