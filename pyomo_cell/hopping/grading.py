"""The grade of each violation that hopping adds: transceivers of a site that meet, and neighbours on one HSN."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyomo_cell.codes.grading import check_codes
from pyomo_cell.hopping.audit import HoppingAudit
from pyomo_cell.hopping.checker import site_violations
from pyomo_cell.hopping.statement import HoppingPlan
from pyomo_cell.network.chance import shuffles
from pyomo_cell.network.network import Network
from pyomo_cell.results.grading import Sighting, ViolationClass, findings
from pyomo_cell.results.violations import Violation

HOPPING_RULES = ("hopping separation", "HSN")
"""Those that rest on an assumption of ours."""


def graded_violations(audit: HoppingAudit) -> Iterator[Violation]:
    violations = [*audit.violations, *audit.inherited]
    yield from _meetings(audit, [violation for violation in violations if violation.rule == "hopping separation"])
    yield from _sequences(audit, [violation for violation in violations if violation.rule == "HSN"])


def channels_apart(network: Network, meeting: Violation) -> int:
    """A list with too many transceivers names all its channels, and some of those collide."""
    if len(meeting.channels) != 2:
        return 0
    return int(network.spectrum.distance(*np.array(meeting.channels)[:, None])[0])


def _meetings(audit: HoppingAudit, seen: list[Violation]) -> Iterator[Violation]:
    if not seen:
        return
    network = audit.network

    def sighting(violation: Violation) -> Sighting:
        cells, apart = tuple(network.index[name] for name in violation.cells), channels_apart(network, violation)
        is_one_cell = len(cells) == 1
        how_close = {0: "one channel", 1: "adjacent channels"}.get(apart, f"channels {apart} apart")
        words = f"Two transceivers of one {'cell' if is_one_cell else 'site'} that hop onto {how_close}"
        is_stated = "hopping separation" not in network.assumed or (is_one_cell and apart == 0)
        return Sighting(ViolationClass(words, is_stated), network.sites[cells[0]], cells)

    by_chance = [list(map(sighting, site_violations(network, audit.assignment, plan))) for plan in _shuffled(audit)]
    for violation, finding in zip(seen, findings(network, list(map(sighting, seen)), by_chance), strict=True):
        yield replace(violation, finding=finding)


def _shuffled(audit: HoppingAudit) -> Iterator[HoppingPlan]:
    """Synthesised cells with as many transceivers exchange their lists and MAIOs. Each keeps its HSN."""
    network, counts = audit.network, audit.network.hopping.synthesised_transceivers
    cells = np.flatnonzero(counts)
    for donors in shuffles(cells, counts[cells]):
        plan = dict(audit.plan)
        for cell, donor in zip(cells.tolist(), donors.tolist(), strict=True):
            name = network.names[cell]
            plan[name] = audit.plan[network.names[donor]]._replace(hsn=audit.plan[name].hsn)
        yield plan


def _sequences(audit: HoppingAudit, seen: list[Violation]) -> Iterator[Violation]:
    if not seen:
        return
    of_codes = check_codes(audit.planned_network(), "hsn")
    clashes = {frozenset(v.cells): v for v in (*of_codes.violations, *of_codes.inherited) if v.rule != "convention"}
    for violation in seen:
        if clash := clashes.get(frozenset(violation.cells)):
            yield replace(violation, basis=clash.basis, finding=clash.finding)
