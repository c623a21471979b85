"""The HTML report: one file, with its data and Plotly inside, that works offline."""

import json
from collections import defaultdict
from importlib import resources
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from pyomo_cell import __version__
from pyomo_cell.io.report.figures import figures
from pyomo_cell.io.report.map import polygons
from pyomo_cell.io.report.style import AMBER, GREEN
from pyomo_cell.io.shapes import outlines
from pyomo_cell.io.writing.summaries import (
    OfCodes,
    Outcome,
    as_text,
    audit_in,
    codes_in,
    facts,
    is_good,
    settings_used,
    tables,
)
from pyomo_cell.paper.results import Capacity

_ROWS_SHOWN = 500
_HIGHLIGHTS = {"adjacent channel": AMBER, "same channel": "#d6336c", "picked": GREEN}


def report_html(outcome: Outcome) -> str:
    network, drawn = outcome.network, figures(outcome)
    word = outcome.problem.kind.title if isinstance(outcome, OfCodes) else "channel"
    if "map" in drawn:
        lights = [polygons([], name.replace("channel", word), colour) for name, colour in _HIGHLIGHTS.items()]
        drawn["map"].add_traces(lights)
        *shading, cells = drawn["map"].data[: -len(_HIGHLIGHTS)]
        drawn["map"].data = [*shading, *drawn["map"].data[-len(_HIGHLIGHTS) :], cells]
    data = {
        "figures": {name: json.loads(figure.to_json()) for name, figure in drawn.items()},
        "names": network.names,
        "outlines": [shape.tolist() for shape in outlines(network)] if "map" in drawn else None,
        "channels": _channels(outcome),
        "word": word,
    }
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["as_text"] = as_text
    return environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        outcome=outcome,
        good=is_good(outcome),
        facts=facts(outcome),
        tables=tables(outcome),
        settings=settings_used(outcome),
        rows_shown=_ROWS_SHOWN,
        data=data,
        version=__version__,
        plotly=get_plotlyjs(),
        script=files.joinpath("page.js").read_text("utf-8"),
    )


def _channels(outcome: Outcome) -> list[dict[str, Any]]:
    """Each channel in use: its label, its cells, and the indices of the channels next to it."""
    index = outcome.network.index
    channels: list[dict[str, Any]] = []
    if isinstance(outcome, Capacity):
        for number, pattern in enumerate(outcome.patterns, start=1):
            first, period = len(channels), len(pattern.channels)
            for k, cells in enumerate(pattern.channels):
                beside = sorted({first + (k + step) % period for step in (-1, 1)} - {first + k})
                channels.append({"label": f"{number}.{k + 1}", "cells": [index[c] for c in cells], "beside": beside})
    elif (codes := codes_in(outcome)) is not None:
        problem, users = codes.problem, defaultdict(list)
        for name, code in codes.codes.items():
            users[code, str(problem.carriers[index[name]] or "")].append(index[name])
        for (code, carrier), holders in sorted(users.items()):
            text = problem.kind.spelt(code) + (f" on {carrier}" if carrier else "")
            channels.append({"label": text, "cells": holders, "beside": []})
    elif (audit := audit_in(outcome)) is not None:
        place = {row["channel"]: n for n, row in enumerate(audit.by_channel())}
        channels = [{"label": str(channel), "cells": [], "beside": []} for channel in place]
        for name, own in audit.assignment.items():
            for channel in own:
                channels[place[channel]]["cells"].append(index[name])
        for channel, n in place.items():
            if (above := place.get(outcome.network.spectrum.above(channel))) is not None:
                channels[n]["beside"].append(above)
                channels[above]["beside"].append(n)
    return channels
