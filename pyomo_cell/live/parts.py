"""A repair of a network that falls into many parts which do not touch, as one without neighbours does into its sites.

Each part that has a fault is repaired by itself. So one that cannot be repaired spoils no other, and is named.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.grading import hosts_of
from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Ints
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.parts import part_of
from pyomo_cell.search.run import Run

_FEWEST_PARTS = 20  # With fewer, one search for all is as good, and has less to set up.
_BATCH = 16  # parts that are tried together. A try has a fixed cost, and one that fails is halved.
_MOVES_A_TRANSCEIVER = 100  # for the first try at a part


def separate_parts(network: Network) -> Ints | None:
    """A number for each cell, equal within a part. None if the network is best repaired whole.

    Interference would tie the parts together, through a threshold or as the tie-break between repairs.
    """
    if network.coupling is not None:
        return None
    hosts = hosts_of(network, [list(cell.channels) for cell in network.cells])
    first_on_site = np.unique(network.sites, return_index=True)[1][network.sites]
    ends = [(pairs.first, pairs.second) for pairs in (network.stated_separations, network.neighbours)]
    ends += [(np.arange(len(network)), first_on_site), (np.array([*hosts]), np.array([*hosts.values()]))]
    first, second = (np.concatenate(side).astype(np.int64) for side in zip(*ends, strict=True))
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(len(network),) * 2)
    count, part = csgraph.connected_components(graph, directed=False)
    return part if count >= _FEWEST_PARTS else None


@dataclass
class RepairedParts:
    """The plan of the whole network, in which the parts that are `unrepaired` are as today."""

    assignment: Assignment
    hopping: dict[str, dict[str, object]] = field(default_factory=dict)
    unrepaired: list[Result] = field(default_factory=list)


def repair_parts(today: Audit, part: Ints, repair: Callable[[Network, Run], Result], run: Run) -> RepairedParts:
    """Most parts are settled by a few moves, several at a time. The others then share the time that is left."""
    network = today.network
    at_fault = sorted({int(part[network.index[name]]) for violation in today.violations for name in violation.cells})
    deadline = run.deadline

    def tried(own: Network, seconds: float, moves: int | None) -> Result:
        return repair(own, run.stage(deadline.within(seconds), workers=1, max_iterations=moves))

    results: list[Result] = []
    batches = deque(at_fault[start : start + _BATCH] for start in range(0, len(at_fault), _BATCH))
    while batches and not (deadline.passed and results):
        batch = batches.popleft()
        own = part_of(network, np.flatnonzero(np.isin(part, batch)))
        result = tried(own, deadline.left, _MOVES_A_TRANSCEIVER * int(own.demand.sum()))
        if result.status == "optimal" or len(batch) == 1:
            results.append(result)
            run.prove(sum(own.bound or 0 for own in results))
        else:
            batches += batch[: len(batch) // 2], batch[len(batch) // 2 :]

    open_parts = [n for n, result in enumerate(results) if result.status not in ("optimal", "infeasible")]
    open_parts.sort(key=lambda n: results[n].valid)
    for done, n in enumerate(open_parts):
        if not deadline.passed:
            again = tried(results[n].network, deadline.left / (len(open_parts) - done), run.request.max_iterations)
            results[n] = min(results[n], again, key=_rank)

    run.prove(sum(result.bound or 0 for result in results))
    found = RepairedParts(dict(today.assignment))
    for result in results:
        if result.valid:
            found.assignment |= result.assignment or {}
            found.hopping |= result.hopping or {}
        else:
            found.unrepaired.append(result)
    return found


def _rank(result: Result) -> tuple[bool, bool, float, float]:
    value = result.value if result.valid else None
    return not result.valid, result.status != "infeasible", value or 0, -(result.bound or 0)
