"""Each file under tests/cases/writing stands for a way in which a written plan could differ from the checked one."""

import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import pyomo_cell as pc
from pyomo_cell.io.writing import channel_edits
from pyomo_cell.results.plans import Ending
from tests.conftest import ROOT
from tests.io.test_resavings import save

CASES = ROOT / "tests" / "cases" / "writing"
QUICK = ["--max-iterations", 2_000]

pytestmark = pytest.mark.filterwarnings("ignore:Workbook contains no default style")


def table(path, delimiter="\t"):
    return [line.split(delimiter) for line in Path(path).read_text().splitlines()]


def column(path, sheet, letter):
    return [cell.value for cell in openpyxl.load_workbook(path)[sheet][letter]][1:]


def test_an_empty_column_stays_empty(command):
    assert command("codes", "pci", CASES / "unread-column-written.txt", "-o", "new.txt", *QUICK).status == 0
    assert [row[-1] for row in table("new.txt", ",")[1:]] == [""] * 6


@pytest.mark.parametrize("output", ["-o", "--write-back"])
def test_formulas_that_would_follow_a_changed_cell_become_values(output, command):
    job = [CASES / "dependent-formula" / "in.xlsx", "--sheet", "Neighbours=neighbours.csv"]
    ran = command("codes", "rsi", *job, output, "new.xlsx", "--json")
    assert (ran.json["changes"], column("new.xlsx", "Cells", "D")[1:]) == (1, [110, 120, 91, 15])
    assert "Values replace the formulas in 2 cells (D3, D4)" in ran.err


def test_only_formulas_that_could_move_are_replaced(tmp_path):
    formulas = ["=VLOOKUP(A3,Master!A:B,2,FALSE)", '=INDIRECT("C2")+2', "=D5", "=Copy!A1", "=SUM(C:C)*0+Master!B1+3"]
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        cells, master, copy = (book.add_worksheet(title) for title in ("Cells", "Master", "Copy"))
        cells.write_row("A1", ["cell", "site", "PCI", "helper", "mod3"])
        for n, formula in enumerate([0, *formulas]):
            cells.write_row(n + 1, 0, [f"c{n}", f"s{n}"])
            cells.write(n + 1, 2, *([formula, None, n] if formula else [0]))
            cells.write_formula(n + 1, 4, f"=MOD(C{n + 2},3)", None, n % 3)
        cells.write_formula("D5", "=C2+3", None, 3)
        master.write_row("A1", ["c1", 1])
        copy.write_formula("A1", "=Cells!C2+4", None, 4)
    network = pc.read(tmp_path / "a.xlsx")
    codes = pc.check_codes(network, "pci").codes | {"c0": 50}
    pc.write(pc.check_codes(network, "pci", codes), tmp_path / "new.xlsx", write_back=True)
    assert column(tmp_path / "new.xlsx", "Cells", "C") == [50, formulas[0], 2, 3, 4, 5]
    assert column(tmp_path / "new.xlsx", "Cells", "E")[0] == "=MOD(C2,3)"
    assert openpyxl.load_workbook(tmp_path / "new.xlsx", data_only=True)["Cells"]["E2"].value == 2


@pytest.mark.parametrize("name", ["new.xlsx", "new.txt"])
def test_a_planned_cell_that_got_a_channel_is_read(name, command):
    command("plan", CASES / "planned-cell.txt", "--set", "band=1-5", "--max-retunes", 0, "-o", name, *QUICK)
    assert pc.read(name).current_plan == {"A": [1], "B": [3], "NEW": [5]}


def test_channel_zero_is_read_back(command):
    ran = command("plan", CASES / "tch-zero.txt", "--set", "band=current", "-o", "new.txt", "--json", *QUICK)
    assert (pc.read("new.txt").current_plan, ran.json["assignment"]["B"]) == (ran.json["assignment"], [1016, 0])


def test_a_frozen_cell_keeps_its_codes_frozen(command):
    command("plan", CASES / "frozen-yes", "--set", "band=1-12", "-o", "new.xlsx", *QUICK)
    assert [cell.keeps_its_codes for cell in pc.read("new.xlsx").cells] == [True, True, False]


def test_the_tsc_follows_the_bcc(command):
    assert command("codes", "bsic", CASES / "tsc", "-o", "new.txt", "--json").json["changes"] == 1
    assert [row[4] for row in table("new.txt")[1:]] == [row[5] for row in table("new.txt")[1:]]


