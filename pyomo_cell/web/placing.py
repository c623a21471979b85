"""A new site, from a click on the map to a table of its cells."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.errors import BadValue, listed
from pyomo_cell.io.reading.cell_lookup import Directory
from pyomo_cell.io.reading.schema import CELLS, NEIGHBOURS
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.network import values
from pyomo_cell.network.geometry import EARTH_RADIUS_KM
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Rows

_DIGITS = 7  # of x and y, which in a national grid is a metre
_DECIMALS = 6  # of a degree, which is a tenth of a metre


class Identity(NamedTuple):
    """The columns by which the table of neighbours names a cell, such as LAC and CI, and the live cells' values."""

    headers: tuple[str, ...] = ()
    taken: frozenset[str] = frozenset()

    @classmethod
    def of(cls, network: Network) -> "Identity":
        if (source := source_of(network)) is None:
            return cls()
        for layout, table in source.lists:
            if layout is NEIGHBOURS:
                columns, key = Directory(source.cells).key_behind(table, table.columns["neighbour"])
                if columns:
                    return cls(tuple(map(source.cells.table.header.title, columns)), frozenset(key))
        return cls()

    def of_new_cells(self, typed: Mapping[str, str], count: int) -> Rows:
        """Under each header there is a value for each cell, or one for all."""
        rows: Rows = [{} for _ in range(count)]
        for header in self.headers:
            words = _words_in(typed[header])
            if len(words) not in (1, count):
                message = f"The table of neighbours names each cell by its {listed(self.headers)}."
                raise BadValue(message, fix=f"Type each new cell's {header}, or one for all.")
            for row, word in zip(rows, cycle(words), strict=False):
                row[header] = word
        names = ["-".join(row.values()) for row in rows if row]
        if repeated := [name for name in names if name in self.taken or names.count(name) > 1]:
            message = f"Two cells would have the {listed(self.headers)} {repeated[0]}."
            raise BadValue(message, fix="Give each new cell its own.")
        return rows


def _words_in(typed: str) -> list[str]:
    return re.findall(r"[^\s,;/]+", typed)


@dataclass(frozen=True)
class SitePlacer:
    axes: Floats | None
    """The directions in space of the map's east and north. None on a plane, which the map shows as it is."""
    usual: dict[str, str]
    """The further columns that a cell of this network needs, each with its commonest value."""
    identity: Identity

    @classmethod
    def of(cls, network: Network) -> "SitePlacer | None":
        geometry = network.geometry
        if geometry is None or geometry.kind == "hexagons":
            return None
        axes = None
        if geometry.kind == "globe":
            axes = (geometry.flat(np.eye(3)) - geometry.flat(np.zeros((1, 3)))).T
        columns: dict[str, Counter[object]] = {
            "carrier": Counter(cell.carrier for cell in network.cells if cell.carrier),
            "layer": Counter(cell.layer for cell in network.cells if cell.layer),
            "demand": Counter(filter(None, network.known_demand)),
        }
        usual = {name: values.text(own.most_common(1)[0][0]) for name, own in columns.items() if own}
        return cls(axes, usual, Identity.of(network))

    def position(self, x: float, y: float) -> dict[str, float]:
        """Of a point of the map, as the columns of a cell."""
        if self.axes is None:
            return {"x": float(f"{x:.{_DIGITS}g}"), "y": float(f"{y:.{_DIGITS}g}")}
        east, north = self.axes
        height = np.sqrt(max(0.0, EARTH_RADIUS_KM**2 - x**2 - y**2))
        point = x * east + y * north + height * np.cross(east, north)
        lat = np.degrees(np.arctan2(point[2], np.hypot(point[0], point[1])))
        lon = np.degrees(np.arctan2(point[1], point[0]))
        return {"lat": round(float(lat), _DECIMALS), "lon": round(float(lon), _DECIMALS)}

    def cells(self, site: str, place: tuple[float, float], azimuths: str, typed: Mapping[str, str]) -> Rows:
        """One for each azimuth. With none, the site has one omnidirectional cell."""
        if not site.strip():
            raise BadValue("The site has no name.", fix="Type one.")
        parse = CELLS.parser_of("azimuth")
        directions = [values.text(parse(word)) for word in _words_in(azimuths)] or [""]
        identities = self.identity.of_new_cells(typed, len(directions))
        shared = {"site": site.strip(), **self.position(*place), **{name: typed[name] for name in self.usual}}
        return [
            {"cell": f"{site.strip()}-{n + 1}", "azimuth": azimuth, **shared, **identities[n]}
            for n, azimuth in enumerate(directions)
        ]
