"""The span objective by satisfiability: narrower plans near the best one, and widths that are too narrow."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyomo_cell.core.arrays import Ints, count_up
from pyomo_cell.core.clock import Deadline
from pyomo_cell.search.budget import Budget
from pyomo_cell.search.portfolio import Portfolio, Task
from pyomo_cell.search.problem import OFF, Problem
from pyomo_cell.search.sat.clauses import Clauses, Spacings


@dataclass(frozen=True)
class SatParameters:
    most_pairs: int = 60_000
    most_clauses: int = 500_000
    """For the whole problem, and half of that for a part. More take longer to build than they save."""
    conflicts: int = 1_000
    """In one slice of work. Fewer follow the other searches sooner, and restart the solver more often."""
    moves_a_conflict: int = 20
    """For a run that is measured in iterations."""
    patience: int = 20
    """Slices before a part's clauses are built anew. Whole ones get `whole_patience`, which doubles each time."""
    whole_patience: int = 100
    presolve_clauses: int = 250_000
    presolve_slices: int = 50
    """Without a narrower plan, after which the other searches and the bounds are the better use of the time."""
    share_of_a_part: float = 0.5
    shares_of_the_whole: tuple[float, float] = (0.7, 0.9)
    """Of the first worker's time and of the others'. Whole clauses can prove the optimum, so they get more."""


_TUNING = SatParameters()


