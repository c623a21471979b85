"""Integer programs on codes: the whole problem where it is small, and a relaxation that bounds the changes."""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solver
from pyomo_cell.solvers.builder import ProgramBuilder

_SMALL_PROGRAM = 2_500  # rows
_MOST_FAULTS = 30_000  # Fewer rows only weaken a bound.
_LARGEST_REGION = 3_000  # cells with variables for their residues
_NODES = 2_000
_SCALED, _TOLERANCE = 1e4, 2e-5  # what the largest weight is scaled to, and what is taken off a solver's bound


class Staying(NamedTuple):
    """No valid plan has fewer changes than `bound`. In the relaxation's best, the marked `cells` keep their codes."""

    bound: float
    cells: Bools


def staying(rules: ConflictGraphs, solver: Solver, deadline: Deadline, among: Bools | None = None) -> Staying:
    """Which cells can keep their codes, if a cell that changes finds a code in any residue that it is allowed.

    With `among`, the residues are settled, and only those cells have today's.
    """
    may_stay, rows = rules.can_stay if among is None else rules.can_stay & among, ProgramBuilder()
    for pair in rules.current_faults[may_stay[rules.current_faults].all(axis=1)][:_MOST_FAULTS].tolist():
        rows.add([(("stays", cell), 1) for cell in pair], 1)
    if rules.modulus > 1 and among is None:
        region = _around_the_faults(rules)
        _add_residue_rules(rows, rules, region)
        for cell in np.flatnonzero(region & may_stay).tolist():
            rows.add([(("stays", cell), 1), (("residue", cell, rules.current[cell] % rules.modulus), -1)], 0)
    at_stake = [cell for cell in np.flatnonzero(may_stay).tolist() if ("stays", cell) in rows.columns]
    for cell in (cell for cell in at_stake if rules.frozen[cell]):
        rows.add([(("stays", cell), 1)], 1, 1)
    forced = int(((rules.current != NONE) & ~may_stay).sum())
    program = rows.program({("stays", cell): -1 for cell in at_stake}, offset=len(at_stake))
    outcome, cells = solver.solve_program(program, deadline, _NODES), may_stay.copy()
    if outcome.values is not None:
        cells[at_stake] = outcome.values[[rows.columns["stays", cell] for cell in at_stake]] > 0.5
    least = math.inf if outcome.status == "infeasible" else math.ceil(max(0, outcome.bound or 0) - 1e-4)
    return Staying(forced + least, cells)


def _around_the_faults(rules: ConflictGraphs) -> Bools:
    """The cells whose residue is wrong or open today, and as many rings around them as the program can take."""
    residue, region = rules.current % rules.modulus, ~rules.can_stay
    first, second = rules.strong.nonzero()
    region[first[residue[first] == residue[second]]] = True
    ties = [np.array([first, second])]
    for site in rules.sites:
        uses = np.bincount(residue[site.cells], minlength=rules.modulus)
        region[site.cells] |= ((uses > site.most) | (uses < site.fewest)).any()
        ties.append(np.array([site.cells, np.roll(site.cells, 1)]))
    first, second = np.hstack(ties)
    region[np.flatnonzero(region)[_LARGEST_REGION:]] = False
    while True:
        wider = region.copy()
        wider[second[region[first]]] = True
        if not region.sum() < wider.sum() <= _LARGEST_REGION:
            return np.asarray(region)
        region = wider


def _add_residue_rules(rows: ProgramBuilder, rules: ConflictGraphs, region: Bools) -> None:
    everywhere, on_offer = range(rules.modulus), rules.problem.pool.residues
    for cell in np.flatnonzero(region).tolist():
        own = [rules.current[cell] % rules.modulus] if rules.frozen[cell] else on_offer
        rows.add([(("residue", cell, r), 1) for r in own], 1, 1)
        if len(own) < rules.modulus:
            rows.add([(("residue", cell, r), 1) for r in everywhere], 1)
    for u, v in _pairs(rules.strong):
        for r in everywhere if region[u] and region[v] else ():
            rows.add([(("residue", u, r), 1), (("residue", v, r), 1)], 1)
    for site in rules.sites:
        for r in everywhere if region[site.cells].all() else ():
            rows.add([(("residue", cell, r), 1) for cell in site.cells], site.most[r], site.fewest[r])


