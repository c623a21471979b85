"""New lists and MAIOs, put into the planner's own columns in the form that those have."""

from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.reading.hopping import entries, members_with_maios
from pyomo_cell.io.writing.channel_edits import counted_on, spelling_of
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import BASEBAND, SYNTHESISED, Hopping
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.network import Network


class HoppingWriter:
    def __init__(self, read: CellsSheet, network: Network, edits: Edits) -> None:
        self._read, self._network, self._edits, self._table = read, network, edits, read.table
        self._entries = {name: entries(read.table, name) for name in ("MA list", "MAIO")}
        self._spellings = {c: spelling_of(read.table, c, own) for by in self._entries.values() for c, own in by.items()}
        self._with_maios = list(members_with_maios(read.table, read.groups)) if network.hops else []

    def write(self, n: int) -> tuple[int, ...]:
        """Write the n-th cell's hopping, and return what is to stand in its columns of channels."""
        old, new, group = self._read.cells[n], self._network.cells[n], self._read.groups[n]
        mode, listed = self._network.hopping_modes[n], self._numbers("MA list", group.members)
        if mode == BASEBAND and listed and set(new.channels) != set(old.channels):
            self._write_the_list(n, tuple(sorted(new.channels[old.channels[0] not in listed :])))
        if mode in (BASEBAND, SYNTHESISED) and new.maio != old.maio:
            self._write_the_maios(n, new)
        if mode != SYNTHESISED:
            return new.channels[:1] if len(group.channels) == 1 < len(old.channels) else new.channels
        others, count = group.channels[1:], int(self._network.synthesised_transceivers[n])
        if len(others) > count and set(others) <= {*(listed or others)}:  # The columns of channels hold the list.
            others = others if new.ma_list == old.ma_list else new.ma_list
        elif others and (new.ma_list, new.channels) != (old.ma_list, old.channels):  # They hold where each starts.
            bands = Hopping(mode, new.ma_list, None, new.maio).by_band(count, self._network.spectrum.gsm)
            others = tuple(own.channels[maio] for own in bands for maio in own.maios)
        if set(new.ma_list) != set(listed or others):
            self._write_the_list(n, new.ma_list)
        return (*new.channels, *others)

    def _numbers(self, name: str, members: list[int]) -> list[int]:
        return [number for n in members for column in self._entries[name].values() for number in column[n]]

    def _write_the_list(self, n: int, channels: tuple[int, ...]) -> None:
        """Where a cell has a row for each band, each gets that band's."""
        members = self._read.groups[n].members
        by_row = {member: {layer_of(f) for f in self._numbers("MA list", [member])} for member in members}
        is_by_band = self._network.spectrum.gsm and len({frozenset(own) for own in by_row.values() if own}) > 1
        for member in [member for member in members if by_row[member]] or members:
            self._spread("MA list", [member], [f for f in channels if not is_by_band or layer_of(f) in by_row[member]])

    def _write_the_maios(self, n: int, cell: Cell) -> None:
        rows, columns = self._read.rows_of(n), self._table.columns
        if cell.has_maios_in_steps and cell.maio:
            self._edits.changes |= {(row, columns["MAIO offset"][0]): cell.maio[0] for row in rows}
            if len(cell.maio) > 1 and ((step := cell.maio[1] - cell.maio[0]) != 1 or "MAIO step" in columns):
                c = columns["MAIO step"][0] if "MAIO step" in columns else self._edits.new_column("MAIO step")
                self._edits.changes |= {(row, c): step for row in rows}
        elif len(members := self._with_maios[n]) > 1:
            self._spread("MAIO", members, list(cell.maio))
        else:
            for member in members if members[0] != self._read.groups[n].members[0] else self._read.groups[n].members:
                self._spread("MAIO", [member], list(cell.maio))

    def _spread(self, name: str, members: list[int], numbers: list[int]) -> None:
        """One to each of several rows, one to each of the numbered columns, or all as a list."""
        columns, rows = list(self._entries[name]), self._table.rows[members].tolist()
        if len(rows) > 1:
            for k, row in enumerate(rows):
                self._put(
                    row,
                    (columns or [self._edits.new_column(name)])[0],
                    numbers[k : k + 1 if k + 1 < len(rows) else None],
                )
        elif len(columns) <= 1:
            self._put(rows[0], (columns or [self._edits.new_column(name)])[0], numbers)
        else:
            used = [c for c in columns if self._entries[name][c][members[0]]]
            places = used + [c for c in columns if c not in used and c > min(used, default=-1)]
            last = self._table.header.title(columns[-1])
            places += [self._edits.new_column(counted_on(last, k + 1)) for k in range(len(numbers) - len(places))]
            for k, c in enumerate(places[: max(len(numbers), len(used))]):
                self._put(rows[0], c, numbers[k : k + 1])

    def _put(self, row: int, c: int, numbers: list[int]) -> None:
        self._edits.put(row, c, self._spellings[c].of(numbers) if c in self._spellings else " ".join(map(str, numbers)))
