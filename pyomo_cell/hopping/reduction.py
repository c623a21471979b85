"""A hopping network as one that the engines know.

Its cells are *parts*: each cell's BCCH, its TCHs in each band, and each list, whose demand is its length. A term
between two parts is scaled by the share of the time that each is on one of its channels.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.channels.restrictions import for_search
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.hopping.lists import HoppingList, ample_spacing, least_spacing
from pyomo_cell.hopping.rivals import (
    Barred,
    Claim,
    barred_hsns,
    neighbours_across_sites,
    rivals_for_want_of_hsns,
    rivals_in,
)
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.interference import between_sites
from pyomo_cell.network.layers import ANY, LAYERS, layer_of
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.separations import BCCH, TCH
from pyomo_cell.network.settings import Settings
from pyomo_cell.search.problem import in_current_order


class FixedPart(NamedTuple):
    cell: int
    role: int
    as_a_cell: Cell


class FixedParts:
    """The parts that are no lists, with the rules between them. Every reduction of a network has the same."""

    def __init__(self, network: Network, rules: Network, hopped: Collection[int]) -> None:
        """`rules` is the network's fixed part. It is strict unless the objective may pay to break a rule."""
        self.network = network
        self.fixed = for_search(rules)
        self.band = tuple(sorted({*(self.fixed.spectrum.band or ()), *hopped}))
        self.parts = [part for n in range(len(network)) for part in self._parts_of(n)]
        self.cells, self.roles = np.array([part[:2] for part in self.parts], dtype=np.int64).reshape(-1, 2).T
        neighbours = neighbours_across_sites(network)
        self.rivals = rivals_in(network, neighbours)
        self.crowded = rivals_for_want_of_hsns(network, neighbours)
        """Further rivals, for when no HSNs are found."""

    @cached_property
    def _closed(self) -> Callable[[int, bool, tuple[int, ...]], tuple[int, ...]]:
        band, bcch_band = set(self.fixed.spectrum.band or ()), set(self.fixed.settings.bcch_band or self.band)

        @cache
        def closed(layer: int, is_bound_as_a_bcch: bool, blocked: tuple[int, ...]) -> tuple[int, ...]:
            is_open = {f for f in band if layer in (ANY, layer_of(f)) and (f in bcch_band or not is_bound_as_a_bcch)}
            return tuple(f for f in self.band if f not in is_open or f in blocked)

        return closed

    def _parts_of(self, n: int) -> Iterator[FixedPart]:
        cell, demand = self.fixed.cells[n], int(self.fixed.demand[n])
        layers = self.fixed.layers[n] or (ANY,) * demand
        lead = cell.frozen_bcch if cell.channels or len(cell.frozen) < demand else next(iter(cell.frozen), None)
        lead = cell.frozen[0] if lead is None and len(cell.frozen) >= demand > 0 else lead
        groups = [(BCCH, layer, 1) for layer in layers[:1]] + [(TCH, *own) for own in Counter(layers[1:]).items()]
        for role, layer, count in groups:

            def is_its_own(f: int, layer: int = layer) -> bool:
                return len(set(layers[1:])) == 1 or layer == layer_of(f)

            channels = cell.channels[:1] if role == BCCH else tuple(filter(is_its_own, cell.channels[1:]))
            frozen = [f for f in cell.frozen if (f == lead if role == BCCH else f != lead and is_its_own(f))]
            blocked = self._closed(layer, role == BCCH and not cell.is_held, cell.blocked)
            what = "BCCH" if role == BCCH else "TCHs" if layer == layers[1] else f"TCHs in {LAYERS[layer].name}"
            name = f"{cell.name} ({what})"
            yield FixedPart(n, role, Cell(name, demand=count, channels=channels, frozen=tuple(frozen), blocked=blocked))

    def _between(self, first: Ints, second: Ints, gap: Ints, penalty: Floats) -> Floats:
        """Rows of two parts, a gap and a penalty, from those for two cells and their roles."""
        parts_of = sparse.csr_array(
            (np.ones(len(self.cells)), (self.cells, np.arange(len(self.cells)))), (len(self.network), len(self.cells))
        )
        rule, one = parts_of[first].nonzero()
        pair, other = parts_of[second[rule]].nonzero()
        rule, one = rule[pair], one[pair]
        rows = np.column_stack([one, other, gap[rule, self.roles[one], self.roles[other]], penalty[rule]])
        return np.asarray(rows[(rows[:, 2] > 0) & ((first[rule] != second[rule]) | (one <= other))])

    @cached_property
    def separations(self) -> Floats:
        rules, priced, cells = self.fixed.separations, self.fixed.priced, np.arange(len(self.network))
        in_a_cell = np.broadcast_to(rules.co_cell[:, None, None], (len(cells), 2, 2))
        return np.vstack([
            self._between(rules.first, rules.second, rules.gap, np.full(len(rules.first), np.inf)),
            self._between(cells, cells, in_a_cell, np.full(len(cells), np.inf)),
            self._between(priced.first, priced.second, priced.gap, priced.penalty),
        ])  # fmt: skip

    @cached_property
    def on_each_site(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for part, site in enumerate(self.network.sites[self.cells].tolist()):
            found.setdefault(site, []).append(part)
        return found


class ListReduction:
    """It asks only what every valid plan keeps, so its bounds hold. On the `tightened` sites it asks enough for MAIOs
    to exist: lists keep apart, have ample spacing, and share no channel with a rival for an HSN."""

    def __init__(
        self, fixed: FixedParts, by_site: Mapping[int, list[HoppingList]], tightened: Collection[int] = ()
    ) -> None:
        self.fixed, self.by_site, self.tightened = fixed, by_site, set(tightened)
        self.lists = [own for lists in by_site.values() for own in lists]
        self.names = [own.name(fixed.network) for own in self.lists]

    @property
    def without_a_bcch(self) -> list[str]:
        """The names of the parts that are TCHs or lists."""
        return [*(part.as_a_cell.name for part in self.fixed.parts if part.role != BCCH), *self.names]

    def network(self, counts_lists: bool) -> Network:
        """With `counts_lists`, today's lists are current channels, from which a search starts."""
        whole, band = self.fixed.network, self.fixed.band
        closed = cache(lambda allowed: tuple(f for f in band if f not in allowed))
        lists = (
            Cell(
                name,
                demand=own.length,
                channels=own.today * counts_lists,
                frozen=own.frozen,
                blocked=closed(own.allowed),
            )
            for name, own in zip(self.names, self.lists, strict=True)
        )
        rules = [*self._on_the_sites(), *self._between_rivals()]
        rows = np.vstack([self.fixed.separations, np.reshape(rules, (-1, 4))])
        return Network(
            (*(part.as_a_cell for part in self.fixed.parts), *lists),
            Settings(threshold=np.inf, band=band, numbering="GSM" if whole.spectrum.gsm else "plain"),
            Pairs.sorting(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2:]),
            self._terms(),
            name=whole.name,
        )

    def _on_the_sites(self) -> Iterator[tuple[float, ...]]:
        separation, first = self.fixed.network.settings.hopping_separation, len(self.fixed.parts)
        is_held = self.fixed.network.held_in_channels[self.fixed.cells].tolist()
        for site, lists in self.by_site.items():
            numbered, is_tight = list(enumerate(lists, first)), site in self.tightened
            first += len(lists)
            for n, own in numbered:
                yield n, n, max(least_spacing(own, separation), ample_spacing(own, separation) * is_tight), np.inf
            in_use = [(n, own) for n, own in numbered if own.transceivers]
            for part, (n, own) in product(self.fixed.on_each_site.get(site, ()), in_use):
                if not (own.is_held and is_held[part]):
                    yield part, n, separation, np.inf
            for (n, one), (m, other) in combinations(in_use, 2):
                is_needed = _are_never_in_step(one, other) and not (one.is_held and other.is_held)
                if is_needed or (is_tight and not (one.is_whole and other.is_whole)):
                    yield n, m, separation, np.inf

    @cached_property
    def parts_that_hop(self) -> dict[int, list[int]]:
        """For each cell, its lists that are in use, or under baseband hopping, its BCCH and its TCHs."""
        found, demand = defaultdict(list), self.fixed.fixed.demand.tolist()
        for n, part in enumerate(self.fixed.parts):
            if demand[part.cell] > 1:
                found[part.cell].append(n)
        for n, own in enumerate(self.lists, len(self.fixed.parts)):
            for member in own.members:
                if member.transceivers:
                    found[member.cell].append(n)
        return found

    def _between_rivals(self) -> Iterator[tuple[float, ...]]:
        sites, pairs = self.fixed.network.sites, set[tuple[int, int]]()
        whole = {n for n, own in enumerate(self.lists, len(self.fixed.parts)) if own.is_whole}
        for first, second in (*self.fixed.rivals, *self.fixed.crowded):
            parts = product(self.parts_that_hop[first.cell], self.parts_that_hop[second.cell])
            if first.is_sure and second.is_sure:
                pairs.update(parts)
            elif any(sites[claim.cell] in self.tightened for claim in (first, second) if not claim.is_sure):
                pairs.update(pair for pair in parts if not whole.issuperset(pair))
        for one, other in sorted({(min(pair), max(pair)) for pair in pairs}):
            yield one, other, 1, np.inf

    def barred_hsns(
        self, fixed: Assignment, hopped: Mapping[int, list[tuple[int, ...]]], granted: Collection[Claim] = ()
    ) -> Barred:
        """With these fixed channels, and these lists on each site."""
        if not self.fixed.rivals:
            return {}
        network, channels = self.fixed.network, defaultdict[int, set[int]](set)
        for name, own in fixed.items():
            if len(own) > 1:
                channels[network.index[name]].update(own)
        for site, lists in self.by_site.items():
            for hopping_list, its_channels in zip(lists, hopped[site], strict=True):
                for member in hopping_list.members:
                    if member.transceivers:
                        channels[member.cell].update(its_channels)
        return barred_hsns(self.fixed.rivals, channels, granted)

    def _terms(self) -> Pairs:
        """Those between the lists of one site depend on their MAIOs, and are left out."""
        network, cells, loads = self.fixed.network, self.fixed.cells, self.fixed.network.hopping.tch_loads
        shape = (len(cells) + len(self.lists), len(network))
        fixed = sparse.csr_array(
            (np.where(self.fixed.roles == BCCH, 1.0, loads[cells]), (np.arange(len(cells)), cells)), shape
        )
        entries = [
            (n, own.cell, own.transceivers / hopped.length)
            for n, hopped in enumerate(self.lists, len(cells))
            for own in hopped.members
        ]
        part, cell, share = np.reshape(entries, (-1, 3)).T
        lists = sparse.csr_array((share * loads[cell.astype(int)], (part.astype(int), cell.astype(int))), shape)
        terms = network.near_field.co + 1j * network.near_field.adjacent  # One complex matrix aligns the two.
        scaled = (
            fixed @ terms @ (fixed + lists).T
            + lists @ terms @ fixed.T
            + lists @ between_sites(terms, network.sites) @ lists.T
        ).tocsr()
        scaled.sort_indices()
        scaled = scaled.tocoo()
        return Pairs(
            scaled.row.astype(np.int64),
            scaled.col.astype(np.int64),
            np.column_stack([scaled.data.real, scaled.data.imag]),
        )

    def fixed_channels(self, plan: Assignment) -> Assignment:
        network = self.fixed.network
        found: Assignment = {name: [] for name in network.names}
        for part in self.fixed.parts:
            found[network.names[part.cell]] += plan[part.as_a_cell.name]
        for cell, is_held in zip(network.cells, network.held_in_channels.tolist(), strict=True):
            own = found[cell.name]
            own[1:] = in_current_order(own[1:], cell.channels[1:], network.spectrum.gsm)
            own[:] = cell.channels if is_held else own
        return found

    def hopped_channels(self, plan: Assignment) -> dict[int, list[tuple[int, ...]]]:
        """For each site, the channels of each of its lists."""
        names = iter(self.names)
        return {site: [tuple(sorted(plan[next(names)])) for _ in lists] for site, lists in self.by_site.items()}


def _are_never_in_step(one: HoppingList, other: HoppingList) -> bool:
    ours, theirs = ({member.fixed_hsn for member in own.members if member.transceivers} for own in (one, other))
    has_two_hsns = any(a != b for a, b in product(ours - {None}, theirs - {None}))
    return one.length != other.length or has_two_hsns


def with_frozen_lists(lists: list[HoppingList], channels: list[tuple[int, ...]]) -> list[HoppingList]:
    return [own._replace(frozen=hopped) for own, hopped in zip(lists, channels, strict=True)]
