"""What the planner fills in for a job, and the order that it makes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.reading.options import Condition
from pyomo_cell.job_kinds import JobKind, job_kind, load
from pyomo_cell.job_kinds.description import JobOption
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.offers import Question
from pyomo_cell.web.orders import BATCH, JobRequest
from pyomo_cell.web.views import JobView, ReadingView


def _option_of(question: Question, kind: JobKind) -> JobOption | None:
    return BATCH if question.option == BATCH.name else kind.option(question.option)


def type_of(question: Question, kind: JobKind) -> type:
    """Of its answer. A file or a number that may be left out has the default "", and the type of its option."""
    option = _option_of(question, kind)
    if option is not None and question.default == "" and not option.parse:
        return option.type
    return type(question.default)


@dataclass
class JobForm:
    job: str = ""
    """The title of an offer."""
    answers: dict[str, Any] = field(default_factory=dict)
    """By the label of each question. An answer of files has each by its name."""
    picked: list[str] = field(default_factory=list)
    """If there are any, the only cells that may change."""
    refused: list[str] = field(default_factory=list)
    place: tuple[float, float] | None = None
    """Of a new site, on the map."""
    site: dict[str, str] = field(default_factory=dict)
    """What else has been typed about that site."""

    def files_for(self, job: JobView) -> dict[str, Path]:
        """Those of each option lie in a folder of its name."""
        asking = [question for question in job.offer.questions if type_of(question, job_kind(job.kind)) is Path]
        return {
            f"{question.option}/{name}": file
            for question in asking
            for name, file in self.answers.get(question.label, {}).items()
        }

    def complaints(self, job: JobView) -> dict[str, str]:
        """By the label of each question whose answer the job would not take."""
        found = {}
        for question in job.offer.questions:
            try:
                self.answer_to(question, job_kind(job.kind))
            except (BadValue, InputError) as error:
                found[question.label] = str(error)
        return found

    def answer_to(self, question: Question, kind: JobKind) -> Any:
        """As it would be typed after the option, within the limits that the table of jobs gives that."""
        option = _option_of(question, kind)
        of_its_type = type_of(question, kind)
        answer = self.answers.get(question.label, question.default)
        if question.can_be_placed and self.place is not None and not answer:
            raise BadValue("The new site is not fully described.", fix="See the line above its name.")
        if of_its_type is Path:
            paths = [f"{question.option}/{name}" for name in answer]
            answer = question.option if len(paths) > 1 else "".join(paths)
        if answer is None or isinstance(answer, str):
            answer = (answer or "").strip()
        if answer == "":
            if of_its_type is not str and question.default != "":
                raise BadValue("It is empty.", fix="Type a number.")
            if option is not None and (option.is_required or option.is_positional):
                raise BadValue("The job needs this.", fix="")
            return answer
        if option is not None:
            _require_within(option, answer)
        return answer if of_its_type is Path else of_its_type(answer)


def _require_within(option: JobOption, answer: Any) -> None:
    if isinstance(answer, str):
        if option.parse:
            load(option.parse)(answer)
    elif option.least is not None and answer < option.least:
        raise BadValue(f"{answer:g} is too little.", fix=f"Type {option.least:g} or more.")
    elif option.most is not None and answer > option.most:
        raise BadValue(f"{answer:g} is too much.", fix=f"Type {option.most:g} or less.")


def order_for(form: JobForm, reading: ReadingView) -> JobRequest:
    job = reading.jobs[form.job]
    if complaints := form.complaints(job):
        raise InputError(*(Diagnostic(words, label) for label, words in complaints.items()))
    kind = job_kind(job.kind)
    options = dict(job.offer.options)
    choices = list(job.offer.choices)
    if kind.holds_a_plan and not job.adds_cells:
        choices += _cells_that_may_change(form)
    for question in job.offer.questions:
        answer = form.answer_to(question, kind)
        if answer is not False and answer != "":
            options[question.option] = answer
    return JobRequest(kind.name, reading.source, reading.choices.adding(*choices), options, job.outputs, job.write_back)


def _cells_that_may_change(form: JobForm) -> list[Choice]:
    lists = ((form.picked, False), (form.refused, True))
    return [Choice("--only", str(Condition.of("cell", names, negated))) for names, negated in lists if names]
