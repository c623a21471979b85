"""Large inputs at the default 30 s, from a file to a workbook."""

import subprocess
import sys
import tempfile
from pathlib import Path

import measure

HEXAGONS = """
import sys
import pyomo_cell as pc
pc.write(pc.hexagonal(10_267, threshold=0.2, demand=3, co_cell_separation=3), sys.argv[1])
"""
IN_MEMORY = """
import json, sys
import pyomo_cell as pc
print(json.dumps(pc.plan(pc.read(sys.argv[1]), time_limit=15).interference))
"""
CASES = [
    ("2,000 × 2,000 matrix", "matrix.xlsx", []),
    ("10,000 cells, a million pairs", "pairs", []),
    ("50,000 sectors, span", "sectors50000.csv", []),
    ("10,267 hexagons, span", "hexagons.xlsx", []),
]

measure.compile_kernels()
with tempfile.TemporaryDirectory() as folder:
    names = ["matrix.xlsx", "pairs", "sectors50000.csv"]
    subprocess.run([sys.executable, measure.HERE / "large_inputs.py", folder, *names], check=True)
    subprocess.run([sys.executable, "-c", HEXAGONS, Path(folder, "hexagons.xlsx")], check=True)

    measure.header("Input", "Plan", "Bound", "Seconds", "MiB", "15 s of search in memory")
    for title, name, options in CASES:
        run = measure.pyomo_cell("plan", path := Path(folder, name), *options, "-o", Path(folder, "out.xlsx"))
        value = run.answer["channels" if run.answer["objective"] == "span" else "interference"]
        peer = f"{measure.run([sys.executable, '-c', IN_MEMORY, path]).answer:.4g}" if name in names[:2] else ""
        plan = f"{value:.4g}" if run.answer["valid"] else "none"
        measure.row(title, plan, f"{run.answer['lower_bound']:.4g}", f"{run.seconds:.1f}", f"{run.mebibytes:.0f}", peer)
