"""Step 5: the time, the best plan and the bound, as they move."""

from functools import partial

from nicegui import ui

from pyomo_cell.io.report.charts import progress_chart
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.job_kinds.description import Timing
from pyomo_cell.results.outcome import as_text
from pyomo_cell.web.runs import PageRun
from pyomo_cell.web.screens import messages, widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import MapView, Mood
from pyomo_cell.web.workspace import JOB

_BETWEEN_UPDATES = 0.5  # seconds
_STAGES = {"reading": "Reading the files", "working": "Searching", "writing": "Drawing the result", "done": "Done"}


class RunScreen(Screen):
    def map(self) -> MapView | None:
        return None

    def beside(self) -> None:
        workspace = self.workspace
        run = workspace.run
        assert run is not None
        if run.errors and run.outcome is None:
            widgets.verdict("The job could not be done.", Mood.BAD)
            messages.messages(workspace, run.errors)
            widgets.button("Back to the job", partial(workspace.show, JOB), is_main=True)
            return
        widgets.heading(f"{run.form.job}: {'running' if run.is_searching else 'ended'}")
        status = ui.label().props("role=status")
        if run.is_searching and job_kind(run.order.command).timing is not Timing.QUICK:
            widgets.button("Stop, and keep the best so far", run.stop, is_main=True)
        chart = widgets.chart(_chart(run))

        def update() -> None:
            status.text = _in_words(run) if run.is_searching else ""
            chart.update_figure(_chart(run) | widgets.CHART)

        update()
        ui.timer(_BETWEEN_UPDATES, update, active=run.is_searching)


def _chart(run: PageRun) -> dict[str, object]:
    """Its lines and its axis go on to the present, even while a job has nothing to report."""
    steps = [(step.seconds, step.best, step.bound) for step in run.progress if (step.best, step.bound) != (None, None)]
    moves = [step for n, step in enumerate(steps) if n == 0 or step[1:] != steps[n - 1][1:]]
    moves += [(run.seconds, best, bound) for _, best, bound in moves[-1:]]
    figure = progress_chart(moves, run.job.offer.measure or run.order.options.get("objective", ""))
    figure.update_layout(xaxis_range=[0, max(1.0, run.seconds)], yaxis_visible=bool(moves))
    return dict(figure.to_plotly_json())


def _in_words(run: PageRun) -> str:
    if not run.progress:
        return "Starting."
    step = run.progress[-1]
    parts = ["Stopping" if run.is_stopping and step.stage == "working" else _STAGES[step.stage]]
    if step.best is not None:
        parts.append(f"best plan {as_text(float(step.best))}")
    if step.bound:
        parts.append(f"proven bound {as_text(float(step.bound))}")
    if step.seconds_left is None:
        parts.append(f"{run.seconds:.0f} s so far")
    else:
        parts.append(f"{step.seconds_left:.0f} s left")
    return f"{', '.join(parts)}."
