"""Rows are inserted into a worksheet or removed from it, and everything that points at its cells follows."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from pyomo_cell.io.formats.xlsx.formulas import LOST, areas_replaced
from pyomo_cell.io.formats.xlsx.package import Element, Package, address_of, tag
from pyomo_cell.io.formats.xlsx.pages import MOST_ROWS

_ROW_NUMBER = re.compile(r"\d+")
_SHAPE = re.compile(rb"(?s)<(\w+:shape)\s.*?</\1>")
_ROW_OF_A_SHAPE = re.compile(rb"(?<=:Row>)\s*\d+(?=\s*</)")

# The elements of a worksheet, and of its tables and comments, that hold for an area and go with it.
_TIED_TO_AN_AREA = (
    *("mergeCell", "hyperlink", "conditionalFormatting", "dataValidation", "ignoredError", "protectedRange"),
    *("sortState", "sortCondition", "comment", "threadedComment"),
)
# These lists may not be empty.
_LISTS = ("mergeCells", "hyperlinks", "dataValidations", "ignoredErrors", "protectedRanges")


@dataclass(frozen=True)
class RowMoves:
    """`added` rows are inserted above the row `end`, and the rows in `removed`, which lie above that, go.

    The table's data runs from the row `start` to the row before `end`. Rows count from 0, and `removed` is sorted.
    """

    start: int
    end: int
    added: int = 0
    removed: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)

    def row(self, old: int) -> int:
        """Where a row goes. A removed row gives its place to the next."""
        new = old - bisect_left(self.removed, old)
        if old >= self.end:
            new += self.added
        return min(new, MOST_ROWS - 1)

    def removes(self, row: int) -> bool:
        return bisect_right(self.removed, row) > bisect_left(self.removed, row)

    @property
    def new_rows(self) -> range:
        first = self.end - len(self.removed)
        return range(first, first + self.added)

    def area(self, area: str, may_grow: bool = True) -> str | None:
        """Where an area such as $A$2:$C$9 goes, or None if all of its rows are removed.

        One that covers all of the data takes the new rows in, so that a total or a lookup still covers all.
        """
        rows = [int(number) - 1 for number in _ROW_NUMBER.findall(area)]
        if not rows:
            return area
        top = min(rows)
        bottom = max(rows)
        new_bottom = self.row(bottom) - self.removes(bottom)
        if may_grow and len(rows) == 2 and top <= self.start and bottom == self.end - 1:
            new_bottom += self.added
        if new_bottom < self.row(top):
            return None
        ends = iter([self.row(top), new_bottom])
        return _ROW_NUMBER.sub(lambda _: str(next(ends) + 1), area)


def move_formulas(xml: Element, own_title: str, title: str, moves: RowMoves) -> list[Element]:
    """Follow the `moves` of the sheet `title` in the cells of a worksheet whose own rows have not moved yet.

    A formula that points at a removed row gives way to its value. Returns the cells of those.
    """
    flattened = []
    for formula in list(xml.iter(tag("f"))):
        cell = formula.getparent()
        row = address_of(cell.get("r", "A1"))[0]
        if own_title == title and moves.removes(row):
            continue
        # A running total in the last row covers all of the data too, and must not take in the rows below it.
        is_in_the_data = own_title == title and moves.start <= row < moves.end
        formula.text, has_lost_a_row = moved_formula(formula.text, own_title, title, moves, is_in_the_data)
        if has_lost_a_row:
            cell.remove(formula)
            cell.attrib.pop("cm", None)
            flattened.append(cell)
        elif own_title == title and formula.get("ref"):
            formula.set("ref", moves.area(formula.get("ref"), may_grow=False))
    return flattened


def moved_formula(
    formula: str | None, own_title: str, title: str, moves: RowMoves, is_in_the_data: bool = False
) -> tuple[str | None, bool]:
    """A formula of the sheet `own_title` after the moves of the sheet `title`, and whether it lost an area."""
    if not formula:
        return formula, False

    def moved(area: str) -> str:
        has_a_fixed_end = re.search(r"\$\d+$", area) is not None
        return moves.area(area, may_grow=has_a_fixed_end or not is_in_the_data) or LOST

    new = areas_replaced(formula, own_title, title, moved)
    return new, new.count(LOST) > formula.count(LOST)


def move_rules(xml: Element, own_title: str, title: str, moves: RowMoves) -> None:
    """The formulas of conditional formats, validations and charts.

    A rule is written for the first cell that it holds for. If that cell's row goes, the next takes its place.
    """

    def moved(area: str) -> str:
        return moves.area(area) or _ROW_NUMBER.sub(lambda row: str(moves.row(int(row[0]) - 1) + 1), area)

    for element in xml.iter("{*}formula", "{*}formula1", "{*}formula2", "{*}f"):
        if element.text and element.tag != tag("f"):
            element.text = areas_replaced(element.text, own_title, title, moved)


def move_attachments(package: Package, part: str, moves: RowMoves) -> None:
    """The merged cells, links, formats, validations and comments of the worksheet whose rows move."""
    others = [other for kind in ("table", "comments", "threadedComment") for other in package.linked(part, kind)]
    for xml in map(package.xml, (part, *others)):
        for element in list(_named(xml, _TIED_TO_AN_AREA)):
            _move_area(element, moves)
        for entries in list(_named(xml, _LISTS)):
            if not len(entries):
                entries.getparent().remove(entries)
            elif "count" in entries.attrib:
                entries.set("count", str(len(entries)))
    for drawing in package.linked(part, "vmlDrawing"):
        package.put(drawing, _SHAPE.sub(lambda shape: _moved_comment_box(shape[0], moves), package.raw(drawing)))


def _named(xml: Element, names: tuple[str, ...]) -> Iterator[Element]:
    return xml.iter(*(f"{{*}}{name}" for name in names))  # type: ignore[no-any-return]


def _move_area(element: Element, moves: RowMoves) -> None:
    may_grow = etree.QName(element).localname not in ("mergeCell", "hyperlink")

    def moved(areas: str) -> str:
        return " ".join(filter(None, (moves.area(area, may_grow) for area in areas.split())))

    for name in {"ref", "sqref"}.intersection(element.attrib):
        element.set(name, moved(element.get(name)))
        if not element.get(name):
            element.getparent().remove(element)
    for areas in element.iterfind("{*}sqref"):  # The form of Excel 2010 and later.
        areas.text = moved(areas.text) or areas.text


def _moved_comment_box(shape: bytes, moves: RowMoves) -> bytes:
    """These drawings are often not well-formed XML, so they are edited as text."""
    row = _ROW_OF_A_SHAPE.search(shape)
    if row is None:
        return shape
    if moves.removes(int(row[0])):
        return b""
    return _ROW_OF_A_SHAPE.sub(b"%d" % moves.row(int(row[0])), shape)
