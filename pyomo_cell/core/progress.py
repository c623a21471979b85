"""How far a run has come."""

import math
from typing import NamedTuple


class Progress(NamedTuple):
    """The objective's value in the best plan so far, if there is one, and the bound on it."""

    seconds: float
    best: float | None
    bound: float


def gap_in_words(value: float, bound: float) -> str:
    """The end of a sentence that states a lower bound. The share is rounded up."""
    percent = math.ceil(100 * (1 - bound / value))
    return f", so none is more than {percent}% better" if percent < 100 else ", which is too low to judge this one by"
