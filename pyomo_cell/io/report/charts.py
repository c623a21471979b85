"""The charts that several kinds of result share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.io.report.style import BLUE, GREEN, GREY, label, new_figure
from pyomo_cell.network.network import Network

Figures = dict[str, go.Figure | None]
"""By name. None stands for one that does not apply."""
Highlight = dict[str, Any]
"""A channel or a code to light up on the map: its "label", its "cells", and the indices of those "beside" it."""

MOST_POINTS = 3_000  # cells on an axis, or points of a curve. A browser is slow to draw more.


class Drawing(NamedTuple):
    """What the report and the page draw for a result. `word` says what its `highlights` are."""

    figures: Figures
    highlights: Sequence[Highlight] = ()
    word: str = "channel"
    network: Network | None = None
    """The cells on its map, if they are not just those of the result's network."""

    @property
    def shown(self) -> dict[str, go.Figure]:
        return {name: figure for name, figure in self.figures.items() if figure is not None}


def ranking(entries: list[tuple[str, float]], measure: str, number_format: str = "") -> go.Figure | None:
    if not entries:
        return None
    places = list(range(len(entries)))
    axis = {"tickvals": places, "ticktext": [label(name) for name, _ in entries], "autorange": "reversed"}
    figure = new_figure(340, measure, yaxis=axis, xaxis_tickformat=number_format)
    return figure.add_bar(
        x=[value for _, value in entries], y=places, orientation="h", marker_color=BLUE, hoverinfo="x"
    )


def before_and_after(before: Audit | CodeAudit, after: Audit | CodeAudit) -> go.Figure:
    figure = new_figure(340, "cells, worst first", "interference received")
    for name, audit, colour in (("before", before, GREY), ("after", after, BLUE)):
        received = np.sort(np.asarray(audit.received))[::-1].round(6)
        step = 1 + len(received) // MOST_POINTS
        figure.add_scatter(
            x0=1,
            dx=step,
            y=received[::step].tolist(),
            name=f"{name}: {_rounded(audit.interference or 0.0)} in all",
            mode="lines",
            line_color=colour,
        )
    return figure


def progress(result: Result | CodePlan, measure: str) -> go.Figure | None:
    steps = [step for step in result.history if step.best is not None]
    return progress_chart([*steps, (result.runtime, result.value, result.bound)], measure) if steps else None


def progress_chart(steps: Sequence[tuple[float, float | None, float | None]], measure: str) -> go.Figure:
    """Each step has its seconds, the best plan's value and the bound."""
    figure = new_figure(340, "seconds", measure, yaxis_rangemode="tozero" if measure == "interference" else "normal")
    for k, name, colour in ((1, "best plan", BLUE), (2, "proven bound", GREEN)):
        x, y = [step[0] for step in steps], [step[k] for step in steps]
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"shape": "hv", "color": colour})
    return figure


def _rounded(number: float) -> str:
    return np.format_float_positional(number, precision=4, fractional=False, trim="-")
