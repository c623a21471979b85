"""Hopping as vendors export it: a mode, a list, and MAIOs as a list, in numbered columns, or by offset and step."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from pyomo_cell.core.errors import BadValue, counted, examples, listed
from pyomo_cell.core.messages import Diagnostic, Fix, Severity
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.channels import channel_columns, is_no_channel, is_own_list
from pyomo_cell.io.reading.columns import GOOD_FIT, to_go_on, to_read
from pyomo_cell.io.reading.grouping import Group
from pyomo_cell.io.reading.schema import CELLS, CHANNELS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import erlang, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import (
    BASEBAND,
    HYBRID,
    NO_HOPPING,
    SOME_HOPPING,
    SYNTHESISED,
    Steps,
    require_a_list,
)
from pyomo_cell.network.layers import ANY, layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import shown

COLUMNS = ("hopping", "MA list", "MAIO", "MAIO offset", "MAIO step")

_LONG = 4  # channels, from which a cell's may be a hopping list
_MOSTLY_SHARED = 2 / 3  # of a cell's channels, with its site: far more than faults could explain
_COUNT_WORD = re.compile("trx|tre|tru|conf|konf|count|载频")
_HSN_HEADER = re.compile(".*(hsn|(hop|hopping|fh)(seq|series)|跳频序列).*")
_JOBS_WITH_HSNS = CHANNELS | {"hsn"}

# Doubts, each with a gap for its cells, and their fixes.
_UNCOUNTED = "Nothing says how many transceivers hop in {}, so that is a guess."
_MIXED = "The TCHs do not all hop alike in {}, and are read as if they did."
_HYBRID = "Hybrid hopping is not modelled, so the TCHs of {} are read as if they all hopped alike."
_FIXES = {
    _UNCOUNTED: "Add a column `demand` or `MAIO`.",
    _MIXED: "Leave those cells out with --where.",
    _HYBRID: "Leave those cells out with --where.",
}


class HoppingColumns:
    """What the table's rows say about hopping. A row goes by its index among the table's."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.entries = {name: self._entries(name) for name in ("MA list", "MAIO")}
        """For each of the columns that hold lists or MAIOs, the numbers in each row."""
        self.modes = [self._modes(c) for c in table.columns.get("hopping", ())]
        self._values = {name: self._quietly(name) for name in ("is BCCH", "HSN")}
        for name in ("MAIO offset", "MAIO step"):
            columns = table.columns.get(name, ())
            self._values[name] = [table.parsed(c, CELLS.parser_of(name), is_no_channel) for c in columns]

    def _quietly(self, name: str) -> list[list[Any]]:
        return [self.table.quietly(c, CELLS.parser_of(name)) for c in self.table.columns.get(name, ())]

    def _entries(self, name: str) -> dict[int, list[tuple[int, ...]]]:
        def is_blank(raw: object) -> bool:
            return is_no_channel(raw) or (name == "MAIO" and values.text(raw).lower() in ("255", "default"))

        columns = self.table.columns_of(name)
        parse = CELLS.parser_of(name)
        return {c: [own or () for own in self.table.parsed(c, parse, is_blank)] for c in columns}

    def _modes(self, c: int) -> list[str | None]:
        """Of 0, 1 and 2, the 1 is baseband. Of 0 and 1 alone, it only says yes."""
        modes = self.table.parsed(c, CELLS.parser_of("hopping"), values.is_placeholder)
        if set(self.table.quietly(c, values.number)) - {0, None} == {1} and SYNTHESISED not in modes:
            return [SOME_HOPPING if mode == BASEBAND else mode for mode in modes]
        return modes

    def numbers(self, name: str, rows: list[int]) -> list[int]:
        """The channels of the list, or the MAIOs, in these rows."""
        return [number for n in rows for column in self.entries[name].values() for number in column[n]]

    def given(self, name: str, rows: list[int]) -> list[Any]:
        """The different values in these rows, in their order."""
        found = dict.fromkeys(column[n] for column in self._values[name] for n in rows)
        return [value for value in found if value is not None]

    def mode(self, group: Group) -> str | None:
        """Of a cell's rows, one that hops decides. Of several columns, one that says no does."""
        by_column = [{column[n] for n in group.members} - {None} for column in self.modes]
        if {NO_HOPPING} in by_column:
            return NO_HOPPING
        said = set[str | None]().union(*by_column)
        return next((mode for mode in (HYBRID, SYNTHESISED, BASEBAND, SOME_HOPPING) if mode in said), None)

    def layer(self, group: Group, row: int) -> int:
        """The band of the row's list, or else of its TCHs. It is ANY unless there is just one."""
        channels = self.numbers("MA list", [row])
        if not channels:
            places = (own for (at, _), own in group.places.items() if at == self.table.rows[row])
            channels = [group.channels[k] for own in places for k in own if k]
        layers = set(map(layer_of, channels))
        return layers.pop() if len(layers) == 1 else ANY

    def has_a_row_for_each_band(self, group: Group) -> bool:
        if len(group.members) == 1 or self._values["is BCCH"] or len(group.channels) > 1:
            return False
        layers = {self.layer(group, n) for n in group.members}
        return ANY not in layers and len(layers) == len(group.members)

    def has_rows_for_its_tchs(self, group: Group) -> bool:
        if len(group.members) == 1 or self.has_a_row_for_each_band(group):
            return False
        return group.has_a_row_for_each or bool(self._values["is BCCH"])

    def rows_with_maios(self, group: Group) -> list[int]:
        """In the order of the bands. Rows that only repeat the cell's first are left out."""
        if len(group.members) == 1:
            return group.members
        rows = sorted(group.members, key=lambda n: True not in self.given("is BCCH", [n]))
        if self.has_rows_for_its_tchs(group):
            rows = rows[1:]
        elif not self.has_a_row_for_each_band(group):
            return rows[:1]
        return sorted(rows, key=lambda n: self.layer(group, n))

    def transceivers_by_band(self, group: Group) -> dict[int, int]:
        """How many hop in each band, where the rows say so. A row has one for each MAIO, or is one transceiver."""
        counts = Counter[int]()
        is_one_transceiver = bool(self._values["is BCCH"])
        for n in self.rows_with_maios(group) if len(group.members) > 1 else ():
            counts[self.layer(group, n)] += len(self.numbers("MAIO", [n])) or is_one_transceiver
        if ANY in counts or not all(counts.values()):
            return {}
        return dict(counts)

    def hsn(self, group: Group) -> int | None:
        """A row that does not hop, such as the BCCH's or a spare hopping group's, often has 0 as a filler."""
        hsns = self.given("HSN", group.members)
        if len(hsns) > 1 and self.has_rows_for_its_tchs(group):
            hsns = self.given("HSN", self.rows_with_maios(group)) or hsns
        return min(hsns, key=lambda hsn: hsn == 0, default=None)

    def hop_alike(self, group: Group) -> bool:
        """Whether the TCHs have one list in each band, and one mode, HSN, offset and step."""
        rows = self.rows_with_maios(group)
        if any(len(self.given(name, rows)) > 1 for name in ("HSN", "MAIO offset", "MAIO step")):
            return False
        kinds = {(*self.numbers("MA list", [n]), *(column[n] for column in self.modes)) for n in rows}
        layers = set(map(layer_of, self.numbers("MA list", group.members)))
        return not layers or len(kinds) <= len(layers)


