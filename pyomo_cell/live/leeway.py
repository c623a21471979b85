"""What a plan of channels may leave as it is, in the terms that searches know: separations and blocked channels.

A search cannot allow one violation between two cells and forbid another. So it first gets a *loosened* network, in
which those cells may come as close as they are today. No valid plan is lost there, so its bounds hold. If its plan has
used that room for new violations, it is repaired in a *fenced* network, where the channels that make them are blocked.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.grading import SEPARATIONS, ends_of, hosts_of, key_of
from pyomo_cell.channels.restrictions import with_gaps
from pyomo_cell.hopping.grading import HOPPING_RULES, channels_apart
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.results.violations import BY_DESIGN, FAULT, Violation, faults_among

CellPair = tuple[int, int]
HoppingEntries = dict[str, dict[str, object]]
_UNCHANGED = ("geometry", "sites", "coupling")
_ALL_CHANNELS = range(1, 1024)  # to block from, without a band


class ChannelLeeway:
    """From the graded audit of today's plan. A *follower* has the channels of its *leader* by design."""

    def __init__(self, today: Audit, is_used: bool) -> None:
        self._network = today.network
        violations = [*today.violations, *today.inherited] if is_used else []
        left = [violation for violation in violations if violation.grade != FAULT and violation.rule != "threshold"]
        self._left: dict[Hashable, Violation] = {key_of(violation, today.assignment): violation for violation in left}
        self._too_close = [violation for violation in left if violation.rule in SEPARATIONS]
        shared = [v for v in self._too_close if v.grade == BY_DESIGN and v.channels[0] == v.channels[1]]
        self._leader_of = self._leaders(shared) if is_used else {}
        self._with_spares = _cells_of(violation for violation in left if violation.rule == "demand")
        self._of_hopping = [violation for violation in left if violation.rule in HOPPING_RULES]
        on_one_hsn = (v for v in today.violations if v.rule == "HSN" and v.grade == FAULT)
        self._hidden_hsns = _cells_of(v for v in left if v.rule == "HSN") - _cells_of(on_one_hsn)
        """The cells whose HSNs the search does not see, so that it leaves them."""
        at_fault = {
            (name, f) for fault in faults_among(today.violations) for name in fault.cells for f in fault.channels
        }
        self._shared_channels = defaultdict[str, set[int]](set)
        """Of cells that share only some, those that stay."""
        for violation in shared:
            if at_fault.isdisjoint(ends_of(violation)) and self._leader_of.keys().isdisjoint(self._pair(violation)):
                for name, channel in ends_of(violation):
                    self._shared_channels[name].add(channel)

    def __bool__(self) -> bool:
        return bool(self._left or self._leader_of)

    @property
    def has_followers(self) -> bool:
        return bool(self._leader_of)

    def with_their_leaders(self, names: Iterable[str]) -> set[str]:
        cells = [self._network.index[name] for name in names]
        return {self._network.names[n] for cell in cells for n in (cell, self._leader_of.get(cell, cell))}

    def _pair(self, violation: Violation) -> CellPair:
        one, other = sorted(self._network.index[name] for name, _ in ends_of(violation))
        return one, other

    def _leaders(self, shared: list[Violation]) -> dict[int, int]:
        """A cell that must stay leads the others."""
        network, cells = self._network, self._network.cells
        pairs = [(a, b) for a, b in map(self._pair, shared) if _are_alike(cells[a], cells[b])]
        pairs += hosts_of(network, [list(cell.channels) for cell in cells]).items()
        if not pairs:
            return {}
        graph = sparse.csr_array((np.ones(len(pairs)), tuple(np.transpose(pairs))), shape=(len(network),) * 2)
        _, group = csgraph.connected_components(graph, directed=False)
        members = defaultdict(list)
        for cell in np.unique(pairs).tolist():
            members[group[cell]].append(cell)
        leader_of: dict[int, int] = {}
        for own in members.values():
            leader = max(own, key=lambda n: (network.held_in_channels[n], len(cells[n].frozen)))
            leader_of |= {cell: leader for cell in own if cell != leader}
        return leader_of

    def applied_to(self, audit: Audit) -> Audit:
        """With the violations that are left among the inherited ones."""
        violations: list[Violation] = []
        inherited = list(audit.inherited)
        for violation in audit.violations:
            is_left = key_of(violation, audit.assignment) in self._left
            (inherited if is_left else violations).append(violation)
        return replace(audit, violations=violations, inherited=inherited)

    def completed(self, assignment: Assignment, hopping: HoppingEntries) -> tuple[Assignment, HoppingEntries]:
        """A search's plan with what was hidden from it: the followers, and the HSNs that are left."""
        network, assignment, hopping = self._network, dict(assignment), dict(hopping)
        for name in self._hidden_hsns & hopping.keys():
            if hopping[name]["HSN"] is None:
                hopping[name] = hopping[name] | {"HSN": network.cells[network.index[name]].hsn}
        for follower, leader in self._leader_of.items():
            name, leaders_name = network.names[follower], network.names[leader]
            assignment[name] = assignment[leaders_name]
            if leaders_name in hopping and network.hopping.modes[follower] == network.hopping.modes[leader]:
                hopping[name] = hopping[leaders_name]
        return assignment, hopping

    def loosened(self) -> Network:
        network = self._with_lower_gaps(self._network, self._too_close)
        meetings = (violation for violation in self._of_hopping if violation.rule == "hopping separation")
        least = min((channels_apart(network, v) for v in meetings), default=network.settings.hopping_separation)
        cells = (cell.changed(hsn=None) if cell.name in self._hidden_hsns else cell for cell in network.cells)
        settings = replace(network.settings, hopping_separation=least)
        return network.derived(_UNCHANGED, cells=tuple(cells), settings=settings)

    def _with_lower_gaps(self, network: Network, too_close: list[Violation]) -> Network:
        """`network` is the planner's, with today's plan or a later one."""
        gaps: dict[CellPair, int] = {}
        if too_close:
            first, second = np.transpose([self._pair(violation) for violation in too_close])
            apart = network.spectrum.distance(*np.transpose([violation.channels for violation in too_close]))
            lowered = np.minimum(apart, network.separations.least()[first, second]).tolist()
            for pair, gap in zip(zip(first.tolist(), second.tolist(), strict=True), lowered, strict=True):
                gaps[pair] = min(gap, gaps.get(pair, gap))
        cells = tuple(map(self._for_the_search, range(len(network)), network.cells))
        settings = replace(network.settings, numbering="GSM" if network.spectrum.gsm else "plain")
        changes = {"cells": cells, "settings": settings, "stated_separations": with_gaps(network, gaps)}
        return network.derived(_UNCHANGED, only_new=False, **changes)

    def _for_the_search(self, n: int, cell: Cell) -> Cell:
        if n in self._leader_of:
            return cell.changed(demand=0, channels=(), frozen=(), ma_list=(), maio=(), hsn=None, is_held=False)
        if cell.name in self._with_spares:
            cell = cell.changed(demand=len(cell.channels))
        is_held = bool(self._network.held_in_channels[n])
        if is_held == cell.is_held and cell.name not in self._shared_channels:
            return cell
        frozen = {*cell.frozen, *self._shared_channels.get(cell.name, ())}
        return cell.changed(is_held=is_held, frozen=tuple(sorted(frozen)))

    def fenced(self, audit: Audit) -> Network:
        """With the plan of this audit as today's, and looser rules only for the violations that it still has.

        One transceiver of each new violation must move, and none may move to where it would make another.
        """
        standing = [v for v in audit.inherited if key_of(v, audit.assignment) in self._left]
        too_close = [violation for violation in standing if violation.rule in SEPARATIONS]
        network = self._with_lower_gaps(audit.planned_network(), too_close)
        barred = self._near_their_partners(audit, too_close)
        for cell, channel in self._to_move(audit.violations):
            barred[cell].add(channel)
        held = _cells_of(v for v in standing if v.rule in HOPPING_RULES) - _cells_of(audit.violations)
        cells = list(network.cells)
        for n, channels in barred.items():
            cells[n] = cells[n].changed(blocked=tuple(sorted(channels.union(cells[n].blocked) - set(cells[n].ma_list))))
        for n in map(network.index.__getitem__, held):
            cells[n] = cells[n].changed(is_held=True)
        return network.derived([*_UNCHANGED, "separations"], cells=tuple(cells))

    def _near_their_partners(self, audit: Audit, too_close: list[Violation]) -> defaultdict[int, set[int]]:
        """For each cell, the channels that it lacks and could not take, by the rules that the search does not see."""
        network, plan = self._network, list(audit.assignment.values())
        gaps = network.separations.most()
        pairs = set(map(self._pair, too_close))
        pairs |= {(cell, other) for cell in self._leader_of for other in gaps[[cell]].indices.tolist()}
        band = np.array(network.spectrum.band or _ALL_CHANNELS)
        barred = defaultdict[int, set[int]](set)
        for one, other in pairs:
            for cell, partner in {(one, other), (other, one)}:
                leader, their_leader = (self._leader_of.get(end, end) for end in (cell, partner))
                if leader == their_leader and cell != partner:
                    continue
                standing = self._standing(audit, partner) if cell == partner else plan[partner]
                apart = network.spectrum.distance(band[:, None], np.array(standing, dtype=np.int64)[None, :])
                barred[leader] |= set(band[(apart < gaps[one, other]).any(axis=1)].tolist()) - set(plan[cell])
        for follower, leader in self._leader_of.items():
            barred[leader] |= set(network.cells[follower].blocked)
        return barred

    def _standing(self, audit: Audit, cell: int) -> list[int]:
        """Those of a cell's channels that it has today too. A new one may well move again."""
        own = self._network.cells[cell]
        return [channel for channel in audit.assignment[own.name] if channel in own.channels]

    def _to_move(self, violations: Iterable[Violation]) -> set[tuple[int, int]]:
        """A cell and a channel for each violation. One that is retuned anyway goes first, and a frozen one last."""
        network = self._network

        def cost(end: tuple[int, int]) -> tuple[bool, bool, bool]:
            cell, channel = network.cells[end[0]], end[1]
            return network.held_in_channels[end[0]], channel in cell.frozen, channel in cell.channels

        moving: set[tuple[int, int]] = set()
        for violation in violations:
            if violation.rule in SEPARATIONS:
                cells = (network.index[name] for name, _ in ends_of(violation))
                ends = [(self._leader_of.get(n, n), f) for n, f in zip(cells, violation.channels, strict=True)]
                if moving.isdisjoint(ends):
                    moving.add(min(ends, key=cost))
        return moving


def _are_alike(one: Cell, other: Cell) -> bool:
    return one.channels[0] == other.channels[0] and sorted(one.channels) == sorted(other.channels)


def _cells_of(violations: Iterable[Violation]) -> set[str]:
    return {name for violation in violations for name in violation.cells}
