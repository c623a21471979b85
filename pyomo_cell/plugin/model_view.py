"""A model around ChannelBlocks, as arrays. The model itself is read, and never changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn
from scipy import sparse

from pyomo_cell.channels.block.component import ChannelBlockData
from pyomo_cell.channels.block.radio_rows import PARTS
from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import InputError, counted, listed
from pyomo_cell.plugin.block_view import BlockView, new_variable
from pyomo_cell.solvers import nearest_in_domain
from pyomo_cell.solvers.program import Program, limits_of

_NOT_LINEAR = {"SOSConstraint", "LogicalConstraint", "Disjunction", "Disjunct", "Complementarity"}
_TAKES = "The cell solver takes linear models"
_ROUNDING = 1e-9  # An integer variable's bound that is this close to a whole number is that number.


class RelaxedModel(NamedTuple):
    """The model without the rows that keep channels apart, and with one column for each block's interference.

    Block n has the columns `choices[n]` and `interference[n]`, and the model's other variables come after them all.
    """

    program: Program
    variables: list[Any]
    rows: list[Any]
    choices: list[Ints]
    interference: list[int]

    @property
    def is_of_a_plan(self) -> Bools:
        """Marks the columns whose values the blocks' plans settle."""
        return np.arange(len(self.variables)) <= self.interference[-1]

    def columns_of(self, variables: list[Any]) -> Ints:
        """−1 for one that is in no row."""
        number = {id(variable): column for column, variable in enumerate(self.variables)}
        return np.array([number.get(id(variable), -1) for variable in variables], dtype=np.int64)

    def values(self) -> Floats:
        """As the model's variables have them now."""
        given = np.array([variable.value or 0.0 for variable in self.variables], dtype=float)
        return np.where(self.program.is_integer, given.round(), given).clip(self.program.lower, self.program.upper)

    def put(self, x: Floats) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)


class WholeModel(NamedTuple):
    """The relaxation's columns come first. `to_relaxed` gives their values, with each block's interference."""

    program: Program
    to_relaxed: sparse.csr_array
    pairs: sparse.csr_array
    """For each further column, the two choices that it joins."""

    def values(self, relaxed: Floats) -> Floats:
        return np.append(relaxed, (self.pairs @ relaxed - 1).clip(min=0))


