"""The columns of the Cells sheet. Its names, sites and channels take more than a header to tell."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pyomo_cell.errors import listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Sheet, is_filled
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.choices import Choices
from pyomo_cell.io.reading.codes import CODE_COLUMNS, take_code_columns
from pyomo_cell.io.reading.columns import (
    GOOD_FIT,
    Candidates,
    ask,
    candidates,
    refuse_other_units,
    take_chosen,
    take_likeliest,
)
from pyomo_cell.io.reading.header import filled_rows, find_header
from pyomo_cell.io.reading.schema import CELLS, Rank
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.geometry import POSITION_COLUMNS
from pyomo_cell.network.values import Number, shown

NUMBERED, CONTINUED = "numbered channels", "channels continued"
"""Entries of `Table.columns` that the schema has no one column for."""

_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt", "合计", "итого"}
_NEARLY_ALL = 0.9


def cells_table(sheet: Sheet, choices: Choices, findings: Findings, names_only: bool = False) -> Table:
    """With `names_only`, only the schema's own names and synonyms count, as when a stored workbook was written."""
    header = find_header(sheet, CELLS, list(choices.columns.values()))
    if header is None:
        first = next(filled_rows(sheet), None)
        words = [] if first is None else sheet.grid[first][is_filled(sheet.grid[first])]
        found = "it is empty" if first is None else f"row {first + 1} has {listed(map(shown, words), 5)}"
        raise findings.error(
            f"{sheet.name}: No row has a known header, such as cell, lat, lon, traffic or demand; {found}. "
            'Add a header row, or name a column with --column "cell=HEADER".'
        )
    table = _without_a_total(Table.under(sheet, header, findings))
    settled = take_chosen(table, CELLS, choices)
    found_for = candidates(table, CELLS)
    if names_only:
        named = {
            name: {c: rank for c, rank in found.items() if rank >= Rank.SYNONYM} for name, found in found_for.items()
        }
        found_for = defaultdict(dict, named)
        settled |= {column.name for column in CELLS.columns if column.guessed}
    if not {"BCCH", "is BCCH"} & settled:
        _tell_a_flag_from_a_bcch(table, found_for)
    take_code_columns(table, found_for, {*settled, *(CODE_COLUMNS if names_only else ())})
    for column in CELLS.columns:
        if column.name not in {*settled, *CODE_COLUMNS, "cell", "site"}:
            take_likeliest(table, column, found_for[column.name])
    _pair_the_positions(table, found_for)
    if "cell" not in settled:
        _take_names(table, found_for["cell"], found_for["site"])
    if "site" not in settled:
        _take_sites(table, found_for["site"])
    for name in {"cell", "site"} - settled if not names_only else ():
        _number_within_its_controller(table, name)
    if "is BCCH" in table.columns and "cell" not in table.columns:
        advice = 'Name it, or the columns that make it, as with --column "cell=BSC+Cell Index".'
        findings.fault(table.place(0), f"A row is a transceiver, and no column says of which cell. {advice}")
    _take_numbered(table, vocabulary.CONTINUED_CHANNELS, CONTINUED)
    if "TCH list" not in settled:
        _take_numbered(
            table, re.compile(r"(tch|dchno)(?P<number>\d+)") if names_only else vocabulary.NUMBERED_CHANNEL, NUMBERED
        )
    refuse_other_units(table)
    return table.only(table.filled(sorted(table.taken)) if table.taken else table.filled(range(sheet.width)))


def _without_a_total(table: Table) -> Table:
    last = table.sheet.grid[table.rows[-1]].tolist() if len(table) else []
    if any(isinstance(word, str) and values.simplified(word) in _TOTALS for word in last[:3]):
        table.findings.note(table.sheet.name, f"Row {table.rows[-1] + 1} is taken for a total, not a cell.")
        return replace(table, rows=table.rows[:-1])
    return table


def _tell_a_flag_from_a_bcch(table: Table, found_for: dict[str, Candidates]) -> None:
    """Beside a column of channels, a column BCCH of yes and no marks one of a cell's rows."""
    for c in list(found_for["BCCH"]) if found_for["channels"] else ():
        if table.fit(c, values.yes_or_no) == 1:
            found_for["is BCCH"][c] = found_for["BCCH"].pop(c)


def _pair_the_positions(table: Table, found_for: dict[str, Candidates]) -> None:
    """Half a position is a fault if its header is plain, and else was a wrong guess."""
    for one, other in POSITION_COLUMNS.values():
        for given, lacking in ((one, other), (other, one)):
            if given in table.columns and lacking not in table.columns:
                (c,) = table.columns.pop(given)
                if given not in ("q", "r") and found_for[given].get(c, Rank.EXACT) >= Rank.SYNONYM:
                    advice = f'Add it, name it with --column "{lacking}=HEADER", or leave out with --column "{given}=".'
                    table.findings.fault(
                        table.place(c), f"There is a column for {given} and none for {lacking}. {advice}"
                    )
    if "lat" in table.columns:
        _refuse_what_is_not_degrees(table)


