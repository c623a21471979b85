"""Compiled kernels on disk, under a name that changes with anything that was compiled into them.

Numba alone notices a change only in a kernel's own file. After an upgrade that mends a helper, a constant or a named
tuple in another file, it would go on loading the old machine code.
"""

import hashlib
import inspect
import logging
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

log = logging.getLogger(__name__)

_DIGEST_BYTES = 6  # Enough to tell a kernel's versions apart, and short, as paths must be on Windows.


def cache_on_disk(kernel: Any) -> None:
    """Numba has no public way to choose a kernel's cache. If the private one is gone, every run compiles."""
    if hasattr(kernel, "_cache"):
        kernel._cache = _KernelCache(kernel)


def is_missing_from_the_cache(kernel: Any) -> bool:
    """Whether a kernel can be cached on disk, and is not there in its present version."""
    cache = getattr(kernel, "_cache", None)
    if not isinstance(cache, _KernelCache) or cache.cache_path is None:
        return False
    return not any(cache.is_current(file) for file in cache.files())


class _KernelCache:
    """What Numba asks of a cache. It has Numba's own do the work, and no failure there ends a run."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._function = kernel.py_func

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._store_for(signature).load_overload(signature, context)
        except Exception:  # There is no folder for it, or a file is damaged.
            with suppress(Exception):
                self._store_for(signature).flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._store_for(signature).save_overload(signature, compiled)
            for file in self.files():
                if not self.is_current(file):
                    file.unlink(missing_ok=True)
        except Exception as error:
            log.debug("%s is not cached, and the next run will compile it again: %r", self._function.__name__, error)

    def flush(self) -> None:
        for file in self.files():
            file.unlink(missing_ok=True)

    @cached_property
    def cache_path(self) -> str | None:
        """None if no folder can be written."""
        try:
            return str(self._store_for(()).cache_path)
        except Exception:
            return None

    def files(self) -> list[Path]:
        """Those of every version of this kernel, for this version of Python."""
        if self.cache_path is None:
            return []
        module = Path(self._function.__code__.co_filename).stem
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        return list(Path(self.cache_path).glob(f"{module}.{self._function.__name__}-*.{python}*.nb[ic]"))

    def is_current(self, file: Path) -> bool:
        return f"-{self._version}-" in file.name

    @cached_property
    def _version(self) -> str:
        """This waits for the first call, since a kernel may stand above its helpers."""
        package = self._function.__module__.partition(".")[0]
        compiler = f"Numba {numba.__version__}, bounds checked: {numba.config.BOUNDSCHECK}"
        return _digest([compiler, *_Ingredients(package).of(self._kernel)])

    def _store_for(self, signature: Any) -> Any:
        """Numba names the files after the function, so it gets a copy whose name has the version and the types.

        With a name for each, a save that breaks off, or two at once, can never leave the wrong code under a right name.
        """
        from numba.core.caching import FunctionCache

        function = self._function
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__qualname__ = f"{function.__name__}-{self._version}-{_digest(list(_layout(signature)))}"
        return FunctionCache(copy)


class _Ingredients:
    """Describes all that goes into a kernel: its code, the package's code that it calls, and the constants of both.

    It goes by what is in memory. The files may have been upgraded since this process imported them.
    """

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[FunctionType] = set()

    def of(self, value: Any) -> Iterator[str]:
        if hasattr(value, "py_func"):  # A kernel or a helper.
            yield repr(sorted(value.targetoptions.items()))
            yield from self._of_function(value.py_func)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
        elif isinstance(value, tuple):
            yield f"{len(value)} items {getattr(value, '_fields', '')}"
            for item in value:
                yield from self.of(item)
        elif not callable(value):
            yield repr(value)
        elif isinstance(function := inspect.unwrap(value), FunctionType) and self._is_ours(function.__module__):
            yield from self._of_function(function)
        else:  # A class, or a library's function.
            yield repr([getattr(value, name, None) for name in ("__name__", "_fields", "_field_defaults")])

    def _is_ours(self, module: str) -> bool:
        return module.partition(".")[0] == self._package

    def _of_function(self, function: FunctionType) -> Iterator[str]:
        yield function.__qualname__
        if function in self._seen:
            return
        self._seen.add(function)
        yield from self.of(function.__defaults__)
        for cell in function.__closure__ or ():
            yield from self.of(cell.cell_contents)
        yield from self._of_code(function.__code__, function.__globals__)

    def _of_code(self, code: CodeType, namespace: dict[str, Any]) -> Iterator[str]:
        yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._of_code(constant, namespace)
            else:
                yield repr(constant)
        yield from self._of_names(code.co_names, namespace)

    def _of_names(self, names: tuple[str, ...], namespace: dict[str, Any]) -> Iterator[str]:
        """The names are those of globals and of attributes alike, so they lead on into any module among them."""
        for name in names:
            if name not in namespace:
                continue
            value = namespace[name]
            if not isinstance(value, ModuleType):
                yield from self.of(value)
            elif self._is_ours(value.__name__):
                yield from self._of_names(tuple(other for other in names if other != name), vars(value))


def _layout(types: Any) -> Iterator[str]:
    """The types of the arguments. Numba's names for them leave out the fields of a named tuple, and so their order."""
    for kind in types:
        yield f"{kind} {getattr(kind, 'fields', '')}"
        if isinstance(kind, numba.types.BaseTuple):
            yield from _layout(kind)


def _digest(lines: list[str]) -> str:
    return hashlib.blake2b("\n".join(lines).encode(), digest_size=_DIGEST_BYTES).hexdigest()
