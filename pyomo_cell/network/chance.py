"""What a plan would look like by chance. A live network works, so what it does as often as that is no rule of its."""

from collections.abc import Iterator

import numpy as np

from pyomo_cell.core.arrays import Ints, count_up
from pyomo_cell.network.spectrum import Spectrum

# Live networks break the rules that they keep at a tenth of chance or less, and others at a third or more.
RARE_BELOW = 1 / 4
_COMMON_FROM = 3  # times chance
_VALUES_SHUFFLED, _MOST_SHUFFLES = 10_000, 8  # A small network needs several shuffles for a steady count.


def shuffles(values: Ints, groups: Ints) -> Iterator[Ints]:
    """The values, dealt anew within each group. The same arguments always give the same shuffles."""
    chance = np.random.default_rng(0)
    in_order = np.argsort(groups, kind="stable")
    for _ in range(min(_MOST_SHUFFLES, 1 + _VALUES_SHUFFLED // max(1, len(values)))):
        shuffled = np.empty_like(values)
        shuffled[in_order] = values[np.lexsort((chance.random(len(values)), groups))]
        yield shuffled


def shuffled_channels(spectrum: Spectrum, channels: Ints, counts: Ints) -> Iterator[Ints]:
    """`channels` are those of all cells in a row, and `counts` how many each has.

    BCCHs stay BCCHs, and each transceiver stays in its frequency band.
    """
    is_bcch = count_up(counts) == 0
    return shuffles(channels, 2 * spectrum.layers(spectrum.positions(channels)) + is_bcch)


def is_rare(seen: float, expected: float) -> bool:
    """Whether the network plainly avoids something."""
    return seen < RARE_BELOW * expected


def is_common(seen: float, expected: float) -> bool:
    """Whether something happens far more often than by chance."""
    return seen > _COMMON_FROM * expected
