"""A small program over variables between 0 and 1, written row by row."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
from scipy import sparse

from pyomo_cell.solvers.program import Program

LinearTerms = Iterable[tuple[Hashable, float]]


class ProgramBuilder:
    """Rows `least` ≤ Σ coefficient·x ≤ `most`, over binary variables that are named by any key."""

    def __init__(self) -> None:
        self.columns: dict[Hashable, int] = {}
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[tuple[float, float]] = []

    def add(self, terms: LinearTerms, most: float, least: float = -np.inf) -> None:
        row = len(self._limits)
        for key, coefficient in terms:
            column = self.columns.setdefault(key, len(self.columns))
            self._entries.append((row, column, coefficient))
        self._limits.append((least, most))

    def program(self, costs: Mapping[Hashable, float], offset: float = 0.0) -> Program:
        for key in costs:
            self.columns.setdefault(key, len(self.columns))
        size = len(self.columns)
        row, column, coefficient = np.array(self._entries).reshape(-1, 3).T
        least, most = np.array(self._limits, dtype=float).reshape(-1, 2).T
        return Program(
            cost=np.array([costs.get(key, 0.0) for key in self.columns], dtype=float),
            matrix=sparse.csr_array((coefficient, (row.astype(int), column.astype(int))), (len(most), size), float),
            row_lower=least.copy(),
            row_upper=most.copy(),
            lower=np.zeros(size),
            upper=np.ones(size),
            is_integer=np.ones(size, dtype=bool),
            offset=offset,
        )
