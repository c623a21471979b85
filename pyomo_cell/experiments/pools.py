"""Where runs take place. A run that fails, or whose process dies, gives its error in place of a result."""

import signal
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from typing import Any, TypeVar

import loky

from pyomo_cell.core.errors import InputError

Work = TypeVar("Work")
Answer = TypeVar("Answer")

_WAKING = 0.2  # seconds. On Windows, Ctrl-C does not end a wait, and is seen only after it.


def locally(
    work: Callable[[Work], Answer], jobs: Sequence[Work], processes: int
) -> Generator[tuple[Work, Answer | BaseException], None, None]:
    """Each process has a pool of its own, so that its death takes only its own job along."""
    waiting = list(reversed(jobs))
    running: dict[futures.Future[Answer], tuple[Work, Any]] = {}
    idle: list[Any] = []
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                job, pool = waiting.pop(), idle.pop() if idle else _new_pool()
                running[pool.submit(work, job)] = job, pool
            for future in futures.wait(running, _WAKING, return_when=futures.FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                if not isinstance(future.exception(), loky.BrokenProcessPool):
                    idle.append(pool)
                yield job, future.exception() or future.result()
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)


def _new_pool() -> Any:
    """Unlike the standard library's, these processes do not run the user's script again as they start."""
    return loky.ProcessPoolExecutor(1, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install this package with its extra: pip install ".[dask]".'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Start one, or check the address."
        ) from None
    with client:
        yield client


def on_cluster(
    work: Callable[[Work], Answer], jobs: Sequence[Work], client: Any, waiting: Callable[[], None] = lambda: None
) -> Generator[tuple[Work, Answer | BaseException], None, None]:
    """Dask runs a lost worker's jobs again on another. `waiting` is called many times a second."""
    from distributed import as_completed

    submitted = {client.submit(call, work, Opaque(job), pure=False): job for job in jobs}
    finished = as_completed(list(submitted), loop=client.loop)
    while submitted:
        waiting()
        if not finished.has_ready():
            time.sleep(0.02)
            continue
        future = next(finished)
        try:
            answer = future.result()
        except (Exception, futures.CancelledError) as error:
            answer = error
        yield submitted.pop(future), answer


class Opaque:
    """Keeps Dask from taking a job apart to look for its own objects inside."""

    def __init__(self, job: Any) -> None:
        self.job = job


def call(work: Callable[[Any], Answer], wrapped: Opaque) -> Answer:
    return work(wrapped.job)
