"""The sheets and their columns. The reader, the template and the docs' reference all follow this."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache, cached_property

from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.network import values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import Field, fields_of
from pyomo_cell.network.values import Number, Parser, Whole, simplified


class Rank(IntEnum):
    """How well a header suits a column."""

    UNKNOWN = 0
    CONTAINS = 1
    KNOWN = 2
    SYNONYM = 3
    EXACT = 4


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of sheet. The first `required` columns must be there.

    `patterns` are further headers for its columns, and `telling_words` may stand anywhere in one. `other_headers`
    mark a row as the header, though no one column goes by them.
    """

    title: str
    meaning: str
    columns: tuple[Field, ...]
    required: int
    other_titles: tuple[str, ...]
    patterns: dict[str, str] = field(default_factory=dict)
    telling_words: dict[str, str] = field(default_factory=dict)
    other_headers: dict[str, str] = field(default_factory=dict)

    @cached_property
    def _named(self) -> dict[str, dict[str, Rank]]:
        named = {vocabulary.key(word): {c.name: Rank.SYNONYM} for c in self.columns for word in c.synonyms}
        return named | {vocabulary.key(column.name): {column.name: Rank.EXACT} for column in self.columns}

    def ranks(self, header: str) -> dict[str, Rank]:
        """The columns that a header may be, by name."""
        key = vocabulary.key(header)
        if not key or key.isdigit() or len(key) > _LONGEST_HEADER:
            return {}
        words = vocabulary.words(header)
        found = {
            name: Rank.CONTAINS
            for name, pattern in self.telling_words.items()
            if any(re.fullmatch(pattern, word) for word in words)
        }
        found |= {name: Rank.KNOWN for name, pattern in self.patterns.items() if re.fullmatch(pattern, key)}
        return found | self._named.get(key, {})

    @cache  # noqa: B019  The layouts live as long as the process.
    def meaning_of(self, header: str) -> str | None:
        """What a header most likely is, if it is surely one of this layout's."""
        ranks = {name: rank for name, rank in self.ranks(header).items() if rank >= Rank.KNOWN}
        others = (name for name, pattern in self.other_headers.items() if re.fullmatch(pattern, vocabulary.key(header)))
        return max(ranks, key=ranks.__getitem__) if ranks else next(others, None)

    def column_named(self, name: str | None) -> Field | None:
        return next((column for column in self.columns if column.name == name), None)

    def parser_of(self, name: str) -> Parser:
        return next(column.parse for column in self.columns if column.name == name)

    def is_titled(self, title: str) -> bool:
        return simplified(title) in map(simplified, (self.title, *self.other_titles))


def _column(name: str, parse: Parser, meaning: str, synonyms: str = "", guessed: bool = False) -> Field:
    return Field(name, parse, meaning, tuple(filter(None, synonyms.split(", "))), guessed=guessed)


_LONGEST_HEADER = 40
_END = "|".join(vocabulary.END_PARTS.values())
_ENDS = {
    "far end": rf"(?:{vocabulary.TARGET}(?:{_END})|(?:{_END}){vocabulary.TARGET})\d*",
    "near end": f"{vocabulary.SOURCE}?(?:{_END})|(?:{_END}){vocabulary.SOURCE}",
}
_FROM = "source, source cell, serving cell, from, cell name, cell id, sector id"
_TO = "target, target cell, to"

