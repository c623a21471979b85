"""A user's own model around a ChannelBlock: the `cell` solver beside HiGHS and CP-SAT on the same model."""

import argparse
import json
import random
import runpy
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import measure
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

import pyomo_cell as pc
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solver, load
from pyomo_cell.solvers.program import Program

GALLERY = ("border_quotas", "channel_prices", "repeaters", "regional_retunes", "fewest_channels")
MOST_ROWS = 3_000_000  # for a peer. Pyomo would need many minutes and gigabytes for more.

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", type=Path, help="A COST 259 file, to plan with a quota on its first ten channels.")
parser.add_argument("--sites", type=int, nargs="*", default=[7, 100], help="Of three cells each, in the gallery.")
parser.add_argument("--only", default="", help="Run the models whose names hold this text.")
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--alone", action="store_true", help="Leave the peers out.")
given = parser.parse_args()


def upgrades(cells, with_radio=True):
    """Each cell can get a third channel, and the budget pays for about two thirds of them. Channel 1 has a quota."""
    network = pc.hexagonal(cells, threshold=0.2, band="1-24", demand=2, adjacent_distance=1)
    chance = random.Random(0)
    price, gain = ({c: chance.randint(1, top) for c in network.names} for top in (5, 10))
    model = pyo.ConcreteModel()
    model.upgrade = pyo.Var(network.names, within=pyo.Binary)
    model.budget = pyo.Constraint(expr=pyo.sum_product(price, model.upgrade) <= 2 * cells)
    model.gain = pyo.Objective(expr=pyo.sum_product(gain, model.upgrade), sense=pyo.maximize)
    if with_radio:
        model.radio = pc.ChannelBlock()
        model.radio.build(network, demand={c: 2 + model.upgrade[c] for c in network.names}, deferred=True)
        model.quota = pyo.Constraint(expr=sum(model.radio.use[c, 1] for c in network.names) <= 3)
    return model


def with_quotas(scenario):
    model = pyo.ConcreteModel()
    model.radio = radio = pc.ChannelBlock()
    radio.build(pc.read(scenario), deferred=True)
    first_ten = list(radio.CHANNELS)[:10]
    model.quota = pyo.Constraint(first_ten, rule=lambda _, f: sum(radio.use[c, f] for c in radio.CELLS) <= 6)
    model.cost = pyo.Objective(expr=radio.interference())
    return model


def checked_value(model):
    """The objective, once the checker has passed the plan and every row holds."""
    plan = model.radio.assignment()
    network = model.radio.network.with_demand({cell: len(own) for cell, own in plan.items()})
    model.radio.load(plan)
    rows = [row for row in model.component_data_objects(pyo.Constraint, active=True) if "deferred" not in row.name]
    if not pc.check(network, plan).valid or any(min(row.lslack(), row.uslack()) < -1e-6 for row in rows):
        return "invalid"
    return f"{pyo.value(next(model.component_data_objects(pyo.Objective))):.5g}"


def by_cell(model):
    began = time.monotonic()
    results = pyo.SolverFactory("cell").solve(model, time_limit=given.time_limit, seed=given.seed)
    seconds, ends = time.monotonic() - began, (results.problem.lower_bound, results.problem.upper_bound)
    bound = ends[results.problem.sense == pyo.maximize]
    return checked_value(model) if len(model.solutions) else "none", f"{bound:.5g}", f"{seconds:.1f}"


def by_highs(program):
    return Solver("highs").solve_program(program, Deadline(given.time_limit)).values


def by_cp_sat(program):
    matrix, limits = program.matrix, {"least": program.row_lower, "most": program.row_upper}
    columns = {"cost": program.sense * program.cost, "lower": program.lower, "upper": program.upper}
    with tempfile.TemporaryDirectory() as folder:
        arrays = f"{folder}/program.npz"
        np.savez(arrays, data=matrix.data, indices=matrix.indices, indptr=matrix.indptr, **limits, **columns)
        task = json.dumps({"arrays": arrays, "seconds": given.time_limit})
        values = measure.run([sys.executable, measure.HERE / "cpsat_program.py"], task).answer["values"]
    return None if values is None else np.array(values)


def take_out_the_stand_in(model):
    """It is a fraction, and CP-SAT has only whole numbers. The objective gets the terms for which it stands."""
    radio = model.radio
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    objective.expr = replace_expressions(objective.expr, {id(radio.stand_in): radio.total_interference.expr})
    rows = radio.for_interference.rows
    rows[len(rows)].deactivate()  # The last ties it to them.


def by_the_peers(model):
    """Each gets the whole limit once the model is built."""
    if model.radio.radio_rows.size("interference" in model.radio.measures) > MOST_ROWS:
        yield from ["too large"] * 2
        return
    model.radio.expand()
    if model.radio.stand_in is not None:
        take_out_the_stand_in(model)
    program, variables, _ = Program.of(model)
    for peer in (by_highs, by_cp_sat):
        if (values := peer(program)) is not None:
            load(model, variables, values)
        yield "none" if values is None else checked_value(model)


models = {"upgrades": [partial(upgrades, 217)]}
if given.scenario:
    models[f"{given.scenario.stem} with quotas"] = [partial(with_quotas, given.scenario)]
for name in (name for name in GALLERY if given.only in name):
    build = runpy.run_path(str(measure.HERE.parent / "models" / f"{name}.py"))["build"]
    models[name] = [partial(build, sites) for sites in given.sites]

measure.compile_kernels()
measure.header("Model", "Cells", "`cell`", "Bound", "Seconds", "HiGHS", "CP-SAT")
for name, builders in models.items():
    for build in builders if given.only in name else ():
        ours = by_cell(model := build())
        measure.row(name, len(model.radio.CELLS), *ours, *(() if given.alone else by_the_peers(model)))

pyo.SolverFactory("highs").solve(budget := upgrades(217, with_radio=False))
print(f"\nThe best gain that the budget of the upgrades alone allows: {pyo.value(budget.gain):.0f}")
