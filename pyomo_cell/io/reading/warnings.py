"""Warnings about columns that were read, and say something that the planner may not have meant."""

from collections.abc import Iterator

import numpy as np

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.io.reading import kinds, rows, vocabulary
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.channels import is_own_list
from pyomo_cell.io.reading.survey import NUMBERED, Survey
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_MOST = 0.5
_CELLS_COMPARED = 400
_GSM_MHZ = values.Number(800, 2000)
_MHZ_A_CHANNEL = 0.2
# Where channel 0 would lie, up- and downlink: in GSM 900, its extensions, GSM 850, DCS 1800 and PCS 1900.
_MHZ_OF_CHANNEL_0 = {890.0, 935.0, 685.2, 730.2, 798.6, 843.6, 1607.8, 1702.8, 1747.8, 1827.8}


def warn_of_oddities(read: CellsSheet, network: Network) -> None:
    rows.warn_of_mixtures(read.table)
    messages = [
        *_copies_of_channels(read),
        *_unmarked_bcchs(read),
        *_disagreeing_counts(read, network),
        *_overruled_columns(read),
        *_degrees_on_a_plane(read, network),
    ]
    for message in messages:
        read.table.diagnostics.warn(read.table.sheet.name, message)


def _copies_of_channels(read: CellsSheet) -> Iterator[str]:
    """Columns that say the channels again, as a list or in MHz, and would be out of step with a new plan."""
    table = read.table
    planned = [(group.members[0], group.channels) for group in read.groups if group.channels][:_CELLS_COMPARED]
    channels = [own for _, own in sorted(planned)]
    if len({own[0] for own in channels}) < 2:  # Any constant would pass for a copy.
        return
    sample = table.only(np.isin(np.arange(len(table)), [n for n, _ in planned]))
    copies = []
    for c in table.free:
        is_a_copy = _is_the_bcch_in_mhz if table.fit(c, _GSM_MHZ) == 1 else _lists_some_of_the_channels
        if is_a_copy(sample, c, channels):
            copies.append(shown(table.header.title(c)))
    if copies:
        yield (
            f"The channels stand again in {counted(len(copies), 'column')} ({examples(copies)}), which a new plan will "
            "not change. Bring them up to date afterwards."
        )


def _is_the_bcch_in_mhz(table: Table, c: int, channels: list[tuple[int, ...]]) -> bool:
    pairs = zip(table.quietly(c, values.number), channels, strict=True)
    of_channel_0 = {round(megahertz - _MHZ_A_CHANNEL * own[0], 1) for megahertz, own in pairs if megahertz}
    return bool(of_channel_0) and of_channel_0 <= _MHZ_OF_CHANNEL_0


def _lists_some_of_the_channels(table: Table, c: int, channels: list[tuple[int, ...]]) -> bool:
    if not vocabulary.CHANNEL_WORD.search(vocabulary.key(table.header.title(c))):
        return False
    rows_of_both = zip(Survey(table)[c].arfcns or (), channels, strict=False)
    given = [(entry, own) for entry, own in rows_of_both if entry]
    return len({entry for entry, _ in given}) > 1 and all(entry <= set(own) for entry, own in given)


def _unmarked_bcchs(read: CellsSheet) -> Iterator[str]:
    table = read.table
    flags = (
        table.quietly(table.columns["is BCCH"][0], kinds.is_bcch) if "is BCCH" in table.columns else [None] * len(table)
    )
    unmarked = [g.name for g in read.groups if g.has_a_row_for_each and not any(flags[n] for n in g.members)]
    if unmarked and "BCCH" not in table.columns:
        yield (
            f"No row is marked as the BCCH in {counted(len(unmarked), 'cell')} ({examples(unmarked)}), so the first is "
            "taken for it. Add a column `is BCCH` of yes and no."
        )


def has_a_count_of_transceivers(table: Table) -> bool:
    """Our own column `demand` states a need. An export's count states a fact."""
    return "demand" in table.columns and table.title("demand") != "demand" and not is_own_list(table)


def _disagreeing_counts(read: CellsSheet, network: Network) -> Iterator[str]:
    """Our own column `demand` states a need, which may well differ. An export's count states a fact."""
    table = read.table
    name = "demand" if "demand" in table.columns else "traffic"
    if name not in table.columns or table.title(name) == "demand" or is_own_list(table):
        return
    demands = zip(network.names, network.transceivers_today().tolist(), network.known_demand, strict=True)
    odd = [f"{name} has {today} of {needed}" for name, today, needed in demands if today not in (0, needed)]
    if odd and name == "demand":
        yield (
            f"The count of transceivers in {shown(table.title(name))} disagrees with the channels read, in "
            f"{counted(len(odd), 'cell')} ({examples(odd)}). The count is used. To go by the channels, add "
            '--column "demand=".'
        )
    elif len(odd) > _MOST * len(read.cells):
        yield (
            f"The demand that follows from {shown(table.title(name))} disagrees with the channels read, in "
            f'{counted(len(odd), "cell")} ({examples(odd)}). For GSM, --set "circuits per channel=8"; to go by the '
            'channels, add --column "traffic=".'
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
        table = read.table
        options = f"{table.option('lon', *table.columns['x'])} {table.option('lat', *table.columns['y'])}"
        yield f"The positions look like degrees, and are read as a plane. If they are degrees, add {options}."
