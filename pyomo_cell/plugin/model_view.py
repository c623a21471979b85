"""A model around ChannelBlocks, taken apart: the blocks, and the program without the rows that keep channels apart."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_cell.channels.block.component import ChannelBlockData
from pyomo_cell.channels.checker import check
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.solvers.program import Program


class BlockView:
    """One block, with what is fixed in it."""

    def __init__(self, block: Any) -> None:
        self.block, self.names = block, block.network.names
        self.channels = np.array(list(block.CHANNELS))
        self.uses = list(block.use.values())
        bounds = np.array([(use.value, use.value) if use.fixed else use.bounds for use in self.uses], dtype=float)
        self.must, self.barred = (
            marks.reshape(len(self.names), -1) for marks in (bounds[:, 0] > 0.5, bounds[:, 1] < 0.5)
        )

    @property
    def concedes(self) -> bool:
        """Whether the rules with a price may be broken."""
        return "interference" in self.block.measured and not any(
            row.active for row in self.block.build_record.rows("priced")
        )

    @property
    def is_intact(self) -> bool:
        """Whether it is as it was built, but for fixed uses."""
        is_whole = all(use.is_binary() for use in self.uses) and not self.block.caps_its_terms
        return is_whole and self.block.build_record.is_untouched(may_be_inactive="priced" if self.concedes else None)

    def network(self, counts: Ints, must: Bools | None = None, barred: Bools | None = None) -> Network:
        """The network that a search should plan: these counts, on the block's channels, with more of them fixed."""
        base = self.block.network if self.concedes else self.block.network.strict
        must = self.must if must is None else self.must | must
        barred = self.barred if barred is None else self.barred | barred
        cells = tuple(
            replace(
                cell,
                demand=count,
                frozen=tuple(sorted(self.channels[yes].tolist())),
                blocked=tuple(sorted(self.channels[no].tolist())),
            )
            for cell, count, yes, no in zip(base.cells, counts.tolist(), must, barred, strict=True)
        )
        settings = replace(
            base.settings,
            band=tuple(sorted(self.channels.tolist())),
            threshold=base.threshold,
            min_ci=None,
            numbering="GSM" if base.spectrum.gsm else "plain",
        )
        network: Network = base.derived(("coupling", "near_field"), cells=cells, settings=settings, source=None)
        return network

    def allows(self, plan: Assignment) -> bool:
        """Whether a plan keeps the radio rules, whatever its counts."""
        counts = np.array([len(plan[name]) for name in self.names])
        return check(self.network(counts), plan).valid

    def marks(self, plan: Assignment) -> Bools:
        return np.array([np.isin(self.channels, plan[name]) for name in self.names])


class Compiled:
    """A program, with the model's variables for its columns. `cell_of` numbers the cells of all blocks in turn.

    A column that says whether a cell is on a channel has that `cell_of` and `channel_of`, and the others have −1.
    """

    def __init__(self, program: Program, variables: list[Any], rows: list[Any], radios: list[BlockView]) -> None:
        self.program, self.variables = program, variables
        number = {id(variable): n for n, variable in enumerate(variables)}

        def columns_of(some: Iterable[Any]) -> Ints:
            """−1 for a variable that is fixed."""
            return np.array([number.get(id(variable), -1) for variable in some], dtype=np.int64)

        self.uses = [columns_of(radio.uses).reshape(radio.must.shape) for radio in radios]
        self.cell_of, self.channel_of = np.full((2, len(variables)), -1)
        earlier_cells = 0
        for radio in radios:
            for marks in (radio.block.use, radio.block.component("bcch")):
                if marks is not None:
                    columns = columns_of(marks.values()).reshape(radio.must.shape)
                    cells, channels = np.nonzero(columns >= 0)
                    self.cell_of[columns[cells, channels]] = earlier_cells + cells
                    self.channel_of[columns[cells, channels]] = channels
            earlier_cells += len(radio.names)
        own_columns = columns_of(
            variable for radio in radios for variable in (*radio.uses, *radio.block.build_record.variables())
        )
        self.is_the_blocks = np.isin(np.arange(len(variables)), own_columns)
        own = {id(row) for radio in radios for row in radio.block.build_record.rows()}
        demands = {id(row) for radio in radios for row in radio.block.demand.values()}
        self.is_the_users_row = np.array([id(row) not in own for row in rows], dtype=bool)
        self.row_of = {id(row): n for n, row in enumerate(rows)}
        self.is_a_demand_row = np.array([id(row) in demands for row in rows], dtype=bool)

    def values(self) -> Floats:
        """As the model's variables have them now."""
        given = np.array([variable.value or 0.0 for variable in self.variables], dtype=float)
        return given.clip(self.program.lower, self.program.upper)

    def put(self, x: Floats) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)


_NOT_LINEAR = {"SOSConstraint", "LogicalConstraint", "Disjunction", "Disjunct", "Complementarity"}


class ModelView:
    def __init__(self, model: Any) -> None:
        self.model = model
        blocks = [block for block in model.block_data_objects(active=True) if isinstance(block, ChannelBlockData)]
        if not blocks or any(block.component("use") is None for block in blocks):
            raise InputError(
                "The cell solver needs a model with a ChannelBlock that is built. Add one, or use another solver."
            )
        if kinds := sorted({kind.__name__ for kind in model.collect_ctypes(active=True)} & _NOT_LINEAR):
            raise InputError(f"The cell solver takes linear models. Transform the model's {listed(kinds)} into rows.")
        self.radios = [BlockView(block) for block in blocks]
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"The model has {len(objectives)} active objectives. Deactivate all but one.")
        self.objective = next(iter(objectives), None)

    @cached_property
    def relaxed(self) -> Compiled | None:
        """Without the rows that keep channels apart or measure interference; None if a row cannot hold."""
        names = ("separation", "threshold", "priced", "deferred", "interference")
        rows = [row for radio in self.radios for row in radio.block.build_record.rows(*names) if row.active]
        with _deactivated(rows):
            return self._compiled()

    def whole(self) -> Compiled | None:
        return self._compiled()

    def _compiled(self) -> Compiled | None:
        try:
            found = Program.of(self.model)
        except (ValueError, TypeError) as error:
            reason = " ".join(str(error).split())
            raise InputError(
                f"The cell solver takes linear models, with any disjunctions transformed. {reason}"
            ) from None
        return None if found is None else Compiled(*found, self.radios)


@contextmanager
def _deactivated(rows: list[Any]) -> Iterator[None]:
    for row in rows:
        row.deactivate()
    try:
        yield
    finally:
        for row in rows:
            row.activate()
