"""Neighbour lists, handover counts and measured matrices combine, however many tables there are."""

import re
import shlex

import pytest

import pyomo_cell as pc
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases" / "pairs"
CELLS = "cell,site,CI,PCI\nA-1,A,101,1\nB-1,B,102,2\nC-1,C,103,1\n"


@pytest.fixture
def folder(tmp_path):
    """Makes a folder of tables, with three cells."""

    def make(**tables):
        (path := tmp_path / "export").mkdir()
        for title, text in ({"cells": CELLS} | tables).items():
            (path / f"{title}.csv").write_text(text, "utf-8")
        return path

    return make


def rows_of(pairs):
    return list(zip(pairs.first.tolist(), pairs.second.tolist(), *pairs.values.T.tolist(), strict=True))


def unread(network):
    return [warning for warning in network.warnings if "It was not read" in warning]


@pytest.mark.parametrize("sheets", [{}, {"Cells": "1.tbCell"}])
def test_a_list_counts_and_a_matrix_are_all_used(sheets):
    network = pc.read(CASES / "unread-tables", sheets=sheets)
    assert rows_of(network.neighbours) == [(0, 1, 50), (0, 5, 1), (1, 2, 51), (2, 3, 52), (3, 4, 53), (4, 5, 54)]
    assert len(network.measured) == 5
    assert [violation.rule for violation in pc.check_codes(network, "pci").violations].count("collision") == 1


def test_a_result_reads_all_the_tables_again(tmp_path):
    network = pc.read(CASES / "unread-tables")
    pc.write(pc.check_codes(network, "pci"), tmp_path / "audit.xlsx")
    again = pc.read(tmp_path / "audit.xlsx")
    assert again.neighbours == network.neighbours
    assert again.measured == network.measured


def test_inspect_shows_each_table():
    found = pc.inspect(CASES / "unread-tables")
    assert list(found.sheets.values()) == ["Cells", "Interference", "Neighbours", "Neighbours"]
    assert len(found.tables) == 4


def test_handovers_add_up(folder):
    monday = "source,target,handovers\nA-1,B-1,5\nB-1,C-1,0\n"
    tuesday = "source,target,attempts\n101,102,7\n"
    network = pc.read(folder(monday=monday, tuesday=tuesday))
    assert rows_of(network.neighbours) == [(0, 1, 12), (1, 2, 0)]


def test_numbered_lists_combine(folder):
    network = pc.read(folder(neighbours1="cell,neighbour\nA-1,B-1\n", neighbours2="cell,neighbour\nA-1,C-1\n"))
    assert rows_of(network.neighbours) == [(0, 1), (0, 2)]


def test_the_largest_term_holds(folder):
    listed = "victim,interferer,co,adjacent\nA-1,B-1,0.5,0.1\nB-1,C-1,0.2,0\n"
    square = ",A-1,B-1,C-1\nA-1,0,0.75,0\nB-1,0,0,0\nC-1,0.3,0,0\n"
    network = pc.read(folder(interference=listed, interference_south=square))
    assert rows_of(network.measured) == [(0, 1, 0.75, 0.1), (1, 2, 0.2, 0), (2, 0, 0.3, 0)]


def test_samples_add_up(folder):
    """At the target, half of the samples are below it."""
    day = "victim,interferer,C/I,samples\nA-1,B-1,9,100\n"
    network = pc.read(folder(monday=day, tuesday=day), settings={"C/I target": 9})
    assert rows_of(network.measured) == [(0, 1, 100, 0)]


def test_terms_beside_readings_bring_a_warning(folder):
    path = folder(predicted="victim,interferer,co\nB-1,C-1,2\n", measured="victim,interferer,C/I\nA-1,B-1,9\n")
    network = pc.read(path, settings={"C/I target": 9})
    assert rows_of(network.measured) == [(0, 1, 0.5, 0), (1, 2, 2, 0)]
    assert "different scales" in " ".join(network.warnings)


@pytest.mark.parametrize(
    ("title", "table"),
    [
        ("neighbours_old", "cell,neighbour\nA-1,C-1\n"),
        ("tbSecAdjcell", "S_SECTOR_ID,N_SECTOR_ID\nA-1,C-1\n"),
        ("list", "one,two\nA-1,C-1\n"),
        ("list", "link\nA-1 -> C-1\n"),
        ("neighbours to delete", "CI,ADJ_CI\n101,103\n"),
    ],
)
def test_a_table_in_doubt_is_named_with_the_option_that_adds_it(title, table, folder, command):
    path = folder(neighbours="cell,neighbour\nA-1,B-1\n", **{title: table})
    (warning,) = unread(pc.read(path))
    option = shlex.split(re.search('--sheet "[^"]*"', warning)[0])
    assert option == ["--sheet", f"Neighbours=neighbours+{title}"]
    assert rows_of(pc.read(path, sheets=dict([option[1].split("=")])).neighbours) == [(0, 1), (0, 2)]


def test_a_further_table_with_faults_is_a_warning(folder):
    path = folder(neighbours="cell,neighbour\nA-1,B-1\n", neighbours_3g="cell,neighbour\nA-1,U1\nB-1,U2\n")
    network = pc.read(path)
    assert rows_of(network.neighbours) == [(0, 1)]
    assert len(unread(network)) == 1


def test_a_table_that_was_named_stands_alone_in_the_result_too(folder, tmp_path):
    path = folder(north="cell,neighbour\nA-1,B-1\n", south="cell,neighbour\nA-1,C-1\n")
    network = pc.read(path, sheets={"Neighbours": "north"})
    assert len(unread(network)) == 1
    pc.write(pc.check_codes(network, "pci"), tmp_path / "audit.xlsx")
    assert rows_of(pc.read(tmp_path / "audit.xlsx").neighbours) == [(0, 1)]


def test_a_pair_in_one_column_with_its_handovers():
    network = pc.read(CASES / "pair-in-one-column")
    assert len(network.neighbours) == 72
    assert rows_of(network.neighbours)[:2] == [(0, 1, 6), (0, 2, 7)]


@pytest.mark.parametrize("mark", ["-", "_", "->", " - ", "/", " to ", "→", " "])
def test_the_names_in_a_pair_may_hold_dashes(mark, folder):
    table = f"relation,handovers\nA-1{mark}B-1,4\nC-1{mark}A-1,2\nA-1{mark}Z-9,8\n"
    network = pc.read(folder(handovers=table))
    assert rows_of(network.neighbours) == [(0, 1, 4), (2, 0, 2)]
    assert "Skipped 1 row of 3" in " ".join(network.notes)


@pytest.mark.parametrize("options", [{"columns": {"site": "enbName"}}, {"where": "enbName!=none"}])
def test_options_about_columns_or_rows_leave_the_sheets_as_they_are(options):
    found = pc.inspect(CASES / "option-loses-sheet.xlsx", **options)
    assert found.sheets == {"Station": None, "Radio": "Cells", "Feeders": None}
