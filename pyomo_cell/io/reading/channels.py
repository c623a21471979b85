"""Today's channels, in whichever columns an export has them."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.arrays import Bools
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.cell_columns import CONTINUED, NUMBERED
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.settings import Settings

Entry = tuple[int, ...]
"""The channels in one cell of the sheet."""

_LOWEST_E_GSM = 975


class ChannelColumn(NamedTuple):
    """`role` is its name in the table's columns, and `at` its index. `entries` has the channels of each row."""

    at: int
    role: str
    is_a_list: bool
    entries: list[Entry]


def channel_columns(table: Table) -> list[tuple[str, int]]:
    """Their roles and indices, in the order in which a cell's channels are taken from them."""
    roles = ("BCCH", "channels", CONTINUED, "TCH list", NUMBERED)
    return [(role, c) for role in roles for c in table.columns.get(role, ())]


def is_own_list(table: Table) -> bool:
    """Our own column `channels` holds the whole plan, whatever the others say."""
    return "channels" in table.columns and vocabulary.key(table.title("channels")) == "channels"


def is_no_channel(raw: object) -> bool:
    """What exports put where a transceiver is missing."""
    return values.is_placeholder(raw) or values.text(raw).removesuffix(".0") in ("-1", "65535", "9999")


def has_channels(table: Table) -> Bools:
    found = np.zeros(len(table), dtype=bool)
    for role, c in channel_columns(table):
        is_unused = ("0", "0.0") if role in ("TCH list", NUMBERED) else ()
        found |= np.array(
            [not (x is None or is_no_channel(x) or values.text(x) in is_unused) for x in table.raw(c)], bool
        )
    return found


def read_channel_columns(table: Table, settings: Settings) -> list[ChannelColumn]:
    columns = []
    for role, c in channel_columns(table):
        is_ours = role == CONTINUED or (role == "channels" and is_own_list(table))
        parse = _one_channel if role == "BCCH" else values.channel_list
        entries = [entry or () for entry in table.parsed(c, parse, None if is_ours else is_no_channel)]
        is_alone = len(table.columns[role]) == 1 and role != NUMBERED
        is_plural = is_alone and role != "BCCH" and vocabulary.PLURAL.match(vocabulary.key(table.header.title(c)))
        columns.append(
            ChannelColumn(c, role, bool(is_ours or is_plural or max(map(len, entries), default=0) > 1), entries)
        )
    if _is_zero_a_channel(table, columns, settings):
        return columns
    return [
        column._replace(entries=[tuple(filter(None, entry)) for entry in column.entries])
        if column.role in ("TCH list", NUMBERED)
        else column
        for column in columns
    ]


def _one_channel(value: object) -> Entry:
    return (values.channel(value),)


def _is_zero_a_channel(table: Table, columns: list[ChannelColumn], settings: Settings) -> bool:
    """Many exports put 0 for an unused TCH. Without a band, it is a channel only beside E-GSM's and empty cells."""
    if settings.band:
        return 0 in settings.band
    is_extended = any(_LOWEST_E_GSM <= f <= 1023 for column in columns for entry in column.entries for f in entry)
    tchs = [column for column in columns if column.role in ("TCH list", NUMBERED)]
    return is_extended and any(column.is_a_list or not table.filled([column.at]).all() for column in tchs)
