"""What the reader is unsure of, and which work that bears on."""

from enum import IntEnum
from typing import NamedTuple

CHANNELS = frozenset({"channels"})
LTE_AND_NR = frozenset({"pci", "rsi"})
EVERY_JOB = CHANNELS | LTE_AND_NR | {"bsic"}


class Weight(IntEnum):
    HINT = 1
    """Told only with a refusal for lack of that column."""
    WARNING = 2
    STOP = 3
    """A warning in an audit. Nothing is planned until an option settles it."""


class Doubt(NamedTuple):
    """`jobs` are "channels" and the kinds of code."""

    text: str
    jobs: frozenset[str]
    weight: Weight = Weight.WARNING
