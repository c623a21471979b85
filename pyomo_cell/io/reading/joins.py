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
from pyomo_cell.io.reading.header import find_header, first_row_or_none
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.sheets import Opener, sheet_called
from pyomo_cell.io.reading.survey import Survey, share
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

_ON = " on "
_MOST_ROWS_A_KEY = 3  # on average, in the joined table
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
    other, is_found = best.other, best.rows >= 0
    columns = [c for c in range(other.sheet.own.width) if c not in best.theirs and other.filled([c]).any()]
    rows, grid = np.full(table.sheet.height, -1), np.full((table.sheet.height, len(columns)), None, dtype=object)
    rows[max(table.header.row, 0)] = other.header.row
    rows[table.rows] = best.rows
    grid[table.rows[is_found]] = other.sheet.grid[best.rows[is_found]][:, columns]
    added = [Borrowed(other.sheet.own, rows, c) for c in columns]
    return table.widened(added, grid, [other.header.labels[c] for c in columns]), best


def _tries(table: Table, other: Table, key: str) -> Iterator[Join]:
    if not key:
        yield from (_by(table, other, (theirs,), (ours,)) for theirs, ours in _likely_keys(table, other))
        return
    first, _, second = (part.strip() for part in key.partition("="))
    for their_headers, our_headers in ((first, second or first), (second or first, first)):
        ours_too, theirs_too = table.with_parts([our_headers]), other.with_parts([their_headers])
        if (theirs := theirs_too.header.find(their_headers)) and (ours := ours_too.header.find(our_headers)):
            yield _by(ours_too, theirs_too, theirs, ours)._replace(key=f"{their_headers}={our_headers}")


def _likely_keys(table: Table, other: Table) -> list[tuple[int, int]]:
    """Pairs of their column and ours, the likeliest first: the same values, which tell their rows apart."""
    ours, theirs, found = Survey(table), Survey(other), {}
    our_columns = {c: header_ranks(table, CELLS, c).keys() for c in range(table.sheet.width) if ours[c].some_words}
    for b in range(other.sheet.width):
        meanings = header_ranks(other, CELLS, b).keys()
        if meanings - {"cell", "site"} or _MOST_ROWS_A_KEY * len(theirs[b].words) < len(other):
            continue
        known = {word.casefold() for word in theirs[b].words}
        is_telling = theirs[b].share_of_words(lambda word: not word.isdigit() or len(word) >= _LONG_NUMBER) > 0.5
        for a, our_meanings in our_columns.items():
            is_alike = bool(meanings & our_meanings) or _key_of(table, a) == _key_of(other, b)
            matched = share([word.casefold() in known for word in ours[a].some_words])
            if (is_alike or is_telling) and matched >= 0.25 and not our_meanings - {"cell", "site"}:
                found[b, a] = (round(len(known) / len(other), 1), is_alike, round(matched, 1))
    best = max((score[0] for score in found.values()), default=0)
    return sorted((pair for pair in found if found[pair][0] >= 0.9 * best), key=found.__getitem__, reverse=True)[:4]


def _key_of(table: Table, c: int) -> str:
    return vocabulary.key(table.header.title(c))


def _names(table: Table, columns: tuple[int, ...]) -> list[str | None]:
    parts = zip(*(table.quietly(c, values.text) for c in columns), strict=True)
    return [None if None in row else "-".join(row).casefold() for row in parts]


def _by(table: Table, other: Table, theirs: tuple[int, ...], ours: tuple[int, ...]) -> Join:
    first_row = dict(reversed(list(zip(_names(other, theirs), other.rows.tolist(), strict=True)))) | {None: -1}
    rows = np.array([first_row.get(name, -1) for name in _names(table, ours)], dtype=np.int64)
    return Join(other, theirs, ours, rows, f"{other.header.as_typed(*theirs)}={table.header.as_typed(*ours)}")


def _tell_of(table: Table, join: Join) -> None:
    other, found = join.other, int((join.rows >= 0).sum())
    tell = table.diagnostics.note if 2 * found > len(table) else table.diagnostics.warn
    tell(table.sheet.name, f"Joined {other.sheet.name} on {join.key}: {found:,} of {counted(len(table), 'row')} match.")


def warn_of_repeated_keys(table: Table, join: Join) -> None:
    """Only the first row of a key is joined. That matters where the others differ in a column that is read."""
    other, sources = join.other, map(table.sheet.borrowed, sorted(table.taken))
    read = [source.column for source in sources if source and source.sheet is other.sheet.own]
    first: dict[str | None, tuple[int, list[object]]] = {}
    used, differing = set(join.rows.tolist()), {}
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
