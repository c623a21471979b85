"""Changing some cells of a worksheet, adding and removing rows, and nothing else in it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from typing import NamedTuple

from lxml import etree

from pyomo_cell.io.formats.sheet import Address, Sheet, column_letters, reference
from pyomo_cell.io.formats.xlsx.formulas import affected, corners, filled_down, unshare
from pyomo_cell.io.formats.xlsx.moving_rows import RowMoves
from pyomo_cell.io.formats.xlsx.package import MAIN, Element, numbered_cells, parsed, tag
from pyomo_cell.io.formats.xlsx.pages import content_xml, is_number
from pyomo_cell.io.formats.xlsx.styles import Styles


class NewRow(NamedTuple):
    """Its `values` and `marks` by column. It takes its look from the row `like`."""

    like: int | None
    values: Mapping[int, object]
    marks: Mapping[int, str]


class Amendment(NamedTuple):
    """Addresses are those of the sheet as it was read."""

    changes: dict[Address, object]
    marks: dict[Address, str]
    header: int | None
    new_columns: list[str]
    new_rows: list[NewRow]
    moves: RowMoves
    planned: Collection[int]
    """The columns that hold the plan. No formula there may change its value later."""
    following: Collection[Address]
    """The changes to cells that follow from the plan. A formula there stays, with the new value as its last."""
    unread: Collection[int]
    """The columns that the network does not come from. Their formulas are filled down into new rows."""


class Worksheet:
    """The rows and cells of a worksheet's XML, by address."""

    def __init__(self, xml: Element, styles: Styles) -> None:
        self._xml = xml
        self._styles = styles
        self._rows: dict[int, Element] = {}
        self._cells: dict[Address, Element] = {}
        self._touched: set[int] = set()
        for r, row, cells in numbered_cells(xml.find(tag("sheetData"))):
            self._rows[r] = row
            self._cells |= {(r, c): cell for c, cell in cells.items()}

    def free_from_formulas(self, sheet: Sheet, amendment: Amendment, is_fixed: Callable[[str], bool]) -> list[str]:
        """Formulas in changed cells give way to values, and so do those in planned columns that could follow a change.

        An array keeps its values. Returns the references of those cells.
        """
        formulas = {at: formula for at, cell in self._cells.items() if (formula := cell.find(tag("f"))) is not None}
        changed = set(amendment.changes)
        in_the_plan = {at for at, f in formulas.items() if any(c in amendment.planned for _, c in _covered(at, f))}
        if in_the_plan or amendment.moves or changed & formulas.keys():
            unshare(formulas)
        if formulas:
            changed.update((r, c) for r in amendment.moves.removed for c in range(sheet.width))
        replaced = {at for at, f in formulas.items() if not changed.isdisjoint(_covered(at, f))}
        replaced -= {at for at in amendment.following if at in formulas and len(_covered(at, formulas[at])) == 1}
        if in_the_plan and changed:
            texts = {at: formula.text or "" for at, formula in formulas.items()}
            replaced |= in_the_plan & affected(texts, changed, sheet.title, cache(is_fixed))
        replaced = {at for at in replaced if not amendment.moves.removes(at[0]) or len(_covered(at, formulas[at])) > 1}
        for at in replaced:
            cell = self._cells[at]
            cell.remove(formulas[at])
            cell.attrib.pop("cm", None)
            if cell.get("t") == "str" and at not in changed:
                self._put(at, sheet.get(*at))
        return [reference(*at) for at in sorted(replaced)]

    def amend(self, amendment: Amendment) -> None:
        for at in sorted(amendment.changes):
            self._put(at, amendment.changes[at])
        for at, mark in sorted(amendment.marks.items()):
            self._mark(at, mark)
        if amendment.moves:
            self._move_rows(amendment)
        self._put_in_order()

    def _put(self, at: Address, value: object) -> None:
        old = self._cells.get(at)
        is_text = isinstance(value, str)
        model = old
        if old is None and is_text:  # A new column looks like the one before it.
            model = self._cells.get((at[0], at[1] - 1))
        cell = _cell_of(value)
        cell.set("s", str(self._styles.like(_style_of(model), "", is_text)))
        if old is not None and is_number(value) and (formula := old.find(tag("f"))) is not None:
            cell.insert(0, formula)
        self._cells[at] = cell
        self._touched.add(at[0])

    def _mark(self, at: Address, mark: str) -> None:
        if at not in self._cells:
            self._put(at, None)
        cell = self._cells[at]
        cell.set("s", str(self._styles.like(_style_of(cell), mark, as_text=False)))

    def _move_rows(self, amendment: Amendment) -> None:
        moves = amendment.moves
        old_cells = self._cells
        removed = set(moves.removed)
        for r in removed & self._rows.keys():
            self._rows[r].getparent().remove(self._rows[r])
        place = {r: moves.row(r) for r in {*self._rows, *self._touched} - removed}
        self._rows = {place[r]: row for r, row in self._rows.items() if r in place}
        self._cells = {(place[r], c): cell for (r, c), cell in old_cells.items() if r in place}
        self._touched = {place[r] for r in self._touched - removed}
        letters = cache(column_letters)
        for (r, c), cell in self._cells.items():
            cell.set("r", f"{letters(c)}{r + 1}")
        for r, new in zip(moves.new_rows, amendment.new_rows, strict=True):
            self._touched.add(r)
            for c in sorted({*new.values, *amendment.unread}):
                model = None if new.like is None else old_cells.get((new.like, c))
                cell = self._cell_like(model, new.values.get(c))
                if new.like is not None and new.like not in removed and c in amendment.unread:
                    cell = _with_the_formula_of(model, cell, rows_down=r - moves.row(new.like))
                self._cells[r, c] = cell
            for c, mark in new.marks.items():
                self._mark((r, c), mark)

    def _cell_like(self, model: Element | None, value: object) -> Element:
        cell = _cell_of(value)
        cell.set("s", str(self._styles.like(_style_of(model), "", isinstance(value, str))))
        return cell

    def _put_in_order(self) -> None:
        rows = self._rows
        for r in self._touched:
            if r not in rows:
                rows[r] = etree.Element(tag("row"))
            rows[r].attrib.pop("spans", None)
            rows[r][:] = []
        for r, c in sorted(at for at in self._cells if at[0] in self._touched):
            self._cells[r, c].set("r", reference(r, c))
            rows[r].append(self._cells[r, c])
        previous: Element = None
        for r, row in sorted(rows.items()):
            row.set("r", str(r + 1))
            is_new = row.getparent() is None
            if is_new and previous is None:
                self._xml.find(tag("sheetData")).insert(0, row)
            elif is_new:
                previous.addnext(row)
            previous = row
        last_cell = reference(max(rows, default=0), max((c for _, c in self._cells), default=0))
        for dimension in self._xml.iterfind(tag("dimension")):
            dimension.set("ref", f"A1:{last_cell}")


