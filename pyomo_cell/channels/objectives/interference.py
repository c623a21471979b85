"""The least co- and adjacent-channel interference in a fixed band, with the penalties of any rules that it breaks."""

from collections.abc import Sequence
from typing import Any

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.bounds.interference import least_interference
from pyomo_cell.channels.objectives.base import Entrants, Objective
from pyomo_cell.channels.objectives.exact import SCALED, exact_step
from pyomo_cell.channels.objectives.windows import room_in_the_band
from pyomo_cell.core.errors import counted
from pyomo_cell.core.progress import gap_in_words
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.search.annealing.costs import least_cost
from pyomo_cell.search.annealing.fusion import fused
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.portfolio import Race, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.twins import with_twins_joined

_TINY = 12  # cells, for which the exact step is the quicker proof
_BOUND_SHARE = 0.45  # of the time, in which it is one thread beside the searches: 15% of the work on two cores


class Interference(Objective):
    name = measure = "interference"
    weighs_interference = True

    def value(self, audit: Audit) -> float:
        return (audit.interference or 0.0) + audit.penalty

    def achieved(self, audit: Audit) -> str:
        interference = f"Interference {audit.interference or 0.0:.6g}"
        if not len(audit.network.priced):
            return interference
        return (
            f"{interference} and a penalty of {audit.penalty:,.6g} for {counted(len(audit.concessions), 'concession')}"
        )

    def limit(self, bound: float, value: float) -> str:
        return f"No plan can have less than {bound:.6g}{gap_in_words(value, bound)}."

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        """No better plan pays a term above `best`, so such terms are capped, and cannot drown the small ones."""
        near = radio.network.near_field
        cap = 2 * min(best, max(near.co.max(), near.adjacent.max(), radio.network.priced.penalty.max(initial=0))) or 1.0
        return radio.interference(cap=cap), cap / SCALED

    def entrants(self, race: Race) -> Entrants:
        problem = with_twins_joined(race.network, race.max_retunes).prepared(race.workers)
        searches = least_cost(race, problem, *terms_and_partners(problem, with_interference=True))
        return Entrants(problem, searches, self._proof(race, problem.network))

    def combined(self, network: Network, plans: Sequence[Assignment], max_retunes: int | None) -> Assignment:
        problem = Problem(network, network.spectrum.band or (), max_retunes)
        if not problem.can_hold(plans[0]):
            return plans[0]
        terms, _ = terms_and_partners(problem, with_interference=True)
        best = problem.slots(plans[0])
        for donor in filter(problem.can_hold, plans[1:]):
            best = fused(problem, terms, best, problem.slots(donor))
        return problem.assignment(best)

    def _proof(self, race: Race, joined: Network) -> Task:
        yield from room_in_the_band(race)
        if len(race.network) > _TINY:
            yield from self._relaxation(race, joined)
        yield from self._exact_steps(race)
        if len(race.network) <= _TINY and not race.over:
            yield from self._relaxation(race, joined)

    def _relaxation(self, race: Race, network: Network) -> Task:
        for bound in least_interference(network, race.allowance(_BOUND_SHARE), race.max_iterations):
            race.prove(bound)
            yield

    def _exact_steps(self, race: Race) -> Task:
        while True:
            before = race.best
            yield from exact_step(race, self)
            if not race.best < before / 10:  # With a far better plan, the program is more precise.
                return
