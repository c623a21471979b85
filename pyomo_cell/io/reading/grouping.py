"""From rows to cells: a cell may have one row, the same row several times, or a row for each transceiver."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.io.formats.sheet import Address
from pyomo_cell.io.reading.channels import ChannelColumn, is_own_list
from pyomo_cell.io.reading.survey import CONTINUED, NUMBERED
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network.cell import CODES
from pyomo_cell.network.values import shown

ByRow = dict[str, list[Any]]
"""The parsed values of some columns, by name, with an entry for each of the table's rows."""

_PLACE = ("controller", "site", "lat", "lon", "x", "y", "q", "r")
IDENTITY = ("carrier", *(name.lower() for name in CODES if name != "HSN"))
_TRAITS = ("demand", "traffic", "layer", "frozen", "blocked")
_OFTEN = 0.25  # of the cells, which is far more than faults could explain
_NAMESAKES_COMPARED = 20  # so that a column of one name does not take quadratic time


@dataclass
class Group:
    """One cell's rows, as indices into the table's. `places` says which of its channels stand where, by their order."""

    name: str
    members: list[int]
    channels: tuple[int, ...] = ()
    places: dict[Address, list[int]] = field(default_factory=dict)
    has_a_row_for_each: bool = False


def grouped(
    names: list[str], by_row: ByRow, columns: list[ChannelColumn], merging: bool, own_list: bool
) -> list[Group]:
    """Rows of one name are one cell, unless they plainly describe two."""
    groups: list[Group] = []
    by_name: dict[str, list[Group]] = defaultdict(list)
    for n, name in enumerate(names):
        for group in by_name[name][-_NAMESAKES_COMPARED:] if merging else ():
            if _is_the_same_cell(group.members[0], n, by_row, columns, own_list):
                group.members.append(n)
                break
        else:
            groups.append(Group(name, [n]))
            by_name[name].append(groups[-1])
    return groups


def differ(one: int, other: int, by_row: ByRow, names: tuple[str, ...]) -> bool:
    """Whether two rows contradict each other in one of these columns."""
    for name in by_row.keys() & names:
        column = by_row[name]
        if column[one] != column[other] and column[one] is not None and column[other] is not None:
            return True
    return False


def _is_the_same_cell(one: int, other: int, by_row: ByRow, columns: list[ChannelColumn], own_list: bool) -> bool:
    """An export may give a cell's channels in several groups. Our own column `channels` lists them all."""
    if differ(one, other, by_row, (*IDENTITY, *_PLACE, "azimuth")):
        return False
    differing = [column for column in columns if column.entries[one] != column.entries[other]]
    if not differing:
        has_channels = any(column.entries[one] for column in columns)
        return has_channels or not differ(one, other, by_row, _TRAITS)
    if "is BCCH" in by_row and by_row["is BCCH"][one] and by_row["is BCCH"][other]:
        return False
    for column in differing:
        if not column.entries[one] or not column.entries[other]:
            continue
        are_transceivers = len(column.entries[one]) == len(column.entries[other]) == 1
        if column.role == "BCCH" or (own_list and not are_transceivers):
            return False
    return True


def gather_channels(table: Table, groups: list[Group], columns: list[ChannelColumn], is_bcch: list[Any] | None) -> None:
    """Fill in each group's channels, BCCH first."""
    if not columns:
        return
    leading = columns
    if is_own_list(table):
        leading = [column for column in columns if column.role in ("channels", CONTINUED)]
    repeats_the_bcch = often_repeats_the_bcch(leading)
    rows = table.rows.tolist()
    for group in groups:
        members = sorted(group.members, key=lambda n: not is_bcch[n]) if is_bcch else group.members
        channels: list[int] = []
        first_at: dict[int, int] = {}
        for n in members:
            earlier = len(channels)  # A later row that gives a channel again means the same transceiver.
            in_this_row: set[int] = set()
            for column in leading:
                own: list[int] = []
                for channel in column.entries[n]:
                    is_again = first_at.get(channel, earlier) < earlier and channel not in in_this_row
                    is_the_bcch = repeats_the_bcch and channels[:1] == [channel] and 0 not in own
                    if is_again or (is_the_bcch and column is not leading[0]):
                        own.append(first_at[channel])
                    else:
                        own.append(len(channels))
                        first_at.setdefault(channel, len(channels))
                        channels.append(channel)
                    in_this_row.add(channel)
                group.places[rows[n], column.at] = own
        group.channels = tuple(channels)
        if len(members) > 1:
            group.has_a_row_for_each = len({tuple(column.entries[n] for column in leading) for n in members}) > 1


def often_repeats_the_bcch(columns: list[ChannelColumn]) -> bool:
    """Then the export's lists hold it by design. In a few cells only, it is a fault for the checker to find."""
    if len(columns) < 2:
        return False
    if all(column.role not in ("TCH list", NUMBERED, CONTINUED) for column in columns):
        return True  # A list of all the channels stands beside the BCCH.
    rows = zip(*(column.entries for column in columns), strict=True)
    again = [any(first[0] in entry for entry in others) for first, *others in rows if first and any(others)]
    return sum(again) > _OFTEN * len(again)


def number_repeats(table: Table, groups: list[Group]) -> dict[str, list[int]]:
    """Rename the second 'A' to 'A (2)', and so on. Returns the rows of each name that was repeated."""
    by_name = defaultdict(list)
    for group in groups:
        by_name[group.name].append(group)
    repeated = {name: own for name, own in by_name.items() if len(own) > 1}
    for name, own in repeated.items():
        fresh = (new for number in range(2, len(groups) + 2) if (new := f"{name} ({number})") not in by_name)
        for group in own[1:]:
            group.name = next(fresh)
    if repeated:
        again = next(iter(repeated.values()))[1]
        tell = table.diagnostics.warn if again.channels else table.diagnostics.note
        tell(
            table.sheet.name,
            f"There are repeated rows that differ for {counted(len(repeated), 'name')} ({examples(repeated)}). Each "
            f"is a cell of its own, and numbered: row {table.rows[again.members[0]] + 1} is {shown(again.name)}.",
            fix="If it takes several columns to name a cell, give their headers to --column, joined by +.",
        )
    if merged := [group.name for group in groups if len(group.members) > 1]:
        table.diagnostics.note(
            table.sheet.name, f"Several rows make one cell, for {counted(len(merged), 'cell')} ({examples(merged)})."
        )
    return {name: [int(table.rows[group.members[0]]) for group in own] for name, own in repeated.items()}
