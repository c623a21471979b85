"""From the sheets that relate cells to the network's separations, interference and neighbours."""

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import cell_lookup, matrices, pairs, vocabulary
from pyomo_cell.io.reading.cell_lookup import Directory, End
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.pairs import Listing
from pyomo_cell.io.reading.schema import INTERFERENCE, NEIGHBOURS, SEPARATIONS, Layout
from pyomo_cell.network.pairs import Pairs, pair_keys

DEFAULT_DEVIATION = 6.0
"""The spread of C/I over a cell's area in dB, where a sheet gives only its mean."""


class Relations:
    """`header_rows` gathers where each sheet's header is, and `lists` what was read from those that list pairs."""

    def __init__(self, cells: CellsSheet, choices: ReadOptions, diagnostics: Diagnostics) -> None:
        self._cells, self._choices, self._diagnostics = cells, choices, diagnostics
        self.directory = Directory(cells)
        self.header_rows: dict[str, int] = {}
        self.lists: dict[Layout, Listing] = {}

    def separations(self, sheet: Sheet | None) -> Pairs:
        if (given := self._read(sheet, SEPARATIONS)) is None:
            return Pairs.of([], 1)
        penalty = given.values.get("penalty", np.full(len(given.first), np.nan))
        firm = self._firm_separations(given.only(np.isnan(penalty)))
        if np.isnan(penalty).all():
            return firm
        # A pair may have a penalty for each width, beside one separation that must hold.
        priced, gaps = [], given.values["separation"]
        for gap in np.unique(gaps[~np.isnan(penalty)]):
            rows = self._once_each(given.only(~np.isnan(penalty) & (gaps == gap)))
            priced.append(Pairs(rows.first, rows.second, _columns(rows, separation=0, penalty=0)).unordered())
        tables = [Pairs(firm.first, firm.second, np.column_stack([firm.values, np.full(len(firm), np.inf)])), *priced]
        return Pairs.sorting(
            *(np.concatenate([getattr(t, part) for t in tables]) for part in ("first", "second", "values"))
        )

    def _firm_separations(self, given: Listing) -> Pairs:
        given = self._once_each(given)
        gaps = np.nan_to_num(given.values["separation"])
        widest = Pairs(given.first, given.second, gaps[:, None]).unordered()
        keys = pair_keys(np.minimum(given.first, given.second), np.maximum(given.first, given.second))
        held = widest.values[np.searchsorted(pair_keys(widest.first, widest.second), keys), 0]
        for k in np.flatnonzero((gaps > 0) & (gaps < held))[:1]:
            self._diagnostics.note(
                given.table.sheet.name.at(row=int(given.rows[k]) + 1),
                f"The separation is {gaps[k]:g} here and {held[k]:g} the other way round. Wherever the two "
                "directions differ, the larger holds.",
            )
        return widest

    def interference(self, sheet: Sheet | None) -> tuple[Pairs | None, Pairs | None]:
        """The terms as given, or else the readings of C/I. An empty sheet, as in the template, has neither."""
        if (given := self._read(sheet, INTERFERENCE)) is None or not len(given.table):
            return None, None
        given = given.only(given.first != given.second)
        is_measured = "C/I" in given.values and np.isnan(given.values.get("co", np.array(np.nan))).all()
        if not is_measured:
            given = self._once_each(given)
            return Pairs(given.first, given.second, _columns(given, co=0, adjacent=0)), None
        if "C/I deviation" not in given.values:
            self._diagnostics.note(
                given.table.sheet.name, f"With no 'C/I deviation', {DEFAULT_DEVIATION:g} dB is assumed."
            )
        defaults = {"C/I": 0, "C/I deviation": DEFAULT_DEVIATION, "samples": 1, "adjacent": 0}
        return None, Pairs.sorting(given.first, given.second, _columns(given, **defaults))

    def neighbours(self, sheet: Sheet | None, beside_the_cells: bool) -> tuple[Pairs, Pairs]:
        """Those of their own sheet and any that the Cells sheet lists beside each cell; and the strong among them."""
        listings = (self._read(sheet, NEIGHBOURS), self._beside_the_cells() if beside_the_cells else None)
        if not (found := [given for given in listings if given is not None]):
            return Pairs.of([], 0), Pairs.of([], 0)
        first, second = (np.concatenate([getattr(given, end) for given in found]) for end in ("first", "second"))
        counts = np.concatenate([given.values.get("handovers", np.full(len(given.first), np.nan)) for given in found])
        numbers = np.empty((len(first), 0)) if np.isnan(counts).all() else np.nan_to_num(counts, nan=1.0)[:, None]
        is_strong = np.concatenate([given.values.get("strong", np.zeros(len(given.first))) for given in found]) == 1
        strong = Pairs.sorting(first[is_strong], second[is_strong], numbers[is_strong, :0])
        return Pairs.sorting(first, second, numbers).where_distinct().summed(), strong.where_distinct().summed()

    def _beside_the_cells(self) -> Listing | None:
        read, table = self._cells, self._cells.table
        if self._choices.for_column(NEIGHBOURS, "neighbour")[:1] == [("neighbour", "")]:
            return None
        lists = [key for key in cell_lookup.options(table, vocabulary.TARGET)[0] if table.taken.isdisjoint(key)]
        lists = [key for key in lists if len(vocabulary.key(table.header.title(key[0]))) > 3]
        far_ends = pairs.numbered_ends(table, self.directory)
        far_ends = far_ends or [key for key in lists if self.directory.share_known(table, key) > 0.5][:1]
        if not far_ends:
            return None
        table.take("neighbours", (c for columns in far_ends for c in columns), pairs.NAMES_CELLS)
        cells = np.empty(len(table), dtype=np.int64)
        for n, group in enumerate(read.groups):
            cells[group.members] = n
        near = End((0,), [cell.name for cell in read.cells], cells, cells)
        return pairs.listing(table, NEIGHBOURS, near, far_ends, self.directory)

    def _read(self, sheet: Sheet | None, layout: Layout) -> Listing | None:
        if sheet is None or not sheet.height:
            return None
        top = None if layout is NEIGHBOURS else matrices.matrix_top(sheet, self.directory)
        if top is not None and not pairs.has_a_list_header(sheet, layout, self._choices):
            self.header_rows[sheet.title] = top
            return matrices.read_matrix(sheet, top, layout, self.directory, self._diagnostics)
        table, far_ends = pairs.pairs_table(sheet, layout, self.directory, self._choices, self._diagnostics)
        if pairs.missing_columns(table, layout):
            pairs.refuse_list(table, layout)
            return None
        if table.header.row >= 0:
            self.header_rows[sheet.title] = table.header.row
        if layout is not NEIGHBOURS:
            main = [c for name in (layout.columns[2].name, "C/I") for c in table.columns.get(name, ())]
            lacking = table.filled(sorted(table.taken)) & ~table.filled(main)
            table.fault(lacking, main[0], f"The {layout.columns[2].name} is missing. Fill it in, or remove the row.")
        self.lists[layout] = pairs.read_list(table, layout, far_ends, self.directory)
        return self.lists[layout]

    def _once_each(self, given: Listing) -> Listing:
        """In order. A pair may stand twice, but not with two values."""
        keys = pair_keys(given.first, given.second)
        if (np.diff(keys) > 0).all():
            return given
        order = np.argsort(keys, kind="stable")
        given, is_again = given.only(order), np.diff(keys[order], prepend=-1) == 0
        if not is_again.any():
            return given
        numbers = np.nan_to_num(np.column_stack(list(given.values.values())))
        differs = is_again & (numbers != np.roll(numbers, 1, axis=0)).any(axis=1)
        column = next((given.table.columns[name][0] for name in given.values if name in given.table.columns), 0)
        for k in np.flatnonzero(differs)[:1000].tolist():
            message = f"This pair has another value in row {given.rows[k - 1] + 1}. Keep one of the two."
            self._diagnostics.fault(given.table.sheet.place(int(given.rows[k]), column), message)
        return given.only(~is_again)


def _columns(given: Listing, **defaults: float) -> np.ndarray:
    blank = np.full(len(given.first), np.nan)
    return np.column_stack(
        [np.nan_to_num(given.values.get(name, blank), nan=default) for name, default in defaults.items()]
    )
