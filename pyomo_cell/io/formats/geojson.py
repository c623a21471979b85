"""Plans as GeoJSON."""

import json

from pyomo_cell.audit import Rows
from pyomo_cell.network.network import Network


def geojson_bytes(network: Network, rows: Rows) -> bytes:
    """A point for each cell. Positions on a plane are written as they are, for the GIS to place."""
    assert network.geometry is not None
    features = []
    for cell, point, row in zip(network.cells, network.geometry.points.tolist(), rows, strict=True):
        position = [cell.lon, cell.lat] if network.geometry.kind == "globe" else point
        properties = row | {"site": cell.site, "azimuth": cell.azimuth, "beamwidth": cell.beamwidth}
        geometry = {"type": "Point", "coordinates": position}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()
