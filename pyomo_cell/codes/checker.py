"""The independent check of a plan of codes. It shares only the statement of the problem with the search."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from copy import copy
from itertools import chain, combinations
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conventions import IN_STEP, IN_WORDS, SHARED
from pyomo_cell.codes.problem import NONE, CodeProblem, or_none
from pyomo_cell.codes.results import CodeAudit
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.network import values
from pyomo_cell.network.network import Network
from pyomo_cell.network.plan_names import without_antennas
from pyomo_cell.results.violations import GUESSED, LISTED, SITE, Violation

Fault = tuple[Violation, bool]
"""With whether it is inherited: only frozen cells have a part in it, or the problem's leeway allows it."""


def by_index(network: Network, codes: Mapping[str, int]) -> Ints:
    given = without_antennas(network, {values.text(name): code for name, code in codes.items()})
    if unknown := [name for name in given if name not in network.index]:
        raise InputError(f"The plan has cell {listed(unknown)}, which {network.name} lacks.", fix="Match the names.")
    if bad := [name for name, code in given.items() if not (isinstance(code, Integral) and code >= 0)]:
        raise InputError(f"The code of cell {listed(bad)} is not a whole number, 0 or more.", fix="Give one.")
    return np.array([given.get(name, NONE) for name in network.names])


def audit_of(problem: CodeProblem, codes: Ints) -> CodeAudit:
    check = _Check(problem, codes)
    faults = check.faults()
    return CodeAudit(
        problem.network,
        problem,
        codes,
        violations=[fault for fault, is_inherited in faults if not is_inherited],
        inherited=[fault for fault, is_inherited in faults if is_inherited],
        received=np.sum([weight * check.received(k) for k, weight in problem.moduli], axis=0)
        if problem.moduli
        else None,
    )


def violations_in(problem: CodeProblem, codes: Ints) -> list[Violation]:
    """With the inherited ones, and without the time that the interference takes."""
    return [violation for violation, _ in _Check(problem, codes).faults()]


def clash_violations(problem: CodeProblem, codes: Ints) -> list[Violation]:
    return [violation for violation, _ in _Check(problem, codes).clashes()]


def site_violations(problem: CodeProblem, codes: Ints) -> list[Violation]:
    """Ties are no rule of a site, and are left out."""
    problem = copy(problem)
    problem.cases = [case for case in problem.cases if case.convention != SHARED]
    return [violation for violation, _ in _Check(problem, codes).site_rules()]


def overlap(problem: CodeProblem, codes: Ints, first: Ints, second: Ints) -> Bools:
    """Marks the pairs of cells, both with a code on one carrier, that have the same code or share a root."""
    marks = codes[first] == codes[second]
    for one, other in ((first, second), (second, first)) if problem.kind.takes_runs else ():
        run = problem.run[problem.pool[one], codes[one] % problem.cycle[one]]
        marks |= (codes[other] - codes[one]) % problem.cycle[one] < run
    return np.asarray(marks)


