"""The evidence and the grade of each violation in a plan of channels."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.checker import Plan, separation_violations, threshold_violations
from pyomo_cell.channels.transceivers import Transceivers
from pyomo_cell.network.chance import shuffled_channels
from pyomo_cell.network.network import Network
from pyomo_cell.network.relations import CellRelations
from pyomo_cell.network.separations import RULES
from pyomo_cell.results.grading import MANY, Sighting, ViolationClass, findings
from pyomo_cell.results.violations import BY_DESIGN, Finding, Violation

SEPARATIONS = ("co-cell separation", *RULES)
"""The rules that two transceivers break."""

_SHARE_OF_ITS_CLASS = 0.2  # from which one pair of channels is a finding of its own
_ROLES = ("two TCHs", "a BCCH and a TCH", "two BCCHs")
_WHERE = {
    "co-cell separation": "of one cell",
    "co-site separation": "of one site",
    "neighbour separation": "of listed neighbours",
    "adjacent distance": "within the adjacent distance",
    "separation": "with a stated separation",
}


def key_of(violation: Violation, plan: Mapping[str, Sequence[int]]) -> Hashable:
    """Equal for the same violation in two plans: the same cells on the same channels, in the same roles."""
    if violation.rule == "demand":
        return violation.rule, violation.cells[0], len(violation.channels)
    ends = ends_of(violation) if violation.rule in SEPARATIONS else []
    bcchs = frozenset(name for name, channel in ends if plan[name][0] == channel)
    return violation.rule, frozenset(ends or violation.cells), frozenset(violation.channels), bcchs


def ends_of(violation: Violation) -> list[tuple[str, int]]:
    """The cell and the channel of both transceivers that are too close."""
    return [(violation.cells[0], violation.channels[0]), (violation.cells[-1], violation.channels[1])]


def graded_violations(audit: Audit) -> Iterator[Violation]:
    """Those that rest on an assumption, or can be counted by chance."""
    yield from _spare_channels(audit)
    yield from _by_their_counts(audit)


def _spare_channels(audit: Audit) -> Iterator[Violation]:
    """We take each channel that an export lists for a transceiver. Some list spare channels too."""
    network = audit.network
    demands = dict(zip(network.names, network.known_demand, strict=True))
    wrong_counts = (v for v in (*audit.violations, *audit.inherited) if v.rule == "demand")
    with_spares = [v for v in wrong_counts if len(v.channels) > (demands[v.cells[0]] or 0) > 0]
    if "demand" in network.assumed and len(with_spares) >= MANY:
        finding = Finding(BY_DESIGN, "More channels than transceivers, in too many cells for mistakes")
        yield from (replace(violation, finding=finding) for violation in with_spares)


def _by_their_counts(audit: Audit) -> Iterator[Violation]:
    network, assignment = audit.network, audit.assignment
    seen = [v for v in (*audit.violations, *audit.inherited) if v.rule in (*SEPARATIONS, "threshold")]
    if not seen:
        return
    plan, has_overloads = network.by_cell(assignment), any(violation.rule == "threshold" for violation in seen)
    sorter = _Sorter(network, plan, seen)
    by_chance = []
    for shuffled in _shuffled(network, plan):
        found = separation_violations(network, shuffled)
        found += threshold_violations(network, shuffled) if has_overloads else []
        by_chance.append(sorter.sightings(shuffled, found))
    found_for = findings(network, sorter.sightings(plan, seen), by_chance)
    hosts = hosts_of(network, plan)
    for violation, finding in zip(seen, found_for, strict=True):
        cells = [network.index[name] for name in violation.cells]
        if len(cells) == 2 and hosts.get(cells[0], cells[0]) == hosts.get(cells[1], cells[1]):
            finding = Finding(BY_DESIGN, "The same channels in a repeater and its donor")
        yield replace(violation, finding=finding)


def hosts_of(network: Network, plan: Plan) -> dict[int, int]:
    """For each cell that is called a repeater, the nearest other that has its channels."""
    guests = network.hosted_cells
    with_the_channels = defaultdict(list)
    for cell, channels in enumerate(plan) if guests else ():
        if channels and cell not in guests:
            with_the_channels[channels[0], frozenset(channels)].append(cell)
    relations, hosts = CellRelations(network), {}
    for guest in (guest for guest in guests if plan[guest]):
        donors = np.array(with_the_channels[plan[guest][0], frozenset(plan[guest])], dtype=np.int64)
        if network.geometry is None and len(donors) > 1:
            donors = donors[network.sites[donors] == network.sites[guest]]
        if len(donors):
            distances = relations.distances(donors, np.full(len(donors), guest))
            hosts[guest] = int(donors[np.nan_to_num(distances).argmin()])
    return hosts


def _shuffled(network: Network, plan: Plan) -> Iterable[Plan]:
    radios = Transceivers.of(plan)
    for channels in shuffled_channels(network.spectrum, radios.channel, radios.size):
        flat = channels.tolist()
        yield [flat[start : start + size] for start, size in zip(radios.start, radios.size, strict=True)]


class _Sorter:
    """Puts violations into classes: by rule, by how far apart the channels are, and by their roles."""

    def __init__(self, network: Network, plan: Plan, seen: list[Violation]) -> None:
        self._network = network
        stated = separation_violations(_with_stated_rules_only(network), plan)
        self._stated = {frozenset(ends_of(violation)) for violation in stated}
        self._recurring: set[tuple[str, int, int]] = set()
        pairs = Counter((v.rule, min(v.channels), max(v.channels)) for v in seen if v.rule != "threshold")
        of_the_rule = Counter(violation.rule for violation in seen)
        for (rule, low, high), count in pairs.items():
            if count >= max(MANY, _SHARE_OF_ITS_CLASS * of_the_rule[rule]):
                self._recurring.add((rule, low, high))

    def sightings(self, plan: Plan, violations: list[Violation]) -> list[Sighting]:
        network, sites = self._network, self._network.sites.tolist()
        one, other = np.array([(v.channels[0], v.channels[-1]) for v in violations], dtype=np.int64).reshape(-1, 2).T
        found = []
        for violation, apart in zip(violations, network.spectrum.distance(one, other).tolist(), strict=True):
            cells = tuple(network.index[name] for name in violation.cells[:2])
            found.append(Sighting(self._class_of(plan, violation, cells, apart), sites[cells[0]], cells))
        return found

    def _class_of(self, plan: Plan, violation: Violation, cells: tuple[int, ...], apart: int) -> ViolationClass:
        network, rule = self._network, violation.rule
        if rule == "threshold":
            is_stated = network.settings.states_a_threshold or "min C/I" not in network.assumed
            return ViolationClass("Interference over the threshold", is_stated)
        is_stated = rule not in network.assumed or frozenset(ends_of(violation)) in self._stated
        is_stated = is_stated or (apart == 0 and rule != "co-site separation")
        low, high = sorted(violation.channels)
        if (rule, low, high) in self._recurring:
            channels = f"Channel {low}" if low == high else f"Channels {low} and {high}"
            return ViolationClass(f"{channels} in two transceivers {_WHERE[rule]}", is_stated)
        ours, theirs = plan[cells[0]], plan[cells[-1]]
        if apart == 0 and len(cells) == 2 and len(ours) > 1 and sorted(ours) == sorted(theirs):
            return ViolationClass(f"All the same channels in two cells {_WHERE[rule]}", is_stated, is_elaborate=True)
        how_close = {0: "One channel", 1: "Adjacent channels"}.get(apart, f"Channels {apart} apart")
        roles = _ROLES[(ours[0] == violation.channels[0]) + (theirs[0] == violation.channels[1])]
        return ViolationClass(f"{how_close} in {roles if apart else 'two transceivers'} {_WHERE[rule]}", is_stated)


def _with_stated_rules_only(network: Network) -> Network:
    """Whatever is assumed, a cell does not use a channel twice, and does not share one with a listed neighbour."""
    settings = network.settings
    if "co-cell separation" in network.assumed:
        settings = replace(settings, co_cell_separation=1)
    if "co-site separation" in network.assumed:
        settings = replace(settings, co_site_separation=0)
    if "neighbour separation" in network.assumed:
        settings = replace(settings, neighbour_separation=tuple(min(1, gap) for gap in settings.neighbour_separation))
    return network.derived(["geometry", "sites"], settings=settings)
