"""No output destroys an input, and the planner's workbook comes back whole."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import pyomo_cell as pc
from tests.conftest import FAULTS, program

NETWORK = "cell,x,y,demand\nA,0,0,1\nB,1,0,1\n"


@pytest.mark.parametrize(
    "arguments",
    [
        "capacity data/hex7.xlsx -o data/hex7.xlsx",
        "traffic data/hex7.xlsx -o data/../data/hex7.xlsx",
        "capacity net/cells.csv -o net/cells.csv",
        "plan net --current today.csv -o today.csv",
        "check net today.csv -o today.csv",
        "plan net -o net/separations.csv",
        "plan net/cells.csv --sheet Neighbours=pairs.csv -o pairs.csv",
        "plan net -o link.csv",
        "export net -o net",
        "export one.scen -o one.scen",
    ],
)
def test_an_output_that_would_lose_an_input_is_refused(arguments, command):
    Path("net").mkdir()
    Path("net/cells.csv").write_text(NETWORK)
    Path("net/separations.csv").write_text("cell,other,separation\nA,B,2\n")
    Path("link.csv").symlink_to("net/separations.csv")
    Path("today.csv").write_text("cell,channels,owner\nA,1,Ops\nB,1,Ops\n")
    Path("pairs.csv").write_text("cell,neighbour\nA,B\n")
    pc.write(pc.read("net", settings={"band": "1-5"}), "one.scen")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    ran = command(*arguments.split())
    assert (ran.status, "This run reads that file" in ran.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_a_newer_plan_may_replace_a_bare_one(name, command):
    Path("net.csv").write_text(NETWORK)
    assert [command("plan", "net.csv", *more, "-o", name).status for more in ([], ["--current", name])] == [0, 0]


def test_a_plan_that_is_not_valid_leaves_the_live_one(command):
    before = Path(shutil.copy(FAULTS / "live-plan.csv", ".")).read_bytes()
    settings = ["--set", "band=1-17", "--set", "threshold=0.17", "--max-iterations", 500]
    ran = command("plan", "live-plan.csv", *settings, "-o", "live-plan.csv")
    assert (ran.status, Path("live-plan.csv").read_bytes()) == (1, before)
    assert "only a valid plan may replace it" in ran.err


def test_an_input_that_was_edited_meanwhile_is_kept(tmp_path):
    (path := tmp_path / "net.csv").write_text(NETWORK)
    result = pc.plan(pc.read(path))
    pc.write(result, path)
    pc.write(result, path)
    path.write_text(NETWORK + "C,2,0,1\n")
    with pytest.raises(pc.InputError, match="changed since it was read"):
        pc.write(result, path)


def test_an_export_written_over_itself_keeps_every_byte(command):
    before = Path(shutil.copy(FAULTS / "windows-1250.csv", "cells.csv")).read_bytes()
    assert command("plan", "cells.csv", "-o", "cells.csv").status == 0
    lines = [line.rpartition(b";") for line in Path("cells.csv").read_bytes().split(b"\r\n")]
    assert b"\r\n".join(line[0] for line in lines) == before
    assert pc.read("cells.csv").names == ("Ťapešovo", "Łódź")


def with_tables_and_shared_formulas(path):
    with xlsxwriter.Workbook(path) as book:
        cells, other = book.add_worksheet("Export"), book.add_worksheet("Plan")
        cells.add_table(
            "A1:E3", {"name": "Net", "columns": [{"header": h} for h in ("cell", "x", "y", "demand", "BCCH")]}
        )
        cells.write_row("A2", ["A", 0, 0, 1], book.add_format({"bg_color": "#00FF00"}))
        cells.write_row("A3", ["B", 1, 0, 1])
        cells.write_formula("E2", "=1+4", None, 5)
        cells.write_formula("E3", "=E2", None, 5)
        cells.write_comment("A2", "Ask Ops")
        book.define_name("Plan!rate", "=Plan!$B$1")
        other.write("B1", 10)
        other.write_formula("A1", "=SUM(Net[demand])*rate", None, 20)
        (chart := book.add_chart({"type": "line"})).add_series({"values": "=Export!$D$2:$D$3"})
        other.insert_chart("D4", chart)
    return path


@pytest.mark.slow
def test_formulas_give_the_same_values_after_recalculation(command):
    names = ["array-formula.xlsx", "defined-name.xlsx", "names-its-sheet.xlsx", "own-summary.xlsx"]
    inputs = [*(FAULTS / name for name in names), with_tables_and_shared_formulas(Path("tables.xlsx"))]
    Path("out").mkdir()
    for path in inputs:
        out = Path("out", path.name)
        assert [command("plan", start, "-o", out).status for start in (path, out)] == [0, 0]
        # Saved by openpyxl, a workbook has no stored values, so LibreOffice must work each out.
        openpyxl.load_workbook(out).save(Path("out", f"bare-{path.name}"))
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={Path('profile').absolute().as_uri()}"]
    subprocess.run(
        [*office, "--headless", "--convert-to", "xlsx", "--outdir", "again", *Path("out").iterdir()], check=True
    )
    for path in inputs:
        before = openpyxl.load_workbook(path, data_only=True)
        for name in (path.name, f"bare-{path.name}"):
            after = openpyxl.load_workbook(Path("again", name), data_only=True)
            for cell in (cell for sheet in before for row in sheet.rows for cell in row if cell.value is not None):
                is_a_channel = cell.parent.cell(1, cell.column).value == "BCCH"
                assert is_a_channel or after[cell.parent.title][cell.coordinate].value == cell.value, (name, cell)
    demands = [pc.read(Path("again", f"bare-{name}")).demand.tolist() for name in names[:3]]
    assert demands == [[3, 2, 2], [2, 4, 2], [2, 4, 2]]


def test_the_workbook_is_amended_and_not_rebuilt(command):
    path = with_tables_and_shared_formulas(Path("mine.xlsx"))
    ran = command("plan", path, "--set", "band=20-30", "-o", path)
    assert "Values replace the formulas in 2 cells (E2, E3)" in ran.err
    sheet = openpyxl.load_workbook(path)["Export"]
    assert (sheet["A2"].comment.text, sheet["A2"].fill.fgColor.rgb, list(sheet.tables)) == (
        "Ask Ops",
        "FF00FF00",
        ["Net"],
    )
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(path).namelist()
    assert pc.check(pc.read(path)).valid


def test_cells_that_shared_a_replaced_formula_keep_theirs(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["cell", "base", "BCCH"])
        for row, name in ((2, "A"), (3, "B")):
            sheet.write_row(f"A{row}", [name, row])
            sheet.write_formula(f"C{row}", f"=B{row}*5", None, 5 * row)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as plain, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as shared:
        for name in plain.namelist():
            xml = plain.read(name).replace(b"<f>B2*5", b'<f t="shared" ref="C2:C3" si="0">B2*5')
            shared.writestr(name, xml.replace(b"<f>B3*5</f>", b'<f t="shared" si="0"/>'))
    pc.write(pc.check(pc.read(tmp_path / "b.xlsx"), {"A": [1], "B": [15]}), tmp_path / "out.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx")["Sheet1"]["C"]] == ["BCCH", 1, "=B3*5"]


def test_values_are_read_as_stored():
    assert pc.read(FAULTS / "rounded-display.ods").demand.tolist() == [3, 5, 3]
    assert pc.read(FAULTS / "tab-in-list.ods").current_plan == {"A": [5, 9], "B": [1, 7]}


def test_a_sheet_too_long_for_a_workbook_is_refused_before_the_search(command, monkeypatch):
    monkeypatch.setattr("pyomo_cell.io.formats.xlsx.pages.MOST_ROWS", 2)
    Path("net.csv").write_text(NETWORK)
    ran = command("plan", "net.csv", "-o", "out.xlsx")
    assert (ran.status, ran.out, "too large for a workbook" in ran.err) == (2, "", True)
