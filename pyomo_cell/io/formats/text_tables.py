"""Text files as they are saved in the wild: any common encoding, and for tables any common delimiter."""

import codecs
import csv
import io
import re
from itertools import islice

from pyomo_cell.errors import InputError
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import ERROR_VALUES, Damaged, Sheet
from pyomo_cell.io.reading.schema import LAYOUTS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def decoded(data: bytes, name: str, encoding: str | None, findings: Findings) -> str:
    chosen = next((marked for mark, marked in _MARKS.items() if data.startswith(mark)), encoding)
    start = data[:400]
    if chosen is None and start.count(0) > len(start) / 4:
        chosen = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'. Give one such as utf-8 or cp1250.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"{name}: The text is not valid {chosen}. Save it again as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        example = re.search(r"[^\s,;]*[^\x00-\x7f][^\s,;]*", text)
        findings.note(
            name,
            f"It is not UTF-8, so it was read as Windows-1252, which gives {example[0][:40] if example else ''!r}. "
            "If that is wrong, name the code page, as with --encoding cp1250.",
        )
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name}: This is neither text nor a known workbook. Save it as .xlsx or CSV.")
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def delimited(text: str, name: str, title: str) -> Sheet:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{name}: This is a web page or XML. Open it in Excel and save it as .xlsx.")
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda candidate: _plausibility(text[:100_000], candidate))
    records = csv.reader(io.StringIO(text + "\n\0", newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[object]] = []
    try:
        rows.extend([_value(word) for word in record] for record in records)
        closed = rows.pop() == ["\0"]
    except csv.Error:
        closed = False
    if not closed:
        raise InputError(f"{name}, row {len(rows) + 1}: A quotation mark is never closed. Close or remove it.")
    return Sheet(name, title, rows, delimiter=delimiter)


def _value(word: str) -> object:
    if word in ERROR_VALUES:
        return Damaged(word)
    return word[1:] if word.startswith("'") and _FORMULA.match(word) else word


def as_inert_text(word: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file. `delimited` undoes it."""
    return f"'{word}" if _FORMULA.match(word) else word


def _plausibility(text: str, delimiter: str) -> tuple[int, int, int]:
    """A good delimiter shows known headers, few rows that are longer than theirs, and many as long."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), 100))
    except csv.Error:
        return 0, 0, 0

    def known(row: list[str]) -> int:
        return max(sum(layout.column_for(word) is not None for word in row[:300]) for layout in LAYOUTS)

    header = max(rows, key=lambda row: (known(row), len(row)), default=[])
    too_long = sum(len(row) > len(header) for row in rows)
    return known(header), -too_long, sum(len(row) == len(header) > 1 for row in rows)
