"""`inspect`: how a file is read, column by column, even where it cannot be read whole."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_cell.codes.conventions import current_conventions
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, counted, examples, listed
from pyomo_cell.core.messages import Diagnostic, diagnostics_as_json
from pyomo_cell.io.files import replace_atomically, require_writable
from pyomo_cell.io.formats.csv_writing import csv_bytes
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.inputs import InputFile, input_among, refusal
from pyomo_cell.io.read import FORMATS, PathLike, opened_at, read, with_profile
from pyomo_cell.io.reading.header import find_header, first_row_or_none
from pyomo_cell.io.reading.network import Source, network_in, source_in, stated_settings
from pyomo_cell.io.reading.operator_rules import current_names, with_its_rules
from pyomo_cell.io.reading.options import JoinOptions, ReadOptions, Where
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.survey import CHANNEL_COLUMNS, NUMBERED
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.carriers import frequency_key
from pyomo_cell.network.current_rules import CurrentRule, current_rule
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import CAN_BE_CURRENT, CURRENT, Settings, setting_named
from pyomo_cell.results.outcome import Rows, frame

if TYPE_CHECKING:
    import pandas as pd

_WANTED = {
    "names": ("cell",),
    "sites": ("site",),
    "positions": ("lat", "x", "q"),
    "azimuths": ("azimuth",),
    "channels": CHANNEL_COLUMNS,
    "demands": ("demand", "traffic", *CHANNEL_COLUMNS),
    "carriers": ("carrier",),
    "PCIs": ("PCI", "SSS"),
    "RSIs": ("RSI",),
    "BSICs": ("BSIC", "BCC"),
}


@dataclass(frozen=True, repr=False)
class Inspection:
    """`network` is None if the file has `errors`. `profile` has the options and settings, as a Settings sheet would."""

    network: Network | None
    tables: dict[str, Table]
    profile: list[tuple[str, object]]
    notes: list[Diagnostic]
    warnings: list[Diagnostic]
    errors: list[Diagnostic] = field(default_factory=list)
    files: tuple[InputFile, ...] = ()
    sheets: dict[str, str | None] = field(default_factory=dict)
    """The title of each sheet, and which of ours it is."""

    def __repr__(self) -> str:
        return f"<Inspection: {self.verdict}>"

    @property
    def verdict(self) -> str:
        if self.network is None:
            return f"The file cannot be read as it is: {counted(len(self.errors), 'fault')}."
        counts = {name: count for name, count in self.counts.items() if count}
        return f"{listed(counted(count, name.removesuffix('s')) for name, count in counts.items())}."

    @property
    def counts(self) -> dict[str, int | None]:
        if (network := self.network) is None:
            return dict.fromkeys(("cells", "sites", "carriers", "transceivers"))
        cells = zip(network.transceivers_today().tolist(), network.known_demand, strict=True)
        is_coded = any(cell.pci is not None or cell.rsi is not None for cell in network.cells)
        return {
            "cells": len(network),
            "sites": int(network.sites.max()) + 1,
            "carriers": len(set(map(frequency_key, network.cells)) - {None}) or int(is_coded),
            "transceivers": sum(today or demand or 0 for today, demand in cells),
        }

    @property
    def columns(self) -> dict[str, list[str]]:
        """For Cells: each of our columns that was found, and its headers."""
        table, found = self.tables.get("Cells"), dict[str, list[str]]()
        if table is not None:
            for name, own in table.columns.items():
                found.setdefault("TCH list" if name == NUMBERED else name, []).extend(_headers(table, own))
        return found

    @property
    def missing(self) -> list[str]:
        table = self.tables.get("Cells")
        found = {name for name, own in table.columns.items() if table.filled(own).any()} if table else set()
        return [what for what, names in _WANTED.items() if table and found.isdisjoint(names)]

    @cached_property
    def current_rules(self) -> dict[str, CurrentRule]:
        """The rules that today's plan keeps, by setting, each with its evidence."""
        if self.network is None:
            return {}
        found = {name: current_rule(self.network, name) for name in CAN_BE_CURRENT}
        return {name: rule for name, rule in found.items() if rule} | current_conventions(self.network)

    @property
    def rules(self) -> dict[str, object]:
        return {name: rule.value for name, rule in self.current_rules.items()}

    def extent(self, name: str) -> list[float] | None:
        given = [x for cell in (self.network.cells if self.network else ()) if (x := getattr(cell, name)) is not None]
        return [min(given), max(given)] if given else None

    def by_column(self) -> Rows:
        """A row for each column of each table: what it is read as and why, or why not."""
        return [{"sheet": title} | row for title in self.tables for row in self.described(title)]

    def described(self, title: str) -> Rows:
        return list(_described(self.tables[title]))

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.by_column())

    def to_dict(self) -> dict[str, Any]:
        """What `inspect --json` prints."""
        return {
            **self.counts,
            **{name: self.extent(name) for name in ("lat", "lon")},
            **{name: getattr(self, name) for name in ("columns", "missing", "rules", "errors")},
            **diagnostics_as_json([*self.errors, *self.warnings, *self.notes]),
            "evidence": self.by_column(),
            "rules_evidence": {name: rule.evidence for name, rule in self.current_rules.items()},
        }

    def profile_bytes(self) -> bytes:
        return csv_bytes([("setting", "value"), *self.profile])

    def save_profile(self, path: PathLike) -> None:
        """Write the options and settings as CSV, for `profile` to read."""
        if (path := Path(path)).suffix.lower() != ".csv":
            raise InputError("A profile is a CSV file.", fix="Give its name the ending .csv.", at=path)
        if (file := input_among(path, self.files)) is not None and not file.is_a_profile:
            raise refusal(path)
        require_writable(path)
        replace_atomically(path, self.profile_bytes())


