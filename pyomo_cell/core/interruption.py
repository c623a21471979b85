"""Ctrl-C as a request to finish. While it is caught, it cancels the work and breaks off nothing."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyomo_cell.core.clock import Cancellation


@contextmanager
def caught(cancellation: Cancellation, *others: int, announce: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Catch SIGINT and the `others`, unless the program has a handler of its own, or this is not the main thread."""

    def request(*_: object) -> None:
        cancellation.cancel()
        announce()

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [
        n for n in (signal.SIGINT, *others) if signal.getsignal(n) in (signal.default_int_handler, signal.SIG_DFL)
    ]
    before = {number: signal.signal(number, request) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is request:
                signal.signal(number, handler)
