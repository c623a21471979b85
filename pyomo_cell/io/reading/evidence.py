"""What the values of each kind of column look like in a live network.

The thresholds are loose enough for a network with faults, and tight enough that a measurement seldom passes.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.errors import BadValue
from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.io.reading.survey import BLANK, CHANNEL_COLUMNS, Survey, agreement, count_of, share
from pyomo_cell.network import prach, values
from pyomo_cell.network.degrees import Degrees
from pyomo_cell.network.layers import ANY, layer_name, layer_of

Test = Callable[[Survey, int], bool]

NEARLY_ALL, MOST = 0.9, 0.6
_MOST_CARRIERS, _MOST_CELLS_OF_A_SITE, _MOST_TRANSCEIVERS, _MOST_STATUSES = 40, 24, 16, 50
_MANY_CODES = 8  # different values
_HIGHEST_SECTOR_NUMBER = 9
_BAND_NAMES = {450, 600, 700, 800, 850, 900, 1500, 1700, 1800, 1900, 2100, 2300, 2600, 3500}  # in MHz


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
    """`looks_like` names such values in a message."""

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


def _names_tell_cells_apart(survey: Survey, c: int) -> bool:
    traits = survey.columns_of("lat", "lon", "x", "y", "q", "r", "azimuth", "BCCH", "PCI", "RSI", "carrier")
    return all(agreement(survey[c].groups, survey[trait].groups) >= NEARLY_ALL for trait in traits)


def _names_stay_on_a_site(survey: Survey, c: int) -> bool:
    sites = (other for other, _ in survey.table.header.matching(vocabulary.SITE_NAME))
    return all(agreement(survey[c].groups, survey[site].groups) >= NEARLY_ALL for site in sites)


def _are_names(survey: Survey, c: int) -> bool:
    column = survey[c]
    has_a_row_for_each = bool(survey.columns_of("is BCCH", "BCCH"))
    is_enough = len(column.words) >= (2 if has_a_row_for_each else NEARLY_ALL * len(survey.table))
    is_worded = column.share_of_words(lambda word: re.search(r"[^\W\d]", word) and word.count(" ") < 2) >= NEARLY_ALL
    return is_enough and is_worded and share(column.filled) >= MOST and _names_tell_cells_apart(survey, c)


def _is_called_a_cell(survey: Survey, c: int) -> bool:
    return survey.header_is(c, vocabulary.CELL_NAME)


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


def _are_sites(survey: Survey, c: int) -> bool:
    """Few cells share a value, and it is part of their names, or they stand together on the map or in the sheet."""
    column, cells = survey[c], count_of(survey.cells)
    if not len(column.words) < cells <= _MOST_CELLS_OF_A_SITE * len(column.words) or share(column.filled) < MOST:
        return False
    is_a_short_number = column.is_numeric and not column.is_whole_within(100, 10**12)
    for names in (survey[own] for own in survey.columns_of("cell")[:1] if not is_a_short_number):
        rows = np.flatnonzero(column.filled & names.filled)[:400]
        if share([names.words[names.groups[n]].startswith(column.words[column.groups[n]]) for n in rows]) >= NEARLY_ALL:
            return True
    if len(column.words) < 2 or is_a_short_number:
        return False
    if survey.places is not None:
        is_shared = 1.5 * len(column.words) <= cells and agreement(survey.places, column.groups) >= MOST
        return is_shared and agreement(column.groups, survey.places) >= MOST
    runs = 1 + int(np.count_nonzero(np.diff(column.groups)))
    return runs <= 1.2 * len(column.words) and 2 * len(column.words) <= cells and survey.groups_of("cell") is not None


def _has_decimals(survey: Survey, c: int) -> bool:
    return not survey[c].is_whole_within(-(10**12), 10**12)


def _are_degrees(survey: Survey, c: int) -> bool:
    """Several decimals, all within a small part of the globe."""
    column = survey[c]
    if column.share_of_words(lambda word: re.search(r"\d[.,]\d{3}|°", word)) < 0.5 or len(column.words) < 2:
        return False
    try:
        degrees = [Degrees(-180, 180, hemispheres="NS")(re.sub("(?i)[ew]", "", word)) for word in column.some_words]
    except BadValue:
        return False
    lowest, highest = np.percentile(degrees, [5, 95])
    return bool(highest - lowest < min(30, max(0.3 * abs(np.median(degrees)), 0.1)))


def _are_azimuths(survey: Survey, c: int) -> bool:
    """Round the compass, mostly in steps of 5°, and far apart on a site."""
    column = survey[c]
    if survey.places is None or not column.is_within(-1, 360) or np.ptp(column.given) < 100:
        return False
    one, other = survey.on_a_site(c)
    apart = np.abs((one - other + 180) % 360 - 180)[one != other]
    is_round = share(column.given % 5 == 0) >= MOST
    if len(apart) < 2:
        return is_round and len(one) < 2 and len(column.words) > 3 and column.given.max() > 180
    return share(apart >= 60) >= (MOST if is_round else NEARLY_ALL)


def _are_beamwidths(survey: Survey, c: int) -> bool:
    if not survey.columns_of("azimuth") or not survey[c].is_whole_within(10, 360):
        return False
    widths = survey[c].given
    return share(((widths >= 58) & (widths <= 70)) | (widths == 90)) >= MOST and not (widths == 65).all()


def _is_a_counter(survey: Survey, c: int) -> bool:
    return share(np.diff(survey[c].given) == 1) >= NEARLY_ALL and survey[c].given[0] <= 1


def could_be_codes(survey: Survey, c: int, highest: int) -> bool:
    """Many different whole numbers in their range, which mostly differ on a site."""
    column = survey[c]
    if not column.is_whole_within(0, highest) or _is_a_counter(survey, c):
        return False
    is_varied = len(column.words) >= _MANY_CODES
    if len(survey.table) < 2 * _MANY_CODES:  # Few rows cannot show many values, so those must not be sectors' numbers.
        is_varied |= 2 * len(column.words) > len(survey.table) and column.given.max() > _HIGHEST_SECTOR_NUMBER
    if not is_varied:
        return False
    one, other = survey.on_a_site(c)
    return not len(one) or share(one != other) >= MOST


def _are_pcis(survey: Survey, c: int) -> bool:
    """Close together or different modulo 3 on a site; or in a large network, spread up to the end of a range."""
    column = survey[c]
    if not column.is_whole_within(0, 1007) or column.given.max() < 9 or _is_a_counter(survey, c):
        return False
    if len(column.words) >= 60 and (450 <= column.given.max() <= 503 or column.given.max() >= 900):
        return share(column.given % 2 == 0) < 0.8
    one, other = survey.on_a_site(c) if survey.site_pairs.size else (column.given[:-1], column.given[1:])
    apart = np.abs(one - other)[one != other]
    if 2 * len(apart) < len(one) or len(apart) < 2:
        return False
    return share(apart <= 2) >= 0.5 or (len(apart) >= 6 and share(apart % 3 != 0) >= NEARLY_ALL > share(apart % 5 == 0))


def _are_rsis(survey: Survey, c: int) -> bool:
    """In steps of the roots that a cell takes."""
    column = survey[c]
    if not column.is_whole_within(0, 837) or len(column.words) < 3 or column.given.max() < 16:
        return False
    one, other = survey.on_a_site(c)
    apart = np.abs(one - other)[one != other].astype(np.int64)
    if 2 * len(apart) < len(one) or len(apart) < 2 or _are_azimuths(survey, c):
        return False
    return any(share(apart % step == 0) >= 0.8 and (apart == step).any() for step in range(2, 65))


def is_for_codes(survey: Survey) -> bool:
    """Whether the rows are LTE's or NR's, so that a column of frequencies is their carrier."""
    table = survey.table
    for c in survey.columns_of("technology"):
        technologies = set(table.quietly(c, kinds.technology))
        return "GSM" not in technologies and bool(technologies & {"LTE", "NR"})
    coded = [survey[c].filled for c in survey.columns_of("PCI", "RSI", "SSS")]
    return any(share(filled) > 0.5 for filled in coded) and not survey.columns_of("BCCH")


def _may_be_the_carrier(survey: Survey, c: int) -> bool:
    is_called_so = survey.header_is(c, f"carrier|{vocabulary.OF_CELLS['carrier']}")
    return is_called_so or (is_for_codes(survey) and not survey.header_holds(c, "band|offset|start|prach|pointa|list"))


def are_few_frequencies(survey: Survey, c: int) -> bool:
    column = survey[c]
    return column.is_numeric and len(column.some_words) <= _MOST_CARRIERS and column.median >= 25


def _suits_a_carrier(survey: Survey, c: int) -> bool:
    """A column that never varies within a site may be the site's own, such as the frequency of its backhaul."""
    if survey.header_is(c, f"carrier|{vocabulary.OF_CELLS['carrier']}"):
        return True
    words = vocabulary.words(survey.table.header.title(c))
    says_no_more = all(re.fullmatch(vocabulary.AROUND_A_CARRIER, word) for word in words)
    one, other = survey.on_a_site(c)
    return are_few_frequencies(survey, c) and (says_no_more or not len(one) or bool((one != other).any()))


