"""Plain reasons why no valid codes exist, with the cells that cause them."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from pyomo_cell.codes.model import CodeModel
from pyomo_cell.codes.reduction import value_rules
from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import counted, listed

_SEEDS = 40  # cells from which a clique is grown


def reasons_for_infeasibility(model: CodeModel) -> Iterator[str]:
    problem, title = model.problem, model.problem.kind.title
    by_modulus = {modulus: value_rules(model, modulus, relaxed=True) for modulus, _ in problem.moduli}
    is_hemmed_in = ~model.frozen & (model.apart @ model.frozen)
    for variable in model.variables:
        cells = variable.cells
        if is_hemmed_in[cells].any() or (len(cells) > 1 and not model.can_stay_whole[cells[0]] and problem.pool.any()):
            options, free = model.options(variable), ~model.frozen[cells]
            for modulus, rules in by_modulus.items():
                options = options[rules.allowed[cells, options % modulus][:, free].all(axis=1)]
            if not len(options):
                yield _left_without_a_code(model, cells)
    is_in_range = ~model.frozen | np.isin(model.current, model.offered)
    starts, run = model.offered, int(problem.run.min())
    room = len(np.unique((starts[:, None] + np.arange(run)) % problem.cycle.max())) // run
    if np.ptp(problem.cycle) == 0 and (clique := _clique(model.apart, is_in_range & ~model.is_absent, room)):
        yield (
            f"The {len(clique)} cells {_named(model, clique)} must all differ, and the {title}s on offer have room for "
            f"{room}. Offer more, or drop some of their neighbour relations."
        )
    for modulus, rules in by_modulus.items():
        if clique := _clique(rules.differ, ~model.frozen, values := len(np.unique(model.offered % modulus))):
            yield (
                f"The {len(clique)} cells {_named(model, clique)} must all differ modulo {modulus}, which allows "
                f"{counted(values, 'value')}. Mark fewer of their pairs as strong."
            )


def _left_without_a_code(model: CodeModel, cells: list[int]) -> str:
    title, free = model.problem.kind.title, _named(model, (cell for cell in cells if not model.frozen[cell]))
    near = {other for cell in cells for other in (cell, *model.partners(cell).tolist()) if model.frozen[other]}
    tied = ", under the conventions" if len(cells) > 1 else ""
    if not near:
        return f"The pools leave no {title} for cell {free}{tied}. Widen them."
    return (
        f"The frozen cells {_named(model, sorted(near))} leave no {title} for cell {free}{tied}. Unfreeze one of them."
    )


def exhaustive(model: CodeModel, for_values: bool, max_changes: int | None = None) -> str:
    """The words for a proof by search. It names the cells that are left once all that always find a code are gone."""
    graph = value_rules(model, model.modulus).differ if for_values else model.apart
    taken = 1 if for_values else 2 * model.problem.run.max() - 1
    room, core = len(np.unique(model.offered % model.modulus) if for_values else model.offered), ~model.is_absent
    while (easy := core & ~model.frozen & (taken * (graph @ core.astype(int)) < room)).any():
        core &= ~easy
    tied = core & ~model.frozen if (core & ~model.frozen).any() else ~model.frozen
    what = f"differ modulo {model.modulus} where they must" if for_values else "keep every rule"
    limit = "" if max_changes is None else f" within {counted(max_changes, 'change')}"
    return (
        f"An exhaustive search shows that the cells {_named(model, np.flatnonzero(tied))} cannot {what}{limit}. "
        "Offer more codes, unfreeze some cells, or drop some relations."
    )


def too_few_changes(model: CodeModel, changing: Bools, least: float, max_changes: int) -> str:
    some = _named(model, np.flatnonzero(changing))
    return (
        f"Repairing every fault takes at least {least:,.0f} changes, for example in {some}, and the limit is "
        f"{max_changes}. Raise it, or to leave old faults as they are, add --only new."
    )


def _named(model: CodeModel, cells: Iterable[int]) -> str:
    return listed((model.problem.network.names[cell] for cell in cells), 12)


def _partners(graph: sparse.csr_array, cell: int) -> np.ndarray:
    return np.asarray(graph.indices[graph.indptr[cell] : graph.indptr[cell + 1]])


def _clique(graph: sparse.csr_array, among: Bools, room: int) -> list[int]:
    """More than `room` cells that are all partners, if a greedy search finds some."""
    degree = np.diff(graph.indptr) * among
    for seed in np.argsort(-degree, kind="stable")[:_SEEDS].tolist():
        clique, candidates = [seed], _partners(graph, seed)
        candidates = candidates[degree[candidates] >= room] if degree[seed] >= room else candidates[:0]
        while len(candidates) and len(clique) + len(candidates) > room:
            inner = graph[candidates][:, candidates]
            best = int(np.diff(inner.indptr).argmax())
            clique.append(int(candidates[best]))
            candidates = candidates[_partners(inner, best)]
        if len(clique) > room:
            return sorted(clique)
    return []
