"""Hopping as vendors export it: a mode, a list, and MAIOs as a list, in numbered columns, or by offset and step."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.io.reading.channels import channel_columns, is_no_channel, is_own_list
from pyomo_cell.io.reading.grouping import Group
from pyomo_cell.io.reading.schema import CELLS, CHANNELS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import erlang, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import BASEBAND, NO_HOPPING, SOME_HOPPING, SYNTHESISED, Hopping
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import shown

COLUMNS = ("hopping", "MA list", "MAIO", "MAIO offset", "MAIO step")

_LONG = 4  # channels


def entries(table: Table, name: str) -> dict[int, list[tuple[int, ...]]]:
    """For each of the columns that hold `name`, the numbers in each row."""

    def is_blank(raw: object) -> bool:
        return is_no_channel(raw) or (name == "MAIO" and values.text(raw).lower() in ("255", "default"))

    return {
        c: [own or () for own in table.parsed(c, CELLS.parser_of(name), is_blank)] for c in table.columns.get(name, ())
    }


def members_with_maios(table: Table, groups: list[Group]) -> Iterator[list[int]]:
    """For each cell, its rows that hold MAIOs: those of its TCHs by band, if each has one, or else its first."""
    marks = [table.quietly(c, CELLS.parser_of("is BCCH")) for c in table.columns.get("is BCCH", ())]
    lists = list(entries(table, "MA list").values())[:1]
    for group in groups:
        by_role = sorted(group.members, key=lambda n: not any(own[n] for own in marks))
        by_role[1:] = sorted(by_role[1:], key=lambda n: [layer_of(f) for own in lists for f in own[n][:1]])
        yield by_role[1:] if group.has_a_row_for_each or (marks and len(by_role) > 1) else by_role[:1]


def with_their_hopping(table: Table, groups: list[Group], cells: list[Cell], settings: Settings) -> list[Cell]:
    has_long_lists = _have_more_channels_than_transceivers(table, cells)
    if table.columns.keys().isdisjoint(COLUMNS) and not any(has_long_lists) and settings.hopping == NO_HOPPING:
        return cells
    modes = [
        table.parsed(c, CELLS.parser_of("hopping"), values.is_placeholder) for c in table.columns.get("hopping", ())
    ]
    lists, maios = (list(entries(table, name).values()) for name in ("MA list", "MAIO"))
    offsets, steps = (
        [table.parsed(c, CELLS.parser_of(name), is_no_channel) for c in table.columns.get(name, ())]
        for name in COLUMNS[-2:]
    )
    hsns = [table.quietly(c, CELLS.parser_of("HSN")) for c in table.columns.get("HSN", ())]
    found, uncounted, mixed = [], [], []
    for cell, group, rows, is_long in zip(
        cells, groups, members_with_maios(table, groups), has_long_lists, strict=True
    ):
        hopped = tuple(sorted({f for column in lists for n in group.members for f in column[n]}))
        hopped = hopped[1:] if len(lists) > 1 and hopped[:1] == (0,) and 0 not in (settings.band or ()) else hopped
        stated = _mode_of([{column[n] for n in group.members} - {None} for column in modes])
        mode = _mode_in_force(cell, stated, hopped, is_long, settings)
        own = tuple(maio for n in rows for column in maios for maio in column[n])
        cell = replace(cell, hopping=None if mode == settings.hopping and stated is None else mode)
        if mode == BASEBAND:
            channels = tuple(dict.fromkeys((*cell.channels, *hopped))) if len(cell.channels) == 1 else cell.channels
            frozen = tuple(sorted(channels)) if _says_yes(table, group) else cell.frozen
            cell = replace(cell, channels=channels, frozen=frozen, maio=own)
        elif mode == SYNTHESISED:
            if cell.demand is None and cell.traffic is None and (own or (len(cell.channels) == 1 and hopped)):
                uncounted += [] if own else [cell.name]
                cell = replace(cell, demand=1 + (len(own) or 1))
            elif cell.demand is None and cell.traffic is None and stated and not hopped and len(cell.channels) > _LONG:
                uncounted.append(cell.name)
            kinds = {(tuple(f for own in lists for f in own[n]), *(own[n] for own in (*hsns, *modes))) for n in rows}
            if len(kinds) > len({layer_of(f) for f in hopped}) > 0 or len({own[n] for own in hsns for n in rows}) > 1:
                mixed.append(cell.name)
            is_frozen = bool(cell.channels) and set(cell.frozen) == set(cell.channels) and _says_yes(table, group)
            cell = replace(
                cell, ma_list=hopped, maio=own, frozen=tuple(sorted({*cell.frozen, *hopped * is_frozen}))
            ).with_its_list()
            first = next((column[n] for column in offsets for n in group.members if column[n] is not None), None)
            step = next((column[n] for column in steps for n in group.members if column[n] is not None), 1)
            cell = _with_maios_in_steps(cell, first, step, settings) if offsets and not maios else cell
        found.append(cell)
    if inferred := [
        cell.name for cell, is_long in zip(found, has_long_lists, strict=True) if is_long and cell.ma_list and not modes
    ]:
        table.diagnostics.note(
            table.sheet.name,
            f"The channels are read as a synthesised hopping list in {counted(len(inferred), 'cell')} "
            f"({examples(inferred)}), since {shown(table.title('demand'))} gives fewer transceivers. To count each "
            f"channel as one, add {table.option('demand')}.",
        )
    doubts = (
        (
            uncounted,
            "Nothing says how many transceivers hop in {}, so that is a guess. Add a column `demand` or `MAIO`.",
        ),
        (
            mixed,
            "The TCHs do not all hop alike in {}, and are read as if they did. Leave those cells out with --where.",
        ),
    )
    for names, message in doubts:
        if names:
            text = message.format(f"{counted(len(names), 'cell')} ({examples(names)})")
            table.diagnostics.said.append(Diagnostic(text, table.sheet.name, Severity.DOUBT, CHANNELS))
    return found


def _says_yes(table: Table, group: Group) -> bool:
    """Frozen as a whole, and not only in its BCCH."""
    typed = (table.sheet.grid[table.rows[n], c] for c in table.columns.get("frozen", ()) for n in group.members)
    return any(value is not None and values.is_yes(value) for value in typed)


def _mode_of(by_column: list[set[str]]) -> str | None:
    """Of a cell's rows, one that hops decides. Of several columns, one that says no does."""
    if {NO_HOPPING} in by_column:
        return NO_HOPPING
    return next((mode for mode in (SYNTHESISED, BASEBAND, SOME_HOPPING) if any(mode in own for own in by_column)), None)


