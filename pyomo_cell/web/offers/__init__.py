"""The jobs in a planner's words. Each kind of job says what it offers for a network, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.web.choices import Choice

REPAIR, ADD, IMPROVE, REPLAN = "Repair", "Add new cells", "Improve", "Replan"
MEANINGS = {
    REPAIR: "Removes every fault, with the fewest changes.",
    ADD: "Plans the cells that lack something, and changes no other.",
    IMPROVE: "Removes every fault, and cuts the interference as far as so many changes can.",
    REPLAN: "Makes the best plan, however many changes that takes.",
}
ONLY_NEW = (Choice("--only", "new"),)

_USUAL_MOST_CHANGES = 50


@dataclass(frozen=True)
class Topic:
    """Something to work on, such as the channels or the PCIs."""

    name: str
    """The job to which its warnings are addressed."""
    title: str
    settings: tuple[str, ...]
    """Those that the page shows first."""
    audit: tuple[str, Mapping[str, Any]] | None
    """The kind of job that audits today's plan, and its options. None if there is no plan."""


@dataclass(frozen=True)
class Question:
    """A field of the form: a checkbox, a whole number, a decimal or text, as its `default` is.

    With the default "", it has the type that the table of jobs gives its `option`: a Path is a further file to drop.
    An empty answer is not passed to the job.
    """

    label: str
    default: bool | int | float | str
    option: str
    """The job's option that takes the answer."""
    can_be_placed: bool = False
    """Whether its file lists new cells, which the planner may place on the map instead."""


@dataclass(frozen=True)
class Pick:
    """A result that holds several plans, of which a click on one of its figures chooses the one to write."""

    figure: str
    """Its name in the job's `Drawing`. The `customdata` of each point that can be chosen is a value of the option."""
    option: str
    function: str
    """Names a function of the result and that value, which returns the result as if the option had been given."""


@dataclass(frozen=True)
class Offer:
    title: str
    meaning: str
    topic: str | None = None
    """The name of the only one under which it is offered."""
    options: Mapping[str, Any] = field(default_factory=dict)
    questions: tuple[Question, ...] = ()
    choices: tuple[Choice, ...] = ()
    """Further options of the reading, such as --only new."""
    pick: Pick | None = None
    measure: str = ""
    """What its chart of progress shows, unless that is the objective."""
    tables: tuple[str, ...] = ()
    """The titles of those of a plan's tables that Review offers beside its changes."""


def most_changes(option: str) -> Question:
    return Question("At most this many changes", _USUAL_MOST_CHANGES, option)
