"""A kernel on disk is used only while nothing in it has changed, and a run never depends on the cache."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching, cpu

import pyomo_cell
from pyomo_cell.core.kernel_cache import is_missing_from_the_cache

HELPERS = """
from typing import NamedTuple
from pyomo_cell.core.compiled import helper

OFFSET = 1000
STEP = 1

class Ends(NamedTuple):
    low: int
    high: int

@helper
def scaled(n, factor=10):
    return factor * _next(n)

@helper
def _next(n):
    return n + STEP
"""

KERNELS = """
from pyomo_cell.core.compiled import kernel
from toy import helpers
from toy.helpers import OFFSET

@kernel
def measure(ends):
    return OFFSET + helpers.scaled(ends.high)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package of two files. Calling this imports it afresh, as a new process would, and gives its kernels."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/helpers.py").write_text(HELPERS)
    (tmp_path / "toy/kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in ("toy", "toy.helpers", "toy.kernels"):
            sys.modules.pop(name, None)

    def imported():
        forget()
        return importlib.import_module("toy.kernels")

    yield imported
    forget()


def answer(kernels):
    """As written, 1000 + 10 · (5 + 1)."""
    return kernels.measure(kernels.helpers.Ends(2, 5))


def change(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def test_an_unchanged_kernel_is_loaded_from_the_cache(toy):
    first = toy()
    assert is_missing_from_the_cache(first.measure)
    answer(first)
    second = toy()
    assert not is_missing_from_the_cache(second.measure)
    assert answer(second) == 1060
    assert second.measure.stats.cache_hits


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        pytest.param("factor * _next", "factor + _next", 1016, id="a helper"),
        pytest.param("n + STEP", "n - STEP", 1040, id="a helper's helper"),
        pytest.param("STEP = 1", "STEP = 2", 1070, id="a helper's constant"),
        pytest.param("factor=10", "factor=20", 1120, id="a default"),
        pytest.param("OFFSET = 1000", "OFFSET = 2000", 2060, id="an imported constant"),
        pytest.param("low: int\n    high: int", "high: int\n    low: int", 1030, id="the order of fields"),
    ],
)
def test_a_change_in_another_file_reaches_the_kernel(toy, tmp_path, old, new, expected):
    assert answer(toy()) == 1060
    change(tmp_path / "toy/helpers.py", old, new)
    assert answer(toy()) == expected


def test_an_upgrade_under_a_running_process_leaves_no_old_code_for_the_next(toy, tmp_path):
    running = toy()
    change(tmp_path / "toy/helpers.py", "n + STEP", "n - STEP")
    assert answer(running) == 1060
    assert answer(toy()) == 1040


def test_old_versions_do_not_pile_up(toy, tmp_path):
    answer(toy())
    change(tmp_path / "toy/helpers.py", "STEP = 1", "STEP = 2")
    answer(toy())
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def fail(*_):
    raise OSError(28, "No space left on device")


def test_a_save_that_breaks_off_costs_only_time(toy, tmp_path, monkeypatch):
    """Numba writes its index first, and would then take the old version's data for the new."""
    answer(toy())
    change(tmp_path / "toy/helpers.py", "STEP = 1", "STEP = 2")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", fail)
    assert answer(toy()) == 1070
    assert answer(toy()) == 1070


def test_a_kernel_runs_where_no_folder_can_be_written(toy, monkeypatch):
    monkeypatch.setattr(os, "makedirs", fail)
    kernels = toy()
    assert not is_missing_from_the_cache(kernels.measure)
    assert answer(kernels) == 1060


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_replaced(toy, tmp_path, pattern):
    answer(toy())
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:40])
    assert answer(toy()) == 1060
    again = toy()
    answer(again)
    assert again.measure.stats.cache_hits


def test_a_kernel_runs_on_a_numba_without_the_private_names(toy, monkeypatch):
    for name in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"):
        monkeypatch.delattr(cpu._options_mixin, name)
    monkeypatch.delattr(caching, "FunctionCache")
    assert answer(toy()) == 1060


DRAW = """
import numpy
from pyomo_cell.core.compiled import below, kernel

@kernel
def draw(state):
    return below(state, 1)
"""


@pytest.mark.slow
def test_a_mended_helper_reaches_a_user_who_reinstalls(tmp_path):
    """Like pip, `install` replaces the package's own files, and leaves those that Numba has put beside them."""
    source, site = tmp_path / "source/pyomo_cell", tmp_path / "site-packages"
    shutil.copytree(Path(pyomo_cell.__file__).parent, source, ignore=shutil.ignore_patterns("__pycache__"))
    (source / "dice.py").write_text(DRAW)

    def install():
        shutil.copytree(source, site / "pyomo_cell", dirs_exist_ok=True)

    def run():
        code = "from pyomo_cell.dice import *; print(draw(numpy.ones(1, 'u8')), *draw.stats.cache_hits.values())"
        environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=site, env=environment, text=True).split()

    install()
    assert run() == ["0"]
    assert run() == ["0", "1"]  # The 1 is a hit in the cache.
    change(source / "core/compiled.py", "return (random_bits(state) * limit) >> 32", "return limit + 6")
    install()
    assert run() == ["7"]
