"""Names for the kinds of array that the package passes around, and one idiom."""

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
