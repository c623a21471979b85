"""Why a repair of fixed channels has no plan: the clusters of cells where its search is stuck.

Each cluster is solved exactly. If it has a plan, the search goes on around that. If it has none, it is a *core*, and
its cells at fault are held as they are, so that the rest can be repaired.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from pyomo_cell.channels.bounds.cores import Answer, examined, smallest_core, why_no_plan
from pyomo_cell.channels.checker import check
from pyomo_cell.channels.infeasibility import plain_reason
from pyomo_cell.channels.restrictions import for_search
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.messages import Diagnostic, as_diagnostic
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.parts import part_of
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair import CAREFUL, STEADY, Repair
from pyomo_cell.search.repair.first_plan import hardest_first, run_repair
from pyomo_cell.search.run import Run

_MOVES_A_GROUP = 100  # in each half of a round
_FEWEST_MOVES, _MOST_MOVES = 1_000, 150_000  # in a round
_TRIES = 3  # rounds, after which a cell that is stuck is held with no proof
_CLUSTER_SIZES = (16, 32)  # cells. The first is solved exactly, and the second by its LP.
_CLUSTERS_A_PROBE = 3  # that are examined in a round, where one core is enough
_MOST_CLIQUES = 100  # that are looked for in one round
_MOST_CLIQUE_CANDIDATES = 60
_SHARE_FOR_PROOFS = 0.6  # of the time
_SHARE_A_PROOF = 0.5  # of what is left of that
_SHARE_TO_SHRINK = 0.1  # the same, for finding the cells that a core can do without
_MOST_CELLS_TO_REPEAT = 8  # that are solved exactly, where no clock would stop the solver
_NO_REPAIR = Diagnostic("No repair was found, though one may exist.", fix="Allow more time.")


class Core(NamedTuple):
    """Cells that could not be repaired. With a `reason`, it is proven that they cannot be."""

    cells: tuple[str, ...]
    reason: str | None = None

    @property
    def explanation(self) -> Diagnostic:
        return as_diagnostic(self.reason or _NO_REPAIR)

    def to_dict(self) -> dict[str, Any]:
        return {"cells": list(self.cells), "proven": self.reason is not None, "reason": str(self.explanation)}


@dataclass
class Settled:
    """If the `plan` is not `valid` with those cells `held`, it is the nearest miss."""

    plan: Assignment
    is_valid: bool = False
    cores: list[Core] = field(default_factory=list)
    held: set[str] = field(default_factory=set)


def with_held(network: Network, names: Iterable[str]) -> Network:
    cells = list(network.cells)
    for n in map(network.index.__getitem__, names):
        cells[n] = cells[n].changed(is_held=True)
    return network.derived(("geometry", "sites", "spectrum", "separations", "coupling"), cells=tuple(cells))


class CoreSearch:
    """For a network that does not hop, and whose rules must all hold."""

    def __init__(self, network: Network, run: Run) -> None:
        self._network = network
        self._run = run
        self._solver = run.request.solver
        self._generator = np.random.default_rng(run.request.seed)
        searched = for_search(network)
        self._problem = Problem(searched, searched.spectrum.band or (), None)
        self._gaps = searched.separations.most().maximum(searched.clashes).tocsr()
        self._for_proofs = run.time(_SHARE_FOR_PROOFS)
        self._answers: dict[tuple[bytes, bool], Answer] = {}
        self._round = 0
        self._solved: Assignment = {}
        """The clusters that were solved exactly in this round."""

    def settle(self, start: Assignment | None) -> Settled:
        """Hold cells, round by round, until the others have a valid plan."""
        found = Settled(start or self._network.current_plan or {})
        faults = [fault.cells for fault in check(self._network).violations]
        times_stuck = Counter[str]()
        for stuck in self._rounds(found):
            times_stuck.update({name for names in stuck for name in names})
            for names, core in self._verdicts(stuck, found.held):
                if core:
                    found.cores.append(core)
                    found.held |= _at_fault(core.cells, faults, found.held)
                elif self._for_proofs.passed or max(times_stuck[name] for name in names) >= _TRIES:
                    found.held |= _at_fault(names, faults, found.held)
        return found

    def plan_or_core(self, start: Assignment | None, is_quick: bool) -> Settled:
        """No cell is held. It ends with a valid plan, the first core, or the hardest cluster at which it is stuck."""
        found = Settled(start or self._network.current_plan or {})
        most_rounds = _TRIES if self._run.is_repeatable else None
        for stuck in islice(self._rounds(found), 1 if is_quick else most_rounds):
            hardest, _ = self._hardest_first(stuck, set())[0]
            found.cores = [Core(tuple(self._network.names[n] for n in hardest))]
            for _, core in islice(self._verdicts(stuck, set()), _CLUSTERS_A_PROBE):
                if core:
                    return replace(found, cores=[core])
        return replace(found, cores=[]) if found.is_valid else found

    def proof(self, names: Iterable[str], exactly: bool) -> Core | None:
        """If these cells are a core. No search is made."""
        cells = np.array([self._network.index[name] for name in names], dtype=np.int64)
        exactly = exactly and self._can_be_exact(cells)
        if examined(self._problem, cells, self._solver, self._run.deadline, exactly).is_a_core:
            return self._explained(cells)
        return None

    def _rounds(self, found: Settled) -> Iterator[list[list[str]]]:
        """Each improves on the plan that is `found`, and gives the cells of each rule that it still breaks.

        Every other round keeps the clusters that have been solved exactly.
        """
        while not (self._round and self._run.deadline.passed):
            self._round += 1
            found.plan, stuck = self._attempt(found, self._solved if self._round % 2 else {})
            self._solved = {}
            found.is_valid = not stuck
            if found.is_valid:
                return
            yield stuck

    def _verdicts(self, stuck: list[list[str]], held: set[str]) -> Iterator[tuple[list[str], Core | None]]:
        """One for each cluster, with the cells of the first broken rule in it."""
        seen = set[str]()
        for clique, names in self._hardest_first(stuck, held):
            if seen.isdisjoint(names) and not self._run.deadline.passed:
                core, plan = self._verdict_on(names, clique, held, exactly=self._round > 1)
                seen.update(names, core.cells if core else plan or ())
                if plan and self._solved.keys().isdisjoint(plan):
                    self._solved |= plan
                yield names, core

    def _can_be_exact(self, cells: Ints) -> bool:
        return not self._run.is_repeatable or len(cells) <= _MOST_CELLS_TO_REPEAT

    def _attempt(self, so_far: Settled, solved: Assignment) -> tuple[Assignment, list[list[str]]]:
        """The nearest miss with the `solved` cells as they are there, and the cells of each rule that it breaks."""
        network = for_search(with_held(self._network, so_far.held)) if so_far.held else self._problem.network
        solved = {name: channels for name, channels in solved.items() if name not in so_far.held}
        problem = Problem(_with_fixed_channels(network, solved), network.spectrum.band or (), None)
        repair = Repair(problem, self._generator)
        if not repair.has_room(problem.everywhere):
            return so_far.plan, [[network.names[cell]] for cell in _without_room(problem)]
        deadline = self._run.deadline
        most_moves = min(_MOST_MOVES, max(_FEWEST_MOVES, self._run.request.max_iterations or _MOST_MOVES))
        budget = Budget(deadline.left, most_moves, lambda: deadline.passed)
        moves = min(_MOVES_A_GROUP * len(problem.groups.cell), most_moves // 2)
        repair.start(problem.slots(so_far.plan | solved), problem.everywhere, hardest_first(problem), CAREFUL)
        for parameters in (CAREFUL, STEADY):
            for _ in run_repair(repair, budget, moves, parameters):
                self._run.watch()
        plan = problem.assignment(repair.nearest_miss[1])
        return plan, [] if repair.valid else [violation.cells for violation in check(network, plan).violations]

    def _hardest_first(self, stuck: list[list[str]], held: set[str]) -> list[tuple[Ints, list[str]]]:
        """Each set of cells, after the heaviest clique that it is in."""
        index, demand = self._network.index, self._network.demand
        distinct = [list(names) for names in dict.fromkeys(map(tuple, stuck))]
        cliques = [np.unique([index[name] for name in names]) for names in distinct]
        cliques[:_MOST_CLIQUES] = (self._clique(cells, held) for cells in cliques[:_MOST_CLIQUES])
        return sorted(zip(cliques, distinct, strict=True), key=lambda found: -demand[found[0]].sum())

    def _clique(self, cells: Ints, held: set[str]) -> Ints:
        network = self._network
        is_tied_to_all = (self._gaps[cells] > 0).sum(axis=0) == len(cells)
        free = [n for n in np.flatnonzero(is_tied_to_all).tolist() if network.names[n] not in held]
        others = np.setdiff1d(free, cells).astype(np.int64)[:_MOST_CLIQUE_CANDIDATES]
        graph = nx.Graph()
        graph.add_nodes_from((k, {"weight": int(network.demand[n]) + 1}) for k, n in enumerate(others))
        if len(others):
            links = zip(*(end.tolist() for end in self._gaps[others][:, others].nonzero()), strict=True)
            graph.add_edges_from((one, other) for one, other in links if one != other)
        clique, _ = nx.max_weight_clique(graph)
        return np.union1d(cells, others[clique])

    def _grown(self, cells: Ints, size: int, held: set[str]) -> Ints:
        """With the cells that are tied to them most tightly, one by one."""
        weight = self._network.demand.copy()
        weight[[self._network.index[name] for name in held]] = 0
        while len(cells) < size:
            ties = self._gaps[cells].sum(axis=0) * weight
            ties[cells] = 0
            if not ties.any():
                break
            cells = np.union1d(cells, [ties.argmax()])
        return cells

    def _verdict_on(
        self, names: list[str], clique: Ints, held: set[str], exactly: bool
    ) -> tuple[Core | None, Assignment | None]:
        """A core around these cells, or else a plan for their cluster, or neither. Proofs ignore what is held."""
        network, plan = self._problem.network, None
        own = np.unique([network.index[name] for name in names])
        if held.isdisjoint(names) and (reason := plain_reason(part_of(network, own))):
            return Core(tuple(network.names[n] for n in own), reason), None
        for cells, is_exact in self._questions(clique, held, exactly):
            key = cells.tobytes(), is_exact
            if key not in self._answers:
                deadline = self._proof_time(_SHARE_A_PROOF)
                self._answers[key] = examined(self._problem, cells, self._solver, deadline, is_exact)
            if self._answers[key].is_a_core and not held.issuperset(network.names[n] for n in cells):
                self._answers[key] = Answer()  # It is reported once.
                return self._explained(cells), None
            plan = self._answers[key].plan or plan
        return None, plan

    def _questions(self, clique: Ints, held: set[str], exactly: bool) -> Iterator[tuple[Ints, bool]]:
        """Sets of cells, the cheapest first, and whether each is to be solved exactly."""
        if self._for_proofs.passed:
            return
        yield clique, False
        small, large = (self._grown(clique, size, held) for size in _CLUSTER_SIZES)
        yield small, False
        for cells in (clique, small) if exactly else ():
            if self._can_be_exact(cells):
                yield cells, True
        if exactly and not self._run.is_repeatable:
            yield large, False

    def _proof_time(self, share: float) -> Deadline:
        return self._for_proofs if self._run.is_repeatable else self._for_proofs.share(share)

    def _explained(self, cells: Ints) -> Core:
        network = self._problem.network
        cells = smallest_core(self._problem, cells, self._solver, self._proof_time(_SHARE_TO_SHRINK))
        reason = plain_reason(part_of(network, cells)) or why_no_plan(network, cells)
        return Core(tuple(network.names[n] for n in cells), reason)


def _at_fault(names: Iterable[str], faults: list[list[str]], held: set[str]) -> set[str]:
    """The cells of today's faults among these, or if that adds none to the `held` ones, all of them."""
    own = set(names)
    return {name for cells in faults if own.issuperset(cells) for name in cells} - held or own


def _with_fixed_channels(network: Network, plan: Assignment) -> Network:
    if not plan:
        return network
    cells = list(network.cells)
    for name, channels in plan.items():
        n = network.index[name]
        cells[n] = cells[n].changed(demand=len(channels), channels=tuple(channels), frozen=tuple(sorted(channels)))
    return network.derived(("geometry", "sites", "spectrum", "separations", "coupling"), cells=tuple(cells))


def _without_room(problem: Problem) -> list[int]:
    """The cells with a group that does not fit on its slots, even alone."""
    groups, found = problem.groups, []
    size = np.diff(groups.start)
    for g in np.flatnonzero(groups.allowed.sum(axis=1) < size * groups.spacing).tolist():
        wanted, next_free = size[g], 0
        for slot in np.flatnonzero(groups.allowed[g]).tolist():
            if slot >= next_free:
                wanted -= 1
                next_free = slot + groups.spacing[g]
        if wanted > 0:
            found.append(int(groups.cell[g]))
    return list(dict.fromkeys(found))
