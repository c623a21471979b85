"""The rules and constants that hold for a whole network: the Settings sheet."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pyomo_cell.core.errors import BadValue, InputError, suggest
from pyomo_cell.network import hopping as hops
from pyomo_cell.network import prach, values
from pyomo_cell.network.fields import Field, described, fields_of
from pyomo_cell.network.values import Number, Parser, Whole, shown, simplified


def _threshold(value: object) -> float:
    if value == math.inf or values.text(value).lower() in ("none", "off"):
        return math.inf
    return Number(0)(value)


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


CURRENT = "current"
CAN_BE_CURRENT = (
    "band",
    "BCCH band",
    "hopping band",
    "co-cell separation",
    "co-site separation",
    "neighbour separation",
    "RSI roots",
    "PCI range",
    "RSI range",
)
"""The settings that can be learnt from today's plan, in the order in which they are."""
CONVENTIONS = ("PCI by site", "PCI by sector", "PCI clockwise")

Moduli = tuple[tuple[int, float], ...]


def _band(value: object) -> tuple[int, ...] | None:
    return values.channel_set(value) or None


def _convention(value: object) -> str:
    try:
        return CURRENT if is_current(value) else "yes" if values.yes_or_no(value) else "no"
    except BadValue:
        raise BadValue(f"{shown(value)} is not a choice.", fix="Type yes, no or current.") from None


