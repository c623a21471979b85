"""How a cell hops: its mode, its list, its HSN and its MAIOs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby, product
from typing import Any, NamedTuple

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import values
from pyomo_cell.network.layers import ANY, layer_of
from pyomo_cell.network.values import shown

NO_HOPPING = "none"
BASEBAND = "baseband"
SYNTHESISED = "synthesised"
SOME_HOPPING = "yes"
"""What a column says that does not tell which mode. The reader decides that."""
HYBRID = "hybrid"
"""Some transceivers hop baseband and others synthesised, which is not modelled."""
BY_CELL, BY_SITE, AS_TODAY = SHARINGS = ("cell", "site", "current")
LONGEST_LIST = 64
HSNS = 64
CYCLIC = 0
"""The HSN that runs through a list in order. A planner chooses it on purpose."""

_SPELLINGS = {
    NO_HOPPING: r"0|off|false|n|nh|no[nt]?e?(fh|hop\w*|frequencyhopping)?|disabled?|不跳频",
    BASEBAND: r"1|(bb|baseband)(h|fh|hop\w*)?|bfh|基带跳频",
    SYNTHESISED: r"2|(rf|sy|syn|synth\w*|radio(frequency)?)(h|fh|hop\w*)?|sfh|rh|射频跳频",
    SOME_HOPPING: r"on|yes|y|true|enabled?|hopping",
    HYBRID: r"(hybrid|hyb|mix|mixed)(h|fh|hop\w*)?|混合跳频",
}


def stated_mode(value: object) -> str:
    word = values.simplified(values.text(value))
    if found := next((mode for mode, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word)), None):
        return found
    raise BadValue(f"{shown(value)} is not a mode of hopping.", fix="Type none, baseband or synthesised.")


def mode(value: object) -> str:
    found = stated_mode(value)
    if found == SOME_HOPPING:
        raise BadValue(f"{shown(value)} does not say which mode of hopping.", fix="Type baseband or synthesised.")
    if found == HYBRID:
        raise BadValue("Hybrid hopping is not modelled.", fix="Type baseband or synthesised.")
    return found


def sharing(value: object) -> str:
    if (word := values.text(value).lower()) not in SHARINGS:
        raise BadValue(f"{shown(value)} is not a choice.", fix="Type cell, site or current.")
    return word


def maio_list(value: object) -> tuple[int, ...]:
    if max(maios := values.channel_list(value), default=0) >= LONGEST_LIST:
        raise BadValue(f"{shown(value)} is not a list of MAIOs.", fix=f"Type numbers from 0 to {LONGEST_LIST - 1}.")
    return maios


def require_a_list(channels: Sequence[int]) -> None:
    """A dual-band cell has a list for each band."""
    longest = max(Counter(map(layer_of, channels)).values(), default=0)
    if longest > LONGEST_LIST:
        raise BadValue(
            f"The hopping list has {len(channels):,} channels, and a list holds {LONGEST_LIST} at most.",
            fix="Shorten it.",
        )


class Hopping(NamedTuple):
    """One cell's. `channels` is its list in ascending ARFCN. `maios` is empty where they are not known."""

    mode: str
    channels: tuple[int, ...]
    hsn: int | None = None
    maios: tuple[int, ...] = ()

    @classmethod
    def from_json(cls, entry: Any) -> "Hopping":
        hsn = None if entry.get("HSN") is None else values.Whole(0, HSNS - 1)(entry["HSN"])
        own = cls(mode(entry["mode"]), values.channel_set(entry["list"]), hsn, maio_list(entry.get("MAIO") or ()))
        if own.mode == SYNTHESISED:
            require_a_list(own.channels)
        return own

    def to_json(self) -> dict[str, object]:
        return {"mode": self.mode, "list": list(self.channels), "HSN": self.hsn, "MAIO": list(self.maios)}

    def by_band(self, transceivers: int, gsm: bool, stated: Sequence[int] = ()) -> list["BandList"]:
        """A dual-band cell has a list for each band, and its MAIOs come in the order of the bands.

        `stated` is as in `shares`.
        """
        lists = _by_layer(self.channels, gsm)
        if len(lists) == 1:  # There may be too few MAIOs, or too many.
            return [BandList(layer, own, transceivers, self.maios) for layer, own in lists.items()]
        counts = shares([len(own) for own in lists.values()], transceivers, stated)
        maios = self.maios if len(self.maios) == transceivers else ()
        found = []
        for (layer, own), count in zip(lists.items(), counts, strict=True):
            found.append(BandList(layer, own, count, maios[:count]))
            maios = maios[count:]
        return found


@lru_cache(maxsize=1 << 14)
def _by_layer(channels: tuple[int, ...], gsm: bool) -> Mapping[int, tuple[int, ...]]:
    if gsm:
        return {layer: tuple(own) for layer, own in groupby(sorted(channels, key=layer_of), layer_of)}
    return {ANY: channels} if channels else {}


class BandList(NamedTuple):
    """So many `transceivers` of one cell hop over these channels of one layer."""

    layer: int
    channels: tuple[int, ...]
    transceivers: int
    maios: tuple[int, ...]


def shares(lengths: Sequence[int], transceivers: int, stated: Sequence[int] = ()) -> list[int]:
    """How many of a cell's transceivers are on each of its lists.

    Those that the export has not `stated` are dealt out: first one to each list, and then in proportion to the lengths.
    """
    if len(lengths) <= 1:
        return [transceivers] * len(lengths)
    counts = [0] * len(lengths)
    if len(stated) == len(lengths) and sum(stated) <= transceivers:
        counts = list(stated)
    for _ in range(transceivers - sum(counts)):
        counts[max(range(len(lengths)), key=lambda n: (not counts[n], lengths[n] / (counts[n] + 1)))] += 1
    return counts


class Steps(NamedTuple):
    """An offset and a step, which give the MAIOs in every band of a cell."""

    offset: int
    step: int

    def maios(self, transceivers: int, length: int) -> tuple[int, ...]:
        """They wrap round the list. The offset does not, so that one beyond the list shows as a fault."""
        later = ((self.offset + k * self.step) % length for k in range(1, transceivers))
        return (self.offset, *later) if transceivers else ()

    def give_in_order(self, bands: Sequence[BandList]) -> bool:
        return all(self.maios(band.transceivers, len(band.channels)) == band.maios for band in bands)


def steps_that_give(bands: Sequence[BandList]) -> list[Steps]:
    """Each offset and step that gives these MAIOs. Those that give them in their order come first."""
    found = []
    offsets = next((band.maios for band in bands if band.maios), ())
    for offset, step in product(offsets, (*range(1, LONGEST_LIST), 0)):
        steps = Steps(offset, step)
        if all(sorted(steps.maios(band.transceivers, len(band.channels))) == sorted(band.maios) for band in bands):
            found.append(steps)
    return sorted(found, key=lambda steps: not steps.give_in_order(bands))
