"""The least interference, with rules between particular cells.

Every fifth cell feeds a repeater that stands in a distant cell, and the two share no channel. On every mast, the first
sector's channel f and the second's f + 4 mix into a product that is in use nearby, so they exclude each other.

    pyomo solve --solver=cell --solver-options="time_limit=10" models/repeaters.py
"""

from typing import Any

import pyomo.environ as pyo

import pyomo_cell as pc
from pyomo_cell.examples.city import measured_city


def build(sites: int = 100) -> Any:
    network = measured_city(sites)
    cells, channels = network.names, range(1, 25)
    repeated = [(cells[n], cells[(n + len(cells) // 2) % len(cells)]) for n in range(0, len(cells), 5)]
    on_one_mast = list(zip(cells[::3], cells[1::3], strict=True))

    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    use = model.radio.use
    model.no_shared = pyo.Constraint(repeated, channels, rule=lambda _, a, b, f: use[a, f] + use[b, f] <= 1)
    model.no_mixing = pyo.Constraint(on_one_mast, channels[:-4], rule=lambda _, a, b, f: use[a, f] <= 1 - use[b, f + 4])
    model.cost = pyo.Objective(expr=model.radio.interference())
    return model


model = build()
