"""A new worksheet that is ready to send on. Text is always written as text."""

import datetime
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import chain, groupby
from typing import Any

from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.sheet import Address, Damaged, Values, column_letters, is_filled, reference
from pyomo_cell.io.formats.xlsx.package import MAIN
from pyomo_cell.io.formats.xlsx.styles import Styles

LONGEST_TEXT = 32_000  # Excel cuts a cell's text off a little above this.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384

_WIDEST = 70
_BANNER_COLUMNS = 6
_BANNER_LETTERS = 80
_ROWS_A_PIECE = 2_000
_VERY_LONG = 100_000  # rows
_TEXT_TAGS = ('t="inlineStr"><is><t>', "</t></is>")
_SHORT_TEXT_TAGS = ('t="str"><v>', "</v>")  # As for a formula's result. It is less usual, and a third quicker to read.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_PLAIN_TEXT = re.compile(r"[A-Za-z0-9.,+-][A-Za-z0-9.,+_ -]{0,200}+(?<! )")
_PLAIN_LINES = re.compile(rf"(?:{_PLAIN_TEXT.pattern}\n)++")
_DAY_ZERO = datetime.datetime(1899, 12, 30)
# Excel would turn 1-12 into a date, and 007 into 7, as the planner types in these columns.
_TEXT_COLUMNS = {"cell", "site", "channels", "frozen", "blocked", "other", "victim", "interferer", "neighbour", "value"}


@dataclass
class Page:
    """`header` is the row to freeze and filter. `marks` give cells a style by name; a banner runs across the page."""

    title: str
    grid: Values
    header: int | None = 0
    marks: dict[Address, str] = field(default_factory=dict)
    number_formats: dict[Address, str] = field(default_factory=dict)
    row_marks: dict[int, str] = field(default_factory=dict)
    float_formats: dict[int, str] = field(default_factory=dict)
    """By column, for the numbers that are not counts."""

    @property
    def banners(self) -> list[int]:
        return [r for (r, _), mark in self.marks.items() if mark.endswith("banner")]


def require_fit(title: str, height: int, width: int) -> None:
    if height > MOST_ROWS or width > MOST_COLUMNS:
        raise InputError(
            f"With {height:,} rows and {width:,} columns, it is too large for a workbook.",
            fix="Write CSV or JSON instead.",
            at=title,
        )


def content_xml(value: object) -> str:
    """The end of a cell's start tag, and its content."""
    if isinstance(value, bool):
        return f' t="b"><v>{int(value)}</v>'
    if is_number(value):
        return f"><v>{str(value).removesuffix('.0')}</v>"
    if isinstance(value, datetime.date):
        moment = datetime.datetime.fromisoformat(value.isoformat()).replace(tzinfo=None)
        return f"><v>{(moment - _DAY_ZERO) / datetime.timedelta(days=1)}</v>"
    if value is None:
        return ">"
    if isinstance(value, Damaged) and value.is_a_failed_lookup:
        return ' t="e"><v>#N/A</v>'
    text = str(value) if len(str(value)) <= LONGEST_TEXT + 700 else str(value)[:LONGEST_TEXT] + " …"
    text = escape(_NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text), quote=False)
    space = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f' t="inlineStr"><is><t{space}>{text}</t></is>'


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def page_xml(page: Page, styles: Styles, selected: bool) -> list[bytes]:
    height, width = page.grid.shape
    require_fit(page.title, height, width)
    is_table = page.header is not None and width > 0
    frozen = filtered = ""
    if page.header is not None and is_table:
        corner = reference(page.header + 1, 1)
        frozen = (
            f'<pane xSplit="1" ySplit="{page.header + 1}" topLeftCell="{corner}" activePane="bottomRight" '
            'state="frozen"/>'
        )
        filtered = f'<autoFilter ref="{reference(page.header, 0)}:{reference(height - 1, width - 1)}"/>'
    merged = "".join(f'<mergeCell ref="A{r + 1}:{reference(r, _BANNER_COLUMNS - 1)}"/>' for r in page.banners)
    top = (
        f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<worksheet xmlns="{MAIN}">'
        '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="A1:{reference(max(height, 1) - 1, max(width, 1) - 1)}"/>'
        f'<sheetViews><sheetView tabSelected="{int(selected)}" workbookViewId="0">{frozen}</sheetView></sheetViews>'
        f"{_columns(page, styles)}<sheetData>"
    )
    bottom = (
        f"</sheetData>{filtered}{merged and f'<mergeCells>{merged}</mergeCells>'}"
        '<pageSetup orientation="landscape" fitToHeight="0"/>'
        '<ignoredErrors><ignoredError sqref="A1:XFD1048576" numberStoredAsText="1"/></ignoredErrors></worksheet>'
    )
    return [piece.encode() for piece in chain([top], _rows(page, styles), [bottom])]


