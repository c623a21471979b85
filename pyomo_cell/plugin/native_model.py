"""A model that is only a ChannelBlock with one of its objectives, which `plan` can take as it is."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from pyomo_cell.channels.objectives import OBJECTIVES, Objective
from pyomo_cell.network.network import Network
from pyomo_cell.plugin.model_view import BlockView, ModelView

_METHODS = {"traffic": "carried_traffic"}


class NativeModel(NamedTuple):
    """The model's objective is `factor` times the value of `objective`, plus `offset`."""

    network: Network
    objective: Objective
    factor: float
    offset: float


def as_native(view: ModelView) -> NativeModel | None:
    radio, *others = view.radios
    own = {id(row) for row in radio.block.build_record.rows()}
    rows = view.model.component_data_objects(pyo.Constraint, active=True)
    if others or view.objective is None or not radio.is_intact or any(id(row) not in own for row in rows):
        return None
    for objective, factor, offset in measures_in(view.objective, radio, alone=True):
        if (network := _network_for(objective, radio)) is not None:
            return NativeModel(network, objective, factor, offset)
    return None


def measures_in(goal: Any, radio: BlockView, alone: bool) -> Iterator[tuple[Objective, float, float]]:
    """The objectives that the model's goal presses the right way, with their factors and its constant.

    Each of the block's expressions is swapped for a variable while the goal is read.
    """
    totals = radio.block.measured
    before, stand_ins = {name: total.expr for name, total in totals.items()}, {name: pyo.Var() for name in totals}
    try:
        for name, total in totals.items():
            stand_ins[name].construct()
            total.set_value(stand_ins[name])
        terms = generate_standard_repn(goal.expr, quadratic=False)
    finally:
        for name, total in totals.items():
            total.set_value(before[name])
    factors = {id(variable): factor for variable, factor in zip(terms.linear_vars, terms.linear_coefs, strict=True)}
    for objective in OBJECTIVES.values() if terms.is_linear() and (len(factors) == 1 or not alone) else ():
        factor = factors.get(id(stand_ins.get(_METHODS.get(objective.name, objective.name))), 0)
        if factor * int(goal.sense) * objective.sign > 0:
            yield objective, factor, terms.constant


def _network_for(objective: Objective, radio: BlockView) -> Network | None:
    """The network whose valid plans are exactly the block's solutions, if there is one."""
    base, given = radio.block.network, radio.block.given_demand
    free = {name for name, demand in given.items() if demand is None}
    counts = np.array([demand or 0 for demand in base.known_demand])
    if free:
        counts = np.where([name in free for name in base.names], radio.block.most_channels(), counts)
    for name, demand in given.items():
        if demand is not None and not pyo.is_fixed(demand):
            return None
        counts[base.index[name]] = counts[base.index[name]] if demand is None else pyo.value(demand)
    is_whole = all(
        pyo.value(demand) == counts[base.index[name]] >= 0 for name, demand in given.items() if demand is not None
    )
    if (
        not is_whole
        or free != set(objective.free_counts(base))
        or (radio.concedes and len(base.priced) and not objective.weighs_interference)
    ):
        return None
    network = radio.network(counts)
    keeps_its_roles = all(
        new.frozen_bcch == old.frozen_bcch for new, old in zip(network.cells, base.cells, strict=True)
    )
    keeps_its_layers = all(
        new == old or (len(set(old)) == 1 >= len(set(new)) and set(new) <= set(old))
        for new, old in zip(network.layers, base.layers, strict=True)
    )
    is_the_same = (keeps_its_roles or not network.has_roles) and keeps_its_layers
    return network if is_the_same and objective.lack(network) is None else None
