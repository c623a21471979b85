"""The three objectives: what makes a plan valid for each, and what it costs."""

from pyomo_cell.audit import Audit, Violation
from pyomo_cell.checker import check
from pyomo_cell.errors import counted
from pyomo_cell.network.network import Assignment
from pyomo_cell.search.race import Race


def audit_of(race: Race, objective: str, plan: Assignment) -> Audit:
    """The checker's verdict, with the one rule that belongs to the run and not to the network."""
    audit = check(race.network, plan, allow_short=objective == "traffic")
    if race.max_retunes is not None and audit.retune_count > race.max_retunes:
        message = f"The plan has {counted(audit.retune_count, 'retune')}, and the limit is {race.max_retunes}."
        audit.violations.append(Violation("max retunes", [], [], message))
    for cell, demand in zip(race.network.cells, race.network.demand, strict=True):
        if objective == "traffic" and cell.traffic is None and len(plan[cell.name]) < demand:
            message = f"Cell {cell.name} has no traffic to go by, so it must keep its demand of {demand}."
            audit.violations.append(Violation("demand", [cell.name], plan[cell.name], message))
    return audit


def cost_of(audit: Audit, objective: str) -> float:
    if objective == "span":
        return audit.channels
    return (audit.interference or 0.0) if objective == "interference" else -(audit.carried_traffic or 0.0)


def offer_if_valid(race: Race, objective: str, plan: Assignment) -> Audit:
    audit = audit_of(race, objective, plan)
    if audit.valid:
        race.offer(cost_of(audit, objective), lambda: plan)
    return audit
