"""The synthesised lists that a plan must fill, and which cells share each."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.errors import InputError, counted, listed
from pyomo_cell.hopping.statement import band_lists, hopping_band, stated_length
from pyomo_cell.network.hopping import AS_TODAY, BY_CELL, BY_SITE, BandList, shares
from pyomo_cell.network.layers import ANY, LAYERS, beyond_its_range, layer_of
from pyomo_cell.network.network import Network


class Member(NamedTuple):
    """So many `transceivers` of a cell hop over a list. `today` is what they do now."""

    cell: int
    transceivers: int
    today: BandList | None
    keeps_its_list: bool
    keeps_its_maios: bool
    fixed_hsn: int | None
    is_held: bool


class HoppingList(NamedTuple):
    """It has `length` of the `allowed` channels, among them the `frozen` ones."""

    site: int
    layer: int
    length: int
    members: tuple[Member, ...]
    allowed: frozenset[int]
    frozen: tuple[int, ...]

    @property
    def transceivers(self) -> int:
        return sum(member.transceivers for member in self.members)

    @property
    def is_held(self) -> bool:
        return all(member.is_held for member in self.members)

    @property
    def today(self) -> tuple[int, ...]:
        """The channels that most of its transceivers have now."""
        lists = Counter(own.today.channels for own in self.members if own.today for _ in range(own.transceivers))
        return lists.most_common(1)[0][0] if lists else ()

    @property
    def is_whole(self) -> bool:
        """Whether all its channels are frozen."""
        return len(self.frozen) >= self.length

    def can_be(self, channels: tuple[int, ...]) -> bool:
        return len(channels) == self.length and self.allowed.issuperset(channels) and set(self.frozen) <= set(channels)

    def name(self, network: Network) -> str:
        band = "" if self.layer == ANY else f" in {LAYERS[self.layer].name}"
        return f"{'+'.join(network.names[member.cell] for member in self.members)} (list{band})"

    def joined(self, other: "HoppingList") -> "HoppingList":
        frozen, allowed = tuple(sorted({*self.frozen, *other.frozen})), self.allowed & other.allowed
        if self.is_held or other.is_held:
            allowed = self.allowed if self.is_held else other.allowed
        length = min((own.length for own in (self, other) if own.is_whole), default=max(self.length, other.length))
        return self._replace(length=length, members=self.members + other.members, allowed=allowed, frozen=frozen)


def lists_by_site(network: Network) -> dict[int, list[HoppingList]]:
    by_site, sharing = defaultdict(list), network.settings.hopping_lists
    for own in _own_lists(network):
        by_site[own.site].append(own)
    return {site: lists if sharing == BY_CELL else _shared(lists, sharing) for site, lists in by_site.items()}


def _shared(lists: list[HoppingList], sharing: str | None) -> list[HoppingList]:
    """As today's are shared, a new cell joins a list that all others of its site share."""
    shared: dict[tuple[object, ...], HoppingList] = {}
    for own in sorted(lists, key=lambda own: (not own.is_whole, not own.today)):
        key: tuple[object, ...] = (own.layer, own.length, own.today or own.members[0].cell)
        others = [known for known in shared if known[0] == own.layer]
        if sharing == BY_SITE:
            key = others[0] if others and not own.is_whole else key
        elif not own.today and len(others) == 1 and len(shared[others[0]].members) > 1 and others[0][1] == own.length:
            key = others[0]
        shared[key] = shared[key].joined(own) if key in shared else own
    return list(shared.values())


