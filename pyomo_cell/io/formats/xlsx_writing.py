"""Pages as an .xlsx file that is ready to send on. Text is always written as text."""

import datetime
import io
import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from pyomo_cell.errors import InputError
from pyomo_cell.io.formats.sheet import Damaged
from pyomo_cell.io.reading.schema import header_key
from pyomo_cell.io.writing.network_sheets import LONGEST_TEXT, Page

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_WIDEST = 70
_BANNER: dict[str, object] = {"bold": True, "font_size": 12, "text_wrap": True, "valign": "vcenter"}
_STYLES: dict[str, dict[str, object]] = {
    "": {},
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"},
    "good banner": _BANNER | {"font_color": "#14532D", "bg_color": "#DCF2E3"},
    "bad banner": _BANNER | {"font_color": "#8B1A1A", "bg_color": "#FBDADA"},
    "changed": {"bg_color": "#FFF2C2"},
    "violation": {"font_color": "#8B1A1A", "bg_color": "#FBDADA"},
    "left": {"align": "left", "indent": 1},
}
_LEFT = {"align": "left", "indent": 1}
_RIGHT = {"align": "right", "indent": 2}  # clear of the filter's button, and of the text in the next column
# Excel would turn 1-12 into a date, and 007 into 7, as the planner types in these columns.
_TEXT_COLUMNS = {"cell", "site", "channels", "frozen", "blocked", "other", "victim", "interferer", "neighbour", "value"}


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:

        @cache
        def style(name: str, number_format: str = "", numeric: bool = False) -> Any:
            return book.add_format((_RIGHT if numeric else _LEFT) | _STYLES[name] | {"num_format": number_format})

        titles: set[str] = set()
        for page in pages:
            _write(book.add_worksheet(_free_title(page.sheet.title, titles)), page, style)
    return file.getvalue()


def _free_title(title: str, taken: set[str]) -> str:
    title = re.sub(r"[\[\]:*?/\\]", "_", title)[:31].strip("'") or "Sheet"
    candidates = (title if n == 1 else f"{title[:25]} ({n})" for n in range(1, len(taken) + 2))
    free = next(candidate for candidate in candidates if candidate.lower() not in taken)
    taken.add(free.lower())
    return free


def _write(target: Any, page: Page, style: Any) -> None:
    sheet, width = page.sheet, max(map(len, page.sheet.rows), default=0)
    if len(sheet.rows) > _MOST_ROWS or width > _MOST_COLUMNS:
        raise InputError(f"The sheet {sheet.title} is too large for a workbook. Write CSV or JSON instead.")
    for r, row in enumerate(sheet.rows):
        for c, value in enumerate(row):
            mark = "header" if r == page.header else page.marks.get((r, c), "")
            number_format = sheet.number_formats.get((r, c), "")
            if (r, c) in sheet.formulas and not isinstance(value, datetime.date | datetime.time):
                stored = value.text if isinstance(value, Damaged) else "" if value is None else value
                target.write_formula(r, c, sheet.formulas[r, c], style(mark, number_format, _is_number(stored)), stored)
            elif isinstance(value, bool):
                target.write_boolean(r, c, value, style(mark))
            elif isinstance(value, int | float) and math.isfinite(value):
                target.write_number(r, c, _EveryDigit(value), style(mark, number_format, True))
            elif isinstance(value, datetime.date | datetime.time):
                target.write_datetime(r, c, value, style(mark, number_format or "yyyy-mm-dd"))
            elif value is not None:
                over_numbers = r == page.header and _is_number(sheet.get(r + 1, c))
                target.write_string(
                    r, c, _as_text(value), style(mark, "@" if len(str(value)) < 250 else "", over_numbers)
                )
            elif mark:
                target.write_blank(r, c, None, style(mark))
    if page.banner is not None:
        text, wrapped = str(sheet.get(page.banner, 0)), style(page.marks[page.banner, 0])
        target.merge_range(page.banner, 0, page.banner, 5, "", wrapped)
        target.write_string(page.banner, 0, text, wrapped)
        target.set_row(page.banner, 12 + 16 * (1 + len(text) // 70))
    _arrange(target, page, width, style)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _arrange(target: Any, page: Page, width: int, style: Any) -> None:
    """Column widths, the frozen header and its filter, and the printed page."""
    sheet = page.sheet
    body = sheet.rows[page.header or 0 :][:300]
    for c in range(width):
        shown = (row[c] for row in body if c < len(row) and (page.header is not None or len(row) > 1))
        longest = max((10 if isinstance(value, float) else len(str(value or "")) for value in shown), default=0)
        is_text = page.header is not None and header_key(sheet.get(page.header, c)) in _TEXT_COLUMNS
        target.set_column(c, c, min(_WIDEST, max(longest, 5) + 5), style("", "@") if is_text else None)
    if page.header is not None and width:
        target.freeze_panes(page.header + 1, 1)
        target.autofilter(page.header, 0, max(page.header, len(sheet.rows) - 1), width - 1)
        target.repeat_rows(page.header)
    target.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    target.set_landscape()
    target.fit_to_pages(1, 0)


class _EveryDigit(float):
    """XlsxWriter formats numbers to sixteen digits, and a float can need seventeen."""

    def __format__(self, specification: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def _as_text(value: object) -> str:
    text = value.text if isinstance(value, Damaged) else str(value)
    return text if len(text) <= LONGEST_TEXT + 700 else text[:LONGEST_TEXT] + " …"
