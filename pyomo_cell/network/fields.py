"""The schema. A dataclass field carries its own name, parser and meaning.

Reading, writing, the template and the reference in the docs all come from these descriptions.
"""

import dataclasses
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyomo_cell.network.values import Parser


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


def described(name: str, parse: Parser, meaning: str, synonyms: str = "", guessed: bool = False) -> dict[str, Field]:
    """The metadata of a dataclass field. `synonyms` are separated by commas."""
    return {"field": Field(name, parse, meaning, tuple(filter(None, synonyms.split(", "))), guessed=guessed)}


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
