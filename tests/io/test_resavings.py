"""The same network, saved and typed in the ways that people do. Each must read as the clean file does."""

import csv
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import pyomo_cell as pc
from pyomo_cell.network.cell import Cell

CELLS = [
    ["cell", "site", "lat", "lon", "azimuth", "traffic", "demand", "channels", "blocked"],
    ["007", "Köln-Süd", 50.9, 6.95, 0, 2.5, 2, "3, 9", "5, 20-22"],
    ["NA", "Köln-Süd", 50.9, 6.95, 120, 12.25, 2, "6, 12", None],
    ["101", "Bonn", 50.73, 7.1, 240, 4, 1, "1", None],
]
OTHER_SHEETS = {
    "Settings": [["setting", "value"], ["band", "1-24"], ["blocking", 0.01], ["threshold", 0.5]],
    "Separations": [["cell", "other", "separation"], ["007", "101", 3]],
    "Interference": [["victim", "interferer", "co"], ["007", "101", 0.25], ["101", "NA", 0.5]],
    "Neighbours": [["cell", "neighbour"], ["NA", "101"]],
}
EXPECTED = (
    Cell(
        "007",
        "Köln-Süd",
        lat=50.9,
        lon=6.95,
        azimuth=0,
        traffic=2.5,
        demand=2,
        channels=(3, 9),
        blocked=(5, 20, 21, 22),
    ),
    Cell("NA", "Köln-Süd", lat=50.9, lon=6.95, azimuth=120, traffic=12.25, demand=2, channels=(6, 12)),
    Cell("101", "Bonn", lat=50.73, lon=7.1, azimuth=240, traffic=4, demand=1, channels=(1,)),
)


def each_value(change):
    return lambda rows: [[change(value) for value in row] for row in rows]


def each_header(change):
    return lambda rows: [[change(header) for header in rows[0]], *rows[1:]]


SYNONYMS = {
    "site": "SITE_ID",
    "lat": "Latitude (°)",
    "lon": "lng",
    "azimuth": "ANT_DIRECTION",
    "traffic": "Traffic (Erl)",
}
SYNONYMS |= {"demand": "No. of TRX", "cell": "Cell Name", "neighbour": "Target", "victim": "Source"}
TYPINGS = {
    "clean": lambda rows: rows,
    "upper-case headers": each_header(str.upper),
    "synonyms and units": each_header(lambda header: SYNONYMS.get(header, header)),
    "spaces around values": each_value(lambda value: f" {value}\xa0" if isinstance(value, str) else value),
    "title rows": lambda rows: (
        [["Cell export, north region"], ["Site", "all"], [], *rows] if rows is CELLS else [["Export"], [], *rows]
    ),
    "blank rows": lambda rows: [rows[0], [], *rows[1:], [None] * len(rows[0])],
    "blank columns": lambda rows: [[None, row[0], None, *row[1:], None] for row in rows],
    "an extra column": lambda rows: [[*row, "remark" if row is rows[0] else "ok; 1,5"] for row in rows],
    "a repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "numbers as text": each_value(lambda value: str(value) if isinstance(value, int | float) else value),
    "decimal commas": each_value(lambda value: str(value).replace(".", ",") if isinstance(value, float) else value),
    "4.0 for 4": each_value(lambda value: f"{value}.0" if isinstance(value, int) else value),
    "percentages": each_value(lambda value: "1%" if value == 0.01 else value),
    "other list separators": each_value(lambda value: value.replace(", ", ";") if isinstance(value, str) else value),
    "names as numbers": lambda rows: rows if rows is CELLS else each_value(lambda v: 101 if v == "101" else v)(rows),
}


def as_csv(rows, delimiter=",", newline="\r\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline, quoting=quoting).writerows(rows)
    return text.getvalue()


def save(sheets, path):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    sheet.write(r, c, value)
        book.save(path)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as writer:
            for title, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    writer, sheet_name=title, header=False, index=False
                )
    elif path.suffix:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
    else:
        path.mkdir()
        for title, rows in sheets.items():
            (path / f"{title.lower()}.csv").write_bytes(as_csv(rows).encode())
    return path


def assert_is_the_whole_network(network):
    assert network.cells == EXPECTED
    assert (network.settings.band, network.settings.blocking, network.threshold) == (tuple(range(1, 25)), 0.01, 0.5)
    assert network.separations.least().toarray().tolist() == [[3, 2, 3], [2, 3, 2], [3, 2, 3]]
    assert network.near_field.co.toarray().tolist() == [[0, 0, 0.25], [0, 0, 0], [0, 0.5, 0]]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("typing", TYPINGS)
