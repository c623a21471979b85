"""The least interference for COST 259 scenarios, beside the published plans in their folder's plans/."""

import argparse
import statistics
from pathlib import Path

import measure

import pyomo_cell as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scenarios", type=Path, nargs="+")
parser.add_argument("--time-limit", type=float, default=60)
parser.add_argument("--seeds", type=int, default=3)
given = parser.parse_args()


def score(audit):
    return f"{audit.interference:.4f}" if audit.valid else "invalid"


measure.compile_kernels()
measure.header("Scenario", "Median", "Each seed", "Seconds", "MiB", "Published plans, by `check`")
for path in given.scenarios:
    network = pc.read(path)
    runs = [measure.pyomo_cell("plan", path, "--time-limit", given.time_limit, "--seed", n) for n in range(given.seeds)]
    audits = [pc.check(network, run.answer["assignment"]) for run in runs]
    published = (
        f"{plan.stem.removeprefix(path.stem + '-')} {score(pc.check(pc.read(path, plan=plan)))}"
        for plan in sorted(path.parent.glob(f"plans/{path.stem}-*.ass"))
    )
    measure.row(
        path.stem,
        f"{statistics.median(audit.interference for audit in audits):.4f}",
        ", ".join(map(score, audits)),
        f"{max(run.seconds for run in runs):.1f}",
        f"{max(run.mebibytes for run in runs):.0f}",
        ", ".join(published),
    )
