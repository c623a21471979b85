"""A process that reads or plans for the page, which stays alive whatever happens there."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from pyomo_cell.core.clock import Cancellation
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.memory import collect_garbage_seldom
from pyomo_cell.io.inputs import confined_to
from pyomo_cell.solvers.processes import descendants, kill, start_python

Reply = TypeVar("Reply")

_STOP = "stop"


class Worker:
    """It does one task at a time. If its process has died, the next task gets a new one."""

    def __init__(self) -> None:
        self._one_task, self._one_message = threading.Lock(), threading.Lock()
        self._process, self._has_ended = self._started(), False

    @staticmethod
    def _started() -> "subprocess.Popen[bytes]":
        return start_python("from pyomo_cell.web import views, worker; worker.serve()", stderr=None)

    def ask(self, folder: Path, task: Callable[["Link"], Reply], on_progress: Callable[[Any], None] = print) -> Reply:
        """Run `task` there, in this folder, which is all that it may read."""
        with self._one_task, suppress(EOFError, OSError, pickle.UnpicklingError):
            if self._process.poll() is not None and not self._has_ended:
                self._process = self._started()
            self._send((folder, task))
            assert self._process.stdout is not None
            while True:
                match pickle.load(self._process.stdout):
                    case "progress", step:
                        on_progress(step)
                    case "faults", faults:
                        raise InputError(*faults)
                    case "answer", answer:
                        return answer  # type: ignore[no-any-return]
        raise InputError("The work broke off, perhaps for lack of memory. Try again, or choose fewer rows.")

    def stop(self) -> None:
        """Ask the task to finish with what it has."""
        self._send(_STOP)

    def end(self) -> None:
        self._has_ended = True
        if self._process.poll() is None:
            others = descendants(self._process.pid)
            self._process.kill()
            kill(others)
            self._process.wait()

    def _send(self, message: object) -> None:
        assert self._process.stdin is not None
        with self._one_message, suppress(OSError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()


class Link:
    """What a task has of the page."""

    def __init__(self, answers: IO[bytes]) -> None:
        self.cancellation, self._answers, self._one_message = Cancellation(), answers, threading.Lock()

    def send(self, kind: str, content: object) -> None:
        with self._one_message:
            self._answers.write(pickle.dumps((kind, content)))
            self._answers.flush()


def serve() -> None:
    collect_garbage_seldom()
    link = Link(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # Nothing that is printed may get among the answers.
    tasks: queue.Queue[tuple[Path, Callable[[Link], object]]] = queue.Queue()
    threading.Thread(target=_listen, args=(tasks, link), daemon=True).start()
    while True:
        folder, task = tasks.get()
        os.chdir(folder)
        confined_to.set(folder)
        try:
            link.send("answer", task(link))
        except InputError as error:
            link.send("faults", error.faults)
        except Exception as error:  # A fault of our own must not leave the planner waiting.
            traceback.print_exc()
            link.send("faults", [f"The work failed ({error!r}). Look in the terminal for the details."])


def _listen(tasks: "queue.Queue[Any]", link: Link) -> None:
    """The process ends with the page's, however that ends."""
    with suppress(EOFError, OSError):
        while True:
            if (message := pickle.load(sys.stdin.buffer)) == _STOP:
                link.cancellation.cancel()
            else:
                tasks.put(message)
    kill(descendants(os.getpid()))
    os._exit(0)
