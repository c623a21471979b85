"""Some of a network's cells as a network of their own, with the rules and the terms between them as they were."""

from dataclasses import replace

import numpy as np

from pyomo_cell.core.arrays import Ints, ranges
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.propagation import Modelled


def part_of(network: Network, cells: Ints) -> Network:
    """`cells` are in order. What each had from the whole network is stated: its site, its demand and its spacing."""
    place = np.full(len(network), -1)
    place[cells] = np.arange(len(cells))

    def among(pairs: Pairs) -> Pairs:
        rows = ranges(np.searchsorted(pairs.first, np.arange(len(network) + 1)), cells)
        rows = rows[place[pairs.second[rows]] >= 0]
        return Pairs(place[pairs.first[rows]], place[pairs.second[rows]], pairs.values[rows])

    spacing = network.coupling.spacing.tolist() if isinstance(network.coupling, Modelled) else [None] * len(network)
    stated = (
        replace(
            network.cells[n],
            site=str(network.sites[n]),
            demand=int(network.demand[n]),
            spacing=spacing[n],
            is_held=bool(network.held_in_channels[n]),
        )
        for n in cells.tolist()
    )
    return Network(
        tuple(stated),
        replace(network.settings, numbering="GSM" if network.spectrum.gsm else "plain"),
        among(network.stated_separations),
        None if network.measured is None else among(network.measured),
        among(network.neighbours),
        name=network.name,
        assumed=network.assumed,
        traits={header: tuple(values[n] for n in cells.tolist()) for header, values in network.traits.items()},
    )
