"""The figures of a capacity and of a traffic curve."""

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.io.report.charts import Drawing, Figures, Highlight, ranking
from pyomo_cell.io.report.curves import lines
from pyomo_cell.io.report.map import cell_map, graded
from pyomo_cell.io.report.style import new_figure
from pyomo_cell.paper.results import Capacity, TrafficCurve


def of_a_capacity(capacity: Capacity) -> Drawing:
    return Drawing(_figures(capacity), _highlights(capacity), "channel")


def of_a_curve(curve: TrafficCurve) -> Drawing:
    return Drawing({"carried traffic": _carried_traffic(curve)})


def _figures(capacity: Capacity) -> Figures:
    network, limiting = capacity.network, capacity.limiting_cells
    shares = np.array([100 * limiting.get(name, 0.0) for name in network.names])
    details = [f"limiting share {share:.1f}%" for share in shares]
    return {
        "map": network.geometry and cell_map(network, "limiting share, %", graded(shares), details),
        "limiting cells": ranking(list(limiting.items())[:15], "share of the limit", ".0%"),
    }


def _highlights(capacity: Capacity) -> list[Highlight]:
    index, channels = capacity.network.index, list[Highlight]()
    for number, pattern in enumerate(capacity.patterns, start=1):
        first, period = len(channels), len(pattern.channels)
        for k, cells in enumerate(pattern.channels):
            beside = sorted({first + (k + step) % period for step in (-1, 1)} - {first + k})
            channels.append({"label": f"{number}.{k + 1}", "cells": [index[c] for c in cells], "beside": beside})
    return channels


def _carried_traffic(curve: TrafficCurve) -> go.Figure:
    figure = new_figure(400, "offered load r, Erlangs per channel", "carried, Erlangs per channel")
    for name, loads, values, colour in lines(curve):
        figure.add_scatter(x=loads, y=values, name=name, line_color=colour)
    return figure
