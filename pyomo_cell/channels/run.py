"""One run of `plan`: its time, its race, and the checked result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.infeasibility import obstacles
from pyomo_cell.channels.objectives import Objective
from pyomo_cell.channels.paper_method import by_the_paper
from pyomo_cell.channels.result import Result, Status, way_out
from pyomo_cell.channels.reverting_retunes import restored
from pyomo_cell.core import clock, interruption
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.progress import Progress
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.paper.tsp.tour import Tour
from pyomo_cell.search.patterns.lattices import periodic_plans
from pyomo_cell.search.portfolio import Race, meets
from pyomo_cell.search.problem import Problem
from pyomo_cell.solvers import Solver

_LONG_RUN = 60.0  # seconds; a shorter run has no checkpoints
_BETWEEN_CHECKPOINTS = 30.0  # seconds at least, and ten times as long as the last one took
_LONGEST_TIDYING = 5.0
_PERIODIC_PLANS_CHECKED = 6
_TERMS_A_SECOND = 2e7
_MOST_TERMS_A_TRANSCEIVER = 1_000


@dataclass(frozen=True)
class Request:
    solver: Solver
    time_limit: float | None
    time_elsewhere: float
    seed: int
    workers: int
    max_iterations: int | None
    max_retunes: int | None
    progress: Callable[[Progress], None] | None = None
    checkpoint: Callable[[Result], None] | None = None


class Run:
    def __init__(self, network: Network, goal: Objective, request: Request, start: Assignment | None = None) -> None:
        """The searches may `start` from another plan than today's."""
        self._network, network = network, network if goal.weighs_interference else network.strict
        self._goal, self._request, self._limit = goal, request, Deadline(request.time_limit).left
        self._overall = Deadline(max(0.0, self._limit - request.time_elsewhere))
        # Kept back for the end: one check, and with a current plan two more to undo needless changes.
        self._checking = _seconds_a_check(network)
        for_the_end = self._checking * (1 if network.current_plan is None else 3)
        for_the_end += min(_tie_break_seconds(network), self._overall.left / 3) if goal.tie_break else 0
        self._race = Race(
            network=network,
            deadline=Deadline(max(0.0, self._overall.left - for_the_end)),
            solver=request.solver,
            seed=request.seed,
            workers=request.workers,
            max_iterations=request.max_iterations,
            max_retunes=request.max_retunes,
            start=start,
        )
        self._before: Audit | None = None
        self._next_checkpoint = Deadline(_BETWEEN_CHECKPOINTS if self._limit > _LONG_RUN else None)
        self._saved = math.inf

    def by_the_paper(self) -> Result:
        race, current = self._race, self._race.network.current_plan
        race.prove(self._goal.first_bound(race))
        self._before = None if current is None else self._goal.audit(race, current)
        tour = by_the_paper(race, self._limit / 2)
        return self._result(
            self._nearest_miss() if race.plan is None else self._goal.audit(race, race.plan()), "paper", tour
        )

    def search(self) -> Result:
        race, goal, network = self._race, self._goal, self._race.network
        race.prove(goal.first_bound(race))
        if (current := network.current_plan) is not None:
            self._before = goal.offer_if_valid(race, current)
        if race.start is not None:
            goal.offer_if_valid(race, race.start)
        if race.plan is None:
            race.impossible = next(obstacles(race, goal, self._before), None)
        if not network.demand.any():
            goal.offer_if_valid(race, {name: [] for name in network.names})
        problem = None
        if not race.decided:
            self._offer_a_periodic_plan()
        if not race.decided:
            problem, searches, proof = goal.entrants(race)
            race.deadline.allow(self._limit / 2)
            race.run(searches, proof, self._watch)
        race.interrupted |= interruption.requested
        if race.plan is None:
            return self._result(self._nearest_miss())
        return self._result(self._with_ties_broken(self._final_plan(race.plan(), problem)))

    def _offer_a_periodic_plan(self) -> None:
        """On a hexagonal grid. With no other plan to start from, the searches start from it."""
        race = self._race
        for plan in islice(periodic_plans(race, race.allowance(0.1)), _PERIODIC_PLANS_CHECKED):
            if self._goal.offer_if_valid(race, plan).valid:
                race.start = race.start or (plan if race.network.current_plan is None else None)
                return

    def _with_ties_broken(self, audit: Audit) -> Audit:
        network, tie_break = self._race.network, self._goal.tie_break
        has_a_choice = audit.retune_count > 0 or audit.assignment != network.current_plan
        if tie_break is None or not (audit.valid and has_a_choice and network.coupling) or self._race.interrupted:
            return audit
        seconds = None if self._race.repeatable else min(self._overall.left, _tie_break_seconds(network))
        request = replace(
            self._request,
            time_limit=seconds,
            time_elsewhere=0.0,
            max_retunes=audit.retune_count,
            progress=None,
            checkpoint=None,
        )
        second = Run(network, tie_break, request, start=audit.assignment).search()
        self._race.interrupted |= second.interrupted
        return second.audit if second.audit is not None and second.valid else audit

    def _watch(self) -> None:
        race, request = self._race, self._request
        if request.progress:
            request.progress(self._as_shown(race.progress()))
        if (
            request.checkpoint
            and self._next_checkpoint.passed
            and race.plan
            and race.best < self._saved
            and not race.over
        ):
            began, self._saved = clock.now(), race.best
            if (audit := self._goal.audit(race, race.plan())).valid:
                request.checkpoint(self._result(audit))
            self._next_checkpoint = Deadline(max(_BETWEEN_CHECKPOINTS, 10 * (clock.now() - began)))

    def _nearest_miss(self) -> Audit | None:
        race = self._race
        return self._goal.audit(race, race.nearest_miss[1]) if race.nearest_miss and not race.impossible else None

    def _final_plan(self, found: Assignment, problem: Problem | None) -> Audit:
        """The best plan, checked: today's unless another beats it, and with no change that gains nothing."""
        race, goal, before = self._race, self._goal, self._before
        if before is not None and found == before.assignment:
            return before
        audit = goal.audit(race, goal.finished(race, found))
        if before is None:
            return audit
        if before.valid and (not audit.valid or meets(goal.cost(before), goal.cost(audit))):
            return before

        def as_good(plan: Assignment) -> bool:
            nonlocal audit
            if plan == audit.assignment:
                return False
            other, cost = goal.audit(race, plan), goal.cost(audit)
            if other.valid and goal.cost(other) - cost <= 1e-12 * abs(cost):
                audit = other
            return audit is other

        spare = math.inf if race.repeatable else min(self._overall.left + 0.5, _LONGEST_TIDYING) - self._checking
        if problem and audit.valid and spare > 0:
            restored(problem, goal, audit.assignment, as_good, Deadline(spare))
        return audit

    def _result(self, audit: Audit | None, method: str = "best", tour: Tour | None = None) -> Result:
        race, goal, bound = self._race, self._goal, self._race.bound
        status: Status = "infeasible" if race.impossible else "unknown"
        if audit is not None and audit.valid:
            status = "optimal" if meets(goal.cost(audit), bound) else "feasible"
            bound = goal.cost(audit) if status == "optimal" else bound
        return Result(
            network=self._network,
            goal=goal,
            method=method,
            status=status,
            audit=None if audit is None else replace(audit, network=self._network),
            bound=int(bound) if goal.is_a_count else float(abs(bound)),
            runtime=self._overall.elapsed,
            seed=race.seed,
            before=self._before,
            reason=f"{race.impossible}{way_out(self._network)}" if status == "infeasible" else None,
            tour=tour,
            history=[self._as_shown(step) for step in race.history],
            interrupted=race.interrupted,
            run_warnings=tuple(race.warnings),
        )

    def _as_shown(self, step: Progress) -> Progress:
        """A race lowers costs, and users see values."""
        sign = self._goal.sign
        return Progress(step.seconds, None if step.best is None else sign * step.best + 0, sign * step.bound + 0)


def _tie_break_seconds(network: Network) -> float:
    """Few transceivers can move in it, so it is short."""
    return 3 + len(network) / 300


def _seconds_a_check(network: Network) -> float:
    """A rough figure. Only interference from positions takes long, as it has a term for every near pair."""
    if network.geometry is None or network.measured is not None:
        return 0.0
    transceivers = int(network.demand.sum())
    on_three_channels = 3 * transceivers / len(network.spectrum.band or range(20))
    return transceivers * min(on_three_channels, len(network), _MOST_TERMS_A_TRANSCEIVER) / _TERMS_A_SECOND