def _are_carriers(survey: Survey, c: int) -> bool:
    """A few channel numbers, under which a site repeats its sectors; or numbers such as carriers have."""
    column = survey[c]
    if not are_few_frequencies(survey, c) or len(column.words) < 2 or column.given.min() < 100:
        return False
    first, second = survey.site_pairs
    differs = column.groups[first] != column.groups[second]
    for trait in survey.columns_of("azimuth", "PCI"):
        is_repeated = survey[trait].filled[first] & (survey[trait].groups[first] == survey[trait].groups[second])
        if is_repeated.sum() >= 2 and share(differs[is_repeated]) >= NEARLY_ALL:
            return True
    is_nr, is_lte = share((column.given >= 120_000) & (column.given < 2_300_000)), share(column.given % 25 == 0)
    is_shared = len(column.words) <= max(2, len(survey.table) / 2)
    return is_shared and max(is_nr * differs.any(), is_lte * (column.given.max() > 1_000)) == 1


def are_band_names(survey: Survey, c: int) -> bool:
    """Such as 900 and 1800. Some are ARFCNs too, but no plan has only those."""
    column = survey[c]
    return len(column.given) > len(column.words) and set(column.given.tolist()) <= _BAND_NAMES


def _may_be_channels(survey: Survey, c: int) -> bool:
    return survey.header_is(c, "channels") or not (is_for_codes(survey) or are_band_names(survey, c))


