"""The input itself with the new plan in it, and no other change."""

from dataclasses import replace
from pathlib import Path

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, counted, option
from pyomo_cell.io.formats.sheet import Sheet, TextFile, Workbook
from pyomo_cell.io.formats.text_amending import amended_text
from pyomo_cell.io.formats.xlsx.book import Book
from pyomo_cell.io.reading.network import Source
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.writing.channel_edits import ChannelWriter
from pyomo_cell.io.writing.code_edits import write_codes
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.io.writing.hopping_edits import HoppingWriter
from pyomo_cell.io.writing.own_sheets import amend_in, plan_edits, source_of
from pyomo_cell.io.writing.read_back import require_plan, require_values, sheets_read_back
from pyomo_cell.network.network import Network


def require_amendable(network: Network, path: Path) -> Source:
    source = source_of(network)
    origin = source and source.by_title["Cells"].origin
    if source is None or origin is None:
        raise InputError("Only a workbook or a text table can be written back. Write .xlsx, .csv or .ass.", at=path)
    if isinstance(origin, Workbook) and origin.data is None:
        raise InputError(
            f"Of the workbooks, only .xlsx and .xlsm can be written back. Save {network.name} as one of those, "
            "or write the result as .xlsx.",
            at=path,
        )
    return source


def is_a_folder(network: Network, path: Path) -> bool:
    """Whether all the tables of a folder are written back, and not only that of the cells."""
    return Path(network.name).is_dir() and (path.is_dir() or not path.suffix)


def written_back(network: Network, path: Path, diagnostics: Diagnostics) -> dict[Path, bytes]:
    """The files to be written, each read back with the options that the input was read with."""
    source = require_amendable(network, path)
    all_edits, choices = plan_edits(source, network, _cell_edits(source, network, diagnostics), diagnostics)
    cells = source.by_title["Cells"]
    if isinstance(cells.origin, Workbook):
        files, again = _workbook(cells.origin, all_edits, path, diagnostics)
    else:
        of_the_folder = (sheet for sheet in source.sheets if Path(sheet.file).parent == Path(network.name))
        paths = {s: path / Path(s.file).name for s in of_the_folder} if is_a_folder(network, path) else {cells: path}
        files, again = _text_tables({all_edits[sheet].sheet: own for sheet, own in paths.items()}, all_edits)
    for edits in all_edits.values():
        if edits.changes and edits.sheet not in again:
            cells_there = counted(len(edits.changes), "cell")
            diagnostics.warn(edits.sheet.name, f"It was not written back, and has the old plan in {cells_there}.")
    for name in (name for name, header in choices.columns.items() if header != source.choices.columns.get(name)):
        diagnostics.note(
            str(path), f"To read its new column, add {option('--column', f'{name}={choices.columns[name]}')}."
        )
    _require_the_plan(source, again, choices, network, path)
    return files


def _cell_edits(source: Source, network: Network, diagnostics: Diagnostics) -> Edits:
    read, edits = source.cells, Edits.of(source.cells.table)
    writer, hopping = ChannelWriter(read, edits, add_own_list=False), HoppingWriter(read, network, edits)
    for n in range(len(network)):
        writer.write(n, hopping.write(n), None)
    write_codes(read, network, edits, {})
    if edits.copies:
        rows = counted(len(edits.copies), "row")
        diagnostics.warn(
            edits.sheet.name, f"Added {rows} for new transceivers, each a copy of its cell's last. Check their ids."
        )
    return edits


def _workbook(
    origin: Workbook, all_edits: dict[Sheet, Edits], path: Path, diagnostics: Diagnostics
) -> tuple[dict[Path, bytes], dict[Sheet, Sheet]]:
    book = Book(origin)
    own = {sheet.title: edits for sheet, edits in all_edits.items() if book.has(sheet)}
    for edits in own.values():
        amend_in(book, edits, diagnostics)
    data = book.as_bytes(with_macros=book.has_macros or path.suffix.lower() == ".xlsm")
    again = {own[sheet.title].sheet: sheet for sheet in sheets_read_back(data, path, None) if sheet.title in own}
    for sheet in again.values():
        require_values(sheet, own[sheet.title].grid, path)
    return {path: data}, again


def _text_tables(
    paths: dict[Sheet, Path], all_edits: dict[Sheet, Edits]
) -> tuple[dict[Path, bytes], dict[Sheet, Sheet]]:
    files, again = {}, {}
    for sheet, path in paths.items():
        edits, origin = all_edits[sheet], sheet.origin
        assert isinstance(origin, TextFile)
        files[path] = amended_text(origin, edits.changes, edits.copies, sheet.height) if edits.changes else origin.data
        (again[sheet],) = sheets_read_back(files[path], path, origin.encoding)
        require_values(again[sheet], edits.text_grid, path)
    return files, again


def _require_the_plan(
    source: Source, again: dict[Sheet, Sheet], choices: ReadOptions, network: Network, path: Path
) -> None:
    """The sheets are named by their places, since those of several files may have one title."""
    titles = {sheet: f"sheet {n}" for n, sheet in enumerate(source.sheets)}
    sheets = [replace(again.get(sheet, sheet), title=title) for sheet, title in titles.items()]
    pinned = replace(
        choices,
        sheets={layout: titles[sheet] for layout, sheet in source.by_title.items()},
        joins=[join.as_typed(titles[join.other.sheet.own]) for join in source.joined],
    )
    require_plan(sheets, pinned, source.overrides, network, path)
