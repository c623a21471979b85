"""What a ChannelBlock has built, so that it can be told from what the user has added or changed since."""

from collections.abc import Iterable, Iterator
from typing import Any


class BuildRecord:
    """Rows and variables are entered under the name of the part that they belong to."""

    def __init__(self) -> None:
        self._rows: dict[str, list[tuple[Any, Any]]] = {}
        self._variables: dict[str, list[tuple[Any, Any, Any]]] = {}

    def enter(self, part: str, rows: Iterable[Any] = (), variables: Iterable[Any] = ()) -> None:
        self._rows[part] = [(row, row.expr) for row in rows]
        self._variables[part] = [(variable, variable.bounds, variable.domain) for variable in variables]

    def rows(self, *parts: str) -> Iterator[Any]:
        """Those of some parts, or of all, that are still as they were built."""
        entries = (entry for part in parts or self._rows for entry in self._rows.get(part, ()))
        return (row for row, built in entries if row.parent_component() is not None and row.expr is built)

    def variables(self) -> Iterator[Any]:
        return (variable for entries in self._variables.values() for variable, _, _ in entries)

    def is_untouched(self, may_be_inactive: str | None) -> bool:
        """Whether every row is in force as it was built, and every variable as free as it was."""
        for part, entries in self._rows.items():
            if sum(row.active or part == may_be_inactive for row in self.rows(part)) < len(entries):
                return False
        return all(
            not variable.fixed and variable.bounds == bounds and variable.domain is domain
            for entries in self._variables.values()
            for variable, bounds, domain in entries
        )
