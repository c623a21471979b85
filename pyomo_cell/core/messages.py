"""Faults, warnings and notes. Each is text for a reader, with its parts as fields for a program."""

import re
from enum import StrEnum
from typing import Any, Self

# Every message says what was found, and then what to do. The second part opens with one of these words.
_INSTRUCTIONS = (
    "Add Allow Bring Change Check Choose Close Convert Correct Create Deactivate Did Fill For Format Free Get Give If "
    "Install Keep Leave List Look Mark Match Name Narrow Offer Open Put Raise Remove Rename Repair Round Run Save Say "
    "Shorten Solve Split Start Take Tell To Transform Try Type Unfix Unfreeze Use Widen Write"
)
_START_OF_THE_FIX = re.compile(rf"(?<=[.?:]) (?=(?:{'|'.join(_INSTRUCTIONS.split())})\b)")


PLANNING = "planning"
"""Among the jobs that a diagnostic bears on, this stands for any that changes a plan."""


class Place(str):
    """Where something stands in the input: "plan.xlsx, sheet Cells, cell B3"."""

    file: str
    sheet: str | None
    cell: str | None
    row: int | None

    def __new__(cls, file: object, sheet: str | None = None, cell: str | None = None, row: int | None = None) -> Self:
        """`row` counts from 1. In a file that is no table, it is a line."""
        within = {"sheet": sheet, "cell": cell, "row": None if cell else row}
        place = super().__new__(cls, ", ".join([str(file), *(f"{word} {at}" for word, at in within.items() if at)]))
        place.file, place.sheet, place.cell, place.row = str(file), sheet, cell, row
        return place

    @classmethod
    def of_line(cls, file: str, line: int) -> Self:
        place = super().__new__(cls, f"{file}, line {line}")
        place.file, place.sheet, place.cell, place.row = file, None, None, line
        return place

    def at(self, cell: str | None = None, row: int | None = None) -> "Place":
        return Place(self.file, self.sheet, cell, row)


class Severity(StrEnum):
    ERROR = "error"
    DOUBT = "doubt"
    """An audit goes on with a warning, but nothing is planned until an option settles it."""
    WARNING = "warning"
    NOTE = "note"
    """Something that was assumed."""
    HINT = "hint"
    """Told only with a refusal for lack of a column."""


class Diagnostic(str):
    """A fault, warning or note. As text it reads "place: message fix"."""

    severity: Severity
    file: str | None
    sheet: str | None
    cell: str | None
    row: int | None
    message: str
    fix: str | None
    jobs: frozenset[str] | None
    """The work that it bears on, such as "channels" or "pci". None stands for all."""

    def __new__(
        cls,
        text: object,
        place: object = None,
        severity: Severity = Severity.WARNING,
        jobs: frozenset[str] | None = None,
    ) -> Self:
        """A `place` that is no Place is the name of a file."""
        self = super().__new__(cls, f"{place}: {text}" if place else str(text))
        self.severity, self.jobs, self.file, self.sheet, self.cell, self.row = severity, jobs, None, None, None, None
        if place:
            at = place if isinstance(place, Place) else Place(place)
            self.file, self.sheet, self.cell, self.row = at.file, at.sheet, at.cell, at.row
        self.message, *fix = _START_OF_THE_FIX.split(str(text), 1)
        self.fix = fix[0] if fix else None
        return self

    @property
    def is_a_warning(self) -> bool:
        return self.severity in (Severity.DOUBT, Severity.WARNING)

    def bears_on(self, *jobs: str) -> bool:
        return self.jobs is None or not self.jobs.isdisjoint(jobs)

    def changed(self, *, ending: str = "", **fields: Any) -> "Diagnostic":
        """A copy with other fields, and with an `ending` added to its text."""
        copy = Diagnostic(self + ending)
        vars(copy).update(vars(self) | ({"fix": self.fix + ending} if self.fix else {"message": self.message + ending}))
        vars(copy).update(fields)
        return copy

    def as_a_warning(self) -> "Diagnostic":
        return self.changed(severity=Severity.WARNING)

    def to_dict(self) -> dict[str, Any]:
        names = ("file", "sheet", "cell", "row", "message", "fix")
        return {"severity": self.severity.value} | {name: getattr(self, name) for name in names}


def as_diagnostic(text: str, severity: Severity = Severity.WARNING) -> Diagnostic:
    return text if isinstance(text, Diagnostic) else Diagnostic(text, severity=severity)


def diagnostics_as_json(diagnostics: list[Diagnostic]) -> dict[str, Any]:
    return {
        "notes": [str(said) for said in diagnostics if said.severity is Severity.NOTE],
        "warnings": [str(said) for said in diagnostics if said.is_a_warning],
        "diagnostics": [said.to_dict() for said in diagnostics],
    }
