"""A carrier is a frequency, however it is numbered: as an EARFCN, an NR-ARFCN, a GSCN, or in MHz.

The band tables of TS 36.101 and TS 38.104 come from the package nrarfcn.
"""

import re
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import nrarfcn

from pyomo_cell.network import values
from pyomo_cell.network.cell import Cell

LOWEST_NR_ARFCN = 120_000
"""That of 600 MHz. No EARFCN of a downlink is as high."""

_MOST_NUMBERS_TRIED = 50  # A network has few carriers, so more would tell no more of their unit.
_LTE_TDD_BANDS = range(33, 55)
# These TDD bands lie over much-used FDD bands, so a frequency alone is not taken to be in them.
_OVERLAID_TDD_BANDS = {35, 36, 37, 44}


@dataclass(frozen=True)
class Unit:
    """One way to number carriers."""

    name: str
    technology: str | None
    usual: tuple[tuple[int, int], ...]
    """The ranges in which the numbers of downlinks lie."""
    to_megahertz: Callable[[float], float]

    def megahertz(self, number: float) -> float | None:
        with suppress(ValueError):
            return self.to_megahertz(number)
        return None

    def is_usual(self, number: float) -> bool:
        is_in_range = any(lowest <= number <= highest for lowest, highest in self.usual)
        return is_in_range and self.megahertz(number) is not None


def _whole(number: float) -> int:
    if not number.is_integer():
        raise ValueError("A channel number is whole.")
    return int(number)


def _of_earfcn(number: float) -> float:
    return float(nrarfcn.get_frequency_by_lte_earfcn(_whole(number)))


def _of_nr_arfcn(number: float) -> float:
    return float(nrarfcn.get_frequency(_whole(number)))


def _of_gscn(number: float) -> float:
    return float(nrarfcn.get_frequency_by_gscn(_whole(number)))


def _of_megahertz(number: float) -> float:
    if not 300 <= number <= 71_000:
        raise ValueError("No cellular band is there.")
    return number


def _of_kilohertz(number: float) -> float:
    return _of_megahertz(number / 1000)


# No carrier is centred below EARFCN 25, so 1, 2 and 3 are only labels.
EARFCN = Unit("EARFCN", "LTE", ((25, 17_999), (36_000, 75_000)), _of_earfcn)
NR_ARFCN = Unit("NR-ARFCN", "NR", ((LOWEST_NR_ARFCN, 3_279_165),), _of_nr_arfcn)
GSCN = Unit("GSCN", "NR", ((1_500, 2_400), (3_500, 9_000), (22_256, 26_639)), _of_gscn)
MEGAHERTZ = Unit("MHz", None, ((400, 1_000), (1_400, 2_700), (3_300, 5_000)), _of_megahertz)
KILOHERTZ = Unit("kHz", None, (), _of_kilohertz)


class Carrier(str):
    """A carrier as it was typed, with the unit of its column. `unit` is None where that could not be told."""

    unit: Unit | None = None

    @classmethod
    def of(cls, typed: str, unit: Unit | None) -> "Carrier":
        carrier = cls(typed)
        carrier.unit = unit
        return carrier


def _number(typed: str) -> float | None:
    with suppress(ValueError):
        return values.number(re.sub(r"(?i)\s*mhz$", "", typed))
    return None


def in_their_units(typed: Collection[str], named: list[Unit], technology: str | None) -> dict[str, Carrier]:
    """The different carriers of one column, each with its unit.

    NR-ARFCNs can be told at sight, and may stand beside others. All the others have one unit. `named` are the units
    that the header speaks of, the surest first, and `technology` is that of the cells, if it is known.
    """
    numbers = {word: number for word in typed if (number := _number(word)) is not None}
    nr_arfcns = {word: n for word, n in numbers.items() if NR_ARFCN.is_usual(n) and KILOHERTZ not in named}
    others = {word: number for word, number in numbers.items() if word not in nr_arfcns}
    if any(word.lower().endswith("mhz") for word in others):
        named = [MEGAHERTZ]
    unit = _unit_of(list(others.values())[:_MOST_NUMBERS_TRIED], named, technology, nr_arfcns.values())
    units = dict.fromkeys(others, unit) | dict.fromkeys(nr_arfcns, NR_ARFCN)
    return {word: Carrier.of(word, units.get(word)) for word in typed}


