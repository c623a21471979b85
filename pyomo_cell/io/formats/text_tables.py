"""Reading text tables, with any common delimiter."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Place
from pyomo_cell.io.formats.encodings import decoded
from pyomo_cell.io.formats.sheet import ERROR_VALUES, Damaged, Sheet, TextFile, Values, grid_of, require_room, trimmed

KnownHeaders = Callable[[Sequence[object]], int]

DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', re.IGNORECASE)
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DELIMITERS = ",;\t|"
_WHAT_IS_READ = "Workbooks (.xlsx, .xlsm, .xlsb, .xls, .ods) and text tables such as CSV are, with a row for each cell."
# How a text starts, what it then is, and the fix.
_NOT_TABLES = (
    (r"(?s)\s*<.{0,2000}<raml\b|\s*<raml\b", "Nokia RAML, which is not read", _WHAT_IS_READ),
    (r"(?s)\s*<.{0,2000}bulkCmConfigDataFile", "3GPP bulk CM XML, which is not read", _WHAT_IS_READ),
    (
        r"(?s)\s*<(!doctype|html|table)|\s*<\?xml.{0,2000}(<html|office:spreadsheet)",
        "a web page, or a workbook saved as XML",
        "Open it in Excel and save it as .xlsx.",
    ),
    (r"\s*<\?xml", "XML, which is not read", _WHAT_IS_READ),
    (r"(?s).{0,500}^FDN : ", "the output of Ericsson's cmedit, which is not read", _WHAT_IS_READ),
    (
        r"(?s);\s*#NetworkData|.{0,2000}^GSM_Site\t",
        "an Actix cellrefs file, whose site and cell rows have no headers",
        "Save its GSM_Cell rows as a table under headers such as site, cell, azimuth and BCCH, with each site's lat "
        "and lon beside them.",
    ),
)


def read_text_table(
    data: bytes, name: str, title: str, encoding: str | None, diagnostics: Diagnostics, known: KnownHeaders
) -> Sheet:
    """`known` counts the headers that it knows in a row. That settles doubts about code page and delimiter."""
    text, encoding, mark = decoded(data, name, encoding, diagnostics, lambda start: _known_anywhere(start, known))
    for pattern, what, fix in _NOT_TABLES:
        if re.match(pattern, text[:3000], re.IGNORECASE | re.MULTILINE):
            raise InputError(f"This is {what}.", fix=fix, at=name)
    if declared := DECLARED_DELIMITER.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _plausibility(text, candidate, known))
    grid = _split(text, delimiter, name)
    grid[~grid.astype(bool)] = None
    if not text.isascii() or any(sign in text for sign in "#'\t\"".replace(delimiter, "")):
        grid = grid_of(list(map(_value, column)) for column in grid.T.tolist()).T
    widths = tuple(map(len, _first_rows(text, delimiter)))
    return Sheet(name, title, trimmed(grid), TextFile(data, encoding, mark, delimiter, widths))


def _split(text: str, delimiter: str, name: str) -> Values:
    import pandas as pd  # Slow to import, and a workbook of examples does without.

    width = max(map(len, _first_rows(text, delimiter)), default=0)
    lines = (text.count("\n") or text.count("\r")) + 1
    while not text.isspace() and text:
        require_room(lines, width, name)
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=delimiter,
                names=range(max(width, 1)),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            return frame.to_numpy(dtype=object, copy=True)
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = int(wider[1])
            else:
                row = re.search(r"starting at row (\d+)", str(error))
                place = Place(name, row=int(row[1]) + 1 if row else None)
                raise InputError("A quotation mark is never closed.", fix="Close or remove it.", at=place) from None
    return np.empty((0, 0), dtype=object)


def _value(word: str | None) -> object:
    if word is None or word.isspace():
        return None
    if word[0] == "#" and word in ERROR_VALUES:
        return Damaged(word)
    return word[1:] if word[0] == "'" and _FORMULA.match(word) else word


def as_inert_text(word: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file. Reading undoes it."""
    return f"'{word}" if _FORMULA.match(word) else word


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    start = io.StringIO(text[:120_000], newline="")
    try:
        return list(islice(csv.reader(start, delimiter=delimiter, skipinitialspace=True), 100))
    except csv.Error:
        return []


def _known_anywhere(text: str, known: KnownHeaders) -> int:
    """Counts the known headers in other scripts than Latin."""
    rows = (re.split(f"[{_DELIMITERS}]", line) for line in text.splitlines()[:5])
    return sum(known([word for word in row if re.search(r"[^\x00-\u024f]{2}", word)]) for row in rows)


def _plausibility(text: str, delimiter: str, known: KnownHeaders) -> tuple[int, int, int]:
    """A good delimiter shows known headers, few rows that are longer than theirs, and many as long."""
    rows = _first_rows(text, delimiter)
    header = max(rows, key=lambda row: (known(row), len(row)), default=[])
    too_long = sum(len(row) > len(header) for row in rows)
    return known(header), -too_long, sum(len(row) == len(header) > 1 for row in rows)
