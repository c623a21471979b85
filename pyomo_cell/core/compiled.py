"""What the compiled kernels share: how they are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

from pyomo_cell.core import clock
from pyomo_cell.core.arrays import Bits
from pyomo_cell.core.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}

# These save time and change no result. Not all are public, so each is used only if this Numba has it.
# Kernels allocate nothing, so reference counting (`_nrt`) is off. It would cost two atomic operations for each array in
# each named tuple that is passed, which is more than most helpers' own work.
_FOR_SPEED = {"no_cfunc_wrapper": True, "_nrt": False}
_FOR_SPEED_OF_HELPERS = _FOR_SPEED | {"no_cpython_wrapper": True, "forceinline": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and runs beside other threads."""
    compiled = numba.njit(**_OPTIONS, **_known_to_numba(_FOR_SPEED))(function)
    cache_on_disk(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_OPTIONS, **_known_to_numba(_FOR_SPEED_OF_HELPERS))(function))


def _known_to_numba(options: dict[str, bool]) -> dict[str, bool]:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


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


@intrinsic  # type: ignore[untyped-decorator]
def add_four(_: Any, table: Any, row: Any, column: Any, amounts: Any, k: Any, sign: Any) -> Any:
    """`table[row, column:column + 4] += sign * [a, b, a, 0]`, as one vector instruction on doubles.

    `amounts[k]` is a and b in single precision. Numba leaves so short a slice to scalar code, and annealing spends most
    of a move on this.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        two, four, lanes = ir.VectorType(ir.FloatType(), 2), ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)

        def pointer(array: int, vector: Any, *indices: Any) -> Any:
            kind = signature.args[array]
            view = context.make_array(kind)(context, builder, arguments[array])
            return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, view, indices), vector.as_pointer())

        target, source = (
            pointer(0, four, *arguments[1:3]),
            pointer(3, two, arguments[4], context.get_constant(numba.intp, 0)),
        )
        signs = ir.Constant(four, None)
        for lane in range(3):
            signs = builder.insert_element(signs, arguments[5], ir.Constant(lanes, lane))
        pair = builder.load(source, align=4)
        spread = builder.shuffle_vector(pair, pair, ir.Constant(ir.VectorType(lanes, 4), [0, 1, 0, 1]))
        added = builder.fmul(signs, builder.fpext(spread, four))
        builder.store(builder.fadd(builder.load(target, align=8), added), target, align=8)

    return numba.void(table, numba.intp, numba.intp, amounts, numba.intp, numba.float64), generate
