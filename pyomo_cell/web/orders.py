"""What the page asks a worker to run, and the command that would do the same."""

from typing import Any, NamedTuple

from pyomo_cell.core.shell import as_one_word
from pyomo_cell.network import values
from pyomo_cell.web.choices import Choices

CHANNELS = "channels"
"""The subject of a job is this, or a kind of code."""

_COMMAND_WORDS = {"plan_codes": "codes", "carried_traffic": "traffic"}


class Order(NamedTuple):
    """A `Job`, before it is made. `outputs` and `write_back` are file names."""

    command: str
    source: str
    choices: Choices
    options: dict[str, Any]
    outputs: list[str]
    write_back: str | None = None

    def as_typed(self) -> str:
        options = dict(self.options)
        words = ["pyomo-cell", _COMMAND_WORDS.get(self.command, self.command)]
        if "kind" in options:
            words.append(options.pop("kind"))
        words.append(as_one_word(self.source))
        words += map(str, self.choices.made)
        for name, value in options.items():
            words.append(f"--{name.replace('_', '-')}")
            if value is not True:
                words.append(as_one_word(values.text(value)))
        if self.write_back:
            words += ["--write-back", as_one_word(self.write_back)]
        for name in self.outputs:
            words += ["-o", as_one_word(name)]
        return " ".join(words)
