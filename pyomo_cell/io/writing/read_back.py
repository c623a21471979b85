"""A file that holds a plan is read back before it takes its place."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.sheet import Damaged, Sheet, Values, reference
from pyomo_cell.io.read import sheets_of
from pyomo_cell.io.reading.network import Input, source_in, take_cells
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.network import values
from pyomo_cell.network.cell import CODES, Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown


@dataclass(frozen=True)
class Draft:
    """The bytes of a file. If it holds a `network`, its sheets must have these `grids`, by title."""

    data: bytes
    network: Network | None = None
    grids: dict[str, Values] = field(default_factory=dict)


class Misread(InputError):
    """A file would not say what was checked."""

    def __init__(self, path: Path, why: str) -> None:
        super().__init__(
            f"It was not written, since it does not read back as the plan that was checked. {why}", at=path
        )


def require_faithful_workbook(draft: Draft, path: Path) -> None:
    """It must read back with no option."""
    if draft.network is not None:
        sheets = sheets_read_back(draft.data, path, None)
        for sheet in sheets:
            if sheet.title in draft.grids:
                require_values(sheet, draft.grids[sheet.title], path)
        require_plan(sheets, ReadOptions(), {}, draft.network, path)


def sheets_read_back(data: bytes, path: Path, encoding: str | None) -> list[Sheet]:
    try:
        return sheets_of(data, path, encoding, Diagnostics())
    except InputError as error:
        raise Misread(path, error.faults[0]) from None


def require_values(sheet: Sheet, expected: Values, path: Path) -> None:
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


def require_plan(
    sheets: list[Sheet], choices: ReadOptions, overrides: Mapping[str, object], network: Network, path: Path
) -> None:
    diagnostics = Diagnostics()
    try:
        source = source_in(Input(str(path), sheets, diagnostics), choices)
        cells = take_cells(source, source.settings.settings.changed(overrides), diagnostics).cells
        diagnostics.raise_any()
    except InputError as error:
        raise Misread(path, error.faults[0]) from None
    found = {cell.name: cell for cell in cells}
    for cell in network.cells:
        if (again := found.get(cell.name)) is None:
            if cell.channels or cell.has_a_code:
                raise Misread(path, f"Cell {cell.name} would be left out.")
        elif difference := _difference(cell, again, network.spectrum.gsm):
            raise Misread(path, f"Cell {cell.name} would have {difference}.")


def _difference(cell: Cell, again: Cell, gsm: bool) -> str | None:
    if not are_the_same_channels(cell.channels, again.channels):
        return f"the channels [{values.as_list(again.channels)}] in place of [{values.as_list(cell.channels)}]"
    if sorted(cell.ma_list) != sorted(again.ma_list):
        return f"the list [{values.as_list(again.ma_list)}] in place of [{values.as_list(cell.ma_list)}]"
    if _maios_by_band(cell, gsm) != _maios_by_band(again, gsm):
        return f"the MAIOs [{values.as_list(again.maio)}] in place of [{values.as_list(cell.maio)}]"
    for name in CODES:
        if (code := getattr(cell, name.lower())) != (other := getattr(again, name.lower())):
            return f"{'no' if other is None else 'the'} {name} {'' if other is None else f'{other} '}in place of {code}"
    return "codes that are no longer frozen" if cell.keeps_its_codes and not again.keeps_its_codes else None


def _maios_by_band(cell: Cell, gsm: bool) -> list[list[int]]:
    if not (cell.ma_list and cell.maio):
        return [sorted(cell.maio)]
    return [sorted(band.maios) for band in cell.band_lists(len(cell.maio), gsm)]


def are_the_same_channels(planned: Sequence[int], again: Sequence[int]) -> bool:
    """The TCHs may come in another order."""
    return [*planned[:1]] == [*again[:1]] and set(planned) == set(again) and len(again) <= len(planned)
