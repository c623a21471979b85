"""The fewest channels, counted as highest − lowest + 1 in each layer."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.bounds.layers import by_layer
from pyomo_cell.channels.bounds.span import widest_cell
from pyomo_cell.channels.objectives.base import Objective, Tasks
from pyomo_cell.channels.objectives.exact import exact_step
from pyomo_cell.channels.objectives.windows import window_bounds
from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network import limits
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.paper import independent_sets
from pyomo_cell.paper.column_generation.first_run import compile_the_pricing
from pyomo_cell.paper.placement import beyond_a_layout, from_the_lowest
from pyomo_cell.paper.reuse import Reuse
from pyomo_cell.paper.tsp.layout import width_of
from pyomo_cell.results import verdicts
from pyomo_cell.search.budget import Budget, time_sharing
from pyomo_cell.search.patterns.tiling import tilings
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.repair.span_reduction import span_reductions
from pyomo_cell.search.sat.presolve import Presolve
from pyomo_cell.search.sat.span_reduction import SatSpanReduction

_SMALL_NETWORK = 64  # cells, for the paper's method and for tiling
_SMALL_ILP = 6_000  # maximal sets
_BOUND_SHARE = 0.15  # of the time left, for each round of bounds


class Span(Objective):
    name = "span"
    measure = "channels"
    is_a_count = True
    keeps_its_range = True

    def value(self, audit: Audit) -> float:
        return audit.channels

    def achieved(self, audit: Audit) -> str:
        return counted(audit.channels, "channel")

    def effect(self, before: Audit, after: Audit) -> str | None:
        return verdicts.moves("the span", before.channels, after.channels, self.achieved(after))

    def limit(self, bound: float, audit: Audit) -> str:
        return f"No plan can take fewer channels than {bound:,.0f}."

    def lack(self, network: Network) -> Diagnostic | None:
        all_have_layers = (len(own) == demand for own, demand in zip(network.layers, network.demand, strict=True))
        if widest_cell(network) > limits.CHANNEL:
            widest = f"One cell alone takes {widest_cell(network):,} channels, and the highest is {limits.CHANNEL:,}."
            return Diagnostic(widest, fix="Check its demand and the co-cell separation.")
        if len(network.spectrum.by_layer) > 1 and not all(all_have_layers):
            return Diagnostic(
                "The span is narrowed layer by layer, and some cells have none.", fix="Fill in a column `layer`."
            )
        return None

    def prepare(self) -> None:
        compile_the_pricing()

    def first_bound(self, portfolio: Portfolio) -> float:
        return sum(map(widest_cell, by_layer(portfolio.network)))

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        return radio.span(), 1.0

    def channels_of_a_better_plan(self, portfolio: Portfolio) -> Sequence[int]:
        network = portfolio.network
        if network.spectrum.band:
            return network.spectrum.band
        width = (
            portfolio.best_cost - 1
            if portfolio.best_cost < math.inf
            else network.demand.sum() * network.separations.widest
        )
        is_tied = portfolio.max_retunes is not None or network.settings.bcch_band is not None
        is_tied = is_tied or any(cell.frozen or cell.blocked for cell in network.cells)
        return range(1, int(width) + 1 + (_highest_named_channel(network) if is_tied else 0))

    def finished(self, portfolio: Portfolio, plan: Assignment) -> Assignment:
        return _slid_to_current(portfolio.network, plan, lambda slid: self.audit(portfolio, slid).valid)

    def tasks(self, portfolio: Portfolio) -> Tasks:
        problem = Problem(portfolio.network, ample_channels(portfolio.network), portfolio.max_retunes).prepared(
            portfolio.workers
        )
        presolve = Presolve(portfolio, problem)
        if portfolio.decided:
            return Tasks(problem, [], iter(()))
        by_sat = SatSpanReduction(portfolio, problem) if SatSpanReduction.suits(problem) else None
        first, *others = (_search(portfolio, problem, by_sat, worker) for worker in range(portfolio.workers))
        return Tasks(problem, [presolve.behind(first), *others], self._proof(portfolio, by_sat))

    def _proof(self, portfolio: Portfolio, by_sat: SatSpanReduction | None) -> Task:
        first_bounds = portfolio.allowance(_BOUND_SHARE)
        yield from window_bounds(portfolio, 32, first_bounds, on_width=True)
        portfolio.first_bounds_done, cut_short = True, first_bounds.passed
        yield from self._constructions(portfolio)
        if by_sat and not portfolio.over and by_sat.is_complete(portfolio.best_cost - 1):
            yield from by_sat.bounding(portfolio.allowance(_BOUND_SHARE))
            return
        yield from exact_step(portfolio, self)
        for size in (32, 64, 128):
            if cut_short if size == 32 else len(portfolio.network) > size // 2:
                yield from window_bounds(portfolio, size, portfolio.allowance(_BOUND_SHARE), on_width=True)

    def _constructions(self, portfolio: Portfolio) -> Task:
        """Plans for small networks that are built, not searched for: tilings, and the paper's."""
        network = portfolio.network
        if len(network) > _SMALL_NETWORK or beyond_a_layout(network, None):
            return
        for channels in (
            tilings(network, portfolio.best_cost, portfolio.generator(portfolio.workers))
            if network.demand.max() > 2
            else ()
        ):
            if channels and width_of(channels) < portfolio.best_cost:
                self.offer_if_valid(portfolio, from_the_lowest(network, channels))
            yield
        try:
            independent_sets.maximal_sets(Reuse.of_traffic_channels(network), _SMALL_ILP)
        except independent_sets.TooMany:
            return
        from pyomo_cell.paper.allocation import paper_plans  # Pyomo is slow to import.

        for found in paper_plans(network, None, portfolio.solver, portfolio.allowance(0.5), portfolio.seed):
            portfolio.prove(found.lower_bound)
            if found.width < portfolio.best_cost:
                self.offer_if_valid(portfolio, found.assignment)
            yield


