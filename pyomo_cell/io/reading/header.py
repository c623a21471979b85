"""Finding a table's header, which may stand under a title and span several rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from pyomo_cell.io.formats.sheet import Sheet, column_letters
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.schema import Layout
from pyomo_cell.network import values
from pyomo_cell.network.values import Number, Whole, simplified

ENOUGH_HEADERS = 2
"""Known headers that mark a row as a header. A single one may be a word of a title, or a value."""

_LONGEST_PART_OF_A_HEADER = 30  # characters; more is a remark
_HEADER_WITHIN = 100  # rows that are not blank
_MOST_ROWS_BELOW = 6
_LONGEST_IN_TWO_LANGUAGES = 80
COLUMNS_LOOKED_AT = 300
_ROWS_LOOKED_AT = 8  # under a row that may be remarks
_BY_NUMBER = re.compile(r"#([1-9]\d*)")
_PART = re.compile(r"(.+)\[(?:(-?\d+)|(-?\d*):(-?\d*))\]")
_DATA_TYPE = re.compile(r"(?i)(?<=\S)\s+(long|double|float|int|integer|string)\s*:?\s*[\[(]\s*-?\d[^\n]*")
# What a template says of a column: a range such as [-90, 90], 0~359 or 0...503, a type, or whether it must be filled.
_DESCRIPTION = re.compile(
    r"(?i)\d\s*(~|\.\.+|…|to)\s*-?\d|^\[.*\]$|^0\s*-\s*\d+$|必填|选填|取值|默认"
    r"|\b(mandatory|optional|required|default|range|integer|int|long|double|read.?only)\b"
)
_HALF_OF_A_HEADER = re.compile(r"[A-Za-z][A-Za-z _./-]{2,}|[\u4e00-\u9fff]{2,}")
_CHINESE_BESIDE_LATIN = re.compile(r"[\u4e00-\u9fff]\s*[(（/\s]\s*[A-Za-z]|[A-Za-z]\s*[(（/\s]\s*[\u4e00-\u9fff]")
_HARD_TO_TYPE = re.compile(r"""["'$`\\!=+%]""")