def _are_channels(survey: Survey, c: int) -> bool:
    """Lists of ARFCNs under any header; single ones if the header speaks of channels, or they are planned like them."""
    column, read = survey[c], survey.channels
    if are_band_names(survey, c):
        return False
    if column.arfcns is None or not any(own - known for own, known in zip(column.arfcns, read, strict=True)):
        return False
    numbers, is_named = frozenset[int]().union(*set(column.arfcns)), survey.header_holds(c, vocabulary.CHANNEL_WORD)
    if len(numbers) >= min(3, len(survey.table)):
        is_a_list = column.share_of_words(lambda word: re.search(r"\d[\s;|]+\d|\d,\d+,\d|\d, \d", word)) > 0.3
        if is_a_list or (is_named and not survey.header_holds(c, vocabulary.NOT_CHANNELS)):
            return True
    if is_named or share([layer_of(f) != ANY for f in numbers]) < NEARLY_ALL or _are_counts_of_transceivers(survey, c):
        return False
    if any(read) and _fit_the_plan(survey, c):
        return len(numbers) >= min(3, column.filled.sum())
    lacks_a_bcch = not survey.columns_of("BCCH", "channels") and (not any(read) or share(column.filled) >= NEARLY_ALL)
    return lacks_a_bcch and max(numbers) > _MOST_TRANSCEIVERS and _keep_apart_on_sites(survey, c)


