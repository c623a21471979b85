"""The synthesised lists that a plan must fill, and which cells share each."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import InputError, counted, listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.hopping.statement import band_lists, fixed_hsns, hopping_band, stated_length
from pyomo_cell.network.hopping import AS_TODAY, BY_CELL, BY_SITE, BandList, shares
from pyomo_cell.network.layers import ANY, LAYERS, beyond_its_range, layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import as_ranges


class Member(NamedTuple):
    """So many `transceivers` of a cell hop over a list. `today` is what they do now.

    What it leaves out is on the air, but is not known and is not planned.
    """

    cell: int
    transceivers: int
    today: BandList | None
    keeps_its_maios: bool
    fixed_hsn: int | None
    is_held: bool
    leaves_out_its_maios: bool
    leaves_out_its_hsn: bool


class HoppingList(NamedTuple):
    """It has `length` of the `allowed` channels, among them the `frozen` ones."""

    site: int
    layer: int
    length: int
    members: tuple[Member, ...]
    allowed: frozenset[int]
    frozen: tuple[int, ...]
    must_stay: bool = False
    """Whether it may have no other channels than those."""

    @property
    def transceivers(self) -> int:
        return sum(member.transceivers for member in self.members)

    @property
    def is_held(self) -> bool:
        return all(member.is_held for member in self.members)

    @property
    def today(self) -> tuple[int, ...]:
        """The channels that most of its transceivers have now."""
        lists = Counter[tuple[int, ...]]()
        for member in self.members:
            if member.today:
                lists[member.today.channels] += member.transceivers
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
        members, must_stay = self.members + other.members, self.must_stay or other.must_stay
        return HoppingList(self.site, self.layer, length, members, allowed, frozen, must_stay)


def lists_by_site(network: Network, keeps_its_blanks: Bools) -> dict[int, list[HoppingList]]:
    by_site, sharing = defaultdict(list), network.settings.hopping_lists
    for own in _OwnLists(network, keeps_its_blanks):
        by_site[own.site].append(own)
    shared = {site: lists if sharing == BY_CELL else _shared(lists, sharing) for site, lists in by_site.items()}
    return {site: [_kept_if_idle(own) for own in _dealt(network, lists)] for site, lists in shared.items()}


def _dealt(network: Network, lists: list[HoppingList]) -> list[HoppingList]:
    """With each dual-band cell's transceivers on its lists, now that their lengths are settled."""
    lengths = defaultdict[int, dict[int, int]](dict)
    for own in sorted(lists, key=lambda own: own.layer):
        for member in own.members:
            lengths[member.cell][own.layer] = own.length

    def on_its_list(member: Member, layer: int) -> Member:
        by_layer, stated = lengths[member.cell], network.cells[member.cell].transceivers_by_band
        counts = shares(list(by_layer.values()), member.transceivers, stated)
        return member._replace(transceivers=counts[list(by_layer).index(layer)])

    return [own._replace(members=tuple(on_its_list(member, own.layer) for member in own.members)) for own in lists]


def _kept_if_idle(own: HoppingList) -> HoppingList:
    """Nothing is gained by changing a list that no transceiver is on."""
    if not own.transceivers and own.can_be(own.today):
        return own._replace(frozen=own.today)
    return own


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