def with_their_hopping(table: Table, groups: list[Group], cells: list[Cell], settings: Settings) -> list[Cell]:
    has_long_lists = _have_more_channels_than_transceivers(table, cells)
    has_columns = not table.columns.keys().isdisjoint((*COLUMNS, "HSN"))
    if not has_columns and not any(has_long_lists) and settings.hopping == NO_HOPPING:
        return cells
    reader = _HoppingReader(HoppingColumns(table), settings)
    found = [reader.with_hopping(*own) for own in zip(cells, groups, has_long_lists, strict=True)]
    inferred = [cell.name for cell, is_long in zip(found, has_long_lists, strict=True) if is_long and cell.ma_list]
    if inferred and "hopping" not in table.columns:
        table.diagnostics.note(
            table.sheet.name,
            f"The channels are read as a synthesised hopping list in {_some_cells(inferred)}, since "
            f"{shown(table.title('demand'))} gives fewer transceivers.",
            fix=Fix("To count each channel as one, add ", table.option("demand"), "."),
        )
    if names := reader.with_several_hsns:
        text = (
            f"The rows of {_some_cells(names)} have several HSNs. Only the first of each cell is checked and planned."
        )
        table.diagnostics.said.append(Diagnostic(text, table.sheet.name, jobs=_JOBS_WITH_HSNS))
    for message, names in reader.doubts.items():
        text = message.format(_some_cells(names))
        table.diagnostics.said.append(Diagnostic(text, table.sheet.name, Severity.DOUBT, CHANNELS, fix=_FIXES[message]))
    return found


