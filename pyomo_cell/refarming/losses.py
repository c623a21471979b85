"""Past the limit: which transceivers to switch off, and the network without them."""

from collections import Counter
from typing import Any

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.objectives.base import Objective, Tasks
from pyomo_cell.channels.objectives.exact import SCALED, exact_step
from pyomo_cell.channels.objectives.traffic import can_be_off
from pyomo_cell.core.arrays import Floats
from pyomo_cell.network import erlang
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.layers import layer_of
from pyomo_cell.network.network import Network
from pyomo_cell.results import verdicts
from pyomo_cell.search.annealing.gains import most_gain
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.portfolio import Portfolio
from pyomo_cell.search.problem import Problem

_LEAST_WORTH = 1e-4  # Erlangs, so that an idle transceiver stays on where there is room for it
_FOR_COVERAGE = 0.2  # Without traffic, a cell's last transceiver is worth this share more than any other.


def worth(network: Network) -> list[Floats]:
    """For each cell, what its first, second, … transceiver is worth: the Erlangs that it adds.

    Where a cell's traffic is not known, each is worth as much as the busiest of the network, or else 1.
    """
    curves = erlang.carried_by_count(network.offered_traffic, network.demand, network.settings)
    gains = [np.diff(curve) + _LEAST_WORTH for curve in curves]
    most = max(1.0, *(float(own.max(initial=0)) for own in gains))
    for n in np.flatnonzero(np.isnan(network.offered_traffic)).tolist():
        gains[n] = most * (1 + _FOR_COVERAGE * (np.arange(len(gains[n])) == 0))
    return gains


class MostWorth(Objective):
    """The most worth on the air. `gains` are as `worth` gives them, with one for each channel of a cell's demand."""

    name = measure = "worth"
    sign = -1
    allows_short = True

    def __init__(self, gains: list[Floats]) -> None:
        self._gains = gains

    def value(self, audit: Audit) -> float:
        return float(sum(own[:count].sum() for own, count in zip(self._gains, audit.transceivers(), strict=True)))

    def achieved(self, audit: Audit) -> str:
        return f"Transceivers worth {verdicts.figure(self.value(audit))}"

    def limit(self, bound: float, audit: Audit) -> str:
        return f"No plan keeps more than {verdicts.at_most(bound)}."

    def first_bound(self, portfolio: Portfolio) -> float:
        return -float(np.concatenate(self._gains_in(portfolio.network)).sum())

    def free_counts(self, network: Network) -> list[str]:
        return list(network.names)

    def _gains_in(self, network: Network) -> list[Floats]:
        """A cell that is held has the demand of the channels that it has."""
        cells = zip(self._gains, network.demand.tolist(), strict=True)
        return [np.append(own, np.zeros(demand))[:demand] for own, demand in cells]

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        import pyomo.environ as pyo  # Slow to import, and large networks never need it.

        network, model = radio.network, radio.model()
        gains = dict(zip(network.names, self._gains_in(network), strict=True))
        model.is_on = pyo.Var([(name, k) for name, own in gains.items() for k in range(len(own))], within=pyo.Binary)
        model.in_turn = pyo.ConstraintList()
        for name, own in gains.items():
            if len(own):
                used = sum(radio.use[name, f] for f in radio.CHANNELS)
                model.in_turn.add(sum(model.is_on[name, k] for k in range(len(own))) == used)
            for k in range(1, len(own)):
                model.in_turn.add(model.is_on[name, k] <= model.is_on[name, k - 1])
        total = sum(float(gains[name][k]) * is_on for (name, k), is_on in model.is_on.items())
        return -total, max(float(own.max(initial=_LEAST_WORTH)) for own in gains.values()) / SCALED

    def tasks(self, portfolio: Portfolio) -> Tasks:
        problem = Problem(portfolio.network, portfolio.network.spectrum.band or (), None).prepared(portfolio.workers)
        tables = terms_and_partners(problem, with_interference=False)
        gains = np.concatenate(self._gains_in(portfolio.network))
        searches = [
            most_gain(portfolio, problem, *tables, gains, can_be_off(problem), worker, for_all=0.0)
            for worker in range(portfolio.workers)
        ]
        return Tasks(None, searches, exact_step(portfolio, self))


def without_lost_channels(cell: Cell, planned: list[int], network: Network) -> Cell:
    """With no more channels today than it has in the plan, in each layer. Those outside the band go first."""

    def layer(channel: int) -> int:
        return layer_of(channel) if network.spectrum.gsm else 0

    band = set(network.spectrum.band or ())
    room = Counter(map(layer, planned))
    kept = set()
    for channel in sorted(
        set(cell.channels), key=lambda f: (f not in planned, f not in band, f != cell.channels[0], f)
    ):
        if room[layer(channel)] > 0:
            room[layer(channel)] -= 1
            kept.add(channel)
    channels = tuple(channel for channel in dict.fromkeys(cell.channels) if channel in kept)
    return cell.changed(channels=channels, frozen=tuple(f for f in cell.frozen if f in planned or f in cell.ma_list))


def with_fewer(cell: Cell, demand: int) -> Cell:
    """With this demand, and without the hopping of the transceivers that are gone."""
    if demand <= 1:
        frozen = tuple(f for f in cell.frozen if f not in cell.ma_list or f in cell.channels)
        return cell.changed(demand=demand, ma_list=(), maio=(), frozen=frozen, transceivers_by_band=())
    if cell.ma_list:
        return cell.changed(demand=demand, maio=cell.maio[: demand - 1], transceivers_by_band=())
    return cell.changed(demand=demand)
