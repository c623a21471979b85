"""Reading a wide export under a cap on memory, beside pandas. Twice the rows should take twice the time."""

import random
import sys
import tempfile
from pathlib import Path

import measure

CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
import pandas
from pyomo_cell import read
began = time.monotonic()
rows = len({})
print(json.dumps({{"rows": rows, "seconds": time.monotonic() - began}}))
"""
FILLERS = [
    lambda chance, n: f"{100 + n % 900}-{chance.randrange(1_000, 65_536)}",  # a key that looks like a range
    lambda chance, n: f"20{chance.randrange(10, 26)}-{chance.randrange(1, 13):02}-{chance.randrange(1, 29):02}",
    lambda chance, n: f"{chance.randrange(500)}-{chance.randrange(500, 99_999)}",
    lambda chance, n: str(chance.randrange(10**9)),
    lambda chance, n: f"SubNetwork={n // 500} Cell={chance.randrange(10**6)}",
]


def write(path, rows):
    chance, fillers = random.Random(0), [FILLERS[c % len(FILLERS)] for c in range(96)]
    with path.open("w") as file:
        print("Cell Name,Site,BCCH,TCH", *(f"Field {c}" for c in range(len(fillers))), sep=",", file=file)
        for n in range(rows):
            bcch = 1 + 4 * (n % 15)
            print(f"C{n},S{n // 3},{bcch},{bcch + 62}", *(own(chance, n) for own in fillers), sep=",", file=file)


with tempfile.TemporaryDirectory() as folder:
    measure.header("Rows by 100 columns", "Seconds", "MiB", "pandas alone, seconds", "MiB")
    for rows in (12_500, 25_000, 50_000):
        write(path := Path(folder, "cells.csv"), rows)
        runs = [
            measure.run([sys.executable, "-c", CAPPED.format(call), path])
            for call in ("read(sys.argv[1])", "pandas.read_csv(sys.argv[1])")
        ]
        assert [run.answer["rows"] for run in runs] == [rows, rows]
        measure.row(f"{rows:,}", *(x for run in runs for x in (f"{run.answer['seconds']:.1f}", f"{run.mebibytes:.0f}")))
