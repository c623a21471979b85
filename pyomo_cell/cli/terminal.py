"""What goes to standard error: notes, warnings and the line of progress."""

import logging
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic

if TYPE_CHECKING:
    from pyomo_cell.jobs.job import JobProgress
    from pyomo_cell.network.network import Network


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tell_all(diagnostics: Iterable[Diagnostic], quiet: bool) -> None:
    for said in diagnostics:
        if said.is_a_warning or not quiet:
            tell(f"warning: {said}" if said.is_a_warning else said)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"warning: {record.getMessage()}" if record.levelno >= logging.WARNING else record.getMessage())


_TELLER = _Teller()


def show_log(wanted: bool) -> None:
    logger = logging.getLogger("pyomo_cell")
    logger.addHandler(_TELLER)
    logger.setLevel(logging.INFO if wanted else logging.WARNING)


@contextmanager
def status_line(quiet: bool, text: str = "") -> Iterator[Callable[[str], None]]:
    """A line that is rewritten in place, on a terminal only."""
    if quiet or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True).status(text, refresh_per_second=5) as status:
        yield status.update


@contextmanager
def reading(read: Callable[[], "Network"], quiet: bool) -> Iterator["Network"]:
    """Tell what the reader assumed. If the command then fails, tell its warnings too, since they may explain that."""
    show_log(not quiet)
    network = read()
    tell_all(network.notes, quiet)
    try:
        yield network
    except InputError as error:
        tell_all((warning for warning in network.warnings if warning not in str(error)), quiet)
        raise


is_the_whole_process = False
"""Whether the process ends with the command."""


def keep_signals_off_until_exit() -> None:
    """Once the result is out, a late Ctrl-C must not turn the exit into a failure."""
    for number in (signal.SIGINT, signal.SIGTERM) if is_the_whole_process else ():
        signal.signal(number, signal.SIG_IGN)


def show(text: str) -> None:
    """Print from another thread. Signals go to the main one, where they would cut a write to a full pipe short."""

    def write() -> None:
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        print(text, flush=True)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(write).result()


def progress_line(step: "JobProgress") -> str:
    if step.bound is None:
        return step.stage.capitalize()
    best = "no valid plan yet" if step.best is None else f"best plan {step.best:,.6g}"
    time = f"{step.seconds:.0f} s" if step.seconds_left is None else f"{step.seconds_left:.0f} s left"
    return f"{best}   bound {step.bound:,.6g}   {time}   (Ctrl-C keeps the best so far)"
