"""The input itself with the new plan in it, and no other change."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, counted, listed
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.formats.csv_writing import csv_bytes
from pyomo_cell.io.formats.sheet import Sheet, TextFile, Workbook
from pyomo_cell.io.formats.xlsx.book import Book
from pyomo_cell.io.formats.xlsx.pages import Page
from pyomo_cell.io.reading.network import Source
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import INTERFERENCE, NEIGHBOURS, SEPARATIONS
from pyomo_cell.io.writing.own_sheets import NetworkEdits, amend_in, network_edits, source_of
from pyomo_cell.io.writing.read_back import require_network, require_values, sheets_read_back
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_OTHER_WAYS = "Or write the result as .xlsx with -o, or only the changes with --order."


def require_amendable(network: Network, path: Path) -> Source:
    source = source_of(network)
    origin = source and source.by_title["Cells"].origin
    if source is None or origin is None:
        raise InputError(
            "Only a workbook or a text table can be written back.", fix="Write .xlsx, .csv or .ass.", at=path
        )
    if isinstance(origin, Workbook) and origin.data is None:
        raise InputError(
            "Of the workbooks, only .xlsx and .xlsm can be written back.",
            fix=f"Save {network.name} as one of those. {_OTHER_WAYS}",
            at=path,
        )
    return source


def require_room_for(columns: Collection[str], network: Network, path: Path) -> None:
    """Refuse before the search, if one of the `columns` that it plans is joined from a file that is not written."""
    table = require_amendable(network, path).cells.table
    for name in columns:
        for c in table.columns.get(name, ()):
            joined = table.sheet.borrowed(c)
            if joined is not None and not _is_written(joined.sheet.own, table.sheet.own, network, path):
                raise InputError(
                    f"The column {shown(table.header.title(c))} is joined from {joined.sheet.name}, so this file could "
                    "not hold its new values.",
                    fix=f"Keep all tables in one workbook or folder, and write that back. {_OTHER_WAYS}",
                    at=path,
                )


def _is_written(sheet: Sheet, cells: Sheet, network: Network, path: Path) -> bool:
    if sheet.file == cells.file:
        return True
    is_text = isinstance(sheet.origin, TextFile) and isinstance(cells.origin, TextFile)
    return is_text and is_a_folder(network, path) and Path(sheet.file).parent == Path(network.name)


def is_a_folder(network: Network, path: Path) -> bool:
    """Whether all the tables of a folder are written back, and not only that of the cells."""
    return Path(network.name).is_dir() and (path.is_dir() or not path.suffix)


@dataclass
class _Written:
    """The `files`, and their sheets as they read back: for each sheet of the input, and those that are `new`."""

    files: dict[Path, bytes] = field(default_factory=dict)
    sheets: dict[Sheet, Sheet] = field(default_factory=dict)
    new: list[Sheet] = field(default_factory=list)


def written_back(network: Network, path: Path, diagnostics: Diagnostics) -> dict[Path, bytes]:
    """The files to be written, each read back with the options that the input was read with."""
    source = require_amendable(network, path)
    edits = network_edits(source, network, {}, diagnostics, is_write_back=True)
    cells = source.by_title["Cells"]
    if isinstance(cells.origin, Workbook):
        written = _workbook(cells.origin, edits, path, diagnostics)
    elif is_a_folder(network, path):
        of_the_folder = [sheet for sheet in source.sheets if Path(sheet.file).parent == Path(network.name)]
        written = _text_tables({sheet: path / Path(sheet.file).name for sheet in of_the_folder}, edits)
        for page in edits.new_pages:
            _add_a_file(written, page, path, Path(cells.file).suffix)
    else:
        written = _text_tables({cells: path}, edits)
    _account_for_the_rest(edits, written, path, diagnostics)
    for name, header in edits.choices.columns.items():
        if header != source.choices.columns.get(name):
            column = Option("--column", f"{name}={header}")
            diagnostics.note(str(path), "It has a new column.", fix=Fix("To read that, add ", column, "."))
    _require_the_network(source, written, edits.choices, network, path)
    return written.files


def _workbook(origin: Workbook, edits: NetworkEdits, path: Path, diagnostics: Diagnostics) -> _Written:
    book = Book(origin)
    own = {sheet.title: of_the_sheet for sheet, of_the_sheet in edits.by_sheet.items() if book.has(sheet)}
    for of_the_sheet in own.values():
        amend_in(book, of_the_sheet, diagnostics)
    old_titles = book.titles
    for page in edits.new_pages:
        book.add(page)
    data = book.as_bytes(with_macros=book.has_macros or path.suffix.lower() == ".xlsm")
    written = _Written({path: data})
    for sheet in sheets_read_back(data, path, None, edits.source.sheets):
        if sheet.title in own:
            require_values(sheet, own[sheet.title].grid, path)
            written.sheets[own[sheet.title].sheet] = sheet
        elif sheet.title not in old_titles:
            written.new.append(sheet)
    return written


def _text_tables(paths: dict[Sheet, Path], edits: NetworkEdits) -> _Written:
    written = _Written()
    for sheet, path in paths.items():
        assert isinstance(sheet.origin, TextFile)
        own = edits.by_sheet[sheet]
        written.files[path] = own.as_text(sheet.origin, path)
        (written.sheets[sheet],) = sheets_read_back(written.files[path], path, sheet.origin.encoding)
        require_values(written.sheets[sheet], own.text_grid, path)
    return written


def _add_a_file(written: _Written, page: Page, folder: Path, ending: str) -> None:
    """It has the ending of the others, since a folder's files without one are read only if none has one."""
    path = folder / f"{page.title.lower()}{ending}"
    written.files[path] = csv_bytes(page.grid.tolist())
    written.new += sheets_read_back(written.files[path], path, None)