def _unit_of(
    numbers: list[float], named: list[Unit], technology: str | None, nr_arfcns: Collection[float]
) -> Unit | None:
    """Several units may fit: 1850 is an EARFCN, a GSCN and a frequency in MHz."""
    for unit in named:
        if all(unit.megahertz(number) is not None for number in numbers):
            return unit
    fitting = [unit for unit in (EARFCN, GSCN, MEGAHERTZ) if all(map(unit.is_usual, numbers))]
    if technology is not None:
        fitting = [unit for unit in fitting if unit.technology in (technology, None)] or fitting
    if len(fitting) == 1:
        return fitting[0]
    if not nr_arfcns:
        return None
    of_nr = {NR_ARFCN.megahertz(number) for number in nr_arfcns}
    if GSCN in fitting and any(GSCN.megahertz(number) in of_nr for number in numbers):
        return GSCN
    return EARFCN if EARFCN in fitting else None


def _unit_of_its_carrier(cell: Cell) -> Unit | None:
    if isinstance(cell.carrier, Carrier):
        return cell.carrier.unit
    return _unit_by_itself(str(cell.carrier), cell.technology)


@lru_cache(maxsize=1_000)
def _unit_by_itself(typed: str, technology: str | None) -> Unit | None:
    """For a cell that was made in Python, and so has no column."""
    return in_their_units([typed], [], technology)[typed].unit


@lru_cache(maxsize=1_000)
def _megahertz(typed: str, unit: Unit | None) -> float | None:
    number = _number(typed)
    if unit is None or number is None:
        return None
    return unit.megahertz(number)


def technology_of(cell: Cell) -> str | None:
    """As stated, or else as the numbering of its carrier implies."""
    unit = _unit_of_its_carrier(cell)
    if cell.technology is None and unit is not None:
        return unit.technology
    return cell.technology


def frequency_key(cell: Cell) -> Hashable:
    """Equal for cells on one frequency, however it is numbered, and None for a cell without a carrier.

    LTE and NR may share a frequency, but do not hear each other's codes, so their keys differ. A carrier that is
    only a label, such as F1, is compared as it was typed.
    """
    if cell.carrier is None:
        return None
    megahertz = _megahertz(cell.carrier, _unit_of_its_carrier(cell))
    if megahertz is None:
        return str(cell.carrier)
    kilohertz = round(1000 * megahertz)
    return kilohertz, technology_of(cell) == "NR"


def lte_duplex_mode(cell: Cell) -> str | None:
    """FDD or TDD, if the cell is surely one of LTE and its carrier leaves no doubt."""
    if cell.carrier is None or technology_of(cell) != "LTE":
        return None
    return _lte_duplex_mode(cell.carrier, _unit_of_its_carrier(cell))


@lru_cache(maxsize=1_000)
def _lte_duplex_mode(typed: str, unit: Unit | None) -> str | None:
    modes = {"TDD" if band in _LTE_TDD_BANDS else "FDD" for band in _lte_bands(typed, unit)}
    return modes.pop() if len(modes) == 1 else None


def _lte_bands(typed: str, unit: Unit | None) -> set[int]:
    megahertz = _megahertz(typed, unit)
    if megahertz is None:
        return set()
    if unit == EARFCN:
        name = nrarfcn.get_band_by_lte_earfcn(int(values.number(typed)))
        return {int(name.removeprefix("B"))}
    with suppress(ValueError):
        names = nrarfcn.get_lte_bands_by_frequency(megahertz)
        return {int(name.removeprefix("B")) for name in names} - _OVERLAID_TDD_BANDS
    return set()
