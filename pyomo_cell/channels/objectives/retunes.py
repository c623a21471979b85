"""The fewest retunes that make today's plan valid; among those the fewest moves of a BCCH; and then the least
interference."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.bounds.cores import smallest_core, why_no_plan
from pyomo_cell.channels.bounds.placing import bounds_by_placing
from pyomo_cell.channels.bounds.retunes import fewest_bcch_moves, fewest_retunes
from pyomo_cell.channels.objectives.base import Objective, Tasks
from pyomo_cell.channels.objectives.exact import exact_step
from pyomo_cell.channels.objectives.interference import Interference
from pyomo_cell.channels.objectives.windows import prove_band_too_narrow
from pyomo_cell.channels.reverting_retunes import with_current_bcchs
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.results.violations import Violation
from pyomo_cell.search.annealing.changes import Changes, ChangeSearch
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.regions.search import suits_regions

_FEWEST_STEPS, _ITERATIONS_A_STEP = 4, 50_000  # of the bound by placing, in a run that no clock stops


class Retunes(Objective):
    """A cell's first channel is its BCCH, unless the cell is named in `without_a_bcch`, as a hopping list is."""

    name = measure = "retunes"
    is_a_count = True

    def __init__(self, without_a_bcch: Collection[str] = ()) -> None:
        self._without_a_bcch = frozenset(without_a_bcch)
        self.tie_break = self._tie_break

    def _tie_break(self, best: Audit) -> Objective:
        network = best.network
        has_a_bcch = self._has_a_bcch(network)
        has_one_channel = np.array([len(cell.channels) == 1 for cell in network.cells]) & (network.demand == 1)
        has_a_plan = np.array([bool(cell.channels) for cell in network.cells])
        if not has_a_bcch.any() or (has_one_channel & has_a_bcch)[has_a_plan].all():  # The retunes settle the moves.
            return Interference()
        return _BcchMoves(has_a_bcch)

    def _has_a_bcch(self, network: Network) -> Bools:
        is_live = np.array([bool(cell.channels) and cell.name not in self._without_a_bcch for cell in network.cells])
        return np.asarray(is_live & (network.demand > 0))

    def value(self, audit: Audit) -> float:
        return audit.retune_count

    def achieved(self, audit: Audit) -> str:
        return counted(audit.retune_count, "retune")

    def limit(self, bound: float, audit: Audit) -> str:
        return f"No valid plan has fewer retunes than {bound:,.0f}."

    def lack(self, network: Network) -> Diagnostic | None:
        if network.current_plan is None:
            return Diagnostic("The objective 'retunes' needs a current plan.", fix="Fill in the channels column.")
        return super().lack(network)

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        return radio.retunes(), 1.0

    def tasks(self, portfolio: Portfolio) -> Tasks:
        problem = Problem(portfolio.network, portfolio.network.spectrum.band or (), None)
        if suits_regions(portfolio.network):
            search = self.by_regions(portfolio, problem, lambda: self._searches(portfolio, problem))
            return Tasks(None, search.tasks(), self._proof(portfolio, problem))
        return Tasks(None, self._searches(portfolio, problem), self._proof(portfolio, problem))

    def finished(self, portfolio: Portfolio, plan: Assignment) -> Assignment:
        """Where the role costs nothing, the searches make a frozen channel the BCCH."""
        network = portfolio.network
        if network.has_roles and not network.roles_have_a_cost:
            return with_current_bcchs(network, plan, Deadline())
        return plan

    def _searches(self, portfolio: Portfolio, problem: Problem) -> list[Task]:
        def report(changes: Changes, slots: Ints) -> None:
            if portfolio.max_retunes is None or changes.retunes <= portfolio.max_retunes:
                portfolio.offer(changes.retunes, partial(problem.assignment, slots), tie_break=changes.bcch_moves)

        return ChangeSearch(portfolio, problem, self._has_a_bcch(portfolio.network), report).tasks()

    def _proof(self, portfolio: Portfolio, problem: Problem) -> Task:
        portfolio.prove(fewest_retunes(portfolio.network, portfolio.solver, portfolio.allowance(0.3)))
        yield
        yield from self._where_room_is_short(portfolio, problem)
        yield from prove_band_too_narrow(portfolio)
        yield from exact_step(portfolio, self)

    def _where_room_is_short(self, portfolio: Portfolio, problem: Problem) -> Task:
        steps = bounds_by_placing(problem, portfolio.solver, portfolio.allowance(0.8), portfolio.repeatable)
        if portfolio.max_iterations is not None:
            steps = islice(steps, _FEWEST_STEPS + portfolio.max_iterations // _ITERATIONS_A_STEP)
        for step in steps:
            if step.plan is not None and step.bound < portfolio.best_cost:
                self.offer_if_valid(portfolio, step.plan)
            if step.bound == math.inf:
                core = smallest_core(problem, step.placed, portfolio.solver, portfolio.allowance(0.1))
                portfolio.impossible = why_no_plan(problem.network, core)
            else:
                portfolio.prove(step.bound)
            yield
            if portfolio.over:
                return


class _BcchMoves(Objective):
    """Within the run's limit on retunes. `has_a_bcch` marks the cells that count."""

    name = measure = "BCCH moves"
    is_a_count = True
    share_for_ties = 0.6  # The search for retunes has already worked on the BCCHs.

    def __init__(self, has_a_bcch: Bools) -> None:
        self._has_a_bcch = has_a_bcch
        self.tie_break = partial(_InterferenceLast, self)

    def staying(self, network: Network, plan: Assignment) -> Bools:
        """Marks the cells that count, and whose BCCH the plan leaves."""
        stays = np.array([tuple(plan[cell.name][:1]) == cell.channels[:1] for cell in network.cells])
        return np.asarray(stays & self._has_a_bcch)

    def value(self, audit: Audit) -> float:
        return int(self._has_a_bcch.sum() - self.staying(audit.network, audit.assignment).sum())

    def achieved(self, audit: Audit) -> str:
        return counted(int(self.value(audit)), "BCCH move")

    def limit(self, bound: float, audit: Audit) -> str:
        return f"No valid plan with so few retunes moves fewer BCCHs than {bound:,.0f}."

    def first_bound(self, portfolio: Portfolio) -> float:
        network = portfolio.network
        band = set(network.spectrum.band or ())
        cells = (network.cells[n] for n in np.flatnonzero(self._has_a_bcch))
        return sum(cell.channels[0] not in band or cell.channels[0] in cell.blocked for cell in cells)

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        network = radio.network
        chosen = radio.bcch if network.has_roles else radio.use
        today = [(network.names[n], network.cells[n].channels[0]) for n in np.flatnonzero(self._has_a_bcch)]
        return len(today) - sum(chosen[pair] for pair in today if pair in chosen), 1.0

    def tasks(self, portfolio: Portfolio) -> Tasks:
        problem = Problem(portfolio.network, portfolio.network.spectrum.band or (), None)

        def report(changes: Changes, slots: Ints) -> None:
            if changes.retunes <= (portfolio.max_retunes or 0):
                portfolio.offer(changes.bcch_moves, partial(problem.assignment, slots))

        return Tasks(None, ChangeSearch(portfolio, problem, self._has_a_bcch, report).tasks(), self._proof(portfolio))

    def _proof(self, portfolio: Portfolio) -> Task:
        network, retunes = portfolio.network, portfolio.max_retunes or 0
        portfolio.prove(
            fewest_bcch_moves(network, self._has_a_bcch, retunes, portfolio.solver, portfolio.allowance(0.5))
        )
        yield
        yield from exact_step(portfolio, self)


class _InterferenceLast(Interference):
    """With no more moves of a BCCH than the `best` plan has. The searches keep each BCCH that it keeps, and only the
    exact step may move others in their place."""

    def __init__(self, moves: _BcchMoves, best: Audit) -> None:
        self._moves = moves
        self._best = best

    def audit(self, portfolio: Portfolio, plan: Assignment) -> Audit:
        audit = super().audit(portfolio, plan)
        if self._moves.value(audit) <= self._moves.value(self._best):
            return audit
        message = f"The plan has {self._moves.achieved(audit)}, and another has fewer."
        return replace(audit, violations=[*audit.violations, Violation("BCCH moves", [], [], message)])

    def rows(self, radio: Any) -> list[Any]:
        moves, _ = self._moves.expression(radio, 0)
        return [] if isinstance(moves, int) else [moves <= self._moves.value(self._best)]

    def tasks(self, portfolio: Portfolio) -> Tasks:
        """No retune can be undone, and nobody sees a bound."""
        return Tasks(None, super().tasks(portfolio).searches, self._exact_steps(portfolio))

    def searched(self, network: Network) -> Network:
        cells = list(network.cells)
        for n in np.flatnonzero(self._moves.staying(network, self._best.assignment)):
            cells[n] = cells[n].changed(frozen=tuple(sorted({*cells[n].frozen, cells[n].channels[0]})))
        shared = ("geometry", "sites", "spectrum", "layers", "separations", "coupling", "near_field")
        return network.derived(shared, cells=tuple(cells))
