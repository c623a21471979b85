"""Plain reasons why no valid codes exist, with the cells that cause them."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import counted, listed

_SEEDS = 40  # cells from which a clique is grown


def reasons_for_infeasibility(rules: ConflictGraphs) -> Iterator[str]:
    title, residues = rules.problem.kind.title, rules.residues(relaxed=True)
    for cell in np.flatnonzero(~rules.frozen & ((rules.apart + rules.strong) @ rules.frozen)).tolist():
        strong, is_open = _partners(rules.strong, cell), residues.allowed[cell].copy()
        is_open[rules.current[strong[rules.frozen[strong]]] % rules.modulus] = False
        if not (rules.left_by_the_frozen(cell) & is_open[rules.offered % rules.modulus]).any():
            frozen = _named(rules, (other for other in _partners(rules.apart, cell) if rules.frozen[other]))
            yield f"The frozen cells {frozen} leave no {title} for cell {_named(rules, [cell])}. Unfreeze one of them."
    room = (rules.offered[-1] + 1 - rules.offered[0]) // rules.problem.pool.roots
    room, in_range = min(room, len(rules.offered)), ~rules.frozen | np.isin(rules.current, rules.offered)
    if clique := _clique(rules.apart, in_range, room):
        yield (
            f"The {len(clique)} cells {_named(rules, clique)} must all differ, and the {title}s on offer have room for "
            f"{room}. Offer more, or drop some of their neighbour relations."
        )
    if rules.modulus > 1 and (clique := _clique(residues.differ, in_range, len(rules.problem.pool.residues))):
        yield (
            f"The {len(clique)} cells {_named(rules, clique)} must all differ modulo {rules.modulus}, which allows "
            f"{counted(len(rules.problem.pool.residues), 'value')}. Mark fewer of their pairs as strong."
        )


def exhaustive(rules: ConflictGraphs, for_residues: bool, max_changes: int | None = None) -> str:
    """The words for a proof by search. It names the cells that are left once all that always find a code are gone."""
    graph = rules.residues().differ if for_residues else rules.apart
    taken = 1 if for_residues else 2 * rules.problem.pool.roots - 1
    room, core = len(rules.problem.pool.residues if for_residues else rules.offered), np.ones(len(rules.current), bool)
    while (easy := core & ~rules.frozen & (taken * (graph @ core.astype(int)) < room)).any():
        core &= ~easy
    tied = core & ~rules.frozen if (core & ~rules.frozen).any() else np.diff(rules.apart.indptr) > 0
    what = f"differ modulo {rules.modulus} where they must" if for_residues else "keep every rule"
    limit = "" if max_changes is None else f" within {counted(max_changes, 'change')}"
    return (
        f"An exhaustive search shows that the cells {_named(rules, np.flatnonzero(tied))} cannot {what}{limit}. "
        "Offer more codes, unfreeze some cells, or drop some relations."
    )


def too_few_changes(rules: ConflictGraphs, changing: Bools, least: float, max_changes: int) -> str:
    some = _named(rules, np.flatnonzero(changing))
    return (
        f"Repairing every fault takes at least {least:,.0f} changes, for example in {some}, and the limit is "
        f"{max_changes}. Raise it."
    )


def _named(rules: ConflictGraphs, cells: Iterable[int]) -> str:
    return listed((rules.problem.network.names[cell] for cell in cells), 12)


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
