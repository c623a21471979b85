"""Repair and improve a solution by solving the whole model with all but a few cells, or a few channels, fixed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import BlockView, Compiled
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
    def __init__(
        self, whole: Compiled, radios: list[BlockView], incumbent: ModelIncumbent, solver: Solver, seed: int
    ) -> None:
        self._whole, self._incumbent, self._solver = whole, incumbent, solver
        self._chance = np.random.default_rng(seed)
        self._ties = sparse.block_diag([_ties(radio) for radio in radios], format="csr")
        self._sizes = {"cells": _TUNING.first_columns, "channels": _TUNING.first_columns}

    def run(self, x: Floats, deadline: Deadline) -> None:
        """From values that keep the radio rules."""
        whole, program = self._whole, self._whole.program
        if not program.holds(x):
            soft = whole.is_the_users_row | whole.is_a_demand_row
            missed = np.append(program.row_lower - program.matrix @ x, program.matrix @ x - program.row_upper)
            elastic, slack = program.elastic(soft), missed.clip(min=0)[np.tile(soft, 2)]
            y = np.append(x, slack)
            while not deadline.passed and not program.holds(y[: len(x)]):
                y = self._step(elastic, y, self._in_missed_rows(soft, y[len(x) :]), deadline)
            x = y[: len(x)]
        while program.holds(x):
            self._incumbent.offer_value(program.value(x), partial(whole.put, x))
            if deadline.passed:
                return
            x = self._step(program, x, None, deadline)

    def _in_missed_rows(self, soft: Bools, slack: Floats) -> Bools:
        """The columns of one of the rows that are missed."""
        missed = np.flatnonzero(soft)[slack.reshape(2, -1).sum(axis=0) > 1e-6]
        rows = self._whole.program.matrix[self._chance.permutation(missed)[:1]]
        return np.isin(np.arange(rows.shape[1]), rows.indices)

    def _step(self, program: Program, x: Floats, focus: Bools | None, deadline: Deadline) -> Floats:
        whole, kind = self._whole, "cells" if self._chance.random() < 0.7 else "channels"
        is_a_use, count = whole.cell_of >= 0, len(whole.cell_of)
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
        whole, chance = self._whole, self._chance
        channels, seeds = whole.channel_of.max() + 1, seeds[: chance.integers(1, len(seeds) + 1)]
        chosen = np.arange(channels)
        if kind == "channels":
            seeds, first = seeds[:1], whole.channel_of[seeds[0]]
            chosen = np.unique([first, *chance.choice(channels, 3), (first + chance.choice([-1, 1])) % channels])
        nearness = np.zeros(self._ties.shape[0])
        nearness[whole.cell_of[seeds]] = 1
        for step in range(1, 12):
            nearness += 0.3**step * (self._ties @ nearness > 0) * (nearness == 0)
        order = np.argsort(-nearness * chance.uniform(0.5, 1, len(nearness)) - 1e-12 * chance.random(len(nearness)))
        cells = order[: max(2, int(self._sizes[kind] / len(chosen)))]
        return np.isin(whole.cell_of, cells) & np.isin(whole.channel_of, chosen)


def _ties(radio: BlockView) -> sparse.csr_array:
    network = radio.block.network
    strong = network.near_field.co > 0.2 * network.near_field.co.max()
    return (network.strict.separations.most() + network.clashes + strong + strong.T).astype(bool).astype(float)
