"""What the numbers in a table of pairs look like."""

from pyomo_cell.io.reading.evidence.base import NEARLY_ALL, Evidence
from pyomo_cell.io.reading.survey import Survey, share

_WIDEST_DEVIATION_DB = 30
_SHARE_OF_SOUND_DEVIATIONS = 0.98
_LEAST_MEDIAN_DEVIATION_DB = 1  # Smaller numbers are more likely probabilities.
_LEAST_MEDIAN_COUNT = 30  # Smaller numbers may be levels in dB, ranks or priorities.
_HIGHEST_COUNT = 10**9


def _are_adjacent_terms(survey: Survey, c: int) -> bool:
    """No larger than the co-channel terms."""
    column = survey[c]
    if not column.given.any():
        return False
    return any(share(column.numbers <= survey[co].numbers) >= NEARLY_ALL for co in survey.columns_of("co"))


def _are_deviations(survey: Survey, c: int) -> bool:
    if not survey.columns_of("C/I"):
        return False
    given = survey[c].given
    is_sound = (given >= 0) & (given <= _WIDEST_DEVIATION_DB)
    return share(is_sound) >= _SHARE_OF_SOUND_DEVIATIONS and survey[c].median > _LEAST_MEDIAN_DEVIATION_DB


def _are_counts(survey: Survey, c: int) -> bool:
    return survey[c].is_whole_within(0, _HIGHEST_COUNT) and survey[c].median > _LEAST_MEDIAN_COUNT


def _are_samples(survey: Survey, c: int) -> bool:
    return bool(survey.columns_of("C/I")) and _are_counts(survey, c)


def _are_handovers(survey: Survey, c: int) -> bool:
    """Only if the sheet has nothing else beside its two cells."""
    return survey.table.sheet.own.width <= 3 and _are_counts(survey, c)


OF_PAIRS = {
    "adjacent": Evidence("adjacent-channel interference", is_plain=_are_adjacent_terms),
    "C/I deviation": Evidence("deviations", is_plain=_are_deviations),
    "samples": Evidence("counts of samples", is_plain=_are_samples),
    "handovers": Evidence("counts of handovers", is_plain=_are_handovers),
}
