"""The relaxation, rewritten so that the search for one block's channels can move freely in it.

A row that counts all of a cell's channels alike is put on the cell's count. A variable that an equality defines, such
as `upgrade` in count == 2 + upgrade, is replaced by its definition: otherwise neither side could change without the
other. The search only proposes plans, so nothing here needs to be exact.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints, count_up
from pyomo_cell.network.separations import BCCH
from pyomo_cell.plugin.block_view import BlockView
from pyomo_cell.plugin.model_view import RelaxedModel
from pyomo_cell.search.annealing.linear_rows import LinearRows, Variables, linear_rows
from pyomo_cell.search.problem import Problem
from pyomo_cell.solvers.program import Program

_IMPLIED = ("roles", "carried_traffic")
_PASSES = 3  # Each follows a chain of definitions one link further.
_MOST_FILL = 8  # A substitution may multiply the entries of its row and its column by this much.


class Presolved(NamedTuple):
    """In the problem, each cell has the most transceivers that the rows allow, and the search may leave some off."""

    problem: Problem
    linear: LinearRows
    offset: float
    """The model's cost, less the search's."""
    weighs_interference: bool


def presolved(relaxation: RelaxedModel, n: int, radio: BlockView, x: Floats) -> Presolved:
    """For block n. The other blocks keep their values in x, and the variables start from theirs."""
    width = len(x)
    program = _with_counts(relaxation, n, radio, x)
    most = program.tightened_upper_bounds()[width:]
    problem = _problem(radio, np.maximum(most, radio.must.sum(axis=1)).astype(np.int64))

    # The search itself keeps the roles, and switches transceivers on in order. It needs no rows or variables for that.
    implied_rows = radio.rows(*_IMPLIED)
    implied_columns = relaxation.columns_of(list(radio.block.build_record.variables(*_IMPLIED)))
    is_a_variable = np.zeros(len(program.cost), dtype=bool)
    is_a_variable[:width] = ~relaxation.is_of_a_plan
    is_a_variable[implied_columns[implied_columns >= 0]] = False
    program = program.with_only(np.array([id(row) not in implied_rows for row in relaxation.rows], dtype=bool))
    for _ in range(_PASSES):
        program = _with_definitions_substituted(program, is_a_variable)
    program = program.with_only(program.can_be_broken())

    # The search's columns are the groups on slots, the transceivers, the user's variables and the interference.
    # Its first row is the cost.
    matrix = sparse.vstack([program.cost[None], program.matrix], format="csr")
    kept = np.flatnonzero(is_a_variable & (np.diff(matrix.tocsc().indptr) > 0))
    on_slots = matrix[:, relaxation.choices[n]] @ _slots_of_choices(radio, problem)
    on_ranks = matrix[:, width:] @ _ranks_of_counts(problem)
    on_ranks += matrix[:, :width] @ _on_air_columns(relaxation, radio, problem)
    on_interference = matrix[:, [relaxation.interference[n]]]
    matrix = sparse.hstack([on_slots, on_ranks, matrix[:, kept], on_interference], format="csr")
    matrix.eliminate_zeros()

    variables = Variables(program.lower[kept], program.upper[kept], program.is_integer[kept], x[kept])
    terms = problem.network.near_field.co.data
    typical_term = float(terms.mean()) if terms.any() else 1.0
    lower = np.append(-np.inf, program.row_lower)
    upper = np.append(np.inf, program.row_upper)
    linear = linear_rows(problem, matrix, lower, upper, variables, typical_term)
    return Presolved(problem, linear, program.offset, weighs_interference=bool(matrix[:, [-1]].nnz))


def _problem(radio: BlockView, counts: Ints) -> Problem:
    network = radio.network(counts)
    return Problem(network, network.spectrum.band or (), None)


def _with_counts(relaxation: RelaxedModel, n: int, radio: BlockView, x: Floats) -> Program:
    """As a cost to be lowered, with a further column for each cell's count, and the other blocks as constants."""
    program = relaxation.program
    cells = len(radio.names)
    matrix = sparse.vstack([program.sense * program.cost[None], program.matrix], format="csr")
    is_elsewhere = relaxation.is_of_a_plan
    is_elsewhere[relaxation.choices[n][0] : relaxation.interference[n] + 1] = False
    is_settled = is_elsewhere | (program.lower == program.upper)
    constants = matrix @ np.where(is_settled, x, 0.0)
    matrix = matrix @ sparse.diags_array(~is_settled, dtype=float)

    is_free = ~radio.must & ~radio.barred
    cell, channel = np.nonzero(is_free)
    columns = relaxation.choices[n][cell * is_free.shape[1] + channel]
    in_cell = sparse.csr_array((np.ones(len(cell)), (columns, cell)), shape=(len(x), cells))
    on_counts = _common_factors(matrix, in_cell)
    constants -= on_counts @ radio.must.sum(axis=1)
    matrix = sparse.hstack([matrix - on_counts @ in_cell.T, on_counts], format="csr")
    matrix.eliminate_zeros()
    network = radio.block.network
    fit_in_the_band = np.ceil(network.spectrum.width(radio.channels) / network.separations.co_cell)
    room = np.minimum(fit_in_the_band, (~radio.barred).sum(axis=1))
    return Program(
        cost=matrix[[0]].toarray()[0],
        matrix=matrix[1:],
        row_lower=program.row_lower - constants[1:],
        row_upper=program.row_upper - constants[1:],
        lower=np.append(program.lower, radio.must.sum(axis=1)),
        upper=np.append(program.upper, room),
        is_integer=np.append(program.is_integer, np.ones(cells, dtype=bool)),
        offset=program.sense * program.offset + float(constants[0]),
    )


