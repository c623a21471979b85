"""A workbook to be written: an empty one or the planner's own, with sheets added, amended and removed."""

import io
import re
import zipfile
from collections.abc import Iterable

from lxml import etree

from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.sheet import Sheet, Workbook, column_letters
from pyomo_cell.io.formats.xlsx.amending import Amendment, Worksheet, resize_tables
from pyomo_cell.io.formats.xlsx.formulas import unshare_all
from pyomo_cell.io.formats.xlsx.moving_rows import RowMoves, move_attachments, move_formulas, move_rules, moved_formula
from pyomo_cell.io.formats.xlsx.package import CONTENT_TYPES, LINKS, MAIN, Element, Package, parsed, tag
from pyomo_cell.io.formats.xlsx.pages import Page, page_xml
from pyomo_cell.io.formats.xlsx.styles import EMPTY_STYLE_SHEET, Styles

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_CELL_FORMULA = re.compile(rb"[<:]f[\s>]")
_ANY_FORMULA = re.compile(rb"[<:](f|formula[12]?)[\s>]")
_SELECTED = re.compile(rb'(sheetView\s[^<>]*)tabSelected="(?:1|true)"')
_BYTES_BEFORE_THE_ROWS = 10_000
_EMPTY_BOOK = {
    CONTENT_TYPES: f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="xml" ContentType="application/xml"/>'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_KIND}.sheet.main+xml"/>'
    f'<Override PartName="/xl/styles.xml" ContentType="{_KIND}.styles+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">'
    f'<Relationship Id="rId1" Type="{LINKS}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
    "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}">'
    "<bookViews><workbookView/></bookViews><sheets/></workbook>",
    "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}/relationships">'
    f'<Relationship Id="rId1" Type="{LINKS}/styles" Target="styles.xml"/></Relationships>',
    "xl/styles.xml": EMPTY_STYLE_SHEET.decode(),
}
# The order that the format asks of a workbook's first elements.
_ORDER = [
    *("fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr", "workbookProtection"),
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr"),
]


