"""The search for the least linear objective under linear rows, where transceivers may be switched off.

No one way of annealing suits every objective. Interference and gains want *cooling*, near a temperature of their own. A
price for a whole channel is never given up that way, and wants *oscillation*: the objective weighs more and more until
rows break, and then less until they hold. So short trials are made of each, then longer ones of the best, and the
winner gets the rest of the time. A small network has time for many cycles, and gives them to the best few in turn.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.search.annealing.annealer import Annealer, AnnealingParameters, TransceiverValue
from pyomo_cell.search.annealing.linear_rows import LinearRows
from pyomo_cell.search.annealing.schedule import Cooling, Schedule
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem


@dataclass(frozen=True)
class ModelSearchParameters:
    hottest: float = 3.0
    coldest: float = 1 / 30
    """The scales that cooling is tried at, in the objective's largest and smallest factors."""
    scales: int = 6
    second_trials: int = 3
    trial_shares: tuple[float, float] = (0.09, 0.15)
    """Of the budget, for all the first trials and for all the second."""
    enforcing_share: float = 0.01
    sweeps_a_transceiver: int = 500
    """A cycle of more sweeps than this for each transceiver gains less than another try would."""
    last_end: float = 0.98
    heavier: float = 1.3
    lighter: float = 1.02
    """By how much the objective's weight changes after two sweeps. Slower to lighten tries harder to mend the rows."""


_TUNING = ModelSearchParameters()
_SCHEDULE = Schedule(first_penalty=8.0, closing=0.85)
# In the objective's largest factor.
_OSCILLATION = AnnealingParameters(temperature=0.007, rise=0.1, fall=0.005, least_penalty=0.1)


class _Solution(NamedTuple):
    cost: float
    slots: Ints
    values: Floats


_Strategy = Callable[[Ints, float], Task]
"""It works from these slots, until that share of the budget is spent."""


def least_objective(
    portfolio: Portfolio, problem: Problem, terms: Terms, partners: Partners, linear: LinearRows, worker: int
) -> Task:
    yield from _Worker(portfolio, problem, terms, partners, linear.fresh(), worker).search()


class _Worker:
    def __init__(
        self, portfolio: Portfolio, problem: Problem, terms: Terms, partners: Partners, linear: LinearRows, worker: int
    ) -> None:
        self._portfolio, self._problem, self._linear, self._budget = portfolio, problem, linear, Budget.of(portfolio)
        may_be_off = TransceiverValue(np.zeros(problem.transceivers), problem.bcch_transceivers)
        self._annealer = Annealer(problem, terms, partners, may_be_off, portfolio.generator(worker), linear)
        self._cooling = Cooling(self._annealer, self._budget, self._report, _SCHEDULE)
        self._best = _Solution(np.inf, problem.slots(portfolio.start or {}), linear.variables["value"].copy())

    def search(self) -> Task:
        budget, annealer = self._budget, self._annealer
        yield from self._cooling.quench(self._best.slots, float(self._linear.rows["unit"][0]))
        first, strategies = self._best._replace(slots=annealer.slots), self._strategies()
        for share in _TUNING.trial_shares:
            costs = []
            for strategy in strategies:
                costs.append((yield from self._trial(strategy, first, budget.spent + share / len(strategies))))
            strategies = [strategies[k] for k in np.argsort(costs, kind="stable")[: _TUNING.second_trials]]
        sweeps_in_all = budget.iterations / max(1, len(annealer.movable)) / max(budget.spent, 1e-9)
        cycles = np.clip(sweeps_in_all / (_TUNING.sweeps_a_transceiver * self._problem.transceivers), 1, 1_000)
        for n, end in enumerate(np.linspace(budget.spent, _TUNING.last_end, int(cycles) + 1)[1:]):
            yield from self._trial(strategies[n % len(strategies)], first if n % 2 else self._best, end)

    def _strategies(self) -> list[_Strategy]:
        factors = self._linear.objective_factors(self._annealer.paid())
        scales = np.geomspace(factors.max() * _TUNING.hottest, factors.min() * _TUNING.coldest, _TUNING.scales)
        return [partial(self._oscillate, factors.max()), *(partial(self._cool, scale) for scale in scales)]

    def _trial(self, strategy: _Strategy, start: _Solution, end: float) -> Generator[None, None, float]:
        """Returns the least cost that it found."""
        if not self._budget.remains:
            return np.inf
        self._linear.variables["value"] = start.values
        self._annealer.forget_the_best()
        yield from strategy(start.slots, end)
        return self._annealer.best[0]

    def _cool(self, scale: float, slots: Ints, end: float) -> Task:
        yield from self._cooling.cool(slots, scale, end)
        yield from self._cooling.enforce(scale, end + _TUNING.enforcing_share)
        yield from self._cooling.quench(self._annealer.slots, scale)

    def _oscillate(self, scale: float, slots: Ints, end: float) -> Task:
        annealer, budget, relative = self._annealer, self._budget, _OSCILLATION
        parameters = relative._replace(
            temperature=scale * relative.temperature, least_penalty=scale * relative.least_penalty
        )
        annealer.start(slots, parameters.least_penalty, price=0.0)
        while budget.remains and budget.spent < end:
            annealer.run(parameters, rounds=1, sweeps=2)
            budget.iterations += 2 * len(annealer.movable) or 1
            self._linear.weigh_the_objective(_TUNING.heavier if annealer.valid else 1 / _TUNING.lighter)
            self._report()
            yield

    def _report(self) -> None:
        cost, slots = self._annealer.best
        if cost < self._best.cost:
            self._best = _Solution(cost, slots, self._linear.variables["best"].copy())
            self._portfolio.offer(cost, partial(self._problem.assignment, slots))
