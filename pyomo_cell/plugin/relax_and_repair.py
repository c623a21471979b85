"""Let the user's model choose the counts, without the radio rules, and let the search find channels for them."""

from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_cell.channels.checker import check
from pyomo_cell.channels.objectives import Objective
from pyomo_cell.channels.run import ChannelRun
from pyomo_cell.core.arrays import Bools, Floats, count_up
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import InputError
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.paper.column_generation.hotspots import row_of
from pyomo_cell.plugin.incumbent import ModelIncumbent
from pyomo_cell.plugin.model_view import Compiled, ModelView
from pyomo_cell.plugin.native_model import measures_in
from pyomo_cell.search.annealing.gains import most_gain
from pyomo_cell.search.annealing.terms import terms_and_partners
from pyomo_cell.search.portfolio import Portfolio
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.request import Request
from pyomo_cell.solvers.program import Program

_ROUNDS = 6
_FEW_MENTIONS = 0.5  # of the uses. If the user's rows name fewer, the search takes those as the relaxation has them.
_FOR_ALL = 0.2  # of a search's time, before it settles for some of the transceivers
# Of a channel that a cell must have, against the most that any other is worth. It is low, since the search packs far
# better if it may switch those off for a while, and it doubles whenever a plan goes without one.
_NEEDED_VALUE = 1.3