def _cell_of(value: object) -> Element:
    return parsed(f'<c xmlns="{MAIN}"{content_xml(value)}</c>'.encode())


def _style_of(cell: Element | None) -> int:
    return 0 if cell is None else int(cell.get("s", 0))


def _with_the_formula_of(model: Element | None, cell: Element, rows_down: int) -> Element:
    """The cell's value stays as the formula's last, until a spreadsheet program works it out."""
    formula = None if model is None else model.find(tag("f"))
    if formula is None or not formula.text or formula.get("t", "normal") != "normal" or cell.get("t") == "e":
        return cell
    last_value = "".join(cell.itertext())
    if cell.get("t") == "inlineStr" or not last_value:
        cell.set("t", "str")
    cell[:] = []
    etree.SubElement(cell, tag("f")).text = filled_down(formula.text, rows_down)
    etree.SubElement(cell, tag("v")).text = last_value
    return cell


def _covered(at: Address, formula: Element) -> list[Address]:
    if formula.get("t") not in ("array", "dataTable"):
        return [at]
    (top, left), (bottom, right) = corners(formula.get("ref"))
    return [(r, c) for r in range(top, bottom + 1) for c in range(left, right + 1)]


def resize_tables(
    xml: Element, tables: list[Element], filter_names: Iterable[Element], sheet: Sheet, amendment: Amendment
) -> None:
    """Tables and filters lose the removed rows. Those that end where new columns or rows start take them in."""
    for table in tables:
        old_right = corners(table.get("ref"))[1][1]
        table.set("ref", _resized(table.get("ref"), sheet, amendment, least_rows=2))
        if corners(table.get("ref"))[1][1] > old_right:
            _add_table_columns(table.find(tag("tableColumns")), amendment.new_columns)
        for own in table.iterfind(tag("autoFilter")):
            own.set("ref", _resized(own.get("ref", "A1"), sheet, amendment, least_rows=2))
    for own in xml.iterfind(tag("autoFilter")):
        own.set("ref", _resized(own.get("ref", "A1"), sheet, amendment))
    for name in filter_names:
        if "#REF" not in name.text and "," not in name.text:
            title, _, area = name.text.rpartition("!")
            name.text = f"{title}!{_resized(area, sheet, amendment, sign='$')}"


def _resized(area: str, sheet: Sheet, amendment: Amendment, least_rows: int = 1, sign: str = "") -> str:
    """Excel refuses a table without a row under its header, hence `least_rows`."""
    (top, left), (bottom, right) = corners(area)
    moves = amendment.moves
    if top == amendment.header and right == sheet.width - 1:
        right += len(amendment.new_columns)
    new_top = moves.row(top)
    new_bottom = moves.row(bottom) - moves.removes(bottom)
    if bottom == moves.end - 1:
        new_bottom += moves.added
    new_bottom = max(new_bottom, new_top + least_rows - 1)
    return ":".join(f"{sign}{column_letters(c)}{sign}{r + 1}" for r, c in ((new_top, left), (new_bottom, right)))


def _add_table_columns(columns: Element, titles: list[str]) -> None:
    for title in titles:
        number = 1 + max(int(column.get("id")) for column in columns)
        etree.SubElement(columns, tag("tableColumn"), id=str(number), name=title)
    columns.set("count", str(len(columns)))
