"""Planned lists beside 1×1 and 1×3 reuse in the same spectrum, by simulation; and the audit of a large network."""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import measure
import numpy as np
import pandas as pd

import pyomo_cell as pc
from pyomo_cell.examples.city import city

sys.path.append(str(measure.HERE.parent))
from tests.hopping.simulation import simulate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", type=Path, help="A COST 259 file, whose first 24 channels become the BCCH band.")
parser.add_argument("--time-limit", type=float, default=10)
given = parser.parse_args()


def hopping(network, band, load):
    """Every TCH hops, and no cell has a plan yet."""
    cells = (
        replace(c, channels=(), frozen=(), blocked=(), demand=int(n))
        for c, n in zip(network.cells, network.demand, strict=True)
    )
    settings = {
        "band": band,
        "BCCH band": band[:24],
        "hopping band": band[25:],
        "hopping": "synthesised",
        "TCH load": load,
    }
    return replace(network, cells=tuple(cells)).with_settings(settings)


def with_reuse(network, groups):
    """The hopping band is dealt out in turn to so many groups, and a site's cells take those in turn."""
    band, seen = network.settings.hopping_band, Counter()
    band, cells = band[: len(band) // groups * groups], []
    for cell, site in zip(network.cells, network.sites, strict=True):
        cells.append(replace(cell, ma_list=band[seen[site] % groups :: groups]))
        seen[site] += 1
    return replace(network, cells=tuple(cells)).with_settings({"hopping lists": "current"})


def schemes(network):
    third = len(network.settings.hopping_band) // 3
    yield "1×1", with_reuse(network, 1)
    yield "1×3", with_reuse(network, 3)
    for length in (third, third // 2):
        yield f"Planned, {length} a cell", network.with_settings({"hopping lists": "cell", "list length": length})


networks = {"city": (city(), list(range(1, 62)))}
if given.scenario:
    networks[given.scenario.stem] = (scenario := pc.read(given.scenario), scenario.settings.band)
measure.compile_kernels()
measure.header("Network", "TCH load", "Lists", "Simulated", "Checker", "Bound", "Bursts hit", "Clashes")
for name, (network, band) in networks.items():
    for load in (0.3, 0.7):
        for scheme, own in schemes(hopping(network, band, load)):
            if not (plan := pc.plan(own, time_limit=given.time_limit)).valid:
                measure.row(name, load, scheme, plan.status, "", "", "", "")
                continue
            found = simulate(own, plan.assignment, plan.hopping, load)
            figures = f"{found.interference:.4g} ± {found.error:.2g}", f"{plan.interference:.4g}", f"{plan.bound:.3g}"
            measure.row(name, load, scheme, *figures, f"{found.bursts_hit.mean():.1%}", found.clashes)

print()
measure.header("15,000 cells, 2 of 3 transceivers hopping", "Violations", "Seconds", "MiB")
with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, measure.HERE / "large_inputs.py", folder, "sectors15000.csv"], check=True)
    cells, chance = pd.read_csv(path := Path(folder, "sectors15000.csv")), np.random.default_rng(0)
    site, sector = np.divmod(cells.index, 3)
    cells = cells.assign(demand=3, BCCH=1 + 2 * sector + 6 * (site % 4), HSN=1 + site % 63, hopping="RF_FH")
    cells["MAIO"] = [f"{2 * n} {2 * n + 6}" for n in sector]
    drawn = [" ".join(map(str, 30 + chance.permutation(36)[:12])) for _ in range(site.max() + 1)]
    for title, lists in (("One list for all", "30-41"), ("12 of 36 channels for each site", np.array(drawn)[site])):
        cells.assign(MA=lists).to_csv(path, index=False)
        run = measure.pyomo_cell("check", path, "--set", "band=1-65")
        measure.row(title, f"{len(run.answer['violations']):,}", f"{run.seconds:.1f}", f"{run.mebibytes:.0f}")
