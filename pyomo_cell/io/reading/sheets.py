"""Which of the sheets at hand is which of ours."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import closest, listed, suggest
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.header import ENOUGH_HEADERS, most_known_headers
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import ABOUT_TITLE, CELLS, COMBINED, HELP_TITLE, LAYOUTS, MARK, RESULT_TITLES, Layout
from pyomo_cell.network.values import shown, simplified

Opener = Callable[[str], list[Sheet] | None]
"""Gives the sheets in another file, if there is one of that name."""

FORMAT_ROW, SHEETS_ROW = "workbook format", "result sheets"
"""Rows of a result's Summary."""

_MISSPELT = 0.75  # How alike two titles must be. It is stricter than for a suggestion, since it stops the reading.


def earlier_result(sheets: list[Sheet]) -> tuple[list[str], int | None]:
    """The titles of the sheets that an earlier result added to this workbook, and its format."""
    summary = next(filter(_is_our_summary, sheets), None)
    if summary is None:
        return [], None
    entries = {row[0]: row[1] for row in summary.grid if len(row) > 1}
    titles = str(entries[SHEETS_ROW]).split(", ") if SHEETS_ROW in entries else RESULT_TITLES
    added = [sheet.title for sheet in sheets if sheet.title in titles or sheet is summary]
    version = entries.get(FORMAT_ROW)
    if not isinstance(version, float):  # The first format did not state itself.
        return added, 1
    return added, int(version)


def _is_our_summary(sheet: Sheet) -> bool:
    return sheet.title.startswith("Summary") and str(sheet.get(0, 0)).startswith(MARK)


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
        raise diagnostics.error(f"--sheet: There is no sheet or file {shown(wanted)} for {layout.title}.", fix=advice)
    filled = [sheet for sheet in opened if sheet.height] or opened
    fitting = filled
    if len(filled) > 1:
        fitting = _titled(layout, filled) or _loosely_titled(layout, filled)
    if len(fitting) != 1:
        titles = listed(repr(sheet.title) for sheet in filled)
        raise diagnostics.error(f"Which of {titles} is {layout.title}?", fix="Give it that name.", at=wanted)
    sheets.append(fitting[0])
    return fitting[0]


def chosen_sheets(
    layout: Layout, wanted: str, sheets: list[Sheet], opener: Opener, diagnostics: Diagnostics
) -> list[Sheet]:
    """Several tables that combine are joined by +. A name that itself holds + wins."""
    is_a_list = layout in COMBINED and "+" in wanted
    if is_a_list and not any(wanted in (sheet.title, Path(sheet.file).name) for sheet in sheets) and not opener(wanted):
        names = [name.strip() for name in wanted.split("+")]
    else:
        names = [wanted]
    return list(dict.fromkeys(chosen_sheet(layout, name, sheets, opener, diagnostics) for name in names))


def sheet_option(title: str, *sheets: Sheet) -> Option:
    return Option("--sheet", f"{title}={'+'.join(sheet.title for sheet in sheets)}")


def titled_sheet(layout: Layout, sheets: list[Sheet], diagnostics: Diagnostics) -> Sheet | None:
    titled = _titled(layout, sheets)
    if len(titled) > 1 and layout not in COMBINED:
        advice = Fix("Rename one of them, or choose with ", sheet_option(layout.title, titled[0]), ".")
        diagnostics.fault(titled[1].name, f"{titled[0].name} is the {layout.title} sheet too.", fix=advice)
    return next(iter(titled), None)


def _titled(layout: Layout, sheets: list[Sheet]) -> list[Sheet]:
    titled = [sheet for sheet in sheets if layout.is_titled(sheet.title)]
    return [sheet for sheet in titled if simplified(sheet.title) == simplified(layout.title)] or titled


def is_loosely_titled(layout: Layout, title: str) -> bool:
    """Exports often number their files, or date them."""
    pattern = vocabulary.TITLES.get(layout.title)
    return pattern is not None and bool(re.fullmatch(rf"\d*{pattern}\d*", vocabulary.key(title)))


def _loosely_titled(layout: Layout, sheets: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if is_loosely_titled(layout, sheet.title)]


