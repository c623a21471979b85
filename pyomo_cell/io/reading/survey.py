"""A table's values in the forms that evidence needs. The work is linear in the table, and no range is spelt out.

A grouping has a number for each row, which is equal for rows that belong together, and BLANK for a row without a value.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import BadValue
from pyomo_cell.io.formats.sheet import Damaged, Values
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.geometry import POSITION_COLUMNS

BLANK = -1
# Entries of `Table.columns` that the schema has no one column for.
NUMBERED = "numbered channels"
CONTINUED = "channels continued"
CHANNEL_COLUMNS = ("BCCH", "channels", CONTINUED, "TCH list", NUMBERED)
"""In the order in which a cell's channels are taken from them."""

_WORDS_LOOKED_AT = 200
_PARTNERS = 6  # rows of its site that a row is compared with
_HIGHEST_ARFCN = 1023
# A column of numbers may have some remarks and slips. Words count once each, so one remark weighs much among few.
_SHARE_OF_WORDS = 0.9
_SHARE_OF_ROWS = 0.98


def as_users_call_it(name: str) -> str:
    """The schema's name for an entry of `Table.columns`."""
    return "TCH list" if name == NUMBERED else name


def share(marks: Bools | Sequence[bool]) -> float:
    return float(np.mean(marks)) if len(marks) else 0.0


def together(*groupings: Ints) -> Ints:
    """Equal for the rows that are equal in each of the groupings, and BLANK where any is."""
    joined = groupings[0]
    for other in groupings[1:]:
        dense = np.unique(joined * (other.max(initial=0) + 1) + other, return_inverse=True)[1]
        joined = np.where((joined == BLANK) | (other == BLANK), BLANK, dense)
    return joined


def count_of(groups: Ints) -> int:
    return int(np.count_nonzero(np.bincount(groups[groups != BLANK])))


def agreement(groups: Ints, trait: Ints) -> float:
    """The share of the groups whose rows have one value of the trait."""
    pairs, first = np.unique(together(groups, trait), return_index=True)
    values_in = np.bincount(groups[first[pairs != BLANK]])
    return share(values_in[values_in > 0] == 1) if len(values_in) else 1.0


def are_alike(one: Ints, other: Ints) -> bool:
    """Whether two groupings put the same rows together."""
    return agreement(one, other) == agreement(other, one) == 1


def _is_given(value: object) -> bool:
    return not (value is None or isinstance(value, Damaged) or values.is_placeholder(value))


class ColumnProfile:
    """One column. Row n has `words[groups[n]]`, or is BLANK. Most columns are ruled out by `some_words` alone."""

    def __init__(self, raw: Values, distinct: list[object]) -> None:
        self._raw = raw
        self._distinct = [value for value in distinct if value is not None]
        some = self._distinct[:: 1 + len(self._distinct) // _WORDS_LOOKED_AT]
        self.some_words = [values.text(value) for value in some if _is_given(value)]

    @cached_property
    def _numbered(self) -> tuple[list[str], Ints]:
        number_of = dict.fromkeys([None, *self._distinct], BLANK)
        words: dict[str, int] = {}
        for value in filter(_is_given, self._distinct):
            number_of[value] = words.setdefault(values.text(value), len(words))
        return list(words), np.fromiter(
            map(number_of.__getitem__, self._raw.tolist()), dtype=np.int64, count=len(self._raw)
        )

    @property
    def words(self) -> list[str]:
        return self._numbered[0]

    @property
    def groups(self) -> Ints:
        return self._numbered[1]

    def word_in(self, n: int) -> str:
        """That of row n, which must have one."""
        return self.words[int(self.groups[n])]

    @cached_property
    def filled(self) -> Bools:
        return np.asarray(self.groups != BLANK)

    def share_of_words(self, test: Callable[[str], object]) -> float:
        return share([bool(test(word)) for word in self.some_words])

    @cached_property
    def is_numeric(self) -> bool:
        return share(~np.isnan(self._some_numbers)) >= _SHARE_OF_WORDS

    @cached_property
    def _some_numbers(self) -> Floats:
        return np.array([*map(_number, self.some_words)])

    @cached_property
    def numbers(self) -> Floats:
        """By row, with NaN where there is none."""
        if not self.is_numeric:
            return np.full(len(self._raw), np.nan)
        return np.array([*map(_number, self.words), np.nan])[self.groups]

    @cached_property
    def given(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)]

    @cached_property
    def median(self) -> float:
        return float(np.median(self.given)) if len(self.given) else np.nan

    def is_within(self, lowest: float, highest: float) -> bool:
        return share((lowest <= self._some_numbers) & (self._some_numbers <= highest)) >= _SHARE_OF_WORDS

    def is_whole_within(self, lowest: int, highest: int) -> bool:
        if not self.is_within(lowest, highest):
            return False
        given = self.given
        return share((given == given.round()) & (lowest <= given) & (given <= highest)) >= _SHARE_OF_ROWS

    @cached_property
    def arfcns(self) -> list[frozenset[int]] | None:
        """By row, less 0, if the column holds nothing but ARFCNs. A range counts by its ends."""
        if self.share_of_words(lambda word: _arfcns(word) is not None) < _SHARE_OF_WORDS:
            return None
        by_word = [*(_arfcns(word) or frozenset() for word in self.words), frozenset[int]()]
        return [by_word[n] for n in self.groups.tolist()]


