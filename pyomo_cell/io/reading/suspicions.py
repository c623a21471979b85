"""Warnings that what was read may not be all that the planner meant."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pyomo_cell.errors import counted, examples
from pyomo_cell.io.reading import kinds, rows, vocabulary
from pyomo_cell.io.reading.cell_columns import NUMBERED
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.channels import is_own_list
from pyomo_cell.io.reading.choices import Choices
from pyomo_cell.io.reading.columns import GOOD_FIT
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.degrees import Degrees
from pyomo_cell.network.layers import layer_name
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_CHANNEL_WORD = re.compile(
    r"^(ma|mal|f|ch)\d*$|^ma(list)?\d*$|hop\w*(list|freq)|bcch|tch|trx|(?<![eur])arfcn|freq|chan(?!ge)|[kc]anal|частот|频点"
)
_NOT_CHANNELS = re.compile(
    r"id$|index|power|pwr|rate|num(?!ber$)|^n[ob]|count|qty|trxno|trxnr|type|mode|band|seg|traffic|drop|block|cong|avail"
    r"|max|min|offset|level|mhz|tsc|hsn|maio|%|数|old|prev|before"
)
_POSITION_WORD = re.compile(
    r"lat(?!e|io)|lon(?!e)|lng|coord|koord|geom|wkt|east|north|^[xy]|[xy]$|gps|[经纬]|широт|долгот"
)
_MOST = 0.5
_MHZ_A_CHANNEL = 0.2
# Where channel 0 would lie, up- and downlink: in GSM 900, its extensions, GSM 850, DCS 1800 and PCS 1900.
_MHZ_OF_CHANNEL_0 = {890.0, 935.0, 685.2, 730.2, 798.6, 843.6, 1607.8, 1702.8, 1747.8, 1827.8}


def suspicions(read: CellsSheet, network: Network, choices: Choices) -> None:
    rows.warn_of_mixtures(read.table)
    messages = [
        *_unread_columns(read, network, choices),
        *_copies_of_channels(read),
        *_unmarked_bcchs(read),
        *_disagreeing_counts(read, network),
        *_hopping_lists(read, network),
        *_overruled_columns(read),
        *_degrees_on_a_plane(read, network),
    ]
    for message in messages:
        read.table.findings.warn(read.table.sheet.name, message)


def _unread_columns(read: CellsSheet, network: Network, choices: Choices) -> Iterator[str]:
    table = read.table
    ignored = {name for name, header in choices.columns.items() if not header}
    free = [c for c in range(table.sheet.width) if c not in table.taken and table.filled([c]).any()]
    doubts: dict[str, tuple[str, set[str], Callable[[int], bool]]] = {
        "channels": ('"TCH list={}"', {"channels", "BCCH", "TCH list"}, lambda c: _looks_like_channels(read, c)),
        "positions": (
            '"lat={}" and "lon=HEADER"',
            {"lat", "lon", "x", "y"},
            lambda c: not network.geometry and _looks_like_a_position(table, c),
        ),
        "a band": ('"layer={}"', {"layer"}, lambda c: not any(network.layers) and _looks_like_a_band(table, c)),
    }
    for what, (option, names, looks_so) in doubts.items():
        if not ignored & names and (titles := [table.header.title(c) for c in free if looks_so(c)]):
            yield (
                f"Not read, though it looks like {what}: {counted(len(titles), 'column')} "
                f"({examples(map(shown, titles))}). "
                f"If it is, name it, as with --column {option.format(titles[0])}."
            )


def _looks_like_channels(read: CellsSheet, c: int) -> bool:
    """Lists of ARFCNs under any header, or single ones under a header that speaks of channels."""
    table, key = read.table, vocabulary.key(read.table.header.title(c))
    if table.fit(c, values.channel_list) < GOOD_FIT or (is_own_list(table) and not _CHANNEL_WORD.search(key)):
        return False
    entries = table.quietly(c, values.channel_list)
    numbers = {f for entry in entries for f in entry or ()}
    is_news = any(set(entries[n] or ()) - {0, *group.channels} for group in read.groups for n in group.members)
    if not is_news or max(numbers) > 1023 or len(numbers) < min(3, len(table)):
        return False
    is_spelt_as_a_list = [
        bool(re.search(r"\d[\s;|]+\d|\d,\d+,\d|\d, \d", str(x))) for x in table.raw(c) if x is not None
    ]
    return bool(_CHANNEL_WORD.search(key) and not _NOT_CHANNELS.search(key)) or float(np.mean(is_spelt_as_a_list)) > 0.3


def _copies_of_channels(read: CellsSheet) -> Iterator[str]:
    """Columns that say the channels again, as a list or in MHz, and would be out of step with a new plan."""
    table, titles = read.table, []
    planned = [(group.members[0], group.channels) for group in read.groups if group.channels][:400]
    for c in sorted(set(range(table.sheet.width)) - table.taken) if len({own[0] for _, own in planned}) > 1 else ():
        if table.fit(c, values.Number(800, 2000)) == 1:
            megahertz = table.quietly(c, values.number)
            starts = {round(megahertz[n] - _MHZ_A_CHANNEL * own[0], 1) for n, own in planned if megahertz[n]}
            is_a_copy = bool(starts) and starts <= _MHZ_OF_CHANNEL_0
        else:
            speaks_of_channels = _CHANNEL_WORD.search(vocabulary.key(table.header.title(c)))
            lists = table.quietly(c, values.channel_list) if speaks_of_channels else []
            given = [(lists[n], own) for n, own in planned if lists and lists[n]]
            is_a_copy = len({entry for entry, _ in given}) > 1 and all(set(entry) <= set(own) for entry, own in given)
        if is_a_copy:
            titles.append(table.header.title(c))
    if titles:
        yield (
            f"The channels stand again in {counted(len(titles), 'column')} ({examples(map(shown, titles))}), which a "
            "new "
            'plan will not change. Bring them up to date, or add a list to those read, as with --column "TCH '
            'list=TCH+MA".'
        )


def _unmarked_bcchs(read: CellsSheet) -> Iterator[str]:
    table = read.table
    flags = (
        table.quietly(table.columns["is BCCH"][0], kinds.is_bcch) if "is BCCH" in table.columns else [None] * len(table)
    )
    unmarked = [g.name for g in read.groups if g.has_a_row_for_each and not any(flags[n] for n in g.members)]
    if unmarked and "BCCH" not in table.columns:
        yield (
            f"No row is marked as the BCCH in {counted(len(unmarked), 'cell')} ({examples(unmarked)}), so the first is "
            'taken for it. Name a column of yes and no with --column "is BCCH=HEADER".'
        )


def _looks_like_a_position(table: Table, c: int) -> bool:
    words = [values.text(word) for word in table.raw(c)[:400] if word is not None]
    if _POSITION_WORD.search(vocabulary.key(table.header.title(c))):
        return sum(bool(re.search(r"\d[.,°]\s*\d|\d{5}", word)) for word in words) > _MOST * len(words)
    degrees = [found for found in table.quietly(c, Degrees(-180, 180, hemispheres="NS")) if found is not None]
    is_precise = sum(bool(re.search(r"\d[.,]\d{3}|°", word)) for word in words) >= _MOST * len(words)
    return is_precise and len(degrees) > 1 and 0 < np.ptp(degrees) < 0.3 * min(np.abs(degrees))


def _looks_like_a_band(table: Table, c: int) -> bool:
    is_short = all(len(values.text(word)) <= 16 for word in table.raw(c)[:400] if word is not None)
    return is_short and table.fit(c, layer_name) >= GOOD_FIT and len(set(table.quietly(c, layer_name)) - {None}) > 1


def _disagreeing_counts(read: CellsSheet, network: Network) -> Iterator[str]:
    """Our own column `demand` states a need, which may well differ. An export's count states a fact."""
    table = read.table
    name = "demand" if "demand" in table.columns else "traffic"
    if name not in table.columns or table.title(name) == "demand" or is_own_list(table):
        return
    demands = zip(read.cells, network.known_demand, strict=True)
    odd = [f"{c.name} has {len(c.channels)} of {n}" for c, n in demands if c.channels and len(c.channels) != n]
    if odd and name == "demand":
        yield (
            f"The count of transceivers in {shown(table.title(name))} disagrees with the channels read, in "
            f"{counted(len(odd), 'cell')} ({examples(odd)}). The count is used. If channels stand in other columns, "
            'name them with --column "TCH list=HEADER"; to go by the channels, add --column "demand=".'
        )
    elif len(odd) > _MOST * len(read.cells):
        yield (
            f"The demand that follows from {shown(table.title(name))} disagrees with the channels read, in "
            f'{counted(len(odd), "cell")} ({examples(odd)}). For GSM, --set "circuits per channel=8"; to go by the '
            'channels, add --column "traffic=".'
        )


