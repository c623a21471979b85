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
    return f", so none is more than {math.ceil(100 * (1 - bound / value))}% better"
