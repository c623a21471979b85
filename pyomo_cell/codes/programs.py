"""Integer programs on codes: the whole problem where it is small, and a relaxation that bounds the changes.

Both have a binary for each choice of each variable. In the relaxation, the options under which no cell keeps its code
are lumped together by their values modulo the first modulus, and are taken to clash with nothing.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.model import CodeModel, Variable
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers import Solver
from pyomo_cell.solvers.builder import ProgramBuilder

_SMALL_PROGRAM = 2_500  # rows
_MOST_AT_FAULT, _MOST_AROUND_THEM = 30_000, 3_000  # cells in the relaxation. Fewer only weaken its bound.
_NODES = 2_000
_SCALED, _TOLERANCE = 1e4, 2e-5  # what the largest weight is scaled to, and what is taken off a solver's bound


class ProgramAnswer(NamedTuple):
    """`bound` is on the objective, and infinite if there is no plan. `is_final`: the tie is broken at best too.

    Of the relaxation's `codes`, some are NONE, and then `values` has the one modulo the first modulus.
    """

    bound: float
    codes: Ints | None = None
    values: Ints | None = None
    is_final: bool = False


class _Choice(NamedTuple):
    """It is its own key in the program."""

    cells: tuple[int, ...]
    codes: tuple[int, ...]
    is_lumped: bool = False


class _Program:
    def __init__(self, model: CodeModel, choices: list[list[_Choice]]) -> None:
        self.model, self.rows, self.choices = model, ProgramBuilder(), [choice for own in choices for choice in own]
        self._of_cell: dict[int, list[tuple[_Choice, int]]] = defaultdict(list)
        for own in choices:
            self.rows.add([(choice, 1) for choice in own], 1, 1)
        for choice in self.choices:
            for cell, code in zip(choice.cells, choice.codes, strict=True):
                self._of_cell[cell].append((choice, code))
        self._add_clashes()
        self._add_even_sets()

    def changes(self) -> dict[Hashable, float]:
        current = self.model.current.tolist()
        return {
            choice: sum(
                current[cell] != NONE and (choice.is_lumped or code != current[cell])
                for cell, code in zip(choice.cells, choice.codes, strict=True)
            )
            for choice in self.choices
        }

    def having(self, cell: int, value: int, modulus: int) -> list[tuple[Hashable, float]]:
        """The choices that are known to give a cell this value."""
        is_known = modulus == self.model.modulus
        own = self._of_cell.get(cell, ())
        return [(choice, 1) for choice, code in own if code % modulus == value and (is_known or not choice.is_lumped)]

    def _add_clashes(self) -> None:
        """Two partners cannot both take a code, or a root."""
        problem, taking = self.model.problem, dict[int, dict[int, list[_Choice]]]()
        for cell, own in self._of_cell.items():
            taking[cell], run, cycle = defaultdict(list), problem.run[problem.pool[cell]], int(problem.cycle[cell])
            for choice, code in own:
                for step in range(0 if choice.is_lumped else run[code]):
                    taking[cell][(code + step) % cycle].append(choice)
        cells = np.array([cell for cell in taking if taking[cell]], dtype=np.int64)
        first, second = (cells[ends].tolist() for ends in sparse.triu(self.model.apart[cells][:, cells]).nonzero())
        rows = (
            (*taking[u][root], *taking[v][root])
            for u, v in zip(first, second, strict=True)
            for root in sorted(taking[u].keys() & taking[v].keys())
        )
        for row in dict.fromkeys(rows):
            self.rows.add([(choice, 1) for choice in row], 1)

    def _add_even_sets(self) -> None:
        for even in self.model.even_sets:
            if not (inside := [cell for cell in even.free if cell in self._of_cell]):
                continue
            has_lumps = any(choice.is_lumped for cell in inside for choice, _ in self._of_cell[cell])
            is_whole = len(inside) == len(even.free) and (even.modulus == self.model.modulus or not has_lumps)
            for value in range(even.modulus):
                terms = [term for cell in inside for term in self.having(cell, value, even.modulus)]
                if (fewest := even.fewest[value] * is_whole) or len(terms) > even.most[value]:
                    self.rows.add(terms, even.most[value], fewest)

    def chosen(self, solution: Floats) -> tuple[Ints, Ints]:
        """The codes, which outside the program are today's where those can stay; and the values."""
        model = self.model
        codes, values = np.where(model.can_stay_whole | model.frozen, model.current, NONE), np.full(len(model), NONE)
        for choice in self.choices:
            if solution[self.rows.columns[choice]] > 0.5:
                codes[list(choice.cells)] = NONE if choice.is_lumped else choice.codes
                values[list(choice.cells)] = np.mod(choice.codes, model.modulus)
        return codes, values