class Book:
    def __init__(self, origin: Workbook | None = None) -> None:
        self._origin = origin
        self._package = package = Package((origin and origin.data) or _empty_book())
        if not package.linked(package.workbook_part, "styles"):
            package.add("styles", parsed(EMPTY_STYLE_SHEET))
        self._styles = Styles(package.xml(package.linked(package.workbook_part, "styles")[0]))
        self._sheets = self._element("sheets")
        # A name that belongs to one sheet says so by the sheet's place, which is about to change.
        names = package.workbook.iterfind("{*}definedNames/{*}definedName[@localSheetId]")
        self._owners = {name: self._sheets[int(name.get("localSheetId"))] for name in names}
        self._own_parts = package.sheet_parts()
        self._amended = set[str]()
        self._in_front = 0

    @property
    def titles(self) -> list[str]:
        return [sheet.get("name") for sheet in self._sheets]

    def has(self, sheet: Sheet) -> bool:
        return self._origin is not None and sheet.origin is self._origin

    def free_title(self, title: str, reserved: Iterable[str] = ()) -> str:
        title = re.sub(r"[\[\]:*?/\\]", "_", title)[:31].strip("'") or "Sheet"
        taken = [other.lower() for other in (*self.titles, *reserved)]
        candidates = (title if n == 1 else f"{title[:25]} ({n})" for n in range(1, len(taken) + 2))
        return next(candidate for candidate in candidates if candidate.lower() not in taken)

    def add(self, page: Page, in_front: bool = False) -> None:
        """Pages `in_front` come before the planner's own sheets, in the order in which they are added."""
        title = self.free_title(page.title)
        place = self._in_front if in_front else len(self._sheets)
        link = self._package.add("worksheet", page_xml(page, self._styles, selected=place == 0))
        number = 1 + max((int(sheet.get("sheetId")) for sheet in self._sheets), default=0)
        sheet = etree.Element(
            tag("sheet"), {"name": title, "sheetId": str(number), f"{{{LINKS}}}id": link}, {"r": LINKS}
        )
        self._sheets.insert(place, sheet)
        self._in_front += in_front
        if page.header is not None and page.grid.size:
            top = page.header + 1
            (height, width) = page.grid.shape
            self._name(sheet, "_xlnm._FilterDatabase", f"$A${top}:${column_letters(width - 1)}${height}", hidden="1")
            self._name(sheet, "_xlnm.Print_Titles", f"${top}:${top}")

    def remove(self, titles: Iterable[str]) -> None:
        for title in titles:
            self._package.remove(self._own_parts.pop(title))
            self._sheets.remove(self._sheets[self.titles.index(title)])

    @property
    def has_macros(self) -> bool:
        return bool(self._package.linked(self._package.workbook_part, "vbaProject"))

    @property
    def has_formulas(self) -> bool:
        return any(_CELL_FORMULA.search(self._package.raw(part)) for part in self._own_parts.values())

    def amend(self, sheet: Sheet, amendment: Amendment) -> list[str]:
        """Returns the cells whose formulas had to give way to values."""
        if not (amendment.changes or amendment.marks or amendment.moves):
            return []
        package = self._package
        part = self._own_parts[sheet.title]
        self._amended.add(sheet.title)
        worksheet = Worksheet(package.xml(part), self._styles)
        replaced = worksheet.free_from_formulas(sheet, amendment, self._holds_only_values)
        names = package.workbook.findall("{*}definedNames/{*}definedName")
        filters = [name for name in names if name.get("name") == "_xlnm._FilterDatabase" and self._owns(sheet, name)]
        if amendment.moves:
            replaced += self._move_references(sheet.title, amendment.moves, [n for n in names if n not in filters])
        worksheet.amend(amendment)
        tables = [package.xml(table) for table in package.linked(part, "table")]
        resize_tables(package.xml(part), tables, filters, sheet, amendment)
        return replaced

    def _move_references(self, title: str, moves: RowMoves, names: list[Element]) -> list[str]:
        """In all of the workbook. Returns the cells whose formulas pointed at a removed row."""
        package = self._package
        replaced = []
        for own_title, part in self._own_parts.items():
            if package.is_parsed(part) or _ANY_FORMULA.search(package.raw(part)):
                unshare_all(package.xml(part))
                prefix = "" if own_title == title else f"{own_title}!"
                cells = move_formulas(package.xml(part), own_title, title, moves)
                replaced += [prefix + cell.get("r") for cell in cells]
                move_rules(package.xml(part), own_title, title, moves)
        for name in names:
            name.text, has_lost_a_row = moved_formula(name.text, "", title, moves)
            if has_lost_a_row and not name.get("name").startswith("_xlnm"):
                raise InputError(
                    f"The name {name.get('name')} stands for a row that the plan removes.",
                    fix="Remove that name first.",
                    at=title,
                )
        for chart in package.parts_like(r"xl/charts/chart\w*\.xml"):
            move_rules(package.xml(chart), "", title, moves)
        for pivot in package.parts_like(r"xl/pivotCache/pivotCacheDefinition\d*\.xml"):
            for data in package.xml(pivot).iterfind(".//{*}worksheetSource[@ref]"):
                if data.get("sheet") == title:
                    data.set("ref", moves.area(data.get("ref")) or data.get("ref"))
        move_attachments(package, self._own_parts[title], moves)
        return replaced

    def _owns(self, sheet: Sheet, name: Element) -> bool:
        return name in self._owners and self._owners[name].get("name") == sheet.title

    def _holds_only_values(self, title: str) -> bool:
        part = self._own_parts.get(title)
        return part is not None and title not in self._amended and not _CELL_FORMULA.search(self._package.raw(part))

    def as_bytes(self, with_macros: bool = False) -> bytes:
        package = self._package
        for name, sheet in self._owners.items():
            if sheet.getparent() is None:
                name.getparent().remove(name)
            else:
                name.set("localSheetId", str(self._sheets.index(sheet)))
        for names in package.workbook.findall(tag("definedNames")):
            if not len(names):
                package.workbook.remove(names)
        if self._in_front:
            self._open_on_the_first_sheet()
        # An .xlsx file may hold no macros, and the spreadsheet makes its chain of formulas anew.
        for kind in ("calcChain",) if with_macros else ("vbaProject", "calcChain"):
            for part in package.linked(package.workbook_part, kind):
                package.remove(part)
        for entry in package.xml(CONTENT_TYPES):
            if entry.get("PartName") == f"/{package.workbook_part}":
                entry.set("ContentType", _WITH_MACROS if with_macros else f"{_KIND}.sheet.main+xml")
        if self._amended:
            self._element("calcPr").set("fullCalcOnLoad", "1")
        return package.as_bytes()

    def _open_on_the_first_sheet(self) -> None:
        """Sheets that stayed selected would be edited along with it."""
        views = self._element("bookViews")
        for view in views if len(views) else [etree.SubElement(views, tag("workbookView"))]:
            view.attrib.update({"activeTab": "0", "firstSheet": "0"})
        for part in self._own_parts.values():
            if self._package.is_parsed(part):
                for view in self._package.xml(part).iterfind("{*}sheetViews/{*}sheetView"):
                    view.attrib.pop("tabSelected", None)
            elif _SELECTED.search(start := self._package.raw(part, _BYTES_BEFORE_THE_ROWS)):
                rest = self._package.raw(part)[len(start) :]
                self._package.put(part, [_SELECTED.sub(rb"\1", start), rest])

    def _name(self, sheet: Element, name: str, area: str, **attributes: str) -> None:
        entry = etree.SubElement(self._element("definedNames"), tag("definedName"), {"name": name, **attributes})
        entry.text = "'{}'!{}".format(sheet.get("name").replace("'", "''"), area)
        self._owners[entry] = sheet

    def _element(self, name: str) -> Element:
        """One of the workbook's first elements, added in its place if it is missing."""
        workbook = self._package.workbook
        if (element := workbook.find(tag(name))) is None:
            earlier = _ORDER[: _ORDER.index(name)]
            place = sum(etree.QName(child).localname in earlier for child in workbook.iterchildren("*"))
            workbook.insert(place, element := etree.Element(tag(name)))
        return element


def workbook_bytes(pages: Iterable[Page]) -> bytes:
    book = Book()
    for page in pages:
        book.add(page)
    return book.as_bytes()


def _empty_book() -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for part, xml in _EMPTY_BOOK.items():
            archive.writestr(part, xml)
    return file.getvalue()
