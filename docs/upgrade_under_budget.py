"""Which cells should get a second transceiver, when both the money and the band are short?"""

import pyomo.environ as pyo

import pyomo_cell as pc

BUDGET = 10

network = pc.hexagonal(7, threshold=0.15, band="1-5")
price = dict(zip(network.names, [3, 2, 4, 3, 2, 4, 1], strict=True))
offered = dict(zip(network.names, [1.2, 0.9, 1.5, 0.4, 0.7, 1.1, 2.0], strict=True))
# By Erlang B, what two channels carry beyond one.
gain = {c: a * (a / (1 + a) - a**2 / (2 + 2 * a + a**2)) for c, a in offered.items()}

model = pyo.ConcreteModel()
model.upgrade = pyo.Var(network.names, within=pyo.Binary)
model.budget = pyo.Constraint(expr=sum(price[c] * model.upgrade[c] for c in network.names) <= BUDGET)
model.gain = pyo.Objective(expr=sum(gain[c] * model.upgrade[c] for c in network.names), sense=pyo.maximize)

model.radio = pc.ChannelBlock()
model.radio.build(network, demand={c: 1 + model.upgrade[c] for c in network.names})

pyo.SolverFactory("highs").solve(model)

upgraded = [c for c in network.names if model.upgrade[c].value > 0.5]
audit = pc.check(network.with_demand([1 + (c in upgraded) for c in network.names]), model.radio.assignment())
print("Upgrade cells", ", ".join(upgraded))
print(audit.verdict)