def test_copies_in_the_neighbours_are_kept_in_step(command):
    job = ["codes", "pci", CASES / "copies-in-neighbours", "--json"]
    a, b = command(*job, "-o", "new.xlsx", "--write-back", "new").json["codes"].values()
    assert [list(map(int, column("new.xlsx", "Neighbours", letter))) for letter in "CD"] == [[a, b], [b, a]]
    assert [row[2:] for row in table("new/neighbours.csv", ",")[1:]] == [[str(a), str(b)], [str(b), str(a)]]
    assert "neighbours.csv: It was not written back" in command(*job, "--write-back", "cells.csv").err


@pytest.mark.parametrize(("header", "values"), [("Sector", "012"), ("Old PCI", "015"), ("PSS", "011")])
def test_a_column_that_only_seems_to_follow_is_left_alone(header, values, command):
    rows = "".join(f"{name},S,{pci},{value}\n" for name, pci, value in zip("ABC", "015", values, strict=True))
    Path("a.csv").write_text(f"cell,site,PCI,{header}\n{rows}")
    pc.write(pc.check_codes(pc.read("a.csv"), "pci", {"A": 31, "B": 32, "C": 30}), "new.csv", write_back=True)
    assert "".join(row[3] for row in table("new.csv", ",")[1:]) == values


def test_a_new_column_joins_the_table_and_the_filter(command):
    book = openpyxl.load_workbook(CASES / "table.xlsx")
    del book["Cells"].tables["T"]
    book["Cells"].auto_filter.ref = "A1:D4"
    book.save("filter.xlsx")
    for start, name in ((CASES / "table.xlsx", "a.xlsx"), ("filter.xlsx", "b.xlsx")):
        assert command("codes", "pci", start, "-o", name, *QUICK).status == 0
    grown = openpyxl.load_workbook("a.xlsx")["Cells"].tables["T"]
    assert (grown.ref, grown.tableColumns[-1].name) == ("A1:E4", "PCI")
    assert openpyxl.load_workbook("b.xlsx")["Cells"].auto_filter.ref == "A1:E4"


@pytest.mark.parametrize("output", ["-o", "--write-back"])
def test_a_new_row_goes_above_the_total_and_what_refers_to_that_follows(output, command):
    book = openpyxl.load_workbook(CASES / "total-row.xlsx")
    book.create_sheet("Notes")["A1"] = "=Cells!E4+Cells!E3"
    book.save("referring.xlsx")
    for start in (CASES / "total-row.xlsx", "referring.xlsx"):
        assert command("plan", start, "--set", "band=1-20", output, "new.xlsx", *QUICK).status == 0
        assert (column("new.xlsx", "Cells", "A"), command("check", "new.xlsx").status) == (["A", "B", "A", "Total"], 0)
    assert openpyxl.load_workbook("new.xlsx")["Notes"]["A1"].value == "=Cells!E5+Cells!E3"


@pytest.mark.parametrize("name", ["empty-styles.xlsx", "xml-comment.xlsx", "macro.xlsm"])
def test_a_workbook_from_another_program_is_written(name, command):
    ran = command("codes", "pci", CASES / name, "-o", "new.xlsx", "--json")
    assert column("new.xlsx", "Cells", "C") == list(ran.json["codes"].values())
    assert column("new.xlsx", "Cells", "D") == [pci % 3 for pci in ran.json["codes"].values()]
    assert ("holds no macros" in ran.err) == (name == "macro.xlsm")


@pytest.mark.parametrize("output", [["-o", "new.xlsm"], ["--write-back", "new.bak"], ["-o", "macro.xlsm"]])
def test_macros_are_kept(output, command):
    ran = command("codes", "pci", shutil.copy(CASES / "macro.xlsm", "."), *output)
    archive = zipfile.ZipFile(output[1])
    assert (archive.read("xl/vbaProject.bin"), "macros" in ran.err) == (b"dummy", False)
    assert b"macroEnabled" in archive.read("[Content_Types].xml")


def test_a_workbook_is_written_back_with_no_sheet_of_ours(command):
    save({"Export": [["cell", "site", "BCCH", "Owner"], ["A", "S", 1, "Ops"], ["B", "S", 1, "Ops"]]}, Path("a.xlsx"))
    plan = command("plan", "a.xlsx", "--set", "band=1-5", "--write-back", "a.xlsx", "--json", *QUICK).json["assignment"]
    book = openpyxl.load_workbook("a.xlsx")
    assert (book.sheetnames, list(book.active.values)[1:]) == (["Export"], [(n, "S", *plan[n], "Ops") for n in "AB"])


