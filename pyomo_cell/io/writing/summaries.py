"""A result in words and tables. The terminal, the workbook and the report all show these."""

from collections.abc import Mapping
from dataclasses import replace

from pyomo_cell.channels.audit import Audit, Rows, violation_rows
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.network.network import Network
from pyomo_cell.paper.results import Capacity, Pattern, TrafficCurve

OfCodes = CodePlan | CodeAudit
Planned = Result | Audit | OfCodes
Outcome = Planned | Capacity | TrafficCurve
Facts = dict[str, object]

SHARES = ("blocking", "share", "traffic share", "limiting share")
"""The columns that are shown as percentages."""


def as_text(value: object, column: str = "") -> str:
    if isinstance(value, float):
        return f"{value:.2%}" if column in SHARES else f"{value:,.6g}"
    return "" if value is None else str(value)


def audit_in(outcome: Outcome) -> Audit | None:
    if isinstance(outcome, Result):
        return outcome.audit
    return outcome if isinstance(outcome, Audit) else None


def codes_in(outcome: Outcome) -> CodeAudit | None:
    if isinstance(outcome, CodePlan):
        return outcome.audit
    return outcome if isinstance(outcome, CodeAudit) else None


def is_good(outcome: Outcome) -> bool:
    return outcome.valid if isinstance(outcome, Planned) else True


def settings_used(outcome: Outcome) -> Mapping[str, object]:
    return outcome.problem.settings_used() if isinstance(outcome, OfCodes) else outcome.network.settings_used()


def facts(outcome: Outcome) -> Facts:
    """The headline figures that apply."""
    if isinstance(outcome, Result):
        found = _plan_facts(outcome)
    elif isinstance(outcome, Audit):
        found = {"valid": "yes" if outcome.valid else "no"} | _audit_facts(outcome)
    elif isinstance(outcome, OfCodes):
        found = _code_facts(outcome)
    elif isinstance(outcome, Capacity):
        found = {"method": outcome.method}
        for name, bracket in (("r0, co-channel rules", outcome.cochannel), ("r0A, all rules", outcome.adjacent)):
            ends = {f"{name}, at least": bracket.lower, f"{name}, at most": bracket.upper}
            found |= {name: bracket.lower} if bracket.exact else ends
        found["r0AL, the paper's bound"] = outcome.paper_bound
    else:
        found = {"method": outcome.method, "straight between the loads": "yes" if outcome.whole else "not proven"}
    found["cells"] = len(outcome.network)
    if not isinstance(outcome, Audit | CodeAudit):
        found["seconds"] = round(outcome.runtime, 2)
    return {name: value for name, value in found.items() if value is not None}


def _audit_facts(audit: Audit) -> Facts:
    knows_traffic = audit.network.knows_traffic
    return {
        "channels": audit.channels,
        "violations": len(audit.violations) or None,
        "concessions": len(audit.concessions) if len(audit.network.priced) else None,
        "penalty": audit.penalty if len(audit.network.priced) else None,
        "interference": audit.interference,
        "far field estimated, to within": audit.doubt or None,
        "interference source": audit.network.interference_source,
        "offered traffic": sum(cell.traffic or 0.0 for cell in audit.network.cells) if knows_traffic else None,
        "carried traffic": audit.carried_traffic,
        "transceivers": sum(map(len, audit.assignment.values())) + sum(cell.hopping for cell in audit.network.cells),
    }


def _plan_facts(result: Result) -> Facts:
    found: Facts = {"status": result.status, "objective": result.objective}
    found |= {"lower bound": result.lower_bound, "upper bound": result.upper_bound}
    if result.audit is not None:
        found |= _audit_facts(result.audit)
    if (before := result.before) is not None:
        found["retunes"] = result.retunes
        found["channels before"] = before.channels if result.goal.keeps_its_range else None
        found |= {"violations before": len(before.violations), "interference before": before.interference}
    if tour := result.tour:
        found["n, from the rounded relaxation" if tour.rounded else "n, from the ILP"] = tour.n
        found |= {"q, rounds of the tour": tour.q, "p, edges added": tour.p, "L, the tour's weight": tour.weight}
        found["triangle inequality"] = "holds" if tour.triangle_inequality else "fails"
    return found | {"method": result.method, "seed": result.seed, "interrupted": "yes" if result.interrupted else None}


