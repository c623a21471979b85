"""The Cells sheet, read into cells."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from pyomo_cell.errors import InputError, counted, listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.schema import CELLS, CONTINUED_CHANNELS, NUMBERED_TCH
from pyomo_cell.io.reading.table import Choices, Table, filled_rows, header_row, matched, report_columns
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.geometry import POSITION_COLUMNS
from pyomo_cell.network.settings import Settings

_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt"}
_KILOMETRES = {"km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3, "ft": 3.048e-4, "mi": 1.609344}


@dataclass
class CellsSheet:
    """`cells[n]` came from row `rows[n]`. `repeated` has the rows of each name that is given twice or more."""

    table: Table
    cells: tuple[Cell, ...]
    rows: list[int]
    repeated: dict[str, list[int]]


def read_cells(sheet: Sheet, settings: Settings, choices: Choices, findings: Findings) -> CellsSheet:
    table = _table(sheet, choices, findings)
    rows = list(table.rows)
    if rows and "cell" in table.columns:
        last = sheet.get(rows[-1], table.columns["cell"])
        if isinstance(last, str) and values.simplified(last) in _TOTALS:
            findings.note(sheet.name, f"Row {rows.pop() + 1} is taken for a total, not a cell.")
    if not rows:
        findings.raise_any()
    if not 0 < len(rows) <= limits.CELLS:
        wanted = f"There are {len(rows):,} cells under the header in row {table.header + 1}."
        raise InputError(*findings.faults, f"{sheet.name}: {wanted} Give from 1 to {limits.CELLS:,}.")
    holds_zero = 0 in (settings.band or ())
    cells = [_cell(table, row, number, holds_zero) for number, row in enumerate(rows, start=1)]
    cells = _in_one_unit(table, _with_flags_read(table, rows, cells))
    _require_positions(table, rows)
    _compare_channel_columns(table, rows, cells, holds_zero)
    repeated = _number_repeats(table, rows, cells)
    return CellsSheet(table, tuple(cells), rows, repeated)


def require_demands(read: CellsSheet) -> None:
    """Where some cells say how many channels they need, all must."""
    table = read.table
    columns = [table.columns[name] for name in ("demand", "traffic", "channels", "BCCH") if name in table.columns]
    silent = [
        row
        for row, cell in zip(read.rows, read.cells, strict=True)
        if not cell.channels and all(table.sheet.get(row, column) is None for column in columns)
    ]
    for row in silent if columns and len(silent) < len(read.rows) else ():
        table.findings.fault(
            table.sheet.place(row, columns[0]),
            'The cell has no demand, traffic or channels. Fill one in, or give a default with --set "demand=2".',
        )


def _table(sheet: Sheet, choices: Choices, findings: Findings) -> Table:
    header = header_row(sheet, CELLS, choices)
    if header is None:
        first = next(filled_rows(sheet), None)
        found = (
            "it is empty" if first is None else f"row {first + 1} has {listed(map(values.shown, sheet.rows[first]), 5)}"
        )
        raise InputError(
            *findings.faults,
            f"{sheet.name}: No row has a known header, such as cell, lat, lon, traffic or demand; {found}. "
            'Add a header row, or name a column with --column "cell=HEADER".',
        )
    table = matched(sheet, header, CELLS, choices, findings)
    for one, other in POSITION_COLUMNS.values():
        for given, lacking in ((one, other), (other, one)):
            if given in table.columns and lacking not in table.columns:
                place = sheet.place(header, table.columns.pop(given))
                if given not in ("q", "r"):
                    advice = f'Add it, name it with --column "{lacking}=HEADER", or leave out with --column "{given}=".'
                    findings.fault(place, f"There is a column for {given} and none for {lacking}. {advice}")
    table.columns |= {f"TCH{n}": c for n, c in enumerate(table.numbered(NUMBERED_TCH), start=1)}
    table.columns |= {f"channels continued {n}": c for n, c in enumerate(table.numbered(CONTINUED_CHANNELS), start=2)}
    report_columns(table, CELLS)
    return table


def _cell(table: Table, row: int, number: int, holds_zero: bool) -> Cell:
    given: dict[str, Any] = {"name": str(number)}
    for name, column in fields_of(Cell).items():
        if name in table.columns:
            value = table.value(row, table.columns[name], column.parse, "cell's name" if name == "cell" else None)
            if value is not None:
                given[column.attribute] = value
    if "channels" in given:
        for name, c in table.columns.items():
            if name.startswith("channels continued"):
                given["channels"] += table.value(row, c, values.channel_list) or ()
    else:
        given["channels"] = _bcch_and_tchs(table, row, holds_zero)
    if given.get("frozen") is True:
        given["frozen"] = tuple(sorted(set(given["channels"])))
        if not given["channels"]:
            place = table.sheet.place(row, table.columns["frozen"])
            table.findings.fault(place, "The cell is frozen but has no channels. Fill them in, or clear this.")
    return Cell(**given)


def _with_flags_read(table: Table, rows: list[int], cells: list[Cell]) -> list[Cell]:
    """A frozen column of 0 and 1 means no and yes, if those are not the cells' channels."""
    if "frozen" not in table.columns:
        return cells
    typed = (table.sheet.get(row, table.columns["frozen"]) for row in rows)
    if any(word is not None and not re.fullmatch(r"[01]([.,]0+)?", values.text(word)) for word in typed):
        return cells
    if all(set(c.frozen) <= set(c.channels) or (c.frozen == (1,) and not c.channels) for c in cells):
        return cells
    place = table.sheet.place(table.header, table.columns["frozen"])
    table.findings.note(place, "0 and 1 are read as no and yes. For channel 1 alone, type [1].")
    return [replace(cell, frozen=tuple(sorted(set(cell.channels))) if cell.frozen == (1,) else ()) for cell in cells]


