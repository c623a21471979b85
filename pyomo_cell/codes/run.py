"""`plan_codes`: settle the residues by the search on channels, place the codes, and have them checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pyomo_cell.channels.bounds.interference import least_interference
from pyomo_cell.channels.objectives import OBJECTIVES
from pyomo_cell.channels.planning import limit_in_force, require_counts, workers_in_force
from pyomo_cell.channels.result import Result
from pyomo_cell.channels.run import ChannelRun, Request
from pyomo_cell.codes import infeasibility, programs, reduction
from pyomo_cell.codes.assignment import CodeAssigner
from pyomo_cell.codes.checker import audit_of
from pyomo_cell.codes.conflicts import ConflictGraphs
from pyomo_cell.codes.fewest_changes import FewestChanges, renamed_codes
from pyomo_cell.codes.kinds import kind_named
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.codes.reduction import Reduction
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.core import interruption
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import require_choice
from pyomo_cell.core.progress import Progress
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.search.portfolio import meets
from pyomo_cell.solvers import Solver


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


def plan_codes(
    network: Network,
    kind: str,
    *,
    objective: str | None = None,
    max_changes: int | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    max_iterations: int | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Callable[[CodePlan], None] | None = None,
    time_elsewhere: float = 0.0,
) -> CodePlan:
    """Give the cells their codes. `kind` is "pci", "bsic" or "rsi".

    The `objective` "interference", the default for PCIs, lowers that first and the changes second. "changes" repairs
    every fault with the fewest. A cell that has no code yet is no change. The other arguments are as in `plan`.
    """
    described = kind_named(kind)
    require_choice(
        f"objective for {described.title}s", objective := objective or described.objectives[0], described.objectives
    )
    require_network(network)
    network.require_no_doubt(described.name)
    require_counts(seed=seed, max_iterations=max_iterations, max_changes=max_changes, workers=workers)
    request = Request(
        solver=Solver(solver),
        time_limit=limit_in_force(time_limit, max_iterations),
        time_elsewhere=time_elsewhere,
        seed=int(seed or 0),
        workers=workers_in_force(workers, max_iterations),
        max_iterations=max_iterations,
        max_retunes=max_changes,
        progress=progress,
    )
    with interruption.caught():
        return _Planner(CodeProblem(network, described), objective, request, checkpoint).run()


class _Planner:
    def __init__(
        self, problem: CodeProblem, objective: str, request: Request, checkpoint: Callable[[CodePlan], None] | None
    ) -> None:
        limit = Deadline(request.time_limit).left
        self._deadline = Deadline(max(limit - request.time_elsewhere, limit / 2) if limit < math.inf else None)
        self._rules, self._objective, self._request, self._checkpoint = (
            ConflictGraphs(problem),
            objective,
            request,
            checkpoint,
        )
        self._max_changes, self._solver = request.max_retunes, request.solver
        self._before = audit_of(problem, problem.current) if (problem.current != NONE).any() else None
        self._best = self._before if self._before else None
        self._bound = 0.0
        self._impossible: str | None = None
        self._history: list[Progress] = []
        self._warnings: list[str] = []

    def run(self) -> CodePlan:
        is_settled = self._best is not None and (self._is_optimal or self._max_changes == 0 or self._rules.frozen.all())
        if is_settled and self._best is not None:
            self._bound = self._key(self._best)[0]
        else:
            self._impossible = None if self._best else next(infeasibility.reasons_for_infeasibility(self._rules), None)
            is_settled = self._impossible is not None or self._solve_if_small()
        if not is_settled and (self._objective == "changes" or self._max_changes is not None):
            self._repair(1.0 if self._objective == "changes" else _SHARES.repair)
        if not is_settled and self._objective == "interference" and not self._impossible:
            self._lower_the_interference()
        return self._result()

    @cached_property
    def _assigner(self) -> CodeAssigner:
        return CodeAssigner(self._rules)

    def _key(self, audit: CodeAudit) -> tuple[float, float]:
        interference = float(f"{audit.interference or 0.0:.12g}")
        return (interference, audit.changes) if self._objective == "interference" else (audit.changes, interference)

    @property
    def _is_optimal(self) -> bool:
        return self._best is not None and meets(self._key(self._best)[0], self._bound)

    def _offer(self, codes: Ints) -> CodeAudit | None:
        """Returns the audit if the codes are valid."""
        if (codes == NONE).any() or not (audit := audit_of(self._rules.problem, codes)).valid:
            return None
        is_within_the_limit = self._max_changes is None or audit.changes <= self._max_changes
        if is_within_the_limit and (self._best is None or self._key(audit) < self._key(self._best)):
            self._best = audit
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
            self._impossible = infeasibility.exhaustive(self._rules, for_residues=False, max_changes=self._max_changes)
            return True
        self._bound = found.bound
        return found.codes is not None and bool(self._offer(self._assigner.tidied(found.codes))) and found.is_final

    def _repair(self, share: float) -> None:
        """Find a valid plan with few changes."""
        rules, deadline = self._rules, self._time(share)
        least, stay = programs.staying(rules, self._solver, self._time(_SHARES.program * share))
        if least == math.inf:
            self._impossible = infeasibility.exhaustive(rules, for_residues=True)
        elif self._max_changes is not None and least > self._max_changes:
            self._impossible = infeasibility.too_few_changes(
                rules, (rules.current != NONE) & ~stay, least, self._max_changes
            )
        if self._impossible:
            return
        self._bound = max(self._bound, least) if self._objective == "changes" else self._bound
        residues: Ints | None = np.zeros(len(stay), np.int64)
        if rules.modulus > 1:
            residues = self._search(reduction.of_residues(rules, stay), "retunes", self._time(share / 2))[0]
        codes = None if residues is None else self._assigner.fresh(residues, stay)
        if codes is None or not (found := self._offer(codes)) or found.changes > least:
            self._search_the_codes("retunes", codes, deadline)

    def _lower_the_interference(self) -> None:
        rules, repaired = self._rules, self._best
        unchanged, spare = rules.can_stay, None
        if self._max_changes is not None:
            if repaired is None:
                return
            # The cells that repairing has changed may take any residue, and the others share what is left of the limit.
            unchanged, spare = repaired.by_index == rules.current, self._max_changes - repaired.changes
        residues = self._best_residues(unchanged, spare)
        if self._impossible:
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
            self._bound = max([self._bound, *bounds])

        saves_changes = spare_changes is None and not is_tight and bool((unchanged & ~rules.frozen).any())
        share = _SHARES.search_before_fewest_changes if saves_changes else _SHARES.whole_search
        deadline = self._time(_SHARES.tight_search if is_tight else share)
        reduced = reduction.of_residues(rules, unchanged)
        start = None if self._best is None else self._best.by_index % rules.modulus
        placed = partial(self._placed, unchanged=unchanged)
        residues, result = self._search(reduced, "interference", deadline, start, spare_changes, placed)

        self._history = result.history if is_faithful else [step._replace(bound=self._bound) for step in result.history]
        if is_faithful and result.status == "infeasible":
            self._impossible = infeasibility.exhaustive(rules, for_residues=True)
        elif is_faithful:
            self._bound = max(self._bound, result.bound or 0)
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
                self._checkpoint
                and placed
                and result.assignment
                and self._offer(placed(reduced.values(result.assignment)))
            ):
                self._checkpoint(self._result())

        request = replace(self._request, time_limit=deadline.left, time_elsewhere=0.0, max_retunes=max_retunes)
        request = replace(request, checkpoint=save, progress=request.progress if objective == "interference" else None)
        result = ChannelRun(
            reduced.network, OBJECTIVES[objective], request, None if start is None else reduced.plan(start)
        ).search()
        self._warnings += result.run_warnings
        return reduced.values(result.assignment) if result.valid and result.assignment else None, result

    def _result(self) -> CodePlan:
        status, bound = "infeasible" if self._impossible else "unknown", self._bound
        if self._best is not None:
            status, bound = ("optimal", self._key(self._best)[0]) if self._is_optimal else ("feasible", bound)
        return CodePlan(
            problem=self._rules.problem,
            objective=self._objective,
            status=status,
            audit=self._best,
            before=self._before,
            lower_bound=int(bound) if self._objective == "changes" else float(bound),
            runtime=self._deadline.elapsed,
            seed=self._request.seed,
            reason=self._impossible if self._best is None else None,
            history=self._history,
            interrupted=interruption.requested,
            run_warnings=tuple(dict.fromkeys(self._warnings)),
        )
