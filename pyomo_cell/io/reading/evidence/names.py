"""What the names of cells and of sites look like."""

import re

import numpy as np

from pyomo_cell.core.arrays import Ints
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.evidence.base import MOST, NEARLY_ALL, Evidence, Merit
from pyomo_cell.io.reading.survey import Survey, agreement, count_of, share
from pyomo_cell.network.degrees import is_plainly_a_coordinate

_TRAITS_OF_A_CELL = ("lat", "lon", "x", "y", "q", "r", "azimuth", "BCCH", "PCI", "RSI", "carrier")
_MOST_CELLS_OF_A_SITE = 24
_LOWEST_SITE_NUMBER = 100  # Smaller numbers are more likely tilts, heights or sectors.
_HIGHEST_SITE_NUMBER = 10**12
_ROWS_COMPARED = 400
_LEAST_CELLS_OF_A_MAPPED_SITE = 1.5  # on average
_LEAST_CELLS_OF_A_LISTED_SITE = 2  # The order of the rows is weaker evidence than the map.
_MOST_RUNS_OF_A_SITE = 1.2  # on average: a few sites have had rows added further down


def _names_tell_cells_apart(survey: Survey, c: int) -> bool:
    traits = survey.columns_of(*_TRAITS_OF_A_CELL)
    return all(agreement(survey[c].groups, survey[trait].groups) >= NEARLY_ALL for trait in traits)


def _names_stay_on_a_site(survey: Survey, c: int) -> bool:
    sites = (other for other, _ in survey.table.header.matching(vocabulary.SITE_NAME))
    return all(agreement(survey[c].groups, survey[site].groups) >= NEARLY_ALL for site in sites)


def _could_be_a_name(word: str) -> bool:
    """It has a letter, and is no sentence and no position."""
    if is_plainly_a_coordinate(word):
        return False
    return bool(re.search(r"[^\W\d]", word)) and word.count(" ") < 2


def _are_names(survey: Survey, c: int) -> bool:
    column = survey[c]
    rows_may_be_transceivers = bool(survey.columns_of("is BCCH", "BCCH"))
    fewest_names = 2 if rows_may_be_transceivers else NEARLY_ALL * len(survey.table)
    if len(column.words) < fewest_names or share(column.filled) < MOST:
        return False
    return column.share_of_words(_could_be_a_name) >= NEARLY_ALL and _names_tell_cells_apart(survey, c)


def _is_called_a_cell(survey: Survey, c: int) -> bool:
    return survey.header_is(c, vocabulary.CELL_NAME)


def _is_called_a_name(survey: Survey, c: int) -> bool:
    return survey.header_holds(c, "name|nom|имя|назв|名")


def _has_enough_names(survey: Survey, c: int) -> bool:
    rivals = [other for other, _ in survey.table.header.matching(vocabulary.CELL_NAME) if other != c]
    return all(len(survey[c].words) >= NEARLY_ALL * len(survey[other].words) for other in rivals)


def _is_called_a_site(survey: Survey, c: int) -> bool:
    return survey.header_is(c, vocabulary.SITE_NAME)


def _is_one_place(survey: Survey, c: int) -> bool:
    return survey.places is None or agreement(survey[c].groups, survey.places) >= NEARLY_ALL


def _groups_cells(survey: Survey, c: int) -> bool:
    """Under a bare header such as Name, the cells of a place must share the value."""
    if not 0 < len(survey[c].words) < count_of(survey.cells):
        return False
    if _is_called_a_site(survey, c):
        return True
    if survey.places is None:
        return survey.header_holds(c, "^bts|site|[eg]nb")
    return _is_one_place(survey, c) and agreement(survey.places, survey[c].groups) >= MOST


def could_be_sites(survey: Survey, c: int) -> bool:
    """Whether some cells share a value, but no more than a site has."""
    sites = len(survey[c].words)
    return sites < count_of(survey.cells) <= _MOST_CELLS_OF_A_SITE * sites


def _are_sites(survey: Survey, c: int) -> bool:
    """Few cells share a value, and it is part of their names, or they stand together on the map or in the sheet."""
    column = survey[c]
    if not could_be_sites(survey, c) or share(column.filled) < MOST:
        return False
    if column.is_numeric and not column.is_whole_within(_LOWEST_SITE_NUMBER, _HIGHEST_SITE_NUMBER):
        return False
    if _starts_the_names(survey, c):
        return True
    if len(column.words) < 2:
        return False
    if survey.places is not None:
        return _stand_together_on_the_map(survey, c, survey.places)
    return _stand_together_in_the_sheet(survey, c)


def _starts_the_names(survey: Survey, c: int) -> bool:
    if not survey.columns_of("cell"):
        return False
    column = survey[c]
    names = survey[survey.columns_of("cell")[0]]
    rows = np.flatnonzero(column.filled & names.filled)[:_ROWS_COMPARED]
    return share([names.word_in(n).startswith(column.word_in(n)) for n in rows]) >= NEARLY_ALL


def _stand_together_on_the_map(survey: Survey, c: int, places: Ints) -> bool:
    column = survey[c]
    if count_of(survey.cells) < _LEAST_CELLS_OF_A_MAPPED_SITE * len(column.words):
        return False
    return agreement(places, column.groups) >= MOST and agreement(column.groups, places) >= MOST


def _stand_together_in_the_sheet(survey: Survey, c: int) -> bool:
    sites = len(survey[c].words)
    if not survey.columns_of("cell") or count_of(survey.cells) < _LEAST_CELLS_OF_A_LISTED_SITE * sites:
        return False
    runs = 1 + int(np.count_nonzero(np.diff(survey[c].groups)))
    return runs <= _MOST_RUNS_OF_A_SITE * sites


_TEXT = Merit(lambda survey, c: not survey[c].is_numeric, "it has numbers, not text")
_DISTINCT = Merit(lambda survey, c: len(survey[c].words), "it has fewer different values")

OF_NAMES = {
    "cell": Evidence(
        "names",
        suits=_names_tell_cells_apart,
        unsuited="rows with one value differ in position, azimuth, carrier or code",
        is_plain=_are_names,
        speaks_for_itself=True,
        merits=(
            Merit(_has_enough_names, "it has too few different values"),
            Merit(_names_stay_on_a_site, "its values recur on other sites"),
            _TEXT,
            Merit(_is_called_a_cell, "its header does not say cell"),
            _DISTINCT,
            Merit(_is_called_a_name, "its header does not say name"),
        ),
    ),
    "site": Evidence(
        "sites",
        suits=_groups_cells,
        unsuited="it does not group the cells",
        is_plain=_are_sites,
        merits=(
            Merit(_is_one_place, "one value stands for several positions"),
            Merit(_is_called_a_site, "its header does not say site"),
            _DISTINCT,
            _TEXT,
        ),
    ),
}
