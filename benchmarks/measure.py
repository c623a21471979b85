"""What the benchmark scripts share: running a whole command, and printing a table."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent


class Measured(NamedTuple):
    answer: dict
    seconds: float
    mebibytes: float


def run(command, text=""):
    """The JSON that a process prints, its wall-clock time and its peak memory."""
    began = time.monotonic()
    process = subprocess.Popen([*map(str, command)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    with process.stdin, process.stdout:
        process.stdin.write(text)
        process.stdin.close()
        printed = process.stdout.read()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    return Measured(json.loads(printed), time.monotonic() - began, usage.ru_maxrss / 1024)


def pyomo_cell(*arguments):
    return run([sys.executable, "-m", "pyomo_cell", *arguments, "--json", "--quiet"])


_EVERY_KERNEL = """
import pyomo.environ as pyo
import pyomo_cell as pc
pc.plan(pc.example("hex7-case2"), method="paper")
pc.plan(pc.example("city"), max_iterations=1000)
pc.capacity(pc.example("hex19"))
pc.plan_codes(pc.example("lte"), "pci", time_limit=2)
pc.plan(pc.hexagonal(1_141, threshold="none", band="1", demand=1), time_limit=1)
pc.plan(pc.hexagonal(1_141, threshold=0.2, demand=1), time_limit=1)
model = pyo.ConcreteModel()
model.radio = pc.ChannelBlock()
model.radio.build(pc.example("city"), deferred=True)
model.quota = pyo.Constraint(expr=sum(model.radio.use[cell, 1] for cell in model.radio.CELLS) <= 3)
model.cost = pyo.Objective(expr=model.radio.interference())
pyo.SolverFactory("cell").solve(model, time_limit=4)
print("{}")
"""


def compile_kernels():
    """So that no measured run pays for it. A child's peak memory starts from its parent's, so not in this process."""
    return run([sys.executable, "-c", _EVERY_KERNEL]).seconds


def header(*titles):
    row(*titles)
    row(*["---"] * len(titles))


def row(*entries):
    print("| " + " | ".join(map(str, entries)) + " |", flush=True)
