"""Codes for every cell: today's where they can stay, else those that cost least and whose other users are furthest."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.codes.local_search import CodeState, CodeTables, Lists, SoftPrices, claim, mark_the_troubled, sweep
from pyomo_cell.codes.model import CodeModel
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.compiled import random_state
from pyomo_cell.network.geometry import compact_parts, landmark_positions

_TIE_BREAK, _DECISIVE = 1e-6, 1e3  # prices beside one of 1
_REPAIRING = SoftPrices(change=0.2, interference=0.0, unwanted=0.3, are_added=True)
_TILE, _CELLS_AROUND = 250, 3_000  # cells. A code's users beyond those around count as far enough.
_MOVES_A_VARIABLE, _LEAST_MOVES = 20, 20_000  # before a repair is given up
_HOTTEST, _COLDEST = 0.3, 0.003  # in typical weights
_DEAREST, _CHEAPEST = 30.0, 0.01  # the price of a change where their number is limited, in typical weights
_MOST_SWEEPS = 2_000


class CodeAssigner:
    """It works on one plan at a time, which each method leaves in `codes`."""

    def __init__(self, model: CodeModel, objective: str, seed: int) -> None:
        self._model, self._tables, self._chance = model, _tables(model), np.random.default_rng(seed)
        tables, size = self._tables, max((len(variable.cells) for variable in model.variables), default=1)
        by_code, by_value = (size, model.allowed.shape[1]), (len(tables.factor), tables.residue.max(initial=0) + 1)
        self._state = CodeState(
            codes=np.full(len(model), NONE),
            wanted=np.full(len(model), NONE),
            pair_penalty=np.ones(len(tables.partners.items)),
            set_penalty=np.ones(len(model.even_sets)),
            spare_changes=np.zeros(1, np.int64),
            random=random_state(self._chance),
            hard=np.zeros(by_code),
            soft=np.zeros(by_code),
            room=np.zeros(by_code),
            hard_by_value=np.zeros(by_value),
            soft_by_value=np.zeros(by_value),
            nearest=np.zeros(by_code[1]),
        )
        self._prices = SoftPrices(_TIE_BREAK, 1.0, _DECISIVE)
        if objective == "changes":
            self._prices = SoftPrices(1.0, _TIE_BREAK, 0.1)
        self._hardest_first = np.argsort(-self._by_variable(np.diff(model.apart.indptr)), kind="stable")

    @property
    def codes(self) -> Ints:
        return self._state.codes.copy()

    def _by_variable(self, by_cell: Ints | Bools) -> Ints:
        return np.bincount(self._tables.variable_of, by_cell, len(self._model.variables) + 1)[:-1].astype(np.int64)

    def _start(self, codes: Ints, wanted: Ints | None, max_changes: int | None = None) -> None:
        state, current = self._state, self._model.current
        state.codes[:], state.wanted[:] = codes, NONE if wanted is None else wanted
        state.pair_penalty[:] = state.set_penalty[:] = 1.0
        changes = ((current != NONE) & (codes != NONE) & (codes != current)).sum()
        state.spare_changes[0] = (len(codes) if max_changes is None else max_changes) - changes

    def place(self, claims: Ints, wanted: Ints | None, spreads: bool = True) -> None:
        """Each cell gets the code that it claims unless that clashes, and else one with the `wanted` value."""
        model = self._model
        self._start(np.where(model.frozen, model.current, NONE), wanted)
        faults = self._by_variable(np.bincount(model.current_clashes.ravel(), minlength=len(model)))
        claim(self._tables, self._state, np.argsort(faults, kind="stable"), claims)
        self._sweep_those_with(self._state.codes == NONE, self._prices._replace(spreads=spreads))

    def has_room_for(self, values: Ints) -> bool:
        """Whether each free cell finds a code with its value, if the even sets are left out of account."""
        model = self._model
        self._start(np.where(model.frozen, model.current, NONE), values)
        self._state.set_penalty[:] = 0.0
        self._sweep_those_with(~model.frozen, SoftPrices(_TIE_BREAK, 0.0, _DECISIVE, spreads=True))
        return bool((self._state.codes % model.modulus == values)[~model.frozen].all())

    def _sweep_those_with(self, cells: Bools, prices: SoftPrices) -> None:
        sweep(self._tables, self._state, self._hardest_first[self._by_variable(cells)[self._hardest_first] > 0], prices)

    def troubled_cells(self) -> Bools:
        """Marks the cells of the variables that break a constraint."""
        marks = self._troubled(self._hardest_first, rise=0.0)
        return np.asarray(np.append(marks, False)[self._tables.variable_of])

    def _troubled(self, among: Ints, rise: float) -> Bools:
        marks = np.zeros(len(self._hardest_first) + 1, dtype=bool)
        mark_the_troubled(self._tables, self._state, among, marks, rise)
        return marks[:-1]

    def repair(self, deadline: Deadline) -> bool:
        """By the breakout method: the constraints that stay broken grow dearer. Returns whether all hold."""
        troubled, moves = self._hardest_first, max(_LEAST_MOVES, _MOVES_A_VARIABLE * len(self._hardest_first))
        while len(troubled := np.flatnonzero(self._troubled(troubled, rise=1.0))):
            if moves <= 0 or deadline.passed:
                return False
            sweep(self._tables, self._state, self._chance.permutation(troubled), _REPAIRING)
            moves -= len(troubled)
        return True

    def cells_without_room(self, deadline: Deadline) -> Bools:
        """Marks those for which a quick search from today's plan finds no valid codes."""
        model = self._model
        self.place(np.where(model.can_stay_whole, model.current, NONE), None, spreads=False)
        self.repair(deadline)
        return self.troubled_cells()

    def tidy(self, codes: Ints, keep_the_values: bool) -> None:
        """From a valid plan: no needless change, and the changed codes far apart."""
        self._start(codes, codes % self._model.modulus if keep_the_values else None)
        for spreads in (False, True):
            self._sweep_those_with(self._state.codes != self._model.current, self._prices._replace(spreads=spreads))

    def improve(self, codes: Ints, max_changes: int | None, sweeps: int | None, deadline: Deadline) -> None:
        """Lower the interference of a valid plan, in so many `sweeps` or by the deadline.

        Within a limit, changes start dear, so that the best are made first. With no limit, the values modulo the first
        modulus are settled, and the rest are annealed.
        """
        self._start(codes, codes % self._model.modulus if max_changes is None else None, max_changes)
        seconds = deadline.left
        for n in range(sweeps or _MOST_SWEEPS):
            if deadline.passed:
                break
            done = n / sweeps if sweeps else max(n / _MOST_SWEEPS, 1 - deadline.left / seconds)
            prices = self._prices._replace(temperature=_HOTTEST * (_COLDEST / _HOTTEST) ** done)
            if max_changes is not None:
                prices = self._prices._replace(change=_DEAREST * (_CHEAPEST / _DEAREST) ** done)
            sweep(self._tables, self._state, self._chance.permutation(self._hardest_first), prices)


