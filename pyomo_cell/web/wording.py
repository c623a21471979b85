"""Messages in the page's own words. They name options of the command line, for which the page has controls."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyomo_cell.core.messages import Diagnostic, Option
from pyomo_cell.web.choices import Choice, as_choices
from pyomo_cell.web.dropped import EXPORT

MORE_OPTIONS = "Sheets, rows, joins and profile"
REPAIR_AFTER_ALL = "Repair after all"

# A pattern for each option or command that a message may name in passing, and what stands for it on the page.
_CONTROLS = {
    r"`codes`, or with `plan --objective retunes`": "the job “Repair”",
    r"`plan` or `codes`": "the job “Replan”",
    r"`neighbours`": "the job “Plan the neighbours”",
    r"`check`": "the step Today",
    r", or `cores` in JSON|, as `export` does": "",
    r"--only new": "the job “Add new cells”",
    r"--objective (?:changes|retunes)": "the job “Repair”",
    r"--repair all": f"“{REPAIR_AFTER_ALL}”, on the step Today,",
    r"--repair-bsics": "“Also repair the BSICs that clash”",
    r"--rules current": "“Go by the rules that today's plan keeps”",
    r"--time-limit": "“Seconds to search”",
    r"--only": "the cells that may change",
    r"--where": "“Keep only the rows”",
    r"give their headers to --column, joined by \+": "choose “(further part)” in the menus of all but the first",
    r'--column(?: "[^"]*")?': "the menus over the columns",
    r'--set "([^"=]+)=[^"]*"': r"the rule “\1”",
    r"--sheet|--join": f"“{MORE_OPTIONS}”",
    r"`pyomo-cell inspect`": "The step Reading",
    r"`(?:pyomo-cell )?codes \w+[^`]*`": "the menu “Work on”",
}
_A_COLUMN = re.compile(r"(?:(?<=column )|(?<=` or ))`([\w ]+)`")
_VERB = r"(?:\b(?:(?P<capital>Add|Use|Run)|add|use|run) )"
_FLAG = r"(?<![\w-])--[a-z][a-z-]+"
_SENTENCE_WITH_A_FLAG = re.compile(rf"(?:(?<=[.?] )|^)(?:(?![.?] ).)*?{_FLAG}.*?(?:[.?] |[.?]?$)")
_PLACE_THAT_IS_NONE = re.compile(rf"^(?:{_FLAG}|{EXPORT}): ")
_OUR_FOLDER = re.compile(rf"(?<![\w/-])(?:new-)?{EXPORT}[/\\]")
_EXAMPLE = re.compile(r'(--set|--column) "([^"=]+)=([^"]*)"')
_BEFORE_A_CONTROL = ((r"\b(?:add|use|put) $", ""), (r",? (?:as in|as with|with) $", ": "))


class Blank(NamedTuple):
    """An option whose value the planner is to fill in: a setting's, or the header of a column."""

    flag: str
    name: str
    example: str


MessagePart = str | list[Choice] | Blank
"""Words, a button that makes these choices, or a field."""


def plain(text: str) -> str:
    """Without our folder, and with no option. A sentence about an option that has no control is left out."""
    text = _OUR_FOLDER.sub("", _PLACE_THAT_IS_NONE.sub("", text))
    for option, control in _CONTROLS.items():
        text = re.sub(rf"{_VERB}(?={option})", lambda verb: "Use " if verb["capital"] else "use ", text)
        text = re.sub(option, control, text)
    return _SENTENCE_WITH_A_FLAG.sub("", _A_COLUMN.sub(r"“\1”", text))


def parts_of(said: Diagnostic) -> list[MessagePart]:
    """Each option in its fix becomes the control that applies it, where it stands in the sentence."""
    parts: list[MessagePart] = []
    for part in _split(said.parts):
        if isinstance(part, str) and parts and isinstance(parts[-1], str):
            parts[-1] += part
            continue
        if not isinstance(part, str) and parts and isinstance(parts[-1], str):
            for ending, shorter in _BEFORE_A_CONTROL:
                parts[-1] = re.sub(ending, shorter, parts[-1])
        parts.append(part)
    return [plain(part) if isinstance(part, str) else part for part in parts]


def _split(parts: Iterable[str | tuple[Option, ...]]) -> Iterator[MessagePart]:
    for part in parts:
        if not isinstance(part, str):
            yield as_choices(part) or " ".join(map(str, part))
            continue
        start = 0
        for example in _EXAMPLE.finditer(part):
            yield part[start : example.start()]
            yield Blank(*example.groups())
            start = example.end()
        yield part[start:]
