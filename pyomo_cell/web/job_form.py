"""The jobs in a planner's words, and the order that each of them makes."""

from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.core.clock import DEFAULT_TIME_LIMIT
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.io.reading.options import Condition
from pyomo_cell.network import values
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.orders import CHANNELS, Order
from pyomo_cell.web.views import ReadingView

REPAIR, ADD, IMPROVE, REPLAN, GIVE_UP, CAPACITY, TRAFFIC = JOBS = (
    "Repair",
    "Add new cells",
    "Improve",
    "Replan",
    "Give up channels",
    "Capacity",
    "Traffic curve",
)
MEANINGS = {
    REPAIR: "Removes every fault, with the fewest changes.",
    ADD: "Plans the cells that lack something, and changes no other.",
    IMPROVE: "Removes every fault, and cuts the interference as far as so many changes can.",
    REPLAN: "Makes the best plan, however many changes that takes.",
    GIVE_UP: "Clears some channels of the band, with the fewest changes.",
    CAPACITY: "The Erlangs per channel that the network can carry, as in the paper.",
    TRAFFIC: "The most traffic that can be carried at each offered load, as in the paper.",
}
OF_THE_PAPER = {CAPACITY: "capacity", TRAFFIC: "carried_traffic"}


@dataclass
class JobForm:
    job: str = REPAIR
    most_changes: float | None = 50
    given_up: str = ""
    time_limit: float | None = DEFAULT_TIME_LIMIT
    repair_bsics: bool = True
    picked: list[str] = field(default_factory=list)
    """If there are any, the only cells that may change."""
    refused: list[str] = field(default_factory=list)


def jobs_for(reading: ReadingView) -> list[str]:
    """Those that suit the network. The first is the default."""
    has_a_plan, is_of_channels = reading.audit is not None, reading.subject == CHANNELS
    has_a_band = not is_of_channels or bool(reading.band)
    can_improve = has_a_band if is_of_channels else reading.subject == "pci"
    suits = {
        REPAIR: has_a_plan and has_a_band,
        ADD: has_a_plan,
        IMPROVE: has_a_plan and can_improve,
        REPLAN: is_of_channels or can_improve or not has_a_plan,
        GIVE_UP: has_a_plan and is_of_channels and has_a_band,
    }
    return [job for job in JOBS if suits.get(job, is_of_channels and reading.suits_the_paper)]


def order_for(form: JobForm, reading: ReadingView) -> Order:
    options: dict[str, Any] = {"time_limit": form.time_limit or DEFAULT_TIME_LIMIT}
    if form.job in OF_THE_PAPER:
        return Order(OF_THE_PAPER[form.job], reading.source, reading.choices, options, ["result.xlsx", "report.html"])
    is_of_channels = reading.subject == CHANNELS
    changes = "retunes" if is_of_channels else "changes"
    if form.job in (REPAIR, GIVE_UP):
        options["objective"] = changes
    if form.job == IMPROVE:
        options[f"max_{changes}"] = int(form.most_changes or 0)
    if not is_of_channels:
        options["kind"] = reading.subject
    elif form.repair_bsics and "bsic" in reading.planned:
        options["repair_bsics"] = True
    choices = reading.choices.adding(*_restrictions(form, reading))
    command = "plan" if is_of_channels else "plan_codes"
    return Order(command, reading.source, choices, options, reading.outputs, reading.write_back)


def _restrictions(form: JobForm, reading: ReadingView) -> list[Choice]:
    found = [Choice("--only", "new")] if form.job == ADD else []
    for names, negated in ((form.picked, False), (form.refused, True)):
        found += [Choice("--only", str(Condition.of("cell", names, negated)))] if names else []
    if form.job != GIVE_UP:
        return found
    try:
        given_up = set(values.channel_set(form.given_up))
    except BadValue as error:
        raise InputError(f"The channels to give up: {error}") from None
    if given_up.isdisjoint((*reading.band, *reading.strays)) or given_up.issuperset(reading.band):
        raise InputError(f"The band is {values.as_ranges(reading.band)}. Type the part of it that is to be given up.")
    kept = {"band": reading.band} | ({"stray channels": reading.strays} if reading.strays else {})
    return found + [Choice("--set", f"{name}={values.as_ranges(set(own) - given_up)}") for name, own in kept.items()]
