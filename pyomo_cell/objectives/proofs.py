"""What runs beside the searches: the bounds, the exact step, and plans that are built rather than searched for."""

import math
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from pyomo_cell.arrays import Ints
from pyomo_cell.bounds.carried import carried_bounds
from pyomo_cell.bounds.fewest import needs, widest_cell, windows_on
from pyomo_cell.bounds.layers import by_layer
from pyomo_cell.bounds.room import shortfall, usable
from pyomo_cell.clock import Deadline
from pyomo_cell.errors import counted
from pyomo_cell.network.network import Network
from pyomo_cell.planning.objectives import offer_if_valid
from pyomo_cell.reuse import listing
from pyomo_cell.reuse.rules import Reuse
from pyomo_cell.search.patterns.layout import beyond_a_layout, from_the_lowest
from pyomo_cell.search.patterns.tiling import tilings
from pyomo_cell.search.race import Race, Task
from pyomo_cell.search.repair import narrowing as span
from pyomo_cell.search.sat.narrowing import Satisfying
from pyomo_cell.tsp.layout import width_of

_SMALL_NETWORK = 64  # cells, for the paper's method and for tiling
_SMALL_ILP = 6_000  # maximal sets
_SMALL_PROGRAM = 15_000  # rows
_EXACT_NODES = 500


def first_bound(race: Race, objective: str) -> float:
    if objective == "traffic":
        return -next(carried_bounds(race.network, race.solver, race.deadline))
    return sum(map(widest_cell, by_layer(race.network))) if objective == "span" else 0.0


def prove_span(race: Race, satisfying: Satisfying | None) -> Task:
    first_bounds = race.allowance(0.15)
    yield from _window_bounds(race, 32, first_bounds, on_width=True)
    race.first_bounds_done, cut_short = True, first_bounds.passed
    yield from _constructions(race)
    if satisfying and not race.over and satisfying.is_complete(race.best - 1):
        yield from satisfying.bounding(race.allowance(0.15))
        return
    yield from _exact_step(race, "span")
    for size in (32, 64, 128):
        if cut_short if size == 32 else len(race.network) > size // 2:
            yield from _window_bounds(race, size, race.allowance(0.15), on_width=True)


def prove_interference(race: Race) -> Task:
    """The only bounds worth their time are the exact one, and those that show the band to be too small."""
    for size in (32, 64):
        if race.plan is None and (size == 32 or len(race.network) > size // 2):
            steps = _window_bounds(race, size, race.allowance(0.3), on_width=False)
            yield from takewhile(lambda _: race.plan is None, steps)
    yield from _exact_step(race, "interference")


def prove_traffic(race: Race) -> Task:
    for bound in carried_bounds(race.network, race.solver, race.allowance(0.5)):
        race.prove(-bound)
        yield
    yield from _exact_step(race, "traffic")


def _window_bounds(race: Race, size: int, deadline: Deadline, on_width: bool) -> Task:
    """The widths that the layers need add up."""
    parts = by_layer(race.network)
    widths = [widest_cell(part) for part in parts]
    for n, part in enumerate(parts):
        others = sum(widths) - widths[n]

        def known(cells: Ints, length: int, part: Network = part, n: int = n) -> float:
            in_the_band = windows_on(usable(part, cells), length) if part.spectrum.band else math.inf
            width = race.bound if len(parts) == 1 else widths[n]
            return min(in_the_band, width + (length - 1) // 2 if on_width else math.inf)

        for need in needs(part, size, known, race.solver, deadline):
            if need and part.spectrum.band and race.plan is None:
                race.impossible = race.impossible or shortfall(part, need)
            if need and on_width:
                widths[n] = max(widths[n], need.channels)
                race.prove(others + widths[n])
            yield


def _constructions(race: Race) -> Task:
    """Plans for small networks that are built, not searched for: tilings, and the paper's."""
    network = race.network
    if len(network) > _SMALL_NETWORK or beyond_a_layout(network, None):
        return
    for channels in tilings(network, race.best, race.generator(race.workers)) if network.demand.max() > 2 else ():
        if channels and width_of(channels) < race.best:
            offer_if_valid(race, "span", from_the_lowest(network, channels))
        yield
    try:
        listing.maximal_sets(Reuse.of_traffic_channels(network), _SMALL_ILP)
    except listing.TooMany:
        return
    from pyomo_cell.search.patterns.paper import paper_plans  # Pyomo is slow to import.

    for found in paper_plans(network, None, race.solver, race.allowance(0.5), race.seed):
        race.prove(found.lower_bound)
        if found.width < race.best:
            offer_if_valid(race, "span", found.assignment)
        yield


def _exact_step(race: Race, objective: str) -> Task:
    network, best = race.network, race.best
    channels = _channels_of_a_better_plan(race, objective, best)
    pairs = len(network) + len(network.separations.first) * (4 if network.has_roles else 1)
    if objective == "interference" or np.isfinite(network.threshold):
        pairs += 2 * network.near_field.co.nnz if network.near_field.complete else _SMALL_PROGRAM
    if race.over or pairs * len(channels) > _SMALL_PROGRAM / (8 if race.repeatable else 1):  # No clock would stop it.
        return
    from pyomo_cell.objectives.exact import solve_exactly

    nodes = _EXACT_NODES if race.repeatable else None
    found = solve_exactly(network, objective, channels, race.max_retunes, race.solver, race.allowance(0.3), nodes, best)
    if found.plan:
        offer_if_valid(race, objective, found.plan)
    if (bound := min(best, found.bound) if objective == "span" else found.bound) < math.inf:
        race.prove(bound)
    elif race.plan is None:
        limit = "" if race.max_retunes is None else f" within {counted(race.max_retunes, 'retune')}"
        race.impossible = f"An exhaustive search shows that no plan keeps every rule{limit}."
    yield
    if objective == "interference" and race.best < best / 10:  # The program is more precise with a better plan.
        yield from _exact_step(race, objective)


def _channels_of_a_better_plan(race: Race, objective: str, best: float) -> Sequence[int]:
    """Channels that hold a copy of every plan that beats `best`."""
    network, band = race.network, race.network.spectrum.band
    if objective != "span" or band:
        return band or ()
    width = best - 1 if best < math.inf else network.demand.sum() * network.separations.widest
    tied = race.max_retunes is not None or network.settings.bcch_band is not None
    tied = tied or any(cell.frozen or cell.blocked for cell in network.cells)
    return range(1, int(width) + 1 + (span.highest_named_channel(network) if tied else 0))
