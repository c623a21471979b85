"""The Settings sheet, read into settings and choices."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.io.formats.sheet import Sheet, is_filled
from pyomo_cell.io.reading.columns import choose_all
from pyomo_cell.io.reading.header import ENOUGH_HEADERS, Header, filled_rows, known_headers
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import SETTINGS_SHEET
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.settings import CAN_BE_CURRENT, Settings, setting_named
from pyomo_cell.network.values import CURRENT, is_current


@dataclass
class SettingsSheet:
    """`rows` has the row of each setting that the sheet names, and `choice_rows` those of its choices.

    `stated` are the settings that have a value there.
    """

    settings: Settings = field(default_factory=Settings)
    table: Table | None = None
    rows: dict[str, int] = field(default_factory=dict)
    stated: set[str] = field(default_factory=set)
    choices: ReadOptions = field(default_factory=ReadOptions)
    choice_rows: list[int] = field(default_factory=list)


def read_settings(sheet: Sheet, diagnostics: Diagnostics) -> SettingsSheet:
    table = _table(sheet, diagnostics)
    read = SettingsSheet(table=table)
    if not len(table):
        return read
    (left,) = table.columns["setting"]
    (right,) = table.columns["value"]
    table.fault(~table.filled([left]), left, "The setting's name is missing.", fix="Fill it in, or remove the row.")
    stated: dict[str, Any] = {}
    for row, name in zip(table.rows.tolist(), table.parsed(left, values.text), strict=True):
        if name is None or name.startswith("#"):
            continue
        with diagnostics.at(sheet.place(row, left)):
            if read.choices.take(name, sheet.get(row, right)):
                read.choice_rows.append(row)
                continue
            setting = setting_named(name)
            if read.rows.setdefault(setting.name, row) != row:
                raise BadValue(f"'{setting.name}' is also in row {read.rows[setting.name] + 1}.", fix="Keep one.")
            _require_one_value(table, row)
            if setting.name in CAN_BE_CURRENT and is_current(sheet.get(row, right)):
                stated[setting.name] = CURRENT
            else:
                (stated[setting.name],) = table.only(table.rows == row).parsed(right, setting.parse)
    read.stated = {name for name, value in stated.items() if value is not None}
    try:
        read.settings = Settings().changed(stated)
    except InputError as error:
        for fault in error.faults:
            diagnostics.fault(sheet.place(read.rows.get("min C/I", 0), right), fault)
    return read


def _require_one_value(table: Table, row: int) -> None:
    """Numbers that spill into the next column, which has no header, are a list that would be cut short."""
    column = table.columns["value"][0] + 1
    spilt = table.sheet.get(row, column)
    if spilt is not None and not table.header.labels[column] and re.fullmatch(r"[\d\s,.;-]+", values.text(spilt)):
        advice = "Put all of a setting's numbers in one cell; in CSV, in quotation marks."
        table.diagnostics.fault(table.sheet.place(row, column), "The value goes on here.", fix=advice)


def _table(sheet: Sheet, diagnostics: Diagnostics) -> Table:
    for top in filled_rows(sheet):
        if known_headers(sheet.grid[top].tolist(), SETTINGS_SHEET) >= ENOUGH_HEADERS:
            header = Header(top, top, [[] if word is None else [values.text(word)] for word in sheet.grid[top]])
            table = Table.under(sheet, header, diagnostics)
            choose_all(table, SETTINGS_SHEET, SETTINGS_SHEET.columns)
            return table.only(table.filled(sorted(table.taken)))
    return _table_without_a_header(sheet, diagnostics)


def _table_without_a_header(sheet: Sheet, diagnostics: Diagnostics) -> Table:
    """A sheet of settings is often typed so. Then it starts at its first pair."""
    table = Table.under(sheet, Header.none(sheet), diagnostics)
    first = sheet.height
    left = 0
    with_a_pair = [r for r in filled_rows(sheet) if is_filled(sheet.grid[r]).sum() > 1]
    if with_a_pair:
        first = with_a_pair[0]
        left = int(np.argmax(is_filled(sheet.grid[first])))
    elif sheet.height:
        diagnostics.fault(sheet.place(0, 0), "No row has both a setting and a value.", fix="Put them in two columns.")
    table.columns = {"setting": (left,), "value": (left + 1,)}
    return table.only(table.rows >= first)
