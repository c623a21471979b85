"""Tables as CSV."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from pyomo_cell.io.formats.sheet import Damaged
from pyomo_cell.io.formats.text_tables import as_inert_text
from pyomo_cell.results.outcome import Rows

_NEGATIVE_NUMBER = re.compile(r"-\d+([.,]\d+)?")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    def entry(value: object) -> object:
        if isinstance(value, Damaged):
            return value.text
        if isinstance(value, str) and not _NEGATIVE_NUMBER.fullmatch(value):
            return as_inert_text(value)
        return value

    table = [list(map(entry, row)) for row in rows]
    width = max(map(len, table), default=0)
    text = io.StringIO()
    csv.writer(text).writerows(row + [None] * (width - len(row)) for row in table)
    # Excel takes UTF-8 for the local code page unless it is marked.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def as_grid(rows: Rows) -> list[list[Any]]:
    """A header with every name that any row has, and the rows under it."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return [columns, *([row.get(name) for name in columns] for row in rows)]


def rows_as_csv(rows: Rows) -> bytes:
    return csv_bytes(as_grid(rows))
