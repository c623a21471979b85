"""Both sides of the grading, on generated networks: mistakes are faults, and what a network does on purpose is not."""

import random
from collections import Counter
from itertools import product

import pandas as pd
import pytest

import pyomo_cell as pc
from tests.conftest import ROOT
from tests.test_operators_rules import live_gsm


def town(side=12):
    """Sites a unit apart, whose PCI groups repeat only at the far side of a 12 × 12 block."""
    rows = [
        {"cell": f"{x}-{y}-{k}", "site": f"S{x}-{y}", "x": x, "y": y, "azimuth": 120 * k, "carrier": 1300}
        | {"PCI": 3 * (x % 12 * 12 + y % 12) + k}
        for x, y, k in product(range(side), range(side), range(3))
    ]
    return pd.DataFrame(rows).set_index("cell")


def repaired(cells, **options):
    return pc.plan_codes(pc.from_frames(cells), "pci", objective="changes", max_iterations=2_000, **options)


def keys(violations):
    return {(v.rule, frozenset(v.cells), frozenset(v.channels)) for v in violations}


def test_codes_that_are_copied_from_next_door_are_faults():
    cells = town()
    for x, y in product(range(0, 12, 3), range(0, 12, 3)):
        cells.loc[f"{x}-{y}-0", "PCI"] = cells.loc[f"{x + 1}-{y}-0", "PCI"]
    audit = pc.check_codes(pc.from_frames(cells), "pci")
    assert Counter(v.grade for v in audit.violations if v.rule == "collision") == {"fault": 16}
    assert repaired(cells).inherited == []


