"""The radio facts of LTE and NR cells that no single value states: the technology, and each column's unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, Fix, Option, Severity
from pyomo_cell.io.formats.sheet import is_unknown
from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import carriers, prach, values
from pyomo_cell.network.carriers import Carrier, Unit
from pyomo_cell.network.cell import Cell

HIGHEST_PCI_OF_LTE = 503

# Half of NR's PCIs are above LTE's. A few such are only mistyped.
_FEWEST_HIGH_PCIS = 10
_LEAST_SHARE_OF_HIGH_PCIS = 0.2
_IMPLAUSIBLE_MEDIAN_RANGE_KM = 50

# The surest come first: a header may say "earfcnDl, unit: MHz".
_UNITS_IN_HEADERS = {
    carriers.MEGAHERTZ: "mhz",
    carriers.KILOHERTZ: "khz",
    carriers.GSCN: "gscn",
    carriers.EARFCN: "earfcn|eutra",
}


def is_no_code(raw: object) -> bool:
    return is_unknown(raw) or values.text(raw).removesuffix(".0") in ("-1", "65535")


def stated_technologies(table: Table) -> list[str | None]:
    if "technology" not in table.columns:
        return [None] * len(table)
    return table.quietly(table.columns["technology"][0], kinds.technology)


def seems_to_be_nr(table: Table, pcis: Sequence[int | None]) -> bool:
    """Whether the headers, or many high PCIs, say so of the sheet."""
    keys = [vocabulary.key(label) for c in table.taken for label in table.header.labels[c]]
    if any(vocabulary.LTE_HEADER.search(key) for key in keys):
        return False
    if any(vocabulary.NR_HEADER.search(key) for key in keys):
        return True
    high_pcis = sum(pci is not None and pci > HIGHEST_PCI_OF_LTE for pci in pcis)
    return high_pcis >= max(_FEWEST_HIGH_PCIS, _LEAST_SHARE_OF_HIGH_PCIS * len(table))


def typed_carriers(table: Table, c: int) -> list[str | None]:
    """38.400 is an EARFCN with a mark between its thousands. But under a header of MHz, 806.000 is 806."""
    is_in_megahertz = carriers.MEGAHERTZ in _units_named(table.header.labels[c], None)
    return table.parsed(c, _without_trailing_zeros if is_in_megahertz else CELLS.parser_of("carrier"), is_no_code)


def _without_trailing_zeros(value: object) -> str:
    word = values.text(value)
    if re.fullmatch(r"\d\d+[.,]\d+", word):
        return word.rstrip("0").rstrip(".,")
    return word


def with_their_units(table: Table, c: int, typed: list[str | None], is_nr: bool) -> list[Carrier | None]:
    """The carriers of a column. Where a sheet states its rows' technologies, each may have a unit of its own."""
    technologies = stated_technologies(table)
    if is_nr:
        technologies = [technology or "NR" for technology in technologies]
    rows = list(zip(technologies, typed, strict=True))
    words_of: dict[str | None, list[str]] = defaultdict(list)
    for technology, word in dict.fromkeys(rows):
        if word is not None:
            words_of[technology].append(word)
    found: dict[tuple[str | None, str | None], Carrier] = {}
    for technology, words in words_of.items():
        named = _units_named(table.header.labels[c], technology)
        for word, carrier in carriers.in_their_units(words, named, technology).items():
            found[technology, word] = carrier
    return [found.get(row) for row in rows]


def _units_named(labels: list[str], technology: str | None) -> list[Unit]:
    header = " ".join(labels).lower()
    named = [unit for unit, word in _UNITS_IN_HEADERS.items() if re.search(word, header)]
    if "arfcn" in header and technology != "NR":
        named.append(carriers.EARFCN)
    return named


def technologies(table: Table, own_carriers: Sequence[Carrier | None], is_nr: bool) -> list[str | None]:
    """For each row: as a column says, or else as its carrier is numbered, or else as the whole sheet seems."""
    of_the_sheet = None
    carrier_labels = (label for c in table.columns.get("carrier", ()) for label in table.header.labels[c])
    if is_nr:
        of_the_sheet = "NR"
    elif any("earfcn" in label.lower() for label in carrier_labels):
        of_the_sheet = "LTE"
    found = []
    for stated, carrier in zip(stated_technologies(table), own_carriers, strict=True):
        implied = carrier.unit.technology if carrier and carrier.unit else None
        found.append(stated or implied or of_the_sheet)
    return found


def cell_ranges(table: Table, c: int) -> list[float | None]:
    """In km. A value may be typed with its unit. The others have that of their column."""
    numbers = table.parsed(c, prach.range_as_typed, is_no_code)
    units = table.quietly(c, _unit_typed)
    bare = [number for number, unit in zip(numbers, units, strict=True) if number and not unit]
    of_the_column = _unit_of_ranges(table, c, bare)
    ranges = []
    for number, unit in zip(numbers, units, strict=True):
        is_in_metres = number is not None and (unit or of_the_column) == "m"
        ranges.append(number / 1000 if is_in_metres else number)
    return ranges


def _unit_typed(value: object) -> str | None:
    match = re.search("k?m$", values.text(value).lower())
    return match[0] if match else None


def _unit_of_ranges(table: Table, c: int, numbers: list[float]) -> str:
    if not numbers:
        return "km"
    header = " ".join(table.header.labels[c])
    words = vocabulary.words(header)
    is_too_far = max(numbers) > prach.LONGEST_RANGE_KM
    if not is_too_far and not {"km", "公里", "千米"}.isdisjoint(words):
        return "km"
    if not {"m", "metres", "meters", "meter", "米"}.isdisjoint(words):
        return "m"
    is_our_own = header == "cell range"
    if is_too_far or (median(numbers) >= _IMPLAUSIBLE_MEDIAN_RANGE_KM and not is_our_own):
        table.diagnostics.note(table.place(c), "The cell ranges are too large for km, and are all read as metres.")
        return "m"
    return "km"


def high_speeds(table: Table, c: int) -> list[bool | None]:
    """2 is a higher speed under a header of speeds, and type B under one of restricted sets."""
    is_of_sets = any(re.search("restrict|限制集", label.lower()) for label in table.header.labels[c])
    return table.parsed(c, prach.is_restricted if is_of_sets else prach.is_high_speed, is_no_code)


def unknown_prach_lengths(table: Table, cells: Sequence[Cell]) -> Iterator[Diagnostic]:
    """Both lengths are common in NR. An RSI that only long sequences have settles it for the cells of its carrier."""
    unstated = [cell for cell in cells if cell.technology == "NR" and cell.prach_length is None]
    surely_long = {carriers.frequency_key(cell) for cell in unstated if (cell.rsi or 0) > prach.HIGHEST_SHORT_RSI}
    unknown = [cell.name for cell in unstated if carriers.frequency_key(cell) not in surely_long]
    if not unknown:
        return
    job = "rsi" if any(cell.rsi is not None for cell in cells) else "first rsi"
    yield Diagnostic(
        f"Nothing says whether the PRACH sequences of {counted(len(unknown), 'NR cell')} ({examples(unknown)}) are "
        "short or long.",
        table.sheet.name,
        Severity.DOUBT,
        frozenset({job}),
        fix=Fix(
            "For short ones, add ",
            Option("--set", "PRACH length=139"),
            ". For long ones, which an audit assumes, add ",
            Option("--set", "PRACH length=839"),
            ". If the cells differ, give them a column `PRACH length`.",
        ),
    )