def _some_cells(names: list[str]) -> str:
    return f"{counted(len(names), 'cell')} ({examples(names)})"


class _HoppingReader:
    def __init__(self, columns: HoppingColumns, settings: Settings) -> None:
        self._columns = columns
        self._table = columns.table
        self._settings = settings
        self.doubts = defaultdict[str, list[str]](list)
        """The cells that each message is about."""
        self.with_several_hsns: list[str] = []

    def with_hopping(self, cell: Cell, group: Group, has_a_long_list: bool) -> Cell:
        columns = self._columns
        hopped = self._list(group)
        stated = columns.mode(group)
        if stated == HYBRID:
            self.doubts[_HYBRID].append(cell.name)
            stated = SOME_HOPPING
        hsn = columns.hsn(group)
        mode = self._mode_in_force(cell, hsn, stated, hopped, has_a_long_list)
        found: dict[str, Any] = {"hsn": hsn}
        if stated is not None or mode != self._settings.hopping:
            found["hopping"] = mode
        tchs_as_a_list = cell.channels[1:] if mode == SYNTHESISED else ()
        if mode == NO_HOPPING or not self._is_a_list(group, hopped, tchs_as_a_list):
            return cell.changed(**found)
        if columns.entries["MAIO"]:
            found["maio"] = tuple(columns.numbers("MAIO", columns.rows_with_maios(group)))
        cell = cell.changed(**found)
        if mode == BASEBAND:
            return self._as_baseband(cell, group, hopped)
        return self._as_synthesised(self._counted(cell, group, hopped), group, hopped)

    def _list(self, group: Group) -> tuple[int, ...]:
        """In numbered columns, 0 is a filler unless the band has it."""
        channels = set(self._columns.numbers("MA list", group.members))
        if len(self._columns.entries["MA list"]) > 1 and 0 not in (self._settings.band or ()):
            channels.discard(0)
        return tuple(sorted(channels))

    def _is_a_list(self, group: Group, hopped: tuple[int, ...], tchs: tuple[int, ...]) -> bool:
        """One that is too long is a fault in its place."""
        table = self._table
        try:
            require_a_list(hopped or tchs)
        except BadValue as error:
            c = table.columns["MA list"][0] if hopped else channel_columns(table)[-1][1]
            table.diagnostics.fault(table.sheet.place(int(table.rows[group.members[0]]), c), error)
            return False
        return True

    def _mode_in_force(
        self, cell: Cell, hsn: int | None, stated: str | None, hopped: tuple[int, ...], has_a_long_list: bool
    ) -> str:
        if stated not in (None, SOME_HOPPING):
            return stated
        count = cell.demand or len(cell.channels)
        is_beside_the_bcch = len(cell.channels) <= 1 < len(hopped) and set(cell.channels).isdisjoint(hopped)
        if has_a_long_list or is_beside_the_bcch or len(hopped) > count or (stated and len(cell.channels) > count):
            return SYNTHESISED
        if self._settings.hopping != NO_HOPPING:
            return self._settings.hopping
        has_only_its_hsn_to_say_so = bool(hsn) and not self._columns.modes
        if stated or len(hopped) > 1 or has_only_its_hsn_to_say_so:
            return BASEBAND
        return NO_HOPPING

    def _as_baseband(self, cell: Cell, group: Group, hopped: tuple[int, ...]) -> Cell:
        if len(set(self._columns.given("HSN", group.members)) - {0}) > 1:
            self.with_several_hsns.append(cell.name)
        if len(cell.channels) == 1 and hopped:
            cell = cell.changed(channels=tuple(dict.fromkeys((*cell.channels, *hopped))))
        if _says_yes(self._table, group):
            cell = cell.changed(frozen=tuple(sorted(cell.channels)))
        return cell

    def _counted(self, cell: Cell, group: Group, hopped: tuple[int, ...]) -> Cell:
        """With a demand, since a synthesised cell's channels do not count its transceivers."""
        if cell.demand == 0 and cell.channels:  # Its BCCH is on the air all the same.
            return cell.changed(demand=1)
        if cell.demand is not None or cell.traffic is not None:
            return cell
        if count := len(cell.maio) or sum(self._columns.transceivers_by_band(group).values()):
            return cell.changed(demand=1 + count)
        if len(cell.channels) == 1 and hopped:
            self.doubts[_UNCOUNTED].append(cell.name)
            return cell.changed(demand=2)
        if self._columns.mode(group) and not hopped and len(cell.channels) > _LONG:
            self.doubts[_UNCOUNTED].append(cell.name)
        return cell

    def _as_synthesised(self, cell: Cell, group: Group, hopped: tuple[int, ...]) -> Cell:
        columns = self._columns
        if not columns.hop_alike(group):
            self.doubts[_MIXED].append(cell.name)
        if cell.channels and set(cell.frozen) == set(cell.channels) and _says_yes(self._table, group):
            cell = cell.changed(frozen=tuple(sorted({*cell.frozen, *hopped})))
        cell = cell.changed(ma_list=hopped).with_its_list()
        if len(by_band := columns.transceivers_by_band(group)) > 1:
            cell = cell.changed(transceivers_by_band=tuple(by_band.values()))
        if "MAIO offset" in self._table.columns and not columns.entries["MAIO"]:
            cell = cell.changed(maio=self._maios_in_steps(cell, group), has_maios_in_steps=True)
        return cell

    def _maios_in_steps(self, cell: Cell, group: Group) -> tuple[int, ...]:
        rows = [*self._columns.rows_with_maios(group), *group.members]
        offsets = self._columns.given("MAIO offset", rows)
        steps = self._columns.given("MAIO step", rows)
        if not offsets:
            return ()
        own = Steps(offsets[0], steps[0] if steps else 1)
        demand = cell.demand or int(erlang.channels_needed(np.array([cell.traffic], dtype=float), self._settings)[0])
        bands = cell.band_lists(max(0, demand - 1), self._settings.numbering != "plain")
        return tuple(maio for band in bands for maio in own.maios(band.transceivers, len(band.channels)))


