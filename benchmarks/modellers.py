"""A user's own model around a ChannelBlock: the `cell` solver beside HiGHS alone."""

import argparse
import random
import time
from pathlib import Path

import measure
import pyomo.environ as pyo

import pyomo_cell as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cells", type=int, nargs="*", default=[91, 271])
parser.add_argument("--scenario", type=Path, help="A COST 259 file, to plan through the Block for twice as long.")
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--alone", action="store_true", help="Leave HiGHS alone out.")
given = parser.parse_args()


def upgrades(network, with_radio=True):
    """Each cell can get one more channel, and the budget pays for about two thirds of them."""
    chance = random.Random(0)
    price, gain = ({c: chance.randint(1, top) for c in network.names} for top in (5, 10))
    model = pyo.ConcreteModel()
    model.upgrade = pyo.Var(network.names, within=pyo.Binary)
    model.budget = pyo.Constraint(expr=pyo.sum_product(price, model.upgrade) <= 2 * sum(price.values()) // 3)
    model.gain = pyo.Objective(expr=pyo.sum_product(gain, model.upgrade), sense=pyo.maximize)
    if with_radio:
        model.radio = pc.ChannelBlock()
        model.radio.build(network, demand={c: 2 + model.upgrade[c] for c in network.names})
    return model


def share_and_seconds(network, solver, most):
    model, began = upgrades(network), time.monotonic()
    results = pyo.SolverFactory(solver).solve(model, options={"time_limit": given.time_limit}, load_solutions=False)
    seconds = f"{time.monotonic() - began:.1f}"
    if not len(results.solution):
        return "none", seconds
    model.solutions.load_from(results)
    counts = [2 + round(model.upgrade[c].value) for c in network.names]
    is_valid = pc.check(network.with_demand(counts), model.radio.assignment()).valid
    return f"{pyo.value(model.gain) / most:z.1%}" if is_valid else "invalid", seconds


measure.compile_kernels()
measure.header("Cells", "The budget's best", "`cell`", "Seconds", "HiGHS alone", "Seconds")
for cells in given.cells:
    network = pc.hexagonal(cells, threshold=0.2, band="1-24", demand=2, adjacent_distance=1)
    pyo.SolverFactory("highs").solve(budget := upgrades(network, with_radio=False))
    most, solvers = pyo.value(budget.gain), ["cell"] if given.alone else ["cell", "highs"]
    measure.row(cells, f"{most:.0f}", *(entry for name in solvers for entry in share_and_seconds(network, name, most)))

if given.scenario:
    network, began, limit = pc.read(given.scenario), time.monotonic(), 2 * given.time_limit
    model = pyo.ConcreteModel()
    model.radio = pc.ChannelBlock()
    model.radio.build(network, deferred=True)
    model.cost = pyo.Objective(expr=model.radio.interference())
    pyo.SolverFactory("cell").solve(model, options={"time_limit": limit - (time.monotonic() - began)})
    seconds = time.monotonic() - began
    audit = pc.check(network, model.radio.assignment())
    print(f"\nThrough the Block, in {seconds:.1f} s: interference {audit.interference:.4f}. {audit.verdict}")
