"""The one mechanism that starts child processes."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import pyomo_cell
from pyomo_cell import InputError
from pyomo_cell.core.child import Child, ChildEnded
from pyomo_cell.web.worker import Worker

PATIENCE = 60  # seconds, after which a test fails rather than hangs
HIDING = "raise SystemExit('The user has a file of this name.')"


@pytest.fixture
def child():
    yield (started := Child())
    started.end()


def in_the_child(child, code, **options):
    """It cannot import this file, so it is handed code as text."""
    return child.submit(exec, f"from pyomo_cell.core.child import link_to_the_parent\n{code}", {}, **options)


def assert_ends(process):
    """An orphan that has ended stays a zombie until something reaps it."""
    for _ in range(PATIENCE * 20):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    process.kill()
    pytest.fail("The process ran on.")


def test_answers_come_in_order_whatever_is_printed(child):
    calls = [child.submit(print, "noise"), child.submit(os.write, 1, b"noise"), child.submit(pow, 2, 10)]
    assert [call.result(PATIENCE) for call in calls] == [None, 5, 1024]


def test_an_error_arrives_with_its_traceback_and_costs_only_its_call(child):
    error = child.submit(int, "seven").exception(PATIENCE)
    assert isinstance(error, ValueError)
    assert "Traceback" in error.__notes__[0]
    assert isinstance(child.submit(threading.Lock).exception(PATIENCE), TypeError)  # The answer does not pickle.
    local_error = in_the_child(child, "class Local(Exception): pass\nraise Local('words')")
    assert str(local_error.exception(PATIENCE)) == "words"
    assert child.submit(abs, -1).result(PATIENCE) == 1


def test_a_call_reports_progress_until_it_is_cancelled(child):
    steps = []

    def note_and_cancel(step):
        steps.append(step)
        child.cancel()

    code = "link = link_to_the_parent(); link.report('begun')\nwhile not link.cancellation.is_requested: pass"
    in_the_child(child, code, on_progress=note_and_cancel).result(PATIENCE)
    assert steps == ["begun"]


def test_a_death_fails_the_calls_that_wait_and_those_that_follow(child):
    waiting = [child.submit(os._exit, 1), child.submit(abs, -1)]
    assert [type(call.exception(PATIENCE)) for call in waiting] == [ChildEnded, ChildEnded]
    assert isinstance(child.submit(abs, -1).exception(PATIENCE), ChildEnded)


def test_ending_a_child_ends_the_programs_that_it_has_started(child):
    program = child.submit(os.spawnl, os.P_NOWAIT, sys.executable, sys.executable, "-c", "import time; time.sleep(600)")
    process = psutil.Process(program.result(PATIENCE))
    busy = child.submit(time.sleep, 600)
    child.end()
    assert isinstance(busy.exception(PATIENCE), ChildEnded)
    assert_ends(process)


def run_script(folder, code):
    (folder / "script.py").write_text(f"import os, time\nfrom pyomo_cell.core.child import Child\n{code}")
    return subprocess.check_output([sys.executable, folder / "script.py"], text=True, timeout=PATIENCE).strip()


def test_a_child_ends_with_a_parent_that_dies(tmp_path):
    code = "c = Child(); print(c.submit(os.getpid).result(), flush=True); c.submit(time.sleep, 600); os._exit(0)"
    pid = int(run_script(tmp_path, code))
    if psutil.pid_exists(pid):
        assert_ends(psutil.Process(pid))


def test_a_dismissed_child_finishes_its_calls_without_its_parent(tmp_path):
    made = tmp_path / "made"
    run_script(tmp_path, f"c = Child(); c.submit(time.sleep, 0.3); c.submit(os.mkdir, {str(made)!r}); c.dismiss()")
    for _ in range(PATIENCE * 20):
        if not made.exists():
            time.sleep(0.05)
    assert made.exists()


def test_nothing_is_imported_from_the_folder_of_the_users_script(tmp_path):
    (tmp_path / "colorsys.py").write_text(HIDING)
    assert run_script(tmp_path, "print(Child().submit(exec, 'import colorsys').result())") == "None"


def test_the_pages_worker_imports_nothing_from_the_current_folder_and_survives_a_death(tmp_path, monkeypatch):
    for name in ("csv", "pickle"):
        (tmp_path / f"{name}.py").write_text(HIDING)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", str(tmp_path), *sys.path])
    worker = Worker()
    try:
        assert worker.ask(tmp_path, bool) is True
        with pytest.raises(InputError, match="broke off"):
            worker.ask(tmp_path, sys.exit)
        with pytest.raises(InputError, match=r"The work failed \(TypeError"):
            worker.ask(tmp_path, len)
    finally:
        worker.end()


def test_a_child_runs_the_same_copy_of_the_package(child):
    assert child.submit(eval, "__import__('pyomo_cell').__file__").result(PATIENCE) == pyomo_cell.__file__


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_a_program_does_not_inherit_the_input_that_a_thread_waits_on(child):
    assert child.submit(Path("/proc/self/fd/0").readlink).result(PATIENCE) == Path("/dev/null")
