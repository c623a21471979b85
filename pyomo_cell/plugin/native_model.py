"""A model with one ChannelBlock and one of its objectives. Without the user's own rows, `plan` can take it as it is."""

from typing import NamedTuple

import numpy as np

from pyomo_cell.channels.objectives import OBJECTIVES, Objective
from pyomo_cell.network.network import Network
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.model_view import ModelView, linear_terms, swapped

_METHODS = {"traffic": "carried_traffic"}
"""The block's method for an objective, where it has another name."""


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
    variable, factor = terms.linear_vars[0], terms.linear_coefs[0]
    for objective in OBJECTIVES.values():
        measure = _METHODS.get(objective.name, objective.name)
        is_pressed_the_right_way = factor * view.sense * objective.sign > 0
        if variable is not stand_ins.get(measure) or not is_pressed_the_right_way:
            continue
        network = _network_for(objective, radio)
        if network is not None:
            is_whole = radio.rows().issuperset(map(id, view.rows))
            return NativeModel(network, objective, factor, terms.constant, is_whole)
    return None


def _network_for(objective: Objective, radio: BlockView) -> Network | None:
    """The network whose valid plans are exactly the block's solutions, if there is one."""
    base = radio.block.network
    given = radio.counts()
    if given is None:
        return None
    if radio.concedes and len(base.priced) and not objective.weighs_interference:
        return None  # The block may break the rules with a price, and `plan` would keep them.
    free = {name for name, count in zip(base.names, given, strict=True) if count is None}
    if free != set(objective.free_counts(base)):
        return None
    most = radio.block.most_channels()
    network = radio.network(np.array([most[cell] if count is None else count for cell, count in enumerate(given)]))
    if not _keeps_the_bcchs(network, base) or not radio.has_the_layers_of(network):
        return None
    return network if objective.lack(network) is None else None


def _keeps_the_bcchs(network: Network, base: Network) -> bool:
    """A network takes a frozen channel that is today's BCCH to stay the BCCH, which fixing a use does not ask."""
    if not network.has_roles:
        return True
    return all(new.frozen_bcch == old.frozen_bcch for new, old in zip(network.cells, base.cells, strict=True))
