"""The last check of a solution: the user's own objective and rows, at the values that are now in the model.

The searches work on arrays that were read from the model. A fault in that reading would mislead them all alike, so
nothing here uses those arrays. Pyomo evaluates the expressions, and the checker vouches for the blocks' own.
"""

import math
from typing import Any

import pyomo.environ as pyo

from pyomo_cell.channels.checker import check
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.model_view import ModelView, linear_terms
from pyomo_cell.solvers.program import row_tolerance

_LENIENCE = 2.0
"""Times the tolerance that the search went by, so that rounding alone never fails a solution here."""
_OF_A_VALUE = 1e-6
"""The share of its terms by which an objective, or a block's expression, may be off. Solvers keep seven digits."""


class WrongSolution(Exception):
    """The model does not bear out what the search made of it, which is a fault of this package."""


def verified_cost(view: ModelView, claimed: float, unit: float) -> float:
    """The cost of the loaded solution, or else WrongSolution. A cost is the objective's value times its sense.

    It may be less than was `claimed`, since loading takes the slack out of the blocks' expressions. `unit` is the least
    size by which the objective's tolerance goes.
    """
    for radio in view.radios:
        _verify_expressions(radio)
    for row in view.users_rows:
        _verify_row(row)
    if view.objective is None:
        return claimed
    if math.isclose(view.sense * pyo.value(view.objective), claimed):
        return claimed
    value, size = _value_and_size(view.objective)
    cost = view.sense * value
    if abs(cost - claimed) <= _OF_A_VALUE * max(size, unit):
        return claimed
    if cost > claimed:
        raise WrongSolution(f"{view.objective.name} is {value:.9g}, and was taken to be {view.sense * claimed:.9g}")
    return cost


def _verify_expressions(radio: BlockView) -> None:
    names = radio.measures_as_built()
    if not names:
        return
    block = radio.block
    audit = check(block.network, block.assignment())
    for name in names:
        measure = block.measures[name]
        true = measure.checked(audit)
        if true is None:
            continue
        value = pyo.value(block.component(f"total_{name}"))
        is_overstated = value > true and measure.can_be_overstated
        if not is_overstated and not math.isclose(value, true, rel_tol=_OF_A_VALUE, abs_tol=audit.doubt):
            raise WrongSolution(f"{block.name}.{name}() is {value:.9g}, and the checker finds {true:.9g}")


def _verify_row(row: Any) -> None:
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    lower = -math.inf if lower is None else lower
    upper = math.inf if upper is None else upper
    if lower <= pyo.value(body) <= upper:
        return
    value, size = _value_and_size(row)
    miss = max(lower - value, value - upper)
    if miss > _LENIENCE * row_tolerance(size, inexact=size):
        raise WrongSolution(f"the row {row.name} is missed by {miss:.3g}")


def _value_and_size(component: Any) -> tuple[float, float]:
    """The sum of its terms, and the sum of their sizes. This is slower than `pyo.value`, and free of its rounding."""
    linear = linear_terms(component)
    terms = [factor * variable.value for factor, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True)]
    terms.append(linear.constant)
    return math.fsum(terms), math.fsum(map(abs, terms))
