"""The map: a hexagon, a sector wedge or a disc for each cell."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.arrays import Floats
from pyomo_cell.io.report.style import RED, SHADES, label, new_figure
from pyomo_cell.network.network import Network
from pyomo_cell.network.propagation import DEFAULT_BEAMWIDTH, spacings

_NAMED_UP_TO = 130  # cells


def outlines(network: Network) -> list[Floats]:
    """Each cell's closed polygon, on a plane."""
    geometry = network.geometry
    assert geometry is not None
    centres = geometry.flat(geometry.points)
    spacing = spacings(network.cells, geometry, network.sites)
    radii = 0.47 * np.clip(spacing, np.median(spacing) / 3, 3 * np.median(spacing))
    places = [tuple(centre) for centre in centres.tolist()]
    sharing, drawn = Counter(places), Counter[tuple[float, ...]]()
    shapes = []
    for cell, centre, place, radius in zip(network.cells, centres, places, radii, strict=True):
        if cell.azimuth is not None:
            half = (cell.beamwidth or DEFAULT_BEAMWIDTH) * 0.6
            shape = _wedge(cell.azimuth - min(half, 180), cell.azimuth + min(half, 180))
        elif sharing[place] > 1:  # Without azimuths, the cells of a place get equal slices of its disc.
            shape = _wedge(*(360 / sharing[place] * (drawn[place] + np.arange(2))))
            drawn[place] += 1
        elif geometry.kind == "hexagons":
            shape, radius = _arc(0, 360, 7), 1 / np.sqrt(3)
        else:
            shape = _arc(0, 360, 13)
        shapes.append(_rounded(centre + radius * shape, radius))
    return shapes


def _rounded(points: Floats, radius: float) -> Floats:
    return points.round(2 - int(np.floor(np.log10(radius))))


def _arc(start: float, end: float, points: int) -> Floats:
    bearing = np.radians(np.linspace(start, end, points))
    return np.column_stack([np.sin(bearing), np.cos(bearing)])


def _wedge(start: float, end: float) -> Floats:
    return np.vstack([np.zeros(2), _arc(start, end, 6), np.zeros(2)])


def polygons(shapes: Iterable[Floats], name: str, fill: str, edge: str = "white", width: float = 0.7) -> go.Scatter:
    """Many polygons as one trace, which is what keeps a large map quick."""
    points = [point for shape in shapes for point in (*shape.tolist(), (None, None))]
    return go.Scatter(
        x=[x for x, _ in points],
        y=[y for _, y in points],
        name=name,
        mode="lines",
        fill="toself",
        fillcolor=fill,
        line={"color": edge, "width": width},
        hoverinfo="skip",
    )


def cell_map(network: Network, measure: str, values: Floats, details: list[str], faulty: set[str]) -> go.Figure:
    """Cells shaded by `values`, with the `faulty` ones outlined."""
    shapes = outlines(network)
    hidden, legend = {"visible": False}, {"title": measure, "orientation": "v", "x": 1, "yanchor": "top"}
    figure = new_figure(620, xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"}, dragmode="pan")
    figure.update_layout(legend=legend, showlegend=True, hoverdistance=40)
    tops = np.unique(np.quantile(values, np.linspace(0, 1, len(SHADES) + 1)[1:], method="lower"))
    grade = np.searchsorted(tops, values)
    for n, shade in enumerate(np.linspace(1 if len(tops) < 4 else 0, len(SHADES) - 1, len(tops)).round().astype(int)):
        members = np.flatnonzero(grade == n)
        ends = dict.fromkeys(f"{value:.3g}" for value in (values[members].min(), values[members].max()))
        figure.add_trace(polygons((shapes[cell] for cell in members), " to ".join(ends), SHADES[shade], "#7d8fa3", 0.4))
    if faulty:
        figure.add_trace(
            polygons((shapes[network.index[name]] for name in sorted(faulty)), "breaks a rule", "rgba(0,0,0,0)", RED, 2)
        )
    middles = np.array([shape[:-1].mean(axis=0) for shape in shapes])
    figure.add_scatter(
        x=middles[:, 0].tolist(),
        y=middles[:, 1].tolist(),
        name="cells",
        mode="text" if len(network) <= _NAMED_UP_TO else "lines",
        line_width=0,  # Its points can be picked, and unlike markers they cost the browser nothing to draw.
        text=[label(name) for name in network.names],
        customdata=list(range(len(network))),
        hovertext=[f"<b>{label(name)}</b><br>{detail}" for name, detail in zip(network.names, details, strict=True)],
        hoverinfo="text",
        hoverlabel={"bgcolor": "white"},
        showlegend=False,
    )
    return figure
