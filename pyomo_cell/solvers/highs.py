"""HiGHS is handed the arrays directly. That keeps it silent and lets it be interrupted, and it leaves the process's
standard output alone, which Pyomo's own interface redirects while other threads print."""

import math
from typing import Any

import highspy
import numpy as np

from pyomo_cell.core.clock import Deadline
from pyomo_cell.solvers.program import Program, Solution

_ENDED = highspy.HighsModelStatus
_ANY_NODES = 2**31 - 1  # The largest limit that it takes.


def new_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run(highs: Any, deadline: Deadline) -> Any:
    # HiGHS counts its time limit from its first run.
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.left)
    highs.run()
    return highs.getModelStatus()


def solve(program: Program, deadline: Deadline, node_limit: int | None, with_prices: bool) -> Solution:
    highs = new_highs(mip_rel_gap=0.0, mip_abs_gap=1e-9, mip_max_nodes=node_limit or _ANY_NODES)
    highs.passModel(_as_highs_model(program))
    if program.start is not None:
        highs.setSolution(len(program.start), np.arange(len(program.start), dtype=np.int32), program.start)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    status = run(highs, deadline)
    info = highs.getInfo()
    if status == _ENDED.kInfeasible:
        return Solution("infeasible")
    if status in (_ENDED.kUnbounded, _ENDED.kUnboundedOrInfeasible):
        return Solution("unbounded")
    bound = None
    if program.is_integer.any() and math.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("unknown", bound if info.mip_node_count > 0 else None)
    solution = highs.getSolution()
    if status != _ENDED.kOptimal:
        return Solution("feasible", bound, values=np.array(solution.col_value))
    prices = np.abs(solution.row_dual) if with_prices else None
    return Solution("optimal", info.objective_function_value, prices, np.array(solution.col_value))


def _as_highs_model(program: Program) -> Any:
    matrix = program.matrix.tocsc()
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.sense_ = highspy.ObjSense.kMinimize if program.sense > 0 else highspy.ObjSense.kMaximize
    lp.col_cost_ = program.cost
    lp.offset_ = program.offset
    lp.col_lower_ = program.lower
    lp.col_upper_ = program.upper
    lp.row_lower_ = program.row_lower
    lp.row_upper_ = program.row_upper
    lp.a_matrix_.start_ = matrix.indptr
    lp.a_matrix_.index_ = matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if program.is_integer.any():
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in program.is_integer]
    return lp
