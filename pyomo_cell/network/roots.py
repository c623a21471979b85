"""The PRACH roots that each cell of a network takes, and when it listens for them."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.network import prach
from pyomo_cell.network.carriers import frequency_key, lte_duplex_mode, technology_of
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.stated import StatedNetwork


def root_runs(network: StatedNetwork) -> list[Ints]:
    """For each cell, how many roots it would take from each RSI. Like cells share one array."""
    cells = network.cells
    settings = network.settings
    found: dict[tuple[object, ...], Ints] = {}
    runs = []
    for cell, length in zip(cells, _sequence_lengths(cells, settings), strict=True):
        key = (cell.rsi_roots, cell.zero_correlation_zone, cell.cell_range, length, cell.high_speed, _is_lte(cell))
        if key not in found:
            try:
                found[key] = _root_runs(cell, length, settings)
            except BadValue as error:
                raise InputError(f"Cell {cell.name}: {error.message}", fix=error.fix, at=network.name) from None
        runs.append(found[key])
    return runs


def _is_lte(cell: Cell) -> bool:
    return technology_of(cell) == "LTE"


def _sequence_lengths(cells: Sequence[Cell], settings: Settings) -> list[int]:
    """The setting is for the cells whose own columns leave the length open."""
    default = settings.prach_length or prach.LONG
    surely_long = _surely_long(cells) if default == prach.SHORT else [False] * len(cells)
    lengths = []
    for cell, is_long in zip(cells, surely_long, strict=True):
        if cell.prach_length is not None:
            lengths.append(cell.prach_length)
        elif cell.prach_configuration in prach.FORMAT_4_CONFIGURATIONS and lte_duplex_mode(cell) == "TDD":
            lengths.append(prach.SHORT)
        else:
            lengths.append(prach.LONG if is_long else default)
    return lengths


def _surely_long(cells: Sequence[Cell]) -> list[bool]:
    """Marks LTE FDD, which has no short sequences, and the carriers on which most RSIs are too high for those."""
    keys = [frequency_key(cell) for cell in cells]
    high_less_low: Counter[Hashable] = Counter()
    for cell, key in zip(cells, keys, strict=True):
        if cell.rsi is not None and cell.prach_length is None and technology_of(cell) is not None:
            high_less_low[key] += 1 if cell.rsi > prach.HIGHEST_SHORT_RSI else -1
    return [high_less_low[key] > 0 or lte_duplex_mode(cell) == "FDD" for cell, key in zip(cells, keys, strict=True)]


def _root_runs(cell: Cell, length: int, settings: Settings) -> Ints:
    high_speed = settings.high_speed if cell.high_speed is None else cell.high_speed
    if cell.rsi_roots is None and cell.zero_correlation_zone is not None:
        shift = prach.shift_of_zone(cell.zero_correlation_zone, length, high_speed, is_nr=not _is_lte(cell))
    elif cell.rsi_roots is None and cell.cell_range and length == prach.LONG:
        shift = prach.shift_of_range(cell.cell_range, high_speed)
    else:
        return np.full(length - 1, cell.rsi_roots or settings.rsi_roots)
    return prach.roots_from_each_rsi(shift, length, high_speed)


def occasions_can_overlap(cells: Sequence[Cell], first: Ints, second: Ints) -> Bools:
    """For the pairs of cells `first[k]` and `second[k]`: False where their PRACH occasions are in different subframes.

    That is known only for LTE FDD with preamble format 0. The cells' frames are taken to start together.
    """
    subframes = np.array([_subframes_as_bits(cell) for cell in cells], dtype=np.int64)
    return np.asarray(subframes[first] & subframes[second] != 0)


def _subframes_as_bits(cell: Cell) -> int:
    subframes = prach.ALL_SUBFRAMES
    if cell.prach_configuration is not None and lte_duplex_mode(cell) == "FDD":
        subframes = prach.FDD_SUBFRAMES.get(cell.prach_configuration, subframes)
    return sum(1 << subframe for subframe in subframes)
