"""A hopping plan played frame by frame, with the standard's sequence. It shares no code with the checker."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyomo_cell.hopping.sequence import FRAMES, indices


class Simulated(NamedTuple):
    """`error` is the standard error of the mean `interference`. `clashes` counts frames, over all pairs on a site."""

    interference: float
    error: float
    clashes: int
    bursts_hit: np.ndarray


def simulate(network, assignment, hopping, load, frames=2_000, seed=0):
    """Each site has a frame counter of its own, and each TCH is on the air at random. Channels are plain numbers."""
    chance, everyone = np.random.default_rng(seed), np.arange(len(network))
    clocks = chance.integers(FRAMES, size=(network.sites.max() + 1, frames))
    cell, channel, is_on, hops = [], [], [], []
    for n, name in enumerate(network.names):
        own = hopping.get(name, {})
        maios = own["MAIO"] if own.get("mode") == "synthesised" else []
        channel += [np.full(frames, f) for f in assignment[name]]
        channel += [
            np.array(own["list"])[indices(own["HSN"], maio, len(own["list"]), clocks[network.sites[n]])]
            for maio in maios
        ]
        hops += [False] * len(assignment[name]) + [True] * len(maios)
        is_on += [chance.random(frames) < (load if k else 1) for k in range(len(channel) - len(cell))]
        cell += [n] * (len(channel) - len(cell))
    cell, channel, is_on = np.array(cell), np.array(channel), np.array(is_on)
    co, adjacent = network.coupling.between(everyone, everyone)
    elsewhere = co * (network.sites[:, None] != network.sites)
    is_strong = (elsewhere > 0) & (elsewhere >= elsewhere.max(axis=1, keepdims=True) / 10)
    totals, hit = [], np.zeros(len(network))
    for frame in range(frames):
        senders = np.zeros((len(network), channel.max() + 2))
        np.add.at(senders, (cell, channel[:, frame]), is_on[:, frame])
        beside = np.roll(senders, 1, axis=1) + np.roll(senders, -1, axis=1)
        totals.append((senders * (co @ senders + adjacent @ beside)).sum())
        hit += (senders * (is_strong @ senders > 0)).sum(axis=1)
    clashes = sum(
        int((np.abs(channel[one] - channel[other]) < network.settings.hopping_separation).sum())
        for site in np.unique(network.sites)
        for one, other in combinations(np.flatnonzero(network.sites[cell] == site), 2)
        if hops[one] or hops[other]
    )
    return Simulated(np.mean(totals), np.std(totals) / frames**0.5, clashes, hit / np.bincount(cell, is_on.sum(axis=1)))
