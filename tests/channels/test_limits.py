"""`unknown` is a last resort, large networks are checked with a proof, and limits are told."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.core import memory
from pyomo_cell.examples.city import city
from pyomo_cell.jobs import job, outputs
from pyomo_cell.network import propagation
from pyomo_cell.network.cell import Cell
from tests.conftest import FAULTS


@pytest.mark.slow
def test_a_frozen_channel_can_be_the_bcch():
    network = pc.read(FAULTS / "frozen-must-be-bcch")
    assert pc.check(network, json.loads((FAULTS / "frozen-must-be-bcch.json").read_text())).valid
    for separation in ("2", "2 1 2 1"):
        assert pc.plan(network.with_settings(neighbour_separation=separation), max_iterations=100_000).valid


def test_what_plainly_cannot_be_needs_no_search():
    crowded = pc.plan(pc.read(FAULTS / "crowded-cell"), objective="traffic", max_iterations=0)
    assert (crowded.status, "Cell c0 needs 7 channels" in crowded.reason) == ("infeasible", True)
    broken = pc.plan(pc.example("city"), max_retunes=0, max_iterations=0)
    assert (broken.status, "15 violations" in broken.reason) == ("infeasible", True)


@pytest.mark.slow
def test_one_huge_cell():
    network = pc.Network((Cell("A", demand=20_000),))
    assert pc.plan(network, time_limit=60).channels == 3 * 19_999 + 1
    with pytest.raises(pc.InputError, match="19,999,001 channels"):
        pc.plan(network.with_settings(co_cell_separation=1000))


def test_running_out_of_time_is_said():
    assert "time limit" in pc.plan(pc.example("hex7"), method="paper", time_limit=0).verdict


@pytest.mark.slow
def test_the_search_gets_half_of_the_limit_and_an_overrun_is_said(command, monkeypatch):
    monkeypatch.setattr(outputs, "time_for_writing", lambda _: 1000)
    monkeypatch.setattr(job, "_OVERRUN", -2)
    ran = command("plan", "data/city.xlsx", "--time-limit", 2, "--json")
    assert (ran.json["runtime"] >= 1, ran.json["valid"], "the limit is 2" in ran.err) == (True, True, True)


@pytest.mark.slow
def test_no_temporary_folder_is_needed():
    code = "import tempfile; tempfile._candidate_tempdir_list = list; from pyomo_cell import cli; cli.main()"
    arguments = ["plan", FAULTS / "seven-cells.csv", "--set", "band=1-10", "--max-iterations", "2000"]
    assert (
        "C6"
        in subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True).stdout
    )


def test_what_cannot_fit_in_memory_is_refused(command, monkeypatch):
    monkeypatch.setattr(memory, "_limits", lambda: [100_000])
    ran = command("plan", "data/city.xlsx")
    assert (ran.status, "GiB of memory" in ran.err) == (2, True)


def test_running_out_of_memory_is_a_message(command, monkeypatch):
    monkeypatch.setattr("pyomo_cell.channels.checker._exposure", lambda *_: np.empty(2**60, np.uint8))
    ran = command("check", "data/city.xlsx")
    assert (ran.status, "not enough memory" in ran.err) == (2, True)


def scattered(seed):
    """Sectors whose sites are not quite points, with some indoors."""
    network, chance = city(400, seed, mistakes=0) if seed == 1 else None, np.random.default_rng(seed)
    if network is None:
        points = chance.random((1200, 2)) * 30 if seed else chance.normal(size=(1200, 2)) ** 3
        cells = (Cell(str(n), str(n // 2 if n < 20 else n), x=x, y=y, demand=1) for n, (x, y) in enumerate(points))
        return pc.Network(tuple(cells))
    cells = (
        replace(cell, lat=cell.lat + chance.normal() / 1e4, indoor=n % 9 == 0) for n, cell in enumerate(network.cells)
    )
    return pc.Network(tuple(replace(cell, channels=(), demand=1) for cell in cells))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_far_field_is_bounded_and_changes_no_verdict(seed, monkeypatch):
    network = scattered(seed)
    plan = dict(zip(network.names, np.random.default_rng(seed).integers(1, 3, (len(network), 1)).tolist(), strict=True))
    network = network.with_settings(threshold=np.median(pc.check(network, plan).co_received))
    exact = pc.check(network, plan)
    monkeypatch.setattr(propagation, "_EVERY_PAIR_UP_TO", 50)
    estimated = pc.check(network, plan)
    assert [v.cells[0] for v in estimated.violations] == [v.cells[0] for v in exact.violations]
    assert abs(estimated.interference - exact.interference) <= estimated.doubt + 1e-9 * exact.interference
    assert (exact.doubt, estimated.interference) == (0, pytest.approx(exact.interference, rel=2e-3))


@pytest.mark.parametrize("seed", range(3))
def test_the_margin_covers_all_that_a_search_leaves_out(seed):
    network = scattered(seed).with_settings(co_site_separation=0)
    everyone, near = np.arange(len(network)), network.near_field
    left_out = network.coupling.between(everyone, everyone)[0] - near.co.toarray()
    assert not near.complete
    assert (left_out.sum(axis=1) <= near.margin + 1e-9).all()


def test_the_margin_counts_one_cell_a_site_where_only_one_can_be_on_a_channel():
    network = pc.Network(tuple(replace(cell, channels=()) for cell in city(400).cells))
    everyone, near = np.arange(len(network)), network.near_field
    left_out = network.coupling.between(everyone, everyone)[0] - near.co.toarray()
    assert (left_out.reshape(-1, 400, 3).max(axis=2).sum(axis=1) <= near.margin + 1e-9).all()
