"""The room that a band has for some cells, and what to say when they need more."""

import numpy as np

from pyomo_cell.channels.bounds.span import Need, windows_on
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import listed
from pyomo_cell.network.network import Network


def usable(network: Network, cells: Ints, band: tuple[int, ...] | None = None) -> Ints:
    """The positions of the band's channels that are open to any of these cells, in order."""
    barred = set.intersection(*(set(network.cells[cell].blocked) for cell in cells))
    layers = {layer for cell in cells for layer in network.layers[cell] or network.spectrum.by_layer}
    offered = {f for layer in layers for f in network.spectrum.by_layer.get(layer, ())}
    channels = offered.intersection(band or offered) - barred
    return np.sort(network.spectrum.positions(channels))


def shortfall(network: Network, need: Need) -> str | None:
    """What a window bound says, if the band is too small for it."""
    positions = usable(network, need.cells)
    if need.windows <= windows_on(positions, need.length):
        return None
    names = listed(network.names[cell] for cell in need.cells)
    if need.length == 1:
        return f"Cells {names} need {need.channels} channels between them, {on_offer(network, positions)}."
    return (
        f"With their separations, cells {names} need the room of {need.channels} consecutive channels, "
        f"{on_offer(network, positions)}."
    )


def on_offer(network: Network, positions: Ints) -> str:
    if len(positions) == len(network.spectrum.band or ()):
        return f"and the band has {len(positions)}"
    return f"and only {len(positions)} of the band are open to them"
