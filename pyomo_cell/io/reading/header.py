"""Finding a table's header, which may stand under a title and span several rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from pyomo_cell.io.formats.sheet import Sheet, column_letters
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.schema import Layout
from pyomo_cell.network import values
from pyomo_cell.network.values import Number, Whole, simplified

_HEADER_WITHIN = 100  # rows that are not blank
_MOST_ROWS_BELOW = 4
_LONGEST_IN_TWO_LANGUAGES = 80
_COLUMNS_LOOKED_AT = 300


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
        return self.labels[column][0] if self.labels[column] else column_letters(column)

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
        """As typed, or else in any case and spacing, or else by its letter."""
        spellings: list[Callable[[str], str]] = [str, simplified]
        for spelt in spellings:
            for c, labels in enumerate(self.labels):
                if spelt(wanted) and spelt(wanted) in map(spelt, labels):
                    return c
        letters = [column_letters(c) for c in range(len(self.labels))]
        return letters.index(wanted) if by_letter and wanted in letters else None


def filled_rows(sheet: Sheet) -> Iterator[int]:
    return islice((r for r in range(sheet.height) if sheet.filled[r].any()), _HEADER_WITHIN)


def known_headers(row: Sequence[object], layout: Layout, chosen: Sequence[str] = ()) -> int:
    labels = [label for word in row[:_COLUMNS_LOOKED_AT] if isinstance(word, str) for label in _labels_in(word)]
    named = {simplified(part) for header in chosen for part in (header, *header.split("+"))} - {""}
    meanings = {layout.meaning_of(label) for label in labels} - {None}
    return len(meanings) + len(named.intersection(map(simplified, labels)))


def find_header(sheet: Sheet, layout: Layout, chosen: Sequence[str] = ()) -> Header | None:
    """Around the first row with the most headers that the layout knows, or that the planner has `chosen`."""
    known = {r: known_headers(sheet.grid[r].tolist(), layout, chosen) for r in filled_rows(sheet)}
    if not any(known.values()):
        return None
    main = last = max(known, key=known.__getitem__)
    while (
        last - main < _MOST_ROWS_BELOW and last + 2 < sheet.height and _continues(sheet, layout, main, last + 1, known)
    ):
        last += 1
    first = main
    while first - 1 in known and _stands_over(sheet, first - 1, main, known):
        first -= 1
    rows = [main, *(r for r in range(first, last + 1) if r != main)]
    return Header(main, last, [_labels(sheet, rows, c) for c in range(sheet.width)])


def _continues(sheet: Sheet, layout: Layout, main: int, r: int, known: dict[int, int]) -> bool:
    """Whether a row under the header has further names, the parts of a merged header, or units and remarks."""
    row = sheet.grid[r]
    if _splits_a_merged_header(sheet.filled[main].tolist(), sheet.filled[r].tolist(), row.tolist()):
        return True
    numeric = [c for c in range(sheet.width) if row[c] is not None and _is_for_numbers(sheet.grid[main:r, c], layout)]
    if any(_is_numeric(value) for value in row):
        return False
    has_numbers_below = all(any(map(_has_a_digit, sheet.grid[r + 1 : r + 8, c])) for c in numeric)
    is_remarks = len(numeric) >= 2 and has_numbers_below and all(_is_a_remark(row[c]) for c in numeric)
    return is_remarks or 2 * known.get(r, 0) > max(known[main], 3)


def _is_for_numbers(words: Iterable[object], layout: Layout) -> bool:
    labels = (label for word in words if isinstance(word, str) for label in _labels_in(word))
    columns = (layout.column_named(layout.meaning_of(label)) for label in labels)
    return any(column and isinstance(column.parse, Number | Whole) for column in columns)


def _splits_a_merged_header(over: list[bool], under: list[bool], row: list[object]) -> bool:
    """As 'TCH' over 1, 2 and 3, where the other headers fill both rows."""
    first = over.index(True)
    fills_a_gap = [c for c in range(first + 1, len(over)) if under[c] and not over[c] and under[c - 1]]
    return bool(fills_a_gap) and not under[first] and all(len(values.text(row[c])) < 30 for c in fills_a_gap)


def _stands_over(sheet: Sheet, r: int, main: int, known: dict[int, int]) -> bool:
    """Whether a row above the header names its columns too, and is not a title."""
    over, under = sheet.filled[r], sheet.filled[main]
    return known[r] >= 2 and bool(2 * over.sum() > under.sum() or (over & ~under).any())


def _labels(sheet: Sheet, rows: list[int], c: int) -> list[str]:
    words = {r: values.text(sheet.grid[r, c]) for r in rows if sheet.grid[r, c] is not None}
    labels = [label for word in words.values() for label in _labels_in(word)]
    if len(rows) > 1 and words and max(words) > min(rows):
        over = (word for word in sheet.grid[max(words) - 1, c::-1] if word is not None)
        if (group := next(over, None)) is not None:
            joined = f"{values.text(group)} {words[max(words)]}"
            labels.insert(0 if words[max(words)].isdigit() else len(labels), joined)
    return list(dict.fromkeys(labels))


def _labels_in(word: str) -> list[str]:
    """A header in two languages is also each of its halves."""
    word = word.strip()
    if (word.isascii() and "\n" not in word) or len(word) > _LONGEST_IN_TWO_LANGUAGES or re.search("[,;\t|]", word):
        return [word]
    halves = [*word.splitlines(), *re.findall(r"[A-Za-z][A-Za-z _./-]{2,}|[\u4e00-\u9fff]{2,}", word)]
    is_bilingual = "\n" in word or re.search(
        r"[\u4e00-\u9fff]\s*[(（/\s]\s*[A-Za-z]|[A-Za-z]\s*[(（/\s]\s*[\u4e00-\u9fff]", word
    )
    return [word, *(half.strip() for half in halves if is_bilingual)]


def _is_numeric(value: object) -> bool:
    return value is not None and bool(values.DECIMAL.fullmatch(values.text(value).replace(",", ".")))


def _has_a_digit(value: object) -> bool:
    return any(letter.isdigit() for letter in str(value))


def _is_a_remark(value: object) -> bool:
    """Words, or a range such as [-90, 90] or 0~359."""
    is_a_range = re.search(r"\d\s*(~|\.\.|to)\s*-?\d|^\[.*\]$", str(value))
    return isinstance(value, str) and not values.is_placeholder(value) and bool(is_a_range or not _has_a_digit(value))
