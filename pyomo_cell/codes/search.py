"""The search for codes: settle each code's value modulo k, assign the codes, and have them checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_cell.channels.bounds.interference import least_interference
from pyomo_cell.channels.objectives import OBJECTIVES
from pyomo_cell.channels.result import Result
from pyomo_cell.channels.search import ChannelSearch
from pyomo_cell.codes import infeasibility, programs, reduction
from pyomo_cell.codes.assignment import CodeAssigner
from pyomo_cell.codes.checker import audit_of
from pyomo_cell.codes.fewest_changes import FewestChanges, renamed_codes
from pyomo_cell.codes.model import CodeModel
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.codes.reduction import Reduction
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.progress import Progress
from pyomo_cell.search.run import Run
from pyomo_cell.solvers.incumbent import Incumbent


@dataclass(frozen=True)
class Shares:
    """Of the time that is left when each step starts."""

    program: float = 0.3
    repair: float = 0.3
    """Before the interference is lowered within a limit on changes."""
    bound: float = 0.15
    """Where the search on the values cannot give the bound, or is too short to."""
    whole_search: float = 0.97
    search_before_fewest_changes: float = 0.88
    fewest_changes: float = 0.85
    search_before_improving: float = 0.55
    """Where further moduli, or conventions within a limit on changes, leave work for the codes themselves."""
    placing_in_a_repair: float = 1 / 4
    values_in_a_repair: float = 1 / 3
    tight_search: float = 0.05
    """Where codes are short, the values alone give only a start."""


_SHARES = Shares()
_LAST_RESORT = 0.1  # of the limit, for a search on the codes if placing them fails late
_LARGEST_JOINT_SEARCH = 8_000_000  # cells times codes
_MOST_SWEEPS = 200  # in a run that must repeat
_TIGHT_FROM = 0.6  # A cell with this many partners for each code on offer may find none with the value that it needs.
_SECONDS_A_CELL = 2e-4  # to tidy, place and check a plan


class _Freedom(NamedTuple):
    """What lowering the interference may change, and what stands in its way."""

    unchanged: Bools
    """Marks the cells that still have today's codes."""
    spare_changes: int | None
    """What a repair has left of the limit on changes."""
    is_tight: bool
    """Whether codes are so short that values chosen without regard to them may not work out."""
    has_more_to_do: bool
    """Whether further moduli or conventions leave work for a search on the codes themselves."""


