"""How much work a search may still do."""

import math
from collections.abc import Callable

from pyomo_cell.core import clock
from pyomo_cell.search.portfolio import Portfolio, Task

_SLICE_SECONDS, _FEWEST_SLICES = 0.03, 6
_LEAST_TURN = 1e-6  # of the budget: what a turn counts for if it did no work that is counted


class Budget:
    """One worker's budget, by the clock or by the count of iterations, and the size of its next slice."""

    def __init__(self, seconds: float, most_iterations: int | None, is_over: Callable[[], bool]) -> None:
        self._began, self._seconds, self._most_iterations, self._is_over = (
            clock.now(),
            seconds,
            most_iterations,
            is_over,
        )
        self._slice_began, self._slice = self._began, 20 if most_iterations is None else 1_000
        self.iterations = 0

    @classmethod
    def of(cls, portfolio: Portfolio) -> "Budget":
        most = None if portfolio.max_iterations is None else math.ceil(portfolio.max_iterations / portfolio.workers)
        return cls(portfolio.deadline.left, most, lambda: portfolio.over)

    @property
    def spent(self) -> float:
        """The share of the budget that is used."""
        if self._most_iterations is not None:
            return self.iterations / self._most_iterations if self._most_iterations else 1.0
        return (clock.now() - self._began) / self._seconds if self._seconds else 1.0

    @property
    def remains(self) -> bool:
        return self.spent < 1 and not self._is_over()

    def next_slice(self) -> int:
        self._slice_began = clock.now()
        if self._most_iterations is None:
            return self._slice
        return max(
            1, min(max(self._slice, self._most_iterations // 2_000), 100_000, self._most_iterations - self.iterations)
        )

    def count(self, iterations: int) -> None:
        """Record the work done since `next_slice`."""
        self.iterations += iterations
        if self._most_iterations is None and iterations >= self._slice // 2:
            seconds = max(clock.now() - self._slice_began, 1e-6)
            wanted = min(_SLICE_SECONDS, self._seconds / _FEWEST_SLICES)
            self._slice = max(1, int(iterations * min(4.0, wanted / seconds)))


def time_sharing(
    portfolio: Portfolio, budget: Budget, first: Task, second: Task, share: Callable[[], float | None]
) -> Task:
    """The second search gets a share of the worker for as long as it runs. While `share` is None, it waits."""
    owed = 0.0  # to the second
    while budget.remains or portfolio.plan is None:
        is_ready, before = share() is not None, budget.spent
        task = second if is_ready and owed > 0 else first
        if next(task, False) is not None:
            yield from first
            return
        if is_ready:
            used = budget.spent - before + _LEAST_TURN
            owed += used * (share() or 0.0)
            if task is second:
                owed -= used
        yield
