"""The least penalty for Montemanni's fixed-spectrum graphs, given as FILE:CHANNELS."""

import argparse
import math
import tempfile
from pathlib import Path

import measure

_MUST_HOLD = 1e8

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("graphs", nargs="+")
parser.add_argument("--time-limit", type=float, default=60)
parser.add_argument("--seeds", type=int, default=3)
given = parser.parse_args()


def convert(path, folder):
    """A line `e u v s p` costs p where the channels are s or less apart."""
    edges = [line.split()[1:] for line in path.read_text().splitlines() if line.split()[:1] == ["e"]]
    cells = 1 + max(int(end) for edge in edges for end in edge[:2])
    rules = (f"{u},{v},{int(s) + 1},{p if float(p) < _MUST_HOLD else ''}\n" for u, v, s, p in edges)
    (folder / "Cells.csv").write_text("cell,demand\n" + "".join(f"{n},1\n" for n in range(cells)))
    (folder / "Separations.csv").write_text("cell,other,separation,penalty\n" + "".join(rules))


measure.compile_kernels()
measure.header("Graph", "Channels", "Penalty, each seed", "Bound", "Seconds")
for graph in given.graphs:
    path, channels = graph.rsplit(":", 1)
    with tempfile.TemporaryDirectory() as folder:
        convert(Path(path), Path(folder))
        options = ["--set", f"band=1-{channels}", "--time-limit", given.time_limit]
        runs = [measure.pyomo_cell("plan", folder, *options, "--seed", n) for n in range(given.seeds)]
    measure.row(
        Path(path).name.split(".")[0],
        channels,
        ", ".join(f"{run.answer['penalty']:,.0f}" if run.answer["valid"] else "invalid" for run in runs),
        f"{math.floor(min(run.answer['lower_bound'] for run in runs)):,}",
        f"{max(run.seconds for run in runs):.1f}",
    )
