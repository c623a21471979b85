"""Once a valid plan exists, no signal can cost it."""

import json
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

import pyomo_cell as pc
from pyomo_cell.search import run
from tests.conftest import FAULTS, ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

ANNOUNCING = """
import sys
from pyomo_cell import cli
from pyomo_cell.cli import terminal
from pyomo_cell.search import run
def announce(step):
    if step.best is not None:
        print("found", file=sys.stderr, flush=True)
        terminal.progress_line = lambda *_: ""
terminal.progress_line, run.CHECKPOINT_PACE = announce, run.CheckpointPace(least_interval=0.5)
cli.main()
"""


def planning(*arguments, folder=None):
    """A command that has just found its first valid plan."""
    process = subprocess.Popen(
        [sys.executable, "-c", ANNOUNCING, "plan", *arguments, "--time-limit", "600", "-q", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=folder,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stderr.readline() == "found\n"
    return process


@pytest.mark.slow
def test_an_interrupted_traffic_run_leaves_a_useful_plan_in_its_input(tmp_path):
    path = shutil.copy(ROOT / "data/city.xlsx", tmp_path)
    process = planning(path, "--set", "band=1-14", "--objective", "traffic", "-o", path)
    time.sleep(4)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=120)
    assert pc.check(pc.read(path)).carried_traffic == pytest.approx(2_260, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_number_of_signals_end_with_the_plan_written(seed, tmp_path):
    chance = random.Random(seed)
    process = planning(ROOT / "data/city.xlsx", "-o", tmp_path / "plan.xlsx", "-o", tmp_path / "plan.html")
    time.sleep(chance.random())
    for _ in range(300):
        process.send_signal(
            signal.SIGTERM if seed == 0 else chance.choice([signal.SIGINT, signal.SIGINT, signal.SIGTERM])
        )
        time.sleep(chance.random() / 100)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, json.loads(out)["status"], "Finishing" in err) == (0, "feasible", True)
    assert pc.read(tmp_path / "plan.xlsx").current_plan == json.loads(out)["assignment"]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["appsi_highs", "glpk"])
def test_a_solver_at_work_does_not_swallow_the_output(solver):
    process = planning(FAULTS / "twenty-cells.csv", "--set", "band=1-12", "--solver", solver)
    time.sleep(3)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["valid"]) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("output", [["-o", "plan.json"], []])
def test_a_killed_run_leaves_its_last_checkpoint(output, tmp_path):
    process = planning(ROOT / "data/city.xlsx", *output, folder=tmp_path)
    for _ in range(1200):
        if saved := list(tmp_path.glob("*.json")):
            break
        time.sleep(0.05)
    process.kill()
    process.communicate()
    assert pc.check(pc.read(ROOT / "data/city.xlsx", plan=saved[0])).valid


def test_a_short_run_has_no_checkpoints(monkeypatch):
    monkeypatch.setattr(run, "CHECKPOINT_PACE", run.CheckpointPace(least_interval=0.0))
    saved = []
    assert pc.plan(pc.example("city"), time_limit=1, checkpoint=saved.append).valid
    assert saved == []
