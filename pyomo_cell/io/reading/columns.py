"""Which of a sheet's columns is which of ours: as the planner says, or else by header and values together."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.errors import closest, listed
from pyomo_cell.core.messages import Diagnostic, Fix, Option, Severity
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.evidence import EVIDENCE, Evidence
from pyomo_cell.io.reading.header import COLUMNS_LOOKED_AT, filled_rows
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import Layout, Rank
from pyomo_cell.io.reading.survey import Survey
from pyomo_cell.io.reading.table import BY_VALUES_ALONE, Table
from pyomo_cell.network.fields import Field
from pyomo_cell.network.values import Number, shown

GOOD_FIT = 0.8
"""The share of its values that must parse, in a column whose header alone does not settle it."""

_SAME_POSITION = 1e-3  # degrees, which is about 100 m

NAMED = "it was named by an option or a setting"
PLANNED = ("PCI", "RSI")

_BY_HEADER = {
    Rank.EXACT: "its header is our name for it",
    Rank.SYNONYM: "its header is a usual name for it",
    Rank.KNOWN: "its header means that, and its values fit",
    Rank.CONTAINS: "its header hints at that, and its values look so",
    Rank.UNKNOWN: BY_VALUES_ALONE,
}
_READ_ON_A_HINT = ("lat", "lon", "azimuth", "layer", "carrier")
"""One word in the header is enough for these, if the values fit."""
_ALSO = {"channels": "carrier", "BCCH": "is BCCH"}
"""A header for the one may stand over the other, and the values tell which."""
_OTHER_UNITS = {
    "traffic": (r"[(\[].*(\bm\s?erl|\bmE\b|ccs)", "Erlang"),
    "azimuth": (r"[(\[].*\brad", "degrees"),
    "co": (r"(?<![a-z])dB|^c\s*[/2]\s*i", "plain ratios"),
    "adjacent": (r"[(\[].*\bdB", "plain ratios"),
}
"""For a column: a pattern for a header with a unit that is not read, and the unit that is."""
SEVERAL_HEADERS = (
    "cell",
    "site",
    "other",
    "victim",
    "interferer",
    "neighbour",
    "channels",
    "TCH list",
    "carrier",
    "hopping",
    "MA list",
    "MAIO",
)


class Candidate(NamedTuple):
    """`points` are compared in order, and each comes with what is said of a column that has fewer."""

    column: int
    rank: Rank
    suits: bool
    points: list[tuple[float, str]]

    @property
    def score(self) -> list[float]:
        return [points for points, _ in self.points]

    def why_behind(self, best: "Candidate") -> str:
        fewer = (why for (own, why), theirs in zip(self.points, best.score, strict=True) if own < theirs)
        return next(fewer, "it is as good, and comes later")


def take_chosen(table: Table, layout: Layout, choices: ReadOptions) -> set[str]:
    """Take the columns that the planner named. Returns their names, and of those that are to be ignored."""
    settled = set()
    for column in layout.columns:
        for name, wanted in choices.for_column(layout, column.name):
            found = table.header.find(wanted) if wanted else ()
            if found is None:  # The header may be another sheet's.
                continue
            settled.add(column.name)
            choices.used.add(name)
            if len(found) > 1 and column.name not in SEVERAL_HEADERS:
                message = f"'{column.name}' takes one header, and not {shown(wanted)}."
                table.diagnostics.fault("--column", message, fix="Name one.")
            if found:
                table.take(column.name, found, NAMED)
            break
    return settled


def header_ranks(table: Table, layout: Layout, c: int) -> dict[str, Rank]:
    """What a column may be by its header. A hint counts only where the header means nothing else."""
    ranks: dict[str, Rank] = {}
    for label in table.header.labels[c]:
        for name, rank in layout.ranks(label).items():
            ranks[name] = max(rank, ranks.get(name, rank))
    least = min(max(ranks.values(), default=Rank.UNKNOWN), Rank.KNOWN)
    ranks = {name: rank for name, rank in ranks.items() if rank >= least}
    also = {_ALSO[name]: Rank.KNOWN for name in ranks.keys() & _ALSO.keys()}
    return also | ranks


def is_open(survey: Survey, c: int, ranks: dict[str, Rank], name: str) -> bool:
    """Whether a column's header, which has these ranks, leaves it open that it is our column `name`."""
    if name in ranks:
        return True
    is_something_else = survey.header_has(c, vocabulary.SOMETHING_ELSE) or survey.header_is(c, vocabulary.CONTROLLER)
    return max(ranks.values(), default=Rank.UNKNOWN) < Rank.KNOWN and not is_something_else


