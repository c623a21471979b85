"""The sheets that relate cells, as lists: which columns they have, and their rows as arrays."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import counted, examples, listed
from pyomo_cell.core.messages import sentences
from pyomo_cell.io.formats.sheet import Borrowed, Sheet
from pyomo_cell.io.reading import cell_lookup, vocabulary
from pyomo_cell.io.reading.cell_lookup import AMBIGUOUS, EMPTY, UNKNOWN, ColumnNumbers, Directory, End
from pyomo_cell.io.reading.columns import GOOD_FIT, choose_all, header_ranks, hint, refuse_other_units, take_chosen
from pyomo_cell.io.reading.header import Header, filled_rows, find_header, known_headers
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import NEIGHBOURS, SEPARATIONS, Layout, Rank
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import Number, Whole, shown

_MOST = 0.5
_COLUMNS_TRIED = 30
_ROWS_TRIED = 2_000
_SHARE_WITH_TWO_CELLS = 0.25  # The other rows may have a cell outside the export.
NAMES_CELLS = "its values name the most cells"


class Listing(NamedTuple):
    """Entry k relates the cells `first[k]` and `second[k]`, and stands in row `rows[k]` of the sheet.

    `values` has the columns that the sheet has, by name, with NaN where one is empty.
    """

    table: Table
    first: Ints
    second: Ints
    rows: Ints
    values: dict[str, Floats]

    def only(self, kept: Bools | Ints) -> "Listing":
        numbers = {name: column[kept] for name, column in self.values.items()}
        return Listing(self.table, self.first[kept], self.second[kept], self.rows[kept], numbers)


def pairs_table(
    sheet: Sheet, layout: Layout, directory: Directory, choices: ReadOptions, diagnostics: Diagnostics
) -> tuple[Table, list[ColumnNumbers]]:
    """The table, and the columns of each far end. There are several where a row lists a cell's neighbours."""
    header = find_header(sheet, layout, list(choices.columns.values())) or _unknown_header(sheet, directory)
    table = Table.under(sheet, header, diagnostics).with_parts(choices.columns.values())
    settled = take_chosen(table, layout, choices)
    near, far = (column.name for column in layout.columns[:2])
    choose_all(table, layout, [column for column in layout.columns[2:] if column.name not in settled])
    ranks = {c: header_ranks(table, layout, c) for c in table.free}
    found_for = {end: {c: own[end] for c, own in ranks.items() if end in own} for end in (near, far)}
    if near not in settled:
        plain = [*cell_lookup.options(table, vocabulary.SOURCE)[0], *cell_lookup.options(table, "")[0]]
        _take_end(table, near, found_for, plain, directory)
    far_ends = []
    if far not in settled:
        far_ends = numbered_ends(table, directory) if layout is NEIGHBOURS else []
        if not far_ends:
            _take_end(table, far, found_for, cell_lookup.options(table, vocabulary.TARGET)[0], directory)
    if far_ends:
        table.take(far, (c for columns in far_ends for c in columns), NAMES_CELLS)
    elif far in table.columns:
        far_ends = [table.columns[far]]
    lacks_an_end = near not in table.columns or not far_ends
    if (lacks_an_end or table.columns[near] == far_ends[0]) and (
        parted := _with_a_pair_parted(table, layout, directory)
    ):
        table = parted
        far_ends = [table.columns[far]]
    refuse_other_units(table)
    return table, far_ends


def _with_a_pair_parted(table: Table, layout: Layout, directory: Directory) -> Table | None:
    """Where one column has both cells, as in A-B: the table with a further column for each."""
    c = next((c for c in range(table.sheet.width)[:_COLUMNS_TRIED] if _holds_pairs(table, c, directory)), None)
    if c is None:
        return None
    words = table.quietly(c, values.text)
    halves = {word: directory.pair_in(word, may_be_half_known=True) for word in set(words) if word}
    grid = np.full((table.sheet.height, 2), None, dtype=object)
    for row, word in zip(table.rows.tolist(), words, strict=True):
        if word:
            grid[row] = halves[word] or (word, word)  # It is then counted among the rows with unknown cells.
    ends = [column.name for column in layout.columns[:2]]
    source = Borrowed(table.sheet, np.arange(table.sheet.height), c, slice(None))
    parted = table.widened([source, source], grid, [[f"{table.header.title(c)}: {end}"] for end in ends])
    for added, end in enumerate(ends, table.sheet.width):
        parted.take(end, [added], "each value names two cells")
    return parted


