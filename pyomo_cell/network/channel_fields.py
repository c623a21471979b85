"""The columns and the settings that a plan of channels goes by."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import limits, values
from pyomo_cell.network.fields import column, setting
from pyomo_cell.network.layers import layer_name
from pyomo_cell.network.values import Number, Whole, shown


def _threshold(value: object) -> float:
    if value == math.inf or values.text(value).lower() in ("none", "off"):
        return math.inf
    return Number(0)(value)


def _as_a_threshold(threshold: float | None) -> str | float | None:
    return "none" if threshold == math.inf else threshold


def _blocking(value: object) -> float:
    share = values.number(value)
    if not 0 < share < 1:
        raise BadValue(f"{shown(value)} is not a share between 0 and 1.", fix="Type one such as 2% or 0.02.")
    return share


def _neighbour_separation(value: object) -> tuple[int, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = list(value)
    else:
        items = re.findall(r"[^\s,;|/]+", values.text(value))
    if len(items) not in (1, 4):
        raise BadValue(f"{shown(value)} is not one number or four.", fix="Type '2', or '2 1 2 1'.")
    return tuple(values.separation(item) for item in items) * (4 // len(items))


def as_one_or_four(separations: Sequence[int]) -> int | str:
    if len(set(separations)) == 1:
        return separations[0]
    return " ".join(map(str, separations))


def _numbering(value: object) -> str:
    if (word := {"gsm": "GSM", "arfcn": "GSM", "plain": "plain"}.get(values.text(value).lower())) is None:
        raise BadValue(f"{shown(value)} is not a numbering.", fix="Type GSM or plain.")
    return word


@dataclass(frozen=True)
class ChannelFields:
    """A cell's demand and its channels."""

    traffic: float | None = column(
        "traffic",
        Number(0, limits.TRAFFIC, "erlangs?|erl"),
        "Offered traffic in Erlang.",
        "erlang, erlangs, erl, offered traffic, busy hour traffic, BH traffic, TCH traffic",
    )
    demand: int | None = column(
        "demand",
        values.demand,
        "Channels needed. Empty: from traffic by Erlang B, else the count of channels, else the setting.",
        "TRX, TRXs, no. of TRX, no. of TRXs, number of TRX, number of TRXs, TRX count, num TRX, nb TRX, "
        "transceivers, channels needed, required channels",
    )
    channels: tuple[int, ...] = column(
        "channels",
        values.channel_list,
        "Today's plan, BCCH first. Columns BCCH, TCH1, TCH2, ... or BCCH and TCH list serve too.",
        "channel, channel list, ARFCN, ARFCNs, frequencies, current channels",
        default=(),
    )
    frozen: tuple[int, ...] = column(
        "frozen",
        values.yes_or_channels,
        "The channels that must stay: a list, or yes for all of today's, and for its codes.",
        "fixed, locked, frozen channels",
        default=(),
    )
    blocked: tuple[int, ...] = column(
        "blocked",
        values.channel_set,
        "Channels that this cell may not use, such as 5, 9-12.",
        "blocked channels, forbidden, forbidden channels, barred channels, LBC",
        default=(),
    )
    layer: str | None = column(
        "layer",
        layer_name,
        "The cell's frequency band, such as GSM900, E-GSM, DCS1800 or 1800.",
        "band, frequency band",
        guessed=True,
    )
    indoor: bool = column(
        "indoor",
        values.is_indoor,
        "Yes: from positions, the wall loss is taken off what the cell sends and receives.",
        "site type, cell type",
        default=False,
        guessed=True,
    )

    @property
    def frozen_bcch(self) -> int | None:
        """Today's BCCH, if it is frozen."""
        return self.channels[0] if self.channels and self.channels[0] in self.frozen else None


