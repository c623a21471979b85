"""The Cells sheet, read into cells: header, columns, chosen rows, and rows grouped."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.formats.sheet import is_unknown
from pyomo_cell.io.reading import antennas, hopping, positions, rows, vocabulary
from pyomo_cell.io.reading.cell_columns import take_cell_columns
from pyomo_cell.io.reading.channels import ChannelColumn, channel_columns, is_own_list, read_channel_columns
from pyomo_cell.io.reading.codes import CODE_COLUMNS, CodeColumns, read_codes
from pyomo_cell.io.reading.grouping import ByRow, Group, gather_channels, grouped, number_repeats
from pyomo_cell.io.reading.options import Condition, ReadOptions
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.survey import NUMBERED
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import Number

_KILOMETRES = {"km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3, "ft": 3.048e-4, "mi": 1.609344}


@dataclass
class CellsSheet:
    """`cells[n]` came from `groups[n]` of the `table`. `whole` also has the rows that were left out.

    `repeated` has the rows of each name that stands for several cells.
    """

    whole: Table
    table: Table
    cells: tuple[Cell, ...]
    groups: list[Group]
    channel_columns: list[ChannelColumn]
    repeated: dict[str, list[int]]
    codes: CodeColumns

    def rows_of(self, n: int) -> list[int]:
        return self.table.rows[self.groups[n].members].tolist()  # type: ignore[no-any-return]


def read_cells(table: Table, settings: Settings, choices: ReadOptions, as_stored: bool) -> CellsSheet:
    """`as_stored` is for a result workbook of format 1, where each row is a cell."""
    ties = take_cell_columns(table, choices, names_only=as_stored)

    # The rows that count.
    whole = table.only(table.filled(sorted(table.taken) or range(table.sheet.width)))
    table = rows.chosen_rows(whole, choices)
    if not as_stored:
        table = rows.live_rows(table, choices, has_default_demand=settings.demand is not None)
    table = positions.rows_with_a_position(table)
    if len(table) > limits.CELLS:  # Refused before the values are parsed.
        _require_count(table, len(set(_names(table))))

    # Their values.
    by_row = _parsed(table)
    columns = read_channel_columns(table, settings)
    _convert_to_one_unit(table, by_row)
    codes = read_codes(table, settings, ties, choices.pools)
    by_row |= codes.by_row
    names = _names(table)

    # The rows of each cell.
    groups = grouped(names, by_row, columns, merging=not as_stored, own_list=is_own_list(table))
    _require_count(table, len(groups))
    gather_channels(table, groups, columns, by_row.get("is BCCH"))
    _drop_what_is_a_transceivers(table, groups, by_row)
    if not as_stored:
        groups = antennas.with_antennas_joined(table, groups, by_row)
    repeated = number_repeats(table, groups)

    # The cells.
    of_a_cell = {name: parsed for name, parsed in by_row.items() if name not in ("is BCCH", "controller")}
    cells = [_cell(table, group, names, of_a_cell) for group in groups]
    antennas.note_antennas(table, [cell.name for cell in cells if cell.other_antennas])
    if choices.only:
        chosen = np.logical_and.reduce([_meeting(table, groups, condition) for condition in choices.only])
        cells = [cell.changed(is_held=not is_chosen) for cell, is_chosen in zip(cells, chosen, strict=True)]
    cells = _with_flags_read(table, cells)
    if not as_stored:
        cells = positions.on_their_masts(table, cells)
        cells = hopping.with_their_hopping(table, groups, cells, settings)
    read = CellsSheet(whole, table, tuple(cells), groups, columns, repeated, codes)
    _require_bcchs(read)
    return read


def _require_count(table: Table, cells: int) -> None:
    if not cells:
        table.diagnostics.raise_any()
    if not 0 < cells <= limits.CELLS:
        found = f"There are {cells:,} cells under the header in row {table.header.row + 1}."
        advice = f"Give from 1 to {limits.CELLS:,}, or choose some with --where."
        raise table.diagnostics.error(found, fix=advice, at=table.sheet.name)


def _meeting(table: Table, groups: list[Group], condition: Condition) -> list[bool]:
    """For each cell. `cell=` takes the names that a result shows, whichever columns they were made from."""
    names = [group.name for group in groups]
    choices = condition.choices
    if condition.header == "cell" and choices - {condition.wanted} <= set(names) and not choices.isdisjoint(names):
        return [(name in choices) != condition.negated for name in names]
    chosen = rows.meeting(table, condition, "--only")
    return [bool(chosen[group.members].any()) for group in groups]


def _names(table: Table) -> list[str]:
    if "cell" not in table.columns:
        return [str(number) for number in range(1, len(table) + 1)]
    for c in table.columns["cell"]:
        table.fault(~table.filled([c]), c, "The cell's name is missing.", fix="Fill it in, or remove the row.")
    return [name or f"row {row + 1}" for name, row in zip(table.texts(table.columns["cell"]), table.rows, strict=True)]


def _parsed(table: Table) -> ByRow:
    """The columns that need no more than their parsers. Names, channels, hopping and codes are read elsewhere."""
    by_row: ByRow = {}
    for c, _ in table.header.matching(vocabulary.CONTROLLER):
        by_row["controller"] = table.quietly(c, values.text)
    plain = {*fields_of(Cell), "is BCCH"} - {"cell", "channels", *hopping.COLUMNS, *CODE_COLUMNS}
    for column in CELLS.columns:
        if column.name not in table.columns or column.name not in plain:
            continue
        c = table.columns[column.name][0]
        is_blank = _BLANKS.get(column.name, values.is_placeholder)
        if column.name == "site":
            by_row["site"] = table.texts(table.columns["site"])
        elif column.name in ("frozen", "blocked") and table.filled([c]).any() and not table.fit(c, column.parse):
            advice = Fix(
                "Type a range such as 1-12, or if it means something else, add ", table.option(column.name), "."
            )
            table.fault(table.filled([c]), c, "This is not a list of channels.", fix=advice)
        elif isinstance(column.parse, Number):
            numbers = table.numbers(c, column.parse, is_blank).tolist()
            by_row[column.attribute] = [None if math.isnan(x) else x for x in numbers]
        else:
            by_row[column.attribute or column.name] = table.parsed(c, column.parse, is_blank)
    return by_row


def _is_omnidirectional(raw: object) -> bool:
    return is_unknown(raw) or bool(re.match("omni|全向", values.text(raw), re.IGNORECASE))


_BLANKS = {"azimuth": _is_omnidirectional, **dict.fromkeys(("lat", "lon", "x", "y", "beamwidth"), is_unknown)}


def _drop_what_is_a_transceivers(table: Table, groups: list[Group], by_row: ByRow) -> None:
    """A column TRX that changes from row to row of a cell numbers its transceivers, and is not their count."""
    counts = by_row.get("demand")
    if counts and any(len({counts[n] for n in group.members} - {None}) > 1 for group in groups):
        del by_row["demand"], table.columns["demand"]


def _cell(table: Table, group: Group, names: list[str], by_row: ByRow) -> Cell:
    given: dict[str, Any] = {"name": group.name, "channels": group.channels}
    given["other_antennas"] = antennas.other_antennas(group, names, by_row)
    for n in reversed(group.members):  # The first row with a value has the last word.
        given |= {name: parsed[n] for name, parsed in by_row.items() if parsed[n] is not None}
    if "frozen" not in by_row:
        return Cell(**given)
    cell = Cell(**given)
    typed = [by_row["frozen"][n] for n in group.members]
    is_flagged_by_1 = typed == [(1,)] and not cell.channels
    keeps_its_codes = cell.has_a_code and (True in typed or is_flagged_by_1)
    return cell.changed(frozen=_frozen(table, group, by_row["frozen"]), keeps_its_codes=keeps_its_codes)


def _frozen(table: Table, group: Group, typed: list[Any]) -> tuple[int, ...]:
    """Yes stands for the channels in its own row."""
    frozen: set[int] = set()
    in_the_row: dict[int, set[int]] = defaultdict(set)
    for (row, _), own in group.places.items():
        in_the_row[row].update(group.channels[k] for k in own)
    for n in group.members:
        row = int(table.rows[n])
        frozen.update(in_the_row[row] if typed[n] is True else typed[n] or ())
        is_for_codes = not group.places and bool(table.columns.keys() & CODE_COLUMNS)
        if typed[n] is True and not group.channels and not is_for_codes:
            place = table.sheet.place(row, table.columns["frozen"][0])
            table.diagnostics.fault(
                place, "The cell is frozen but has no channels.", fix="Fill them in, or clear this."
            )
    return tuple(sorted(frozen))


def _with_flags_read(table: Table, cells: list[Cell]) -> list[Cell]:
    """A frozen column of 0 and 1 means no and yes, if those are not the cells' channels."""
    if "frozen" not in table.columns:
        return cells
    (c,) = table.columns["frozen"]
    if any(word is not None and not re.fullmatch(r"[01]([.,]0+)?", values.text(word)) for word in table.raw(c)):
        return cells
    if all(set(cell.frozen) <= set(cell.channels) or (cell.frozen == (1,) and not cell.channels) for cell in cells):
        return cells
    table.diagnostics.note(table.place(c), "0 and 1 are read as no and yes.", fix="For channel 1 alone, type [1].")
    return list(map(_frozen_by_its_flag, cells))


