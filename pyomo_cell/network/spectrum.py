"""The channels on offer, and their order in frequency."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.network import limits
from pyomo_cell.network.layers import LAYERS

ARFCNS = 1024
_LOWEST_E_GSM = 975
_LAYER_PITCH = 4 * limits.SEPARATION  # So no separation reaches from one layer to the next.


def _gsm_positions() -> Ints:
    """By ARFCN. Numbers that belong to no layer come after them all."""
    positions = np.arange(ARFCNS) + len(LAYERS) * _LAYER_PITCH
    for n, layer in enumerate(LAYERS):
        positions[list(layer.channels)] = n * _LAYER_PITCH + np.arange(len(layer.channels))
    return positions


_GSM_POSITIONS = _gsm_positions()


@dataclass(frozen=True)
class Spectrum:
    """A channel's *position* is its place in frequency. Without a `band`, every channel from 1 up is on offer.

    A plain number is its own position, except that a band from 0 to 1023 wraps round. In `gsm` numbering 1023 lies
    just below 0, and the layers lie far apart.
    """

    band: tuple[int, ...] | None
    gsm: bool = False

    @cached_property
    def wraps(self) -> bool:
        return not self.gsm and self.band is not None and self.band[0] == 0 and self.band[-1] == ARFCNS - 1

    @cached_property
    def _lowest_wrapped(self) -> int:
        """The numbering restarts in the band's widest gap, or if it has none, where E-GSM starts."""
        band = np.array(self.band)
        return int(band[np.diff(band).argmax() + 1]) if len(band) < ARFCNS else _LOWEST_E_GSM

    def positions(self, channels: Iterable[int]) -> Ints:
        numbers = np.array(channels if isinstance(channels, np.ndarray) else list(channels), dtype=np.int64)
        if self.gsm:
            beyond = numbers + len(LAYERS) * _LAYER_PITCH
            return np.where(numbers < ARFCNS, _GSM_POSITIONS[numbers % ARFCNS], beyond)
        if self.wraps:
            numbers[(numbers >= self._lowest_wrapped) & (numbers < ARFCNS)] -= ARFCNS
        return numbers

    def channels(self, positions: Ints) -> Ints:
        """The inverse of `positions`. In GSM numbering, a position that no ARFCN has gives −1."""
        if self.gsm:
            by_position = {position: channel for channel, position in enumerate(_GSM_POSITIONS.tolist())}
            return np.array([by_position.get(position, -1) for position in positions.tolist()], dtype=np.int64)
        return positions % ARFCNS if self.wraps else positions

    def layers(self, positions: Ints) -> Ints:
        """A number for each position, equal within a layer. Plain numbers are all in one."""
        return (positions + _LAYER_PITCH // 2) // _LAYER_PITCH if self.gsm else np.zeros_like(positions)

    def distance(self, one: Ints, other: Ints) -> Ints:
        """How far apart two channels are."""
        if self.gsm:
            return np.abs(self.positions(one) - self.positions(other))  # type: ignore[no-any-return]
        apart: Ints = np.abs(one - other)
        return np.minimum(apart, np.abs(ARFCNS - apart)) if self.wraps else apart

    def above(self, channel: int) -> int:
        """The next channel up in frequency."""
        return 0 if (self.wraps or self.gsm) and channel == ARFCNS - 1 else channel + 1

    def offers(self, channels: Ints) -> Bools:
        return channels >= 1 if self.band is None else np.isin(channels, self.band)

    def width(self, channels: Iterable[int]) -> int:
        """Highest − lowest + 1, in frequency, and summed over the layers."""
        return self.extent(self.positions(channels))

    def extent(self, positions: Ints) -> int:
        layers = self.layers(positions)
        return sum(int(np.ptp(positions[layers == layer])) + 1 for layer in np.unique(layers))

    @cached_property
    def by_layer(self) -> dict[int, tuple[int, ...]]:
        """The channels on offer in each layer that has any, in order of frequency."""
        positions = np.sort(self.positions(self.band or ()))
        layers = self.layers(positions)
        return {int(n): tuple(self.channels(positions[layers == n]).tolist()) for n in np.unique(layers)}
