"""A whole country by regions: its interference a cell beside a town's, its PCIs, and Dask beside threads."""

import argparse
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import measure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--parts", nargs="*", default=["plans", "pcis", "dask"])
given = parser.parse_args()

LOSSES = {
    "2 Dask workers": None,
    "The same, with one killed at 30 s": "SIGKILL",
    "The same, with one frozen at 30 s": "SIGSTOP",
}
CLUSTER = """
import os, signal, sys
from distributed import Client, LocalCluster
if __name__ == "__main__":
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, silence_logs=50) as cluster:
        Client(cluster).run(lambda: __import__("pyomo_cell.search.regions.turn") and None)
        print(cluster.scheduler_address, flush=True)
        nanny = cluster.workers[0]
        for name in sys.stdin:
            nanny.process.on_exit = None  # So that it is not started again.
            os.kill(nanny.pid, signal.Signals[name.strip()])
"""
MISTYPE = """
import random, sys
import pyomo_cell as pc
network, chance = pc.read(sys.argv[1], settings={"band": "1-40"}, plan=sys.argv[2]), random.Random(0)
plan = {name: list(channels) for name, channels in network.current_plan.items()}
for name in chance.sample(network.names, len(network) // 20):
    plan[name][0] = chance.randint(1, 40)
pc.write(network.with_channels(plan), sys.argv[3])
"""
FIRST_PLAN = """
import json, sys
import pyomo_cell as pc
def stop_at_the_first(step):
    if step.best is not None:
        raise KeyboardInterrupt
network = pc.read(sys.argv[1], settings={"band": "1-40"})
print(json.dumps(pc.plan(network, time_limit=120, progress=stop_at_the_first).valid))
"""


@contextmanager
def cluster(signal_to_a_worker, after=30):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], **pipes) as process:
        address = process.stdout.readline().strip()
        if signal_to_a_worker:
            threading.Timer(after, lambda: print(signal_to_a_worker, file=process.stdin, flush=True)).start()
        yield address


def sectors(count):
    if not (path := Path(folder, f"sectors{count}.csv")).exists():
        subprocess.run([sys.executable, measure.HERE / "large_inputs.py", folder, path.name], check=True)
    return path


def plan(count, limit, where="2 threads", *options, town=None):
    outputs = ["-o", Path(folder, "plan.csv")]
    run = measure.pyomo_cell("plan", sectors(count), "--set", "band=1-40", "--time-limit", limit, *outputs, *options)
    each = 1000 * run.answer["interference"] / count if run.answer["valid"] else float("nan")
    figures = f"{each:.3f}", f"{each / (town or each):.2f}", f"{run.answer['lower_bound']:.3g}"
    measure.row(f"{count:,}", limit, where, *figures, f"{run.seconds:.1f}", f"{run.mebibytes:.0f}")
    return each


def repair(count, limit):
    """Of the last plan, with a channel mistyped in one cell of twenty."""
    planned, mistyped = Path(folder, "plan.csv"), Path(folder, "mistyped.xlsx")
    subprocess.run([sys.executable, "-c", MISTYPE, sectors(count), planned, mistyped], check=True)
    return measure.pyomo_cell("plan", mistyped, "--objective", "retunes", "--time-limit", limit)


measure.compile_kernels()
with tempfile.TemporaryDirectory() as folder:
    measure.header("Cells", "Limit", "On", "For 1,000 cells", "Times the town's", "Bound", "Seconds", "MiB")
    town = plan(4_800, 15)
    plan(48_000, 30, town=town)
    repaired = repair(48_000, 30)
    if "dask" in given.parts:
        plan(48_000, 60, town=town)
        for where, loss in LOSSES.items():
            with cluster(loss) as address:
                plan(48_000, 60, where, "--scheduler", address, town=town)
    for count, limit in ((48_000, 150), (235_000, 300)) * ("plans" in given.parts):
        plan(count, limit, town=town)
    retunes, bound = repaired.answer["retunes"], repaired.answer["lower_bound"]
    taken = f"{repaired.seconds:.1f} s and {repaired.mebibytes:.0f} MiB"
    print(f"\nA repair of 48,000 cells: {retunes} retunes and a bound of {bound}, in {taken}.")
    run = measure.run([sys.executable, "-c", FIRST_PLAN, sectors(48_000)])
    print(f"\nThe first checked plan for 48,000 cells: {run.seconds:.1f} s{'' if run.answer else ', and invalid'}.")
    if "pcis" in given.parts:
        run = measure.pyomo_cell("codes", "pci", sectors(235_000), "--time-limit", 110, "-o", Path(folder, "pcis.csv"))
        print(f"\nPCIs for 235,000 cells: {run.answer['status']}, in {run.seconds:.1f} s and {run.mebibytes:.0f} MiB.")
