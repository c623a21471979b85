"""Starting Python in a process of its own, and ending the programs that one has started, on any system."""

import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import psutil

_DEAF_TO_CTRL_C: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _DEAF_TO_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


def start_python(statement: str, stderr: int | None) -> "subprocess.Popen[bytes]":
    """It imports what this process would, and has pipes for its input and output."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
    return subprocess.Popen([sys.executable, "-c", statement], env=environment, **pipes, **_DEAF_TO_CTRL_C)


def descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
