"""The report's figures, as Plotly figures."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.problem import NONE
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.io.report.curves import lines
from pyomo_cell.io.report.map import Shade, cell_map, graded
from pyomo_cell.io.report.style import AMBER, BLUE, GREEN, GREY, RED, label, new_figure
from pyomo_cell.io.shapes import HUES
from pyomo_cell.paper.results import Capacity, TrafficCurve
from pyomo_cell.results.outcome import Outcome
from pyomo_cell.results.violations import faults_among

Figures = dict[str, go.Figure | None]

_NAMED_UP_TO = 45  # cells on an axis
_MOST_ROWS = 3_000  # of cells, or points of a curve. A browser is slow to draw more.


def figures(outcome: Outcome) -> dict[str, go.Figure]:
    """The figures that apply to a result, by name.

    They are "map", "cells by channel", "channel use", "worst cells", "before and after" and "progress" for a
    plan or an audit, "map" and "limiting cells" for a capacity, and "carried traffic" for a traffic curve.
    Codes have "map", "map before", "code use", "before and after" and "progress".
    """
    found: Figures = {}
    match outcome:
        case TrafficCurve():
            found = {"carried traffic": _carried_traffic(outcome)}
        case Capacity():
            found = _of_a_capacity(outcome)
        case CodeAudit():
            found = _of_codes(outcome, None)
        case CodePlan():
            found = _of_codes(outcome.audit, outcome.before) | {"progress": _progress(outcome, outcome.objective)}
        case Audit():
            found = _of_channels(outcome, None, outcome.cell_marks())
        case Result(audit=Audit() as audit):
            found = _of_channels(audit, outcome.before, outcome.cell_marks())
            found["progress"] = _progress(outcome, outcome.goal.measure)
    return {name: figure for name, figure in found.items() if figure is not None}


def _of_a_capacity(capacity: Capacity) -> Figures:
    network, limiting = capacity.network, capacity.limiting_cells
    shares = np.array([100 * limiting.get(name, 0.0) for name in network.names])
    details = [f"limiting share {share:.1f}%" for share in shares]
    return {
        "map": network.geometry and cell_map(network, "limiting share, %", graded(shares), details),
        "limiting cells": _ranking(list(limiting.items())[:15], "share of the limit", ".0%"),
    }


def _of_channels(audit: Audit, before: Audit | None, marks: dict[str, str]) -> Figures:
    worst = [(row["cell"], row["interference"]) for row in audit.worst_cells(12)]
    return {
        "map": audit.network.geometry and _plan_map(audit, marks),
        "cells by channel": _cells_by_channel(audit, before),
        "channel use": _channel_use(audit),
        "worst cells": _ranking(worst, "interference received"),
        "before and after": _before_and_after(before, audit) if before is not None and before.interference else None,
    }


def _plan_map(audit: Audit, marks: dict[str, str]) -> go.Figure:
    network, details = audit.network, [audit.described(name) for name in audit.assignment]
    title, values = "channels", audit.transceivers().astype(float)
    if audit.interference and (network.settings.band or np.isfinite(network.threshold)):
        title, values = "interference received", audit.received
    changed = [name for name, mark in marks.items() if mark == "changed"]
    return cell_map(
        network, title, graded(values), details, faults_among([*audit.violations, *audit.inherited]), changed
    )


def _of_codes(after: CodeAudit | None, before: CodeAudit | None) -> Figures:
    found: Figures = {}
    for name, audit in (("map", after), ("map before", before)):
        if audit is not None and audit.network.geometry:
            found[name] = _code_map(audit)
    if after is not None:
        codes, uses = np.unique(list(after.codes.values()), return_counts=True)
        chart = new_figure(340, after.problem.kind.title, "cells that have it", bargap=0)
        found["code use"] = chart.add_bar(
            x=codes.tolist(), y=uses.tolist(), marker={"color": BLUE, "line": {"width": 0}}
        )
    if after is not None and before is not None and before.interference:
        found["before and after"] = _before_and_after(before, after)
    return found


def _code_map(audit: CodeAudit) -> go.Figure:
    problem, codes = audit.problem, audit.by_index
    title, has_one = problem.kind.title, codes != NONE
    if (modulus := problem.modulus) > 1:
        legend = f"{title} modulo {modulus}"
        shades = [
            Shade(str(r), HUES[r % len(HUES)], np.flatnonzero(has_one & (codes % modulus == r))) for r in range(modulus)
        ]
    else:
        legend, coded = title, np.flatnonzero(has_one)
        shades = [shade._replace(cells=coded[shade.cells]) for shade in graded(codes[coded].astype(float))]
    shades.append(Shade("none yet", "white", np.flatnonzero(~has_one)))
    details = [
        f"{title} "
        f"{problem.kind.spelt(code) if code != NONE else 'none'}{'' if carrier is None else f' on {label(carrier)}'}"
        for code, carrier in zip(codes.tolist(), problem.carriers, strict=True)
    ]
    changed = [row["cell"] for row in audit.work_order()]
    return cell_map(
        audit.network, legend, shades, details, faults_among([*audit.violations, *audit.inherited]), changed
    )


def _channel_axis(audit: Audit) -> dict[str, object]:
    """Layers lie far apart, so there the channels in use stand side by side."""
    if len(audit.network.spectrum.by_layer) <= 1:
        return {}
    return {"type": "category", "categoryarray": [row["channel"] for row in audit.by_channel()], "nticks": 20}


def _cells_by_channel(audit: Audit, before: Audit | None) -> go.Figure:
    names = audit.network.names[:_MOST_ROWS]
    broken = {(name, f) for v in audit.violations for name in v.cells for f in v.channels}
    kinds: dict[str, list[tuple[int, int]]] = {"channel": [], "new channel": [], "breaks a rule": []}
    for row, (name, channels) in enumerate(islice(audit.on_air.items(), _MOST_ROWS)):
        for f in channels:
            is_new = before is not None and f not in before.on_air[name]
            kinds["breaks a rule" if (name, f) in broken else "new channel" if is_new else "channel"].append((f, row))
    height = int(np.clip(120 + 18 * len(names), 220, 620))
    axis: dict[str, object] = {"autorange": "reversed", "title": "cell, by row"}
    axis |= {"title": f"the first {_MOST_ROWS:,} cells"} if len(names) < len(audit.network) else {}
    if len(names) <= _NAMED_UP_TO:
        axis |= {"tickvals": list(range(1, len(names) + 1)), "ticktext": [*map(label, names)], "title": "cell"}
    figure = new_figure(
        height, "channel", xaxis=_channel_axis(audit), yaxis=axis, showlegend=sum(map(bool, kinds.values())) > 1
    )
    # A mark is a dash along whichever axis has more room.
    tall, wide = (height - 80) / len(names), 1000 / max(1, audit.channels)
    shape = {"symbol": "line-ns" if tall > wide else "line-ew", "size": float(np.clip(0.6 * max(tall, wide), 3, 14))}
    thickness = float(np.clip(0.8 * min(tall, wide), 1.5, 10))
    for (kind, points), colour in zip(kinds.items(), (BLUE, AMBER, RED), strict=True):
        if points:
            figure.add_scatter(
                x=[f for f, _ in points],
                y=[row + 1 for _, row in points],
                customdata=[row for _, row in points],
                text=[label(names[row]) for _, row in points],
                name=kind,
                mode="markers",
                marker=shape | {"color": colour, "line": {"color": colour, "width": thickness + 2 * (colour != BLUE)}},
                hovertemplate="%{text}: channel %{x}<extra></extra>",
            )
    return figure


def _channel_use(audit: Audit) -> go.Figure:
    rows = audit.by_channel()
    return new_figure(
        340, "channel", "cells that use it", xaxis=_channel_axis(audit), bargap=0.1 if len(rows) < 150 else 0
    ).add_bar(
        x=[row["channel"] for row in rows],
        y=[row["uses"] for row in rows],
        marker={"color": BLUE, "line": {"width": 0}},
        hovertemplate="channel %{x}: %{y} cells<extra></extra>",
    )


def _ranking(entries: list[tuple[str, float]], measure: str, number_format: str = "") -> go.Figure | None:
    if not entries:
        return None
    places = list(range(len(entries)))
    axis = {"tickvals": places, "ticktext": [label(name) for name, _ in entries], "autorange": "reversed"}
    figure = new_figure(340, measure, yaxis=axis, xaxis_tickformat=number_format)
    return figure.add_bar(
        x=[value for _, value in entries], y=places, orientation="h", marker_color=BLUE, hoverinfo="x"
    )


def _before_and_after(before: Audit | CodeAudit, after: Audit | CodeAudit) -> go.Figure:
    figure = new_figure(340, "cells, worst first", "interference received")
    for name, audit, colour in (("before", before, GREY), ("after", after, BLUE)):
        received = np.sort(np.asarray(audit.received))[::-1].round(6)
        step = 1 + len(received) // _MOST_ROWS
        figure.add_scatter(
            x0=1,
            dx=step,
            y=received[::step].tolist(),
            name=f"{name}: {audit.interference:.4g} in all",
            mode="lines",
            line_color=colour,
        )
    return figure


def _progress(result: Result | CodePlan, measure: str) -> go.Figure | None:
    steps = [step for step in result.history if step.best is not None]
    return progress_chart([*steps, (result.runtime, result.value, result.bound)], measure) if steps else None


def progress_chart(steps: Sequence[tuple[float, float | None, float | None]], measure: str) -> go.Figure:
    """Each step has its seconds, the best plan's value and the bound."""
    figure = new_figure(340, "seconds", measure, yaxis_rangemode="tozero" if measure == "interference" else "normal")
    for k, name, colour in ((1, "best plan", BLUE), (2, "proven bound", GREEN)):
        x, y = [step[0] for step in steps], [step[k] for step in steps]
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"shape": "hv", "color": colour})
    return figure


def _carried_traffic(curve: TrafficCurve) -> go.Figure:
    figure = new_figure(400, "offered load r, Erlangs per channel", "carried, Erlangs per channel")
    for name, loads, values, colour in lines(curve):
        figure.add_scatter(x=loads, y=values, name=name, line_color=colour)
    return figure