def is_current(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == CURRENT


def _moduli(value: object) -> int | Moduli:
    """One plain modulus stays a number."""
    if isinstance(value, list | tuple):
        value = " ".join(":".join(map(str, item)) if isinstance(item, tuple) else str(item) for item in value)
    parts = [item.partition(":") for item in re.findall(r"[^\s,;]+", re.sub(r"\s*:\s*", ":", values.text(value)))]
    found = {Whole(2, 30)(modulus): Number(0)(weight) if weight else 1.0 for modulus, _, weight in parts}
    if not found or len(found) < len(parts):
        raise BadValue(
            f"{shown(value)} is not a list of different moduli.", fix="Type such as '3', '3, 30' or '3, 4:0.5'."
        )
    return next(iter(found)) if list(found.values()) == [1] else tuple(sorted(found.items()))


def _numbering(value: object) -> str:
    if (word := {"gsm": "GSM", "arfcn": "GSM", "plain": "plain"}.get(values.text(value).lower())) is None:
        raise BadValue(f"{shown(value)} is not a numbering.", fix="Type GSM or plain.")
    return word


def _bsic_spelling(value: object) -> str:
    if (word := values.text(value).lower().replace("octal", "digits")) not in ("decimal", "digits"):
        raise BadValue(f"{shown(value)} is not a spelling.", fix="Type decimal or digits.")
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
    stray_channels: tuple[int, ...] | None = _setting(
        "stray channels",
        None,
        _band,
        "Channels outside the band that a cell may keep if it has them today. `band=current` fills this in.",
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
    hopping: str = _setting(
        "hopping", hops.NO_HOPPING, hops.mode, "none, baseband or synthesised, for the cells that give no mode."
    )
    list_length: int | None = _setting(
        "list length", None, Whole(1, hops.LONGEST_LIST), "The channels in a synthesised list. Default: today's."
    )
    hopping_lists: str | None = _setting(
        "hopping lists",
        None,
        hops.sharing,
        "cell or site for a list for each, or current to keep today's. Default: as today's are shared, else cell.",
    )
    hopping_band: tuple[int, ...] | None = _setting(
        "hopping band",
        None,
        _band,
        "The channels for synthesised lists, or current. Default: the band less the BCCH band.",
    )
    hopping_separation: int = _setting(
        "hopping separation",
        2,
        values.separation,
        "In every frame, between a synthesised transceiver and any other of its site.",
    )
    tch_load: float = _setting(
        "TCH load", 1.0, Number(0, 1), "The share of the time that a TCH is on the air. A BCCH always is."
    )
    pci_range: tuple[int, ...] | None = _setting(
        "PCI range",
        None,
        partial(values.code_set, 1007),
        "The PCIs on offer. Default: 0-503, or 0-1007 for cells that are plainly NR. LTE always ends at 503.",
    )
    pci_modulus: int | tuple[tuple[int, float], ...] = _setting(
        "PCI modulus",
        3,
        _moduli,
        "PCIs that are equal modulo this interfere, and a site's may not be. It may be a list with weights: 3, 4:0.5.",
    )
    pci_by_site: str = _setting(
        "PCI by site", CURRENT, _convention, "The two or three cells of a site and carrier share a group, PCI div 3."
    )
    pci_by_sector: str = _setting(
        "PCI by sector", CURRENT, _convention, "A site's cells with one azimuth, on different carriers, share a PCI."
    )
    pci_clockwise: str = _setting(
        "PCI clockwise", CURRENT, _convention, "A site's three sectors have 0, 1 and 2 modulo 3, clockwise from north."
    )
    rsi_range: tuple[int, ...] | None = _setting(
        "RSI range",
        None,
        partial(values.code_set, 837),
        "The roots on offer. All of a cell's must be among them. Default: 0-837.",
    )
    rsi_roots: int = _setting(
        "RSI roots", 10, Whole(1, 64), "The roots that a cell takes, if its own columns do not say."
    )
    prach_length: int = _setting("PRACH length", prach.LONG, prach.sequence_length, "839, or 139 for short sequences.")
    high_speed: bool = _setting("high speed", False, prach.is_high_speed, "Yes: the restricted set of type A.")
    ncc: tuple[int, ...] | None = _setting(
        "NCC", None, partial(values.code_set, 7), "The NCCs on offer. Default: those in use, else 0-7."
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
    awaited: frozenset[str] = frozenset()
    """The settings that are to be today's, until a Network finds their values."""

    @property
    def moduli(self) -> Moduli:
        """Each PCI modulus with its weight."""
        return ((self.pci_modulus, 1.0),) if isinstance(self.pci_modulus, int) else self.pci_modulus

    @property
    def states_a_threshold(self) -> bool:
        return self.threshold is not None or self.min_ci is not None

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        """With some settings replaced, by name. An empty value brings back the default."""
        parsed: dict[str, Any] = {}
        faults, awaited = [], set(self.awaited)
        for name, value in changes.items():
            try:
                setting = setting_named(name)
                awaited.discard(setting.name)
                if setting.name in CAN_BE_CURRENT and is_current(value):
                    awaited.add(setting.name)
                    value = None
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
        if "band" in parsed:
            parsed.setdefault("stray_channels", None)
        return replace(self, **parsed, awaited=frozenset(awaited))

    def as_typed(self) -> dict[str, str | float | None]:
        """Every setting by name, in a form that `changed` reads back."""
        typed = {name: getattr(self, setting.attribute) for name, setting in SETTINGS.items()}
        four = self.neighbour_separation
        return typed | {
            "threshold": "none" if self.threshold == math.inf else self.threshold,
            "neighbour separation": four[0] if len(set(four)) == 1 else " ".join(map(str, four)),
            "BCCH change counts": "yes" if self.bcch_change_counts else "no",
            "allow short": "yes" if self.allow_short else "no",
            "high speed": "yes" if self.high_speed else "no",
            "PCI modulus": self.pci_modulus
            if isinstance(self.pci_modulus, int)
            else ", ".join(f"{modulus}:{weight:g}".removesuffix(":1") for modulus, weight in self.moduli),
            **{name: values.as_ranges(typed[name] or ()) or None for name in _RANGES},
            **dict.fromkeys(self.awaited, CURRENT),
        }


SETTINGS = fields_of(Settings)
_RANGES = ("band", "BCCH band", "hopping band", "stray channels", "PCI range", "RSI range", "NCC")


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def setting_named(name: str) -> Field:
    """The setting that `name` means, in any case or spacing. A unit in brackets must be the setting's own."""
    key, unit = values.split_unit(name)
    for setting in SETTINGS.values():
        if key in map(simplified, (setting.name, *setting.synonyms)):
            if unit in ("%", "m", "ft", "mi") or (unit == "db" and setting.name == "threshold"):
                raise BadValue(
                    f"The unit in {shown(name)} is not read.",
                    fix="Remove it, and give a share as 2% or 0.02, a distance in the unit of the positions (km for "
                    "lat/lon), and dB as 'min C/I'.",
                )
            return setting
    raise BadValue(f"There is no setting {shown(name)}.", fix=suggest(name, SETTINGS))
