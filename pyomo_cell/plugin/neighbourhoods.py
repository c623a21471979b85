"""Repair and improve a solution by solving the whole model with all but a few cells, or a few channels, fixed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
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
    fewest_columns: float = 20.0
    """However slow the solver is. With fewer, nothing could move."""
    share_by_cells: float = 0.7
    """Of the neighbourhoods. The others free a few channels, and so reach many more cells."""
    share_around_uses: float = 0.7
    """Of the neighbourhoods, which lie around channels in use. The others can switch on one that is not."""
    further_channels: int = 3
    """Drawn at random, in a neighbourhood of channels, beside the seed's own and one next to it."""
    strong_share: float = 0.2
    """Of the strongest interference. Two cells with more are tied, like those with a separation."""
    longest_chain: int = 11
    """Of ties, from a seed. Cells beyond are all equally far."""
    fading: float = 0.3
    """Of a cell's nearness, with each tie. Noise halves it at most, so it only shuffles equally near cells."""


_TUNING = NeighbourhoodParameters()

_CELLS = "cells"
_CHANNELS = "channels"
_MISSED = 1e-6  # A row with more slack than this still needs repair.
_NO_WORSE = 1e-9  # A step to an equal cost is taken, whatever its rounding, so that the search crosses plateaus.
_TIE_BREAK = 1e-12


