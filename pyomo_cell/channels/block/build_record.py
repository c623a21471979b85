"""What a ChannelBlock has built, so that it can be told from what the user has added, changed or deleted since."""

from collections.abc import Iterable, Iterator
from typing import Any


class BuildRecord:
    """Everything is entered under the name of the part that it belongs to, beside the state in which it was built."""

    def __init__(self) -> None:
        self._rows: dict[str, list[tuple[Any, Any]]] = {}
        self._variables: dict[str, list[tuple[Any, Any, Any]]] = {}
        self._expressions: dict[str, list[tuple[Any, Any]]] = {}
        self._containers: dict[str, Any] = {}

    def enter(
        self,
        part: str,
        rows: Iterable[Any] = (),
        variables: Iterable[Any] = (),
        expressions: Iterable[Any] = (),
        container: Any = None,
    ) -> None:
        """`expressions` are named ones. The `container` is the component that holds the rows, or is going to."""
        self._rows[part] = [(row, row.expr) for row in rows]
        self._variables[part] = [(variable, variable.bounds, variable.domain) for variable in variables]
        self._expressions[part] = [(expression, expression.arg(0)) for expression in expressions]
        self._containers[part] = container

    @property
    def parts(self) -> list[str]:
        return list(self._rows)

    def rows(self, part: str) -> list[Any]:
        """In the order in which they were built, with None for each that has since been rewritten or deleted."""
        return [row if _is_as_built(row, built) else None for row, built in self._rows.get(part, ())]

    def variables(self, *parts: str) -> Iterator[Any]:
        """Those of some parts, or of all."""
        for part in parts or self._variables:
            yield from (variable for variable, _, _ in self._variables.get(part, ()) if variable is not None)

    def container(self, part: str) -> Any:
        """None once it has been deleted, or replaced by another of its name."""
        container = self._containers.get(part)
        return container if _exists(container) else None

    def has_its_expressions(self, part: str) -> bool:
        """Whether each named expression still stands for what it did."""
        return all(_exists(named) and named.arg(0) is built for named, built in self._expressions.get(part, ()))

    def has_free_variables(self, part: str) -> bool:
        """Whether each is as free as it was built."""
        return all(
            variable is not None and not variable.fixed and variable.bounds == bounds and variable.domain is domain
            for variable, bounds, domain in self._variables.get(part, ())
        )

    def __getstate__(self) -> dict[str, Any]:
        """Pyomo cannot copy what has been deleted from a model, so a copy has None in its place."""
        return {
            "_rows": _without_the_deleted(self._rows),
            "_variables": _without_the_deleted(self._variables),
            "_expressions": _without_the_deleted(self._expressions),
            "_containers": {part: self.container(part) for part in self._containers},
        }


def _is_as_built(row: Any, expression: Any) -> bool:
    return row is not None and row.parent_component() is not None and row.expr is expression


def _exists(item: Any) -> bool:
    """Whether a component, or a member of one, is still on a block."""
    return item is not None and item.parent_component() is not None and item.parent_block() is not None


def _without_the_deleted(parts: dict[str, list[Any]]) -> dict[str, list[Any]]:
    return {
        part: [entry if _exists(entry[0]) else (None,) * len(entry) for entry in entries]
        for part, entries in parts.items()
    }
