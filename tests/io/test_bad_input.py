import datetime
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyomo_cell as pc
from pyomo_cell.io.formats import cost259, cost259_writing, dimacs
from pyomo_cell.io.formats.xlsx.reading import _require_room_for
from pyomo_cell.network import limits
from tests.brute import random_network
from tests.io.test_resavings import save

TWO = [["cell", "demand"], ["A", 1], ["B", 1]]


def faults_of(path, **options):
    with pytest.raises(pc.InputError) as caught:
        pc.read(path, **options)
    return caught.value.faults


@pytest.mark.parametrize(
    ("sheets", "place", "advice"),
    [
        ({"Cells": [["cell", "blocked"], ["A", datetime.datetime(2026, 1, 12)]]}, "cell B2",
         "range such as 1-12"),
        ({"Cells": [["cell", "demand"], ["A", "=1+1"]]}, "cell B2", "no stored value"),
        ({"Cells": [["cell", "traffic"], ["A", "#N/A"]]}, "cell B2", "#N/A"),
        ({"Cells": [["cell", "lat", "lon"], ["A", 95, 0]]}, "cell B2", "from -90 to 90"),
        ({"Cells": [["cell", "lat", "lon"], ["A", 5, 0], ["B", None, 0]]}, "cell B3", "has no lat"),
        ({"Cells": [["cell", "lat"], ["A", 5]]}, "cell B1", "none for lon"),
        ({"Cells": [["cell", "demand"], ["A", 1.5]]}, "cell B2", "whole number"),
        ({"Cells": [["cell", "demand"], ["A", 10**9]]}, "cell B2", "20,000"),
        ({"Cells": [["cell", "demand"], ["A", 1], ["B"]]}, "cell B3", "no demand"),
        ({"Cells": [["cell", "demand"], [None, 1]]}, "cell A2", "name is missing"),
        ({"Cells": [["cell", "traffic"], ["A", "1,250"]]}, "cell B2", "1250 or 1.25"),
        ({"Cells": [["cell", "Traffic (mErl)"], ["A", 1]]}, "cell B1", "to Erlang"),
        ({"Cells": [["cell", "bearing", "direction"], ["A", None, 9], ["B", 5, 9]]}, "cell B1",
         '--column "azimuth=direction"'),
        ({"Cells": TWO, "Settings": [["setting", "value"], ["treshold", 1]]}, "sheet Settings, cell A2",
         "Did you mean 'threshold'"),
        ({"Cells": TWO, "Settings": [["blocking (%)", 0.5]]}, "cell A1", "2% or 0.02"),
        ({"Cells": TWO, "Settings": [["setting", "value"], ["band", "1-5", "8-12"]]}, "cell C2", "in one cell"),
        ({"Cells": TWO, "Settings": [["band", "1-9"], ["Band", "1-5"]]}, "cell A2", "also in row 1"),
        ({"Cells": TWO, "Seperations": [["cell", "other", "separation"]]}, "sheet Seperations",
         "Did you mean 'Separations'"),
        ({"Cells": TWO, "Neighbours": [["cell", "neighbour"], ["A", "BB"]]}, "sheet Neighbours, cell B2",
         "Did you mean 'B'"),
        ({"Cells": TWO, "Separations": [["cell", "other"], ["A", "B"]]}, "sheet Separations", "no column separation"),
        ({"Cells": [*TWO, ["A", 2]], "Neighbours": [["cell", "neighbour"], ["A", "B"]]}, "cell A2", "rows 2 and 4"),
    ],
)  # fmt: skip
def test_a_fault_names_its_place_and_the_fix(sheets, place, advice, tmp_path):
    (fault,) = faults_of(save(sheets, tmp_path / "bad.xlsx"))
    assert "bad.xlsx" in fault
    assert place in fault
    assert advice in fault


