"""The conventions by which operators give PCIs to the cells of a site, and whether today's plan keeps them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from pyomo_cell.network.carriers import frequency_key
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.code_fields import CONVENTIONS
from pyomo_cell.network.current_rules import CurrentRule
from pyomo_cell.network.network import Network

BY_SITE, BY_SECTOR, CLOCKWISE = "PCI by site", "PCI by sector", "PCI clockwise"
IN_STEP = "in step"
"""For HSNs, and no matter of choice."""
SHARED = "shared"
"""For cells that have one code by design."""
GROUP = 3
"""The PCIs in a group."""

IN_WORDS = {
    BY_SITE: "each site's PCIs in one group",
    BY_SECTOR: "one PCI for each sector",
    CLOCKWISE: "the sectors in clockwise order",
    IN_STEP: "one HSN for a site's lists that meet",
    SHARED: "one code for the cells that share it by design",
}
_FEWEST_CASES, _LEAST_SHARE = 10, 0.9


class Case(NamedTuple):
    """The cells to which a convention applies together. For CLOCKWISE, they are in that order."""

    convention: str
    cells: tuple[int, ...]

    def holds(self, pcis: Sequence[int | None]) -> bool:
        """Among those of its cells that have a PCI. `pcis` are those of the whole network."""
        given = [(place, pci) for place, cell in enumerate(self.cells) if (pci := pcis[cell]) is not None]
        if self.convention == CLOCKWISE:
            return all(pci % GROUP == place for place, pci in given)
        return len({pci // GROUP if self.convention == BY_SITE else pci for _, pci in given}) <= 1


def cases_of(network: Network, convention: str) -> list[Case]:
    cells = network.cells
    if convention == BY_SECTOR:
        sectors = _within_sites(network, lambda cell: (cell.technology, _bearing(cell)))
        found = [own for own in sectors if cells[own[0]].azimuth is not None]
        found = [own for own in found if 1 < len(own) == len({frequency_key(cells[n]) for n in own})]
    elif convention == BY_SITE:
        found = [own for own in _within_sites(network, frequency_key) if 1 < len(own) <= GROUP]
    else:
        found = [
            sorted(own, key=lambda n: _bearing(cells[n]) or 0)
            for own in _within_sites(network, frequency_key)
            if len(own) == GROUP == len({_bearing(cells[n]) for n in own} - {None})
        ]
    return [Case(convention, tuple(own)) for own in found]


def _bearing(cell: Cell) -> float | None:
    return None if cell.azimuth is None else cell.azimuth % 360


def _within_sites(network: Network, key: Callable[[Cell], Hashable]) -> list[list[int]]:
    members = defaultdict(list)
    for n, (cell, site) in enumerate(zip(network.cells, network.sites.tolist(), strict=True)):
        members[site, key(cell)].append(n)
    return list(members.values())


def current_conventions(network: Network) -> dict[str, CurrentRule]:
    """Yes or no, for each convention that has enough cases today to tell."""
    pcis, found = [cell.pci for cell in network.cells], {}
    for convention in CONVENTIONS if any(pci is not None for pci in pcis) else ():
        coded = [case for case in cases_of(network, convention) if all(pcis[n] is not None for n in case.cells)]
        if len(coded) >= _FEWEST_CASES:
            kept = sum(case.holds(pcis) for case in coded)
            word = "yes" if kept >= _LEAST_SHARE * len(coded) else "no"
            found[convention] = CurrentRule(word, f"{kept:,} of {len(coded):,} cases keep it")
    return found


def stated_cases(network: Network) -> list[Case]:
    """Those of the conventions that the settings make rules."""
    typed = network.settings.as_typed()
    return [case for convention in CONVENTIONS if typed[convention] == "yes" for case in cases_of(network, convention)]


def customary_cases(network: Network) -> list[Case]:
    """Of the conventions that are `current` and that today's plan keeps: the cases that hold today, or are new."""
    typed, pcis = network.settings.as_typed(), [cell.pci for cell in network.cells]
    kept = (
        name for name, rule in current_conventions(network).items() if (typed[name], rule.value) == ("current", "yes")
    )
    return [case for convention in kept for case in cases_of(network, convention) if case.holds(pcis)]
