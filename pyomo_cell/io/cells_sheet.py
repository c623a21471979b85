"""The Cells sheet, read into cells."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from pyomo_cell.errors import InputError, counted, listed
from pyomo_cell.io.faults import Findings
from pyomo_cell.io.schema import CELLS, CONTINUED_CHANNELS, NUMBERED_TCH
from pyomo_cell.io.sheet import Sheet
from pyomo_cell.io.table import Choices, Table, filled_rows, header_row, matched, report_columns
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.geometry import POSITION_COLUMNS
from pyomo_cell.network.settings import Settings

_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt"}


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
    if not 0 < len(rows) <= limits.CELLS:
        wanted = f"There are {len(rows):,} cells under the header in row {table.header + 1}."
        raise InputError(*findings.faults, f"{sheet.name}: {wanted} Give from 1 to {limits.CELLS:,}.")
    holds_zero = 0 in (settings.band or ())
    cells = [_cell(table, row, number, holds_zero) for number, row in enumerate(rows, start=1)]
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
    elif given.get("frozen") == (0,) and not holds_zero:
        del given["frozen"]
    elif given.get("frozen") == (1,) and given["channels"] and 1 not in given["channels"]:
        place = table.sheet.place(row, table.columns["frozen"])
        table.findings.note(place, "1 is read as channel 1, which the cell lacks today. To freeze all, type yes.")
    return Cell(**given)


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
