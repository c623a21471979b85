"""The exact step for a small hopping network: the reduction as an integer program, with cuts from the sites' MAIOs.

The program chooses the lists. Where a site's lists have no MAIOs, a cut bars that choice, and where their MAIOs cost
something, a cut charges it. Its optimum is a bound all along, and meets the best plan once no cut is missing.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo_cell.channels.objectives import Objective
from pyomo_cell.channels.objectives.exact import SCALED
from pyomo_cell.core.clock import Deadline
from pyomo_cell.hopping.maios import choose_maios
from pyomo_cell.hopping.reduction import ListReduction
from pyomo_cell.network.network import Assignment
from pyomo_cell.network.separations import BCCH
from pyomo_cell.search.request import Request

_MOST_ROUNDS, _TRIALS, _NODES = 200, 200_000, 2_000
_TOLERANCE = 2e-5  # This much is taken off the solvers' bounds.


class CutRound(NamedTuple):
    """`bound` is infinite if no plan exists. `plan` is of the reduction."""

    bound: float
    plan: Assignment | None


def rounds(reduction: ListReduction, goal: Objective, request: Request, deadline: Deadline) -> Iterator[CutRound]:
    import pyomo.environ as pyo  # Slow to import, and large networks never need it.

    from pyomo_cell.channels.block.component import ChannelBlock

    whole, network, model = reduction.fixed.network, reduction.network(counts_lists=False), pyo.ConcreteModel()
    model.radio, model.cuts = ChannelBlock(), pyo.ConstraintList()
    model.radio.build(network if goal.weighs_interference else network.strict)
    model.changes, model.within = (pyo.Var(list(reduction.by_site), within=pyo.NonNegativeReals) for _ in range(2))
    model.has_changed = pyo.VarList(bounds=(0, 1))
    retunes, unit = _retunes(model, reduction) + sum(model.changes.values()), 1.0
    if goal.weighs_interference:
        unit = max(network.near_field.co.max(), network.near_field.adjacent.max(), 1e-12) / SCALED
    model.cost = pyo.Objective(
        expr=model.radio.interference() / unit + sum(model.within.values()) if goal.weighs_interference else retunes
    )
    # The MAIOs with the least interference have the fewest changes only where none has any interference.
    knows_the_changes = not goal.weighs_interference or whole.settings.hopping_separation >= 2
    if request.max_changes is not None and not isinstance(retunes, int):
        model.cuts.add(retunes <= request.max_changes)
    for _ in range(_MOST_ROUNDS):
        outcome = request.solver.solve(model, deadline, None if request.max_iterations is None else _NODES)
        plan = model.radio.assignment() if outcome.solved else None
        bound = math.inf if outcome.status == "infeasible" else max(0.0, ((outcome.bound or 0) - _TOLERANCE) * unit)
        yield CutRound(math.ceil(bound) if goal.is_a_count and bound < math.inf else bound, plan)
        if plan is None or deadline.passed:
            return
        cuts, names = len(model.cuts), iter(reduction.names)
        for site, channels in reduction.hopped_channels(plan).items():
            found = choose_maios(whole, reduction.by_site[site], channels, not goal.weighs_interference, _TRIALS)
            differing = sum(
                1 - model.radio.use[name, f] for own, name in zip(channels, names, strict=False) for f in own
            )
            if not found.is_exhaustive:
                continue
            if found.maios is None:
                model.cuts.add(differing >= 1)
            charges = (
                (model.within, found.interference / unit * goal.weighs_interference),
                (model.changes, found.changes * knows_the_changes),
            )
            for charged, cost in charges:
                if cost > (charged[site].value or 0) + _TOLERANCE:
                    model.cuts.add(charged[site] >= cost * (1 - differing))
        if len(model.cuts) == cuts:
            return


def _retunes(model: Any, reduction: ListReduction) -> Any:
    """Without the MAIOs that move on a list that stays."""
    use, whole = model.radio.use, reduction.fixed.network
    total = sum(len(set(cell.channels)) for cell in whole.cells)
    for part in reduction.fixed.parts:
        channels = whole.cells[part.cell].channels
        counts_only_its_own = part.role == BCCH and whole.settings.bcch_change_counts
        total -= sum(
            use[key]
            for f in set(channels[:1] if counts_only_its_own else channels)
            if (key := (part.as_a_cell.name, f)) in use
        )
    for name, own in zip(reduction.names, reduction.lists, strict=True):
        for today in (member.today for member in own.members if member.today):
            has_changed = model.has_changed.add()
            total += today.transceivers * has_changed
            for kept in [use[name, f] for f in today.channels] if own.can_be(today.channels) else [0]:
                model.cuts.add(has_changed >= 1 - kept)
    return total
