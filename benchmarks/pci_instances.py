"""The PCI instances of Andrade, Pessoa and Stawiarski (IEEE Trans. Evolutionary Computation, 2022) as CSV files."""

from pathlib import Path


def sections(path):
    """Each keyword's own value, and the rows of numbers under it."""
    values, rows = {}, {}
    for words in filter(None, map(str.split, Path(path).read_text().splitlines())):
        if words[0][0].isalpha():
            values[words[0]], rows[words[0]] = words[-1], (current := [])
        else:
            current.append([int(word) for word in words])
    return values, rows


def convert(path, folder):
    values, rows = sections(path)
    pairs = [(u, v, "yes") for u, v in rows["num_top_neighbors"]] + [
        (u, v, "no") for u, v in rows["num_regular_neighbors"]
    ]
    codes = f"{values['min_allowed_pci']}-{values['max_allowed_pci']}"
    tables = {
        "cells": [("cell", "PCI"), *((n, code) for n, (code,) in enumerate(rows["original_pcis"]))],
        "neighbours": [("cell", "neighbour", "strong"), *pairs],
        "settings": [("setting", "value"), ("PCI range", codes), ("PCI modulus", values["module_k"])],
    }
    for name, table in tables.items():
        Path(folder, f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))
