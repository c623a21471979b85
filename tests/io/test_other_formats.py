"""COST 259, DIMACS and GeoJSON, as their own descriptions have them."""

import json

import pytest

import pyomo_cell as pc
from pyomo_cell.network.cell import Cell
from tests.conftest import FAULTS

SCENARIO = """FORMAT { TYPE SCENARIO; VERSION 1.0; }
GENERAL_INFORMATION { SCENARIO_ID x; SPECTRUM (5, 17); DEFAULT_CO_CELL_SEPARATION 3; }
CELLS { 1 { A; 1; 1; } 2 { A; 2; 3; CCS 4; } 3 { A; 3; 2; } 4 { B; 1; 2; } 5 { B; 2; 1; } 6 { C; 1; 1; } }
CELL_RELATIONS { 1 4 { %s } }"""


@pytest.mark.parametrize(
    ("ratings", "co"), [("UT 0.1; DT 0.2 0.1; DA 0.3;", 0.3), ("UA 0.4; DT 0.2;", 0.2), ("UT 0.1;", 0.1)]
)
def test_a_scenario_with_every_field(ratings, co, tmp_path):
    (tmp_path / "a.scen").write_text(SCENARIO % ratings)
    network = pc.read(tmp_path / "a.scen")
    assert (network.separations.co_cell.tolist(), network.near_field.co[0, 3]) == ([3, 4, 3, 3, 3, 3], co)
    pc.write(network, tmp_path / "b.scen")
    assert "CCS 4;" in (tmp_path / "b.scen").read_text()
    assert pc.read(tmp_path / "b.scen") == network


def test_an_assignment_with_an_unassigned_carrier_and_a_further_cell(tmp_path):
    (tmp_path / "a.scen").write_text(SCENARIO % "DA 0.1;")
    network = pc.read(tmp_path / "a.scen", plan=FAULTS / "unassigned.ass")
    assert (network.cells[1].channels, network.cells[1].frozen) == ((5, 13), (5,))
    assert "Skipped 1 cell that the network lacks (7)" in network.notes[-1]


def test_a_cell_without_channels_is_written_as_unassigned(tmp_path):
    network = pc.Network((Cell("A", demand=1), Cell("B", demand=0)))
    pc.write(pc.check(network, {"A": [1]}), tmp_path / "a.ass")
    assert "B { (-, +); }" in (tmp_path / "a.ass").read_text()


def test_dimacs_descriptors_are_skipped_and_penalties_are_not_misread(tmp_path):
    assert pc.plan(pc.read(FAULTS / "descriptors.col")).channels == 2
    (tmp_path / "a.col").write_text("p band 2 1\ne 0 1 2 100000000\n")
    with pytest.raises(pc.InputError, match="rule with a penalty"):
        pc.read(tmp_path / "a.col")


def test_geojson_is_in_wgs_84(tmp_path):
    pc.write(pc.plan(pc.read(FAULTS / "hexagons-with-lat-lon.csv")), tmp_path / "a.geojson")
    assert json.loads((tmp_path / "a.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [11.5, 48.1]