class Neighbourhoods:
    def __init__(self, view: ModelView, whole: WholeModel, solutions: Solutions, solver: Solver, seed: int) -> None:
        self._view = view
        self._whole = whole
        self._solutions = solutions
        self._solver = solver
        self._chance = np.random.default_rng(seed)
        self._ties = sparse.block_diag([_ties(radio) for radio in view.radios], format="csr")
        self._sizes = {_CELLS: _TUNING.first_columns, _CHANNELS: _TUNING.first_columns}

        # For a column that says whether a cell is on a channel, and −1 for any other. All blocks' cells count in turn.
        self._cell_of = np.full(len(whole.program.cost), -1)
        self._channel_of = np.full(len(whole.program.cost), -1)
        for radio, choices in zip(view.radios, view.relaxation.choices, strict=True):
            uses = np.arange(len(choices)) % radio.must.size
            cells, channels = divmod(uses, len(radio.channels))
            self._cell_of[choices] = self._cell_of.max() + 1 + cells
            self._channel_of[choices] = channels

    def run(self, deadline: Deadline) -> None:
        program = self._whole.program
        x = self._start()
        offered = np.inf
        if not program.holds(x):
            x = self._repaired(x, deadline)
        elif self._solutions.best is not None:
            offered = program.cost_of(x)
        while program.holds(x):
            if program.cost_of(x) < offered:
                offered = program.cost_of(x)
                self._solutions.offer_whole(self._whole, x, Deadline(_TUNING.seconds))
            if deadline.passed:
                return
            x = self._step(program, x, None, deadline)

    def _start(self) -> Floats:
        """The best solution, or else the plan with only its fixed channels."""
        relaxed = self._solutions.best
        if relaxed is None:
            relaxed = self._view.relaxation.program.lower
        x = self._whole.values(relaxed)
        return np.where(np.isfinite(x), x, self._whole.program.upper.clip(max=0))

    def _repaired(self, x: Floats, deadline: Deadline) -> Floats:
        """The radio rows hold throughout, and the others are missed by less and less."""
        program = self._whole.program
        soft = np.arange(len(program.row_lower)) < len(self._view.relaxation.rows)
        activity = program.matrix @ x
        too_little = (program.row_lower - activity).clip(min=0)
        too_much = (activity - program.row_upper).clip(min=0)
        elastic = program.elastic(soft)
        with_slack = np.concatenate([x, too_little[soft], too_much[soft]])
        while not deadline.passed and not program.holds(with_slack[: len(x)]):
            focus = self._in_a_missed_row(soft, with_slack[len(x) :])
            with_slack = self._step(elastic, with_slack, focus, deadline)
        return with_slack[: len(x)]

    def _in_a_missed_row(self, soft: Bools, slack: Floats) -> Bools:
        """Marks the columns of one such row, chosen at random."""
        missed = np.flatnonzero(soft)[slack.reshape(2, -1).sum(axis=0) > _MISSED]
        rows = self._whole.program.matrix[self._chance.permutation(missed)[:1]]
        return np.isin(np.arange(rows.shape[1]), rows.indices)

    def _step(self, program: Program, x: Floats, focus: Bools | None, deadline: Deadline) -> Floats:
        """Solve one neighbourhood, if possible around a column in `focus`. The result is never worse than x."""
        kind = _CELLS if self._chance.random() < _TUNING.share_by_cells else _CHANNELS
        fixed = np.zeros(len(x), dtype=bool)
        candidates = self._candidates(x, focus)
        if len(candidates):
            seeds = self._chance.choice(candidates, _TUNING.clusters)
            fixed[: len(self._cell_of)] = (self._cell_of >= 0) & ~self._free(kind, seeds)
        part = replace(program.with_fixed(fixed, x), start=x[~fixed])
        outcome = self._solver.solve_program(part, deadline.within(_TUNING.seconds))

        change = _TUNING.growth if outcome.status == "optimal" else _TUNING.shrinkage
        self._sizes[kind] = float(np.clip(self._sizes[kind] * change, _TUNING.fewest_columns, len(self._cell_of)))
        if outcome.values is None:
            return x
        new = x.copy()
        new[~fixed] = outcome.values
        if program.cost_of(new) - program.cost_of(x) <= _NO_WORSE and program.holds(new):
            return new
        return x

    def _candidates(self, x: Floats, focus: Bools | None) -> Ints:
        """The columns around which the next neighbourhood may lie."""
        is_a_candidate = self._cell_of >= 0
        if focus is not None and (is_a_candidate & focus).any():
            is_a_candidate &= focus
        candidates = np.flatnonzero(is_a_candidate)
        in_use = candidates[x[candidates] > 0.5]
        if len(in_use) and self._chance.random() < _TUNING.share_around_uses:
            return in_use
        return candidates

    def _free(self, kind: str, seeds: Ints) -> Bools:
        """All channels of some cells around the seeds, or a few channels of many more."""
        chance = self._chance
        seeds = seeds[: chance.integers(1, len(seeds) + 1)]
        count = self._channel_of.max() + 1
        channels = np.arange(count)
        if kind == _CHANNELS:
            seeds = seeds[:1]
            own = self._channel_of[seeds[0]]
            further = chance.choice(count, _TUNING.further_channels)
            adjacent = (own + chance.choice([-1, 1])) % count
            channels = np.unique([own, *further, adjacent])
        wanted = max(2, int(self._sizes[kind] / len(channels)))
        cells = self._nearest_first(self._cell_of[seeds])[:wanted]
        return np.isin(self._cell_of, cells) & np.isin(self._channel_of, channels)

    def _nearest_first(self, cells: Ints) -> Ints:
        """All cells, by how few ties lead to them from these."""
        nearness = np.zeros(self._ties.shape[0])
        nearness[cells] = 1
        for step in range(1, _TUNING.longest_chain + 1):
            is_reached_now = (self._ties @ nearness > 0) & (nearness == 0)
            nearness[is_reached_now] = _TUNING.fading**step
        nearness *= self._chance.uniform(0.5, 1, len(nearness))
        nearness += _TIE_BREAK * self._chance.random(len(nearness))
        return np.argsort(-nearness)


def _ties(radio: BlockView) -> sparse.csr_array:
    """A 1 for each pair of cells that a rule or strong interference keeps apart."""
    network = radio.block.network
    strong = network.near_field.co > _TUNING.strong_share * network.near_field.co.max()
    return (network.strict.separations.most() + network.clashes + strong + strong.T).astype(bool).astype(float)
