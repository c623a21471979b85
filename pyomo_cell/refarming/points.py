"""One point of the curve: the network with some channels given up, whether it keeps every transceiver, and its plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_cell.channels.bounds.retunes import fewest_retunes
from pyomo_cell.channels.planning import plan_channels
from pyomo_cell.channels.restrictions import for_search
from pyomo_cell.channels.result import Result
from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.hopping.statement import band_lists, fixed_part
from pyomo_cell.live.auditing import Grades
from pyomo_cell.live.cores import Core, CoreSearch, Settled
from pyomo_cell.live.repair import RETUNES
from pyomo_cell.live.search import LiveSearch
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.parts import part_of
from pyomo_cell.refarming.lists import crowded_site, with_lists_that_fit
from pyomo_cell.refarming.losses import MostWorth, with_fewer, without_lost_channels, worth
from pyomo_cell.refarming.order import narrowed
from pyomo_cell.search.run import Run

_SHARE_FOR_LOSSES = 0.5  # of a point's time, past the limit
_SHARE_FOR_CORES = 0.6  # of a thorough probe
_SHARE_FOR_A_CLUSTER = 0.3  # of the rest of it
_MOST_MARGINS = 4  # tries with more room to spare, on the sites whose lists found no plan
_SHARE_A_MARGIN = 0.7  # of the time left
_SECONDS_FOR_A_BOUND = 2.0
_SHARED = ("geometry", "sites", "separations", "coupling", "near_field")


class Narrowed:
    """The network with these channels given up. The `grades` of today's violations are found, unless they are known."""

    def __init__(self, network: Network, given_up: Sequence[int], repairs_all: bool, grades: Grades | None) -> None:
        self.network = narrowed(network, set(given_up))
        self._given_up = set(given_up)
        self._repairs_all = repairs_all
        self._live = LiveSearch(self.network, RETUNES, repairs_all, grades)
        self.grades = self._live.grades

    @cached_property
    def _searched(self) -> Network:
        return self._live.searched()

    @cached_property
    def _fixed(self) -> Network:
        return fixed_part(self._searched).strict

    @cached_property
    def _worth(self) -> list[Floats]:
        return worth(self._searched)

    def probe(self, start: Assignment | None, run: Run, is_quick: bool) -> Settled:
        """Fixed channels for every transceiver that needs one, or else the cells that stand in the way."""
        if core := crowded_site(self._searched):
            return Settled(start or {}, cores=[core])
        own = run if is_quick else run.stage(run.time(_SHARE_FOR_CORES))
        found = CoreSearch(self._fixed, own).plan_or_core(start, is_quick)
        if is_quick or found.is_valid or found.cores[0].reason:
            return found
        return self._by_a_whole_repair(found, run)

    def _by_a_whole_repair(self, stuck: Settled, run: Run) -> Settled:
        """Its proofs know of the threshold too. The cells where the probe was stuck are tried alone first."""
        network = self._fixed
        cluster = part_of(network, np.sort([network.index[name] for name in stuck.cores[0].cells]))
        for cells, share in ((cluster, _SHARE_FOR_A_CLUSTER), (network, 1.0)):
            start = {name: stuck.plan[name] for name in cells.names}
            result = plan_channels(cells, RETUNES, run.stage(run.time(share)), "best", start)
            if result.reason:
                return replace(stuck, cores=[Core(cells.names, result.reason)])
        return Settled(result.assignment or {}, is_valid=True) if result.valid else stuck

    def proof(self, suspects: Sequence[str], run: Run, exactly: bool) -> Core | None:
        """If these cells have no room for their fixed channels, or any site for its lists. It takes no search."""
        return crowded_site(self._searched) or CoreSearch(self._fixed, run).proof(suspects, exactly)

    def held_on_the_channels(self) -> Core | None:
        """The cells that must stay as they are, and keep a channel from coming free."""
        cells = (self.network.cells[n] for n in np.flatnonzero(self.network.held_in_channels))
        names = tuple(cell.name for cell in cells if not self._given_up.isdisjoint((*cell.channels, *cell.ma_list)))
        if not names:
            return None
        found = f"A channel that is to go is in use outside --only, in {listed(names)}."
        return Core(names, Diagnostic(found, fix="Let those cells change too."))

    def plan(self, start: Assignment | None, run: Run, has_room: bool) -> Result:
        """Unless it `has_room` for all the fixed channels, some transceivers are switched off first."""
        network = self.network
        if not has_room:
            start = self._with_the_most_worth(start, run.stage(run.time(_SHARE_FOR_LOSSES)))
            network = self._without_the_lost(start) if start else network
        if not network.hopping.synthesised_transceivers.any():
            return self._repaired(network, start, run)
        margins = Counter[int]()
        for tries_left in reversed(range(_MOST_MARGINS)):
            own = run.stage(run.time(_SHARE_A_MARGIN if tries_left else 1.0))
            result = self._repaired(with_lists_that_fit(network, self._worth, margins), start, own)
            if result.valid or run.deadline.passed:
                break
            at_fault = (name for fault in result.violations or self._live.before.violations for name in fault.cells)
            margins.update({int(network.sites[network.index[name]]) for name in at_fault})
        return result

    def _with_the_most_worth(self, start: Assignment | None, run: Run) -> Assignment | None:
        """A frozen transceiver may use no other channel, so it goes with its own. A list goes with its BCCH."""
        network, has_a_list = self._fixed, self._searched.hopping.synthesised_transceivers > 0
        gains = [own.sum(keepdims=True) if hops else own for own, hops in zip(self._worth, has_a_list, strict=True)]
        cells = list(network.cells)
        for n, cell in enumerate(cells):
            if not cell.is_held and (lost := self._given_up.intersection(cell.frozen)):
                demand = max(0, int(network.demand[n]) - len(lost))
                channels, frozen = (tuple(f for f in own if f not in lost) for own in (cell.channels, cell.frozen))
                cells[n] = cell.changed(demand=demand, channels=channels, frozen=frozen)
        network = network.derived(_SHARED, cells=tuple(cells))
        result = plan_channels(network, MostWorth(gains), run, "best", start)
        if not result.valid:
            return None
        return self._live.leeway.completed(result.assignment or {}, {})[0]

    def _without_the_lost(self, plan: Assignment) -> Network:
        """As if the transceivers that the plan lacks had never been there."""
        network = self.network
        cells = list(network.cells)
        demands = zip(network.demand.tolist(), network.hopping.synthesised_transceivers.tolist(), strict=True)
        for n, (demand, hopping) in enumerate(demands):
            planned = plan[cells[n].name]
            if len(planned) < max(demand - hopping, len(cells[n].channels)) and not network.held_in_channels[n]:
                cell = without_lost_channels(cells[n], planned, network)
                cells[n] = with_fewer(cell, min(demand, len(planned) + hopping * bool(planned)))
        return network.derived(_SHARED, cells=tuple(cells))

    def _repaired(self, network: Network, start: Assignment | None, run: Run) -> Result:
        """`network` may lack some of today's transceivers, and of its lists' channels. The result counts from today."""
        if network.cells == self.network.cells:
            return self._live.search(run, start=start)
        if network.current_plan is None:  # None of today's channels is left to keep.
            network = network.with_channels(start or {})
        result = LiveSearch(network, RETUNES, self._repairs_all, self.grades).search(run, start=start)
        result = replace(result, network=self.network, before=self._live.before, bound=None)
        if result.audit is None:
            return result
        audit = replace(result.audit, network=self._with_the_demands_of(network))
        bound = self._fewest_retunes(audit.network, run)
        if not audit.valid:
            return replace(result, audit=audit)
        return replace(
            result, audit=audit, bound=bound, status="optimal" if audit.retune_count == bound else "feasible"
        )

    def _with_the_demands_of(self, thinned: Network) -> Network:
        cells = list(self.network.cells)
        for n in np.flatnonzero(thinned.demand < self.network.demand).tolist():
            cells[n] = replace(with_fewer(cells[n], int(thinned.demand[n])), frozen=thinned.cells[n].frozen)
        return self.network.derived(_SHARED, cells=tuple(cells))

    def _fewest_retunes(self, network: Network, run: Run) -> int:
        """Of any plan, whichever fixed channels it switches off, and however long its lists are."""
        on_changed_lists = sum(
            band.transceivers
            for n in np.flatnonzero(network.hopping.synthesised_transceivers * ~network.held_in_channels).tolist()
            for band in band_lists(network, n)
            if self._searched.demand[n] and not self._given_up.isdisjoint(band.channels)
        )
        cells = tuple(cell.changed(frozen=cell.frozen * cell.is_held) for cell in self._fixed.cells)
        fixed = for_search(self._fixed.derived(_SHARED, cells=cells))
        deadline = Deadline(None if run.is_repeatable else _SECONDS_FOR_A_BOUND)
        return on_changed_lists + fewest_retunes(fixed, run.request.solver, deadline, all_on_air=False)
