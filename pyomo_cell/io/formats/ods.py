"""OpenDocument spreadsheets. They are read directly, because the libraries turn error cells into empty ones."""

import datetime
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

from pyomo_cell.io.formats.sheet import Address, Damaged, Sheet, Workbook, require_room, tidied, with_changes

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_WHITESPACE = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}


def read_ods(archive: zipfile.ZipFile, name: str) -> Iterator[Sheet]:
    table = _Table(name)
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-row":
            table.add(element)
            element.clear()
        elif element.tag == _TABLE + "table":
            yield table.as_sheet(element.get(_TABLE + "name", ""))
            table = _Table(name)


class _Table:
    """The values of the rows so far. The file gives a run of equal rows or cells once, with its length."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._found: dict[Address, object] = {}
        self._height = 0
        self._widest = 0
        self._has_formulas = False

    def add(self, row: ElementTree.Element) -> None:
        top = self._height
        self._height += int(row.get(_TABLE + "number-rows-repeated", 1))
        right = 0
        for cell in row:
            left = right
            right += int(cell.get(_TABLE + "number-columns-repeated", 1))
            self._has_formulas |= _TABLE + "formula" in cell.attrib
            if (value := _value(cell)) is not None:
                self._widest = max(self._widest, right)
                require_room(self._height, self._widest, self._file)
                self._found |= {(r, c): value for r in range(top, self._height) for c in range(left, right)}

    def as_sheet(self, title: str) -> Sheet:
        grid = tidied(with_changes(np.empty((0, 0), dtype=object), self._found))
        return Sheet(self._file, title, grid, Workbook(None, self._has_formulas))


def _value(cell: ElementTree.Element) -> object:
    kind = cell.get(_OFFICE + "value-type")
    text = "\n".join(_text(paragraph) for paragraph in cell.findall(_TEXT + "p"))
    if cell.get(_CALC + "value-type") == "error":
        return Damaged(text)
    if kind in ("float", "percentage", "currency"):
        stored = float(cell.attrib[_OFFICE + "value"])
        is_padded = text.isdecimal() and len(text) > 1 and text.startswith("0") and int(text) == stored
        return text if is_padded else stored
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind is None and cell.find(_TEXT + "p") is None and (formula := cell.get(_TABLE + "formula")):
        return Damaged("=" + formula.partition("=")[2])
    return cell.get(_OFFICE + "string-value") or text or None


def _text(element: ElementTree.Element) -> str:
    if element.tag in _WHITESPACE:
        return _WHITESPACE[element.tag] * min(1000, int(element.get(_TEXT + "c", 1)))
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
