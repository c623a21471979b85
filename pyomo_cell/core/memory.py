"""Refusing work that cannot fit, before it starts."""

import os
from contextlib import suppress
from pathlib import Path

from pyomo_cell.core.errors import InputError


def _limits() -> list[int]:
    """The machine's memory, and any limit on this process or its container, as far as the system tells."""
    found = []
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        found.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        found.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return [limit for limit in found if limit > 0]


def require_memory(needed: int, what: str, advice: str) -> None:
    if needed > (available := min(_limits(), default=needed)):
        raise InputError(
            f"{what} needs about {needed / 2**30:.1f} GiB of memory, and there are {available / 2**30:.1f}. {advice}"
        )
