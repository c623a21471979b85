"""Every solver but HiGHS runs in a process of its own.

There it can be ended at the deadline whatever it is doing, and can neither hold the searches' threads still, nor
redirect our standard output, nor take the plan along if it crashes.
"""

import atexit
import pickle
import queue
import subprocess
import threading
from contextlib import suppress

from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.solvers.catalogue import FAMILIES, family_of
from pyomo_cell.solvers.processes import descendants, kill, start_python
from pyomo_cell.solvers.program import Program, Solution, SolverFailure

_GRACE = 0.5  # seconds past its limit in which a solver may still hand back what it has
_TO_START = 120.0  # seconds


class _Process:
    def __init__(self) -> None:
        self._process = start_python("from pyomo_cell.solvers.server import serve; serve()", subprocess.DEVNULL)
        self._answers: queue.Queue[object] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self.end)

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(self._process.stdout))
        self._answers.put(RuntimeError("its process ended"))

    def ask(self, question: tuple[object, ...], deadline: Deadline) -> object:
        """The answer, or None if none came in time."""
        assert self._process.stdin is not None
        with suppress(OSError):
            pickle.dump(question, self._process.stdin)
            self._process.stdin.flush()
        grace = None
        while grace is None or not grace.passed:
            grace = grace or (Deadline(_GRACE, cancellation=deadline.cancellation) if deadline.passed else None)
            with suppress(queue.Empty):
                return self._answers.get(timeout=0.05)
        return None

    def end(self) -> None:
        """With any program that it has started."""
        atexit.unregister(self.end)
        family = descendants(self._process.pid)
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]  # On this, it clears its files and ends.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.2)
        self._process.kill()
        kill(family)


_idle: list[_Process] = []


def _ask(question: tuple[object, ...], deadline: Deadline) -> object:
    try:
        process = _idle.pop()
    except IndexError:
        process = _Process()
    answer = None
    try:
        answer = process.ask(question, deadline)
    finally:
        if answer is None or isinstance(answer, Exception):
            process.end()
        else:
            _idle.append(process)
    return answer


def require_installed(name: str) -> None:
    if _ask((name,), Deadline(_TO_START)) is False:
        advice = FAMILIES[family_of(name)].install
        raise InputError(f"The solver '{name}' is not installed. Install it ({advice}), or use the built-in highs.")


def solve(name: str, program: Program, deadline: Deadline, node_limit: int | None, with_prices: bool) -> Solution:
    answer = _ask((name, program, deadline.left, node_limit, with_prices), deadline)
    if isinstance(answer, Exception):
        raise SolverFailure(f"The solver '{name}' failed ({answer}). Try the built-in highs.")
    return answer if isinstance(answer, Solution) else Solution("unknown")