def _in_one_unit(table: Table, cells: list[Cell]) -> list[Cell]:
    """Where headers give units of length, y and spacing are converted to that of x, or to km for lat/lon."""
    headers = {name: str(table.sheet.get(table.header, c)) for name, c in table.columns.items()}
    units = {name: _KILOMETRES.get(values.split_unit(headers.get(name, ""))[1]) for name in ("x", "y", "spacing")}
    for name, base in (("y", units["x"]), ("spacing", 1.0 if "lat" in headers else units["x"])):
        if (unit := units[name]) and base and unit != base:
            table.findings.note(table.sheet.name, f"{values.shown(headers[name])} is multiplied by {unit / base:g}.")
            scaled: list[dict[str, Any]] = [{name: getattr(c, name) and getattr(c, name) * unit / base} for c in cells]
            cells = [replace(cell, **change) for cell, change in zip(cells, scaled, strict=True)]
    return cells


def _bcch_and_tchs(table: Table, row: int, holds_zero: bool) -> tuple[int, ...]:
    bcch = table.value(row, table.columns.get("BCCH"), values.channel)
    tchs: list[int] = []
    for name, c in table.columns.items():
        if name == "TCH list":
            tchs += table.value(row, c, values.channel_list) or ()
        elif name.startswith("TCH") and table.sheet.get(row, c) != "-":
            tchs += [channel] if (channel := table.value(row, c, values.channel)) is not None else []
    tchs = [channel for channel in tchs if channel or holds_zero]
    if tchs and "BCCH" in table.columns and table.sheet.get(row, table.columns["BCCH"]) is None:
        place = table.sheet.place(row, table.columns["BCCH"])
        table.findings.fault(place, "The cell has TCHs and no BCCH. Fill it in, or clear the TCHs.")
    return tuple(tchs if bcch is None else [bcch, *tchs])


def _compare_channel_columns(table: Table, rows: list[int], cells: list[Cell], holds_zero: bool) -> None:
    if "channels" not in table.columns or "BCCH" not in table.columns:
        return
    aside = replace(table, findings=Findings())
    for row, cell in zip(rows, cells, strict=True):
        if (other := _bcch_and_tchs(aside, row, holds_zero)) and other != cell.channels[: len(other)]:
            table.findings.note(
                table.sheet.place(row, table.columns["BCCH"]),
                'BCCH and TCH differ from `channels`, which is used. To use them instead: --column "channels=".',
            )
            return


def _require_positions(table: Table, rows: list[int]) -> None:
    """Some kind of position must be there for every cell, or none for any."""
    gaps = []
    for names in POSITION_COLUMNS.values():
        if names[0] in table.columns:
            empty = [(r, name) for r in rows for name in names if table.sheet.get(r, table.columns[name]) is None]
            if len(empty) < 2 * len(rows):
                gaps.append(empty)
    for row, name in min(gaps, key=len, default=()):
        place = table.sheet.place(row, table.columns[name])
        table.findings.fault(place, f"The cell has no {name}, and others have. Fill it in, or remove the row.")


def _number_repeats(table: Table, rows: list[int], cells: list[Cell]) -> dict[str, list[int]]:
    """Rename the second 'A' to 'A (2)', and so on."""
    by_name = defaultdict(list)
    for n, cell in enumerate(cells):
        by_name[cell.name].append(n)
    repeated = {name: members for name, members in by_name.items() if len(members) > 1}
    for name, members in repeated.items():
        fresh = (new for number in range(2, len(cells) + 2) if (new := f"{name} ({number})") not in by_name)
        for n in members[1:]:
            cells[n] = replace(cells[n], name=next(fresh))
    if repeated:
        name, members = next(iter(repeated.items()))
        table.findings.note(
            table.sheet.name,
            f"There are repeated rows for {counted(len(repeated), 'name')}. All are kept, and numbered: row "
            f"{rows[members[1]] + 1} repeats {values.shown(name)}, and is now "
            f"{values.shown(cells[members[1]].name)}.",
        )
    return {name: [rows[n] for n in members] for name, members in repeated.items()}
