"""A Python process of our own, which calls functions for this one. Every child process is started here.

A child imports nothing from the user's folder, is deaf to Ctrl-C, and can be ended whatever it is doing, together with
any program that it has started. It ends by itself when its parent does. Unlike those of `multiprocessing`, it does not
run the user's script again as it starts.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import sysconfig
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeVar

import psutil

from pyomo_cell.core.clock import Cancellation

Answer = TypeVar("Answer")

_TO_CLEAN_UP = 0.2  # seconds, for a child that is told to end, before it is killed

_DEAF_TO_CTRL_C: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _DEAF_TO_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


class ChildEnded(Exception):
    """The process ended before it had answered."""


class Child:
    """The parent's end. The child makes one call at a time, in the order in which they were submitted."""

    def __init__(self, *, is_silent: bool = False) -> None:
        """Its standard output goes nowhere. If it `is_silent`, so does its standard error."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],  # -P: not from the current folder
            env=os.environ | {"PYTHONPATH": os.pathsep.join(_import_path())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if is_silent else None,
            **_DEAF_TO_CTRL_C,
        )
        assert self._process.stdin is not None
        self._input = self._process.stdin
        self._calls: deque[tuple[Future[Any], Callable[[Any], None] | None]] = deque()
        self._lock = threading.RLock()
        self.has_ended = False
        threading.Thread(target=self._listen, daemon=True).start()
        atexit.register(self.end)

    def submit(
        self, function: Callable[..., Answer], *arguments: Any, on_progress: Callable[[Any], None] | None = None
    ) -> Future[Answer]:
        """The future gets what the function returns or raises, or else ChildEnded. All of that must pickle.

        `on_progress` gets, in a thread of its own, whatever the function passes to `Link.report`.
        """
        call = pickle.dumps(partial(function, *arguments))
        future: Future[Answer] = Future()
        with self._lock:
            if self.has_ended:
                future.set_exception(ChildEnded("its process ended"))
            else:
                self._calls.append((future, on_progress))
                self._send("call", call)
        return future

    def cancel(self) -> None:
        """Ask it to finish with what it has, through `Link.cancellation`."""
        self._send("cancel")

    def dismiss(self) -> None:
        """Let it finish the calls that it has and then end, even if this process ends first."""
        atexit.unregister(self.end)
        self._send("dismiss")

    def end(self) -> None:
        """End it now, with any program that it has started."""
        atexit.unregister(self.end)
        if self._process.poll() is not None:
            return
        family = _descendants(self._process.pid)
        self._close_its_input()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_TO_CLEAN_UP)
        self._process.kill()
        _kill(family)
        self._process.wait()

    def _send(self, kind: str, content: bytes = b"") -> None:
        with self._lock:
            _write(self._input, kind, content)

    def _close_its_input(self) -> None:
        with suppress(OSError):
            self._input.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        try:
            with self._process.stdout as output:
                for kind, content in _messages(output):
                    self._receive(kind, content)
        finally:
            self._close_its_input()
            with self._lock:
                self.has_ended = True
            for future, _ in self._calls:
                future.set_exception(ChildEnded("its process ended"))
            self.end()

    def _receive(self, kind: str, content: bytes) -> None:
        future, on_progress = self._calls[0]
        if kind == "progress":
            if on_progress is not None:
                on_progress(pickle.loads(content))
            return
        self._calls.popleft()
        try:
            answer = pickle.loads(content)
        except Exception as error:
            kind, answer = "error", error
        if kind == "error":
            future.set_exception(answer)
        else:
            future.set_result(answer)


def _import_path() -> list[str]:
    """This process's, less the current folder and the script's, where a user's csv.py would hide Python's own.

    Python's own folders stay in any case. So does the one that holds this package, so that both run the same copy.
    """
    users_folders: set[Path] = set()
    with suppress(OSError):  # The current folder may have been deleted.
        users_folders.update(Path(script).resolve().parent for script in sys.argv[:1])
        users_folders.add(Path.cwd())
    users_folders -= {Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib")}
    users_folders.discard(Path(__file__).resolve().parents[2])
    folders = [Path(entry).resolve() for entry in sys.path if entry]
    return [str(folder) for folder in folders if folder not in users_folders]


def _write(pipe: IO[bytes], kind: str, content: bytes) -> None:
    """The content is pickled by itself, so that one which cannot be unpickled costs only its own call."""
    with suppress(OSError, ValueError):  # The other end has gone, or this one is closed. The reader deals with that.
        pickle.dump((kind, content), pipe)
        pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


class Link:
    """The child's end. A function that is called there finds it with `link_to_the_parent`."""

    def __init__(self) -> None:
        """The two pipes are moved aside, so that nothing that is printed gets among the answers.

        Programs must not inherit the input either: on Windows, none can start while a thread waits on its input.
        """
        self._input = os.fdopen(os.dup(0), "rb")
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        self._calls: queue.Queue[bytes | None] = queue.Queue()
        self._lock = threading.Lock()
        self.cancellation = Cancellation()
        self.clean_up: Callable[[], None] = lambda: None
        """It is called when the child is ended, perhaps in the middle of a call."""

    def report(self, progress: object) -> None:
        self._send("progress", pickle.dumps(progress))

    def serve(self) -> None:
        signal.signal(signal.SIGTERM, lambda *_: self._end())
        threading.Thread(target=self._listen, daemon=True).start()
        while (call := self._calls.get()) is not None:
            try:
                self._send("answer", pickle.dumps(pickle.loads(call)()))
            except Exception as error:
                self._send("error", _pickled_error(error))

    def _send(self, kind: str, content: bytes) -> None:
        with self._lock:
            _write(self._output, kind, content)

    def _listen(self) -> None:
        for kind, content in _messages(self._input):
            if kind == "call":
                self._calls.put(content)
            elif kind == "cancel":
                self.cancellation.cancel()
            else:
                self._calls.put(None)
                return
        self._end()

    def _end(self) -> None:
        """Nobody is waiting any more, so nothing that was started here may run on."""
        with suppress(Exception):
            self.clean_up()
        _kill(_descendants(os.getpid()))
        os._exit(0)


def _pickled_error(error: Exception) -> bytes:
    """With its traceback as a note, since that would be lost. One that does not survive pickling keeps its words."""
    note = "In a child process:\n" + "".join(traceback.format_exception(error))
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(str(error))
    copy.add_note(note)
    return pickle.dumps(copy)


_link: Link | None = None


def link_to_the_parent() -> Link:
    assert _link is not None, "This is not a child process."
    return _link


def _serve() -> None:
    global _link
    _link = Link()
    _link.serve()
