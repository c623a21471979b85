"""Changes to one of the planner's sheets, gathered before they go into a workbook or a text file."""

from dataclasses import dataclass, field

from pyomo_cell.io.formats.sheet import Address, Sheet


@dataclass
class Edits:
    """`copies` maps each new row to the row that it starts as a copy of. `marks` highlight cells."""

    sheet: Sheet
    header: int | None
    changes: dict[Address, object] = field(default_factory=dict)
    copies: dict[int, int] = field(default_factory=dict)
    marks: dict[Address, str] = field(default_factory=dict)
    new_columns: dict[str, int] = field(default_factory=dict)

    def put(self, row: int, column: int, value: object) -> None:
        self.changes[row, column] = value

    def new_column(self, title: str) -> int:
        """The column that was added under this title, after all the others."""
        if title not in self.new_columns:
            self.new_columns[title] = self.sheet.width + len(self.new_columns)
            self.put(self.header or 0, self.new_columns[title], title)
        return self.new_columns[title]

    def new_row(self, like: int) -> int:
        self.copies[row := self.sheet.height + len(self.copies)] = like
        return row

    @property
    def with_copies(self) -> dict[Address, object]:
        """The changes, with the new rows spelt out."""
        rows = ((new, enumerate(self.sheet.grid[old])) for new, old in self.copies.items())
        return {(new, c): value for new, row in rows for c, value in row if value is not None} | self.changes