class _Check:
    def __init__(self, problem: CodeProblem, codes: Ints) -> None:
        self._problem, self._codes, self._names = problem, codes, problem.network.names
        self._title = problem.kind.title

    def _fault(self, rule: str, cells: list[int], what: str, witness: int | None = None, **fields: Any) -> Fault:
        names = [self._names[cell] for cell in (cells if witness is None else [*cells, witness])]
        codes = [int(self._codes[cell]) for cell in cells if self._codes[cell] != NONE]
        is_inherited = rule != "frozen" and bool(self._problem.frozen[cells].all())
        return Violation(rule, names, codes, what, **fields), is_inherited

    def _clash(self, rule: str, cells: list[int], what: str, witness: int | None = None) -> Fault:
        violation, _ = self._fault(rule, cells, what, witness)
        return violation, all(map(self._may_clash, combinations(cells, 2)))

    def _may_clash(self, pair: tuple[int, int]) -> bool:
        problem, (one, other) = self._problem, pair
        if problem.frozen[one] and problem.frozen[other]:
            return True
        is_worse = self._codes[one] == self._codes[other] and problem.current[one] != problem.current[other]
        return pair in problem.leeway.pairs and not is_worse

    def _shown(self, cells: list[int]) -> str:
        return listed(f"{self._names[cell]} ({self._problem.kind.spelt(self._codes[cell])})" for cell in cells)

    def _on_one_carrier(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        carrier, codes = self._problem.carrier, self._codes
        kept = (carrier[first] == carrier[second]) & (codes[first] != NONE) & (codes[second] != NONE)
        return first[kept], second[kept]

    def faults(self) -> list[Fault]:
        return [*self.cells(), *self.clashes(), *self.strong_pairs(), *self.site_rules()]

    def cells(self) -> Iterator[Fault]:
        problem, codes = self._problem, self._codes
        for cell in np.flatnonzero((codes == NONE) & problem.is_needed).tolist():
            yield self._fault("missing", [cell], f"Cell {self._names[cell]} has no {self._title}.")
        exists = codes < problem.allowed.shape[1]
        is_allowed = exists & problem.allowed[problem.pool, np.where(exists, codes, 0)]
        fault = "takes roots that are not on offer" if problem.kind.takes_runs else "is not on offer"
        for cell in np.flatnonzero((codes != NONE) & ~is_allowed).tolist():
            yield self._fault("range", [cell], f"The {self._title} of cell {self._shown([cell])} {fault}.")
        for cell in np.flatnonzero(problem.frozen & (codes != problem.current)).tolist():
            yield self._fault("frozen", [cell], f"Cell {self._names[cell]} is frozen, and its {self._title} changes.")

    def clashes(self) -> Iterator[Fault]:
        return chain(self._collisions(), self._confusions())

    def site_rules(self) -> Iterator[Fault]:
        for modulus, _ in self._problem.moduli:
            yield from self._uneven_sites(modulus)
        yield from self._conventions()

    def _collisions(self) -> Iterator[Fault]:
        what = "share a root" if self._problem.kind.takes_runs else f"have the same {self._title}"
        colliding = self._overlapping(*sparse.triu(self._problem.neighbours).nonzero())
        for pair in colliding:
            yield self._clash("collision", list(pair), f"The neighbours {self._shown(list(pair))} {what}.")
        for pair in sorted(set(self._overlapping(*np.sort(self._problem.close_pairs).T)) - set(colliding)):
            message = f"The cells {self._shown(list(pair))} {what}, within the reuse distance."
            yield self._fault("reuse distance", list(pair), message, basis=GUESSED)

    def _overlapping(self, first: Ints, second: Ints) -> list[tuple[int, int]]:
        first, second = self._on_one_carrier(first, second)
        clash = overlap(self._problem, self._codes, first, second)
        return list(zip(first[clash].tolist(), second[clash].tolist(), strict=True))

    def _confusions(self) -> Iterator[Fault]:
        if not self._problem.kind.can_confuse:
            return
        hearer, heard = self._problem.neighbours.nonzero()
        hearer, heard = hearer[self._codes[heard] != NONE].astype(np.int64), heard[self._codes[heard] != NONE]
        by_carrier_and_code = self._problem.carrier * (self._codes.max() + 2) + self._codes
        identity = np.unique(by_carrier_and_code, return_inverse=True)[1]
        _, signal, count = np.unique(hearer * len(identity) + identity[heard], return_inverse=True, return_counts=True)
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for k in np.flatnonzero(count[signal] > 1).tolist():
            alike[int(hearer[k]), signal[k]].append(int(heard[k]))
        hearers: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for (cell, _), twins in alike.items():
            hearers[tuple(sorted(twins))].append(cell)
        for pair, cells in hearers.items():
            who = listed((self._names[cell] for cell in cells), 3)
            message = f"The cells {self._shown(list(pair))} have the same {self._title}, and are neighbours of {who}."
            yield self._clash("confusion", list(pair), message, witness=cells[0])

    def strong_pairs(self) -> Iterator[Fault]:
        strong = self._problem.network.strong.unordered()
        first, second = self._on_one_carrier(strong.first, strong.second)
        for modulus, _ in self._problem.moduli:
            is_equal = (self._codes[first] - self._codes[second]) % modulus == 0
            for pair in np.column_stack([first, second])[is_equal].tolist():
                message = f"The strong neighbours {self._shown(pair)} are equal modulo {modulus}."
                yield self._fault("modulo", pair, message, basis=LISTED, modulus=modulus)

    def _uneven_sites(self, modulus: int) -> Iterator[Fault]:
        """A site is as even as it can be if no value is used twice more than another that its pools offer."""
        problem, codes, pool = self._problem, self._codes.tolist(), self._problem.pool.tolist()
        on_offer = [set(np.flatnonzero(row).tolist()) for row in problem.residues_on_offer(modulus)]
        is_left = problem.keeps_its_value(modulus) & ((self._codes - problem.current) % modulus == 0)
        for cells in problem.on_each_site():
            residues = [codes[cell] % modulus for cell in cells if codes[cell] != NONE]
            if len(set(residues)) == len(residues):
                continue
            uses = Counter(residues)
            fewest = min((uses[value] for cell in cells for value in on_offer[pool[cell]]), default=0)
            for crowded in (value for value, count in uses.items() if count > fewest + 1):
                equal = [cell for cell in cells if codes[cell] != NONE and codes[cell] % modulus == crowded]
                message = f"The cells {self._shown(equal)} of one site are equal modulo {modulus}."
                violation, _ = self._fault("modulo", equal, message, basis=SITE, modulus=modulus)
                yield violation, bool((problem.frozen[equal] | is_left[equal]).all())

    def _conventions(self) -> Iterator[Fault]:
        """A breach is inherited where the frozen cells make it by themselves."""
        pcis = or_none(self._codes)
        of_the_frozen = or_none(np.where(self._problem.frozen, self._codes, NONE))
        for case in (*self._problem.cases, *self._problem.waived):
            if not case.holds(pcis):
                cells = [cell for cell in case.cells if pcis[cell] is not None]
                message = f"The cells {self._shown(cells)} break the convention of {IN_WORDS[case.convention]}."
                violation, _ = self._fault("convention", cells, message, basis=SITE)
                is_waived = case.convention == IN_STEP and case in self._problem.waived
                yield violation, is_waived or not case.holds(of_the_frozen)

    def received(self, modulus: int) -> Floats:
        problem, received = self._problem, np.zeros(len(self._codes))
        classes = np.where(self._codes == NONE, NONE, problem.carrier * modulus + self._codes % modulus)
        if problem.listed_weights is not None:
            terms = problem.listed_weights.tocoo()
            counts = (classes[terms.row] == classes[terms.col]) & (classes[terms.row] != NONE)
            return np.bincount(terms.row[counts], terms.data[counts], len(received)).astype(float)
        assert problem.network.coupling is not None
        for one in np.unique(classes[classes != NONE]):
            cells = np.flatnonzero(classes == one)
            received[cells] = problem.network.coupling.received(cells, cells, False, np.inf).load
        return received
