"""Changing some cells of a worksheet, and nothing else in it."""

from collections.abc import Iterable, Mapping

from lxml import etree

from pyomo_cell.io.formats.sheet import Address, reference
from pyomo_cell.io.formats.xlsx.package import MAIN, Element, address_of, numbered_cells, parsed, tag
from pyomo_cell.io.formats.xlsx.pages import content_xml
from pyomo_cell.io.formats.xlsx.styles import Styles


def amend(sheet: Element, changes: Mapping[Address, object], marks: Mapping[Address, str], styles: Styles) -> list[str]:
    """Returns the cells whose formulas had to give way to values."""
    data, rows, cells = sheet.find(tag("sheetData")), dict[int, Element](), dict[Address, Element]()
    for r, row, own in numbered_cells(data):
        rows[r] = row
        cells |= {(r, c): cell for c, cell in own.items()}
    replaced = _free_from_formulas(cells, changes)
    for r, c in sorted({*changes, *marks}):
        old = cells.get((r, c))
        model = cells.get((r, c - 1)) if old is None else old  # A new column looks like the one before it.
        style = 0 if model is None else int(model.get("s", 0))
        if (r, c) in changes or old is None:
            value = changes.get((r, c))
            cells[r, c] = parsed(f'<c xmlns="{MAIN}"{content_xml(value)}</c>'.encode())
            style = styles.like(style if old is not None or isinstance(value, str) else 0, "", isinstance(value, str))
        cells[r, c].set("s", str(styles.like(style, marks.get((r, c), ""), as_text=False)))
        rows.setdefault(r, etree.Element(tag("row")))
    _put_in_order(data, rows, cells, {r for r, _ in (*changes, *marks)})
    for dimension in sheet.iterfind(tag("dimension")):
        dimension.set("ref", f"A1:{reference(max(rows, default=0), max((c for _, c in cells), default=0))}")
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


def _free_from_formulas(cells: dict[Address, Element], changed: Iterable[Address]) -> list[str]:
    """A cell can hold the formula of others. Shared ones get a copy each, and an array keeps its values."""
    formulas = {at: formula for at, cell in cells.items() if (formula := cell.find(tag("f"))) is not None}
    changed = set(changed)
    replaced = changed & formulas.keys()
    for at, formula in formulas.items():
        if formula.get("t") == "shared" and formula.text and at in changed and formula.get("si") is not None:
            _unshare(at, formula, formulas)
        elif formula.get("t") in ("array", "dataTable") and changed.intersection(_covered(formula.get("ref"))):
            replaced.add(at)
            cells[at].remove(formula)
            cells[at].attrib.pop("cm", None)
    return [reference(*at) for at in sorted(replaced)]


def _unshare(origin: Address, master: Element, formulas: dict[Address, Element]) -> None:
    from openpyxl.formula.translate import Translator

    translator, group = Translator(f"={master.text}", reference(*origin)), master.get("si")
    for at, formula in formulas.items():
        if formula.get("t") == "shared" and formula.get("si") == group:
            formula.attrib.clear()
            formula.text = translator.translate_formula(reference(*at)).removeprefix("=")


def _covered(area: str) -> Iterable[Address]:
    corners = [address_of(corner) for corner in area.split(":")]
    (top, left), (bottom, right) = corners[0], corners[-1]
    return ((r, c) for r in range(top, bottom + 1) for c in range(left, right + 1))
