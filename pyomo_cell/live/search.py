"""A plan of channels for a live network: it repairs the faults, and leaves the other violations as they are."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.objectives import OBJECTIVES, Objective
from pyomo_cell.channels.planning import judged_by, plan_channels
from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, as_diagnostic
from pyomo_cell.hopping.checker import check
from pyomo_cell.hopping.planning import plan_hopping
from pyomo_cell.live.auditing import Grades, graded, grades_of
from pyomo_cell.live.leeway import ChannelLeeway
from pyomo_cell.live.parts import repair_parts, separate_parts
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.results.violations import Violation
from pyomo_cell.search.run import Run

_RETUNES = OBJECTIVES["retunes"]
_SHARE_FOR_FENCING = 0.25  # of the time limit
_MOST_FENCES = 8
_LEAST_SECONDS_A_FENCE = 2.0  # even after the limit or Ctrl-C, as the plan is not valid without it
_PARTS_NAMED = 5
_NO_REPAIR = Diagnostic("No repair was found in the time, though one may exist.", fix="Allow more time.")


def plan_live(network: Network, goal: Objective, run: Run, method: str, repairs_all: bool) -> Result:
    if network.current_plan is None:
        search = partial(_first_plan, network, goal, method)
    else:
        search = partial(_LiveSearch(network, goal, repairs_all).search, method)
    return search(run) if method == "paper" else run.until_a_plan(search)


def _first_plan(network: Network, goal: Objective, method: str, run: Run) -> Result:
    result = _solve(network, goal, run, method)
    return result if result.audit is None else replace(result, audit=graded(result.audit, {}))


def _solve(network: Network, goal: Objective, run: Run, method: str) -> Result:
    return (plan_hopping if network.hopping.is_used else plan_channels)(network, goal, run, method)


class _LiveSearch:
    def __init__(self, network: Network, goal: Objective, repairs_all: bool, grades: Grades | None = None) -> None:
        """A part of a network is given the `grades` of the whole."""
        self._network, self._goal, self._repairs_all = network, goal, repairs_all
        self._rules = network if goal.weighs_interference else network.strict
        today = replace(check(self._rules, network.current_plan or {}, allow_short=goal.allows_short), network=network)
        self._grades = grades_of(today) if grades is None else grades
        today = graded(today, self._grades)
        self._leeway = ChannelLeeway(today, is_used=not repairs_all)
        self._before = self._leeway.applied_to(today)

    def search(self, method: str, run: Run) -> Result:
        is_a_plain_repair = self._goal is _RETUNES and run.request.max_changes is None
        part = separate_parts(self._network) if is_a_plain_repair else None
        return self._with_grades(self._whole(method, run) if part is None else self._by_parts(part, run))

    def _with_grades(self, result: Result) -> Result:
        return result if result.audit is None else replace(result, audit=graded(result.audit, self._grades))

    def _whole(self, method: str, run: Run) -> Result:
        if not self._leeway:
            return _solve(self._network, self._goal, run.converting(self._with_grades), method)

        def if_valid(result: Result) -> Result | None:
            audit = self._audit_of(result)
            return self._with_grades(self._judged(result, audit, run)) if audit else None

        for_fencing = _SHARE_FOR_FENCING * (run.request.time_limit or 0)
        result = _solve(self._leeway.loosened(), self._goal, run.converting(if_valid, for_fencing), method)
        audit = self._audit_of(result)
        for _ in range(_MOST_FENCES if result.valid else 0):
            if audit is None or audit.valid or not (again := self._repaired(audit, run)).valid:
                break
            audit = self._audit_of(again)
        return self._judged(result, audit, run)

    def _repaired(self, audit: Audit, run: Run) -> Result:
        goal = _RETUNES if self._network.settings.band and not self._goal.allows_short else self._goal
        seconds = max(run.deadline.left / 2, _LEAST_SECONDS_A_FENCE)
        return _solve(self._leeway.fenced(audit), goal, run.afterwards(seconds), "best")

    def _audit_of(self, result: Result) -> Audit | None:
        """Of the plan that a search found under looser rules."""
        if result.assignment is None:
            return None
        return self._checked(*self._leeway.completed(result.assignment, result.hopping or {}))

    def _checked(self, assignment: Assignment, hopping: Mapping[str, Mapping[str, Any]]) -> Audit:
        audit = check(self._rules, assignment, allow_short=self._goal.allows_short, hopping=hopping)
        return self._leeway.applied_to(replace(audit, network=self._network))

    def _judged(self, result: Result, audit: Audit | None, run: Run) -> Result:
        """The result for the loosened network, with another plan, as one for the planner's."""
        limit = run.request.max_changes
        if audit is not None and limit is not None and audit.retune_count > limit:
            message = f"The plan has {counted(audit.retune_count, 'retune')}, and the limit is {limit}."
            audit = replace(audit, violations=[*audit.violations, Violation("max retunes", [], [], message)])
        if self._leeway.has_followers and self._goal.sign < 0:  # What the followers carry is not in the bound.
            result = replace(result, bound=None)
        return judged_by(replace(result, network=self._network, before=self._before), audit)

    def _by_parts(self, part: Ints, run: Run) -> Result:
        def repair(network: Network, stage: Run) -> Result:
            return _LiveSearch(network, self._goal, self._repairs_all, self._grades)._whole("best", stage)

        found = repair_parts(self._before, part, repair, run)
        audit = self._checked(found.assignment, found.hopping)
        run.incumbent.impossible = next((result.reason for result in found.unrepaired if result.reason), None)
        run.incumbent.warnings += _unrepaired_in_words(found.unrepaired)
        if audit.valid:
            run.offer(audit.retune_count, audit)
        return Result(
            network=self._network,
            goal=self._goal,
            method="best",
            audit=audit,
            before=self._before,
            is_partial=not audit.valid,
            **self._goal.concluded(run, audit),
        )


def _unrepaired_in_words(unrepaired: list[Result]) -> list[str]:
    warnings: list[str] = []
    for result in unrepaired[:_PARTS_NAMED]:
        why = as_diagnostic(result.reason) if result.reason else _NO_REPAIR
        found = f"The cells {examples(result.network.names)} are left as they are."
        warnings.append(why.after(found))
    if more := unrepaired[_PARTS_NAMED:]:
        warnings.append(
            Diagnostic(f"So are {counted(len(more), 'more group')} of cells.", fix="Look for them among the faults.")
        )
    return warnings