def _columns(page: Page, styles: Styles) -> str:
    body = page.grid[page.header or 0 :][:300]
    if page.header is None:  # A line that stands alone may run over the columns beside it.
        body = body[is_filled(body).sum(axis=1) > 1]
    columns = []
    for c in range(page.grid.shape[1]):
        longest = max((10 if isinstance(value, float) else len(str(value or "")) for value in body[:, c]), default=0)
        is_text = page.header is not None and str(page.grid[page.header, c]).lower() in _TEXT_COLUMNS
        style = f' style="{styles.of("", "@")}"' if is_text else ""
        width = min(_WIDEST, max(longest, 5) + 6)
        columns.append(f'<col min="{c + 1}" max="{c + 1}" width="{width}" customWidth="1"{style}/>')
    return f"<cols>{''.join(columns)}</cols>" if columns else ""


def _rows(page: Page, styles: Styles) -> Iterator[str]:
    """A run of rows that have one look is written a column at a time, as a sheet of pairs can have a million."""
    styled_rows = {page.header, *(r for r, _ in page.marks), *(r for r, _ in page.number_formats)}
    start = 0
    for mark, run in groupby(None if r in styled_rows else page.row_marks.get(r, "") for r in range(len(page.grid))):
        end = start + len(list(run))
        if mark is None:
            yield "".join(_styled_row(page, styles, r) for r in range(start, end))
        else:
            for first in range(start, end, _ROWS_A_PIECE):
                yield _rows_of_one_look(page, styles, mark, first, min(first + _ROWS_A_PIECE, end))
        start = end


def _rows_of_one_look(page: Page, styles: Styles, mark: str, start: int, end: int) -> str:
    numbers = list(map(str, range(start + 1, end + 1)))
    columns = [[f'<row r="{n}">' for n in numbers]]
    for c, values in enumerate(page.grid[start:end].T.tolist()):
        letters = column_letters(c)
        if _are_plain_texts(values):
            before, after = _SHORT_TEXT_TAGS if len(page.grid) >= _VERY_LONG else _TEXT_TAGS
            before = f'" s="{styles.of(mark, "@")}" {before}'
            entries = zip(numbers, values, strict=True)
            cells = [f'<c r="{letters}{n}{before}{text}{after}</c>' for n, text in entries]
        else:
            write = _writer(styles, mark, page.float_formats.get(c, ""))
            entries = zip(numbers, values, strict=True)
            cells = ["" if value is None else f'<c r="{letters}{n}{write(value)}' for n, value in entries]
        columns.append(cells)
    columns.append(["</row>"] * len(numbers))
    return "".join(chain.from_iterable(zip(*columns, strict=True)))


def _are_plain_texts(values: list[Any]) -> bool:
    """Such as need no escaping. One search of them all takes far less time than a search of each."""
    if set(map(type, values)) != {str}:
        return False
    lines = "\n".join(values) + "\n"
    return lines.count("\n") == len(values) and "_x" not in lines and bool(_PLAIN_LINES.fullmatch(lines))


def _writer(styles: Styles, mark: str, float_format: str) -> Callable[[object], str]:
    """From a value to the rest of its cell, after the address."""
    number_start = f'" s="{styles.of(mark, float_format, numeric=True)}"><v>'
    text_start = f'" s="{styles.of(mark, "@")}" t="inlineStr"><is><t>'

    def write(value: object) -> str:
        if isinstance(value, float) and math.isfinite(value):
            return f"{number_start}{value}</v></c>"
        if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value) and "_x" not in value:
            return f"{text_start}{value}</t></is></c>"
        return f'" s="{styles.of(mark, _format_for(value), is_number(value))}"{content_xml(value)}</c>'

    return write


def _styled_row(page: Page, styles: Styles, r: int) -> str:
    cells = []
    for c, value in enumerate(page.grid[r].tolist()):
        mark = "header" if r == page.header else page.marks.get((r, c), "")
        under = page.grid[r + 1, c] if r == page.header and r + 1 < len(page.grid) else value
        if value is not None or mark:
            style = styles.of(mark, page.number_formats.get((r, c), _format_for(value)), is_number(under))
            cells.append(f'<c r="{reference(r, c)}" s="{style}"{content_xml(value)}</c>')
    is_banner = page.marks.get((r, 0), "").endswith("banner")
    height = f' ht="{12 + 16 * (1 + len(str(page.grid[r, 0])) // _BANNER_LETTERS)}" customHeight="1"' * is_banner
    return f'<row r="{r + 1}"{height}>{"".join(cells)}</row>'


def _format_for(value: object) -> str:
    if isinstance(value, datetime.date):
        return "yyyy-mm-dd"
    return "@" if isinstance(value, str) and len(value) < 250 else ""  # Excel shows longer text in that format as ####.
