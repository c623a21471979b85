"""Live networks that differ from our model on purpose. Each file stands for a kind of export."""

import io
from pathlib import Path

import pandas as pd
import pytest

import pyomo_cell as pc
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases" / "live"
RADIO = ROOT / "tests" / "cases" / "radio"
REPAIR = ["--objective", "changes", "--json"]
QUICK = ["--max-iterations", 2_000]


def test_a_split_sector_is_one_cell(command):
    network = pc.read(CASES / "split-sector.csv")
    assert len(network) == 9
    assert [antenna.azimuth for cell in network.cells for antenna in cell.other_antennas] == [70, 270]
    assert command("codes", "pci", CASES / "split-sector.csv", *REPAIR).json["changes"] == 0


def test_a_split_sector_gets_one_pci_in_all_its_rows(command):
    command("codes", "pci", CASES / "split-sector.csv", "--set", "PCI range=0-99", "--write-back", "new.csv", *REPAIR)
    written = pd.read_csv("new.csv")
    assert written["PCI"].max() <= 99
    assert written.groupby("CellId")["PCI"].nunique().max() == 1


def test_a_far_antenna_has_neighbours_of_its_own():
    rows = [{"cell": f"C{n}", "x": n, "y": 0, "PCI": n} for n in range(30)]
    rows[29]["PCI"] = 0
    assert pc.check_codes(pc.from_frames(pd.DataFrame(rows)), "pci").valid
    rows.append({"cell": "C0", "x": 29.5, "y": 0, "PCI": 0})
    collision = pc.check_codes(pc.from_frames(pd.DataFrame(rows)), "pci").violations[0]
    assert (collision.rule, collision.cells, collision.distance) == ("collision", ["C0", "C29"], 0.5)