def _holds_pairs(table: Table, c: int, directory: Directory) -> bool:
    words = [word for word in table.only(np.arange(len(table)) < _ROWS_TRIED).quietly(c, values.text) if word]
    return sum(directory.pair_in(word) is not None for word in words) > _SHARE_WITH_TWO_CELLS * len(words)


def has_a_list_header(sheet: Sheet, layout: Layout, choices: ReadOptions) -> bool:
    chosen = list(choices.columns.values())
    return any(known_headers(sheet.grid[r].tolist(), layout, chosen) >= 2 for r in filled_rows(sheet))


def _unknown_header(sheet: Sheet, directory: Directory) -> Header:
    """The first row, unless it names a cell. The values must then tell the columns apart."""
    first = next(filled_rows(sheet))
    words = ["" if word is None else values.text(word) for word in sheet.grid[first]]
    if any(word in directory.by_name for word in words):
        return Header.none(sheet)
    return Header(first, first, [[word] if word else [] for word in words])


def _take_end(
    table: Table, name: str, found_for: dict[str, dict[int, Rank]], others: list[ColumnNumbers], directory: Directory
) -> None:
    """The columns whose values name the most cells: among those with a fitting header, or else the first of any."""
    named, others_own = found_for[name], {c for end, own in found_for.items() if end != name for c in own}
    fitting = [*((c,) for c in sorted(named, key=lambda c: -named[c])), *others]
    shares = {columns: directory.likelihood(table, columns) for columns in fitting if table.taken.isdisjoint(columns)}
    exact = [(c,) for c, rank in named.items() if rank == Rank.EXACT and shares.get((c,), 0) > _MOST]
    best = next(iter(exact), None) or max(shares, key=shares.__getitem__, default=None)
    if best is None or shares[best] <= _MOST:
        unnamed = (c for c in table.free[:_COLUMNS_TRIED] if c not in others_own)
        free = ((c,) for c in unnamed if best is None or table.fit(c, Number()) < 1)
        best = next((columns for columns in free if directory.share_known(table, columns) > _MOST), best)
    if best is not None:
        rivals = {columns[0]: "its values name fewer cells" for columns in shares if columns[0] not in best}
        table.take(name, best, NAMES_CELLS, rivals)


def numbered_ends(table: Table, directory: Directory) -> list[ColumnNumbers]:
    """Series such as NCELL1, NCELL2, … or LAC_N_1 and CI_N_1, LAC_N_2 and CI_N_2, …"""
    series = [
        [key for key in keys if table.taken.isdisjoint(key)]
        for keys in cell_lookup.options(table, vocabulary.TARGET)[1]
    ]
    if not (series := [keys for keys in series if keys]):
        return []
    shares = [directory.likelihood(table, columns) for columns in series[0]]
    best = int(np.argmax(shares))
    return [keys[best] for keys in series if best < len(keys)] if shares[best] > 0 else []


def listing(table: Table, layout: Layout, near: End, far_ends: list[ColumnNumbers], directory: Directory) -> Listing:
    """The rows whose two cells are in the network."""
    numbers = {}
    for column in layout.columns[2:]:
        for c in table.columns.get(column.name, ()):
            if isinstance(column.parse, Number | Whole):
                numbers[column.name] = table.numbers(c, column.parse, values.is_placeholder)
            else:
                numbers[column.name] = np.array(table.parsed(c, column.parse), dtype=float)
    pieces = [piece for columns in far_ends for piece in _far_pieces(table, columns, directory, layout is NEIGHBOURS)]
    if layout is not NEIGHBOURS:
        for end in (near, *pieces):
            table.fault(
                ~table.filled(end.columns),
                end.columns[0],
                "The cell's name is missing.",
                fix="Fill it in, or remove the row.",
            )
    _account_for_strangers(table, layout, near, pieces, directory)
    known = [np.flatnonzero((near.cells >= 0) & (far.cells >= 0)) for far in pieces]
    at = np.concatenate(known)
    second = np.concatenate([far.cells[rows] for far, rows in zip(pieces, known, strict=True)])
    return Listing(
        table, near.cells[at], second, table.rows[at], {name: column[at] for name, column in numbers.items()}
    )


