"""The columns of identity codes. What is wrong in them stops only the work on that kind of code."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import BadValue, InputError, counted
from pyomo_cell.core.messages import Diagnostic, Fix, Option, Severity
from pyomo_cell.io.formats.sheet import Damaged
from pyomo_cell.io.reading import radio, rows
from pyomo_cell.io.reading.columns import ask_which
from pyomo_cell.io.reading.options import PoolOption
from pyomo_cell.io.reading.radio import HIGHEST_PCI_OF_LTE, is_no_code
from pyomo_cell.io.reading.schema import CELLS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import shown

CODE_COLUMNS = {
    "carrier": ("pci", "rsi"),
    "PCI": ("pci",),
    "SSS": ("pci",),
    "PSS": ("pci",),
    "RSI": ("rsi",),
    "PCI range": ("pci",),
    **dict.fromkeys(("RSI range", "RSI roots", "zero correlation zone", "cell range"), ("rsi",)),
    **dict.fromkeys(("PRACH length", "high speed", "PRACH configuration"), ("rsi",)),
    "NCC": ("bsic",),
    "BCC": ("bsic",),
    "BSIC": ("bsic",),
    "HSN": ("hsn",),
}
"""Each, and the kinds of code that it bears on."""

_TWO_PARTS = re.compile(r"([0-7])(\s*[-/,;:._ ]\s*)([0-7])")


@dataclass
class CodeColumns:
    """`by_row` has the values by their names in Cell. `one_ncc` is that of every cell, where no column gives it."""

    by_row: dict[str, list[Any]] = field(default_factory=dict)
    faults: dict[str, list[Diagnostic]] = field(default_factory=lambda: defaultdict(list))
    typed_carriers: dict[int, list[str | None]] = field(default_factory=dict)
    """By column, until their units are known."""
    one_ncc: int | None = None
    bsic_spelling: str | None = None
    between_digits: str = ""

    def spelt(self, bsic: int, like: object) -> object:
        """A BSIC as its column has them."""
        if self.bsic_spelling != "digits":
            return bsic
        ncc, bcc = divmod(bsic, 8)
        digits = f"{ncc}{self.between_digits}{bcc}"
        if isinstance(like, str) or self.between_digits:
            return digits
        return int(digits)


def read_codes(table: Table, settings: Settings, ties: dict[str, list[int]], pools: list[PoolOption]) -> CodeColumns:
    read = CodeColumns()
    for name, kinds in CODE_COLUMNS.items():
        if name not in table.columns:
            continue
        apart = replace(table, diagnostics=Diagnostics())
        with suppress(InputError):  # Too many faults to list.
            _read_column(apart, name, settings, read)
            if name in ties:
                ask_which(apart, name, ties[name])
        for kind in kinds:
            read.faults[kind] += apart.diagnostics.faults
        table.diagnostics.said += apart.diagnostics.said
        _note_failed_lookups(table, name)
    for pool in pools:
        own = read.by_row.setdefault(f"{pool.kind.lower()}_range", [None] * len(table))
        for n in np.flatnonzero(rows.meeting(table, pool.condition, "--pool")).tolist():
            own[n] = pool.codes
    _join_the_parts_of_pcis(read)
    if read.typed_carriers or read.by_row.keys() & {"pci", "rsi"}:
        _find_carriers_and_technologies(table, read)
    if "pci" in read.by_row:
        _look_over_the_pcis(table, read)
    _complete_the_bsics(table, settings, read)
    return read


def _read_column(table: Table, name: str, settings: Settings, read: CodeColumns) -> None:
    column = CELLS.column_named(name)
    assert column is not None
    c = table.columns[name][0]
    if name == "BSIC":
        _read_bsics(table, settings, read)
    elif name == "cell range":
        read.by_row["cell_range"] = radio.cell_ranges(table, c)
    elif name == "high speed":
        read.by_row["high_speed"] = radio.high_speeds(table, c)
    elif name == "carrier":  # A sheet of LTE and NR may have a column for each.
        read.typed_carriers = {c: radio.typed_carriers(table, c) for c in table.columns[name]}
    else:
        read.by_row[column.attribute or name.lower()] = table.parsed(c, column.parse, is_no_code)


def _find_carriers_and_technologies(table: Table, read: CodeColumns) -> None:
    """Each helps to tell the other."""
    is_nr = radio.seems_to_be_nr(table, read.by_row.get("pci", ()))
    columns = [radio.with_their_units(table, c, typed, is_nr) for c, typed in read.typed_carriers.items()]
    if columns:
        read.by_row["carrier"] = _merged(columns)
    carriers = read.by_row.get("carrier", [None] * len(table))
    read.by_row["technology"] = radio.technologies(table, carriers, is_nr)


def _merged(columns: list[list[Any]]) -> list[Any]:
    """The first column's values. Where it is blank, as the SSB frequency of a new site may be, a row takes the value of
    most rows that agree with it in the next column, or else that column's own."""
    merged, *others = columns
    for other in others:
        both = Counter(pair for pair in zip(other, merged, strict=True) if None not in pair)
        usual = dict(pair for pair, _ in reversed(both.most_common()))
        merged = [
            usual.get(second, second) if first is None else first for first, second in zip(merged, other, strict=True)
        ]
    return merged


