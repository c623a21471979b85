"""Codes for cells whose residues are settled: today's where it can stay, and else the one whose users are furthest."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.compiled import kernel

_LANDMARKS = 3


class _Tables(NamedTuple):
    """Cell c's partners are `partner[start[c]:start[c + 1]]`, and its carrier has `member[first[c]:end[c]]`.

    `points` follow the order of `member`, and `place[c]` is c's there. `overlaps[code]` lists the codes that clash.
    """

    start: Ints
    partner: Ints
    member: Ints
    place: Ints
    first: Ints
    end: Ints
    points: Floats
    overlaps: Ints
    offered: Ints
    modulus: int


class CodeAssigner:
    def __init__(self, rules: ConflictGraphs) -> None:
        self._rules, carrier = rules, rules.problem.carrier
        member, widest = np.argsort(carrier, kind="stable"), rules.clash.sum(axis=1).max()
        self._tables = _Tables(
            start=rules.apart.indptr.astype(np.int64),
            partner=rules.apart.indices.astype(np.int32),
            member=member,
            place=np.argsort(member),
            first=np.searchsorted(carrier[member], carrier),
            end=np.searchsorted(carrier[member], carrier, side="right"),
            points=np.ascontiguousarray(_points(rules)[member]),
            overlaps=np.array([np.resize(np.flatnonzero(row), widest) for row in rules.clash]),
            offered=rules.offered,
            modulus=rules.modulus,
        )
        self._hardest_first = np.argsort(-np.diff(rules.apart.indptr), kind="stable")

    def fresh(self, residues: Ints, staying: Bools) -> Ints:
        """The cells that are `staying` have the first claim on their codes. One for which none is left gets NONE."""
        rules, codes = self._rules, np.where(self._rules.frozen, self._rules.current, NONE)
        faults = np.bincount(rules.current_faults.ravel(), minlength=len(codes))
        claims = np.lexsort((faults, ~staying))
        _restore_current(self._tables, claims[self._may_stay(residues)[claims]], rules.current, codes)
        self._spread(codes == NONE, residues, codes)
        return codes

    def tidied(self, codes: Ints) -> Ints:
        """A valid plan with the same residues, no needless change, and the changed codes far apart."""
        rules, codes, residues = self._rules, codes.copy(), codes % self._rules.modulus
        for _ in range(2):
            _restore_current(self._tables, np.flatnonzero(self._may_stay(residues)), rules.current, codes)
            self._spread(codes != rules.current, residues, codes)
        _restore_current(self._tables, np.flatnonzero(self._may_stay(residues)), rules.current, codes)
        return codes

    def _may_stay(self, residues: Ints) -> Bools:
        rules = self._rules
        return np.asarray(rules.can_stay & ~rules.frozen & (rules.current % rules.modulus == residues))

    def _spread(self, cells: Bools, residues: Ints, codes: Ints) -> None:
        order, tables = self._hardest_first[cells[self._hardest_first]], self._tables
        _spread(tables, order, residues, codes, codes[tables.member], np.empty(len(tables.overlaps)))


def _points(rules: ConflictGraphs) -> Floats:
    """In space. Without positions, the hops from a few cells far apart stand in for them."""
    if (geometry := rules.problem.network.geometry) is not None:
        return np.pad(geometry.points, ((0, 0), (0, 3 - geometry.points.shape[1])))
    graph, hops = rules.problem.neighbours, [np.zeros(len(rules.problem))]
    _, island = csgraph.connected_components(graph, directed=False)
    for _ in range(_LANDMARKS + 1):
        remoteness = np.min(hops[1:] or hops, axis=0)
        order = np.lexsort((-remoteness, island))
        landmarks = order[np.diff(island[order], prepend=-1) > 0]
        hops.append(csgraph.dijkstra(graph, indices=landmarks, unweighted=True, min_only=True))
    return np.asarray(np.column_stack(hops[-_LANDMARKS:]) + len(island) * island[:, None])


@kernel
def _restore_current(tables: _Tables, cells: Ints, current: Ints, codes: Ints) -> None:
    for cell in cells:
        is_free = True
        for k in range(tables.start[cell], tables.start[cell + 1]):
            for code in tables.overlaps[current[cell]]:
                is_free &= codes[tables.partner[k]] != code
        if is_free:
            codes[cell] = current[cell]


@kernel
def _spread(tables: _Tables, cells: Ints, residues: Ints, codes: Ints, by_place: Ints, nearest: Floats) -> None:
    """`nearest[code]` is the squared distance to its nearest user, and −1 if that is a partner."""
    points = tables.points
    for cell in cells:
        here = tables.place[cell]
        x, y, z, by_place[here] = points[here, 0], points[here, 1], points[here, 2], NONE
        nearest[:] = np.inf
        for there in range(np.uintp(tables.first[cell]), np.uintp(tables.end[cell])):
            if by_place[there] != NONE:
                distance = (points[there, 0] - x) ** 2 + (points[there, 1] - y) ** 2 + (points[there, 2] - z) ** 2
                nearest[np.uintp(by_place[there])] = min(nearest[np.uintp(by_place[there])], distance)
        for k in range(tables.start[cell], tables.start[cell + 1]):
            if codes[tables.partner[k]] != NONE:
                nearest[codes[tables.partner[k]]] = -1.0
        furthest = -0.5
        for code in tables.offered:
            if code % tables.modulus == residues[cell]:
                room = np.inf
                for other in tables.overlaps[code]:
                    room = min(room, nearest[other])
                if room > furthest:
                    furthest, codes[cell] = room, code
        by_place[here] = codes[cell]
