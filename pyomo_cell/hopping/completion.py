"""From fixed channels and lists to a whole plan that is checked: with MAIOs, and with HSNs."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from pyomo_cell.channels.audit import Audit
from pyomo_cell.codes.customs import best_codes
from pyomo_cell.codes.kinds import HSN
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.core.errors import listed
from pyomo_cell.hopping.audit import HoppingAudit
from pyomo_cell.hopping.checker import with_hopping_checked
from pyomo_cell.hopping.lists import HoppingList
from pyomo_cell.hopping.maios import Maios
from pyomo_cell.hopping.statement import HoppingPlan, baseband, current_hopping, with_hopping
from pyomo_cell.network.hopping import BASEBAND
from pyomo_cell.network.network import Network
from pyomo_cell.results.plans import Violation
from pyomo_cell.search.request import Request

_SECONDS_FOR_HSNS, _SECONDS_A_CELL = 2.0, 3e-4


def synthesised(
    network: Network, lists: list[HoppingList], channels: list[tuple[int, ...]], maios: Mapping[tuple[int, int], Maios]
) -> dict[str, tuple[tuple[int, ...], Maios]]:
    """The list and the MAIOs of each cell of one site, with its bands together."""
    by_cell: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
    for own, hopped in zip(lists, channels, strict=True):
        for member in own.members:
            by_cell[member.cell].append((own.layer, hopped))
    return {
        network.names[cell]: (
            tuple(sorted(f for _, hopped in bands for f in hopped)),
            tuple(maio for layer, _ in sorted(bands) for maio in maios[cell, layer]),
        )
        for cell, bands in by_cell.items()
    }


def completed(
    network: Network, fixed: Audit, lists: Mapping[str, tuple[tuple[int, ...], Maios]], request: Request
) -> HoppingAudit:
    """`fixed` is the audit of the fixed channels. The HSNs change as little as they can, even after an interruption."""
    plan, is_held = current_hopping(network, fixed.assignment), network.held_in_channels
    for name, own in plan.items():
        if name in lists and not is_held[network.index[name]]:
            plan[name] = own._replace(channels=lists[name][0], maios=lists[name][1])
        elif own.mode == BASEBAND and not is_held[network.index[name]]:
            each_once = baseband(own.channels, own.hsn, (), network.spectrum.gsm).maios
            is_at_fault = Counter(own.maios) - Counter(each_once)
            plan[name] = own._replace(maios=each_once[-len(own.maios) :]) if is_at_fault else own
    if plan:
        plan = _with_hsns(network, fixed, plan, request)
    audit = with_hopping_checked(network, fixed, plan)
    if lacking := [name for name, own in plan.items() if own.hsn is None and not is_held[network.index[name]]]:
        audit.violations.append(Violation("HSN", lacking, [], f"No valid HSNs were found for {listed(lacking, 4)}."))
    return audit


def _with_hsns(network: Network, fixed: Audit, plan: HoppingPlan, request: Request) -> HoppingPlan:
    planned = with_hopping(network.with_channels(fixed.assignment), plan)
    cells = zip(planned.cells, network.cells, network.held_in_channels.tolist(), strict=True)
    kept = (
        replace(new, is_held=held, keeps_its_codes=old.keeps_its_codes or old.keeps_its_hopping)
        for new, old, held in cells
    )
    planned = planned.derived(("geometry", "sites"), cells=tuple(kept), only_new=False)
    seconds = None if request.max_iterations is not None else _SECONDS_FOR_HSNS + _SECONDS_A_CELL * len(network)
    request = Request(request.solver, seconds, request.seed, request.workers, max_iterations=request.max_iterations)
    codes = best_codes(CodeProblem(planned, HSN), "changes", request).codes or {}
    return {name: own._replace(hsn=codes.get(name, own.hsn)) for name, own in plan.items()}
