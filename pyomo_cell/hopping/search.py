"""The search with synthesised lists or TCH loads: channels and lists by the engines, then MAIOs and HSNs."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce

from pyomo_cell.channels.checker import check as check_fixed_channels
from pyomo_cell.channels.objectives import Objective
from pyomo_cell.channels.objectives.retunes import Retunes
from pyomo_cell.channels.result import Result
from pyomo_cell.channels.search import ChannelSearch
from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Fix, Option, as_diagnostic, with_advice
from pyomo_cell.core.progress import Progress
from pyomo_cell.hopping import exact
from pyomo_cell.hopping.audit import HoppingAudit
from pyomo_cell.hopping.checker import with_hopping_checked
from pyomo_cell.hopping.completion import Synthesised, completed
from pyomo_cell.hopping.lists import HoppingList, ample_spacing, least_spacing, lists_by_site, reasons_for_infeasibility
from pyomo_cell.hopping.maios import SiteMaios, choose_maios
from pyomo_cell.hopping.reduction import FixedParts, ListReduction, with_frozen_lists
from pyomo_cell.hopping.repairs import Repairs
from pyomo_cell.hopping.rivals import Barred
from pyomo_cell.hopping.statement import current_hopping, fixed_part
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.search.run import Run
from pyomo_cell.solvers.incumbent import Incumbent

BySite = dict[int, list[HoppingList]]
SiteChannels = dict[int, list[tuple[int, ...]]]
"""For each site, the channels of each of its lists."""


@dataclass(frozen=True)
class HoppingShares:
    """Of the time that is left when each step starts."""

    exact: float = 0.5
    relaxed: float = 0.45
    """Where some sites may turn out to have no MAIOs."""
    again: float = 0.75
    bound: float = 0.2
    a_stage: float = 0.9
    """Where another way must be tried if this one fails."""


_SHARES = HoppingShares()
LARGEST_FOR_THE_EXACT_STEP = 200  # parts times channels
_TRIALS = 100_000  # of MAIOs, for all sites together
_FEWEST_TRIALS, _MOST_TRIALS = 150, 20_000  # for one site


class HoppingSearch:
    def __init__(self, network: Network, goal: Objective, run: Run, keeps_its_blanks: Bools) -> None:
        self._network, self._goal, self._run = network, goal, run
        self._request = run.request
        self._keeps_its_blanks = keeps_its_blanks
        self._counts_retunes = not goal.weighs_interference or run.request.max_changes is not None
        self._incumbent = Incumbent[HoppingAudit](deadline=Deadline(), bound=0.0)
        self._fixed_network = fixed_part(network)
        self._rules = self._fixed_network if goal.weighs_interference else self._fixed_network.strict
        self._by_site = lists_by_site(network, keeps_its_blanks)
        hopped = {f for lists in self._by_site.values() for own in lists for f in own.allowed}
        self._fixed = FixedParts(network, self._rules, hopped)
        self._crowded_sites = {int(network.sites[second.cell]) for _, second in self._fixed.crowded}
        self._trials = min(max(_TRIALS // (len(self._by_site) or 1), _FEWEST_TRIALS), _MOST_TRIALS)
        self._before: HoppingAudit | None = None
        run.begin(self._incumbent, self._result, len(network))

    @staticmethod
    def seconds_to_complete(network: Network) -> float:
        """A rough figure for MAIOs, HSNs and the check."""
        return 0.1 + 6e-4 * len(network)

    def search(self) -> Result:
        network, incumbent, relaxed = self._network, self._incumbent, ListReduction(self._fixed, self._by_site)
        if (current := network.current_plan) is not None:
            self._before = with_hopping_checked(
                network, check_fixed_channels(self._rules), current_hopping(network, current)
            )
        incumbent.impossible = next(reasons_for_infeasibility(network, relaxed.lists), None)
        if current is not None and not incumbent.decided:
            self._offer_todays(relaxed, current)
        size = (len(self._fixed.parts) + len(relaxed.lists)) * len(self._fixed.band)
        if not incumbent.decided and size <= LARGEST_FOR_THE_EXACT_STEP:
            self._solve_exactly(relaxed)
        if incumbent.decided:
            return self._result()
        if self._counts_retunes:
            self._change_little(relaxed)
        else:
            self._search(self._by_site, proves_bounds=True)
        return self._result()

    def _todays_lists(self) -> SiteChannels:
        return {site: [own.today for own in lists] for site, lists in self._by_site.items()}

    def _offer_todays(self, relaxed: ListReduction, current: Assignment) -> None:
        """With any MAIOs and HSNs that it lacks, or that are at fault."""
        assert self._before is not None
        can_be_mended = all(fault.rule in ("MAIO", "HSN", "hopping separation") for fault in self._before.violations)
        if can_be_mended and all(own.can_be(own.today) for own in relaxed.lists):
            hopped = self._todays_lists()
            self._offer(relaxed, current, hopped, relaxed.barred_hsns(current, hopped), self._counts_retunes)

    def _solve_exactly(self, relaxed: ListReduction) -> None:
        for bound, plan, barred in exact.rounds(relaxed, self._goal, self._request, self._time(_SHARES.exact)):
            if plan is not None:
                fixed, hopped = relaxed.fixed_channels(plan), relaxed.hopped_channels(plan)
                if self._goal.weighs_interference:
                    self._offer(relaxed, fixed, hopped, barred, changes_first=False)
                if self._counts_retunes:
                    self._offer(relaxed, fixed, hopped, barred, changes_first=True)
            if bound == math.inf:
                self._incumbent.impossible = "An exhaustive search shows that no lists, MAIOs and HSNs keep every rule."
            else:
                self._run.prove(bound)
            if self._incumbent.decided and not self._has_fewer_bcch_moves(relaxed, plan):
                return

    def _has_fewer_bcch_moves(self, relaxed: ListReduction, plan: Assignment | None) -> bool:
        """Whether, in a repair, this plan of the reduction has fewer than the best, so that further rounds may gain."""
        best = self._incumbent.plan
        if self._goal.weighs_interference or plan is None or best is None:
            return False
        return _bcch_moves(self._network, relaxed.fixed_channels(plan)) < _bcch_moves(self._network, best.assignment)

    def _time(self, share: float) -> Deadline:
        return self._run.time(share, kept_back=self.seconds_to_complete(self._network))

    def _search(
        self, by_site: BySite, proves_bounds: bool = False, limit: int | None = None, share: float = 1.0
    ) -> bool:
        """First without regard to MAIOs, then tightened on the sites that have none. True if it found a plan."""
        relaxed, separation = ListReduction(self._fixed, by_site), self._network.settings.hopping_separation
        has_rivals = bool(self._fixed.rivals or self._fixed.crowded)
        in_doubt = has_rivals or any(_may_lack_maios(lists, separation) for lists in by_site.values())
        plan, unsolved = None, set[int]()
        for part in (_SHARES.relaxed, _SHARES.again) if in_doubt else (1.0,):
            is_done = plan is not None and not unsolved and not self._goal.weighs_interference
            if self._incumbent.decided or is_done or 2 * len(unsolved) > len(by_site):
                break
            if (plan := self._plan(relaxed, share * part, plan, limit, proves_bounds)) is None:
                return False
            unsolved = self._offer_a_plan_of(relaxed, plan)
        return not unsolved or (plan is not None and self._tighten(relaxed, plan, unsolved, limit, share))

    def _tighten(
        self, relaxed: ListReduction, plan: Assignment, sites: Collection[int], limit: int | None, share: float
    ) -> bool:
        """Lists keep apart, or where there is no room for that, become one. If few sites need it, the others stay."""
        by_site, hopped = dict(relaxed.by_site), relaxed.hopped_channels(plan)
        if 2 * len(sites) <= len(by_site):
            by_site |= {site: with_frozen_lists(by_site[site], hopped[site]) for site in by_site.keys() - sites}
        else:
            sites = set(by_site)
        for is_joined in (False, True):
            lists = {
                site: _joined(own) if site in sites and (is_joined or not self._has_room(own)) else own
                for site, own in by_site.items()
            }
            tight = ListReduction(self._fixed, lists, sites)
            if (found := self._plan(tight, share * (1.0 if is_joined else _SHARES.a_stage), plan, limit)) is not None:
                return not self._offer_a_plan_of(tight, found)
        return False

    def _has_room(self, lists: list[HoppingList]) -> bool:
        separation = self._network.settings.hopping_separation
        needed = sum((own.length - 1) * ample_spacing(own, separation) + separation for own in lists) - separation + 1
        return needed <= len(frozenset[int]().union(*(own.allowed for own in lists)))

    def _plan(
        self,
        reduction: ListReduction,
        share: float,
        start: Assignment | None,
        limit: int | None,
        proves_bounds: bool = False,
    ) -> Assignment | None:
        """A valid plan of the reduction. It `proves_bounds` for the network if it adds no rule of its own."""
        network = reduction.network(counts_lists=proves_bounds)

        def shown_as(step: Progress) -> Progress:
            return step if proves_bounds else step._replace(bound=self._incumbent.bound)

        def offer(found: Result) -> None:
            assert found.assignment is not None
            self._offer_a_plan_of(reduction, found.assignment)

        stage = self._run.stage(self._time(share), shown_as=shown_as, on_checkpoint=offer, max_changes=limit)
        start = start and {name: start.get(name, []) for name in network.names}
        goal = self._goal if self._goal.weighs_interference else Retunes(reduction.without_a_bcch)
        result = ChannelSearch(network, goal, stage, start).search()
        asks_no_more = limit is None and not reduction.tightened and reduction.by_site == self._by_site
        if asks_no_more and result.status == "infeasible":
            self._incumbent.impossible = result.reason
        elif proves_bounds and result.bound is not None:
            self._run.prove(result.bound)
        return result.assignment if result.valid else None

    def _fewest_changes(self, lists: list[HoppingList], channels: list[tuple[int, ...]], barred: Barred) -> SiteMaios:
        return choose_maios(self._network, lists, channels, barred, changes_first=True, trials=self._trials)

    def _offer_a_plan_of(self, reduction: ListReduction, plan: Assignment) -> set[int]:
        fixed, hopped = reduction.fixed_channels(plan), reduction.hopped_channels(plan)
        return self._offer(reduction, fixed, hopped, reduction.barred_hsns(fixed, hopped), self._counts_retunes)

    def _offer(
        self, reduction: ListReduction, fixed: Assignment, hopped: SiteChannels, barred: Barred, changes_first: bool
    ) -> set[int]:
        """Returns the sites for which no MAIOs or HSNs were found, or of many, just over half of all."""
        synthesised, unsolved, limit = Synthesised(), set(), self._request.max_changes
        for site, channels in hopped.items():
            lists = reduction.by_site[site]
            found = choose_maios(self._network, lists, channels, barred, changes_first, self._trials)
            if found.maios is not None:
                synthesised.add_site(lists, channels, found)
                continue
            unsolved.add(site)
            if 2 * len(unsolved) > len(hopped):
                break
        if not unsolved:
            of_the_fixed = check_fixed_channels(self._rules, fixed)
            audit = completed(self._network, of_the_fixed, synthesised, self._keeps_its_blanks, self._run)
            if any(fault.rule == "HSN" for fault in audit.violations):
                return self._crowded_sites & hopped.keys()
            if audit.valid and (limit is None or audit.retune_count <= limit):
                self._run.offer(self._goal.cost(audit), audit, tie_break=self._tie_break(audit))
        return unsolved

    def _tie_break(self, audit: HoppingAudit) -> float:
        """The retunes; or in a repair, the moves of a BCCH, and the interference as less than one of those."""
        if self._goal.weighs_interference:
            return audit.retune_count
        interference = audit.interference or 0.0
        return _bcch_moves(self._network, audit.assignment) + interference / (1 + interference)

    def _change_little(self, relaxed: ListReduction) -> None:
        """A list that changes retunes all its transceivers, so each stays if it can. Failing that, more are freed."""
        assert self._before is not None
        incumbent, limit = self._incumbent, self._request.max_changes
        barred = relaxed.barred_hsns(self._before.assignment, self._todays_lists())
        repairs = Repairs(self._fixed, self._by_site, self._fewest_changes, barred)
        least = repairs.fewest_retunes(self._request.solver, self._time(_SHARES.bound))
        stages = [set(), repairs.sites_with_a_clash() | self._crowded_sites, set(self._by_site)]
        if limit is not None and least > limit:
            incumbent.impossible = f"Today's plan takes {counted(least, 'retune')} or more, and the limit is {limit}."
        elif self._goal.weighs_interference:
            self._plan(relaxed, _SHARES.bound, None, None, proves_bounds=True)
            stages.insert(0, repairs.worth_changing((limit or 0) - least, self._before.received))
        else:
            self._run.prove(least)
        for free in stages:
            if incumbent.decided:
                return
            kept = {site: lists if site in free else repairs.kept(lists) for site, lists in self._by_site.items()}
            spare = None if limit is None else limit - sum(map(repairs.most_retunes, kept.values()))
            if (spare is None or spare >= 0) and self._search(kept, limit=spare, share=_SHARES.a_stage):
                return

    def _result(self) -> Result:
        audit = self._incumbent.plan
        conclusion = self._goal.concluded(self._run, audit)
        is_shared = any(len(own.members) > 1 for lists in self._by_site.values() for own in lists)
        is_implied = is_shared and self._network.settings.hopping_lists is None
        if conclusion["reason"] and is_implied:
            advice = Fix("To part them, add ", Option("--set", "hopping lists=cell"), ".")
            reason = as_diagnostic(conclusion["reason"])
            reason = reason.changed(ending=" Cells that share a list today are taken to go on so.")
            conclusion["reason"] = with_advice(reason, advice)
        return Result(
            network=self._network,
            goal=self._goal,
            method="best",
            audit=audit,
            before=self._before,
            terms="Cells that share a list today still do." if is_implied else "",
            **conclusion,
        )


def _bcch_moves(network: Network, plan: Assignment) -> int:
    return sum(tuple(plan[cell.name][:1]) != cell.channels[:1] for cell in network.cells if cell.channels)


def _may_lack_maios(lists: list[HoppingList], separation: int) -> bool:
    """Even with lists that keep the rules of the reduction."""
    has_two_alike = len(lists) > len({(own.layer, own.length) for own in lists})
    return has_two_alike or any(least_spacing(own, separation) < ample_spacing(own, separation) for own in lists)


def _joined(lists: list[HoppingList]) -> list[HoppingList]:
    """Those of one layer and length as one, if that has room for their transceivers and for their frozen channels."""
    found = []
    for kind in dict.fromkeys((own.layer, own.length) for own in lists):
        alike = [own for own in lists if (own.layer, own.length) == kind]
        one = reduce(HoppingList.joined, alike)
        found += [one] if max(one.transceivers, len(one.frozen)) <= one.length else alike
    return found
