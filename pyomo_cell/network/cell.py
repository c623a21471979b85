"""One cell, as the planner describes it: a row of the Cells sheet."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pyomo_cell.network import hopping as hops
from pyomo_cell.network import limits, prach, values
from pyomo_cell.network.antennas import Antenna
from pyomo_cell.network.degrees import Degrees
from pyomo_cell.network.fields import described
from pyomo_cell.network.layers import layer_name
from pyomo_cell.network.values import Number, Parser, Whole

CODES = ("PCI", "RSI", "NCC", "BCC", "HSN")
"""The columns that hold a cell's codes. Their fields have these names in lower case."""

_AXIAL = Whole(-(10**6), 10**6)
_DEGREES = "°|deg"


def _carrier(value: object) -> str:
    """Carriers are compared as text, so 38400, 38400.0 and 38,400 must come out alike."""
    word = values.text(value)
    is_grouped = re.fullmatch(r"\d{1,3}([,. ]\d{3})+", word)
    return re.sub(r"\D", "", word) if is_grouped else re.sub(r"^(\d+)[.,]0+$", r"\1", word)


def _column(
    name: str, parse: Parser, meaning: str, synonyms: str = "", default: object = None, guessed: bool = False
) -> Any:
    return field(default=default, metadata=described(name, parse, meaning, synonyms, guessed))


