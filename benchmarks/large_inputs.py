"""Writes large generated inputs: `large_inputs.py FOLDER NAME...`. It has its own process, as it takes much memory."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist


def scattered(count):
    """Names, and points at a mean spacing of 1."""
    return np.array([f"C{n:05d}" for n in range(count)]), np.random.default_rng(0).random((count, 2)) * count**0.5


def matrix(path, count=2_000):
    names, points = scattered(count)
    co = (1 + cdist(points, points)) ** -3.5
    np.fill_diagonal(co, 0)
    sheets = {
        "Cells": [["cell", "demand"], *([name, 2] for name in names)],
        "Settings": [["setting", "value"], ["band", "1-30"]],
        "Interference": [
            [None, *names],
            *([name, *map(float, np.char.mod("%.5g", row))] for name, row in zip(names, co, strict=True)),
        ],
    }
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for r, row in enumerate(rows):
                sheet.write_row(r, 0, row)


def pairs(folder, count=10_000, each=100):
    names, points = scattered(count)
    distance, nearest = (table[:, 1:].ravel() for table in KDTree(points).query(points, each + 1))
    folder.mkdir(exist_ok=True)
    pd.DataFrame({"cell": names, "demand": 2}).to_csv(folder / "cells.csv", index=False)
    (folder / "settings.csv").write_text("setting,value\nband,1-30\n")
    terms = {"victim": names.repeat(each), "interferer": names[nearest], "co": (1 + distance) ** -3.5}
    pd.DataFrame(terms).to_csv(folder / "interference.csv", index=False, float_format="%.6g")


def sectors(path, count):
    """Three to a site, on a jittered grid of 1 km."""
    chance, site = np.random.default_rng(0), np.arange(count) // 3
    side = int(np.ceil(np.sqrt(site[-1] + 1)))
    jitter = chance.uniform(-0.25, 0.25, (site[-1] + 1, 3))[site]
    cells = {
        "cell": [f"S{s:05d}{'ABC'[n % 3]}" for n, s in enumerate(site)],
        "lat": (48 + (site // side + jitter[:, 0]) / 111.2).round(5),
        "lon": (9 + (site % side + jitter[:, 1]) / 74.4).round(5),
        "azimuth": (120 * (np.arange(count) % 3) + 100 * (jitter[:, 2] + 0.25)).round(),
        "demand": 2,
    }
    pd.DataFrame(cells).to_csv(path, index=False)


for name in sys.argv[2:]:
    target = Path(sys.argv[1], name)
    if name.startswith("sectors"):
        sectors(target, int(target.stem.removeprefix("sectors")))
    else:
        {"matrix.xlsx": matrix, "pairs": pairs}[name](target)
