"""A generated LTE network on the sites of the generated city. It is not a real one.

Each site took the next three PCIs and root sequences when it was built. Then some were mistyped, and the newest
site has none yet.
"""

import random
from dataclasses import replace

from pyomo_cell.examples.city import nearest_neighbours, sectors
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings

_CARRIERS = ("1300", "6300")
_PCI_GROUPS = 168
_GROUPS_BETWEEN_CARRIERS = 80
_ROOTS_A_CELL = 10
_RUNS_OF_ROOTS = 838 // _ROOTS_A_CELL


def lte(sites: int = 60, carriers: int = 2, neighbours: int = 7, mistakes: int = 6) -> Network:
    """The first carrier is on every site, and each further one on the inner half of those before."""
    chance = random.Random(1)
    settings = Settings().changed({"path loss exponent": 3.5})
    antennas = sectors(sites, chance)
    cells: list[Cell] = []
    pairs: list[tuple[int, int]] = []
    for rank, carrier in enumerate(_CARRIERS[:carriers]):
        layer = []
        turn = 0
        for n, cell in enumerate(antennas[: 3 * (sites >> rank)]):
            site, sector = divmod(n, 3)
            if sector == 0:
                turn = int(chance.random() * 3)
            built = cell.changed(name=f"{cell.name}{rank + 1}", traffic=None, carrier=carrier)
            if site < sites - 1:
                group = (site + _GROUPS_BETWEEN_CARRIERS * rank) % _PCI_GROUPS
                built = replace(built, pci=3 * group + (sector + turn) % 3, rsi=_ROOTS_A_CELL * (n % _RUNS_OF_ROOTS))
            layer.append(built)
        own = nearest_neighbours(Network(tuple(layer)), neighbours)
        pairs += zip((own.first + len(cells)).tolist(), (own.second + len(cells)).tolist(), strict=True)
        cells += layer
    for _ in range(mistakes):
        one, other = pairs[int(chance.random() * len(pairs))]
        cells[one] = cells[one].changed(pci=cells[other].pci, rsi=cells[other].rsi)
    return Network(tuple(cells), settings, neighbours=Pairs.of(pairs, 0), name="lte")