def _code_facts(outcome: OfCodes) -> Facts:
    found: Facts = {"valid": "yes" if outcome.valid else "no"}
    if isinstance(outcome, CodePlan):
        found = {"status": outcome.status, "objective": outcome.objective, "lower bound": outcome.lower_bound}
        found |= {"changes": outcome.changes, "interrupted": "yes" if outcome.interrupted else None}
        if (before := outcome.before) is not None:
            found |= {"violations before": len(before.violations), "interference before": before.interference}
    return found | {
        "violations": len(outcome.violations) or None,
        "inherited faults": len(outcome.inherited) or None,
        "interference": outcome.interference,
        "interference source": outcome.problem.interference_source,
        "carriers": int(outcome.problem.carrier.max()) + 1,
    }


def tables(outcome: Outcome) -> dict[str, Rows]:
    """The tables that apply, by title. The first is the main one."""
    found: dict[str, Rows] = {}
    if isinstance(outcome, Capacity):
        found = {"By cell": outcome.by_cell(), "Patterns": _pattern_rows(outcome.patterns)}
    elif isinstance(outcome, TrafficCurve):
        found["Traffic"] = outcome.by_load()
        found["Limiting cells"] = [
            {"load": point.load, "cell": cell, "limiting share": share}
            for point in outcome.points
            for cell, share in point.limiting_cells.items()
        ]
        found["Patterns"] = [{"load": p.load} | row for p in outcome.points for row in _pattern_rows(p.patterns)]
    elif (codes := codes_in(outcome)) is not None:
        found = {"Plan": codes.by_cell(), "Work order": codes.work_order()}
        found |= {
            "Violations": violation_rows(codes.violations, "codes"),
            "Inherited": violation_rows(codes.inherited, "codes"),
        }
    elif (audit := audit_in(outcome)) is not None:
        found = {
            "Plan": audit.by_cell(),
            "By channel": audit.by_channel(),
        }
        found |= {"Violations": violation_rows(audit.violations), "Concessions": violation_rows(audit.concessions)}
        if isinstance(outcome, Result) and outcome.before is not None:
            found["Changes"] = outcome.changes or []
            for row, old in zip(found["Plan"], outcome.before.by_cell(), strict=True):
                row |= {f"{name} before": old[name] for name in ("channels", "interference") if name in old}
        if audit.interference:
            found |= {"Worst cells": audit.worst_cells(20), "Worst pairs": audit.worst_pairs(20)}
        if isinstance(outcome, Result) and (tour := outcome.tour):
            found["Tour"] = [
                {"step": step, "set": j + 1, "cells": ", ".join(tour.sets[j])}
                for step, j in enumerate(tour.order, start=1)
            ]
    return {title: rows for title, rows in found.items() if rows}


def _pattern_rows(patterns: list[Pattern]) -> Rows:
    return [
        {"pattern": number, "share": pattern.share, "channel": position, "cells": ", ".join(cells)}
        for number, pattern in enumerate(patterns, start=1)
        for position, cells in enumerate(pattern.channels, start=1)
    ]


def cell_marks(outcome: Outcome) -> dict[str, str]:
    """The cells to highlight: 'violation' or 'changed'."""
    if (codes := codes_in(outcome)) is not None:
        changed = {row["cell"]: "changed" for row in codes.work_order()}
        return changed | {name: "violation" for violation in codes.violations for name in violation.cells}
    if (audit := audit_in(outcome)) is None:
        return {}
    replanned = isinstance(outcome, Result) and outcome.before is not None
    changed = {row["cell"]: "changed" for row in audit.retunes()} if replanned else {}
    return changed | {name: "violation" for violation in audit.violations for name in violation.cells}


def planned_network(outcome: Planned) -> Network:
    """The network with the plan as its current one, and the demands that it had before."""
    network, audit = outcome.network, audit_in(outcome)
    if (codes := codes_in(outcome)) is not None:
        source = source_of(network)  # The new BSICs alone may not show how their column is spelt.
        spelling = source.cells.codes.bsic_spelling if source and codes.kind == "bsic" else None
        return codes.planned_network().with_settings({"BSIC spelling": spelling} if spelling else {})
    if audit is None:
        return network
    planned = network.with_channels(audit.assignment)
    if planned.spectrum.gsm != network.spectrum.gsm:
        planned = planned.with_settings(numbering="GSM" if network.spectrum.gsm else "plain")
    if isinstance(outcome, Result) and outcome.goal.allows_short != network.settings.allow_short:
        planned = planned.with_settings(allow_short=outcome.goal.allows_short)
    if planned.known_demand == network.known_demand:
        return planned
    cells = tuple(
        cell if implied == demand else replace(cell, demand=demand)
        for cell, implied, demand in zip(planned.cells, planned.known_demand, network.known_demand, strict=True)
    )
    return replace(planned, cells=cells)
