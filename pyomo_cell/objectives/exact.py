"""The exact step: the whole problem as an integer program on a ChannelBlock, for small networks."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from pyomo_cell.clock import Deadline
from pyomo_cell.formulations.block import ChannelBlock
from pyomo_cell.network import erlang
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.solvers import Solver

_TOLERANCE = 2e-5  # The solvers' tolerances are absolute. This much is taken off their bounds,
_SCALED = 1e4  # and the largest term is scaled to this, beside which it is little.


class Exactly(NamedTuple):
    """`bound` is on the cost of any plan on the channels given; it is infinite if there is none."""

    bound: float
    plan: Assignment | None


def solve_exactly(
    network: Network,
    objective: str,
    channels: Sequence[int],
    max_retunes: int | None,
    solver: Solver,
    deadline: Deadline,
    node_limit: int | None,
    best: float = math.inf,
) -> Exactly:
    """`best` is the cost of a known plan."""
    model = pyo.ConcreteModel()
    model.radio = ChannelBlock()
    flexible = [cell.name for cell in network.cells if objective == "traffic" and cell.traffic is not None]
    model.radio.build(network, channels, dict.fromkeys(flexible))
    model.rules = pyo.ConstraintList()
    if max_retunes is not None:
        current = [(cell.name, f) for cell in network.cells for f in set(cell.channels)]
        kept = [model.radio.use[pair] for pair in current if pair in model.radio.use]
        if kept:
            model.rules.add(pyo.quicksum(kept) >= len(current) - max_retunes)
    if objective == "span":
        cost, unit = _width(model, network), 1.0
    else:
        cost, unit = (
            _interference(model, network, best) if objective == "interference" else _lost_traffic(model, network)
        )
    model.cost = pyo.Objective(expr=cost / unit)
    outcome = solver.solve(model, deadline, node_limit)
    if outcome.status == "infeasible":
        return Exactly(math.inf, None)
    plan = model.radio.assignment() if outcome.solved else None
    if outcome.bound is None:
        return Exactly(-math.inf, plan)
    bound = (outcome.bound - _TOLERANCE) * unit
    return Exactly(math.ceil(bound) if objective == "span" else bound, plan)


def _width(model: Any, network: Network) -> Any:
    """The step from one channel to the next counts where some channel is used at or before it, and after."""
    radio = model.radio
    channels = list(radio.CHANNELS)
    model.before = pyo.Var(channels, within=pyo.Binary)
    model.after = pyo.Var(channels, within=pyo.Binary)
    for (_, f), use in radio.use.items():
        model.rules.add(use <= model.before[f])
        model.rules.add(use <= model.after[f])
    positions = network.spectrum.positions(channels)
    layers, steps = network.spectrum.layers(positions), np.diff(positions).tolist()
    width = len({layer for own in network.layers for layer in own}) or 1
    for low, high, step, jump in zip(channels, channels[1:], steps, np.diff(layers), strict=False):
        if not jump:
            model.rules.add(model.before[low] <= model.before[high])
            model.rules.add(model.after[high] <= model.after[low])
            model.rules.add(model.before[low] + model.after[high] >= 1)
            width += step * (model.before[low] + model.after[high] - 1)
    return width


def _interference(model: Any, network: Network, best: float) -> tuple[Any, float]:
    """No better plan pays a term above `best`, so such terms are capped, and cannot drown the small ones."""
    radio, near = model.radio, network.near_field
    cap = 2 * min(best, max(near.co.max(), near.adjacent.max())) or 1.0
    model.both = pyo.VarList(bounds=(0, 1))
    same = [(f, f) for f in radio.CHANNELS]
    above = [(f, network.spectrum.above(f)) for f in radio.CHANNELS if network.spectrum.above(f) in radio.CHANNELS]
    terms = []
    for matrix, pairs in ((near.co, same), (near.adjacent, above + [(g, f) for f, g in above])):
        mutual = sparse.triu(matrix + matrix.T, k=1)
        for u, v, value in zip(mutual.row, mutual.col, mutual.data.tolist(), strict=True):
            for f, g in pairs:
                both = model.both.add()
                model.rules.add(both >= radio.use[network.names[u], f] + radio.use[network.names[v], g] - 1)
                terms.append(min(value, cap) * both)
    return pyo.quicksum(terms), cap / _SCALED


def _lost_traffic(model: Any, network: Network) -> tuple[Any, float]:
    """Minus the carried traffic. A cell's channels are switched on in order."""
    model.on_air = pyo.VarList(within=pyo.Binary)
    curves = erlang.carried_by_count(network.offered_traffic, network.demand, network.settings)
    terms = []
    for cell, curve in zip(network.cells, curves, strict=True):
        if cell.traffic is not None:
            on_air = [model.on_air.add() for _ in curve[1:]]
            model.rules.add(model.radio.count[cell.name] == sum(on_air))
            for earlier, later in pairwise(on_air):
                model.rules.add(later <= earlier)
            terms += [-gain * on for gain, on in zip(np.diff(curve).tolist(), on_air, strict=True)]
    return pyo.quicksum(terms), (max(curve[-1] for curve in curves) or 1.0) / _SCALED