def _evidence_for(column: Field) -> Evidence:
    return EVIDENCE.get(column.name, Evidence())


class Chooser:
    """Takes, for each of our columns, the best of the sheet's that are free.

    A header that is one of our listed names is trusted, so that a bad value under it is reported. Any other needs
    values that fit. With `least_rank`, weaker headers do not count.
    """

    def __init__(self, survey: Survey, layout: Layout, least_rank: Rank = Rank.UNKNOWN) -> None:
        self._survey = survey
        self._table = survey.table
        self._least_rank = least_rank
        self._ranks = [header_ranks(survey.table, layout, c) for c in range(survey.table.sheet.width)]
        self.ties: dict[str, list[int]] = {}
        """The columns that are as good as each other, and differ."""

    def choose(self, column: Field) -> None:
        table = self._table
        table.columns.pop(column.name, None)
        self.ties.pop(column.name, None)
        candidates = self._all_candidates(column)
        if not candidates:
            return
        best, *others = sorted(candidates, key=lambda found: found.score, reverse=True)
        rivals = {other.column: other.why_behind(best) for other in others}
        table.take(column.name, [best.column], _BY_HEADER[best.rank], rivals)
        if column.guessed:
            return
        as_good = [other.column for other in others if other.score == best.score]
        differing = [c for c in as_good if self._is_a_rival(column, best.column, c)]
        if differing:
            self.ties[column.name] = sorted([best.column, *differing], key=lambda c: -table.filled([c]).sum())

    def _all_candidates(self, column: Field) -> list[Candidate]:
        """Those with a fitting header. If none of them suits, some columns are also found by their values alone."""
        free = self._table.free
        least_rank = max(self._least_rank, Rank.CONTAINS)
        by_header = [c for c in free if self._ranks[c].get(column.name, Rank.UNKNOWN) >= least_rank]
        candidates = list(self._candidates(column, by_header))
        values_may_tell = _evidence_for(column).speaks_for_itself and self._least_rank is Rank.UNKNOWN
        if values_may_tell and not any(found.suits for found in candidates):
            still_open = [c for c in free if is_open(self._survey, c, self._ranks[c], column.name)]
            candidates += self._candidates(column, [c for c in still_open if c not in by_header])
        return candidates

    def _candidates(self, column: Field, among: list[int]) -> Iterator[Candidate]:
        survey = self._survey
        table = self._table
        evidence = _evidence_for(column)
        for c in among:
            rank = self._ranks[c].get(column.name, Rank.UNKNOWN)
            if not evidence.is_possible(survey, c):
                continue
            is_filled = bool(table.filled([c]).any())
            fits = table.fit(c, column.parse) >= GOOD_FIT
            suits = is_filled and evidence.suits(survey, c)
            if self._is_acceptable(column, c, rank, is_filled, fits and suits):
                points: list[tuple[float, str]] = [
                    (is_filled, "it is empty"),
                    (suits, evidence.unsuited),
                    (table.sheet.borrowed(c) is None, "it is from a joined sheet"),
                    (rank == Rank.EXACT, "its header is not our own name"),
                    (rank > Rank.UNKNOWN, "its header is not known"),
                    (fits, "too few of its values can be read"),
                    *((merit.measure(survey, c) if is_filled else 0, merit.lacking) for merit in evidence.merits),
                    (rank, "its header fits less well"),
                ]
                yield Candidate(c, rank, suits, points)

    def _is_acceptable(self, column: Field, c: int, rank: Rank, is_filled: bool, has_good_values: bool) -> bool:
        """The less the header says, the more the values must."""
        survey = self._survey
        # An empty column can do no harm, and a plan may be written into it.
        trusted_from = Rank.SYNONYM if is_filled else Rank.KNOWN
        if rank >= trusted_from and not column.guessed:
            return True
        if rank >= Rank.KNOWN or (rank is Rank.CONTAINS and column.name in _READ_ON_A_HINT):
            return has_good_values or (column.name == "cell" and survey.header_is(c, vocabulary.CELL_NAME))
        if column.name in PLANNED and self._may_be_another_plan(c, column.name):
            return False
        if not is_filled or (rank is Rank.CONTAINS and not has_good_values):
            return False
        return _evidence_for(column).is_plain(survey, c)

    def _may_be_another_plan(self, c: int, name: str) -> bool:
        """As 'Old PCI' is, or any hint beside a column PCI, even an empty one."""
        is_outranked = any(ranks.get(name, Rank.UNKNOWN) >= Rank.KNOWN for ranks in self._ranks)
        return is_outranked or self._survey.header_has(c, f"{vocabulary.OF_ANOTHER_PLAN}|{vocabulary.TARGET}")

    def _is_a_rival(self, column: Field, best: int, other: int) -> bool:
        """Two ways to name a cell, a site or a carrier are both right."""
        table = self._table
        if column.name in ("cell", "site", "carrier"):
            is_a_twin = column.name == "cell" and table.header.title(best) == table.header.title(other)
            return is_a_twin and self._survey[best].words != self._survey[other].words
        if not isinstance(column.parse, Number):
            return table.quietly(best, column.parse) != table.quietly(other, column.parse)
        # The same position may stand in decimals and in seconds.
        first, second = (np.array(table.quietly(c, column.parse), float) for c in (best, other))
        return not np.allclose(first, second, rtol=0, atol=_SAME_POSITION, equal_nan=True)