CELLS = Layout(
    "Cells",
    "One row a cell, or one a transceiver. This is the only sheet that is required.",
    (
        *fields_of(Cell).values(),
        _column("BCCH", values.channel, "Today's BCCH.", "BCCHNO, BCCH ARFCN, BCCH channel, BCCH frequency"),
        _column(
            "TCH list", values.channel_list, "Today's other channels. It may hold the BCCH too.", "TCH, TCHs, DCHNO"
        ),
        _column("BSIC", values.text, "In place of NCC and BCC: 8·NCC + BCC, or the two digits."),
        _column("SSS", Whole(0, 335), "With PSS, in place of the PCI, which is 3·SSS + PSS.", guessed=True),
        _column("PSS", Whole(0, 2), "The PCI modulo 3.", guessed=True),
        Field(
            "PRACH configuration",
            Whole(0, 262),
            "The PRACH configuration index. Cells whose preambles are in different subframes may share roots.",
            ("prachConfigurationIndex", "prachConfIndex"),
            attribute="prach_configuration",
            guessed=True,
        ),
        _column("MAIO offset", Whole(0, 63), "In place of MAIO: the first.", guessed=True),
        _column("MAIO step", Whole(0, 63), "With that: from each MAIO to the next. Default: 1.", guessed=True),
        _column("is BCCH", kinds.is_bcch, "Where a row is one transceiver: whether it is the BCCH.", guessed=True),
        _column("status", kinds.status, "Rows that are not on air are left out.", "state, active", guessed=True),
        _column(
            "technology",
            kinds.technology,
            "GSM, LTE or NR. Beside GSM's channels, other rows are left out.",
            "tech, RAT",
            guessed=True,
        ),
    ),
    0,
    ("Cell", "Sectors"),
    vocabulary.OF_CELLS,
    vocabulary.ANYWHERE_IN_CELLS,
    {"numbered": vocabulary.NUMBERED_CHANNEL.pattern},
)
SEPARATIONS = Layout(
    "Separations",
    "Separations that replace what the settings give a pair. A square matrix with names on both edges serves too.",
    (
        _column("cell", values.text, "One cell.", f"{_FROM}, cell 1, cell A"),
        _column("other", values.text, "The other, or the same cell.", f"{_TO}, other cell, cell 2, cell B"),
        _column(
            "separation",
            values.separation,
            "Their channels differ by at least this: 0 is no rule, 1 bars the same channel, 2 also the next.",
            "min separation, channel separation, sep, gap",
        ),
        _column("penalty", Number(0), "The cost of each pair of transceivers that breaks it. Empty: it must hold."),
    ),
    3,
    ("Separation", "Separation matrix", "Compatibility matrix"),
    other_headers=_ENDS,
)
INTERFERENCE = Layout(
    "Interference",
    "Measured or predicted interference, in place of the model. A square matrix of co, a row a victim, serves too.",
    (
        _column("victim", values.text, "The cell that is disturbed.", f"{_FROM}, cell, victim cell"),
        _column("interferer", values.text, "The cell that disturbs it.", f"{_TO}, other, interfering cell"),
        _column("co", Number(0), "The interference on a shared channel.", "co-channel, co-channel interference"),
        _column(
            "adjacent",
            Number(0),
            "The interference on adjacent channels. Default: 0.",
            "adj, adjacent channel, adjacent-channel interference",
        ),
        _column(
            "C/I", Number(-200, 200, "dB"), "In place of co, the mean C/I in dB. Then co = samples × P(C/I < target)."
        ),
        _column("C/I deviation", Number(0, 200, "dB"), "Its standard deviation in dB. Default: 6."),
        _column("samples", Number(0), "How many measurements it comes from. Default: 1."),
    ),
    3,
    ("Interferences", "Interference matrix"),
    {name: vocabulary.OF_PAIRS[name] for name in ("co", "adjacent", "C/I", "C/I deviation", "samples")},
    other_headers=_ENDS,
)
NEIGHBOURS = Layout(
    "Neighbours",
    "Handover pairs, which keep the neighbour separation.",
    (
        _column("cell", values.text, "The cell that hands over.", f"{_FROM}, cell A"),
        _column(
            "neighbour", values.text, "Its neighbour.", f"{_TO}, neighbor, neighbour cell, neighbor cell, ncell, cell B"
        ),
        _column("handovers", Number(0), "How much the pair is used. Default: 1.", guessed=True),
        _column("strong", values.yes_or_no, "Yes: the pair's PCIs must differ modulo `PCI modulus`."),
    ),
    2,
    ("Neighbors", "Neighbour", "Neighbor", "Neighbour list", "Neighbor list", "Handovers", "Handover"),
    {"handovers": vocabulary.OF_PAIRS["handovers"], "cell": "cell1", "neighbour": "cell2"},
    other_headers=_ENDS,
)
SETTINGS_SHEET = Layout(
    "Settings",
    "Rules for the whole network.",
    (
        _column("setting", values.text, "The setting's name.", "name, parameter, key, option"),
        _column("value", values.text, "Its value. Empty: the default.", "values"),
    ),
    2,
    ("Setting",),
)
LAYOUTS = (CELLS, SETTINGS_SHEET, SEPARATIONS, INTERFERENCE, NEIGHBOURS)
COMBINED = (NEIGHBOURS, INTERFERENCE)
"""A network may have any number of these tables."""

MARK = "pyomo-cell"
RESULT_TITLES = ("Summary", "Plan", "By channel", "Changes", "Violations", "Worst cells", "Worst pairs", "Tour")
"""The sheets that a workbook gains with a result. They are ours if Summary starts with MARK."""
HELP_TITLE, ABOUT_TITLE = "Column guide", "About"


# The jobs that a doubt about a column bears on.
CHANNELS = frozenset({"channels"})
LTE_AND_NR = frozenset({"pci", "rsi"})
