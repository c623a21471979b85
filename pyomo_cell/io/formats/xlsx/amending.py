"""Changing some cells of a worksheet, and nothing else in it."""

from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import NamedTuple

from lxml import etree

from pyomo_cell.io.formats.sheet import Address, Sheet, reference
from pyomo_cell.io.formats.xlsx.formulas import affected, corners, unshare, with_rows_inserted
from pyomo_cell.io.formats.xlsx.package import MAIN, Element, numbered_cells, parsed, tag
from pyomo_cell.io.formats.xlsx.pages import content_xml, is_number
from pyomo_cell.io.formats.xlsx.styles import Styles


class Amendment(NamedTuple):
    """Addresses are those after the `new_rows`, a first row and a count, have been inserted."""

    changes: dict[Address, object]
    marks: dict[Address, str]
    header: int | None
    new_columns: list[str]
    new_rows: tuple[int, int]
    planned: Collection[int]
    """The columns that hold the plan. No formula there may change its value later."""
    following: Collection[Address]
    """The changes to cells that follow from the plan. A formula there stays, with the new value as its last."""

    def moves_rows(self, sheet: Sheet) -> bool:
        return self.new_rows[1] > 0 and self.new_rows[0] < sheet.height


def amend(
    xml: Element, sheet: Sheet, amendment: Amendment, styles: Styles, is_fixed: Callable[[str], bool]
) -> list[str]:
    """Returns the cells whose formulas had to give way to values."""
    data, rows, cells = xml.find(tag("sheetData")), dict[int, Element](), dict[Address, Element]()
    for r, row, own in numbered_cells(data):
        rows[r] = row
        cells |= {(r, c): cell for c, cell in own.items()}
    changes, marks, (first_new, count) = dict(amendment.changes), amendment.marks, amendment.new_rows
    replaced = _free_from_formulas(cells, changes, sheet, amendment, is_fixed)
    rows = {r + count * (r >= first_new): row for r, row in rows.items()}
    cells = {(r + count * (r >= first_new), c): cell for (r, c), cell in cells.items()}
    for r, c in sorted({*changes, *marks}):
        old = cells.get((r, c))
        model = cells.get((r, c - 1)) if old is None else old  # A new column looks like the one before it.
        style = 0 if model is None else int(model.get("s", 0))
        if (r, c) in changes or old is None:
            value = changes.get((r, c))
            cells[r, c] = parsed(f'<c xmlns="{MAIN}"{content_xml(value)}</c>'.encode())
            style = styles.like(style if old is not None or isinstance(value, str) else 0, "", isinstance(value, str))
            if old is not None and is_number(value) and (formula := old.find(tag("f"))) is not None:
                cells[r, c].insert(0, formula)
        cells[r, c].set("s", str(styles.like(style, marks.get((r, c), ""), as_text=False)))
        rows.setdefault(r, etree.Element(tag("row")))
    moved = {r for r in rows if count and r >= first_new}
    _put_in_order(data, rows, cells, moved | {r for r, _ in (*changes, *marks)})
    for dimension in xml.iterfind(tag("dimension")):
        dimension.set("ref", f"A1:{reference(max(rows, default=0), max((c for _, c in cells), default=0))}")
    for area in (*xml.iter(tag("mergeCell")), *(f for f in xml.iter(tag("f")) if f.get("ref"))) if count else ():
        area.set("ref", with_rows_inserted(area.get("ref"), "", "", first_new, count))
    return replaced


def _put_in_order(data: Element, rows: dict[int, Element], cells: dict[Address, Element], touched: set[int]) -> None:
    for r, row in rows.items():
        row.set("r", str(r + 1))
        if r in touched:
            row.attrib.pop("spans", None)
            row[:] = []
    for r, c in sorted(address for address in cells if address[0] in touched):
        cells[r, c].set("r", reference(r, c))
        rows[r].append(cells[r, c])
    if len(rows) > len(data):
        data[:] = [rows[r] for r in sorted(rows)]


def _free_from_formulas(
    cells: dict[Address, Element],
    changes: dict[Address, object],
    sheet: Sheet,
    amendment: Amendment,
    is_fixed: Callable[[str], bool],
) -> list[str]:
    """Those in changed cells go, and those in planned columns that could follow a change. An array keeps its values."""
    formulas = {at: formula for at, cell in cells.items() if (formula := cell.find(tag("f"))) is not None}
    changed = {at for at in changes if at[0] < amendment.new_rows[0]}
    in_the_plan = {at for at, f in formulas.items() if any(c in amendment.planned for _, c in _covered(at, f))}
    if in_the_plan or amendment.new_rows[1] or changed & formulas.keys():
        unshare(formulas)
    replaced = {at for at, f in formulas.items() if any(own in changed for own in _covered(at, f))}
    replaced -= {at for at in amendment.following if at in formulas and len(list(_covered(at, formulas[at]))) == 1}
    if in_the_plan and changed:
        texts = {at: formula.text or "" for at, formula in formulas.items()}
        replaced |= in_the_plan & affected(texts, changed, sheet.title, cache(is_fixed))
    for at in replaced:
        cells[at].remove(formulas[at])
        cells[at].attrib.pop("cm", None)
        if cells[at].get("t") == "str" and at[0] < amendment.new_rows[0]:
            changes.setdefault(at, sheet.get(*at))
    return [reference(*at) for at in sorted(replaced)]


def _covered(at: Address, formula: Element) -> Iterable[Address]:
    if formula.get("t") not in ("array", "dataTable"):
        return [at]
    (top, left), (bottom, right) = corners(formula.get("ref"))
    return ((r, c) for r in range(top, bottom + 1) for c in range(left, right + 1))


def grow(xml: Element, tables: list[Element], filter_names: list[Element], sheet: Sheet, amendment: Amendment) -> None:
    """Tables and filters that end where the new columns or rows start take them in."""
    first_new, count = amendment.new_rows

    def grown(area: str, sign: str = "") -> str:
        (top, left), (bottom, right) = corners(area)
        right += len(amendment.new_columns) * (top == amendment.header and right == sheet.width - 1)
        bottom += count * (top < first_new <= bottom + 1)
        return ":".join(
            sign + reference(r, c).replace(str(r + 1), f"{sign}{r + 1}") for r, c in ((top, left), (bottom, right))
        )

    for table in tables:
        columns, (_, (_, right)) = table.find(tag("tableColumns")), corners(table.get("ref"))
        table.set("ref", grown(table.get("ref")))
        for title in amendment.new_columns if corners(table.get("ref"))[1][1] > right else ():
            number = 1 + max(int(column.get("id")) for column in columns)
            etree.SubElement(columns, tag("tableColumn"), id=str(number), name=title)
            columns.set("count", str(len(columns)))
    for own in (element for parent in (xml, *tables) for element in parent.iterfind(tag("autoFilter"))):
        own.set("ref", grown(own.get("ref", "A1")))
    for name in (name for name in filter_names if "#REF" not in name.text and "," not in name.text):
        title, _, area = name.text.rpartition("!")
        name.text = f"{title}!{grown(area, '$')}"
