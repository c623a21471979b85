"""GSM's frequency bands, called layers here, and which of them each transceiver belongs to."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network.values import shown, text


class Layer(NamedTuple):
    name: str
    channels: tuple[int, ...]
    """Its ARFCNs, in order of frequency."""


GSM_900 = Layer("GSM 900", (*range(940, 1024), *range(125)))
GSM_850 = Layer("GSM 850", tuple(range(128, 252)))
DCS_1800 = Layer("DCS 1800 or PCS 1900", tuple(range(512, 886)))
LAYERS = (GSM_900, GSM_850, DCS_1800)

ANY = -1
"""In place of an index into LAYERS: a channel of no layer, or a transceiver that is bound to none."""

_OF_A_CHANNEL = {channel: n for n, layer in enumerate(LAYERS) for channel in layer.channels}
_OF_A_NAME = {"GSM900": 0, "P-GSM": 0, "E-GSM": 0, "R-GSM": 0, "GSM850": 1, "DCS1800": 2, "PCS1900": 2}
_BEYOND_ITS_RANGE = {
    "P-GSM": frozenset([*range(940, 1024), 0]),
    "E-GSM": frozenset(range(940, 975)),
    "R-GSM": frozenset(range(940, 955)),
    "PCS1900": frozenset(range(811, 886)),
}
_SPELLINGS = {
    "GSM900": r"(?<!\d)900(?!\d)|^[per][-_ ]?gsm$|^g9$",
    "GSM850": r"(?<!\d)850(?!\d)",
    "DCS1800": r"(?<!\d)1800(?!\d)|\bdcs\b|^[gd]18$",
    "PCS1900": r"(?<!\d)1900(?!\d)|\bpcs\b",
}
_HIGHEST_PRIMARY = 124
_LOWEST_EXTENSION = 940
_MOSTLY = 0.9  # of the channels under a GSM header must be ARFCNs; the rest may be mistyped


def layer_of(channel: int) -> int:
    return _OF_A_CHANNEL.get(channel, ANY)


@lru_cache(maxsize=1024)
def layer_named(name: str | None) -> int:
    return ANY if name is None else _OF_A_NAME.get(layer_name(name) or "", ANY)


def layer_name(value: object) -> str | None:
    """Our name for a band as planners spell it. A cell of several bands gets none: its channels tell."""
    words = text(value).lower()
    found = [name for name, spelling in _SPELLINGS.items() if re.search(spelling, words)]
    if not found and not re.search("dual|multi", words):
        raise BadValue(f"{shown(value)} is not a GSM band.", fix=f"Type one of {', '.join(_SPELLINGS)}.")
    if found == ["GSM900"] and (part := re.fullmatch(r"([per])[-_ ]?gsm[-_ ]?(900)?", words)):
        return f"{part[1].upper()}-GSM"
    return found[0] if len(found) == 1 else None


def beyond_its_range(name: str | None) -> frozenset[int]:
    """The channels of a layer that a cell with this band cannot use, as PCS 1900 cannot those above 810."""
    return _BEYOND_ITS_RANGE.get(name or "", frozenset())


@lru_cache(maxsize=1 << 16)
def transceiver_layers(
    today: tuple[int, ...], frozen: tuple[int, ...], layer: str | None, demand: int
) -> tuple[int, ...]:
    """The layer of each of a cell's transceivers, BCCH first. It is empty for a cell that is bound to none.

    Transceivers that are no longer needed go from the end, and new ones join the cell's layer, or else its BCCH's.
    """
    channels = [*today[:1], *(f for f in frozen if f not in today[:1]), *(f for f in today[1:] if f not in frozen)]
    known = [layer_of(channel) for channel in channels]
    own = next((n for n in (layer_named(layer), *known) if n != ANY), ANY)
    if own == ANY:
        return ()
    layers = [own if n == ANY else n for n in known]
    return tuple((layers + [own] * demand)[:demand])


def look_like_arfcns(today: Sequence[int], band: Collection[int], headed_as_gsm: bool) -> bool:
    """Whether channels are GSM's, where no setting and no cell's layer says so.

    Numbers from 1 to 124 could be anything, so they take a header such as BCCH to count as ARFCNs.
    """
    if today and headed_as_gsm:
        return _share_in_one_region(today) >= _MOSTLY
    if len({layer_of(channel) for channel in today}) > 1 and _share_in_one_region(today) == 1:
        return True
    numbers = [*today, *band]
    telling = _HIGHEST_PRIMARY + 1 if today else _LOWEST_EXTENSION
    return max(numbers, default=0) >= telling and _share_in_one_region(numbers) == 1


def _share_in_one_region(channels: Sequence[int]) -> float:
    """A network has 900 MHz or 850 MHz beside its upper band, but not both."""
    counts = Counter(map(layer_of, channels))
    low, american, high = (counts[n] for n in range(len(LAYERS)))
    return (max(low, american) + high) / len(channels)
