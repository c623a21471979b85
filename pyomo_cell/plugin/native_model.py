"""A model with one ChannelBlock and one of its objectives. Without the user's own rows, `plan` can take it as it is."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.channels.objectives import OBJECTIVES, Objective
from pyomo_cell.network.network import Network
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.model_view import ModelView, linear_terms, swapped

_METHODS = {"traffic": "carried_traffic"}


class NativeModel(NamedTuple):
    """The model's objective is `factor` times the value of `objective`, plus `offset`.

    Unless this `is_whole`, it leaves out rows of the user's. Its bound holds all the same, and its plan is a start.
    """

    network: Network
    objective: Objective
    factor: float
    offset: float
    is_whole: bool


def as_native(view: ModelView) -> NativeModel | None:
    radio, *others = view.radios
    if others or view.objective is None or not radio.is_intact:
        return None
    stand_ins = {name: radio.variable_for(name) for name in radio.block.measures}
    with swapped([(radio.block.component(f"total_{name}"), variable) for name, variable in stand_ins.items()]):
        terms = linear_terms(view.objective)
    if len(terms.linear_vars) != 1:
        return None
    for objective in OBJECTIVES.values():
        is_the_term = terms.linear_vars[0] is stand_ins.get(_METHODS.get(objective.name, objective.name))
        is_pressed_the_right_way = terms.linear_coefs[0] * view.sense * objective.sign > 0
        if is_the_term and is_pressed_the_right_way and (network := _network_for(objective, radio)) is not None:
            is_whole = radio.rows().issuperset(map(id, view.rows))
            return NativeModel(network, objective, terms.linear_coefs[0], terms.constant, is_whole)
    return None


def _network_for(objective: Objective, radio: BlockView) -> Network | None:
    """The network whose valid plans are exactly the block's solutions, if there is one."""
    base, given = radio.block.network, radio.counts()
    if given is None or (radio.concedes and len(base.priced) and not objective.weighs_interference):
        return None
    if {name for name, count in zip(base.names, given, strict=True) if count is None} != set(
        objective.free_counts(base)
    ):
        return None
    most = radio.block.most_channels()
    counts = np.array([most[cell] if count is None else count for cell, count in enumerate(given)])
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
