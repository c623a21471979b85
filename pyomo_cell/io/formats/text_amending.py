"""A text table with some values changed, and every other byte as it was."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pyomo_cell.io.formats.sheet import Address, TextFile
from pyomo_cell.io.formats.text_tables import DECLARED_DELIMITER
from pyomo_cell.network import values

_QUOTED = r' *"(?:[^"]|"")*"'


@dataclass
class _Record:
    """The fields as they stand in the file, with their quotation marks, and the line end after them."""

    fields: list[str]
    end: str


def amended_text(file: TextFile, changes: Mapping[Address, object], copies: Mapping[int, int], height: int) -> bytes:
    """`copies` maps each new row, from `height` on, to the row that it starts as a copy of, and that it will follow."""
    body = file.data[len(file.mark) :]
    # Some code pages have two spellings of a letter, and a file may have stray bytes. Latin-1 keeps them all.
    view = (
        file.encoding if body.decode(file.encoding, "replace").encode(file.encoding, "replace") == body else "latin-1"
    )
    text = body.decode(view)
    declared = DECLARED_DELIMITER.match(text)
    start, stop = declared.end() if declared else 0, len(text.rstrip("\0\x1a"))
    records = list(_records(text[start:stop], file.delimiter))
    table = dict(enumerate(records[:height]))
    table |= {new: _Record(list(records[old].fields), records[old].end) for new, old in copies.items()}
    quotes_all = all(field.startswith('"') for field in records[height - 1].fields if field)

    _widen(list(table.values()), max((c + 1 for _, c in changes), default=0))
    for (r, c), value in changes.items():
        fields = table[r].fields
        fields += [""] * (c + 1 - len(fields))
        word = ("" if value is None else values.text(value)).encode(file.encoding).decode(view)
        fields[c] = _spelt(word, fields[c].lstrip().startswith('"') or quotes_all, file.delimiter)

    in_order = [table[r] for r in row_order(height, copies)] + records[height:]
    line_end = records[0].end or "\r\n"
    lines = [file.delimiter.join(record.fields) + (record.end or line_end) for record in in_order[:-1]]
    lines.append(file.delimiter.join(in_order[-1].fields) + in_order[-1].end)
    return file.mark + "".join([text[:start], *lines, text[stop:]]).encode(view)


def row_order(height: int, copies: Mapping[int, int]) -> list[int]:
    return sorted(range(height + len(copies)), key=lambda r: (copies.get(r, r), r))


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
    if quoted or delimiter in word or '"' in word:
        return '"{}"'.format(word.replace('"', '""'))
    return word
