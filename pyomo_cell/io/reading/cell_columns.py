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
_TOTAL_WITHIN = 3  # The word stands in one of the first columns.
_ONE_ARFCN_OR_NONE = values.Whole(-1, 1023)
# The evidence for a column draws on those before it: the codes say whether frequencies are channels or carriers.
_FIRST = ("technology", "PCI", "SSS", "PSS", "RSI", "BCCH", "channels", "carrier")
_LAST = ("cell", "site")


def cells_table(sheet: Sheet, choices: ReadOptions, diagnostics: Diagnostics) -> Table:
    header = find_header(sheet, CELLS, choices.headers)
    if header is None:
        raise diagnostics.error(
            f"No row has a known header, such as cell, lat, lon, traffic or demand; {_how_it_starts(sheet)}.",
            fix='Add a header row, or name the columns by their numbers, as with --column "cell=#1".',
            at=sheet.name,
        )
    return _without_a_total(Table.under(sheet, header, diagnostics))


def _how_it_starts(sheet: Sheet) -> str:
    first = next(filled_rows(sheet), None)
    if first is None:
        return "it is empty"
    words = sheet.grid[first][is_filled(sheet.grid[first])]
    return f"row {first + 1} has {listed(map(shown, words), most=5)}"


def _without_a_total(table: Table) -> Table:
    if not len(table):
        return table
    last = int(table.rows[-1])
    labels = table.sheet.grid[last, :_TOTAL_WITHIN].tolist()
    if not any(isinstance(word, str) and values.simplified(word) in _TOTALS for word in labels):
        return table
    table.diagnostics.note(table.sheet.name, f"Row {last + 1} is taken for a total, not a cell.")
    return replace(table, rows=table.rows[:-1], total=last)


def take_cell_columns(table: Table, choices: ReadOptions, names_only: bool) -> dict[str, list[int]]:
    """With `names_only`, only the schema's own names and synonyms count, as when a workbook of format 1 was written.

    Returns the columns of codes that are as good as each other. Those stop only the work on their kind.
    """
    settled = take_chosen(table, CELLS, choices)
    settled |= _take_series(table, settled, names_only)
    least_rank = Rank.UNKNOWN
    if names_only:
        least_rank = Rank.SYNONYM
        settled |= {*CODE_COLUMNS, *(column.name for column in CELLS.columns if column.guessed)}

    survey = Survey(rows.rows_for_evidence(table, choices))
    chooser = Chooser(survey, CELLS, least_rank)
    order = [*_FIRST, *(column.name for column in CELLS.columns if column.name not in _FIRST + _LAST), *_LAST]
    for name in order * 2:  # The second time round, each choice knows all the others.
        if name not in settled and (column := CELLS.column_named(name)):
            chooser.choose(column)
    if "hopping" not in settled:
        _take_further_hopping_columns(table)
    if "carrier" not in settled:
        _take_further_carriers(survey.table)
    if not names_only:
        for name in {"cell", "site"} - settled:
            _number_within_its_controller(survey, name)

    for name, rivals in chooser.ties.items():
        if name not in CODE_COLUMNS:
            ask_which(table, name, rivals)
    positions.require_whole_positions(survey)
    _require_the_transceivers_cells(table, survey)
    refuse_other_units(table)
    return chooser.ties


def _take_series(table: Table, settled: set[str], names_only: bool) -> set[str]:
    """Take the numbered columns of channels, MAIOs and hopping lists. Returns the names that this settles."""
    _take_numbered(table, vocabulary.CONTINUED_CHANNELS, CONTINUED)
    if "TCH list" not in settled:
        _take_numbered(table, vocabulary.NUMBERED_TCH if names_only else vocabulary.NUMBERED_CHANNEL, NUMBERED)
    if names_only:
        return set()
    of_hopping = {"MAIO": vocabulary.NUMBERED_MAIO, "MA list": vocabulary.NUMBERED_MA}
    for name, pattern in of_hopping.items():
        if name not in settled:
            _take_numbered(table, pattern, name)
    return of_hopping.keys() & table.columns.keys()


def _require_the_transceivers_cells(table: Table, survey: Survey) -> None:
    if "is BCCH" in table.columns and "cell" not in table.columns:
        varied = [c for c in table.free if len(survey[c].words) > 1]
        advice = sentences("Add a column `cell`.", hint(table, "cell", varied))
        table.diagnostics.fault(table.place(0), "A row is a transceiver, and no column says of which cell.", fix=advice)


def _take_further_hopping_columns(table: Table) -> None:
    """One column may switch hopping on, and another say which mode."""
    if "hopping" in table.columns:
        reason = table.reasons["hopping"]
        table.take("hopping", [*table.columns["hopping"], *reason.rivals], reason.why)


def _take_further_carriers(table: Table) -> None:
    """A sheet of LTE and NR may have a column for each. A row's carrier is the first that it has."""
    if "carrier" not in table.columns:
        return
    rivals = table.reasons["carrier"].rivals
    for c in list(rivals):
        fills_a_gap = table.filled([c]) & ~table.filled(table.columns["carrier"])
        if fills_a_gap.any():
            table.columns["carrier"] += (c,)
            del rivals[c]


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
    fitting = [c for c in found if table.fit(c, values.channel_list) >= GOOD_FIT]
    numbers = {int(found[c]["number"]) for c in fitting}
    for c, match in list(found.items()):
        is_lettered = bool(match.groupdict().get("letter"))
        has_a_plain_header = name == CONTINUED or match[0].startswith(("tch", "dchno"))
        is_unused = all(value is None or values.is_placeholder(value) for value in table.raw(c))
        fits = table.fit(c, _ONE_ARFCN_OR_NONE if is_lettered else values.channel_list) >= GOOD_FIT
        is_a_lone_letter = is_lettered and len(found) < 2
        number = int(match["number"])
        is_within_the_series = not is_lettered and number not in numbers and {number - 1, number + 1} <= numbers
        if is_a_lone_letter or not (has_a_plain_header or is_unused or fits or is_within_the_series):
            del found[c]
    if found:
        table.take(name, sorted(found, key=lambda c: (int(found[c]["number"]), c)), "its headers are a series")
