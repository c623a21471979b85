"""What the planner has chosen about reading, kept as the options that the command line would be given."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo_cell.core import shell
from pyomo_cell.core.errors import option

_BY_NAME = {"--set": "settings", "--column": "columns", "--sheet": "sheets"}
_REPEATED = {"--where": "where", "--join": "join", "--only": "only", "--pool": "pools"}
_SINGLE = {"--rules": "rules", "--profile": "profile", "--encoding": "encoding"}
_AN_OPTION = rf"""(?:{"|".join([*_BY_NAME, *_REPEATED])}) {shell.QUOTED}|--rules current|--encoding [\w-]+"""


class Choice(NamedTuple):
    flag: str
    value: str

    def __str__(self) -> str:
        return option(self.flag, self.value)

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


def remedies(message: str) -> list[list[Choice]]:
    """The options that a message proposes. Those that stand side by side go together."""
    runs = (shell.split(run) for run in re.findall(rf"(?:(?:{_AN_OPTION}) ?)+", message))
    return [list(map(Choice, words[::2], words[1::2])) for words in runs]
