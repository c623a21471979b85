"""Networks of 1,000 to 10,000 cells: the first valid plan, and the plan at a 30 s limit."""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import measure

import pyomo_cell as pc
from pyomo_cell.examples.city import city


def hexagons(cells):
    return pc.hexagonal(cells, threshold=0.2, demand=3, co_cell_separation=3)


def sectors(cells):
    network = city(cells // 3)
    return replace(network, cells=tuple(replace(cell, channels=()) for cell in network.cells))


FIRST_PLAN = """
import json, sys
import pyomo_cell as pc
def stop_at_the_first(step):
    if step.best is not None:
        raise KeyboardInterrupt
print(json.dumps({"valid": pc.plan(pc.read(sys.argv[1]), time_limit=120, progress=stop_at_the_first).valid}))
"""

measure.compile_kernels()
measure.header("Network", "Cells", "First valid plan, seconds", "MiB", "Plan at 30 s", "Bound", "Seconds", "MiB")
with tempfile.TemporaryDirectory() as folder:
    for make, sizes in ((hexagons, (1027, 3169, 10267)), (sectors, (1002, 3162, 10002))):
        for size in sizes:
            pc.write(make(size), path := Path(folder, "network.xlsx"))
            first = measure.run([sys.executable, "-c", FIRST_PLAN, path])
            entries = [
                make.__name__,
                f"{size:,}",
                f"{first.seconds:.1f}" if first.answer["valid"] else "none",
                f"{first.mebibytes:.0f}",
            ]
            if size == sizes[-1]:
                run = measure.pyomo_cell("plan", path, "--time-limit", 30, "-o", Path(folder, "plan.xlsx"))
                value = run.answer["channels" if run.answer["objective"] == "span" else "interference"]
                entries += [f"{value:.5g}" if run.answer["valid"] else "invalid", f"{run.answer['lower_bound']:g}"]
                entries += [f"{run.seconds:.1f}", f"{run.mebibytes:.0f}"]
            measure.row(*entries, *[""] * (8 - len(entries)))

began = time.monotonic()
subprocess.run([sys.executable, "-m", "pyomo_cell", "--help"], capture_output=True, check=True)
print(f"\n`--help` takes {time.monotonic() - began:.2f} s.")