def test_all_faults_are_listed_in_one_run(tmp_path):
    sheets = {
        "Cells": [["cell", "demand"], ["A", "two"], ["B", -1]],
        "Settings": [["setting", "value"], ["band", "9-1"]],
        "Neighbours": [["cell", "neighbour"], ["A", "Z"]],
    }
    assert len(faults_of(save(sheets, tmp_path / "bad.xlsx"))) == 4


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (b"", "empty"),
        (b"cell,demand\n", "0 cells"),
        (b"a,b\n1,2\n", "known header"),
        (b"cell,channels\nA,1,5\nB,2\n", "quotation marks"),
        (b'cell,demand\n"A,1\nB,2\n', "never closed"),
        (b"cell;traffic\nA;1.250\nB;2,5\n", "1250 or 1.25"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and so on and so forth", "neither text"),
        (b"<html><table>", "web page"),
        (b"demand\n" + b"1\n" * (limits.CELLS + 1), "250,000"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_files_that_cannot_be_tables(data, advice, tmp_path):
    (path := tmp_path / "cells.csv").write_bytes(data)
    assert advice in faults_of(path)[-1]


def test_a_workbook_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    assert "unpacks to 2 MiB" in faults_of(tmp_path / "big.xlsx")[0]


def test_one_cause_gives_one_message(tmp_path):
    (fault,) = faults_of(
        save({"Cells": [["cell", "demand"], *([n, f"x{n}"] for n in range(300))]}, tmp_path / "a.xlsx")
    )
    assert fault.endswith("300 places: cell B2, cell B3, cell B4, …")


def test_a_stray_value_far_away_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "cell", 1
    book.save(tmp_path / "far.xlsx")
    assert "XFD1000000" in faults_of(tmp_path / "far.xlsx")[0]


def test_two_candidates_are_settled_by_the_exact_name_or_by_choice(tmp_path):
    path = save({"Cells": [["Cell Name", "Cell_ID", "TRX", "demand"], ["A", 1, 2, 3]]}, tmp_path / "two.xlsx")
    network = pc.read(path, columns={"cell": "cell id"})
    assert (network.names, network.demand.tolist()) == (("1",), [3])
    assert pc.inspect(path, columns={"cell": "cell id"}).columns == {"cell": ["Cell_ID"], "demand": ["demand"]}
    assert "Did you mean 'Cell_ID'" in faults_of(path, columns={"cell": "Cell_IDD"})[-1]


def test_repeated_names_are_kept_with_one_warning(tmp_path):
    network = pc.read(save({"Cells": [*TWO, ["A", 2], ["A (2)", 1], ["B", 2]]}, tmp_path / "twice.xlsx"))
    assert network.names == ("A", "B", "A (3)", "A (2)", "B (2)")
    assert sum("repeated rows" in note for note in network.notes) == 1


def test_what_number_formats_give_away(tmp_path):
    book = openpyxl.Workbook()
    for row in (["cell", "channels"], [7, 100200]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["B2"].number_format = "000", "#,##0"
    book.save(tmp_path / "formats.xlsx")
    assert "once a list" in faults_of(tmp_path / "formats.xlsx")[0]
    assert pc.read(tmp_path / "formats.xlsx", columns={"channels": ""}).names == ("007",)


@st.composite
def mangled(draw, text):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        filler = draw(
            st.sampled_from(
                ["", "{", "}", ";", "|", "#", "\n", " ", "-1", "0", "9" * 30, "1e999", "nan", "é", "e", "p"]
            )
        )
        text = text[:start] + filler + text[start + draw(st.integers(0, 12)) :]
    return text


COL = "c comment\np band 3 4\ne 1 1 3\ne 1 2 2\ne 2 3 1\ne 1 3\nn 1 2\nn 3 2\n"
SMALL = random_network(1).with_settings(threshold="none", bcch_band="")
SCEN = cost259_writing.scenario_bytes(SMALL).decode()
ASS = cost259_writing.assignment_bytes(pc.check(SMALL)).decode()


@pytest.mark.parametrize(
    ("reader", "text"),
    [(dimacs.read_dimacs, COL), (cost259.read_scenario, SCEN), (cost259.read_assignment, ASS)],
    ids=["col", "scen", "ass"],
)
@given(data=st.data())
def test_mangled_files_give_our_own_error(reader, text, data):
    assert reader(text, "whole")
    for _ in range(5):
        with suppress(pc.InputError):
            if isinstance(found := reader(data.draw(mangled(text)), "mangled"), pc.Network):
                assert pc.check(found, {}).channels == 0


def test_a_column_within_a_series_of_channels_is_never_dropped_for_its_values(tmp_path):
    (tmp_path / "a.csv").write_text("cell,BCCH,TRX2,TRX3,TRX4\nA,700,710,7.2E+02,730\nB,702,712,7.4E+02,732\n")
    assert "cell D2" in faults_of(tmp_path / "a.csv")[0]


@pytest.mark.parametrize("corner", ["KA110000", "P1900000", "AAA50000", "Z1200000"])
def test_a_sheet_that_spans_too_many_cells_is_refused_whatever_its_shape(corner):
    with pytest.raises(pc.InputError, match=corner):
        _require_room_for(f'<row><c r="{corner}"><v>1</v></c></row>'.encode(), "far.xlsx")
