"""What the page offers for identity codes."""

from collections.abc import Iterator

from pyomo_cell.codes.kinds import KINDS, PCI, RSI, Kind
from pyomo_cell.network.network import Network
from pyomo_cell.web.offers import ADD, IMPROVE, MEANINGS, ONLY_NEW, REPAIR, REPLAN, Offer, Topic, most_changes


def topics(network: Network) -> Iterator[Topic]:
    has_demands = any(demand is not None for demand in network.known_demand)
    could_be_lte_or_nr = not has_demands or any(cell.carrier for cell in network.cells)
    for name, kind in KINDS.items():
        has_a_plan = _has_a_plan(network, kind)
        if has_a_plan or (could_be_lte_or_nr and kind in (PCI, RSI)):
            yield Topic(name, f"{kind.title}s", kind.settings, ("check_codes", {"kind": name}) if has_a_plan else None)


def offers(network: Network) -> Iterator[Offer]:
    for name, kind in KINDS.items():
        has_a_plan, can_improve = _has_a_plan(network, kind), "interference" in kind.objectives
        options = {"kind": name}
        if has_a_plan:
            yield Offer(REPAIR, MEANINGS[REPAIR], name, options | {"objective": "changes"})
            yield Offer(ADD, MEANINGS[ADD], name, options, choices=ONLY_NEW)
        if has_a_plan and can_improve:
            yield Offer(IMPROVE, MEANINGS[IMPROVE], name, options, (most_changes("max_changes"),))
        if can_improve or not has_a_plan:
            yield Offer(REPLAN, MEANINGS[REPLAN], name, options)


def _has_a_plan(network: Network, kind: Kind) -> bool:
    has_a_code = any(kind.code_of(cell) is not None for cell in network.cells)
    return has_a_code and bool(kind.is_needed(network).any())
