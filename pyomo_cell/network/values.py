"""Values as people type them. Each parser returns the value, or raises `BadValue` with the fix."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, groupby

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import limits

Parser = Callable[[object], object]

CURRENT = "current"
"""What a setting says that is to be learnt from today's plan."""

DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", re.ASCII)
_SIGNS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{EM DASH}": "-", "’": "'"}
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
)
_YES = {"yes", "y", "true", "x", "all", "ja", "oui", "si", "sí", "wahr", "vrai", "да", "是"}
_NO = {"no", "n", "false", "none", "-", "nein", "non", "falsch", "faux", "нет", "否"}
_PLACEHOLDERS = {"-", "--", "---", "/", "null", "<null>", "(null)", "n/a", "na", "nan", "nil", "none", "\\n", "无"}
NO_CHANNEL = ("-1", "9999", "65535")
"""What exports put where a transceiver is missing."""
_INDOOR = re.compile(r"indoor|in-?building|\b(ibs|ibc|das|femto)\b|innen|int[eé]rieur|interior|помещ|внутр|室内|室分")
_OUTDOOR = re.compile(r"outdoor|ma[ck]ro|mi[ck]ro|pico|roof|au(ss|ß)en|ext[eé]rieur|exterior|улич|внешн|室外|宏|微")
_PLAIN_LIST = re.compile(r"[1-9][0-9]{0,3}(?:[ ,;]+[1-9][0-9]{0,3}){0,99}")  # as nearly all are, and quick to read
_DATE = re.compile(
    r"\d{1,2}([./-])\d{1,2}\1(19|20)\d\d\b.*|(19|20)\d\d([./-])\d\d\4\d\d\b.*"
    r"|(\d+[-./ ]+)?(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\w*([-./ ]+\d+)?"
)


def turned_into_a_date(what: str) -> BadValue:
    return BadValue(
        f"{what} is a date. The spreadsheet may have made it from a range such as 1-12, or from a fraction.",
        fix="Format the cell as text and retype it.",
    )


def simplified(name: str) -> str:
    """A name without its case, spacing and punctuation, for matching."""
    return "".join(letter for letter in name.casefold() if letter.isalnum())


def split_unit(name: str) -> tuple[str, str]:
    """'Traffic (Erl)' as its simplified name and its unit: 'traffic' and 'erl'."""
    brackets = r"[(\[](.*?)[)\]]"
    return simplified(re.sub(brackets, "", name)), " ".join(re.findall(brackets, name)).strip().lower()


def text(value: object) -> str:
    """A name as typed. A spreadsheet stores 101 as 101.0, and that is still '101'."""
    if type(value) is str:
        return value.strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def is_placeholder(value: object) -> bool:
    """Whether this is one of the ways in which exports say that there is no value."""
    return isinstance(value, str) and value.strip().lower() in _PLACEHOLDERS


def shown(value: object) -> str:
    """A value quoted for a message."""
    words = text(value)
    return repr(words if len(words) <= 40 else words[:37] + "...")


def _decimal(words: str) -> float:
    words = words.strip()
    grouped = _GROUPED.fullmatch(words)
    if grouped and (grouped[1] in " '" or grouped[2] or grouped[3]):
        words = words.replace(grouped[1], "")
    words = words.replace(",", ".")
    return float(words) if DECIMAL.fullmatch(words) else math.nan


def number(value: object) -> float:
    """A number, or text such as '4', '0,5', '1 250.5', '2%' or '2/3'."""
    if isinstance(value, bool):
        result = math.nan
    elif not isinstance(value, str) and isinstance(value, numbers.Real):
        result = float(value) if abs(value) < 1e300 else math.inf  # type: ignore[operator]
    elif DECIMAL.fullmatch(str(value)):
        result = float(str(value))
    else:
        words = str(value).translate(_SIGNS).strip().lstrip("'")
        if words.endswith("%"):
            words = words[:-1] + "/100"
        top, slash, bottom = words.partition("/")
        result = _decimal(top)
        if slash:
            result /= _decimal(bottom) or math.nan
    if not math.isfinite(result):
        raise BadValue(f"{shown(value)} is not a number.", fix="Type one, such as 4 or 2.5.")
    return result


@dataclass(frozen=True)
class Number:
    """A parser for numbers in a range, perhaps typed with their unit."""

    lowest: float = -limits.MAGNITUDE
    highest: float = limits.MAGNITUDE
    unit: str = ""

    def __call__(self, value: object) -> float:
        if self.unit and isinstance(value, str):
            value = re.sub(rf"(?<=\d)\s*({self.unit})\s*$", "", value, flags=re.IGNORECASE)
        result = number(value)
        if not self.lowest <= result <= self.highest:
            raise BadValue(
                f"{shown(value)} is out of range.", fix=f"Give a value from {self.lowest:,g} to {self.highest:,g}."
            )
        return result


