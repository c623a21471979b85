"""What a reader or a writer has to say, gathered so that one run says it all, and says each thing once."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.core.errors import BadValue, InputError, examples
from pyomo_cell.core.messages import Diagnostic, Place, Severity, sentences

_MOST_CAUSES = 50
_SPOTS_KEPT = 4  # Three are shown, and a fourth tells that there are more.
_PARTICULARS = re.compile(r"""\B'[^']*'\B|"[^"]*"|[\d.,:-]*\d""")


@dataclass
class _Cause:
    first: Diagnostic
    spots: list[str] = field(default_factory=list)
    count: int = 0

    @property
    def fault(self) -> Diagnostic:
        if self.count == 1:
            return self.first
        return self.first.changed(ending=f" This is so in {self.count:,} places: {examples(self.spots)}")


class Diagnostics:
    """Faults stop the reading at its end. What is `said` does not: notes on what was assumed, and warnings."""

    def __init__(self) -> None:
        self._causes: dict[tuple[object, ...], _Cause] = {}
        self.said: list[Diagnostic] = []
        self.files: list[Any] = []
        """Those that were opened."""

    @property
    def faults(self) -> list[Diagnostic]:
        return [cause.fault for cause in self._causes.values()]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [said for said in self.said if said.is_a_warning]

    @property
    def notes(self) -> list[Diagnostic]:
        return [said for said in self.said if said.severity is Severity.NOTE]

    def fault(self, place: str, message: str | BadValue, times: int = 1, *, fix: str | None = None) -> None:
        """Messages on one sheet that differ only in their values have one cause, and become one.

        A BadValue or a Diagnostic brings its own fix.
        """
        if isinstance(message, BadValue | Diagnostic):
            fix = message.fix
            message = message.message
        fault = Diagnostic(message, place, Severity.ERROR, fix=fix)
        text = str(sentences(fault.message, fault.fix))
        kind = _PARTICULARS.sub("", text) if fault.row else text
        cause = self._causes.setdefault((fault.file, fault.sheet, kind), _Cause(fault))
        cause.count += times
        if isinstance(place, Place) and place.row and len(cause.spots) < _SPOTS_KEPT:
            cause.spots.append(place.spot)
        if len(self._causes) >= _MOST_CAUSES:
            raise self.error(f"Stopped after {_MOST_CAUSES} kinds of fault.", fix="Correct these and run again.")

    def note(self, place: object, message: str, *, fix: str | None = None) -> None:
        self.said.append(Diagnostic(message, place, Severity.NOTE, fix=fix))

    def warn(self, place: object, message: str, *, fix: str | None = None) -> None:
        self.said.append(Diagnostic(message, place, Severity.WARNING, fix=fix))

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record a bad value met in the block as a fault at this place."""
        try:
            yield
        except BadValue as error:
            self.fault(place, error)

    def error(self, last: str, at: object = None, *, fix: str) -> InputError:
        """For a fault that leaves nothing more to be read."""
        return InputError(*self.faults, Diagnostic(last, at, Severity.ERROR, fix=fix))

    def raise_any(self) -> None:
        if self._causes:
            raise InputError(*self.faults)
