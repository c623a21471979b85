"""Periodic plans for a hexagonal grid.

The cells of one coset of a sublattice get the same channels. The cosets form a small network, a torus, with each term
summed over its images. Giving each coset channels of its own is the textbook reuse pattern, and the search on the
torus starts from there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.lattice import axial_coordinates
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair.span_reduction import span_reductions


@dataclass(frozen=True)
class LatticeParameters:
    fewest_cells: int = 20
    """In a smaller grid, the search finds the best plan by itself."""
    largest_torus: int = 100
    victims: int = 100
    """The cells in the middle, where the sums are highest, which stand for all."""
    shapes_of_a_size: int = 2
    patience: int = 12
    """Tori in a row that give nothing narrower, before larger ones are given up."""
    moves: int = 1_500


_TUNING = LatticeParameters()


class _Sublattice(NamedTuple):
    """Its basis is (width, 0) and (shear, height)."""

    width: int
    height: int
    shear: int

    def cosets(self, axial: Ints) -> Ints:
        rows, r = np.divmod(axial[:, 1], self.height)
        return np.asarray(r * self.width + (axial[:, 0] - rows * self.shear) % self.width)


def periodic_plans(portfolio: Portfolio, deadline: Deadline) -> Iterator[Assignment]:
    """The narrowest first. The cells in the middle stand for all, so each plan still has to be checked."""
    network = portfolio.network
    is_free = len(network.spectrum.by_layer) <= 1 and not any(cell.frozen for cell in network.cells)
    axial = axial_coordinates(network.geometry) if is_free and len(network) >= _TUNING.fewest_cells else None
    if axial is None:
        return
    grid, found, fruitless = _Grid(network, axial), list[tuple[int, Ints, list[list[int]]]](), 0
    for cosets in grid.colourings():
        if fruitless >= _TUNING.patience or (found and deadline.passed) or portfolio.over:
            break
        if (torus := grid.torus(cosets)) is not None:
            channels = _narrowest(torus, portfolio)
            width = network.spectrum.width(f for own in channels or () for f in own)
            is_a_gain = channels is not None and all(width < other for other, _, _ in found)
            fruitless = 0 if is_a_gain else fruitless + 1
            found += [] if channels is None else [(width, cosets, channels)]
    for _, cosets, channels in sorted(found, key=lambda entry: entry[0]):
        cells = zip(network.names, cosets.tolist(), network.demand.tolist(), strict=True)
        yield {name: channels[coset][:demand] for name, coset, demand in cells}


class _Grid:
    def __init__(self, network: Network, axial: Ints) -> None:
        assert network.geometry is not None
        self._network, self._axial, points = network, axial, network.geometry.points
        self._victims = np.argsort(np.linalg.norm(points - points.mean(axis=0), axis=1))[: _TUNING.victims]
        self._co: Floats = np.zeros((len(self._victims), len(network)))
        if np.isfinite(network.threshold) and network.coupling is not None:
            self._co = network.coupling.between(self._victims, np.arange(len(network)))[0] * (network.demand > 0)
        rules = network.separations
        self._ends, self._gaps = (rules.first, rules.second), rules.gap.max(axis=(1, 2), initial=0)

    def colourings(self) -> Iterator[Ints]:
        """Each cell's coset, for ever larger tori. Those of one size come in the order of their own interference."""
        (first, second), centre = self._ends, self._victims[0]
        strongest, steps = np.argsort(-self._co[0])[:500], self._axial - self._axial[centre]
        kept_apart = np.unique(self._axial[first] - self._axial[second], axis=0)
        for size in range(1, min(_TUNING.largest_torus, len(self._axial)) + 1):
            shapes = (_Sublattice(w, size // w, s) for w in range(1, size + 1) if size % w == 0 for s in range(w))
            loads = {
                shape: self._co[0, strongest] @ (shape.cosets(steps[strongest]) == 0)
                for shape in shapes
                if shape.cosets(kept_apart).all()
            }
            fitting = sorted(
                (shape for shape in loads if loads[shape] <= self._network.load_limit), key=loads.__getitem__
            )
            yield from (shape.cosets(self._axial) for shape in fitting[: _TUNING.shapes_of_a_size])

    def torus(self, cosets: Ints) -> Network | None:
        """None if the cells of a coset cannot share a channel."""
        network, size = self._network, cosets.max() + 1
        co, gaps = np.zeros((size, size)), np.zeros((size, size), np.int64)
        np.maximum.at(co, cosets[self._victims], [np.bincount(cosets, row, size) for row in self._co])
        if (room := network.load_limit - co.diagonal().max()) < 0:
            return None
        np.maximum.at(gaps, (cosets[self._ends[0]], cosets[self._ends[1]]), self._gaps)
        np.maximum.at(gaps, (cosets, cosets), network.separations.co_cell)
        demand, blocked = np.zeros(size, np.int64), [set[int]() for _ in range(size)]
        np.maximum.at(demand, cosets, network.demand)
        for cell, coset in zip(network.cells, cosets.tolist(), strict=True):
            blocked[coset].update(cell.blocked)
        cells = tuple(Cell(str(n), demand=int(demand[n]), blocked=tuple(sorted(blocked[n]))) for n in range(size))
        numbering = "GSM" if network.spectrum.gsm else "plain"
        changes = {"min_ci": None, "adjacent_distance": 0.0, "minimal_interference": 0.0}
        settings = replace(network.settings, threshold=room, band=network.spectrum.band, numbering=numbering, **changes)  # type: ignore[arg-type]
        stated = Pairs.symmetric((u, v, gaps[u, v]) for u, v in np.argwhere(gaps).tolist())
        measured = Pairs.of(((u, v, co[u, v], 0) for u, v in np.argwhere(co).tolist() if u != v), 2)
        return Network(cells, settings, stated, measured)


def _narrowest(torus: Network, parent: Portfolio) -> list[list[int]] | None:
    if not torus.demand.any():
        return None
    highest = max([0, *(f for cell in torus.cells for f in cell.blocked), *(torus.settings.bcch_band or ())])
    offered = torus.spectrum.band or range(1, highest + int(torus.demand.sum()) * torus.separations.widest + 1)
    portfolio = Portfolio(
        network=torus,
        deadline=parent.deadline.share(1),
        solver=parent.solver,
        seed=parent.seed,
        max_iterations=_TUNING.moves,
        start=_textbook(torus, offered),
    )
    portfolio.prove(int(torus.demand.max()))
    for _ in span_reductions(
        portfolio, Problem(torus, offered, None), Budget.of(portfolio), portfolio.generator(0), worker=0
    ):
        pass
    return list(portfolio.plan().values()) if portfolio.plan else None


def _textbook(torus: Network, offered: Sequence[int]) -> Assignment:
    """The cosets take turns, and each takes the lowest channel that no other has and that keeps its separations."""
    channels = np.array(offered)[np.argsort(torus.spectrum.positions(offered))]
    gaps, plan = torus.separations.most().toarray().clip(min=1), {name: list[int]() for name in torus.names}
    is_open = np.array([~np.isin(channels, cell.blocked) for cell in torus.cells])
    for turn in range(torus.demand.max()):
        for coset in np.flatnonzero(torus.demand > turn).tolist():
            if is_open[coset].any():
                plan[torus.names[coset]].append(channel := int(channels[is_open[coset].argmax()]))
                is_open &= torus.spectrum.distance(channels, np.array(channel)) >= gaps[coset][:, None]
    return plan
