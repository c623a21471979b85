"""What the planner fills in for a job, and the order that it makes."""

from dataclasses import dataclass, field
from typing import Any

from pyomo_cell.core.clock import DEFAULT_TIME_LIMIT
from pyomo_cell.io.reading.options import Condition
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.offers import Question
from pyomo_cell.web.orders import Order
from pyomo_cell.web.views import ReadingView


@dataclass
class JobForm:
    job: str = ""
    """The title of an offer."""
    answers: dict[str, Any] = field(default_factory=dict)
    """By the label of each question."""
    time_limit: float | None = DEFAULT_TIME_LIMIT
    picked: list[str] = field(default_factory=list)
    """If there are any, the only cells that may change."""
    refused: list[str] = field(default_factory=list)

    def answer_to(self, question: Question) -> Any:
        """An empty field counts as no, 0 or no text."""
        of_its_type = type(question.default)
        return of_its_type(self.answers.get(question.label, question.default) or of_its_type())


def order_for(form: JobForm, reading: ReadingView) -> Order:
    job = reading.jobs[form.job]
    kind, offer = job_kind(job.kind), job.offer
    options, choices = dict(offer.options), list(offer.choices)
    if kind.option("time_limit"):
        options = {"time_limit": form.time_limit or DEFAULT_TIME_LIMIT} | options
    if kind.holds_a_plan:
        choices += _cells_that_may_change(form)
    for question in offer.questions:
        answer = form.answer_to(question)
        if question.choices:
            choices += question.choices(answer)
        if question.option and answer is not False:
            options[question.option] = answer
    return Order(kind.name, reading.source, reading.choices.adding(*choices), options, job.outputs, job.write_back)


def _cells_that_may_change(form: JobForm) -> list[Choice]:
    lists = ((form.picked, False), (form.refused, True))
    return [Choice("--only", str(Condition.of("cell", names, negated))) for names, negated in lists if names]
