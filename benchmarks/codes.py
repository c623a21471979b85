"""PCI plans for the instances of Andrade, Pessoa and Stawiarski: pyomo-cell beside CP-SAT, at equal time and cores.

pyomo-cell's time is that of the whole command, and CP-SAT's that of its solver alone. Both go through the checker.
"""

import argparse
import csv
import json
import sys
import tempfile
from pathlib import Path

import measure
import pci_instances

import pyomo_cell as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instances", type=Path, nargs="*")
parser.add_argument("--published", type=Path, help="A CSV file with rows of file, remark, measure and value.")
parser.add_argument("--generated", type=int, help="Also plan so many generated cells from nothing, for twice as long.")
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--alone", action="store_true", help="Leave CP-SAT out.")
parser.add_argument("--ortools-python", default=sys.executable, help="A Python with ortools.")
given = parser.parse_args()

_GENERATED = """
import sys, dataclasses
import pyomo_cell as pc
from pyomo_cell.examples.lte import lte
network = lte(int(sys.argv[1]) // 3, carriers=1, neighbours=30)
cells = tuple(dataclasses.replace(cell, pci=None, rsi=None) for cell in network.cells)
pc.write(dataclasses.replace(network, cells=cells), sys.argv[2])
print("{}")
"""


def published(path):
    rows = csv.reader(given.published.read_text().splitlines()) if given.published else ()
    return [row[3] for row in rows if Path(row[0]).name == path.name] or ["", ""]


def cp_sat(path, folder):
    command = [given.ortools_python, measure.HERE / "cpsat_codes.py"]
    codes = measure.run(command, json.dumps({"path": str(path), "seconds": given.time_limit})).answer["codes"]
    audit = codes and pc.check_codes(pc.read(folder), "pci", dict(enumerate(codes)))
    return f"{audit.interference:,.0f}" if audit else "none"


measure.compile_kernels()
measure.header("Instance", "Pairs", "Bound", "Changes", "Seconds", "Published pairs", "Their changes", "CP-SAT pairs")
for path in given.instances:
    with tempfile.TemporaryDirectory() as folder:
        pci_instances.convert(path, folder)
        run = measure.pyomo_cell("codes", "pci", folder, "--time-limit", given.time_limit)
        ours = [
            f"{run.answer[key]:,.0f}" if run.answer["valid"] else "none"
            for key in ("interference", "lower_bound", "changes")
        ]
        peer = "" if given.alone else cp_sat(path, folder)
    measure.row(path.stem.removeprefix("pci_"), *ours, f"{run.seconds:.1f}", *published(path), peer)

if given.generated:
    with tempfile.TemporaryDirectory() as folder:
        measure.run([sys.executable, "-c", _GENERATED, given.generated, folder])
        run = measure.pyomo_cell("codes", "pci", folder, "--time-limit", 2 * given.time_limit)
    figures = ", ".join(f"{key} {run.answer[key]}" for key in ("valid", "interference", "lower_bound"))
    print(
        f"\n{len(run.answer['codes']):,} generated cells in {run.seconds:.1f} s and {run.mebibytes:.0f} MiB: {figures}"
    )