def test_clashes_at_chance_far_from_the_town_are_left():
    chance, rows = random.Random(0), []
    for n in range(200):
        group, site = chance.randrange(144), {"site": f"F{n}", "x": 100 + 40 * (n % 15), "y": 40 * (n // 15)}
        rows += [{"cell": f"F{n}-{k}", "azimuth": 120 * k, "PCI": 3 * group + k} | site for k in range(3)]
    cells = pd.concat([town(18), pd.DataFrame(rows).assign(carrier=1300).set_index("cell")])
    audit = pc.check_codes(pc.from_frames(cells), "pci")
    assert len(audit.violations) > 20
    assert "fault" not in {violation.grade for violation in audit.violations}
    assert repaired(cells).changes == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_repair_turns_nothing_that_it_leaves_into_a_fault(seed):
    chance, cells = random.Random(seed), town()
    cells["PCI"] = [3 * chance.randrange(168) + azimuth // 120 for azimuth in cells["azimuth"]]
    cells[["x", "y"]] = cells[["x", "y"]] ** 2  # Dense in one corner, and sparse in the other.
    result = repaired(cells)
    assert result.changes > 0
    afresh = pc.check_codes(pc.from_frames(cells), "pci", result.codes)
    assert "fault" not in {violation.grade for violation in afresh.violations}


def test_a_code_that_runs_along_a_tunnel_moves_as_one():
    rows = [
        {"cell": f"T{tunnel}-{n}", "site": f"T{tunnel}-{n}", "x": 0.5 + n, "y": 0.5 + 3 * tunnel, "PCI": 450 + tunnel}
        for tunnel, n in product(range(4), range(5))
    ]
    cells = pd.concat([town(), pd.DataFrame(rows).assign(carrier=1300).set_index("cell")])
    assert repaired(cells).changes == 0
    moved = pc.plan_codes(pc.from_frames(cells, settings={"PCI range": "0-449, 451-503"}), "pci", objective="changes")
    assert moved.changes == 5
    assert len({moved.codes[f"T0-{n}"] for n in range(5)}) == 1


def test_a_placeholder_on_several_new_sites_is_no_design():
    cells = town()
    cells.loc[cells["site"].isin(["S2-2", "S6-6", "S9-3", "S3-9"]), "PCI"] = 500
    assert repaired(cells).inherited == []


def test_a_repair_adds_nothing_to_a_modulo_rule_that_is_left():
    cells, chance = town(), random.Random(1)
    cells["PCI"] = chance.sample(range(504), len(cells))
    network = pc.from_frames(cells, settings={"PCI range": "0-479"})
    result = pc.plan_codes(network, "pci", objective="changes", max_iterations=2_000)
    uneven = {frozenset(v.cells) for v in pc.check_codes(network, "pci").violations if v.rule == "modulo"}
    assert result.changes == (cells["PCI"] >= 480).sum()
    assert {frozenset(v.cells) for v in result.inherited} == uneven


def test_listed_neighbours_are_faults_however_often_they_clash():
    cells = pd.DataFrame({"cell": range(60), "carrier": 1300, "PCI": [n % 3 for n in range(60)]})
    neighbours = pd.DataFrame([(n, n + step) for n in range(55) for step in (1, 2, 3)], columns=["cell", "neighbour"])
    audit = pc.check_codes(pc.from_frames(cells, neighbours=neighbours), "pci")
    assert {(v.basis, v.grade) for v in audit.violations} == {("listed", "fault")}


@pytest.fixture(scope="module")
def gsm_with_mistakes():
    """It keeps 2 2 2 1 between neighbours, where our default is 2. Ten BCCHs are copied from a neighbour."""
    frames = live_gsm(3, 2, (2, 2, 2, 1))
    for cell in range(10, 600, 60):
        frames["cells"].loc[cell, "BCCH"] = frames["cells"].loc[cell + 3, "BCCH"]
    return frames


def test_adjacent_tchs_that_the_network_allows_are_one_finding(gsm_with_mistakes):
    audit = pc.check(pc.from_frames(**gsm_with_mistakes))
    (left,) = (pattern for pattern in audit.patterns if pattern["grade"] != "fault")
    assert left["message"].startswith("Adjacent channels in two TCHs of listed neighbours")
    assert [v.grade for v in audit.violations[:10]] == ["fault"] * 10
    assert [len(set(v.channels)) for v in audit.violations[:10]] == [1] * 10


@pytest.mark.slow
@pytest.mark.parametrize("job", [{"objective": "retunes"}, {"objective": "interference", "max_retunes": 40}])
def test_a_plan_of_channels_repairs_the_faults_and_adds_nothing(job, gsm_with_mistakes):
    pairs = gsm_with_mistakes["neighbours"].to_numpy().tolist()
    measured = pd.DataFrame([(a, b, 1.0) for a, b in pairs], columns=["cell", "interferer", "co"])
    network = pc.from_frames(**gsm_with_mistakes, interference=measured, settings={"band": "1-70"})
    today = pc.check(network).violations
    result = pc.plan(network, max_iterations=50_000, **job)
    afterwards = pc.check(network, result.assignment).violations
    assert result.valid
    assert keys(afterwards) == keys(result.inherited)
    assert keys(afterwards) <= keys(v for v in today if v.grade != "fault")
    assert result.retunes <= job.get("max_retunes", 10)


def test_a_stated_separation_is_repaired_everywhere(gsm_with_mistakes):
    audit = pc.check(pc.from_frames(**gsm_with_mistakes, settings={"neighbour separation": 2}))
    assert {violation.grade for violation in audit.violations} == {"fault"}


def two_adjacent_pairs(sites=1_000):
    rows = [
        {"cell": f"{site}-{k}", "site": f"S{site}", "BCCH": bcch}
        for site in range(sites)
        for k, bcch in enumerate((10, 11, 40, 41))
    ]
    return pd.DataFrame(rows)


def test_two_thousand_violations_are_two_findings(command):
    two_adjacent_pairs().to_csv("cells.csv", index=False)
    found = command("check", "cells.csv", "--json").json
    assert len(found["violations"]) == 2_000
    assert [pattern["count"] for pattern in found["patterns"]] == [1_000, 1_000]
    assert len(command("check", "cells.csv").out.splitlines()) < 30


def test_a_part_that_cannot_be_repaired_spoils_no_other():
    rows = [{"cell": f"{s}-{k}", "site": f"S{s}", "BCCH": 1 + 2 * k} for s in range(25) for k in range(3)]
    rows[1]["BCCH"] = 1
    rows += [{"cell": f"full-{k}", "site": "full", "BCCH": 1} for k in range(5)]
    network = pc.from_frames(pd.DataFrame(rows), settings={"band": "1-7", "co-site separation": 2})
    result = pc.plan(network, objective="retunes", max_iterations=2_000)
    assert result.status == "infeasible"
    assert result.retunes == 1
    assert {name[:4] for violation in result.violations for name in violation.cells} == {"full"}


def hopping_in_steps_of_one(sites=12):
    """Every site hops over one list with MAIOs 0, 1 and 2, so that its sectors are always on adjacent channels."""
    rows = [
        {"cell": f"{s}-{k}", "site": f"S{s}", "demand": 2, "BCCH": 1 + 3 * k, "hopping": "synthesised"}
        | {"MA list": "20-25", "HSN": s + 1, "MAIO": k}
        for s, k in product(range(sites), range(3))
    ]
    return pd.DataFrame(rows)


def test_a_hopping_separation_that_no_site_keeps_is_not_imposed():
    cells = hopping_in_steps_of_one()
    cells.loc[1, "BCCH"] = 1
    network = pc.from_frames(cells, settings={"band": "1-25", "BCCH band": "1-15"})
    result = pc.plan(network, objective="retunes", max_iterations=2_000)
    assert result.retunes == 1
    assert [own["MAIO"] for own in result.hopping.values()] == [[0], [1], [2]] * 12
    assert {violation.rule for violation in result.inherited} == {"hopping separation"}


def test_hsns_that_repeat_at_chance_are_left_where_neighbours_are_only_guessed():
    cells = hopping_in_steps_of_one()
    cells = cells.assign(HSN=cells["HSN"] % 3 + 1, MAIO=2 * cells["MAIO"], x=cells.index // 3, y=0)
    cells.loc[1, "BCCH"] = 1
    network = pc.from_frames(cells, settings={"band": "1-25", "BCCH band": "1-15"})
    result = pc.plan(network, objective="retunes", max_iterations=2_000)
    assert [own["HSN"] for own in result.hopping.values()] == cells["HSN"].tolist()
    assert {(v.rule, v.basis) for v in result.inherited} == {("HSN", "guessed")}
    assert pc.plan(network, objective="retunes", repair="all", max_iterations=2_000).inherited == []


def test_spare_channels_in_many_cells_are_not_taken_away():
    cells = pd.DataFrame({"cell": range(40), "NumTRX": 2, "BCCH": 1, "TRX2": 5, "TRX3": 9})
    result = pc.plan(pc.from_frames(cells, settings={"band": "1-9"}), objective="retunes", max_iterations=500)
    assert (result.valid, result.retunes) == (True, 0)


def layered(seed):
    """Three carriers with one PCI for each sector, NB-IoT on the lowest, and a mistake on each carrier."""
    chance, cells = random.Random(seed), town(8).reset_index()
    groups = dict(zip(cells["site"].unique(), chance.sample(range(168), 64), strict=True))
    cells["PCI"] = 3 * cells["site"].map(groups) + cells["PCI"] % 3
    layers = []
    for carrier, kind, share in ((6300, "FDD", 1), (1300, "FDD", 0.7), (3050, "FDD", 0.3), (6300, "NB-IoT", 0.2)):
        own = cells[cells["site"].isin(chance.sample(sorted(groups), int(64 * share)))]
        layers.append(own.assign(cell=own["cell"] + f"-{carrier}{kind[0]}", carrier=carrier, kind=kind))
    cells = pd.concat(layers, ignore_index=True).rename(columns={"kind": "Cell type"})
    for cell in chance.sample(range(150), 2):
        cells.loc[cell, "PCI"] = cells.loc[cell + 3, "PCI"]
    return cells


SAMPLES = {
    **{f"layered {seed}": (layered(seed), ["carrier", "site", "Cell type"]) for seed in range(3)},
    **{
        name: (pd.read_csv(ROOT / "tests" / "cases" / name, sep=None, engine="python"), columns)
        for name, columns in {
            "live/nbiot-on-host-carrier.csv": ["enbName", "Cell type", "earfcnDL"],
            "live/split-sector.csv": ["Site ID", "ARFCN"],
            "live/baseband-without-positions.csv": ["eNBId", "earfcnDl"],
            "live/remote-heads.csv": ["站名", "频点"],
            "radio/rsi-shared-by-time.csv": ["enbName", "earfcnDL", "prachConfIndex"],
        }.items()
    },
}


def changes_in_repairs(cells, **others):
    network = pc.from_frames(cells, **others)
    kinds = [kind for kind in ("pci", "rsi") if any(getattr(cell, kind) is not None for cell in network.cells)]
    return [pc.plan_codes(network, kind, objective="changes", max_iterations=2_000).changes for kind in kinds]


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_hidden_column_makes_no_repair_larger(sample):
    cells, columns = SAMPLES[sample]
    before = changes_in_repairs(cells)
    for column in columns:
        after = changes_in_repairs(cells.drop(columns=column))
        assert all(now <= then for now, then in zip(after, before, strict=True)), column