class SatSpanReduction:
    def __init__(self, portfolio: Portfolio, problem: Problem) -> None:
        self._portfolio, self._problem, self._spacings = portfolio, problem, Spacings.of(problem)
        self.fits_whole = False
        groups = problem.groups
        size = np.diff(groups.start)
        self._room_below = count_up(size) * groups.spacing[groups.group_of]
        self._room_above = ((size - 1) * groups.spacing)[groups.group_of] - self._room_below
        alone = size[groups.group_of] == 1
        self._mirror_pairs = np.flatnonzero(alone[self._spacings.first] & alone[self._spacings.second])

    @staticmethod
    def suits(problem: Problem) -> bool:
        """The clauses know nothing of summed loads, retunes or layers."""
        is_plain = not len(problem.loads.to) and not problem.kept and len(problem.network.spectrum.by_layer) <= 1
        return is_plain and Spacings.count(problem) <= _TUNING.most_pairs

    def share(self, worker: int) -> float:
        return _TUNING.shares_of_the_whole[min(worker, 1)] if self.fits_whole else _TUNING.share_of_a_part

    def is_complete(self, width: float) -> bool:
        """Whether the clauses for this width fit whole, and speak for every plan of that width."""
        whole = np.isfinite(width) and self._spacings.clause_count(*self._limits(0, int(width))) <= _TUNING.most_clauses
        return bool(whole and self._problem.is_uniform)

    def _limits(self, low: int, end: int) -> tuple[Ints, Ints]:
        return low + self._room_below, end - 1 - self._room_above

    def _best_slots(self) -> Ints | None:
        slots = self._problem.slots(self._portfolio.plan()) if self._portfolio.plan else None
        return None if slots is None or (slots == OFF).any() else slots

    def narrowing(self, budget: Budget, generator: np.random.Generator) -> Task:
        """Again and again, look for a plan that does without the best plan's highest slot.

        Where all clauses would be too many, each transceiver stays within a reach of its place.
        """
        portfolio, problem, patience, reach = (
            self._portfolio,
            self._problem,
            _TUNING.whole_patience,
            len(self._problem.channel),
        )
        while budget.remains and (slots := self._best_slots()) is not None:
            slots = problem.mirrored(slots) if problem.is_uniform and generator.random() < 0.5 else slots
            low, high = self._limits(int(slots.min()), int(slots.max()))
            if (low > high).any():
                return
            width, full_reach = problem.width(slots), int(np.ptp(slots))
            self.fits_whole = whole = self._spacings.clause_count(low, high) <= _TUNING.most_clauses
            reach = full_reach if whole else self._affordable(min(reach, full_reach), slots, low, high)
            clauses = Clauses(self._spacings, *_within(reach, slots, low, high))
            yield from clauses.build(None if problem.is_uniform else problem.groups.allowed[problem.groups.group_of])
            if whole and problem.is_uniform:
                self._rule_out_the_mirror_image(clauses, slots)
            refuted = yield from self._search(clauses, slots, budget, patience if whole else _TUNING.patience, whole)
            if refuted and whole:
                if problem.is_uniform:
                    portfolio.prove(refuted)
                return
            if refuted:
                reach += 1 + reach // 4
            elif portfolio.best_cost >= width:
                patience = 2 * patience if whole else patience
                reach = max(2, reach * 3 // 4)

    def at_once(self, slots: Ints, deadline: Deadline) -> Ints:
        """A plan of a uniform problem, narrowed for as long as that is easy. It is not offered to the portfolio."""
        portfolio, problem = self._portfolio, self._problem
        first, fruitless = int(slots.min()), 0
        low, high = self._limits(first, int(slots.max()))
        if portfolio.decided or (low > high).any() or self._spacings.clause_count(low, high) > _TUNING.presolve_clauses:
            return slots
        clauses = Clauses(self._spacings, low, high)
        for _ in clauses.build(None):
            if deadline.passed:
                return slots
        self._rule_out_the_mirror_image(clauses, slots)
        clauses.guide(slots)
        while fruitless < _TUNING.presolve_slices and not deadline.passed and problem.width(slots) > portfolio.bound:
            answer, fruitless = clauses.solve(_TUNING.conflicts), fruitless + 1
            if answer is False:
                portfolio.prove(problem.width(slots))
            elif answer:
                slots, fruitless = clauses.slots(), 0
                slots += first - slots.min()
                clauses.keep_below(int(slots.max()))
                clauses.guide(slots)
        return slots

    def _rule_out_the_mirror_image(self, clauses: Clauses, slots: Ints) -> None:
        if len(self._mirror_pairs):
            clauses.keep_order(self._mirror_pairs[self._spacings.gap[self._mirror_pairs].argmax()], slots)

    def _affordable(self, reach: int, slots: Ints, low: Ints, high: Ints) -> int:
        while reach > 1 and self._spacings.clause_count(*_within(reach, slots, low, high)) > _TUNING.most_clauses / 2:
            reach = reach * 4 // 5
        return reach

    def _search(
        self, clauses: Clauses, slots: Ints, budget: Budget, patience: int, whole: bool
    ) -> Generator[None, None, int | None]:
        """Returns the width that these clauses cannot beat, if that is shown. Whole ones follow the best plan down."""
        portfolio, problem = self._portfolio, self._problem
        first, width, fruitless = int(slots.min()), problem.width(slots), 0
        clauses.guide(slots)
        while budget.remains and fruitless < patience:
            if portfolio.best_cost < width:
                if not (whole and problem.is_uniform) or (better := self._best_slots()) is None:
                    break
                slots, width, fruitless = better - better.min() + first, problem.width(better), 0
                clauses.keep_below(int(slots.max()))
                clauses.guide(slots)
            answer = clauses.solve(_TUNING.conflicts)
            budget.iterations += _TUNING.conflicts * _TUNING.moves_a_conflict
            if answer is False:
                return width
            if answer:
                found = clauses.slots()
                portfolio.offer(problem.width(found), partial(problem.assignment, found))
            fruitless += 1
            yield
        return None

    def bounding(self, deadline: Deadline) -> Task:
        """Refute ever larger widths, in steps that shrink as they near the best plan's."""
        portfolio = self._portfolio
        while (bound := portfolio.bound) < (narrower := portfolio.best_cost - 1) and self.is_complete(narrower):
            width = int(bound + (narrower - bound) // 4)
            clauses, answer = Clauses(self._spacings, *self._limits(0, width)), None
            yield from clauses.build(None)
            while answer is None and not deadline.passed and portfolio.bound <= width:
                answer = clauses.solve(_TUNING.conflicts)
                yield
            if answer is False:
                portfolio.prove(width + 1)
            elif portfolio.bound <= width:
                return


def _within(reach: int, slots: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    centre = np.clip(slots, low, high)
    return np.maximum(low, centre - reach), np.minimum(high, centre + reach)
