"""The planner's own sheets, amended to say what the network now says."""

from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.io.formats.sheet import Sheet, Workbook
from pyomo_cell.io.formats.xlsx.book import Book
from pyomo_cell.io.formats.xlsx.pages import Page, require_fit
from pyomo_cell.io.reading.network import Source, stated_settings
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.writing.cell_edits import CellEditor
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.io.writing.followers import keep_in_step
from pyomo_cell.io.writing.network_sheets import fits_a_matrix, new_pages, settings_page
from pyomo_cell.io.writing.pair_edits import PairEditor
from pyomo_cell.io.writing.read_back import Draft
from pyomo_cell.network.difference import Difference
from pyomo_cell.network.network import Network
from pyomo_cell.network.prach import LONG
from pyomo_cell.results.plans import Planned


def source_of(network: Network) -> Source | None:
    return network.origin.source if isinstance(network.origin.source, Source) else None


def require_room_in_a_workbook(network: Network) -> None:
    source = source_of(network)
    for sheet in source.sheets if source else ():
        require_fit(sheet.name, sheet.height, sheet.width)
    for pairs in () if source else (network.stated_separations, network.measured, network.neighbours):
        if pairs is not None and not fits_a_matrix(network, pairs):
            require_fit(f"{network.name}, a sheet of pairs", len(pairs) + 1, 4)


def open_book(network: Network) -> Book:
    """The planner's workbook without the sheets of an earlier result, or else an empty one."""
    source = source_of(network)
    origin = source and source.cells.table.sheet.origin
    if source is None or not isinstance(origin, Workbook) or origin.data is None:
        return Book()
    book = Book(origin)
    book.remove(source.results)
    return book


def with_network(
    book: Book, network: Network, marked: dict[str, str], diagnostics: Diagnostics, with_macros: bool
) -> Draft:
    """Amend the sheets that the book has, and add the others. `marked` highlights some cells' channels."""
    if book.has_macros and not with_macros:
        diagnostics.warn(
            network.name, "An .xlsx file holds no macros, so they are left out.", fix="To keep them, write .xlsm."
        )
    if (source := source_of(network)) is None:
        for page in new_pages(network, marked):
            book.add(page)
        return Draft(book.as_bytes(with_macros), network)
    titles: dict[Sheet, str] = {}
    for sheet in source.sheets:
        titles[sheet] = sheet.title if book.has(sheet) else book.free_title(_title_for(sheet, source), titles.values())
    all_edits, added = _edits(source, network, marked, titles, diagnostics)
    for edits in all_edits.values():
        if book.has(edits.sheet):
            amend_in(book, edits, diagnostics)
        else:
            book.add(_as_page(edits, titles[edits.sheet]))
    for page in added:
        book.add(page)
    flattened = (
        s.file
        for s in source.sheets
        if not book.has(s) and isinstance(s.origin, Workbook) and s.origin.may_have_formulas
    )
    for file in dict.fromkeys(flattened):
        diagnostics.warn(
            file, "Any formulas are written as their values.", fix="To keep them, start from one .xlsx workbook."
        )
    grids = {titles[sheet]: own.grid for sheet, own in all_edits.items()}
    return Draft(book.as_bytes(with_macros), network, grids, source.sheets)


def amend_in(book: Book, edits: Edits, diagnostics: Diagnostics) -> None:
    if replaced := book.amend(edits.sheet, edits.amendment):
        cells = f"{counted(len(replaced), 'cell')} ({examples(replaced)})"
        diagnostics.warn(
            edits.sheet.name, f"Values replace the formulas in {cells}, so that the plan stays as checked."
        )
    if (edits.new_rows or edits.removed) and book.has_formulas:
        diagnostics.note(
            edits.sheet.name,
            "Its rows have changed, and formulas show their old values until they are worked out again.",
            fix="Excel does that on opening. In LibreOffice, press Ctrl+Shift+F9.",
        )


def network_pages(network: Network, diagnostics: Diagnostics) -> list[Page]:
    """Every sheet as values."""
    if (source := source_of(network)) is None:
        return new_pages(network, {})
    titles = {sheet: _title_for(sheet, source) for sheet in source.sheets}
    all_edits, added = _edits(source, network, {}, titles, diagnostics)
    return [*(_as_page(edits, titles[sheet]) for sheet, edits in all_edits.items()), *added]


def _title_for(sheet: Sheet, source: Source) -> str:
    return next((title for title, own in source.by_title.items() if own is sheet), sheet.title)


def _as_page(edits: Edits, title: str) -> Page:
    return Page(title, edits.grid, edits.header, edits.moved(edits.marks), edits.number_formats)


class NetworkEdits(NamedTuple):
    """All that differs from what was read. `choices` are those that read the sheets afterwards."""

    source: Source
    difference: Difference
    cells: CellEditor
    by_sheet: dict[Sheet, Edits]
    new_pages: list[Page]
    choices: ReadOptions


