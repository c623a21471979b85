"""The exact step for a small hopping network: the reduction as an integer program, with cuts from the sites' MAIOs.

The program chooses the lists, and which of two rivals may have an HSN. Where a site then has no MAIOs, a cut bars that
choice, and where its MAIOs cost something, a cut charges it. The optimum is a bound all along, and meets the best plan
once no cut is missing.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from pyomo_cell.channels.objectives import Objective
from pyomo_cell.channels.objectives.exact import SCALED
from pyomo_cell.core.clock import Deadline
from pyomo_cell.hopping.maios import choose_maios
from pyomo_cell.hopping.reduction import ListReduction
from pyomo_cell.hopping.rivals import Barred, Claim
from pyomo_cell.network.network import Assignment
from pyomo_cell.network.separations import BCCH
from pyomo_cell.search.request import Request

_MOST_ROUNDS, _TRIALS, _NODES = 200, 200_000, 2_000
_TOLERANCE = 2e-5  # This much is taken off the solvers' bounds.


class CutRound(NamedTuple):
    """`bound` is infinite if no plan exists. `plan` is of the reduction."""

    bound: float
    plan: Assignment | None
    barred: Barred


def rounds(reduction: ListReduction, goal: Objective, request: Request, deadline: Deadline) -> Iterator[CutRound]:
    program = _Program(reduction, goal, request.max_changes)
    for _ in range(_MOST_ROUNDS):
        outcome = request.solver.solve(program.model, deadline, None if request.max_iterations is None else _NODES)
        if outcome.status == "infeasible":
            yield CutRound(math.inf, None, {})
            return
        bound = max(0.0, ((outcome.bound or 0) - _TOLERANCE) * program.unit)
        if goal.is_a_count:
            bound = math.ceil(bound)
        if not outcome.solved:
            yield CutRound(bound, None, {})
            return
        plan = program.model.radio.assignment()
        hopped = reduction.hopped_channels(plan)
        barred = reduction.barred_hsns(reduction.fixed_channels(plan), hopped, program.granted())
        yield CutRound(bound, plan, barred)
        if deadline.passed or not program.cut_off(hopped, barred):
            return


class _Program:
    """`changes` and `within` are each site's MAIOs that move and its interference, as far as the cuts know them."""

    def __init__(self, reduction: ListReduction, goal: Objective, most_retunes: int | None) -> None:
        import pyomo.environ as pyo  # Slow to import, and large networks never need it.

        from pyomo_cell.channels.block.component import ChannelBlock

        self._reduction, self._weighs_interference = reduction, goal.weighs_interference
        self._counts_retunes = not goal.weighs_interference or most_retunes is not None
        network = reduction.network(counts_lists=False)
        self.model = model = pyo.ConcreteModel()
        model.radio = ChannelBlock()
        model.radio.build(network if goal.weighs_interference else network.strict)
        model.cuts = pyo.ConstraintList()
        model.changes = pyo.Var(list(reduction.by_site), within=pyo.NonNegativeReals)
        model.within = pyo.Var(list(reduction.by_site), within=pyo.NonNegativeReals)
        model.has_changed = pyo.VarList(bounds=(0, 1))
        model.may_have = pyo.VarList(within=pyo.Binary)
        claims = dict.fromkeys(claim for pair in reduction.fixed.rivals for claim in pair if not claim.is_sure)
        self._may_have = {claim: model.may_have.add() for claim in claims}
        self._keep_rivals_apart(network.names)
        retunes = _retunes(model, reduction) + sum(model.changes.values())
        if most_retunes is not None and not isinstance(retunes, int):
            model.cuts.add(retunes <= most_retunes)
        self.unit = 1.0
        if goal.weighs_interference:
            self.unit = max(network.near_field.co.max(), network.near_field.adjacent.max(), 1e-12) / SCALED
            model.cost = pyo.Objective(expr=model.radio.interference() / self.unit + sum(model.within.values()))
        else:
            model.cost = pyo.Objective(expr=retunes)

    def _keep_rivals_apart(self, names: tuple[str, ...]) -> None:
        """Two that may both have the HSN share no channel. The reduction sees to those that are sure to."""
        use, parts = self.model.radio.use, self._reduction.parts_that_hop
        for first, second in self._reduction.fixed.rivals:
            if first.is_sure and second.is_sure:
                continue
            both_may = self._may_have.get(first, 1) + self._may_have.get(second, 1)
            for one, other, f in product(parts[first.cell], parts[second.cell], self._reduction.fixed.band):
                if (names[one], f) in use and (names[other], f) in use:
                    self.model.cuts.add(use[names[one], f] + use[names[other], f] + both_may <= 3)

    def granted(self) -> set[Claim]:
        return {claim for claim, may_have in self._may_have.items() if round(may_have.value or 0)}

    def cut_off(self, hopped: dict[int, list[tuple[int, ...]]], barred: Barred) -> bool:
        """Adds the cuts that the last solution breaks. False if there are none."""
        use, names, cuts = self.model.radio.use, iter(self._reduction.names), len(self.model.cuts)
        for site, channels in hopped.items():
            cells = dict.fromkeys(member.cell for own in self._reduction.by_site[site] for member in own.members)
            lost = (Claim(cell, hsn, is_sure=False) for cell in cells for hsn in barred.get(cell, ()))
            differing = sum(1 - use[name, f] for own, name in zip(channels, names, strict=False) for f in own)
            differing += sum(self._may_have[claim] for claim in lost)
            if self._weighs_interference:
                self._cut(site, channels, barred, differing, changes_first=False)
            if self._counts_retunes:
                self._cut(site, channels, barred, differing, changes_first=True)
        return len(self.model.cuts) > cuts

    def _cut(
        self, site: int, channels: list[tuple[int, ...]], barred: Barred, differing: Any, changes_first: bool
    ) -> None:
        """`differing` is 0 for as long as the site has these lists, and its cells gain no barred HSN."""
        network, lists = self._reduction.fixed.network, self._reduction.by_site[site]
        found = choose_maios(network, lists, channels, barred, changes_first, _TRIALS)
        if not found.is_exhaustive:
            return
        charged = self.model.changes[site] if changes_first else self.model.within[site]
        cost = found.changes if changes_first else found.interference / self.unit
        if found.maios is None:
            self.model.cuts.add(differing >= 1)
        elif cost > (charged.value or 0) + _TOLERANCE:
            self.model.cuts.add(charged >= cost * (1 - differing))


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
