"""Cells get their first codes or channels only where no unread column could hold today's."""

import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.network.degrees import Degrees
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases" / "reading"
SECTORS = {"cell": ["A1", "A2", "A3", "B1", "B2", "B3"], "site": [*"AAABBB"]}


def network_with(further_columns, **options):
    return pc.from_frames(pd.DataFrame(SECTORS | further_columns), **options)


def doubts(network, job):
    return [str(said) for said in network.warnings_for(job) if said.severity == "doubt"]


def test_rows_of_descriptions_are_no_cells():
    assert [cell.pci for cell in pc.read(CASES / "description-rows.csv").cells] == [30, 31, 32, 33, 34, 35]


@pytest.mark.parametrize("description", ["0-503", "0…503", "Integer", "Optional, default 0", "必填"])
def test_one_described_column_is_enough(description, tmp_path):
    (path := tmp_path / "cells.csv").write_text(f'cellName,phyCellId\ntext,"{description}"\nA,30\nB,31\n', "utf-8")
    assert pc.read(path).names == ("A", "B")


def test_descriptions_may_follow_a_blank_row(tmp_path):
    (path := tmp_path / "cells.csv").write_text("cellName,phyCellId\n\ntext,0..503\n\n-,Mandatory\nA,30\nB,31\n")
    assert pc.read(path).names == ("A", "B")


def test_a_first_cell_with_a_word_for_its_code_is_still_a_cell(tmp_path):
    (path := tmp_path / "cells.csv").write_text("cell,PCI\nA,new\nB,31\nC,32\n")
    assert pc.read(path).names == ("A", "B", "C")


def test_live_bsics_stay():
    assert pc.plan_codes(pc.read(CASES / "bsic-unread.txt"), "bsic").codes == {"A": 17, "B": 18}


def test_ni_and_basei_are_the_ncc_and_the_bcc():
    first = pc.read(CASES / "ni-basei.csv").cells[0]
    assert first.ncc == 2
    assert first.bcc == 3


def test_ni_alone_is_no_ncc():
    assert network_with({"BCCH": [2, 6, 10] * 2, "NI": 1}).cells[0].ncc is None


@pytest.mark.parametrize(
    ("job", "columns", "option"),
    [
        ("pci", {"EARFCN": 1300, "Kennung": [17, 250, 94, 311, 8, 402]}, '"PCI=Kennung"'),
        ("pci", {"servingPhyCellIdent": ["0x1E", "0x1F", "0x20"] * 2}, '"PCI=servingPhyCellIdent"'),
        ("rsi", {"PCI": range(6), "startRootNo": ["r0", "r10", "r20"] * 2}, '"RSI=startRootNo"'),
        ("bsic", {"BCCH": [2, 6, 10] * 2, "omcNcc": 2, "omcBcc": 1}, '"NCC=omcNcc" --column "BCC=omcBcc"'),
    ],
)
def test_a_column_that_could_hold_the_codes_is_a_doubt(job, columns, option):
    (doubt,) = doubts(network_with(columns), f"first {job}")
    assert option in doubt
    assert doubts(network_with(columns, columns={job.upper(): ""}), f"first {job}") == []


def test_sector_numbers_are_no_codes():
    assert doubts(network_with({"EARFCN": 1300, "face": [1, 2, 3, 4, 5, 6][::-1]}), "first pci") == []


def test_the_codes_of_some_cells_may_be_in_another_column():
    columns = {"PCI": [0, 1, 2, None, None, None], "nRPCI": [None, None, None, 600, 601, 602]}
    (doubt,) = doubts(network_with(columns), "first pci")
    assert "no PCI for 3 cells" in doubt
    assert "'nRPCI'" in doubt
    assert doubts(network_with(columns, columns={"PCI": "PCI"}), "first pci") == []


def test_a_proposal_for_new_cells_is_no_live_code():
    columns = {"PCI": [0, 1, 2, None, None, None], "Planned PCI": [None, None, None, 3, 4, 5]}
    assert doubts(network_with(columns), "first pci") == []


@pytest.mark.parametrize("header", ["BCCH in MHz", "Frequency"])
def test_channels_in_megahertz_are_not_replaced(header):
    network = network_with({"TRX": 1, header: [935.4, 936.2, 937.0, 937.8, 938.6, 939.4]})
    with pytest.raises(pc.InputError, match=f"could hold them: 1 column \\('{header}'\\)"):
        pc.plan(network)


@pytest.mark.parametrize("job", [["check"], ["codes", "pci", "--column", "PCI=sc"]])
def test_3g_is_refused_by_name(job, command):
    ran = command(*job, CASES / "umts.csv")
    assert ran.status == 2
    assert "these cells are 3G" in ran.err


def test_3g_rows_among_lte_get_no_pci():
    network = network_with({"PCI": [0, 1, 2, None, None, None], "UARFCN": [None, None, None, 10588, 10588, 10588]})
    assert network.names == ("A1", "A2", "A3")


def test_a_fallback_carrier_does_not_make_lte_3g():
    assert len(network_with({"phyCellId": range(6), "UARFCN": 10588})) == 6


def test_band_names_are_no_channels():
    network = network_with({"TRX": 2, "Frequency": [900, 900, 900, 1800, 1800, 1800]})
    assert network.current_plan is None
    assert doubts(network, "channels") == []


def test_area_codes_are_no_neighbours():
    assert "neighbours:" not in " ".join(pc.inspect(CASES / "lac-as-neighbours.csv").warnings)


def test_the_hemisphere_may_stand_inside_a_position():
    first = pc.read(CASES / "letter-inside-position.csv").cells[0]
    assert first.lat == pytest.approx(-(15 + 10 / 60 + 30 / 3600))
    assert first.lon == pytest.approx(-(47 + 40 / 60 + 12 / 3600))


@pytest.mark.parametrize(("typed", "seconds"), [("8E0001", 1), ("8e003050", 30.5), ("008E0030.5", 30.5)])
def test_east_is_no_exponent(typed, seconds):
    assert Degrees(-180, 180, hemispheres="EW")(typed) == pytest.approx(8 + seconds / 3600)