def _pairs(graph: sparse.csr_array) -> Iterable[tuple[int, int]]:
    return zip(*(ends.tolist() for ends in sparse.triu(graph).nonzero()), strict=True)


class ProgramAnswer(NamedTuple):
    """`bound` is on the objective, and infinite if there is no plan. `is_final`: the tie is broken at best too."""

    bound: float
    codes: Ints | None
    is_final: bool


class FullProgram:
    """A variable for each free cell and each code that can matter."""

    def __init__(self, rules: ConflictGraphs) -> None:
        self._rules, self._free, offered = rules, np.flatnonzero(~rules.frozen).tolist(), rules.offered
        if rules.problem.pool.roots == 1:  # Codes that no cell has today are alike within a residue.
            unused = offered[~np.isin(offered, rules.current)]
            some = [unused[unused % rules.modulus == r][: len(self._free)] for r in range(rules.modulus)]
            offered = np.concatenate([np.intersect1d(offered, rules.current), *some])
        self._codes = offered

    @property
    def is_small(self) -> bool:
        rules = self._rules
        rows = len(self._codes) * (rules.apart.nnz / 2 + len(rules.current)) + rules.modulus * rules.weights.nnz / 2
        return bool(rows <= _SMALL_PROGRAM)

    def solve(self, objective: str, max_changes: int | None, solver: Solver, deadline: Deadline) -> ProgramAnswer:
        rules, rows = self._rules, self._rows()
        unit = float(rules.weights.data.max(initial=0)) / _SCALED or 1.0
        weighted = sparse.triu(rules.weights, format="coo")
        equal = {("equal", u, v): w / unit for u, v, w in zip(weighted.row, weighted.col, weighted.data, strict=True)}
        for _, u, v in equal:
            for r in range(rules.modulus):
                rows.add([(("residue", u, r), 1), (("residue", v, r), 1), (("equal", u, v), -1)], 1)
        stay = {("has", cell, rules.current[cell]): -1.0 for cell in self._free if rules.can_stay[cell]}
        coded = int((rules.current[self._free] != NONE).sum())
        if max_changes is not None:
            rows.add(stay.items(), max_changes - coded)
        goals: list[tuple[dict[Hashable, float], float]] = [(dict(equal.items()), 0), (dict(stay.items()), coded)]
        (costs, offset), tie_break = goals if objective == "interference" else goals[::-1]

        program = rows.program(costs, offset)
        first = solver.solve_program(program, deadline, _NODES)
        if first.values is None:
            return ProgramAnswer(math.inf if first.status == "infeasible" else 0, None, is_final=False)
        least = max(0.0, (first.bound or 0) - _TOLERANCE)
        bound = least * unit if objective == "interference" else math.ceil(least)
        rows.add(costs.items(), program.value(first.values) - offset + 1e-6)
        second = solver.solve_program(rows.program(*tie_break), deadline, _NODES)
        values, codes = first.values if second.values is None else second.values, rules.current.copy()
        for key, value in zip(rows.columns, values, strict=False):
            if isinstance(key, tuple) and key[0] == "has" and value > 0.5:
                codes[key[1]] = key[2]
        return ProgramAnswer(bound, codes, is_final=first.status == second.status == "optimal")

    def _rows(self) -> ProgramBuilder:
        rules, rows, codes = self._rules, ProgramBuilder(), self._codes.tolist()
        for cell in self._free:
            left = set(rules.offered[rules.left_by_the_frozen(cell)].tolist())
            rows.add([(("has", cell, code), 1) for code in codes], 1, 1)
            rows.add([(("has", cell, code), 1) for code in codes if code not in left], 0)
            for r in range(rules.modulus) if rules.modulus > 1 else ():
                same = [(("has", cell, code), 1) for code in codes if code % rules.modulus == r]
                rows.add([*same, (("residue", cell, r), -1)], 0, 0)
        for u, v in _pairs(rules.apart):
            for code in codes if not (rules.frozen[u] or rules.frozen[v]) else ():
                clashing = self._codes[rules.clash[code, self._codes]].tolist()
                rows.add([(("has", u, code), 1), *((("has", v, other), 1) for other in clashing)], 1)
        if rules.modulus > 1:
            _add_residue_rules(rows, rules, np.ones(len(rules.current), dtype=bool))
        return rows
