"""The rules that today's plan keeps. A live plan is its own specification.

A separation is the least distance between channels that is not far rarer than by chance. The share of pairs that keep a
distance tells nothing, since most do by chance.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Bools, Ints, count_up
from pyomo_cell.network.carriers import frequency_key
from pyomo_cell.network.chance import is_rare, shuffled_channels
from pyomo_cell.network.channel_fields import as_one_or_four
from pyomo_cell.network.channel_rules import ChannelRules
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.roots import root_runs
from pyomo_cell.network.separations import BCCH, TCH, same_site
from pyomo_cell.network.values import as_ranges

_RARE_STEP = 1 / 5  # of the commonest step between RSIs
_WIDEST = 8  # separation that is looked for
_ENOUGH = 10  # pairs at one distance, or cells with a code, to go by
_HANDFUL = 20  # cells: the most that use a stray channel
_STRAY_BELOW = 1 / 10  # of the usual number of users: a stray has fewer
_BUSY = 20  # users of the usual channel, below which no channel stands out as a stray
_MOST_ROOTS = 64
_MOST_PAIRS = 2_000_000  # of transceivers, beyond which a sample of the cells is counted
_MOST_OF_A_CELL = 1_000  # channels that are counted, so that no one pair of cells exceeds that


class CurrentRule(NamedTuple):
    """`value` is as it would be typed. `evidence` says how much of today's plan keeps it."""

    value: str | int
    evidence: str


def current_rule(network: ChannelRules, setting: str) -> CurrentRule | None:
    """None if there is too little to go on."""
    return _FINDERS[setting](network)


def stray_channels(network: ChannelRules) -> list[int]:
    """Those that a handful of cells use, where the other channels of their layer have many users.

    A list's channels have far more users than a fixed channel has, so each is compared with its own kind.
    """
    fixed = Counter(f for cell in network.cells for f in set(cell.channels))
    hopped = Counter(f for cell in network.cells for f in cell.ma_list)
    usual = (fixed.keys() - _rare(fixed)) | (hopped.keys() - _rare(hopped))
    return sorted({*fixed, *hopped} - usual)


def _rare(users: Counter[int]) -> set[int]:
    by_layer = defaultdict[int, list[int]](list)
    for channel, count in users.items():
        by_layer[layer_of(channel)] += [count] * count
    usual = {layer: float(np.median(counts)) for layer, counts in by_layer.items()}
    overall = max(usual.values(), default=0)
    usual = {layer: count if len(by_layer[layer]) > _HANDFUL else overall for layer, count in usual.items()}
    return {
        channel
        for channel, count in users.items()
        if usual[layer_of(channel)] >= _BUSY and count <= min(_HANDFUL, _STRAY_BELOW * usual[layer_of(channel)])
    }


def _band(network: ChannelRules) -> CurrentRule | None:
    strays = set(stray_channels(network))
    used = [f for cell in network.cells for f in cell.channels]
    kept = [f for f in used if f not in strays]
    band = as_ranges({*kept, *(_hopped_over(network) - strays)})
    return CurrentRule(band, f"{len(kept):,} of {len(used):,} transceivers are in it") if kept else None


def _hopped_over(network: ChannelRules) -> set[int]:
    return {
        f for n in np.flatnonzero(network.hopping.synthesised_transceivers).tolist() for f in network.cells[n].ma_list
    }


def _hopping_band(network: ChannelRules) -> CurrentRule | None:
    channels = _hopped_over(network) - set(stray_channels(network))
    return CurrentRule(as_ranges(channels), "the synthesised lists are in it") if channels else None


def _bcch_band(network: ChannelRules) -> CurrentRule | None:
    bcchs = [f for cell in network.cells for f in cell.channels[:1]]
    return CurrentRule(as_ranges(set(bcchs)), f"all {len(bcchs):,} BCCHs are in it") if bcchs else None


class _TransceiverPairs(NamedTuple):
    """For each pair: its distance in channels, the same in shuffled plans, and the place of each end in its cell."""

    distance: Ints
    by_chance: Ints
    nth: Ints
    others_nth: Ints

    def where(self, kept: Bools) -> "_TransceiverPairs":
        return _TransceiverPairs(*(column[..., kept] for column in self))

    def separation(self) -> int | None:
        for apart in range(_WIDEST + 1):
            seen = int((self.distance == apart).sum())
            expected = (self.by_chance == apart).sum() / len(self.by_chance)
            if seen and not is_rare(seen, expected):
                return apart if max(seen, expected) >= _ENOUGH else None
        return None


