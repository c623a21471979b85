"""Workbooks as grids of values: .xlsx and .xlsm, .xls, and .ods."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from pyomo_cell.errors import InputError
from pyomo_cell.io.formats.sheet import Damaged, Sheet
from pyomo_cell.network import limits

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_VALUES = 30_000_000


def is_workbook(data: bytes) -> bool:
    """By its content, since exports are often named .xls and are text."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        if data.startswith(_OLE):
            return list(_xls(data, name))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
                raise InputError(
                    f"{name}: It unpacks to {size / 2**20:,.0f} MiB, and the limit is "
                    f"{limits.UNPACKED_BYTES / 2**20:,.0f} MiB. Remove the sheets that are not needed."
                )
            return list(_ods(archive, name) if "content.xml" in archive.namelist() else _xlsx(data, name))
    except InputError:
        raise
    except Exception as error:  # Each library fails on a broken file in many ways of its own.
        raise InputError(
            f"{name}: The workbook cannot be opened ({type(error).__name__}). It may be damaged, or have a "
            "password. Open it in a spreadsheet program and save it again as .xlsx."
        ) from error


def _require_room(values: int, name: str) -> None:
    if values > _MOST_VALUES:
        raise InputError(f"{name}: A sheet spans over {_MOST_VALUES:,} cells. Remove what is not needed.")


def _xlsx(data: bytes, name: str) -> Iterator[Sheet]:
    import openpyxl

    def opened(with_values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=with_values, keep_links=False)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
        with_values = None
        for source in opened(with_values=False).worksheets:
            sheet = _xlsx_sheet(source, name)
            if sheet.formulas:
                with_values = with_values or opened(with_values=True)
                _put_stored_values(sheet, with_values[source.title])
            yield sheet


def _xlsx_cells(source: Any, name: str) -> Iterator[tuple[int, int, Any]]:
    source.reset_dimensions()  # The size that a sheet declares is often wrong.
    seen = 0
    for r, row in enumerate(source.iter_rows()):
        _require_room(seen := seen + len(row), name)
        yield from ((r, c, cell) for c, cell in enumerate(row) if cell.value is not None or cell.data_type == "str")


def _xlsx_value(cell: Any) -> object:
    if cell.data_type == "e":
        return Damaged(cell.value)
    return cell.value.replace("_x000D_", "") if isinstance(cell.value, str) else cell.value


def _xlsx_sheet(source: Any, name: str) -> Sheet:
    sheet = Sheet(name, source.title, [])
    for r, c, cell in _xlsx_cells(source, name):
        if cell.data_type == "f":
            formula = str(getattr(cell.value, "text", cell.value) or "=")
            sheet.put(r, c, Damaged(formula if formula.startswith("=") else "="))
            sheet.formulas[r, c] = formula
        else:
            sheet.put(r, c, _xlsx_value(cell))
        if cell.data_type != "s" and cell.has_style and cell.number_format != "General":
            sheet.number_formats[r, c] = cell.number_format
    return sheet.copy()


def _put_stored_values(sheet: Sheet, source: Any) -> None:
    for r, c, cell in _xlsx_cells(source, sheet.file):
        if (r, c) in sheet.formulas:
            value = _xlsx_value(cell)
            sheet.rows[r][c] = None if isinstance(value, str) and not value.strip() else value


def _xls(data: bytes, name: str) -> Iterator[Sheet]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Damaged(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for source in book.sheets():
        yield Sheet(name, source.name, [[value(cell) for cell in row] for row in source.get_rows()])


_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def _ods(archive: zipfile.ZipFile, name: str) -> Iterator[Sheet]:
    """Read directly, because the libraries turn error cells into empty ones."""
    sheet, r, seen = Sheet(name, "", []), 0, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-row":
            repeats, c = int(element.get(_TABLE + "number-rows-repeated", 1)), 0
            for cell in element:
                width = int(cell.get(_TABLE + "number-columns-repeated", 1))
                if (value := _ods_value(cell)) is not None:
                    _require_room(seen := seen + repeats * (width + c // 8) + r - len(sheet.rows), name)
                    for k in range(repeats * width):
                        sheet.put(r + k // width, c + k % width, value)
                c += width
            r += repeats
            element.clear()
        elif element.tag == _TABLE + "table":
            yield Sheet(name, element.get(_TABLE + "name", ""), sheet.rows)
            sheet, r = Sheet(name, "", []), 0


def _ods_value(cell: ElementTree.Element) -> object:
    kind = cell.get(_OFFICE + "value-type")
    text = "\n".join(_ods_text(paragraph) for paragraph in cell.findall(_TEXT + "p"))
    if cell.get(_CALC + "value-type") == "error":
        return Damaged(text)
    if kind in ("float", "percentage", "currency"):
        is_padded = text.isdigit() and text.startswith("0")
        return text if is_padded else float(cell.attrib[_OFFICE + "value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind is None and cell.find(_TEXT + "p") is None and (formula := cell.get(_TABLE + "formula")):
        return Damaged("=" + formula.partition("=")[2])
    return text or cell.get(_OFFICE + "string-value") or None


def _ods_text(element: ElementTree.Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(1000, int(element.get(_TEXT + "c", 1)))
    return (element.text or "") + "".join(_ods_text(child) + (child.tail or "") for child in element)
