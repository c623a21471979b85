"""The columns and the settings of identity codes: PCIs, PRACH roots and BSICs."""

import re
from dataclasses import dataclass
from functools import partial

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import prach, values
from pyomo_cell.network.fields import column, setting
from pyomo_cell.network.values import CURRENT, Number, Whole, is_current, shown

PCI_CONVENTIONS = ("PCI by site", "PCI by sector", "PCI clockwise")
RSI_CONVENTIONS = ("RSI by site",)

Moduli = tuple[tuple[int, float], ...]
"""Each modulus with its weight."""


def _carrier(value: object) -> str:
    """Carriers are compared as text, so 38400, 38400.0 and 38,400 must come out alike."""
    word = values.text(value)
    is_grouped = re.fullmatch(r"\d{1,3}([,. ]\d{3})+", word)
    return re.sub(r"\D", "", word) if is_grouped else re.sub(r"^(\d+)[.,]0+$", r"\1", word)


def _convention(value: object) -> str:
    if is_current(value):
        return CURRENT
    try:
        return values.as_yes_or_no(values.yes_or_no(value))
    except BadValue:
        raise BadValue(f"{shown(value)} is not a choice.", fix="Type yes, no or current.") from None


def _moduli(value: object) -> int | Moduli:
    """One plain modulus stays a number."""
    if isinstance(value, list | tuple):
        value = " ".join(":".join(map(str, item)) if isinstance(item, tuple) else str(item) for item in value)
    items = re.findall(r"[^\s,;]+", re.sub(r"\s*:\s*", ":", values.text(value)))
    weights = {}
    for item in items:
        modulus, _, weight = item.partition(":")
        weights[Whole(2, 30)(modulus)] = Number(0)(weight or 1)
    if not weights or len(weights) < len(items):
        raise BadValue(
            f"{shown(value)} is not a list of different moduli.", fix="Type such as '3', '3, 30' or '3, 4:0.5'."
        )
    if list(weights.values()) == [1]:
        return next(iter(weights))
    return tuple(sorted(weights.items()))


def _as_moduli(moduli: int | Moduli) -> int | str:
    if isinstance(moduli, int):
        return moduli
    return ", ".join(f"{modulus}:{weight:g}".removesuffix(":1") for modulus, weight in moduli)


def _bsic_spelling(value: object) -> str:
    if (word := values.text(value).lower().replace("octal", "digits")) not in ("decimal", "digits"):
        raise BadValue(f"{shown(value)} is not a spelling.", fix="Type decimal or digits.")
    return word


@dataclass(frozen=True)
class CodeFields:
    """A cell's carrier, its codes, and what its PRACH roots follow from."""

    carrier: str | None = column(
        "carrier",
        _carrier,
        "The EARFCN, or for NR the SSB frequency. Only cells on one carrier clash in PCI or RSI. Default: all on one.",
        "EARFCN, NR-ARFCN",
    )
    pci: int | None = column("PCI", Whole(0, 1007), "Today's physical cell identity.", "physical cell id")
    rsi: int | None = column("RSI", Whole(0, 837), "Today's first PRACH root sequence.", "root sequence index")
    ncc: int | None = column("NCC", Whole(0, 7), "The network colour code of today's BSIC.")
    bcc: int | None = column("BCC", Whole(0, 7), "Its base station colour code.")
    pci_range: tuple[int, ...] | None = column(
        "PCI range", partial(values.code_set, 1007), "The cell's own pool, in place of the setting.", "PCI pool"
    )
    rsi_range: tuple[int, ...] | None = column(
        "RSI range", partial(values.code_set, 837), "The same for its roots.", "RSI pool"
    )
    rsi_roots: int | None = column("RSI roots", Whole(1, 64), "The roots that the cell takes, from its RSI up.")
    zero_correlation_zone: int | None = column(
        "zero correlation zone",
        Whole(0, 15),
        "Its zeroCorrelationZoneConfig, which gives the roots if `RSI roots` is empty.",
        "zeroCorrelationZoneConfig, prachCS, ZCZC, ZCZ",
    )
    cell_range: float | None = column(
        "cell range",
        prach.cell_range,
        "In km, or above 120 in metres. For long sequences, it gives the roots if both of those are empty.",
        "cell radius",
        guessed=True,
    )
    prach_length: int | None = column(
        "PRACH length", prach.sequence_length, "839 or 139. Default: the setting.", "PRACH sequence length"
    )
    high_speed: bool | None = column(
        "high speed",
        prach.is_high_speed,
        "Yes: the restricted set of type A. Default: the setting.",
        "high speed flag, prachHsFlag, restrictedSetConfig",
    )

    @property
    def bsic(self) -> int | None:
        return None if self.ncc is None or self.bcc is None else 8 * self.ncc + self.bcc

    @property
    def states_its_roots(self) -> bool:
        return not (self.rsi_roots is None and self.zero_correlation_zone is None and self.cell_range is None)


