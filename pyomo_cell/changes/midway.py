"""The network while an order is under way: some cells have switched to the new plan, and the others have today's."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pyomo_cell.changes.subjects import CHANNELS, only_these_codes_differ, subjects_touched
from pyomo_cell.codes.checker import violations_in
from pyomo_cell.codes.kinds import KINDS
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.core.arrays import Bools
from pyomo_cell.hopping.checker import check
from pyomo_cell.network.cell import CODES, Cell
from pyomo_cell.network.difference import Difference
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.results.violations import Violation


class Midway:
    """The rules are those of the new plan. A cell switches its channels, its codes and its own list at once."""

    def __init__(self, difference: Difference) -> None:
        planned = difference.aligned
        numbering = "GSM" if planned.spectrum.gsm else "plain"
        self._planned = replace(planned, settings=replace(planned.settings, numbering=numbering), only_new=False)
        self._today = difference.before
        new_cells = planned.cells[len(self._today) :]
        self._cells_today = (*self._today.cells, *map(_without_a_plan, new_cells))
        self._has_new_lists = bool(difference.pairs["Neighbours"])
        self._subjects = subjects_touched(difference)
        self._fixed_problems: dict[str, CodeProblem] = {}
        """Where only codes change, who can clash with whom is worked out once."""
        if only_these_codes_differ(difference) is not None:
            self._fixed_problems = {subject: CodeProblem(self._planned, KINDS[subject]) for subject in self._subjects}

    def violations(self, switched: Collection[str]) -> dict[object, Violation]:
        """Of every subject and grade, by their identities."""
        has_switched = np.zeros(len(self._planned), dtype=bool)
        has_switched[[self._planned.index[name] for name in switched]] = True
        cells = list(self._cells_today)
        for n in np.flatnonzero(has_switched).tolist():
            cells[n] = self._planned.cells[n]
        found: dict[object, Violation] = {}
        for subject in self._subjects:
            for violation in self._violations_of(subject, cells, has_switched):
                found[subject, violation.identity] = violation
        return found

    def _violations_of(self, subject: str, cells: list[Cell], has_switched: Bools) -> list[Violation]:
        if subject == CHANNELS:
            audit = check(self._network(cells, has_switched), {cell.name: cell.channels for cell in cells})
            return [*audit.violations, *audit.inherited]
        kind = KINDS[subject]
        problem = self._fixed_problems.get(subject)
        if problem is None:
            network = self._network(cells, has_switched)
            if not kind.is_needed(network).any():
                return []
            problem = CodeProblem(network, kind)
        codes = [NONE if code is None else code for code in map(kind.code_of, cells)]
        return violations_in(problem, np.array(codes))

    def _network(self, cells: list[Cell], has_switched: Bools) -> Network:
        unchanged = ["geometry", "sites", "coupling"]
        if not self._has_new_lists:
            return self._planned.derived([*unchanged, "separations"], cells=tuple(cells))
        old = self._today.neighbours.where(~has_switched[self._today.neighbours.first])
        new = self._planned.neighbours.where(has_switched[self._planned.neighbours.first])
        first = np.concatenate([old.first, new.first])
        second = np.concatenate([old.second, new.second])
        neighbours = Pairs.sorting(first, second, np.empty((len(first), 0)))
        return self._planned.derived(unchanged, cells=tuple(cells), neighbours=neighbours)


def _without_a_plan(cell: Cell) -> Cell:
    no_codes = {name.lower(): None for name in CODES}
    demand = cell.demand or len(cell.channels) or None
    return cell.changed(demand=demand, channels=(), ma_list=(), maio=(), **no_codes)
