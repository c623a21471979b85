"""What is asked of a column's values, and the shares that count as most and as nearly all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_cell.io.reading.survey import Survey

Test = Callable[[Survey, int], bool]
"""It is given a table's survey, and the number of one of its columns."""

# A live network has faults, so no test asks for all.
NEARLY_ALL = 0.9
MOST = 0.6
HALF = 0.5


class Merit(NamedTuple):
    """What makes one candidate better than another, and what is said of the one that has less."""

    measure: Callable[[Survey, int], float]
    lacking: str


def _always(survey: Survey, c: int) -> bool:
    return True


def _never(survey: Survey, c: int) -> bool:
    return False


@dataclass(frozen=True)
class Evidence:
    """The tests for one of our columns. `looks_like` names such values in a message."""

    looks_like: str = ""
    is_possible: Test = _always
    """False rules a column out, whatever its header."""
    suits: Test = _always
    """False puts a column behind all that suit, and rules out one whose header is not among those listed."""
    unsuited: str = "its values do not suit"
    is_plain: Test = _never
    """Whether the values tell by themselves."""
    speaks_for_itself: bool = False
    """Whether plain values are read under any header. Other plain values are only warned of."""
    merits: tuple[Merit, ...] = ()
