"""What the sheets and files that were not read seem to hold."""

import re
from pathlib import Path

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import cell_lookup, vocabulary
from pyomo_cell.io.reading.cell_lookup import AMBIGUOUS, Directory
from pyomo_cell.io.reading.evidence import HALF
from pyomo_cell.io.reading.header import find_header
from pyomo_cell.io.reading.schema import CELLS, COMBINED, INTERFERENCE, NEIGHBOURS, Layout
from pyomo_cell.io.reading.sheets import is_loosely_titled
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values

PAIRS = "a matrix or a list of neighbours"

MORE_CELLS = "more cells"

_TELLING = {
    "channels": {"BCCH", "TCH list", "numbered"},
    "positions": {"lat", "x"},
    "a band": {"layer"},
    "PCIs": {"PCI"},
    "RSIs": {"RSI"},
}
_FAR_END = {"neighbour", "far end"}
_ROWS_LOOKED_AT = 200
_COLUMNS_LOOKED_AT = 50
_BYTES_LOOKED_AT = 50_000
_RESULTS = (".json", ".html", ".geojson", ".kml", ".ass", ".xlsx", ".png", ".svg")


def plain_layout(sheet: Sheet) -> Layout | None:
    """Neighbours or Interference, if its title or its headers leave no doubt that it is such a table, and today's."""
    if any(re.fullmatch(vocabulary.NOT_IN_FORCE, word) for word in vocabulary.words(sheet.title)):
        return None
    return _layout_by_its_names(sheet)


def _layout_by_its_names(sheet: Sheet) -> Layout | None:
    has_measurements = not _meanings(sheet, INTERFERENCE).isdisjoint(("co", "C/I"))
    if has_measurements or is_loosely_titled(INTERFERENCE, sheet.title):
        return INTERFERENCE
    if is_loosely_titled(NEIGHBOURS, sheet.title):
        return NEIGHBOURS
    meanings = _meanings(sheet, NEIGHBOURS)
    has_nothing_else = sheet.width == 2
    if meanings & _FAR_END and ("handovers" in meanings or has_nothing_else):
        return NEIGHBOURS
    return None


def likeliest_layout(sheet: Sheet, has_neighbours: bool) -> Layout:
    """For a sheet of pairs."""
    if layout := _layout_by_its_names(sheet):
        return layout
    return INTERFERENCE if has_neighbours and sheet.width > 2 else NEIGHBOURS


def _meanings(sheet: Sheet, layout: Layout) -> set[str | None]:
    header = find_header(sheet, layout)
    if header is None:
        return set()
    return {layout.meaning_of(label) for labels in header.labels for label in labels} - {None}


def what_a_sheet_seems(sheet: Sheet, directory: Directory) -> str | None:
    """A sheet with the header of the Cells sheet, and some of its names, is another plan for the same cells."""
    cells = directory.table
    top = sheet.grid[:_ROWS_LOOKED_AT, :_COLUMNS_LOOKED_AT]
    rows = [[values.text(word) for word in row if word is not None] for row in top]
    header = find_header(sheet, CELLS)
    if header and header.labels == cells.header.labels:
        knows_a_cell = any(word in directory.by_name and not word.isdigit() for row in rows for word in row)
        return None if knows_a_cell or len(rows) <= header.last + 1 else MORE_CELLS
    if _relates_cells(rows, directory) or _is_headed_as_pairs(sheet, directory):
        return PAIRS
    meanings = _meanings(sheet, CELLS)
    for what, telling in _TELLING.items():
        is_lacking = what == "channels" or telling.isdisjoint(cells.columns)
        if is_lacking and meanings & telling and len(meanings) > 1:
            return what
    return None


def _is_headed_as_pairs(sheet: Sheet, directory: Directory) -> bool:
    """For tables that name cells by numbers, or by a key that the Cells sheet lacks."""
    header = find_header(sheet, NEIGHBOURS)
    if header is None or header.last + 1 == sheet.height:
        return False
    if _layout_by_its_names(sheet) and _meanings(sheet, NEIGHBOURS) & _FAR_END:
        return True
    table = Table.under(sheet, header, Diagnostics())
    far_ends = cell_lookup.keys_in(table, vocabulary.TARGET).single
    # NCI is a cell's own identity, and no neighbour's CI.
    far_ends = [columns for columns in far_ends if vocabulary.key(header.title(columns[0])) != "nci"]
    return any(directory.share_known(table, columns) > HALF for columns in far_ends)


def what_a_file_seems(path: Path, directory: Directory) -> str | None:
    is_titled = any(is_loosely_titled(layout, path.stem) for layout in COMBINED)
    if is_titled or re.search(r"interf|matrix|neighbo|adjac|\.im\d$|\.clc$", path.name, re.IGNORECASE):
        return PAIRS
    try:
        with path.open("rb") as file:
            lines = file.read(_BYTES_LOOKED_AT).decode("utf-8", "replace").splitlines()
    except OSError:
        return None
    rows = [re.split(r"[\s,;|\"]+", line) for line in lines]
    return PAIRS if path.suffix.lower() not in _RESULTS and _relates_cells(rows, directory) else None


def _relates_cells(rows: list[list[str]], directory: Directory) -> bool:
    """Whether a third of the rows name two cells, or one row names several."""
    counts = [_cells_named(row, directory) for row in rows if any(row)]
    return max(counts, default=0) >= 3 or 3 * counts.count(2) > len(counts)


def _cells_named(row: list[str], directory: Directory) -> int:
    """The most by any one key. Numbers prove nothing."""
    words = {name for word in row for name in directory.pair_in(word) or [word] if not name.isdigit()}
    return max(sum(key.get(word, AMBIGUOUS) != AMBIGUOUS for word in words) for key in directory.keys)