def _note_failed_lookups(table: Table, name: str) -> None:
    c = table.columns[name][0]
    failed = np.array([isinstance(raw, Damaged) and raw.is_a_failed_lookup for raw in table.raw(c)], dtype=bool)
    if failed.any():
        which = f"{counted(int(failed.sum()), 'row')} ({rows.some_rows(table, failed)})"
        table.diagnostics.note(table.place(c), f"#N/A is read as no {name} yet, in {which}.")


def _join_the_parts_of_pcis(read: CodeColumns) -> None:
    """PCI = 3 × SSS + PSS."""
    groups = read.by_row.pop("sss", None)
    offsets = read.by_row.pop("pss", None)
    if groups and offsets:
        parts = zip(groups, offsets, strict=True)
        read.by_row["pci"] = [None if None in (group, offset) else 3 * group + offset for group, offset in parts]


def _look_over_the_pcis(table: Table, read: CodeColumns) -> None:
    pcis = read.by_row["pci"]
    c = table.columns_of("SSS", "PCI")[0]
    is_high = np.array([(pci or 0) > HIGHEST_PCI_OF_LTE for pci in pcis], dtype=bool)
    is_of_no_technology = np.array([known is None for known in read.by_row["technology"]], dtype=bool)
    apart = replace(table, diagnostics=Diagnostics())
    apart.fault(
        is_high & is_of_no_technology,
        c,
        f"This PCI is over {HIGHEST_PCI_OF_LTE}, the highest of LTE.",
        fix=Fix("Correct it, or for NR, add ", Option("--set", "PCI range=0-1007"), "."),
    )
    read.faults["PCI range"] += apart.diagnostics.faults

    some_were_left_out = table.whole is not None and table.whole.filled([c]).sum() > table.filled([c]).sum()
    if some_were_left_out and all(pci is None for pci in pcis):
        advice = Fix("Choose them, as with ", rows.where_option(table, c, "", negated=True), ".")
        fault = Diagnostic("The rows with a PCI were left out.", table.place(c), Severity.ERROR, fix=advice)
        read.faults["pci"].append(fault)


def _complete_the_bsics(table: Table, settings: Settings, read: CodeColumns) -> None:
    """Many networks have one NCC, and their exports give only the BCC."""

    def has(name: str) -> bool:
        return any(code is not None for code in read.by_row.get(name, ()))

    def refuse(message: str, *, fix: str) -> None:
        read.faults["bsic"].append(Diagnostic(message, table.sheet.name, Severity.ERROR, fix=fix))

    if has("ncc"):
        if "bcc" not in read.by_row:
            refuse("There are NCCs and no BCCs.", fix="Add a column BCC.")
    elif has("bcc") and settings.ncc and len(settings.ncc) == 1:
        (read.one_ncc,) = settings.ncc
        read.by_row["ncc"] = [None if bcc is None else read.one_ncc for bcc in read.by_row["bcc"]]
    elif has("bcc"):
        refuse(
            "There are BCCs and no NCCs.", fix='Add the column, or give the NCC of all cells, as with --set "NCC=0".'
        )


