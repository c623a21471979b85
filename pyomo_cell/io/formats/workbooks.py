"""Workbooks as grids of values: .xlsx, .xlsm and .xlsb, .xls, and .ods."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo_cell.core.errors import InputError
from pyomo_cell.io.formats.ods import read_ods
from pyomo_cell.io.formats.sheet import Damaged, Sheet, Workbook, tidied
from pyomo_cell.io.formats.xlsx.reading import read_xlsx
from pyomo_cell.network import limits

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"  # the container of .xls


def is_workbook(data: bytes) -> bool:
    """By its content, since exports are often named .xls and are text."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, name: str, made_from: Sequence[Sheet] | None = None) -> list[Sheet]:
    """`made_from` is for a workbook that we have just written."""
    try:
        if data.startswith(_OLE):
            return list(_read_xls(data, name))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
                raise InputError(
                    f"It unpacks to {size / 2**20:,.0f} MiB, and the limit is "
                    f"{limits.UNPACKED_BYTES / 2**20:,.0f} MiB.",
                    fix="Remove the sheets that are not needed.",
                    at=name,
                )
            return list(
                read_ods(archive, name) if "content.xml" in archive.namelist() else read_xlsx(data, name, made_from)
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each library fails on a broken file in many ways of its own.
        raise InputError(
            "The workbook cannot be opened. It may be damaged, or have a password.",
            fix="Open it in a spreadsheet program and save it again as .xlsx.",
            at=name,
        ) from error


def _read_xls(data: bytes, name: str) -> Iterator[Sheet]:
    """By xlrd, which unlike calamine tells an error from an empty cell."""
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Damaged(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for source in book.sheets():
        grid = tidied([*map(value, row)] for row in source.get_rows())
        yield Sheet(name, source.name, grid, Workbook(None, may_have_formulas=True))
