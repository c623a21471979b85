"""What the planner has said about reading: by options, in a profile, or on the Settings sheet."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_cell.core.errors import BadValue, InputError, suggest
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.schema import LAYOUTS, Layout
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

Where = str | Iterable[str] | Mapping[str, object] | None
JoinOptions = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None

# How the names of those settings start.
COLUMN = "column "
SHEET = "sheet "
WHERE = "where"
JOIN = "join"
POOL = "pool"
ENCODING = "encoding"

_HIGHEST_CODE = {"PCI": 1007, "RSI": 837}


class Condition(NamedTuple):
    """`header=a,b` or `header!=a,b`."""

    header: str
    negated: bool
    wanted: str

    @classmethod
    def parse(cls, typed: object) -> "Condition":
        if not (match := re.fullmatch(r"(.+?)(!=|<>|==?)(.*)", values.text(typed))):
            raise BadValue(
                f"{shown(typed)} is not a condition.", fix='Type one such as "radio=GSM" or "Status!=planned,dead".'
            )
        return cls(match[1].strip(), match[2] in ("!=", "<>"), match[3].strip())

    def __str__(self) -> str:
        return f"{self.header}{'!=' if self.negated else '='}{self.wanted}"

    @classmethod
    def of(cls, header: str, choices: Iterable[str], negated: bool = False) -> "Condition":
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(choices)
        return cls(header, negated, line.getvalue())

    @property
    def choices(self) -> set[str]:
        """One that has a comma of its own is in quotation marks, unless it is the only one."""
        return {self.wanted, *next(csv.reader([self.wanted], skipinitialspace=True), ())}

    def holds(self, given: Iterable[object]) -> list[bool]:
        """For each value. Case does not count, and numbers are compared as numbers."""
        choices = set(map(_comparable, self.choices))
        return [(_comparable("" if value is None else value) in choices) != self.negated for value in given]


class PoolOption(NamedTuple):
    """`Site type=indoor: PCI=450-503`."""

    condition: Condition
    kind: str
    codes: tuple[int, ...] | None

    @classmethod
    def parse(cls, typed: str) -> "PoolOption":
        if not (match := re.fullmatch(r"(.+):\s*(PCI|RSI)(?: range)?\s*=(.+)", typed, re.IGNORECASE)):
            raise BadValue(f"{shown(typed)} is not a pool.", fix='Type one such as "Site type=indoor: PCI=450-503".')
        kind = match[2].upper()
        return cls(Condition.parse(match[1]), kind, values.code_set(_HIGHEST_CODE[kind], match[3]))

    def __str__(self) -> str:
        return f"{self.condition}: {self.kind}={values.as_ranges(self.codes or ())}"


def _comparable(value: object) -> object:
    word = values.text(value).casefold()
    return float(word) if values.DECIMAL.fullmatch(word) else word


@dataclass
class ReadOptions:
    """`columns` maps a column's name to a header, and `sheets` a layout's title to a sheet or a file.

    `used` gathers the names in `columns` that some sheet had a use for. `only` and `only_new` are for one run, and are
    not saved.
    """

    columns: dict[str, str] = field(default_factory=dict)
    sheets: dict[str, str] = field(default_factory=dict)
    where: list[Condition] = field(default_factory=list)
    joins: list[str] = field(default_factory=list)
    encoding: str | None = None
    pools: list[PoolOption] = field(default_factory=list)
    only: list[Condition] = field(default_factory=list)
    only_new: bool = False
    used: set[str] = field(default_factory=set)

    @classmethod
    def given(
        cls,
        columns: Mapping[str, str] | None,
        sheets: Mapping[str, object] | None,
        where: Where,
        join: JoinOptions = None,
        encoding: str | None = None,
        only: Where = None,
        pools: str | Iterable[str] | None = None,
    ) -> "ReadOptions":
        choices = cls(encoding=encoding)
        if isinstance(join, str | os.PathLike):
            join = [join]
        entries = [
            *((COLUMN + name, header) for name, header in (columns or {}).items()),
            *((SHEET + name, title) for name, title in (sheets or {}).items()),
            *((WHERE, condition) for condition in _as_typed(where)),
            *((POOL, pool) for pool in _as_typed(pools)),
            *((JOIN, other) for other in join or ()),
        ]
        for name, value in entries:
            try:
                choices.take(name, value)
            except BadValue as error:
                raise error.about(f"--{name.split()[0]}") from None
        choices.only_new = any(typed.strip().lower() == "new" for typed in _as_typed(only))
        try:
            choices.only = [Condition.parse(typed) for typed in _as_typed(only) if typed.strip().lower() != "new"]
        except BadValue as error:
            raise InputError(f"--only: It takes new, or a condition. {error.message}", fix=error.fix) from None
        return choices

    def take(self, name: str, value: object) -> str | None:
        """Take a row of the Settings sheet, and return its name as `rows` spells it; None if it is no choice."""
        typed = "" if value is None else values.text(value)
        if name.lower().startswith(COLUMN):
            column = _column_named(name[len(COLUMN) :])
            self.columns[column] = typed
            return COLUMN + column
        if name.lower().startswith(SHEET):
            title = _layout_named(name[len(SHEET) :]).title
            self.sheets[title] = typed
            return SHEET + title
        if name.lower() == WHERE:
            if typed:
                self.where.append(Condition.parse(typed))
            return WHERE
        if name.lower() == JOIN:
            if typed:
                self.joins.append(typed)
            return JOIN
        if name.lower() == POOL:
            if typed:
                self.pools.append(PoolOption.parse(typed))
            return POOL
        if name.lower() == ENCODING:
            self.encoding = typed or None
            return ENCODING
        return None

    def over(self, stated: "ReadOptions") -> "ReadOptions":
        """These choices, and the stated ones that they do not replace."""
        kept = [old for old in stated.where if all(old.header != new.header for new in self.where)]
        return ReadOptions(
            columns=stated.columns | self.columns,
            sheets=stated.sheets | self.sheets,
            where=kept + self.where,
            joins=self.joins or stated.joins,
            encoding=self.encoding or stated.encoding,
            pools=list(dict.fromkeys(stated.pools + self.pools)),
            only=self.only,
            only_new=self.only_new,
        )

    @property
    def headers(self) -> list[str]:
        """All that these choices name."""
        conditions = [*self.where, *self.only, *(pool.condition for pool in self.pools)]
        return [*self.columns.values(), *(condition.header for condition in conditions)]

    def for_column(self, layout: Layout, column: str) -> list[tuple[str, str]]:
        """The names and headers that were given for a column, the one for this sheet alone first."""
        return [(name, self.columns[name]) for name in (f"{layout.title} {column}", column) if name in self.columns]

    def for_column_named(self, column: str) -> bool:
        return column in self.columns or f"Cells {column}" in self.columns

    def rows(self) -> list[tuple[str, str]]:
        return [
            *((COLUMN + name, header) for name, header in self.columns.items()),
            *((SHEET + name, title) for name, title in self.sheets.items()),
            *((WHERE, str(condition)) for condition in self.where),
            *((JOIN, other) for other in self.joins),
            *((POOL, str(pool)) for pool in self.pools),
            *([(ENCODING, self.encoding)] if self.encoding else ()),
        ]


def _as_typed(given: Where) -> list[str]:
    """Conditions as the command line has them. {"radio": ["GSM", "DCS"]} is radio=GSM,DCS."""
    if isinstance(given, str):
        return [given]
    if not isinstance(given, Mapping):
        return list(given or ())
    typed = []
    for header, wanted in given.items():
        choices = wanted if isinstance(wanted, list | tuple) else [wanted]
        typed.append(f"{header}={','.join(map(str, choices))}")
    return typed


def _column_named(typed: str) -> str:
    names = [f"{prefix}{c.name}" for layout in LAYOUTS for c in layout.columns for prefix in ("", f"{layout.title} ")]
    spelt = vocabulary.key(typed).replace("neighbor", "neighbour")
    # Simplified alone is how format 1 wrote them.
    if found := next((name for name in names if spelt in (vocabulary.key(name), values.simplified(name))), None):
        return found
    raise BadValue(f"There is no column {shown(typed)}.", fix=suggest(typed, dict.fromkeys(names[::2])))


def _layout_named(typed: str) -> Layout:
    if found := next((layout for layout in LAYOUTS if layout.is_titled(typed)), None):
        return found
    raise BadValue(f"There is no sheet {shown(typed)}.", fix=suggest(typed, [layout.title for layout in LAYOUTS]))