def sorted_out(
    sheets: list[Sheet], name: str, choices: ReadOptions, opener: Opener, diagnostics: Diagnostics, guessing: bool
) -> tuple[dict[str, list[Sheet]], list[Sheet]]:
    """Each layout's sheets, by title, and the sheets that are left over.

    Only their titles and headers count here. Options about columns or rows play no part, unless nothing else finds
    the cells.
    """
    own = [sheet for sheet in sheets if sheet.height]
    found = {
        layout.title: chosen_sheets(layout, choices.sheets[layout.title], sheets, opener, diagnostics)
        for layout in LAYOUTS
        if choices.sheets.get(layout.title)
    }
    if len(own) <= 1 and sheets and "Cells" not in found:
        return found | {"Cells": (own or sheets)[:1]}, []

    def lacking() -> list[Layout]:
        return [layout for layout in LAYOUTS if layout.title not in found and layout.title not in choices.sheets]

    # Those that have our titles.
    free = [sheet for sheet in sheets if not any(sheet in taken for taken in found.values())]
    for layout in lacking():
        if sheet := titled_sheet(layout, free, diagnostics):
            found[layout.title] = [sheet]
            free.remove(sheet)
    others = [sheet for sheet in own if sheet in free and sheet.title not in (HELP_TITLE, ABOUT_TITLE)]

    def take(title: str, sheet: Sheet) -> None:
        found[title] = [sheet]
        others.remove(sheet)

    # Those that have an export's titles.
    for layout in lacking():
        if guessing and (sheet := _only_likely_sheet(layout, others, choices)):
            diagnostics.note(sheet.name, f"Taken as the {layout.title} sheet.")
            take(layout.title, sheet)

    # Those whose titles seem misspelt.
    of_pairs = [sheet for layout in COMBINED for sheet in _likely_sheets(layout, others)]
    for sheet in [sheet for sheet in others if sheet not in of_pairs]:
        if near := closest(sheet.title, [layout.title for layout in lacking()], _MISSPELT):
            diagnostics.fault(
                sheet.name, f"Did you mean '{near}'?", fix="Rename it so, or to something quite different."
            )
            take(near, sheet)

    if "Cells" not in found:
        candidates = [sheet for sheet in others if sheet not in of_pairs] or others
        take("Cells", _only_cell_list(candidates, name, choices, diagnostics))
    return found, others


def _likely_sheets(layout: Layout, sheets: list[Sheet], chosen: Sequence[str] = ()) -> list[Sheet]:
    """Those with an export's title for the layout, and some of its headers."""
    titled = _loosely_titled(layout, sheets)
    return [sheet for sheet in titled if most_known_headers(sheet, layout, chosen) >= ENOUGH_HEADERS]


def _only_likely_sheet(layout: Layout, sheets: list[Sheet], choices: ReadOptions) -> Sheet | None:
    likely = _likely_sheets(layout, sheets) or _likely_sheets(layout, sheets, choices.headers)
    return likely[0] if len(likely) == 1 else None


def _only_cell_list(sheets: list[Sheet], name: str, choices: ReadOptions, diagnostics: Diagnostics) -> Sheet:
    """The sheet with at least twice as many known headers as any other that has a header."""
    for chosen in ((), choices.headers):
        known = {sheet: most_known_headers(sheet, CELLS, chosen) for sheet in sheets}
        likely = sorted((sheet for sheet in sheets if known[sheet] >= ENOUGH_HEADERS), key=lambda sheet: -known[sheet])
        if likely and all(known[likely[0]] >= 2 * known[other] for other in likely[1:]):
            diagnostics.note(likely[0].name, "Taken as the Cells sheet.")
            return likely[0]
    if not sheets:
        raise diagnostics.error("No sheet is named Cells.", fix="Name the list of cells.", at=name)
    titles = listed(repr(sheet.title) for sheet in sheets)
    how = sheet_option("Cells", (likely or sheets)[0])
    raise diagnostics.error(
        f"No sheet is named Cells. There are {titles}.", fix=Fix("Name the list of cells, as with ", how, "."), at=name
    )
