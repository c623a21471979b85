"""Warnings about columns that were read, and say something that the planner may not have meant."""

import numpy as np

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.reading import kinds, rows, vocabulary
from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.channels import is_own_list
from pyomo_cell.io.reading.survey import NUMBERED, Survey
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_MOST = 0.5
# Degrees are told from kilometres where they are those of a region away from the equator and the poles.
_TELLING_LATITUDES = (15, 75)
_WIDEST_REGION_IN_DEGREES = 3
_CELLS_COMPARED = 400
_GSM_MHZ = values.Number(800, 2000)
_MHZ_A_CHANNEL = 0.2
# Where channel 0 would lie, up- and downlink: in GSM 900, its extensions, GSM 850, DCS 1800 and PCS 1900.
_MHZ_OF_CHANNEL_0 = {890.0, 935.0, 685.2, 730.2, 798.6, 843.6, 1607.8, 1702.8, 1747.8, 1827.8}


def warn_of_oddities(read: CellsSheet, network: Network) -> None:
    rows.warn_of_mixtures(read.table)
    _warn_of_copies_of_channels(read)
    _warn_of_unmarked_bcchs(read)
    _warn_of_disagreeing_counts(read, network)
    _warn_of_overruled_columns(read)
    _warn_of_degrees_on_a_plane(read.table, network)


def _warn_of_copies_of_channels(read: CellsSheet) -> None:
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
        table.diagnostics.warn(
            table.sheet.name,
            f"The channels stand again in {counted(len(copies), 'column')} ({examples(copies)}), which a new plan will "
            "not change.",
            fix="Bring them up to date afterwards.",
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


def _warn_of_unmarked_bcchs(read: CellsSheet) -> None:
    table = read.table
    if "BCCH" in table.columns:
        return
    is_marked = [False] * len(table)
    if "is BCCH" in table.columns:
        is_marked = table.quietly(table.columns["is BCCH"][0], kinds.is_bcch)
    of_several_rows = [group for group in read.groups if group.has_a_row_for_each]
    unmarked = [group.name for group in of_several_rows if not any(is_marked[n] for n in group.members)]
    if unmarked:
        table.diagnostics.warn(
            table.sheet.name,
            f"No row is marked as the BCCH in {counted(len(unmarked), 'cell')} ({examples(unmarked)}), so the first is "
            "taken for it.",
            fix="Add a column `is BCCH` of yes and no.",
        )


def has_a_count_of_transceivers(table: Table) -> bool:
    """Our own column `demand` states a need. An export's count states a fact."""
    return "demand" in table.columns and table.title("demand") != "demand" and not is_own_list(table)


def _warn_of_disagreeing_counts(read: CellsSheet, network: Network) -> None:
    """Only of an export's counts. A need that is stated in our own column `demand` may well differ."""
    table = read.table
    name = "demand" if "demand" in table.columns else "traffic"
    if name not in table.columns or table.title(name) == "demand" or is_own_list(table):
        return
    demands = zip(network.names, network.hopping.transceivers_today().tolist(), network.known_demand, strict=True)
    odd = [f"{name} has {today} of {needed}" for name, today, needed in demands if today not in (0, needed)]
    if odd and name == "demand":
        table.diagnostics.warn(
            table.sheet.name,
            f"The count of transceivers in {shown(table.title(name))} disagrees with the channels read, in "
            f"{counted(len(odd), 'cell')} ({examples(odd)}). The count is used.",
            fix=Fix("To go by the channels, add ", table.option("demand"), "."),
        )
    elif len(odd) > _MOST * len(read.cells):
        in_gsm = Option("--set", "circuits per channel=8")
        table.diagnostics.warn(
            table.sheet.name,
            f"The demand that follows from {shown(table.title(name))} disagrees with the channels read, in "
            f"{counted(len(odd), 'cell')} ({examples(odd)}).",
            fix=Fix("For GSM, ", in_gsm, "; to go by the channels, add ", table.option("traffic"), "."),
        )


def _warn_of_overruled_columns(read: CellsSheet) -> None:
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
        read.table.diagnostics.warn(
            read.table.sheet.name,
            f"The BCCH and TCH columns differ from `channels`, which is used, in {counted(len(differing), 'cell')} "
            f"({examples(differing)}).",
            fix=Fix("To use them instead: ", read.table.option("channels"), "."),
        )


def _warn_of_degrees_on_a_plane(table: Table, network: Network) -> None:
    if network.geometry is None or network.geometry.kind != "plane":
        return
    west, south = network.geometry.points.min(axis=0)
    east, north = network.geometry.points.max(axis=0)
    lowest, highest = _TELLING_LATITUDES
    could_be_latitudes = lowest < min(abs(south), abs(north)) < highest
    could_be_longitudes = max(abs(west), abs(east)) <= 180
    is_a_region = 0 < max(east - west, north - south) < _WIDEST_REGION_IN_DEGREES
    if could_be_latitudes and could_be_longitudes and is_a_region:
        as_degrees = [table.option("lon", *table.columns["x"]), table.option("lat", *table.columns["y"])]
        table.diagnostics.warn(
            table.sheet.name,
            "The positions look like degrees, and are read as a plane.",
            fix=Fix("If they are degrees, add ", as_degrees, "."),
        )
