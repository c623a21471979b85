"""Files as each format was first written. They must open whole in every later version, so never write them anew."""

import shutil

import pytest

import pyomo_cell as pc
from pyomo_cell.network.cell import Cell
from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored"


def test_a_network():
    network = pc.read(STORED / "network.xlsx")
    assert network.settings.band == tuple(range(1, 31))
    assert network.cells[0] == Cell(
        "007", "Köln", lat=50.9, lon=6.95, azimuth=0, traffic=1, channels=(3, 9), frozen=(3,), blocked=(20, 21, 22)
    )


@pytest.mark.parametrize("name", ["result.xlsx", "plan.csv", "plan.json", "plan.ass"])
def test_a_plan(name):
    audit = pc.check(pc.read(STORED / "network.xlsx", plan=STORED / name))
    assert audit.valid
    assert audit.assignment == pc.read(STORED / "result.xlsx").current_plan


def test_a_sweep_resumes_with_nothing_to_do(tmp_path):
    ran = []
    grid = {"run": "capacity", "vary": {"threshold": [0.15]}, "output": shutil.copy(STORED / "sweep.csv", tmp_path)}
    table = pc.sweep(ROOT / "data" / "hex7.xlsx", progress=lambda *step: ran.append(step), **grid)
    assert (ran, table["value"].tolist()) == ([], pytest.approx([1.75]))


def test_a_result_of_format_2_has_its_layers_choices_and_prices():
    network = pc.read(STORED / "format-2-result.xlsx")
    audit = pc.check(network)
    assert network.names == ("7-1", "7-2", "7-3")
    assert [[512 <= channel <= 885 for channel in cell.channels] for cell in network.cells] == [
        [False],
        [False],
        [True, True],
    ]
    assert (audit.valid, audit.penalty, network.spectrum.gsm) == (True, 4, True)


def test_a_result_of_codes():
    network = pc.read(STORED / "format-2-codes.xlsx")
    audit = pc.check_codes(network, "pci")
    assert (audit.valid, audit.codes["A"], network.settings.pci_range[-1], len(network.strong)) == (True, 700, 1007, 1)
    assert [cell.keeps_its_codes for cell in network.cells] == [True, False, False]


def test_a_result_of_format_3_has_its_join_and_its_part_of_a_value():
    network = pc.read(STORED / "format-3-result.xlsx")
    assert [(cell.site, cell.lat) for cell in network.cells] == [("AB", 50.1), ("AB", 50.1), ("CD", 50.2)]
    assert pc.check_codes(network, "pci").valid


def test_a_profile():
    network = pc.read(ROOT / "tests/cases/reading/no-header.ntm", profile=STORED / "profile.csv")
    assert (len(network), sum(cell.pci for cell in network.cells), network.settings.pci_range[-1]) == (6, 84, 99)


@pytest.mark.parametrize("name", ["hopping-result.xlsx", "hopping-plan.json", "hopping-plan.csv"])
def test_a_plan_that_hops(name):
    """A site with one list of 4 in the band 10-13, whose two cells must be 2 MAIOs apart."""
    audit = pc.check(pc.read(STORED / "hopping-result.xlsx", plan=STORED / name))
    assert (audit.valid, audit.network.settings.tch_load) == (True, 0.5)
    assert [(own["list"], own["HSN"], own["MAIO"]) for own in audit.hopping.values()] == [
        ([10, 11, 12, 13], 9, [0]),
        ([10, 11, 12, 13], 9, [2]),
    ]
