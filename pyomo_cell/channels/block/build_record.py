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

    @property
    def parts(self) -> list[str]:
        return list(self._rows)

    def rows(self, part: str) -> list[Any]:
        """In the order in which they were built, with None for each that has since been rewritten or deleted."""
        entries = self._rows.get(part, ())
        return [row if row.parent_component() is not None and row.expr is built else None for row, built in entries]

    def variables(self, *parts: str) -> Iterator[Any]:
        """Those of some parts, or of all."""
        return (variable for part in parts or self._variables for variable, _, _ in self._variables.get(part, ()))

    def has_free_variables(self, part: str) -> bool:
        """Whether each is as free as it was built."""
        return all(
            not variable.fixed and variable.bounds == bounds and variable.domain is domain
            for variable, bounds, domain in self._variables.get(part, ())
        )
