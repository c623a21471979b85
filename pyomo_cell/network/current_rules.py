"""The rules that today's plan keeps. A live plan is its own specification.

A separation shows as a gap: far fewer pairs of transceivers lie at a barred distance than just beyond it. The share of
pairs that keep a distance tells nothing, since most do by chance.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Ints, count_up
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.separations import BCCH, TCH, same_site
from pyomo_cell.network.values import as_ranges

if TYPE_CHECKING:
    from pyomo_cell.network.network import Network

_BARRED_BELOW = 1 / 5  # of the largest count among the next few distances
_NEXT_FEW, _WIDEST = 3, 8
_ENOUGH = 10  # pairs at one distance, or cells with a code, to go by
_HANDFUL, _STRAY_BELOW, _BUSY = 20, 1 / 10, 20  # a stray's users: at most; as a share of the usual; the least usual
_MOST_ROOTS = 64
_MOST_PAIRS = 2_000_000  # of transceivers, beyond which a sample of the cells is counted
_MOST_OF_A_CELL = 1_000  # channels that are counted, so that no one pair of cells exceeds that


class CurrentRule(NamedTuple):
    """`value` is as it would be typed. `evidence` says how much of today's plan keeps it."""

    value: str | int
    evidence: str


def current_rule(network: "Network", setting: str) -> CurrentRule | None:
    """None if there is too little to go on."""
    return _FINDERS[setting](network)


def stray_channels(network: "Network") -> list[int]:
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


def _band(network: "Network") -> CurrentRule | None:
    strays, used = set(stray_channels(network)), [f for cell in network.cells for f in cell.channels]
    kept = [f for f in used if f not in strays]
    band = as_ranges({*kept, *(_hopped_over(network) - strays)})
    return CurrentRule(band, f"{len(kept):,} of {len(used):,} transceivers are in it") if kept else None


def _hopped_over(network: "Network") -> set[int]:
    return {f for n in np.flatnonzero(network.synthesised_transceivers).tolist() for f in network.cells[n].ma_list}


def _hopping_band(network: "Network") -> CurrentRule | None:
    channels = _hopped_over(network) - set(stray_channels(network))
    return CurrentRule(as_ranges(channels), "the synthesised lists are in it") if channels else None


def _bcch_band(network: "Network") -> CurrentRule | None:
    bcchs = [f for cell in network.cells for f in cell.channels[:1]]
    return CurrentRule(as_ranges(set(bcchs)), f"all {len(bcchs):,} BCCHs are in it") if bcchs else None


class _TransceiverPairs(NamedTuple):
    """Each pair's distance in channels, and the place of each end among its cell's channels."""

    distance: Ints
    nth: Ints
    others_nth: Ints


def _transceiver_pairs(network: "Network", first: Ints, second: Ints) -> _TransceiverPairs:
    size = np.array([len(cell.channels) for cell in network.cells])
    channel, start = np.array([f for cell in network.cells for f in cell.channels], np.int64), np.cumsum(size) - size
    size = np.minimum(size, _MOST_OF_A_CELL)
    step = 1 + int(size[first] @ size[second]) // _MOST_PAIRS
    first, second = first[::step], second[::step]
    counts = size[first] * size[second]
    first, second = np.repeat(first, counts), np.repeat(second, counts)
    nth, others_nth = np.divmod(count_up(counts), size[second])
    distance = network.spectrum.distance(channel[start[first] + nth], channel[start[second] + others_nth])
    return _TransceiverPairs(distance, nth, others_nth)


def _separation(distances: Ints) -> int | None:
    counts = np.bincount(distances[distances <= _WIDEST + _NEXT_FEW], minlength=_WIDEST + _NEXT_FEW + 1)
    counts[0] *= 2  # Any other distance can be had upwards and downwards.
    for apart in range(_WIDEST + 1):
        beyond = counts[apart + 1 : apart + 1 + _NEXT_FEW].max()
        if counts[apart] and counts[apart] >= _BARRED_BELOW * beyond:
            return apart if max(counts[apart], beyond) >= _ENOUGH else None
    return None


