"""Step 4: the job, its questions, and the cells that it may change."""

from functools import partial
from pathlib import Path

from nicegui import ui

from pyomo_cell.core.errors import BadValue, InputError, counted, examples, listed
from pyomo_cell.io.formats.csv_writing import rows_as_csv
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.web.job_form import type_of
from pyomo_cell.web.offers import Question
from pyomo_cell.web.placing import SitePlacer
from pyomo_cell.web.screens import messages, widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.screens.today import topic_menu
from pyomo_cell.web.views import JobView, ReadingView
from pyomo_cell.web.wording import plain

_PLACED = "new-site.csv"
_NAME, _AZIMUTHS = "The new site's name", "Its azimuths"
_A_USUAL_SITE = {_NAME: "NEW", _AZIMUTHS: "0, 120, 240"}


class JobScreen(Screen):
    _fields: dict[str, ui.input | ui.number]

    @property
    def _view(self) -> ReadingView:
        assert self.workspace.reading is not None
        return self.workspace.reading

    @property
    def _job(self) -> JobView:
        return self._view.jobs[self.workspace.form.job]

    def beside(self) -> None:
        widgets.heading("Choose a job")
        topic_menu(self.workspace, self._view)
        jobs = ui.radio(list(self._view.jobs)).props("dense").classes("q-gutter-y-xs")
        widgets.named(jobs.bind_value(self.workspace.form, "job"), "Job")
        self._form_area = ui.column().classes("w-full gap-2")
        jobs.on_value_change(self._form)
        self._form()

    def _form(self) -> None:
        self.panel.reset(self.map())
        self._fields = {}
        job = self._job
        kind = job_kind(job.kind)
        with self._form_area.clear():
            widgets.hint(job.offer.meaning)
            for question in job.offer.questions:
                if type_of(question, kind) is Path:
                    self._files(question)
                else:
                    self._field(question, type_of(question, kind))
            if kind.holds_a_plan and not job.adds_cells:
                self._cells()
            messages.messages(self.workspace, filter(None, [job.why_no_write_back]))
            widgets.button("Start", self._start, is_main=True).set_enabled(not self.workspace.is_running)

    def _field(self, question: Question, of_its_type: type) -> None:
        answers = self.workspace.form.answers
        label = question.label
        answers.setdefault(label, question.default)
        if of_its_type is bool:
            ui.checkbox(label).props("dense").bind_value(answers, label)
            return
        field: ui.input | ui.number
        if of_its_type is str:
            field = widgets.field(label)
        else:
            if answers[label] == "":
                answers[label] = None
            field = ui.number(label, precision=0 if of_its_type is int else None)
            field.props("dense outlined hide-bottom-space").classes("w-full")
        self._fields[label] = field.bind_value(answers, label).on("change", self._complain)

    def _complain(self) -> dict[str, str]:
        """Beside each field that is at fault. The other complaints are returned."""
        complaints = self.workspace.form.complaints(self._job)
        for label, field in self._fields.items():
            field.error = plain(complaints.pop(label, "")) or None
        return complaints

    def _start(self) -> None:
        for label, words in self._complain().items():
            ui.notify(f"{label}: {words}", type="negative")
        if self.workspace.form.complaints(self._job):
            return
        try:
            self.workspace.start()
        except InputError as error:
            ui.notify(plain(str(error)), type="negative")

    def _files(self, question: Question) -> None:
        form = self.workspace.form

        def take(files: dict[str, Path]) -> None:
            form.answers[question.label] = files
            form.place = None
            self._form()

        with widgets.drop_zone(question.label, widgets.uploader(self.workspace, take)):
            if (given := form.answers.get(question.label)) and not (question.can_be_placed and form.place):
                ui.label(listed(given)).classes("font-semibold")
                widgets.small_button("Remove", partial(take, {}))
        if question.can_be_placed and self._view.placer:
            self._new_site(question, self._view.placer)

    def _new_site(self, question: Question, placer: SitePlacer) -> None:
        form = self.workspace.form
        asked = _A_USUAL_SITE | placer.usual | dict.fromkeys(placer.identity.headers, "")
        form.site = asked | form.site

        def describe() -> None:
            if form.place is None:
                return
            self.panel.pin(form.place, form.site[_NAME])
            try:
                cells = placer.cells(form.site[_NAME], form.place, form.site[_AZIMUTHS], form.site)
            except BadValue as error:
                form.answers[question.label] = {}
                status.text = str(error)
                return
            file = self.workspace.new_folder() / _PLACED
            file.write_bytes(rows_as_csv(cells))
            form.answers[question.label] = {_PLACED: file}
            position = listed(f"{name} {value}" for name, value in placer.position(*form.place).items())
            status.text = f"{counted(len(cells), 'new cell')} at {position}."

        def place(x: float, y: float) -> None:
            form.place = (x, y)
            self._form()

        status = ui.label("Or click on the map where a new site is to be.").props("role=status")
        if form.place is not None:
            for label in asked:
                widgets.field(label).bind_value(form.site, label).on_value_change(describe)
        self.panel.on_place = place
        describe()

    def _cells(self) -> None:
        form = self.workspace.form
        panel = self.panel

        @ui.refreshable
        def summary() -> None:
            panel.mark(form.picked)
            chosen = f"Only {counted(len(form.picked), 'cell')} may change: {examples(form.picked)}"
            ui.label(chosen if form.picked else "Any cell may change.").props("role=status")
            if form.refused:
                ui.label(f"Frozen, since you refused their changes: {examples(form.refused)}")
            if form.picked or form.refused:
                widgets.small_button("Let every cell change", free)

        def free() -> None:
            form.picked = []
            form.refused = []
            summary.refresh()

        def add(names: list[str]) -> None:
            form.picked = list(dict.fromkeys([*form.picked, *names]))
            summary.refresh()

        def toggle(name: str | None) -> None:
            if name in form.picked:
                form.picked.remove(name)
                add([])
            elif name is not None and lasso.value:
                add([name])

        if panel.is_showing:
            lasso = ui.switch(
                "Pick the cells that may change", on_change=lambda event: panel.use_the_lasso(bool(event.value))
            )
            widgets.hint("Draw a lasso on the map, click a cell, or find it by its name.").bind_visibility_from(
                lasso, "value"
            )
            panel.on_lasso = add
            panel.on_pick = toggle
        summary()
