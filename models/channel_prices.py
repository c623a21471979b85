"""The least cost in all: of leased channels, of interference and of retunes.

Channels 17 to 24 are leased, at a price for each transceiver that rises with the channel.

    pyomo solve --solver=cell --solver-options="time_limit=10" models/channel_prices.py
"""

from typing import Any

import pyomo.environ as pyo

import pyomo_cell as pc
from pyomo_cell.examples.city import measured_city


def build(sites: int = 100) -> Any:
    network = measured_city(sites)
    price = {f: f - 15 for f in range(17, 25)}

    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    model.lease = pyo.Expression(expr=sum(price[f] * model.radio.use[c, f] for c in network.names for f in price))
    model.cost = pyo.Objective(expr=model.lease + 100 * model.radio.interference() + 2 * model.radio.retunes())
    return model


model = build()
