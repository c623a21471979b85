"""A sheet under its header, parsed a column at a time."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.formats.sheet import (
    Answer,
    Answers,
    Borrowed,
    Damaged,
    Sheet,
    TextFile,
    Values,
    WiderSheet,
    is_filled,
)
from pyomo_cell.io.reading.header import Header, part_of
from pyomo_cell.network import limits, values
from pyomo_cell.network.values import Number, Parser, Whole, shown

_SAMPLE = 400  # rows, to see whether a column's values suit a parser
_DECIMAL_SAMPLE = 20_000  # values, to see which decimal mark a sheet uses
_LISTS = ("cell", "site", "channels", "blocked", "frozen", "TCH list", "MA list", "MAIO")
# To see whether a value parses, its ranges need not be spelt out.
_UNEXPANDED: dict[Parser, Parser] = dict.fromkeys((values.channel_list, values.channel_set), values.channel_ranges)
_UNEXPANDED[values.yes_or_channels] = lambda value: values.is_yes(value) or values.channel_ranges(value)
_PLACES_SHOWN = 3
_DECIMALS_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?(?:0([.,])\d+|\d{4,}([.,])\d+|\d[\d.,]*([.,])(?:\d{1,2}|\d{4,}))")


BY_VALUES_ALONE = "its values say so"


class Reason(NamedTuple):
    """Why a column was taken, and for each of its rivals, why that was not."""

    why: str
    rivals: dict[int, str]


@dataclass
class Table:
    """`rows` are the sheet's rows that hold data. `columns` says which of its columns each of the schema's is in.

    Methods that read a column give one entry for each of `rows`, and record what is wrong in `diagnostics`.
    """

    sheet: Sheet
    header: Header
    diagnostics: Diagnostics
    rows: Ints
    columns: dict[str, tuple[int, ...]] = field(default_factory=dict)
    reasons: dict[str, Reason] = field(default_factory=dict)
    total: int | None = None
    """A last row that sums the others up."""
    whole: "Table | None" = None
    """The table that these rows were chosen from."""

    @classmethod
    def under(cls, sheet: Sheet, header: Header, diagnostics: Diagnostics) -> "Table":
        """Every row below the header but blank ones and the header's repeats."""
        body = sheet.grid[header.last + 1 :]
        filled = sheet.filled[header.last + 1 :]
        kept = np.asarray(filled.any(axis=1))
        if header.row >= 0:
            top = sheet.grid[header.row]
            first = int(is_filled(top).argmax())
            for r in np.flatnonzero(body[:, first] == top[first]):
                kept[r] = body[r].tolist() != top.tolist()
        table = cls(sheet, header, diagnostics, header.last + 1 + np.flatnonzero(kept))
        return replace(table, rows=table.rows[~table._too_long()])

    def _too_long(self) -> Bools:
        """Marks the rows of a text file that have more values than its header. Each is a fault."""
        origin = self.sheet.origin
        if not isinstance(origin, TextFile) or not 0 <= self.header.row < len(origin.first_widths):
            return np.zeros(len(self.rows), dtype=bool)
        width = max(origin.first_widths[self.header.row : self.header.last + 1])
        too_long = self.filled(range(width, self.sheet.width))
        advice = (
            f"Put quotation marks around any value with a {origin.delimiter!r} in it, such as a list or a decimal "
            "comma."
        )
        self.fault(too_long, width, "The row has more values than the header.", fix=advice)
        return too_long

    def only(self, kept: Bools) -> "Table":
        return replace(self, rows=self.rows[kept], whole=self.whole or self)

    def widened(self, added: list[Borrowed], grid: Values, labels: list[list[str]]) -> "Table":
        header = replace(self.header, labels=[*self.header.labels, *labels])
        return replace(self, sheet=WiderSheet.of(self.sheet, added, grid), header=header)

    def with_parts(self, typed: Iterable[str]) -> "Table":
        """With a column for each part of a value that the planner has named, such as Name[:6]."""
        table = self
        for headers in typed:
            for wanted in headers.split("+"):
                table = table._with_part(wanted.strip())
        return table

    def _with_part(self, wanted: str) -> "Table":
        header, part = part_of(wanted)
        if not part or self.header.find(wanted) is not None:
            return self
        found = self.header.find(header)
        if not found:
            return self
        grid = np.full((self.sheet.height, 1), None, dtype=object)
        grid[self.rows, 0] = [(word or "")[part].strip() or None for word in self.quietly(found[0], values.text)]
        source = Borrowed(self.sheet, np.arange(self.sheet.height), found[0], part)
        return self.widened([source], grid, [[wanted]])

    def take(self, name: str, columns: Iterable[int], why: str, rivals: dict[int, str] | None = None) -> None:
        self.columns[name] = tuple(columns)
        self.reasons[name] = Reason(why, rivals or {})

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def taken(self) -> set[int]:
        return {c for columns in self.columns.values() for c in columns}

    @property
    def free(self) -> list[int]:
        """The columns that are not read. A part of a value serves only what it was named for."""
        sources = {c: self.sheet.borrowed(c) for c in sorted(set(range(self.sheet.width)) - self.taken)}
        return [c for c, source in sources.items() if source is None or source.part is None]

    def columns_of(self, *names: str) -> list[int]:
        """The sheet's columns that are read as these."""
        return [c for name in names for c in self.columns.get(name, ())]

    def option(self, name: str, *columns: int) -> Option:
        """The option that reads these columns as `name`; with none, that does without it."""
        return Option("--column", f"{name}={self.header.as_typed(*columns)}")

    def title(self, name: str) -> str:
        return "+".join(self.header.title(c) for c in self.columns[name])

    def place(self, column: int) -> str:
        """Where the column's header is."""
        return self.sheet.place(max(self.header.row, 0), column)

    def fault(self, where: Bools, column: int, message: str | BadValue, *, fix: str | None = None) -> None:
        """The same fault in each marked row. Only the first few places are spelt out, and the others counted."""
        rows = self.rows[where].tolist()
        for row in rows[:_PLACES_SHOWN]:
            self.diagnostics.fault(self.sheet.place(row, column), message, fix=fix)
        if others := rows[_PLACES_SHOWN:]:
            self.diagnostics.fault(self.sheet.place(others[0], column), message, times=len(others), fix=fix)

    @cached_property
    def _answers(self) -> Answers:
        return self.sheet.answers_about(self.rows)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_answers"}

    def once(self, question: Hashable, work: Callable[[], Answer]) -> Answer:
        return self._answers.once(question, work)

    def distinct(self, column: int) -> list[object]:
        """The different values, with None if a row is empty. 1, 1.0 and True count as one."""
        return self.once(("distinct", column), lambda: list(dict.fromkeys(self.raw(column).tolist())))

    def raw(self, column: int) -> Values:
        return self.sheet.grid[:, column][self.rows]

    def filled(self, columns: Sequence[int]) -> Bools:
        """Whether a row has a value in any of the columns."""
        return np.asarray(self.sheet.filled[:, list(columns)].any(axis=1))[self.rows]

    def stated(self, columns: Iterable[int]) -> Bools:
        """As `filled`, but a placeholder such as a dash is no value."""
        found = np.zeros(len(self), dtype=bool)
        for c in columns:
            found |= np.array([not (raw is None or values.is_placeholder(raw)) for raw in self.raw(c).tolist()], bool)
        return found

    def fit(self, column: int, parse: Parser) -> float:
        """The share of the column's values that the parser takes; 0 if it has none."""
        return self.once(("fit", column, parse), lambda: self._fit(column, parse))

    def _fit(self, column: int, parse: Parser) -> float:
        rows = self.rows[self.filled([column])]
        sample = [x for x in self.sheet.grid[rows[:: 1 + len(rows) // _SAMPLE], column] if not values.is_placeholder(x)]
        kinds = Counter(zip(map(type, sample), sample, strict=True))
        taken = (times for (_, value), times in kinds.items() if _takes(_UNEXPANDED.get(parse, parse), value))
        return sum(taken) / max(1, len(sample))

    def parsed(self, column: int, parse: Parser, is_blank: Callable[[object], bool] | None = None) -> list[Any]:
        """The values; None where the cell is empty or faulty. Each distinct value is parsed once."""
        examples, codes = self.once(("examples", column), lambda: self._examples(column))
        known = []
        channels_listed = 0
        for row, raw, number_format in examples:
            known.append(value := self._parsed_value(raw, number_format, parse, is_blank))
            if isinstance(value, tuple):
                channels_listed += len(value)
            if channels_listed > limits.CHANNELS_IN_A_COLUMN:
                raise self._too_many_channels(row, column)
        is_faulty = np.array([isinstance(value, BadValue) for value in known], dtype=bool)[codes]
        found: list[Any] = list(map(known.__getitem__, codes.tolist()))
        for n in np.flatnonzero(is_faulty).tolist():
            self.diagnostics.fault(self.sheet.place(int(self.rows[n]), column), found[n])
            found[n] = None
        return found

    def _examples(self, column: int) -> tuple[list[tuple[int, object, str]], Ints]:
        """The first row, the value and the number format of each kind that parses alike; and each row's kind."""
        rows = self.rows.tolist()
        raw = self.raw(column).tolist()
        formats = [""] * len(rows)
        if self.sheet.number_formats:
            formats = [self.sheet.number_formats.get((row, column), "") for row in rows]
        kinds = zip(map(type, raw), raw, formats, strict=True)  # Without their types, 1, 1.0 and True would be one.
        first_of: dict[object, int] = {}
        firsts = np.fromiter(map(first_of.setdefault, kinds, count()), np.int64, len(rows))
        examples = [(rows[n], raw[n], formats[n]) for n in first_of.values()]
        return examples, np.searchsorted(list(first_of.values()), firsts)

    def _parsed_value(
        self, raw: object, number_format: str, parse: Parser, is_blank: Callable[[object], bool] | None
    ) -> object:
        """None for a blank, and the BadValue for a fault."""
        try:
            if raw is None or (is_blank is not None and is_blank(raw)):
                return None
            return parse(self._as_typed(raw, number_format, parse))
        except BadValue as error:
            return error

    def _too_many_channels(self, row: int, column: int) -> InputError:
        advice = Fix("Shorten them")
        for name in _LISTS:
            if column in self.columns.get(name, ()):
                advice += Fix(", or leave it out with ", self.option(name))
        return self.diagnostics.error(
            f"With ranges such as {shown(self.sheet.grid[row, column])}, the column lists over "
            f"{limits.CHANNELS_IN_A_COLUMN:,} channels.",
            fix=advice + ".",
            at=self.sheet.place(row, column),
        )

    def quietly(self, column: int, parse: Parser) -> list[Any]:
        """As `parsed`, with no faults recorded."""
        return list(self.once(("quietly", column, parse), lambda: self._quietly(column, parse)))

    def _quietly(self, column: int, parse: Parser) -> list[Any]:
        if parse is values.text and not self.sheet.number_formats:
            return [None if raw is None else values.text(raw) for raw in self.raw(column).tolist()]

        def lenient(value: object) -> object:
            try:
                return parse(value)
            except BadValue:
                return None

        return self.parsed(column, lenient, lambda raw: not isinstance(raw, str | int | float))

    def texts(self, columns: Sequence[int]) -> list[str | None]:
        """Names, from one column or from several joined by dashes."""
        parts = [self._names(c) for c in columns]
        if len(parts) == 1:
            return parts[0]
        return [None if None in row else "-".join(row) for row in zip(*parts, strict=True)]

    def _names(self, column: int) -> list[Any]:
        is_all_text = set(map(type, self.raw(column).tolist())) <= {str, type(None)}
        if is_all_text:  # Text cannot be at fault, so the quick way will do.
            return self.quietly(column, values.text)
        return self.parsed(column, values.text)

    def numbers(self, column: int, parse: Number | Whole, is_blank: Callable[[object], bool] | None = None) -> Floats:
        """The values, with NaN where there is none. A column of plain numbers is converted at once."""
        filled = self.filled([column])
        found = np.full(len(self), np.nan)
        with suppress(ValueError, TypeError, OverflowError):
            found[filled] = plain = self._plain(self.sheet.grid[self.rows[filled], column].tolist())
            if _all_suit(plain, parse):
                return found
        return np.array(self.parsed(column, parse, is_blank), dtype=float)

    def matrix(self, columns: list[int], parse: Number | Whole, is_blank: Callable[[object], bool]) -> Floats:
        """As `numbers`, for many columns. Where none has text, going along the rows is far quicker."""
        places = np.ix_(self.rows, np.array(columns, dtype=np.int64))
        block = self.sheet.grid[places]
        if set(map(type, block.ravel().tolist())) <= {float, type(None)}:
            found: Floats = block.astype(float)
            if _all_suit(found[self.sheet.filled[places]], parse):
                return found
        return np.column_stack([self.numbers(c, parse, is_blank) for c in columns])

    def _plain(self, given: list[Any]) -> Floats:
        """Raises an error unless all are numbers, or all are text that can mean only one."""
        if not (given and isinstance(given[0], str)) and set(map(type, given)) <= {int, float}:
            return np.array(given, dtype=float)
        text = "\n".join(given)
        if self._decimal_marks == {","}:
            given = text.replace(".", "?").replace(",", ".").split("\n")
        if "_" in text or not text.isascii():
            raise ValueError
        return np.fromiter(map(float, given), dtype=float, count=len(given))

    def _as_typed(self, raw: object, number_format: str, parse: Parser) -> object:
        """Undo what the spreadsheet did to the value where that is safe, and refuse where it is not."""
        if isinstance(raw, Damaged):
            raise raw.complaint()
        if isinstance(raw, datetime.date | datetime.time | datetime.timedelta):
            raise values.turned_into_a_date(str(raw).removesuffix(" 00:00:00"))
        if isinstance(parse, Number | Whole):
            return self._unambiguous(raw, parse) if isinstance(raw, str) else raw
        if isinstance(raw, int | float) and number_format:
            if parse is values.text and re.fullmatch("0+", number_format):
                return values.text(raw).zfill(len(number_format))
            if parse is not values.text and "#,#" in number_format and raw >= 1024:
                raise BadValue(
                    f"{raw:,.0f} is one number, perhaps once a list.", fix="Format the cell as text and retype it."
                )
        return raw

    def _unambiguous(self, raw: str, parse: Number | Whole) -> str:
        """Text such as 1,250 or 1.250 is read as the sheet's other numbers are written."""
        match = _DECIMALS_OR_THOUSANDS.fullmatch(raw.strip())
        if not match:
            return raw
        mark = match[1]
        as_thousands = raw.replace(mark, "")
        if self._is_a_decimal_mark(mark) or not parse.lowest <= float(as_thousands) <= parse.highest:
            return raw
        if mark == "," and self._decimal_marks:
            return as_thousands
        raise BadValue(
            f"{shown(raw)} could mean {as_thousands.strip()} or {values.number(raw)}.",
            fix="Type it without a thousands separator, or with another number of decimals.",
        )

    def _is_a_decimal_mark(self, mark: str) -> bool:
        """With no other number to go by, a point is one, and so is a comma in a file of semicolons."""
        if self._decimal_marks:
            return mark in self._decimal_marks
        return mark == "." or self.sheet.delimiter == ";"

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks in numbers that can only be decimals. Lists of channels are no evidence."""
        if self.whole is not None:
            return self.whole._decimal_marks
        lists = set(self.columns_of(*_LISTS))
        used = sorted((self.taken or set(range(self.sheet.width))) - lists)
        step = 1 + len(self.rows) * len(used) // _DECIMAL_SAMPLE
        words = self.sheet.grid[self.rows[::step]][:, used].ravel()
        matches = (_DECIMAL.fullmatch(word.strip()) for word in words if isinstance(word, str))
        return {match[match.lastindex or 0] for match in matches if match}


def _all_suit(numbers: Floats, parse: Number | Whole) -> bool:
    are_whole_enough = isinstance(parse, Number) or (numbers == numbers.round()).all()
    return bool(are_whole_enough and ((numbers >= parse.lowest) & (numbers <= parse.highest)).all())


def _takes(parse: Parser, value: object) -> bool:
    try:
        parse(value)
    except BadValue:
        return False
    return True
