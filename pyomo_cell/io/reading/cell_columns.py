"""The Cells sheet as a table, and its columns. What one column is depends on what the others are."""

import re
from dataclasses import replace

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import listed
from pyomo_cell.core.messages import sentences
from pyomo_cell.io.formats.sheet import Sheet, is_filled
from pyomo_cell.io.reading import positions, rows, vocabulary
from pyomo_cell.io.reading.codes import CODE_COLUMNS
from pyomo_cell.io.reading.columns import GOOD_FIT, Chooser, ask_which, hint, refuse_other_units, take_chosen
from pyomo_cell.io.reading.header import filled_rows, find_header
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import CELLS, Rank
from pyomo_cell.io.reading.survey import CONTINUED, NUMBERED, Survey, agreement
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt", "合计", "итого"}
# The evidence for a column draws on those before it: the codes say whether frequencies are channels or carriers.
_FIRST = ("technology", "PCI", "SSS", "PSS", "RSI", "BCCH", "channels", "carrier")
_LAST = ("cell", "site")


def cells_table(sheet: Sheet, choices: ReadOptions, diagnostics: Diagnostics) -> Table:
    header = find_header(sheet, CELLS, choices.headers)
    if header is None:
        first = next(filled_rows(sheet), None)
        words = [] if first is None else sheet.grid[first][is_filled(sheet.grid[first])]
        found = "it is empty" if first is None else f"row {first + 1} has {listed(map(shown, words), 5)}"
        raise diagnostics.error(
            f"No row has a known header, such as cell, lat, lon, traffic or demand; {found}.",
            fix='Add a header row, or name the columns by their numbers, as with --column "cell=#1".',
            at=sheet.name,
        )
    return _without_a_total(Table.under(sheet, header, diagnostics))


def _without_a_total(table: Table) -> Table:
    last = table.sheet.grid[table.rows[-1]].tolist() if len(table) else []
    if any(isinstance(word, str) and values.simplified(word) in _TOTALS for word in last[:3]):
        table.diagnostics.note(table.sheet.name, f"Row {table.rows[-1] + 1} is taken for a total, not a cell.")
        return replace(table, rows=table.rows[:-1], total=int(table.rows[-1]))
    return table


def take_cell_columns(table: Table, choices: ReadOptions, names_only: bool) -> dict[str, list[int]]:
    """With `names_only`, only the schema's own names and synonyms count, as when a workbook of format 1 was written.

    Returns the columns of codes that are as good as each other. Those stop only the work on their kind.
    """
    settled = take_chosen(table, CELLS, choices)
    _take_numbered(table, vocabulary.CONTINUED_CHANNELS, CONTINUED)
    if "TCH list" not in settled:
        _take_numbered(table, vocabulary.NUMBERED_TCH if names_only else vocabulary.NUMBERED_CHANNEL, NUMBERED)
    for name, pattern in (("MAIO", vocabulary.NUMBERED_MAIO), ("MA list", vocabulary.NUMBERED_MA)):
        if name not in settled and not names_only:
            _take_numbered(table, pattern, name)
            settled |= table.columns.keys() & {name}
    if names_only:
        settled |= {*CODE_COLUMNS, *(column.name for column in CELLS.columns if column.guessed)}
    survey = Survey(rows.rows_for_evidence(table, choices))
    chooser = Chooser(survey, CELLS, Rank.SYNONYM if names_only else Rank.UNKNOWN)
    order = [*_FIRST, *(column.name for column in CELLS.columns if column.name not in _FIRST + _LAST), *_LAST]
    for name in order * 2:  # The second time round, each choice knows all the others.
        if name not in settled and (column := CELLS.column_named(name)):
            chooser.choose(column)
    if "hopping" in table.columns and "hopping" not in settled:  # One may switch it on, and another say which mode.
        table.take(
            "hopping", [*table.columns["hopping"], *table.reasons["hopping"].rivals], table.reasons["hopping"].why
        )
    if "carrier" not in settled:
        _take_further_carriers(survey)
    for name in {"cell", "site"} - settled if not names_only else ():
        _number_within_its_controller(survey, name)
    for name, rivals in chooser.ties.items():
        if name not in CODE_COLUMNS:
            ask_which(table, name, rivals)
    positions.require_whole_positions(survey)
    if "is BCCH" in table.columns and "cell" not in table.columns:
        varied = [c for c in table.free if len(survey[c].words) > 1]
        advice = sentences("Add a column `cell`.", hint(table, "cell", varied))
        table.diagnostics.fault(table.place(0), "A row is a transceiver, and no column says of which cell.", fix=advice)
    refuse_other_units(table)
    return chooser.ties


def _take_further_carriers(survey: Survey) -> None:
    """A sheet of LTE and NR may have a column for each. A row's carrier is the first that it has."""
    table = survey.table
    for c in table.reasons["carrier"].rivals.copy() if "carrier" in table.columns else ():
        if (table.filled([c]) & ~table.filled(table.columns["carrier"])).any():
            table.columns["carrier"] += (c,)
            del table.reasons["carrier"].rivals[c]


def _number_within_its_controller(survey: Survey, name: str) -> None:
    """Each BSC counts its cells and sites from the start, so where numbers recur, its name is part of theirs."""
    table = survey.table
    controller = next((c for c, _ in table.header.matching(vocabulary.CONTROLLER)), None)
    if controller is not None and name in table.columns and table.title(name) != name:
        (c,) = table.columns[name]
        if survey[c].is_numeric and agreement(survey[c].groups, survey[controller].groups) < 1:
            table.take(name, (controller, c), "its numbers recur under each controller", table.reasons[name].rivals)


def _take_numbered(table: Table, pattern: re.Pattern[str], name: str) -> None:
    """Columns such as TCH1, TCH2, …, in the order of their numbers. F1, F2, … count only as a series of ARFCNs."""
    found = {c: match for c, match in table.header.matching(pattern) if c in table.free}
    for c, match in list(found.items()):
        is_plain = name == CONTINUED or match[0].startswith(("tch", "dchno")) or not table.filled([c]).any()
        is_lettered = bool(match.groupdict().get("letter"))
        fit = table.fit(c, values.Whole(-1, 1023) if is_lettered else values.channel_list)
        is_unused = all(value is None or values.is_placeholder(value) for value in table.raw(c))
        if (is_lettered and len(found) < 2) or not (is_plain or is_unused or fit >= GOOD_FIT):
            del found[c]
    if found:
        table.take(name, sorted(found, key=lambda c: (int(found[c]["number"]), c)), "its headers are a series")