@dataclass(frozen=True, slots=True)
class Cell:
    name: str = _column(
        "cell",
        values.text,
        "The cell's name, always text. Row numbers serve where there is no such column.",
        "cell name, cell id, sector id, sector name, sector, name, id, CI, BTS name",
        default="",
    )
    site: str | None = _column(
        "site",
        values.text,
        "Cells of one site share a mast. Default: the cells at one position.",
        "site id, site name, site code, mast, base station",
    )
    x: float | None = _column("x", Number(), "Position on a plane, eastwards, in any unit.", "easting")
    y: float | None = _column("y", Number(), "Position on a plane, northwards.", "northing")
    lat: float | None = _column("lat", Degrees(-90, 90, hemispheres="NS"), "WGS 84 latitude.", "latitude")
    lon: float | None = _column(
        "lon", Degrees(-180, 180, hemispheres="EW"), "WGS 84 longitude.", "longitude, long, lng"
    )
    q: int | None = _column("q", _AXIAL, "Axial hexagon coordinate, along a row, at unit spacing.")
    r: int | None = _column("r", _AXIAL, "Axial hexagon coordinate: the row.")
    azimuth: float | None = _column(
        "azimuth",
        Number(-360, 360, _DEGREES),
        "A sector's direction, in degrees clockwise from north. Empty: omnidirectional.",
        "azimut, ant direction, antenna direction, antenna azimuth, direction, bearing, orientation",
    )
    beamwidth: float | None = _column(
        "beamwidth",
        Number(1, 360, _DEGREES),
        "A sector's half-power width in degrees. Default: 65.",
        "horizontal beamwidth, ant beamwidth, HBW, HPBW",
    )
    spacing: float | None = _column(
        "spacing",
        Number(1e-9),
        "The distance d0 at which interference is 1 (km for lat/lon). Default: to the nearest other site.",
        "inter-site distance, ISD",
    )
    traffic: float | None = _column(
        "traffic",
        Number(0, limits.TRAFFIC, "erlangs?|erl"),
        "Offered traffic in Erlang.",
        "erlang, erlangs, erl, offered traffic, busy hour traffic, BH traffic, TCH traffic",
    )
    demand: int | None = _column(
        "demand",
        values.demand,
        "Channels needed. Empty: from traffic by Erlang B, else the count of channels, else the setting.",
        "TRX, TRXs, no. of TRX, no. of TRXs, number of TRX, number of TRXs, TRX count, num TRX, nb TRX, "
        "transceivers, channels needed, required channels",
    )
    channels: tuple[int, ...] = _column(
        "channels",
        values.channel_list,
        "Today's plan, BCCH first. Columns BCCH, TCH1, TCH2, ... or BCCH and TCH list serve too.",
        "channel, channel list, ARFCN, ARFCNs, frequencies, current channels",
        default=(),
    )
    frozen: tuple[int, ...] = _column(
        "frozen",
        values.yes_or_channels,
        "The channels that must stay: a list, or yes for all of today's, and for its codes.",
        "fixed, locked, frozen channels",
        default=(),
    )
    blocked: tuple[int, ...] = _column(
        "blocked",
        values.channel_set,
        "Channels that this cell may not use, such as 5, 9-12.",
        "blocked channels, forbidden, forbidden channels, barred channels, LBC",
        default=(),
    )
    layer: str | None = _column(
        "layer",
        layer_name,
        "The cell's frequency band, such as GSM900, E-GSM, DCS1800 or 1800.",
        "band, frequency band",
        guessed=True,
    )
    indoor: bool = _column(
        "indoor",
        values.is_indoor,
        "Yes: from positions, the wall loss is taken off what the cell sends and receives.",
        "site type, cell type",
        default=False,
        guessed=True,
    )
    carrier: str | None = _column(
        "carrier",
        _carrier,
        "The EARFCN, or for NR the SSB frequency. Only cells on one carrier clash in PCI or RSI. Default: all on one.",
        "EARFCN, NR-ARFCN",
    )
    pci: int | None = _column("PCI", Whole(0, 1007), "Today's physical cell identity.", "physical cell id")
    rsi: int | None = _column("RSI", Whole(0, 837), "Today's first PRACH root sequence.", "root sequence index")
    ncc: int | None = _column("NCC", Whole(0, 7), "The network colour code of today's BSIC.")
    bcc: int | None = _column("BCC", Whole(0, 7), "Its base station colour code.")
    pci_range: tuple[int, ...] | None = _column(
        "PCI range", partial(values.code_set, 1007), "The cell's own pool, in place of the setting.", "PCI pool"
    )
    rsi_range: tuple[int, ...] | None = _column(
        "RSI range", partial(values.code_set, 837), "The same for its roots.", "RSI pool"
    )
    rsi_roots: int | None = _column("RSI roots", Whole(1, 64), "The roots that the cell takes, from its RSI up.")
    zero_correlation_zone: int | None = _column(
        "zero correlation zone",
        Whole(0, 15),
        "Its zeroCorrelationZoneConfig, which gives the roots if `RSI roots` is empty.",
        "zeroCorrelationZoneConfig, prachCS, ZCZC, ZCZ",
    )
    cell_range: float | None = _column(
        "cell range",
        prach.cell_range,
        "In km, or above 120 in metres. For long sequences, it gives the roots if both of those are empty.",
        "cell radius",
        guessed=True,
    )
    prach_length: int | None = _column(
        "PRACH length", prach.sequence_length, "839 or 139. Default: the setting.", "PRACH sequence length"
    )
    high_speed: bool | None = _column(
        "high speed",
        prach.is_high_speed,
        "Yes: the restricted set of type A. Default: the setting.",
        "high speed flag, prachHsFlag, restrictedSetConfig",
    )
    hopping: str | None = _column(
        "hopping", hops.stated_mode, "none, baseband or synthesised. Default: the setting.", guessed=True
    )
    ma_list: tuple[int, ...] = _column(
        "MA list", values.channel_set, "The channels that it hops over today.", default=(), guessed=True
    )
    hsn: int | None = _column(
        "HSN", Whole(0, hops.HSNS - 1), "Today's hopping sequence number.", "hop HSN, hopping HSN, FH HSN", guessed=True
    )
    maio: tuple[int, ...] = _column(
        "MAIO",
        hops.maio_list,
        "One for each transceiver that hops. Columns MAIO1, MAIO2, ... serve too.",
        default=(),
        guessed=True,
    )
    list_length: int | None = _column(
        "list length", Whole(1, hops.LONGEST_LIST), "The channels in its synthesised list. Default: the setting."
    )
    tch_load: float | None = _column(
        "TCH load", Number(0, 1), "The share of the time that a TCH is on the air. Default: the setting.", guessed=True
    )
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

    def with_its_list(self) -> "Cell":
        """As a synthesised cell: only the BCCH stays in `channels`, and without an MA list, the others become that."""
        if len(self.channels) <= 1:
            return self
        count = len(self.channels) if self.demand is None and self.traffic is None else self.demand
        hopped = self.ma_list or tuple(sorted(set(self.channels[1:])))
        frozen = {f for f in self.frozen if f == self.channels[0] or f not in self.channels}
        frozen.update(hopped if set(self.channels) <= set(self.frozen) else set(self.frozen) & set(hopped))
        return replace(self, channels=self.channels[:1], ma_list=hopped, demand=count, frozen=tuple(sorted(frozen)))

    def band_lists(self, transceivers: int, gsm: bool, planned: hops.Hopping | None = None) -> list[hops.BandList]:
        """Its list in each band when so many `transceivers` hop: as `planned`, or else as today."""
        hopping = planned or hops.Hopping(hops.SYNTHESISED, self.ma_list, self.hsn, self.maio)
        return hopping.by_band(transceivers, gsm, self.transceivers_by_band)

    @property
    def keeps_its_hopping(self) -> bool:
        """Whether its list, its MAIOs and its HSN must stay."""
        return self.is_held or (bool(self.ma_list) and {*self.channels, *self.ma_list} <= set(self.frozen))

    @property
    def bsic(self) -> int | None:
        return None if self.ncc is None or self.bcc is None else 8 * self.ncc + self.bcc

    @property
    def states_its_roots(self) -> bool:
        return not (self.rsi_roots is None and self.zero_correlation_zone is None and self.cell_range is None)

    @property
    def codes(self) -> tuple[int | None, ...]:
        return tuple(getattr(self, name.lower()) for name in CODES)

    @property
    def has_a_code(self) -> bool:
        return any(code is not None for code in self.codes)

    @property
    def frozen_bcch(self) -> int | None:
        """Today's BCCH, if it is frozen."""
        return self.channels[0] if self.channels and self.channels[0] in self.frozen else None
