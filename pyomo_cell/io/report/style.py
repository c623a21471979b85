"""The look that the figures share."""

import html
from typing import Any

import plotly.graph_objects as go

INK, GREY, BLUE, AMBER, RED, GREEN = "#1f3a5f", "#9aa7b5", "#2f6fb3", "#f2a900", "#c62828", "#1b8a5a"
TOOLBAR = 28
"""The pixels at the top of a figure that are Plotly's. A chart's legend has as many again below them."""
SHADES = ("#edf2f7", "#d3e0ee", "#b0c7e0", "#86a9cf", "#5a87b8")


def label(name: object) -> str:
    """Plotly reads some HTML in its text, so names are escaped to stay as typed."""
    return html.escape(str(name), quote=False)


def new_figure(height: int, x: str | None = None, y: str | None = None, **layout: Any) -> go.Figure:
    figure = go.Figure()
    figure.update_layout(
        template="simple_white",
        height=height,
        margin={"l": 10, "r": 10, "t": 2 * TOOLBAR, "b": 10},
        font={"family": "system-ui, sans-serif", "size": 12, "color": "#26313d"},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        xaxis={"title": x},
        yaxis={"title": y},
    )
    return figure.update_layout(**layout)
