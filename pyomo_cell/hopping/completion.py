"""From fixed channels and lists to a whole plan that is checked: with MAIOs, and with HSNs."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.codes.conventions import IN_STEP, Case
from pyomo_cell.codes.hsn import share_a_channel_across_sites
from pyomo_cell.codes.kinds import HSN
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.codes.search import CodeSearch
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import listed
from pyomo_cell.hopping.audit import HoppingAudit
from pyomo_cell.hopping.checker import with_hopping_checked
from pyomo_cell.hopping.lists import HoppingList
from pyomo_cell.hopping.maios import InStep, Maios, SiteMaios
from pyomo_cell.hopping.statement import baseband, current_hopping, fixed_hsns, with_hopping
from pyomo_cell.network.hopping import BASEBAND, Hopping
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import pair_keys
from pyomo_cell.results.violations import Violation
from pyomo_cell.search.run import Run

_SECONDS_FOR_HSNS, _SECONDS_A_CELL = 2.0, 3e-4


@dataclass
class Synthesised:
    """The list and the MAIOs of each synthesised cell, with its bands together, and what these ask of the HSNs."""

    lists: dict[int, tuple[int, ...]] = field(default_factory=dict)
    maios: dict[int, Maios] = field(default_factory=dict)
    in_step: dict[tuple[int, int], bool] = field(default_factory=dict)

    def add_site(self, lists: list[HoppingList], channels: list[tuple[int, ...]], found: SiteMaios) -> None:
        assert found.maios is not None
        by_cell = defaultdict(list)
        for own, hopped in zip(lists, channels, strict=True):
            for member in own.members:
                by_cell[member.cell].append((own.layer, hopped))
        for cell, bands in by_cell.items():
            self.lists[cell] = tuple(sorted(f for _, hopped in bands for f in hopped))
            self.maios[cell] = tuple(maio for layer, _ in sorted(bands) for maio in found.maios[cell, layer])
        self.in_step |= found.in_step


def completed(
    network: Network, fixed: Audit, synthesised: Synthesised, keeps_its_blanks: Bools, run: Run
) -> HoppingAudit:
    """`fixed` is the audit of the fixed channels. The HSNs change as little as they can, even after an interruption."""
    plan = current_hopping(network, fixed.assignment)
    for name, own in plan.items():
        n = network.index[name]
        if network.held_in_channels[n]:
            continue
        if own.mode == BASEBAND:
            plan[name] = _with_sound_maios(own, network.spectrum.gsm)
        elif n in synthesised.lists:
            plan[name] = own._replace(channels=synthesised.lists[n], maios=synthesised.maios[n])
    stays = [
        hsn is not None or (cell.hsn is None and bool(keeps))
        for cell, hsn, keeps in zip(network.cells, fixed_hsns(network), keeps_its_blanks, strict=True)
    ]
    free = [name for name in plan if not stays[network.index[name]]]
    if free:
        planned = with_hopping(network.with_channels(fixed.assignment), plan)
        hsns = _hsns(planned, stays, synthesised.in_step, run)
        plan |= {name: plan[name]._replace(hsn=hsns.get(name, plan[name].hsn)) for name in free}
    audit = with_hopping_checked(network, fixed, plan)
    if lacking := [name for name in free if plan[name].hsn is None]:
        audit.violations.append(Violation("HSN", lacking, [], f"No valid HSNs were found for {listed(lacking, 4)}."))
    return audit


def _with_sound_maios(own: Hopping, gsm: bool) -> Hopping:
    """A baseband cell has each index once."""
    each_once = baseband(own.channels, own.hsn, (), gsm).maios
    if Counter(own.maios) - Counter(each_once):
        return own._replace(maios=each_once[-len(own.maios) :])
    return own


def _hsns(planned: Network, stays: list[bool], in_step: InStep, run: Run) -> dict[str, int]:
    """Empty if none were found."""
    ties = [Case(IN_STEP, pair) for pair, is_in_step in in_step.items() if is_in_step]
    apart = np.array([pair for pair, is_in_step in in_step.items() if not is_in_step], np.int64).reshape(-1, 2)
    apart_keys = [*pair_keys(*apart.T), *pair_keys(*apart.T[::-1])]

    def can_clash(network: Network, first: Ints, second: Ints) -> Bools:
        return share_a_channel_across_sites(network, first, second) | np.isin(pair_keys(first, second), apart_keys)

    cells = (cell.changed(is_held=own, keeps_its_codes=False) for cell, own in zip(planned.cells, stays, strict=True))
    planned = planned.derived(("geometry", "sites"), cells=tuple(cells), only_new=False)
    problem = CodeProblem(planned, replace(HSN, cases=lambda _: ties, can_clash=can_clash))
    own_run = run.afterwards(_SECONDS_FOR_HSNS + _SECONDS_A_CELL * len(planned))
    return CodeSearch(problem, "changes", own_run).search().codes or {}
