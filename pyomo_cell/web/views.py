"""What the page shows, as plain data. A worker makes it, and the screens draw it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.network.current_rules import CurrentRule
from pyomo_cell.results.outcome import Facts, Rows
from pyomo_cell.results.violations import Violation
from pyomo_cell.web.choices import Choices
from pyomo_cell.web.offers import Offer, Topic
from pyomo_cell.web.placing import SitePlacer

CHANGES = "Changes"
PREVIEWED_FROM = 2_000
"""Cells, from which words are shown before their map. With fewer, a screen would be drawn twice within a moment."""


class Mood(StrEnum):
    """The colour of a verdict."""

    GOOD = "good"
    UNSURE = "unsure"
    BAD = "bad"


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
    holds_a_plan: bool
    facts: Facts
    warnings: list[Diagnostic]
    violations: list[Violation]
    tables: dict[str, Rows]
    """By title: the changes of a plan, a first plan whole, or all the tables of any other result."""
    map: MapView | None
    charts: dict[str, dict[str, Any]]
    is_partial: bool = False
    """Whether it has failed, and yet repairs some faults and adds none."""

    @property
    def has_failed(self) -> bool:
        """A result that is no plan cannot fail. That two exports differ, say, is only a finding."""
        return self.holds_a_plan and not self.is_good


class Written(NamedTuple):
    """The files of a run, and what there is to say about writing them."""

    files: list[str]
    messages: list[Diagnostic]


class JobView(NamedTuple):
    """An offer of some `kind` of job, and the files that it would write."""

    kind: str
    offer: Offer
    outputs: list[str]
    write_back: str | None
    why_no_write_back: Diagnostic | None

    @property
    def adds_cells(self) -> bool:
        """Then it changes no live cell, and there is none to pick or to freeze."""
        return any(question.can_be_placed for question in self.offer.questions)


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
    files: list[str] = field(default_factory=list)
    """Those that the network is read from, with that of the cells first."""
    unread: list[str] = field(default_factory=list)
    sheets_to_choose_from: list[str] = field(default_factory=list)
    """Where nothing is amiss but that any of these may hold the cells."""
    topic: Topic | None = None
    topics: list[Topic] = field(default_factory=list)
    jobs: dict[str, JobView] = field(default_factory=dict)
    audit: OutcomeView | None = None
    map: MapView | None = None
    placer: SitePlacer | None = None
    rules: dict[str, CurrentRule] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    reservation: str = ""
    """Why finding no fault would mean little, as the end of a sentence."""

    @property
    def errors(self) -> list[Diagnostic]:
        return [said for said in self.messages if said.severity is Severity.ERROR]

    def judged(self, outcome: OutcomeView) -> tuple[str, Mood]:
        """A verdict on this network is green only without a reservation."""
        if not outcome.is_good:
            return outcome.verdict, Mood.BAD if outcome.has_failed else Mood.UNSURE
        if self.reservation:
            return f"This may not hold, since {self.reservation}: {outcome.verdict}", Mood.UNSURE
        return outcome.verdict, Mood.GOOD
