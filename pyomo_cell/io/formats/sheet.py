"""A sheet as it lies in a file: a grid of values, whatever the format."""

from dataclasses import dataclass, field

Address = tuple[int, int]
"""Row and column, from 0."""

ERROR_VALUES = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV", "#WERT!", "#BEZUG!"]
)


@dataclass(frozen=True)
class Damaged:
    """A cell that holds no usable value. It matters only in a column that is read."""

    text: str

    @property
    def complaint(self) -> str:
        if self.text.startswith("="):
            return (
                f"The formula {self.text[:40]} has no stored value. Open the file in a spreadsheet program and "
                "save it, or type the value."
            )
        return f"The cell holds the error {self.text}. Mend the formula or lookup behind it, or type the value."


@dataclass
class Sheet:
    """`rows` are ragged, with None for an empty cell. `delimiter` is set for text files."""

    file: str
    title: str
    rows: list[list[object]]
    formulas: dict[Address, str] = field(default_factory=dict)
    number_formats: dict[Address, str] = field(default_factory=dict)
    delimiter: str | None = None

    def __post_init__(self) -> None:
        for row in self.rows:
            for column, value in enumerate(row):
                if isinstance(value, str) and not value.strip():
                    row[column] = None
            while self.delimiter is None and row and row[-1] is None:
                row.pop()
        while self.rows and is_blank(self.rows[-1]):
            self.rows.pop()

    def get(self, row: int, column: int) -> object:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None

    def put(self, row: int, column: int, value: object) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [None] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = value
        self.formulas.pop((row, column), None)
        self.number_formats.pop((row, column), None)

    def copy(self) -> "Sheet":
        rows = [list(row) for row in self.rows]
        return Sheet(self.file, self.title, rows, dict(self.formulas), dict(self.number_formats), self.delimiter)

    @property
    def name(self) -> str:
        return self.file if self.delimiter else f"{self.file}, sheet {self.title}"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, cell {column_letters(column)}{row + 1}"


def is_blank(row: list[object]) -> bool:
    return all(value is None for value in row)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