@dataclass(frozen=True)
class CodeSettings:
    """The codes on offer, and the conventions that they keep."""

    pci_range: tuple[int, ...] | None = setting(
        "PCI range",
        None,
        partial(values.code_set, 1007),
        "The PCIs on offer. Default: 0-503, or 0-1007 for cells that are plainly NR. LTE always ends at 503.",
        spell=values.as_band,
    )
    pci_modulus: int | tuple[tuple[int, float], ...] = setting(
        "PCI modulus",
        3,
        _moduli,
        "PCIs that are equal modulo this interfere, and a site's may not be. It may be a list with weights: 3, 4:0.5.",
        spell=_as_moduli,
    )
    pci_by_site: str = setting(
        "PCI by site", CURRENT, _convention, "The two or three cells of a site and carrier share a group, PCI div 3."
    )
    pci_by_sector: str = setting(
        "PCI by sector", CURRENT, _convention, "A site's cells with one azimuth, on different carriers, share a PCI."
    )
    pci_clockwise: str = setting(
        "PCI clockwise", CURRENT, _convention, "A site's three sectors have 0, 1 and 2 modulo 3, clockwise from north."
    )
    rsi_range: tuple[int, ...] | None = setting(
        "RSI range",
        None,
        partial(values.code_set, 837),
        "The roots on offer. All of a cell's must be among them. Default: 0-837.",
        spell=values.as_band,
    )
    rsi_roots: int = setting(
        "RSI roots", 10, Whole(1, 64), "The roots that a cell takes, if its own columns do not say."
    )
    rsi_by_site: str = setting(
        "RSI by site",
        CURRENT,
        _convention,
        "The two to four cells of a site and carrier take consecutive blocks of roots.",
    )
    prach_length: int = setting("PRACH length", prach.LONG, prach.sequence_length, "839, or 139 for short sequences.")
    high_speed: bool = setting(
        "high speed", False, prach.is_high_speed, "Yes: the restricted set of type A.", spell=values.as_yes_or_no
    )
    ncc: tuple[int, ...] | None = setting(
        "NCC",
        None,
        partial(values.code_set, 7),
        "The NCCs on offer. Default: those in use, else 0-7.",
        spell=values.as_band,
    )
    bsic_spelling: str | None = setting(
        "BSIC spelling",
        None,
        _bsic_spelling,
        "Whether a BSIC of 21 is decimal, or the digits NCC 2 and BCC 1. Default: as the column shows.",
    )
    code_reuse_distance: float = setting(
        "code reuse distance", 0.0, Number(0, unit="km"), "Cells this close do not share a code (km for lat/lon)."
    )

    @property
    def moduli(self) -> Moduli:
        """Each PCI modulus with its weight."""
        return ((self.pci_modulus, 1.0),) if isinstance(self.pci_modulus, int) else self.pci_modulus
