"""The least interference, where each quarter of the city has a crew that can retune a fifth of its transceivers.

pyomo solve --solver=cell --solver-options="time_limit=10" models/regional_retunes.py
"""

from typing import Any

import pyomo.environ as pyo

import pyomo_cell as pc
from pyomo_cell.examples.city import measured_city


def build(sites: int = 100) -> Any:
    network = measured_city(sites)
    today: dict[str, list[tuple[str, int]]] = {}
    for cell in network.cells:
        quarter = ("N" if (cell.lat or 0) > 50 else "S") + ("E" if (cell.lon or 0) > 10 else "W")
        today.setdefault(quarter, []).extend((cell.name, f) for f in cell.channels)

    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    model.crew = pyo.Constraint(
        list(today), rule=lambda m, q: sum(1 - m.radio.use[pair] for pair in today[q]) <= len(today[q]) // 5
    )
    model.cost = pyo.Objective(expr=model.radio.interference())
    return model


model = build()