def _read_bsics(table: Table, settings: Settings, read: CodeColumns) -> None:
    """Where there are columns NCC and BCC too, they count, and tell how this one is spelt."""
    (c,) = table.columns["BSIC"]
    words = [_without_decimals(word) for word in table.parsed(c, values.text, is_no_code)]
    given = [word for word in words if word]
    parts = zip(read.by_row.get("ncc", ()), read.by_row.get("bcc", ()), words, strict=False)
    known = [(8 * ncc + bcc, word) for ncc, bcc, word in parts if word is not None and None not in (ncc, bcc)]
    read.between_digits = next((match[2] for word in given if (match := _TWO_PARTS.fullmatch(word))), "")
    spellings = [settings.bsic_spelling] if settings.bsic_spelling else _spellings(given, known)
    read.bsic_spelling = spellings[0]
    rows_and_words = list(zip(table.rows.tolist(), words, strict=True))
    # A single digit means the same in both spellings.
    with_two_digits = [(row, word) for row, word in rows_and_words if word and len(word) > 1]
    if len(spellings) > 1 and with_two_digits:
        row, word = with_two_digits[0]
        table.diagnostics.fault(
            table.sheet.place(row, c),
            f"The BSIC {shown(word)} may be decimal, or NCC {word[0]} and BCC {word[-1]}.",
            fix=Fix(
                "Say which, with ",
                Option("--set", "BSIC spelling=decimal"),
                " or ",
                Option("--set", "BSIC spelling=digits"),
                ".",
            ),
        )
    elif not known:
        nccs: list[int | None] = [None] * len(table)
        bccs: list[int | None] = [None] * len(table)
        for n, (row, typed) in enumerate(rows_and_words):
            if typed:
                with table.diagnostics.at(table.sheet.place(row, c)):
                    nccs[n], bccs[n] = divmod(_bsic(typed, spellings[0]), 8)
        read.by_row |= {"ncc": nccs, "bcc": bccs}


def _without_decimals(word: str | None) -> str | None:
    """21.0 is 21. But 2.0 may be NCC 2 and BCC 0."""
    if word and len(word) > len("2.0"):
        return word.removesuffix(".0")
    return word


def _spellings(given: list[str], known: list[tuple[int, str]]) -> list[str]:
    """Those that suit the most values. A leading zero is a sign of digits."""

    def suits(word: str, spelling: str, bsic: int | None = None) -> bool:
        try:
            is_padded = spelling == "decimal" and re.fullmatch("0[0-7]", word)
            return bsic in (None, _bsic(word, spelling)) and not is_padded
        except BadValue:
            return False

    counts = {
        spelling: sum(suits(word, spelling) for word in given)
        + sum(suits(word, spelling, bsic) for bsic, word in known)
        for spelling in ("decimal", "digits")
    }
    return [spelling for spelling, count in counts.items() if count == max(counts.values())]


def _bsic(word: str, spelling: str) -> int:
    """NCC 5 and BCC 3 are spelt 43 in decimal, and 53 or 5-3 in digits."""
    if spelling == "digits":
        if match := _TWO_PARTS.fullmatch(word):
            return 8 * int(match[1]) + int(match[3])
        if re.fullmatch("[0-7]{1,2}", word):
            return int(word, base=8)
        wanted = "two digits from 0 to 7"
    else:
        if re.fullmatch("[0-5]?[0-9]|6[0-3]", word):
            return int(word)
        wanted = "a number from 0 to 63"
    raise BadValue(
        f"{shown(word)} is not a BSIC as this column spells them.", fix=f"Type {wanted}, or set 'BSIC spelling'."
    )