def _says_yes(table: Table, group: Group) -> bool:
    """Frozen as a whole, and not only in its BCCH."""
    typed = (table.sheet.grid[table.rows[n], c] for c in table.columns.get("frozen", ()) for n in group.members)
    return any(value is not None and values.is_yes(value) for value in typed)


def _have_more_channels_than_transceivers(table: Table, cells: list[Cell]) -> list[bool]:
    """It counts only if most long lists do. Our own columns may say that a cell is to lose channels."""
    if is_own_list(table) or "demand" not in table.columns or table.title("demand") == "demand":
        return [False] * len(cells)
    spare = [0 if cell.demand is None else len(cell.channels) - max(1, cell.demand) for cell in cells]
    of_long_lists = [count for cell, count in zip(cells, spare, strict=True) if len(cell.channels) >= _LONG]
    if 2 * sum(count > 1 for count in of_long_lists) <= len(of_long_lists):
        return [False] * len(cells)
    return [count > 0 for count in spare]


def hopping_doubts(table: Table, network: Network) -> Iterator[Diagnostic]:
    yield from _lists_read_as_transceivers(table, network)
    yield from _unread_hsns(table, network)
    yield from _hsns_without_a_mode(table, network)


def _is_named(network: Network, column: str) -> bool:
    """Whether the planner has said which column it is, or that there is none."""
    choices = getattr(network.origin.source, "choices", None)
    return choices is not None and choices.for_column_named(column)


def _lists_read_as_transceivers(table: Table, network: Network) -> Iterator[Diagnostic]:
    """If an unread column could be the count, a plan waits for the planner's word."""
    lists = [c for role, c in channel_columns(table) if role != "BCCH"]
    if not lists or is_own_list(table) or not (names := _with_lists_that_seem_to_hop(network)):
        return
    found = (
        f"The channels under {shown(table.header.title(max(lists)))} look like a hopping list, in "
        f"{_some_cells(names)}, and each counts as a transceiver."
    )
    is_settled = "demand" in table.columns or _is_named(network, "demand")
    counts = [] if is_settled else _possible_counts(table, network)
    if not counts:
        advice = 'If they hop, name the column that counts the transceivers, as with --column "demand=TRX".'
        yield Diagnostic(found, table.sheet.name, jobs=CHANNELS, fix=advice)
        return
    titles = [table.header.title(c) for c in counts]
    yield Diagnostic(
        f"{found} Not read, though it could count the transceivers: {listed(map(shown, titles))}.",
        table.sheet.name,
        Severity.DOUBT,
        CHANNELS,
        fix=to_read(table.option("demand", counts[0])),
        way_out=to_go_on(table.option("demand")),
        headers=titles,
    )


