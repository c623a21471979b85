"""The evidence and the grade of each violation in a plan of codes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from pyomo_cell.codes.checker import audit_of, by_index, clash_violations, site_violations, violations_in
from pyomo_cell.codes.clashes import CLASHES, Clash, ClashingPair, clashes_in, pairs_in
from pyomo_cell.codes.kinds import kind_named
from pyomo_cell.codes.problem import NONE, CodeProblem, Leeway, SiteSet
from pyomo_cell.codes.results import CodeAudit
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.chance import shuffles
from pyomo_cell.network.network import Network
from pyomo_cell.results.grading import MANY, Sighting, ViolationClass, findings, with_evidence
from pyomo_cell.results.violations import (
    BY_DESIGN,
    FAULT,
    GRADES,
    GUESSED,
    LISTED,
    MEASURED,
    SITE,
    UNCONFIRMED,
    Finding,
    Violation,
    worst_first,
)

_NEAR = 3.0  # local site spacings
_FEW = 0.02  # lone clashes a cell, which mistakes could account for
_SECTORS = 3  # of a site and carrier, as a rule
_SHARE_OF_CROWDED_SITES = 0.1  # from which a sheet without carriers seems to have several
_SHARE_OF_UNEVEN_SITES = 0.4  # Random PCIs leave 78% of the sites with three sectors uneven, and 33% of those with two.
_NEIGHBOURS = {
    LISTED: "listed neighbours",
    MEASURED: "cells that are measured to hear each other",
    SITE: "cells of one site",
    GUESSED: "guessed neighbours",
}


def check_codes(network: Network, kind: str, codes: Mapping[str, int] | None = None) -> CodeAudit:
    """Audit a plan of codes, and grade each violation.

    Args:
        network: The cells and their rules.
        kind: "pci", "bsic", "rsi" or "hsn".
        codes: Each cell's code, by its name. A BSIC is 8·NCC + BCC. Default: today's.
    """
    problem = CodeProblem(network, kind_named(kind))
    if codes is None and (problem.current == NONE).all():
        title = problem.kind.title
        raise InputError(
            f"No cell has a {title}.",
            fix="Add the column, or name it with --column." + network.origin.hints_for(problem.kind.name),
            at=network.name,
        )
    if codes is None:
        return audit_of_today(problem)
    return Grading(problem, by_index(network, codes)).audit()


def audit_of_today(problem: CodeProblem) -> CodeAudit:
    return Grading(problem, problem.current).audit()


class Grading:
    """The clashes are graded first, since cells that share a code by design count as one on their site."""

    def __init__(self, problem: CodeProblem, codes: Ints) -> None:
        self._problem, self._codes, self._network = problem, codes, problem.network
        self._title = problem.kind.title

    def audit(self) -> CodeAudit:
        return self.graded(audit_of(self._with_ties, self._codes))

    def violations(self) -> list[Violation]:
        """All of the audit's, without the time that its interference takes."""
        return self._in_order(violations_in(self._with_ties, self._codes), self._codes)

    def graded(self, audit: CodeAudit) -> CodeAudit:
        """The audit of these codes or of a later plan. A violation that these codes lack is a fault."""
        violations = self._in_order(audit.violations, audit.by_index)
        return replace(audit, violations=violations, inherited=self._in_order(audit.inherited, audit.by_index))

    def _in_order(self, violations: list[Violation], codes: Ints) -> list[Violation]:
        return worst_first(with_evidence(self._network, self._with_grades(violations, codes)))

    def leeway(self) -> Leeway:
        """What a plan may leave as it is."""
        left = {pair for pair, finding in self._of_pairs.items() if finding.grade != FAULT}
        sets = {own for own, finding in self._of_sets.items() if finding.grade != FAULT and self._can_be_left(own)}
        return Leeway(self._ties, frozenset(left), frozenset(sets))

    def _can_be_left(self, own: SiteSet) -> bool:
        """Its cells are to keep their values modulo k, which a rule of the user's may forbid."""
        if own.modulus is None:
            return True
        cells = list(own.cells)
        on_offer = self._problem.residues_on_offer(own.modulus)[self._problem.pool[cells]]
        return on_offer[:, self._codes[cells[0]] % own.modulus].all() and self._bound_by_a_stated_rule.isdisjoint(cells)

    @cached_property
    def _bound_by_a_stated_rule(self) -> set[int]:
        strong = self._network.strong
        in_cases = {cell for case in self._problem.cases for cell in case.cells}
        return in_cases | {*strong.first.tolist(), *strong.second.tolist()}

    def _with_grades(self, violations: list[Violation], codes: Ints) -> list[Violation]:
        basis_of = {clash.cells: clash.basis for clash in clashes_in(self._problem, codes, violations)}
        graded = []
        for violation in violations:
            if violation.rule in CLASHES:
                worst = min(pairs_in(self._problem, violation), key=self._rank)
                violation = replace(violation, basis=basis_of[worst], finding=self._of_pairs.get(worst, Finding()))
            elif violation.basis == SITE:
                finding = self._of_sets.get(self._problem.set_of(violation), Finding())
                violation = replace(violation, finding=finding)
            graded.append(violation)
        return graded

    def _rank(self, pair: ClashingPair) -> int:
        return GRADES.index(self._of_pairs.get(pair, Finding()).grade)

    def _shuffled(self) -> list[Ints]:
        groups = np.where(self._codes == NONE, NONE, self._problem.carrier)
        return list(shuffles(self._codes, groups))

    def _clashes_of(self, codes: Ints) -> list[Clash]:
        return clashes_in(self._problem, codes, clash_violations(self._problem, codes))

    @cached_property
    def _clashes(self) -> list[Clash]:
        return self._clashes_of(self._codes)

    @cached_property
    def _counts(self) -> dict[Clash, Finding]:
        """For each clash, what the count of its class says."""
        if not self._clashes:
            return {}
        if self._seems_to_hide_carriers:
            # A list relates cells on different carriers too. If sites repeat their codes, those are what was missed.
            found = self._findings(self._sightings(trusts_lists=False))
            if any(finding.grade == BY_DESIGN for finding in found.values()):
                return found
        sightings = self._sightings(trusts_lists=True)
        found = self._findings(sightings)
        # A repair takes away the lone, near collisions. That must not make the others look rare, and so like faults.
        others = [
            {clash: own for clash, own in plan.items() if not self._is_lone_and_near(clash)} for plan in sightings
        ]
        for clash, finding in self._findings(others).items():
            if clash.is_direct and found[clash].grade == FAULT and finding.grade == UNCONFIRMED:
                found[clash] = finding
        return found

    @cached_property
    def _clashes_by_plan(self) -> list[tuple[Ints, list[Clash]]]:
        """These codes with their clashes, and then each shuffle with its own."""
        return [(self._codes, self._clashes), *((codes, self._clashes_of(codes)) for codes in self._shuffled())]

    def _sightings(self, trusts_lists: bool) -> list[dict[Clash, Sighting]]:
        return [
            {clash: self._sighting(clash, codes, trusts_lists) for clash in clashes}
            for codes, clashes in self._clashes_by_plan
        ]

    def _findings(self, sightings: list[dict[Clash, Sighting]]) -> dict[Clash, Finding]:
        seen, *shuffled = (list(plan.values()) for plan in sightings)
        return dict(zip(sightings[0], findings(self._network, seen, shuffled), strict=True))

    def _sighting(self, clash: Clash, codes: Ints, trusts_lists: bool) -> Sighting:
        one = clash.cells[0]
        case = (self._problem.carrier[one], codes[one])
        return Sighting(self._class_of(clash, trusts_lists), case, clash.cells, clash.distance)

    def _class_of(self, clash: Clash, trusts_lists: bool) -> ViolationClass:
        what = f"One {self._title}" if clash.is_equal else "Overlapping roots"
        is_known = trusts_lists and clash.basis in (LISTED, MEASURED)
        if clash.distance <= self._network.settings.code_reuse_distance > 0:
            return ViolationClass(f"{what} within the reuse distance", is_stated=True)
        if not clash.is_direct:
            words = f"{what} in two {_NEIGHBOURS[GUESSED if clash.basis == GUESSED else LISTED]} of a cell"
            if clash.basis == SITE:
                words = f"{what} in a cell's neighbour and another cell of its site"
            return ViolationClass(words, is_known, fades_with_distance=clash.basis == GUESSED)
        if is_known and (clash.is_equal or self._knows_the_roots(clash.cells)):
            return ViolationClass(f"{what} in {_NEIGHBOURS[clash.basis]}", is_stated=True)
        if clash.is_in_a_chain:
            return ViolationClass(f"{what} along a chain of sites", is_elaborate=True)
        if not clash.shares_a_spot:
            return ViolationClass(f"{what} in {_NEIGHBOURS[clash.basis]}", fades_with_distance=clash.basis == GUESSED)
        one, other = self._network.sites[list(clash.cells)]
        where = "of one site" if one == other else "of two sites on one spot"
        if clash.is_equal and clash.is_one_of_several:
            return ViolationClass(f"{what} in several pairs of cells {where}", is_elaborate=True)
        return ViolationClass(f"{what} in two cells {where}")

    def _knows_the_roots(self, cells: ClashingPair) -> bool:
        states_them = all(self._network.cells[cell].states_its_roots for cell in cells)
        return states_them or "RSI roots" not in self._network.assumed

    @cached_property
    def _seems_to_hide_carriers(self) -> bool:
        """Whether no cell has a carrier, though many sites have more cells than one carrier would explain."""
        if any(carrier is not None for carrier in self._problem.carriers):
            return False
        return len(self._crowded_sites) >= _SHARE_OF_CROWDED_SITES * len(np.unique(self._network.sites))

    @cached_property
    def _crowded_sites(self) -> set[tuple[int, int]]:
        """Each with its carrier."""
        crowded = (cells[0] for cells in self._problem.on_each_site() if self._is_crowded(cells))
        return {(self._network.sites[cell], self._problem.carrier[cell]) for cell in crowded}

    def _is_crowded(self, cells: list[int]) -> bool:
        azimuths = Counter(self._network.cells[cell].azimuth for cell in cells)
        del azimuths[None]
        return len(cells) > _SECTORS or max(azimuths.values(), default=0) > 1

    def _is_hosted(self, clash: Clash) -> bool:
        """An NB-IoT cell or a repeater has the code of its host, whatever the count says."""
        guests = self._network.hosted_cells.intersection(clash.cells)
        return clash.is_equal and clash.shares_a_spot and len(guests) == 1

    @cached_property
    def _ties(self) -> tuple[tuple[int, ...], ...]:
        """The groups of cells that have one code by design."""
        pairs = [
            clash.cells
            for clash, finding in self._counts.items()
            if self._is_hosted(clash) or (finding.grade == BY_DESIGN and clash.is_equal and clash.is_direct)
        ]
        _, group = sparse.csgraph.connected_components(self._problem.graph_of(pairs), directed=False)
        members = defaultdict(list)
        for cell in sorted({cell for pair in pairs for cell in pair}):
            members[group[cell]].append(cell)
        for clash in self._clashes:  # Cells that are listed as neighbours cannot be one, whatever joins them.
            one, other = clash.cells
            is_listed = clash.is_direct and self._counts[clash].grade == FAULT and clash.basis in (LISTED, MEASURED)
            if is_listed and group[one] == group[other] and not self._is_hosted(clash):
                members.pop(group[one], None)
        return tuple(map(tuple, members.values()))

    @cached_property
    def _with_ties(self) -> CodeProblem:
        return self._problem.with_leeway(Leeway(self._ties)) if self._ties else self._problem

    @cached_property
    def _of_pairs(self) -> dict[ClashingPair, Finding]:
        found = {clash.cells: finding for clash, finding in self._counts.items()}
        for clash in self._likely_mistakes():
            counted = found[clash.cells]
            words = f"One {self._title} in two near cells, and in no other cells of their sites"
            found[clash.cells] = Finding(FAULT, words, counted.expected)
        tie_of = {cell: n for n, cells in enumerate(self._ties) for cell in cells}
        for clash in self._clashes:
            one, other = clash.cells
            if self._is_hosted(clash):
                words = f"One {self._title} in an NB-IoT cell or a repeater and its host"
                found[clash.cells] = Finding(BY_DESIGN, words, found[clash.cells].expected)
            elif self._is_never_changed(clash):
                words = f"One {self._title} that is never changed, as 0 for cyclic hopping"
                found[clash.cells] = Finding(BY_DESIGN, words, found[clash.cells].expected)
            elif tie_of.get(one, NONE) == tie_of.get(other) and found[clash.cells].grade != BY_DESIGN:
                words = f"One {self._title} in cells that each share it with a third by design"
                found[clash.cells] = Finding(BY_DESIGN, words)
        return found

    def _is_never_changed(self, clash: Clash) -> bool:
        stay = all(self._problem.kind.stays(self._network.cells[cell]) for cell in clash.cells)
        return stay and clash.basis not in (LISTED, MEASURED)

    def _likely_mistakes(self) -> list[Clash]:
        """A few lone collisions between near cells, which chance would hide.

        One copied code is as common as chance in a large network. But near cells on one carrier do meet, so it is a
        fault wherever the carriers are known and the sites show that the codes were planned. So is
        one between cells further apart, if one of them breaks its site's rule too.
        """
        lone = [
            clash
            for clash, finding in self._counts.items()
            if finding.grade == UNCONFIRMED and clash.is_lone
            if self._is_near(clash) or not self._at_fault_on_their_sites.isdisjoint(clash.cells)
        ]
        are_few = 0 < len(lone) <= max(MANY, _FEW * len(self._codes))
        return lone if are_few and not self._seems_to_hide_carriers and not self._seems_unplanned else []

    @cached_property
    def _at_fault_on_their_sites(self) -> set[int]:
        return {cell for own, finding in self._of_sets.items() if finding.grade == FAULT for cell in own.cells}

    @property
    def _seems_unplanned(self) -> bool:
        """Whether most sites break their rule, as with random codes."""
        unconfirmed = sum(finding.grade == UNCONFIRMED for finding in self._of_sets.values())
        return unconfirmed > _SHARE_OF_UNEVEN_SITES * sum(len(own) > 1 for own in self._problem.on_each_site())

    def _is_lone_and_near(self, clash: Clash) -> bool:
        return clash.basis == GUESSED and clash.is_lone and not clash.shares_a_spot and self._is_near(clash)

    def _is_near(self, clash: Clash) -> bool:
        if clash.shares_a_spot or self._network.geometry is None:
            return clash.shares_a_spot
        return bool(clash.distance <= _NEAR * np.sqrt(self._spacing[list(clash.cells)].prod()))

    @cached_property
    def _spacing(self) -> Floats:
        """Each cell's, among the sites of its carrier."""
        spacing = np.zeros(len(self._codes))
        for cells in self._problem.on_each_carrier():
            spacing[cells] = self._problem.relations.spacing(cells)
        return spacing

    @cached_property
    def _of_sets(self) -> dict[SiteSet, Finding]:
        """For the violations by the cells of a site together."""
        seen = site_violations(self._with_ties, self._codes)
        if not seen:
            return {}
        by_chance = [
            list(map(self._set_sighting, site_violations(self._with_ties, codes))) for codes in self._shuffled()
        ]
        found = findings(self._network, list(map(self._set_sighting, seen)), by_chance)
        return dict(zip(map(self._problem.set_of, seen), found, strict=True))

    def _set_sighting(self, violation: Violation) -> Sighting:
        network = self._network
        cells = tuple(network.index[name] for name in violation.cells)
        case = (network.sites[cells[0]], self._problem.carrier[cells[0]])
        if violation.modulus is None:
            is_stated = self._problem.kind.has_conventions or "hopping separation" not in network.assumed
            return Sighting(ViolationClass("A site that breaks a convention", is_stated), case, cells)
        who = (
            "a site with many cells, or two that point one way"
            if case in self._crowded_sites
            else "a site of two or three sectors"
        )
        words = f"Equal values modulo {violation.modulus} on {who}"
        is_stated = "PCI modulus" not in network.assumed
        is_customary = not (self._seems_to_hide_carriers and case in self._crowded_sites)
        return Sighting(ViolationClass(words, is_stated, is_customary=is_customary), case, cells)
