"""Problems on codes, reduced as Networks for the searches on channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


class Reduction(NamedTuple):
    """Channel f of the `network` stands for `meaning[f]`, and value v is on `channel[v]`, or NONE."""

    network: Network
    meaning: Ints
    channel: Ints

    def values(self, plan: Assignment) -> Ints:
        return self.meaning[[channels[0] for channels in plan.values()]]

    def plan(self, values: Ints) -> Assignment:
        channels = np.where(values == NONE, NONE, self.channel[values]).tolist()
        return {name: [f] * (f != NONE) for name, f in zip(self.network.names, channels, strict=True)}


def of_residues(rules: ConflictGraphs, unchanged: Bools, relaxed: bool = False) -> Reduction:
    """A channel for each residue. The cells `unchanged` have today's as their current plan."""
    residues, current_values = (
        rules.residues(relaxed),
        np.where(unchanged | rules.frozen, rules.current % rules.modulus, NONE),
    )
    blocked = [() if row.all() else tuple(np.flatnonzero(~row).tolist()) for row in residues.allowed]
    weights = _upper(rules.weights, 0.0)
    network = _network(
        rules, range(rules.modulus), current_values, blocked, _upper(residues.differ.astype(float)), weights
    )
    return Reduction(network, np.arange(rules.modulus), np.arange(rules.modulus))


def of_codes(rules: ConflictGraphs, with_interference: bool) -> Reduction:
    """A channel for each code. Those of one residue form a run, and the runs lie as far apart as they are long.

    So two codes are equal modulo k exactly if their channels are within that length. The frozen cells sit on a spare
    channel of their run, and their partners have the codes blocked that would clash.
    """
    channel, length = _channels(rules)
    spare = 2 * length * np.arange(rules.modulus) + length - 1
    meaning = np.full(spare[-1] + 1, NONE)
    meaning[channel[channel != NONE]] = np.flatnonzero(channel != NONE)
    current_values = np.where(
        rules.frozen, spare[rules.current % rules.modulus], np.where(rules.can_stay, channel[rules.current], NONE)
    )

    residues, offered, blocked = rules.residues(), channel[rules.offered], []
    for cell in range(len(current_values)):
        is_open = rules.left_by_the_frozen(cell) & residues.allowed[cell, rules.offered % rules.modulus]
        blocked.append(tuple(np.sort(np.append(offered[~is_open & (offered != NONE)], spare)).tolist()))
    free = sparse.diags_array((~rules.frozen).astype(float))
    gaps = (free @ rules.apart @ free * rules.problem.pool.roots).maximum(residues.differ * float(length))
    firm, priced = _upper(gaps, np.inf), _upper(rules.weights * float(with_interference))
    stated = Pairs.sorting(
        np.append(firm.first, priced.first),
        np.append(firm.second, priced.second),
        np.vstack([firm.values, np.column_stack([np.full(len(priced), length), priced.values])]),
    )
    band = sorted([*offered[offered != NONE].tolist(), *spare.tolist()])
    return Reduction(_network(rules, band, current_values, blocked, stated, None), meaning, channel)


def _channels(rules: ConflictGraphs) -> tuple[Ints, int]:
    """Each code's channel, and the length of a run with its spare channel."""
    channel, offered, roots = np.full(len(rules.clash), NONE), rules.offered, rules.problem.pool.roots
    if rules.modulus > 1:
        runs = [offered[offered % rules.modulus == residue] for residue in range(rules.modulus)]
        length = max(map(len, runs)) + 1
        for residue, codes in enumerate(runs):
            channel[codes] = 2 * length * residue + np.arange(len(codes))
        return channel, length
    # Channels do not wrap round. So the circle is cut where it splits the fewest cells' roots, which none may cross.
    cycle, current = offered[-1] + 1 - offered[0], rules.current[np.isin(rules.current, offered)] - offered[0]
    splits = np.bincount(((current[:, None] + np.arange(1, roots)) % cycle).ravel(), minlength=cycle)
    steps = (offered - offered[0] - splits.argmin()) % cycle
    channel[offered] = np.where(steps + roots <= cycle, steps, NONE)
    return channel, cycle + 1


def _upper(graph: sparse.csr_array, *constants: float) -> Pairs:
    upper = sparse.triu(graph, k=1, format="coo")
    values: Floats = np.column_stack([upper.data, *(np.full(upper.nnz, constant) for constant in constants)])
    pairs = Pairs.sorting(upper.row.astype(np.int64), upper.col.astype(np.int64), values)
    return pairs.where(pairs.values[:, 0] > 0)


def _network(
    rules: ConflictGraphs,
    band: Sequence[int],
    current_values: Ints,
    blocked: list[tuple[int, ...]],
    apart: Pairs,
    weights: Pairs | None,
) -> Network:
    cells = []
    for name, channel, barred, is_frozen in zip(
        rules.problem.network.names, current_values.tolist(), blocked, rules.frozen.tolist(), strict=True
    ):
        current = () if channel == NONE else (channel,)
        cells.append(
            Cell(name, demand=1, channels=current, frozen=current * is_frozen, blocked=barred * (not is_frozen))
        )
    settings = Settings(band=tuple(band), co_cell_separation=1, numbering="plain")
    return Network(tuple(cells), settings, apart, weights, name=rules.problem.network.name)
