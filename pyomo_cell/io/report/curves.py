"""T, T_A and T_AL against the offered load, as in the paper's Fig. 7."""

import io
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pyomo_cell.core.errors import InputError
from pyomo_cell.io.report.style import AMBER, BLUE, GREY
from pyomo_cell.paper.capacity import carried_traffic
from pyomo_cell.paper.results import Capacity, TrafficCurve

Line = tuple[str, list[float], list[float], str]

_SECONDS_FOR_A_MISSING_CURVE = 4.0
_PAPER_LOADS = 16


def lines(curve: TrafficCurve) -> Iterator[Line]:
    """Each curve that is known: its name, its points and its colour."""
    points = sorted(curve.points, key=lambda point: point.load)
    loads = [point.load for point in points]
    yield "T: co-channel rules", loads, [point.cochannel.upper for point in points], GREY
    if curve.method == "paper":
        yield "T_AL: the paper's bound", loads, [point.paper_bound or 0.0 for point in points], AMBER
    elif all(point.adjacent.exact for point in points):
        yield "T_A: all rules", loads, [point.adjacent.lower for point in points], BLUE
    else:
        yield "T_A: at most", loads, [point.adjacent.upper for point in points], BLUE
        yield "T_A: at least", loads, [point.adjacent.lower for point in points], BLUE


def _all_three(subject: Capacity | TrafficCurve) -> list[Line]:
    """The subject's own curves, and briefly worked out, those that its method does not give."""
    network, seconds = subject.network, _SECONDS_FOR_A_MISSING_CURVE
    curves = [subject] if isinstance(subject, TrafficCurve) else []
    if not curves or curves[0].method == "paper":
        loads = [point.load for point in curves[0].points] if curves else None
        curves.insert(0, carried_traffic(network, loads, time_limit=seconds))
    if len(curves) == 1:
        loads = [point.load for point in curves[0].points]
        with suppress(InputError):  # The network may have too many sets for the paper's method.
            between = np.linspace(min(loads), max(loads), _PAPER_LOADS).round(2).clip(min(loads), max(loads))
            curves.append(carried_traffic(network, sorted({*loads, *between}), method="paper", time_limit=seconds))
    return [*lines(curves[0]), *(line for curve in curves[1:] for line in list(lines(curve))[1:])]


def curves_image(subject: Capacity | TrafficCurve, ending: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, loads, values, colour in _all_three(subject):
        style = {
            GREY: {"linewidth": 5, "alpha": 0.6},
            BLUE: {"marker": "o", "markersize": 4},
            AMBER: {"linestyle": "--"},
        }
        symbol, meaning = name.split(":")
        symbol = symbol.replace("_AL", "_{AL}")
        axes.plot(loads, values, color=colour, label=f"${symbol}(r)$:{meaning}", **style[colour])  # type: ignore[arg-type]
    axes.set(xlabel="offered load r, Erlangs per channel", ylabel="carried, Erlangs per channel", xlim=0, ylim=0)
    axes.set_title(subject.network.name, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="lower right")
    image = io.BytesIO()
    figure.savefig(image, format=ending.lstrip("."), dpi=150)
    return image.getvalue()