def test_a_number_that_only_counts_sectors_joins_no_cells():
    rows = [{"cell": f"C{n}", "Cell ID": n % 3 + 1, "x": n // 3, "y": 0, "PCI": n % 27} for n in range(30)]
    assert len(pc.from_frames(pd.DataFrame(rows))) == 30


@pytest.mark.parametrize("identity", ["CI_LAC", "CGI", "Cell ID"])
def test_repeaters_move_with_their_donor(identity, command):
    Path("old.csv").write_text((CASES / "repeaters.csv").read_text().replace("CI_LAC", identity))
    job = ["--set", "band=637-690", "--objective", "retunes", "--write-back", "new.csv", *QUICK]
    assert command("plan", "old.csv", "--column", "cell=cell", *job).status == 0
    written = pd.read_csv("new.csv").query(f"`{identity}` == '11_700'")
    assert len(written) == 4
    assert len(written[["BCCH", "TRX2"]].drop_duplicates()) == 1
    assert written["BCCH"].max() <= 690


def test_repeaters_that_are_only_called_so_move_with_their_donor():
    cells = pd.read_csv(CASES / "repeaters.csv").drop(columns="CI_LAC").assign(Art=["Macro"] * 4 + ["Repeater"] * 3)
    plan = pc.plan(pc.from_frames(cells, settings={"band": "637-690"}), objective="retunes", max_iterations=2_000)
    assert plan.valid
    assert [plan.assignment[name] for name in ("R1A", "R2A", "R3A")] == [plan.assignment["S1A"]] * 3


def test_a_stored_plan_may_name_the_antennas():
    network = pc.read(CASES / "repeaters.csv", settings={"band": "637-710"})
    assert pc.check(network, network.current_plan | {"R1A": [700, 704]}).valid
    with pytest.raises(pc.InputError, match="cell S1A, and \\[690, 704\\] for its antenna R1A"):
        pc.check(network, network.current_plan | {"R1A": [690, 704]})


@pytest.mark.parametrize("columns", [10, 9], ids=["with the subframes", "without"])
def test_rsis_that_are_shared_by_time_stay(columns):
    cells = pd.read_csv(RADIO / "rsi-shared-by-time.csv").iloc[:, :columns]
    assert pc.plan_codes(pc.from_frames(cells), "rsi").changes == 0


def test_repair_all_repairs_every_grade(command):
    pd.read_csv(RADIO / "rsi-shared-by-time.csv").iloc[:, :9].to_csv("cells.csv", index=False)
    left = command("codes", "rsi", "cells.csv", "--json").json
    assert {violation["grade"] for violation in left["inherited"]} == {"by design"}
    assert "--repair all" in left["verdict"]
    repaired = command("codes", "rsi", "cells.csv", "--repair", "all", "--json").json
    assert (repaired["changes"], repaired["inherited"]) == (8, [])  # Two of the three sectors on each of four sites.


@pytest.mark.parametrize("hidden", [[], ["Cell type"]])
def test_an_nb_iot_cell_follows_its_host(hidden):
    cells = pd.read_csv(CASES / "nbiot-on-host-carrier.csv").drop(columns=hidden)
    assert pc.plan_codes(pc.from_frames(cells), "pci", objective="changes").changes == 0
    moved = pc.plan_codes(pc.from_frames(cells, settings={"PCI range": "93-200"}), "pci", objective="changes")
    assert moved.changes == 6
    assert [moved.codes[f"ALDERN{n}"] for n in (1, 2, 3)] == [moved.codes[f"ALDERL{n}"] for n in (1, 2, 3)]


def test_a_single_nb_iot_cell_is_known_by_its_type():
    cells = pd.read_csv(CASES / "nbiot-on-host-carrier.csv").iloc[:13]
    assert pc.plan_codes(pc.from_frames(cells), "pci", objective="changes").changes == 0


def test_a_modulo_rule_that_holds_at_no_site_is_not_imposed(command):
    path = CASES / "baseband-without-positions.csv"
    assert command("codes", "pci", path, *REPAIR).json["changes"] == 0
    audit = command("codes", "pci", path, "--check", "--json")
    (pattern,) = audit.json["patterns"]
    assert audit.status == 1
    assert (pattern["rule"], pattern["grade"], pattern["count"], pattern["expected"]) == ("modulo", "unconfirmed", 9, 9)


def test_a_rule_that_the_user_states_is_never_graded(command):
    ran = command("codes", "pci", CASES / "baseband-without-positions.csv", "--set", "PCI modulus=3", *REPAIR)
    assert ran.json["changes"] == 9


def test_a_result_workbook_states_no_default(command):
    command("codes", "pci", CASES / "baseband-without-positions.csv", "-o", "result.xlsx", *REPAIR)
    assert command("codes", "pci", "result.xlsx", *REPAIR).json["changes"] == 0


@pytest.mark.parametrize("columns", [{}, {"carrier": ""}])
def test_a_misread_carrier_changes_nothing(columns):
    network = pc.read(RADIO / "centre-frequency.csv", columns=columns)
    assert pc.plan_codes(network, "pci", objective="changes").changes == 0


def test_a_column_that_explains_a_pattern_is_named():
    audit = pc.check_codes(pc.read(RADIO / "centre-frequency.csv", columns={"carrier": ""}), "pci")
    assert "中心频率" in audit.patterns[0]["message"]


def test_remote_heads_are_not_one_mast(command):
    assert command("codes", "pci", CASES / "remote-heads.csv", "--check").status == 0


def test_cells_that_hear_each_other_collide_and_confuse(command):
    found = command("codes", "pci", CASES / "measured-collision", "--check", "--json").json["violations"]
    assert [(v["rule"], v["cells"], v["basis"], v["grade"]) for v in found] == [
        ("collision", ["A", "C"], "measured", "fault"),
        ("confusion", ["A", "C", "B"], "measured", "fault"),
    ]
    assert found[0]["distance"] == pytest.approx(0.5706, abs=1e-3)  # 0.005° east and 0.004° north, at 50° N


def test_a_violation_has_its_handovers_in_both_directions():
    cells = pd.read_csv(io.StringIO("cell,PCI\nA,1\nB,1"))
    neighbours = pd.read_csv(io.StringIO("cell,neighbour,handovers\nA,B,70\nB,A,30"))
    (collision,) = pc.check_codes(pc.from_frames(cells, neighbours=neighbours), "pci").violations
    assert (collision.basis, collision.handovers, collision.distance) == ("listed", 100, None)


def test_a_bare_plan_is_not_written_into_a_live_export(command):
    refused = command("plan", CASES / "no-band.csv", "--write-back", "new.csv", "-o", "new.xlsx", *QUICK)
    assert refused.status == 2
    assert not list(Path().glob("new*"))
    assert "--objective retunes" in refused.err
    assert command("plan", CASES / "no-band.csv", "--write-back", "new.csv", "--objective", "span", *QUICK).status == 0


def test_the_verdict_of_a_bare_plan_opens_with_the_new_channels(command):
    ran = command("plan", CASES / "no-band.csv", "--json", *QUICK)
    in_use = set(pd.read_csv(CASES / "no-band.csv")["BCCHNO"])
    moved = sum(channels[0] not in in_use for channels in ran.json["assignment"].values())
    assert ran.json["verdict"].startswith(f"This plan puts {moved} cells on channels that the network does not use")
    assert any("--objective span" in warning for warning in ran.json["warnings"])