def _common_factors(matrix: sparse.csr_array, in_cell: sparse.csr_array) -> sparse.csr_array:
    """For each row and cell, the smallest factor, where the row has all of the cell's channels with one sign."""
    entries = matrix[:, np.diff(in_cell.indptr) > 0].tocoo()
    cells = in_cell.shape[1]
    sizes = np.bincount(in_cell.indices, minlength=cells)
    # A key for each row and cell. Once they are sorted, a key's entries run from its least factor to its most.
    keys = entries.row.astype(np.int64) * cells + in_cell.indices[entries.col]
    order = np.lexsort((entries.data, keys))
    keys, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    factors = entries.data[order]
    least = factors[first]
    most = factors[first + count - 1]
    common = np.where(count == sizes[keys % cells], least.clip(min=0) + most.clip(max=0), 0.0)
    return sparse.csr_array((common, divmod(keys, cells)), shape=(matrix.shape[0], cells))


def _with_definitions_substituted(program: Program, is_a_variable: Bools) -> Program:
    """Each equality that is used becomes the bounds of the variable that it defined."""
    rows, columns = _pivots(program, is_a_variable)
    if not len(rows):
        return program
    inverse = 1 / program.matrix[rows, columns]
    # The variables are `constants` − `definitions` · x, in which each cancels its own column.
    definitions = sparse.diags_array(inverse) @ program.matrix[rows]
    constants = inverse * program.row_lower[rows]
    others = sparse.diags_array(~np.isin(np.arange(len(program.cost)), columns), dtype=float)
    users = program.matrix[:, columns]
    costs = program.cost[columns]
    substituted = replace(
        program,
        cost=(program.cost - costs @ definitions) @ others,
        matrix=(program.matrix - users @ definitions) @ others,
        row_lower=program.row_lower - users @ constants,
        row_upper=program.row_upper - users @ constants,
        offset=program.offset + float(costs @ constants),
    ).with_only(~np.isin(np.arange(len(program.row_lower)), rows))
    return substituted.with_rows(
        definitions @ others, constants - program.lower[columns], constants - program.upper[columns]
    )


def _pivots(program: Program, is_a_variable: Bools) -> tuple[Ints, Ints]:
    """Equalities, each with a variable that it can define and that none of the others has."""
    matrix = program.matrix
    uses = np.bincount(matrix.indices, minlength=len(program.cost))
    is_defined = np.zeros(len(program.cost), dtype=bool)
    is_in_a_definition = np.zeros(len(program.cost), dtype=bool)
    pivots = []
    for row in np.flatnonzero(program.row_lower == program.row_upper).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns = matrix.indices[entries]
        factors = matrix.data[entries]
        fits = is_a_variable[columns] & ~is_in_a_definition[columns]
        fits &= uses[columns] * len(columns) <= _MOST_FILL * (uses[columns] + len(columns))
        if is_defined[columns].any() or not fits.any():
            continue
        # An integer variable can be defined only by a row that makes it whole of itself.
        multiples = np.append(factors, program.row_lower[row]) / abs(factors).min()
        keeps_whole = program.is_integer[columns].all() and (multiples == multiples.round()).all()
        fits &= ~program.is_integer[columns] | (keeps_whole & (abs(multiples[:-1]) == 1))
        if fits.any():
            least_used = columns[fits][uses[columns[fits]].argmin()]
            pivots.append((row, least_used))
            is_defined[least_used] = True
            is_in_a_definition[columns] = True
    rows, columns = np.array(pivots, dtype=np.int64).reshape(-1, 2).T
    return rows, columns


def _slots_of_choices(radio: BlockView, problem: Problem) -> sparse.csr_array:
    """For each use and bcch, the groups on slots that make it 1."""
    group, slot = np.nonzero(problem.groups.allowed)
    by_number = np.argsort(radio.channels)
    place = by_number[np.searchsorted(radio.channels, problem.channel[slot], sorter=by_number)]
    use = problem.groups.cell[group] * len(radio.channels) + place
    column = group * len(problem.channel) + slot
    # With more transceivers, the problem can have roles though the block has none.
    is_bcch = (problem.role[group] == BCCH) & radio.block.network.has_roles
    rows = np.append(use, use[is_bcch] + radio.must.size)
    columns = np.append(column, column[is_bcch])
    shape = (len(radio.choices), problem.groups.allowed.size)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _ranks_of_counts(problem: Problem) -> sparse.csr_array:
    """For each cell, its transceivers, whose being on air makes up its count."""
    everyone = np.arange(problem.transceivers)
    shape = (len(problem.network), len(everyone))
    return sparse.csr_array((np.ones(len(everyone)), everyone, problem.groups.cell_start), shape=shape)


def _on_air_columns(relaxation: RelaxedModel, radio: BlockView, problem: Problem) -> sparse.csr_array:
    """The block's own variables that say whether a cell has an n-th transceiver, each with that rank's column."""
    block = radio.block
    demand = problem.network.demand
    switches = [((name, 0), switch) for name, switch in getattr(block, "on_air", {}).items()]
    if (traffic := block.build_record.container("carried_traffic")) is not None:
        switches += traffic.on_air.items()
    ranks = zip(np.repeat(radio.names, demand).tolist(), count_up(demand).tolist(), strict=True)
    number = {rank: n for n, rank in enumerate(ranks)}
    columns = relaxation.columns_of([switch for _, switch in switches])
    found = np.array([number.get(rank, -1) for rank, _ in switches], dtype=np.int64)
    kept = (columns >= 0) & (found >= 0)
    shape = (len(relaxation.variables), problem.transceivers)
    return sparse.csr_array((np.ones(kept.sum()), (columns[kept], found[kept])), shape=shape)
