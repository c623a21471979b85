"""`check`: the checker's verdict on a plan of channels, with each violation graded."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_cell.channels import grading as of_channels
from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.grading import key_of
from pyomo_cell.hopping import checker
from pyomo_cell.hopping import grading as of_hopping
from pyomo_cell.hopping.audit import HoppingAudit
from pyomo_cell.network.network import Network
from pyomo_cell.results.grading import with_evidence
from pyomo_cell.results.violations import Violation, worst_first

Grades = Mapping[Hashable, Violation]
"""Graded violations, by their keys."""


def check(
    network: Network,
    assignment: Mapping[str, Sequence[int]] | None = None,
    *,
    allow_short: bool | None = None,
    hopping: Mapping[str, Mapping[str, Any]] | None = None,
) -> Audit:
    """Audit a plan of channels, and grade each violation.

    Args:
        network: The cells and their rules.
        assignment: Each cell's channels by its name, BCCH first. Default: today's.
        allow_short: Whether a cell may have fewer channels than its demand, as under the traffic objective. Default:
            the setting of that name.
        hopping: Lists, HSNs and MAIOs in place of today's, as a result gives them.
    """
    audit = checker.check(network, assignment, allow_short=allow_short, hopping=hopping)
    return graded(audit, grades_of(audit))


def grades_of(audit: Audit) -> Grades:
    found = list(of_channels.graded_violations(audit))
    if isinstance(audit, HoppingAudit):
        found += of_hopping.graded_violations(audit)
    return {key_of(violation, audit.assignment): violation for violation in found}


def graded(audit: Audit, grades: Grades) -> Audit:
    """The `grades` are those of this plan or of an earlier one. A violation that has none is a fault."""

    def with_grades(violations: list[Violation]) -> list[Violation]:
        found = []
        for violation in violations:
            known = grades.get(key_of(violation, audit.assignment), violation)
            found.append(replace(violation, basis=known.basis, finding=known.finding))
        return worst_first(with_evidence(audit.network, found))

    concessions = with_evidence(audit.network, audit.concessions)
    return replace(
        audit, violations=with_grades(audit.violations), inherited=with_grades(audit.inherited), concessions=concessions
    )