def _refuse_what_is_not_degrees(table: Table) -> None:
    (lat,) = table.columns["lat"]
    north, east = table.title("lat"), table.title("lon")
    if table.fit(lat, Number(-90, 90)) >= 0.5 or table.fit(lat, Number()) < GOOD_FIT or len(table) < 2:
        return
    if table.fit(lat, Number(-180, 180)) >= GOOD_FIT:
        advice = (
            f'look like longitudes. If the two are swapped, --column "lat={east}" --column "lon={north}" reads them.'
        )
    else:
        advice = f"look like metres, not degrees. --column y={north} --column x={east} reads them."
    table.findings.fault(table.place(lat), f"The values under {shown(north)} {advice}")
    del table.columns["lat"], table.columns["lon"]


def _take_names(table: Table, found: Candidates, sites: Candidates) -> None:
    """A cell's name stands for one place and one antenna, is text rather than a number, and is called a name."""
    names = {c: table.quietly(c, values.text) for c in found if c not in table.taken}
    if not names:
        return
    traits = ("lat", "lon", "x", "y", "q", "r", "azimuth", "BCCH")
    others = [table.columns[name][0] for name in traits if name in table.columns] + [c for c in sites if c not in found]
    distinct = {c: len(set(own) - {None}) for c, own in names.items()}
    is_one_cell = {c: _determines(own, table, others) for c, own in names.items()}
    is_specific = {
        c: any(re.fullmatch(vocabulary.CELL_NAME, vocabulary.key(x)) for x in table.header.labels[c]) for c in names
    }
    most = max((distinct[c] for c in names if is_specific[c]), default=0)
    scores = {
        c: (
            found[c] == Rank.EXACT,
            distinct[c] >= _NEARLY_ALL * most,
            is_one_cell[c],
            table.fit(c, Number()) < 0.5,
            is_specific[c],
            distinct[c],
            bool(re.search("name|nom|имя|назв|名", vocabulary.key(table.header.title(c)))),
            found[c],
        )
        for c in names
        if found[c] >= Rank.SYNONYM or (distinct[c] and (is_one_cell[c] or is_specific[c]))
    }
    if scores:
        first, *rivals = (c for c, score in scores.items() if score == max(scores.values()))
        table.columns["cell"] = (first,)
        if differing := [
            c for c in rivals if names[c] != names[first] and table.header.title(c) == table.header.title(first)
        ]:
            ask(table, "cell", [first, *differing])


def _take_sites(table: Table, found: Candidates) -> None:
    """A site's name repeats, and stands for one place."""
    places = [table.columns[name][0] for name in ("lat", "lon", "x", "y") if name in table.columns]
    cells = len(set(table.quietly(table.columns["cell"][0], values.text))) if "cell" in table.columns else len(table)
    scores = {}
    for c in found.keys() - table.taken:
        names = table.quietly(c, values.text)
        distinct, is_one_place = len(set(names) - {None}), _determines(names, table, places)
        is_specific = any(re.fullmatch(vocabulary.SITE_NAME, vocabulary.key(x)) for x in table.header.labels[c])
        is_a_bare_name = not is_specific and not vocabulary.key(table.header.title(c)).startswith("bts")
        is_likely = 0 < distinct < cells and (is_specific or is_one_place) and (places or not is_a_bare_name)
        if found[c] >= Rank.SYNONYM or is_likely:
            scores[c] = (
                found[c] == Rank.EXACT,
                is_one_place,
                distinct < cells,
                is_specific,
                distinct,
                table.fit(c, Number()) < 0.5,
                -c,
            )
    if scores:
        table.columns["site"] = (max(scores, key=scores.__getitem__),)


def _number_within_its_controller(table: Table, name: str) -> None:
    """Each BSC counts its cells and sites from the start, so where numbers recur, its name is part of theirs."""
    controller = next((c for c, _ in table.header.matching(vocabulary.CONTROLLER)), None)
    if controller is not None and name in table.columns and table.title(name) != name:
        (c,) = table.columns[name]
        if table.fit(c, Number()) == 1 and not _determines(table.quietly(c, values.text), table, [controller], share=1):
            table.columns[name] = (controller, c)


def _determines(names: Sequence[str | None], table: Table, columns: list[int], share: float = _NEARLY_ALL) -> bool:
    """Whether nearly every name goes with one value in each of the columns."""
    for c in columns:
        pairs = {
            (name, str(value)) for name, value in zip(names, table.raw(c), strict=True) if name and value is not None
        }
        values_of = Counter(name for name, _ in pairs)
        if sum(count == 1 for count in values_of.values()) < share * len(values_of):
            return False
    return True


def _take_numbered(table: Table, pattern: re.Pattern[str], name: str) -> None:
    """Columns such as TCH1, TCH2, …, in the order of their numbers. F1, F2, … count only as a series of ARFCNs."""
    found = {c: match for c, match in table.header.matching(pattern) if c not in table.taken}
    for c, match in list(found.items()):
        is_plain = name == CONTINUED or match[0].startswith(("tch", "dchno")) or not table.filled([c]).any()
        is_lettered = bool(match.groupdict().get("letter"))
        fit = table.fit(c, values.Whole(-1, 1023) if is_lettered else values.channel_list)
        is_unused = all(value is None or values.is_placeholder(value) for value in table.raw(c))
        if (is_lettered and len(found) < 2) or not (is_plain or is_unused or fit >= GOOD_FIT):
            del found[c]
    if found:
        table.columns[name] = tuple(sorted(found, key=lambda c: (int(found[c]["number"]), c)))