class CodeSearch:
    def __init__(self, problem: CodeProblem, objective: str, run: Run) -> None:
        self._model = CodeModel(problem)
        self._objective = objective
        self._run = run
        self._request = run.request
        self._max_changes = run.request.max_changes
        self._solver = run.request.solver
        self._before: CodeAudit | None = None
        if (problem.current != NONE).any():
            self._before = audit_of(problem, problem.current)
        # Its deadline is not the run's, since ties are still to be broken once a plan is optimal.
        self._incumbent = Incumbent[CodeAudit](deadline=Deadline(), bound=0.0)
        run.begin(self._incumbent, self._result, len(problem))

    def search(self, valid_codes: Ints | None = None) -> CodePlan:
        """The plan is no worse than any `valid_codes` that are known."""
        self._run.watch()
        if valid_codes is not None:
            self._offer(valid_codes)
        self._find_the_best()
        return self._result()

    def _find_the_best(self) -> None:
        incumbent = self._incumbent
        if self._before is not None and self._before.valid:
            self._keep_if_better(self._before)
            if self._max_changes == 0 or self._model.frozen.all():
                self._run.prove(incumbent.best_cost)
        else:
            incumbent.impossible = next(infeasibility.reasons_for_infeasibility(self._model), None)
        if incumbent.decided or self._solve_if_small():
            return
        if self._objective == "changes":
            self._repair(1.0)
            return
        if self._max_changes is not None:
            self._repair(_SHARES.repair)
        if not incumbent.impossible:
            self._lower_the_interference()

    @cached_property
    def _assigner(self) -> CodeAssigner:
        return CodeAssigner(self._model, self._objective, self._request.seed)

    def _keep_if_better(self, audit: CodeAudit) -> None:
        interference = audit.interference or 0.0
        if self._objective == "interference":
            self._run.offer(interference, audit, tie_break=audit.changes)
        else:
            self._run.offer(audit.changes, audit, tie_break=interference)

    def _offer(self, codes: Ints) -> CodeAudit | None:
        """Returns the audit if the codes are valid."""
        if not (audit := audit_of(self._model.problem, codes)).valid:
            return None
        if self._max_changes is None or audit.changes <= self._max_changes:
            self._keep_if_better(audit)
        return audit

    def _time(self, share: float) -> Deadline:
        return self._run.time(share, kept_back=_SECONDS_A_CELL * len(self._model))

    def _solve_if_small(self) -> bool:
        """Whether that has settled it."""
        model, incumbent = self._model, self._incumbent
        if not (whole := programs.FullProgram(model)).is_small:
            return False
        found = whole.solve(self._objective, self._max_changes, self._solver, self._time(_SHARES.program))
        if found.bound == math.inf:
            incumbent.impossible = infeasibility.exhaustive(model, for_values=False, max_changes=self._max_changes)
            return True
        self._run.prove(found.bound)
        return found.codes is not None and self._offer_tidied(found.codes) is not None and found.is_final

    def _offer_tidied(self, codes: Ints) -> CodeAudit | None:
        self._assigner.tidy(codes, keep_the_values=self._objective == "interference")
        return self._offer(self._assigner.codes)

    def _assigned(self, claims: Ints, values: Ints | None, deadline: Deadline) -> CodeAudit | None:
        """Codes far apart leave gaps that no run fits in, so a second try packs them."""
        for spreads in (True, False):
            self._assigner.place(claims, values, spreads)
            if not self._assigner.troubled_cells().any():
                return self._offer(self._assigner.codes)
            if self._assigner.repair(deadline):
                return self._offer_tidied(self._assigner.codes)
        return None

    def _repair(self, share: float) -> None:
        """Find a valid plan with few changes. Each step is tried only if those before it have missed the bound."""
        model = self._model
        deadline = self._time(share)
        relaxed = programs.fewest_changes(model, self._solver, self._time(_SHARES.program * share))
        claims = relaxed.codes
        if claims is None:
            claims = np.where(model.can_stay_whole, model.current, NONE)
        self._incumbent.impossible = self._why_no_repair(relaxed.bound, claims)
        if self._incumbent.impossible:
            return
        if self._objective == "changes":
            self._run.prove(relaxed.bound)

        def misses_the_bound(found: CodeAudit | None) -> bool:
            return found is None or found.changes > relaxed.bound

        found = self._assigned(claims, relaxed.values, self._time(share * _SHARES.placing_in_a_repair))
        if misses_the_bound(found) and model.modulus > 1:
            found = self._repair_the_values(claims == model.current, share) or found
        if misses_the_bound(found):
            best = self._incumbent.plan
            self._search_the_codes("retunes", self._assigner.codes if best is None else best.by_index, deadline)

    def _why_no_repair(self, fewest_changes: float, claims: Ints) -> str | None:
        model = self._model
        if fewest_changes == math.inf:
            return infeasibility.exhaustive(model, for_values=False)
        if self._max_changes is not None and fewest_changes > self._max_changes:
            changing = (model.current != NONE) & (claims != model.current)
            return infeasibility.too_few_changes(model, changing, fewest_changes, self._max_changes)
        return None

    def _repair_the_values(self, unchanged: Bools, share: float) -> CodeAudit | None:
        reduced = reduction.of_values(self._model, self._model.modulus, unchanged)
        values, _ = self._search(reduced, "retunes", self._time(share * _SHARES.values_in_a_repair))
        if values is None:
            return None
        return self._with_values(values, unchanged, self._time(share * _SHARES.placing_in_a_repair))

    def _with_values(self, values: Ints, unchanged: Bools, deadline: Deadline) -> CodeAudit | None:
        """The cells that are `unchanged` keep their codes where those have the right values."""
        model = self._model
        keeps = unchanged & model.can_stay_whole & (values == model.current % model.modulus)
        keeps = programs.most_that_can_stay(model, keeps, self._solver, self._time(_SHARES.program))
        return self._assigned(np.where(keeps, model.current, NONE), values, deadline)

    def _lower_the_interference(self) -> None:
        """Only the values modulo k bear on it, so they are settled first, and the codes are then found for them."""
        model, incumbent = self._model, self._incumbent
        if self._max_changes is not None and incumbent.plan is None:
            return
        freedom = self._freedom()
        values = self._best_values(freedom)
        if incumbent.impossible:
            return
        if freedom.is_tight and values is not None:
            self._search_from_the_values(values, freedom.unchanged)
        if incumbent.plan is None and self._request.time_limit is not None:
            self._run.deadline.allow(_LAST_RESORT * self._request.time_limit)
        if not freedom.is_tight or incumbent.plan is None:
            if values is None:
                values = model.current % model.modulus
            if self._with_values(values, freedom.unchanged, self._run.deadline) is None:
                self._search_the_codes("interference", self._assigner.codes, self._time(_SHARES.whole_search))
        if freedom.has_more_to_do and incumbent.plan is not None and not incumbent.is_optimal:
            self._improve(incumbent.plan.by_index)

    def _freedom(self) -> _Freedom:
        model, repaired = self._model, self._incumbent.plan
        has_several_moduli = len(model.problem.moduli) > 1
        if self._max_changes is None or repaired is None:
            return _Freedom(model.can_stay, None, self._is_tight(), has_several_moduli)
        # The cells that the repair has changed may take any value, and the others share what is left of the limit.
        return _Freedom(
            unchanged=repaired.by_index == model.current,
            spare_changes=self._max_changes - repaired.changes,
            is_tight=self._is_tight(),
            has_more_to_do=has_several_moduli or not reduction.is_plain(model),
        )

    def _search_from_the_values(self, values: Ints, unchanged: Bools) -> None:
        """The cells that find no code with their value start without one."""
        model = self._model
        keeps_its_code = unchanged & (values == model.current % model.modulus)
        self._assigner.place(np.where(keeps_its_code, model.current, NONE), values)
        start = np.where(self._assigner.troubled_cells() & ~model.frozen, NONE, self._assigner.codes)
        self._search_the_codes("interference", start, self._time(_SHARES.whole_search))

    def _improve(self, codes: Ints) -> None:
        moves = self._request.max_iterations
        sweeps = None if moves is None else min(_MOST_SWEEPS, 1 + moves // len(self._model.variables))
        self._assigner.improve(codes, self._max_changes, sweeps, self._time(_SHARES.fewest_changes))
        self._offer_tidied(self._assigner.codes)

    def _best_values(self, freedom: _Freedom) -> Ints | None:
        """Modulo the first modulus. The bounds for the moduli add up.

        What this search proves holds for the codes only if it has added no rule of its own. It adds some under a limit
        on changes, and where a site has more cells than values.
        """
        model = self._model
        (modulus, weight), *further = model.problem.moduli
        is_crowded = any(reduction.is_crowded(even) for even in model.even_sets if even.modulus == modulus)
        proves_bounds = freedom.spare_changes is None and not is_crowded
        of_the_others = 0.0
        for other, factor in further:
            of_the_others = self._prove_modulo(other, factor, of_the_others)
        if freedom.is_tight or not proves_bounds:
            self._prove_modulo(modulus, weight, of_the_others)

        def shown_as(step: Progress) -> Progress:
            if further or weight != 1:  # The search lowers only a part of the interference.
                return self._incumbent.progress()
            return step if proves_bounds else step._replace(bound=self._incumbent.bound)

        def save(values: Ints) -> None:
            self._with_values(values, freedom.unchanged, self._time(_SHARES.tight_search))

        reduced = reduction.of_values(model, modulus, freedom.unchanged)
        start = limit = None
        if self._incumbent.plan is not None:
            start = self._incumbent.plan.by_index % modulus
        if freedom.spare_changes is not None:  # A new value changes every cell of a sector.
            limit = freedom.spare_changes // int(np.bincount(model.sector).max())
        deadline = self._time(self._share_for_the_values(freedom))
        values, result = self._search(reduced, "interference", deadline, start, limit, save, shown_as)
        if proves_bounds and result.status == "infeasible":
            self._incumbent.impossible = infeasibility.exhaustive(model, for_values=True)
        elif proves_bounds:
            self._run.prove(of_the_others + weight * (result.bound or 0))
        if values is None or not self._can_save_changes(freedom):
            return values
        share = _SHARES.tight_search if freedom.has_more_to_do else _SHARES.fewest_changes
        return FewestChanges(reduced, self._request.seed).improved(values, self._time(share))

    def _can_save_changes(self, freedom: _Freedom) -> bool:
        """Whether it pays to look for a plan with as little interference, and more of today's codes."""
        has_codes_to_keep = bool((freedom.unchanged & ~self._model.frozen).any())
        return has_codes_to_keep and freedom.spare_changes is None and not freedom.is_tight

    def _share_for_the_values(self, freedom: _Freedom) -> float:
        if freedom.is_tight:
            return _SHARES.tight_search
        if freedom.has_more_to_do:
            return _SHARES.search_before_improving
        if self._can_save_changes(freedom):
            return _SHARES.search_before_fewest_changes
        return _SHARES.whole_search

    def _prove_modulo(self, modulus: int, weight: float, of_the_others: float) -> float:
        """Add this modulus's bound to that of the others, and report the sum as it rises."""
        relaxed = reduction.of_values(self._model, modulus, self._model.can_stay, relaxed=True).network
        total = of_the_others
        for bound in least_interference(relaxed, self._time(_SHARES.bound), self._request.max_iterations):
            total = max(total, of_the_others + weight * bound)
            self._run.prove(total)
        return total

    def _is_tight(self) -> bool:
        model = self._model
        if np.diff(model.apart.indptr).max() < _TIGHT_FROM * len(model.offered) or not self._can_search_the_codes():
            return False
        values = np.random.default_rng(0).choice(np.unique(model.offered % model.modulus), len(model))
        return not self._assigner.has_room_for(values)

    def _can_search_the_codes(self) -> bool:
        return reduction.is_plain(self._model) and len(self._model) * len(self._model.offered) <= _LARGEST_JOINT_SEARCH

    def _search_the_codes(self, objective: str, start: Ints, deadline: Deadline) -> None:
        """Values and codes at once, by the search on channels."""
        model = self._model
        if not self._can_search_the_codes():
            return
        reduced, limit = reduction.of_codes(model, with_interference=objective == "interference"), None
        if self._max_changes is not None and objective == "interference":
            has_a_channel = np.array([bool(cell.channels) for cell in reduced.network.cells])
            limit = max(0, self._max_changes - int(((model.current != NONE) & ~has_a_channel).sum()))
        if (codes := self._search(reduced, objective, deadline, start, limit)[0]) is not None:
            self._offer_tidied(renamed_codes(model, np.where(model.frozen, model.current, codes)))

    def _search(
        self,
        reduced: Reduction,
        objective: str,
        deadline: Deadline,
        start: Ints | None = None,
        max_retunes: int | None = None,
        save: Callable[[Ints], object] | None = None,
        shown_as: Callable[[Progress], Progress] | None = None,
    ) -> tuple[Ints | None, Result]:
        """`save` offers the codes for what the search has found, before each checkpoint."""

        def offer(result: Result) -> None:
            if save and result.assignment:
                save(reduced.values(result.assignment))

        stage = self._run.stage(deadline, shown_as=shown_as, on_checkpoint=offer, max_changes=max_retunes)
        from_plan = None if start is None else reduced.plan(start)
        result = ChannelSearch(reduced.network, OBJECTIVES[objective], stage, from_plan).search()
        self._incumbent.warnings += result.run_warnings
        return reduced.values(result.assignment) if result.valid and result.assignment else None, result

    def _result(self) -> CodePlan:
        incumbent, problem = self._incumbent, self._model.problem
        conclusion = self._run.conclude(None if incumbent.plan is None else incumbent.best_cost)
        if (bound := conclusion["bound"]) is not None:
            conclusion["bound"] = int(bound) if self._objective == "changes" else float(bound)
        return CodePlan(
            network=problem.network,
            problem=problem,
            objective=self._objective,
            audit=incumbent.plan,
            before=self._before,
            **conclusion,
        )
