"""The channels on offer, and their order in frequency."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_cell.arrays import Bools, Ints

_ARFCNS = 1024
_LOWEST_E_GSM = 975


@dataclass(frozen=True)
class Spectrum:
    """A channel's *position* is its place in frequency, which is nearly always its number.

    The exception is E-GSM, where 1023 lies just below 0: the upper channels get negative positions.
    """

    band: tuple[int, ...] | None

    @cached_property
    def wraps(self) -> bool:
        return self.band is not None and self.band[0] == 0 and self.band[-1] == _ARFCNS - 1

    @cached_property
    def _lowest_wrapped(self) -> int:
        """The numbering restarts in the band's widest gap, or if it has none, where E-GSM starts."""
        band = np.array(self.band)
        return int(band[np.diff(band).argmax() + 1]) if len(band) < _ARFCNS else _LOWEST_E_GSM

    def positions(self, channels: Iterable[int]) -> Ints:
        numbers = np.fromiter(channels, dtype=np.int64)
        if self.wraps:
            numbers[(numbers >= self._lowest_wrapped) & (numbers < _ARFCNS)] -= _ARFCNS
        return numbers

    def channels(self, positions: Ints) -> Ints:
        return positions % _ARFCNS if self.wraps else positions

    def distance(self, one: Ints, other: Ints) -> Ints:
        """How far apart two channels are."""
        apart: Ints = np.abs(one - other)
        if self.wraps:
            apart = np.minimum(apart, np.abs(_ARFCNS - apart))
        return apart

    def above(self, channel: int) -> int:
        """The next channel up in frequency."""
        return 0 if self.wraps and channel == _ARFCNS - 1 else channel + 1

    def offers(self, channels: Ints) -> Bools:
        return channels >= 1 if self.band is None else np.isin(channels, self.band)

    def width(self, channels: Iterable[int]) -> int:
        """Highest − lowest + 1, in frequency."""
        positions = self.positions(channels)
        return int(np.ptp(positions)) + 1 if len(positions) else 0
