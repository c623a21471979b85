"""Columns that follow from the plan, such as PSS, TSC or a neighbour's PCI. They are kept in step with a new one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import counted
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.cell_lookup import Directory
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.columns import NAMED, header_ranks, is_open
from pyomo_cell.io.reading.network import Source
from pyomo_cell.io.reading.schema import CELLS, Rank
from pyomo_cell.io.reading.survey import Survey, share
from pyomo_cell.io.reading.table import Table
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

BEYOND_CHANCE = 10  # different values that agree, under a header that says nothing


class _Part(NamedTuple):
    """Something that follows from a cell's plan, and a pattern that its headers hold.

    `column` is ours for it, if it is a whole code. On the Cells sheet, a copy of that may well be a backup.
    """

    header: str
    of: Callable[[Cell], int | None]
    column: str = ""


def _of_the_pci(part: Callable[[int], int]) -> Callable[[Cell], int | None]:
    return lambda cell: None if cell.pci is None else part(cell.pci)


_CODES = (
    _Part("pss|nid2|mod3$|模3$|subcellid", _of_the_pci(lambda pci: pci % 3)),
    _Part("sss|nid1|pcigroup|cellidgroup", _of_the_pci(lambda pci: pci // 3)),
    _Part("mod4|模4", _of_the_pci(lambda pci: pci % 4)),
    _Part("mod6|模6", _of_the_pci(lambda pci: pci % 6)),
    _Part("mod30|模30", _of_the_pci(lambda pci: pci % 30)),
    _Part("pci$|physicalcellid|物理小区", lambda cell: cell.pci, "PCI"),
    _Part("rsi|rootseq", lambda cell: cell.rsi, "RSI"),
    _Part("ncc", lambda cell: cell.ncc, "NCC"),
    _Part("(?<!n)bcc(?!h)", lambda cell: cell.bcc, "BCC"),
    _Part("tsc|training", lambda cell: cell.bcc),
    _Part("bsic", lambda cell: cell.bsic, "BSIC"),
    _Part("bsic", lambda cell: None if cell.bsic is None else int(f"{cell.bsic:o}"), "BSIC"),
)
_BCCH = _Part("bcch|freq|arfcn", lambda cell: cell.channels[0] if cell.channels else None)
PARTS = (*_CODES, _BCCH)


class _Change(NamedTuple):
    """A part's value for each cell before and after, or for each row. NaN is none, and so is the last entry by cell."""

    part: _Part
    old: Floats
    new: Floats


def keep_in_step(
    source: Source,
    read: CellsSheet,
    network: Network,
    of_cells: Edits,
    others: dict[Sheet, Edits],
    diagnostics: Diagnostics,
) -> None:
    """`read` has a row for each cell of the `network`, the new ones included."""
    changes = []
    for part in PARTS:
        old, new = (np.array([*map(part.of, cells), None], dtype=float) for cells in (read.cells, network.cells))
        if not np.array_equal(old, new, equal_nan=True):
            changes.append(_Change(part, old, new))
    if not changes:
        return
    cells = np.empty(len(read.table), dtype=np.int64)
    for n, group in enumerate(read.groups):
        cells[group.members] = n
    _follow(read.table, {"": cells}, [change for change in changes if change.part is not _BCCH], of_cells, diagnostics)
    directory = Directory(source.cells)
    for layout, table in source.lists:
        near, far = (column.name for column in layout.columns[:2])
        sides = {vocabulary.TARGET: table.columns[far], vocabulary.SOURCE: table.columns[near]}
        if table.free:
            ends = {side: directory.end(table, columns).cells.clip(-1) for side, columns in sides.items()}
            _follow(table, ends, changes, others[table.sheet.own], diagnostics)


def _follow(
    table: Table, ends: dict[str, Ints], changes: list[_Change], edits: Edits, diagnostics: Diagnostics
) -> None:
    """`ends` gives each row's cell, by a pattern for the word that says which end of a pair a column is about."""
    survey = Survey(table)
    for c in table.free:
        if not survey[c].is_numeric or survey.header_has(c, vocabulary.OF_ANOTHER_PLAN):
            continue
        sides = sorted(ends, key=lambda side: not survey.header_has(c, side))
        by_row = [_Change(part, old[ends[side]], new[ends[side]]) for side in sides for part, old, new in changes]
        if "" in ends:
            by_row = [change for change in by_row if not change.part.column or _is_a_twin(table, c, change.part.column)]
        named = [change for change in by_row if survey.header_holds(c, change.part.header)]
        is_telling = is_open(survey, c, header_ranks(table, CELLS, c), "") and len(survey[c].words) >= BEYOND_CHANCE
        given = survey[c].numbers
        tried = named or (by_row if is_telling else [])
        if (best := max(tried, key=lambda change: share(_agree(change, given)), default=None)) is None:
            continue
        if share(agree := _agree(best, given)) == 1:
            is_due = (best.new != best.old) & ~np.isnan(best.new) & (np.isnan(best.old) | ~np.isnan(given))
            for row, value in zip(table.rows[is_due].tolist(), best.new[is_due].tolist(), strict=True):
                edits.put(row, c, int(value))
                edits.following.add((row, c))
            if is_due.any():
                diagnostics.note(table.place(c), f"{shown(table.header.title(c))} follows the new plan.")
        elif share(agree) > 0.5:
            diagnostics.warn(
                table.place(c),
                f"{shown(table.header.title(c))} differs from today's plan in {counted(int((~agree).sum()), 'row')}, "
                "so it is left as it is.",
                fix="If it should follow the new plan, bring it up to date.",
            )


def _is_a_twin(table: Table, c: int, name: str) -> bool:
    """Whether its header names the code as plainly as that of the column that is read, and no option chose that."""
    is_named = name in table.columns and table.reasons[name].why == NAMED
    return not is_named and header_ranks(table, CELLS, c).get(name, Rank.UNKNOWN) >= Rank.KNOWN


def _agree(change: _Change, given: Floats) -> Bools:
    """For the rows that have both values."""
    return np.asarray((change.old == given)[~np.isnan(change.old + given)])
