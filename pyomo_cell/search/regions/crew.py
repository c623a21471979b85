"""Who takes the regions' turns: threads here, or the workers of a cluster."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor

from pyomo_cell.core.clock import Deadline
from pyomo_cell.search.crews import CrewFor
from pyomo_cell.search.regions.region import Region
from pyomo_cell.search.regions.turn import Turn, TurnResult, take_turn

Crew = CrewFor[Region, Turn, TurnResult]


class Threads:
    def __init__(self, count: int) -> None:
        self._count, self._pool, self._regions = count, ThreadPoolExecutor(count), dict[Hashable, Region]()

    def seats(self) -> list[Hashable]:
        return [*range(self._count)]

    def submit(
        self, seat: Hashable, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline
    ) -> Future[TurnResult]:
        def work() -> TurnResult:
            if key not in self._regions:
                self._regions[key] = region()
            return take_turn(self._regions[key], turn, deadline)

        return self._pool.submit(work)

    def dismiss(self) -> None:
        self._pool.shutdown()
        self._regions.clear()
