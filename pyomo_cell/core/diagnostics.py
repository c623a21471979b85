"""What a reader has to say, gathered so that one run says it all, and says each thing once."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pyomo_cell.core.errors import InputError, examples
from pyomo_cell.io.inputs import InputFile
from pyomo_cell.network.values import BadValue

_MOST_CAUSES = 50
_PARTICULARS = re.compile(r"""\B'[^']*'\B|"[^"]*"|[\d.,:-]*\d""")
_WITHIN_A_FILE = re.compile(r", (?=(?:cell|line|row) [A-Z]*\d+$)")


@dataclass
class _Cause:
    first: str
    others: list[str] = field(default_factory=list)
    count: int = 0

    def __str__(self) -> str:
        if self.count == 1:
            return self.first
        return f"{self.first} This is so in {self.count:,} places: {examples(self.others)}"


class Diagnostics:
    """Faults stop the reading at its end. `notes` say what was assumed, and `warnings` what may mislead."""

    def __init__(self) -> None:
        self._causes: dict[tuple[str, str], _Cause] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.files: list[InputFile] = []

    @property
    def faults(self) -> list[str]:
        return [str(cause) for cause in self._causes.values()]

    def fault(self, place: str, message: object, times: int = 1) -> None:
        """Messages on one sheet that differ only in their values have one cause, and become one."""
        file, *spot = _WITHIN_A_FILE.split(place, 1)
        kind = _PARTICULARS.sub("", str(message)) if spot else str(message)
        cause = self._causes.setdefault((file, kind), _Cause(f"{place}: {message}" if place else str(message)))
        cause.count += times
        if len(cause.others) < 4:
            cause.others += spot
        if len(self._causes) >= _MOST_CAUSES:
            raise self.error(f"Stopped after {_MOST_CAUSES} kinds of fault. Correct these and run again.")

    def note(self, place: str, message: str) -> None:
        self.notes.append(f"{place}: {message}")

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record a bad value met in the block as a fault at this place."""
        try:
            yield
        except BadValue as error:
            self.fault(place, error)

    def error(self, last: str) -> InputError:
        """For a fault that leaves nothing more to be read."""
        return InputError(*self.faults, last)

    def raise_any(self) -> None:
        if self._causes:
            raise InputError(*self.faults)
