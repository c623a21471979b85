"""Repair and improve a solution by solving the whole model with all but a few cells, or a few channels, fixed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.model_view import ModelView, WholeModel
from pyomo_cell.plugin.solutions import Solutions
from pyomo_cell.solvers import Solver
from pyomo_cell.solvers.program import Program


@dataclass(frozen=True)
class NeighbourhoodParameters:
    first_columns: float = 250.0
    """Free uses in the first neighbourhood of each kind. Later ones grow while they are solved quickly."""
    growth: float = 1.15
    shrinkage: float = 0.7
    seconds: float = 0.7
    """For one neighbourhood. Longer allows larger ones, and fewer of them."""
    clusters: int = 3
    """At most. Cells far apart can trade a budget, and cells close together can trade channels."""


_TUNING = NeighbourhoodParameters()


class Neighbourhoods:
    def __init__(self, view: ModelView, whole: WholeModel, solutions: Solutions, solver: Solver, seed: int) -> None:
        self._view, self._whole, self._solutions, self._solver = view, whole, solutions, solver
        self._chance = np.random.default_rng(seed)
        self._ties = sparse.block_diag([_ties(radio) for radio in view.radios], format="csr")
        self._sizes = {"cells": _TUNING.first_columns, "channels": _TUNING.first_columns}
        # For a column that says whether a cell is on a channel. The cells of all blocks are numbered in turn.
        self._cell_of, self._channel_of = np.full((2, len(whole.program.cost)), -1)
        for radio, choices in zip(view.radios, view.relaxation.choices, strict=True):
            cells, channels = divmod(np.arange(len(choices)) % radio.must.size, len(radio.channels))
            self._cell_of[choices], self._channel_of[choices] = self._cell_of.max() + 1 + cells, channels

    def run(self, deadline: Deadline) -> None:
        """From the best solution, or else from the plan with only its fixed channels."""
        program, best = self._whole.program, self._solutions.best
        x = self._whole.values(self._view.relaxation.program.lower if best is None else best)
        if not program.holds(x := np.where(np.isfinite(x), x, program.upper.clip(max=0))):
            x, best = self._repaired(x, deadline), None
        cost = np.inf if best is None else program.sense * program.value(x)
        while program.holds(x):
            if program.sense * program.value(x) < cost:
                cost = program.sense * program.value(x)
                self._solutions.offer_whole(self._whole, x, Deadline(_TUNING.seconds))
            if deadline.passed:
                return
            x = self._step(program, x, None, deadline)

    def _repaired(self, x: Floats, deadline: Deadline) -> Floats:
        """The radio rows hold throughout, and the others are missed by less and less."""
        program = self._whole.program
        soft = np.arange(len(program.row_lower)) < len(self._view.relaxation.rows)
        missed = np.append(program.row_lower - program.matrix @ x, program.matrix @ x - program.row_upper)
        elastic, y = program.elastic(soft), np.append(x, missed.clip(min=0)[np.tile(soft, 2)])
        while not deadline.passed and not program.holds(y[: len(x)]):
            y = self._step(elastic, y, self._in_missed_rows(soft, y[len(x) :]), deadline)
        return y[: len(x)]

    def _in_missed_rows(self, soft: Bools, slack: Floats) -> Bools:
        """The columns of one of the rows that are missed."""
        missed = np.flatnonzero(soft)[slack.reshape(2, -1).sum(axis=0) > 1e-6]
        rows = self._whole.program.matrix[self._chance.permutation(missed)[:1]]
        return np.isin(np.arange(rows.shape[1]), rows.indices)

    def _step(self, program: Program, x: Floats, focus: Bools | None, deadline: Deadline) -> Floats:
        kind = "cells" if self._chance.random() < 0.7 else "channels"
        is_a_use, count = self._cell_of >= 0, len(self._cell_of)
        seeds = (
            np.flatnonzero(is_a_use & focus)
            if focus is not None and (is_a_use & focus).any()
            else np.flatnonzero(is_a_use)
        )
        in_use = seeds[x[seeds] > 0.5]
        seeds = in_use if len(in_use) and self._chance.random() < 0.7 else seeds
        fixed = np.zeros(len(x), dtype=bool)
        fixed[:count] = (
            is_a_use & ~self._free(kind, self._chance.choice(seeds, _TUNING.clusters)) if len(seeds) else False
        )
        part = replace(program.with_fixed(fixed, x), start=x[~fixed])
        outcome = self._solver.solve_program(part, deadline.within(_TUNING.seconds))
        change = _TUNING.growth if outcome.status == "optimal" else _TUNING.shrinkage
        self._sizes[kind] = float(np.clip(self._sizes[kind] * change, 20, count))
        if outcome.values is None:
            return x
        new = x.copy()
        new[~fixed] = outcome.values
        return new if program.sense * (program.value(new) - program.value(x)) <= 1e-9 and program.holds(new) else x

    def _free(self, kind: str, seeds: np.ndarray) -> Bools:
        """All channels of some cells around the seeds, or a few channels of many more."""
        chance = self._chance
        channels, seeds = self._channel_of.max() + 1, seeds[: chance.integers(1, len(seeds) + 1)]
        chosen = np.arange(channels)
        if kind == "channels":
            seeds, first = seeds[:1], self._channel_of[seeds[0]]
            chosen = np.unique([first, *chance.choice(channels, 3), (first + chance.choice([-1, 1])) % channels])
        nearness = np.zeros(self._ties.shape[0])
        nearness[self._cell_of[seeds]] = 1
        for step in range(1, 12):
            nearness += 0.3**step * (self._ties @ nearness > 0) * (nearness == 0)
        order = np.argsort(-nearness * chance.uniform(0.5, 1, len(nearness)) - 1e-12 * chance.random(len(nearness)))
        cells = order[: max(2, int(self._sizes[kind] / len(chosen)))]
        return np.isin(self._cell_of, cells) & np.isin(self._channel_of, chosen)


def _ties(radio: BlockView) -> sparse.csr_array:
    network = radio.block.network
    strong = network.near_field.co > 0.2 * network.near_field.co.max()
    return (network.strict.separations.most() + network.clashes + strong + strong.T).astype(bool).astype(float)
