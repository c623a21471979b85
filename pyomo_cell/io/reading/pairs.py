"""The sheets that relate cells: Separations, Interference and Neighbours, as lists or as matrices."""

from collections.abc import Iterator
from typing import Any

from pyomo_cell.errors import closest, listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Address, Sheet
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.schema import INTERFERENCE, NEIGHBOURS, SEPARATIONS, Layout
from pyomo_cell.io.reading.table import Choices, Table, filled_rows, header_row, matched, report_columns
from pyomo_cell.network import values
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.values import shown

Entry = tuple[int, int, tuple[Any, ...], Address]
"""Two cells, their values, and where those stand."""

_SUGGESTIONS = 10


class PairReader:
    def __init__(self, cells: CellsSheet, choices: Choices, findings: Findings) -> None:
        self._cells, self._choices, self._findings = cells, choices, findings
        self._index = {cell.name: n for n, cell in enumerate(cells.cells)}
        self._refused: set[tuple[str, str]] = set()
        self.header_rows: dict[str, int] = {}

    def separations(self, sheet: Sheet) -> Pairs:
        given = self._unique(sheet, SEPARATIONS)
        for (one, other), ((gap,), address) in given.items():
            if (mirror := given.get((other, one))) and 0 < mirror[0][0] < gap:
                self._findings.note(
                    sheet.place(*address),
                    f"The separation is {gap} here and {mirror[0][0]} the other way round. Wherever the two "
                    "directions differ, the larger holds.",
                )
                break
        return Pairs.symmetric((*pair, gap) for pair, ((gap,), _) in given.items())

    def interference(self, sheet: Sheet) -> Pairs | None:
        given = self._unique(sheet, INTERFERENCE)
        if not given:  # As in the template.
            return None
        return Pairs.of(((*pair, *terms) for pair, (terms, _) in given.items() if pair[0] != pair[1]), 2)

    def neighbours(self, sheet: Sheet) -> Pairs:
        return Pairs.of((pair for pair in self._unique(sheet, NEIGHBOURS) if pair[0] != pair[1]), 0)

    def _unique(self, sheet: Sheet, layout: Layout) -> dict[tuple[int, int], tuple[tuple[Any, ...], Address]]:
        given: dict[tuple[int, int], tuple[tuple[Any, ...], Address]] = {}
        for one, other, numbers, address in self._entries(sheet, layout):
            earlier, where = given.setdefault((one, other), (numbers, address))
            if earlier != numbers:
                message = f"This pair has another value in row {where[0] + 1}. Keep one of the two."
                self._findings.fault(sheet.place(*address), message)
        return given

    def _entries(self, sheet: Sheet, layout: Layout) -> Iterator[Entry]:
        if not sheet.rows:
            return
        header = header_row(sheet, layout, self._choices)
        required = [column.name for column in layout.columns[: layout.required]]
        table = Table(sheet, 0, self._findings)
        if header is not None:
            table = matched(sheet, header, layout, self._choices, self._findings)
        if not (missing := [name for name in required if name not in table.columns]):
            self.header_rows[sheet.title] = table.header
            report_columns(table, layout)
            yield from self._listed(table, layout)
        elif layout is not NEIGHBOURS and len(table.columns) < 2 and (top := self._matrix_header(sheet)) is not None:
            self.header_rows[sheet.title] = top
            self._findings.note(sheet.name, "Read as a matrix.")
            yield from self._matrix(Table(sheet, top, self._findings), layout)
        else:
            self._findings.fault(
                sheet.place(table.header, 0),
                f"There is no column {listed(missing)}. Give the sheet the headers {listed(required)}, or name "
                f'one with --column "{layout.title} {missing[0]}=HEADER".',
            )

    def _listed(self, table: Table, layout: Layout) -> Iterator[Entry]:
        ends = [table.columns[column.name] for column in layout.columns[:2]]
        numbers = [
            (table.columns.get(column.name), column.parse, column.name if n < layout.required else None)
            for n, column in enumerate(layout.columns[2:], start=2)
        ]
        for row in table.rows:
            one, other = self._cell(table, row, ends[0]), self._cell(table, row, ends[1])
            found = tuple(table.value(row, *number) or 0 for number in numbers)
            if one is not None and other is not None:
                yield one, other, found, (row, (numbers[0][0] if numbers else 0) or 0)

    def _matrix_header(self, sheet: Sheet) -> int | None:
        """The first row that is mostly names of cells, after its corner."""
        for r in filled_rows(sheet):
            words = [values.text(word) for word in sheet.rows[r][1:] if word is not None]
            if 2 * sum(word in self._index for word in words) >= len(words) > 0:
                return r
        return None

    def _matrix(self, table: Table, layout: Layout) -> Iterator[Entry]:
        sheet, padding = table.sheet, (0,) * (len(layout.columns) - 3)
        edge = min((next(c for c, word in enumerate(sheet.rows[r]) if word is not None) for r in table.rows), default=0)
        if sheet.get(table.header, edge) is not None and values.text(sheet.get(table.header, edge)) in self._index:
            message = "A matrix needs the cells' names along its top and down its left edge. Add what is missing."
            self._findings.fault(sheet.place(table.header, edge), message)
            return
        filled = {c for r in (table.header, *table.rows) for c, word in enumerate(sheet.rows[r]) if word is not None}
        others = {c: self._cell(table, table.header, c) for c in sorted(filled) if c > edge}
        for row in table.rows:
            one = self._cell(table, row, edge)
            for c, other in others.items():
                if one is None or other is None or sheet.get(row, c) == "-":
                    continue
                number = table.value(row, c, layout.columns[2].parse)
                if number is not None and (number or one == other or layout is SEPARATIONS):
                    yield one, other, (number, *padding), (row, c)

    def _cell(self, table: Table, row: int, column: int) -> int | None:
        name = table.value(row, column, values.text, required="cell's name")
        if name in self._index and name not in self._cells.repeated:
            return self._index[name]
        if name is not None and (table.sheet.title, name) not in self._refused:
            self._refused.add((table.sheet.title, name))
            self._findings.fault(table.sheet.place(row, column), self._complaint(name))
        return None

    def _complaint(self, name: str) -> str:
        cells = self._cells.table.sheet.name
        if name in self._cells.repeated:
            rows = listed(row + 1 for row in self._cells.repeated[name])
            return f"{shown(name)} could be any of rows {rows} of {cells}. Give each of those its own name."
        near = None
        if len(self._refused) <= _SUGGESTIONS:
            near = next((known for known in self._index if known.lstrip("0") == name.lstrip("0")), None)
            near = near or closest(name, self._index)
        advice = f"Did you mean {shown(near)}?" if near else "Add it there, or remove it here."
        return f"There is no cell {shown(name)} in {cells}. {advice}"
