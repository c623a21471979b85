"""The sheets and their columns. The reader, the template and the docs' reference all follow this."""

import re
from dataclasses import dataclass
from functools import cached_property

from pyomo_cell.network import values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import Field, fields_of
from pyomo_cell.network.values import Number, Parser, simplified


@dataclass(frozen=True)
class Layout:
    """One kind of sheet. The first `required` columns must be there."""

    title: str
    meaning: str
    columns: tuple[Field, ...]
    required: int
    other_titles: tuple[str, ...]

    @cached_property
    def _by_header(self) -> dict[str, Field]:
        return {simplified(word): column for column in self.columns for word in (*column.synonyms, column.name)}

    def column_for(self, header: object) -> Field | None:
        return self._by_header.get(header_key(header))

    def is_titled(self, title: str) -> bool:
        return simplified(title) in map(simplified, (self.title, *self.other_titles))


def header_key(header: object) -> str:
    """A header without its case, spacing, or unit in brackets."""
    return values.split_unit(header)[0] if isinstance(header, str) else ""


def _column(name: str, parse: Parser, meaning: str, synonyms: str) -> Field:
    return Field(name, parse, meaning, tuple(synonyms.split(", ")))


_FROM = "source, source cell, serving cell, from, cell name, cell id, sector id"
_TO = "target, target cell, to"

BCCH_COLUMN = _column("BCCH", values.channel, "Today's BCCH.", "BCCHNO, BCCH ARFCN, BCCH channel, BCCH frequency")
TCH_LIST_COLUMN = _column("TCH list", values.channel_list, "Today's other channels.", "TCH, TCHs, DCHNO")
NUMBERED_TCH = re.compile(r"(?:tch|dchno)(\d+)")
CONTINUED_CHANNELS = re.compile(r"channelscontinued(\d+)")

CELLS = Layout(
    "Cells",
    "One row a cell. This is the only sheet that is required.",
    (*fields_of(Cell).values(), BCCH_COLUMN, TCH_LIST_COLUMN),
    0,
    ("Cell", "Sectors"),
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
    ),
    3,
    ("Separation", "Separation matrix", "Compatibility matrix"),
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
    ),
    3,
    ("Interferences", "Interference matrix"),
)
NEIGHBOURS = Layout(
    "Neighbours",
    "Handover pairs, which keep the neighbour separation.",
    (
        _column("cell", values.text, "The cell that hands over.", _FROM),
        _column("neighbour", values.text, "Its neighbour.", f"{_TO}, neighbor, neighbour cell, neighbor cell, ncell"),
    ),
    2,
    ("Neighbors", "Neighbour", "Neighbor", "Neighbour list", "Neighbor list", "Handovers", "Handover"),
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

COLUMN_SETTING = "column "
"""The setting 'column NAME' does what --column does."""

MARK = "pyomo-cell"
RESULT_TITLES = ("Summary", "Plan", "By channel", "Changes", "Violations", "Worst cells", "Worst pairs", "Tour")
"""The sheets that a workbook gains with a result. They are ours if Summary starts with MARK."""
HELP_TITLE, ABOUT_TITLE = "Column guide", "About"
