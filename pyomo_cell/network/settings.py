"""The rules and constants that hold for a whole network: the Settings sheet."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pyomo_cell.core.errors import BadValue, InputError, suggest
from pyomo_cell.network import values
from pyomo_cell.network.fields import Field, described, fields_of
from pyomo_cell.network.values import Number, Parser, Whole, shown, simplified


def _threshold(value: object) -> float:
    if value == math.inf or values.text(value).lower() in ("none", "off"):
        return math.inf
    return Number(0)(value)


def _blocking(value: object) -> float:
    share = values.number(value)
    if not 0 < share < 1:
        raise BadValue(f"{shown(value)} is not a share between 0 and 1. Type one such as 2% or 0.02.")
    return share


def _neighbour_separation(value: object) -> tuple[int, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = list(value)
    else:
        items = re.findall(r"[^\s,;|/]+", values.text(value))
    if len(items) not in (1, 4):
        raise BadValue(f"{shown(value)} is not one number or four. Type '2', or '2 1 2 1'.")
    return tuple(values.separation(item) for item in items) * (4 // len(items))


CURRENT: tuple[int, ...] = ()
"""The band of today's plan, until a Network fills it in."""


def _band(value: object) -> tuple[int, ...] | None:
    return CURRENT if values.text(value).lower() == "current" else values.channel_set(value) or None


def _typed_band(band: tuple[int, ...] | None) -> str | None:
    return "current" if band == CURRENT else values.as_ranges(band or ()) or None


def _numbering(value: object) -> str:
    if (word := {"gsm": "GSM", "arfcn": "GSM", "plain": "plain"}.get(values.text(value).lower())) is None:
        raise BadValue(f"{shown(value)} is not a numbering. Type GSM or plain.")
    return word


def _codes(highest: int, value: object) -> tuple[int, ...] | None:
    codes = values.channel_set(value)
    if codes and codes[-1] > highest:
        raise BadValue(f"{shown(value)} goes beyond {highest}. Type a range within 0-{highest}.")
    return codes or None


def _bsic_spelling(value: object) -> str:
    if (word := values.text(value).lower().replace("octal", "digits")) not in ("decimal", "digits"):
        raise BadValue(f"{shown(value)} is not a spelling. Type decimal or digits.")
    return word


def _setting(name: str, default: object, parse: Parser, meaning: str, synonyms: str = "") -> Any:
    return field(default=default, metadata=described(name, parse, meaning, synonyms))


