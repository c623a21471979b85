"""Columns that resemble ours and mean something else must hide no fault, and must keep their values."""

import random
from pathlib import Path

import pandas as pd
import pytest

import pyomo_cell as pc

SITES, SECTORS = range(6), range(3)


def lte(**further):
    """Six sites in a row, of which the first two have a cell with PCI 102. A further column is a function of a row."""
    rows = [
        {"cell": f"S{s}-{k}", "site": f"S{s}", "lat": 50.001, "lon": 8.001 + s / 70, "PCI": 102 + 3 * s + k}
        for s in SITES
        for k in SECTORS
    ]
    rows[3]["PCI"] = 102
    frame = pd.DataFrame(rows)
    for header, value_of in further.items():
        frame[header] = [value_of(n // 3, row) for n, row in enumerate(rows)]
    return frame


def audit(frame, **options):
    frame.to_csv("cells.csv", index=False)
    return pc.check_codes(pc.read("cells.csv", **options), "pci")


def has_the_collision(found):
    return ["S0-0", "S1-0"] in [fault.cells for fault in found.violations if fault.rule == "collision"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("header", ["MW Frequency", "Visit Frequency", "UARFCN"])
def test_a_sites_own_frequency_is_not_the_carrier(header):
    assert has_the_collision(audit(lte(**{header: lambda site, _: [10_612, 10_637][site % 2]})))


def test_a_cell_without_its_ssb_frequency_is_on_the_carrier_of_its_arfcn():
    columns = {"NR-ARFCN": lambda *_: 636_666, "SSB Frequency": lambda site, _: "" if site == 1 else 633_984}
    assert has_the_collision(audit(lte(**columns)))


@pytest.mark.parametrize(
    "label", [lambda s, _: ["L1800", "l1800"][s % 2], lambda s, _: f"S{s}_F1", lambda s, _: ["North", "South"][s % 2]]
)
def test_carriers_that_only_part_the_sites_are_warned_of(label):
    assert any("carrier" in warning for warning in audit(lte(carrier=label)).warnings)


def test_rows_that_an_unknown_status_leaves_out_are_warned_of():
    found = audit(lte(Lease=lambda site, _: "Off Air" if site == 1 else "On Air"))
    assert any("'Lease'" in warning for warning in found.warnings)


def test_a_nameless_row_with_a_pci_is_warned_of():
    frame = lte()
    frame.loc[3, "cell"] = None
    assert any("without a name" in warning for warning in audit(frame).warnings)


def test_rows_of_2g_and_3g_get_no_pci():
    found = audit(lte(technology=lambda site, _: ["4G", "4G", "2G", "3G", "4G", "4G"][site]))
    assert sorted({name[:2] for name in found.codes}) == ["S0", "S1", "S4", "S5"]


def test_scattered_codes_under_an_unknown_header_are_not_replaced_in_silence():
    chance = random.Random(0)
    lte(Zq=lambda *_: chance.randrange(838)).to_csv("cells.csv", index=False)
    network = pc.read("cells.csv")
    assert any("'Zq'" in warning for warning in network.warnings_for("first rsi"))
    assert not any("'Zq'" in warning for warning in pc.check_codes(network, "pci").warnings)


def test_a_nearly_empty_list_of_neighbours_is_warned_of():
    Path("pairs.csv").write_text("cell,neighbour\nS4-0,S5-0\n")
    found = audit(lte(), sheets={"Neighbours": "pairs.csv"})
    assert any("16 of 18 cells" in warning for warning in found.warnings)


def test_antennas_a_few_metres_apart_are_warned_of():
    frame = lte().drop(columns="site")
    frame["lat"] += [k / 10_000 for _ in SITES for k in SECTORS]
    assert any("share masts" in warning for warning in audit(frame).warnings)


@pytest.mark.parametrize("other", ["Params", "New sites"])
def test_an_unread_sheet_of_codes_or_cells_is_warned_of(other):
    frame = lte()
    own, theirs = (frame.drop(columns="PCI"), frame[["cell", "PCI"]]) if other == "Params" else (frame[3:], frame[:3])
    with pd.ExcelWriter("net.xlsx") as book:
        own.to_excel(book, sheet_name="Cells", index=False)
        theirs.to_excel(book, sheet_name=other, index=False)
    assert other in [warning.sheet for warning in pc.read("net.xlsx").warnings]


@pytest.mark.parametrize(
    ("copy", "columns"),
    [("PCI backup", {}), ("Baseline", {}), ("PCI Jan", {}), ("Planned PCI", {"PCI": "Planned PCI"})],
)
def test_a_copy_of_the_plan_keeps_its_values(copy, columns):
    frame = lte(**{copy: lambda _, row: row["PCI"]})
    frame.to_csv("cells.csv", index=False)
    result = pc.plan_codes(pc.read("cells.csv", columns=columns), "pci", objective="changes", max_iterations=100)
    pc.write(result, "new.csv", write_back=True)
    assert set(pd.read_csv("new.csv").compare(frame).columns.get_level_values(0)) == {columns.get("PCI", "PCI")}


def test_a_column_locked_that_lists_no_channels_names_the_way_on():
    with pytest.raises(pc.InputError, match='--column "frozen="'):
        audit(lte(Locked=lambda *_: "Unlocked"))


def test_our_own_header_carrier_is_read_in_a_sheet_without_codes():
    frame = lte(carrier=lambda site, _: "AB"[site % 2]).drop(columns="PCI")
    assert {cell.carrier for cell in pc.from_frames(frame).cells} == {"A", "B"}