def _kept_by(kept: int, distances: Ints) -> str:
    counts = ", ".join(f"{count:,}" for count in np.bincount(distances[distances < 5], minlength=5).tolist())
    return f"{kept:,} of {len(distances):,} pairs keep it; at 0 to 4 channels apart there are {counts}"


def _one_separation(distances: Ints) -> CurrentRule | None:
    gap = _separation(distances)
    return None if gap is None else CurrentRule(gap, _kept_by(int((distances >= gap).sum()), distances))


def _co_cell(network: "Network") -> CurrentRule | None:
    pairs = _transceiver_pairs(network, np.arange(len(network)), np.arange(len(network)))
    return _one_separation(pairs.distance[pairs.nth < pairs.others_nth])


def _co_site(network: "Network") -> CurrentRule | None:
    return _one_separation(_transceiver_pairs(network, *same_site(network.sites)).distance)


def _neighbour(network: "Network") -> CurrentRule | None:
    """Neighbours on one site follow the site's rule. A pair of roles with too few cases takes the rule of all pairs."""
    first, second = network.neighbours.first, network.neighbours.second
    elsewhere = network.sites[first] != network.sites[second]
    distance, nth, others_nth = _transceiver_pairs(network, first[elsewhere], second[elsewhere])
    if (overall := _separation(distance)) is None:
        return None
    roles = product((BCCH, TCH), repeat=2)
    by_roles = [distance[(np.minimum(nth, 1) == one) & (np.minimum(others_nth, 1) == other)] for one, other in roles]
    gaps = [overall if (gap := _separation(own)) is None else gap for own in by_roles]
    kept = sum(int((own >= gap).sum()) for own, gap in zip(by_roles, gaps, strict=True))
    return CurrentRule(gaps[0] if len(set(gaps)) == 1 else " ".join(map(str, gaps)), _kept_by(kept, distance))


def _rsi_roots(network: "Network") -> CurrentRule | None:
    """The least common step between the RSIs of a site and carrier, among the cells that do not state their roots."""
    by_site = defaultdict(set)
    for cell, site in zip(network.cells, network.sites.tolist(), strict=True):
        if cell.rsi is not None and not cell.states_its_roots:
            by_site[site, cell.carrier].add(cell.rsi)
    steps = Counter(high - low for rsis in by_site.values() for low, high in pairwise(sorted(rsis)))
    most = max((count for step, count in steps.items() if step <= _MOST_ROOTS), default=0)
    if most < _ENOUGH:
        return None
    roots = min(step for step, count in steps.items() if count >= _BARRED_BELOW * most)
    kept = sum(count for step, count in steps.items() if step >= roots)
    return CurrentRule(roots, f"{kept:,} of {steps.total():,} steps on a site keep it, and {steps[roots]:,} exactly")


def _pci_range(network: "Network") -> CurrentRule | None:
    """In whole groups of three."""
    pcis = [cell.pci for cell in network.cells if cell.pci is not None and cell.pci_range is None]
    if len(pcis) < _ENOUGH:
        return None
    return CurrentRule(f"{min(pcis) // 3 * 3}-{max(pcis) // 3 * 3 + 2}", f"all {len(pcis):,} PCIs are in it")


def _rsi_range(network: "Network") -> CurrentRule | None:
    """With the roots that follow each RSI."""
    cells = zip(network.cells, network.root_runs, strict=True)
    coded = [(cell.rsi, run) for cell, run in cells if cell.rsi is not None and cell.rsi_range is None]
    if len(coded) < _ENOUGH:
        return None
    roots = {(rsi + step) % len(run) for rsi, run in coded for step in (0, int(run[rsi % len(run)]) - 1)}
    wraps = any(rsi + run[rsi % len(run)] > len(run) for rsi, run in coded)
    return CurrentRule("0-837" if wraps else f"{min(roots)}-{max(roots)}", f"the roots of all {len(coded):,} are in it")


_FINDERS: dict[str, Callable[["Network"], CurrentRule | None]] = {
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
