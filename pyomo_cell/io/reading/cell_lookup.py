"""The two ends of a pair: which columns give them, and which cells those name."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import BadValue, closest, listed
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.evidence import HALF, NEARLY_ALL
from pyomo_cell.io.reading.survey import Survey
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

ColumnNumbers = tuple[int, ...]
Key = dict[str, int]
"""One way to name the cells: from a name to the cell's index, or to one of these."""

EMPTY = -1
UNKNOWN = -2
LEFT_OUT = -3  # Its row is in the Cells sheet, and is not planned.
AMBIGUOUS = -4

_SAMPLE = 2_000  # names, to see which key knows them
_NAMES_COMPARED = 5_000  # for a misspelling, which is slow to find
_BETWEEN_TWO_NAMES = re.compile(r"\s*(?:<?[-=]+>|\bto\b|[-_]+|[→–—/>~:,;|])\s*|\s+")
_LONGEST_PAIR = 200  # characters


class End(NamedTuple):
    """Each of the table's rows has the name `names[codes[row]]`, which stands for the cell `cells[row]`."""

    columns: ColumnNumbers
    names: list[str | None]
    codes: Ints
    cells: Ints


class _Match(NamedTuple):
    """A key, its columns in the Cells sheet, and the share of some names that it knows."""

    columns: ColumnNumbers
    key: Key
    share: float


def _loosely(name: str) -> str:
    """Without case and leading zeros, which one file may have lost."""
    return re.sub(r"(?<![^\W_])0+(?=\d)", "", name.casefold())


