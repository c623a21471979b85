"""The best solution of a model so far, and the best bound, shared by everything that works on it."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solution


@dataclass
class Incumbent:
    """Values are kept as costs: times `sense`. `load` puts the best solution into the model's variables."""

    sense: int
    deadline: Deadline
    cost: float = math.inf
    bound: float = -math.inf
    load: Callable[[], None] | None = None
    unit: float = 0.0
    """The objective's largest coefficient, beside which a difference may be mere rounding."""
    is_unbounded: bool = False
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_optimal(self) -> bool:
        return math.isfinite(self.cost) and self.cost <= self.bound + 1e-7 * max(abs(self.cost), self.unit / 100)

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf and self.load is None

    def offer(self, value: float, load: Callable[[], None]) -> None:
        with self._lock:
            if self.sense * value < self.cost:
                self.cost, self.load = self.sense * value, load
        self._stop_if_decided()

    def prove(self, value: float | None) -> None:
        with self._lock:
            self.bound = self.bound if value is None else max(self.bound, self.sense * value)
        self._stop_if_decided()

    def refute(self) -> None:
        self.prove(self.sense * math.inf)

    def take_proof(self, outcome: Solution) -> None:
        """From a solve of the model, or of a relaxation of it."""
        if outcome.status == "infeasible":
            self.refute()
        else:
            self.prove(outcome.bound)

    def _stop_if_decided(self) -> None:
        if self.is_optimal or self.is_infeasible:
            self.deadline.stop()
