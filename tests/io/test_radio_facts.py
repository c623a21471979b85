"""Carriers, units and PRACH formats. The expected values are from TS 36.101, 38.104, 36.211 and 38.211."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.network.carriers import frequency_key
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.roots import occasions_can_overlap, root_runs
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases" / "radio"


def site_with(columns, **options):
    """One site, whose cells have these columns."""
    frame = pd.DataFrame(columns)
    return pc.from_frames(frame.assign(site="S", PCI=range(len(frame))), **options)


def roots_taken(network):
    return [run[cell.rsi] for cell, run in zip(network.cells, root_runs(network), strict=True)]


def rules_broken(network, kind):
    return Counter(violation.rule for violation in pc.check_codes(network, kind).violations)


@pytest.mark.parametrize(
    "columns",
    [
        {"EARFCN": [37900, 40540]},  # 2585 MHz in bands 38 and 41
        {"carrier": [37900, 40540]},
        {"earfcnDl": [300, 2250]},  # 2140 MHz in bands 1 and 4
        {"ARFCN": [900, 8340]},  # 1960 MHz in bands 2 and 25
        {"SSB frequency": [7783, 627264]},  # 3408.96 MHz as a GSCN and as an NR-ARFCN
        {"carrier": [7783, 627264]},
        {"SSB frequency": ["3408.96", "627264"]},
        {"GSCN": [7783, None], "NR-ARFCN": [None, 627264]},
        {"EARFCN": [1300, None], "DL frequency (MHz)": [None, 1815]},
        {"EARFCN": [6300, None], "DL frequency (MHz)": [None, "806.000"]},
        {"carrier": ["1815 MHz", "1815.0"]},
    ],
)
def test_one_frequency_is_one_carrier(columns):
    one, other = site_with(columns).cells
    assert frequency_key(one) is not None
    assert frequency_key(one) == frequency_key(other)


@pytest.mark.parametrize(
    "columns",
    [
        {"EARFCN": [37900, 37901]},
        {"carrier": ["F1", "F2"]},
        {"earfcnDl (MHz)": [2500, 2690]},  # As EARFCNs, both would be 879 MHz.
        {"carrier": [2500, 2690]},
        {"ARFCN": [300, 428000]},  # LTE and NR, both on 2140 MHz
        {"DL frequency (MHz)": [2140, 2140], "technology": ["LTE", "NR"]},
    ],
)
def test_other_carriers_stay_apart(columns):
    one, other = site_with(columns).cells
    assert frequency_key(one) != frequency_key(other)


def test_a_cell_that_was_made_in_python_has_a_frequency():
    assert frequency_key(Cell("A", carrier="37900")) == frequency_key(Cell("B", carrier="40540"))
    assert frequency_key(Cell("A")) is None


def test_a_carrier_is_kept_as_typed_and_takes_its_unit_to_another_process():
    cells = site_with({"EARFCN": [2500, 2690]}).cells
    one, other = pickle.loads(pickle.dumps(cells))
    assert [one.carrier, other.carrier] == ["2500", "2690"]
    assert frequency_key(one) == frequency_key(other)


def test_overlapping_bands_count_as_one_carrier():
    assert pc.inspect(CASES / "same-frequency-two-bands.csv").counts["carriers"] == 1


def test_megahertz_under_other_headers_are_read_or_named():
    megahertz = [1840, 1840, 950, 950]
    assert site_with({"Mittenfrequenz": megahertz}).cells[0].carrier == "1840"
    assert '--column "carrier=Fc"' in " ".join(site_with({"Fc": megahertz}).warnings)


def test_a_centre_frequency_is_the_carrier():
    found = pc.inspect(CASES / "centre-frequency.csv")
    assert found.columns["carrier"] == ["下行中心频率"]
    assert found.counts["carriers"] == 3
    assert pc.plan_codes(found.network, "pci", objective="changes").changes == 0


@pytest.mark.parametrize(
    ("columns", "technologies"),
    [
        ({"EARFCN": [1850]}, ["LTE"]),
        ({"carrier": [38400]}, ["LTE"]),
        ({"carrier": [1850, 632628]}, ["LTE", "NR"]),
        ({"GSCN": [7783]}, ["NR"]),
        ({"carrier": [1, 2]}, [None, None]),
        ({"carrier": [1800, 2100]}, [None, None]),
    ],
)
def test_the_technology_follows_from_the_carriers(columns, technologies):
    assert [cell.technology for cell in site_with(columns).cells] == technologies


def test_short_sequences_of_lte_have_their_own_table():
    network = pc.read(CASES / "lte-format4.csv")
    assert roots_taken(network) == [8, 8, 8]
    assert rules_broken(network, "rsi") == {"collision": 2}


def test_the_configuration_index_shows_format_4_in_tdd_alone():
    network = site_with({"EARFCN": [38400, 1300], "RSI": 0, "prachCS": 6, "prachConfIndex": 51})
    assert roots_taken(network) == [8, 3]


@pytest.mark.parametrize(
    ("header", "typed", "kilometres"),
    [
        ("Cell radius(m)", [100, 50], [0.1, 0.05]),
        ("CellRadius", [100, 4000], [0.1, 4]),
        ("CellRadius", [100, 100], [0.1, 0.1]),
        ("cellRange", [15, 15, 100], [15, 15, 100]),
        ("cell radius km", [100, 100], [100, 100]),
        ("cell range", ["100 m", "3", "5 km"], [0.1, 3, 5]),
    ],
)
def test_a_column_of_ranges_has_one_unit(header, typed, kilometres):
    assert [cell.cell_range for cell in site_with({header: typed}).cells] == kilometres


def test_a_small_cell_takes_one_root():
    assert roots_taken(pc.read(CASES / "radius-100m.csv")) == [1, 1, 3]


def test_high_speed_under_another_header():
    assert rules_broken(pc.read(CASES / "high-speed-unread.csv"), "rsi") == {"collision": 3}


def test_high_speed_under_an_unknown_header_is_named():
    network = site_with({"RSI": [0, 50], "ueSpeedScene": [0, 1]})
    assert '--column "high speed=ueSpeedScene"' in " ".join(pc.check_codes(network, "rsi").warnings)


def test_speeds_may_have_been_saved_as_decimals():
    cells = site_with({"HighSpeedFlag": ["0.0", "1.0", "2.0"]}).cells
    assert [cell.high_speed for cell in cells] == [False, True, True]


def test_2_is_a_high_speed_but_as_a_restricted_set_it_is_type_b():
    assert [cell.high_speed for cell in pc.read(CASES / "high-speed-as-number.csv").cells] == [False, True, True]
    with pytest.raises(pc.InputError, match="type B is not modelled"):
        pc.check_codes(site_with({"RSI": [0, 50], "restrictedSetConfig": [0, 2]}), "rsi")


def test_the_length_of_nr_sequences_is_read():
    network = pc.read(CASES / "nr-short.csv")
    assert {cell.prach_length for cell in network.cells} == {139}
    assert {run[0] for run in root_runs(network)} == {6}


def test_an_unknown_length_in_nr_is_a_doubt():
    columns = {"NR-ARFCN": 632628, "RSI": [0, 137]}
    with pytest.raises(pc.InputError, match="PRACH length=139"):
        pc.plan_codes(site_with(columns), "rsi")
    assert "PRACH length=139" in " ".join(pc.check_codes(site_with(columns), "rsi").warnings)
    assert pc.plan_codes(site_with(columns, settings={"PRACH length": 839}), "rsi").changes == 0


def test_the_setting_of_short_sequences_spares_cells_that_cannot_have_them():
    columns = {"ARFCN": [1300, 152690, 152690, 152690, 632628, 632628, 632628], "RSI": [0, 0, 300, 600, 0, 20, 400]}
    network = site_with(columns, settings={"PRACH length": 139})
    assert [len(run) + 1 for run in root_runs(network)] == [839, 839, 839, 839, 139, 139, 139]


def test_a_result_workbook_states_the_length_only_if_the_planner_did(tmp_path):
    columns = {"NR-ARFCN": 632628, "RSI": [0, 20]}
    pc.write(pc.check_codes(site_with(columns), "rsi"), tmp_path / "assumed.xlsx")
    with pytest.raises(pc.InputError, match="PRACH length=139"):
        pc.plan_codes(pc.read(tmp_path / "assumed.xlsx"), "rsi")
    pc.write(pc.check_codes(site_with(columns, settings={"PRACH length": 839}), "rsi"), tmp_path / "stated.xlsx")
    assert pc.plan_codes(pc.read(tmp_path / "stated.xlsx"), "rsi").changes == 0


def test_a_high_rsi_settles_the_length_on_its_own_carrier():
    network = site_with({"cell": ["A", "B", "C"], "NR-ARFCN": [152690, 152690, 632628], "RSI": [0, 138, 0]})
    with pytest.raises(pc.InputError, match=r"1 NR cell \(C\)"):
        pc.plan_codes(network, "rsi")


@pytest.mark.parametrize(
    ("carrier", "indexes", "can_overlap"),
    [
        (1300, [3, 4], False),  # subframes 1 and 4
        (1300, [12, 13], False),  # the even and the odd subframes
        (1300, [0, 3], True),  # subframe 1, of even frames and of all
        (1300, [5, 7], True),  # subframe 7
        (1300, [14, 15], True),
        (1300, [3, None], True),
        (1300, [3, 20], True),  # Format 1 is not tabulated,
        (38400, [3, 4], True),  # nor is TDD,
        (428000, [3, 4], True),  # nor NR.
    ],
)
def test_prach_occasions(carrier, indexes, can_overlap):
    cells = site_with({"ARFCN": carrier, "prachConfigurationIndex": indexes}).cells
    assert occasions_can_overlap(cells, np.array([0]), np.array([1])).tolist() == [can_overlap]


def test_new_sectors_in_different_subframes_fit_a_pool_with_room_for_one():
    network = site_with({"EARFCN": 1300, "prachConfIndex": [3, 4, 5]}, settings={"RSI range": "0-9", "RSI roots": 10})
    assert list(pc.plan_codes(network, "rsi", max_iterations=1_000).codes.values()) == [0, 0, 0]


def test_sectors_in_different_subframes_share_their_roots():
    assert pc.plan_codes(pc.read(CASES / "rsi-shared-by-time.csv"), "rsi").changes == 0
