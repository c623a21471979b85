"""Where runs take place. A run that fails, or whose process dies, gives its error in place of a result."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from pyomo_cell.core.child import Child
from pyomo_cell.core.clock import Cancellation
from pyomo_cell.core.errors import InputError

Work = TypeVar("Work")
Answer = TypeVar("Answer")

_WAKING = 0.2  # seconds. On Windows, Ctrl-C does not end a wait, and is seen only after it.
_BETWEEN_LOOKS_AT_ANSWERS = 0.02  # seconds
_BETWEEN_LOOKS_AT_THE_STOP = 0.5  # seconds. Each look is a message from a worker to the scheduler.


def locally(
    work: Callable[[Work], Answer], jobs: Sequence[Work], processes: int
) -> Generator[tuple[Work, Answer | BaseException], None, None]:
    """A process has one job at a time, so that its death takes only that job along."""
    waiting = deque(jobs)
    running: dict[futures.Future[Answer], tuple[Work, Child]] = {}
    idle: list[Child] = []
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                job = waiting.popleft()
                child = idle.pop() if idle else Child()
                running[child.submit(work, job)] = job, child
            for future in futures.wait(running, _WAKING, return_when=futures.FIRST_COMPLETED).done:
                job, child = running.pop(future)
                if not child.has_ended:
                    idle.append(child)
                yield job, future.exception() or future.result()
    finally:
        for child in idle:
            child.dismiss()
        for _, child in running.values():
            child.end()


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask.", fix='Install this package with its extra: pip install ".[dask]".'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}).", fix="Start one, or check the address."
        ) from None
    with client:
        yield client


def on_cluster(
    work: Callable[[Work, Cancellation], Answer],
    jobs: Sequence[Work],
    client: Any,
    cancellation: Cancellation | None = None,
) -> Generator[tuple[Work, Answer | BaseException], None, None]:
    """Dask runs a lost worker's jobs again on another.

    It cannot end a job that has begun, so each gets a Cancellation. That follows the one given here, and is also
    requested once this generator is closed, when nobody wants the answer any more.
    """
    from distributed import Event, as_completed

    stop = Event(client=client)
    submitted = {client.submit(_until_stopped, work, Opaque(job), stop.name, pure=False): job for job in jobs}
    finished = as_completed(list(submitted), loop=client.loop)
    try:
        while submitted:
            if cancellation is not None and cancellation.is_requested:
                stop.set()
            if not finished.has_ready():
                time.sleep(_BETWEEN_LOOKS_AT_ANSWERS)
                continue
            future = next(finished)
            try:
                answer = future.result()
            except (Exception, futures.CancelledError) as error:
                answer = error
            yield submitted.pop(future), answer
    finally:
        if submitted and client.status == "running":
            client.cancel(list(submitted))
            stop.set()


def _until_stopped(work: Callable[[Any, Cancellation], Answer], wrapped: "Opaque", event: str) -> Answer:
    """On a worker, beside a thread that watches the client's event."""
    from distributed import Event, get_client

    stop = Event(event, client=get_client())
    cancellation = Cancellation()
    has_ended = threading.Event()

    def watch() -> None:
        with suppress(Exception):  # The scheduler is lost, and the job has its own time limit.
            while not stop.is_set():
                if has_ended.wait(_BETWEEN_LOOKS_AT_THE_STOP):
                    return
            cancellation.cancel()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return work(wrapped.job, cancellation)
    finally:
        has_ended.set()


class Opaque:
    """Keeps Dask from taking a job apart to look for its own objects inside."""

    def __init__(self, job: Any) -> None:
        self.job = job


def call(work: Callable[[Any], Answer], wrapped: Opaque) -> Answer:
    return work(wrapped.job)
