"""The first run, which compiles the kernels, beside the second."""

import os
import tempfile

import measure

measure.header("Network", "First run, seconds", "Second run")
for name in ("philadelphia", "hex7-case2"):
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            runs.append(
                [measure.pyomo_cell("plan", measure.HERE.parent / "data" / f"{name}.xlsx").seconds for _ in "12"]
            )
    measure.row(name, *(f"{min(seconds):.1f}" for seconds in zip(*runs, strict=True)))
