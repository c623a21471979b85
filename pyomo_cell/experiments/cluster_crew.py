"""A Dask cluster's workers as the crew that plans a large network's regions."""

import asyncio
import warnings
from collections.abc import Awaitable, Callable, Hashable
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.core.clock import Deadline
from pyomo_cell.experiments.pools import Opaque, call
from pyomo_cell.search.regions.crew import Threads
from pyomo_cell.search.regions.region import Region
from pyomo_cell.search.regions.turn import Turn, TurnResult, take_turn

_BETWEEN_ROLL_CALLS = 0.5  # seconds at least, and ten times as long as the last one took
_LONGEST_SILENCE = 5.0  # seconds. Dask's heartbeats come every 0.5 to 2, but it waits minutes for a worker that hangs.


@dataclass
class _SentRegion:
    tables: Any
    workers: set[str] = field(default_factory=set)
    """All that may hold a copy, since Dask fetches it from any of them."""
    turn: Future[TurnResult] = field(default_factory=Future)


class ClusterCrew:
    """The plan stays with the client, and a region's tables with the workers that have had it.

    A worker that misses a roll call is lost. Its regions are sent out again, and their turns under way are cancelled.
    While no worker answers, or the scheduler does not, the client takes the turns itself.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._here = client, Threads(1)
        self._regions: dict[Hashable, _SentRegion] = {}
        self._threads: dict[str, int] = {}
        self._next_roll_call = Deadline(0)

    def seats(self) -> list[Hashable]:
        if self._next_roll_call.passed:
            self._call_the_roll()
        return [(worker, n) for worker, count in self._threads.items() for n in range(count)] or self._here.seats()

    def submit(
        self, seat: Any, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline
    ) -> Future[TurnResult]:
        if seat in self._here.seats():
            return self._here.submit(seat, key, region, turn, deadline)
        worker, _ = seat
        where = {"workers": [worker], "pure": False}
        if key not in self._regions or self._regions[key].tables.cancelled():
            with warnings.catch_warnings():  # Scattering it would wait for the worker, which may never answer.
                warnings.filterwarnings("ignore", "Sending large graph")
                tables = self._client.submit(call, Region.with_its_tables, Opaque(region()), **where)
            self._regions[key] = _SentRegion(tables)
        sent = self._regions[key]
        sent.workers.add(worker)
        remote = self._client.submit(_take_turn, sent.tables, Opaque((turn, deadline.left)), **where)
        sent.turn = asyncio.run_coroutine_threadsafe(_fetched(remote), self._client.loop.asyncio_loop)
        return sent.turn

    def dismiss(self) -> None:
        for sent in self._regions.values():
            sent.turn.cancel()
        self._regions.clear()
        self._here.dismiss()

    def _call_the_roll(self) -> None:
        client, stopwatch = self._client, Deadline()
        try:
            self._threads = client.sync(
                client.run_on_scheduler, _threads_that_answer, _LONGEST_SILENCE, callback_timeout=_LONGEST_SILENCE
            )
        except Exception:  # What Dask raises depends on how far it is with the scheduler's loss.
            self._threads = {}
        self._next_roll_call = Deadline(max(_BETWEEN_ROLL_CALLS, 10 * stopwatch.elapsed))
        for key in [key for key, sent in self._regions.items() if not sent.workers <= self._threads.keys()]:
            self._regions.pop(key).turn.cancel()


def _threads_that_answer(longest_silence: float, dask_scheduler: Any = None) -> dict[str, int]:
    """On the scheduler, by whose clock the heartbeats are timed."""
    from distributed.metrics import time

    return {
        worker.address: worker.nthreads
        for worker in dask_scheduler.running
        if time() - worker.last_seen < longest_silence
    }


async def _fetched(remote: Awaitable[TurnResult]) -> TurnResult:
    """In the background, since a worker can hang between ending a turn and handing over its result."""
    from distributed.comm import CommClosedError

    try:
        return await remote
    except (CancelledError, CommClosedError):  # The scheduler is lost.
        raise asyncio.CancelledError from None


def _take_turn(region: Region, wrapped: Opaque) -> TurnResult:
    turn, seconds = wrapped.job
    return take_turn(region, turn, Deadline(seconds))
