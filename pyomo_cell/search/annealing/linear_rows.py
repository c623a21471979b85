"""Linear rows and a linear objective, on a plan and on variables beside it, as annealing needs them.

Row 0 is the objective. Any other costs `price` for each unit of its activity, and `penalty` for each unit outside its
limits. The price is a Lagrange multiplier: without it, no transceiver would give up its place in a full quota for
another to take. Both adapt, as the penalties of separations do.

The columns are, in order: a transceiver of a group on a slot; a cell's n-th transceiver on the air, numbered as the
transceivers are; each variable; and the interference.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bits, Bools, Floats, Indices
from pyomo_cell.core.compiled import below, helper, uniform
from pyomo_cell.search.problem import OFF, Problem

# A row's `unit` is the size of its typical factor, by which prices and penalties compare with temperatures.
_ROW = np.dtype([(name, float) for name in ("lower", "upper", "activity", "price", "penalty", "unit")])
_ENTRY = np.dtype([("row", np.uint32), ("slot", np.uint32), ("factor", float)])
_VARIABLE = np.dtype([(name, float) for name in ("lower", "upper", "value", "best", "least_step")])
_TOLERANCE = 1e-7  # of a row's unit
_HIGHEST_PENALTY, _WIDEST_WEIGHT = 1e24, 1e4
_QUICKER_FALL = 3.0  # than that of a separation's penalty, since a row that is never broken learns no price
_SLOWER_RISE = 0.4  # of an equality's penalty, which is also a wall between its solutions that the price must overtop


class LinearRows(NamedTuple):
    """Column j has `entries[start[j]:start[j + 1]]`."""

    rows: Any
    start: Indices
    entries: Any
    variables: Any
    slots: int
    first_rank: int
    first_variable: int

    def fresh(self) -> "LinearRows":
        """A copy for another worker."""
        return self._replace(rows=self.rows.copy(), variables=self.variables.copy())

    def restart(self, penalty: float) -> None:
        """For a plan with no transceiver on the air, and the variables as they are."""
        starts = self.start[self.first_variable : -1].astype(np.int64)
        entries = self.entries[starts[0] : starts[-1]]
        values = np.repeat(self.variables["value"], np.diff(starts))
        self.rows["activity"] = np.bincount(entries["row"], entries["factor"] * values, len(self.rows))
        self.rows["penalty"], self.rows["price"] = penalty / self.rows["unit"], 0.0
        self.rows["price"][:1] = 1.0

    def weigh_the_objective(self, factor: float) -> None:
        self.rows["price"][0] = np.clip(self.rows["price"][0] * factor, 1 / _WIDEST_WEIGHT, _WIDEST_WEIGHT)

    def objective_factors(self, interference: Floats) -> Floats:
        """The typical size of each kind of factor in the objective, given the interference at each transceiver."""
        in_objective = np.flatnonzero(self.entries["row"] == 0)
        kinds = np.searchsorted(self.start[[self.first_rank, self.first_variable, -2]], in_objective, side="right")
        sizes = np.abs(self.entries["factor"][in_objective])
        sizes[kinds == 3] *= interference[interference > 0].mean() if (interference > 0).any() else 1.0
        return np.array([np.median(sizes[kinds == kind]) for kind in np.unique(kinds)] or [1.0])


class Variables(NamedTuple):
    lower: Floats
    upper: Floats
    is_integer: Bools
    value: Floats


def linear_rows(
    problem: Problem, matrix: sparse.csr_array, lower: Floats, upper: Floats, variables: Variables, a_term: float
) -> LinearRows:
    """`a_term` is the size of a typical term of the interference."""
    slots, first_rank = len(problem.channel), problem.groups.allowed.size
    by_column = matrix.tocsc()
    entries = np.empty(by_column.nnz, _ENTRY)
    entries["row"], entries["factor"] = by_column.indices, by_column.data
    entries["slot"] = np.repeat(np.arange(matrix.shape[1]), np.diff(by_column.indptr)) % slots
    rows = np.zeros(len(lower), _ROW)
    rows["lower"], rows["upper"] = lower, upper
    rows["unit"] = _median_sizes(matrix @ sparse.diags_array(np.append(np.ones(matrix.shape[1] - 1), a_term)))
    table = np.zeros(len(variables.value), _VARIABLE)
    table["lower"], table["upper"], table["least_step"], table["value"] = variables
    start = by_column.indptr.astype(np.uint32)
    return LinearRows(rows, start, entries, table, slots, first_rank, first_rank + problem.transceivers)


def _median_sizes(matrix: sparse.csr_array) -> Floats:
    """Of each row's factors; of two in the middle, the smaller, so that a big M does not count."""
    counts, sizes = np.diff(matrix.indptr), np.abs(matrix.data)
    in_order = np.append(sizes[np.lexsort((sizes, np.repeat(np.arange(len(counts)), counts)))], 1.0)
    return np.where(counts > 0, in_order[matrix.indptr[:-1] + (counts - 1) // 2], 1.0)


@helper
def _cost_of_change(row: Any, change: float) -> float:
    before, after = row.activity, row.activity + change
    excess = max(after - row.upper, row.lower - after, 0.0) - max(before - row.upper, row.lower - before, 0.0)
    return row.price * change + row.penalty * excess  # type: ignore[no-any-return]


@helper
def _cost_of_shift(linear: LinearRows, column: int, amount: float) -> float:
    cost = 0.0
    for k in range(linear.start[column], linear.start[column + 1]):
        cost += _cost_of_change(linear.rows[linear.entries[k].row], amount * linear.entries[k].factor)
    return cost


@helper
def _shift(linear: LinearRows, column: int, amount: float) -> None:
    for k in range(linear.start[column], linear.start[column + 1]):
        linear.rows[linear.entries[k].row].activity += amount * linear.entries[k].factor


@helper
def record_move(linear: LinearRows, group: int, old: int, new: int, rank: int, more_interference: float) -> None:
    """`rank` is the place that the transceiver has among those of its cell, while it is on the air."""
    for slot, sign in ((old, -1.0), (new, 1.0)):
        if slot == OFF:
            _shift(linear, linear.first_rank + rank, -sign)
        else:
            _shift(linear, group * linear.slots + slot, sign)
    _shift(linear, len(linear.start) - 2, more_interference)


@helper
def weight_of_interference(linear: LinearRows) -> float:
    """What a little more of it costs."""
    weight = 0.0
    for k in range(linear.start[-2], linear.start[-1]):
        row = linear.rows[linear.entries[k].row]
        side = np.int64(row.activity > row.upper) - np.int64(row.activity < row.lower)
        weight += linear.entries[k].factor * (row.price + side * row.penalty)
    return max(weight, 0.0)


@helper
def add_slot_costs(linear: LinearRows, group: int, now: int, rank: int, costs: Floats) -> float:
    """Add what each slot would cost a transceiver that is `now` on one or off. Returns what being off would cost."""
    first = group * linear.slots
    column, sign = (linear.first_rank + rank, 1.0) if now == OFF else (first + now, -1.0)
    _shift(linear, column, sign)
    for k in range(linear.start[first], linear.start[first + linear.slots]):
        entry = linear.entries[k]
        costs[entry.slot] += _cost_of_change(linear.rows[entry.row], entry.factor)
    when_off = _cost_of_shift(linear, linear.first_rank + rank, -1.0)
    _shift(linear, column, -sign)
    return when_off


@helper
def cost_of_swap(linear: LinearRows, group: Any, slot: Any, other: Any, their_slot: Any) -> float:
    ours, theirs, cost = group * linear.slots, other * linear.slots, 0.0
    steps = ((ours + slot, -1.0), (theirs + their_slot, -1.0), (ours + their_slot, 1.0), (theirs + slot, 1.0))
    for column, sign in steps:
        cost += _cost_of_shift(linear, column, sign)
        _shift(linear, column, sign)
    for column, sign in steps:
        _shift(linear, column, -sign)
    return cost


@helper
def move_variables(linear: LinearRows, temperature: float, random: Bits) -> None:
    """Offer each a step up or down, as far as the next value at which one of its rows meets a limit."""
    for j in range(len(linear.variables)):
        variable, column = linear.variables[j], linear.first_variable + j
        goes_up = variable.value <= variable.lower or (variable.value < variable.upper and below(random, 2) == 1)
        way, step = (1.0, variable.upper - variable.value) if goes_up else (-1.0, variable.value - variable.lower)
        if step > variable.least_step:
            step = min(step, _to_the_next_limit(linear, column, way))
            if variable.least_step:
                step = max(1.0, np.floor(step + _TOLERANCE))
        if step < np.inf and _cost_of_shift(linear, column, way * step) < -temperature * np.log(uniform(random)):
            variable.value += way * step
            _shift(linear, column, way * step)


@helper
def _to_the_next_limit(linear: LinearRows, column: int, way: float) -> float:
    step = np.inf
    for k in range(linear.start[column], linear.start[column + 1]):
        row, rate = linear.rows[linear.entries[k].row], way * linear.entries[k].factor
        for room in (row.lower - row.activity, row.upper - row.activity):
            if room * rate > 0 and abs(room) > _TOLERANCE * row.unit:
                step = min(step, room / rate)
    return step


@helper
def review_rows(linear: LinearRows, parameters: Any) -> int:
    """Count the rows that are broken. Those get dearer, and a row with room to spare gets cheaper."""
    broken = 0
    for r in range(1, len(linear.rows)):
        row = linear.rows[r]
        over, under = (row.activity - row.upper) / row.unit, (row.lower - row.activity) / row.unit
        step = parameters.rise * (abs(row.price) + parameters.temperature / row.unit)
        if max(over, under) > _TOLERANCE:
            broken += 1
            row.price += step if over > 0 else -step
            rise = parameters.rise * (_SLOWER_RISE if row.lower == row.upper else 1.0)
            row.penalty = min(row.penalty * (1 + rise), _HIGHEST_PENALTY)
        else:
            row.penalty *= 1 - _QUICKER_FALL * parameters.fall
            if row.price > 0 and over < -0.5:
                row.price = max(0.0, row.price - step)
            elif row.price < 0 and under < -0.5:
                row.price = min(0.0, row.price + step)
        row.penalty = max(row.penalty, parameters.least_penalty / row.unit)
    return broken