def inspect(
    path: PathLike,
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheets: Mapping[str, PathLike] | None = None,
    where: Where = None,
    join: JoinOptions = None,
    profile: PathLike | None = None,
    rules: str | None = None,
    only: Where = None,
    pools: str | Iterable[str] | None = None,
) -> Inspection:
    """Show how `read` takes a file, with the same arguments. Only a file that does not open raises an error."""
    path, diagnostics, given = (
        Path(path),
        Diagnostics(),
        ReadOptions.given(columns, sheets, where, join, encoding, only, pools),
    )
    overrides, choices = with_profile(profile, settings or {}, given, diagnostics)
    source, network, errors = None, None, list[Diagnostic]()
    if path.suffix.lower() in FORMATS:
        network = read(path, settings=overrides, encoding=choices.encoding, rules=rules)
        return Inspection(network, {}, _profile(None, overrides, choices), [*network.notes], [*network.warnings])
    opened = opened_at(path, choices.encoding, diagnostics)
    try:
        source = source_in(opened, choices)
        found = network_in(source, opened, overrides)
        network = with_its_rules(found, stated_settings(found, overrides), rules)
        overrides = dict.fromkeys(
            current_names(found, stated_settings(found, overrides)) if rules else (), CURRENT
        ) | dict(overrides)
    except InputError as error:
        errors += error.faults
    return Inspection(
        network,
        _tables(source, opened.sheets),
        _profile(source, overrides, choices),
        list(network.notes if network else diagnostics.notes),
        list(network.warnings if network else diagnostics.warnings),
        errors,
        tuple(diagnostics.files),
        {sheet.title: None for sheet in opened.sheets if sheet.height}
        | {sheet.title: ours for ours, sheets in (source.tables.items() if source else ()) for sheet in sheets},
    )


def _tables(source: Source | None, sheets: list[Sheet]) -> dict[str, Table]:
    """Those that were read; or if the reading got no further, each sheet under its likely header."""
    if source is not None and source.table is not None:
        cells = source.cells.table if hasattr(source, "cells") else source.table
        tables = {"Cells": cells}
        for layout, table in source.lists:
            is_a_further_one = layout.title in tables
            tables[f"{layout.title}: {table.sheet.title}" if is_a_further_one else layout.title] = table
        return tables
    filled = [sheet for sheet in ([source.by_title["Cells"]] if source else sheets) if sheet.height]
    return {s.title: Table.under(s, find_header(s, CELLS) or first_row_or_none(s), Diagnostics()) for s in filled}


def _profile(source: Source | None, overrides: Mapping[str, object], choices: ReadOptions) -> list[tuple[str, object]]:
    stated = source.settings if source else None
    typed = (stated.settings if stated else Settings()).changed(overrides).as_typed()
    default, named = Settings().as_typed(), {setting_named(name).name for name in overrides}
    settings = [(name, value) for name, value in typed.items() if value != default[name] or name in named]
    return [*(source.choices if source else choices).rows(), *settings]


def _headers(table: Table, columns: tuple[int, ...]) -> list[str]:
    return [table.header.labels[c][0] if table.header.labels[c] else table.header.title(c) for c in columns]


def _described(table: Table) -> Iterator[dict[str, object]]:
    read_as = {c: name for name, own in table.columns.items() for c in own}
    lost = {c: f"not {name}: {why}" for name in table.columns for c, why in table.reasons[name].rivals.items()}
    for c in range(table.sheet.width):
        rows = table.rows[table.filled([c])]
        rows = np.append(rows[:10], rows[:: 1 + len(rows) // 200])
        words = dict.fromkeys(" ".join(values.text(value).split())[:24] for value in table.sheet.grid[rows, c])
        if words or table.header.labels[c]:
            name = read_as.get(c)
            yield {
                "number": c + 1,
                "header": table.header.title(c) if table.header.labels[c] else None,
                "read as": "TCH list" if name == NUMBERED else name,
                "values": examples(words),
                "reason": table.reasons[name].why if name else lost.get(c),
            }
