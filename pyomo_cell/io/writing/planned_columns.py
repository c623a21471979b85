"""The columns of Cells that a job may change, from its options. A write-back must be able to hold them."""

from collections.abc import Mapping
from typing import Any

from pyomo_cell.io.reading.survey import CHANNEL_COLUMNS

HOPPING_COLUMNS = ("MA list", "MAIO", "MAIO offset", "MAIO step")
_OF_CODES = {"pci": ("PCI", "SSS", "PSS"), "rsi": ("RSI",), "bsic": ("NCC", "BCC", "BSIC"), "hsn": ("HSN",)}


def of_channels(options: Mapping[str, Any]) -> tuple[str, ...]:
    of_bsics = _OF_CODES["bsic"] if options.get("repair_bsics") else ()
    return (*CHANNEL_COLUMNS, *HOPPING_COLUMNS, *_OF_CODES["hsn"], *of_bsics)


def of_a_refarming(options: Mapping[str, Any]) -> tuple[str, ...]:
    return of_channels({"repair_bsics": True})


def of_codes(options: Mapping[str, Any]) -> tuple[str, ...]:
    return _OF_CODES.get(str(options["kind"]).lower(), ())


def of_new_cells(options: Mapping[str, Any]) -> tuple[str, ...]:
    return (*of_channels(options), *_OF_CODES["bsic"], *_OF_CODES["pci"], *_OF_CODES["rsi"])
