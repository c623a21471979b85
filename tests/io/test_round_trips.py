import csv
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import pyomo_cell as pc
from pyomo_cell.examples import EXAMPLES
from pyomo_cell.examples.city import city
from pyomo_cell.io import files
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from tests.conftest import ROOT

AWKWARD = [
    "=1+1",
    "+49",
    "-1",
    "@x",
    "'=y",
    "007",
    "1e3",
    "NA",
    "Köln-Süd",
    "<script>",
    'a,"b";c',
    "1-12",
    "TRUE",
    "x\ny",
]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6)
CHANNELS = st.lists(st.integers(1, 40), max_size=4, unique=True).map(tuple)
SETS = CHANNELS.map(lambda channels: tuple(sorted(channels)))


@st.composite
def networks(draw):
    def maybe(values):
        return draw(st.none() | values)

    names = draw(st.lists(NAMES, min_size=1, max_size=5, unique=True))
    place = draw(
        st.sampled_from(
            [
                {},
                dict.fromkeys("xy", st.floats(-1e6, 1e6)),
                dict.fromkeys("qr", st.integers(-9, 9)),
                dict.fromkeys(["lat", "lon"], st.floats(-90, 90)),
            ]
        )
    )
    cells = tuple(
        Cell(
            name,
            maybe(NAMES),
            **{axis: draw(values) for axis, values in place.items()},
            azimuth=maybe(st.floats(0, 360)),
            traffic=maybe(st.floats(0, 50)),
            demand=draw(st.integers(0, 5)),
            channels=draw(CHANNELS),
            frozen=draw(SETS),
            blocked=draw(SETS),
        )
        for name in names
    )
    pairs = st.lists(st.tuples(*[st.integers(0, len(cells) - 1)] * 2), unique=True, max_size=4)
    distinct = pairs.map(lambda found: [(u, v) for u, v in found if u != v])
    terms = maybe(distinct)
    settings = {
        "band": draw(SETS),
        "threshold": draw(st.floats(0, 2)) if terms is not None else maybe(st.just("none")),
        "blocking": draw(st.floats(0.001, 0.5)),
        "neighbour separation": draw(st.sampled_from([1, "2 1 2 1"])),
    }
    return pc.Network(
        cells,
        Settings().changed(settings),
        Pairs.symmetric((*pair, draw(st.integers(0, 5))) for pair in draw(pairs)),
        None
        if terms is None
        else Pairs.of([(*pair, draw(st.floats(0, 9)), draw(st.floats(0, 1))) for pair in terms], 2),
        Pairs.of(draw(distinct), 0),
    )


@pytest.mark.slow
@pytest.mark.parametrize("ending", [".xlsx", ""])
@given(network=networks())
def test_any_network_written_and_read_back_is_equal(network, ending):
    with tempfile.TemporaryDirectory() as folder:
        first, second = Path(folder, f"a{ending}"), Path(folder, "b.xlsx")
        pc.write(network, first)
        pc.write(pc.read(first), second)
        assert pc.read(first) == network == pc.read(second)


def test_cost259_files_read_back(tmp_path):
    network = city(6).with_settings(bcch_band="")
    network = replace(
        network,
        cells=(replace(network.cells[0], blocked=(4, 5), frozen=network.cells[0].channels[:1]), *network.cells[1:]),
    )
    audit = pc.check(network)
    pc.write(network, tmp_path / "a.scen")
    pc.write(audit, tmp_path / "a.ass")
    again = pc.read(tmp_path / "a.scen", plan=tmp_path / "a.ass")
    assert audit.violations
    assert {v.message for v in pc.check(again).violations} == {v.message for v in audit.violations}
    assert pc.check(again).interference == pytest.approx(audit.interference)
    assert (again.cells[0].frozen, again.cells[0].blocked) == (network.cells[0].frozen, (4, 5))
    pc.write(pc.read(tmp_path / "a.scen"), tmp_path / "b.scen")
    assert pc.read(tmp_path / "b.scen") == pc.read(tmp_path / "a.scen")