def fewest_changes(model: CodeModel, solver: Solver, deadline: Deadline) -> ProgramAnswer:
    """The relaxation, on the variables around today's faults."""
    region = _around_the_faults(model)
    choices = [_lumped(model, variable) for variable in model.variables if region[variable.cells].any()]
    if not all(choices):
        return ProgramAnswer(math.inf)
    program = _Program(model, choices)
    if not choices:
        return ProgramAnswer(0, *program.chosen(np.empty(0)))
    found = solver.solve_program(program.rows.program(program.changes()), deadline, _NODES)
    if found.status == "infeasible":
        return ProgramAnswer(math.inf)
    forced = int(((model.current != NONE) & ~model.can_stay).sum())
    least = max(forced, math.ceil((found.bound or 0) - 1e-4))
    return ProgramAnswer(least) if found.values is None else ProgramAnswer(least, *program.chosen(found.values))


def most_that_can_stay(model: CodeModel, among: Bools, solver: Solver, deadline: Deadline) -> Bools:
    """Of cells whose values are settled as today's, as many as can keep their codes together."""
    clashing, choices = np.zeros(len(model), dtype=bool), []
    clashing[model.current_clashes[(among | model.frozen)[model.current_clashes].all(axis=1)].ravel()] = True
    for cells, _, _ in (variable for variable in model.variables if clashing[variable.cells].any()):
        stay = _Choice(tuple(cells), tuple(model.current[cells].tolist()))
        can_stay = all(model.open_codes(cell)[code] for cell, code in zip(cells, stay.codes, strict=True))
        choices.append([stay._replace(is_lumped=True), *[stay] * can_stay])
    if not choices:
        return among
    program = _Program(model, choices)
    found = solver.solve_program(program.rows.program(program.changes()), deadline, _NODES)
    return among if found.values is None else among & (program.chosen(found.values)[0] != NONE)


def _lumped(model: CodeModel, variable: Variable) -> list[_Choice]:
    options, cells = model.options(variable), tuple(variable.cells)
    keeps_a_code = (options == model.current[variable.cells]).any(axis=1)
    values = options[~keeps_a_code] % model.modulus
    return [
        *(_Choice(cells, tuple(codes)) for codes in options[keeps_a_code].tolist()),
        *(_Choice(cells, own, is_lumped=True) for own in dict.fromkeys(map(tuple, values.tolist()))),
    ]


def _around_the_faults(model: CodeModel) -> Bools:
    """The free cells that are at fault or new, and as many rings around them as the program can take."""
    is_new, region = model.current == NONE, ~model.can_stay_whole
    region[model.current_clashes.ravel()] = True
    region[[cell for even in model.uneven_sets(model.current) for cell in even.free]] = True
    region &= ~model.frozen
    region[np.flatnonzero(region & is_new)[_MOST_AROUND_THEM:]] = False
    region[np.flatnonzero(region)[_MOST_AT_FAULT:]] = False
    ties, most = _ties(model), max(_MOST_AROUND_THEM, min(5 * (region & ~is_new).sum(), _MOST_AT_FAULT))
    while region.sum() < (wider := region | ((ties @ region) & ~model.frozen)).sum() <= most:
        region = wider
    return np.asarray(region)


