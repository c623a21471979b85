"""Changes to one of the planner's sheets, gathered before they go into a workbook or a text file."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.sheet import Address, Sheet, TextFile, Values, with_changes
from pyomo_cell.io.formats.text_amending import amended_text
from pyomo_cell.io.formats.xlsx.amending import Amendment, NewRow
from pyomo_cell.io.formats.xlsx.moving_rows import RowMoves
from pyomo_cell.io.reading.codes import CODE_COLUMNS
from pyomo_cell.io.reading.survey import CHANNEL_COLUMNS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.io.writing.planned_columns import HOPPING_COLUMNS
from pyomo_cell.network import values

_WITH_A_DECIMAL_COMMA = re.compile(r"\s*-?\d+,\d+\s*")


@dataclass
class Edits:
    """Values changed, rows added and rows removed. Addresses are those of the sheet as it was read.

    New rows are numbered on from the sheet's last, whatever place they get in the file.
    """

    sheet: Sheet
    header: int | None
    footer: int | None = None
    """The first row under the data, such as a total, if there is one. New rows go above it."""
    changes: dict[Address, object] = field(default_factory=dict)
    new_rows: list[int] = field(default_factory=list)
    copies: dict[int, int] = field(default_factory=dict)
    """For some of the new rows, the row that they start as a copy of. The others start empty."""
    removed: set[int] = field(default_factory=set)
    new_columns: dict[str, int] = field(default_factory=dict)
    new_pairs: dict[int, tuple[int, int]] = field(default_factory=dict)
    """In a table of pairs, the two cells of each new row."""
    following: dict[Address, int] = field(default_factory=dict)
    """The changes that only follow from a cell's plan, such as to a copy of its BCCH, each with that cell."""
    marks: dict[Address, str] = field(default_factory=dict)
    """The cells to highlight. The fields below are as in an Amendment."""
    planned: set[int] = field(default_factory=set)
    unread: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, table: Table) -> "Edits":
        names = {*CHANNEL_COLUMNS, *CODE_COLUMNS, *HOPPING_COLUMNS} - {"carrier"}
        planned = {c for name in names for c in table.columns.get(name, ())}
        header = table.header.row if table.header.row >= 0 else None
        return cls(table.sheet, header, table.total, planned=planned, unread=set(table.free))

    @property
    def is_empty(self) -> bool:
        return not (self.changes or self.new_rows or self.removed)

    def put(self, row: int, column: int, value: object) -> None:
        if isinstance(value, float) and not value.is_integer() and self._has_decimal_commas:
            value = values.text(value).replace(".", ",")
        self.changes[row, column] = value

    @cached_property
    def _has_decimal_commas(self) -> bool:
        if not self.sheet.delimiter:
            return False
        words = [word for word in self.sheet.grid[:1000].ravel().tolist() if isinstance(word, str)]
        with_a_comma = sum(bool(_WITH_A_DECIMAL_COMMA.fullmatch(word)) for word in words)
        return with_a_comma > 0 and not any(re.fullmatch(r"\s*-?\d+\.\d+\s*", word) for word in words)

    def value(self, row: int, column: int) -> object:
        """As it stands after the edits so far."""
        if (row, column) in self.changes:
            return self.changes[row, column]
        return self.sheet.get(self._original(row), column)

    def _original(self, row: int) -> int:
        return self.copies.get(row, row)

    def new_column(self, title: str) -> int:
        """The column that was added under this title, after all the others."""
        if title not in self.new_columns:
            self.new_columns[title] = self.sheet.width + len(self.new_columns)
            if self.header is not None:
                self.put(self.header, self.new_columns[title], title)
        return self.new_columns[title]

    def new_row(self, like: int | None = None) -> int:
        """An empty row, or a copy of the row `like` as it stands now."""
        row = self.sheet.height + len(self.new_rows)
        self.new_rows.append(row)
        if like is None:
            return row
        if like < self.sheet.height:
            self.copies[row] = like
        for c in range(self.sheet.width + len(self.new_columns)):
            if (like, c) in self.changes:
                self.changes[row, c] = self.changes[like, c]
        return row

    def hand_over(self, by_sheet: dict[Sheet, "Edits"]) -> None:
        """Pass each edit on to the sheet that its column lies in, which for a joined column is another."""
        own = by_sheet[self.sheet.own]
        own.header = self.header
        own.footer = self.footer
        own.new_rows = self.new_rows
        own.copies = self.copies
        own.removed = self.removed
        own.unread = {c for c in self.unread if c < own.sheet.width}
        borrowed_columns = self.sheet.width - own.sheet.width
        own.new_columns = {title: c - borrowed_columns for title, c in self.new_columns.items()}
        for at in {*self.changes, *self.marks}:
            sheet, address, value = self.where_it_lies(at)
            if address[0] < 0:  # No joined row holds it, so the read-back will miss the value, and refuse.
                continue
            edits = by_sheet[sheet.own]
            if at in self.changes:
                edits.changes[address] = value
            if at in self.marks:
                edits.marks[address] = self.marks[at]
            if at in self.following:
                edits.following[address] = self.following[at]
        for c in self.planned:
            if source := self.sheet.borrowed(c):
                by_sheet[source.sheet.own].planned.add(source.column)
            else:
                own.planned.add(c)

    def where_it_lies(self, at: Address) -> tuple[Sheet, Address, object]:
        """The sheet of the file, the address there, and the whole value that is to stand there."""
        row, c = at
        sheet = self.sheet
        value = self.changes.get(at)
        if c >= sheet.width:
            return sheet, (row, c - sheet.width + sheet.own.width), value
        while source := sheet.borrowed(c):
            row = self._original(row)
            if row >= len(source.rows):
                return sheet, (-1, c), value
            sheet = source.sheet
            row = int(source.rows[row])
            c = source.column
            if source.part is not None:
                value = _with_part(sheet.get(row, c), source.part, value)
        return sheet, (row, c), value

    @property
    def _moves(self) -> RowMoves:
        start = 0 if self.header is None else self.header + 1
        end = self.sheet.height if self.footer is None else self.footer
        return RowMoves(start, end, len(self.new_rows), tuple(sorted(self.removed)))

    @cached_property
    def _all_rows(self) -> Values:
        """The sheet with the changes, with the removed rows still in it, and the new ones at its end."""
        copied = {(new, c): value for new, old in self.copies.items() for c, value in enumerate(self.sheet.grid[old])}
        room: dict[Address, object] = {(row, 0): None for row in self.new_rows}
        if changes := room | copied | self.changes:
            return with_changes(self.sheet.grid, changes)
        return self.sheet.grid

    def _order(self) -> list[int]:
        """The rows as they come in a workbook."""
        end = self._moves.end
        kept = [row for row in range(end) if row not in self.removed]
        return [*kept, *self.new_rows, *range(end, self.sheet.height)]

    def _order_in_text(self) -> list[int]:
        """In a text table, a copy follows its original."""
        order = self._order()
        place = {row: n for n, row in enumerate(order)}
        return sorted(order, key=lambda row: place[self._original(row)])

    @cached_property
    def grid(self) -> Values:
        """The sheet after the edits, as in a workbook."""
        return self._all_rows[self._order()] if self._moves else self._all_rows

    @property
    def number_formats(self) -> dict[Address, str]:
        """Those of the values that stay, by their addresses in `grid`."""
        return self.moved({at: code for at, code in self.sheet.number_formats.items() if at not in self.changes})

    def moved(self, by_address: dict[Address, str]) -> dict[Address, str]:
        """The same by the addresses in `grid`."""
        if not self._moves:
            return by_address
        place = {row: n for n, row in enumerate(self._order())}
        return {(place[row], c): entry for (row, c), entry in by_address.items() if row in place}

    @property
    def text_grid(self) -> Values:
        return self._all_rows[self._order_in_text()]

    def as_text(self, file: TextFile, path: Path) -> bytes:
        if self.is_empty:
            return file.data
        try:
            return amended_text(file, self.sheet.height, self.changes, self.copies, self._order_in_text())
        except UnicodeEncodeError as error:
            raise InputError(
                f"Its encoding, {file.encoding}, cannot spell {values.shown(error.object)}.",
                fix="Save the input as UTF-8, or write .xlsx.",
                at=path,
            ) from None

    @property
    def amendment(self) -> Amendment:
        moves = self._moves
        elsewhere = {*self.new_rows, *self.removed}
        marks_by_row: dict[int, dict[int, str]] = defaultdict(dict)
        for (row, c), mark in self.marks.items():
            marks_by_row[row][c] = mark
        last_row = next((row for row in reversed(range(moves.start, moves.end)) if row not in self.removed), None)
        new_rows = []
        for row in self.new_rows:
            filled = {c: value for c, value in enumerate(self._all_rows[row].tolist()) if value is not None}
            new_rows.append(NewRow(self.copies.get(row, last_row), filled, marks_by_row[row]))
        return Amendment(
            changes={at: value for at, value in self.changes.items() if at[0] not in elsewhere},
            marks={at: mark for at, mark in self.marks.items() if at[0] not in elsewhere},
            header=self.header,
            new_columns=list(self.new_columns),
            new_rows=new_rows,
            moves=moves,
            planned=self.planned,
            following=set(self.following),
            unread=self.unread,
        )


def _with_part(whole: object, part: slice, value: object) -> str:
    letters = list("" if whole is None else values.text(whole))
    old = "".join(letters[part])
    letters[part] = "" if value is None else values.text(value).zfill(len(old))
    return "".join(letters)
