"""The best plan so far and the best bound, shared by all that work on a problem, and the tolerance between the two."""

import math
import threading
import warnings
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.core.progress import Progress

AnyPlan = TypeVar("AnyPlan")
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

TOLERANCE = 2e-7
"""The share of a cost by which it may differ from a bound and still meet it: twice that of the LP solvers."""
_ROUNDING = 1e-12


class WrongBound(RuntimeWarning):
    """A checked plan beats a bound, which is a fault of this package or of a solver. The tests make it an error."""


def meets(cost: float, bound: float, unit: float = 0.0) -> bool:
    """Whether a bound proves a cost optimal. For a cost below `unit`, the tolerance is that of the unit."""
    return math.isfinite(cost) and cost <= bound + TOLERANCE * max(abs(cost), unit)


@dataclass(kw_only=True)
class Incumbent(Generic[AnyPlan]):
    """Every objective is a cost to be lowered. Once the problem is decided, the `deadline` is stopped."""

    deadline: Deadline
    plan: AnyPlan | None = None
    best_cost: float = math.inf
    bound: float = -math.inf
    impossible: str | None = None
    """Why no valid plan exists, once that is proven."""
    unit: float = 0.0
    """As in `meets`."""
    history: list[Progress] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _tie_break: float = 0.0
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_optimal(self) -> bool:
        return meets(self.best_cost, self.bound, self.unit)

    @property
    def decided(self) -> bool:
        return self.impossible is not None or self.is_optimal

    def offer(self, cost: float, plan: AnyPlan, tie_break: float = 0.0) -> None:
        """Of two plans with the same cost, the one with the lower `tie_break` is kept."""
        with self._lock:
            rounding = _ROUNDING * abs(cost)
            wins_a_tie = cost <= self.best_cost + rounding and tie_break < self._tie_break
            if cost < self.best_cost - rounding or wins_a_tie:
                self.best_cost, self.plan, self._tie_break = cost, plan, tie_break
                self._record()

    def prove(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._record()

    def _record(self) -> None:
        self.history.append(self.progress())
        if self.decided:
            self.deadline.stop()

    def progress(self) -> Progress:
        return Progress(self.deadline.elapsed, None if self.plan is None else self.best_cost, self.bound)

    def conclusion(self, checked_cost: float | None, doubt: float = 0.0) -> tuple[Status, float | None]:
        """The status and the bound to report, given the checker's cost of a valid plan, which may be `doubt` off.

        A valid plan that costs less than the bound proves the bound wrong, and it is dropped.
        """
        if checked_cost is None:
            return "infeasible" if self.impossible else "unknown", self.bound
        bound = math.inf if self.impossible else self.bound
        if bound > -math.inf and not meets(bound, checked_cost + doubt + _ROUNDING, self.unit):
            claim = "that no plan exists" if bound == math.inf else f"of the bound {abs(bound):.9g}"
            message = Diagnostic(
                f"A proof {claim} was wrong, since a checked plan has the value {abs(checked_cost):.9g}. The plan "
                "stands, with no bound, and a better one may exist.",
                fix="Try another --solver, and report this.",
            )
            self.warnings.append(message)
            warnings.warn(message, WrongBound, stacklevel=2)
            return "feasible", None
        return ("optimal", checked_cost) if meets(checked_cost, bound, self.unit) else ("feasible", bound)
