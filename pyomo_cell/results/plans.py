"""What the audits of channels and of codes have in common, and what their plans have."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, Generic, Self, TypeVar, cast

from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.core.progress import Progress
from pyomo_cell.job_kinds import kind_of
from pyomo_cell.network.difference import Difference
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import ROWS_SHOWN, Excerpt, Facts, Outcome, Rows
from pyomo_cell.results.violations import (
    BY_DESIGN,
    UNCONFIRMED,
    Violation,
    as_json,
    by_rule_in_words,
    faults_among,
    left_in_words,
    others_in_words,
    patterns_of,
)
from pyomo_cell.solvers.incumbent import Status

NO_PAIR = "No pair of cells could be checked, since nothing relates them."
STOPPED = "The search was stopped early."
MODELLED = "The interference is modelled from positions, not measured."


class Ending(Enum):
    """Why a run ended, as it is said of one that has no plan."""

    DONE = "by this method"
    TIME = "within the time limit"
    ITERATIONS = "within the iterations"
    INTERRUPTED = "before the interruption"


class Planned(Outcome):
    """An audit or a plan."""

    @property
    @abstractmethod
    def checked(self) -> "BaseAudit | None":
        """The checker's verdict on the plan, if there is a plan."""

    @cached_property
    def difference(self) -> Difference:
        """From the network to the planned one. A file is written only if it reads back as the planned one."""
        return Difference(self.network, self.planned_network())

    def work_order(self) -> Rows:
        """A row for each change from today's plan, with the name of its `cell`."""
        return []

    def changed_cells(self) -> Iterable[str]:
        return (row["cell"] for row in self.work_order())

    @property
    def valid(self) -> bool:
        return self.checked is not None and not self.checked.violations

    @property
    def is_good(self) -> bool:
        return self.valid

    @property
    def is_a_first_plan(self) -> bool:
        """Whether the network had none before."""
        return False

    @property
    def is_partial(self) -> bool:
        """Whether it repairs some faults and adds none, though it is not valid."""
        return False

    @property
    def would_be_a_step_back(self) -> bool:
        """Whether a run was stopped before its plan was as good as the current one."""
        return False

    @property
    def write_back_doubt(self) -> Diagnostic | None:
        """Why the plan must not go into the planner's export until an option settles it."""
        return None

    def main_table(self) -> Rows:
        return [] if self.checked is None else self.checked.by_cell()

    def planned_network(self) -> Network:
        """The network with the plan as its current one."""
        return self.network if self.checked is None else self.checked.planned_network()

    def cell_marks(self) -> dict[str, str]:
        """The cells to highlight: 'violation' or 'changed'."""
        violations = [] if self.checked is None else faults_among(self.checked.violations)
        at_fault = (name for violation in violations for name in violation.cells)
        return dict.fromkeys(self.changed_cells(), "changed") | dict.fromkeys(at_fault, "violation")


def plan_of(outcome: Outcome) -> Planned | None:
    """The outcome itself, if its kind of job gives an audit or a plan."""
    return cast(Planned, outcome) if kind_of(outcome).holds_a_plan else None


class BaseAudit(Planned):
    """The checker's verdict on a plan. It is true if the plan is valid."""

    violations: list[Violation]
    inherited: list[Violation]

    def __bool__(self) -> bool:
        return self.valid

    @property
    def checked(self) -> "BaseAudit":
        return self

    @property
    @abstractmethod
    def interference(self) -> float | None: ...

    @property
    @abstractmethod
    def stored_plan(self) -> tuple[str, Mapping[str, object]]:
        """The key under which `_json` holds the plan, and the plan. A JSON file is read back against it."""

    @abstractmethod
    def planned_network(self) -> Network: ...

    @abstractmethod
    def by_cell(self) -> Rows: ...

    @property
    def patterns(self) -> Rows:
        """The violations in groups, each with its `rule`, `basis`, `grade`, `count`, `expected` and `message`."""
        return patterns_of([*self.violations, *self.inherited])

    def _violations_in_words(self) -> str:
        faults, others = faults_among(self.violations), others_in_words(self.violations)
        if not others:
            return by_rule_in_words(faults)
        return f"{by_rule_in_words(faults, 'fault') if faults else 'no fault'}, and {others}"

    def _counts_by_grade(self) -> Facts:
        by_grade = Counter(violation.grade for violation in (*self.violations, *self.inherited))
        is_graded = by_grade[BY_DESIGN] or by_grade[UNCONFIRMED]
        return {
            "violations": len(self.violations) or None,
            "faults": len(faults_among(self.violations)) if is_graded else None,
            "inherited faults": len(faults_among(self.inherited)) or None,
            BY_DESIGN: by_grade[BY_DESIGN] or None,
            UNCONFIRMED: by_grade[UNCONFIRMED] or None,
        }

    def _violations_as_json(self) -> dict[str, Any]:
        return {"violations": as_json(self.violations), "inherited": as_json(self.inherited), "patterns": self.patterns}

    def _patterns_in_brief(self) -> Excerpt:
        """They are left out where the faults that are shown say it all."""
        is_all_shown = len(faults_among(self.violations)) == len(self.violations) + len(self.inherited) <= ROWS_SHOWN
        return Excerpt([] if is_all_shown else self.patterns, None)


