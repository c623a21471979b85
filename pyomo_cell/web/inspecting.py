"""How the files are read, and today's audit. The functions run in a worker, in the folder of those files."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from pyomo_cell.core.child import Link
from pyomo_cell.core.clock import DEFAULT_TIME_LIMIT
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.core.messages import PLANNING, Diagnostic, Severity
from pyomo_cell.io.inspection import Inspection, inspect
from pyomo_cell.io.output_formats import Contents
from pyomo_cell.io.read import FORMATS, sheets_in, with_profile
from pyomo_cell.io.reading.operator_rules import current_names
from pyomo_cell.io.reading.options import ReadOptions
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS
from pyomo_cell.io.reading.table import Table
from pyomo_cell.io.reading.unread_sheets import plain_layout
from pyomo_cell.job_kinds import JOB_KINDS, JobKind, load
from pyomo_cell.jobs.outputs import OrderOutput, Output
from pyomo_cell.network import values
from pyomo_cell.network.network import Network
from pyomo_cell.results.plans import NO_PAIR
from pyomo_cell.web import outcomes
from pyomo_cell.web.choices import TODAYS_RULES, Choice, Choices
from pyomo_cell.web.dropped import EXPORT
from pyomo_cell.web.offers import Offer, Question, Topic
from pyomo_cell.web.orders import BATCH, ORDER_FILE
from pyomo_cell.web.placing import SitePlacer
from pyomo_cell.web.selection import Roles
from pyomo_cell.web.views import PREVIEWED_FROM, ColumnView, JobView, OutcomeView, ReadingView

_FIRST_ROWS = 6
_MOST_COLUMNS = 300
_MOST_VALUES = 60  # of a column by which rows can be chosen
_SECONDS = Question("Seconds to search", float(DEFAULT_TIME_LIMIT), "time_limit")
_BATCH = Question("Most cells in a batch of the order (empty: all at once)", "", BATCH.name)


def roles(_: Link) -> Roles:
    return {file.name: _role(file) for file in Path(EXPORT).iterdir()}


def _role(file: Path) -> str | None:
    if file.suffix.lower() in FORMATS:
        return None
    try:
        sheets = [sheet for sheet in sheets_in(file, None, Diagnostics()) if sheet.height]
    except InputError:  # Reading it will say why.
        return None
    if len(sheets) != 1:
        return None
    layout = next((layout for layout in LAYOUTS if layout.is_titled(sheets[0].title)), None) or plain_layout(sheets[0])
    return None if layout is None or layout is CELLS else layout.title


def choices_in_profile(name: str, _: Link) -> list[Choice]:
    """As if each had been made on the page, so that the menus show them and can change them."""
    settings, options = with_profile(name, {}, ReadOptions(), Diagnostics())
    choices = [Choice.of_a_profile(*row) for row in options.rows()]
    for setting, value in settings.items():
        choices.append(Choice("--set", f"{setting}={'' if value is None else values.text(value)}"))
    if not choices:
        raise InputError("It has no choice and no setting.", fix="Load a profile that was saved here.", at=name)
    return choices


def reading_view(source: str, choices: Choices, topic: str | None, link: Link) -> ReadingView:
    """That of a large network is reported once before its audit, which takes longer than the reading."""
    found, choices = _inspected(Path.cwd(), source, choices)
    view = ReadingView(source, choices, found.verdict, [*found.errors, *found.warnings, *found.notes])
    view.tables = {title: _columns(found, title, table) for title, table in found.tables.items()}
    view.sheets = found.sheets
    view.profile = found.profile_bytes()
    view.files = [Path(file).name for file in found.files_in_use]
    if found.network is not None:
        view.unread = sorted({file.name for file in Path(EXPORT).iterdir()} - set(view.files))
        _add_the_topic(view, found.network, topic)
        if len(found.network) >= PREVIEWED_FROM:
            link.report(view)
        _add_the_audit(view, found, found.network)
    elif _lacks_only_a_sheet(found):
        view.sheets_to_choose_from = list(found.sheets)
    return view


def _add_the_topic(view: ReadingView, network: Network, topic: str | None) -> None:
    view.topics = _topics(network)
    view.topic = next((own for own in view.topics if own.name == topic), view.topics[0])
    view.messages = [*network.warnings_for(view.topic.name, PLANNING), *network.notes]
    view.reservation = _reservation(view, network)


def _add_the_audit(view: ReadingView, found: Inspection, network: Network) -> None:
    assert view.topic is not None
    view.jobs = {job.offer.title: job for job in _jobs(network, view.source, view.topic)}
    view.rules = found.current_rules
    view.settings = network.settings.as_typed()
    view.placer = SitePlacer.of(network)
    said = list(view.messages)
    try:
        view.audit = _audit(network, view.topic)
    except InputError as error:
        said += error.faults
    if view.audit is None:
        view.map = outcomes.plain_map(network)
    else:
        view.map = view.audit.map
        said += view.audit.warnings
    view.messages = list(dict.fromkeys(said))
    view.reservation = _reservation(view, network)


def _reservation(view: ReadingView, network: Network) -> str:
    if view.unread:
        return f"nothing was read from {listed(view.unread)}"
    if any(said.severity is Severity.DOUBT for said in view.messages):
        return "the reading is in doubt"
    has_unlinked_sites = network.sites.max() > 0 and not network.links_its_sites
    if has_unlinked_sites or (view.audit is not None and view.audit.verdict.startswith(NO_PAIR)):
        return "no two sites could be compared"
    return ""


def _lacks_only_a_sheet(found: Inspection) -> bool:
    options = [option for error in found.errors for together in error.options for option in together]
    asks_for_it = any(Choice(option.flag, option.argument).subject == ("--sheet", CELLS.title) for option in options)
    return asks_for_it and len(found.errors) == 1


@lru_cache(maxsize=1)
def _inspected(folder: Path, source: str, choices: Choices) -> tuple[Inspection, Choices]:
    """The files of a `folder` never change. A network without a plan has no rules of today to go by."""
    found = _inspection(source, choices)
    others = choices.without(TODAYS_RULES)
    if found.network is None and others != choices:
        again = _inspection(source, others)
        if again.network is not None and not current_names(again.network, ()):
            return again, others
    return found, choices


def _inspection(source: str, choices: Choices) -> Inspection:
    try:
        return inspect(source, **choices.arguments())
    except InputError as error:
        return Inspection(None, {}, [], [], [], list(error.faults))


def _topics(network: Network) -> list[Topic]:
    """Those that have a plan come first."""
    topics = [topic for kind in JOB_KINDS.values() if kind.topics for topic in load(kind.topics)(network)]
    return sorted(topics, key=lambda topic: topic.audit is None)


def _jobs(network: Network, source: str, topic: Topic) -> Iterator[JobView]:
    for kind in JOB_KINDS.values():
        offers = load(kind.offers)(network) if kind.offers else ()
        for offer in offers:
            if offer.topic in (None, topic.name):
                yield _job(kind, offer, network, source)


def _job(kind: JobKind, offer: Offer, network: Network, source: str) -> JobView:
    """With each of the usual files that could be written."""
    if kind.option("time_limit") and "time_limit" not in offer.options:
        offer = replace(offer, questions=(*offer.questions, _SECONDS))
    contents = Contents.of_results(kind, offer.options)
    names = ("plan.xlsx", "report.html", "plan.kml") if kind.holds_a_plan else ("result.xlsx", "report.html")
    outputs = [name for name in names if not _refusal(Output(Path(name)), contents, network)]
    if not kind.holds_a_plan:
        return JobView(kind.name, offer, outputs, None, None)
    if not _refusal(OrderOutput(Path(ORDER_FILE)), contents, network):
        offer = replace(offer, options={**offer.options, "order": ORDER_FILE}, questions=(*offer.questions, _BATCH))
    write_back = f"new-{Path(source).name}"
    if why := _refusal(Output(Path(write_back), write_back=True), contents, network):
        said = Diagnostic(f"You get a work order, but not your export back. {why.message}", fix=why.fix)
        return JobView(kind.name, offer, outputs, None, said)
    return JobView(kind.name, offer, outputs, write_back, None)


def _refusal(output: Output | OrderOutput, contents: Contents, network: Network) -> Diagnostic | None:
    try:
        output.require(contents, network)
    except InputError as error:
        return error.faults[0]
    return None


def _audit(network: Network, topic: Topic) -> OutcomeView | None:
    if topic.audit is None:
        return None
    name, options = topic.audit
    return outcomes.audit_view(load(JOB_KINDS[name].function)(network, **options))


def _columns(found: Inspection, title: str, table: Table) -> list[ColumnView]:
    columns = []
    for row in found.described(title)[:_MOST_COLUMNS]:
        c = row["number"] - 1
        first = ["" if x is None else values.text(x) for x in table.raw(c)[:_FIRST_ROWS]]
        typed = table.header.as_typed(c)
        few = _values_if_few(table.whole or table, c)
        columns.append(ColumnView(table.header.title(c), typed, row["read as"], row["reason"], first, few))
    return columns


def _values_if_few(table: Table, c: int) -> list[str]:
    if len(table.distinct(c)) > _MOST_VALUES:
        return []
    return sorted({values.text(value) for value in table.distinct(c) if value is not None})
