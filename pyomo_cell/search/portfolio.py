"""Searches and proofs side by side, until the best plan meets the bound or the time is up.

Each is a generator that yields after a slice of work. They run in threads, since the kernels release the
GIL. With an iteration limit they take turns in one thread instead, so that the run repeats exactly.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.progress import Progress
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.solvers import Solver

Task = Iterator[None]

_LEAST_PROOF_STEPS = 300


@dataclass
class Portfolio:
    """What the tasks share. Every objective is a cost to be lowered: for traffic, minus the Erlangs."""

    network: Network
    deadline: Deadline
    solver: Solver
    seed: int
    workers: int
    max_iterations: int | None
    max_retunes: int | None
    start: Assignment | None = None
    """Where the searches start, in place of today's plan."""
    best: float = math.inf
    bound: float = -math.inf
    plan: Callable[[], Assignment] | None = None
    """The best plan, built only when it is wanted."""
    nearest_miss: tuple[int, Assignment] | None = None
    impossible: str | None = None
    """Why no valid plan exists, once that is proven."""
    first_bounds_done: bool = False
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)
    history: list[Progress] = field(default_factory=list)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def repeatable(self) -> bool:
        return self.max_iterations is not None

    @property
    def decided(self) -> bool:
        return self.impossible is not None or meets(self.best, self.bound)

    @property
    def over(self) -> bool:
        return self.decided or self.deadline.passed

    def offer(self, cost: float, plan: Callable[[], Assignment]) -> None:
        with self._lock:
            if cost < self.best - 1e-12 * abs(cost):
                self.best, self.plan = cost, plan
                self._note()

    def offer_miss(self, faults: int, plan: Callable[[], Assignment]) -> None:
        with self._lock:
            if self.plan is None and (self.nearest_miss is None or faults < self.nearest_miss[0]):
                self.nearest_miss = faults, plan()

    def prove(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._note()

    def _note(self) -> None:
        self.history.append(self.progress())
        if self.decided:
            self.deadline.stop()

    def progress(self) -> Progress:
        return Progress(self.deadline.elapsed, self.best if self.plan else None, self.bound)

    def allowance(self, share: float) -> Deadline:
        """A share of the time left. A run that must repeat cannot depend on the clock."""
        return self.deadline if self.repeatable else self.deadline.share(share)

    def generator(self, worker: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, worker])

    def run(self, searches: Sequence[Task], proof: Task, watch: Callable[[], None]) -> None:
        """Ctrl-C ends the portfolio, and leaves its results standing."""
        proof = self._optional(proof)
        try:
            if self.repeatable:
                self._take_turns(searches, proof, watch)
            else:
                self._side_by_side(searches, proof, watch)
        except KeyboardInterrupt:
            self.interrupted = True

    def _optional(self, proof: Task) -> Task:
        """Whatever goes wrong with a bound must not cost the plan."""
        try:
            yield from proof
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self.warnings.append(f"The work on the bound failed, so a better one may exist. {cause}")
        self.first_bounds_done = True

    def _take_turns(self, searches: Sequence[Task], proof: Task, watch: Callable[[], None]) -> None:
        running, proving, turns = list(searches), [proof], 0
        while running or (proving and turns < _LEAST_PROOF_STEPS and not self.over):
            for tasks in (running, proving):
                tasks[:] = [task for task in tasks if next(task, False) is None]
            turns += 1
            watch()

    def _side_by_side(self, searches: Sequence[Task], proof: Task, watch: Callable[[], None]) -> None:
        errors: list[BaseException] = []

        def work(task: Task) -> None:
            try:
                for _ in task:
                    if task is proof and self.over:
                        return
            except BaseException as error:
                errors.append(error)
                self.deadline.stop()

        searchers = [threading.Thread(target=work, args=(task,), daemon=True) for task in searches]
        prover = threading.Thread(target=work, args=(proof,), name="proof")
        try:
            for thread in (*searchers, prover):
                thread.start()
            for thread in (*searchers, prover):
                while thread.is_alive() and not self.over:
                    thread.join(0.05)
                    watch()
        finally:
            self.deadline.stop()
            for thread in filter(threading.Thread.is_alive, searchers):
                thread.join()
            # An import or a long factorisation cannot be interrupted. It ends by itself, and is not waited for.
            grace = Deadline(0.3)
            while prover.is_alive() and not grace.passed:
                prover.join(0.05)
        if errors:
            raise errors[0]


def meets(cost: float, bound: float) -> bool:
    """Whether a bound proves a cost optimal, to the solvers' tolerance."""
    return math.isfinite(cost) and cost <= bound + 2e-7 * abs(cost)
