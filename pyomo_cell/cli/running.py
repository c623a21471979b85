"""Running a job at the terminal: its notes, its line of progress, Ctrl-C, and what is printed at the end."""

import json
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import NoReturn

from typer import Exit

from pyomo_cell.cli import printing, terminal
from pyomo_cell.core import interruption
from pyomo_cell.job_kinds.description import Timing
from pyomo_cell.jobs.job import Job
from pyomo_cell.jobs.outputs import NotSaved


def run(job: Job, as_json: bool, quiet: bool) -> NoReturn:
    signals = _finishing_on_signals(job) if job.kind.timing is Timing.SEARCH else nullcontext()
    with terminal.reading(lambda: job.network, quiet), signals:
        try:
            with terminal.status_line(quiet, "Working") as show:
                job.on_progress = lambda progress: show(terminal.progress_line(progress))
                outcome = job.run()
        except NotSaved:
            print(json.dumps(job.to_dict()), flush=True)
            raise
        finally:
            terminal.tell_all(job.diagnostics, quiet)
        for path in () if quiet else job.written:
            terminal.tell(f"Wrote {path}.")
        terminal.tell_all(outcome.warnings if as_json else (), quiet)
        terminal.show(json.dumps(job.to_dict()) if as_json else printing.in_words(outcome, not job.written))
    raise Exit(0 if outcome.is_good else 1)


@contextmanager
def _finishing_on_signals(job: Job) -> Iterator[None]:
    """However often it comes, Ctrl-C or SIGTERM only ends the search."""

    def announce() -> None:
        with suppress(OSError):  # Not by `print`, which the signal may have broken into.
            os.write(2, b"\nFinishing: the best result so far is being checked and written.\n")

    with interruption.caught(job.cancellation, signal.SIGTERM, announce=announce):
        try:
            yield
        finally:
            terminal.keep_signals_off_until_exit()
