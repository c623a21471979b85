"""A CodeModel as a Network for the searches on channels: its values modulo k, or where it is plain, its codes."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.model import CodeModel, EvenSet
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


class Reduction(NamedTuple):
    """Channel f of the `network` stands for `meaning[f]`, and value v is on `channel[v]`, or NONE.

    Cell c of the problem is cell `stands_as[c]` there, so that a sector is one cell.
    """

    network: Network
    meaning: Ints
    channel: Ints
    stands_as: Ints

    def values(self, plan: Assignment) -> Ints:
        return np.asarray(self.meaning[[channels[0] for channels in plan.values()]][self.stands_as])

    def merged(self, values: Ints) -> Ints:
        """From a value for each cell of the problem, one for each cell here."""
        return _merged(self.stands_as, values)

    def plan(self, values: Ints) -> Assignment:
        merged = self.merged(values)
        channels = np.where(merged == NONE, NONE, self.channel[merged]).tolist()
        cells = zip(self.network.cells, channels, strict=True)
        return {cell.name: list(cell.frozen) or [f] * (f != NONE) for cell, f in cells}


class ValueRules(NamedTuple):
    """Cells that `differ` may not be equal modulo k, and cell c may have the value r only where `allowed[c, r]`."""

    differ: sparse.csr_array
    allowed: Bools


def is_crowded(even: EvenSet) -> bool:
    """Whether rules between pairs can state it only by choosing which of its cells differ from which."""
    return bool(even.most.max() > 1 and len(even.free) > 1)


def value_rules(model: CodeModel, modulus: int, relaxed: bool = False) -> ValueRules:
    """Rules between pairs that make every set even. With `relaxed`, only those that every valid plan keeps."""
    codes = np.arange(model.allowed.shape[1])
    allowed = (model.allowed @ (codes[:, None] % modulus == np.arange(modulus)))[model.domain]
    pairs: list[tuple[int, int]] = []
    for even in (even for even in model.even_sets if even.modulus == modulus):
        if not even.most.all():
            allowed[even.free] &= even.most > 0
        if not is_crowded(even):
            pairs += combinations(even.free, 2)
            continue
        for cells, open_to_them in () if relaxed else _tiers(model, even):
            allowed[cells] &= open_to_them
            pairs += combinations(cells, 2)
    differ = model.graph_of(pairs)
    return ValueRules(sparse.csr_array(differ + differ.T), allowed)


def _tiers(model: CodeModel, even: EvenSet) -> list[tuple[list[int], Bools]]:
    """Its cells in groups that each take a value once at most. Today's values fit them if they can."""
    open_to, cells, current = (
        [even.most > depth for depth in reversed(range(even.most.max()))],
        model.problem.network.cells,
        model.current,
    )
    sizes = [int(marks.sum()) for marks in open_to]
    sizes[-1] -= sum(sizes) - len(even.free)
    waiting, tiers = sorted(even.free, key=lambda cell: cells[cell].azimuth or 0), []
    for marks, size in zip(open_to, sizes, strict=True):
        unchanged = {current[c] % even.modulus: c for c in reversed(waiting) if current[c] != NONE}
        tiers.append([cell for value, cell in unchanged.items() if marks[value]][:size])
        waiting = [cell for cell in waiting if cell not in tiers[-1]]
    for tier, size in zip(tiers, sizes, strict=True):
        tier += [waiting.pop(0) for _ in range(size - len(tier))]
    return list(zip(tiers, open_to, strict=True))


def of_values(model: CodeModel, modulus: int, unchanged: Bools, relaxed: bool = False) -> Reduction:
    """A channel for each value modulo this. The cells that are `unchanged` have today's as their current plan."""
    rules, sector = value_rules(model, modulus, relaxed), model.sector
    merging = sparse.csr_array((np.ones(len(model)), (sector, np.arange(len(model)))))
    frozen = _merged(sector, np.where(model.frozen, model.current % modulus, NONE))
    current = np.where(frozen != NONE, frozen, _merged(sector, np.where(unchanged, model.current % modulus, NONE)))
    is_barred = merging @ (~rules.allowed & ~model.frozen[:, None]) > 0
    blocked = [tuple(np.flatnonzero(row).tolist()) if row.any() else () for row in is_barred]
    differ = _upper((merging @ rules.differ @ merging.T > 0).astype(float))
    weights = _upper(merging @ model.weights @ merging.T, 0.0)
    network = _network(model, range(modulus), current, frozen != NONE, blocked, differ, weights)
    return Reduction(network, np.arange(modulus), np.arange(modulus), sector)


