"""The hopping sequence of 3GPP TS 45.002, clause 6.2.3."""

import numpy as np

from pyomo_cell.core.arrays import Ints

FRAMES = 2_715_648
"""In a hyperframe."""

_RNTABLE = np.array([
     48,  98,  63,   1,  36,  95,  78, 102,  94,  73,   0,  64,  25,  81,  76,  59, 124,  23, 104, 100,
    101,  47, 118,  85,  18,  56,  96,  86,  54,   2,  80,  34, 127,  13,   6,  89,  57, 103,  12,  74,
     55, 111,  75,  38, 109,  71, 112,  29,  11,  88,  87,  19,   3,  68, 110,  26,  33,  31,   8,  45,
     82,  58,  40, 107,  32,   5, 106,  92,  62,  67,  77, 108, 122,  37,  60,  66, 121,  42,  51, 126,
    117, 114,   4,  90,  43,  52,  53, 113, 120,  72,  16,  49,   7,  79, 119,  61,  22,  84,   9,  97,
     91,  15,  21,  24,  46,  39,  93, 105,  65,  70, 125,  99,  17, 123,
])  # fmt: skip


def indices(hsn: int, maio: int, length: int, frames: Ints) -> Ints:
    """In each of these frames, the place in a list of that length, in ascending ARFCN, on which a transceiver sends."""
    if hsn == 0:
        return (frames + maio) % length
    t1, t2, t3, power = frames // 1326 % 64, frames % 26, frames % 51, 2 ** length.bit_length()
    m = (t2 + _RNTABLE[(hsn ^ t1) + t3]) % power
    return np.asarray((np.where(m < length, m, (m + t3 % power) % length) + maio) % length)
