"""A Dask cluster's workers as the crew that plans a large network's regions."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any

from pyomo_cell.core.clock import Deadline
from pyomo_cell.experiments.pools import Opaque, call
from pyomo_cell.search.regions.region import Region
from pyomo_cell.search.regions.turn import Turn, TurnResult, take_turn

_BETWEEN_ROLL_CALLS = 1.0  # seconds


class ClusterCrew:
    """The plan stays with the client, and each region's tables with a worker. If that worker is lost, Dask builds the
    tables again on another, and runs again the turn that was under way."""

    def __init__(self, client: Any) -> None:
        self._client, self._regions, self._next_roll_call = client, dict[Hashable, Any](), Deadline(0)
        self._seats: list[Hashable] = []

    def seats(self) -> list[Hashable]:
        if self._next_roll_call.passed:
            self._seats = [(worker, n) for worker, threads in self._client.nthreads().items() for n in range(threads)]
            self._next_roll_call = Deadline(_BETWEEN_ROLL_CALLS)
        return self._seats

    def submit(self, seat: Any, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline) -> Any:
        where = {"workers": [seat[0]], "allow_other_workers": True, "pure": False}
        if key not in self._regions:
            with warnings.catch_warnings():  # The scheduler is meant to hold the region, to outlive any worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                self._regions[key] = self._client.submit(call, Region.with_its_tables, Opaque(region()), **where)
        return self._client.submit(_take_turn, self._regions[key], Opaque((turn, deadline.left)), **where)

    def dismiss(self) -> None:
        self._regions.clear()


def _take_turn(region: Region, wrapped: Opaque) -> TurnResult:
    turn, seconds = wrapped.job
    return take_turn(region, turn, Deadline(seconds))