def _fit_the_plan(survey: Survey, c: int) -> bool:
    """Beside the channels that are read, or among them: in the same band as the cell's others, and not on a site's."""
    column, read = survey[c], survey.channels
    rows = [(own, known) for own, known in zip(column.arfcns or (), read, strict=True) if own and known]
    in_its_band = share([layer_of(min(own)) in map(layer_of, known) for own, known in rows])
    in_use = frozenset[int]().union(*set(read))
    is_beside = bool(
        {c - 1, c + 1}.intersection(c for name in CHANNEL_COLUMNS for c in survey.table.columns.get(name, ()))
    )
    is_among = len(rows) >= 30 and share([own <= in_use for own, _ in rows]) >= NEARLY_ALL
    return in_its_band >= NEARLY_ALL and (is_beside or is_among) and _too_close(survey, c) <= 1 / 3


def _too_close(survey: Survey, c: int) -> float:
    one, other = survey.on_a_site(c)
    return share((np.abs(one - other) < 2)[(one > 0) & (other > 0)])


def _keep_apart_on_sites(survey: Survey, c: int) -> bool:
    """More surely than the same numbers would by chance."""
    given = survey[c].given
    if len(survey[c].words) < 3 or _are_azimuths(survey, c):
        return False
    if survey.on_a_site(c).shape[1] < 4:
        return bool(share(given >= 512) >= 0.5 and not survey.site_pairs.size)
    counts = np.bincount(given.clip(0, 1023).astype(np.int64)) / len(given)
    return _too_close(survey, c) <= float(counts @ np.convolve(counts, np.ones(3), "same")) / 3


def _are_counts_of_transceivers(survey: Survey, c: int) -> bool:
    """As many as the channels that are read; or more than the BCCH alone; or fewer than a hopping list."""
    column, read = survey[c], np.array([len(own) for own in survey.channels])
    if not read.any() or not column.is_whole_within(0, _MOST_TRANSCEIVERS) or survey.columns_of("traffic"):
        return False
    counts, read = column.numbers[column.filled & (read > 0)], read[column.filled & (read > 0)]
    one, other = survey.on_a_site(c)
    if not len(counts) or (counts == read).all() or share(counts > 0) < NEARLY_ALL or share(one != other) == 1:
        return False
    if read.max() == 1:
        return bool(counts.min() <= 2 and np.median(counts) <= 4 and len(column.words) > 1)
    in_common = [len(survey.channels[a] & survey.channels[b]) for a, b in survey.site_pairs.T[:1000].tolist()]
    return share(counts == read) >= MOST or min(share(counts + 1 < read), share(np.greater(in_common, 2))) >= MOST


def _is_a_flag(survey: Survey, c: int) -> bool:
    return survey.table.fit(c, values.yes_or_no) == 1


def _stands_beside_frequencies(survey: Survey) -> bool:
    return any(survey.table.header.matching(vocabulary.OF_CELLS["channels"]))


def _marks_one_row_of_each_cell(survey: Survey, c: int) -> bool:
    if survey.columns_of("BCCH") or count_of(survey.cells) == len(survey.table):
        return False
    if len(survey[c].some_words) > 4 or survey.table.fit(c, kinds.is_bcch) < 1:
        return False
    marked = survey.cells[np.array(survey.table.quietly(c, kinds.is_bcch), dtype=bool)]
    return len(marked) == count_of(marked) >= MOST * count_of(survey.cells)


