import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from pyomo_cell import cli

os.environ["PYTHONWARNINGS"] = "error:A proof"  # A wrong bound fails a test in a process of its own too.

ROOT = Path(__file__).parent.parent
FAULTS = ROOT / "tests" / "cases" / "faults"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def program(*names):
    """The path of a program. Without it the test is skipped, but never in CI."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


@pytest.fixture(params=["highs", "cbc", "glpk"])
def solver(request):
    if request.param != "highs":
        program({"cbc": "cbc", "glpk": "glpsol"}[request.param])
    return request.param


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs `pyomo-cell` in this process, in an empty folder that has the examples in data/."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return Ran(status, *capfd.readouterr())

    return run
