"""What the page shows, as plain data. The functions run in a worker, in the folder of one tab."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

import pyomo_cell as pc
from pyomo_cell.codes.kinds import KINDS
from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.child import Link
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import PLANNING, Diagnostic
from pyomo_cell.io.inspection import Inspection
from pyomo_cell.io.reading.operator_rules import current_names
from pyomo_cell.io.reading.table import Table
from pyomo_cell.io.report.browser import for_a_browser
from pyomo_cell.io.report.figures import figures
from pyomo_cell.io.report.map import Shade, cell_map
from pyomo_cell.io.report.style import SHADES
from pyomo_cell.io.write import require_output
from pyomo_cell.jobs.job import Job
from pyomo_cell.network import values
from pyomo_cell.network.current_rules import CurrentRule
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Facts, Outcome, Rows
from pyomo_cell.results.plans import Planned
from pyomo_cell.results.violations import Violation
from pyomo_cell.web.choices import TODAYS_RULES, Choices
from pyomo_cell.web.orders import CHANNELS, Order

_FIRST_ROWS = 6
_MOST_COLUMNS = 300
_MOST_VALUES = 60  # of a column by which rows can be chosen
_MOST_CELLS_FOR_THE_PAPER = 150
_CHARTS = ("before and after", "progress", "carried traffic", "limiting cells")


class MapView(NamedTuple):
    figure: dict[str, Any]
    names: tuple[str, ...]
    middles: Floats


class ColumnView(NamedTuple):
    """`typed` names it in an option. `values` are all that it has, if they are few."""

    header: str
    typed: str
    read_as: str | None
    reason: str | None
    first_rows: list[str]
    values: list[str]


@dataclass
class OutcomeView:
    verdict: str
    is_good: bool
    facts: Facts
    warnings: list[Diagnostic]
    faults: list[Violation]
    table: Rows
    """The changes of a plan, a first plan whole, or the figures of the paper's jobs."""
    map: MapView | None
    charts: dict[str, dict[str, Any]]
    files: list[str] = field(default_factory=list)


@dataclass
class ReadingView:
    """`subjects` can be planned, and those in `planned` have a plan today. The `audit` is of the chosen `subject`."""

    source: str
    choices: Choices
    verdict: str
    messages: list[Diagnostic]
    tables: dict[str, list[ColumnView]] = field(default_factory=dict)
    sheets: dict[str, str | None] = field(default_factory=dict)
    profile: bytes = b""
    subject: str = CHANNELS
    subjects: list[str] = field(default_factory=list)
    planned: list[str] = field(default_factory=list)
    audit: OutcomeView | None = None
    map: MapView | None = None
    rules: dict[str, CurrentRule] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    band: tuple[int, ...] = ()
    strays: tuple[int, ...] = ()
    suits_the_paper: bool = False
    outputs: list[str] = field(default_factory=list)
    write_back: str | None = None


def reading_view(source: str, choices: Choices, subject: str | None, upload: str, _: Link) -> ReadingView:
    """`upload` is a word that changes whenever the files do."""
    found, choices = _inspected(source, choices, upload)
    tables = {title: _columns(found, title, table) for title, table in found.tables.items()}
    view = ReadingView(source, choices, found.verdict, [], tables, found.sheets, found.profile_bytes())
    said = [*found.errors, *found.warnings]
    if (network := found.network) is not None:
        view.planned = [CHANNELS] * bool(network.current_plan) + [name for name in KINDS if _has(network, name)]
        view.subjects = _subjects(network, view.planned)
        view.subject = subject if subject in view.subjects else view.subjects[0]
        view.rules, view.settings = found.current_rules, network.settings.as_typed()
        view.band, view.strays = network.settings.band or (), network.settings.stray_channels or ()
        view.outputs = [name for name in ("plan.xlsx", "report.html", "plan.kml") if _can_be_written(network, name)]
        view.write_back = new if _can_be_written(network, new := f"new-{Path(source).name}", True) else None
        said = [*network.warnings_for(view.subject, PLANNING)]
        try:
            _add_the_audit(view, network)
        except InputError as error:
            said += error.faults
        view.map = view.audit.map if view.audit else _plain_map(network)
    view.messages = list(dict.fromkeys([*said, *(view.audit.warnings if view.audit else ()), *found.notes]))
    return view


