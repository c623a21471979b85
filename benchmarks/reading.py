"""Reading large inputs into a Network, beside the libraries that only split the same files into values."""

import subprocess
import sys
import tempfile

import measure

READ = """
import json, sys, time
import pandas
from pyomo_cell import read
began = time.monotonic()
pairs = len(read(sys.argv[1]).measured)
print(json.dumps({"pairs": pairs, "seconds": time.monotonic() - began}))
"""
PEER = """
import json, sys, time
import pandas
began = time.monotonic()
pandas.{}
print(json.dumps({{"seconds": time.monotonic() - began}}))
"""
CASES = [
    ("2,000 × 2,000 matrix, xlsx", "matrix.xlsx", "read_excel(sys.argv[1], None, engine='calamine')"),
    ("1,000,000 pairs, CSV", "pairs", "read_csv(sys.argv[1] + '/interference.csv')"),
]

with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, measure.HERE / "large_inputs.py", folder, "matrix.xlsx", "pairs"], check=True)
    measure.header(
        "Input", "Pairs read", "Seconds", "With starting up", "MiB", "pandas alone, seconds", "With starting up", "MiB"
    )
    for title, name, call in CASES:
        ours, peer = (
            min(
                (measure.run([sys.executable, "-c", code, f"{folder}/{name}"]) for _ in range(3)),
                key=lambda run: run.seconds,
            )
            for code in (READ, PEER.format(call))
        )
        figures = (
            text
            for run in (ours, peer)
            for text in (f"{run.answer['seconds']:.1f}", f"{run.seconds:.1f}", f"{run.mebibytes:.0f}")
        )
        measure.row(title, f"{ours.answer['pairs']:,}", *figures)
