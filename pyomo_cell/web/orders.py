"""What the page asks a worker to run, and the command that would do the same."""

from typing import Any, NamedTuple

from pyomo_cell.core.shell import as_one_word
from pyomo_cell.job_kinds import job_kind
from pyomo_cell.network import values
from pyomo_cell.web.choices import Choices


class Order(NamedTuple):
    """A `Job`, before it is made. `outputs` and `write_back` are file names."""

    command: str
    source: str
    choices: Choices
    options: dict[str, Any]
    outputs: list[str]
    write_back: str | None = None

    def as_typed(self) -> str:
        kind, options = job_kind(self.command), dict(self.options)
        words = ["pyomo-cell", kind.command]
        before_the_network = (option for option in kind.options if option.is_positional and option.is_required)
        words += [as_one_word(values.text(options.pop(option.name))) for option in before_the_network]
        words.append(as_one_word(self.source))
        if kind.switch:
            words.append(kind.switch.flag)
        words += map(str, self.choices.made)
        flags = {option.name: option.as_flag for option in kind.options}
        for name, value in options.items():
            words.append(flags[name])
            if value is not True:
                words.append(as_one_word(values.text(value)))
        if self.write_back:
            words += ["--write-back", as_one_word(self.write_back)]
        for name in self.outputs:
            words += ["-o", as_one_word(name)]
        return " ".join(words)
