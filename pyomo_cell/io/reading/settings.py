"""The Settings sheet, read into settings and choices of column."""

import re
from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.errors import InputError
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.schema import COLUMN_SETTING, SETTINGS_SHEET
from pyomo_cell.io.reading.table import Choices, Table, filled_rows, header_row, known_headers, matched
from pyomo_cell.network import values
from pyomo_cell.network.settings import Settings, setting_named


@dataclass
class SettingsSheet:
    """`rows` has the row of each setting that the sheet names, and `columns` its choices of header."""

    settings: Settings = field(default_factory=Settings)
    table: Table | None = None
    rows: dict[str, int] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)


def read_settings(sheet: Sheet, findings: Findings) -> SettingsSheet:
    table = _table(sheet, findings)
    read = SettingsSheet(table=table)
    stated: dict[str, Any] = {}
    for row in table.rows:
        name = table.value(row, table.columns["setting"], values.text, required="setting's name")
        if name is None or name.startswith("#"):
            continue
        if name.lower().startswith(COLUMN_SETTING):
            column = values.simplified(name[len(COLUMN_SETTING) :])
            read.columns[column] = table.value(row, table.columns["value"], values.text) or ""
            read.rows[COLUMN_SETTING + column] = row
            continue
        with findings.at(table.sheet.place(row, table.columns["setting"])):
            setting = setting_named(name)
            if read.rows.setdefault(setting.name, row) != row:
                raise values.BadValue(f"'{setting.name}' is also in row {read.rows[setting.name] + 1}. Keep one.")
            _require_one_value(table, row)
            stated[setting.name] = table.value(row, table.columns["value"], setting.parse)
    try:
        read.settings = Settings().changed(stated)
    except InputError as error:
        findings.fault(table.sheet.place(read.rows.get("min C/I", 0), table.columns["value"]), error)
    return read


def _require_one_value(table: Table, row: int) -> None:
    """Numbers that spill into the next column, which has no header, are a list that would be cut short."""
    column = table.columns["value"] + 1
    spilt = table.sheet.get(row, column)
    unheaded = table.header < 0 or table.sheet.get(table.header, column) is None
    if spilt is not None and unheaded and re.fullmatch(r"[\d\s,.;-]+", values.text(spilt)):
        advice = "Put all of a setting's numbers in one cell; in CSV, in quotation marks."
        table.findings.fault(table.sheet.place(row, column), f"The value goes on here. {advice}")


def _table(sheet: Sheet, findings: Findings) -> Table:
    """A sheet of settings is often typed without its header. Then it gets one above its first pair."""
    header = header_row(sheet, SETTINGS_SHEET, Choices())
    if header is None or known_headers(sheet.rows[header], SETTINGS_SHEET, Choices()) < 2:
        pairs = (r for r in filled_rows(sheet) if sum(word is not None for word in sheet.rows[r]) > 1)
        if (first := next(pairs, None)) is None and sheet.rows:
            findings.fault(sheet.place(0, 0), "No row has both a setting and a value. Put them in two columns.")
        left = 0 if first is None else next(c for c, word in enumerate(sheet.rows[first]) if word is not None)
        start = len(sheet.rows) if first is None else first
        rows = [r for r in range(start, len(sheet.rows)) if any(word is not None for word in sheet.rows[r])]
        table = Table(sheet, -1, findings, {"setting": left, "value": left + 1})
        table.rows = rows
        return table
    return matched(sheet, header, SETTINGS_SHEET, Choices(), findings)
