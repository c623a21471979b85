"""The time and memory of `capacity` on hexagonal systems, and `exact` beside `full`."""

import tempfile
import time
from pathlib import Path

import measure

import pyomo_cell as pc

SYSTEMS = [
    (37, [0.1, 0.12, 0.125, 0.39, 0.4, 0.5, 0.6, 0.7, 0.74], 30),
    (61, [0.1], 30),
    (91, [0.1], 110),
    (127, [0.1], 10),
]


def shown(bracket):
    return str(pc.Bracket(**bracket))


measure.compile_kernels()
measure.header("Cells", "Threshold", "Adjacent channels barred in", "Limit", "r0", "r0A", "Seconds", "MiB")
with tempfile.TemporaryDirectory() as folder:
    for cells, thresholds, limit in SYSTEMS:
        for distance, barred in enumerate(["the cell", "its neighbours too"]):
            runs = {}
            for threshold in thresholds:
                pc.write(
                    pc.hexagonal(cells, threshold=threshold, adjacent_distance=distance), path := Path(folder, "n.xlsx")
                )
                runs[threshold] = measure.pyomo_cell("capacity", path, "--time-limit", limit)
            threshold, run = max(runs.items(), key=lambda item: item[1].seconds)
            which = f"{threshold} (slowest of {len(runs)})" if len(runs) > 1 else threshold
            brackets = (shown(run.answer[key]) for key in ("cochannel", "adjacent"))
            measure.row(cells, which, barred, limit, *brackets, f"{run.seconds:.1f}", f"{run.mebibytes:.0f}")

print()
measure.header("19 cells at 0.2", "r0A", "Seconds")
pc.capacity(pc.hexagonal(7, threshold=0.2), method="full")  # Imports Pyomo, which is part of starting up.
pc.capacity(pc.hexagonal(7, threshold=0.2))
for method in ("exact", "full"):
    began = time.perf_counter()
    found = pc.capacity(pc.hexagonal(19, threshold=0.2), method=method)
    measure.row(method, found.adjacent, f"{time.perf_counter() - began:.3f}")
