"""One run of `plan_codes`: settle each code's value modulo k by the search on channels, assign the codes, and check."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pyomo_cell.channels.bounds.interference import least_interference
from pyomo_cell.channels.objectives import OBJECTIVES
from pyomo_cell.channels.result import Result
from pyomo_cell.channels.run import ChannelRun
from pyomo_cell.codes import infeasibility, programs, reduction
from pyomo_cell.codes.assignment import CodeAssigner
from pyomo_cell.codes.checker import audit_of
from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.codes.fewest_changes import FewestChanges, renamed_codes
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.codes.reduction import Reduction
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.progress import Progress
from pyomo_cell.search.request import Request
from pyomo_cell.solvers.incumbent import Incumbent


@dataclass(frozen=True)
class Shares:
    """Of the time that is left when each step starts."""

    program: float = 0.3
    repair: float = 0.3
    """Before the interference is lowered within a limit on changes."""
    bound: float = 0.15
    """Where the search on the residues cannot give the bound, or is too short to."""
    whole_search: float = 0.97
    search_before_fewest_changes: float = 0.88
    fewest_changes: float = 0.85
    tight_search: float = 0.05
    """Where codes are short, the residues alone give only a start."""


_SHARES = Shares()
_LAST_RESORT = 0.1  # of the limit, for a search on the codes if placing them fails late
_LARGEST_JOINT_SEARCH = 8_000_000  # cells times codes
_SECONDS_A_CELL = 2e-4  # to tidy, place and check a plan


class CodeRun:
    def __init__(self, problem: CodeProblem, objective: str, request: Request) -> None:
        limit = request.seconds
        self._deadline = request.deadline(max(limit - request.time_elsewhere, limit / 2))
        self._rules, self._objective, self._request = ConflictGraphs(problem), objective, request
        self._max_changes, self._solver = request.max_changes, request.solver
        self._before = audit_of(problem, problem.current) if (problem.current != NONE).any() else None
        # Its deadline is not the run's, since ties are still to be broken once a plan is optimal.
        self._incumbent = Incumbent[CodeAudit](deadline=Deadline(), bound=0.0)
        self._history: list[Progress] = []

    def search(self) -> CodePlan:
        self._find_the_best()
        return self._result()

    def _find_the_best(self) -> None:
        incumbent = self._incumbent
        if self._before is not None and self._before.valid:
            self._keep_if_better(self._before)
            if self._max_changes == 0 or self._rules.frozen.all():
                incumbent.prove(incumbent.best_cost)
        else:
            incumbent.impossible = next(infeasibility.reasons_for_infeasibility(self._rules), None)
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
        return CodeAssigner(self._rules)

    def _keep_if_better(self, audit: CodeAudit) -> None:
        interference = audit.interference or 0.0
        if self._objective == "interference":
            self._incumbent.offer(interference, audit, tie_break=audit.changes)
        else:
            self._incumbent.offer(audit.changes, audit, tie_break=interference)

    def _offer(self, codes: Ints) -> CodeAudit | None:
        """Returns the audit if the codes are valid."""
        if (codes == NONE).any() or not (audit := audit_of(self._rules.problem, codes)).valid:
            return None
        if self._max_changes is None or audit.changes <= self._max_changes:
            self._keep_if_better(audit)
        return audit

    def _time(self, share: float) -> Deadline:
        """Of what is left after the work at the end. A run that must repeat cannot depend on the clock."""
        if self._request.max_iterations is not None:
            return self._deadline
        left = self._deadline.left
        return self._deadline.within(share * max(left - _SECONDS_A_CELL * len(self._rules.current), left / 2))

    def _solve_if_small(self) -> bool:
        """Whether that has settled it."""
        if not (whole := programs.FullProgram(self._rules)).is_small:
            return False
        found = whole.solve(self._objective, self._max_changes, self._solver, self._time(_SHARES.program))
        if found.bound == math.inf:
            self._incumbent.impossible = infeasibility.exhaustive(
                self._rules, for_residues=False, max_changes=self._max_changes
            )
            return True
        self._incumbent.prove(found.bound)
        return found.codes is not None and bool(self._offer(self._assigner.tidied(found.codes))) and found.is_final

    def _repair(self, share: float) -> None:
        """Find a valid plan with few changes."""
        rules, deadline = self._rules, self._time(share)
        least, stay = programs.staying(rules, self._solver, self._time(_SHARES.program * share))
        if least == math.inf:
            self._incumbent.impossible = infeasibility.exhaustive(rules, for_residues=True)
        elif self._max_changes is not None and least > self._max_changes:
            self._incumbent.impossible = infeasibility.too_few_changes(
                rules, (rules.current != NONE) & ~stay, least, self._max_changes
            )
        if self._incumbent.impossible:
            return
        if self._objective == "changes":
            self._incumbent.prove(least)
        residues: Ints | None = np.zeros(len(stay), np.int64)
        if rules.modulus > 1:
            residues = self._search(reduction.of_residues(rules, stay), "retunes", self._time(share / 2))[0]
        codes = None if residues is None else self._assigner.fresh(residues, stay)
        if codes is None or not (found := self._offer(codes)) or found.changes > least:
            self._search_the_codes("retunes", codes, deadline)

    def _lower_the_interference(self) -> None:
        rules, repaired = self._rules, self._incumbent.plan
        unchanged, spare = rules.can_stay, None
        if self._max_changes is not None:
            if repaired is None:
                return
            # The cells that repairing has changed may take any residue, and the others share what is left of the limit.
            unchanged, spare = repaired.by_index == rules.current, self._max_changes - repaired.changes
        residues = self._best_residues(unchanged, spare)
        if self._incumbent.impossible:
            return
        codes = None if residues is None else self._placed(residues, unchanged)
        if codes is None or not self._offer(codes):
            self._deadline.allow(_LAST_RESORT * (self._request.time_limit or 0))
            self._search_the_codes("interference", codes, self._time(_SHARES.whole_search))

    def _best_residues(self, unchanged: Bools, spare_changes: int | None) -> Ints | None:
        """What this search proves holds for the codes only if it is *faithful*: it has added no rule of its own."""
        rules, is_tight = self._rules, self._is_tight()
        is_faithful = spare_changes is None and not rules.has_crowded_sites
        if is_tight or not is_faithful:
            relaxed = reduction.of_residues(rules, unchanged, relaxed=True).network
            bounds = least_interference(relaxed, self._time(_SHARES.bound), self._request.max_iterations)
            self._incumbent.prove(max(bounds, default=0.0))

        saves_changes = spare_changes is None and not is_tight and bool((unchanged & ~rules.frozen).any())
        share = _SHARES.search_before_fewest_changes if saves_changes else _SHARES.whole_search
        deadline = self._time(_SHARES.tight_search if is_tight else share)
        reduced = reduction.of_residues(rules, unchanged)
        start = None if self._incumbent.plan is None else self._incumbent.plan.by_index % rules.modulus
        placed = partial(self._placed, unchanged=unchanged)
        residues, result = self._search(reduced, "interference", deadline, start, spare_changes, placed)

        self._history = (
            result.history if is_faithful else [step._replace(bound=self._incumbent.bound) for step in result.history]
        )
        if is_faithful and result.status == "infeasible":
            self._incumbent.impossible = infeasibility.exhaustive(rules, for_residues=True)
        elif is_faithful:
            self._incumbent.prove(result.bound or 0)
        if residues is not None and saves_changes:
            return FewestChanges(reduced, self._request.seed).improved(residues, self._time(_SHARES.fewest_changes))
        return residues

    def _placed(self, residues: Ints, unchanged: Bools) -> Ints:
        among = unchanged & (residues == self._rules.current % self._rules.modulus)
        staying = programs.staying(self._rules, self._solver, self._time(_SHARES.program), among)
        return self._assigner.fresh(residues, staying.cells)

    def _is_tight(self) -> bool:
        """Whether there are so few codes that residues chosen without regard to them may not work out."""
        rules = self._rules
        if np.diff(rules.apart.indptr).max() < 0.6 * len(rules.offered):
            return False
        residues = np.random.default_rng(0).choice(rules.problem.pool.residues, len(rules.current))
        return bool((self._assigner.fresh(residues, rules.can_stay) == NONE).any())

    def _search_the_codes(self, objective: str, start: Ints | None, deadline: Deadline) -> None:
        """Residues and codes at once."""
        rules = self._rules
        if len(rules.current) * len(rules.offered) > _LARGEST_JOINT_SEARCH:
            return
        reduced = reduction.of_codes(rules, with_interference=objective == "interference")
        outside_the_pool = sum(
            code != NONE and not cell.channels for code, cell in zip(rules.current, reduced.network.cells, strict=True)
        )
        limit = (
            None
            if self._max_changes is None or objective == "retunes"
            else max(0, self._max_changes - outside_the_pool)
        )
        codes, _ = self._search(reduced, objective, deadline, start, limit)
        if codes is not None:
            self._offer(self._assigner.tidied(renamed_codes(rules, np.where(rules.frozen, rules.current, codes))))

    def _search(
        self,
        reduced: Reduction,
        objective: str,
        deadline: Deadline,
        start: Ints | None = None,
        max_retunes: int | None = None,
        placed: Callable[[Ints], Ints] | None = None,
    ) -> tuple[Ints | None, Result]:
        """`placed` makes codes of what the search finds, for the checkpoints."""

        def save(result: Result) -> None:
            if (
                self._request.checkpoint
                and placed
                and result.assignment
                and self._offer(placed(reduced.values(result.assignment)))
            ):
                self._request.checkpoint(self._result())

        request = replace(self._request, time_limit=deadline.left, time_elsewhere=0.0, max_changes=max_retunes)
        request = replace(request, checkpoint=save, progress=request.progress if objective == "interference" else None)
        result = ChannelRun(
            reduced.network, OBJECTIVES[objective], request, None if start is None else reduced.plan(start)
        ).search()
        self._incumbent.warnings += result.run_warnings
        return reduced.values(result.assignment) if result.valid and result.assignment else None, result

    def _result(self) -> CodePlan:
        incumbent, problem = self._incumbent, self._rules.problem
        status, bound = incumbent.conclusion(None if incumbent.plan is None else incumbent.best_cost)
        return CodePlan(
            network=problem.network,
            problem=problem,
            objective=self._objective,
            status=status,
            audit=incumbent.plan,
            before=self._before,
            bound=None if bound is None else int(bound) if self._objective == "changes" else float(bound),
            runtime=self._deadline.elapsed,
            seed=self._request.seed,
            reason=incumbent.impossible if status == "infeasible" else None,
            history=self._history,
            interrupted=self._request.cancellation.is_requested,
            run_warnings=tuple(dict.fromkeys(incumbent.warnings)),
        )
