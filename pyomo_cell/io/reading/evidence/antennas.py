"""What positions, azimuths and beamwidths look like."""

import re

import numpy as np

from pyomo_cell.core.errors import BadValue
from pyomo_cell.io.reading.evidence.base import HALF, MOST, NEARLY_ALL, Evidence, Merit
from pyomo_cell.io.reading.survey import Survey, share
from pyomo_cell.network.degrees import Degrees

_ANY_SIZE = 10**12
# A network's positions span few degrees, and little against their own size. A measurement's values vary more.
_WIDEST_SPAN_DEGREES = 30
_WIDEST_SPAN_BY_SIZE = 0.3
_SPAN_OF_A_TOWN_DEGREES = 0.1  # which is allowed even on the equator
_LEAST_SPREAD_OF_AZIMUTHS = 100
_LEAST_ANGLE_BETWEEN_SECTORS = 60  # as on a site of six
_AZIMUTH_STEP = 5
_FEWEST_LONE_AZIMUTHS = 4  # different values, where no site has two cells
_DEFAULT_BEAMWIDTH = 65


def _has_decimals(survey: Survey, c: int) -> bool:
    return not survey[c].is_whole_within(-_ANY_SIZE, _ANY_SIZE)


def _is_as_fine_as_a_position(word: str) -> bool:
    return bool(re.search(r"\d[.,]\d{3}|°", word))


def _are_degrees(survey: Survey, c: int) -> bool:
    """Several decimals, all within a small part of the globe."""
    column = survey[c]
    if column.share_of_words(_is_as_fine_as_a_position) < HALF or len(column.words) < 2:
        return False
    parse = Degrees(-180, 180, hemispheres="NS")
    try:
        degrees = [parse(re.sub("(?i)[ew]", "", word)) for word in column.some_words]
    except BadValue:
        return False
    lowest, highest = np.percentile(degrees, [5, 95])
    widest = max(_WIDEST_SPAN_BY_SIZE * abs(np.median(degrees)), _SPAN_OF_A_TOWN_DEGREES)
    return bool(highest - lowest < min(widest, _WIDEST_SPAN_DEGREES))


def are_azimuths(survey: Survey, c: int) -> bool:
    """Round the compass, mostly in steps of 5°, and far apart on a site."""
    column = survey[c]
    if survey.places is None or not column.is_within(-1, 360):
        return False
    if np.ptp(column.given) < _LEAST_SPREAD_OF_AZIMUTHS:
        return False
    are_round = share(column.given % _AZIMUTH_STEP == 0) >= MOST
    one, other = survey.on_a_site(c)
    if len(one) < 2:
        return are_round and len(column.words) >= _FEWEST_LONE_AZIMUTHS and column.given.max() > 180
    angles = np.abs((one - other + 180) % 360 - 180)[one != other]
    if len(angles) < 2:
        return False
    needed = MOST if are_round else NEARLY_ALL
    return share(angles >= _LEAST_ANGLE_BETWEEN_SECTORS) >= needed


def _are_beamwidths(survey: Survey, c: int) -> bool:
    """Most sector antennas have about 65°, or 90°. A column with nothing but our default would add nothing."""
    if not survey.columns_of("azimuth") or not survey[c].is_whole_within(10, 360):
        return False
    widths = survey[c].given
    if (widths == _DEFAULT_BEAMWIDTH).all():
        return False
    is_about_65 = (widths >= 58) & (widths <= 70)
    return share(is_about_65 | (widths == 90)) >= MOST


def _is_of_the_cell(survey: Survey, c: int) -> int:
    says_cell = survey.header_holds(c, "cell|sector|小区")
    says_site = survey.header_holds(c, "site|bts|station|nodeb|基站")
    return says_cell - says_site


_OF_THE_CELL = Merit(_is_of_the_cell, "it is the site's, not the cell's")
_DEGREES = Evidence(
    "positions", suits=_has_decimals, unsuited="it has no decimals", is_plain=_are_degrees, merits=(_OF_THE_CELL,)
)

OF_ANTENNAS = {
    "lat": _DEGREES,
    "lon": _DEGREES,
    "x": Evidence(merits=(_OF_THE_CELL,)),
    "y": Evidence(merits=(_OF_THE_CELL,)),
    "azimuth": Evidence("azimuths", is_plain=are_azimuths),
    "beamwidth": Evidence("beamwidths", is_plain=_are_beamwidths),
}
