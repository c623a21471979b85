"""The narrowest plan for each .col file in a folder: pyomo-cell beside CP-SAT, at equal time and cores.

Each runs alone, in its own process, on a clock that starts once it has its imports and its input. Both plans go
through the checker.
"""

import argparse
import json
import re
import statistics
import sys
from pathlib import Path

import measure

import pyomo_cell as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--workers", type=int, default=2)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--seeds", type=int, help="Run seeds 0 to N - 1 without CP-SAT, and give each instance one row.")
parser.add_argument("--unit-demand", action="store_true")
parser.add_argument("--alone", action="store_true", help="Leave CP-SAT out.")
parser.add_argument("--ortools-python", default=sys.executable, help="A Python with ortools and networkx.")
given = parser.parse_args()


def in_natural_order(path):
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", path.stem)]


def width(network, plan):
    audit = pc.check(network, plan)
    return audit.channels if audit.valid else "invalid"


def ours(path, network, seed):
    options = ["--time-limit", given.time_limit, "--workers", given.workers, "--seed", seed]
    run = measure.pyomo_cell("plan", path, *options, *["--unit-demand"] * given.unit_demand)
    return width(network, run.answer["assignment"]), run.answer["lower_bound"], run.answer["runtime"]


def cp_sat(network):
    task = {"demand": network.demand.tolist(), "gap": network.separations.most().toarray().tolist()}
    task |= {"seconds": given.time_limit, "workers": given.workers, "seed": given.seed}
    peer = measure.run([given.ortools_python, Path(__file__).with_name("cpsat.py")], json.dumps(task)).answer
    plan = {name: [f + 1 for f in own] for name, own in zip(network.names, peer["channels"], strict=True)}
    return width(network, plan), peer["bound"], peer["seconds"]


def instances():
    for path in sorted(given.folder.glob("*.col"), key=in_natural_order):
        yield path, pc.read(path).with_demand(1) if given.unit_demand else pc.read(path)


def beside_cp_sat():
    peer_columns = [] if given.alone else ["CP-SAT plan", "CP-SAT bound", "CP-SAT seconds"]
    measure.header("Instance", "Plan", "Bound", "Seconds", *peer_columns)
    seconds_where_proven = []
    for path, network in instances():
        runs = [ours(path, network, given.seed)]
        if not given.alone:
            runs.append(cp_sat(network))
        measure.row(path.stem, *(entry for plan, bound, seconds in runs for entry in (plan, bound, f"{seconds:.2f}")))
        if not given.alone and runs[1][0] == runs[1][1]:
            seconds_where_proven.append([seconds for _, _, seconds in runs])
    if seconds_where_proven:
        own, peers = map(statistics.geometric_mean, zip(*seconds_where_proven, strict=True))
        count = len(seconds_where_proven)
        print(f"\nGeometric mean over the {count} that CP-SAT proves: {own:.2f} s, and its {peers:.2f} s")


def on_each_seed():
    measure.header("Instance", "Best plan", "Worst plan", "Least bound", "Median seconds", "Most seconds")
    for path, network in instances():
        plans, bounds, seconds = zip(*(ours(path, network, seed) for seed in range(given.seeds)), strict=True)
        times = (f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")
        measure.row(path.stem, min(plans), max(plans), min(bounds), *times)


measure.compile_kernels()
if given.seeds:
    on_each_seed()
else:
    beside_cp_sat()
