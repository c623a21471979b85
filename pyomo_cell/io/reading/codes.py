"""The columns of identity codes. What is wrong in them stops only the work on that kind of code."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyomo_cell.errors import InputError
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.reading.columns import Candidates, ask
from pyomo_cell.io.reading.schema import CELLS, Rank
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import BadValue, shown

CODE_COLUMNS = {
    "carrier": ("pci", "rsi"),
    "PCI": ("pci",),
    "RSI": ("rsi",),
    "NCC": ("bsic",),
    "BCC": ("bsic",),
    "BSIC": ("bsic",),
}
"""Each, and the kinds of code that it bears on."""

_HIGHEST_OF_LTE = 503
_TWO_PARTS = re.compile(r"([0-7])(\s*[-/,;:._ ]\s*)([0-7])")
_PARTS_OF_A_PCI: dict[str, Callable[[int], int]] = {
    r"pss(id)?|nid2|(pci)?mod3|模3|physicallayersubcellid": lambda pci: pci % 3,
    r"sss(id)?|nid1|pcigroup(id)?|physicallayercellidgroup": lambda pci: pci // 3,
    r"(pci)?mod4": lambda pci: pci % 4,
    r"(pci)?mod6|模6": lambda pci: pci % 6,
    r"(pci)?mod30|模30": lambda pci: pci % 30,
}


@dataclass
class CodeColumns:
    """`by_row` has the values by their names in Cell. `derived` maps each column that follows from the PCI to how."""

    by_row: dict[str, list[Any]] = field(default_factory=dict)
    faults: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    derived: dict[int, Callable[[int], int]] = field(default_factory=dict)
    bsic_spelling: str | None = None
    between_digits: str = ""

    def spelt(self, bsic: int, like: object) -> object:
        """A BSIC as its column has them."""
        if self.bsic_spelling != "digits":
            return bsic
        digits = f"{bsic // 8}{self.between_digits}{bsic % 8}"
        return digits if isinstance(like, str) or self.between_digits else int(digits)


def take_code_columns(table: Table, found_for: dict[str, Candidates], settled: set[str]) -> None:
    """Beside PCIs, a column of frequencies is the carrier. Faults wait until the rows are chosen."""
    for name in (name for name in CODE_COLUMNS if name not in settled):
        found = {c: rank for c, rank in found_for[name].items() if c not in table.taken}
        if found:
            table.columns[name] = (max(found, key=lambda c: (found[c], table.filled([c]).any(), -c)),)
    is_mostly_coded = any(
        2 * table.filled(table.columns[name]).sum() > len(table) for name in ("PCI", "RSI") if name in table.columns
    )
    is_for_gsm = found_for["BCCH"] or found_for["technology"] or "channels" in settled
    frequencies = [c for c, rank in found_for["channels"].items() if rank < Rank.EXACT and c not in table.taken]
    if is_mostly_coded and frequencies and not is_for_gsm:
        found_for["channels"].clear()
        if "carrier" not in {*table.columns, *settled}:
            table.columns["carrier"] = (frequencies[0],)


def read_codes(table: Table, settings: Settings, chosen: Callable[[str], bool]) -> CodeColumns:
    """`chosen` says whether the planner has named a column's header."""
    read = CodeColumns()
    for name, kinds in CODE_COLUMNS.items():
        column, apart = CELLS.column_named(name), replace(table, findings=Findings())
        if column is None or name not in table.columns:
            continue
        try:
            if name == "BSIC":
                _read_bsics(apart, settings, read)
            else:
                read.by_row[name.lower()] = apart.parsed(table.columns[name][0], column.parse, _is_no_code)
            if not chosen(name):
                _ask_between_rivals(apart, name)
        except InputError:  # Too many faults to list.
            pass
        for kind in kinds:
            read.faults[kind] += apart.findings.faults
    if "pci" in read.by_row:
        _look_over_the_pcis(table, read)
    if ("ncc" in read.by_row) != ("bcc" in read.by_row):
        read.faults["bsic"].append(f"{table.sheet.name}: There is one of the columns NCC and BCC. Add the other.")
    return read


def _is_no_code(raw: object) -> bool:
    return values.is_placeholder(raw) or values.text(raw).removesuffix(".0") in ("-1", "65535")


