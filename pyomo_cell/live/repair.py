"""A repair that gives what it can. Where it has no valid plan, it repairs all but some cores, and names those."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_cell.channels.objectives import OBJECTIVES, Objective
from pyomo_cell.channels.planning import plan_channels
from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Ints
from pyomo_cell.hopping.checker import check
from pyomo_cell.hopping.planning import plan_hopping
from pyomo_cell.hopping.statement import fixed_part
from pyomo_cell.live.cores import Core, CoreSearch, with_held
from pyomo_cell.live.leeway import HoppingEntries
from pyomo_cell.live.parts import separate_parts, ties
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.parts import part_of
from pyomo_cell.results.plans import Ending
from pyomo_cell.search.run import Run
from pyomo_cell.solvers.incumbent import Status

RETUNES = OBJECTIVES["retunes"]

_PATIENCE = 0.5  # of the time, after which a search that has no plan leaves the rest to the cores
_SHARE_FOR_CORES = 0.6  # of what is then left
_BATCH = 16  # parts with synthesised lists that are tried together. A try has a fixed cost.
_MOVES_A_TRANSCEIVER = 100  # for a try at a few cells


@dataclass
class Attempt:
    """What a search found for some cells of a network. It is for the checker to say what that is worth.

    The `status` and the `bound` are those of a plan that is valid in every cell.
    """

    status: Status
    bound: float | None = 0
    reason: str | None = None
    assignment: Assignment = field(default_factory=dict)
    hopping: HoppingEntries = field(default_factory=dict)
    cores: list[Core] = field(default_factory=list)
    held: set[str] = field(default_factory=set)
    """The cells that were left as they are, with the faults among them."""
    result: Result | None = None
    """Of the first search, with its history and warnings."""

    @classmethod
    def of(cls, result: Result) -> "Attempt":
        plan = dict(result.assignment or {})
        return cls(result.status, result.bound, result.reason, plan, dict(result.hopping or {}), result=result)

    @property
    def is_complete(self) -> bool:
        return self.status in ("optimal", "feasible")

    def take_the_plan_of(self, other: "Attempt") -> None:
        self.assignment |= other.assignment
        self.hopping |= other.hopping

    def add(self, other: "Attempt") -> None:
        """That of other cells, which do not touch these."""
        worst_first: list[Status] = ["infeasible", "unknown", "feasible", "optimal"]
        self.status = min(self.status, other.status, key=worst_first.index)
        self.bound = (self.bound or 0) + (other.bound or 0)
        self.reason = self.reason or other.reason
        self.take_the_plan_of(other)
        self.cores += other.cores
        self.held |= other.held
        self.result = self.result or other.result

    def with_cores(self, cores: Iterable[Core]) -> "Attempt":
        found = replace(self, cores=[*self.cores, *cores])
        if proof := next((core.reason for core in found.cores if core.reason), None):
            return replace(found, status="infeasible", reason=self.reason or proof)
        return found


def solve(network: Network, goal: Objective, run: Run, method: str = "best", start: Assignment | None = None) -> Result:
    return (plan_hopping if network.hopping.is_used else plan_channels)(network, goal, run, method, start)


def repair(network: Network, run: Run, start: Assignment | None = None) -> Attempt:
    """The search for fixed channels works on each cluster of faults by itself, however many parts there are.

    That for synthesised lists does not, and so gets its parts a few at a time.
    """
    has_lists = network.hopping.synthesised_transceivers > 0
    part = separate_parts(network)
    if not (has_lists.any() and part.any()):
        return _whole(network, run, start)
    with_lists = np.unique(part[has_lists])
    pieces = deque(np.split(with_lists, range(_BATCH, len(with_lists), _BATCH)))
    found = Attempt("optimal")
    waiting = len(network)
    while pieces:
        piece = pieces.popleft()
        own = part_of(network, np.flatnonzero(np.isin(part, piece)))
        if len(piece) == 1:
            tried = _whole(own, run.stage(run.time(max(len(own) / waiting, 1 / _BATCH))))
        else:
            tried = Attempt.of(_briefly(own, run))
        if tried.status == "optimal" or len(piece) == 1 or run.deadline.passed:
            found.add(tried)
            waiting -= len(own)
        else:
            pieces += np.array_split(piece, 2)
    if waiting:
        own = part_of(network, np.flatnonzero(~np.isin(part, with_lists)))
        found.add(_whole(own, run.stage(run.deadline, shown_as=lambda step: step), start))
    return found


def _briefly(network: Network, run: Run) -> Result:
    moves = _MOVES_A_TRANSCEIVER * int(network.demand.sum())
    return solve(network, RETUNES, run.stage(run.deadline, workers=1, max_iterations=moves))


def _whole(network: Network, run: Run, start: Assignment | None = None) -> Attempt:
    result = solve(network, RETUNES, run.with_patience(_PATIENCE), start=start)
    first = Attempt.of(result)
    if result.valid or result.ending is Ending.INTERRUPTED:
        return first
    if network.hopping.synthesised_transceivers.any():
        return _site_by_site(network, first, run)
    return _around_the_cores(network, first, run, result.assignment or start)


def _around_the_cores(network: Network, first: Attempt, run: Run, start: Assignment | None) -> Attempt:
    settled = CoreSearch(fixed_part(network).strict, run.stage(run.time(_SHARE_FOR_CORES))).settle(start)
    found = replace(first, assignment=settled.plan, hopping={}, held=settled.held).with_cores(settled.cores)
    if settled.is_valid:
        rest = solve(with_held(network, settled.held), RETUNES, run.stage(run.deadline), start=settled.plan)
        found.take_the_plan_of(Attempt.of(rest))
        if rest.valid and not settled.held:
            return replace(found, status="feasible", bound=max(first.bound or 0, rest.bound or 0))
    return found


def _site_by_site(network: Network, first: Attempt, run: Run) -> Attempt:
    """Each site at fault is repaired while the others stay. One that cannot be is then tried with no other around."""
    found = replace(first, assignment={}, hopping={})
    tied, sites = ties(network), network.sites
    at_fault = (network.index[name] for fault in check(network.strict).violations for name in fault.cells)
    cells = list(network.cells)
    cores = []
    for site in dict.fromkeys(sites[list(at_fault)].tolist()):
        if run.deadline.passed:
            break
        own = np.flatnonzero(sites == site)
        now = network.derived(("geometry", "sites", "coupling"), cells=tuple(cells))
        around = part_of(now, _with_whole_sites(sites, tied[own].indices))
        names = tuple(network.names[n] for n in own)
        result = _briefly(with_held(around, set(around.names) - set(names)), run)
        if not result.valid:
            cores.append(Core(names, _briefly(part_of(network, own), run).reason))
            continue
        planned = result.planned_network()
        for n, name in zip(own.tolist(), names, strict=True):
            new = planned.cells[planned.index[name]]
            cells[n] = cells[n].changed(channels=new.channels, ma_list=new.ma_list, hsn=new.hsn, maio=new.maio)
        found.assignment |= {name: own for name, own in (result.assignment or {}).items() if name in names}
        found.hopping |= {name: own for name, own in (result.hopping or {}).items() if name in names}
    found.held = set(network.names) - found.assignment.keys()
    return found.with_cores(cores)


def _with_whole_sites(sites: Ints, cells: Ints) -> Ints:
    return np.flatnonzero(np.isin(sites, sites[cells]))
