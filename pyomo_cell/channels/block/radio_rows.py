"""The rows of a ChannelBlock that keep channels apart. There are many, so a deferred block leaves them out."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.separations import BCCH, TCH, Separations

Row = dict[int, Any]
"""For one cell, the expression that says whether it is on each channel."""


def separation_rows(radio: Any, rules: Separations) -> Iterator[Any]:
    """Of channels that are too close, one at most is used."""
    runs = _Runs(radio)
    cliques = [
        (
            clique
            for cell, gap in enumerate(rules.co_cell.tolist())
            for clique in _within(radio.row(cell), runs.of(gap))
        ),
        _between(radio, rules, runs),
    ]
    return (pyo.quicksum(clique) <= 1 for kind in cliques for clique in kind if len(clique) > 1)


class _Runs:
    def __init__(self, radio: Any) -> None:
        self.spectrum, self._channels = radio.network.spectrum, list(radio.CHANNELS)
        self._known: dict[int, list[list[int]]] = {}

    def of(self, length: int) -> list[list[int]]:
        """From each channel, those on offer among it and the next `length` − 1."""
        if length not in self._known:
            offered = set(self._channels)
            self._known[length] = [[f for f in self._from(first, length) if f in offered] for first in self._channels]
        return self._known[length]

    def _from(self, first: int, length: int) -> list[int]:
        run = [first]
        for _ in range(length - 1):
            run.append(self.spectrum.above(run[-1]))
        return [f for f in run if not self.spectrum.gsm or layer_of(f) == layer_of(first)]


def _within(row: Row, runs: list[list[int]]) -> Iterator[list[Any]]:
    return ([row[f] for f in run] for run in runs)


def _between(radio: Any, rules: Separations, runs: _Runs) -> Iterator[list[Any]]:
    for u, v, gaps in zip(rules.first, rules.second, rules.gap, strict=True):
        own = int(min(rules.co_cell[u], rules.co_cell[v]))
        yield from _apart(radio.row(u), radio.row(v), int(gaps.min()), own, runs)
        for a, b in product((BCCH, TCH), repeat=2):
            if gaps[a, b] > gaps.min():
                yield from _apart(radio.row(u, a), radio.row(v, b), int(gaps[a, b]), own, runs)


def _apart(one: Row, other: Row, gap: int, co_cell: int, runs: _Runs) -> Iterator[list[Any]]:
    """Cliques that keep two rows `gap` apart, when each keeps `co_cell` within itself."""
    for run in runs.of(gap) if gap else ():
        if gap <= co_cell:
            yield [row[f] for row in (one, other) for f in run]
            continue
        steps = runs.spectrum.distance(np.array(run[:1]), np.array(run)).tolist()
        for start in range(0, gap, co_cell):
            piece = [f for f, step in zip(run, steps, strict=True) if start <= step < start + co_cell]
            yield from ([a[run[0]], *(b[f] for f in piece)] for a, b in ((one, other), (other, one)))


def threshold_rows(radio: Any) -> Iterator[Any]:
    """The co-channel sum at a cell that uses the channel."""
    network = radio.network
    if network.coupling is None or not np.isfinite(network.threshold):
        return
    names, limit, everyone = network.names, network.load_limit, np.arange(len(network))
    for victim, c in enumerate(names):
        terms = network.coupling.between(everyone[victim : victim + 1], everyone)[0][0]
        weak = {names[v]: float(terms[v] / limit) for v in np.flatnonzero((terms > 0) & (terms <= limit))}
        excess = sum(weak.values()) - 1
        for f in radio.CHANNELS:
            for v in np.flatnonzero(terms > limit):
                yield radio.use[c, f] + radio.use[names[v], f] <= 1
            if excess > 0:
                load = pyo.quicksum(share * radio.use[other, f] for other, share in weak.items())
                yield load <= 1 + excess * (1 - radio.use[c, f])


def row_count(radio: Any) -> float:
    """About how many rows these are, counting a long one as several."""
    network = radio.network
    a_channel = len(network) + len(network.strict.separations.first) * (4 if network.has_roles else 1)
    return len(radio.CHANNELS) * (a_channel + (len(network) ** 2 / 10 if np.isfinite(network.threshold) else 0))