class ModelView:
    def __init__(self, model: Any) -> None:
        self.model = model
        blocks = [block for block in model.block_data_objects(active=True) if isinstance(block, ChannelBlockData)]
        if not blocks or any(block.component("use") is None for block in blocks):
            raise InputError(
                "The cell solver needs a model with a ChannelBlock that is built.",
                fix="Add one, or use another solver.",
            )
        if kinds := sorted({kind.__name__ for kind in model.collect_ctypes(active=True)} & _NOT_LINEAR):
            raise InputError(f"{_TAKES}.", fix=f"Transform the model's {listed(kinds)} into rows.")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"The model has {len(objectives)} active objectives.", fix="Deactivate all but one.")
        self.objective = next(iter(objectives), None)
        self.sense = 1 if self.objective is None else int(self.objective.sense)
        self.rows = list(model.component_data_objects(pyo.Constraint, active=True))
        active_rows = set(map(id, self.rows))
        self.radios = [BlockView(block, active_rows) for block in blocks]
        self._summed = [radio for radio in self.radios if radio.measures_interference]
        for radio in self.radios:
            _refuse_a_changed_stand_in(radio)

    def __str__(self) -> str:
        cells = sum(len(radio.names) for radio in self.radios)
        own = set().union(*(radio.rows() for radio in self.radios))
        rows = sum(id(row) not in own for row in self.rows)
        return f"{counted(cells, 'cell')} in {counted(len(self.radios), 'block')}, and {counted(rows, 'other row')}"

    @cached_property
    def users_rows(self) -> list[Any]:
        """Those that the user wrote, and the blocks' rows of counts, into which `demand` puts the user's variables."""
        left_out = set().union(*(radio.rows() - radio.rows("counts") for radio in self.radios))
        return [row for row in self.rows if id(row) not in left_out]

    @cached_property
    def relaxation(self) -> RelaxedModel:
        relaxation = self._compiled()
        named = set(map(id, relaxation.variables))
        taken_apart = [
            radio
            for radio in self._summed
            if not radio.block.is_deferred and not named.isdisjoint(map(id, radio.block.for_interference.both.values()))
        ]
        if taken_apart:  # The user's rows name single terms, so those are variables like any other.
            self._summed = [radio for radio in self._summed if radio not in taken_apart]
            return self._compiled()
        return relaxation

    def variables(self) -> list[Any]:
        """Where a part of a model is solved, those of the whole model, since its rows may name any of them."""
        root = self.model.model()
        return list((self.model if root is None else root).component_data_objects(pyo.Var))

    def give_values_to_cancelled_variables(self, variables: list[Any]) -> None:
        """A variable whose terms cancel, as in x − x or 0·x, is no column. Any value in its domain will do for it."""
        unusable = {id(v) for v in variables if not v.fixed and v.value != nearest_in_domain(v)}
        if not unusable:
            return
        objectives = [] if self.objective is None else [self.objective]
        for component in (*objectives, *self.users_rows):
            for variable in identify_variables(component.expr):
                if id(variable) in unusable:
                    variable.set_value(nearest_in_domain(variable), skip_validation=True)

    def sums_interference(self, radio: BlockView) -> bool:
        """Whether the relaxation's column stands for this block's interference."""
        _ = self.relaxation  # Reading the model settles which are summed.
        return radio in self._summed

    def rows_of_the_whole(self) -> float:
        return sum(radio.block.radio_rows.size(self.sums_interference(radio)) for radio in self.radios)

    def whole(self) -> WholeModel:
        """The program that any other solver would get: with the radio rows, and a column for each interfering pair."""
        relaxed = self.relaxation
        program = relaxed.program
        width = len(relaxed.variables)
        is_kept = np.ones(width)
        pairs = [sparse.csr_array((0, width))]
        costs = [sparse.csr_array((width, 0))]
        for radio, choices, total in zip(self.radios, relaxed.choices, relaxed.interference, strict=True):
            into_place = sparse.eye_array(width, format="csr")[choices]
            matrix, upper = radio.radio_rows()
            program = program.with_rows(matrix @ into_place, upper)
            if self.sums_interference(radio):  # Its one column gives way to the sum over its pairs.
                matrix, cost = radio.block.radio_rows.interfering_pairs()
                pairs.append(matrix @ into_place)
                places = np.full(len(cost), total), np.arange(len(cost))
                costs.append(sparse.csr_array((cost, places), (width, len(cost))))
                is_kept[total] = 0
        both = sparse.vstack(pairs, format="csr")
        count = both.shape[0]
        to_relaxed = sparse.hstack([sparse.diags_array(is_kept), *costs], format="csr")
        program = replace(
            program,
            cost=program.cost @ to_relaxed,
            matrix=program.matrix @ to_relaxed,
            lower=np.append(program.lower, np.zeros(count)),
            upper=np.append(program.upper, np.ones(count)),
            is_integer=np.append(program.is_integer, np.zeros(count, dtype=bool)),
        )
        links = sparse.hstack([both, -sparse.eye_array(count)], format="csr")  # one use + the other − the pair ≤ 1
        return WholeModel(program.with_rows(links, np.ones(count)), to_relaxed, both)

    def _compiled(self) -> RelaxedModel:
        left_out: set[int] = set()
        variables: list[Any] = []
        choices: list[Ints] = []
        interference: list[int] = []
        totals = []
        for radio in self.radios:
            left_out |= radio.rows(*PARTS, "deferred")
            total = new_variable(pyo.NonNegativeReals)
            if radio in self._summed:
                left_out |= radio.rows("interference")
                total = radio.variable_for("interference")
                totals.append((radio.block.total_interference, total))
            choices.append(len(variables) + np.arange(len(radio.choices)))
            variables += [*radio.choices, total]
            interference.append(len(variables) - 1)
        rows = [row for row in self.rows if id(row) not in left_out]
        with swapped(totals):
            program = read_program(self.objective, rows, variables)
        return RelaxedModel(replace(program, sense=self.sense), variables, rows, choices, interference)