def _account_for_the_rest(edits: NetworkEdits, written: _Written, path: Path, diagnostics: Diagnostics) -> None:
    """The tables that the output does not hold may have old copies of the plan, but must not be part of it."""
    lacking = [f"a new table of {page.title.lower()}" for page in edits.new_pages[len(written.new) :]]
    for sheet, own in edits.by_sheet.items():
        if own.is_empty or sheet in written.sheets:
            continue
        if own.new_rows or own.removed or own.changes.keys() - own.following.keys():
            lacking.append(f"changes to {sheet.name}")
        else:
            stale = counted(len(own.changes), "cell")
            diagnostics.warn(sheet.name, f"It was not written back, and has the old plan in {stale}.")
    if lacking:
        raise InputError(
            f"It was not written, since the plan needs {listed(lacking)}, which it would not hold.",
            fix="Write the result as .xlsx. Or keep all tables in one workbook or folder, and write that back.",
            at=path,
        )


def require_edits_to_give(network: Network, edits: NetworkEdits, path: Path) -> None:
    """For an order, which changes the tables without our writing them. They are read as they would then be."""
    written = _Written()
    for sheet, own in edits.by_sheet.items():
        if own.is_empty:
            continue
        if isinstance(sheet.origin, TextFile):
            written.sheets |= _text_tables({sheet: path}, edits).sheets
        else:
            written.sheets[sheet] = replace(sheet, grid=own.grid, number_formats=own.number_formats)
    written.new = [Sheet(str(path), page.title, page.grid) for page in edits.new_pages]
    _require_the_network(edits.source, written, edits.choices, network, path)


def _require_the_network(source: Source, written: _Written, choices: ReadOptions, network: Network, path: Path) -> None:
    """The sheets are named by their places, since those of several files may have one title."""
    titles = {sheet: f"sheet {n}" for n, sheet in enumerate(source.sheets)}
    sheets = [replace(written.sheets.get(sheet, sheet), title=title) for sheet, title in titles.items()]
    chosen = {layout.title: "" for layout in (SEPARATIONS, INTERFERENCE, NEIGHBOURS)}
    chosen |= {kind: "+".join(titles[sheet] for sheet in own) for kind, own in source.tables.items()}
    chosen |= {sheet.title.capitalize(): sheet.title for sheet in written.new}
    joins = [join.as_typed(titles[join.other.sheet.own]) for join in source.joined]
    pinned = replace(choices, sheets=chosen, joins=joins)
    require_network([*sheets, *written.new], pinned, source.overrides, network, path)
