"""A Pyomo Block that puts channel assignment on the user's own model.

With use[c, f] = 1 where cell c has channel f:

    Σ_f use[c, f] = demand_c
    use[c, f] + use[c′, f′] ≤ 1 wherever |f − f′| is under the separation, gathered into cliques
    Σ_c′ co(c, c′)·use[c′, f] ≤ threshold + M·(1 − use[c, f])

Where it matters which channel is the BCCH, bcch[c, f] ≤ use[c, f] picks it, and each separation holds
between the roles that it names. The objective and the solver are the user's.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr import LinearExpression
from scipy import sparse

from pyomo_cell.channels.block.build_record import BuildRecord
from pyomo_cell.channels.block.expressions import (
    InterferenceMeasure,
    Measure,
    RetunesMeasure,
    SpanMeasure,
    TrafficMeasure,
)
from pyomo_cell.channels.block.radio_rows import PARTS, RadioRows
from pyomo_cell.channels.restrictions import for_search
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import BadValue, InputError, listed
from pyomo_cell.network import values
from pyomo_cell.network.layers import layer_of, transceiver_layers
from pyomo_cell.network.network import Assignment, Network


@declare_custom_block(name="ChannelBlock")
class ChannelBlockData(BlockData):  # type: ignore[misc]
    """`model.radio = ChannelBlock()`, then `model.radio.build(network)`.

    Components: CELLS, CHANNELS, use[cell, channel], count[cell], and the constraints demand, separation,
    threshold, priced, layers and roles.
    """

    def build(
        self,
        network: Network,
        channels: Iterable[int] | str | None = None,
        demand: Mapping[str, Any] | None = None,
        *,
        deferred: bool = False,
    ) -> None:
        """Add the variables and the network's rules.

        `channels` defaults to the band. `demand` replaces some cells' demands by numbers, variables or
        expressions; None leaves a cell's count free. A `deferred` block leaves out the rows that keep channels apart:
        the `cell` solver does not need them, and any other refuses the model until `expand` is called.
        """
        network.hopping.refuse_synthesised("A ChannelBlock")
        network = for_search(network)
        self._network, self._has_roles = network, network.has_roles
        self._measures: dict[str, Measure] = {}
        self._given, self.build_record = dict(demand or {}), BuildRecord()
        self.CELLS = pyo.Set(initialize=network.names)
        self.CHANNELS = pyo.Set(initialize=_on_offer(network, channels))
        self.radio_rows = RadioRows(network, list(self.CHANNELS))
        self.use = pyo.Var(self.CELLS, self.CHANNELS, within=pyo.Binary, doc="The cell has the channel")
        counts = {c: pyo.quicksum(self.use[c, f] for f in self.CHANNELS) for c in self.CELLS}
        self.count = pyo.Expression(self.CELLS, initialize=counts, doc="Its channels")
        self._add_demand(demand or {})
        self._fix_channels()
        self._add_layers(demand or {})
        if self._has_roles:
            self._add_roles()
            self.build_record.enter("roles", self.roles.values(), [*self.bcch.values(), *self.on_air.values()])
        self.build_record.enter("counts", [*self.demand.values(), *self.layers.values()], (), self.count.values())
        self.separation = pyo.ConstraintList(doc="Of channels that are too close, one at most is used")
        self.threshold = pyo.ConstraintList(doc="The co-channel sum at a cell that uses the channel")
        self.priced = pyo.ConstraintList(doc="The rules with a price, until `interference` takes them over")
        for name in PARTS:
            self.build_record.enter(name, container=self.component(name))
        if deferred:
            self._refuse_other_solvers()
        else:
            self._add_radio_rows()

    @property
    def is_deferred(self) -> bool:
        return self.component("deferred") is not None

    def expand(self) -> None:
        """Add the rows that a deferred block left out."""
        if not self.is_deferred:
            return
        self.del_component("deferred")
        self.build_record.enter("deferred")
        self._add_radio_rows()
        if "interference" in self._measures:
            self._concede()
            if self.stand_in is not None:
                self._expand_interference()

    @property
    def stand_in(self) -> Any:
        """The variable that is the interference, if that was asked for while the block was deferred."""
        return getattr(self.component("for_interference"), "stand_in", None)

    def _expand_interference(self) -> None:
        """The stand-in stays, and a row ties it to the terms.

        The user's expressions may hold it directly, since Pyomo's `+=` and `*=` unwrap a named expression.
        """
        record, part = self.build_record, self.for_interference
        is_untouched = record.has_free_variables("interference") and record.has_its_expressions("interference")
        total = self._measures["interference"].build(self, part)
        part.rows.add(self.stand_in == total)
        if is_untouched:
            self.total_interference.set_value(total)
            self._enter_measure("interference")
        self._settle_if_planned("interference")

    def _refuse_other_solvers(self) -> None:
        """No solver can evaluate this row, and each names the parameter when it says so."""
        self.deferred = pyo.Block()
        self.deferred.call_expand_or_use_the_cell_solver = unknown = pyo.Param(mutable=True, within=pyo.Any)
        self.deferred.refusal = pyo.Constraint(expr=unknown * next(iter(self.use.values())) <= unknown)
        self.build_record.enter("deferred", [self.deferred.refusal])

    def _add_radio_rows(self) -> None:
        for name in PARTS:
            rows = self.build_record.container(name)
            if rows is None:
                continue
            matrix, upper = self.radio_rows.part(name)
            added = [rows.add(total <= most) for total, most in zip(self.sums(matrix), upper.tolist(), strict=True)]
            self.build_record.enter(name, added, container=rows)

    def choices(self) -> list[Any]:
        """The variables that are the columns of `radio_rows`."""
        return [*self.use.values(), *(self.bcch.values() if self._has_roles else ())]

    def sums(self, matrix: sparse.csr_array) -> Iterator[Any]:
        """The rows of a matrix over those columns, as expressions."""
        choices, entries = self.choices(), zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
        terms = [choices[column] if factor == 1 else factor * choices[column] for column, factor in entries]
        return (LinearExpression(terms[first:end]) for first, end in pairwise(matrix.indptr.tolist()))

    @property
    def network(self) -> Network:
        return self._network

    def span(self) -> Any:
        """The channels from the lowest in use to the highest, summed over the layers. To be minimised."""
        return self._measured("span", SpanMeasure())

    def interference(self, cap: float = math.inf) -> Any:
        """Co- plus adjacent-channel interference plus penalties, to be minimised. No term counts for more than `cap`.

        Once this is asked for, the rules with a price may be broken.
        """
        if (self.network.hopping.tch_loads < 1).any():
            raise InputError(
                "A ChannelBlock cannot model a TCH load below 1.", fix="Use `plan`, or leave the load out."
            )
        self._concede()
        return self._measured("interference", InterferenceMeasure(cap))

    def _concede(self) -> None:
        for row in self.build_record.rows("priced"):
            if row is not None:
                row.deactivate()

    def retunes(self) -> Any:
        """The channels of today's plan that are given up."""
        return self._measured("retunes", RetunesMeasure())

    def carried_traffic(self) -> Any:
        """The Erlangs carried, by Erlang B."""
        return self._measured("carried_traffic", TrafficMeasure())

    def _measured(self, name: str, measure: Measure) -> Any:
        if name not in self._measures:
            self._measures[name] = measure
            part = pyo.Block()
            self.add_component(f"for_{name}", part)
            self.add_component(f"total_{name}", pyo.Expression(expr=measure.build(self, part)))
            self._enter_measure(name)
            self._settle_if_planned(name)
        return self.component(f"total_{name}")

    def _enter_measure(self, name: str) -> None:
        part = self.component(f"for_{name}")
        self.build_record.enter(
            name,
            rows=part.component_data_objects(pyo.Constraint),
            variables=part.component_data_objects(pyo.Var),
            expressions=[self.component(f"total_{name}")],
            container=part,
        )

    def _settle_if_planned(self, name: str) -> None:
        part = self.build_record.container(name)
        if part is not None and all(variable.value is not None for variable in self.choices()):
            self._measures[name].settle(self, part)

    @property
    def measures(self) -> Mapping[str, Measure]:
        """Those that have been asked for, by the names of their methods. Each has its `total_` and `for_` component."""
        return self._measures

    @property
    def given_demand(self) -> Mapping[str, Any]:
        return self._given

    def load(self, assignment: Mapping[str, Sequence[int]]) -> None:
        """Give the variables the values of a plan, as a start for any solver."""
        plan = dict(zip(self._network.names, self._network.by_cell(assignment), strict=True))
        if lacking := sorted({f for own in plan.values() for f in own if f not in self.CHANNELS}):
            raise InputError(
                f"The plan has channel {listed(lacking)}, which the block does not offer.", fix="Add it to `channels`."
            )
        if clash := next((c for (c, f), use in self.use.items() if use.fixed and use.value != (f in plan[c])), None):
            raise InputError(f"The plan for cell {clash} goes against a channel that is fixed there.", fix="Unfix it.")
        fixed = [(variable, variable.value) for variable in self.build_record.variables() if variable.fixed]
        for (c, f), use in self.use.items():
            use.set_value(int(f in plan[c]), skip_validation=True)
            if self._has_roles:
                self.bcch[c, f].set_value(int([f] == plan[c][:1]), skip_validation=True)
        for c, own in plan.items() if self._has_roles else ():
            self.on_air[c].value = int(bool(own))
        for name in self._measures:
            self._settle_if_planned(name)
        changed = [variable.name for variable, value in fixed if variable.value != value]
        for variable, value in fixed:
            variable.set_value(value, skip_validation=True)
        if changed:
            raise InputError(f"The plan goes against {listed(changed, 3)}, which is fixed.", fix="Unfix it.")

    def most_channels(self) -> Ints:
        """For each cell, the most that it can have: its demand, or where that is the user's, what the channels hold."""
        network, most = self._network, []
        for name, demand, gap in zip(network.names, network.known_demand, network.separations.co_cell, strict=True):
            is_its_own = demand is not None and self._given.get(name) is None
            most.append(demand if is_its_own else -(-network.spectrum.width(self.CHANNELS) // gap))
        return np.array(most, dtype=np.int64).clip(max=len(self.CHANNELS))

    def assignment(self) -> Assignment:
        """The solved model's plan, BCCH first, as `check` and `Network.with_channels` take it."""
        if all(use.value is None for use in self.use.values() if not use.fixed) and not all(
            use.fixed for use in self.use.values()
        ):
            raise InputError("The block holds no plan yet.", fix="Solve the model and load its solution first.")
        plan = {c: [f for f in self.CHANNELS if (self.use[c, f].value or 0) > 0.5] for c in self.CELLS}
        if self._has_roles:
            for c, channels in plan.items():
                channels.sort(key=lambda f: (self.bcch[c, f].value or 0) < 0.5)
        return plan

    def _add_demand(self, given: Mapping[str, Any]) -> None:
        network = self._network
        if unknown := [name for name in given if name not in network.index]:
            raise InputError(
                f"`demand` names cell {listed(unknown)}, which {network.name} lacks.", fix="Match the names."
            )
        demand = dict(given)
        if len(given) < len(network):
            demand = dict(zip(network.names, network.demand.tolist(), strict=True)) | demand
        rows = {c: self.count[c] == demand[c] for c in self.CELLS if demand[c] is not None}
        self.demand = pyo.Constraint(list(rows), rule=rows)

    def _fix_channels(self) -> None:
        for cell in self._network.cells:
            if lost := [f for f in cell.frozen if f not in self.CHANNELS or f in cell.blocked]:
                raise InputError(
                    f"Cell {cell.name} has frozen channel {listed(lost)}, which is not on offer.",
                    fix="Add it to `channels`.",
                )
            for f in (*cell.blocked, *cell.frozen):
                if f in self.CHANNELS:
                    self.use[cell.name, f].fix(int(f in cell.frozen))

    def _add_layers(self, given: Mapping[str, Any]) -> None:
        self.layers = pyo.ConstraintList(doc="A cell of several layers keeps its transceivers in each")
        for cell, own in zip(self._network.cells, self._network.layers, strict=True):
            c = cell.name
            if c in given and not own and self._network.spectrum.gsm:
                own = transceiver_layers(cell.channels, cell.frozen, cell.layer, 1)
            for layer, channels in groupby(self.CHANNELS, layer_of) if own else ():
                uses = [self.use[c, f] for f in channels]
                if layer not in own:
                    for use in uses:
                        use.setub(0)
                elif len(set(own)) > 1 and given.get(c) is None:
                    self.layers.add(pyo.quicksum(uses) <= own.count(layer))
                elif len(set(own)) > 1 and layer != own[0]:  # A demand of the user's changes the BCCH's layer alone.
                    self.layers.add(pyo.quicksum(uses) == own.count(layer))

    def _add_roles(self) -> None:
        self.bcch = pyo.Var(self.CELLS, self.CHANNELS, within=pyo.Binary, doc="The channel is its BCCH")
        self.on_air = pyo.Var(self.CELLS, bounds=(0, 1), doc="The cell has a BCCH")
        self.roles = pyo.ConstraintList(doc="A cell with any channel has one BCCH among them")
        band = set(self._network.settings.bcch_band or self.CHANNELS)
        for cell, own in zip(self._network.cells, self._network.layers, strict=True):
            c = cell.name
            self.roles.add(pyo.quicksum(self.bcch[c, f] for f in self.CHANNELS) == self.on_air[c])
            for f in self.CHANNELS:
                self.roles.add(self.bcch[c, f] <= self.use[c, f])
                self.roles.add(self.use[c, f] <= self.on_air[c])
                if (f not in band and not cell.is_held) or (own and layer_of(f) != own[0]):
                    self.bcch[c, f].setub(0)
            if cell.frozen_bcch is not None:
                self.roles.add(self.bcch[c, cell.frozen_bcch] == 1)


ChannelBlock: Any
"""The component that `declare_custom_block` makes of the class above."""


def _on_offer(network: Network, channels: Iterable[int] | str | None) -> list[int]:
    """The channels in order of frequency."""
    try:
        wanted = np.array(values.channel_set(channels) if channels is not None else network.spectrum.band or ())
    except BadValue as error:
        raise error.about("`channels`") from None
    offered = wanted[network.spectrum.offers(wanted)]
    if not len(offered):
        raise InputError("The block has no channels.", fix="Give some of the band, such as channels=range(1, 21).")
    return offered[np.argsort(network.spectrum.positions(offered))].tolist()  # type: ignore[no-any-return]