def _refuse_a_changed_stand_in(radio: BlockView) -> None:
    """Only this solver ties it to the plan, which it cannot do once it means something else."""
    if radio.block.is_deferred and radio.block.stand_in is not None and not radio.measures_interference:
        raise InputError(
            f"The interference of the deferred block {radio.block.name} has been fixed, bounded or changed.",
            fix="Write that as a row or an expression of your own, or call expand().",
        )


@contextmanager
def swapped(expressions: list[tuple[Any, Any]]) -> Iterator[None]:
    """While the model is read, each of these named expressions is the variable beside it."""
    before = [expression.expr for expression, _ in expressions]
    try:
        for expression, variable in expressions:
            expression.set_value(variable)
        yield
    finally:
        for (expression, _), value in zip(expressions, before, strict=True):
            expression.set_value(value)


def read_program(objective: Any, rows: list[Any], variables: list[Any]) -> Program:
    """`variables` are the first columns, and gains the others. One that is fixed is a constant in every row."""
    number = {id(variable): column for column, variable in enumerate(variables)}
    starts = [0]
    columns = []
    factors = []
    constants = []
    for component in (objective, *rows):
        terms = linear_terms(component)
        for variable in terms.linear_vars:
            if id(variable) not in number:
                number[id(variable)] = len(variables)
                variables.append(variable)
            columns.append(number[id(variable)])
        factors += terms.linear_coefs
        starts.append(len(columns))
        constants.append(terms.constant)
    matrix = sparse.csr_array((factors, columns, starts), (len(constants), len(variables)), dtype=float)
    matrix.eliminate_zeros()
    row_lower, row_upper = limits_of([(row.lb, row.ub) for row in rows]) - np.array(constants[1:], dtype=float)
    lower, upper, is_integer = _domains(variables)
    cost = matrix[[0]].toarray()[0]
    return Program(cost, matrix[1:], row_lower, row_upper, lower, upper, is_integer, offset=float(constants[0]))


def _domains(variables: list[Any]) -> tuple[Floats, Floats, Bools]:
    """The lower bounds, the upper ones, and which variables take whole numbers."""
    for variable in variables:
        if not (variable.fixed or variable.is_continuous() or variable.is_integer()):
            raise InputError(
                f"{_TAKES}, and {variable.name} is neither continuous nor integer.", fix="Give it such a domain."
            )
    lower, upper = limits_of([(v.value, v.value) if v.fixed else v.bounds for v in variables])
    is_integer = np.array([variable.is_integer() and not variable.fixed for variable in variables], dtype=bool)
    lower[is_integer] = np.ceil(lower[is_integer] - _ROUNDING)
    upper[is_integer] = np.floor(upper[is_integer] + _ROUNDING)
    return lower, upper, is_integer


def linear_terms(component: Any) -> Any:
    if component is None:
        return generate_standard_repn(0.0)
    try:
        terms = generate_standard_repn(getattr(component, "body", component.expr), quadratic=False)
    except (ValueError, TypeError) as error:
        reason = " ".join(str(error).split())
        raise InputError(
            f"{component.name} cannot be evaluated: {reason}.", fix="Give each of its constants a value."
        ) from None
    if not terms.is_linear():
        raise InputError(f"{_TAKES}, and {component.name} is not linear.", fix="Write it with linear rows.")
    if not np.isfinite(sum(terms.linear_coefs) + terms.constant):
        raise InputError(f"{component.name} has a factor that is not a finite number.", fix="Check its data.")
    return terms
