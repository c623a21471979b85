"""Another table's columns, added to Cells by a key that both have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import counted, examples, listed, suggest
from pyomo_cell.io.formats.sheet import Borrowed, Sheet
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.columns import header_ranks
from pyomo_cell.io.reading.evidence import HALF, NEARLY_ALL
from pyomo_cell.io.reading.header import find_header, first_row_or_none
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.sheets import Opener, sheet_called
from pyomo_cell.io.reading.survey import Survey, share
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

_ON = " on "
_MOST_ROWS_A_KEY = 3  # on average, in the joined table
_LEAST_MATCHED = 0.25  # of our values. The other table may cover only a part of the network.
_KEYS_TRIED = 4  # on all the rows, after a sample has ranked them
_LONG_NUMBER = 4  # digits. Shorter numbers match by chance.


class JoinRequest(NamedTuple):
    """The sheets that may be meant, and what was typed after `on`."""

    name: str
    sheets: list[Sheet]
    key: str


class Join(NamedTuple):
    """`rows[n]` is the row of the `other` sheet that goes with the n-th row of Cells, or −1."""

    other: Table
    theirs: tuple[int, ...]
    ours: tuple[int, ...]
    rows: Ints
    key: str

    def as_typed(self, title: str) -> str:
        return f"{title}{_ON}{self.key}"


def requested(typed: str, sheets: list[Sheet], opener: Opener, diagnostics: Diagnostics) -> JoinRequest:
    before, _, after = typed.rpartition(_ON)
    for name, key in ((typed, ""), (before.strip(), after.strip())):
        if name and (sheet := sheet_called(name, sheets)):
            return JoinRequest(name, [sheet], key)
        if name and (opened := opener(name)) is not None:
            return JoinRequest(name, [sheet for sheet in opened if sheet.height], key)
    advice = suggest(before or typed, [sheet.title for sheet in sheets])
    raise diagnostics.error(f"--join: There is no sheet or file {shown(before or typed)}.", fix=advice)


def joined(table: Table, request: JoinRequest) -> tuple[Table, Join]:
    """Of a workbook's sheets, the one that knows the most cells is joined."""
    others = (Table.under(s, find_header(s, CELLS) or first_row_or_none(s), table.diagnostics) for s in request.sheets)
    tries = [join for other in others for join in _tries(table, other, request.key)]
    best = max(tries, key=lambda join: round(share(join.rows >= 0), 2), default=None)
    if best is None or not (best.rows >= 0).any():
        which = f"The key {shown(request.key)} does not" if request.key else "No column was found to"
        raise table.diagnostics.error(
            f"--join: {which} match the rows of {request.name} with those of {table.sheet.name}.",
            fix=f"Name a header of each, in either order, as in '{request.name} on Sector=Cell name'.",
        )
    _tell_of(table, best)
    return _with_columns_of(best, table), best


def _with_columns_of(join: Join, table: Table) -> Table:
    other = join.other
    is_found = join.rows >= 0
    columns = [c for c in range(other.sheet.own.width) if c not in join.theirs and other.filled([c]).any()]
    rows = np.full(table.sheet.height, -1)
    rows[max(table.header.row, 0)] = other.header.row
    rows[table.rows] = join.rows
    grid = np.full((table.sheet.height, len(columns)), None, dtype=object)
    grid[table.rows[is_found]] = other.sheet.grid[join.rows[is_found]][:, columns]
    added = [Borrowed(other.sheet.own, rows, c) for c in columns]
    return table.widened(added, grid, [other.header.labels[c] for c in columns])


def _tries(table: Table, other: Table, key: str) -> Iterator[Join]:
    if not key:
        yield from (_by(table, other, (theirs,), (ours,)) for theirs, ours in _likely_keys(table, other))
        return
    first, _, second = (part.strip() for part in key.partition("="))
    for their_headers, our_headers in ((first, second or first), (second or first, first)):
        ours_too = table.with_parts([our_headers])
        theirs_too = other.with_parts([their_headers])
        if (theirs := theirs_too.header.find(their_headers)) and (ours := ours_too.header.find(our_headers)):
            yield _by(ours_too, theirs_too, theirs, ours)._replace(key=f"{their_headers}={our_headers}")