class Directory:
    """Finds cells by their names, or by any other key that the Cells sheet has, such as LAC and CI."""

    def __init__(self, cells: CellsSheet) -> None:
        self._cells = cells
        self.table = cells.table
        self._survey = Survey(cells.table)

    @cached_property
    def by_name(self) -> Key:
        read = self._cells
        key: Key = {}
        if "cell" in read.table.columns and len(read.whole) > len(read.table):
            key |= dict.fromkeys(self._key(read.table.columns["cell"]), LEFT_OUT)
        key |= {cell.name: n for n, cell in enumerate(read.cells)}
        return key | dict.fromkeys(read.repeated, AMBIGUOUS)

    @cached_property
    def keys(self) -> list[Key]:
        """The names, and then the other keys that the headers of the Cells sheet show."""
        return [self.by_name, *map(self._key, keys_in(self._cells.whole, "").single)]

    @cached_property
    def _cell_in_each_row(self) -> tuple[int, ...]:
        """Of the whole table."""
        read = self._cells
        rows = read.table.rows.tolist()
        cell_at = {rows[member]: n for n, group in enumerate(read.groups) for member in group.members}
        return tuple(cell_at.get(row, LEFT_OUT) for row in read.whole.rows.tolist())

    def _key(self, columns: ColumnNumbers) -> Key:
        return self._cells.whole.once(("key", columns, self._cell_in_each_row), lambda: self._new_key(columns))

    def _new_key(self, columns: ColumnNumbers) -> Key:
        """A name that two cells have is ambiguous. A row that was left out gives way to a cell of its name."""
        read = self._cells
        names, *parts = (read.whole.quietly(c, values.text) for c in columns)
        if parts:
            names = [None if None in words else "-".join(words) for words in zip(names, *parts, strict=True)]
        key: Key = {}
        for name, cell in zip(names, self._cell_in_each_row, strict=True):
            if name is None:
                continue
            if key.get(name, LEFT_OUT) == LEFT_OUT:
                key[name] = cell
            elif cell not in (LEFT_OUT, key[name]):
                key[name] = AMBIGUOUS
        return key

    def _best_key(self, table: Table, columns: ColumnNumbers, names: Iterable[str | None]) -> _Match:
        """The key that knows most of the names."""
        sample = [name for name in islice(names, _SAMPLE) if name]

        def match(of_cells: ColumnNumbers) -> _Match:
            key = self._key(of_cells) if of_cells else self.by_name
            known = sum(key.get(name, AMBIGUOUS) != AMBIGUOUS for name in sample)
            return _Match(of_cells, key, known / max(1, len(sample)))

        matches = [match(())]
        if matches[0].share == 1:
            return matches[0]
        matches += map(match, keys_in(self._cells.whole, "").single)
        alike = self._cells.table.header.find("+".join(table.header.title(c) for c in columns))
        if alike and len(alike) > 1:
            matches.append(match(alike))
        if max(own.share for own in matches) <= HALF:
            matches += (match((c,)) for c in self._columns_with(sample))
        return max(matches, key=lambda own: own.share)

    def key_behind(self, table: Table, columns: ColumnNumbers) -> tuple[ColumnNumbers, Key]:
        """The columns of Cells by which these name the cells, or none if they do so by name."""
        best = self._best_key(table, columns, _distinct(table, columns)[0])
        return best.columns, best.key

    def _columns_with(self, names: list[str]) -> list[int]:
        """The unread columns of Cells that have most of these names, each for one row, whatever their headers."""
        wanted = set(names)
        if all(map(is_a_small_number, wanted)):
            return []
        found = []
        for c in self.table.free:
            column = self._survey[c]
            is_a_key = len(column.words) >= max(2, NEARLY_ALL * column.filled.sum())
            if is_a_key and len(wanted.intersection(column.words)) > HALF * len(wanted):
                found.append(c)
        return found

    def share_known(self, table: Table, columns: ColumnNumbers) -> float:
        """How many of the names in these columns are cells', or lists of them."""
        sample = table.only(np.arange(len(table)) % (1 + len(table) // _SAMPLE) == 0)
        rows = zip(*(sample.quietly(c, values.text) for c in columns), strict=True)
        names = ["-".join(row) for row in rows if None not in row and not values.is_placeholder(row[0])]
        return self._best_key(table, columns, (part for name in names for part in self.split(name))).share

    def likelihood(self, table: Table, columns: ColumnNumbers) -> float:
        """LAC and CI together go before CI alone, which may also know cells outside the export."""
        share = self.share_known(table, columns)
        return share * len(columns) if share > HALF else share

    def split(self, name: str) -> list[str]:
        """A name, or the names in a list."""
        if name in self.by_name:
            return [name]
        parts = re.split("[,;|]", name)
        if len(parts) == 1:
            parts = name.split()
        parts = [part.strip() for part in parts if part.strip()]
        if len(parts) > 1 and any(part in self.by_name or part.isdigit() for part in parts):
            return parts
        return [name]

    def pair_in(self, word: str, may_be_half_known: bool = False) -> tuple[str, str] | None:
        """The two cells in a value such as A-B, if there is just one way to part it. Names may hold dashes too."""
        if len(word) > _LONGEST_PAIR or word in self.by_name:
            return None
        halves = [(word[: mark.start()], word[mark.end() :]) for mark in _BETWEEN_TWO_NAMES.finditer(word)]
        if not halves:
            return None
        for key in self.keys:
            # LAC-CI, or a site and a sector, is one cell.
            named = [(a, b) for a, b in halves if a in key and b in key and not any(word in own for own in self.keys)]
            if named:
                return named[0] if len(named) == 1 else None
        if not may_be_half_known:
            return None
        return next((pair for key in self.keys for pair in halves if pair[0] in key or pair[1] in key), None)

    def end(self, table: Table, columns: ColumnNumbers) -> End:
        names, codes = _distinct(table, columns)
        return End(columns, names, codes, self.cells_named(table, columns, names)[codes])

    def cells_named(self, table: Table, columns: ColumnNumbers, names: list[str | None]) -> Ints:
        key = self._best_key(table, columns, names).key
        cells = [EMPTY if name is None else key.get(name, UNKNOWN) for name in names]
        if UNKNOWN in cells:
            loose: Key = {}
            for name, cell in key.items():
                loose[_loosely(name)] = cell if loose.get(_loosely(name), cell) == cell else UNKNOWN
            for n, typed in enumerate(names):
                if cells[n] == UNKNOWN and typed is not None:
                    cells[n] = EMPTY if values.is_placeholder(typed) else loose.get(_loosely(typed), UNKNOWN)
        return np.array(cells, dtype=np.int64)

    def complaint(self, name: str, cell: int) -> BadValue:
        cells = self._cells.table.sheet.name
        if cell == AMBIGUOUS:
            rows = self._cells.repeated.get(name)
            which = f"rows {listed(row + 1 for row in rows)}" if rows else "several rows"
            return BadValue(
                f"{shown(name)} could be any of {which} of {cells}.", fix="Give each of those its own name."
            )
        near = closest(name, islice(self.by_name, _NAMES_COMPARED))
        advice = f"Did you mean {shown(near)}?" if near else "Add it there, or remove it here."
        return BadValue(f"There is no cell {shown(name)} in {cells}.", fix=advice)


def _distinct(table: Table, columns: ColumnNumbers) -> tuple[list[str | None], Ints]:
    """The distinct names, and each row's index into them. A million rows hold few names, so those are parsed."""
    raw = table.raw(columns[0]).tolist() if len(columns) == 1 else list(zip(*map(table.raw, columns), strict=True))
    index = {value: n for n, value in enumerate(dict.fromkeys(raw))}
    codes = np.fromiter(map(index.__getitem__, raw), dtype=np.int64, count=len(raw))
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    return table.only(is_first).texts(columns), codes


class Keys(NamedTuple):
    """The ways in which a table may name one end of a pair. `numbered` has those of NCELL1, of NCELL2, and so on."""

    single: list[ColumnNumbers]
    numbered: list[list[ColumnNumbers]]


def keys_in(table: Table, side: str) -> Keys:
    """By the headers. `side` is a pattern for the word that says which end it is."""
    parts: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for kind, word in vocabulary.END_PARTS.items():
        header = f"{side}(?:{word})|(?:{word}){side}"
        if side and kind == "cell":  # "Target" alone means the target cell.
            header += f"|{side}"
        for c, match in table.header.matching(rf"(?:{header})(?P<number>\d*)"):
            parts[match["number"]][kind].append(c)
    single = _keys(parts.pop("", defaultdict(list)))
    numbered = [_keys(parts[number]) for number in sorted(parts, key=int)]
    return Keys(single, [keys for keys in numbered if keys])


def is_a_small_number(word: str) -> bool:
    """Such a one matches a cell's number by chance."""
    return word.isdigit() and len(word) <= 2


def _keys(parts: dict[str, list[int]]) -> list[ColumnNumbers]:
    single = [(c,) for c in dict.fromkeys([*parts["cell"], *parts["CI"]])]
    joined = [
        (a, b) for first, second in (("LAC", "CI"), ("site", "cell")) for a in parts[first] for b in parts[second]
    ]
    return [*single, *(pair for pair in joined if pair[0] != pair[1]), *((c,) for c in parts["site"])]
