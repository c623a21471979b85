"""The components that the five models share."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo


def over_maximal_sets(name: str) -> Any:
    """A model with CELLS, SETS, MEMBERS[j] and SETS_WITH[i]; a_ij = 1 where i is in MEMBERS[j]."""
    model = pyo.AbstractModel(name=name)
    model.CELLS = pyo.Set(doc="The cells i")
    model.SETS = pyo.Set(doc="The maximal independent sets j")
    model.MEMBERS = pyo.Set(model.SETS, within=model.CELLS, doc="The cells of set j")
    model.SETS_WITH = pyo.Set(
        model.CELLS,
        initialize=lambda m: _grouped(m.CELLS, ((i, j) for j in m.SETS for i in m.MEMBERS[j])),
        doc="The sets that hold cell i",
    )
    return model


def add_traffic_pattern(model: Any) -> None:
    model.share = pyo.Param(model.CELLS, within=pyo.NonNegativeReals, doc="p_i, cell i's share of traffic")


def add_load(model: Any) -> None:
    model.offered_load = pyo.Param(within=pyo.NonNegativeReals, mutable=True, doc="r, the offered load per channel")


def add_capacity(model: Any) -> None:
    """Maximise the load r at which every cell's `supply` covers its traffic."""
    model.r = pyo.Var(within=pyo.NonNegativeReals, doc="The offered load per channel")
    model.served = pyo.Constraint(
        model.CELLS, rule=lambda m, i: m.supply[i] >= m.share[i] * m.r, doc="Cell i's traffic has channels"
    )
    model.capacity = pyo.Objective(rule=lambda m: m.r, sense=pyo.maximize, doc="r0 or r0A")


def add_spectrum_shares(model: Any) -> None:
    """X_j, which sum to 1, and what they supply to each cell."""
    model.X = pyo.Var(model.SETS, within=pyo.NonNegativeReals, doc="The share of channels given to set j")
    model.spectrum = pyo.Constraint(rule=lambda m: pyo.quicksum(m.X.values()) == 1, doc="Σ X_j = 1")
    model.supply = pyo.Expression(
        model.CELLS, rule=lambda m, i: pyo.quicksum(m.X[j] for j in m.SETS_WITH[i]), doc="Σ_j X_j a_ij"
    )


def over_hyperstates(name: str) -> Any:
    """A model with the s_ω, which sum to 1 and balance at each state, and what they supply to each cell."""
    model = pyo.AbstractModel(name=name)
    model.CELLS = pyo.Set(doc="The cells i")
    model.STATES = pyo.Set(doc="τ: every independent set, the empty one too")
    model.MEMBERS = pyo.Set(model.STATES, within=model.CELLS, doc="The cells that use a channel in state η")
    model.HYPERSTATES = pyo.Set(dimen=2, doc="Ω: the pairs of states that adjacent channels may have")
    model.AFTER = pyo.Set(
        model.STATES, initialize=lambda m: _grouped(m.STATES, m.HYPERSTATES), doc="Ω_U(η), by second state"
    )
    model.BEFORE = pyo.Set(
        model.STATES,
        initialize=lambda m: _grouped(m.STATES, ((b, a) for a, b in m.HYPERSTATES)),
        doc="Ω_L(η), by first state",
    )
    model.s = pyo.Var(model.HYPERSTATES, within=pyo.NonNegativeReals, doc="The share of channels in ω")
    model.spectrum = pyo.Constraint(rule=lambda m: pyo.quicksum(m.s.values()) == 1, doc="Σ s_ω = 1")
    model.balance = pyo.Constraint(model.STATES, rule=_balance, doc="A state is left as often as entered")
    model.supply = pyo.Expression(model.CELLS, rule=_supply, doc="Σ_ω d_iω s_ω")
    return model


def _balance(m: Any, state: int) -> Any:
    leaving = pyo.quicksum(m.s[state, other] for other in m.AFTER[state])
    return leaving == pyo.quicksum(m.s[other, state] for other in m.BEFORE[state])


def _supply(m: Any, i: int) -> Any:
    return pyo.quicksum(m.s[state, other] for state in m.STATES if i in m.MEMBERS[state] for other in m.AFTER[state])


def _grouped(keys: Iterable[Any], pairs: Iterable[tuple[Any, Any]]) -> dict[Any, list[Any]]:
    groups: dict[Any, list[Any]] = {key: [] for key in keys}
    for key, value in pairs:
        groups[key].append(value)
    return groups
