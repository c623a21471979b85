"""A Pyomo Block that puts channel assignment on the user's own model.

With use[c, f] = 1 where cell c has channel f:

    Σ_f use[c, f] = demand_c
    use[c, f] + use[c′, f′] ≤ 1 wherever |f − f′| is under the separation, gathered into cliques
    Σ_c′ co(c, c′)·use[c′, f] ≤ threshold + M·(1 − use[c, f])

Where it matters which channel is the BCCH, bcch[c, f] ≤ use[c, f] picks it, and each separation holds
between the roles that it names. The objective and the solver are the user's.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import groupby, product
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_cell.arrays import Ints
from pyomo_cell.errors import InputError, listed
from pyomo_cell.formulations import measures
from pyomo_cell.formulations.measures import Measure
from pyomo_cell.network import values
from pyomo_cell.network.layers import layer_of, transceiver_layers
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.separations import BCCH, TCH

Row = dict[int, Any]
"""For one cell, the expression that says whether it is on each channel."""


@declare_custom_block(name="ChannelBlock")
class ChannelBlockData(BlockData):  # type: ignore[misc]
    """`model.radio = ChannelBlock()`, then `model.radio.build(network)`.

    Components: CELLS, CHANNELS, use[cell, channel], count[cell], and the constraints demand, separation,
    threshold, layers and roles.
    """

    def build(
        self,
        network: Network,
        channels: Iterable[int] | str | None = None,
        demand: Mapping[str, Any] | None = None,
    ) -> None:
        """Add the variables and the network's rules.

        `channels` defaults to the band. `demand` replaces some cells' demands by numbers, variables or
        expressions; None leaves a cell's count free.
        """
        self._network, self._has_roles = network, network.has_roles
        self._measures: dict[str, Measure] = {}
        self._given = dict(demand or {})
        self.CELLS = pyo.Set(initialize=network.names)
        self.CHANNELS = pyo.Set(initialize=_on_offer(network, channels))
        self.use = pyo.Var(self.CELLS, self.CHANNELS, within=pyo.Binary, doc="The cell has the channel")
        self.count = pyo.Expression(
            self.CELLS, rule=lambda b, c: pyo.quicksum(b.use[c, f] for f in b.CHANNELS), doc="Its channels"
        )
        self._add_demand(demand or {})
        self._fix_channels()
        self._add_layers(demand or {})
        if self._has_roles:
            self._add_roles()
        self.separation = pyo.ConstraintList(doc="Of channels that are too close, one at most is used")
        for clique in self._cliques():
            if len(clique) > 1:
                self.separation.add(pyo.quicksum(clique) <= 1)
        self._add_threshold()

    @property
    def network(self) -> Network:
        return self._network

    def span(self) -> Any:
        """The channels from the lowest in use to the highest, summed over the layers. To be minimised."""
        return self._measured("span", measures.span)

    def interference(self, cap: float = math.inf) -> Any:
        """Co- plus adjacent-channel interference, to be minimised. No term counts for more than `cap`."""
        return self._measured("interference", partial(measures.interference, cap=cap))

    def retunes(self) -> Any:
        """The channels of today's plan that are given up."""
        return self._measured("retunes", measures.retunes)

    def carried_traffic(self) -> Any:
        """The Erlangs carried, by Erlang B."""
        return self._measured("carried_traffic", measures.carried_traffic)

    def _measured(self, name: str, build: Callable[[Any, Any], Measure]) -> Any:
        if name not in self._measures:
            self.add_component(f"for_{name}", part := pyo.Block())
            self._measures[name] = build(self, part)
            part.total = pyo.Expression(expr=self._measures[name].expression)
        return self.component(f"for_{name}").total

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
            raise InputError("The block holds no plan yet. Solve the model and load its solution first.")
        plan = {c: [f for f in self.CHANNELS if (self.use[c, f].value or 0) > 0.5] for c in self.CELLS}
        if self._has_roles:
            for c, channels in plan.items():
                channels.sort(key=lambda f: (self.bcch[c, f].value or 0) < 0.5)
        return plan

    def _add_demand(self, given: Mapping[str, Any]) -> None:
        network = self._network
        if unknown := [name for name in given if name not in network.index]:
            raise InputError(f"`demand` names cell {listed(unknown)}, which {network.name} lacks.")
        demand = dict(given)
        if len(given) < len(network):
            demand = dict(zip(network.names, network.demand.tolist(), strict=True)) | demand
        self.demand = pyo.Constraint(
            [c for c in self.CELLS if demand[c] is not None], rule=lambda b, c: b.count[c] == demand[c]
        )

    def _fix_channels(self) -> None:
        for cell in self._network.cells:
            if lost := [f for f in cell.frozen if f not in self.CHANNELS or f in cell.blocked]:
                raise InputError(f"Cell {cell.name} has frozen channel {listed(lost)}, which is not on offer.")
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
                if f not in band or (own and layer_of(f) != own[0]):
                    self.bcch[c, f].setub(0)
            if cell.frozen_bcch is not None:
                self.roles.add(self.bcch[c, cell.frozen_bcch] == 1)

    def _row(self, cell: int, role: int | None = None) -> Row:
        c = self._network.names[cell]
        if role is None:
            return {f: self.use[c, f] for f in self.CHANNELS}
        return {f: self.bcch[c, f] if role == BCCH else self.use[c, f] - self.bcch[c, f] for f in self.CHANNELS}

    def _runs(self, length: int) -> Iterator[list[int]]:
        """From each channel, those on offer among it and the next `length` − 1."""
        spectrum = self._network.spectrum
        for first in self.CHANNELS:
            run = [first]
            for _ in range(length - 1):
                run.append(spectrum.above(run[-1]))
            yield [f for f in run if f in self.CHANNELS and (not spectrum.gsm or layer_of(f) == layer_of(first))]

    def _cliques(self) -> Iterator[list[Any]]:
        rules = self._network.separations
        for cell, gap in enumerate(rules.co_cell.tolist()):
            row = self._row(cell)
            yield from ([row[f] for f in run] for run in self._runs(gap))
        for u, v, gaps in zip(rules.first, rules.second, rules.gap, strict=True):
            own = int(min(rules.co_cell[u], rules.co_cell[v]))
            yield from self._apart(self._row(u), self._row(v), int(gaps.min()), own)
            for a, b in product((BCCH, TCH), repeat=2):
                if gaps[a, b] > gaps.min():
                    yield from self._apart(self._row(u, a), self._row(v, b), int(gaps[a, b]), own)

    def _apart(self, one: Row, other: Row, gap: int, co_cell: int) -> Iterator[list[Any]]:
        """Cliques that keep two rows `gap` apart, when each keeps `co_cell` within itself."""
        for run in self._runs(gap) if gap else ():
            if gap <= co_cell:
                yield [row[f] for row in (one, other) for f in run]
                continue
            for start in range(0, gap, co_cell):
                piece = [f for f in run if start <= self._steps(run[0], f) < start + co_cell]
                yield from ([a[run[0]], *(b[f] for f in piece)] for a, b in ((one, other), (other, one)))

    def _steps(self, low: int, high: int) -> int:
        return int(self._network.spectrum.distance(np.array(low), np.array(high)))

    def _add_threshold(self) -> None:
        network = self._network
        self.threshold = pyo.ConstraintList(doc="The co-channel sum at a cell that uses the channel")
        if network.coupling is None or not np.isfinite(network.threshold):
            return
        names, limit, everyone = network.names, network.load_limit, np.arange(len(network))
        for victim, c in enumerate(names):
            terms = network.coupling.between(everyone[victim : victim + 1], everyone)[0][0]
            weak = {names[v]: float(terms[v] / limit) for v in np.flatnonzero((terms > 0) & (terms <= limit))}
            excess = sum(weak.values()) - 1
            for f in self.CHANNELS:
                for v in np.flatnonzero(terms > limit):
                    self.threshold.add(self.use[c, f] + self.use[names[v], f] <= 1)
                if excess > 0:
                    load = pyo.quicksum(share * self.use[other, f] for other, share in weak.items())
                    self.threshold.add(load <= 1 + excess * (1 - self.use[c, f]))


ChannelBlock: Any
"""The component that `declare_custom_block` makes of the class above."""


def _on_offer(network: Network, channels: Iterable[int] | str | None) -> list[int]:
    """The channels in order of frequency."""
    try:
        wanted = np.array(values.channel_set(channels) if channels is not None else network.spectrum.band or ())
    except values.BadValue as error:
        raise InputError(f"`channels`: {error}") from None
    offered = wanted[network.spectrum.offers(wanted)]
    if not len(offered):
        raise InputError("The block has no channels. Give some of the band, such as channels=range(1, 21).")
    return offered[np.argsort(network.spectrum.positions(offered))].tolist()  # type: ignore[no-any-return]
