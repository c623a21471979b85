"""What the values of each kind of column look like in a live network.

The thresholds are loose enough for a network with faults, and tight enough that a measurement seldom passes.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import BadValue
from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.io.reading.survey import BLANK, CHANNEL_COLUMNS, Survey, agreement, count_of, share
from pyomo_cell.network import prach, values
from pyomo_cell.network.degrees import Degrees
from pyomo_cell.network.layers import ANY, layer_name, layer_of

Test = Callable[[Survey, int], bool]
"""It is given a table's survey, and the number of one of its columns."""

# A live network has faults, so no test asks for all.
NEARLY_ALL = 0.9
MOST = 0.6
HALF = 0.5


class Merit(NamedTuple):
    """What makes one candidate better than another, and what is said of the one that has less."""

    measure: Callable[[Survey, int], float]
    lacking: str


def _always(survey: Survey, c: int) -> bool:
    return True


def _never(survey: Survey, c: int) -> bool:
    return False


@dataclass(frozen=True)
class Evidence:
    """The tests for one of our columns. `looks_like` names such values in a message."""

    looks_like: str = ""
    is_possible: Test = _always
    """False rules a column out, whatever its header."""
    suits: Test = _always
    """False puts a column behind all that suit, and rules out one whose header is not among those listed."""
    unsuited: str = "its values do not suit"
    is_plain: Test = _never
    """Whether the values tell by themselves."""
    speaks_for_itself: bool = False
    """Whether plain values are read under any header. Other plain values are only warned of."""
    merits: tuple[Merit, ...] = ()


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
    """It has a letter, and is no sentence."""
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
    others = (len(survey[other].words) for other, _ in survey.table.header.matching(vocabulary.CELL_NAME))
    return len(survey[c].words) >= NEARLY_ALL * max(others, default=0)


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


MOST_CARRIERS = 40
_LOWEST_EARFCN = 25  # on which a carrier can be centred
_LOWEST_TELLING_NUMBER = 100  # Smaller ones are more likely bandwidths or powers.
_USUAL_NR_ARFCNS = (120_000, 2_300_000)
_EARFCN_STEP = 25  # 2.5 MHz, since most carriers lie in blocks of 5 MHz
_HIGHEST_ROUND_MEASURE = 1_000  # Round numbers up to this may be heights, ranges or azimuths.


def _is_called_a_carrier(survey: Survey, c: int) -> bool:
    return survey.header_is(c, f"carrier|{vocabulary.OF_CELLS['carrier']}")


def _may_be_the_carrier(survey: Survey, c: int) -> bool:
    if _is_called_a_carrier(survey, c):
        return True
    return is_for_codes(survey) and not survey.header_holds(c, "band|offset|start|prach|pointa|list")


def _are_few_frequencies(survey: Survey, c: int) -> bool:
    column = survey[c]
    return column.is_numeric and len(column.some_words) <= MOST_CARRIERS and column.median >= _LOWEST_EARFCN


def _suits_a_carrier(survey: Survey, c: int) -> bool:
    if _is_called_a_carrier(survey, c):
        return True
    if not _are_few_frequencies(survey, c):
        return False
    words = vocabulary.words(survey.table.header.title(c))
    if all(re.fullmatch(vocabulary.AROUND_A_CARRIER, word) for word in words):
        return True
    # A column that never varies within a site may be the site's own, such as the frequency of its backhaul.
    one, other = survey.on_a_site(c)
    return not len(one) or bool((one != other).any())


def _are_carriers(survey: Survey, c: int) -> bool:
    """A few channel numbers, under which a site repeats its sectors; or numbers such as carriers have."""
    column = survey[c]
    if not _are_few_frequencies(survey, c) or len(column.words) < 2 or column.given.min() < _LOWEST_TELLING_NUMBER:
        return False
    first, second = survey.site_pairs
    differs = column.groups[first] != column.groups[second]
    if any(_parts_repeated_sectors(survey, trait, differs) for trait in survey.columns_of("azimuth", "PCI")):
        return True
    is_shared = len(column.words) <= max(2, HALF * len(survey.table))
    if not is_shared:
        return False
    if _are_nr_arfcns(column.given) and differs.any():
        return True
    return _are_round_earfcns(column.given)


