"""Every solver but HiGHS runs in a process of its own.

There it can be ended at the deadline whatever it is doing, and can neither hold the searches' threads still, nor
redirect our standard output, nor take the plan along if it crashes.
"""

from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

from pyomo_cell.core.child import Child
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.solvers.catalogue import FAMILIES, family_of
from pyomo_cell.solvers.program import Program, Solution, SolverFailure

Answer = TypeVar("Answer")

_GRACE = 0.5  # seconds past its limit in which a solver may still hand back what it has
_TO_START = 120.0  # seconds
_BETWEEN_LOOKS = 0.05  # seconds, at a deadline that another thread may bring forward
_LONGEST_REASON = 200  # characters. Some interfaces put their whole log into an error.

_idle: list[Child] = []


def require_installed(name: str) -> None:
    if _ask(name, Deadline(_TO_START), _is_installed) is False:
        advice = FAMILIES[family_of(name)].install
        raise InputError(
            f"The solver '{name}' is not installed.", fix=f"Install it ({advice}), or use the built-in highs."
        )


def solve(name: str, program: Program, deadline: Deadline, node_limit: int | None, with_prices: bool) -> Solution:
    answer = _ask(name, deadline, _solve, program, deadline.left, node_limit, with_prices)
    return Solution("unknown") if answer is None else answer


def _ask(name: str, deadline: Deadline, function: Callable[..., Answer], *arguments: Any) -> Answer | None:
    """What `function(name, *arguments)` gives in a child, or None if it is late. Only a child that answered is kept."""
    try:
        child = _idle.pop()
    except IndexError:
        child = Child(is_silent=True)
    try:
        call = child.submit(function, name, *arguments)
        _wait(call, deadline)
        _wait(call, Deadline(_GRACE, cancellation=deadline.cancellation))
    except BaseException:
        child.end()
        raise
    if not call.done():
        child.end()
        return None
    if (error := call.exception()) is not None:
        child.end()
        reason = " ".join(str(error).split())[:_LONGEST_REASON] or type(error).__name__
        raise SolverFailure(f"The solver '{name}' failed ({reason}).", fix="Try the built-in highs.")
    _idle.append(child)
    return call.result()


def _wait(call: futures.Future[Any], deadline: Deadline) -> None:
    while not call.done() and not deadline.passed:
        futures.wait([call], _BETWEEN_LOOKS)


# These two run in the child, so that it alone imports Pyomo's interfaces.


def _is_installed(name: str) -> bool:
    from pyomo_cell.solvers import interfaces

    return interfaces.is_installed(name)


def _solve(*arguments: Any) -> Solution:
    from pyomo_cell.solvers import interfaces

    return interfaces.solve(*arguments)
