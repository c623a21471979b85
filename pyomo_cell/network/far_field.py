"""The model of propagation.py for large networks, compiled: near interferers singly, and far ones in clusters.

The interferers form a binary tree. Each victim meets every one of them exactly once, in a number of clusters that grows
with the logarithm of their count.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.compiled import helper, kernel
from pyomo_cell.core.threads import cores
from pyomo_cell.network.interference import FRONT_TO_BACK_DB

# `roll_off` is in dB per square radian. Where the cosine to the azimuth is below `back`, the gain is at its least.
_OF_AN_ANTENNA = ("x", "y", "z", "fx", "fy", "fz", "roll_off", "back", "spacing", "wall", "activity", "site", "cell")
ANTENNA = np.dtype([(name, float) for name in _OF_AN_ANTENNA])
_NODE = np.dtype([*((name, float) for name in ("x", "y", "z", "radius", "activity")), ("first", "i8"), ("end", "i8")])

_LEAF = 4
_PER_DB = -math.log(10) / 10
_LEAST_GAIN = 10 ** (-FRONT_TO_BACK_DB / 10)
_VICTIMS_A_TASK = 2_000
_FINE = 3.0  # radii from a victim to a cluster, beyond which the cluster is estimated as a whole
_COARSE = 2.0  # the same for adjacent channels, which are far weaker and can do with less
_WEAK_SHARE = 0.1  # of the co-channel term, up to which a term counts as that weak
_SMALLEST_CLUSTER = 10  # members. Smaller ones would lie so near that their estimates would matter.


class Model(NamedTuple):
    """Terms are multiplied by `share`, and dropped below `minimal`. A site's cells are within `clearance`."""

    exponent: float
    share: float
    minimal: float
    clearance: float


class _Tree(NamedTuple):
    """Node n has `members[first:end]`. Its halves are the nodes 2n and 2n + 1, and the root is node 1."""

    members: Any
    nodes: Any


