"""How far a run has come."""

from typing import NamedTuple


class Progress(NamedTuple):
    """The objective's value in the best plan so far, if there is one, and the bound on it."""

    seconds: float
    best: float | None
    bound: float