def _frozen_by_its_flag(cell: Cell) -> Cell:
    if 1 in cell.frozen:
        return cell.changed(frozen=tuple(sorted(set(cell.channels))), keeps_its_codes=cell.has_a_code)
    return cell.changed(frozen=())


def _convert_to_one_unit(table: Table, by_row: ByRow) -> None:
    """Where headers give units of length, y and spacing are converted to that of x, or to km for lat/lon."""
    unit_of_x = _unit_in_km(table, "x")
    wanted_units = {"y": unit_of_x, "spacing": unit_of_x}
    if "lat" in table.columns:
        wanted_units["spacing"] = 1.0
    for name, wanted in wanted_units.items():
        unit = _unit_in_km(table, name)
        if unit and wanted and unit != wanted:
            title = values.shown(table.title(name))
            table.diagnostics.note(table.sheet.name, f"{title} is multiplied by {unit / wanted:g}.")
            by_row[name] = [length and length * unit / wanted for length in by_row[name]]


def _unit_in_km(table: Table, name: str) -> float | None:
    """The unit of length that a column's header gives, if any."""
    if name not in table.columns:
        return None
    _, unit = values.split_unit(table.title(name))
    return _KILOMETRES.get(unit)


def _first_rows(read: CellsSheet, of_cells: list[bool]) -> Bools:
    """Marks the first row of each of those cells."""
    marks = np.zeros(len(read.table), dtype=bool)
    marks[[group.members[0] for group, chosen in zip(read.groups, of_cells, strict=True) if chosen]] = True
    return marks