def _possible_counts(table: Table, network: Network) -> list[int]:
    """The unread columns of small whole numbers that mostly leave a transceiver to hop. The likeliest comes first."""
    count = values.Whole(0, max(len(cell.channels) for cell in network.cells))
    found = []
    for c in table.free:
        if table.fit(c, count) >= GOOD_FIT and np.median([n for n in table.quietly(c, count) if n is not None]) > 1:
            found.append(c)
    return sorted(found, key=lambda c: not _COUNT_WORD.search(vocabulary.key(table.header.title(c))))


def _unread_hsns(table: Table, network: Network) -> Iterator[Diagnostic]:
    """Such as a second HSN, for other timeslots or another layer of the cell."""
    parse = CELLS.parser_of("HSN")
    headed = (c for c, _ in table.header.matching(_HSN_HEADER) if c in table.free)
    found = [c for c in headed if table.fit(c, parse) >= GOOD_FIT and any(table.quietly(c, parse))]
    if not found:
        return
    titles = [table.header.title(c) for c in found]
    text = f"Not read, though it looks like HSNs: {listed(map(shown, titles))}."
    read = table.option("HSN", found[0])
    if "HSN" in table.columns:
        text += f" A cell has one HSN here, so only {shown(table.title('HSN'))} is checked and planned."
        advice = Fix("To work on the other, run again with ", read, ".")
        yield Diagnostic(text, table.sheet.name, jobs=_JOBS_WITH_HSNS, fix=advice)
    elif not _is_named(network, "HSN"):
        yield Diagnostic(
            text,
            table.sheet.name,
            Severity.DOUBT if network.hopping.is_used else Severity.WARNING,
            _JOBS_WITH_HSNS,
            fix=to_read(read),
            way_out=to_go_on(table.option("HSN")),
            headers=titles,
        )


def _hsns_without_a_mode(table: Table, network: Network) -> Iterator[Diagnostic]:
    if "hopping" in table.columns or "HSN" not in table.columns:
        return
    cells = [cell for cell in network.cells if cell.hopping == BASEBAND and cell.hsn]
    if not cells:
        return
    text = f"{shown(table.title('HSN'))} shows that {_some_cells([cell.name for cell in cells])} hop."
    way_out = Fix("If they do not hop, add ", table.option("HSN"), ".")
    if any(len(cell.channels) > 1 for cell in cells):
        text += " No column says how, so that is read as baseband hopping."
        yield Diagnostic(text, table.sheet.name, Severity.NOTE, _JOBS_WITH_HSNS, fix=way_out)
    else:
        text += (
            " No column has the channels that they hop over, so their HSNs cannot be checked, and a new BCCH may fall "
            "on one of those channels."
        )
        advice = "Add the TCHs or the MA lists, as with --join."
        yield Diagnostic(text, table.sheet.name, jobs=_JOBS_WITH_HSNS, fix=advice, way_out=way_out)


def _with_lists_that_seem_to_hop(network: Network) -> list[str]:
    """Such a list is mostly shared by a site's cells, or runs without gaps. None, unless most long lists are so."""
    cells = zip(network.sites.tolist(), network.cells, strict=True)
    long = [(site, cell) for site, cell in cells if len(cell.channels) >= _LONG]
    users = Counter((site, f) for site, cell in long for f in set(cell.channels[1:]))
    names = []
    for site, cell in long:
        tchs = sorted(cell.channels[1:])
        is_shared = sum(users[site, f] > 1 for f in tchs) >= _MOSTLY_SHARED * len(cell.channels)
        has_no_gap = all(high - low == 1 for low, high in pairwise(tchs))
        if is_shared or has_no_gap:
            names.append(cell.name)
    return names if 2 * len(names) > len(long) else []