class RelaxAndRepair:
    def __init__(self, view: ModelView, relaxed: Compiled, incumbent: ModelIncumbent, request: Request) -> None:
        self._view, self._relaxed, self._incumbent, self._request = view, relaxed, incumbent, request
        self._solve, self._needed_value = request.solver.solve_program, _NEEDED_VALUE
        self.plans: list[Assignment] | None = None
        """For each block, the last plan found. It keeps the radio rules, and perhaps not the user's."""

    def run(self, deadline: Deadline, start: list[Assignment] | None) -> None:
        """Each round, cells that fell short are held to what they got, and the model spends the rest elsewhere."""
        program, radios = self._relaxed.program, self._view.radios
        if start and all(radio.allows(plan) for radio, plan in zip(radios, start, strict=True)):
            self.plans = start
            self.complete(start, deadline)
        for round_number in range(_ROUNDS):
            outcome = self._solve(program, deadline.share(0.25))
            if round_number == 0:
                self._incumbent.take_proof(outcome)
            if outcome.values is None or deadline.passed:
                return
            wishes = [self._uses(n, outcome.values) for n in range(len(self._view.radios))]
            time = deadline.share(0.6)
            plans = [self._plan(n, wish, time.share(1 / (len(wishes) - n))) for n, wish in enumerate(wishes)]
            if any(plan is None for plan in plans):
                return
            self.plans = [plan for plan in plans if plan is not None]
            self.complete(self.plans, deadline)
            if (capped := self._capped(program, wishes, self.plans)) is None or self._incumbent.deadline.passed:
                return
            program = capped

    def complete(self, plans: list[Assignment], deadline: Deadline) -> None:
        """Solve for the user's variables with the channels fixed, and offer what comes of it."""
        relaxed = self._relaxed

        def load(x: Floats | None = None) -> None:
            for radio, plan in zip(self._view.radios, plans, strict=True):
                radio.block.load(plan)
            if x is not None:
                relaxed.put(x)

        try:
            load()
        except InputError:  # A variable that the search does not know of is fixed.
            return
        x, fixed = relaxed.values(), relaxed.is_the_blocks
        rest = self._solve(
            relaxed.program.with_fixed(fixed, x), deadline.share(0.3) if deadline.left > 1 else Deadline(0.3)
        )
        if rest.values is not None:
            x[~fixed] = rest.values
            if relaxed.program.holds(x):
                self._incumbent.offer_value(relaxed.program.value(x), partial(load, x))

    def _uses(self, n: int, x: Floats) -> Bools:
        columns = self._relaxed.uses[n]
        return np.where(columns >= 0, np.append(x, 0)[columns] > 0.5, self._view.radios[n].must)

    def _mentioned(self, n: int) -> Bools:
        """The uses that the user's rows name singly, rather than as part of a cell's count."""
        relaxed, columns = self._relaxed, self._relaxed.uses[n]
        rows = relaxed.program.matrix[relaxed.is_the_users_row]
        signature = np.append(np.random.default_rng(0).random(rows.shape[0]) @ rows, 0)[columns]
        differs = np.ptp(np.where(columns >= 0, signature, signature.max(axis=1)[:, None]), axis=1) > 0
        return np.asarray((signature != 0) & differs[:, None])

    def _plan(self, n: int, wish: Bools, deadline: Deadline) -> Assignment | None:
        radio, counts, mentioned = self._view.radios[n], np.asarray(wish.sum(axis=1)), self._mentioned(n)
        goal = self._view.objective
        pressed = [] if goal is None else [found for found, _, _ in measures_in(goal, radio, alone=False)]
        objective = pressed[0] if pressed else None
        networks = [radio.network(counts)]
        if 0 < mentioned.mean() < _FEW_MENTIONS:
            networks.insert(0, radio.network(counts, wish & mentioned, ~wish & mentioned))
        for k, network in enumerate(networks):
            plan = self._fullest(n, network, deadline.share(1 / (len(networks) - k)))
            if plan is not None and sum(map(len, plan.values())) == counts.sum():
                return self._improved(network, plan, objective, deadline)
        return plan

    def _stakes(self, n: int) -> tuple[Floats, Floats]:
        """For each cell, the fewest channels that its demand row allows, and what one more brings in the objective."""
        relaxed, radio, program = self._relaxed, self._view.radios[n], self._relaxed.program
        fewest, value = np.zeros((2, len(radio.names)))
        for cell, name in enumerate(radio.names):
            if name in radio.block.demand and (r := relaxed.row_of.get(id(radio.block.demand[name]))) is not None:
                columns, factors = row_of(program.matrix, r)
                is_theirs = relaxed.cell_of[columns] < 0
                if is_theirs.all():
                    continue
                way = factors[~is_theirs][0]
                columns, factors = columns[is_theirs], -factors[is_theirs] / way
                lowest = np.where(factors > 0, program.lower[columns], program.upper[columns])
                fewest[cell] = program.row_lower[r] / way + factors @ lowest + radio.must[cell].sum()
                value[cell] = (-program.sense * program.cost[columns] / factors).max(initial=0)
        return fewest, np.maximum(value / (value.max() or 1), 0.05 if value.any() else 1)

    def _fullest(self, n: int, network: Network, deadline: Deadline) -> Assignment | None:
        """A valid plan with as many of the transceivers as will fit."""
        if not network.demand.any():
            return {name: [] for name in network.names}
        start = self.plans[n] if self.plans else None
        request, problem = self._request, Problem(network, network.spectrum.band or (), None).prepared(1)
        portfolio = Portfolio(
            network=network, deadline=deadline.share(1), solver=request.solver, seed=request.seed, start=start
        )
        rank, frozen = count_up(network.demand), np.repeat([len(cell.frozen) for cell in network.cells], network.demand)
        fewest, value = (np.repeat(by_cell, network.demand) for by_cell in self._stakes(n))
        gain = np.where(rank < fewest, self._needed_value, value)
        portfolio.prove(-gain.sum())
        for _ in most_gain(portfolio, problem, *terms_and_partners(problem, False), gain, rank >= frozen, 0, _FOR_ALL):
            pass
        plan = portfolio.plan() if portfolio.plan else None
        if plan is not None and (np.repeat([len(own) for own in plan.values()], network.demand) < fewest).any():
            self._needed_value *= 2
        return plan if plan is not None and check(network, plan, allow_short=True).valid else None

    def _improved(
        self, network: Network, plan: Assignment, objective: Objective | None, deadline: Deadline
    ) -> Assignment:
        if objective is None or objective.allows_short or objective.lack(network) or deadline.passed:
            return plan
        result = ChannelRun(network, objective, replace(self._request, time_limit=deadline.left), start=plan).search()
        return result.assignment if result.valid and result.assignment else plan

    def _capped(self, program: Program, wishes: list[Bools], plans: list[Assignment]) -> Program | None:
        """With a row for each cell that fell short; None if none did."""
        rows, limits = [], []
        for n, (columns, radio, wish) in enumerate(zip(self._relaxed.uses, self._view.radios, wishes, strict=True)):
            got = np.maximum(radio.marks(plans[n]).sum(axis=1), self._stakes(n)[0])
            for cell in np.flatnonzero(got < wish.sum(axis=1)):
                rows.append(columns[cell][columns[cell] >= 0])
                limits.append(got[cell] - radio.must[cell][columns[cell] < 0].sum())
        return program.with_sums_at_most(rows, np.array(limits, dtype=float)) if rows else None
