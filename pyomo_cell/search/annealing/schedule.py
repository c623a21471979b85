"""The annealing schedules for the interference and traffic objectives."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pyomo_cell.arrays import Bools, Floats, Ints, count_up
from pyomo_cell.network import erlang
from pyomo_cell.network.separations import BCCH
from pyomo_cell.search.annealing.annealer import Annealer, Climate, Worth
from pyomo_cell.search.annealing.terms import Partners, Terms
from pyomo_cell.search.effort import Effort
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.race import Race, Task
from pyomo_cell.search.repair import CAREFUL, Repair
from pyomo_cell.search.repair.mending import first_valid_plan, hardest_first, mend

# Temperatures and penalties are multiples of a scale that each network gives: see `_interference_scale`.
_HOT, _COLD = 2.5, 0.2
_FIRST_PENALTY, _LEAST_PENALTY = 15 * _HOT, 8.0
_OF_A_GAIN = 1 / 6
_STIFF = 1e5
_TIE_BREAK = 1e-7
_CYCLE_ENDS = (0.004, 0.03, 0.97)
_SWEEPS_A_REVIEW = 20

NO_WORTH = Worth(np.empty(0), np.empty(0, np.int64))


def least_interference(race: Race, problem: Problem, terms: Terms, partners: Partners, worker: int) -> Task:
    effort, generator = Effort(race), race.generator(worker)
    repair, annealer = Repair(problem, generator), Annealer(problem, terms, partners, NO_WORTH, generator)
    if not repair.has_room(problem.everywhere):
        return
    yield from first_valid_plan(race, repair, effort)
    if not repair.valid:
        return

    def report() -> None:
        cost, slots = annealer.best
        # Less than the smallest term is what rounding has left of none.
        race.offer(cost if cost > smallest / 2 else 0.0, partial(problem.assignment, slots))

    largest = float(terms.cost.max(initial=0)) or 1.0
    smallest = terms.cost.min(where=terms.cost > 0, initial=largest)
    yield from _quench(annealer, repair.slots, largest, effort, report)
    for end in _cycle_ends(effort):
        scale = _interference_scale(annealer, largest)
        yield from _cool(annealer, annealer.best[1], scale, effort, end, report)
        if not annealer.valid:
            repair.start(annealer.slots, problem.everywhere, hardest_first(problem), CAREFUL)
            yield from mend(repair, effort, 50 * problem.transceivers, CAREFUL)
        if annealer.valid or repair.valid:
            yield from _quench(annealer, annealer.slots if annealer.valid else repair.slots, scale, effort, report)


def most_traffic(race: Race, problem: Problem, terms: Terms, partners: Partners, worker: int) -> Task:
    """First try to meet every demand. Failing that, anneal with transceivers free to switch off."""
    effort, generator, network = Effort(race), race.generator(worker), problem.network
    gain, optional = _gains(problem)
    repair = Repair(problem, generator)
    fits = repair.has_room(problem.everywhere)
    if fits:
        yield from first_valid_plan(race, repair, effort, until=0.1)
    if fits and repair.valid:
        race.offer(-gain.sum(), partial(problem.assignment, repair.slots))
        return
    groups = problem.groups
    bcch = np.full(len(network), -1)
    bcch[groups.cell[problem.role == BCCH]] = groups.start[:-1][problem.role == BCCH]
    worth = Worth(np.where(optional, gain, 100 * gain.max() + 1), bcch)
    annealer = Annealer(problem, terms, partners, worth, generator)
    cell = groups.cell[groups.group_of]
    rank = count_up(network.demand)

    def on_air(slots: Ints) -> Bools:
        return rank < np.bincount(cell, slots != OFF, len(network))[cell]

    def report() -> None:
        cost, slots = annealer.best
        if np.isfinite(cost) and (on_air(slots) | optional).all():
            race.offer(-gain[on_air(slots)].sum(), partial(problem.assignment, slots))

    bare, scale = problem.slots({}), float(gain.max()) or 1.0
    yield from _quench(annealer, bare, scale, effort, report)
    for end in _cycle_ends(effort):
        cost, slots = annealer.best
        slots = slots if np.isfinite(cost) else bare
        # The scale is set by the transceivers at the margin: the first that each cell goes without.
        marginal = gain[~on_air(slots) & (np.roll(on_air(slots), 1) | (rank == 0)) & optional]
        scale = float(marginal.mean()) * _OF_A_GAIN if marginal.any() else scale
        yield from _cool(annealer, slots, scale, effort, end, report)
        yield from _quench(annealer, annealer.slots, scale, effort, report)


def _gains(problem: Problem) -> tuple[Floats, Bools]:
    """For each transceiver in order, the Erlangs that it adds, and whether its cell can do without it."""
    network = problem.network
    carried = erlang.carried_by_count(network.offered_traffic, network.demand, network.settings)
    cell, frozen = problem.groups.cell, problem.is_frozen
    firm = np.bincount(cell[frozen], minlength=len(network))
    with_a_free_bcch = cell[~frozen & (problem.role == BCCH)]
    firm[with_a_free_bcch] += firm[with_a_free_bcch] > 0  # A frozen TCH needs its BCCH on the air.
    firm = np.where(np.isnan(network.offered_traffic), network.demand, firm)
    optional = count_up(network.demand) >= np.repeat(firm, network.demand)
    return np.concatenate([np.diff(curve) for curve in carried]), optional


def _cycle_ends(effort: Effort) -> Iterator[float]:
    """Short cycles give an early plan and the scale; one long one gives the result."""
    for end in (*_CYCLE_ENDS, 0.99):
        if effort.remains and effort.spent < end:
            yield end


def _interference_scale(annealer: Annealer, fallback: float) -> float:
    """The best plan's interference, for each transceiver that has any."""
    paid = annealer.paid()
    paying = np.count_nonzero(paid > 1e-9 * paid.max())
    return annealer.best[0] / paying if paying and annealer.best[0] > 0 else fallback


