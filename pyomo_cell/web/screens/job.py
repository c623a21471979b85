"""Step 4: the job, and the cells that it may change."""

from nicegui import ui

from pyomo_cell.core.errors import InputError, counted, examples
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.web.offers import Question
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.screens.today import topic_menu
from pyomo_cell.web.views import ReadingView


class JobScreen(Screen):
    def beside(self) -> None:
        workspace, form, view = self.workspace, self.workspace.form, self.workspace.reading
        assert view is not None
        widgets.heading("Choose a job")
        topic_menu(workspace, view)
        widgets.named(ui.radio(list(view.jobs)).props("dense").classes("q-gutter-y-xs").bind_value(form, "job"), "Job")
        meanings = {title: job.offer.meaning for title, job in view.jobs.items()}
        widgets.hint("").bind_text_from(form, "job", meanings.get)
        self._questions(view)
        kinds = {title: job_kind(job.kind) for title, job in view.jobs.items()}
        with self._shown_for([title for title, kind in kinds.items() if kind.option("time_limit")]):
            limit = ui.number("Seconds to search", min=1).bind_value(form, "time_limit")
            limit.props("dense outlined").classes("w-full")
        with self._shown_for([title for title, kind in kinds.items() if kind.holds_a_plan]):
            self._cells()
        widgets.button("Start", self._start, is_main=True).set_enabled(not workspace.is_running)

    def _shown_for(self, titles: list[str]) -> ui.column:
        return ui.column().classes("w-full gap-2").bind_visibility_from(self.workspace.form, "job", titles.__contains__)

    def _questions(self, view: ReadingView) -> None:
        """Jobs that ask the same share one field."""
        questions = {question.label: question for job in view.jobs.values() for question in job.offer.questions}
        for label, question in questions.items():
            asking = [title for title, job in view.jobs.items() if label in (q.label for q in job.offer.questions)]
            with self._shown_for(asking):
                self._field(question)

    def _field(self, question: Question) -> None:
        answers, label = self.workspace.form.answers, question.label
        answers.setdefault(label, question.default)
        if isinstance(question.default, bool):
            ui.checkbox(label).props("dense").bind_value(answers, label)
        elif isinstance(question.default, int | float):
            precision = 0 if isinstance(question.default, int) else None
            ui.number(label, min=0, precision=precision).props("dense outlined").classes("w-full").bind_value(
                answers, label
            )
        else:
            ui.input(label).props("dense outlined").classes("w-full").bind_value(answers, label)

    def _start(self) -> None:
        try:
            self.workspace.start()
        except InputError as error:
            ui.notify(str(error), type="negative")

    def _cells(self) -> None:
        form, panel = self.workspace.form, self.panel

        @ui.refreshable
        def summary() -> None:
            panel.mark(form.picked)
            chosen = f"Only {counted(len(form.picked), 'cell')} may change: {examples(form.picked)}"
            ui.label(chosen if form.picked else "Any cell may change.").props("role=status")
            if form.refused:
                ui.label(f"Frozen, since you refused their changes: {examples(form.refused)}")
            if form.picked or form.refused:
                widgets.button("Let every cell change", free).props("dense")

        def free() -> None:
            form.picked, form.refused = [], []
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
            panel.on_lasso, panel.on_pick = add, toggle
        summary()