def test_cost259_rules_by_hand(tmp_path):
    (tmp_path / "s.scen").write_text("""
        FORMAT { TYPE SCENARIO; VERSION 1.0; }
        GENERAL_INFORMATION { ANNOTATION |braces { and ; here|; SPECTRUM (1, 9); GLOBALLY_BLOCKED_CHANNELS 8;
          CO_SITE_SEPARATION 2; DEFAULT_CO_CELL_SEPARATION 3; HANDOVER_SEPARATION 2 1 2 1; # a comment }
          MINIMAL_SIGNIFICANT_INTERFERENCE 0.01; }
        CELLS { 3 { A; 1; 2; } 7 { A; 2; 1; LBC 9; } 12 { B; 1; 2; } }
        CELL_RELATIONS { 3 7 { S 1; DA 0 0.25; } 3 12 { H 1; DA 0.5 0.005; } 12 7 { DA 0.125; } }""")
    network = pc.read(tmp_path / "s.scen")
    audit = pc.check(network, {3: [1, 4], 7: [2], 12: [6, 2]})
    assert (audit.valid, audit.interference) == (True, 0.375)
    assert [v.rule for v in pc.check(network, {3: [1, 4], 7: [8], 12: [5, 2]}).violations] == [
        "band",
        "neighbour separation",
    ]


def test_dimacs_files_as_they_are_found(tmp_path):
    (tmp_path / "a.col").write_bytes(b"c hello\r\np band 3 3 7\r\ne 1 1 4\r\ne 2 1 2\r\ne 2 3\r\nn 1 2\r\n")
    network = pc.read(tmp_path / "a.col")
    assert network.demand.tolist() == [2, 1, 1]
    assert network.separations.least().toarray().tolist() == [[4, 2, 0], [2, 1, 1], [0, 1, 1]]


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"template"}))
def test_the_workbooks_in_data_are_the_examples(name):
    assert pc.read(ROOT / "data" / f"{name}.xlsx") == pc.example(name)


def test_the_result_keeps_the_planners_own_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx") as book:
        sheet = book.add_worksheet("Export")
        rows = [
            ["North region"],
            ["Name", "ID", "Site", "TRX", "BCCH", "TCH1", "Owner", "fixed"],
            ["A", 1, "s", 3, 5, 9, "Ops", "yes"],
            ["B", 2, "s", 1, 5, 0],
        ]
        for r, row in enumerate(rows):
            sheet.write_row(r, 0, row)
        sheet.write_formula("G4", "=G3", None, "Ops")
        book.add_worksheet("Summary").write("A1", "my notes")
    result = pc.plan(pc.read(tmp_path / "mine.xlsx", columns={"cell": "Name"}, settings={"band": "1-12"}))
    pc.write(result, tmp_path / "out.xlsx")
    again = pc.read(tmp_path / "out.xlsx")
    assert (again.current_plan, again.settings.band, again.cells[0].frozen) == (
        result.assignment,
        tuple(range(1, 13)),
        (5, 9),
    )
    pc.write(pc.plan(again), tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cells = book["Export"]
    assert [cells[a].value for a in ("A1", "G3", "G4", "J2", "E4")] == [
        "North region",
        "Ops",
        "=G3",
        "TCH2",
        result.assignment["B"][0],
    ]
    assert book["Summary"]["A1"].value == "my notes"
    assert book.sheetnames == ["Summary (2)", "Plan", "By channel", "Export", "Summary", "Settings"]


def test_a_list_longer_than_a_cell_can_hold_reads_back(tmp_path):
    network = pc.hexagonal(1, demand=6000).with_channels({"1": range(1, 18001, 3)})
    pc.write(network, tmp_path / "long.xlsx")
    assert pc.read(tmp_path / "long.xlsx") == network


def test_names_stay_text_in_every_format(tmp_path):
    cells = tuple(Cell(name, lat=50 + n / 100, lon=8.0, demand=1) for n, name in enumerate(AWKWARD))
    result = pc.plan(pc.Network(cells), max_iterations=100)
    for ending in ("xlsx", "csv", "geojson", "json"):
        pc.write(result, tmp_path / f"plan.{ending}")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Plan"]["A"][1:]] == AWKWARD
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:6] == ["'=1+1", "'+49", "-1", "'@x", "''=y"]
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    assert ([f["properties"]["cell"] for f in features], features[0]["geometry"]["coordinates"]) == (AWKWARD, [8, 50])
    pc.write(result.network, tmp_path / "network.xlsx")
    for ending in ("xlsx", "csv", "json"):
        assert pc.read(tmp_path / "network.xlsx", plan=tmp_path / f"plan.{ending}").current_plan == result.assignment


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.xlsx").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(pc.InputError, match="No space"):
        pc.write(pc.example("hex7"), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
