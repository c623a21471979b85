"""The data that fills a model. Cells, sets and states are numbered from 1, cells in the network's order."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.errors import InputError, require_choice
from pyomo_cell.network.network import Network
from pyomo_cell.paper import independent_sets
from pyomo_cell.paper.models.ilp import ilp
from pyomo_cell.paper.models.lp1 import lp1
from pyomo_cell.paper.models.lp2 import lp2
from pyomo_cell.paper.models.lp3 import lp3
from pyomo_cell.paper.models.lp4 import lp4
from pyomo_cell.paper.reuse import Reuse

Data = dict[str, dict[Any, Any]]

MODELS: dict[str, Callable[[], Any]] = {"lp1": lp1, "lp2": lp2, "lp3": lp3, "lp4": lp4, "ilp": ilp}
MOST_HYPERSTATES = 1_000_000
_MOST_STATES = 20_000


class TooLarge(InputError):
    """The network has too many sets or hyperstates for a model that lists them all."""


def instance(model: str, network: Network, load: float | None = None) -> Any:
    """One of the paper's models, filled from a network and ready to solve.

    Args:
        model: "lp1", "lp2", "lp3", "lp4" or "ilp".
        network: The cells and their rules.
        load: The offered Erlangs per channel, which LP1 and LP3 need.
    """
    return filled(model, model_data(model, network, load))


def filled(model: str, data: Data) -> Any:
    return MODELS[model]().create_instance({None: data})


def model_data(model: str, network: Network, load: float | None = None) -> Data:
    """The data for `create_instance({None: data})`. It is counted first, and refused if it will not fit.

    Args:
        model: "lp1", "lp2", "lp3", "lp4" or "ilp".
        network: The cells and their rules.
        load: The offered Erlangs per channel, which LP1 and LP3 need.
    """
    require_choice("model", model, MODELS)
    takes_a_load = model in ("lp1", "lp3")
    if takes_a_load and load is None:
        raise InputError(f"{model.upper()} needs an offered load.", fix="Give one, such as --load 2.")
    if load is not None and not takes_a_load:
        raise InputError(f"{model.upper()} takes no load.", fix="Leave it out.")
    if load is not None and not 0 <= load < math.inf:
        raise InputError(f"The load is {load}.", fix="Give Erlangs per channel, 0 or more.")
    reuse = Reuse.of_traffic_channels(network)
    if model in ("lp3", "lp4"):
        data = _hyperstate_data(network, reuse)
    else:
        data = set_data(maximal_sets(network, reuse, instead="exact"))
    if model == "ilp":
        return data | {"demand": numbered(network.demand)}
    data["share"] = numbered(network.traffic_shares)
    return data if load is None else data | {"offered_load": {None: load}}


def maximal_sets(network: Network, reuse: Reuse, instead: str) -> Bools:
    try:
        return independent_sets.maximal_sets(reuse)
    except independent_sets.TooMany:
        raise TooLarge(
            f"{network.name}: There are too many independent sets to list (the limit is "
            f"{independent_sets.MOST_SETS:,} maximal ones).",
            fix=f"Use --method {instead}, which needs no such list.",
        ) from None


def numbered(values: Any) -> dict[int, Any]:
    return dict(enumerate(values.tolist(), start=1))


def set_data(sets: Bools, name: str = "SETS") -> Data:
    return {
        "CELLS": {None: list(range(1, sets.shape[1] + 1))},
        name: {None: list(range(1, len(sets) + 1))},
        "MEMBERS": {j: (np.flatnonzero(members) + 1).tolist() for j, members in enumerate(sets, start=1)},
    }


def values_of(variable: Any) -> Floats:
    return np.array([item.value for item in variable.values()], dtype=float)


def _hyperstate_data(network: Network, reuse: Reuse) -> Data:
    if reuse.widest > 2:
        raise InputError(
            f"LP3 and LP4 know separations up to 2, and there is one of {reuse.widest}.",
            fix='Use --method exact, or narrow it, as with --set "co-cell separation=2".',
            at=network.name,
        )
    try:
        states = independent_sets.states(reuse, _MOST_STATES)
        pairs = independent_sets.hyperstates(reuse, states, MOST_HYPERSTATES) + 1
    except independent_sets.TooMany:
        raise TooLarge(
            f"{network.name}: LP3 and LP4 would have over {_MOST_STATES:,} states or {MOST_HYPERSTATES:,} variables.",
            fix="Use --method exact, which gives the same values without listing them.",
        ) from None
    return set_data(states, "STATES") | {"HYPERSTATES": {None: list(map(tuple, pairs.tolist()))}}
