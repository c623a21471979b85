"""One ChannelBlock of a model, as the user has left it: what is fixed in it, and which of its rows are in force."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from pyomo_cell.channels.block.expressions import interference_and_penalty
from pyomo_cell.channels.block.radio_rows import PARTS, Inequalities
from pyomo_cell.channels.checker import check
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import layer_named
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.solvers.program import limits_of


def new_variable(domain: Any) -> Any:
    variable = pyo.Var(within=domain)
    variable.construct()
    return variable


def _layer_to_grow_in(cell: Cell, own: tuple[int, ...]) -> str | None:
    """A block keeps a cell of one layer in that layer, even if the cell names another. None means its BCCH's."""
    if len(set(own)) == 1 and layer_named(cell.layer) != own[0]:
        return None
    return cell.layer


class BlockView:
    def __init__(self, block: Any, active_rows: set[int]) -> None:
        """`active_rows` has the `id` of each of the model's rows that is in force."""
        self.block = block
        self.names = block.network.names
        self.choices = block.choices()
        self.channels = np.array(list(block.CHANNELS))
        lower, upper = limits_of([(use.value, use.value) if use.fixed else use.bounds for use in block.use.values()])
        self.must = (lower > 0.5).reshape(len(self.names), -1)
        """For each cell and channel, whether the cell has to use it."""
        self.barred = (upper < 0.5).reshape(len(self.names), -1)
        self._rows = {part: block.build_record.rows(part) for part in block.build_record.parts}
        self._in_force = {
            part: np.array([id(row) in active_rows for row in rows], dtype=bool) for part, rows in self._rows.items()
        }

    def rows(self, *parts: str) -> set[int]:
        """The `id` of each row of these parts, or of all, that is as it was built."""
        return {id(row) for part in parts or self._rows for row in self._rows.get(part, ()) if row is not None}

    def is_as_built(self, part: str) -> bool:
        record = self.block.build_record
        if part in PARTS or part in self.block.measures:
            container = record.container(part)
            if container is None or not container.active:
                return False
        return bool(self._in_force[part].all()) and record.has_free_variables(part) and record.has_its_expressions(part)

    @property
    def measures_interference(self) -> bool:
        """Whether it has the expression `interference`, and that is what the checker would find."""
        measure = self.block.measures.get("interference")
        return measure is not None and measure.cap == np.inf and self.is_as_built("interference")

    @property
    def concedes(self) -> bool:
        """Whether the rules with a price may be broken."""
        return "interference" in self.block.measures and not self._in_force["priced"].any()

    @property
    def is_intact(self) -> bool:
        """Whether it is as it was built, but for fixed uses."""
        parts = set(self._rows)
        if self.concedes:
            parts.discard("priced")
        is_capped = "interference" in self.block.measures and not self.measures_interference
        return all(use.is_binary() for use in self.choices) and all(map(self.is_as_built, parts)) and not is_capped

    def measures_as_built(self) -> list[str]:
        """The names of the expressions that still say of the plan what the checker would."""
        if not all(choice.is_binary() for choice in self.choices):
            return []
        if "roles" in self._rows and not self.is_as_built("roles"):
            return []
        return [name for name in self.block.measures if self.is_as_built(name)]

    def variable_for(self, measure: str) -> Any:
        """One to put in the place of an expression. The user's expressions may already hold the stand-in."""
        if measure == "interference" and self.block.stand_in is not None:
            return self.block.stand_in
        return new_variable(pyo.NonNegativeReals)

    def counts(self) -> list[int | None] | None:
        """Each cell's demand, with None for one that is free; None if any depends on the user's variables."""
        counts: list[int | None] = []
        for name, own in zip(self.names, self.block.network.known_demand, strict=True):
            demand = self.block.given_demand.get(name, own)
            if demand is None:
                counts.append(None)
                continue
            if not pyo.is_fixed(demand):
                return None
            count = pyo.value(demand)
            if count < 0 or count != int(count):
                return None
            counts.append(int(count))
        return counts

    def start(self) -> Assignment | None:
        """The plan that its variables hold, if they all have values."""
        return None if any(choice.value is None for choice in self.choices) else self.block.assignment()

    def radio_rows(self) -> Inequalities:
        """Those in force, or that would be if a deferred block were expanded."""
        matrices, limits = [], []
        for part in PARTS:
            matrix, upper = self.block.radio_rows.part(part)
            kept = self._in_force[part]
            if len(kept) != len(upper):  # They have not been built.
                is_wanted = self.is_as_built(part) and not (part == "priced" and self.concedes)
                kept = np.full(len(upper), is_wanted)
            matrices.append(matrix[kept])
            limits.append(upper[kept])
        return Inequalities(sparse.vstack(matrices, format="csr"), np.concatenate(limits))

    @cached_property
    def _on_its_channels(self) -> Network:
        """The band is narrowed to the block's channels, as far as that changes no rule."""
        base = self.block.network if self.concedes else self.block.network.strict
        band = set(self.channels.tolist())
        settings = base.settings
        if base.spectrum.wraps or (settings.bcch_band and band.isdisjoint(settings.bcch_band)):
            band = set(base.spectrum.band or (*band, *settings.bcch_band))
        withheld = band.difference(self.channels.tolist())
        cells = tuple(
            cell.changed(
                layer=_layer_to_grow_in(cell, own),
                frozen=tuple(sorted(self.channels[yes].tolist())),
                blocked=tuple(sorted(withheld.union(self.channels[no].tolist()))),
            )
            for cell, own, yes, no in zip(base.cells, base.layers, self.must, self.barred, strict=True)
        )
        numbering = "GSM" if base.spectrum.gsm else "plain"
        settings = replace(
            settings, band=tuple(sorted(band)), threshold=base.threshold, min_ci=None, numbering=numbering
        )
        origin = replace(base.origin, source=None)
        network: Network = base.derived(("coupling", "near_field"), cells=cells, settings=settings, origin=origin)
        return network

    def network(self, counts: Ints) -> Network:
        """The network that a search should plan: these counts, on the block's channels, with what is fixed there."""
        base = self._on_its_channels
        cells = tuple(cell.changed(demand=count) for cell, count in zip(base.cells, counts.tolist(), strict=True))
        return base.derived(("separations", "coupling", "near_field"), cells=cells)

    def has_the_layers_of(self, network: Network) -> bool:
        """Whether a network with other counts puts its transceivers in the layers where the block does.

        In a cell of several layers, the block adds to the BCCH's, and a network to the one that the cell names.
        """
        return all(
            new == old or (len(set(old)) == 1 and set(new) <= set(old))
            for new, old in zip(network.layers, self.block.network.layers, strict=True)
        )

    def interference_if_valid(self, plan: Assignment) -> float | None:
        """With the penalties, for a plan that keeps the radio rules, whatever its counts."""
        audit = check(self.network(np.array([len(plan[name]) for name in self.names])), plan)
        return interference_and_penalty(audit) if audit.valid else None

    def values(self, plan: Assignment) -> Floats:
        """Those of `choices` in a plan."""
        use = np.zeros(self.must.shape)
        bcch = np.zeros(self.must.shape)
        place = {channel: n for n, channel in enumerate(self.channels.tolist())}
        for cell, name in enumerate(self.names):
            own = [place[channel] for channel in plan[name]]
            use[cell, own] = 1
            bcch[cell, own[:1]] = 1
        return np.append(use, bcch)[: len(self.choices)]  # A block without roles has only the uses.

    def plan(self, values: Floats) -> Assignment:
        """The inverse of `values`."""
        marks = (values > 0.5).reshape(-1, *self.must.shape)
        return {
            name: [*self.channels[use & bcch].tolist(), *self.channels[use & ~bcch].tolist()]
            for name, use, bcch in zip(self.names, marks[0], marks[-1], strict=True)
        }