def _ties(model: CodeModel) -> sparse.csr_array:
    """The cells whose choices bear on each other: in an even set or a variable, or as partners in one PCI group."""
    sets = [*(even.free for even in model.even_sets), *(variable.cells for variable in model.variables)]
    ties, stride = (
        model.graph_of([(cells[0], other) for cells in sets for other in cells[1:]]),
        np.ones(len(model), int),
    )
    for variable in model.variables:
        if variable.stride > 1:
            stride[variable.cells] = variable.stride
    first, second = model.apart.nonzero()
    in_one_group = model.current[first] // stride[first] == model.current[second] // stride[first]
    ties += model.graph_of(np.column_stack([first, second])[in_one_group & (model.current[first] != NONE)])
    return sparse.csr_array(ties + ties.T)


class FullProgram:
    """Every option that can matter is a choice."""

    def __init__(self, model: CodeModel) -> None:
        self._model, self._codes = model, _codes_that_matter(model)

    @property
    def is_small(self) -> bool:
        model = self._model
        for_interference = sum(modulus for modulus, _ in model.problem.moduli) * model.weights.nnz / 2
        return bool(self._codes.sum() * (model.apart.nnz / 2 + len(model)) + for_interference <= _SMALL_PROGRAM)

    def solve(self, objective: str, max_changes: int | None, solver: Solver, deadline: Deadline) -> ProgramAnswer:
        model, choices = self._model, []
        for variable in model.variables:
            options = model.options(variable)
            options = options[self._codes[options].all(axis=1)].tolist()
            choices.append([_Choice(tuple(variable.cells), tuple(codes)) for codes in options])
        if not all(choices):
            return ProgramAnswer(math.inf)
        program = _Program(model, choices)
        rows, changes, unit = program.rows, program.changes(), float(model.weights.data.max(initial=0)) / _SCALED or 1.0
        if max_changes is not None:
            rows.add(changes.items(), max_changes)
        interference = {key: weight / unit for key, weight in _add_interference(program).items()}
        costs, tie_break = (interference, changes) if objective == "interference" else (changes, interference)

        for_the_objective = rows.program(costs)
        first = solver.solve_program(for_the_objective, deadline, _NODES)
        if first.values is None:
            return ProgramAnswer(math.inf if first.status == "infeasible" else 0)
        least = max(0.0, (first.bound or 0) - _TOLERANCE)
        rows.add(costs.items(), for_the_objective.value(first.values) + 1e-6)
        second = solver.solve_program(rows.program(tie_break), deadline, _NODES)
        return ProgramAnswer(
            least * unit if objective == "interference" else math.ceil(least),
            *program.chosen(first.values if second.values is None else second.values),
            is_final=first.status == second.status == "optimal",
        )


def _add_interference(program: _Program) -> dict[Hashable, float]:
    """A binary for each pair and modulus, which is 1 if the two are equal. Returns their costs."""
    model, costs = program.model, dict[Hashable, float]()
    pairs = sparse.triu(model.weights, format="coo")
    for modulus, factor in model.problem.moduli:
        for u, v, weight in zip(pairs.row.tolist(), pairs.col.tolist(), pairs.data.tolist(), strict=True):
            costs[equal := ("equal", u, v, modulus)] = factor * weight
            for value in range(modulus):
                terms = [term for c in (u, v) if not model.frozen[c] for term in program.having(c, value, modulus)]
                frozen_on_it = sum(model.frozen[c] and model.current[c] % modulus == value for c in (u, v))
                program.rows.add([*terms, (equal, -1)], 1 - frozen_on_it)
    return costs


def _codes_that_matter(model: CodeModel) -> Bools:
    """Groups of codes that no cell has today are alike if their values and their pools are. A few of each suffice."""
    width, stride = model.allowed.shape[1], max((variable.stride for variable in model.variables), default=1)
    marks, allowed = np.zeros(width, dtype=bool), model.allowed[np.unique(model.domain)]
    if model.problem.kind.takes_runs:
        return np.asarray(allowed.any(axis=0))
    in_use, needed, alike = (
        set((model.current // stride).tolist()),
        int((~model.frozen).sum()),
        defaultdict[object, int](int),
    )
    for first in range(0, width, stride):
        pools = allowed[:, first : first + stride]
        alike[key := (pools.tobytes(), *(first % k for k, _ in model.problem.moduli))] += first // stride not in in_use
        marks[first : first + stride] = first // stride in in_use or (pools.any() and alike[key] <= needed)
    return marks
