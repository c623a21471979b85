"""Lists that transceivers hop over. They are told from a cell's own channels, and not yet checked or planned."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.io.reading.channels import channel_columns, is_own_list
from pyomo_cell.io.reading.grouping import Group
from pyomo_cell.io.reading.schema import CHANNELS
from pyomo_cell.io.reading.survey import NUMBERED
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import shown

_LONG = 4  # channels


def without_hopping_lists(table: Table, groups: list[Group], cells: list[Cell]) -> list[Cell]:
    """Where most long lists are longer than their cells have transceivers, such a cell keeps only its BCCH."""
    if is_own_list(table) or "demand" not in table.columns or table.title("demand") == "demand":
        return cells
    long = [n for n, cell in enumerate(cells) if len(cell.channels) >= _LONG]
    hopping = [n for n in long if (count := cells[n].demand) and len(cells[n].channels) > count + 1]
    cells = list(cells)
    for n in hopping if 2 * len(hopping) > len(long) else ():
        cell, group = cells[n], groups[n]
        group.channels, group.places = cell.channels[:1], {at: own for at, own in group.places.items() if own == [0]}
        frozen = tuple(f for f in cell.frozen if f in group.channels)
        cells[n] = replace(cell, channels=group.channels, frozen=frozen, demand=1, hopping=(cell.demand or 1) - 1)
    return cells


def hopping_doubts(table: Table, network: Network) -> Iterator[Diagnostic]:
    lists = {"TCH list" if role == NUMBERED else role: c for role, c in channel_columns(table) if role != "BCCH"}
    if not lists or is_own_list(table):
        return
    title = shown(table.header.title(max(lists.values())))
    options = " ".join(map(table.option, (*lists, "demand", "traffic")[: len(lists) + 1]))
    bcchs_alone = f" To plan the BCCHs alone, add {options}." if "BCCH" in table.columns else ""
    if hopping := [cell for cell in network.cells if cell.hopping]:
        yield Diagnostic(
            f"The channels under {title} look like a hopping list, in "
            f"{counted(len(hopping), 'cell')} ({examples(cell.name for cell in hopping)}), since "
            f"{shown(table.title('demand'))} gives fewer transceivers. Hopping is not modelled, so only their BCCHs "
            f"are checked, and not the {counted(sum(cell.hopping for cell in hopping), 'transceiver')} that hop."
            f"{bcchs_alone} To count each channel as a transceiver, add {table.option('demand')}.",
            table.sheet.name,
            Severity.DOUBT,
            jobs=CHANNELS,
        )
    elif names := _with_lists_that_seem_to_hop(network):
        yield Diagnostic(
            f"The channels under {title} look like a hopping list, in "
            f"{counted(len(names), 'cell')} ({examples(names)}). Hopping is not modelled, and each channel counts as "
            f"a transceiver.{bcchs_alone}",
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
