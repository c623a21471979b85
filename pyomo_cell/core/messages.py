"""Faults, warnings and notes. Each is text for a reader, with its parts as fields for a program.

A message says what was found, and its `fix` says what to do. Whatever takes a message takes `fix=` too:

    raise BadValue(f"{shown(value)} is no number.", fix="Type one such as 2.5.")
    diagnostics.warn(place, "No cell has a site.", fix=Fix("To read them, add ", Option("--column", "site=BTS"), "."))
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self

from pyomo_cell.core import shell

PLANNING = "planning"
"""Among the jobs that a diagnostic bears on, this stands for any that changes a plan."""


class Place(str):
    """Where something stands in the input: "plan.xlsx, sheet Cells, cell B3"."""

    file: str
    sheet: str | None
    cell: str | None
    row: int | None
    spot: str
    """The part of its text that follows the file and the sheet: "cell B3", "row 3" or "line 3". It may be empty."""

    def __new__(
        cls, file: object, sheet: str | None = None, cell: str | None = None, row: int | None = None, unit: str = "row"
    ) -> Self:
        """`row` counts from 1, and `unit` is what it is called."""
        spot = ""
        if cell:
            spot = f"cell {cell}"
        elif row:
            spot = f"{unit} {row}"
        place = super().__new__(cls, ", ".join(filter(None, [str(file), sheet and f"sheet {sheet}", spot])))
        place.file = str(file)
        place.sheet = sheet
        place.cell = cell
        place.row = row
        place.spot = spot
        return place

    @classmethod
    def of_line(cls, file: str, line: int) -> Self:
        """In a file that is no table."""
        return cls(file, row=line, unit="line")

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


@dataclass(frozen=True)
class Option:
    """An option of the command line that can be applied as it stands. As text it can be pasted into a shell.

    An example that makes up a header or a fact of the network, as --column "demand=TRX" and --set "band=1-24" do,
    is no Option: it is written as plain text.
    """

    flag: str
    argument: str

    def __str__(self) -> str:
        has_the_users_words = "=" in self.argument or self.flag == "--join"
        if has_the_users_words:
            return f"{self.flag} {shell.in_quotes(self.argument)}"
        return f"{self.flag} {shell.as_one_word(self.argument)}"


class Fix(str):
    """What to do: words, with options among them. Options that only work together are given as one list.

        Fix("To read it, add ", [lat, lon], ". To go on without it, add ", leave, ".")

    A Fix or a Diagnostic keeps its options as a part of another Fix, as a Fix does with `+`. An f-string drops them.
    """

    parts: tuple[str | tuple[Option, ...], ...]

    def __new__(cls, *given: str | Option | Iterable[Option]) -> Self:
        parts: list[str | tuple[Option, ...]] = []
        for part in given:
            if isinstance(part, Fix | Diagnostic):
                parts += part.parts
            elif isinstance(part, str):
                parts.append(part)
            elif isinstance(part, Option):
                parts.append((part,))
            else:
                parts.append(tuple(part))
        self = super().__new__(cls, "".join(map(_as_text, parts)))
        self.parts = tuple(parts)
        return self

    def __add__(self, after: str) -> "Fix":
        return Fix(self, after)

    def __radd__(self, before: str) -> "Fix":
        return Fix(before, self)

    @property
    def options(self) -> tuple[tuple[Option, ...], ...]:
        """The alternatives. Each is one option, or several to be given together."""
        return tuple(dict.fromkeys(part for part in self.parts if isinstance(part, tuple)))


def _as_text(part: str | tuple[Option, ...]) -> str:
    if isinstance(part, str):
        return part
    return " ".join(map(str, part))


def sentences(*given: str | None) -> Fix:
    """Those that are not empty, with a space between them, and with their options."""
    spaced = [part for sentence in given if sentence for part in (" ", sentence)]
    return Fix(*spaced[1:])


class Diagnostic(str):
    """A fault, warning or note. As text it reads "place: message fix"."""

    severity: Severity
    file: str | None = None
    sheet: str | None = None
    cell: str | None = None
    row: int | None = None
    message: str
    fix: Fix | None
    jobs: frozenset[str] | None
    """The work that it bears on, such as "channels" or "pci". None stands for all."""
    headers: frozenset[str]
    """Those of the unread columns that it speaks of, so that no other message need do so."""
    as_a_hint: Fix
    """Its text without the way out, for a job that cannot go on without what is in doubt."""

    def __new__(
        cls,
        message: str,
        place: object = None,
        severity: Severity = Severity.WARNING,
        jobs: frozenset[str] | None = None,
        *,
        fix: str | None = None,
        way_out: str | None = None,
        headers: Iterable[str] = (),
    ) -> Self:
        """A `place` that is no Place is the name of a file. `way_out` ends the fix: how to go on as things are."""
        found = f"{place}: {message}" if place else message
        self = super().__new__(cls, sentences(found, fix, way_out))
        self.severity = severity
        self.message = str(message)
        self.fix = sentences(fix, way_out) or None
        self.jobs = jobs
        self.headers = frozenset(headers)
        self.as_a_hint = sentences(found, fix)
        if isinstance(place, Place):
            self.file, self.sheet, self.cell, self.row = place.file, place.sheet, place.cell, place.row
        elif place:
            self.file = str(place)
        return self

    @property
    def options(self) -> tuple[tuple[Option, ...], ...]:
        """The alternatives that the fix proposes. Each is one option, or several to be given together."""
        return self.fix.options if self.fix else ()

    @property
    def parts(self) -> tuple[str | tuple[Option, ...], ...]:
        """Its whole text, as words and options."""
        if not self.fix:
            return (str(self),)
        return (self.removesuffix(self.fix), *self.fix.parts)

    @property
    def is_a_warning(self) -> bool:
        return self.severity in (Severity.DOUBT, Severity.WARNING)

    def bears_on(self, *jobs: str) -> bool:
        return self.jobs is None or not self.jobs.isdisjoint(jobs)

    def changed(self, *, ending: str = "", **fields: Any) -> "Diagnostic":
        """A copy with other fields, and with an `ending` added to its text."""
        copy = Diagnostic(self + ending)
        vars(copy).update(vars(self), **fields)
        if self.fix:
            copy.fix = self.fix + ending
        else:
            copy.message = self.message + ending
        return copy

    def after(self, opening: str) -> "Diagnostic":
        """A warning that opens with another sentence, and gives this as its cause."""
        found = self.removesuffix(self.fix or "").rstrip()
        return Diagnostic(f"{opening} {found}", fix=self.fix)

    def as_a_warning(self) -> "Diagnostic":
        return self.changed(severity=Severity.WARNING)

    def to_dict(self) -> dict[str, Any]:
        return {
            "severity": self.severity.value,
            "file": self.file,
            "sheet": self.sheet,
            "cell": self.cell,
            "row": self.row,
            "message": self.message,
            "fix": self.fix and str(self.fix),
            "options": [[asdict(option) for option in together] for together in self.options],
        }


def hints_among(diagnostics: Iterable[Diagnostic], job: str) -> Fix:
    """To end a refusal with: the unread columns that could be what the job lacks. A space leads each sentence."""
    relevant = [said for said in diagnostics if said.bears_on(job)]
    doubts = [said for said in relevant if said.severity is Severity.DOUBT]
    in_doubt = {header for doubt in doubts for header in doubt.headers}
    hints = [
        said for said in relevant if said.severity is Severity.HINT and not (said.headers and said.headers <= in_doubt)
    ]
    return Fix(*(" " + said.as_a_hint for said in doubts + hints))


def as_diagnostic(text: str, severity: Severity = Severity.WARNING) -> Diagnostic:
    return text if isinstance(text, Diagnostic) else Diagnostic(text, severity=severity)


def with_advice(text: str, advice: str) -> Diagnostic:
    """A message that has no place, with more to its fix."""
    said = as_diagnostic(text)
    return Diagnostic(said.message, fix=sentences(said.fix, advice))


def diagnostics_as_json(diagnostics: list[Diagnostic]) -> dict[str, Any]:
    return {
        "notes": [str(said) for said in diagnostics if said.severity is Severity.NOTE],
        "warnings": [str(said) for said in diagnostics if said.is_a_warning],
        "diagnostics": [said.to_dict() for said in diagnostics],
    }
