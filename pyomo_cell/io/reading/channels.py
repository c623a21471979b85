"""Today's channels, in whichever columns an export has them."""

from typing import Any, NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.messages import Fix
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.survey import CHANNEL_COLUMNS, CONTINUED, NUMBERED, as_users_call_it
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import limits, values
from pyomo_cell.network.hopping import LONGEST_LIST
from pyomo_cell.network.layers import ANY, layer_name, layer_named, layer_of
from pyomo_cell.network.settings import Settings

Entry = tuple[int, ...]
"""The channels in one cell of the sheet."""

_E_GSM = range(975, 1024)  # the ARFCNs just below channel 0


class ChannelColumn(NamedTuple):
    """`role` is its name in the table's columns, and `at` its index. `entries` has the channels of each row."""

    at: int
    role: str
    is_a_list: bool
    entries: list[Entry]


def channel_columns(table: Table) -> list[tuple[str, int]]:
    """Their roles and indices, in the order in which a cell's channels are taken from them."""
    return [(role, c) for role in CHANNEL_COLUMNS for c in table.columns.get(role, ())]


def is_own_list(table: Table) -> bool:
    """Our own column `channels` holds the whole plan, whatever the others say."""
    return "channels" in table.columns and vocabulary.key(table.title("channels")) == "channels"


def is_no_channel(raw: object) -> bool:
    return values.is_placeholder(raw) or values.text(raw).removesuffix(".0") in values.NO_CHANNEL


def has_channels(table: Table) -> Bools:
    found = np.zeros(len(table), dtype=bool)
    for role, c in channel_columns(table):
        is_unused = ("0", "0.0") if role in ("TCH list", NUMBERED) else ()
        blanks = {x for x in table.distinct(c) if x is None or is_no_channel(x) or values.text(x) in is_unused}
        found |= np.array([x not in blanks for x in table.raw(c).tolist()], bool)
    return found


def read_channel_columns(table: Table, settings: Settings) -> list[ChannelColumn]:
    columns = []
    for role, c in channel_columns(table):
        is_ours = role == CONTINUED or (role == "channels" and is_own_list(table))
        parse = _one_channel if role == "BCCH" else values.channel_list
        entries = [entry or () for entry in table.parsed(c, parse, None if is_ours else is_no_channel)]
        is_alone = len(table.columns[role]) == 1 and role != NUMBERED
        is_plural = is_alone and role != "BCCH" and vocabulary.PLURAL.match(vocabulary.key(table.header.title(c)))
        is_a_list = is_ours or bool(is_plural) or any(len(entry) > 1 for entry in entries)
        columns.append(ChannelColumn(c, role, is_a_list, entries))
        if sum(map(len, entries)) > limits.TOTAL_DEMAND:
            raise table.diagnostics.error(
                f"The column lists over {limits.TOTAL_DEMAND:,} channels.",
                fix=Fix("If it holds something else, add ", table.option(as_users_call_it(role)), "."),
                at=table.place(c),
            )
        _refuse_endless_lists(table, c, entries)
    return _without_fillers(table, columns, settings)


def _refuse_endless_lists(table: Table, c: int, entries: list[Entry]) -> None:
    for row, entry in zip(table.rows.tolist(), entries, strict=True):
        if len(entry) > limits.DEMAND:
            raise table.diagnostics.error(
                f"The list has {len(entry):,} channels. A hopping list holds {LONGEST_LIST} at most, and a cell has "
                f"at most {limits.DEMAND:,} fixed channels.",
                fix="Shorten it.",
                at=table.sheet.place(row, c),
            )


def _one_channel(value: object) -> Entry:
    return (values.channel(value),)


def _without_fillers(table: Table, columns: list[ChannelColumn], settings: Settings) -> list[ChannelColumn]:
    """Many exports put 0 for a transceiver that has no channel. One that does so in some cells does so in all."""
    theirs = [column for column in columns if column.role != CONTINUED and not _is_ours(table, column)]
    if not any(0 in entry for column in theirs for entry in column.entries):
        return columns
    is_impossible = _rows_that_cannot_have_zero(table, theirs)
    is_a_filler = any(is_impossible) or not _is_zero_in_use(table, columns, settings)

    def cleared(column: ChannelColumn) -> ChannelColumn:
        if column not in theirs:
            return column
        in_every_row = is_a_filler and column.role in ("TCH list", NUMBERED)
        entries = list(column.entries)
        for n, entry in enumerate(entries):
            if in_every_row or is_impossible[n]:
                entries[n] = tuple(channel for channel in entry if channel != 0)
        return column._replace(entries=entries)

    return list(map(cleared, columns))


def _is_ours(table: Table, column: ChannelColumn) -> bool:
    return column.role == "channels" and is_own_list(table)


def _rows_that_cannot_have_zero(table: Table, columns: list[ChannelColumn]) -> list[bool]:
    """Marks the rows with a 0 that the cell's band or count rules out, or that stands twice."""

    def read(name: str, parse: values.Parser) -> list[Any]:
        return table.quietly(table.columns[name][0], parse) if name in table.columns else [None] * len(table)

    found = []
    for layer, count, *entries in zip(
        read("layer", layer_name), read("demand", values.demand), *(column.entries for column in columns), strict=True
    ):
        given = [f for entry in entries for f in entry]
        layers = ({layer_named(layer)} | {layer_of(f) for f in given if f}) - {ANY}
        zeros = sum(entry.count(0) for entry, column in zip(entries, columns, strict=True) if column.role != "BCCH")
        is_complete = count is not None and len(set(given) - {0}) >= count and table.title("demand") != "demand"
        is_in_another_band = bool(layers) and layer_of(0) not in layers
        found.append(0 in given and (is_in_another_band or is_complete or zeros > 1))
    return found


def _is_zero_in_use(table: Table, columns: list[ChannelColumn], settings: Settings) -> bool:
    """Without a band, only beside E-GSM's channels: where it is a BCCH, or unused places are left empty."""
    if settings.band:
        return 0 in settings.band
    is_extended = any(f in _E_GSM for column in columns for entry in column.entries for f in entry)
    tchs = [column for column in columns if column.role in ("TCH list", NUMBERED)]
    is_a_bcch = any(entry == (0,) for column in columns if column.role == "BCCH" for entry in column.entries)
    has_empty_places = any(column.is_a_list or not table.filled([column.at]).all() for column in tchs)
    return is_extended and (is_a_bcch or has_empty_places)