def _parts_repeated_sectors(survey: Survey, trait: int, differs: Bools) -> bool:
    """Whether the cells of a site that have one azimuth, or one PCI, are among the pairs that `differs` marks."""
    first, second = survey.site_pairs
    column = survey[trait]
    is_repeated = column.filled[first] & (column.groups[first] == column.groups[second])
    return bool(is_repeated.sum() >= 2) and share(differs[is_repeated]) >= NEARLY_ALL


def _are_nr_arfcns(numbers: Floats) -> bool:
    lowest, beyond = _USUAL_NR_ARFCNS
    return bool(lowest <= numbers.min() and numbers.max() < beyond)


def _are_round_earfcns(numbers: Floats) -> bool:
    return bool((numbers % _EARFCN_STEP == 0).all() and numbers.max() > _HIGHEST_ROUND_MEASURE)


OF_CARRIERS = {
    "carrier": Evidence(
        "carriers",
        is_possible=_may_be_the_carrier,
        suits=_suits_a_carrier,
        is_plain=_are_carriers,
        merits=(
            Merit(lambda survey, c: survey.header_holds(c, "ssb|gscn"), "NR cells clash on their SSB frequency"),
            Merit(lambda survey, c: not survey.header_has(c, "ul|uplink|上行.*"), "it is the uplink"),
        ),
    ),
}


_BAND_NAMES = {450, 600, 700, 800, 850, 900, 1500, 1700, 1800, 1900, 2100, 2300, 2600, 3500}  # in MHz
_FEWEST_CHANNELS = 3  # different ones, unless the sheet has fewer rows
_LEAST_SHARE_OF_LISTS = 0.3  # The other cells may have one channel.
_LIST_OF_NUMBERS = re.compile(r"\d[\s;|]+\d|\d,\d+,\d|\d, \d")
_FEWEST_ROWS_AMONG_THE_PLAN = 30  # Fewer may be among the channels in use by chance.
_MOST_TOO_CLOSE = 1 / 3  # of a site's pairs; or where nothing else is known, of what chance would give
_FEWEST_PAIRS_ON_SITES = 4
_FIRST_DCS_CHANNEL = 512
_HIGHEST_ARFCN = 1023
_MOST_TRANSCEIVERS = 16
_USUAL_TRANSCEIVERS = 4  # Most cells have no more.
_PAIRS_COMPARED = 1_000
_MOST_TYPES_OF_TRANSCEIVER = 4
_MANY_BCCS = 6  # of the 8
_MANY_BSICS = 8


def are_band_names(survey: Survey, c: int) -> bool:
    """Such as 900 and 1800. Some are ARFCNs too, but no plan has only those."""
    column = survey[c]
    return len(column.given) > len(column.words) and set(column.given.tolist()) <= _BAND_NAMES


def _may_be_channels(survey: Survey, c: int) -> bool:
    return survey.header_is(c, "channels") or not (is_for_codes(survey) or are_band_names(survey, c))


def _are_channels(survey: Survey, c: int) -> bool:
    """Lists of ARFCNs under any header; single ones if the header speaks of channels, or they are planned like them."""
    column = survey[c]
    if column.arfcns is None or are_band_names(survey, c):
        return False
    if all(own <= read for own, read in zip(column.arfcns, survey.channels, strict=True)):
        return False  # It adds nothing to the channels that are read.
    numbers = frozenset[int]().union(*set(column.arfcns))
    is_varied = len(numbers) >= min(_FEWEST_CHANNELS, len(survey.table))
    if is_varied and column.share_of_words(_LIST_OF_NUMBERS.search) > _LEAST_SHARE_OF_LISTS:
        return True
    if survey.header_holds(c, vocabulary.CHANNEL_WORD):
        return is_varied and not survey.header_holds(c, vocabulary.NOT_CHANNELS)
    return _are_planned_like_channels(survey, c, numbers)


