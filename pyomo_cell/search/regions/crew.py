"""Who takes the regions' turns: threads here, or the workers of a cluster."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from pyomo_cell.core.clock import Deadline
from pyomo_cell.search.regions.region import Region
from pyomo_cell.search.regions.turn import Turn, take_turn


class Crew(Protocol):
    def seats(self) -> list[Hashable]:
        """One for each turn that can run now."""

    def submit(
        self, seat: Hashable, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline
    ) -> Any:
        """A future of the turn's result. The region is made when its `key` is first seen, and then kept."""

    def dismiss(self) -> None:
        """Forget the regions. No turn that is still running is wanted."""


class Threads:
    def __init__(self, count: int) -> None:
        self._count, self._pool, self._regions = count, ThreadPoolExecutor(count), dict[Hashable, Region]()

    def seats(self) -> list[Hashable]:
        return [*range(self._count)]

    def submit(
        self, seat: Hashable, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline
    ) -> Future[Any]:
        def work() -> Any:
            if key not in self._regions:
                self._regions[key] = region()
            return take_turn(self._regions[key], turn, deadline)

        return self._pool.submit(work)

    def dismiss(self) -> None:
        self._pool.shutdown()
        self._regions.clear()
