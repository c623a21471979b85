"""On a first run, the pricing is compiled in another process, while this one compiles the search.

Numba compiles one function at a time in a process. The other process leaves the kernels in its cache on disk.
"""

import sys
import threading
from concurrent import futures
from contextlib import suppress

import numpy as np

from pyomo_cell.core import clock
from pyomo_cell.core.child import Child
from pyomo_cell.core.kernel_cache import is_missing_from_the_cache
from pyomo_cell.core.threads import cores
from pyomo_cell.paper.column_generation import exact_pricing, heuristic_pricing
from pyomo_cell.paper.reuse import Reuse

_LONGEST = 120.0  # seconds
_rehearsals: list[futures.Future[None]] = []


def compile_the_pricing() -> None:
    """Returns at once. Should the other process fail, the kernels are compiled here when they are called."""
    can_start_python = cores() > 1 and not getattr(sys, "frozen", False)
    if can_start_python and not _rehearsals and is_missing_from_the_cache(heuristic_pricing.local_search):
        with suppress(OSError):
            child = Child(is_silent=True)
            _rehearsals.append(child.submit(rehearse))
            child.dismiss()  # If this run needs no pricing, the next still finds it compiled.
            patience = threading.Timer(_LONGEST, child.end)
            patience.daemon = True
            patience.start()


def wait_for_the_pricing() -> None:
    if all(rehearsal.done() for rehearsal in _rehearsals):
        return
    clock.pause()
    try:
        futures.wait(_rehearsals)
    finally:
        clock.resume()


def rehearse() -> None:
    """Price a window of two cells."""
    window, weights = Reuse(np.ones((2, 2), np.int32), np.zeros((2, 2)), np.inf).window(2), np.ones((2, 2))
    heuristic_pricing.price_heuristically(window, weights, np.zeros((1, 2, 2), bool), 0, np.random.default_rng(0))
    exact_pricing.price_exactly(window, weights, 0.0, clock.Deadline(), np.inf)
