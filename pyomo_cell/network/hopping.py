"""How a cell hops: its mode, its list, its HSN and its MAIOs."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import values
from pyomo_cell.network.layers import ANY, layer_of
from pyomo_cell.network.values import shown

NO_HOPPING, BASEBAND, SYNTHESISED = "none", "baseband", "synthesised"
SOME_HOPPING = "yes"
"""What a column says that does not tell which mode. The reader decides that."""
BY_CELL, BY_SITE, AS_TODAY = SHARINGS = ("cell", "site", "current")
LONGEST_LIST, HSNS = 64, 64

_SPELLINGS = {
    NO_HOPPING: r"0|off|false|n|nh|no[nt]?e?(fh|hop\w*|frequencyhopping)?|disabled?|不跳频",
    BASEBAND: r"1|(bb|baseband)(h|fh|hop\w*)?|bfh|基带跳频",
    SYNTHESISED: r"2|(rf|sy|syn|synth\w*|radio(frequency)?)(h|fh|hop\w*)?|sfh|rh|射频跳频",
    SOME_HOPPING: r"on|yes|y|true|enabled?|hopping",
}


def stated_mode(value: object) -> str:
    word = values.simplified(values.text(value))
    if found := next((mode for mode, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word)), None):
        return found
    raise BadValue(f"{shown(value)} is not a mode of hopping. Type none, baseband or synthesised.")


def mode(value: object) -> str:
    if (found := stated_mode(value)) == SOME_HOPPING:
        raise BadValue(f"{shown(value)} does not say which mode of hopping. Type baseband or synthesised.")
    return found


def sharing(value: object) -> str:
    if (word := values.text(value).lower()) not in SHARINGS:
        raise BadValue(f"{shown(value)} is not a choice. Type cell, site or current.")
    return word


def maio_list(value: object) -> tuple[int, ...]:
    if max(maios := values.channel_list(value), default=0) >= LONGEST_LIST:
        raise BadValue(f"{shown(value)} is not a list of MAIOs. Type numbers from 0 to {LONGEST_LIST - 1}.")
    return maios


class Hopping(NamedTuple):
    """One cell's. `channels` is its list in ascending ARFCN. `maios` is empty where they are not known."""

    mode: str
    channels: tuple[int, ...]
    hsn: int | None = None
    maios: tuple[int, ...] = ()

    @classmethod
    def from_json(cls, entry: Any) -> "Hopping":
        hsn = None if entry.get("HSN") is None else values.Whole(0, HSNS - 1)(entry["HSN"])
        return cls(mode(entry["mode"]), values.channel_set(entry["list"]), hsn, maio_list(entry.get("MAIO") or ()))

    def to_json(self) -> dict[str, object]:
        return {"mode": self.mode, "list": list(self.channels), "HSN": self.hsn, "MAIO": list(self.maios)}

    def by_band(self, transceivers: int, gsm: bool) -> list["BandList"]:
        """A dual-band cell has a list for each band, and its MAIOs come in the order of the bands."""
        in_order = sorted(self.channels, key=layer_of) if gsm else self.channels
        lists = {layer: tuple(own) for layer, own in groupby(in_order, layer_of if gsm else lambda _: ANY)}
        counts, found, first = shares([len(own) for own in lists.values()], transceivers), [], 0
        for (layer, own), count in zip(lists.items(), counts, strict=True):
            maios = self.maios[first : first + count] if len(self.maios) == transceivers else ()
            maios = self.maios if len(lists) == 1 else maios  # There may be too few, or too many.
            found.append(BandList(layer, own, count, maios))
            first += count
        return found


class BandList(NamedTuple):
    """So many `transceivers` of one cell hop over these channels of one layer."""

    layer: int
    channels: tuple[int, ...]
    transceivers: int
    maios: tuple[int, ...]


def shares(lengths: Sequence[int], transceivers: int) -> list[int]:
    """A cell's transceivers, dealt to its lists: first one to each, and then in proportion to their lengths."""
    if len(lengths) <= 1:
        return [transceivers] * len(lengths)
    counts = [0] * len(lengths)
    for _ in range(transceivers):
        counts[max(range(len(lengths)), key=lambda n: (not counts[n], lengths[n] / (counts[n] + 1)))] += 1
    return counts