@dataclass(frozen=True)
class Whole:
    """A parser for whole numbers in a range. 4.0 is 4."""

    lowest: int
    highest: int

    def __call__(self, value: object) -> int:
        result = Number(self.lowest, self.highest)(value)
        if not result.is_integer():
            raise BadValue(f"{shown(value)} is not a whole number.", fix="Round it.")
        return int(result)


channel = Whole(0, limits.CHANNEL)
separation = Whole(0, limits.SEPARATION)
demand = Whole(0, limits.DEMAND)


def channel_list(value: object) -> tuple[int, ...]:
    """Channels in the order typed: '5, 9-12', '5;7', '5 7', '[5|7]', '9 to 12'."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(item if type(item) is int and 0 <= item <= limits.CHANNEL else channel(item) for item in value)
    return tuple(chain.from_iterable(channel_ranges(value)))


def channel_ranges(value: object) -> list[range]:
    """A typed list of channels, with its ranges not spelt out."""
    if isinstance(value, float) and not value.is_integer():
        raise BadValue(
            f"{shown(value)} is a decimal number, perhaps a list that the spreadsheet converted.",
            fix="Format the cell as text and retype it with spaces, such as '5 9'.",
        )
    words = text(value).translate(_SIGNS).lower().strip("[](){}' ")
    if words in _NO:
        return []
    if _DATE.fullmatch(words):
        raise turned_into_a_date(shown(value))
    if _PLAIN_LIST.fullmatch(words):
        return [range(f, f + 1) for f in map(int, re.split("[ ,;]+", words))]
    words = re.sub(r"^1 (?=0\d\d$)", "1", words)  # With its leading zero, 1 005 is one number and no list.
    ranges = []
    count = 0
    for item in re.findall(r"[^\s,;|/+&]+", re.sub(r"\s*(-|\.\.+|…|\bto\b)\s*", "-", words)):
        match = re.fullmatch(r"(\d{1,9})(?:\.0+)?(?:-(\d{1,9}))?", item, re.ASCII)
        if not match:
            raise BadValue(f"{shown(value)} is not a list of channels.", fix="Type one such as '5, 9-12'.")
        first = channel(match[1])
        last = channel(match[2] or match[1])
        if last < first:
            raise BadValue(f"The range {shown(item)} runs backwards.", fix=f"Type it as '{last}-{first}'.")
        if (count := count + 1 + last - first) > limits.CHANNELS_IN_A_LIST:
            raise BadValue(f"The list has over {limits.CHANNELS_IN_A_LIST:,} channels.", fix="Shorten it.")
        ranges.append(range(first, last + 1))
    return ranges


def channel_set(value: object) -> tuple[int, ...]:
    return tuple(sorted(set(channel_list(value))))


def band(value: object) -> tuple[int, ...] | None:
    return channel_set(value) or None


def is_current(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == CURRENT


def yes_or_no(value: object) -> bool:
    if (word := re.sub(r"(?<=^[01])[.,]0+$", "", text(value).lower())) not in _YES | _NO | {"0", "1"}:
        raise BadValue(f"{shown(value)} is neither yes nor no.", fix="Type one of them.")
    return word in _YES or word == "1"


def is_indoor(value: object) -> bool:
    """Yes or no, or a kind of site."""
    words = text(value).lower()
    return bool(_INDOOR.search(words)) or (not _OUTDOOR.search(words) and yes_or_no(value))


def is_yes(value: object) -> bool:
    return text(value).lower() in _YES


def yes_or_channels(value: object) -> bool | tuple[int, ...]:
    return is_yes(value) or channel_set(value)


def as_list(channels: Iterable[int]) -> str:
    return ", ".join(map(str, channels))


def as_ranges(channels: Iterable[int]) -> str:
    """The shortest text for a set of channels: '5, 9-12'."""
    runs = groupby(enumerate(sorted(channels)), key=lambda pair: pair[1] - pair[0])
    spans = [[channel for _, channel in run] for _, run in runs]
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 2 else as_list(span) for span in spans)


def as_band(channels: Iterable[int] | None) -> str | None:
    return as_ranges(channels or ()) or None


def as_yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"


def code_set(highest: int, value: object) -> tuple[int, ...] | None:
    codes = channel_set(value)
    if codes and codes[-1] > highest:
        raise BadValue(f"{shown(value)} goes beyond {highest}.", fix=f"Type a range within 0-{highest}.")
    return codes or None
