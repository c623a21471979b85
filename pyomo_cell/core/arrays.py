"""Names for the kinds of array that the package passes around, and two idioms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
Indices = NDArray[np.uint32]  # Numba tests a signed index for wrapping round at every use.
Bits = NDArray[np.uint64]


def count_up(counts: Ints) -> Ints:
    """0 … counts[0] − 1, then 0 … counts[1] − 1, and so on."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def ranges(starts: Ints, chosen: Ints) -> Ints:
    """The items of the chosen ones of several runs, where run n is `starts[n]:starts[n + 1]`."""
    sizes = starts[chosen + 1] - starts[chosen]
    return np.repeat(starts[chosen], sizes) + count_up(sizes)
