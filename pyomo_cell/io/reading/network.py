"""From sheets to a network."""

from collections.abc import Mapping
from dataclasses import dataclass

from pyomo_cell.errors import InputError, closest, listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.cells import CellsSheet, read_cells, require_demands
from pyomo_cell.io.reading.pairs import PairReader
from pyomo_cell.io.reading.schema import ABOUT_TITLE, CELLS, HELP_TITLE, LAYOUTS, MARK, RESULT_TITLES
from pyomo_cell.io.reading.settings import SettingsSheet, read_settings
from pyomo_cell.io.reading.table import Choices, header_row, known_headers, report_unused_choices
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.values import simplified


@dataclass
class Source:
    """The planner's sheets, and where the network stands in them, so that a writer can amend them."""

    sheets: list[Sheet]
    cells: CellsSheet
    settings: SettingsSheet
    choices: dict[str, str]
    header_rows: dict[str, int]


def network_from(
    sheets: list[Sheet], name: str, overrides: Mapping[str, object], columns: Mapping[str, str], findings: Findings
) -> Network:
    sheets = _without_results(sheets)
    by_title, stated, choices = _opened(sheets, name, columns, findings)
    try:
        settings = stated.settings.changed(overrides)
    except InputError as error:
        settings = stated.settings
        findings.faults += error.faults
    cells = read_cells(by_title["Cells"], settings, choices, findings)
    if settings.demand is None:
        require_demands(cells)
    pairs = PairReader(cells, choices, findings)
    separations = pairs.separations(by_title["Separations"]) if "Separations" in by_title else Pairs.of([], 1)
    measured = pairs.interference(by_title["Interference"]) if "Interference" in by_title else None
    neighbours = pairs.neighbours(by_title["Neighbours"]) if "Neighbours" in by_title else Pairs.of([], 0)
    report_unused_choices(choices, sheets, LAYOUTS, findings)
    findings.raise_any()
    source = Source(sheets, cells, stated, choices.headers, pairs.header_rows)
    return Network(cells.cells, settings, separations, measured, neighbours, name, tuple(findings.notes), source)


def plan_from(sheets: list[Sheet], name: str, network: Network, findings: Findings) -> Assignment:
    """The channels in a Cells sheet. The network's choices of column hold wherever their headers are found."""
    source = network.source
    columns = source.choices if isinstance(source, Source) else {}
    by_title, _, choices = _opened(_without_results(sheets), name, columns, findings)
    read = read_cells(by_title["Cells"], network.settings, choices, findings)
    table = read.table
    if not {"channels", "BCCH"} & table.columns.keys():
        findings.fault(table.sheet.place(table.header, 0), "A plan needs a column `channels` or `BCCH`. Add one.")
    for repeated, (first, again, *_) in read.repeated.items():
        if f"{repeated} (2)" not in network.index:
            advice = "Put all of a cell's channels in one row."
            findings.fault(table.sheet.place(again, table.columns["cell"]), f"It repeats row {first + 1}. {advice}")
    findings.raise_any()
    named = "cell" in table.columns or len(read.cells) != len(network)
    names = [cell.name for cell in read.cells] if named else network.names
    for cell_name, row in zip(names, read.rows, strict=True):
        if cell_name not in network.index:
            place = table.sheet.place(row, table.columns.get("cell", 0))
            findings.fault(place, f"{network.name} has no cell '{cell_name}'. Match the name, or remove the row.")
    findings.raise_any()
    return {cell_name: list(cell.channels) for cell_name, cell in zip(names, read.cells, strict=True)}


def _opened(
    sheets: list[Sheet], name: str, columns: Mapping[str, str], findings: Findings
) -> tuple[dict[str, Sheet], SettingsSheet, Choices]:
    choices = Choices({simplified(column): header.strip() for column, header in columns.items()})
    by_title = _sorted_out(sheets, name, choices, findings)
    stated = read_settings(by_title["Settings"], findings) if "Settings" in by_title else SettingsSheet()
    choices.headers = stated.columns | choices.headers
    return by_title, stated, choices


def _without_results(sheets: list[Sheet]) -> list[Sheet]:
    ours = any(sheet.title == "Summary" and str(sheet.get(0, 0)).startswith(MARK) for sheet in sheets)
    return [sheet for sheet in sheets if not (ours and sheet.title in RESULT_TITLES)]


def _sorted_out(sheets: list[Sheet], name: str, choices: Choices, findings: Findings) -> dict[str, Sheet]:
    """Each layout's sheet. No other sheet is passed over in silence."""
    filled = [sheet for sheet in sheets if sheet.rows]
    if len(filled) == 1:
        return {"Cells": filled[0]}
    found: dict[str, Sheet] = {}
    for layout in LAYOUTS:
        titled = [sheet for sheet in sheets if layout.is_titled(sheet.title)]
        titled = [sheet for sheet in titled if simplified(sheet.title) == simplified(layout.title)] or titled
        if titled:
            found[layout.title] = titled[0]
        if len(titled) > 1:
            findings.fault(titled[1].name, f"{titled[0].name} is the {layout.title} sheet too. Rename one of them.")
    others = [
        s
        for s in filled
        if s.title not in (HELP_TITLE, ABOUT_TITLE) and not any(s is taken for taken in found.values())
    ]
    for sheet in list(others):
        if near := closest(sheet.title, [layout.title for layout in LAYOUTS if layout.title not in found], 0.75):
            findings.fault(sheet.name, f"Did you mean '{near}'? Rename it so, or to something quite different.")
            found[near] = sheet
            others.remove(sheet)
    if "Cells" not in found:
        found["Cells"] = _only_cell_list(others, name, choices, findings)
        others.remove(found["Cells"])
    if others:
        titles = listed((repr(sheet.title) for sheet in others), 40)
        findings.note(name, f"Not used: {titles}. The sheets that are read: {listed(x.title for x in LAYOUTS)}.")
    return found


def _only_cell_list(sheets: list[Sheet], name: str, choices: Choices, findings: Findings) -> Sheet:
    def looks_like_cells(sheet: Sheet) -> bool:
        header = header_row(sheet, CELLS, choices)
        return header is not None and known_headers(sheet.rows[header], CELLS, choices) >= 2

    likely = list(filter(looks_like_cells, sheets))
    if len(likely) != 1:
        there = f"There are {listed(repr(sheet.title) for sheet in sheets)}. " if sheets else ""
        raise InputError(
            *findings.faults, f"{name}: No sheet is named Cells. {there}Give that name to the list of cells."
        )
    findings.note(likely[0].name, "Taken as the Cells sheet.")
    return likely[0]
