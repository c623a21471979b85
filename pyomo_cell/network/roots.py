"""The PRACH roots that each cell of a network takes."""

from collections.abc import Sequence

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.network import prach
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.settings import Settings


def root_runs(cells: Sequence[Cell], settings: Settings, network_name: str) -> list[Ints]:
    """For each cell, how many roots it would take from each RSI. Like cells share one array."""
    found: dict[tuple[object, ...], Ints] = {}
    runs = []
    for c in cells:
        key = (c.rsi_roots, c.zero_correlation_zone, c.cell_range, c.prach_length, c.high_speed, c.technology)
        try:
            runs.append(found[key] if key in found else found.setdefault(key, _root_runs(c, settings)))
        except BadValue as error:
            raise InputError(f"Cell {c.name}: {error}", at=network_name) from None
    return runs


def _root_runs(cell: Cell, settings: Settings) -> Ints:
    length = cell.prach_length or settings.prach_length
    high_speed = settings.high_speed if cell.high_speed is None else cell.high_speed
    if cell.rsi_roots is None and cell.zero_correlation_zone is not None:
        shift = prach.shift_of_zone(cell.zero_correlation_zone, length, high_speed, cell.technology != "LTE")
    elif cell.rsi_roots is None and cell.cell_range and length == prach.LONG:
        shift = prach.shift_of_range(cell.cell_range, high_speed)
    else:
        return np.full(length - 1, cell.rsi_roots or settings.rsi_roots)
    return prach.roots_from_each_rsi(shift, length, high_speed)
