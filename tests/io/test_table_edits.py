"""Whatever a planned network changes is written into the planner's own tables, or refused."""

import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_cell as pc
from pyomo_cell.io.writing import pair_edits
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.pairs import Pairs
from tests.conftest import program
from tests.io.test_resavings import save

CELLS = "cell;LAC;CI;site;BCCH;TCH1;MCC\r\nA;7;101;S;1;11;262\r\nB;7;102;T;3;;262\r\nC;8;103;U;5;;262\r\n"
NEIGHBOURS = (
    "LAC;CI;ADJ_LAC;ADJ_CI;ADJ_BCCH;handovers;kind;margin\r\n"
    "7;101;7;102;3;40;intra;6\r\n"
    "7;101;9;999;77;5;intra;4\r\n"
    "7;102;7;101;1;30;intra;2\r\n"
    "7;102;8;103;5;20;intra;1\r\n"
)
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>"""


def folder(parent, **tables):
    (path := parent / "in").mkdir()
    for name, text in tables.items():
        (path / f"{name}.csv").write_bytes(text.encode())
    return path


def lines(path):
    return Path(path).read_text().splitlines()


def pairs(network, rows, width=1):
    return Pairs.of([(network.index[near], network.index[far], *values) for near, far, *values in rows], width)


def by_name(network, table):
    rows = zip(table.first.tolist(), table.second.tolist(), table.values.tolist(), strict=True)
    return sorted((network.names[near], network.names[far], *values) for near, far, values in rows)


def with_cells(network, cells, neighbours):
    bare = replace(network, cells=tuple(cells), neighbours=Pairs.of([], 0))
    return replace(bare, neighbours=pairs(bare, neighbours))


def write_back(network, path):
    return pc.write(pc.check(network), path, write_back=True)


def test_neighbours_are_removed_changed_and_added_in_the_operators_table(tmp_path):
    network = pc.read(folder(tmp_path, cells=CELLS, neighbours=NEIGHBOURS)).with_channels(
        {"A": [21, 11], "B": [3], "C": [5]}
    )
    planned = replace(network, neighbours=pairs(network, [("A", "B", 45), ("B", "C", 20), ("C", "A", 2)]))
    (warning,) = write_back(planned, tmp_path / "out")
    assert (tmp_path / "out" / "neighbours.csv").read_bytes().decode() == (
        "LAC;CI;ADJ_LAC;ADJ_CI;ADJ_BCCH;handovers;kind;margin\r\n"
        "7;101;7;102;3;45;intra;6\r\n"
        "7;101;9;999;77;5;intra;4\r\n"
        "7;102;8;103;5;20;intra;1\r\n"
        "8;103;7;101;21;2;intra;\r\n"
    )
    assert "do not show what belongs in 'margin'" in warning


def test_a_cell_is_removed_with_its_pairs_and_another_is_added(tmp_path):
    network = pc.read(folder(tmp_path, cells=CELLS, neighbours=NEIGHBOURS))
    _, b, c = network.cells
    new = Cell("=N", site="V", channels=(7, 17, 27))
    write_back(with_cells(network, [new, b, c], [("B", "C", 20)]), tmp_path / "out")
    assert lines(tmp_path / "out" / "cells.csv") == [
        "cell;LAC;CI;site;BCCH;TCH1;MCC;TCH2",
        "B;7;102;T;3;;262;",
        "C;8;103;U;5;;262;",
        "'=N;;;V;7;17;262;27",
    ]
    assert lines(tmp_path / "out" / "neighbours.csv")[1:] == ["7;102;8;103;5;20;intra;1"]


def test_a_new_cell_gets_a_row_for_each_transceiver(tmp_path):
    (path := tmp_path / "a.csv").write_text("cell,site,ARFCN,is BCCH\nA,S,1,yes\nA,S,5,no\nB,T,3,yes\n")
    network = pc.read(path)
    write_back(replace(network, cells=(*network.cells, Cell("N", site="U", channels=(9, 7)))), tmp_path / "b.csv")
    assert lines(tmp_path / "b.csv")[4:] == ["N,U,9,yes", "N,U,7,no"]


def test_any_column_of_a_cell_is_written_with_the_files_decimal_mark(tmp_path):
    (path := tmp_path / "a.csv").write_text("cell;x;y;azimuth;BCCH\nA;0,5;0;10;1\nB;2,5;0;20;3\n")
    a, b = (network := pc.read(path)).cells
    write_back(replace(network, cells=(replace(a, x=0.75, azimuth=None), replace(b, blocked=(4, 5, 6)))), path)
    assert lines(path) == ["cell;x;y;azimuth;BCCH;blocked", "A;0,75;0;;1;", "B;2,5;0;20;3;4-6"]


def test_separations_and_interference_are_written(tmp_path):
    separations = "cell,other,separation\nB,A,2\nA,B,2\nB,C,1\n"
    interference = "victim,interferer,co\nA,B,0.5\nB,A,0.25\n"
    path = folder(tmp_path, cells=CELLS, separations=separations, interference=interference)
    network = pc.read(path, settings={"band": "1-20"})
    planned = replace(
        network,
        stated_separations=pairs(network, [("A", "B", 3), ("A", "C", 1)]),
        measured=pairs(network, [("A", "B", 0.5, 0.125), ("C", "B", 0.75, 0)], 2),
    )
    write_back(planned, tmp_path / "out")
    assert lines(tmp_path / "out" / "separations.csv")[1:] == ["B,A,3", "A,B,3", "A,C,1"]
    assert lines(tmp_path / "out" / "interference.csv") == [
        "victim,interferer,co,adjacent",
        "A,B,0.5,0.125",
        "C,B,0.75,",
    ]


@pytest.mark.parametrize(("name", "is_write_back"), [("out", True), ("out.xlsx", False)])
def test_first_neighbours_get_a_table(name, is_write_back, tmp_path):
    network = pc.read(folder(tmp_path, cells=CELLS))
    planned = replace(network, neighbours=pairs(network, [("A", "C", 9)]))
    pc.write(pc.check(planned), tmp_path / name, write_back=is_write_back)
    again = pc.read(tmp_path / name)
    assert by_name(again, again.neighbours) == [("A", "C", 9)]


@pytest.mark.parametrize(
    ("tables", "output", "complaint"),
    [
        ({"cells": CELLS, "neighbours": NEIGHBOURS}, "out.csv", "needs changes to .*neighbours.csv"),
        ({"cells": CELLS}, "out.csv", "needs a new table of neighbours"),
        ({"cells": CELLS, "neighbours": 'cell,neighbour\nA,"B, C"\n'}, "out", "pair A, B of Neighbours"),
        ({"cells": "cell,BCCH,NCELL1,NCELL2\nA,1,B,C\nB,3,A,C\nC,5,A,B\n"}, "out", "pair A, B of Neighbours"),
    ],
)
def test_what_the_output_cannot_hold_is_refused(tables, output, complaint, tmp_path):
    network = pc.read(folder(tmp_path, **tables))
    with pytest.raises(pc.InputError, match=complaint):
        write_back(replace(network, neighbours=pairs(network, [("C", "A", 1)])), tmp_path / output)
    assert not (tmp_path / output).exists()


def test_a_new_cell_without_the_key_of_the_neighbours_is_refused(tmp_path):
    network = pc.read(folder(tmp_path, cells=CELLS, neighbours=NEIGHBOURS))
    planned = with_cells(network, [*network.cells, Cell("N", channels=(7,))], [("A", "N", 1)])
    with pytest.raises(pc.InputError, match="Cell N gets a new row here, and has no ADJ_LAC"):
        write_back(planned, tmp_path / "out")


def test_a_value_that_no_column_holds_is_refused(tmp_path):
    network = pc.read(folder(tmp_path, cells=CELLS))
    a, *others = network.cells
    with pytest.raises(pc.InputError, match="Cell A would have no prach configuration in place of 3"):
        write_back(replace(network, cells=(replace(a, prach_configuration=3), *others)), tmp_path / "out")


@pytest.mark.parametrize(("name", "is_write_back"), [("out", True), ("out.xlsx", False)])
def test_a_writer_that_loses_pairs_is_caught(name, is_write_back, tmp_path, monkeypatch):
    network = pc.read(folder(tmp_path, cells=CELLS, neighbours=NEIGHBOURS))
    monkeypatch.setattr(pair_edits.PairEditor, "write", lambda *_: [])
    planned = replace(network, neighbours=pairs(network, [("A", "B", 40)]))
    with pytest.raises(pc.InputError, match="In Neighbours, the pair B, A would be added"):
        pc.write(pc.check(planned), tmp_path / name, write_back=is_write_back)


ALL_PAIRS = [(near, far) for near in "ABCN" for far in "ABCN" if near != far]


@settings(max_examples=25)
@given(
    kept=st.sets(st.sampled_from("ABCN"), min_size=2),
    handovers=st.dictionaries(st.sampled_from(ALL_PAIRS), st.integers(0, 3)),
    name=st.sampled_from(["in", "in.xlsx"]),
)
def test_any_cells_and_neighbours_read_back(kept, handovers, name, tmp_path_factory):
    cells = [["cell", "BCCH"], ["A", 1], ["B", 3], ["C", 5]]
    listed = [["cell", "neighbour", "handovers"], ["A", "B", 1], ["B", "C", 2], ["A", "B", 2], ["C", "A", None]]
    place = tmp_path_factory.mktemp("edits")
    save({"Cells": cells, "Neighbours": listed}, place / "in.xlsx")
    as_text = ["".join(",".join(str(value or "") for value in row) + "\n" for row in rows) for rows in (cells, listed)]
    folder(place, cells=as_text[0], neighbours=as_text[1])
    network = pc.read(place / name)
    wanted = sorted((near, far, count) for (near, far), count in handovers.items() if {near, far} <= kept)
    planned = [cell for cell in (*network.cells, Cell("N", channels=(7,))) if cell.name in kept]
    write_back(with_cells(network, planned, wanted), out := place / name.replace("in", "out"))
    again = pc.read(out)
    assert set(again.names) == kept
    assert by_name(again, replace(again.neighbours, values=again.neighbours.column(0, 1)[:, None])) == wanted


@pytest.fixture(scope="module")
def amended_workbook(tmp_path_factory):
    """Of the rows 2 to 5 of Neighbours, 2 and 4 go, and three are added."""
    path = tmp_path_factory.mktemp("workbook") / "a.xlsx"
    with xlsxwriter.Workbook(path) as book:
        cells, listed, notes = (book.add_worksheet(title) for title in ("Cells", "Neighbours", "Notes"))
        for r, row in enumerate([["cell", "BCCH"], ["A", 1], ["B", 3], ["C", 5]]):
            cells.write_row(r, 0, row)
        titles = [{"header": title} for title in ("cell", "neighbour", "handovers", "label")]
        listed.add_table("A1:D5", {"columns": titles, "name": "Relations"})
        bold = book.add_format({"bold": True})
        for r, (near, far, count) in enumerate([("A", "B", 1), ("A", "C", 2), ("B", "A", 4), ("B", "C", 8)], start=1):
            listed.write_row(r, 0, [near, far, count], bold)
            listed.write_formula(r, 3, f'=A{r + 1}&" to "&B{r + 1}&"!"', None, f"{near} to {far}!")
        listed.write_formula("F7", "=SUM(C2:C5)", None, 15)
        listed.write_comment("A2", "goes")
        listed.write_comment("A5", "stays")
        listed.conditional_format("C2:C5", {"type": "formula", "criteria": "=$C2>3", "format": bold})
        listed.data_validation("A2:A5", {"validate": "list", "source": "=Cells!$A$2:$A$4"})
        listed.merge_range("A8:B8", "", bold)
        notes.write_formula("A1", "=Neighbours!C5", None, 8)
        notes.write_formula("A2", "=Neighbours!C4*2", None, 8)
        notes.write_formula("A3", "=SUM(Counts)", None, 15)
        book.define_name("Counts", "=Neighbours!$C$2:$C$5")
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "=Neighbours!$C$2:$C$5"})
        notes.insert_chart("C1", chart)
    network = pc.read(path)
    wanted = [("A", "C", 2), ("B", "C", 8), ("C", "A", 16), ("C", "B", 32)]
    planned = with_cells(network, [*network.cells, Cell("N", channels=(7,))], [*wanted, ("N", "A", 64)])
    warnings = write_back(planned, path)
    return path, warnings


def test_what_points_into_a_workbooks_table_follows_its_rows(amended_workbook):
    path, warnings = amended_workbook
    book = openpyxl.load_workbook(path)
    listed = book["Neighbours"]
    assert [cell.value for cell in listed["C"]][1:6] == [2, 8, 16, 32, 64]
    assert listed["D6"].value == '=A6&" to "&B6&"!"'
    assert listed["A6"].font.bold
    assert listed["F8"].value == "=SUM(C2:C6)"
    assert listed.tables["Relations"].ref == "A1:D6"
    assert listed.tables["Relations"].autoFilter.ref == "A1:D6"
    assert {cell.coordinate: cell.comment.text for cell in listed["A"] if cell.comment} == {"A3": "stays"}
    assert [(str(own.sqref), own.rules[0].formula) for own in listed.conditional_formatting] == [("C2:C6", ["$C2>3"])]
    (validation,) = listed.data_validations.dataValidation
    assert str(validation.sqref) == "A2:A6"
    assert validation.formula1 == "Cells!$A$2:$A$5"
    assert str(listed.merged_cells) == "A9:B9"
    assert book.defined_names["Counts"].value == "Neighbours!$C$2:$C$6"
    assert b"Neighbours!$C$2:$C$6" in zipfile.ZipFile(path).read("xl/charts/chart1.xml")
    assert [cell.value for cell in book["Notes"]["A"]] == ["=Neighbours!C3", 8, "=SUM(Counts)"]
    assert "Values replace the formulas in 1 cell (Notes!A2)" in " ".join(warnings)


def test_libreoffice_works_out_the_amended_workbook(amended_workbook, tmp_path):
    path, _ = amended_workbook
    (tmp_path / "profile" / "user").mkdir(parents=True)
    (tmp_path / "profile" / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path]
    subprocess.run([*command, path], check=True, capture_output=True)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    assert book["Neighbours"]["D6"].value == "N to A!"
    assert book["Neighbours"]["F8"].value == 2 + 8 + 16 + 32 + 64
    assert book["Notes"]["A3"].value == 2 + 8 + 16 + 32 + 64
