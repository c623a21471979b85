"""A sheet as it lies in a file: a grid of values, whatever the format."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.core.messages import Place
from pyomo_cell.network import limits, values

Address = tuple[int, int]
"""Row and column, from 0."""

Values = NDArray[np.object_]
Answer = TypeVar("Answer")

_CHOICES_OF_ROWS_KEPT = 8  # One reading makes about five.
ERROR_VALUES = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV", "#WERT!", "#BEZUG!"]
)


@dataclass(frozen=True)
class Damaged:
    """A cell that holds no usable value. It matters only in a column that is read."""

    text: str

    def __str__(self) -> str:
        return self.text

    @property
    def is_a_failed_lookup(self) -> bool:
        return self.text in ("#N/A", "#NV")

    def complaint(self) -> BadValue:
        if self.text.startswith("="):
            return BadValue(
                f"The formula {self.text[:40]!r} has no stored value.",
                fix="Open the file in a spreadsheet program and save it, or type the value.",
            )
        return BadValue(
            f"The cell holds the error {self.text}.", fix="Correct the formula or lookup behind it, or type the value."
        )


@dataclass(frozen=True)
class TextFile:
    """What it takes to hand a text table back as it came. `mark` is its byte-order mark, if any."""

    data: bytes = field(repr=False)
    encoding: str
    mark: bytes
    delimiter: str
    first_widths: tuple[int, ...]
    """How many fields each of the first rows has, with any empty ones at its end."""


@dataclass(frozen=True)
class Workbook:
    """The file that a sheet came from. Only an .xlsx file can be amended, and only its `data` is kept."""

    data: bytes | None = field(repr=False)
    may_have_formulas: bool


class Answers:
    """What has been worked out from some rows. The steps of a reading ask for the same again and again, and so does
    the next reading with other options."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def once(self, question: Hashable, work: Callable[[], Answer]) -> Answer:
        """For an answer that depends on the values of these rows alone, and that nobody changes."""
        if question not in self._known:
            self._known[question] = work()
        answer: Answer = self._known[question]
        return answer


@dataclass(eq=False)
class Sheet:
    """`grid` has None for an empty cell. `number_formats` has only those that change how a value is read."""

    file: str
    title: str
    grid: Values
    origin: TextFile | Workbook | None = None
    number_formats: dict[Address, str] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_answers"}

    @cached_property
    def _answers(self) -> dict[bytes, Answers]:
        """For each choice of rows, with the latest last."""
        return {}

    def answers_about(self, rows: Ints) -> Answers:
        key = rows.tobytes()
        self._answers[key] = self._answers.pop(key, Answers())
        if len(self._answers) > _CHOICES_OF_ROWS_KEPT:
            del self._answers[next(iter(self._answers))]
        return self._answers[key]

    @property
    def height(self) -> int:
        return len(self.grid)

    @property
    def width(self) -> int:
        return int(self.grid.shape[1])

    @cached_property
    def filled(self) -> Bools:
        return is_filled(self.grid)

    @property
    def delimiter(self) -> str | None:
        return self.origin.delimiter if isinstance(self.origin, TextFile) else None

    def get(self, row: int, column: int) -> object:
        return self.grid[row, column] if 0 <= row < self.height and column < self.width else None

    @property
    def name(self) -> Place:
        return Place(self.file, None if self.delimiter else self.title)

    def place(self, row: int, column: int) -> Place:
        return self.name.at(reference(row, column), row + 1)

    @property
    def own(self) -> "Sheet":
        """The sheet as it lies in its file."""
        return self

    def borrowed(self, column: int) -> "Borrowed | None":
        return None


class Borrowed(NamedTuple):
    """Where an added column comes from: for each row, the row of the other sheet or −1, and the part of its value."""

    sheet: Sheet
    rows: Ints
    column: int
    part: slice | None = None


@dataclass(eq=False, kw_only=True)
class WiderSheet(Sheet):
    """A sheet with columns added on its right: those of a joined sheet, or parts of its own values."""

    narrower: Sheet
    added: list[Borrowed]

    @classmethod
    def of(cls, sheet: Sheet, added: list[Borrowed], columns: Values) -> "WiderSheet":
        grid = np.hstack([sheet.grid, columns])
        return cls(sheet.file, sheet.title, grid, sheet.origin, dict(sheet.number_formats), narrower=sheet, added=added)

    @property
    def own(self) -> Sheet:
        return self.narrower.own

    def borrowed(self, column: int) -> Borrowed | None:
        n = column - self.narrower.width
        return self.added[n] if 0 <= n < len(self.added) else self.narrower.borrowed(column)

    def place(self, row: int, column: int) -> Place:
        if (source := self.borrowed(column)) is None:
            return super().place(row, column)
        there = int(source.rows[row])
        return source.sheet.place(there, source.column) if there >= 0 else self.name.at(row=row + 1)


def is_unknown(raw: object) -> bool:
    """Whether this says that there is no value yet: a placeholder, or a lookup that found nothing."""
    return raw.is_a_failed_lookup if isinstance(raw, Damaged) else values.is_placeholder(raw)


def require_room(height: int, width: int, name: str) -> None:
    if height * width > limits.VALUES_OF_A_SHEET:
        raise InputError(
            f"A sheet reaches to cell {reference(height - 1, width - 1)}, and so spans over "
            f"{limits.VALUES_OF_A_SHEET:,} cells.",
            fix="Remove what is not needed.",
            at=name,
        )


def is_filled(grid: Values) -> Bools:
    return np.not_equal(grid, None)  # type: ignore[call-overload, no-any-return]


def grid_of(rows: Iterable[Sequence[object]]) -> Values:
    """Ragged rows as a grid."""
    rows = list(rows)
    return _laid_out(chain.from_iterable(rows), rows)


def _laid_out(entries: Iterable[object], rows: list[Sequence[object]]) -> Values:
    """In rows as long as these."""
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = lengths.max(initial=0)
    flat = np.fromiter(entries, object, lengths.sum())
    if len(flat) == len(rows) * width:
        return flat.reshape(len(rows), width)
    grid = np.full((len(rows), width), None, dtype=object)
    grid[np.arange(width) < lengths[:, None]] = flat
    return grid


def tidied(rows: Iterable[Sequence[object]]) -> Values:
    """Rows as a grid, with None for blank text, and without the blank rows and columns at the end."""
    rows = list(rows)
    entries = [None if type(value) is str and not value.strip() else value for row in rows for value in row]
    return trimmed(_laid_out(entries, rows))


def trimmed(grid: Values) -> Values:
    height, width = grid.shape
    while height and not is_filled(grid[height - 1]).any():
        height -= 1
    while width and not is_filled(grid[:height, width - 1]).any():
        width -= 1
    return grid[:height, :width]


def with_changes(grid: Values, changes: dict[Address, object]) -> Values:
    """A copy, grown where the changes lie outside it."""
    height, width = np.max([grid.shape, *((r + 1, c + 1) for r, c in changes)], axis=0)
    changed = np.full((height, width), None, dtype=object)
    changed[: grid.shape[0], : grid.shape[1]] = grid
    for address, value in changes.items():
        changed[address] = value
    return changed


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def reference(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