def _cool(
    annealer: Annealer, slots: Ints, scale: float, effort: Effort, end: float, report: Callable[[], None]
) -> Task:
    """Cool geometrically until the share `end` of the effort is spent."""
    annealer.start(slots, _FIRST_PENALTY * scale, _TIE_BREAK * scale)
    began, size, done = effort.spent, max(1, len(annealer.movable)), 0.0
    while effort.remains and effort.spent < end:
        done, before = (effort.spent - began) / (end - began), done
        temperature = scale * _HOT * (_COLD / _HOT) ** done * min(1.0, (1.003 - done) / 0.033)
        visits = effort.next_slice()
        sweeps = min(_SWEEPS_A_REVIEW, max(1, visits // size))
        rounds = max(1, visits // (size * sweeps))
        rise = float(np.clip(20 * (done - before) / rounds, 0.015, 1.0))
        fall, rise = (rise / 35, rise) if done < 0.9 else (0.0, 3 * rise)
        least = _LEAST_PENALTY * max(temperature, scale * _COLD)
        annealer.run(Climate(temperature, rise, fall, least), rounds, sweeps)
        effort.count(rounds * sweeps * size)
        report()
        yield


def _quench(annealer: Annealer, slots: Ints, scale: float, effort: Effort, report: Callable[[], None]) -> Task:
    """Descend to a local optimum, with the separations as good as hard."""
    annealer.start(slots, _STIFF * scale, _TIE_BREAK * scale)
    report()
    before = np.inf
    while effort.remains and annealer.cost != before:
        before = annealer.cost
        effort.next_slice()
        annealer.run(Climate(0.0), rounds=1, sweeps=2)
        effort.count(2 * len(annealer.movable) or 1)
        report()
        yield
        if abs(annealer.cost - before) < 1e-3 * scale:
            return