@dataclass(frozen=True)
class ChannelSettings:
    """A threshold of None is one that was not stated; infinity is the stated 'none'."""

    threshold: float | None = setting(
        "threshold",
        None,
        _threshold,
        "The most that co-channel interference may sum to at a cell: a number, a fraction or none.",
        spell=_as_a_threshold,
    )
    min_ci: float | None = setting(
        "min C/I",
        None,
        Number(-60, 100, "dB"),
        "The threshold in dB at the cell's edge. From positions and without a band, the default is 12.",
        "minimum C/I",
    )
    path_loss_exponent: float = setting(
        "path loss exponent", 4.0, Number(1, 10), "Interference falls with this power of distance."
    )
    adjacent_channel_rejection: float = setting(
        "adjacent channel rejection",
        18.0,
        Number(0, 200, "dB"),
        "From positions, adjacent-channel interference is this many dB below co-channel.",
    )
    minimal_interference: float = setting(
        "minimal interference", 0.0, Number(0), "Interference values below this count as 0."
    )
    co_cell_separation: int = setting("co-cell separation", 3, values.separation, "Between the channels of one cell.")
    co_site_separation: int = setting("co-site separation", 2, values.separation, "Between the cells of one site.")
    neighbour_separation: tuple[int, ...] = setting(
        "neighbour separation",
        (2, 2, 2, 2),
        _neighbour_separation,
        "From a cell to its neighbour. One number, or four: BCCH→BCCH, BCCH→TCH, TCH→BCCH, TCH→TCH.",
        "neighbor separation, handover separation",
        spell=as_one_or_four,
    )
    adjacent_distance: float = setting(
        "adjacent distance", 0.0, Number(0, unit="km"), "Cells this close get separation 2 (km for lat/lon)."
    )
    blocking: float = setting("blocking", 0.02, _blocking, "The Erlang B target.", "grade of service, GoS")
    circuits_per_channel: int = setting(
        "circuits per channel", 1, Whole(1, 64), "Calls that a channel carries at once: 8 for GSM."
    )
    control_circuits: int = setting(
        "control circuits", 0, Whole(0, 64), "Circuits that each cell spends on signalling."
    )
    demand: int | None = setting("demand", None, values.demand, "For cells that give no demand, traffic or channels.")
    band: tuple[int, ...] | None = setting(
        "band",
        None,
        values.band,
        "The channels on offer, such as 1-24, 40-62, or current for those in use. Without it, channels start at 1.",
        spell=values.as_band,
    )
    bcch_band: tuple[int, ...] | None = setting(
        "BCCH band",
        None,
        values.band,
        "The channels that a BCCH may use, or current. Default: the whole band.",
        spell=values.as_band,
    )
    stray_channels: tuple[int, ...] | None = setting(
        "stray channels",
        None,
        values.band,
        "Channels outside the band that a cell may keep if it has them today. `band=current` fills this in.",
        spell=values.as_band,
    )
    allow_short: bool = setting(
        "allow short",
        False,
        values.yes_or_no,
        "Whether `check` accepts fewer channels than the demand. The workbook of a traffic plan says yes.",
        spell=values.as_yes_or_no,
    )
    numbering: str | None = setting(
        "numbering", None, _numbering, "GSM for ARFCNs, which have layers, or plain. Default: as the channels look."
    )
    wall_loss: float = setting(
        "wall loss", 20.0, Number(0, 200, "dB"), "From positions, the dB that the walls of an indoor cell take off."
    )
    ci_target: float = setting(
        "C/I target", 9.0, Number(-60, 100, "dB"), "A measured C/I under this many dB counts as interference."
    )
    co_site_penalty: float | None = setting(
        "co-site penalty",
        None,
        Number(0),
        "The cost of each pair of transceivers that breaks that rule. Empty: it must hold.",
    )
    neighbour_penalty: float | None = setting(
        "neighbour penalty",
        None,
        Number(0),
        "The same for the neighbour separation, times the pair's handovers in both directions if they are given.",
        "neighbor penalty",
    )
    bcch_change_counts: bool = setting(
        "BCCH change counts",
        False,
        values.yes_or_no,
        "Whether a cell whose BCCH moves to another of its channels has a retune too.",
        spell=values.as_yes_or_no,
    )

    @property
    def states_a_threshold(self) -> bool:
        return self.threshold is not None or self.min_ci is not None