def _number(word: str) -> float:
    """NaN if it is none."""
    has_spaced_thousands = len(word) > 4 and word[-4].isspace() and word[:-4].isdigit()
    if has_spaced_thousands:
        word = re.sub(r"\s", "", word)
    if not word.isascii() or "_" in word:
        return np.nan
    try:
        number = float(word.replace(",", "."))
    except ValueError:
        return np.nan
    return number if math.isfinite(number) else np.nan


@lru_cache(maxsize=1 << 14)
def _arfcns(word: str) -> frozenset[int] | None:
    if word in values.NO_CHANNEL:
        return frozenset()
    try:
        ends = frozenset(end for run in values.channel_ranges(word) for end in (run[0], run[-1]))
    except BadValue:
        return None
    has_decimals = re.search(r"\d\.\d*[1-9]", word)
    if has_decimals or max(ends, default=0) > _HIGHEST_ARFCN:
        return None
    return ends - {0}


class Survey:
    """What is known of a table, given the columns that it has taken so far."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._pairs: dict[object, Ints] = {}
        self._channels: dict[object, list[frozenset[int]]] = {}

    def __getitem__(self, c: int) -> ColumnProfile:
        table = self.table
        return table.once(("profile", c), lambda: ColumnProfile(table.raw(c), table.distinct(c)))

    def columns_of(self, *names: str) -> list[int]:
        """The columns that are read as these, and hold anything."""
        return [c for name in names for c in self.table.columns.get(name, ()) if self[c].some_words]

    def groups_of(self, *names: str) -> Ints | None:
        columns = self.columns_of(*names)
        return together(*(self[c].groups for c in columns)) if columns else None

    def header_has(self, c: int, word: str) -> bool:
        """Whether one of the header's words matches this pattern."""
        return any(re.fullmatch(word, w) for label in self.table.header.labels[c] for w in vocabulary.words(label))

    def header_is(self, c: int, pattern: str | re.Pattern[str]) -> bool:
        """Whether the header's whole key matches."""
        return any(re.fullmatch(pattern, vocabulary.key(label)) for label in self.table.header.labels[c])

    def header_holds(self, c: int, pattern: str | re.Pattern[str]) -> bool:
        """Whether any part of the header's key matches, even within a word."""
        return any(re.search(pattern, vocabulary.key(label)) for label in self.table.header.labels[c])

    @property
    def places(self) -> Ints | None:
        """Equal for the rows that have one position."""
        whole = (names for names in POSITION_COLUMNS.values() if len(self.columns_of(*names)) == 2)
        return self.groups_of(*next(whole, ()))

    @property
    def sites(self) -> Ints | None:
        return self.groups_of("site") if self.columns_of("site") else self.places

    @property
    def cells(self) -> Ints:
        names = self.groups_of("cell")
        return np.arange(len(self.table)) if names is None else names

    @property
    def site_pairs(self) -> Ints:
        """Two rows of indices: cells that share a site."""
        key = (*self.columns_of("site", "cell"), None, *self.columns_of("lat", "lon", "x", "y", "q", "r"))
        if key not in self._pairs:
            self._pairs[key] = self.pairs_within(self.sites)
        return self._pairs[key]

    def pairs_within(self, groups: Ints | None) -> Ints:
        """Each cell's first row, with those of the next few cells of its group."""
        if groups is None:
            return np.empty((2, 0), dtype=np.int64)
        rows = np.sort(np.unique(together(groups, self.cells), return_index=True)[1])
        rows = rows[np.argsort(groups[rows], kind="stable")]
        pairs = np.hstack([[rows[:-step], rows[step:]] for step in range(1, _PARTNERS + 1)])
        return pairs[:, (groups[pairs[0]] == groups[pairs[1]]) & (groups[pairs[0]] != BLANK)]

    def on_a_site(self, c: int) -> Floats:
        """Two rows of numbers: the column's, in cells that share a site."""
        both = self[c].numbers[self.site_pairs]
        return both[:, ~np.isnan(both).any(axis=0)]

    @property
    def channels(self) -> list[frozenset[int]]:
        """By row, the ARFCNs in the columns that are read."""
        columns = tuple(self.columns_of(*CHANNEL_COLUMNS))
        if columns not in self._channels:
            by_row = [frozenset[int]()] * len(self.table)
            for arfcns in filter(None, (self[c].arfcns for c in columns)):
                by_row = list(map(frozenset.union, by_row, arfcns))
            self._channels[columns] = by_row
        return self._channels[columns]