def ask_which(table: Table, name: str, columns: list[int]) -> None:
    """A fault that asks which of these columns is meant. The likeliest comes first."""
    candidates = " or ".join(f"{shown(table.header.title(c))} (column #{c + 1})" for c in columns)
    advice = Fix("Rename one, or choose with ", table.option(name, columns[0]), ".")
    table.diagnostics.fault(table.place(columns[1]), f"Which column is '{name}': {candidates}?", fix=advice)


def hint(table: Table, name: str, columns: list[int]) -> Diagnostic | None:
    """For a refusal: the unread columns that could be the one that is missing."""
    if not columns:
        return None
    titles = [table.header.title(c) for c in columns]
    which = "it" if len(columns) == 1 else "one"
    return Diagnostic(
        f"Not read: {listed(map(shown, titles))}.",
        severity=Severity.HINT,
        fix=Fix(f"If {which} is meant, name it, as with ", table.option(name, columns[0]), "."),
        headers=titles,
    )


def to_read(options: Option | list[Option] | str) -> Fix:
    """The fix for a doubt about an unread column."""
    return Fix("To read it, add ", options, ".")


def to_go_on(option: Option) -> Fix:
    """The way out of such a doubt."""
    return Fix("To go on without it, add ", option, ".")


def choose_all(table: Table, layout: Layout, columns: Collection[Field]) -> None:
    """For a sheet whose columns do not depend on each other."""
    chooser = Chooser(Survey(table), layout)
    for column in columns:
        chooser.choose(column)
    for name, rivals in chooser.ties.items():
        ask_which(table, name, rivals)


def refuse_other_units(table: Table) -> None:
    for name, (pattern, our_unit) in _OTHER_UNITS.items():
        if name not in table.columns or not re.search(pattern, table.title(name), re.IGNORECASE):
            continue
        columns = table.columns[name]
        advice = f"Convert the column to {our_unit}."
        if name == "co":
            advice = Fix("For measured C/I in dB, use ", [table.option("C/I", *columns), table.option("co")], ".")
        message = f"The unit of {shown(table.title(name))} is not read."
        table.diagnostics.fault(table.place(columns[0]), message, fix=advice)


def unmet_options(choices: ReadOptions, sheets: Collection[Sheet]) -> list[Diagnostic]:
    """A complaint for each header that the planner named and no sheet has."""
    complaints = []
    for name, header in choices.columns.items():
        if name not in choices.used and header:
            words = (word for sheet in sheets for r in filled_rows(sheet) for word in sheet.grid[r, :COLUMNS_LOOKED_AT])
            near = closest(header, (word for word in words if isinstance(word, str)))
            advice = f"Did you mean {shown(near)}?" if near else "Give it as it stands in the header row."
            complaints.append(Diagnostic(f"No sheet has a header {shown(header)} for '{name}'.", fix=advice))
    return complaints
