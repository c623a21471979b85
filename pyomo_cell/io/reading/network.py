"""From sheets to a network: the Settings sheet, then the Cells sheet, then the sheets that relate cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyomo_cell.errors import InputError, listed
from pyomo_cell.io.findings import Findings
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading import suspicions, unread, vocabulary
from pyomo_cell.io.reading.cells import CellsSheet, read_cells, require_demands
from pyomo_cell.io.reading.channels import channel_columns
from pyomo_cell.io.reading.choices import Choices
from pyomo_cell.io.reading.columns import report_columns, unmet_choices
from pyomo_cell.io.reading.ends import Key
from pyomo_cell.io.reading.relations import Relations
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS, SETTINGS_SHEET
from pyomo_cell.io.reading.settings import SettingsSheet, read_settings
from pyomo_cell.io.reading.sheets import Opener, chosen_sheet, earlier_result, sorted_out, titled_sheet
from pyomo_cell.network.interference import from_readings
from pyomo_cell.network.network import Assignment, Network


@dataclass
class Input:
    """What was opened: the sheets, any files beside them that are not tables, and a way to open another file."""

    name: str
    sheets: list[Sheet]
    findings: Findings
    opener: Opener = lambda _: None
    other_files: Sequence[Path] = ()


@dataclass
class Source:
    """The planner's sheets, and where the network stands in them, so that a writer can amend them.

    `results` are the titles of the sheets that an earlier result added to the workbook.
    """

    sheets: list[Sheet]
    by_title: dict[str, Sheet]
    settings: SettingsSheet
    choices: Choices
    results: list[str]
    is_format_1: bool
    unread: list[Sheet]
    header_rows: dict[str, int] = field(default_factory=dict)
    cells: CellsSheet = field(init=False)


def network_from(opened: Input, overrides: Mapping[str, object], choices: Choices) -> Network:
    findings, source = opened.findings, _sorted_out(opened, choices)
    choices, settings = source.choices, source.settings.settings
    try:
        settings = settings.changed(overrides)
    except InputError as error:
        for fault in error.faults:
            findings.fault("", fault)
    source.cells = cells = read_cells(source.by_title["Cells"], settings, choices, findings, source.is_format_1)
    if settings.demand is None:
        require_demands(cells)
    relations = Relations(cells, choices, findings)
    neighbours, strong = relations.neighbours(
        source.by_title.get("Neighbours"), beside_the_cells=not source.is_format_1
    )
    report_columns(cells.table, CELLS, first=True)
    separations = relations.separations(source.by_title.get("Separations"))
    measured, readings = relations.interference(source.by_title.get("Interference"))
    source.header_rows = relations.header_rows
    for complaint in unmet_choices(choices, source.sheets):
        findings.fault("--column", complaint)
    findings.raise_any()

    titles = (cells.table.header.title(c) for _, c in channel_columns(cells.table))
    network = Network(
        cells.cells,
        settings,
        separations,
        measured if readings is None else from_readings(readings, settings.ci_target),
        neighbours,
        name=opened.name,
        source=source,
        headed_as_gsm=any(vocabulary.GSM_HEADER.search(vocabulary.key(title)) for title in titles),
        readings=readings,
        strong=strong,
        code_faults=dict(cells.codes.faults),
    )
    if source.is_format_1 and settings.numbering is None and network.spectrum.gsm:
        network = _numbered_as_stored(network, findings)
    suspicions.suspicions(cells, network, choices)
    _report_unread(opened, source, relations.directory.by_name)
    return replace(network, notes=tuple(findings.notes), reader_warnings=tuple(findings.warnings))


def plan_from(opened: Input, network: Network) -> Assignment:
    """The channels in a Cells sheet. The network's choices of column hold wherever their headers are found."""
    findings, own = opened.findings, network.source
    source = _sorted_out(opened, Choices(dict(own.choices.columns) if isinstance(own, Source) else {}))
    with_any_demand = replace(network.settings, demand=0)
    read = read_cells(source.by_title["Cells"], with_any_demand, source.choices, findings, source.is_format_1)
    table = read.table
    if not read.channel_columns:
        findings.fault(table.place(0), "A plan needs a column `channels` or `BCCH`. Add one.")
    for repeated, (first, again, *_) in read.repeated.items():
        if f"{repeated} (2)" not in network.index:
            advice = "Put all of a cell's channels in one row."
            findings.fault(table.sheet.place(again, table.columns["cell"][0]), f"It repeats row {first + 1}. {advice}")
    findings.raise_any()
    named = "cell" in table.columns or len(read.cells) != len(network)
    names = [cell.name for cell in read.cells] if named else network.names
    left_out = Relations(own.cells, Choices(), findings).directory.by_name if isinstance(own, Source) else {}
    for n, name in enumerate(names):
        if name not in network.index and name not in left_out:
            place = table.sheet.place(read.rows_of(n)[0], table.columns.get("cell", (0,))[0])
            findings.fault(place, f"{network.name} has no cell '{name}'. Match the name, or remove the row.")
    findings.raise_any()
    return {name: list(cell.channels) for name, cell in zip(names, read.cells, strict=True) if name in network.index}


def _sorted_out(opened: Input, choices: Choices) -> Source:
    """The Settings sheet comes first, since it may say which the others are."""
    findings, (results, version) = opened.findings, earlier_result(opened.sheets)
    sheets = [sheet for sheet in opened.sheets if sheet.title not in results]
    sheet = None
    if wanted := choices.sheets.get("Settings"):
        sheet = chosen_sheet(SETTINGS_SHEET, wanted, sheets, opened.opener, findings)
    elif wanted is None and sum(bool(sheet.height) for sheet in sheets) > 1:
        sheet = titled_sheet(SETTINGS_SHEET, sheets, findings)
    stated = read_settings(sheet, findings) if sheet else SettingsSheet()
    choices = choices.over(stated.choices)
    by_title, others = sorted_out(sheets, opened.name, choices, opened.opener, findings, guessing=version != 1)
    return Source(sheets, by_title, stated, choices, results, version == 1, others)


def _numbered_as_stored(network: Network, findings: Findings) -> Network:
    """Format 1 knew no layers, and its results must check and plan as they did."""
    if len(network.spectrum.by_layer) > 1 or any(f >= 940 for f in network.spectrum.band or ()):
        advice = 'To keep each transceiver in its own, add --set "numbering=GSM".'
        findings.warn(
            network.name, f"This workbook of format 1 is read as plain numbers, with no frequency bands. {advice}"
        )
    return replace(network, settings=replace(network.settings, numbering="plain"))


def _report_unread(opened: Input, source: Source, names: Key) -> None:
    """No sheet or file is passed over in silence."""
    findings, chosen = opened.findings, {sheet.file for sheet in source.by_title.values()}
    files = [file for file in opened.other_files if str(file) not in chosen]
    if titles := [*(sheet.title for sheet in source.unread), *(file.name for file in files)]:
        ours = listed(layout.title for layout in LAYOUTS)
        findings.note(opened.name, f"Not used: {listed(map(repr, titles), 40)}. The sheets that are read: {ours}.")
    ignored = "" in source.choices.sheets.values()
    seeming = {
        **{s.name: unread.what_a_sheet_seems(s, names, source.cells.table) for s in source.unread},
        **{str(file): unread.what_a_file_seems(file, names) for file in files},
    }
    for place, what in seeming.items():
        if what and not ignored:
            advice = (
                "If it belongs to the network, make it a table under known headers and name it, as with --sheet "
                '"Interference=NAME".'
            )
            findings.warn(place, f"It was not read, though it looks like {what}. {advice}")