def network_edits(
    source: Source, network: Network, marked: dict[str, str], diagnostics: Diagnostics, is_write_back: bool = False
) -> NetworkEdits:
    difference = Difference(source.network, network)
    by_sheet = {sheet: Edits(sheet, source.header_rows.get(sheet.title)) for sheet in source.sheets}
    cells = CellEditor(source.cells, difference, marked)
    cells.write(is_write_back)
    cells.take_over(source.added_rows)
    keep_in_step(source, cells.read, difference.aligned, cells.edits, by_sheet, diagnostics)
    cells.report(is_write_back, diagnostics)
    cells.edits.hand_over(by_sheet)
    pages = PairEditor(source, difference, cells, by_sheet).write(diagnostics)
    choices = _with_new_columns(source, by_sheet[cells.edits.sheet.own].new_columns)
    return NetworkEdits(source, difference, cells, by_sheet, pages, choices)


def _with_new_columns(source: Source, new_columns: dict[str, int]) -> ReadOptions:
    """The choices, with one for each new column of Cells that its header alone would not bring in."""
    columns = dict(source.choices.columns)
    header = source.cells.table.header
    for name, c in new_columns.items():
        is_found_by_its_header = header.row >= 0 and header.find(name) is None
        typed = name if is_found_by_its_header else f"#{c + 1}"
        if columns.get(name):
            columns[name] += f"+{typed}"
        elif name in columns or not is_found_by_its_header:
            columns[name] = typed
    return replace(source.choices, columns=columns, used=set())


def _edits(
    source: Source, network: Network, marked: dict[str, str], titles: dict[Sheet, str], diagnostics: Diagnostics
) -> tuple[dict[Sheet, Edits], list[Page]]:
    """For each of the sheets, the settings among them; and the pages that they lack."""
    *_, by_sheet, pages, choices = network_edits(source, network, marked, diagnostics)
    joins = [join.as_typed(titles[join.other.sheet.own]) for join in source.joined]
    rows = replace(choices, sheets=_sheet_choices(source, titles), joins=joins, encoding=None).rows()
    if source.settings.table is None:
        return by_sheet, [_new_settings_page(network, source, rows), *pages]
    return by_sheet | {source.settings.table.sheet: _settings_edits(source, network, rows)}, pages


def _new_settings_page(network: Network, source: Source, choices: list[tuple[str, str]]) -> Page:
    """It lists every setting. A PRACH length that was only assumed stays empty, since NR cells need it stated."""
    page = settings_page(network, choices)
    is_stated = "PRACH length" in stated_settings(network, source.overrides) or network.settings.prach_length != LONG
    if not is_stated and any(cell.technology == "NR" for cell in network.cells):
        page.grid[page.grid[:, 0] == "PRACH length", 1] = None
    return page


def _sheet_choices(source: Source, titles: dict[Sheet, str]) -> dict[str, str]:
    """Those with which the same sheets, under their new titles, are read again, and no others."""
    choices = {layout: "" for layout, wanted in source.choices.sheets.items() if not wanted}
    for layout, sheets in source.tables.items():
        typed = "+".join(titles[sheet] for sheet in sheets)
        excludes_others = layout != "Cells" and layout in source.choices.sheets and bool(source.unread)
        if typed.lower() != layout.lower() or excludes_others:
            choices[layout] = typed
    return choices


def _settings_edits(source: Source, network: Network, choices: list[tuple[str, str]]) -> Edits:
    stated = source.settings
    table = stated.table
    assert table is not None
    edits = Edits(table.sheet, table.header.row if table.header.row >= 0 else None)
    (left,) = table.columns["setting"]
    (right,) = table.columns["value"]
    before = stated.settings.as_typed()
    spare_rows = count(table.sheet.height)
    for name, value in network.settings.as_typed().items():
        if value != before[name]:
            if (row := stated.rows.get(name)) is None:
                edits.put(row := next(spare_rows), left, name)
            edits.put(row, right, value)
    if choices != stated.choices.rows():
        edits.changes |= {(row, c): None for row in stated.choice_rows for c in (left, right)}
        for row, (name, value) in zip(chain(stated.choice_rows, spare_rows), choices, strict=False):
            edits.changes |= {(row, left): name, (row, right): value or None}
    return edits


def planned_network(planned: Planned) -> Network:
    """With the plan as its current one. New BSICs alone may not show how their column is spelt, so that is stated."""
    network = planned.planned_network()
    source = source_of(planned.network)
    is_of_bsics = any(old.bsic != new.bsic for old, new in zip(planned.network.cells, network.cells, strict=True))
    spelling = source.cells.codes.bsic_spelling if source and is_of_bsics else None
    return network.with_settings({"BSIC spelling": spelling}) if spelling else network
