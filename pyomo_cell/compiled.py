"""What the compiled kernels share: how they are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from pyomo_cell import clock
from pyomo_cell.arrays import Bits

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off. It would cost two atomic operations for each array in
# each named tuple that is passed, which is more than most helpers' own work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and runs beside other threads."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so every run compiles.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


class _PauseTheClock(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            clock.pause()

    def on_end(self, compilation: Any) -> None:
        if self._is_ours(compilation):
            clock.resume()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("pyomo_cell.")


event.register("numba:compile", _PauseTheClock())


def random_state(generator: np.random.Generator) -> Bits:
    """A kernel's own random stream. Numba's is by thread, which would not repeat."""
    return generator.integers(0, 2**63, size=1, dtype=np.uint64)


@helper
def random_bits(state: Bits) -> int:
    """The next 32 bits of a SplitMix64 stream."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@helper
def below(state: Bits, limit: int) -> int:
    """A random one of 0 … limit − 1."""
    return (random_bits(state) * limit) >> 32


@helper
def uniform(state: Bits) -> float:
    """A random number strictly between 0 and 1."""
    return (random_bits(state) + 0.5) / 4294967296.0
