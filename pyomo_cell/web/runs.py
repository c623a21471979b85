"""One run of a job, in a folder of its own. What it has written stays, whatever is tried afterwards."""

import threading
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pyomo_cell.core.child import Link
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.jobs.job import JobProgress
from pyomo_cell.web import outcomes
from pyomo_cell.web.dropped import Dropped, lay_out, new_folder
from pyomo_cell.web.job_form import JobForm, order_for
from pyomo_cell.web.orders import JobRequest
from pyomo_cell.web.scripting import Scripts
from pyomo_cell.web.views import JobView, OutcomeView, ReadingView, Written
from pyomo_cell.web.worker import Remote, Worker


@dataclass
class PageRun:
    """It keeps the `files`, the `reading` and the `form` that it was started with.

    Its `outcome` comes first, and then what it has `written`. It may end with `errors` in place of either.
    """

    files: Dropped
    reading: ReadingView
    form: JobForm
    order: JobRequest
    folder: Path
    task: Callable[[Link], Written]
    remote: Remote = field(default_factory=Remote)
    progress: list[JobProgress] = field(default_factory=list)
    stopwatch: Deadline = field(default_factory=Deadline)
    is_stopping: bool = False
    outcome: OutcomeView | None = None
    written: Written | None = None
    errors: tuple[Diagnostic, ...] = ()
    scripts: Scripts | None = None

    @classmethod
    def of(cls, files: Dropped, reading: ReadingView, form: JobForm) -> "PageRun":
        order = order_for(form, reading)
        job = reading.jobs[form.job]
        folder = new_folder(files.folder.parent)
        lay_out(files.by_path | form.files_for(job), folder)
        task = partial(outcomes.run, order, job.offer)
        return cls(files, reading, deepcopy(form), order, folder, task)

    def picking(self, value: object) -> "PageRun":
        """It writes another of this run's plans, with no new search."""
        pick = self.job.offer.pick
        assert pick is not None
        order = self.order._replace(options=self.order.options | {pick.option: value})
        folder = new_folder(self.folder.parent)
        result = {outcomes.KEPT_RESULT: self.folder / outcomes.KEPT_RESULT}
        lay_out(self.files.by_path | self.form.files_for(self.job) | result, folder)
        task = partial(outcomes.write_another, order, self.job.offer)
        return PageRun(self.files, self.reading, self.form, order, folder, task)

    @property
    def job(self) -> JobView:
        return self.reading.jobs[self.form.job]

    @property
    def is_searching(self) -> bool:
        return self.outcome is None and not self.errors

    @property
    def seconds(self) -> float:
        """Since it began, until its search has ended."""
        if self.is_searching or not self.progress:
            return self.stopwatch.elapsed
        return self.progress[-1].seconds

    def start(self, worker: Worker, on_news: Callable[["PageRun"], None]) -> None:
        def take(report: JobProgress | OutcomeView) -> None:
            if isinstance(report, JobProgress):
                self.progress.append(report)
            else:
                self.outcome = report
                on_news(self)

        def work() -> None:
            try:
                self.written = worker.ask(self.folder, self.task, take, self.remote)
            except InputError as error:
                self.errors = error.faults
            on_news(self)

        threading.Thread(target=work, daemon=True).start()

    def stop(self) -> None:
        self.is_stopping = True
        self.remote.stop()

    def file(self, name: str) -> Path | None:
        """Only a file that it has written is ever served."""
        is_its_own = any(own and name in own.files for own in (self.written, self.scripts))
        return self.folder / name if is_its_own else None

    def take_template(self, file: Path) -> str:
        """Returns its name in this run's folder."""
        name = f"template/{file.name}"
        (self.folder / name).unlink(missing_ok=True)
        lay_out({name: file}, self.folder)
        return name
