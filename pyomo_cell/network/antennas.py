"""A further antenna of a cell: half of a split sector, a remote radio head or a repeater."""

import re
from typing import NamedTuple

HOSTED = re.compile(r"nb[-_ ]?iot|repeater|直放站|窄带", re.IGNORECASE)
"""In the name or the type of a cell that sends with the carrier and the code of another."""


class Antenna(NamedTuple):
    """`name` is that of its row, which may be its cell's. The other fields mean what they do in `Cell`."""

    name: str
    site: str | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    azimuth: float | None = None
    beamwidth: float | None = None

    @property
    def has_a_position(self) -> bool:
        is_on_the_globe = None not in (self.lat, self.lon) and (self.lat, self.lon) != (0, 0)
        return is_on_the_globe or None not in (self.x, self.y)

    def at_the_place_of(self, other: "Antenna") -> "Antenna":
        return self._replace(site=self.site or other.site, x=other.x, y=other.y, lat=other.lat, lon=other.lon)