class _Promise(NamedTuple):
    """How good a key a pair of columns seems. The shares are rounded, so that slight differences do not decide."""

    distinct: float
    has_like_headers: bool
    matched: float


def _likely_keys(table: Table, other: Table) -> list[tuple[int, int]]:
    """Pairs of their column and ours, the likeliest first: the same values, which tell their rows apart."""
    ours = Survey(table)
    theirs = Survey(other)
    our_keys = {a: meanings for a, meanings in _possible_keys(table).items() if ours[a].some_words}
    found = {}
    for b, meanings in _possible_keys(other).items():
        if _MOST_ROWS_A_KEY * len(theirs[b].words) < len(other):
            continue
        known = {word.casefold() for word in theirs[b].words}
        is_telling = theirs[b].share_of_words(lambda word: not word.isdigit() or len(word) >= _LONG_NUMBER) > HALF
        for a, our_meanings in our_keys.items():
            is_alike = bool(meanings & our_meanings) or _key_of(table, a) == _key_of(other, b)
            matched = share([word.casefold() in known for word in ours[a].some_words])
            if (is_alike or is_telling) and matched >= _LEAST_MATCHED:
                found[b, a] = _Promise(round(len(known) / len(other), 1), is_alike, round(matched, 1))
    most_distinct = max((promise.distinct for promise in found.values()), default=0)
    likely = [pair for pair, promise in found.items() if promise.distinct >= NEARLY_ALL * most_distinct]
    return sorted(likely, key=found.__getitem__, reverse=True)[:_KEYS_TRIED]


def _possible_keys(table: Table) -> dict[int, set[str]]:
    """The columns whose headers mean a cell, a site or nothing known, with those meanings."""
    meanings = {c: set(header_ranks(table, CELLS, c)) for c in range(table.sheet.width)}
    return {c: own for c, own in meanings.items() if own <= {"cell", "site"}}


def _key_of(table: Table, c: int) -> str:
    return vocabulary.key(table.header.title(c))


def _names(table: Table, columns: tuple[int, ...]) -> list[str | None]:
    parts = zip(*(table.quietly(c, values.text) for c in columns), strict=True)
    return [None if None in row else "-".join(row).casefold() for row in parts]


def _by(table: Table, other: Table, theirs: tuple[int, ...], ours: tuple[int, ...]) -> Join:
    first_row: dict[str | None, int] = {None: -1}
    for name, row in zip(_names(other, theirs), other.rows.tolist(), strict=True):
        first_row.setdefault(name, row)
    rows = np.array([first_row.get(name, -1) for name in _names(table, ours)], dtype=np.int64)
    return Join(other, theirs, ours, rows, f"{other.header.as_typed(*theirs)}={table.header.as_typed(*ours)}")


def _tell_of(table: Table, join: Join) -> None:
    other = join.other
    found = int((join.rows >= 0).sum())
    tell = table.diagnostics.note if 2 * found > len(table) else table.diagnostics.warn
    tell(table.sheet.name, f"Joined {other.sheet.name} on {join.key}: {found:,} of {counted(len(table), 'row')} match.")


def warn_of_repeated_keys(table: Table, join: Join) -> None:
    """Only the first row of a key is joined. That matters where the others differ in a column that is read."""
    other = join.other
    sources = map(table.sheet.borrowed, sorted(table.taken))
    read = [source.column for source in sources if source and source.sheet is other.sheet.own]
    first: dict[str | None, tuple[int, list[object]]] = {}
    used = set(join.rows.tolist())
    differing = {}
    for name, row in zip(_names(other, join.theirs), other.rows.tolist(), strict=True):
        at, given = first.setdefault(name, (row, other.sheet.grid[row, read].tolist()))
        if at in used and given != other.sheet.grid[row, read].tolist():
            differing[name] = row
    if differing:
        table.diagnostics.warn(
            other.sheet.name,
            f"For {counted(len(differing), 'key')}, several rows differ in "
            f"{listed(shown(other.header.title(c)) for c in read)}, and the first is joined.",
            fix=f"Remove the others ({examples(f'row {row + 1}' for row in differing.values())}).",
        )
