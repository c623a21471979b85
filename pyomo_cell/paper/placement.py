"""Plans that are laid out from the lowest channel up, as the paper's and the tilings are."""

import numpy as np

from pyomo_cell.network.network import Assignment, Network


def beyond_a_layout(network: Network, max_retunes: int | None) -> list[str]:
    """The rules of this network that such a plan cannot honour."""
    band = network.spectrum.band
    rules = {
        "frozen channels": any(cell.frozen for cell in network.cells),
        "blocked channels": any(cell.blocked for cell in network.cells),
        "a band with gaps": band is not None and network.spectrum.width(band) > len(band),
        "several layers": len(network.spectrum.by_layer) > 1,
        "a BCCH band": network.settings.bcch_band is not None,
        "a neighbour separation that depends on BCCH and TCH": network.separations.depend_on_role,
        "--max-retunes": max_retunes is not None,
    }
    return [rule for rule, present in rules.items() if present]


def from_the_lowest(network: Network, channels: list[list[int]]) -> Assignment:
    """A layout that counts from 0, moved to the lowest channel on offer."""
    spectrum = network.spectrum
    lowest = spectrum.positions(spectrum.band or [1]).min()
    positions = [lowest + np.array(own, dtype=np.int64) for own in channels]
    # What runs off the end of a layer has no ARFCN, and the checker finds the cell short.
    return {
        name: [f for f in spectrum.channels(own).tolist() if f >= 0]
        for name, own in zip(network.names, positions, strict=True)
    }