def _lacking(read: CellsSheet, columns: list[int]) -> list[bool]:
    """For each cell, whether none of its rows has a value in those columns."""
    stated = read.table.stated(columns).tolist()
    return [not any(stated[n] for n in group.members) for group in read.groups]


def _require_bcchs(read: CellsSheet) -> None:
    table = read.table
    has_tchs = any(role in ("TCH list", NUMBERED) for role, _ in channel_columns(table))
    if "BCCH" in table.columns and has_tchs and "channels" not in table.columns:
        lacking = _lacking(read, list(table.columns["BCCH"]))
        faulty = [bool(cell.channels) and lacks for cell, lacks in zip(read.cells, lacking, strict=True)]
        table.fault(
            _first_rows(read, faulty),
            table.columns["BCCH"][0],
            "The cell has TCHs and no BCCH.",
            fix="Fill it in, or clear the TCHs.",
        )


def require_demands(read: CellsSheet) -> None:
    """Where some cells say how many channels they need, all must."""
    table = read.table
    columns = [table.columns[name][0] for name in ("demand", "traffic", "channels", "BCCH") if name in table.columns]
    if not columns or table.columns.keys() & {"PCI", "RSI"}:
        return
    silent = [not cell.channels and lacks for cell, lacks in zip(read.cells, _lacking(read, columns), strict=True)]
    if not all(silent):
        advice = Fix("Fill one in, or give a default with ", Option("--set", "demand=2"), ".")
        table.fault(_first_rows(read, silent), columns[0], "The cell has no demand, traffic or channels.", fix=advice)
