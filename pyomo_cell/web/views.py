"""What the page shows, as plain data. The functions run in a worker, in the folder of one tab."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

import pyomo_cell as pc
from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.child import Link
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import PLANNING, Diagnostic
from pyomo_cell.io.inspection import Inspection
from pyomo_cell.io.output_formats import Contents
from pyomo_cell.io.reading.operator_rules import current_names
from pyomo_cell.io.reading.table import Table
from pyomo_cell.io.report.browser import for_a_browser
from pyomo_cell.io.report.figures import figures
from pyomo_cell.io.report.map import Shade, cell_map
from pyomo_cell.io.report.style import SHADES
from pyomo_cell.io.write import require_output
from pyomo_cell.job_kinds import JOB_KINDS, JobKind, load
from pyomo_cell.jobs.job import Job
from pyomo_cell.network import values
from pyomo_cell.network.current_rules import CurrentRule
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Facts, Outcome, Rows
from pyomo_cell.results.plans import plan_of
from pyomo_cell.results.violations import Violation
from pyomo_cell.web.choices import TODAYS_RULES, Choices
from pyomo_cell.web.offers import Offer, Topic
from pyomo_cell.web.orders import Order

_FIRST_ROWS = 6
_MOST_COLUMNS = 300
_MOST_VALUES = 60  # of a column by which rows can be chosen
_LEFT_TO_THE_REPORT = ("map", "map before", "cells by channel", "channel use", "worst cells", "code use")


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


class JobView(NamedTuple):
    """An offer of some `kind` of job, and the files that it would write."""

    kind: str
    offer: Offer
    outputs: list[str]
    write_back: str | None


@dataclass
class ReadingView:
    """The `audit` and the `jobs` are for the chosen `topic`. The jobs are by title, and the first is the default."""

    source: str
    choices: Choices
    verdict: str
    messages: list[Diagnostic]
    tables: dict[str, list[ColumnView]] = field(default_factory=dict)
    sheets: dict[str, str | None] = field(default_factory=dict)
    profile: bytes = b""
    topic: Topic | None = None
    topics: list[Topic] = field(default_factory=list)
    jobs: dict[str, JobView] = field(default_factory=dict)
    audit: OutcomeView | None = None
    map: MapView | None = None
    rules: dict[str, CurrentRule] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


def reading_view(source: str, choices: Choices, topic: str | None, upload: str, _: Link) -> ReadingView:
    """`upload` is a word that changes whenever the files do."""
    found, choices = _inspected(source, choices, upload)
    tables = {title: _columns(found, title, table) for title, table in found.tables.items()}
    view = ReadingView(source, choices, found.verdict, [], tables, found.sheets, found.profile_bytes())
    said = [*found.errors, *found.warnings]
    if (network := found.network) is not None:
        view.topics = _topics(network)
        view.topic = next((own for own in view.topics if own.name == topic), view.topics[0])
        view.jobs = {job.offer.title: job for job in _jobs(network, source, view.topic)}
        view.rules, view.settings = found.current_rules, network.settings.as_typed()
        said = [*network.warnings_for(view.topic.name, PLANNING)]
        try:
            view.audit = _audit(network, view.topic)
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


def _topics(network: Network) -> list[Topic]:
    """Those that have a plan come first."""
    topics = [topic for kind in JOB_KINDS.values() if kind.topics for topic in load(kind.topics)(network)]
    return sorted(topics, key=lambda topic: topic.audit is None)


def _jobs(network: Network, source: str, topic: Topic) -> Iterator[JobView]:
    for kind in JOB_KINDS.values():
        offers = load(kind.offers)(network) if kind.offers else ()
        if not (offers := [offer for offer in offers if offer.topic in (None, topic.name)]):
            continue
        names = ("plan.xlsx", "report.html", "plan.kml") if kind.holds_a_plan else ("result.xlsx", "report.html")
        outputs = [name for name in names if _can_be_written(kind, network, name)]
        write_back = f"new-{Path(source).name}"
        can_write_back = _can_be_written(kind, network, write_back, write_back=True)
        yield from (JobView(kind.name, offer, outputs, write_back if can_write_back else None) for offer in offers)


def _audit(network: Network, topic: Topic) -> OutcomeView | None:
    if topic.audit is None:
        return None
    name, options = topic.audit
    return _outcome_view(load(JOB_KINDS[name].function)(network, **options))


def _can_be_written(kind: JobKind, network: Network, name: str, write_back: bool = False) -> bool:
    with suppress(InputError):
        require_output(Contents.of_results(kind), network, Path(name), write_back)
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
    if (plan := plan_of(outcome)) is None:
        table = outcome.main_table()
    elif (audit := plan.checked) is not None:
        faults = [*audit.violations, *audit.inherited]
        table = plan.main_table() if plan.is_a_first_plan else plan.work_order()
    charts = {name: for_a_browser(drawn[name]) for name in drawn if name not in _LEFT_TO_THE_REPORT}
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