def _hopping_lists(read: CellsSheet, network: Network) -> Iterator[str]:
    """A hopping list is longer than the cell has transceivers, or shared by a site's cells, or runs without gaps."""
    lists = [column for column in read.channel_columns if column.role != "BCCH"]
    if not lists or is_own_list(read.table):
        return
    long = {n: cell for n, cell in enumerate(read.cells) if len(cell.channels) >= 4}
    at_the_site = Counter((network.sites[n], frozenset(cell.channels[1:])) for n, cell in long.items())
    hopping = [
        cell.name
        for n, cell in long.items()
        if len(cell.channels) > (cell.demand or len(cell.channels)) + 1
        or at_the_site[network.sites[n], frozenset(cell.channels[1:])] > 1
        or all(b - a == 1 for a, b in pairwise(sorted(cell.channels[1:])))
    ]
    if len(hopping) > _MOST * len(long):
        yield (
            f"The channels under {shown(read.table.header.title(lists[-1].at))} look like a hopping list, in "
            f"{counted(len(hopping), 'cell')} ({examples(hopping)}). Hopping is not modelled, and each channel counts "
            "as a "
            'transceiver. To plan the BCCHs alone, add --column "TCH list=" --unit-demand.'
        )


def _overruled_columns(read: CellsSheet) -> Iterator[str]:
    others = [column for column in read.channel_columns if column.role in ("BCCH", "TCH list", NUMBERED)]
    if not is_own_list(read.table):
        return
    differing = []
    for group in read.groups:
        given = [f for n in group.members for column in others for f in column.entries[n]]
        has_another_bcch = bool(given) and others[0].role == "BCCH" and group.channels[:1] != (given[0],)
        if has_another_bcch or not set(given) <= set(group.channels):
            differing.append(group.name)
    if differing:
        yield (
            f"The BCCH and TCH columns differ from `channels`, which is used, in {counted(len(differing), 'cell')} "
            f'({examples(differing)}). To use them instead: --column "channels=".'
        )


def _degrees_on_a_plane(read: CellsSheet, network: Network) -> Iterator[str]:
    if network.geometry is None or network.geometry.kind != "plane":
        return
    (west, south), (east, north) = network.geometry.points.min(axis=0), network.geometry.points.max(axis=0)
    is_far_from_the_equator = 15 < min(abs(south), abs(north)) < 75 and max(abs(west), abs(east)) <= 180
    if is_far_from_the_equator and 0 < max(east - west, north - south) < 3:
        x, y = read.table.title("x"), read.table.title("y")
        options = f'--column "lon={x}" --column "lat={y}"'
        yield f"The positions look like degrees, and are read as a plane. If they are degrees, add {options}."
