"""Which of the sheets at hand is which of ours."""

import re
from collections.abc import Callable
from pathlib import Path

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import closest, listed, option, suggest
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.header import filled_rows, known_headers
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import ABOUT_TITLE, CELLS, HELP_TITLE, LAYOUTS, MARK, RESULT_TITLES, Layout
from pyomo_cell.network.values import shown, simplified

Opener = Callable[[str], list[Sheet] | None]
"""Gives the sheets in another file, if there is one of that name."""

FORMAT_ROW, SHEETS_ROW = "workbook format", "result sheets"
"""Rows of a result's Summary."""


def earlier_result(sheets: list[Sheet]) -> tuple[list[str], int | None]:
    """The titles of the sheets that an earlier result added to this workbook, and its format."""
    for sheet in sheets:
        if sheet.title.startswith("Summary") and str(sheet.get(0, 0)).startswith(MARK):
            entries = {row[0]: row[1] for row in sheet.grid if len(row) > 1}
            titles = str(entries[SHEETS_ROW]).split(", ") if SHEETS_ROW in entries else RESULT_TITLES
            version = entries.get(FORMAT_ROW)
            return [s.title for s in sheets if s.title in titles or s is sheet], int(version) if isinstance(
                version, float
            ) else 1
    return [], None


def sheet_called(wanted: str, sheets: list[Sheet]) -> Sheet | None:
    for matches in (
        lambda sheet: sheet.title == wanted,
        lambda sheet: sheet.delimiter is not None and wanted in (sheet.file, Path(sheet.file).name),
        lambda sheet: simplified(sheet.title) == simplified(wanted),
    ):
        if found := next(filter(matches, sheets), None):
            return found
    return None


def chosen_sheet(layout: Layout, wanted: str, sheets: list[Sheet], opener: Opener, diagnostics: Diagnostics) -> Sheet:
    """The sheet of that title, or else the file of that name, which is then added to `sheets`."""
    if found := sheet_called(wanted, sheets):
        return found
    if (opened := opener(wanted)) is None:
        advice = suggest(wanted, [sheet.title for sheet in sheets])
        raise diagnostics.error(f"--sheet: There is no sheet or file {shown(wanted)} for {layout.title}. {advice}")
    filled = [sheet for sheet in opened if sheet.height] or opened
    fitting = filled if len(filled) == 1 else _titled(layout, filled) or _loosely_titled(layout, filled)
    if len(fitting) != 1:
        titles = listed(repr(sheet.title) for sheet in filled)
        raise diagnostics.error(f"Which of {titles} is {layout.title}? Give it that name.", at=wanted)
    sheets.append(fitting[0])
    return fitting[0]


def sheet_option(title: str, sheet: Sheet) -> str:
    return option("--sheet", f"{title}={sheet.title}")


def titled_sheet(layout: Layout, sheets: list[Sheet], diagnostics: Diagnostics) -> Sheet | None:
    titled = _titled(layout, sheets)
    if len(titled) > 1:
        advice = f"Rename one of them, or choose with {sheet_option(layout.title, titled[0])}."
        diagnostics.fault(titled[1].name, f"{titled[0].name} is the {layout.title} sheet too. {advice}")
    return next(iter(titled), None)


def _titled(layout: Layout, sheets: list[Sheet]) -> list[Sheet]:
    titled = [sheet for sheet in sheets if layout.is_titled(sheet.title)]
    return [sheet for sheet in titled if simplified(sheet.title) == simplified(layout.title)] or titled


def _loosely_titled(layout: Layout, sheets: list[Sheet]) -> list[Sheet]:
    pattern = vocabulary.TITLES.get(layout.title)
    return [sheet for sheet in sheets if pattern and re.fullmatch(pattern, vocabulary.key(sheet.title))]


def sorted_out(
    sheets: list[Sheet], name: str, choices: ReadOptions, opener: Opener, diagnostics: Diagnostics, guessing: bool
) -> tuple[dict[str, Sheet], list[Sheet]]:
    """Each layout's sheet, by title, and the sheets that are left over."""
    own = [sheet for sheet in sheets if sheet.height]
    found = {
        layout.title: chosen_sheet(layout, choices.sheets[layout.title], sheets, opener, diagnostics)
        for layout in LAYOUTS
        if choices.sheets.get(layout.title)
    }
    if len(own) <= 1 and sheets and "Cells" not in found:
        return found | {"Cells": (own or sheets)[0]}, []
    for layout in LAYOUTS:
        free = [sheet for sheet in sheets if sheet not in found.values()]
        if layout.title not in choices.sheets and (sheet := titled_sheet(layout, free, diagnostics)):
            found[layout.title] = sheet
    others = [sheet for sheet in own if sheet.title not in (HELP_TITLE, ABOUT_TITLE) and sheet not in found.values()]
    lacking = [layout for layout in LAYOUTS if layout.title not in found and layout.title not in choices.sheets]
    for layout in lacking if guessing else ():
        likely = [sheet for sheet in _loosely_titled(layout, others) if _known(sheet, layout, choices) >= 2]
        if len(likely) == 1:
            diagnostics.note(likely[0].name, f"Taken as the {layout.title} sheet.")
            found[layout.title] = others.pop(others.index(likely[0]))
    for sheet in list(others):
        if near := closest(sheet.title, [layout.title for layout in lacking if layout.title not in found], 0.75):
            diagnostics.fault(sheet.name, f"Did you mean '{near}'? Rename it so, or to something quite different.")
            found[near] = others.pop(others.index(sheet))
    if "Cells" not in found:
        found["Cells"] = others.pop(others.index(_only_cell_list(others, name, choices, diagnostics)))
    return found, others


def _known(sheet: Sheet, layout: Layout, choices: ReadOptions) -> int:
    return max((known_headers(sheet.grid[r].tolist(), layout, choices.headers) for r in filled_rows(sheet)), default=0)


def _only_cell_list(sheets: list[Sheet], name: str, choices: ReadOptions, diagnostics: Diagnostics) -> Sheet:
    known = {sheet: _known(sheet, CELLS, choices) for sheet in sheets}
    likely = sorted((sheet for sheet in sheets if known[sheet] >= 2), key=lambda sheet: -known[sheet])
    if not likely or (len(likely) > 1 and known[likely[0]] < 2 * known[likely[1]]):
        there = f"There are {listed(repr(sheet.title) for sheet in sheets)}. " if sheets else ""
        how = f", as with {sheet_option('Cells', first)}" if (first := next(iter(likely or sheets), None)) else ""
        raise diagnostics.error(f"No sheet is named Cells. {there}Name the list of cells{how}.", at=name)
    diagnostics.note(likely[0].name, "Taken as the Cells sheet.")
    return likely[0]
