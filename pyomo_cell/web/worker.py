"""A process that reads or plans for the page, which stays alive whatever happens there."""

import os
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from pyomo_cell.core.child import Child, ChildEnded, Link, link_to_the_parent
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.memory import collect_garbage_seldom
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.inputs import confined_to

Reply = TypeVar("Reply")


class Worker:
    """It does one task at a time. If its process has died, the next task gets a new one."""

    def __init__(self) -> None:
        self._one_task = threading.Lock()
        self._child = _prepared_child()
        self._has_ended = False

    def ask(
        self, folder: Path, task: Callable[[Link], Reply], on_progress: Callable[[Any], None] | None = None
    ) -> Reply:
        """Run `task` there, in this folder, which is all that it may read."""
        with self._one_task:
            if self._child.has_ended and not self._has_ended:
                self._child = _prepared_child()
            try:
                reply: Reply = self._child.submit(_perform, folder, task, on_progress=on_progress).result()
                return reply
            except InputError:
                raise
            except ChildEnded:
                failure = Diagnostic(
                    "The work broke off, perhaps for lack of memory.", fix="Try again, or choose fewer rows."
                )
            except Exception as error:  # A fault of our own must not leave the planner waiting.
                traceback.print_exc()
                failure = Diagnostic(f"The work failed ({error!r}).", fix="Look in the terminal for the details.")
        raise InputError(failure.message, fix=failure.fix)

    def stop(self) -> None:
        """Ask the task to finish with what it has."""
        self._child.cancel()

    def end(self) -> None:
        self._has_ended = True
        self._child.end()


def _prepared_child() -> Child:
    child = Child()
    child.submit(_prepare)
    return child


def _prepare() -> None:
    """The slow imports are done while the planner is still choosing a file."""
    collect_garbage_seldom()
    import_module("pyomo_cell.web.views")


def _perform(folder: Path, task: Callable[[Link], Reply]) -> Reply:
    os.chdir(folder)
    confined_to.set(folder)
    return task(link_to_the_parent())
