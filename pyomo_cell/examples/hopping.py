"""A generated GSM network with synthesised hopping. It is not a real one.

It is the city, with its TCHs in 1×1 reuse: every site hops over the same channels. A few mistakes are then put in.
"""

from dataclasses import replace

from pyomo_cell.examples.city import city
from pyomo_cell.network.hopping import HSNS, SYNTHESISED
from pyomo_cell.network.network import Network

_LIST = tuple(range(40, 58))
_SETTINGS = {"hopping": SYNTHESISED, "TCH load": 0.5, "band": "1-24, 40-71"}


def hopping_city(sites: int = 60) -> Network:
    network = city(sites, mistakes=0)
    cells = []
    for n, (cell, demand) in enumerate(zip(network.cells, network.demand.tolist(), strict=True)):
        maios = tuple(2 * (n % 3) + 6 * k for k in range(demand - 1))
        hopping = {"ma_list": _LIST, "hsn": 1 + n // 3 % (HSNS - 1), "maio": maios} if maios else {}
        cells.append(cell.changed(channels=cell.channels[:1], **hopping))
    cells[4] = cells[4].changed(maio=(1, *cells[4].maio[1:]))
    cells[9] = cells[9].changed(hsn=cells[0].hsn)
    return replace(network, cells=tuple(cells)).with_settings(_SETTINGS)