def _tables(model: CodeModel) -> CodeTables:
    """Cells of no variable have one beyond the last. A weight of 1 is a typical one."""
    problem, variables, moduli = model.problem, model.variables, [modulus for modulus, _ in model.problem.moduli]
    cells, variable_of = _lists(variable.cells for variable in variables), np.full(len(model), len(variables))
    variable_of[cells.items] = np.repeat(np.arange(len(variables)), np.diff(cells.start))
    members = _lists((*even.free, *even.frozen) for even in model.even_sets)
    shape = len(model.even_sets), len(model)
    membership = sparse.csr_array((np.ones(len(members.items)), members.items, members.start), shape=shape)
    typical = np.mean(model.weights.data) if model.weights.nnz else 1.0
    points = np.ascontiguousarray(_points(model), float)
    tile, around = _surroundings(problem, points)
    return CodeTables(
        cells=cells,
        offsets=_lists(variable.offsets.ravel().tolist() for variable in variables),
        stride=np.array([variable.stride for variable in variables], np.int64),
        variable_of=variable_of,
        current=model.current,
        frozen=model.frozen,
        allowed=model.allowed,
        domain=model.domain,
        run=problem.run,
        pool=problem.pool,
        cycle=problem.cycle,
        longest_run=(problem.run * problem.allowed).max(axis=1),
        partners=_rows_of(model.apart),
        interferers=_rows_of(model.weights),
        weight=model.weights.data / typical,
        residue=np.arange(model.allowed.shape[1]) % np.array(moduli, np.int64)[:, None],
        factor=np.array([weight for _, weight in problem.moduli], float),
        sets_of=_rows_of(membership.T.tocsr()),
        members=members,
        modulus_of=np.array([moduli.index(even.modulus) for even in model.even_sets], np.int64),
        equal_pairs=np.array([even.equal_pairs for even in model.even_sets], np.int64),
        around=around,
        tile=tile,
        points=points,
    )


def _lists(lists: Iterable[Sequence[int]]) -> Lists:
    lists = list(lists)
    return Lists(np.cumsum([0, *map(len, lists)]), np.fromiter(chain.from_iterable(lists), np.int64))


def _rows_of(graph: sparse.csr_array) -> Lists:
    return Lists(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))


def _surroundings(problem: CodeProblem, points: Floats) -> tuple[Ints, Lists]:
    """The cells of each carrier in tiles, and for each tile, the nearest cells."""
    tile, around = np.zeros(len(points), np.int64), list[list[int]]()
    for cells in problem.on_each_carrier():
        is_small, tree = len(cells) <= _CELLS_AROUND, scipy.spatial.KDTree(points[cells])
        for own in [np.arange(len(cells))] if is_small else compact_parts(points[cells], _TILE):
            tile[cells[own]] = len(around)
            around.append(
                cells[own if is_small else tree.query(points[cells[own]].mean(axis=0), _CELLS_AROUND)[1]].tolist()
            )
    return tile, _lists(around)


def _points(model: CodeModel) -> Floats:
    """In space."""
    if (geometry := model.problem.network.geometry) is not None:
        return np.pad(geometry.points, ((0, 0), (0, 3 - geometry.points.shape[1])))
    return landmark_positions(model.problem.neighbours)