def _says_what_is_on_air(survey: Survey, c: int) -> bool:
    """Only if the rows that it calls off the air have no channels, or it says 'on air'."""
    table = survey.table
    if len(survey[c].some_words) > _MOST_STATUSES or table.fit(c, kinds.status_in_words) <= 0.5:
        return False
    is_off = np.array([found in (kinds.OFF_AIR, kinds.PLANNED) for found in table.quietly(c, kinds.status_in_words)])
    on_a_channel = np.array([bool(own) for own in survey.channels])
    says_on_air = any(re.search(r"on.?air|in.?service", word, re.IGNORECASE) for word in survey[c].some_words)
    return bool(is_off.any() and (says_on_air or (on_a_channel.any() and not (is_off & on_a_channel).any())))


def _kinds_in(survey: Survey, c: int, parse: values.Parser, longest: int) -> set[object]:
    """What a column of a few short words says."""
    words = survey[c].some_words
    if len(words) > 12 or any(len(word) > longest for word in words) or survey.table.fit(c, parse) < NEARLY_ALL:
        return set()
    return set(survey.table.quietly(c, parse)) - {None}


def _are_bands(survey: Survey, c: int) -> bool:
    return len(_kinds_in(survey, c, layer_name, 16)) > 1 and not all(survey.channels)


def _are_yes_or_blank(survey: Survey, c: int) -> bool:
    has_a_plan = bool(survey.columns_of(*CHANNEL_COLUMNS, "PCI", "RSI"))
    return has_a_plan and survey[c].share_of_words(values.is_yes) == 1 and BLANK in survey[c].groups


def _has_lists(survey: Survey, c: int) -> bool:
    """A column of single numbers names the lists, and does not hold them."""
    return not survey[c].is_numeric or not survey[c].some_words or survey.table.header.title(c) == "MA list"


def _lacks_a_pci(survey: Survey, c: int) -> bool:
    headers = (survey.table.header.matching(vocabulary.OF_CELLS[part]) for part in ("SSS", "PSS"))
    return not survey.columns_of("PCI") and all(any(survey[other].words for other, _ in own) for own in headers)


def _are_prach_lengths(survey: Survey, c: int) -> bool:
    return survey.table.fit(c, prach.sequence_length) == 1 and bool(survey.columns_of("RSI"))


def _are_high_speeds(survey: Survey, c: int) -> bool:
    if not survey.header_holds(c, "speed|restrict|高速|高铁") or survey.table.fit(c, prach.is_high_speed) < 1:
        return False
    return any(survey.table.quietly(c, prach.is_high_speed))


def _may_be_the_ncc(survey: Survey, c: int) -> bool:
    """NI says too little, except in Huawei's reports, which call the BCC BASEI."""
    return not survey.header_is(c, "ni") or any(survey.table.header.matching("basei"))


def _are_colour_codes(survey: Survey, c: int) -> bool:
    column = survey[c]
    is_varied = len(column.some_words) >= min(6, len(survey.table) / 2)
    return is_varied and column.is_whole_within(0, 7) and column.given.max() > 3 and any(survey.channels)


def _are_bsics(survey: Survey, c: int) -> bool:
    column = survey[c]
    if not column.is_whole_within(0, 77) or survey.columns_of("BCC") or not any(survey.channels):
        return False
    is_octal, is_decimal = (column.given % 10 < 8).all(), 56 <= column.given.max() <= 63 and column.given.min() < 8
    return len(column.words) >= 8 and bool(is_octal or is_decimal) and _too_close(survey, c) < MOST


def _are_adjacent_terms(survey: Survey, c: int) -> bool:
    main = survey.columns_of("co")
    return any(survey[c].given.any() and share(survey[c].numbers <= survey[co].numbers) >= NEARLY_ALL for co in main)


def _are_deviations(survey: Survey, c: int) -> bool:
    given = survey[c].given
    return bool(survey.columns_of("C/I")) and share((given >= 0) & (given <= 30)) >= 0.98 and survey[c].median > 1


def _are_counts(survey: Survey, c: int) -> bool:
    return survey[c].is_whole_within(0, 10**9) and survey[c].median > 30