def _tree(antennas: Any) -> _Tree:
    points = np.column_stack([antennas[axis] for axis in "xyz"])
    order = _halved(points)
    total = len(antennas)
    points = points[order]
    members = antennas[order]
    nodes = np.zeros(2 << max(0, math.ceil(math.log2(total / _LEAF))), _NODE)
    ends = np.array([0, total])
    while (count := len(ends) - 1) < len(nodes):
        level = nodes[count : 2 * count]
        first = ends[:-1]
        centre = (np.minimum.reduceat(points, first) + np.maximum.reduceat(points, first)) / 2
        level["x"], level["y"], level["z"] = centre.T
        level["radius"] = np.maximum.reduceat(np.linalg.norm(points - centre.repeat(np.diff(ends), 0), axis=1), first)
        level["activity"] = np.add.reduceat(members["activity"], first)
        level["first"] = first
        level["end"] = ends[1:]
        ends = np.sort(np.append(ends, first + np.diff(ends) // 2))
    return _Tree(members, nodes)


def _halved(points: Floats) -> Ints:
    """An order in which each half, and each half of that, lies together. Points that coincide are parted a little."""
    nudge = np.random.default_rng(0).random(points.shape) * 1e-9 * np.ptp(points, axis=0).max()
    return np.asarray(KDTree(points + nudge, leafsize=1).indices)


def _in_threads(work: Callable[[slice], None], count: int) -> None:
    with ThreadPoolExecutor(cores()) as threads:
        list(threads.map(work, (slice(first, first + _VICTIMS_A_TASK) for first in range(0, count, _VICTIMS_A_TASK))))


class FarField(NamedTuple):
    model: Model
    antennas: Any

    def sums(self, victims: Ints, interferers: Ints, share: float, activity: Floats | None = None) -> Floats:
        """Three rows: each victim's sum of near terms, an estimate of the far ones, and the most that those can be.

        A cluster's estimate is the term of one member, taken at random. With `activity`, each interferer counts that
        much, and the victim's own site not at all.
        """
        model = self.model._replace(share=share)
        theirs = self.antennas[interferers]
        ours = self.antennas[victims]
        theirs["activity"] = 1.0 if activity is None else activity
        tree = _tree(theirs)
        found = np.zeros((len(ours), 3))
        remoteness = _FINE if share > _WEAK_SHARE else _COARSE
        _in_threads(lambda own: _sums(model, ours[own], tree, remoteness, activity is None, found[own]), len(ours))
        return found.T

    def most_beyond(self, victims: Ints, interferers: Ints, reach: Floats) -> Floats:
        """The most that each victim can receive from those interferers of other sites that are its `reach` away."""
        tree = _tree(self.antennas[interferers])
        ours = self.antennas[victims]
        found = np.zeros(len(victims))
        _in_threads(lambda own: _most_beyond(self.model, ours[own], tree, reach[own], found[own]), len(ours))
        return found

    def strongest(self, count: int) -> tuple[Any, Floats]:
        """For each cell, a row with the `count` cells that disturb it most, in order, and a row with their terms."""
        tree = _tree(self.antennas)
        shape = (len(self.antennas), count)
        cells = np.zeros(shape, np.int32)
        terms = np.zeros(shape)

        def work(own: slice) -> None:
            _strongest(self.model, self.antennas[own], tree, cells[own], terms[own])
            order = np.argsort(cells[own], axis=1)
            cells[own], terms[own] = (np.take_along_axis(table[own], order, axis=1) for table in (cells, terms))

        _in_threads(work, len(cells))
        return cells, terms


@helper
def _path_gain(model: Model, squared_ratio: float) -> float:
    if model.exponent == 4:  # The usual exponent needs no slow power.
        return squared_ratio * squared_ratio
    return squared_ratio ** (model.exponent / 2)  # type: ignore[no-any-return]


@helper
def _loss(antenna: Any, cosine: float) -> float:
    if cosine <= antenna.back:
        return FRONT_TO_BACK_DB
    if not antenna.roll_off:
        return 0.0
    return antenna.roll_off * math.acos(max(-1.0, min(cosine, 1.0))) ** 2  # type: ignore[no-any-return]


@helper
def _term(model: Model, u: Any, v: Any, floor: float) -> float:
    """One that is sure to be under `floor` may be given as 0."""
    dx = v.x - u.x
    dy = v.y - u.y
    dz = v.z - u.z
    squared = dx * dx + dy * dy + dz * dz
    level = u.wall * v.wall * model.share
    if squared == 0 or u.site == v.site:
        loss = _loss(v, u.fx * v.fx + u.fy * v.fy + u.fz * v.fz) if u.roll_off else 0.0
        term = _path_gain(model, 3.0) * level * math.exp(_PER_DB * loss) * (u.cell != v.cell)
    else:
        inverse = 1 / math.sqrt(squared)
        ahead = (dx * u.fx + dy * u.fy + dz * u.fz) * inverse
        behind = -(dx * v.fx + dy * v.fy + dz * v.fz) * inverse
        level *= _path_gain(model, u.spacing * u.spacing / squared)
        term = level * (_LEAST_GAIN if ahead <= u.back else 1.0) * (_LEAST_GAIN if behind <= v.back else 1.0)
        if term >= floor and (ahead > u.back or behind > v.back):
            term = level * math.exp(_PER_DB * (_loss(u, ahead) + _loss(v, behind)))
    return term if term >= model.minimal else 0.0


@helper
def _distance(u: Any, place: Any) -> float:
    return math.sqrt((place.x - u.x) ** 2 + (place.y - u.y) ** 2 + (place.z - u.z) ** 2)


@helper
def _most_from(model: Model, u: Any, place: Any, radius: float, distance: float, nearest: float) -> float:
    """The most that an interferer within `radius` of the place, and at least `nearest` away, can cause."""
    most = _path_gain(model, (u.spacing / nearest) ** 2) * model.share * (1 + 1e-9)
    if distance <= radius or not u.roll_off:
        return most
    ahead = ((place.x - u.x) * u.fx + (place.y - u.y) * u.fy + (place.z - u.z) * u.fz) / distance
    spread = math.sqrt(1 - (radius / distance) ** 2)  # The cosine of the angle that the radius covers.
    if ahead >= spread:
        return most
    cosine = ahead * spread + math.sqrt(max(0.0, 1 - ahead * ahead)) * radius / distance
    if cosine <= u.back:
        return most * _LEAST_GAIN
    # The square of an angle is at least that of its chord.
    return most * math.exp(_PER_DB * u.roll_off * 2 * (1 - cosine))


@helper
def _after(node: int) -> int:
    """The next node once this one is done with, or 0 at the end."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@kernel
def _sums(model: Model, victims: Any, tree: _Tree, remoteness: float, own_site: bool, found: Floats) -> None:
    for k in range(len(victims)):
        u = victims[k]
        n = 1
        near = 0.0
        estimate = 0.0
        most = 0.0
        while n:
            node = tree.nodes[n]
            distance = _distance(u, node)
            size = node.end - node.first
            if size >= _SMALLEST_CLUSTER and distance - node.radius > max(remoteness * node.radius, model.clearance):
                # A hash of the victim and the node picks the member, so that the estimate repeats.
                chance = ((np.int64(u.cell) * 40503 + n * 7919) * 2654435761 >> 16) & 0xFFFFFF
                v = tree.members[node.first + chance % size]
                estimate += size * v.activity * _term(model, u, v, 0.0)
                most += node.activity * _most_from(model, u, node, node.radius, distance, distance - node.radius)
            elif 2 * n < len(tree.nodes):
                n *= 2
                continue
            else:
                for v in tree.members[node.first : node.end]:
                    if own_site or u.site != v.site:
                        near += v.activity * _term(model, u, v, 0.0)
            n = _after(n)
        found[k, 0] = near
        found[k, 1] = estimate
        found[k, 2] = most


@kernel
def _most_beyond(model: Model, victims: Any, tree: _Tree, reach: Floats, found: Floats) -> None:
    for k in range(len(victims)):
        u = victims[k]
        n = 1
        while n:
            node = tree.nodes[n]
            distance = _distance(u, node)
            if distance - node.radius >= max(reach[k], 3 * node.radius):
                found[k] += node.activity * _most_from(model, u, node, node.radius, distance, distance - node.radius)
            elif 2 * n >= len(tree.nodes):
                for v in tree.members[node.first : node.end]:
                    if _distance(u, v) >= reach[k]:
                        found[k] += _most_from(model, u, v, 0.0, _distance(u, v), _distance(u, v))
            elif distance + node.radius >= reach[k]:
                n *= 2
                continue
            n = _after(n)


@kernel
def _strongest(model: Model, victims: Any, tree: _Tree, cells: Any, terms: Floats) -> None:
    """Each row is a heap, with its weakest term first. From the victim's own leaf outwards, a node is passed over if it
    can have none stronger."""
    for k in range(len(victims)):
        u = victims[k]
        own = 1
        heap = terms[k]
        theirs = cells[k]
        for place in range(len(heap)):
            heap[place] = -1.0
        while 2 * own < len(tree.nodes):
            own = 2 * own + (_distance(u, tree.nodes[2 * own + 1]) < _distance(u, tree.nodes[2 * own]))
        top = own
        while True:
            n = top
            while True:
                node = tree.nodes[n]
                distance = _distance(u, node)
                gap = distance - node.radius
                if gap <= model.clearance or _most_from(model, u, node, node.radius, distance, gap) > heap[0]:
                    if 2 * n < len(tree.nodes):
                        n *= 2
                        continue
                    for v in tree.members[node.first : node.end]:
                        term = _term(model, u, v, heap[0])
                        if term > heap[0]:
                            _replace_the_weakest(heap, theirs, term, v.cell)
                while n & 1 and n != top:
                    n >>= 1
                if n == top:
                    break
                n += 1
            if own <= 1:
                break
            top = own ^ 1  # The other half of the node above.
            own >>= 1


@helper
def _replace_the_weakest(heap: Floats, cells: Any, term: float, cell: float) -> None:
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= term:
            break
        heap[place] = heap[child]
        cells[place] = cells[child]
        place = child
    heap[place] = term
    cells[place] = cell
