"""A file that holds a plan is read back before it takes its place."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.sheet import Damaged, Sheet, Values, reference
from pyomo_cell.io.read import sheets_of
from pyomo_cell.io.reading.network import Input, source_in, take_cells, take_pairs
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.network import values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.difference import Difference
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_COMPARED_BY_MEANING = ("channels", "ma_list", "maio", "demand", "hopping", "frozen", "keeps_its_codes")
# These say how the cell was read, and not what it is.
_NOT_COMPARED = ("is_held", "has_maios_in_steps", "transceivers_by_band")
_COLUMN_NAMES = {column.attribute: name for name, column in fields_of(Cell).items()}
_COMPARED_AS_THEY_ARE = {
    item.name: _COLUMN_NAMES.get(item.name, item.name.replace("_", " "))
    for item in fields(Cell)
    if item.compare and item.name not in (*_COMPARED_BY_MEANING, *_NOT_COMPARED)
}


@dataclass(frozen=True)
class Draft:
    """The bytes of a file. If it holds a `network`, its sheets must have these `grids`, by title."""

    data: bytes
    network: Network | None = None
    grids: dict[str, Values] = field(default_factory=dict)
    made_from: Sequence[Sheet] = ()


class Misread(InputError):
    """A file would not say what was checked."""

    def __init__(self, path: Path, why: str) -> None:
        super().__init__(
            f"It was not written, since it does not read back as the plan that was checked. {why}", at=path
        )


def require_faithful_workbook(draft: Draft, path: Path) -> None:
    """It must read back with no option."""
    if draft.network is not None:
        sheets = sheets_read_back(draft.data, path, None, draft.made_from)
        for sheet in sheets:
            if sheet.title in draft.grids:
                require_values(sheet, draft.grids[sheet.title], path)
        require_network(sheets, ReadOptions(), {}, draft.network, path)


def sheets_read_back(data: bytes, path: Path, encoding: str | None, made_from: Sequence[Sheet] = ()) -> list[Sheet]:
    try:
        return sheets_of(data, path, encoding, Diagnostics(), made_from)
    except InputError as error:
        raise Misread(path, error.faults[0]) from None


def require_values(sheet: Sheet, expected: Values, path: Path) -> None:
    if sheet.grid is expected:
        return
    shape = np.maximum(sheet.grid.shape, expected.shape)
    found, wanted = (_padded(grid, *shape) for grid in (sheet.grid, expected))
    for r, c in np.argwhere(found != wanted).tolist():
        if str(found[r, c]) != str(wanted[r, c]) and _as_text(found[r, c]) != _as_text(wanted[r, c]):
            was, now = (shown("" if value is None else value) for value in (wanted[r, c], found[r, c]))
            raise Misread(path, f"Cell {reference(r, c)} of {sheet.title} would hold {now} in place of {was}.")


def _padded(grid: Values, height: int, width: int) -> Values:
    if grid.shape == (height, width):
        return grid
    padded = np.full((height, width), None, dtype=object)
    padded[: grid.shape[0], : grid.shape[1]] = grid
    return padded


def _as_text(value: object) -> str:
    """Formats differ in how they keep dates and line ends, and in the last digit of a number."""
    if isinstance(value, Damaged) and value.text.startswith("="):
        return "a formula"
    if isinstance(value, datetime.date):
        return datetime.datetime.fromisoformat(value.isoformat()).replace(tzinfo=None).isoformat(timespec="minutes")
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.15g}"
    return "" if value is None else " ".join(values.text(value).split()).replace("#NV", "#N/A")


def require_network(
    sheets: list[Sheet], choices: ReadOptions, overrides: Mapping[str, object], network: Network, path: Path
) -> None:
    """The sheets must give the network's cells and pairs, and no others."""
    diagnostics = Diagnostics()
    try:
        source = source_in(Input(str(path), sheets, diagnostics), choices)
        cells = take_cells(source, source.settings.settings.changed(overrides), diagnostics).cells
        pairs = take_pairs(source, network.settings, diagnostics)
        diagnostics.raise_any()
        again = replace(network, cells=cells, **pairs)
    except InputError as error:
        raise Misread(path, error.faults[0]) from None
    for discrepancy in _discrepancies(network, again):
        raise Misread(path, discrepancy)


def _discrepancies(network: Network, again: Network) -> Iterator[str]:
    difference = Difference(network, again)
    for name in difference.removed:
        yield f"Cell {name} would be left out."
    for name in difference.added:
        yield f"It would have a further cell, {name}."
    again = difference.aligned
    for n, (cell, other) in enumerate(zip(network.cells, again.cells, strict=True)):
        if cell != other:
            for what in _cell_discrepancies(network, again, n):
                yield f"Cell {cell.name} would have {what}."
    for title, pairs in difference.pairs.items():
        for (near, far), rows in pairs.items():
            fate = "would be added or have other values" if rows else "would be left out"
            yield f"In {title}, the pair {network.names[near]}, {network.names[far]} {fate}."
    if not network.strong.are_in(again.strong).all():
        yield "A strong pair that is no pair of neighbours would be left out."
    if (network.measured is None) != (again.measured is None):
        yield "Its interference would come from another source."


def _cell_discrepancies(network: Network, again: Network, n: int) -> Iterator[str]:
    """A demand or a mode of hopping may be stated in one, and follow from other values in the other."""
    cell = network.cells[n]
    other = again.cells[n]
    if not are_the_same_channels(cell.channels, other.channels):
        yield _in_place_of("channels", other.channels, cell.channels)
    if sorted(cell.ma_list) != sorted(other.ma_list):
        yield _in_place_of("list", other.ma_list, cell.ma_list)
    if _maios_by_band(cell, network.spectrum.gsm) != _maios_by_band(other, network.spectrum.gsm):
        yield _in_place_of("MAIOs", other.maio, cell.maio)
    for attribute, name in _COMPARED_AS_THEY_ARE.items():
        if getattr(cell, attribute) != getattr(other, attribute):
            yield _in_place_of(name, getattr(other, attribute), getattr(cell, attribute))
    if network.known_demand[n] != again.known_demand[n]:
        yield _in_place_of("demand", again.known_demand[n], network.known_demand[n])
    if network.hopping.modes[n] != again.hopping.modes[n]:
        yield _in_place_of("hopping", again.hopping.modes[n], network.hopping.modes[n])
    if cell.keeps_its_codes and not other.keeps_its_codes:
        yield "codes that are no longer frozen"
    # The yes that freezes a cell's codes takes in any channel that it has gained.
    gained = set(other.channels) if other.keeps_its_codes else set()
    if not set(cell.frozen) <= set(other.frozen) <= set(cell.frozen) | gained:
        yield _in_place_of("frozen channels", other.frozen, cell.frozen)


def _in_place_of(name: str, found: object, wanted: object) -> str:
    if found is None:
        return f"no {name} in place of {_in_words(wanted)}"
    return f"the {name} {_in_words(found)} in place of {_in_words(wanted)}"


def _in_words(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{' '.join(map(str, value))}]"
    return "none" if value is None else values.text(value)


def _maios_by_band(cell: Cell, gsm: bool) -> list[list[int]]:
    if not (cell.ma_list and cell.maio):
        return [sorted(cell.maio)]
    return [sorted(band.maios) for band in cell.band_lists(len(cell.maio), gsm)]


def are_the_same_channels(planned: Sequence[int], again: Sequence[int]) -> bool:
    """The TCHs may come in another order."""
    return [*planned[:1]] == [*again[:1]] and set(planned) == set(again) and len(again) <= len(planned)
