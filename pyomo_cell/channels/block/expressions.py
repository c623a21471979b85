"""What can be measured of a plan on a ChannelBlock, as linear expressions.

Each is exact once a solver presses it in the natural direction.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.checker import check
from pyomo_cell.network import erlang

_ROUNDING = 1e-9  # The share by which two sums of the same terms may differ.


class Measure(ABC):
    """It keeps no variables of its own, so that a model can be cloned and pickled."""

    can_be_overstated = False
    """Whether a model that presses it upwards can make it more than the plan's own."""

    @abstractmethod
    def build(self, radio: Any, part: Any) -> Any:
        """Add variables and rows to the block `part`, and return the expression."""

    @abstractmethod
    def settle(self, radio: Any, part: Any) -> None:
        """Give those variables the values that follow from the plan in `radio`."""

    @abstractmethod
    def checked(self, audit: Audit) -> float | None:
        """What the checker finds it to be, if it knows."""


class SpanMeasure(Measure):
    """In each layer, the channels in use lie from the place `start` up to, but not including, the place `end`."""

    can_be_overstated = True

    def build(self, radio: Any, part: Any) -> Any:
        layers = self._places_by_layer(radio)
        widths = [max(places.values()) + 1 for places in layers]
        limits = {n: (0, width) for n, width in enumerate(widths)}
        part.start = pyo.Var(range(len(layers)), within=pyo.Integers, bounds=limits)
        part.end = pyo.Var(range(len(layers)), within=pyo.Integers, bounds=limits)
        part.rows = pyo.ConstraintList()
        for n, (places, width) in enumerate(zip(layers, widths, strict=True)):
            part.rows.add(part.start[n] <= part.end[n])
            for c, (f, place) in product(radio.CELLS, places.items()):
                part.rows.add(part.end[n] >= (place + 1) * radio.use[c, f])
                part.rows.add(part.start[n] <= width - (width - place) * radio.use[c, f])
        return sum(part.end.values()) - sum(part.start.values())

    def settle(self, radio: Any, part: Any) -> None:
        used = {f for (_, f), use in radio.use.items() if use.value}
        for n, places in enumerate(self._places_by_layer(radio)):
            taken = [place for f, place in places.items() if f in used]
            part.start[n].value, part.end[n].value = min(taken, default=0), max(taken, default=-1) + 1

    def checked(self, audit: Audit) -> float:
        return audit.channels

    @staticmethod
    def _places_by_layer(radio: Any) -> list[dict[int, int]]:
        """Each channel's distance from the first of its layer."""
        spectrum, channels = radio.network.spectrum, np.array(list(radio.CHANNELS))
        positions = spectrum.positions(channels)
        layers = spectrum.layers(positions)
        return [
            dict(zip(channels[own].tolist(), (positions[own] - positions[own].min()).tolist(), strict=True))
            for own in (layers == layer for layer in np.unique(layers))
        ]


@dataclass
class InterferenceMeasure(Measure):
    """A variable for each term and pair of channels says that both are used. No term counts for more than `cap`.

    In a deferred block, one variable stands in for the sum and its millions of rows.
    """

    cap: float = math.inf
    can_be_overstated = True

    def build(self, radio: Any, part: Any) -> Any:
        if radio.is_deferred and self.cap == math.inf:
            part.stand_in = pyo.Var(within=pyo.NonNegativeReals)
            return part.stand_in
        pairs = radio.radio_rows.interfering_pairs()
        part.both = pyo.Var(range(len(pairs.cost)), bounds=(0, 1))
        part.rows = pyo.ConstraintList()
        for both, used in zip(part.both.values(), radio.sums(pairs.matrix), strict=True):
            part.rows.add(used - both <= 1)
        costs = pairs.cost.clip(max=self.cap).tolist()
        return pyo.quicksum(cost * both for cost, both in zip(costs, part.both.values(), strict=True))

    def settle(self, radio: Any, part: Any, total: float = 0.0) -> None:
        """A model that presses the interference upwards may have counted a higher `total` than its plan has."""
        if part.component("both") is None:
            audit = check(radio.network, radio.assignment())
            part.stand_in.value = max(total, interference_and_penalty(audit))
            return
        pairs = radio.radio_rows.interfering_pairs()
        choices = np.array([variable.value for variable in radio.choices()])
        values = (pairs.matrix @ choices - 1).clip(min=0)
        excess = total - pairs.cost @ values
        if excess > _ROUNDING * total and not values.all():
            values += (1 - values) * min(1, excess / (pairs.cost @ (1 - values)))
        for both, value in zip(part.both.values(), values.tolist(), strict=True):
            both.set_value(value, skip_validation=True)
        if part.component("stand_in") is not None:
            part.stand_in.value = float(pairs.cost @ values)

    def checked(self, audit: Audit) -> float | None:
        return interference_and_penalty(audit) if self.cap == math.inf else None


def interference_and_penalty(audit: Audit) -> float:
    return (audit.interference or 0.0) + audit.penalty


class RetunesMeasure(Measure):
    def build(self, radio: Any, part: Any) -> Any:
        cells = radio.network.cells
        today = [(cell.name, f) for cell in cells for f in set(cell.channels)]
        kept = pyo.quicksum(radio.use[pair] for pair in today if pair in radio.use)
        if radio.network.settings.bcch_change_counts:
            others = ((cell.name, f) for cell in cells for f in set(cell.channels) - set(cell.channels[:1]))
            kept -= pyo.quicksum(radio.bcch[pair] for pair in others if pair in radio.bcch)
        return len(today) - kept

    def settle(self, radio: Any, part: Any) -> None:
        """It has no variables."""

    def checked(self, audit: Audit) -> float:
        return audit.retune_count


class TrafficMeasure(Measure):
    """A cell's channels are switched on in order, up to its demand: `on_air[cell, n]` is its n + 1-th."""

    def build(self, radio: Any, part: Any) -> Any:
        network = radio.network
        curves = erlang.carried_by_count(network.offered_traffic, radio.most_channels(), network.settings)
        gains = {
            cell.name: np.diff(curve).tolist()
            for cell, curve in zip(network.cells, curves, strict=True)
            if cell.traffic is not None
        }
        part.on_air = pyo.Var([(c, n) for c, own in gains.items() for n in range(len(own))], within=pyo.Binary)
        part.rows = pyo.ConstraintList()
        for c, own in gains.items():
            on_air = [part.on_air[c, n] for n in range(len(own))]
            part.rows.add(radio.count[c] == sum(on_air))
            for earlier, later in pairwise(on_air):
                part.rows.add(later <= earlier)
        return pyo.quicksum(gains[c][n] * switch for (c, n), switch in part.on_air.items())

    def settle(self, radio: Any, part: Any) -> None:
        counts = {c: len(own) for c, own in radio.assignment().items()}
        for (c, n), switch in part.on_air.items():
            switch.value = int(n < counts[c])

    def checked(self, audit: Audit) -> float | None:
        return audit.carried_traffic
