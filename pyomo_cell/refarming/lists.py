"""Synthesised lists in a narrower band. They get shorter first, and lose transceivers only after that."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.errors import counted, listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.hopping.lists import HoppingList, ample_spacing, lists_by_site
from pyomo_cell.hopping.statement import band_lists, stated_length
from pyomo_cell.live.cores import Core
from pyomo_cell.network.network import Network
from pyomo_cell.refarming.losses import with_fewer


def _by_site_and_layer(network: Network) -> Iterator[list[HoppingList]]:
    if not network.hopping.synthesised_transceivers.any():
        return
    for lists in lists_by_site(network, np.ones(len(network), dtype=bool)).values():
        by_layer = defaultdict(list)
        for own in lists:
            if own.transceivers and not own.is_held:
                by_layer[own.layer].append(own)
        yield from by_layer.values()


def _room(network: Network, lists: list[HoppingList], spacing: int) -> int:
    """How many of the channels that are open to these lists can be so far apart."""
    count, free = 0, -np.inf
    for position in np.sort(network.spectrum.positions(set().union(*(own.allowed for own in lists)))).tolist():
        if position >= free:
            count += 1
            free = position + spacing
    return count


def crowded_site(network: Network) -> Core | None:
    """One whose hopping transceivers cannot all be apart in a frame, whatever their lists are."""
    separation = network.settings.hopping_separation
    for lists in _by_site_and_layer(network):
        members = [member for own in lists for member in own.members if member.transceivers]
        members = [member for member in members if len(band_lists(network, member.cell)) == 1]
        if not separation:
            members = sorted(members, key=lambda member: member.transceivers)[-1:]
        needed = sum(member.transceivers for member in members)
        if needed > (room := _room(network, lists, max(1, separation))):
            names = tuple(network.names[member.cell] for member in members)
            found = (
                f"In {listed(names)}, {counted(needed, 'transceiver')} hop, and must be {max(1, separation)} apart in "
                f"each frame. The hopping band holds {room}."
            )
            return Core(names, Diagnostic(found, fix="Widen the hopping band, or take a transceiver out."))
    return None


def with_lists_that_fit(network: Network, gains: list[Floats], margins: Mapping[int, int]) -> Network:
    """Today's lists are cut, on the sites where some must change, until they have room and the site's margin to spare.

    A list loses its channels outside the band first. It may still have some, for the search to replace.
    """
    cells = list(network.cells)
    for lists in _by_site_and_layer(network):
        margin = margins.get(lists[0].site, 0)
        if not margin and all(own.can_be(own.today) for own in lists):
            continue
        for old, new in zip(lists, _fitted(network, lists, gains, margin), strict=True):
            for was, member in zip(old.members, new.members, strict=True):
                cell = cells[member.cell]
                if lost := was.transceivers - member.transceivers:
                    demand = int(network.demand[member.cell]) if cell.demand is None else cell.demand
                    cell = with_fewer(cell, demand - lost)
                if member.today and new.length < old.length:
                    today = sorted(member.today.channels, key=lambda f: (f not in old.frozen, f not in old.allowed))
                    cell = cell.changed(ma_list=tuple(f for f in cell.ma_list if f not in today[new.length :]))
                cells[member.cell] = cell
    return network.derived(("geometry", "sites", "separations", "coupling"), cells=tuple(cells))


def _fitted(network: Network, lists: list[HoppingList], gains: list[Floats], margin: int) -> list[HoppingList]:
    """The longest list gives way. When none can, the transceiver that is worth least goes, and they start again."""
    while True:
        cut = list(lists)
        while not _fit(network, cut, margin):
            free = [n for n, own in enumerate(cut) if _can_be_cut(network, own)]
            if not free:
                break
            n = max(free, key=lambda n: cut[n].length)
            cut[n] = cut[n]._replace(length=cut[n].length - 1)
        else:
            return cut
        if (fewer := _without_the_least_worth(lists, gains)) is None:
            return lists
        if not any(own.transceivers for own in fewer):
            return fewer
        lists = fewer


def _can_be_cut(network: Network, own: HoppingList) -> bool:
    is_stated = any(stated_length(network, member.cell) for member in own.members)
    return not (is_stated or own.must_stay) and own.length > max(1, own.transceivers, len(own.frozen))


def _fit(network: Network, lists: list[HoppingList], margin: int) -> bool:
    """Whether they can lie side by side, each with a spacing at which it has MAIOs."""
    separation = network.settings.hopping_separation
    lists = [own for own in lists if own.transceivers]
    spacings = [ample_spacing(own, separation) for own in lists]
    if not separation:
        return all(own.length + margin <= len(own.allowed) for own in lists)
    if set(spacings) == {separation}:
        return sum(own.length for own in lists) + margin <= _room(network, lists, separation)
    widths = sum((own.length - 1) * spacing + separation for own, spacing in zip(lists, spacings, strict=True))
    return widths - separation + 1 + margin <= _room(network, lists, 1)


def _without_the_least_worth(lists: list[HoppingList], gains: list[Floats]) -> list[HoppingList] | None:
    """A cell's BCCH is its first transceiver, so its n-th that hops has the gain n."""
    candidates = [
        (gains[member.cell][member.transceivers], -member.transceivers, n, k)
        for n, own in enumerate(lists)
        for k, member in enumerate(own.members)
        if member.transceivers and not member.keeps_its_maios
    ]
    if not candidates:
        return None
    *_, n, k = min(candidates)
    members = list(lists[n].members)
    members[k] = members[k]._replace(transceivers=members[k].transceivers - 1)
    return [*lists[:n], lists[n]._replace(members=tuple(members)), *lists[n + 1 :]]