def _far_pieces(table: Table, columns: ColumnNumbers, directory: Directory, may_list: bool) -> list[End]:
    """The end itself, or where it holds lists of names, an end for each place in them."""
    end = directory.end(table, columns)
    if not may_list or not (end.cells == UNKNOWN).any():
        return [end]
    lists = [directory.split(name) if name else [] for name in end.names]
    if (longest := max(map(len, lists))) == 1:
        return [end]
    flat = [[own[k] if k < len(own) else None for own in lists] for k in range(longest)]
    cells = directory.cells_named(table, columns, [name for names in flat for name in names]).reshape(longest, -1)
    return [End(columns, names, end.codes, own[end.codes]) for names, own in zip(flat, cells, strict=True)]


def _account_for_strangers(table: Table, layout: Layout, near: End, far: list[End], directory: Directory) -> None:
    """An export may point at cells outside it. If it mostly does, the key is wrong; and a separation never may."""
    given = sum(int(((near.cells != EMPTY) & (end.cells != EMPTY)).sum()) for end in far)
    skipped = sum(int(((near.cells == UNKNOWN) | (end.cells == UNKNOWN))[end.cells != EMPTY].sum()) for end in far)
    for end in (near, *far):
        for kind in (AMBIGUOUS, UNKNOWN) if layout is SEPARATIONS else (AMBIGUOUS,):
            for code in np.unique(end.codes[end.cells == kind])[:20].tolist():
                table.fault(end.codes == code, end.columns[0], directory.complaint(end.names[code] or "", kind))
    if not skipped or layout is SEPARATIONS:
        return
    strangers = [(end, n) for end in (near, *far) for n in np.flatnonzero(end.cells == UNKNOWN)[:50].tolist()]
    names = list(dict.fromkeys(end.names[end.codes[n]] or "" for end, n in strangers))
    if skipped > _MOST * given and not _covers_the_network(near, far, directory):
        end, n = strangers[0]
        column = layout.columns[0 if end is near else 1].name
        unread = listed((shown(own.header.title(c)) for own in (table, directory.table) for c in own.free), 12)
        complaint = directory.complaint(names[0], UNKNOWN)
        advice = sentences(
            complaint.fix,
            f"{skipped:,} of {counted(given, 'pair')} name unknown cells ({examples(map(shown, names))}), so the key "
            f"seems wrong. Give its headers to --column, for '{layout.title} {column}' or for 'cell'.",
            unread and f"Not read: {unread}.",
        )
        table.diagnostics.fault(table.sheet.place(int(table.rows[n]), end.columns[0]), complaint.message, fix=advice)
    else:
        table.diagnostics.note(
            table.sheet.name,
            f"Skipped {counted(skipped, 'row')} of {given:,}, for cells outside the export "
            f"({examples(map(shown, names))}).",
        )


def _covers_the_network(near: End, far: list[End], directory: Directory) -> bool:
    """Whether this is a larger network's list, which has nearly all of our cells and mostly pairs them up."""
    ours = near.cells >= 0
    paired = sum(int((ours & (end.cells >= 0)).sum()) for end in far)
    strayed = sum(int((ours & (end.cells == UNKNOWN)).sum()) for end in far)
    cells = {cell for cell in directory.by_name.values() if cell >= 0}
    return paired > strayed and len(np.unique(near.cells[ours])) >= 0.8 * len(cells)


def read_list(table: Table, layout: Layout, far_ends: list[ColumnNumbers], directory: Directory) -> Listing:
    table = table.only(table.filled(sorted(table.taken)))
    return listing(table, layout, directory.end(table, table.columns[layout.columns[0].name]), far_ends, directory)


def missing_columns(table: Table, layout: Layout) -> list[str]:
    required = [column.name for column in layout.columns[: layout.required]]
    return [name for name in required if name not in table.columns and not (name == "co" and "C/I" in table.columns)]


def refuse_list(table: Table, layout: Layout) -> None:
    missing, required = missing_columns(table, layout), [column.name for column in layout.columns[: layout.required]]
    fitting = [c for c in table.free if table.fit(c, layout.parser_of(missing[0])) >= GOOD_FIT]
    advice = sentences(
        f"Give the sheet the headers {listed(required)}.", hint(table, f"{layout.title} {missing[0]}", fitting)
    )
    table.diagnostics.fault(table.place(0), f"There is no column {listed(missing)}.", fix=advice)
