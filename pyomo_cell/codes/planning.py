"""A plan of codes that follows the live network: in what it does by design, and in its conventions."""

from dataclasses import replace
from functools import partial

from pyomo_cell.codes.conventions import IN_WORDS, Case, customary_cases
from pyomo_cell.codes.grading import Grading
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.codes.results import CodePlan
from pyomo_cell.codes.search import CodeSearch
from pyomo_cell.core.errors import counted, examples, listed
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.search.run import Run

_TRIES = 3  # at leaving out only the cases that are in the way
_LAST_RESORT = 0.2  # of the limit, for a plan without the conventions


def best_codes(problem: CodeProblem, objective: str, run: Run, repairs_all: bool = False) -> CodePlan:
    grading = Grading(problem, problem.current)

    def graded(result: CodePlan) -> CodePlan:
        return result if result.audit is None else replace(result, audit=grading.graded(result.audit))

    if not repairs_all:
        problem = problem.with_leeway(grading.leeway())
    return graded(run.converting(graded).until_a_plan(partial(_with_conventions, problem, objective)))


def _conventions_to_keep(problem: CodeProblem) -> list[Case]:
    """A code that is shared between sites would tie all their other cells together, so those sites keep none."""
    if not problem.kind.has_conventions:
        return []
    sites = problem.network.sites
    shared = {cell for cells in problem.leeway.ties if len(set(sites[list(cells)])) > 1 for cell in cells}
    return [case for case in customary_cases(problem.network) if shared.isdisjoint(case.cells)]


def _with_conventions(problem: CodeProblem, objective: str, run: Run) -> CodePlan:
    """Those that today's plan keeps, as far as a plan can be found that does."""
    customary = kept = _conventions_to_keep(problem)
    for _ in range(_TRIES if customary else 0):
        search = CodeSearch(problem.with_cases(kept), objective, run)
        if (in_trouble := search.cells_in_trouble()).any():
            kept = [case for case in kept if not in_trouble[list(case.cells)].any()]
        elif (result := search.search()).valid:
            return _with_a_warning(result, sorted(set(customary) - set(kept)))
        else:
            run.deadline.allow(_LAST_RESORT * run.request.seconds)
            break
    return _with_a_warning(CodeSearch(problem, objective, run).search(), customary)


def _with_a_warning(result: CodePlan, dropped: list[Case]) -> CodePlan:
    if not (dropped and result.valid):
        return result
    names, conventions = result.network.names, dict.fromkeys(case.convention for case in dropped)
    warning = Diagnostic(
        f"No plan was found with {listed(IN_WORDS[name] for name in conventions)} everywhere, so that was not "
        f"asked in {counted(len(dropped), 'case')} "
        f"({examples(dict.fromkeys(names[case.cells[0]] for case in dropped))}).",
        fix=Fix("To insist on it, add ", Option("--set", f"{dropped[0].convention}=yes"), "."),
    )
    return replace(result, run_warnings=(*result.run_warnings, warning))
