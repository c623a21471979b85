"""The fewest distinct channels, wherever they lie in the band, at a C/I of 14 dB. The rest can be given back.

pyomo solve --solver=cell --solver-options="time_limit=10" models/fewest_channels.py
"""

from typing import Any

import pyomo.environ as pyo

import pyomo_cell as pc
from pyomo_cell.examples.city import measured_city


def build(sites: int = 100) -> Any:
    network = measured_city(sites, band="1-48").with_settings({"min C/I": 14})

    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    model.kept = pyo.Var(model.radio.CHANNELS, within=pyo.Binary)
    model.only_kept = pyo.Constraint(
        network.names, model.radio.CHANNELS, rule=lambda m, c, f: m.radio.use[c, f] <= m.kept[f]
    )
    model.cost = pyo.Objective(expr=sum(model.kept.values()))
    return model


model = build()
