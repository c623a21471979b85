"""The rule on HSNs between sites, where it binds the lists.

A free HSN can nearly always be chosen last. But a cell whose HSN must stay cannot give way, and neither can one that
must be in step with it. Two such neighbours with one HSN must not share a channel.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.codes.kinds import HSN
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.core.arrays import Ints
from pyomo_cell.hopping.statement import cannot_give_way, fixed_hsns
from pyomo_cell.network.hopping import HSNS, NO_HOPPING
from pyomo_cell.network.network import Network

Barred = Mapping[int, Collection[int]]
"""For some cells, the HSNs that they may not have."""


class Claim(NamedTuple):
    """A cell may need this HSN. It `is_sure` to if that is its own, and must stay."""

    cell: int
    hsn: int
    is_sure: bool


Rivals = tuple[Claim, Claim]
"""Of two neighbours on different sites, to one HSN. The second is the likelier to give way."""


def rivals_in(network: Network, neighbours: Ints) -> list[Rivals]:
    claims = _claims(network)
    has_a_claim = np.array([bool(own) for own in claims])
    stuck, counts = cannot_give_way(network), network.hopping.synthesised_transceivers

    def firmness(claim: Claim) -> tuple[int, ...]:
        return stuck[claim.cell], claim.is_sure, network.cells[claim.cell].hsn == claim.hsn, counts[claim.cell]

    found = []
    for one, other in neighbours[has_a_claim[neighbours].all(axis=1)].tolist():
        for hsn in () if stuck[one] and stuck[other] else sorted(claims[one].keys() & claims[other].keys()):
            first, second = sorted((claims[one][hsn], claims[other][hsn]), key=firmness, reverse=True)
            found.append((first, second))
    return found


def _claims(network: Network) -> list[dict[int, Claim]]:
    """Each cell's, by HSN."""
    fixed, counts, sites = (
        fixed_hsns(network),
        network.hopping.synthesised_transceivers.tolist(),
        network.sites.tolist(),
    )
    on_site = defaultdict(set)
    for hsn, count, site in zip(fixed, counts, sites, strict=True):
        if count and hsn is not None:
            on_site[site].add(hsn)
    found: list[dict[int, Claim]] = [{} for _ in fixed]
    for n, hsn in enumerate(fixed):
        if hsn is not None:
            found[n] = {hsn: Claim(n, hsn, is_sure=True)}
        elif counts[n]:
            found[n] = {own: Claim(n, own, is_sure=False) for own in on_site[sites[n]]}
    return found


def rivals_for_want_of_hsns(network: Network, neighbours: Ints) -> list[Rivals]:
    """Where a site has more neighbours than there are HSNs, some pairs whose keeping apart leaves it one.

    Each such site takes in turn the HSN that the fewest of its neighbours have. Other pairs might serve as well.
    """
    fixed, sites = fixed_hsns(network), network.sites.tolist()
    around = defaultdict(list)
    for cell, other in (*neighbours.tolist(), *neighbours[:, ::-1].tolist()):
        if fixed[cell] is None:
            around[sites[cell]].append((cell, other))
    taken: dict[int, int] = {}
    found = []
    for site, pairs in around.items():
        if len({(sites[other], fixed[other]) for _, other in pairs}) < HSNS - 1:
            continue
        theirs = {other: taken.get(sites[other]) if fixed[other] is None else fixed[other] for _, other in pairs}
        users = Counter(theirs.values())
        taken[site] = hsn = min(range(1, HSNS), key=users.__getitem__)
        for cell, other in pairs:
            if theirs[other] == hsn:
                found.append((Claim(other, hsn, is_sure=fixed[other] is not None), Claim(cell, hsn, is_sure=False)))
    return found


def neighbours_across_sites(network: Network) -> Ints:
    """A row for each two hopping cells that the rule binds once they share a channel."""
    on_any_channels = replace(
        HSN,
        cases=lambda _: [],
        is_needed=lambda _: np.ones(len(network), dtype=bool),
        can_clash=lambda _, first, second: network.sites[first] != network.sites[second],
    )
    problem = CodeProblem(network, on_any_channels)
    pairs = np.vstack([np.transpose(sparse.triu(problem.neighbours).nonzero()), np.sort(problem.close_pairs)])
    hops = np.array(network.hopping.modes) != NO_HOPPING
    return np.unique(pairs[hops[pairs].all(axis=1)], axis=0)


def barred_hsns(rivals: list[Rivals], hopped: Mapping[int, set[int]], granted: Collection[Claim] = ()) -> Barred:
    """Of two rivals that hop over a common channel, one goes without: the second, unless its claim is `granted`."""
    barred = defaultdict(set)
    for first, second in rivals:
        if hopped[first.cell] & hopped[second.cell]:
            loser = first if second in granted else second
            barred[loser.cell].add(loser.hsn)
    return barred
