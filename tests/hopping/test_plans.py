"""The sequence, the checker against a simulation, and plans for networks that hop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_cell as pc
from pyomo_cell.examples.city import city
from pyomo_cell.examples.hopping import hopping_city
from pyomo_cell.hopping.sequence import indices
from tests.hopping.simulation import simulate

# HSN, MAIO, length, first frame, and the next eight indices, from libosmocore's gsm0502_hop_seq_gen.
VECTORS = [
    (0, 0, 4, 0, [0, 1, 2, 3, 0, 1, 2, 3]),
    (0, 3, 7, 2715640, [0, 1, 2, 3, 4, 5, 6, 0]),
    (1, 0, 1, 0, [0, 0, 0, 0, 0, 0, 0, 0]),
    (1, 0, 2, 0, [0, 0, 1, 0, 1, 0, 0, 1]),
    (1, 0, 3, 0, [2, 0, 2, 0, 0, 1, 0, 1]),
    (1, 0, 4, 0, [2, 0, 3, 2, 3, 3, 2, 0]),
    (1, 2, 4, 0, [0, 2, 1, 0, 1, 1, 0, 2]),
    (5, 1, 5, 48, [3, 2, 3, 1, 3, 0, 1, 0]),
    (7, 0, 7, 1322, [4, 1, 1, 0, 6, 1, 0, 4]),
    (13, 4, 8, 1326, [5, 6, 4, 5, 4, 5, 0, 6]),
    (21, 0, 18, 0, [15, 6, 7, 6, 14, 5, 16, 0]),
    (17, 3, 12, 84860, [8, 5, 8, 8, 10, 0, 9, 11]),
    (31, 8, 15, 100000, [14, 2, 7, 10, 1, 7, 12, 0]),
    (32, 0, 16, 123456, [0, 7, 11, 6, 3, 2, 6, 8]),
    (40, 9, 17, 500000, [10, 0, 9, 12, 7, 10, 13, 15]),
    (45, 11, 24, 1000000, [21, 4, 20, 4, 16, 4, 20, 18]),
    (51, 30, 31, 1500000, [18, 8, 14, 20, 7, 10, 16, 27]),
    (62, 5, 32, 2000000, [4, 20, 25, 16, 16, 30, 18, 12]),
    (63, 62, 63, 2500000, [26, 0, 51, 22, 2, 13, 45, 60]),
    (63, 63, 64, 2715640, [55, 63, 7, 4, 50, 33, 32, 33]),
]
QUICK = {"max_iterations": 60_000}


@pytest.mark.parametrize(("hsn", "maio", "length", "first", "expected"), VECTORS)
def test_the_sequence_equals_the_test_vectors(hsn, maio, length, first, expected):
    assert indices(hsn, maio, length, first + np.arange(8)).tolist() == expected


def site(settings=None, **columns):
    given = {"cell": list("ABC"), "site": "S", "demand": 3, "channels": [1, 3, 5], "hopping": "RF_FH"} | columns
    return pc.from_frames(pd.DataFrame(given), settings={"band": "1-40", "BCCH band": "1-9"} | (settings or {}))


def rules(audit):
    return sorted({violation.rule for violation in audit.violations})


@pytest.mark.parametrize(
    ("columns", "broken"),
    [
        ({}, []),
        ({"MAIO": ["0 6", "2 8", "4 11"]}, ["hopping separation"]),
        ({"MAIO": ["0 6", "2 8", "4 12"]}, ["MAIO", "hopping separation"]),
        ({"MAIO": ["0 6", "2 8", "4"]}, ["MAIO"]),
        ({"HSN": [7, 7, 8]}, ["hopping separation"]),
        ({"MA list": "6-17"}, ["hopping band", "hopping separation"]),
        ({"MA list": "20-24", "MAIO": None}, ["hopping separation"]),
        ({"blocked": ["25", None, None]}, ["blocked"]),
        ({"list length": 10}, ["list length"]),
    ],
)
def test_each_fault_on_a_site_is_found(columns, broken):
    assert rules(pc.check(site(**{"MA list": "20-31", "HSN": 7, "MAIO": ["0 6", "2 8", "4 10"]} | columns))) == broken


def test_the_next_index_is_not_always_the_next_frequency():
    """975 follows 124 in a list, and lies far from it. 1023 and 0 are its two ends, and adjacent."""
    settings = {"band": "0-124, 975-1023", "BCCH band": "10-20"}
    cell = {"cell": ["A"], "channels": [15], "HSN": 1, "MAIO": "0 1"}
    assert pc.check(site(settings, **cell, **{"MA list": "100 124 975 1023"})).valid
    assert rules(pc.check(site(settings, **cell, **{"MA list": "0 124 975 1023"}))) == ["hopping separation"]


def test_what_could_not_be_checked_is_said():
    audit = pc.check(site(**{"MA list": "20-31"}))
    assert audit.valid
    assert [sum(words in warning for warning in audit.warnings) for words in ("no HSN for 3", "no MAIOs for 3")] == [
        1,
        1,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"hopping lists": "site"}, {"hopping lists": "cell", "list length": 5, "hopping separation": 1}]
)
def test_a_simulation_agrees_with_the_checker_and_finds_no_clash(settings):
    network = hopping_city(12).with_settings(settings)
    result = pc.plan(network, **QUICK)
    assert result.valid
    assert 0 < result.bound <= result.interference
    found = simulate(network, result.assignment, result.hopping, load=0.5, frames=4_000)
    assert found.clashes == 0
    assert abs(found.interference - result.interference) < 4 * found.error < 0.1 * result.interference
    assert found.bursts_hit == pytest.approx(result.audit.bursts_hit, abs=0.03)
    assert pc.check(network, result.assignment, hopping=result.hopping).interference == result.interference


def test_a_simulation_agrees_on_a_faulty_plan_too():
    audit = pc.check(network := hopping_city(12))
    found = simulate(network, audit.assignment, audit.hopping, load=0.5, frames=4_000)
    assert rules(audit) == ["HSN", "hopping separation"]
    assert found.clashes > 0
    assert abs(found.interference - audit.interference) < 4 * found.error


def test_a_repair_moves_one_maio_and_no_list():
    result = pc.plan(hopping_city(12), objective="retunes", **QUICK)
    assert (result.status, result.retunes) == ("optimal", 1)
    assert {row["change"] for row in result.changes} == {"new MAIOs", "new HSN"}


@pytest.mark.slow
def test_a_limit_on_retunes_holds_and_is_used_for_lists_too():
    result = pc.plan(network := hopping_city(12), max_retunes=40, **QUICK)
    assert result.valid
    assert result.retunes <= 40
    assert "new list" in {row["change"] for row in result.changes}
    assert result.interference < pc.check(network).interference


def test_a_list_too_short_for_its_site_is_infeasible_with_the_reason():
    result = pc.plan(site({"hopping lists": "site", "list length": 5}))
    assert result.status == "infeasible"
    assert "Cells A, B and C have 6 transceivers that hop over one list of 5 channels" in result.reason


@pytest.mark.slow
def test_lists_by_cell_share_channels_where_there_is_no_room_to_keep_apart():
    network = hopping_city(12).with_settings({"hopping lists": "cell", "hopping band": "40-59"})
    today = replace(network, cells=tuple(replace(cell, ma_list=(), maio=(), list_length=18) for cell in network.cells))
    result = pc.plan(today, **QUICK)
    assert result.valid
    assert simulate(network, result.assignment, result.hopping, load=0.5, frames=200).clashes == 0


@pytest.mark.slow
def test_frozen_and_held_cells_keep_their_hopping_and_a_new_cell_joins_its_site():
    network = hopping_city(12)
    today, cells = pc.check(network).hopping, list(network.cells)
    cells[0] = replace(cells[0], frozen=(*cells[0].channels, *cells[0].ma_list))
    frozen = pc.plan(replace(network, cells=tuple(cells)).with_settings({"hopping lists": "site"}), **QUICK)
    assert frozen.valid
    assert frozen.hopping["S001A"] == today["S001A"]

    cells = list(network.cells)
    cells[2] = replace(cells[2], channels=(), ma_list=(), maio=(), hsn=None)
    new = pc.plan(replace(network, cells=tuple(cells), only_new=True), **QUICK)
    assert (new.valid, new.retunes, len(new.inherited) > 0) == (True, 0, True)
    assert [new.hopping["S001C"][key] for key in ("list", "HSN")] == [today["S001A"][key] for key in ("list", "HSN")]
    assert new.hopping | {"S001C": None} == today | {"S001C": None}


def test_priced_rules_bind_the_bcchs_of_a_hopping_network():
    network = hopping_city(12).with_settings({"BCCH band": "1-5", "hopping band": "40-71"})
    assert not pc.plan(network, **QUICK).valid
    result = pc.plan(network.with_settings({"neighbour penalty": 1}), **QUICK)
    assert result.valid
    assert result.penalty == len(result.concessions) > 0


@pytest.mark.parametrize("objective", ["interference", "retunes", "traffic"])
def test_baseband_hopping_changes_no_channel_of_a_plan_and_adds_sequences(objective):
    plain = pc.plan(city(8), objective=objective, **QUICK)
    hopping = pc.plan(city(8).with_settings(hopping="baseband"), objective=objective, **QUICK)
    assert (hopping.assignment, hopping.value, hopping.status) == (plain.assignment, plain.value, plain.status)
    assert {name: own["list"] for name, own in hopping.hopping.items()} == {
        name: sorted(own) for name, own in plain.assignment.items() if len(own) > 1
    }
    assert all(1 <= own["HSN"] <= 63 for own in hopping.hopping.values())


def test_a_load_scales_the_terms_of_tchs_on_fixed_channels():
    network = city(8).with_settings({"TCH load": 0.3})
    result = pc.plan(network, **QUICK)
    found = simulate(network, result.assignment, {}, load=0.3)
    assert abs(found.interference - result.interference) < 4 * found.error


def block(network):
    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network)


@pytest.mark.parametrize(
    "work",
    [
        lambda network: pc.plan(network, objective="span"),
        lambda network: pc.plan(network, objective="traffic"),
        lambda network: pc.plan(network, method="paper"),
        lambda network: pc.write(network, "never.scen"),
        pc.capacity,
        pc.carried_traffic,
        block,
    ],
)
def test_what_cannot_model_synthesised_hopping_refuses_it(work):
    with pytest.raises(pc.InputError, match="cannot model synthesised hopping"):
        work(hopping_city(4))


def test_hsns_are_audited_and_repaired_alone():
    network = hopping_city(12)
    assert {tuple(fault.cells) for fault in pc.check_codes(network, "hsn").violations if fault.rule == "collision"} >= {
        ("S001A", "S004A")
    }
    result = pc.plan_codes(network, "hsn")
    assert (result.status, result.changes, result.codes["S004A"]) == ("optimal", 1, result.codes["S004B"])


def test_held_cells_that_break_a_rule_with_a_price_do_not_make_a_repair_infeasible(tmp_path):
    """A1 and A2 are held on adjacent BCCHs, which is inherited. Either of B1 and B2 must leave theirs."""
    rows = ["A1,A,1,11 15,0", "A2,A,2,11 15,1", "B1,B,5,13 17,0", "B2,B,5,13 17,1"]
    lines = ["cell,site,BCCH,MA list,MAIO,demand,hopping", *(f"{row},2,synthesised" for row in rows)]
    (tmp_path / "cells.csv").write_text("\n".join(lines))
    (tmp_path / "neighbours.csv").write_text("cell,neighbour\nA1,B1\n")
    settings = {"band": "1-17", "BCCH band": "1-9", "co-site penalty": 1}
    network = pc.read(tmp_path, settings=settings, only="site=B")
    result = pc.plan(network, objective="retunes", repair="all", max_iterations=2_000)
    assert result.status == "optimal"
    assert result.audit.retune_count == 1
