"""The end of a solve, as Pyomo expects it: a `SolverResults`, and the values in the model."""

import math
import time
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults

from pyomo_cell.core.clock import Deadline
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import ModelView

_ENDED = pyo.TerminationCondition
_SECONDS_TO_LOAD, _SECONDS_TO_REPORT = 6e-6, 1.5e-5  # for each variable
_FOR_THE_END = 0.3  # seconds: to check the last plan, and to stop the user's solver


class SolverReport:
    def __init__(self, view: ModelView, overall: Deadline, seconds_before: float, load_solutions: bool) -> None:
        self._load_solutions = load_solutions
        self._view, self._overall, self._began = view, overall, time.monotonic() - overall.elapsed - seconds_before
        self._variables = list(view.model.component_data_objects(pyo.Var))

    def deadline_for_solving(self) -> Deadline:
        """It leaves the time that `results` will need."""
        left, count = self._overall.left, len(self._variables)
        reported = sum(len(radio.choices) for radio in self._view.radios) if self._load_solutions else count
        needed = _FOR_THE_END + _SECONDS_TO_LOAD * count + _SECONDS_TO_REPORT * reported
        return self._overall.within(max(left - needed, left / 2))

    def results(self, incumbent: ModelIncumbent) -> Any:
        results, model, load, cost = SolverResults(), self._view.model, incumbent.plan, incumbent.best_cost
        status, bound = incumbent.conclusion(None if load is None else cost)
        bound = -math.inf if bound is None else bound
        condition = _ENDED.userInterrupt if self._overall.cancellation.is_requested else _ENDED.maxTimeLimit
        if incumbent.is_unbounded:
            condition = _ENDED.unbounded if load else _ENDED.infeasibleOrUnbounded
        elif status in ("optimal", "infeasible"):
            condition = _ENDED.optimal if status == "optimal" else _ENDED.infeasible
        results.solver.name, results.solver.termination_condition = "cell", condition
        results.solver.status = pyo.SolverStatus.ok if load else _ENDED.to_solver_status(condition)
        results.problem.name, results.problem.sense = model.name, pyo.minimize if incumbent.sense > 0 else pyo.maximize
        ends = [-math.inf, math.inf] if status == "infeasible" else [incumbent.sense * bound, incumbent.sense * cost]
        results.problem.lower_bound, results.problem.upper_bound = sorted(ends)
        if load is not None:
            self._hand_over(results, load, incumbent.sense * cost, cost - bound)
        results.solver.wallclock_time = seconds = time.monotonic() - self._began
        incumbent.close(f"cell: {condition} after {seconds:.1f} s, between {min(ends):.8g} and {max(ends):.8g}")
        return results

    def _hand_over(self, results: Any, load: Any, value: float, gap: float) -> None:
        """A block that is only part of a model keeps no solutions, and its rows may name variables outside it."""
        model, objective, load_solutions = self._view.model, self._view.objective, self._load_solutions
        variables = list({id(v): v for v in (*self._variables, *self._view.variables_elsewhere())}.values())
        before = [variable.value for variable in variables]
        load()
        if load_solutions and not hasattr(model, "solutions"):
            return
        if load_solutions:  # The variables of single terms are most of a model, and nobody reads them in a report.
            terms = {id(v) for radio in self._view.radios for v in radio.block.build_record.variables("interference")}
            variables = [variable for variable in variables if id(variable) not in terms]
        solution, symbols = Solution(), SymbolMap()
        solution._cuid = False
        solution.status, solution.gap = SolutionStatus.feasible if gap else SolutionStatus.optimal, gap
        named = {variable.name: variable for variable in variables if variable.value is not None}
        solution.variable.update({name: {"Value": variable.value} for name, variable in named.items()})
        symbols.addSymbols((variable, name) for name, variable in named.items())
        if objective is not None:
            symbols.addSymbol(objective, objective.name)
            solution.objective[objective.name] = {"Value": value}
        results.solution.insert(solution)
        results._smap = symbols
        if load_solutions:
            model.solutions.load_from(results)
            results.solution.clear()
        else:
            for variable, old in zip(variables, before, strict=True):
                variable.set_value(old, skip_validation=True)