class _OwnLists:
    """One for each band of each synthesised cell, each as yet with all the cell's hopping transceivers."""

    def __init__(self, network: Network, keeps_its_blanks: Bools) -> None:
        self._network, self._keeps_its_blanks, self._fixed_hsns = network, keeps_its_blanks, fixed_hsns(network)
        self._today = {
            n: band_lists(network, n) for n in np.flatnonzero(network.hopping.synthesised_transceivers).tolist()
        }
        self._on_site = {network.sites[n]: lists[0] for n, lists in self._today.items() if lists}
        self._layer_on_site = {network.sites[n]: network.layers[n][0] for n in self._today if network.layers[n]}
        self._layer_on_site |= {site: own.layer for site, own in self._on_site.items()}
        lengths = Counter(len(own.channels) for lists in self._today.values() for own in lists)
        self._usual_length = max(lengths, key=lengths.__getitem__, default=None)
        band = hopping_band(network) or ()
        self._in_layer = {n: frozenset(f for f in band if n in (ANY, layer_of(f))) for n in (ANY, *range(len(LAYERS)))}

    def __iter__(self) -> Iterator[HoppingList]:
        network = self._network
        for n, lists in self._today.items():
            for own in lists:
                yield self._list(n, own.layer, len(own.channels), own)
            if not lists and not network.held_in_channels[n]:
                layer = next(iter(network.layers[n]), self._layer_on_site.get(network.sites[n], ANY))
                yield self._list(n, layer, self._length_of_a_new_list(n), None)

    def _length_of_a_new_list(self, n: int) -> int:
        """As stated, or else as on its site, or as most have."""
        network = self._network
        on_site = self._on_site.get(network.sites[n])
        length = stated_length(network, n) or (len(on_site.channels) if on_site else self._usual_length)
        if length is None:
            advice = 'Add one, as with --set "list length=8".'
            raise InputError(f"Cell {network.names[n]} hops, and its list has no length.", fix=advice, at=network.name)
        return length

    def _list(self, n: int, layer: int, length: int, today: BandList | None) -> HoppingList:
        network, cell = self._network, self._network.cells[n]
        site, is_held = int(network.sites[n]), bool(network.held_in_channels[n])
        stays = is_held or cell.keeps_its_hopping
        member = Member(
            n,
            int(network.hopping.synthesised_transceivers[n]),
            today,
            keeps_its_maios=is_held or (stays and bool(cell.maio)),
            fixed_hsn=self._fixed_hsns[n],
            is_held=is_held,
            leaves_out_its_maios=bool(self._keeps_its_blanks[n]) and not cell.maio,
            leaves_out_its_hsn=bool(self._keeps_its_blanks[n]) and cell.hsn is None,
        )
        channels = today.channels if today else ()
        if is_held:
            return HoppingList(site, layer, length, (member,), frozenset(channels), channels)
        allowed = self._in_layer[layer]
        strays = set(network.settings.stray_channels or ()).intersection(channels)
        barred = {*cell.blocked, *beyond_its_range(cell.layer)}
        if strays or barred:  # Most cells share one set.
            allowed = (allowed | strays) - barred
        keeps_its_list = stays or network.settings.hopping_lists == AS_TODAY
        frozen = tuple(f for f in channels if keeps_its_list or f in cell.frozen)
        length = stated_length(network, n) or length
        return HoppingList(site, layer, length, (member,), allowed, frozen, must_stay=keeps_its_list and bool(today))


def least_spacing(own: HoppingList, separation: int) -> int:
    """How far apart a list's channels must be: where two MAIOs must be next to each other, by the separation."""
    known = sum(member.transceivers for member in own.members if not member.leaves_out_its_maios)
    is_crowded = known > 1 and own.length < 2 * known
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
                Diagnostic(
                    f"{who} {crowd} transceivers that hop over one list of {counted(own.length, 'channel')}, so that "
                    "two would be on one channel in every frame.",
                    fix=f"Raise the list length to {crowd} or more.",
                )
            )
        if len({stated_length(network, member.cell) for member in own.members} - {None, own.length}):
            yield Diagnostic(
                f"{who} one list of {counted(own.length, 'channel')}, and not all of them that list length.",
                fix="Give one.",
            )
        if barred := sorted(set(own.frozen) - own.allowed):
            yield (
                Diagnostic(
                    f"{who} a list that must keep {as_ranges(barred)}, outside the hopping band or blocked there.",
                    fix="Unfreeze the list, or widen the hopping band.",
                )
            )
        if len(own.frozen) > own.length or (own.must_stay and len(own.frozen) < own.length):
            yield (
                Diagnostic(
                    f"{who} a list that must keep its {counted(len(own.frozen), 'channel')}, and a list length of "
                    f"{own.length}.",
                    fix="Unfreeze the list, or change the list length.",
                )
            )
        spacing, free, room = least_spacing(own, separation), -np.inf, 0
        for position in np.sort(network.spectrum.positions(own.allowed)).tolist():
            free, room = (position + spacing, room + 1) if position >= free else (free, room)
        if room < own.length:
            apart = f", which must be {spacing} apart for so many," if spacing > 1 else ""
            yield (
                Diagnostic(
                    f"{who} {counted(own.transceivers, 'transceiver')} on a list of {own.length} channels{apart} and "
                    f"the hopping band holds {room}.",
                    fix="Widen the band, or change the list length.",
                )
            )