@dataclass(frozen=True)
class Settings:
    """A threshold of None is one that was not stated; infinity is the stated 'none'."""

    threshold: float | None = _setting(
        "threshold",
        None,
        _threshold,
        "The most that co-channel interference may sum to at a cell: a number, a fraction or none.",
    )
    min_ci: float | None = _setting(
        "min C/I",
        None,
        Number(-60, 100, "dB"),
        "The threshold in dB at the cell's edge. From positions and without a band, the default is 12.",
        "minimum C/I",
    )
    path_loss_exponent: float = _setting(
        "path loss exponent", 4.0, Number(1, 10), "Interference falls with this power of distance."
    )
    adjacent_channel_rejection: float = _setting(
        "adjacent channel rejection",
        18.0,
        Number(0, 200, "dB"),
        "From positions, adjacent-channel interference is this many dB below co-channel.",
    )
    minimal_interference: float = _setting(
        "minimal interference", 0.0, Number(0), "Interference values below this count as 0."
    )
    co_cell_separation: int = _setting("co-cell separation", 3, values.separation, "Between the channels of one cell.")
    co_site_separation: int = _setting("co-site separation", 2, values.separation, "Between the cells of one site.")
    neighbour_separation: tuple[int, ...] = _setting(
        "neighbour separation",
        (2, 2, 2, 2),
        _neighbour_separation,
        "From a cell to its neighbour. One number, or four: BCCH→BCCH, BCCH→TCH, TCH→BCCH, TCH→TCH.",
        "neighbor separation, handover separation",
    )
    adjacent_distance: float = _setting(
        "adjacent distance", 0.0, Number(0, unit="km"), "Cells this close get separation 2 (km for lat/lon)."
    )
    blocking: float = _setting("blocking", 0.02, _blocking, "The Erlang B target.", "grade of service, GoS")
    circuits_per_channel: int = _setting(
        "circuits per channel", 1, Whole(1, 64), "Calls that a channel carries at once: 8 for GSM."
    )
    control_circuits: int = _setting(
        "control circuits", 0, Whole(0, 64), "Circuits that each cell spends on signalling."
    )
    demand: int | None = _setting("demand", None, values.demand, "For cells that give no demand, traffic or channels.")
    band: tuple[int, ...] | None = _setting(
        "band",
        None,
        _band,
        "The channels on offer, such as 1-24, 40-62, or current for those in use. Without it, channels start at 1.",
    )
    bcch_band: tuple[int, ...] | None = _setting(
        "BCCH band", None, _band, "The channels that a BCCH may use, or current. Default: the whole band."
    )
    allow_short: bool = _setting(
        "allow short",
        False,
        values.yes_or_no,
        "Whether `check` accepts fewer channels than the demand. The workbook of a traffic plan says yes.",
    )
    numbering: str | None = _setting(
        "numbering", None, _numbering, "GSM for ARFCNs, which have layers, or plain. Default: as the channels look."
    )
    wall_loss: float = _setting(
        "wall loss", 20.0, Number(0, 200, "dB"), "From positions, the dB that the walls of an indoor cell take off."
    )
    ci_target: float = _setting(
        "C/I target", 9.0, Number(-60, 100, "dB"), "A measured C/I under this many dB counts as interference."
    )
    co_site_penalty: float | None = _setting(
        "co-site penalty",
        None,
        Number(0),
        "The cost of each pair of transceivers that breaks that rule. Empty: it must hold.",
    )
    neighbour_penalty: float | None = _setting(
        "neighbour penalty",
        None,
        Number(0),
        "The same for the neighbour separation, times the pair's handovers in both directions if they are given.",
        "neighbor penalty",
    )
    bcch_change_counts: bool = _setting(
        "BCCH change counts",
        False,
        values.yes_or_no,
        "Whether a cell whose BCCH moves to another of its channels has a retune too.",
    )
    pci_range: tuple[int, ...] | None = _setting(
        "PCI range",
        None,
        partial(_codes, 1007),
        "The PCIs on offer. Default: 0-503, or 0-1007 where the cells are plainly NR.",
    )
    pci_modulus: int = _setting(
        "PCI modulus", 3, Whole(2, 30), "PCIs that are equal modulo this interfere, and strong neighbours' may not be."
    )
    rsi_range: tuple[int, ...] | None = _setting(
        "RSI range",
        None,
        partial(_codes, 837),
        "The RSIs on offer; after the last root comes the first. Default: 0-837.",
    )
    rsi_roots: int = _setting("RSI roots", 10, Whole(1, 64), "The roots that a cell takes, from its RSI up.")
    ncc: tuple[int, ...] | None = _setting(
        "NCC", None, partial(_codes, 7), "The NCCs on offer. Default: those in use, else 0-7."
    )
    bsic_spelling: str | None = _setting(
        "BSIC spelling",
        None,
        _bsic_spelling,
        "Whether a BSIC of 21 is decimal, or the digits NCC 2 and BCC 1. Default: as the column shows.",
    )
    code_reuse_distance: float = _setting(
        "code reuse distance", 0.0, Number(0, unit="km"), "Cells this close do not share a code (km for lat/lon)."
    )

    @property
    def states_a_threshold(self) -> bool:
        return self.threshold is not None or self.min_ci is not None

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """With some settings replaced, by name. An empty value brings back the default."""
        parsed: dict[str, Any] = {}
        faults = []
        for name, value in changes.items():
            try:
                setting = setting_named(name)
                parsed[setting.attribute] = setting.default if _is_empty(value) else setting.parse(value)
            except BadValue as error:
                faults.append(f"Setting '{name}': {error}")
        stated = [parsed.get(name) is not None for name in ("threshold", "min_ci")]
        if all(stated):
            faults.append("Settings 'threshold' and 'min C/I' state the same rule. Keep one of them.")
        if faults:
            raise InputError(*faults)
        if any(stated):
            parsed = {"threshold": None, "min_ci": None} | parsed
        return replace(self, **parsed)

    def as_typed(self) -> dict[str, str | float | None]:
        """Every setting by name, in a form that `changed` reads back."""
        typed = {name: getattr(self, setting.attribute) for name, setting in SETTINGS.items()}
        four = self.neighbour_separation
        return typed | {
            "threshold": "none" if self.threshold == math.inf else self.threshold,
            "neighbour separation": four[0] if len(set(four)) == 1 else " ".join(map(str, four)),
            "BCCH change counts": "yes" if self.bcch_change_counts else "no",
            "allow short": "yes" if self.allow_short else "no",
            "band": _typed_band(self.band),
            "BCCH band": _typed_band(self.bcch_band),
            **{name: _typed_band(typed[name]) for name in ("PCI range", "RSI range", "NCC")},
        }


SETTINGS = fields_of(Settings)
OF_CODES = ("PCI range", "PCI modulus", "RSI range", "RSI roots", "NCC", "BSIC spelling", "code reuse distance")


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def setting_named(name: str) -> Field:
    """The setting that `name` means, in any case or spacing. A unit in brackets must be the setting's own."""
    key, unit = values.split_unit(name)
    for setting in SETTINGS.values():
        if key in map(simplified, (setting.name, *setting.synonyms)):
            if unit in ("%", "m", "ft", "mi") or (unit == "db" and setting.name == "threshold"):
                raise BadValue(
                    f"The unit in {shown(name)} is not read. Remove it, and give a share as 2% or 0.02, a distance in "
                    "the unit of the positions (km for lat/lon), and dB as 'min C/I'."
                )
            return setting
    raise BadValue(f"There is no setting {shown(name)}. {suggest(name, SETTINGS)}")
