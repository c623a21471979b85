"""Step 6: before and after, the changes, what remains at fault, the files and the command."""

from functools import partial
from pathlib import Path

from nicegui import events, ui

from pyomo_cell.core.errors import listed
from pyomo_cell.core.messages import Severity
from pyomo_cell.web.dropped import EXPORT
from pyomo_cell.web.runs import PageRun
from pyomo_cell.web.screens import messages, widgets
from pyomo_cell.web.screens.downloads import downloads
from pyomo_cell.web.screens.faults import Violations
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.screens.tables import LinkedTable
from pyomo_cell.web.views import CHANGES, MapView, OutcomeView

_NAMING_CELLS = ("cell", "neighbour")  # The columns of a result's table that lead to the map.


def _download(file: Path) -> None:
    ui.download.content(file.read_bytes(), file.name)


class ReviewScreen(Screen):
    @property
    def _run(self) -> PageRun:
        assert self.workspace.result is not None
        return self.workspace.result

    @property
    def _outcome(self) -> OutcomeView:
        assert self._run.outcome is not None
        return self._run.outcome

    def map(self) -> MapView | None:
        return self._outcome.map

    def beside(self) -> None:
        workspace = self.workspace
        run = self._run
        outcome = self._outcome
        widgets.verdict(*run.reading.judged(outcome))
        now = workspace.reading
        if now is None or (now.source, now.choices) != (run.reading.source, run.reading.choices):
            with messages.box(Severity.DOUBT):
                ui.label("The reading or the rules have changed since this run. Run the job again.")
        self._chart_to_pick_from()
        downloads(workspace, run)
        said = [*run.errors, *(own for own in outcome.warnings if own not in run.reading.messages)]
        if run.written and (outcome.is_partial or not outcome.has_failed):
            said += filter(None, [*run.written.messages, run.job.why_no_write_back])
        messages.messages(workspace, said)
        if refused := run.form.refused:
            ui.label(f"Frozen, since you refused a change: {listed(refused)}.")
            widgets.button(f"Unfreeze {refused[-1]}", partial(workspace.run_again, run, refused[:-1]))
        if outcome.holds_a_plan and outcome.map and run.reading.map:
            maps = {"Before": run.reading.map, "After": outcome.map}
            toggle = ui.toggle(list(maps), value="After", on_change=lambda event: self.panel.show(maps[event.value]))
            toggle.props("no-caps unelevated")
        if outcome.violations:
            widgets.heading("What remains")
            Violations(workspace, self.panel, outcome.violations)
        self._tables()

    def below(self) -> None:
        widgets.facts(self._outcome.facts)
        pick = self._run.job.offer.pick
        with ui.element().classes("charts"):
            for title, figure in self._outcome.charts.items():
                if pick is None or title != pick.figure:
                    with ui.column().classes("gap-0"):
                        widgets.heading(title[0].upper() + title[1:])
                        widgets.chart(figure)
        widgets.heading("The command that does the same")
        further_files = self._run.form.files_for(self._run.job)
        places = [f"a folder “{EXPORT}” that holds your files", *further_files]
        widgets.hint(f"Run it beside {listed(places)}.")
        ui.label(self._run.order.as_typed()).classes("command")
        for command in self._run.scripts.commands if self._run.scripts else ():
            ui.label(command).classes("command")
        for file in further_files.values():  # The planner has no copy of a site that was placed on the map.
            widgets.small_button(file.name, partial(_download, file)).props("icon=download")

    def _chart_to_pick_from(self) -> None:
        run = self._run
        pick = run.job.offer.pick
        if pick is None or run.written is None or pick.figure not in self._outcome.charts:
            return

        def choose(event: events.GenericEventArguments) -> None:
            if isinstance(event.args, int | float | str):
                self.workspace.pick(run, event.args)

        value = "(event) => emit(event.points.find((point) => point.customdata != null)?.customdata)"
        chart = widgets.chart(self._outcome.charts[pick.figure]).classes("to-pick-from")
        chart.on("plotly_click", choose, js_handler=value)
        widgets.hint("Click a point to have its plan.")

    def _tables(self) -> None:
        tables = self._outcome.tables
        if len(tables) > 1:
            widgets.menu("Table", list(tables), next(iter(tables)), lambda title: self._table(title, area))
        area = ui.column().classes("w-full gap-2")
        if tables:
            self._table(next(iter(tables)), area)

    def _table(self, title: str, area: ui.column) -> None:
        run = self._run
        rows = self._outcome.tables[title]
        cells = [[row[name] for name in _NAMING_CELLS if row.get(name)] for row in rows]

        def refuse(row: int) -> None:
            """A relation stays only if both its cells are frozen."""
            self.workspace.run_again(run, list(dict.fromkeys([*run.form.refused, *cells[row]])))

        with area.clear():
            if self._outcome.holds_a_plan and title == CHANGES and rows and not run.job.adds_cells:
                LinkedTable(self.panel, title, rows, cells, Refuse=refuse)
                widgets.hint("Refuse a change, and the cells in its row are frozen while the job runs again.")
            else:
                LinkedTable(self.panel, title, rows, cells)
