"""The least interference, under a border agreement.

The country to the north has the first call on channels 1 to 12. In the northern half of the network, each of those may
be used by one cell in twenty-five.

    pyomo solve --solver=cell --solver-options="time_limit=10" models/border_quotas.py
"""

from typing import Any

import pyomo.environ as pyo

import pyomo_cell as pc
from pyomo_cell.examples.city import measured_city


def build(sites: int = 100) -> Any:
    network = measured_city(sites)
    north = [cell.name for cell in network.cells if cell.lat is not None and cell.lat > 50]

    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    model.quota = pyo.Constraint(
        range(1, 13), rule=lambda m, f: sum(m.radio.use[c, f] for c in north) <= 1 + len(north) // 25
    )
    model.cost = pyo.Objective(expr=model.radio.interference())
    return model


model = build()
