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
    found: dict[Address, object] = {}
    r, widest, has_formulas = 0, 0, False
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-row":
            repeats, c = int(element.get(_TABLE + "number-rows-repeated", 1)), 0
            for cell in element:
                width = int(cell.get(_TABLE + "number-columns-repeated", 1))
                has_formulas |= _TABLE + "formula" in cell.attrib
                if (value := _value(cell)) is not None:
                    require_room(r + repeats, widest := max(widest, c + width), name)
                    found |= {(r + i, c + j): value for i in range(repeats) for j in range(width)}
                c += width
            r += repeats
            element.clear()
        elif element.tag == _TABLE + "table":
            grid = tidied(with_changes(np.empty((0, 0), dtype=object), found))
            yield Sheet(name, element.get(_TABLE + "name", ""), grid, Workbook(None, has_formulas))
            found, r, widest, has_formulas = {}, 0, 0, False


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
