"""Step 6: before and after, the changes, the files and the command."""

from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from pyomo_cell.core.errors import listed
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.map_panel import linked_table
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.screens.today import faults_table
from pyomo_cell.web.views import MapView, OutcomeView
from pyomo_cell.web.workspace import UPLOADS, PageRun

_FILES = {"plan.xlsx": "Work order", "result.xlsx": "Workbook", "report.html": "Report", "plan.kml": "KML"}


class ReviewScreen(Screen):
    @property
    def _run(self) -> PageRun:
        assert self.workspace.run is not None
        return self.workspace.run

    @property
    def _outcome(self) -> OutcomeView:
        assert self._run.outcome is not None
        return self._run.outcome

    def map(self) -> MapView | None:
        return self._outcome.map

    def beside(self) -> None:
        run, outcome = self._run, self._outcome
        widgets.heading(outcome.verdict, outcome.is_good)
        widgets.messages(self.workspace, outcome.warnings)
        if self.workspace.reading is not None and self.workspace.reading.choices != run.reading.choices:
            ui.label("The reading or the rules have changed since this run. Run the job again.").classes(
                "message doubt"
            )
        if refused := run.form.refused:
            ui.label(f"Frozen, since you refused a change: {listed(refused)}.")
            widgets.button(f"Unfreeze {refused[-1]}", lambda: self.workspace.run_again(run, refused[:-1]))
        self._downloads()
        if not job_kind(run.order.command).holds_a_plan:
            widgets.table(outcome.table, {})
            return
        if outcome.map and run.reading.map:
            maps = {"Before": run.reading.map, "After": outcome.map}
            ui.toggle(list(maps), value="After", on_change=lambda event: self.panel.show(maps[event.value])).props(
                "no-caps unelevated"
            )
        if outcome.is_good:
            self._changes(run, outcome)
        elif outcome.faults:
            faults_table(self.panel, outcome)

    def below(self) -> None:
        widgets.facts(self._outcome.facts)
        with ui.element().classes("charts"):
            for title, figure in self._outcome.charts.items():
                with ui.column().classes("gap-0"):
                    widgets.heading(title[0].upper() + title[1:])
                    widgets.chart(figure)
        widgets.heading("The command that does the same")
        widgets.hint(f"Run it beside a folder `{UPLOADS}` that holds your files.")
        ui.label(self._run.order.as_typed()).classes("command")

    def _downloads(self) -> None:
        """An invalid plan is not offered in the form that would be loaded into the network."""
        with ui.row().classes("gap-2"):
            for name in sorted(self._outcome.files, key=lambda name: name in _FILES):
                if name in _FILES or self._outcome.is_good:
                    link = ui.button(
                        _FILES.get(name, f"{Path(name).name.removeprefix('new-')} with the new plan"), icon="download"
                    )
                    link.props(f"no-caps {'outline' if name in _FILES else 'unelevated'} download").props["href"] = (
                        f"result/{quote(name)}"
                    )

    def _changes(self, run: PageRun, outcome: OutcomeView) -> None:
        def refuse(row: int) -> None:
            self.workspace.run_again(run, [*run.form.refused, outcome.table[row]["cell"]])

        cells = [[row["cell"]] for row in outcome.table]
        if run.reading.audit is None:
            linked_table(self.panel, "Cells", outcome.table, cells)
        else:
            linked_table(self.panel, "Changes", outcome.table, cells, Refuse=refuse)
            widgets.hint("Refuse a change, and its cell is frozen while the job runs again.").set_visibility(
                bool(cells)
            )