def _merged(stands_as: Ints, values: Ints) -> Ints:
    merged = np.full(stands_as.max() + 1, NONE)
    np.maximum.at(merged, stands_as, values)
    return merged


def is_plain(model: CodeModel) -> bool:
    """Whether no cells are tied, there is one modulus at most, and all runs are alike."""
    problem = model.problem
    has_ties = any(len(variable.cells) > 1 for variable in model.variables)
    return not has_ties and len(problem.moduli) <= 1 and np.ptp(problem.run) == np.ptp(problem.cycle) == 0


def of_codes(model: CodeModel, with_interference: bool) -> Reduction:
    """A channel for each code of a plain model. Those of one value form a run, and the runs lie far apart.

    So two codes are equal modulo k exactly if their channels are within a run's length. The frozen cells sit on a spare
    channel of their run, and their partners have the codes blocked that would clash.
    """
    (channel, length), modulus = _channels(model), model.modulus
    spare = 2 * length * np.arange(modulus) + length - 1
    meaning = np.full(spare[-1] + 1, NONE)
    meaning[channel[channel != NONE]] = np.flatnonzero(channel != NONE)
    current = np.where(
        model.frozen, spare[model.current % modulus], np.where(model.can_stay, channel[model.current], NONE)
    )

    rules, offered, blocked = value_rules(model, modulus), channel[model.offered], []
    for cell in range(len(model)):
        is_open = model.open_codes(cell)[model.offered] & rules.allowed[cell, model.offered % modulus]
        blocked.append(tuple(np.sort(np.append(offered[~is_open & (offered != NONE)], spare)).tolist()))
    free = sparse.diags_array((~model.frozen).astype(float))
    gaps = (free @ model.apart @ free * model.problem.run.max()).maximum(rules.differ * float(length))
    firm, priced = _upper(gaps, np.inf), _upper(model.weights * float(with_interference))
    stated = Pairs.sorting(
        np.append(firm.first, priced.first),
        np.append(firm.second, priced.second),
        np.vstack([firm.values, np.column_stack([np.full(len(priced), length), priced.values])]),
    )
    band = sorted([*offered[offered != NONE].tolist(), *spare.tolist()])
    network = _network(model, band, current, model.frozen, blocked, stated, None)
    return Reduction(network, meaning, channel, np.arange(len(model)))


def _channels(model: CodeModel) -> tuple[Ints, int]:
    """Each code's channel, and the length of a run with its spare channel."""
    channel, offered, modulus = np.full(model.allowed.shape[1], NONE), model.offered, model.modulus
    if not model.problem.kind.takes_runs:
        runs = [offered[offered % modulus == value] for value in range(modulus)]
        length = max(map(len, runs)) + 1
        for value, codes in enumerate(runs):
            channel[codes] = 2 * length * value + np.arange(len(codes))
        return channel, length
    # Channels do not wrap round. So the circle is cut where it splits the fewest cells' roots, which none may cross.
    cycle, roots = int(model.problem.cycle[0]), int(model.problem.run.max())

    def splits(codes: Ints) -> Ints:
        return np.bincount(((codes[:, None] + np.arange(1, roots)) % cycle).ravel(), minlength=cycle)

    steps = (offered - (roots * splits(model.current[model.can_stay]) + splits(offered)).argmin()) % cycle
    channel[offered] = np.where(steps + roots <= cycle, steps, NONE)
    return channel, cycle + 1


def _upper(graph: sparse.csr_array, *constants: float) -> Pairs:
    upper = sparse.triu(graph, k=1, format="coo")
    values: Floats = np.column_stack([upper.data, *(np.full(upper.nnz, constant) for constant in constants)])
    pairs = Pairs.sorting(upper.row.astype(np.int64), upper.col.astype(np.int64), values)
    return pairs.where(pairs.values[:, 0] > 0)


def _network(
    model: CodeModel,
    band: Sequence[int],
    current: Ints,
    frozen: Bools,
    blocked: list[tuple[int, ...]],
    apart: Pairs,
    weights: Pairs | None,
) -> Network:
    cells = []
    for n, (channel, barred, is_frozen) in enumerate(zip(current.tolist(), blocked, frozen.tolist(), strict=True)):
        own = () if channel == NONE else (channel,)
        cells.append(Cell(str(n), demand=1, channels=own, frozen=own * is_frozen, blocked=barred * (not is_frozen)))
    settings = Settings(band=tuple(band), co_cell_separation=1, numbering="plain")
    return Network(tuple(cells), settings, apart, weights, name=model.problem.network.name)
