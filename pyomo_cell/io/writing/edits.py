"""Changes to one of the planner's sheets, gathered before they go into a workbook or a text file."""

from dataclasses import dataclass, field
from functools import cached_property

from pyomo_cell.io.formats.sheet import Address, Sheet, Values, with_changes
from pyomo_cell.io.formats.text_amending import row_order
from pyomo_cell.io.formats.xlsx.amending import Amendment
from pyomo_cell.io.reading.codes import CODE_COLUMNS
from pyomo_cell.io.reading.survey import CHANNEL_COLUMNS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values


@dataclass
class Edits:
    """`copies` maps each new row, numbered on from the last, to the row that it starts as a copy of.

    `marks` highlight cells. `planned` and `following` are as in an Amendment.
    """

    sheet: Sheet
    header: int | None
    total: int | None = None
    changes: dict[Address, object] = field(default_factory=dict)
    copies: dict[int, int] = field(default_factory=dict)
    marks: dict[Address, str] = field(default_factory=dict)
    new_columns: dict[str, int] = field(default_factory=dict)
    planned: set[int] = field(default_factory=set)
    following: set[Address] = field(default_factory=set)

    @classmethod
    def of(cls, table: Table) -> "Edits":
        names = {*CHANNEL_COLUMNS, *CODE_COLUMNS, "MA list", "MAIO", "MAIO offset", "MAIO step"} - {"carrier"}
        planned = {c for name in names for c in table.columns.get(name, ())}
        return cls(table.sheet, table.header.row if table.header.row >= 0 else None, table.total, planned=planned)

    def put(self, row: int, column: int, value: object) -> None:
        self.changes[row, column] = value

    def new_column(self, title: str) -> int:
        """The column that was added under this title, after all the others."""
        if title not in self.new_columns:
            self.new_columns[title] = self.sheet.width + len(self.new_columns)
            if self.header is not None:
                self.put(self.header, self.new_columns[title], title)
        return self.new_columns[title]

    def new_row(self, like: int) -> int:
        self.copies[row := self.sheet.height + len(self.copies)] = like
        return row

    def hand_over(self, by_sheet: dict[Sheet, "Edits"]) -> None:
        """Pass each edit on to the sheet that its column lies in, which for a joined column is another."""
        own = by_sheet[self.sheet.own]
        own.header, own.total, own.copies = self.header, self.total, self.copies
        added = self.sheet.width - own.sheet.width
        own.new_columns = {title: c - added for title, c in self.new_columns.items()}
        for row, c in {*self.changes, *self.marks}:
            sheet, address, value = self.sheet, (row, c - added * (c >= self.sheet.width)), self.changes.get((row, c))
            while c < self.sheet.width and (source := sheet.borrowed(address[1])):
                sheet, address = source.sheet, (int(source.rows[self.copies.get(row, address[0])]), source.column)
                value = value if source.part is None else _with_part(sheet.get(*address), source.part, value)
            edits = by_sheet[sheet.own]
            if (row, c) in self.changes and address[0] >= 0:
                edits.put(*address, value)
            if (row, c) in self.marks and address[0] >= 0:
                edits.marks[address] = self.marks[row, c]
            edits.following |= {address} if (row, c) in self.following else set()
        for c in self.planned:
            source = self.sheet.borrowed(c)
            by_sheet[source.sheet.own if source else own.sheet].planned.add(source.column if source else c)

    @property
    def _with_copies(self) -> dict[Address, object]:
        rows = ((new, enumerate(self.sheet.grid[old])) for new, old in self.copies.items())
        return {(new, c): value for new, row in rows for c, value in row if value is not None} | self.changes

    @cached_property
    def amendment(self) -> Amendment:
        """For a workbook, where new rows go under the last cell's, and above a total."""
        first_new = self.sheet.height if self.total is None else self.total

        def placed(address: Address) -> Address:
            return (address[0] - self.sheet.height + first_new, address[1]) if address[0] in self.copies else address

        return Amendment(
            changes={placed(address): value for address, value in self._with_copies.items()},
            marks={placed(address): mark for address, mark in self.marks.items()},
            header=self.header,
            new_columns=list(self.new_columns),
            new_rows=(
                first_new if self.copies else max(first_new, *(r + 1 for r, _ in self.changes), 0),
                len(self.copies),
            ),
            planned=self.planned,
            following=self.following,
        )

    @cached_property
    def grid(self) -> Values:
        """The sheet after the edits, as in a workbook."""
        grid = with_changes(self.sheet.grid, self._with_copies) if self.changes else self.sheet.grid
        if self.total is None or not self.copies:
            return grid
        return grid[[*range(self.total), *self.copies, *range(self.total, self.sheet.height)]]

    @property
    def text_grid(self) -> Values:
        """The same as in a text table, where a new row follows the one that it is a copy of."""
        return with_changes(self.sheet.grid, self._with_copies)[row_order(self.sheet.height, self.copies)]


def _with_part(whole: object, part: slice, value: object) -> str:
    letters = list("" if whole is None else values.text(whole))
    old = "".join(letters[part])
    letters[part] = "" if value is None else values.text(value).zfill(len(old))
    return "".join(letters)