_OF_THE_CELL = Merit(
    lambda s, c: s.header_holds(c, "cell|sector|小区") - s.header_holds(c, "site|bts|station|nodeb|基站"),
    "it is the site's, not the cell's",
)
_TEXT = Merit(lambda s, c: not s[c].is_numeric, "it has numbers, not text")
_DISTINCT = Merit(lambda s, c: len(s[c].words), "it has fewer different values")
_DEGREES = Evidence(
    "positions", suits=_has_decimals, unsuited="it has no decimals", is_plain=_are_degrees, merits=(_OF_THE_CELL,)
)

EVIDENCE = {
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
            Merit(lambda s, c: s.header_holds(c, "name|nom|имя|назв|名"), "its header does not say name"),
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
    "lat": _DEGREES,
    "lon": _DEGREES,
    "x": Evidence(merits=(_OF_THE_CELL,)),
    "y": Evidence(merits=(_OF_THE_CELL,)),
    "azimuth": Evidence("azimuths", is_plain=_are_azimuths),
    "beamwidth": Evidence("beamwidths", is_plain=_are_beamwidths),
    "demand": Evidence("counts of transceivers", is_plain=_are_counts_of_transceivers),
    "channels": Evidence("channels", is_possible=_may_be_channels, is_plain=_are_channels),
    "BCCH": Evidence(is_possible=lambda s, c: not (_stands_beside_frequencies(s) and _is_a_flag(s, c))),
    "is BCCH": Evidence(
        "a mark of the BCCH",
        is_possible=lambda s, c: _stands_beside_frequencies(s) or not s.header_is(c, vocabulary.OF_CELLS["BCCH"]),
        is_plain=_marks_one_row_of_each_cell,
    ),
    "frozen": Evidence("frozen cells", is_plain=_are_yes_or_blank),
    "layer": Evidence("a band", is_possible=lambda s, c: not is_for_codes(s), is_plain=_are_bands),
    "indoor": Evidence(
        "indoor and outdoor cells",
        is_plain=lambda s, c: len(_kinds_in(s, c, values.is_indoor, 8)) == 2 and not s.table.fit(c, values.yes_or_no),
    ),
    "status": Evidence("a status", is_plain=_says_what_is_on_air, speaks_for_itself=True),
    "technology": Evidence("technologies", is_plain=lambda s, c: len(_kinds_in(s, c, kinds.technology, 6)) > 1),
    "carrier": Evidence(
        "carriers",
        is_possible=_may_be_the_carrier,
        suits=_suits_a_carrier,
        is_plain=_are_carriers,
        merits=(
            Merit(lambda s, c: s.header_holds(c, "ssb|gscn"), "NR cells clash on their SSB frequency"),
            Merit(lambda s, c: not s.header_has(c, "ul|uplink|上行.*"), "it is the uplink"),
        ),
    ),
    "MA list": Evidence(is_possible=_has_lists),
    "TCH load": Evidence(is_possible=lambda s, c: s.header_is(c, "tchload")),
    "PCI": Evidence("PCIs", is_plain=_are_pcis),
    "RSI": Evidence("RSIs", is_plain=_are_rsis),
    "PRACH length": Evidence("PRACH lengths", is_plain=_are_prach_lengths),
    "high speed": Evidence("a mark of high speed", is_plain=_are_high_speeds),
    "SSS": Evidence(is_possible=_lacks_a_pci),
    "PSS": Evidence(is_possible=_lacks_a_pci),
    "NCC": Evidence(is_possible=_may_be_the_ncc),
    "BCC": Evidence("BCCs", is_plain=_are_colour_codes),
    "BSIC": Evidence("BSICs", is_plain=_are_bsics),
    "adjacent": Evidence("adjacent-channel interference", is_plain=_are_adjacent_terms),
    "C/I deviation": Evidence("deviations", is_plain=_are_deviations),
    "samples": Evidence("counts of samples", is_plain=lambda s, c: bool(s.columns_of("C/I")) and _are_counts(s, c)),
    "handovers": Evidence("counts of handovers", is_plain=lambda s, c: s.table.sheet.width <= 3 and _are_counts(s, c)),
}
