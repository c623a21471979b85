"""New lists and MAIOs, put into the planner's own columns in the form that those have."""

from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.hopping import HoppingColumns
from pyomo_cell.io.writing.channel_edits import counted_on, spelling_of
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import BASEBAND, NO_HOPPING, SYNTHESISED, BandList, steps_that_give
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.network import Network


class HoppingWriter:
    def __init__(self, read: CellsSheet, network: Network, edits: Edits) -> None:
        self._read = read
        self._network = network
        self._edits = edits
        self._table = read.table
        self._columns = HoppingColumns(read.table)
        entries = (own for by_column in self._columns.entries.values() for own in by_column.items())
        self._spellings = {c: spelling_of(read.table, c, own) for c, own in entries}
        self._states_the_modes = any(map(self._would_lose_its_mode, range(len(network))))

    def _would_lose_its_mode(self, n: int) -> bool:
        """Where no column names the mode, the reader tells it by the list, and a new list may not show it."""
        old = self._read.cells[n]
        new = self._network.cells[n]
        if old.hopping != SYNTHESISED or self._columns.mode(self._read.groups[n]) == SYNTHESISED:
            return False
        has_gained_the_bcch = set(old.channels).isdisjoint(old.ma_list) and not set(new.channels).isdisjoint(
            new.ma_list
        )
        return len(new.ma_list) != len(old.ma_list) or has_gained_the_bcch

    def write(self, n: int) -> tuple[int, ...]:
        """Write the n-th cell's hopping, and return what is to stand in its columns of channels."""
        old = self._read.cells[n]
        new = self._network.cells[n]
        mode = self._network.hopping.modes[n]
        if self._states_the_modes:
            self._put_in_each_row(n, self._edits.new_column("hopping"), mode)
        if mode == SYNTHESISED:
            return self._write_synthesised(n, old, new)
        group = self._read.groups[n]
        listed = self._columns.numbers("MA list", group.members)
        if mode == BASEBAND and listed and set(new.channels) != set(old.channels):
            hopped = new.channels if old.channels[0] in listed else new.channels[1:]
            self._write_the_list(n, tuple(sorted(hopped)))
        if mode != NO_HOPPING and new.maio != old.maio:
            self._write_the_maios(n, new.maio)
        has_its_tchs_in_the_list = len(group.channels) == 1 < len(old.channels)
        return new.channels[:1] if has_its_tchs_in_the_list else new.channels

    def _write_synthesised(self, n: int, old: Cell, new: Cell) -> tuple[int, ...]:
        group = self._read.groups[n]
        count = int(self._network.hopping.synthesised_transceivers[n])
        bands = new.band_lists(count, self._network.spectrum.gsm)
        if new.has_maios_in_steps and new.maio:
            self._write_the_steps(n, bands)
        elif new.maio != old.maio and self._columns.has_a_row_for_each_band(group):
            for row, band in zip(self._columns.rows_with_maios(group), bands, strict=False):
                self._spread("MAIO", [row], list(band.maios))
        elif new.maio != old.maio:
            self._write_the_maios(n, new.maio)
        listed = self._columns.numbers("MA list", group.members)
        tchs = group.channels[1:]
        is_on_the_new_bcch = new.channels != old.channels and not set(new.channels).isdisjoint(tchs)
        tchs_are_the_list = len(tchs) > count and set(tchs) <= set(listed or tchs)
        if tchs_are_the_list and new.ma_list != old.ma_list:
            tchs = _in_their_bands(new.ma_list, tchs)
        elif tchs and not tchs_are_the_list and (new.ma_list != old.ma_list or is_on_the_new_bcch):
            starts = (band.channels[maio] for band in bands for maio in band.maios or range(band.transceivers))
            tchs = _in_their_bands(tuple(starts), tchs)
        if set(new.ma_list) != set(listed or tchs):
            self._write_the_list(n, new.ma_list)
        return (*new.channels, *tchs)

    def _write_the_list(self, n: int, channels: tuple[int, ...]) -> None:
        """Where a cell's rows are of different bands, each gets that band's."""
        members = self._read.groups[n].members
        layers = {row: frozenset(map(layer_of, self._columns.numbers("MA list", [row]))) for row in members}
        rows = [row for row in members if layers[row]]
        is_by_band = self._network.spectrum.gsm and len({layers[row] for row in rows}) > 1
        for row in rows or members:
            self._spread("MA list", [row], [f for f in channels if not is_by_band or layer_of(f) in layers[row]])

    def _write_the_steps(self, n: int, bands: list[BandList]) -> None:
        """Today's offset and step stay if they can. With none that fits, the read-back refuses the file."""
        columns = self._table.columns
        rows = self._read.groups[n].members
        offsets = self._columns.given("MAIO offset", rows)
        steps = self._columns.given("MAIO step", rows) or [1]
        best = min(
            steps_that_give(bands), key=lambda own: (not own.give_in_order(bands), own.step not in steps), default=None
        )
        if best is not None and [best.offset] != offsets:
            self._put_in_each_row(n, columns["MAIO offset"][0], best.offset)
        if best is not None and [best.step] != steps:
            self._put_in_each_row(n, self._column("MAIO step"), best.step)

    def _write_the_maios(self, n: int, maios: tuple[int, ...]) -> None:
        group = self._read.groups[n]
        if self._columns.has_rows_for_its_tchs(group):
            self._spread("MAIO", self._columns.rows_with_maios(group), list(maios))
        else:
            for row in group.members:
                self._spread("MAIO", [row], list(maios))

    def _spread(self, name: str, members: list[int], numbers: list[int]) -> None:
        """Over several rows, each with as many as it has today; one to each of the numbered columns; or as a list."""
        entries = self._columns.entries[name]
        rows = self._table.rows[members].tolist()
        if len(rows) > 1 or len(entries) <= 1:
            for member, row in zip(members[:-1], rows, strict=False):
                count = len(self._columns.numbers(name, [member])) or 1
                self._put(row, self._column(name), numbers[:count])
                numbers = numbers[count:]
            self._put(rows[-1], self._column(name), numbers)
            return
        used = [c for c in entries if entries[c][members[0]]]
        places = used + [c for c in entries if c > max(used, default=-1)]
        last = self._table.header.title(list(entries)[-1])
        places += [self._edits.new_column(counted_on(last, k + 1)) for k in range(len(numbers) - len(places))]
        for k, c in enumerate(places[: max(len(numbers), len(used))]):
            self._put(rows[0], c, numbers[k : k + 1])

    def _column(self, name: str) -> int:
        columns = self._table.columns
        return columns[name][0] if name in columns else self._edits.new_column(name)

    def _put_in_each_row(self, n: int, c: int, value: object) -> None:
        for row in self._read.rows_of(n):
            self._edits.put(row, c, value)

    def _put(self, row: int, c: int, numbers: list[int]) -> None:
        self._edits.put(row, c, self._spellings[c].of(numbers) if c in self._spellings else " ".join(map(str, numbers)))


def _in_their_bands(channels: tuple[int, ...], today: tuple[int, ...]) -> tuple[int, ...]:
    """The channels in such an order that each of today's places keeps its band."""
    left = list(channels)
    found = []
    for old in today[: len(channels)]:
        new = next((f for f in left if layer_of(f) == layer_of(old)), left[0])
        left.remove(new)
        found.append(new)
    return (*found, *left)
