"""Collecting a file's faults, so that one run lists them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyomo_cell.errors import InputError
from pyomo_cell.network.values import BadValue

_MOST_FAULTS = 200


class Findings:
    """`faults` stop the reading at its end. `notes` say what was assumed."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.notes: list[str] = []

    def fault(self, place: str, message: object) -> None:
        self.faults.append(f"{place}: {message}")
        if len(self.faults) >= _MOST_FAULTS:
            raise InputError(*self.faults, f"Stopped after {_MOST_FAULTS} faults. Mend these and run again.")

    def note(self, place: str, message: str) -> None:
        self.notes.append(f"{place}: {message}")

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record a bad value met in the block as a fault at this place."""
        try:
            yield
        except BadValue as error:
            self.fault(place, error)

    def raise_any(self) -> None:
        if self.faults:
            raise InputError(*self.faults)