AnyAudit = TypeVar("AnyAudit", bound=BaseAudit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BasePlan(Planned, Generic[AnyAudit]):
    """A checked plan and a proven bound.

    `optimal` and `feasible` come with a valid plan, `infeasible` with a `reason` and no plan, and `unknown` with the
    nearest miss, if there was one. `audit` is the checker's verdict on the plan, and `before` on the current plan.
    """

    network: Network
    status: Status
    audit: AnyAudit | None
    before: AnyAudit | None
    bound: float | None
    runtime: float
    seed: int
    reason: str | None = None
    history: list[Progress] = field(default_factory=list)
    ending: Ending = Ending.DONE
    run_warnings: tuple[str, ...] = ()
    regraded: tuple[Violation, ...] = ()
    """Those that the plan leaves as no faults, and that an audit of the planned network takes for faults."""

    @property
    @abstractmethod
    def is_worse_than_current(self) -> bool: ...

    @property
    def interrupted(self) -> bool:
        return self.ending is Ending.INTERRUPTED

    @property
    def is_a_first_plan(self) -> bool:
        return self.before is None

    @property
    def would_be_a_step_back(self) -> bool:
        return self.interrupted and self.is_worse_than_current

    @property
    def checked(self) -> AnyAudit | None:
        return self.audit

    @property
    def violations(self) -> list[Violation]:
        return [] if self.audit is None else self.audit.violations

    @property
    def inherited(self) -> list[Violation]:
        return [] if self.audit is None else self.audit.inherited

    def audited_again(self, check: Callable[[Network], BaseAudit]) -> Self:
        """A grade rests on how often the network does a thing, and a plan changes that. `check` grades afresh."""
        inherited_faults = faults_among(self.inherited)
        if not self.valid or len(inherited_faults) == len(self.inherited):
            return self
        known = {fault.identity for fault in inherited_faults}
        again = check(self.planned_network())
        faults = faults_among([*again.violations, *again.inherited])
        return replace(self, regraded=tuple(fault for fault in faults if fault.identity not in known))

    def _left_in_words(self) -> str:
        left = left_in_words(self.inherited)
        if not self.regraded:
            return left
        return f"{left} With the rest repaired, a new audit finds {counted(len(self.regraded), 'fault')} among them."

    def _standing(self, terms: str = "") -> str:
        """Whether the plan is optimal, on what `terms`, and which faults it has to leave."""
        standing = "optimal" if self.status == "optimal" else "valid"
        faults = faults_among(self.inherited)
        if not faults:
            return f"It is {standing}{terms}."
        left = by_rule_in_words(faults, "inherited fault")
        return f"It is {standing} in the cells that may change{terms}. Frozen cells keep {left}."

    def _violations_as_json(self) -> dict[str, Any]:
        if self.audit is None:
            return {"violations": [], "inherited": [], "patterns": []}
        return self.audit._violations_as_json()

    def _facts_before(self) -> Facts:
        if self.before is None:
            return {}
        return {"violations before": len(self.before.violations), "interference before": self.before.interference}

    def _facts_of_the_run(self) -> Facts:
        interrupted = "yes" if self.interrupted else None
        return {"interrupted": interrupted, "cells": len(self.network), "seconds": round(self.runtime, 2)}