@lru_cache(maxsize=1)
def _inspected(source: str, choices: Choices, upload: str) -> tuple[Inspection, Choices]:
    """A network without a plan has no rules of today to go by."""
    found, others = _inspection(source, choices), choices.without(TODAYS_RULES)
    if found.network is None and others != choices:
        again = _inspection(source, others)
        if again.network is not None and not current_names(again.network, ()):
            return again, others
    return found, choices


def _inspection(source: str, choices: Choices) -> Inspection:
    try:
        return pc.inspect(source, **choices.arguments())
    except InputError as error:
        return Inspection(None, {}, [], [], [], list(error.faults))


def _has(network: Network, kind: str) -> bool:
    return any(KINDS[kind].code_of(cell) is not None for cell in network.cells) and bool(
        KINDS[kind].is_needed(network).any()
    )


def _subjects(network: Network, planned: list[str]) -> list[str]:
    is_for_channels = any(demand is not None for demand in network.known_demand)
    is_for_pcis = not is_for_channels or any(cell.carrier for cell in network.cells)
    possible = [CHANNELS] * is_for_channels + ["pci", "rsi"] * is_for_pcis
    return list(dict.fromkeys([*planned, *possible, *[CHANNELS] * (not planned)]))


def _add_the_audit(view: ReadingView, network: Network) -> None:
    if view.subject in view.planned:
        view.audit = _outcome_view(
            pc.check(network) if view.subject == CHANNELS else pc.check_codes(network, view.subject)
        )
    if (
        view.subject == CHANNELS
        and len(network) <= _MOST_CELLS_FOR_THE_PAPER
        and not network.synthesised_transceivers.any()
    ):
        view.suits_the_paper = math.isfinite(network.threshold) or bool(len(network.stated_separations))


def _can_be_written(network: Network, name: str, write_back: bool = False) -> bool:
    with suppress(InputError):
        require_output(pc.Result, network, Path(name), write_back)
        return True
    return False


def _columns(found: Inspection, title: str, table: Table) -> list[ColumnView]:
    columns, whole = [], table.whole or table
    for row in found.described(title)[:_MOST_COLUMNS]:
        c = row["number"] - 1
        distinct = dict.fromkeys(whole.raw(c).tolist())
        words = sorted({values.text(x) for x in distinct if x is not None}) if len(distinct) <= _MOST_VALUES else []
        first = ["" if x is None else values.text(x) for x in table.raw(c)[:_FIRST_ROWS]]
        typed = table.header.as_typed(c)
        columns.append(ColumnView(table.header.title(c), typed, row["read as"], row["reason"], first, words))
    return columns


def _map_view(network: Network, figure: go.Figure | None) -> MapView | None:
    if figure is None:
        return None
    cells = figure.data[-1]
    return MapView(for_a_browser(figure), network.names, np.column_stack([cells.x, cells.y]))


def _plain_map(network: Network) -> MapView | None:
    everyone = [Shade("cell", SHADES[2], np.arange(len(network)))]
    return _map_view(network, network.geometry and cell_map(network, "", everyone, [""] * len(network)))


def _outcome_view(outcome: Outcome) -> OutcomeView:
    drawn, faults, table = figures(outcome), list[Violation](), list[dict[str, Any]]()
    if not isinstance(outcome, Planned):
        table = outcome.main_table()
    elif (audit := outcome.checked) is not None:
        faults, table = [*audit.violations, *audit.inherited], outcome.work_order()
        table = table if getattr(outcome, "before", outcome) is not None else outcome.main_table()
    charts = {name: for_a_browser(drawn[name]) for name in _CHARTS if name in drawn}
    shown = _map_view(outcome.network, drawn.get("map"))
    return OutcomeView(
        outcome.verdict, outcome.is_good, outcome.facts(), outcome.warnings, faults, table, shown, charts
    )


def run(order: Order, link: Link) -> OutcomeView:
    job = Job(
        order.command,
        order.source,
        reading=order.choices.arguments(),
        outputs=order.outputs,
        write_back=order.write_back,
        on_progress=link.report,
        **order.options,
    )
    job.cancellation = link.cancellation
    view = _outcome_view(job.run())
    view.warnings += (said for said in job.diagnostics if said.is_a_warning)
    view.files = [file.as_posix() for path in job.written for file in _files_in(path, Path(order.source))]
    return view


def _files_in(written: Path, source: Path) -> list[Path]:
    """Of a folder that was written back, only the tables that have changed."""
    if not written.is_dir():
        return [written]
    return [file for file in sorted(written.iterdir()) if file.read_bytes() != (source / file.name).read_bytes()]
