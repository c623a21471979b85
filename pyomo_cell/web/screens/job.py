"""Step 4: the job, and the cells that it may change."""

from nicegui import ui

from pyomo_cell.core.errors import InputError, counted, examples
from pyomo_cell.network.values import as_ranges
from pyomo_cell.web.job_form import GIVE_UP, IMPROVE, MEANINGS, OF_THE_PAPER, jobs_for
from pyomo_cell.web.orders import CHANNELS
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.screens.today import subject_menu


class JobScreen(Screen):
    def beside(self) -> None:
        workspace, form, view = self.workspace, self.workspace.form, self.workspace.reading
        assert view is not None
        widgets.heading("Choose a job")
        subject_menu(workspace, view)
        widgets.named(ui.radio(jobs_for(view)).props("dense").classes("q-gutter-y-xs").bind_value(form, "job"), "Job")
        widgets.hint("").bind_text_from(form, "job", MEANINGS.get)
        most = ui.number("At most this many changes", min=0, precision=0).bind_value(form, "most_changes")
        given_up = ui.input(f"Channels to give up, of {as_ranges(view.band)}").bind_value(form, "given_up")
        limit = ui.number("Seconds to search", min=1).bind_value(form, "time_limit")
        for field in (most, given_up, limit):
            field.props("dense outlined").classes("w-full")
        most.bind_visibility_from(form, "job", value=IMPROVE)
        given_up.bind_visibility_from(form, "job", value=GIVE_UP)
        with ui.column().classes("w-full gap-2").bind_visibility_from(form, "job", lambda job: job not in OF_THE_PAPER):
            if view.subject == CHANNELS and "bsic" in view.planned:
                ui.checkbox("Also repair the BSICs that clash").props("dense").bind_value(form, "repair_bsics")
            self._cells()
        widgets.button("Start", self._start, is_main=True).set_enabled(not workspace.is_running)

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