def _are_planned_like_channels(survey: Survey, c: int, numbers: frozenset[int]) -> bool:
    if share([layer_of(f) != ANY for f in numbers]) < NEARLY_ALL or _are_counts_of_transceivers(survey, c):
        return False
    filled = survey[c].filled
    has_channels = any(survey.channels)
    if has_channels and _fit_the_plan(survey, c):
        return len(numbers) >= min(_FEWEST_CHANNELS, filled.sum())
    # What is left is that they are the BCCHs, of which every cell has one.
    if survey.columns_of("BCCH", "channels") or (has_channels and share(filled) < NEARLY_ALL):
        return False
    return max(numbers) > _MOST_TRANSCEIVERS and _keep_apart_on_sites(survey, c)


def _fit_the_plan(survey: Survey, c: int) -> bool:
    """Beside the channels that are read, or among them: in the same band as the cell's others, and not on a site's."""
    both = zip(survey[c].arfcns or (), survey.channels, strict=True)
    rows = [(own, read) for own, read in both if own and read]
    in_its_band = share([layer_of(min(own)) in map(layer_of, read) for own, read in rows])
    if in_its_band < NEARLY_ALL or _share_too_close(survey, c) > _MOST_TOO_CLOSE:
        return False
    taken = {other for name in CHANNEL_COLUMNS for other in survey.table.columns.get(name, ())}
    if c - 1 in taken or c + 1 in taken:
        return True
    in_use = frozenset[int]().union(*set(survey.channels))
    return len(rows) >= _FEWEST_ROWS_AMONG_THE_PLAN and share([own <= in_use for own, _ in rows]) >= NEARLY_ALL


def _share_too_close(survey: Survey, c: int) -> float:
    """Of the pairs on a site, those that would be on one channel or on adjacent ones. 0 may stand for none."""
    one, other = survey.on_a_site(c)
    is_too_close = np.abs(one - other) < 2
    return share(is_too_close[(one > 0) & (other > 0)])


def _keep_apart_on_sites(survey: Survey, c: int) -> bool:
    """More surely than the same numbers would by chance."""
    given = survey[c].given
    if len(survey[c].words) < _FEWEST_CHANNELS or are_azimuths(survey, c):
        return False
    if survey.on_a_site(c).shape[1] < _FEWEST_PAIRS_ON_SITES:
        # With no sites to go by, only the numbers of DCS 1800 are unusual enough to tell.
        return not survey.site_pairs.size and share(given >= _FIRST_DCS_CHANNEL) >= HALF
    on_each_channel = np.bincount(given.clip(0, _HIGHEST_ARFCN).astype(np.int64)) / len(given)
    on_it_or_adjacent = np.convolve(on_each_channel, np.ones(3), "same")
    by_chance = float(on_each_channel @ on_it_or_adjacent)
    return _share_too_close(survey, c) <= _MOST_TOO_CLOSE * by_chance


def _are_counts_of_transceivers(survey: Survey, c: int) -> bool:
    """As many as the channels that are read; or more than the BCCH alone; or fewer than a hopping list."""
    column = survey[c]
    if not column.is_whole_within(0, _MOST_TRANSCEIVERS) or survey.columns_of("traffic"):
        return False
    channels = np.array([len(own) for own in survey.channels])
    has_both = column.filled & (channels > 0)
    counts = column.numbers[has_both]
    channels = channels[has_both]
    adds_nothing = (counts == channels).all()
    if adds_nothing or share(counts > 0) < NEARLY_ALL:
        return False
    one, other = survey.on_a_site(c)
    if share(one != other) == 1:  # They number a site's sectors.
        return False
    if channels.max() == 1:
        return bool(counts.min() <= 2 and np.median(counts) <= _USUAL_TRANSCEIVERS and len(column.words) > 1)
    if share(counts == channels) >= MOST:
        return True
    return share(counts + 1 < channels) >= MOST and _sites_share_lists(survey)


def _sites_share_lists(survey: Survey) -> bool:
    """Only cells that hop can have several channels in common with another of their site."""
    channels = survey.channels
    pairs = survey.site_pairs.T[:_PAIRS_COMPARED].tolist()
    return share([len(channels[one] & channels[other]) > 2 for one, other in pairs]) >= MOST


