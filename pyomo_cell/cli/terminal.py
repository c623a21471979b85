"""What goes to standard error: notes, warnings and the line of progress."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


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
