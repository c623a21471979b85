"""The least interference for COST 259 scenarios, beside the published plans in their folder's plans/."""

import argparse
import math
import statistics
from itertools import product
from pathlib import Path

import measure

import pyomo_cell as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scenarios", type=Path, nargs="+")
parser.add_argument("--time-limit", type=float, nargs="+", default=[60])
parser.add_argument("--seeds", type=int, default=3)
given = parser.parse_args()


def score(audit):
    return f"{audit.interference:.3f}" if audit.valid else "invalid"


measure.compile_kernels()
measure.header("Scenario", "Limit", "Median", "Each seed", "Least bound", "Seconds", "MiB")
for limit, path in product(given.time_limit, given.scenarios):
    network = pc.read(path)
    runs = [measure.pyomo_cell("plan", path, "--time-limit", limit, "--seed", n) for n in range(given.seeds)]
    audits = [pc.check(network, run.answer["assignment"]) for run in runs]
    measure.row(
        path.stem,
        f"{limit:g}",
        f"{statistics.median(audit.interference for audit in audits):.3f}",
        ", ".join(map(score, audits)),
        f"{math.floor(1000 * min(run.answer['lower_bound'] for run in runs)) / 1000:.3f}",
        f"{max(run.seconds for run in runs):.1f}",
        f"{max(run.mebibytes for run in runs):.0f}",
    )
print()
for path in given.scenarios:
    for plan in sorted(path.parent.glob(f"plans/{path.stem}-*.ass")):
        print(f"Published, by `check`: {plan.stem} {score(pc.check(pc.read(path, plan=plan)))}")