def _ask_between_rivals(table: Table, name: str) -> None:
    (taken,) = table.columns[name]
    rank = CELLS.ranks(table.header.title(taken)).get(name)
    free = (c for c in range(table.sheet.width) if c not in table.taken and table.filled([c]).any())
    rivals = [c for c in free if rank and name != "carrier" and CELLS.ranks(table.header.title(c)).get(name) == rank]
    if rivals := [c for c in rivals if table.quietly(c, values.text) != table.quietly(taken, values.text)]:
        ask(table, name, [taken, *rivals])


def _look_over_the_pcis(table: Table, read: CodeColumns) -> None:
    pcis, (c,), apart = read.by_row["pci"], table.columns["PCI"], replace(table, findings=Findings())
    advice = (
        f'This PCI is over {_HIGHEST_OF_LTE}, the highest of LTE. Correct it, or for NR, add --set "PCI range=0-1007".'
    )
    apart.fault(np.array([(pci or 0) > _HIGHEST_OF_LTE for pci in pcis], dtype=bool), c, advice)
    read.faults["PCI range"] += apart.findings.faults
    if table.whole is not None and all(pci is None for pci in pcis) and table.whole.filled([c]).any():
        advice = f'The rows with a PCI were left out. Choose them, as with --where "{table.title("PCI")}!=".'
        read.faults["pci"].append(f"{table.place(c)}: {advice}")
    for pattern, part in _PARTS_OF_A_PCI.items():
        for other, _ in table.header.matching(pattern):
            pairs = zip(pcis, table.quietly(other, values.channel), strict=True)
            agree = [part(pci) == value for pci, value in pairs if pci is not None and value is not None]
            if other not in table.taken and sum(agree) >= 0.5 * len(agree):
                read.derived[other] = part


def _read_bsics(table: Table, settings: Settings, read: CodeColumns) -> None:
    """Where there are columns NCC and BCC too, they count, and tell how this one is spelt."""
    (c,) = table.columns["BSIC"]
    words = [
        word and word.removesuffix(".0") if word and len(word) > 3 else word
        for word in table.parsed(c, values.text, _is_no_code)
    ]
    given, parts = (
        [word for word in words if word],
        zip(read.by_row.get("ncc", ()), read.by_row.get("bcc", ()), words, strict=False),
    )
    known = [(8 * ncc + bcc, word) for ncc, bcc, word in parts if None not in (ncc, bcc, word)]
    read.between_digits = next((match[2] for word in given if (match := _TWO_PARTS.fullmatch(word))), "")
    spellings = [settings.bsic_spelling] if settings.bsic_spelling else _spellings(given, known)
    read.bsic_spelling = spellings[0]
    if (
        len(spellings) > 1
        and (unclear := next((n for n, word in enumerate(words) if word and len(word) > 1), None)) is not None
    ):
        word = words[unclear]
        table.findings.fault(
            table.sheet.place(int(table.rows[unclear]), c),
            f"The BSIC {shown(word)} may be decimal, or NCC {word[0]} and BCC {word[-1]}. Say which, with "
            '--set "BSIC spelling=decimal" or --set "BSIC spelling=digits".',
        )
    elif not known:
        bsics: list[int | None] = []
        for row, word in zip(table.rows.tolist(), words, strict=True):
            bsics.append(None)
            with table.findings.at(table.sheet.place(row, c)):
                bsics[-1] = _bsic(word, spellings[0]) if word else None
        read.by_row["ncc"] = [None if bsic is None else bsic // 8 for bsic in bsics]
        read.by_row["bcc"] = [None if bsic is None else bsic % 8 for bsic in bsics]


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
    if match := _TWO_PARTS.fullmatch(word):
        if spelling == "digits":
            return 8 * int(match[1]) + int(match[3])
    elif re.fullmatch("[0-7]{1,2}" if spelling == "digits" else "[0-5]?[0-9]|6[0-3]", word):
        return int(word, 8 if spelling == "digits" else 10)
    wanted = "two digits from 0 to 7" if spelling == "digits" else "a number from 0 to 63"
    raise BadValue(f"{shown(word)} is not a BSIC as this column spells them. Type {wanted}, or set 'BSIC spelling'.")
