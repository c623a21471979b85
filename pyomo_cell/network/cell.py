"""One cell, as the planner describes it: a row of the Cells sheet."""

from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.network import hopping as hops
from pyomo_cell.network import values
from pyomo_cell.network.antennas import Antenna
from pyomo_cell.network.channel_fields import ChannelFields
from pyomo_cell.network.code_fields import CodeFields
from pyomo_cell.network.degrees import Degrees
from pyomo_cell.network.fields import column
from pyomo_cell.network.hopping_fields import HoppingFields
from pyomo_cell.network.values import Number, Whole

CODES = ("PCI", "RSI", "NCC", "BCC", "HSN")
"""The columns that hold a cell's codes. Their fields have these names in lower case."""

_AXIAL = Whole(-(10**6), 10**6)
_DEGREES = "°|deg"


@dataclass(frozen=True)
class SiteFields:
    """A cell's name, where it stands, and which way it faces."""

    name: str = column(
        "cell",
        values.text,
        "The cell's name, always text. Row numbers serve where there is no such column.",
        "cell name, cell id, sector id, sector name, sector, name, id, CI, BTS name",
        default="",
    )
    site: str | None = column(
        "site",
        values.text,
        "Cells of one site share a mast. Default: the cells at one position.",
        "site id, site name, site code, mast, base station",
    )
    x: float | None = column("x", Number(), "Position on a plane, eastwards, in any unit.", "easting")
    y: float | None = column("y", Number(), "Position on a plane, northwards.", "northing")
    lat: float | None = column("lat", Degrees(-90, 90, hemispheres="NS"), "WGS 84 latitude.", "latitude")
    lon: float | None = column("lon", Degrees(-180, 180, hemispheres="EW"), "WGS 84 longitude.", "longitude, long, lng")
    q: int | None = column("q", _AXIAL, "Axial hexagon coordinate, along a row, at unit spacing.")
    r: int | None = column("r", _AXIAL, "Axial hexagon coordinate: the row.")
    azimuth: float | None = column(
        "azimuth",
        Number(-360, 360, _DEGREES),
        "A sector's direction, in degrees clockwise from north. Empty: omnidirectional.",
        "azimut, ant direction, antenna direction, antenna azimuth, direction, bearing, orientation",
    )
    beamwidth: float | None = column(
        "beamwidth",
        Number(1, 360, _DEGREES),
        "A sector's half-power width in degrees. Default: 65.",
        "horizontal beamwidth, ant beamwidth, HBW, HPBW",
    )
    spacing: float | None = column(
        "spacing",
        Number(1e-9),
        "The distance d0 at which interference is 1 (km for lat/lon). Default: to the nearest other site.",
        "inter-site distance, ISD",
    )


@dataclass(frozen=True, init=False)
class Cell(HoppingFields, CodeFields, ChannelFields, SiteFields):
    """The columns of every subject, which come in the reverse order of the bases; and what else the reader found.

    A sweep's fingerprint goes by the order of all these fields, so a new one must not change that of the others.
    """

    is_held: bool = False
    """Whether `only` leaves it out: it stays as it is, and its faults are inherited."""
    keeps_its_codes: bool = False
    """Whether `frozen` says yes for a cell that has a code."""
    technology: str | None = field(default=None, compare=False)
    """LTE or NR, where the sheet leaves no doubt."""
    has_maios_in_steps: bool = False
    """Whether its MAIOs are given by an offset and a step, so that no others can be."""
    transceivers_by_band: tuple[int, ...] = ()
    """How many hop over the list of each of its bands, where its rows say so."""
    other_antennas: tuple[Antenna, ...] = ()
    """Those of a split sector or of repeaters. They send what the cell's first antenna does."""
    prach_configuration: int | None = None
    """Its PRACH configuration index, which says when a preamble may be sent."""

    def __init__(self, name: str = "", site: str | None = None, **given: Any) -> None:
        """A cell holds only the fields that it is given, since most are empty and a country has many cells."""
        if not given.keys() <= self.__dataclass_fields__.keys():
            raise TypeError(f"A cell has no field among {sorted(given.keys() - self.__dataclass_fields__.keys())}.")
        vars(self).update(given, name=name, site=site)

    def changed(self, **new: Any) -> "Cell":
        """Use this and not `dataclasses.replace`, which goes through every field and takes ten times as long."""
        return Cell(**(vars(self) | new))

    def with_its_list(self) -> "Cell":
        """As a synthesised cell: only the BCCH stays in `channels`, and without an MA list, the others become that."""
        if len(self.channels) <= 1:
            return self
        demand = self.demand
        if demand is None and self.traffic is None:
            demand = len(self.channels)
        hopped = self.ma_list or tuple(sorted(set(self.channels[1:])))
        frozen = {f for f in self.frozen if f == self.channels[0] or f not in self.channels}
        is_all_frozen = set(self.channels) <= set(self.frozen)
        frozen.update(f for f in hopped if is_all_frozen or f in self.frozen)
        return self.changed(channels=self.channels[:1], ma_list=hopped, demand=demand, frozen=tuple(sorted(frozen)))

    def band_lists(self, transceivers: int, gsm: bool, planned: hops.Hopping | None = None) -> list[hops.BandList]:
        """Its list in each band when so many `transceivers` hop: as `planned`, or else as today."""
        hopping = planned or hops.Hopping(hops.SYNTHESISED, self.ma_list, self.hsn, self.maio)
        return hopping.by_band(transceivers, gsm, self.transceivers_by_band)

    @property
    def keeps_its_hopping(self) -> bool:
        """Whether its list, its MAIOs and its HSN must stay."""
        return self.is_held or (bool(self.ma_list) and {*self.channels, *self.ma_list} <= set(self.frozen))

    @property
    def codes(self) -> tuple[int | None, ...]:
        return tuple(getattr(self, name.lower()) for name in CODES)

    @property
    def has_a_code(self) -> bool:
        return any(code is not None for code in self.codes)
