"""What the codes of LTE and NR look like, with the PRACH settings that go with them."""

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.io.reading.evidence.antennas import are_azimuths
from pyomo_cell.io.reading.evidence.base import HALF, MOST, NEARLY_ALL, Evidence
from pyomo_cell.io.reading.survey import Survey, share
from pyomo_cell.network import prach

_HIGHEST_PCI = 1007
_HIGHEST_RSI = 837
_MANY_CODES = 8  # different values
_HIGHEST_SECTOR_NUMBER = 9
# A network with this many PCIs uses some near the end of its range, which is 503 in LTE and 1007 in NR.
_PCIS_OF_A_LARGE_NETWORK = 60
_END_OF_LTE_PCIS = (450, 503)
_END_OF_NR_PCIS = 900
_MOST_EVEN_PCIS = 0.8  # Azimuths and other round numbers are nearly all even.
_FEWEST_PAIRS_FOR_MODULO_3 = 6  # Fewer may well differ by chance.
_LOWEST_TOP_RSI = 16  # Smaller numbers are more likely tilts or sectors.
_ROOTS_OF_A_CELL = range(2, 65)
_SHARE_IN_STEP = 0.8


def is_for_codes(survey: Survey) -> bool:
    """Whether the rows are LTE's or NR's, so that a column of frequencies is their carrier."""
    if stated := survey.columns_of("technology"):
        technologies = set(survey.table.quietly(stated[0], kinds.technology))
        return "GSM" not in technologies and bool(technologies & {"LTE", "NR"})
    if survey.columns_of("BCCH"):
        return False
    return any(share(survey[c].filled) > HALF for c in survey.columns_of("PCI", "RSI", "SSS"))


def _counts_the_rows(survey: Survey, c: int) -> bool:
    numbers = survey[c].given
    return share(np.diff(numbers) == 1) >= NEARLY_ALL and numbers[0] <= 1


def could_be_codes(survey: Survey, c: int, highest: int) -> bool:
    """Many different whole numbers in their range, which mostly differ on a site."""
    if not survey[c].is_whole_within(0, highest) or _counts_the_rows(survey, c):
        return False
    if not _are_as_varied_as_codes(survey, c):
        return False
    one, other = survey.on_a_site(c)
    return not len(one) or share(one != other) >= MOST


def _are_as_varied_as_codes(survey: Survey, c: int) -> bool:
    column = survey[c]
    if len(column.words) >= _MANY_CODES:
        return True
    # A short sheet cannot show many values. Most of its rows must differ, and by more than sectors' numbers do.
    return len(column.words) > HALF * len(survey.table) and column.given.max() > _HIGHEST_SECTOR_NUMBER


def _gaps(pairs: Floats) -> Floats | None:
    """Between the values that differ. None if too few do, since the codes of a site mostly must."""
    one, other = pairs
    gaps = np.abs(one - other)[one != other]
    if len(gaps) < max(2, HALF * len(one)):
        return None
    return np.asarray(gaps)


def _are_pcis(survey: Survey, c: int) -> bool:
    """Close together or different modulo 3 on a site; or in a large network, spread up to the end of a range."""
    column = survey[c]
    if not column.is_whole_within(0, _HIGHEST_PCI) or _counts_the_rows(survey, c):
        return False
    if column.given.max() < _HIGHEST_SECTOR_NUMBER:
        return False
    if len(column.words) >= _PCIS_OF_A_LARGE_NETWORK and _is_near_the_last_pci(column.given.max()):
        return share(column.given % 2 == 0) < _MOST_EVEN_PCIS
    gaps = _gaps(_likely_on_a_site(survey, c))
    if gaps is None:
        return False
    are_in_one_group = share(gaps <= 2) >= HALF
    return are_in_one_group or _differ_modulo_3(gaps)


def _likely_on_a_site(survey: Survey, c: int) -> Floats:
    """Where no sites are known, consecutive rows are mostly of one."""
    if survey.site_pairs.size:
        return survey.on_a_site(c)
    numbers = survey[c].given
    return np.array([numbers[:-1], numbers[1:]])


def _is_near_the_last_pci(number: float) -> bool:
    lowest, highest = _END_OF_LTE_PCIS
    return lowest <= number <= highest or number >= _END_OF_NR_PCIS


def _differ_modulo_3(gaps: Floats) -> bool:
    """Numbers in steps of 5 or 10 often do so too, and are no PCIs."""
    if len(gaps) < _FEWEST_PAIRS_FOR_MODULO_3 or share(gaps % 5 == 0) >= NEARLY_ALL:
        return False
    return share(gaps % 3 != 0) >= NEARLY_ALL


def _are_rsis(survey: Survey, c: int) -> bool:
    """In steps of the roots that a cell takes."""
    column = survey[c]
    if not column.is_whole_within(0, _HIGHEST_RSI) or len(column.words) < 3 or column.given.max() < _LOWEST_TOP_RSI:
        return False
    gaps = _gaps(survey.on_a_site(c))
    if gaps is None or are_azimuths(survey, c):
        return False
    steps = gaps.astype(np.int64)
    return any(roots in steps and share(steps % roots == 0) >= _SHARE_IN_STEP for roots in _ROOTS_OF_A_CELL)


def _may_be_part_of_the_pci(survey: Survey, c: int) -> bool:
    """The SSS and the PSS are read only together, and only in place of a PCI."""
    if survey.columns_of("PCI"):
        return False
    return _has_values_for(survey, "SSS") and _has_values_for(survey, "PSS")


def _has_values_for(survey: Survey, name: str) -> bool:
    return any(survey[c].words for c, _ in survey.table.header.matching(vocabulary.OF_CELLS[name]))


def _are_prach_lengths(survey: Survey, c: int) -> bool:
    return survey.table.fit(c, prach.sequence_length) == 1 and bool(survey.columns_of("RSI"))


def _are_high_speeds(survey: Survey, c: int) -> bool:
    if not survey.header_holds(c, "speed|restrict|高速|高铁") or survey.table.fit(c, prach.is_high_speed) < 1:
        return False
    return any(survey.table.quietly(c, prach.is_high_speed))


OF_CODES = {
    "PCI": Evidence("PCIs", is_plain=_are_pcis),
    "RSI": Evidence("RSIs", is_plain=_are_rsis),
    "SSS": Evidence(is_possible=_may_be_part_of_the_pci),
    "PSS": Evidence(is_possible=_may_be_part_of_the_pci),
    "PRACH length": Evidence("PRACH lengths", is_plain=_are_prach_lengths),
    "high speed": Evidence("a mark of high speed", is_plain=_are_high_speeds),
}
