"""What can be measured of a plan on a ChannelBlock, as linear expressions.

Each adds its variables and rows to a block `part`, and is exact once a solver presses it in the natural direction.
It comes with a function that sets those variables to the values that a plan gives them.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from pyomo_cell.network import erlang
from pyomo_cell.network.network import Network
from pyomo_cell.network.separations import BCCH, TCH


class Measure(NamedTuple):
    expression: Any
    settle: Callable[[], None]


def span(radio: Any, part: Any) -> Measure:
    """A channel counts where some channel of its layer is used at or before it, and at or after it."""
    spectrum, channels = radio.network.spectrum, list(radio.CHANNELS)
    positions = spectrum.positions(channels)
    layers, steps = spectrum.layers(positions), np.diff(positions).tolist()
    part.before = pyo.Var(channels, within=pyo.Binary)
    part.after = pyo.Var(channels, within=pyo.Binary)
    part.rows = pyo.ConstraintList()
    for (_, f), use in radio.use.items():
        part.rows.add(use <= part.before[f])
        part.rows.add(use <= part.after[f])
    runs = [[f for f, own in zip(channels, layers, strict=True) if own == layer] for layer in np.unique(layers)]
    part.in_use = pyo.Var(range(len(runs)), within=pyo.Binary)
    step_after, width = dict(zip(channels, steps, strict=False)), 0
    for n, run in enumerate(runs):
        part.rows.add(part.before[run[-1]] <= part.in_use[n])
        width += part.in_use[n]
        for low, high in pairwise(run):
            inside = part.before[low] + part.after[high] - part.in_use[n]
            part.rows.add(part.before[low] <= part.before[high])
            part.rows.add(part.after[high] <= part.after[low])
            part.rows.add(inside >= 0)
            width += step_after[low] * inside

    def settle() -> None:
        used = {f for (_, f), use in radio.use.items() if use.value}
        for n, run in enumerate(runs):
            places = [k for k, f in enumerate(run) if f in used]
            part.in_use[n].value = int(bool(places))
            for k, f in enumerate(run):
                part.before[f].value = int(bool(places) and k >= places[0])
                part.after[f].value = int(bool(places) and k <= places[-1])

    return Measure(width, settle)


def interference(radio: Any, part: Any, cap: float) -> Measure:
    """A variable for each term and pair of channels says that both are used. No term counts for more than `cap`."""
    network = radio.network
    co, adjacent = _every_term(network)
    same = [(f, f) for f in radio.CHANNELS]
    above = [(f, network.spectrum.above(f)) for f in radio.CHANNELS if network.spectrum.above(f) in radio.CHANNELS]
    part.both = pyo.VarList(bounds=(0, 1))
    part.rows = pyo.ConstraintList()
    terms, factors = [], []
    for matrix, pairs in ((co, same), (adjacent, above + [(g, f) for f, g in above])):
        mutual = sparse.triu(matrix + matrix.T, k=1)
        for u, v, value in zip(mutual.row, mutual.col, mutual.data.tolist(), strict=True):
            for f, g in pairs:
                both, one, other = part.both.add(), radio.use[network.names[u], f], radio.use[network.names[v], g]
                part.rows.add(both >= one + other - 1)
                terms.append(min(value, cap) * both)
                factors.append((both, one, other))

    for one, other, penalty in _priced_pairs(radio):
        part.rows.add((both := part.both.add()) >= one + other - 1)
        terms.append(min(penalty, cap) * both)
        factors.append((both, one, other))

    def settle() -> None:
        for both, one, other in factors:
            both.value = max(0, round(pyo.value(one + other)) - 1)

    return Measure(pyo.quicksum(terms), settle)


def _priced_pairs(radio: Any) -> Iterator[tuple[Any, Any, float]]:
    """Each two uses that break a rule with a price between them, and that price."""
    rules, channels = radio.network.priced, np.array(list(radio.CHANNELS))
    apart = radio.network.spectrum.distance(channels[:, None], channels[None, :])
    for u, v, gaps, penalty in zip(rules.first, rules.second, rules.gap, rules.penalty.tolist(), strict=True):
        is_alike = (gaps == gaps[0, 0]).all()
        for a, b in [(None, None)] if is_alike else product((BCCH, TCH), repeat=2):
            one, other = radio.row(u, a), radio.row(v, b)
            close = apart < gaps[a or 0, b or 0]
            for i, j in zip(*np.nonzero(np.triu(close, k=1) if u == v else close), strict=True):
                yield one[channels[i]], other[channels[j]], penalty


def _every_term(network: Network) -> tuple[sparse.csr_array, sparse.csr_array]:
    if network.near_field.complete or network.coupling is None:
        return network.near_field.co, network.near_field.adjacent
    everyone = np.arange(len(network))
    co, adjacent = network.coupling.between(everyone, everyone)
    return sparse.csr_array(co), sparse.csr_array(adjacent)


def retunes(radio: Any, part: Any) -> Measure:
    today = [(cell.name, f) for cell in radio.network.cells for f in set(cell.channels)]
    kept = pyo.quicksum(radio.use[pair] for pair in today if pair in radio.use)
    if radio.network.settings.bcch_change_counts:
        others = ((cell.name, f) for cell in radio.network.cells for f in set(cell.channels) - set(cell.channels[:1]))
        kept -= pyo.quicksum(radio.bcch[pair] for pair in others if pair in radio.bcch)
    return Measure(len(today) - kept, lambda: None)


def carried_traffic(radio: Any, part: Any) -> Measure:
    """A cell's channels are switched on in order, up to its demand."""
    network = radio.network
    part.on_air = pyo.VarList(within=pyo.Binary)
    part.rows = pyo.ConstraintList()
    curves = erlang.carried_by_count(network.offered_traffic, radio.most_channels(), network.settings)
    terms, switches = [], {}
    for cell, curve in zip(network.cells, curves, strict=True):
        if cell.traffic is not None:
            switches[cell.name] = on_air = [part.on_air.add() for _ in curve[1:]]
            part.rows.add(radio.count[cell.name] == sum(on_air))
            for earlier, later in pairwise(on_air):
                part.rows.add(later <= earlier)
            terms += [gain * on for gain, on in zip(np.diff(curve).tolist(), on_air, strict=True)]

    def settle() -> None:
        for name, on_air in switches.items():
            for n, switch in enumerate(on_air):
                switch.value = int(n < round(pyo.value(radio.count[name])))

    return Measure(pyo.quicksum(terms), settle)
