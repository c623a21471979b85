"""The schema. A dataclass field carries its own name, parser and meaning.

Reading, writing, the template and the reference in the docs all come from these descriptions.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyomo_cell.network.values import Parser

Speller = Callable[[Any], Any]
"""From a setting's value to what a user would type for it."""


def _as_it_is(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Field:
    """A column or a setting. `name` is what users type; `attribute` is its name in Python.

    A `guessed` column has a header that exports also use for other things, so it is read only if its values fit.
    """

    name: str
    parse: Parser
    meaning: str
    synonyms: tuple[str, ...] = ()
    attribute: str = ""
    default: object = None
    guessed: bool = False
    spell: Speller = _as_it_is


def column(
    name: str, parse: Parser, meaning: str, synonyms: str = "", default: object = None, guessed: bool = False
) -> Any:
    """A dataclass field that is a column of the Cells sheet. `synonyms` are separated by commas."""
    described = Field(name, parse, meaning, _split(synonyms), guessed=guessed)
    return dataclasses.field(default=default, metadata={"field": described})


def setting(
    name: str, default: object, parse: Parser, meaning: str, synonyms: str = "", spell: Speller = _as_it_is
) -> Any:
    """A dataclass field that is a row of the Settings sheet."""
    described = Field(name, parse, meaning, _split(synonyms), spell=spell)
    return dataclasses.field(default=default, metadata={"field": described})


def _split(synonyms: str) -> tuple[str, ...]:
    return tuple(filter(None, synonyms.split(", ")))


@cache
def fields_of(record: Any) -> dict[str, Field]:
    """The described fields of a dataclass, by the names that users type."""
    fields = (
        dataclasses.replace(
            item.metadata["field"],
            attribute=item.name,
            default=None if item.default is dataclasses.MISSING else item.default,
        )
        for item in dataclasses.fields(record)
        if item.metadata
    )
    return {field.name: field for field in fields}