def _transceiver_pairs(network: ChannelRules, first: Ints, second: Ints) -> _TransceiverPairs:
    size = np.array([len(cell.channels) for cell in network.cells])
    channels = np.array([f for cell in network.cells for f in cell.channels], np.int64)
    step = 1 + int(size[first] @ size[second]) // _MOST_PAIRS
    first = first[::step]
    second = second[::step]
    counts = size[first] * size[second]
    first = np.repeat(first, counts)
    second = np.repeat(second, counts)
    nth, others_nth = np.divmod(count_up(counts), size[second])
    start = np.cumsum(size) - size
    one = start[first] + nth
    other = start[second] + others_nth
    plans = [channels, *shuffled_channels(network.spectrum, channels, size)]
    distances = np.array([network.spectrum.distance(plan[one], plan[other]) for plan in plans])
    return _TransceiverPairs(distances[0], distances[1:], nth, others_nth)


def _kept_by(kept: int, distances: Ints) -> str:
    counts = ", ".join(f"{count:,}" for count in np.bincount(distances[distances < 5], minlength=5).tolist())
    return f"{kept:,} of {len(distances):,} pairs keep it; at 0 to 4 channels apart there are {counts}"


def _one_separation(pairs: _TransceiverPairs) -> CurrentRule | None:
    if (gap := pairs.separation()) is None:
        return None
    return CurrentRule(gap, _kept_by(int((pairs.distance >= gap).sum()), pairs.distance))


def _co_cell(network: ChannelRules) -> CurrentRule | None:
    pairs = _transceiver_pairs(network, np.arange(len(network)), np.arange(len(network)))
    return _one_separation(pairs.where(pairs.nth < pairs.others_nth))


def _co_site(network: ChannelRules) -> CurrentRule | None:
    return _one_separation(_transceiver_pairs(network, *same_site(network.sites)))


def _neighbour(network: ChannelRules) -> CurrentRule | None:
    """Neighbours on one site follow the site's rule. A pair of roles with too few cases takes the rule of all pairs."""
    first = network.neighbours.first
    second = network.neighbours.second
    elsewhere = network.sites[first] != network.sites[second]
    pairs = _transceiver_pairs(network, first[elsewhere], second[elsewhere])
    if (overall := pairs.separation()) is None:
        return None
    gaps = []
    kept = 0
    for role, others_role in product((BCCH, TCH), repeat=2):
        own = pairs.where((np.minimum(pairs.nth, 1) == role) & (np.minimum(pairs.others_nth, 1) == others_role))
        gap = own.separation()
        gaps.append(overall if gap is None else gap)
        kept += int((own.distance >= gaps[-1]).sum())
    return CurrentRule(as_one_or_four(gaps), _kept_by(kept, pairs.distance))


def _rsi_roots(network: ChannelRules) -> CurrentRule | None:
    """The least common step between the RSIs of a site and carrier, among the cells that do not state their roots."""
    by_site = defaultdict(set)
    for cell, site in zip(network.cells, network.sites.tolist(), strict=True):
        if cell.rsi is not None and not cell.states_its_roots:
            by_site[site, frequency_key(cell)].add(cell.rsi)
    steps = Counter(high - low for rsis in by_site.values() for low, high in pairwise(sorted(rsis)))
    most = max((count for step, count in steps.items() if step <= _MOST_ROOTS), default=0)
    if most < _ENOUGH:
        return None
    roots = min(step for step, count in steps.items() if count >= _RARE_STEP * most)
    kept = sum(count for step, count in steps.items() if step >= roots)
    return CurrentRule(roots, f"{kept:,} of {steps.total():,} steps on a site keep it, and {steps[roots]:,} exactly")


def _pci_range(network: ChannelRules) -> CurrentRule | None:
    """In whole groups of three."""
    pcis = [cell.pci for cell in network.cells if cell.pci is not None and cell.pci_range is None]
    if len(pcis) < _ENOUGH:
        return None
    return CurrentRule(f"{min(pcis) // 3 * 3}-{max(pcis) // 3 * 3 + 2}", f"all {len(pcis):,} PCIs are in it")


def _rsi_range(network: ChannelRules) -> CurrentRule | None:
    """With the roots that follow each RSI."""
    cells = zip(network.cells, root_runs(network), strict=True)
    coded = [(cell.rsi, run) for cell, run in cells if cell.rsi is not None and cell.rsi_range is None]
    if len(coded) < _ENOUGH:
        return None
    roots = {(rsi + step) % len(run) for rsi, run in coded for step in (0, int(run[rsi % len(run)]) - 1)}
    wraps = any(rsi + run[rsi % len(run)] > len(run) for rsi, run in coded)
    evidence = f"the roots of all {len(coded):,} are in it"
    if wraps:
        return CurrentRule("0-837", evidence)
    return CurrentRule(f"{min(roots)}-{max(roots)}", evidence)


_FINDERS: dict[str, Callable[[ChannelRules], CurrentRule | None]] = {
    "band": _band,
    "BCCH band": _bcch_band,
    "hopping band": _hopping_band,
    "co-cell separation": _co_cell,
    "co-site separation": _co_site,
    "neighbour separation": _neighbour,
    "RSI roots": _rsi_roots,
    "PCI range": _pci_range,
    "RSI range": _rsi_range,
}
