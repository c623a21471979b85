"""A network of several layers as one network for each. Their bounds hold side by side."""

from dataclasses import replace

from pyomo_cell.network.network import Network


def by_layer(network: Network) -> list[Network]:
    """Each has the transceivers that are bound to its layer, the layer's part of the band, and no BCCH band.

    They serve the bounds that hold whatever the roles. A layer that the band lacks is left out.
    """
    if len(network.spectrum.by_layer) <= 1:
        return [network]
    parts = []
    for layer, channels in network.spectrum.by_layer.items():
        cells = tuple(
            cell.changed(demand=own.count(layer), channels=(), frozen=(), layer=None)
            for cell, own in zip(network.cells, network.layers, strict=True)
        )
        band = {"band": tuple(sorted(channels)), "bcch_band": None, "numbering": "GSM"}
        settings = replace(network.settings, threshold=network.threshold, min_ci=None, **band)  # type: ignore[arg-type]
        parts.append(network.derived(("separations", "coupling", "near_field"), cells=cells, settings=settings))
    return parts
