"""Problems on codes, recast as Networks for the searches on channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conflicts import Rules
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


class Recast(NamedTuple):
    """Channel f of the `network` stands for `meaning[f]`, and value v is on `channel[v]`, or NONE."""

    network: Network
    meaning: Ints
    channel: Ints

    def values(self, plan: Assignment) -> Ints:
        return self.meaning[[channels[0] for channels in plan.values()]]

    def plan(self, values: Ints) -> Assignment:
        channels = np.where(values == NONE, NONE, self.channel[values]).tolist()
        return {name: [f] * (f != NONE) for name, f in zip(self.network.names, channels, strict=True)}


def of_residues(rules: Rules, at_home: Bools, relaxed: bool = False) -> Recast:
    """A channel for each residue. The cells `at_home` have today's as their current plan."""
    residues, home = rules.residues(relaxed), np.where(at_home | rules.frozen, rules.today % rules.modulus, NONE)
    blocked = [() if row.all() else tuple(np.flatnonzero(~row).tolist()) for row in residues.allowed]
    weights = _upper(rules.weights, 0.0)
    network = _network(rules, range(rules.modulus), home, blocked, _upper(residues.differ.astype(float)), weights)
    return Recast(network, np.arange(rules.modulus), np.arange(rules.modulus))


def of_codes(rules: Rules, with_interference: bool) -> Recast:
    """A channel for each code. Those of one residue form a run, and the runs lie as far apart as they are long.

    So two codes are equal modulo k exactly if their channels are within that length. The frozen cells sit on a spare
    channel of their run, and their partners have the codes blocked that would clash.
    """
    channel, length = _channels(rules)
    spare = 2 * length * np.arange(rules.modulus) + length - 1
    meaning = np.full(spare[-1] + 1, NONE)
    meaning[channel[channel != NONE]] = np.flatnonzero(channel != NONE)
    home = np.where(
        rules.frozen, spare[rules.today % rules.modulus], np.where(rules.can_stay, channel[rules.today], NONE)
    )

    residues, offered, blocked = rules.residues(), channel[rules.offered], []
    for cell in range(len(home)):
        is_open = rules.left_by_the_frozen(cell) & residues.allowed[cell, rules.offered % rules.modulus]
        blocked.append(tuple(np.sort(np.append(offered[~is_open & (offered != NONE)], spare)).tolist()))
    free = sparse.diags_array((~rules.frozen).astype(float))
    gaps = (free @ rules.apart @ free * rules.scene.offer.roots).maximum(residues.differ * float(length))
    firm, priced = _upper(gaps, np.inf), _upper(rules.weights * float(with_interference))
    stated = Pairs.sorting(
        np.append(firm.first, priced.first),
        np.append(firm.second, priced.second),
        np.vstack([firm.values, np.column_stack([np.full(len(priced), length), priced.values])]),
    )
    band = sorted([*offered[offered != NONE].tolist(), *spare.tolist()])
    return Recast(_network(rules, band, home, blocked, stated, None), meaning, channel)


def _channels(rules: Rules) -> tuple[Ints, int]:
    """Each code's channel, and the length of a run with its spare channel."""
    channel, offered, roots = np.full(len(rules.clash), NONE), rules.offered, rules.scene.offer.roots
    if rules.modulus > 1:
        runs = [offered[offered % rules.modulus == residue] for residue in range(rules.modulus)]
        length = max(map(len, runs)) + 1
        for residue, codes in enumerate(runs):
            channel[codes] = 2 * length * residue + np.arange(len(codes))
        return channel, length
    # Channels do not wrap round. So the circle is cut where it splits the fewest cells' roots, which none may cross.
    cycle, today = offered[-1] + 1 - offered[0], rules.today[np.isin(rules.today, offered)] - offered[0]
    splits = np.bincount(((today[:, None] + np.arange(1, roots)) % cycle).ravel(), minlength=cycle)
    steps = (offered - offered[0] - splits.argmin()) % cycle
    channel[offered] = np.where(steps + roots <= cycle, steps, NONE)
    return channel, cycle + 1


def _upper(graph: sparse.csr_array, *constants: float) -> Pairs:
    upper = sparse.triu(graph, k=1, format="coo")
    values: Floats = np.column_stack([upper.data, *(np.full(upper.nnz, constant) for constant in constants)])
    pairs = Pairs.sorting(upper.row.astype(np.int64), upper.col.astype(np.int64), values)
    return pairs.where(pairs.values[:, 0] > 0)


def _network(
    rules: Rules, band: Sequence[int], home: Ints, blocked: list[tuple[int, ...]], apart: Pairs, weights: Pairs | None
) -> Network:
    cells = []
    for name, channel, barred, is_frozen in zip(
        rules.scene.network.names, home.tolist(), blocked, rules.frozen.tolist(), strict=True
    ):
        today = () if channel == NONE else (channel,)
        cells.append(Cell(name, demand=1, channels=today, frozen=today * is_frozen, blocked=barred * (not is_frozen)))
    settings = Settings(band=tuple(band), co_cell_separation=1, numbering="plain")
    return Network(tuple(cells), settings, apart, weights, name=rules.scene.network.name)
