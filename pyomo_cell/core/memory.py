"""Refusing work that cannot fit, before it starts."""

import gc
from contextlib import suppress
from pathlib import Path

import psutil

from pyomo_cell.core.errors import InputError


def _limits() -> list[int]:
    """The machine's memory, and any limit on this process or its container, as far as the system tells."""
    found = [psutil.virtual_memory().total]
    with suppress(ValueError, OSError):
        found.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        found.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return [limit for limit in found if limit > 0]


def require_memory(needed: int, what: str, advice: str) -> None:
    if needed > (available := min(_limits())):
        raise InputError(
            f"{what} needs about {needed / 2**30:.1f} GiB of memory, and there are {available / 2**30:.1f}.", fix=advice
        )


def collect_garbage_seldom() -> None:
    """For a process of our own. At Python's default pace, collecting is much of the time to read and write."""
    gc.set_threshold(400_000)  # Starting up makes about half as many objects, so a small job never collects.
