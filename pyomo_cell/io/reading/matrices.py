"""Separations and interference as a square matrix, with the cells' names on both edges."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.io.formats.sheet import Address, Sheet
from pyomo_cell.io.reading.cell_lookup import AMBIGUOUS, EMPTY, UNKNOWN, Directory
from pyomo_cell.io.reading.evidence import HALF
from pyomo_cell.io.reading.header import Header, filled_rows
from pyomo_cell.io.reading.pairs import MOST_NAMES_REFUSED, Listing
from pyomo_cell.io.reading.schema import SEPARATIONS, Layout
from pyomo_cell.io.reading.survey import share
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import Number, Whole, shown

_FEW_STRANGERS = 0.25  # of the names on the edges. With more, the matrix likely names its cells in another way.


class _Label(NamedTuple):
    """A name on an edge of the matrix, and the cell that it stands for."""

    address: Address
    name: str | None
    cell: int


def matrix_top(sheet: Sheet, directory: Directory) -> int | None:
    """The first row that is mostly names of cells, after its corner, with no names under them."""
    for r in filled_rows(sheet):
        words = _words_after_the_corner(sheet, r)
        are_distinct = len(set(words)) == len(words)
        if not are_distinct or share([word in directory.by_name for word in words]) < HALF:
            continue
        under = _words_after_the_corner(sheet, r + 1)
        is_a_list = any(word in directory.by_name and not values.DECIMAL.fullmatch(word) for word in under)
        return None if is_a_list else r
    return None


def _words_after_the_corner(sheet: Sheet, r: int) -> list[str]:
    return [values.text(word) for word in sheet.grid[r : r + 1, 1:].ravel() if word is not None]


def read_matrix(sheet: Sheet, top: int, layout: Layout, directory: Directory, diagnostics: Diagnostics) -> Listing:
    diagnostics.note(sheet.name, "Read as a matrix.")
    table = Table.under(sheet, Header(top, top, [[] for _ in range(sheet.width)]), diagnostics)
    filled = np.asarray(sheet.filled[table.rows].any(axis=0))
    edge = int(filled.argmax()) if len(table) else 0
    columns = [c for c in np.flatnonzero(filled | sheet.filled[top]).tolist() if c > edge]
    if sheet.get(top, edge) is not None and values.text(sheet.get(top, edge)) in directory.by_name:
        message = "A matrix needs the cells' names along its top and down its left edge."
        diagnostics.fault(sheet.place(top, edge), message, fix="Add what is missing.")
        columns = []
    down = directory.end(table, (edge,))
    heading = Table(sheet, table.header, diagnostics, np.array([top]))
    names = [heading.texts([c])[0] for c in columns]
    across = directory.cells_named(table, (edge,), names)
    on_the_left = map(
        _Label, [(row, edge) for row in table.rows.tolist()], [down.names[k] for k in down.codes], down.cells
    )
    on_top = map(_Label, [(top, c) for c in columns], names, across)
    _account_for_strangers(table, layout, directory, [*on_the_left, *on_top])

    column = layout.columns[2]
    assert isinstance(column.parse, Number | Whole)
    numbers = table.matrix(columns, column.parse, values.is_placeholder)
    counts = ~np.isnan(numbers) & (down.cells >= 0)[:, None] & (across >= 0)
    if layout is not SEPARATIONS:  # The diagonal is kept, so that a matrix of zeros is not an empty sheet.
        counts &= (numbers != 0) | (down.cells[:, None] == across)
    r, at = np.nonzero(counts)
    return Listing(table, down.cells[r], across[at], table.rows[r], {column.name: numbers[counts]})


def _account_for_strangers(table: Table, layout: Layout, directory: Directory, edges: list[_Label]) -> None:
    unknown = list(dict.fromkeys(label.name for label in edges if label.cell == UNKNOWN))
    may_skip = layout is not SEPARATIONS and len(unknown) <= _FEW_STRANGERS * len(edges)
    refused = {EMPTY, AMBIGUOUS}
    if not may_skip:
        refused.add(UNKNOWN)
    faulty = [label for label in edges if label.cell in refused]
    for label in faulty[:MOST_NAMES_REFUSED]:
        place = table.sheet.place(*label.address)
        if label.name:
            table.diagnostics.fault(place, directory.complaint(label.name, label.cell))
        else:
            table.diagnostics.fault(place, "The cell's name is missing.", fix="Fill it in.")
    if unknown and may_skip:
        message = f"Skipped {counted(len(unknown), 'cell')} outside the export ({examples(map(shown, unknown))})."
        table.diagnostics.note(table.sheet.name, message)
