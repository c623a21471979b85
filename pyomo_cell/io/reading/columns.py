"""Which of a sheet's columns is which of the schema's: as the planner chose, or by header and then by values."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from pyomo_cell.errors import closest, listed
from pyomo_cell.io.formats.sheet import Sheet, column_letters
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.choices import Choices
from pyomo_cell.io.reading.header import filled_rows
from pyomo_cell.io.reading.schema import Layout, Rank
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network.fields import Field
from pyomo_cell.network.values import Number, shown

Candidates = dict[int, Rank]

GOOD_FIT = 0.8
"""The share of its values that must suit a column whose header alone does not settle it."""

_OTHER_UNITS = {
    "traffic": (r"[(\[].*(\bm\s?erl|\bmE\b|ccs)", "Convert the column to Erlang."),
    "azimuth": (r"[(\[].*\brad", "Convert the column to degrees."),
    "co": (r"(?<![a-z])dB|^c\s*[/2]\s*i", 'For measured C/I in dB, use --column "C/I={}".'),
    "adjacent": (r"[(\[].*\bdB", "Convert the column to plain ratios."),
}
_SEVERAL_HEADERS = ("cell", "site", "other", "victim", "interferer", "neighbour", "channels", "TCH list")


def take_chosen(table: Table, layout: Layout, choices: Choices) -> set[str]:
    """Take the columns that the planner named. Returns their names, and of those that are to be ignored."""
    settled = set()
    for column in layout.columns:
        for name, wanted in choices.for_column(layout, column.name):
            found = table.header.find(wanted) if wanted else None
            if column.name in settled or (wanted and found is None):
                continue
            settled.add(column.name)
            choices.used.add(name)
            if found and len(found) > 1 and column.name not in _SEVERAL_HEADERS:
                table.findings.fault("--column", f"'{column.name}' takes one header, and not {shown(wanted)}.")
            if found:
                table.columns[column.name] = found
    return settled


def candidates(table: Table, layout: Layout) -> dict[str, Candidates]:
    """For each of the schema's columns, the free columns whose headers suit it as well as any other."""
    found: dict[str, Candidates] = defaultdict(dict)
    for c in sorted(set(range(table.sheet.width)) - table.taken):
        ranks: dict[str, Rank] = {}
        for label in table.header.labels[c]:
            ranks |= {name: max(rank, ranks.get(name, rank)) for name, rank in layout.ranks(label).items()}
        for name, rank in ranks.items():
            if rank >= min(max(ranks.values()), Rank.KNOWN):
                found[name][c] = rank
    return found


def take_likeliest(table: Table, column: Field, found: Candidates) -> None:
    """Take the best of the candidates, and ask if two are as good and differ."""
    fits = {c: table.fit(c, column.parse) for c in found if c not in table.taken}
    is_empty = {c: not table.filled([c]).any() for c in fits}
    trusted = Rank.SYNONYM if not column.guessed else Rank.EXACT + 1
    scores = {
        c: (found[c] == Rank.EXACT, fit >= GOOD_FIT, found[c], _is_of_the_cell(table, c))
        for c, fit in fits.items()
        if fit >= GOOD_FIT or found[c] >= trusted or (is_empty[c] and found[c] >= Rank.KNOWN and not column.guessed)
    }
    if not scores:
        return
    first, *others = (c for c, score in scores.items() if score == max(scores.values()))
    table.columns[column.name] = (first,)
    if rivals := [c for c in others if not column.guessed and not _agree(table, column, first, c)]:
        ask(table, column.name, sorted([first, *rivals], key=lambda c: -table.filled([c]).sum()))


def ask(table: Table, name: str, columns: list[int]) -> None:
    """The likeliest comes first."""
    options = " or ".join(f"{shown(table.header.title(c))} (column {column_letters(c)})" for c in columns)
    titles = [table.header.title(c) for c in columns]
    likeliest = titles[0] if titles.count(titles[0]) == 1 else column_letters(columns[0])
    table.findings.fault(
        table.place(columns[1]),
        f"Which column is '{name}': {options}? Rename one, or choose with --column \"{name}={likeliest}\".",
    )


def _is_of_the_cell(table: Table, column: int) -> bool:
    """A cell's own position goes before its site's."""
    return not re.search("site|bts|station|基站", vocabulary.key(table.header.title(column)))


def _agree(table: Table, column: Field, one: int, other: int) -> bool:
    first, second = table.quietly(one, column.parse), table.quietly(other, column.parse)
    if isinstance(column.parse, Number):  # As the same position in decimals and in seconds.
        return bool(np.allclose(np.array(first, float), np.array(second, float), rtol=0, atol=1e-3, equal_nan=True))
    return first == second


def refuse_other_units(table: Table) -> None:
    for name, (pattern, advice) in _OTHER_UNITS.items():
        if name in table.columns and re.search(pattern, title := table.title(name), re.IGNORECASE):
            message = f"The unit of {shown(title)} is not read. {advice.format(title)}"
            table.findings.fault(table.place(table.columns[name][0]), message)


def report_columns(table: Table, layout: Layout, first: bool = False) -> None:
    """Note the columns that were taken, and those that were not."""
    taken = []
    for name, columns in sorted(table.columns.items(), key=lambda item: item[1]):
        titles = [shown(table.header.title(c)) for c in columns]
        taken.append(name if table.title(name) == name else f"{name} from {listed(titles, 4)}")
    missing = [column.name for column in layout.columns if column.name not in table.columns]
    unused = []
    for c, labels in enumerate(table.header.labels):
        if labels and c not in table.taken:
            is_known = layout.ranks(labels[0]) or re.fullmatch(vocabulary.CONTROLLER, vocabulary.key(labels[0]))
            near = None if is_known else closest(vocabulary.key(labels[0]), missing, cutoff=0.8)
            unused.append(shown(labels[0]) + (f" (did you mean '{near}'?)" if near else ""))
    not_used = f" Not used: {listed(unused, 40)}." if unused else ""
    notes = table.findings.notes
    notes.insert(0 if first else len(notes), f"{table.sheet.name}: Read {', '.join(taken)}.{not_used}")


def unmet_choices(choices: Choices, sheets: Collection[Sheet]) -> list[str]:
    """A complaint for each header that the planner named and no sheet has."""
    complaints = []
    for name, header in choices.columns.items():
        if name not in choices.used and header:
            words = (word for sheet in sheets for r in filled_rows(sheet) for word in sheet.grid[r, :300])
            near = closest(header, (word for word in words if isinstance(word, str)))
            advice = f"Did you mean {shown(near)}?" if near else "Give it as it stands in the header row."
            complaints.append(f"No sheet has a header {shown(header)} for '{name}'. {advice}")
    return complaints