@dataclass(frozen=True)
class Header:
    """`row` is its main row, or −1 if there is none, and the data starts after `last`.

    `labels` has, for each column, all that the header calls it, with the main row's word first.
    """

    row: int
    last: int
    labels: list[list[str]]

    @classmethod
    def none(cls, sheet: Sheet) -> "Header":
        return cls(-1, -1, [[] for _ in range(sheet.width)])

    def title(self, column: int) -> str:
        return " ".join(self.labels[column][0].split()) if self.labels[column] else f"#{column + 1}"

    def as_typed(self, *columns: int) -> str:
        """What a planner can type to name these columns: their headers where those find them, else their numbers."""

        def typed(c: int) -> str:
            labels = (" ".join(label.split()) for label in sorted(self.labels[c], key=lambda label: "\n" in label))
            usable = (label for label in labels if not _HARD_TO_TYPE.search(label) and self.find(label) == (c,))
            return next(usable, f"#{c + 1}")

        return "+".join(map(typed, columns))

    def matching(self, pattern: str | re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
        """The columns with a label whose whole key matches."""
        for c, labels in enumerate(self.labels):
            matches = (re.fullmatch(pattern, vocabulary.key(label)) for label in labels)
            if match := next(filter(None, matches), None):
                yield c, match

    def find(self, wanted: str) -> tuple[int, ...] | None:
        """The column with this header, or else the columns that `A+B` names."""
        if (whole := self._find_one(wanted, by_letter=False)) is not None and wanted in self.labels[whole]:
            return (whole,)
        parts = [self._find_one(part.strip(), by_letter=True) for part in wanted.split("+")]
        if None not in parts:
            return tuple(part for part in parts if part is not None)
        return None if whole is None else (whole,)

    def _find_one(self, wanted: str, by_letter: bool) -> int | None:
        """As typed, or else in any case and spacing, or else by its number or letter."""
        number = _BY_NUMBER.fullmatch(wanted)
        spellings: list[Callable[[str], str]] = [str]
        if not number and not _PART.fullmatch(wanted):  # Simplifying would drop their # or their brackets.
            spellings.append(simplified)
        for spelt in spellings:
            for c, labels in enumerate(self.labels):
                if spelt(wanted) and spelt(wanted) in map(spelt, labels):
                    return c
        if number and int(number[1]) <= len(self.labels):
            return int(number[1]) - 1
        letters = [column_letters(c) for c in range(len(self.labels))]
        if by_letter and wanted in letters:
            return letters.index(wanted)
        return None


def part_of(wanted: str) -> tuple[str, slice | None]:
    """'Name[:6]' as the header and the slice."""
    if not (match := _PART.fullmatch(wanted)):
        return wanted, None
    header, index, start, stop = match.groups()
    if index:
        return header.strip(), slice(int(index), int(index) + 1 or None)
    return header.strip(), slice(int(start) if start else None, int(stop) if stop else None)


def filled_rows(sheet: Sheet) -> Iterator[int]:
    return islice((r for r in range(sheet.height) if sheet.filled[r].any()), _HEADER_WITHIN)


def known_headers(row: Sequence[object], layout: Layout, chosen: Sequence[str] = ()) -> int:
    labels = [label for word in row[:COLUMNS_LOOKED_AT] if isinstance(word, str) for label in _labels_in(word)]
    named = {simplified(part) for part in _headers_in(chosen) if not _BY_NUMBER.fullmatch(part)} - {""}
    meanings = {layout.meaning_of(label) for label in labels} - {None}
    return len(meanings) + len(named.intersection(map(simplified, labels)))


def most_known_headers(sheet: Sheet, layout: Layout, chosen: Sequence[str] = ()) -> int:
    """The most headers in one row that the layout knows, or that the planner has `chosen`."""
    return max(_known_by_row(sheet, layout, chosen).values(), default=0)


def _known_by_row(sheet: Sheet, layout: Layout, chosen: Sequence[str]) -> dict[int, int]:
    rows = list(filled_rows(sheet))

    def count() -> dict[int, int]:
        return {r: known_headers(sheet.grid[r].tolist(), layout, chosen) for r in rows}

    return sheet.answers_about(np.array(rows)).once(("known headers", layout, *chosen), count)


def _headers_in(chosen: Sequence[str]) -> list[str]:
    return [part_of(part.strip())[0] for header in chosen for part in (header, *header.split("+"))]


def find_header(sheet: Sheet, layout: Layout, chosen: Sequence[str] = ()) -> Header | None:
    """Around the first row with the most headers that the layout knows, or that the planner has `chosen`."""
    known = _known_by_row(sheet, layout, chosen)
    if known and max(known.values()) < ENOUGH_HEADERS and any(map(_BY_NUMBER.fullmatch, _headers_in(chosen))):
        return first_row_or_none(sheet)
    if not any(known.values()):
        return None
    main = max(known, key=known.__getitem__)
    last = _last_row_of_the_header(sheet, layout, main, known)
    first = main
    while first - 1 in known and _stands_over(sheet, first - 1, main, known):
        first -= 1
    rows = [main, *(r for r in range(first, last + 1) if r != main)]
    return Header(main, last, [_labels(sheet, rows, c) for c in range(sheet.width)])


def _last_row_of_the_header(sheet: Sheet, layout: Layout, main: int, known: dict[int, int]) -> int:
    """Rows under the main one may name the columns again, as in another language, or describe them."""
    last = main
    numbers_in_a_row_of_data = sum(map(_is_numeric, sheet.grid[-1]))
    under = [r for r in known if main < r < sheet.height - 1][:_MOST_ROWS_BELOW]  # Blank rows do not count.
    for before, r in pairwise([main, *under]):
        numbers = sum(map(_is_numeric, sheet.grid[r]))
        has_many_names = known[r] >= ENOUGH_HEADERS and 2 * known[r] > known[main]
        if (has_many_names and not numbers) or (before == last and _continues(sheet, layout, main, r)):
            last = r
        elif 2 * numbers >= numbers_in_a_row_of_data:
            break
    return last


def first_row_or_none(sheet: Sheet) -> Header:
    """For a table with no known header. Its first row is data if it has a number over a number."""
    first, *others = islice(filled_rows(sheet), 2)
    under = sheet.grid[others[0] if others else first]
    if any(_is_numeric(a) and _is_numeric(b) for a, b in zip(sheet.grid[first], under, strict=True)):
        return Header.none(sheet)
    return Header(first, first, [_labels(sheet, [first], c) for c in range(sheet.width)])


def _continues(sheet: Sheet, layout: Layout, main: int, r: int) -> bool:
    """Whether a row under the header has the parts of a merged header, or units and remarks."""
    row = sheet.grid[r]
    below = sheet.grid[r + 1 : r + _ROWS_LOOKED_AT]
    if _splits_a_merged_header(sheet.filled[main].tolist(), sheet.filled[r].tolist(), row.tolist()):
        return True
    if any(map(_is_numeric, row)):
        return False
    over_numbers = [
        row[c]
        for c in range(sheet.width)
        if row[c] is not None and any(map(_has_a_digit, below[:, c])) and _is_for_numbers(sheet.grid[main:r, c], layout)
    ]
    # One word in place of a number may be a cell's own, unless it is plainly a template's.
    is_enough = len(over_numbers) >= 2 or any(map(_describes_a_value, over_numbers))
    return is_enough and all(map(_is_a_remark, over_numbers))


def _is_for_numbers(words: Iterable[object], layout: Layout) -> bool:
    labels = (label for word in words if isinstance(word, str) for label in _labels_in(word))
    columns = (layout.column_named(layout.meaning_of(label)) for label in labels)
    return any(column and isinstance(column.parse, Number | Whole) for column in columns)


def _splits_a_merged_header(over: list[bool], under: list[bool], row: list[object]) -> bool:
    """As 'TCH' over 1, 2 and 3, where the other headers fill both rows."""
    first = over.index(True)
    fills_a_gap = [c for c in range(first + 1, len(over)) if under[c] and not over[c] and under[c - 1]]
    return (
        bool(fills_a_gap)
        and not under[first]
        and all(len(values.text(row[c])) < _LONGEST_PART_OF_A_HEADER for c in fills_a_gap)
    )


def _stands_over(sheet: Sheet, r: int, main: int, known: dict[int, int]) -> bool:
    """Whether a row above the header names its columns too, and is not a title."""
    over = sheet.filled[r]
    under = sheet.filled[main]
    return known[r] >= ENOUGH_HEADERS and bool(2 * over.sum() > under.sum() or (over & ~under).any())


def _labels(sheet: Sheet, rows: list[int], c: int) -> list[str]:
    """All that the header's rows call a column. 'TCH' over '1' also gives 'TCH 1', though it is merged across."""
    words = {r: values.text(sheet.grid[r, c]) for r in rows if sheet.grid[r, c] is not None}
    labels = [label for word in words.values() for label in _labels_in(word)]
    lowest = max(words, default=-1)
    if lowest > min(rows):
        above_and_leftwards = sheet.grid[lowest - 1, c::-1]
        group = next((word for word in above_and_leftwards if word is not None), None)
        if group is not None:
            joined = f"{values.text(group)} {words[lowest]}"
            labels.insert(0 if words[lowest].isdigit() else len(labels), joined)
    return list(dict.fromkeys(labels))


def _labels_in(word: str) -> list[str]:
    """A header in two languages is also each of its halves. A data type, as in 'PCI Long:[0..503]', is no name."""
    whole = word.strip()
    name = _DATA_TYPE.sub("", whole)
    labels = [name]
    if _is_in_two_languages(name):
        labels += [half.strip() for half in (*name.splitlines(), *_HALF_OF_A_HEADER.findall(name))]
    if name != whole:
        labels.append(whole)
    return labels


def _is_in_two_languages(name: str) -> bool:
    if name.isascii() and "\n" not in name:
        return False
    is_a_whole_row = len(name) > _LONGEST_IN_TWO_LANGUAGES or re.search("[,;\t|]", name)
    return not is_a_whole_row and bool("\n" in name or _CHINESE_BESIDE_LATIN.search(name))


def _is_numeric(value: object) -> bool:
    return value is not None and bool(values.DECIMAL.fullmatch(values.text(value).replace(",", ".")))


def _has_a_digit(value: object) -> bool:
    return any(letter.isdigit() for letter in str(value))


def _describes_a_value(value: object) -> bool:
    return isinstance(value, str) and bool(_DESCRIPTION.search(value))


def _is_a_remark(value: object) -> bool:
    if not isinstance(value, str) or values.is_placeholder(value):
        return False
    return _describes_a_value(value) or not _has_a_digit(value)
