"""Reading .xlsx files. Calamine gives the values, and leaves out errors and formats, which are looked up here."""

import io
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from lxml import etree
from python_calamine import CalamineWorkbook, SheetTypeEnum

from pyomo_cell.io.formats.sheet import Address, Damaged, Sheet, Workbook, require_room, tidied, with_changes
from pyomo_cell.io.formats.xlsx.package import MAIN, Element, Package, address_of, numbered_cells

_TELLING_FORMAT = re.compile(r"00+|#,#+0")  # A name with leading zeros; a list that became one number.
_BUILT_IN_FORMATS = {"3": "#,##0"}
# A sheet is under `limits.VALUES_OF_A_SHEET` if it has no address beyond one of these corners.
_BEYOND_N_1999999 = re.compile(rb' r="(?:[O-Z]|[A-Z](?:[A-Z]|[2-9]\d{6}|\d{8}))')
_BEYOND_JZ_99999 = re.compile(rb' r="(?:[K-Z][A-Z]|[A-Z](?:\d{6}|[A-Z](?:[A-Z]|\d{6})))')
_DAMAGE = re.compile(rb't="e"|f(?:>|\s[^<>]*/>)(?:<[\w:]*v\s*/>|<[\w:]*v></[\w:]*v>)?</[\w:]*c>')


class _Marks(NamedTuple):
    damaged: dict[Address, object]
    number_formats: dict[Address, str]


def read_xlsx(data: bytes, name: str, made_from: Sequence[Sheet] | None = None) -> list[Sheet]:
    """A file that we have just `made_from` some sheets fits in memory, and may hold some of them unchanged."""
    package = Package(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_xml = package.workbook_part.endswith(".xml")
    can_be_amended = is_xml and package.workbook.tag.startswith(f"{{{MAIN}}}")
    origin = Workbook(data if can_be_amended else None, may_have_formulas=True)
    parts, formats = (package.sheet_parts(), _telling_formats(package)) if is_xml else ({}, {})
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {sheet.title: replace(sheet, file=name, origin=origin) for sheet in _unchanged(made_from or (), package)}
    with ThreadPoolExecutor(1) as parser:  # Calamine parses one sheet while Python works on another.
        pending = []
        for title in (title for title in titles if title not in sheets):
            xml = cache(partial(package.raw, parts[title])) if is_xml else bytes
            if made_from is None:
                _require_room_for(xml(), name)
            parsed = parser.submit(book.get_sheet_by_name, title)
            pending.append((title, parsed, _marks(xml(), formats, name)))
        while pending:
            title, parsed, marks = pending.pop(0)
            grid = tidied(parsed.result().to_python(skip_empty_area=False))
            if marks.damaged:
                grid = with_changes(grid, marks.damaged)
            sheets[title] = Sheet(name, title, grid, origin, marks.number_formats)
    return [sheets[title] for title in titles]


def _unchanged(sheets: Sequence[Sheet], package: Package) -> Iterator[Sheet]:
    """Those that have the same bytes in the package as in their own workbook, with the same texts and formats."""
    for origin in {sheet.origin for sheet in sheets if isinstance(sheet.origin, Workbook)}:
        if origin.data is not None:
            before = _fingerprints(Package(origin.data))
            alike = {title for title, own in _fingerprints(package).items() if before.get(title) == own}
            yield from (sheet for sheet in sheets if sheet.origin is origin and sheet.title in alike)


def _fingerprints(package: Package) -> dict[str, object]:
    texts = [package.checksum(part) for part in package.linked(package.workbook_part, "sharedStrings")]
    formats = _telling_formats(package)
    return {title: (package.checksum(part), texts, formats) for title, part in package.sheet_parts().items()}


def _require_room_for(xml: bytes, name: str) -> None:
    if _BEYOND_N_1999999.search(xml) and _BEYOND_JZ_99999.search(xml):
        require_room(*_extent(xml), name)


def _telling_formats(package: Package) -> dict[str, str]:
    """By the number of the style that has them."""
    found = {}
    for styles in map(package.xml, package.linked(package.workbook_part, "styles")):
        own = {entry.get("numFmtId"): entry.get("formatCode") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
        for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if _TELLING_FORMAT.fullmatch(code := (_BUILT_IN_FORMATS | own).get(style.get("numFmtId"), "")):
                found[str(n)] = code
    return found


def _marks(xml: bytes, formats: dict[str, str], name: str) -> _Marks:
    """Most sheets have none, which a search of their bytes shows far sooner than parsing them."""
    marks = _Marks({}, {})
    may_be_damaged = (b'"e"' in xml or b"f>" in xml) and _DAMAGE.search(xml)
    if may_be_damaged or any(f's="{style}"'.encode() in xml for style in formats):
        rows = (row for _, row in etree.iterparse(io.BytesIO(xml), tag="{*}row", resolve_entities=False))
        for r, row, cells in numbered_cells(rows):
            for c, cell in cells.items():
                if cell.get("s") in formats:
                    marks.number_formats[r, c] = formats[cell.get("s")]
                if damage := _damage(cell):
                    require_room(r + 1, c + 1, name)
                    marks.damaged[r, c] = damage
            row.clear()
    return marks


def _damage(cell: Element) -> Damaged | None:
    if cell.get("t") == "e":
        return Damaged(cell.findtext("{*}v") or "#N/A")
    formula = cell.find("{*}f")
    if formula is not None and not cell.findtext("{*}v") and cell.get("t") not in ("str", "inlineStr"):
        return Damaged(f"={formula.text or ''}")
    return None


def _extent(xml: bytes) -> tuple[int, int]:
    """The rows and columns up to the last value. Calamine would end the process if they did not fit in memory."""
    height = width = start = 0
    for row_end in re.finditer(rb"row>", xml):
        if (value := max(xml.rfind(b"v>", start, row_end.start()), xml.rfind(b"is>", start, row_end.start()))) >= 0:
            at = xml.rfind(b' r="', start, value) + 4
            if reference := re.match(rb"[A-Z]+\d+", xml[at : at + 12]):
                r, c = address_of(reference[0].decode())
                height = max(height, r + 1)
                width = max(width, c + 1)
        start = row_end.end()
    return height, width
