"""On a first run, the pricing is compiled in another process, while this one compiles the search.

Numba compiles one function at a time in a process. Running this module leaves the kernels in its cache on disk.
"""

import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from pyomo_cell.core import clock
from pyomo_cell.core.kernel_cache import is_missing_from_the_cache
from pyomo_cell.core.threads import cores
from pyomo_cell.paper.column_generation import exact_pricing, heuristic_pricing
from pyomo_cell.paper.reuse import Reuse

_LONGEST = 120.0  # seconds
_compilers: list[threading.Thread] = []


def compile_the_pricing() -> None:
    """Returns at once. Should the other process fail, the kernels are compiled here when they are called."""
    can_start_python = cores() > 1 and not getattr(sys, "frozen", False)
    if can_start_python and not _compilers and is_missing_from_the_cache(heuristic_pricing.local_search):
        compiler = threading.Thread(target=_in_another_process, daemon=True)
        compiler.start()
        _compilers.append(compiler)


def wait_for_the_pricing() -> None:
    for compiler in filter(threading.Thread.is_alive, _compilers):
        clock.pause()
        try:
            compiler.join()
        finally:
            clock.resume()


def _in_another_process() -> None:
    """It starts in the folder that holds this package, so that it imports nothing from the user's own."""
    command, folder, silent = [sys.executable, "-m", __name__], Path(__file__).parents[3], subprocess.DEVNULL
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(command, cwd=folder, stdin=silent, stdout=silent, stderr=silent, timeout=_LONGEST)


def rehearse() -> None:
    """Price a window of two cells."""
    window, weights = Reuse(np.ones((2, 2), np.int32), np.zeros((2, 2)), np.inf).window(2), np.ones((2, 2))
    heuristic_pricing.price_heuristically(window, weights, np.zeros((1, 2, 2), bool), 0, np.random.default_rng(0))
    exact_pricing.price_exactly(window, weights, 0.0, clock.Deadline(), np.inf)


if __name__ == "__main__":
    rehearse()