def _search(portfolio: Portfolio, problem: Problem, by_sat: SatSpanReduction | None, worker: int) -> Task:
    budget, generator = Budget.of(portfolio), portfolio.generator(worker)
    repairing = span_reductions(portfolio, problem, budget, generator, worker)
    if by_sat is None:
        return repairing

    def share_of_the_clauses() -> float | None:
        """They wait for a plan, and for the first bounds, which they would starve of the GIL while being built."""
        is_ready = portfolio.plan is not None and (portfolio.first_bounds_done or portfolio.repeatable)
        return by_sat.share(worker) if is_ready else None

    return time_sharing(portfolio, budget, repairing, by_sat.narrowing(budget, generator), share_of_the_clauses)


def _highest_named_channel(network: Network) -> int:
    """Above this, all channels are alike."""
    named = (f for cell in network.cells for f in (*cell.channels, *cell.frozen, *cell.blocked))
    return max([0, *named, *(network.settings.bcch_band or ())])


def ample_channels(network: Network) -> Sequence[int]:
    """The band; without one, more channels than the other cells can bar from any one."""
    if network.spectrum.band:
        return network.spectrum.band
    hotspot = network.separations.most() @ network.demand * 2
    if np.isfinite(network.threshold):
        shares = network.shares_of_the_threshold
        hotspot = hotspot + 3 * (shares @ network.demand + network.demand @ shares)
    return range(1, _highest_named_channel(network) + int(hotspot.max()) + 2)


def _slid_to_current(network: Network, plan: Assignment, is_valid: Callable[[Assignment], bool]) -> Assignment:
    """Where a layer's whole range is on offer, its channels slide to where today's start, or else to its primary band.

    The search treats the extensions of GSM 900 like any other channels, but few networks are licensed for them.
    """
    spectrum = network.spectrum
    for channels in spectrum.by_layer.values() if network.settings.band is None else ():
        place = {channel: n for n, channel in enumerate(channels)}
        used = [place[f] for own in plan.values() for f in own if f in place]
        today = [place[f] for cell in network.cells for f in cell.channels if f in place]
        if used:
            step = min(min(today, default=place.get(1, 0)) - min(used), len(channels) - 1 - max(used))
            slid = {name: [channels[place[f] + step] if f in place else f for f in own] for name, own in plan.items()}
            plan = slid if step and is_valid(slid) else plan
    return plan
