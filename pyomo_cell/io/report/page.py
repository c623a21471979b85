"""The HTML report: one file, with its data and Plotly inside, that works offline."""

from collections import defaultdict
from importlib import resources
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from pyomo_cell import __version__
from pyomo_cell.channels.audit import Audit
from pyomo_cell.codes.results import CodeAudit
from pyomo_cell.io.report.browser import for_a_browser
from pyomo_cell.io.report.figures import figures
from pyomo_cell.io.report.map import polygons
from pyomo_cell.io.report.style import AMBER, GREEN
from pyomo_cell.io.shapes import outlines
from pyomo_cell.paper.results import Capacity
from pyomo_cell.results.outcome import Outcome, as_text
from pyomo_cell.results.plans import Planned

_ROWS_SHOWN = 500
_HIGHLIGHTS = {"adjacent channel": AMBER, "same channel": "#d6336c", "picked": GREEN}


def report_html(outcome: Outcome) -> str:
    network, drawn = outcome.network, figures(outcome)
    checked = outcome.checked if isinstance(outcome, Planned) else None
    word = checked.problem.kind.title if isinstance(checked, CodeAudit) else "channel"
    if "map" in drawn:
        lights = [polygons([], name.replace("channel", word), colour) for name, colour in _HIGHLIGHTS.items()]
        drawn["map"].add_traces(lights)
        *shading, cells = drawn["map"].data[: -len(_HIGHLIGHTS)]
        drawn["map"].data = [*shading, *drawn["map"].data[-len(_HIGHLIGHTS) :], cells]
    shown = {name: for_a_browser(figure) for name, figure in drawn.items()}
    has_outlines = "map" in shown and "shapes" not in shown["map"]["layout"]["meta"]
    data = {
        "figures": shown,
        "names": network.names,
        "outlines": [shape.tolist() for shape in outlines(network)] if has_outlines else None,
        "channels": _channels(outcome if checked is None else checked),
        "word": word,
    }
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["as_text"] = as_text
    return environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        outcome=outcome,
        good=outcome.is_good,
        facts=outcome.facts(),
        tables=outcome.tables(),
        settings=outcome.settings_used(),
        rows_shown=_ROWS_SHOWN,
        data=data,
        version=__version__,
        plotly=get_plotlyjs(),
        script="".join(files.joinpath(name).read_text("utf-8") for name in ("map.js", "page.js")),
    )


def _channels(shown: Outcome) -> list[dict[str, Any]]:
    """Each channel or code in use: its label, its cells, and the indices of the channels next to it."""
    match shown:
        case Capacity():
            return _channels_of_patterns(shown)
        case CodeAudit():
            return _codes(shown)
        case Audit():
            return _channels_of_a_plan(shown)
    return []


def _channels_of_patterns(capacity: Capacity) -> list[dict[str, Any]]:
    index, channels = capacity.network.index, list[dict[str, Any]]()
    for number, pattern in enumerate(capacity.patterns, start=1):
        first, period = len(channels), len(pattern.channels)
        for k, cells in enumerate(pattern.channels):
            beside = sorted({first + (k + step) % period for step in (-1, 1)} - {first + k})
            channels.append({"label": f"{number}.{k + 1}", "cells": [index[c] for c in cells], "beside": beside})
    return channels


def _codes(audit: CodeAudit) -> list[dict[str, Any]]:
    index, problem, users = audit.network.index, audit.problem, defaultdict(list)
    for name, code in audit.codes.items():
        users[code, str(problem.carriers[index[name]] or "")].append(index[name])
    return [
        {"label": problem.kind.spelt(code) + (f" on {carrier}" if carrier else ""), "cells": holders, "beside": []}
        for (code, carrier), holders in sorted(users.items())
    ]


def _channels_of_a_plan(audit: Audit) -> list[dict[str, Any]]:
    place = {row["channel"]: n for n, row in enumerate(audit.by_channel())}
    channels: list[dict[str, Any]] = [{"label": str(channel), "cells": [], "beside": []} for channel in place]
    for name, own in audit.on_air.items():
        for channel in own:
            channels[place[channel]]["cells"].append(audit.network.index[name])
    for channel, n in place.items():
        if (above := place.get(audit.network.spectrum.above(channel))) is not None:
            channels[n]["beside"].append(above)
            channels[above]["beside"].append(n)
    return channels
