"""The one reader of tables: it finds the header, matches columns to the schema, and parses values."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from pyomo_cell.errors import closest, listed, suggest
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Damaged, Sheet, column_letters, is_blank
from pyomo_cell.io.reading.schema import Layout, header_key
from pyomo_cell.network import values
from pyomo_cell.network.values import BadValue, Number, Parser, Whole, shown, simplified

_HEADER_WITHIN = 100  # rows that are not blank
_OTHER_UNITS = {"traffic": r"\bm\s?erl|\bmE\b|ccs", "azimuth": r"\brad", "co": r"\bdB", "adjacent": r"\bdB"}


@dataclass
class Choices:
    """What --column says: column name → header. `used` are the names that some sheet had a use for."""

    headers: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)


@dataclass
class Table:
    """`columns` maps the schema's names to indices. `rows` are the indices of the rows that hold data."""

    sheet: Sheet
    header: int
    findings: Findings
    columns: dict[str, int] = field(default_factory=dict)

    @cached_property
    def rows(self) -> list[int]:
        sheet, header = self.sheet, self.sheet.rows[self.header]
        rows = []
        for r, row in enumerate(sheet.rows[self.header + 1 :], start=self.header + 1):
            if sheet.delimiter and not is_blank(row[len(header) :]):
                self.findings.fault(
                    sheet.place(r, len(header)),
                    f"The row has more values than the header. Put quotation marks around any value with a "
                    f"{sheet.delimiter!r} in it, such as a list or a decimal comma.",
                )
            elif row != header and any(sheet.get(r, c) is not None for c in self.columns.values() or range(len(row))):
                rows.append(r)
        return rows

    def numbered(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns such as TCH1, TCH2, …, in the order of their numbers."""
        matches = ((pattern.fullmatch(header_key(header)), c) for c, header in enumerate(self.sheet.rows[self.header]))
        return [c for _, c in sorted((int(match[1]), c) for match, c in matches if match)]

    def value(self, row: int, column: int | None, parse: Parser, required: str | None = None) -> Any:
        """The parsed value; None if the cell is empty or faulty. `required` names what must be there."""
        raw = None if column is None else self.sheet.get(row, column)
        try:
            if raw is not None:
                return parse(self._as_typed(raw, self.sheet.number_formats.get((row, column or 0), ""), parse))
            if required:
                raise BadValue(f"The {required} is missing. Fill it in, or remove the row.")
        except BadValue as error:
            self.findings.fault(self.sheet.place(row, column or 0), error)
        return None

    def _as_typed(self, raw: object, number_format: str, parse: Parser) -> object:
        """Undo what the spreadsheet did to the value where that is safe, and refuse where it is not."""
        if isinstance(raw, Damaged):
            raise BadValue(raw.complaint)
        if isinstance(raw, datetime.date | datetime.time | datetime.timedelta):
            raise BadValue(values.TURNED_INTO_A_DATE.format(str(raw).removesuffix(" 00:00:00")))
        if isinstance(parse, Number | Whole):
            return self._unambiguous(raw, parse) if isinstance(raw, str) else raw
        if isinstance(raw, int | float) and number_format:
            if parse is values.text and re.fullmatch("0+", number_format):
                return values.text(raw).zfill(len(number_format))
            if parse is not values.text and "#,#" in number_format and raw >= 1000:
                raise BadValue(f"{raw:,} is one number, perhaps once a list. Format the cell as text and retype it.")
        return raw

    def _unambiguous(self, raw: str, parse: Number | Whole) -> str:
        """Text such as 1,250 or 1.250 is read as the sheet's other numbers are written."""
        if not (match := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", raw.strip())):
            return raw
        mark, as_thousands = match[1], raw.replace(match[1], "")
        marks = self._decimal_marks or {"," if self.sheet.delimiter == ";" and mark == "," else "."}
        if mark in marks or not parse.lowest <= float(as_thousands) <= parse.highest:
            return raw
        if mark == "," and self._decimal_marks:
            return as_thousands
        raise BadValue(
            f"{shown(raw)} could mean {as_thousands.strip()} or {values.number(raw)}. Type it without a "
            "thousands separator, or with another number of decimals."
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks in numbers that can only be decimals. Lists of channels are no evidence."""
        lists = {self.columns.get(name) for name in ("cell", "site", "channels", "blocked", "frozen", "TCH list")}
        used = set(self.columns.values() or range(len(self.sheet.rows[self.header]))) - lists
        decimal = re.compile(r"[+-]?(?:0([.,])\d+|\d{4,}([.,])\d+|\d[\d.,]*([.,])(?:\d{1,2}|\d{4,}))")
        words = (row[c] for row in self.sheet.rows[self.header + 1 :] for c in used if c < len(row))
        matches = (decimal.fullmatch(word.strip()) for word in words if isinstance(word, str))
        return {match[match.lastindex or 0] for match in matches if match}


def filled_rows(sheet: Sheet) -> Iterator[int]:
    return islice((r for r, row in enumerate(sheet.rows) if not is_blank(row)), _HEADER_WITHIN)


def known_headers(row: list[object], layout: Layout, choices: Choices) -> int:
    chosen = {simplified(header) for header in choices.headers.values() if header}
    names = {column.name for header in row if (column := layout.column_for(header))}
    return len(names) + sum(isinstance(header, str) and simplified(header) in chosen for header in row)


def header_row(sheet: Sheet, layout: Layout, choices: Choices) -> int | None:
    """The first row with the most headers that the layout knows, if it knows any."""
    best = max(filled_rows(sheet), key=lambda r: known_headers(sheet.rows[r], layout, choices), default=None)
    return best if best is not None and known_headers(sheet.rows[best], layout, choices) else None


def matched(sheet: Sheet, header: int, layout: Layout, choices: Choices, findings: Findings) -> Table:
    """The table under a header row. It says which column it took for what, and asks where two would do."""
    table, headers = Table(sheet, header, findings), sheet.rows[header]
    settled = set()
    for column in layout.columns:
        for key in (simplified(layout.title + column.name), simplified(column.name)):
            if key in choices.headers and column.name not in settled:
                wanted = choices.headers[key]
                found = _headed(headers, wanted)
                if found is not None or not wanted:
                    settled.add(column.name)
                    choices.used.add(key)
                if found is not None:
                    table.columns[column.name] = found
    taken = set(table.columns.values())
    for column in layout.columns:
        candidates = [c for c, word in enumerate(headers) if layout.column_for(word) is column and c not in taken]
        exact = [c for c in candidates if header_key(headers[c]) == simplified(column.name)]
        if column.name in settled or not (candidates := exact or candidates):
            continue
        table.columns[column.name] = candidates[0]
        if len(candidates) > 1:
            options = " or ".join(f"{shown(headers[c])} (column {column_letters(c)})" for c in candidates)
            findings.fault(
                sheet.place(header, candidates[1]),
                f"Which column is '{column.name}': {options}? Rename one, or choose with "
                f'--column "{column.name}={values.text(headers[candidates[0]])}".',
            )
    _refuse_other_units(table)
    return table


def _headed(headers: list[object], wanted: str) -> int | None:
    """The column with this header: as typed, or else in any case and spacing, or else by its letter."""
    words = ["" if header is None else values.text(header) for header in headers]
    letters = [column_letters(c) for c in range(len(headers))]
    for known, word in ((words, wanted), ([*map(simplified, words)], simplified(wanted)), (letters, wanted)):
        if word and word in known:
            return known.index(word)
    return None


def _refuse_other_units(table: Table) -> None:
    for name, pattern in _OTHER_UNITS.items():
        header = str(table.sheet.get(table.header, table.columns[name])) if name in table.columns else ""
        if re.search(rf"[(\[].*({pattern})", header, re.IGNORECASE):
            unit = {"traffic": "Erlang", "azimuth": "degrees"}.get(name, "plain ratios")
            place = table.sheet.place(table.header, table.columns[name])
            table.findings.fault(place, f"The unit of {shown(header)} is not read. Convert the column to {unit}.")


def report_columns(table: Table, layout: Layout) -> None:
    """Note the columns that were taken, and those that were not."""
    sheet, headers = table.sheet, table.sheet.rows[table.header]
    taken = [
        name if headers[c] == name else f"{name} from {shown(headers[c] or column_letters(c))}"
        for name, c in sorted(table.columns.items(), key=lambda item: item[1])
    ]
    missing = [column.name for column in layout.columns if column.name not in table.columns]
    unused = []
    for c, header in enumerate(headers):
        if header is not None and c not in table.columns.values():
            near = closest(header_key(header), missing, cutoff=0.8)
            unused.append(shown(header) + (f" (did you mean '{near}'?)" if near else ""))
    table.findings.note(sheet.name, f"Read {', '.join(taken)}." + (f" Not used: {listed(unused, 40)}." * bool(unused)))


def report_unused_choices(
    choices: Choices, sheets: list[Sheet], layouts: tuple[Layout, ...], findings: Findings
) -> None:
    names = {
        simplified(prefix + column.name): column.name
        for layout in layouts
        for column in layout.columns
        for prefix in ("", layout.title)
    }
    for key, header in choices.headers.items():
        if key not in names:
            findings.fault("--column", f"There is no column '{key}'. {suggest(key, dict.fromkeys(names.values()))}")
        elif key not in choices.used and header:
            words = (word for sheet in sheets for r in filled_rows(sheet) for word in sheet.rows[r])
            near = closest(header, (word for word in words if isinstance(word, str)))
            advice = f"Did you mean {shown(near)}?" if near else "Give it as it stands in the header row."
            findings.fault("--column", f"No sheet has a header {shown(header)} for '{names[key]}'. {advice}")
