"""Step 5: the best plan and the bound, as they move."""

from functools import partial

from nicegui import ui

from pyomo_cell.io.report.charts import progress_chart
from pyomo_cell.results.outcome import as_text
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import MapView
from pyomo_cell.web.workspace import JOB, PageRun

_BETWEEN_UPDATES = 0.5  # seconds
_STAGES = {
    "reading": "Reading the files",
    "working": "Searching",
    "writing": "Writing the files",
    "done": "Drawing the map",
}


class RunScreen(Screen):
    def map(self) -> MapView | None:
        return None

    def beside(self) -> None:
        workspace, run = self.workspace, self.workspace.run
        assert run is not None
        if run.errors:
            widgets.heading("The job could not be done.", False)
            widgets.messages(workspace, run.errors)
            widgets.button("Back to the job", partial(workspace.show, JOB), is_main=True)
            return
        widgets.heading("Running" if run.is_going else "The run has ended")
        status = ui.label().props("role=status")
        if run.is_going:
            widgets.button("Stop, and keep the best plan", run.stop, is_main=True)
        chart = widgets.chart({"data": [], "layout": {}})

        def update() -> None:
            steps = _steps(run)
            status.text = _in_words(run) if run.is_going else ""
            chart.update_figure(
                progress_chart(steps, run.order.options.get("objective", "")).to_plotly_json()
                | {"config": {"displayModeBar": False}}
            )

        update()
        ui.timer(_BETWEEN_UPDATES, update, active=run.is_going)


def _steps(run: PageRun) -> list[tuple[float, float | None, float | None]]:
    """Those at which something moved, and the last."""
    steps = [(step.seconds, step.best, step.bound) for step in run.progress if step.best is not None]
    return [step for n, step in enumerate(steps) if n in (0, len(steps) - 1) or step[1:] != steps[n - 1][1:]]


def _in_words(run: PageRun) -> str:
    if not run.progress:
        return "Starting."
    step = run.progress[-1]
    parts = ["Stopping" if run.is_stopping and step.stage == "working" else _STAGES[step.stage]]
    parts += [f"best plan {as_text(float(step.best))}"] if step.best is not None else []
    parts += [f"proven bound {as_text(float(step.bound))}"] if step.bound else []
    parts += [f"{step.seconds_left:.0f} s left"] if step.seconds_left is not None else []
    return f"{', '.join(parts)}."