def _own_lists(network: Network) -> Iterator[HoppingList]:
    """One for each band of each synthesised cell. One that has no list yet gets the length of the others'."""
    counts, band = network.synthesised_transceivers.tolist(), hopping_band(network) or ()
    today = {n: band_lists(network, n) for n, count in enumerate(counts) if count}
    usual = Counter(len(own.channels) for lists in today.values() for own in lists).most_common(1)
    on_site = {network.sites[n]: len(lists[0].channels) for n, lists in today.items() if lists}
    layer_on_site = {network.sites[n]: network.layers[n][0] for n in today if network.layers[n]}
    layer_on_site |= {network.sites[n]: lists[0].layer for n, lists in today.items() if lists}
    strays, in_layer = set(network.settings.stray_channels or ()), dict[int, frozenset[int]]()
    for n, lists in today.items():
        cell, is_held, site = network.cells[n], bool(network.held_in_channels[n]), int(network.sites[n])
        stays = is_held or cell.keeps_its_hopping
        keeps_its_list = stays or network.settings.hopping_lists == AS_TODAY
        by_layer: dict[int, BandList | None] = {own.layer: own for own in lists}
        by_layer = by_layer or {next(iter(network.layers[n]), layer_on_site.get(site, ANY)): None}
        for_a_new_list = on_site.get(site, usual[0][0] if usual else None)
        stated = None if is_held else stated_length(network, n)
        if not (lists or stated or for_a_new_list or is_held):
            advice = 'Add one, as with --set "list length=8".'
            raise InputError(f"Cell {cell.name} hops, and its list has no length. {advice}", at=network.name)
        lengths = [stated or (len(own.channels) if own else for_a_new_list or 0) for own in by_layer.values()]
        dealt = shares(lengths, counts[n], cell.transceivers_by_band)
        for (layer, own), length, count in zip(by_layer.items(), lengths, dealt, strict=True):
            channels = own.channels if own else ()
            if layer not in in_layer:
                in_layer[layer] = frozenset(f for f in band if layer in (ANY, layer_of(f)))
            allowed = in_layer[layer]
            if changes := {*cell.blocked, *beyond_its_range(cell.layer), *strays.intersection(channels)}:
                allowed = (allowed | (changes & strays & set(channels))) - {
                    *cell.blocked,
                    *beyond_its_range(cell.layer),
                }
            frozen = channels if keeps_its_list else tuple(f for f in channels if f in cell.frozen)
            hsn = cell.hsn if stays or cell.keeps_its_codes else None
            member = Member(n, count, own, keeps_its_list, stays and bool(cell.maio or is_held), hsn, is_held)
            if channels or not is_held:
                yield HoppingList(site, layer, length, (member,), frozenset(channels) if is_held else allowed, frozen)


def least_spacing(own: HoppingList, separation: int) -> int:
    """How far apart a list's channels must be: where two MAIOs must be next to each other, by the separation."""
    is_crowded = own.transceivers > 1 and own.length < 2 * own.transceivers
    return max(1, separation) if is_crowded and not any(member.is_held for member in own.members) else 1


def ample_spacing(own: HoppingList, separation: int) -> int:
    """A spacing with which MAIOs that are spread evenly keep the separation."""
    step = max(1, own.length // max(1, own.transceivers))
    return max(1, -(-separation // step)) if own.transceivers > 1 and not own.is_whole else 1


def reasons_for_infeasibility(network: Network, lists: list[HoppingList]) -> Iterator[str]:
    separation = network.settings.hopping_separation
    for own in (own for own in lists if not own.is_held):
        cells = listed(network.names[member.cell] for member in own.members)
        who = f"Cell {cells} has" if len(own.members) == 1 else f"Cells {cells} have"
        crowd = own.transceivers if separation else max(member.transceivers for member in own.members)
        if own.length < crowd:
            yield (
                f"{who} {crowd} transceivers that hop over one list of {counted(own.length, 'channel')}, so that two "
                f"would be on one channel in every frame. Raise the list length to {crowd} or more."
            )
        if len({stated_length(network, member.cell) for member in own.members} - {None, own.length}):
            yield f"{who} one list of {counted(own.length, 'channel')}, and not all of them that list length. Give one."
        spacing, free, room = least_spacing(own, separation), -np.inf, 0
        for position in np.sort(network.spectrum.positions(own.allowed)).tolist():
            free, room = (position + spacing, room + 1) if position >= free else (free, room)
        if room < own.length:
            apart = f", which must be {spacing} apart for so many," if spacing > 1 else ""
            yield (
                f"{who} {counted(own.transceivers, 'transceiver')} on a list of {own.length} channels{apart} and the "
                f"hopping band holds {room}. Widen the band, or change the list length."
            )
