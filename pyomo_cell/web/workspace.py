"""One tab's work: its files, its choices and its run. It lives in the server, so reloading loses nothing."""

import secrets
import shutil
import threading
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path

from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.read import TABLE_ENDINGS
from pyomo_cell.io.writing.example_files import write_example
from pyomo_cell.jobs.job import JobProgress
from pyomo_cell.web import views
from pyomo_cell.web.choices import TODAYS_RULES, Choice, Choices
from pyomo_cell.web.job_form import JobForm, order_for
from pyomo_cell.web.orders import Order
from pyomo_cell.web.views import OutcomeView, ReadingView
from pyomo_cell.web.worker import Worker

FILES, READING, TODAY, JOB, RUN, REVIEW = STEPS = ("Files", "Reading", "Today", "Job", "Run", "Review")
UPLOADS, PROFILE = "export", "profile.csv"


@dataclass
class PageRun:
    """It keeps the `reading` and the `form` that it was started with, whatever the planner changes later."""

    reading: ReadingView
    form: JobForm
    order: Order
    worker: Worker = field(default_factory=Worker)
    progress: list[JobProgress] = field(default_factory=list)
    is_stopping: bool = False
    outcome: OutcomeView | None = None
    errors: tuple[Diagnostic, ...] = ()

    @property
    def is_going(self) -> bool:
        return self.outcome is None and not self.errors

    def stop(self) -> None:
        self.is_stopping = True
        self.worker.stop()


class Workspace:
    """The screens are drawn again whenever `version` changes. The `reader` serves all tabs."""

    def __init__(self, parent: Path, reader: Worker) -> None:
        self.key, self._reader = secrets.token_hex(8), reader
        self.folder = parent / self.key
        (self.folder / UPLOADS).mkdir(parents=True)
        self.version, self.step, self.form = 0, FILES, JobForm()
        self.shows_all_settings = False
        self.source: str | None = None
        self.choices = Choices((TODAYS_RULES,))
        self.topic: str | None = None
        self.reading: ReadingView | None = None
        self.run: PageRun | None = None
        self._upload, self._asked, self._answered, self._one_reading = "", 0, 0, threading.Lock()

    @property
    def files(self) -> list[str]:
        return sorted(path.name for path in (self.folder / UPLOADS).iterdir())

    @property
    def is_reading(self) -> bool:
        return self._answered < self._asked

    @property
    def is_running(self) -> bool:
        return self.run is not None and self.run.is_going

    def can_show(self, step: str) -> bool:
        if step in (TODAY, JOB):
            return self.reading is not None and bool(self.reading.topics)
        return {READING: bool(self.source), RUN: bool(self.run), REVIEW: bool(self.run and self.run.outcome)}.get(
            step, True
        )

    def show(self, step: str) -> None:
        self.step, self.version = step, self.version + 1

    def place_for(self, name: str) -> Path:
        return self.folder / UPLOADS / (Path(name).name.lstrip(".") or "table")[-60:]

    def sources(self) -> list[str]:
        """What could be the network, the likeliest first: a workbook, the text tables together, or one of them."""
        tables = [name for name in self.files if Path(name).suffix.lower() in ("", *TABLE_ENDINGS)]
        others = [f"{UPLOADS}/{name}" for name in self.files if name not in tables]
        return [*others, *[UPLOADS] * (len(tables) > 1), *(f"{UPLOADS}/{name}" for name in tables)]

    def files_have_changed(self, step: str = READING, added: Sequence[str] = ()) -> None:
        """A network that could be read stays the network. Otherwise the files just `added` are the likeliest."""
        self._upload, sources = secrets.token_hex(8), self.sources()
        self.forget_the_run()
        if self.source not in sources or not self.can_show(JOB):
            new = (own for own in sources if own.partition("/")[2] in added or (own == UPLOADS and len(added) > 1))
            self.use(next(chain(new, sources), None))
        self.choose(self.choices)
        self.show(step if self.source else FILES)

    def remove(self, name: str) -> None:
        (self.folder / UPLOADS / name).unlink(missing_ok=True)
        self.files_have_changed(FILES)

    def take_example(self, name: str) -> None:
        for file in (self.folder / UPLOADS).iterdir():
            file.unlink()
        write_example(name, {}, self.folder / UPLOADS if name == "export" else self.place_for(f"{name}.xlsx"), True)
        self.source = None
        self.files_have_changed()

    def take_profile(self, data: bytes) -> None:
        (self.folder / PROFILE).write_bytes(data)
        self._upload = secrets.token_hex(8)
        self.choose(Choices((Choice("--profile", PROFILE), TODAYS_RULES)))

    def use(self, source: str | None) -> None:
        """Another network starts afresh."""
        if source != self.source:
            self.source, self.reading, self.topic, self.form = source, None, None, JobForm()
            self.choices = Choices((TODAYS_RULES,))
            self.forget_the_run()
        self.choose(self.choices)

    def choose(self, choices: Choices, topic: str | None = None) -> None:
        self.choices, self.topic = choices, topic or self.topic
        if self.source is not None:
            self._asked += 1
            threading.Thread(target=self._read, args=(self._asked, self.source), daemon=True).start()
        self.version += 1

    def _read(self, asked: int, source: str) -> None:
        """Of several changes in quick succession, only the last is read."""
        with self._one_reading:
            if asked == self._asked:
                choices = self.choices
                try:
                    view = self._reader.ask(
                        self.folder, partial(views.reading_view, source, choices, self.topic, self._upload)
                    )
                except InputError as error:
                    view = ReadingView(source, choices, "The file cannot be read.", list(error.faults))
                if asked == self._asked and source == self.source:
                    self._take(view)
            self._answered, self.version = max(asked, self._answered), self.version + 1

    def _take(self, view: ReadingView) -> None:
        if view.topics:
            names = set(view.map.names if view.map else ())
            self.form.refused = self.form.refused if self.reading and self.reading.topic == view.topic else []
            self.form.picked = [name for name in self.form.picked if name in names]
            self.form.job = self.form.job if self.form.job in view.jobs else next(iter(view.jobs))
        elif self.step in (TODAY, JOB):
            self.step = READING
        self.reading = view

    def start(self) -> None:
        if self.is_reading or self.reading is None or not self.can_show(JOB):
            raise InputError("The file is not read yet.", fix="Try again when it is.")
        self._start(self.reading, deepcopy(self.form))

    def run_again(self, run: PageRun, refused: list[str]) -> None:
        """The same job with these cells frozen, unless another has been started since."""
        if run is self.run:
            self.form.refused = list(refused)
            self._start(run.reading, replace(run.form, refused=refused))

    def _start(self, reading: ReadingView, form: JobForm) -> None:
        order = order_for(form, reading)
        self.forget_the_run()
        self.run = PageRun(reading, form, order)
        threading.Thread(target=self._work, args=(self.run,), daemon=True).start()
        self.show(RUN)

    def _work(self, run: PageRun) -> None:
        try:
            run.outcome = run.worker.ask(self.folder, partial(views.run, run.order), run.progress.append)
        except InputError as error:
            run.errors = error.faults
        run.worker.end()
        self.show(REVIEW if run is self.run and run.outcome else self.step)

    def forget_the_run(self) -> None:
        if self.run is not None:
            self.run.worker.end()
        self.run = None
        for path in set(self.folder.iterdir()) - {self.folder / UPLOADS, self.folder / PROFILE}:
            with suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def result_file(self, name: str) -> Path | None:
        """Only a file that the run has written is ever served."""
        is_a_result = self.run is not None and self.run.outcome is not None and name in self.run.outcome.files
        return self.folder / name if is_a_result else None
