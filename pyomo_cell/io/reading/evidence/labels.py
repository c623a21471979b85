"""What the columns look like that sort cells with a few words: status, band, technology and the like."""

import re

import numpy as np

from pyomo_cell.io.reading import kinds
from pyomo_cell.io.reading.evidence.base import HALF, NEARLY_ALL, Evidence
from pyomo_cell.io.reading.evidence.codes import is_for_codes
from pyomo_cell.io.reading.survey import BLANK, CHANNEL_COLUMNS, Survey
from pyomo_cell.network import values
from pyomo_cell.network.layers import layer_name

_MOST_STATUSES = 50  # Some exports add a reason or a date to each.
_MOST_LABELS = 12
# In letters. A longer value is a remark that happens to hold such a word.
_LONGEST_BAND = 16
_LONGEST_SITE_TYPE = 8
_LONGEST_TECHNOLOGY = 6


def _says_what_is_on_air(survey: Survey, c: int) -> bool:
    """Only if the rows that it calls off the air have no channels, or it says 'on air'."""
    table = survey.table
    words = survey[c].some_words
    if len(words) > _MOST_STATUSES or table.fit(c, kinds.status_in_words) <= HALF:
        return False
    is_off = np.array([found in (kinds.OFF_AIR, kinds.PLANNED) for found in table.quietly(c, kinds.status_in_words)])
    if not is_off.any():
        return False
    if any(re.search(r"on.?air|in.?service", word, re.IGNORECASE) for word in words):
        return True
    on_a_channel = np.array([bool(own) for own in survey.channels])
    return bool(on_a_channel.any() and not (is_off & on_a_channel).any())


def _meanings_in(survey: Survey, c: int, parse: values.Parser, longest: int) -> set[object]:
    """What a column of a few short words says. Any other column says nothing."""
    words = survey[c].some_words
    if len(words) > _MOST_LABELS or any(len(word) > longest for word in words):
        return set()
    if survey.table.fit(c, parse) < NEARLY_ALL:
        return set()
    return set(survey.table.quietly(c, parse)) - {None}


def _are_bands(survey: Survey, c: int) -> bool:
    """They matter only where some cell has no channels to show its band."""
    return len(_meanings_in(survey, c, layer_name, _LONGEST_BAND)) > 1 and not all(survey.channels)


def _are_indoor_and_outdoor(survey: Survey, c: int) -> bool:
    """In words, since yes and no could answer anything."""
    has_both = len(_meanings_in(survey, c, values.is_indoor, _LONGEST_SITE_TYPE)) == 2
    return has_both and not survey.table.fit(c, values.yes_or_no)


def _are_technologies(survey: Survey, c: int) -> bool:
    return len(_meanings_in(survey, c, kinds.technology, _LONGEST_TECHNOLOGY)) > 1


def _are_yes_or_blank(survey: Survey, c: int) -> bool:
    has_a_plan = bool(survey.columns_of(*CHANNEL_COLUMNS, "PCI", "RSI"))
    return has_a_plan and survey[c].share_of_words(values.is_yes) == 1 and BLANK in survey[c].groups


OF_LABELS = {
    "frozen": Evidence("frozen cells", is_plain=_are_yes_or_blank),
    "layer": Evidence("a band", is_possible=lambda survey, c: not is_for_codes(survey), is_plain=_are_bands),
    "indoor": Evidence("indoor and outdoor cells", is_plain=_are_indoor_and_outdoor),
    "status": Evidence("a status", is_plain=_says_what_is_on_air, speaks_for_itself=True),
    "technology": Evidence("technologies", is_plain=_are_technologies),
}