def test_a_cells_csv_however_it_is_typed(typing, delimiter, tmp_path):
    (path := tmp_path / "export.csv").write_bytes(as_csv(TYPINGS[typing](CELLS), delimiter).encode())
    assert pc.read(path).cells == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_cells_csv_however_it_is_saved(encoding, newline, tmp_path):
    (path := tmp_path / "really text.xls").write_bytes(as_csv(CELLS, "\t", newline, csv.QUOTE_ALL).encode(encoding))
    network = pc.read(path)
    assert network.cells == EXPECTED
    assert any("Windows-1252" in note for note in network.notes) == (encoding == "cp1252")


def test_another_code_page_and_a_declared_separator(tmp_path):
    (path := tmp_path / "cells.csv").write_bytes("sep=;\ncell;demand\nŁódź;2\n".encode("cp1250"))
    assert pc.read(path, encoding="cp1250").names == ("Łódź",)


@pytest.mark.parametrize("ending", [".xlsx", ".xlsm", ".xls", ".ods", ""])
@pytest.mark.parametrize("typing", TYPINGS)
def test_a_full_workbook_however_it_is_typed_and_saved(typing, ending, tmp_path):
    sheets = {title: TYPINGS[typing](rows) for title, rows in {"Cells": CELLS, **OTHER_SHEETS}.items()}
    assert_is_the_whole_network(pc.read(save(sheets, tmp_path / f"network{ending}")))


def test_sheets_in_any_order_and_case_with_extra_ones(tmp_path):
    sheets = {"Notes": [["ask Ops"]], **{f" {t.upper()}": rows for t, rows in OTHER_SHEETS.items()}, "cells": CELLS}
    network = pc.read(save(sheets, tmp_path / "network.xlsx"))
    assert_is_the_whole_network(network)
    assert any("Not used: 'Notes'" in note for note in network.notes)


def test_matrices_and_settings_without_a_header(tmp_path):
    sheets = {"Cells": CELLS, **OTHER_SHEETS, "Settings": OTHER_SHEETS["Settings"][1:]}
    sheets["Separations"] = [["Matrix"], [None, "007", "NA", 101], ["007", None, None, 3], ["NA"], [101, 3]]
    sheets["Interference"] = [["victim", "007", "NA", 101], ["007", 0, 0, 0.25], ["NA", 0, "-", 0], [101, 0, 0.5, 0]]
    assert_is_the_whole_network(pc.read(save(sheets, tmp_path / "network.xlsx")))


@pytest.mark.parametrize("dimension", ["A1", "A1:XFD1048576"])
def test_a_sheet_that_declares_the_wrong_size(dimension, tmp_path):
    with (
        zipfile.ZipFile(save({"Cells": CELLS}, tmp_path / "a.xlsx")) as source,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as target,
    ):
        for name in source.namelist():
            data = re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="{dimension}"'.encode(), source.read(name))
            target.writestr(
                name, data.replace(b"</sheetData>", b'<row r="1048576"><c r="A1048576"/></row></sheetData>')
            )
    assert pc.read(tmp_path / "b.xlsx").cells == EXPECTED


@pytest.mark.parametrize(
    ("text", "band", "channels"),
    [
        ("CellName,BCCHNO,TCH2,TCH1,TCH3\nA,7,20,12,0\n", "1-24", (7, 12, 20)),
        ("Sector ID,BCCH,TCH1,TCH2\nA,7,0,\n", "0-24", (7, 0)),
        ("Cell_ID,BCCH,TCHList\nA,7,12 20-21\n", "1-24", (7, 12, 20, 21)),
    ],
)
def test_bcch_and_tch_columns(text, band, channels, tmp_path):
    (path := tmp_path / "cells.csv").write_text(text)
    assert pc.read(path, settings={"band": band}).cells == (Cell("A", channels=channels),)


@pytest.mark.parametrize(
    ("text", "attribute", "expected"),
    [
        ("lat,lon,ISD (m)\n48,11,500\n", "spacing", [0.5]),
        ("x (m),y (km)\n5,2\n", "y", [2000]),
        ("channels,frozen\n1 9,1\n12 16,0\n", "frozen", [(1, 9), ()]),
        ("channels,frozen\n1 9,1\n12 16,\n", "frozen", [(1,), ()]),
    ],
)
def test_units_and_flags(text, attribute, expected, tmp_path):
    (path := tmp_path / "cells.csv").write_text(text)
    assert [getattr(cell, attribute) for cell in pc.read(path).cells] == expected
