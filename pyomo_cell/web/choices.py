"""What the planner has chosen about reading, kept as the options that the command line would be given."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.core.shell import in_quotes

_BY_NAME = {"--set": "settings", "--column": "columns", "--sheet": "sheets"}
_REPEATED = {"--where": "where", "--join": "join", "--only": "only", "--pool": "pools"}
_SINGLE = {"--rules": "rules", "--profile": "profile", "--encoding": "encoding"}
_FLAGS = {*_BY_NAME, *_REPEATED, *_SINGLE}


class Choice(NamedTuple):
    flag: str
    value: str

    def __str__(self) -> str:
        return f"{self.flag} {in_quotes(self.value)}"

    @property
    def subject(self) -> tuple[str, str]:
        """A later choice on the same subject replaces an earlier one."""
        if self.flag in _SINGLE:
            return self.flag, ""
        return self.flag, self.value if self.flag == "--join" else self.value.partition("=")[0]

    def in_words(self) -> str:
        name, _, value = self.value.partition("=")
        return {
            "--set": f"Set {name} to {value or 'its default'}",
            "--column": f"Read {value} as {name}" if value else f"Read no column as {name}",
            "--sheet": f"Read {value} as {name}" if value else f"Read no sheet as {name}",
            "--where": f"Keep the rows with {self.value}",
            "--join": f"Join {self.value}",
            "--only": f"Change only {self.value}",
            "--rules": "Go by today's rules",
        }.get(self.flag, f"Use the {self.flag.removeprefix('--')} {self.value}")


TODAYS_RULES = Choice("--rules", "current")


@dataclass(frozen=True)
class Choices:
    made: tuple[Choice, ...] = ()

    def adding(self, *new: Choice) -> "Choices":
        return Choices(tuple({choice.subject: choice for choice in (*self.made, *new)}.values()))

    def without(self, *old: Choice) -> "Choices":
        """Without any choice on the subjects of these."""
        subjects = {choice.subject for choice in old}
        return Choices(tuple(choice for choice in self.made if choice.subject not in subjects))

    def arguments(self) -> dict[str, Any]:
        """Those of `read` and `inspect`."""
        found: dict[str, Any] = {}
        for flag, value in self.made:
            if flag in _BY_NAME:
                name, _, value = value.partition("=")
                found.setdefault(_BY_NAME[flag], {})[name] = value
            elif flag in _REPEATED:
                found.setdefault(_REPEATED[flag], []).append(value)
            else:
                found[_SINGLE[flag]] = value
        return found


def remedies(said: Diagnostic) -> list[list[Choice]]:
    """The alternatives that a message proposes, less those that need an option of a job, such as --objective."""
    return [
        [Choice(option.flag, option.argument) for option in together]
        for together in said.options
        if all(option.flag in _FLAGS for option in together)
    ]
