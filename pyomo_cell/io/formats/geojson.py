"""Plans as GeoJSON."""

import json

from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Rows


def has_degrees(network: Network) -> bool:
    return all(cell.lat is not None and cell.lon is not None for cell in network.cells)


def geojson_bytes(network: Network, rows: Rows) -> bytes:
    """A point for each cell. It is in WGS 84 wherever the cells have that; other positions are written as they are."""
    assert network.geometry is not None
    features = []
    is_on_the_globe = has_degrees(network)
    for cell, point, row in zip(network.cells, network.geometry.points.tolist(), rows, strict=True):
        position = [cell.lon, cell.lat] if is_on_the_globe else point
        properties = row | {"site": cell.site, "azimuth": cell.azimuth, "beamwidth": cell.beamwidth}
        geometry = {"type": "Point", "coordinates": position}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()