def _mode_in_force(cell: Cell, stated: str | None, hopped: tuple[int, ...], is_long: bool, settings: Settings) -> str:
    if stated not in (None, SOME_HOPPING):
        return stated
    count = cell.demand or len(cell.channels)
    if is_long or (len(hopped) > count or (len(cell.channels) <= 1 < len(hopped) and cell.channels[:1] != hopped[:1])):
        return SYNTHESISED
    if settings.hopping != NO_HOPPING:
        return settings.hopping
    return BASEBAND if stated or len(hopped) > 1 else NO_HOPPING


def _with_maios_in_steps(cell: Cell, first: int | None, step: int, settings: Settings) -> Cell:
    count = cell.demand or int(erlang.channels_needed(np.array([cell.traffic], dtype=float), settings)[0])
    bands = Hopping(SYNTHESISED, cell.ma_list).by_band(max(0, count - 1), settings.numbering != "plain")
    steps = ((k, len(own.channels)) for own in bands for k in range(own.transceivers))
    maios = () if first is None else tuple((first + k * step) % length if k else first for k, length in steps)
    return replace(cell, maio=maios, has_maios_in_steps=True)


def _have_more_channels_than_transceivers(table: Table, cells: list[Cell]) -> list[bool]:
    """It counts only if most long lists do. Our own columns may say that a cell is to lose channels."""
    if is_own_list(table) or "demand" not in table.columns or table.title("demand") == "demand":
        return [False] * len(cells)
    marks = [
        len(cell.channels) >= _LONG and len(cell.channels) > (cell.demand or len(cell.channels)) + 1 for cell in cells
    ]
    if 2 * sum(marks) <= sum(len(cell.channels) >= _LONG for cell in cells):
        return [False] * len(cells)
    return [len(cell.channels) > (cell.demand or len(cell.channels)) for cell in cells]


def hopping_doubts(table: Table, network: Network) -> Iterator[Diagnostic]:
    lists = [c for role, c in channel_columns(table) if role != "BCCH"]
    if lists and not is_own_list(table) and (names := _with_lists_that_seem_to_hop(network)):
        yield Diagnostic(
            f"The channels under {shown(table.header.title(max(lists)))} look like a hopping list, in "
            f"{counted(len(names), 'cell')} ({examples(names)}), and each counts as a transceiver. If they hop, name "
            'the column that counts the transceivers, as with --column "demand=TRX".',
            table.sheet.name,
            jobs=CHANNELS,
        )


def _with_lists_that_seem_to_hop(network: Network) -> list[str]:
    """Such a list is mostly shared by a site's cells, or runs without gaps. None, unless most long lists are so."""
    long = [
        (site, cell)
        for site, cell in zip(network.sites.tolist(), network.cells, strict=True)
        if len(cell.channels) >= _LONG
    ]
    users = Counter((site, f) for site, cell in long for f in set(cell.channels[1:]))
    names = [
        cell.name
        for site, cell in long
        if 3 * sum(users[site, f] > 1 for f in cell.channels[1:]) >= 2 * len(cell.channels)
        or all(b - a == 1 for a, b in pairwise(sorted(cell.channels[1:])))
    ]
    return names if 2 * len(names) > len(long) else []