def test_what_cannot_be_written_back_is_refused_before_the_search(command):
    ran = command("plan", ROOT / "tests/cases/faults/tab-in-list.ods", "--write-back", "new.ods")
    assert (ran.status, "only .xlsx and .xlsm can be written back" in ran.err) == (2, True)


def test_a_plan_that_would_be_misread_goes_elsewhere(command):
    """Without an E-GSM channel or an empty place beside it, a TCH on channel 0 is taken for a filler."""
    Path("a.txt").write_text(before := "cell\tsite\tBCCH\tTCH1\tblocked\nA\tS\t9\t5\t5\nB\tT\t0\t5\t\n")
    ran = command("plan", "a.txt", "--set", "band=current", "--set", "BCCH band=current", "-o", "a.txt", *QUICK)
    assert (Path("a.txt").read_text(), "does not read back as the plan that was checked" in ran.err) == (before, True)
    assert sorted(pc.read("a (2).xlsx").current_plan["A"]) == [0, 9]


@pytest.mark.parametrize("name", ["new.txt", "new.xlsx"])
def test_a_writer_that_errs_is_caught(name, tmp_path, monkeypatch):
    (path := tmp_path / "a.txt").write_text("cell\tBCCH\nA\t1\nB\t3\n")
    monkeypatch.setattr(channel_edits.ChannelWriter, "write", lambda *_: None)
    with pytest.raises(pc.InputError, match=r"Cell B would have the channels \[3\] in place of \[5\]"):
        pc.write(pc.check(pc.read(path), {"A": [1], "B": [5]}), tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_value_that_a_workbook_cannot_hold_is_noticed(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"cell,BCCH,remark\nA,1,{'x' * 40_000}\n")
    with pytest.raises(pc.InputError, match="Cell C2 of Cells would hold"):
        pc.write(pc.check(pc.read(path)), tmp_path / "new.xlsx")


def test_a_column_that_was_ignored_stays_and_the_new_one_is_read(command):
    Path("a.csv").write_text("cell,site,PCI\nA,S,7\nB,S,7\n")
    codes = command("codes", "pci", "a.csv", "--column", "PCI=", "-o", "new.xlsx", "--json").json["codes"]
    assert (pc.check_codes(pc.read("new.xlsx"), "pci").codes, column("new.xlsx", "Cells", "C")) == (codes, ["7", "7"])


def test_a_traffic_run_that_ends_at_once_is_not_the_empty_plan():
    result = pc.plan(pc.example("city").with_settings(band="1-14"), objective="traffic", time_limit=0)
    assert result.carried_traffic > 2_260 / 2


def test_an_early_stop_leaves_a_better_input(tmp_path):
    (path := tmp_path / "a.csv").write_text("cell,site,BCCH\nA,S,1\nB,S,2\nC,S,3\n")
    result = pc.plan(pc.read(path), objective="span", max_iterations=100)
    with pytest.raises(pc.InputError, match="stopped before its plan was as good"):
        pc.write(replace(result, ending=Ending.INTERRUPTED), path)
    pc.write(result, path)
    assert pc.check(pc.read(path)).valid


def test_a_very_long_sheet_has_its_texts_for_another_reader(tmp_path, monkeypatch):
    monkeypatch.setattr("pyomo_cell.io.formats.xlsx.pages._VERY_LONG", 2)
    (tmp_path / "a.txt").write_text("cell\tBCCH\n007\t1\n1-12\t3\n")
    pc.write(pc.check(pc.read(tmp_path / "a.txt")), tmp_path / "a.xlsx")
    assert [row[0] for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Plan"].values] == ["cell", "007", "1-12"]


def test_an_untouched_sheet_that_is_copied_wrongly_is_caught(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for title, rows in (("Cells", [["cell", "BCCH"], ["A", 1]]), ("Notes", [["sum"], [1234]])):
            sheet = book.add_worksheet(title)
            for r, row in enumerate(rows):
                sheet.write_row(r, 0, row)
    audit = pc.check(pc.read(tmp_path / "a.xlsx"), {"A": [2]})
    write = zipfile._ZipWriteFile.write
    monkeypatch.setattr("zipfile._ZipWriteFile.write", lambda file, data: write(file, data.replace(b">1234<", b">1<")))
    with pytest.raises(pc.InputError, match="Cell A2 of Notes would hold '1' in place of '1234'"):
        pc.write(audit, tmp_path / "b.xlsx", write_back=True)
