"""Which of a network's cells hop, and with how many transceivers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hopping import NO_HOPPING, SYNTHESISED
from pyomo_cell.network.settings import Settings


def mode_of(cell: Cell, settings: Settings) -> str:
    return cell.hopping or settings.hopping


@dataclass(frozen=True, eq=False, repr=False)
class HoppingCells:
    """A network's `hopping`. Its arrays follow the order of the cells."""

    cells: Sequence[Cell]
    settings: Settings
    demands: Sequence[int | None]
    network_name: str

    @cached_property
    def modes(self) -> tuple[str, ...]:
        return tuple(mode_of(cell, self.settings) for cell in self.cells)

    @cached_property
    def synthesised_transceivers(self) -> Ints:
        """For each cell, how many hop over a synthesised list: all but the BCCH, or none."""
        counts = np.zeros(len(self.cells), np.int64)
        for n, (mode, demand) in enumerate(zip(self.modes, self.demands, strict=True)):
            if mode == SYNTHESISED and demand:
                counts[n] = demand - 1
        return counts

    @cached_property
    def tch_loads(self) -> Floats:
        return np.array([self.settings.tch_load if cell.tch_load is None else cell.tch_load for cell in self.cells])

    @cached_property
    def is_used(self) -> bool:
        """Whether any cell hops, or has TCHs that are not always on the air."""
        return set(self.modes) != {NO_HOPPING} or bool((self.tch_loads < 1).any())

    def refuse_synthesised(self, what: str) -> None:
        if self.synthesised_transceivers.any():
            raise InputError(
                f"{what} cannot model synthesised hopping:",
                fix="Use `plan` for interference or retunes.",
                at=self.network_name,
            )

    def transceivers_today(self) -> Ints:
        """For each cell, those that have a channel, or a list and any MAIO that the others have."""
        counts = np.array([len(cell.channels) for cell in self.cells])
        for n in np.flatnonzero(self.synthesised_transceivers).tolist():
            if self.cells[n].ma_list:
                counts[n] += len(self.cells[n].maio) or self.synthesised_transceivers[n]
        return counts
