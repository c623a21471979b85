"""The fewest retunes that make today's plan valid, and among those the least interference."""

from typing import Any

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.bounds.retunes import fewest_retunes
from pyomo_cell.channels.objectives.base import Objective, Tasks
from pyomo_cell.channels.objectives.exact import exact_step
from pyomo_cell.channels.objectives.interference import Interference
from pyomo_cell.channels.objectives.windows import prove_band_too_narrow
from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network.network import Network
from pyomo_cell.search.annealing.changes import fewest_changes
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.regions.search import suits_regions


class Retunes(Objective):
    name = measure = "retunes"
    is_a_count = True
    tie_break = Interference()

    def value(self, audit: Audit) -> float:
        return audit.retune_count

    def achieved(self, audit: Audit) -> str:
        return counted(audit.retune_count, "retune")

    def limit(self, bound: float, audit: Audit) -> str:
        return f"No valid plan has fewer retunes than {bound:,.0f}."

    def lack(self, network: Network) -> Diagnostic | None:
        if network.current_plan is None:
            return Diagnostic("The objective 'retunes' needs a current plan.", fix="Fill in the channels column.")
        return super().lack(network)

    def expression(self, radio: Any, best: float) -> tuple[Any, float]:
        return radio.retunes(), 1.0

    def tasks(self, portfolio: Portfolio) -> Tasks:
        problem = Problem(portfolio.network, portfolio.network.spectrum.band or (), None)
        if suits_regions(portfolio.network):
            search = self.by_regions(portfolio, problem, lambda: self._searches(portfolio, problem))
            return Tasks(None, search.tasks(), self._proof(portfolio))
        return Tasks(problem, self._searches(portfolio, problem), self._proof(portfolio))

    def _searches(self, portfolio: Portfolio, problem: Problem) -> list[Task]:
        tables = terms_and_partners(problem.prepared(portfolio.workers), with_interference=False)
        return [fewest_changes(portfolio, problem, *tables, worker) for worker in range(portfolio.workers)]

    def _proof(self, portfolio: Portfolio) -> Task:
        portfolio.prove(fewest_retunes(portfolio.network, portfolio.solver, portfolio.allowance(0.3)))
        yield
        yield from prove_band_too_narrow(portfolio)
        yield from exact_step(portfolio, self)
