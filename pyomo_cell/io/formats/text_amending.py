"""A text table with values changed and rows added or removed, and every other byte as it was."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pyomo_cell.io.formats.sheet import Address, TextFile
from pyomo_cell.io.formats.text_tables import DECLARED_DELIMITER, as_inert_text
from pyomo_cell.network import values

_QUOTED = r' *"(?:[^"]|"")*"'
_NUMBER_OR_DASHES = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?|-+", re.IGNORECASE)


@dataclass
class _Record:
    """The fields as they stand in the file, with their quotation marks, and the line end after them."""

    fields: list[str]
    end: str


def amended_text(
    file: TextFile, height: int, changes: Mapping[Address, object], copies: Mapping[int, int], order: Sequence[int]
) -> bytes:
    """The table of `height` rows, with the rows in `order` and no others.

    New rows are numbered from `height` on. Those in `copies` start as a copy of another row, and the others empty.
    """
    body = file.data[len(file.mark) :]
    view = _lossless_encoding(body, file.encoding)
    text = body.decode(view)
    declared = DECLARED_DELIMITER.match(text)
    start = declared.end() if declared else 0
    stop = len(text.rstrip("\0\x1a"))
    records = list(_records(text[start:stop], file.delimiter))
    last = records[height - 1]
    quotes_all = all(field.startswith('"') for field in last.fields if field)
    line_end = records[0].end or "\r\n"

    table = dict(enumerate(records[:height]))
    for r in order:
        if r in copies:
            table[r] = _Record(list(records[copies[r]].fields), records[copies[r]].end)
        elif r >= height:
            table[r] = _Record([""] * len(last.fields), line_end)
    _widen(list(table.values()), max((c + 1 for _, c in changes), default=0))
    for (r, c), value in changes.items():
        fields = table[r].fields
        fields += [""] * (c + 1 - len(fields))
        word = _as_text(value).encode(file.encoding).decode(view)
        fields[c] = _spelt(word, fields[c].lstrip().startswith('"') or quotes_all, file.delimiter)

    *lines, last_line = [table[r] for r in order] + records[height:]
    pieces = [file.delimiter.join(record.fields) + (record.end or line_end) for record in lines]
    pieces.append(file.delimiter.join(last_line.fields) + records[-1].end)
    return file.mark + "".join([text[:start], *pieces, text[stop:]]).encode(view)


def _lossless_encoding(body: bytes, encoding: str) -> str:
    """Some code pages have two spellings of a letter, and a file may have stray bytes. Latin-1 keeps them all."""
    if body.decode(encoding, "replace").encode(encoding, "replace") == body:
        return encoding
    return "latin-1"


def _as_text(value: object) -> str:
    """A negative number, or a dash for an empty place, is no formula and needs no guard."""
    if value is None:
        return ""
    word = values.text(value)
    if isinstance(value, str) and not _NUMBER_OR_DASHES.fullmatch(word):
        return as_inert_text(word)
    return word


def _records(text: str, delimiter: str) -> Iterator[_Record]:
    sign = re.escape(delimiter)
    fields: list[str] = []
    for field, after in re.findall(rf"((?:{_QUOTED})?[^{sign}\r\n]*)({sign}|\r\n|\r|\n|\Z)", text):
        fields.append(field)
        if after != delimiter:
            yield _Record(fields, after)
            fields = []
        if not after:
            return


def _widen(records: list[_Record], width: int) -> None:
    """Where a column is added, the rows that were as long as the longest stay so."""
    longest = max(len(record.fields) for record in records)
    for record in records:
        if len(record.fields) == longest:
            record.fields += [""] * (width - longest)


def _spelt(word: str, quoted: bool, delimiter: str) -> str:
    if quoted or any(sign in word for sign in (delimiter, '"', "\r", "\n")):
        return '"{}"'.format(word.replace('"', '""'))
    return word