def _stands_beside_frequencies(survey: Survey) -> bool:
    return any(survey.table.header.matching(vocabulary.OF_CELLS["channels"]))


def _may_be_the_bcch(survey: Survey, c: int) -> bool:
    """Beside a column of frequencies, a BCCH column of yes and no only marks one of them."""
    return not (_stands_beside_frequencies(survey) and survey.table.fit(c, values.yes_or_no) == 1)


def _may_mark_the_bcch(survey: Survey, c: int) -> bool:
    return _stands_beside_frequencies(survey) or not survey.header_is(c, vocabulary.OF_CELLS["BCCH"])


def _marks_one_row_of_each_cell(survey: Survey, c: int) -> bool:
    cells = count_of(survey.cells)
    if survey.columns_of("BCCH") or cells == len(survey.table):
        return False
    if len(survey[c].some_words) > _MOST_TYPES_OF_TRANSCEIVER or survey.table.fit(c, kinds.is_bcch) < 1:
        return False
    marked = survey.cells[np.array(survey.table.quietly(c, kinds.is_bcch), dtype=bool)]
    has_one_mark_at_most = len(marked) == count_of(marked)
    return has_one_mark_at_most and len(marked) >= MOST * cells


def _has_lists(survey: Survey, c: int) -> bool:
    """A column of single numbers names the lists, and does not hold them."""
    return not survey[c].is_numeric or not survey[c].some_words or survey.table.header.title(c) == "MA list"


def _may_be_the_ncc(survey: Survey, c: int) -> bool:
    """NI says too little, except in Huawei's reports, which call the BCC BASEI."""
    return not survey.header_is(c, "ni") or any(survey.table.header.matching("basei"))


def _are_colour_codes(survey: Survey, c: int) -> bool:
    """They run from 0 to 7, and so go beyond the numbers of three sectors."""
    column = survey[c]
    if len(column.some_words) < min(_MANY_BCCS, HALF * len(survey.table)):
        return False
    return column.is_whole_within(0, 7) and column.given.max() > 3 and any(survey.channels)


def _are_bsics(survey: Survey, c: int) -> bool:
    """Two digits up to 7; or 8·NCC + BCC, with the first and the last NCC in use."""
    column = survey[c]
    if not column.is_whole_within(0, 77) or survey.columns_of("BCC") or not any(survey.channels):
        return False
    if len(column.words) < _MANY_BSICS or _share_too_close(survey, c) >= MOST:
        return False
    are_digits = (column.given % 10 < 8).all()
    nccs = column.given // 8
    return bool(are_digits or (nccs.min() <= 0 and nccs.max() == 7))


OF_GSM = {
    "demand": Evidence("counts of transceivers", is_plain=_are_counts_of_transceivers),
    "channels": Evidence("channels", is_possible=_may_be_channels, is_plain=_are_channels),
    "BCCH": Evidence(is_possible=_may_be_the_bcch),
    "is BCCH": Evidence("a mark of the BCCH", is_possible=_may_mark_the_bcch, is_plain=_marks_one_row_of_each_cell),
    "MA list": Evidence(is_possible=_has_lists),
    "TCH load": Evidence(is_possible=lambda survey, c: survey.header_is(c, "tchload")),
    "NCC": Evidence(is_possible=_may_be_the_ncc),
    "BCC": Evidence("BCCs", is_plain=_are_colour_codes),
    "BSIC": Evidence("BSICs", is_plain=_are_bsics),
}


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
    return survey.table.sheet.width <= 3 and _are_counts(survey, c)


OF_PAIRS = {
    "adjacent": Evidence("adjacent-channel interference", is_plain=_are_adjacent_terms),
    "C/I deviation": Evidence("deviations", is_plain=_are_deviations),
    "samples": Evidence("counts of samples", is_plain=_are_samples),
    "handovers": Evidence("counts of handovers", is_plain=_are_handovers),
}


EVIDENCE = OF_NAMES | OF_ANTENNAS | OF_CODES | OF_CARRIERS | OF_GSM | OF_LABELS | OF_PAIRS
"""By the name of our column."""
