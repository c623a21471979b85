"""Running a job, and the view of its result. The functions run in a worker, in the folder of one run."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.core.child import Link
from pyomo_cell.io.report.browser import for_a_browser
from pyomo_cell.io.report.charts import Drawing
from pyomo_cell.io.report.figures import drawing_of
from pyomo_cell.io.report.map import Shade, cell_map
from pyomo_cell.io.report.style import SHADES
from pyomo_cell.job_kinds import load
from pyomo_cell.jobs.job import Job, JobProgress
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Outcome, Rows
from pyomo_cell.results.plans import plan_of
from pyomo_cell.results.violations import Violation
from pyomo_cell.web.offers import Offer
from pyomo_cell.web.orders import JobRequest
from pyomo_cell.web.views import CHANGES, PREVIEWED_FROM, MapView, OutcomeView, Written

KEPT_RESULT = "result.pickle"
"""Of a job with a `Pick`. Nothing that is dropped can get this name, since all of that lies in folders."""

_LEFT_TO_THE_REPORT = ("map", "map before", "cells by channel", "channel use", "worst cells", "code use")
_MARGIN = 0.03  # of a network's extent, around it on the map


def run(order: JobRequest, offer: Offer, link: Link) -> Written:
    """The result is reported as soon as there is one, since the files of a large network take long to write."""

    def report(progress: JobProgress) -> None:
        link.report(progress)
        if progress.stage == "writing" and job.outcome is not None:
            _show(job.outcome, offer, link)

    job = order.as_a_job()
    job.on_progress = report
    job.cancellation = link.cancellation
    job.saves_checkpoints = False
    outcome = job.run()
    if offer.pick:
        Path(KEPT_RESULT).write_bytes(pickle.dumps(outcome))
    return _written(job, order)


def write_another(order: JobRequest, offer: Offer, link: Link) -> Written:
    """Another of the plans that an earlier run has found."""
    pick = offer.pick
    assert pick is not None
    outcome = load(pick.function)(pickle.loads(Path(KEPT_RESULT).read_bytes()), order.options[pick.option])
    _show(outcome, offer, link)
    job = order.as_a_job()
    job.write(outcome)
    return _written(job, order)


def _written(job: Job, order: JobRequest) -> Written:
    files = [file.as_posix() for path in job.written for file in _files_in(path, Path(order.source))]
    return Written(files, [said for said in job.diagnostics if said.is_a_warning])


def _files_in(written: Path, source: Path) -> list[Path]:
    """Of a folder that was written back, only the tables that are new or have changed."""
    if not written.is_dir():
        return [written]
    before = {file.name: file.read_bytes() for file in source.iterdir()}
    return [file for file in sorted(written.iterdir()) if file.read_bytes() != before.get(file.name)]


def audit_view(outcome: Outcome) -> OutcomeView:
    """Today's audit has a map, and no charts or tables."""
    return replace(_in_words(outcome), map=_map_of(outcome, drawing_of(outcome)))


def _show(outcome: Outcome, offer: Offer, link: Link) -> None:
    """The result of a large network is shown once before it is drawn."""
    view = _in_words(outcome)
    view.tables = _tables(outcome, offer)
    if len(outcome.network) >= PREVIEWED_FROM:
        link.report(view)
    drawing = drawing_of(outcome)
    charts = {name: for_a_browser(own) for name, own in drawing.shown.items() if name not in _LEFT_TO_THE_REPORT}
    link.report(replace(view, map=_map_of(outcome, drawing), charts=charts))


def _tables(outcome: Outcome, offer: Offer) -> dict[str, Rows]:
    if (plan := plan_of(outcome)) is None:
        return outcome.tables()
    tables = {}
    if plan.is_good and plan.is_a_first_plan:
        tables["Cells"] = plan.main_table()
    elif plan.is_good or plan.is_partial:
        tables[CHANGES] = plan.work_order()
    if offer.tables:
        tables |= {title: rows for title, rows in outcome.tables().items() if rows and title in offer.tables}
    return tables


def _in_words(outcome: Outcome) -> OutcomeView:
    plan = plan_of(outcome)
    return OutcomeView(
        verdict=outcome.verdict,
        is_good=outcome.is_good,
        holds_a_plan=plan is not None,
        is_partial=plan is not None and plan.is_partial,
        facts=outcome.facts(),
        warnings=outcome.warnings,
        violations=_violations(outcome),
        tables={},
        map=None,
        charts={},
    )


def _map_of(outcome: Outcome, drawing: Drawing) -> MapView | None:
    return _map_view(drawing.network or outcome.network, drawing.shown.get("map"))


def _violations(outcome: Outcome) -> list[Violation]:
    plan = plan_of(outcome)
    if plan is None or plan.checked is None:
        return []
    return [*plan.checked.violations, *plan.checked.inherited]


def plain_map(network: Network) -> MapView | None:
    everyone = [Shade("cell", SHADES[2], np.arange(len(network)))]
    return _map_view(network, network.geometry and cell_map(network, "", everyone, [""] * len(network)))


def _map_view(network: Network, figure: go.Figure | None) -> MapView | None:
    if figure is None:
        return None
    cells = next(figure.select_traces({"name": "cells"}))
    shown = for_a_browser(figure)
    whole = {axis: _extent(figure, axis) for axis in "xy"}
    opening = [shown["layout"][f"{axis}axis"].get("range", extent) for axis, extent in whole.items()]
    shown["layout"]["meta"] |= {"whole": list(whole.values()), "opening": opening}
    return MapView(shown, network.names, np.column_stack([cells.x, cells.y]))


def _extent(figure: go.Figure, axis: str) -> list[float]:
    along = np.concatenate([np.asarray(trace[axis], float) for trace in figure.data])
    least = float(np.nanmin(along))
    most = float(np.nanmax(along))
    margin = _MARGIN * (most - least)
    return [least - margin, most + margin]
