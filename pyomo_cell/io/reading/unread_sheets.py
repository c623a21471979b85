"""What the sheets and files that were not read seem to hold."""

import re
from pathlib import Path

from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.cell_lookup import Key
from pyomo_cell.io.reading.header import find_header
from pyomo_cell.io.reading.schema import CELLS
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
_RESULTS = (".json", ".html", ".geojson", ".kml", ".ass", ".xlsx", ".png", ".svg")


def what_a_sheet_seems(sheet: Sheet, names: Key, cells: Table) -> str | None:
    """A sheet with the header of the Cells sheet, and some of its names, is another plan for the same cells."""
    rows = [[values.text(word) for word in row[:50] if word is not None] for row in sheet.grid[:200]]
    header = find_header(sheet, CELLS)
    if header and header.labels == cells.header.labels:
        knows_a_cell = any(word in names and not word.isdigit() for row in rows for word in row)
        return None if knows_a_cell or len(rows) <= header.last + 1 else MORE_CELLS
    if _relates_cells(rows, names):
        return PAIRS
    meanings = {CELLS.meaning_of(label) for labels in header.labels for label in labels} - {None} if header else set()
    lacking = {
        what: telling for what, telling in _TELLING.items() if what == "channels" or not telling & cells.columns.keys()
    }
    return next((what for what, telling in lacking.items() if meanings & telling and len(meanings) > 1), None)


def what_a_file_seems(path: Path, names: Key) -> str | None:
    if re.search(r"interf|matrix|neighbo|adjac|\.im\d$|\.clc$", path.name, re.IGNORECASE):
        return PAIRS
    try:
        with path.open("rb") as file:
            lines = file.read(50_000).decode("utf-8", "replace").splitlines()
    except OSError:
        return None
    rows = [re.split(r"[\s,;|\"]+", line) for line in lines]
    return PAIRS if path.suffix.lower() not in _RESULTS and _relates_cells(rows, names) else None


def _relates_cells(rows: list[list[str]], names: Key) -> bool:
    """Whether many rows name two cells, or one row names several. Numbers prove nothing."""
    counts = [len({word for word in row if word in names and not word.isdigit()}) for row in rows if any(row)]
    return max(counts, default=0) >= 3 or 3 * counts.count(2) > len(counts)
