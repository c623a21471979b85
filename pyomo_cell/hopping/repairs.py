"""Which of today's lists can stay, and how many retunes a hopping network takes at least."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from pyomo_cell.channels.bounds.retunes import fewest_retunes
from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.hopping.lists import HoppingList
from pyomo_cell.hopping.maios import SiteMaios
from pyomo_cell.hopping.reduction import FixedParts
from pyomo_cell.hopping.rivals import Barred
from pyomo_cell.solvers import Solver


class Repairs(NamedTuple):
    """`maios` finds a site's with the fewest changes. `barred` are the HSNs that today's lists rule out."""

    fixed: FixedParts
    by_site: Mapping[int, list[HoppingList]]
    maios: Callable[[list[HoppingList], list[tuple[int, ...]], Barred], SiteMaios]
    barred: Barred

    def fewest_retunes(self, solver: Solver, deadline: Deadline) -> int:
        """Fixed and hopping transceivers are counted apart. A clash between the two costs one of either."""
        hopping = {site: self._fewest_that_hop(lists) for site, lists in self.by_site.items()}
        clashes = sum(not hopping[site] for site in self.sites_with_a_clash())
        return sum(hopping.values()) + max(fewest_retunes(self.fixed.fixed, solver, deadline), clashes)

    def _fewest_that_hop(self, lists: list[HoppingList]) -> int:
        """Those on lists that cannot stay. Or if all can, the MAIOs that must move, unless a list is cheaper."""
        today = [(own, member.today) for own in lists for member in own.members if member.today]
        if forced := sum(band.transceivers for own, band in today if not own.can_be(band.channels)):
            return forced
        if not all(own.today for own in lists):
            return 0
        found = self.maios(lists, [own.today for own in lists], {})  # A neighbour could give way, so none is barred.
        if not found.is_exhaustive:
            return 0
        cheapest_list = min(
            sum(band.transceivers for hopped, band in today if hopped is own and band.channels == own.today)
            for own in lists
        )
        return cheapest_list if found.maios is None else min(found.changes, cheapest_list)

    def sites_with_a_clash(self) -> set[int]:
        """Between a fixed channel and a list."""
        network, found = self.fixed.network, set()
        for site, lists in self.by_site.items():
            for cell in set(self.fixed.cells[self.fixed.on_each_site[site]].tolist()):
                members = (member for own in lists for member in own.members if member.transceivers)
                free = (member.today for member in members if not (member.is_held and network.held_in_channels[cell]))
                hopped = np.array([f for band in free if band for f in band.channels], dtype=np.int64)
                own = np.array(network.cells[cell].channels, dtype=np.int64)
                if (network.spectrum.distance(own[:, None], hopped) < network.settings.hopping_separation).any():
                    found.add(site)
        return found

    def kept(self, lists: list[HoppingList]) -> list[HoppingList]:
        """With as many as can stay together frozen as they are today, those with the most transceivers first."""
        staying: list[HoppingList] = []
        for own in sorted(lists, key=lambda own: (not own.is_whole, -own.transceivers)):
            together = [*staying, own]
            today = [one.today for one in together]
            if own.can_be(own.today) and self.maios(together, today, self.barred).maios is not None:
                staying = together
        return [own._replace(frozen=own.today) if own in staying else own for own in lists]

    def most_retunes(self, lists: list[HoppingList]) -> int:
        """Of one site, if its lists that are not frozen change."""
        frozen = [own for own in lists if own.is_whole]
        today = ((own, member.today) for own in lists for member in own.members if member.today)
        moved = sum(band.transceivers for own, band in today if band.channels != own.frozen)
        return moved + self.maios(frozen, [own.frozen for own in frozen], self.barred).changes

    def worth_changing(self, retunes: int, received: Floats) -> set[int]:
        """The sites that receive the most for each hopping transceiver, within their share of the `retunes`."""
        counts = self.fixed.network.hopping.synthesised_transceivers
        spare, chosen = retunes * counts.sum() / self.fixed.network.demand.sum(), set()
        cells = {site: [member.cell for own in lists for member in own.members] for site, lists in self.by_site.items()}
        for site in sorted(cells, key=lambda site: -received[cells[site]].sum() / counts[cells[site]].sum()):
            if (spare := spare - counts[cells[site]].sum()) >= 0:
                chosen.add(site)
        return chosen
