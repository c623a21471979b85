"""Which searches and which proof race for each objective."""

from typing import NamedTuple

from pyomo_cell.objectives import proofs
from pyomo_cell.search.annealing import schedule as cooling
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.race import Race, Task
from pyomo_cell.search.repair import narrowing as span
from pyomo_cell.search.sat.narrowing import Satisfying


class Entrants(NamedTuple):
    problem: Problem
    searches: list[Task]
    proof: Task


def entrants(race: Race, objective: str) -> Entrants:
    network, workers = race.network, range(race.workers)
    if objective == "span":
        problem = span.span_problem(network, race.max_retunes)
        _ = problem.links, problem.loads  # Built once, before the threads share them.
        satisfying = Satisfying(race, problem) if Satisfying.suits(problem) else None
        searches = [span.search(race, problem, satisfying, n) for n in workers]
        return Entrants(problem, searches, proofs.prove_span(race, satisfying))
    problem = Problem(network, network.spectrum.band or (), race.max_retunes)
    _ = problem.links, problem.loads
    tables = terms_and_partners(problem, with_interference=objective == "interference")
    if objective == "interference":
        searches = [cooling.least_interference(race, problem, *tables, n) for n in workers]
        return Entrants(problem, searches, proofs.prove_interference(race))
    return Entrants(
        problem, [cooling.most_traffic(race, problem, *tables, n) for n in workers], proofs.prove_traffic(race)
    )
