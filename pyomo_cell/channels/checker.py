"""The one judge of a plan. It is plain NumPy, and shares only the network with the searches."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.transceivers import Transceivers
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import InputError, counted, listed
from pyomo_cell.core.threads import cores
from pyomo_cell.network.interference import Received
from pyomo_cell.network.layers import ANY, LAYERS, beyond_its_range, layer_of, transceiver_layers
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.network.separations import RULES
from pyomo_cell.results.violations import GUESSED, LISTED, MEASURED, SITE, Violation

Plan = list[list[int]]

_BASES = (SITE, LISTED, GUESSED, LISTED)  # of the RULES
_LISTED_INTERFERERS, _NEAREST_INTERFERERS = 10, 64
_LISTED_PAIRS = 1_000_000
_IN_THREADS_FROM = 3_000  # cells


def check(
    network: Network, assignment: Mapping[str, Sequence[int]] | None = None, *, allow_short: bool | None = None
) -> Audit:
    """Audit a plan (cell name → channels, BCCH first), by default the network's current one.

    With `allow_short`, a cell may have fewer channels than its demand, as under the traffic objective.
    It defaults to the setting of that name.
    """
    require_network(network)
    if assignment is None and (assignment := network.current_plan) is None:
        if any(cell.pci is not None for cell in network.cells):
            raise InputError(
                "It has PCIs and no channels.", fix="To audit those, run `codes pci --check`.", at=network.name
            )
        raise InputError(
            "There is no plan to check.",
            fix="Fill in `channels`, name the column that has them with --column, or name a plan."
            + network.origin.hints_for("channels"),
            at=network.name,
        )
    plan = network.by_cell(assignment)
    allow_short = network.settings.allow_short if allow_short is None else allow_short
    exposure = _exposure(network, plan)
    violations = [
        *_wrong_counts(network, plan, allow_short),
        *_barred_channels(network, plan),
        *_changed_layers(network, plan),
        *separation_violations(network, plan),
        *exposure.overloads,
    ]
    held = {
        network.cells[n].name: _is_unchanged(network.cells[n].channels, plan[n])
        for n in np.flatnonzero(network.held_in_channels)
    }
    as_held = {name for name, is_unchanged in held.items() if is_unchanged}
    violations += (
        Violation("frozen", [name], [], f"Cell {name} is outside --only, and changes.")
        for name in held
        if name not in as_held
    )
    conceded = list(_concessions(network, plan))
    return Audit(
        network=network,
        assignment=dict(zip(network.names, plan, strict=True)),
        violations=[violation for violation in violations if not as_held.issuperset(violation.cells)],
        inherited=[violation for violation in violations if as_held.issuperset(violation.cells)],
        co_received=exposure.co,
        adjacent_received=exposure.adjacent,
        doubt=exposure.doubt,
        concessions=[concession for concession, _ in conceded],
        penalty=math.fsum(penalty for _, penalty in conceded),
    )


def separation_violations(network: Network, plan: Plan) -> list[Violation]:
    return [*_too_close_in_a_cell(network, plan), *_too_close_between_cells(network, plan)]


def threshold_violations(network: Network, plan: Plan) -> list[Violation]:
    return _exposure(network, plan).overloads


def _is_unchanged(current: Sequence[int], channels: list[int]) -> bool:
    return [*current[:1], *sorted(current[1:])] == [*channels[:1], *sorted(channels[1:])]


def _wrong_counts(network: Network, plan: Plan, allow_short: bool) -> Iterator[Violation]:
    for name, channels, demand in zip(network.names, plan, network.known_demand, strict=True):
        if demand is None:
            continue
        if len(channels) > demand or (len(channels) < demand and not allow_short):
            message = f"Cell {name} has {counted(len(channels), 'channel')} and needs {demand}."
            yield Violation("demand", [name], channels, message)


def _barred_channels(network: Network, plan: Plan) -> Iterator[Violation]:
    band, bcch_band = set(network.spectrum.band or ()), set(network.settings.bcch_band or ())
    has_roles, strays = network.has_roles, set(network.settings.stray_channels or ())
    for cell, channels in zip(network.cells, plan, strict=True):
        found = []
        for channel in channels:
            is_kept_as_a_stray = channel in strays and channel in cell.channels
            if (channel not in band if band else channel < 1) and not is_kept_as_a_stray:
                found.append(("band", channel, "is outside the band"))
            if network.spectrum.gsm and channel in beyond_its_range(cell.layer):
                found.append(("layer", channel, f"is outside {cell.layer}"))
            if channel in cell.blocked:
                found.append(("blocked", channel, "is blocked there"))
        if bcch_band and channels and channels[0] not in bcch_band:
            found.append(("BCCH band", channels[0], "is its BCCH, and outside the BCCH band"))
        for channel in cell.frozen:
            if channel not in channels:
                found.append(("frozen", channel, "is frozen, and missing from the plan"))
            elif has_roles and channel == cell.frozen_bcch and channel != channels[0]:
                found.append(("frozen", channel, "is its frozen BCCH, and must stay first"))
        for rule, channel, fault in found:
            yield Violation(rule, [cell.name], [channel], f"Channel {channel} of cell {cell.name} {fault}.")


def _changed_layers(network: Network, plan: Plan) -> Iterator[Violation]:
    for cell, channels, own in zip(network.cells, plan, network.layers, strict=True):
        if not own or {*own, *map(layer_of, channels)} == {own[0]}:
            continue
        name = cell.name
        if len(channels) > len(own):  # A spare channel is one fault, of the demand, in whichever layer it is.
            own = transceiver_layers(cell.channels, cell.frozen, cell.layer, len(channels))
        room = Counter(own)
        for n, channel in enumerate(channels):
            layer = layer_of(channel)
            fits = layer == own[0] if n == 0 or len(room) == 1 else room[layer] > 0
            if fits and len(room) > 1:
                room[layer] -= 1
            if not fits and layer != ANY:
                band = LAYERS[own[0] if n == 0 else room.most_common(1)[0][0]].name
                message = f"Channel {channel} of cell {name} is in {LAYERS[layer].name}, and its radio is for {band}."
                yield Violation("layer", [name], [channel], message)


def _too_close_in_a_cell(network: Network, plan: Plan) -> Iterator[Violation]:
    """In order of frequency, each channel is compared with the next, then the next but one, while any are close."""
    radios, spectrum = Transceivers.of(plan), network.spectrum
    cell = np.repeat(np.arange(len(plan)), radios.size)
    order = np.lexsort((spectrum.positions(radios.channel), cell))
    found, close = [], np.arange(len(order))
    for step in range(1, int(radios.size.max())):
        size, start = radios.size[cell[close]], radios.start[cell[close]]
        close, after = close[step < size], (start + (close - start + step) % size)[step < size]  # A band may wrap.
        ends = order[np.stack([close, after]).astype(np.int64)]
        is_close = spectrum.distance(*radios.channel[ends]) < network.separations.co_cell[cell[close]]
        close = close[is_close]
        found += np.sort(ends[:, is_close], axis=0).T.tolist()
        if not len(close) or len(found) > _LISTED_PAIRS:
            break
    for i, j in sorted(set(map(tuple, found))):
        name, one, other = network.names[cell[i]], int(radios.channel[i]), int(radios.channel[j])
        message = (
            f"Channels {one} and {other} of cell {name} must be at least {network.separations.co_cell[cell[i]]} apart."
        )
        yield Violation("co-cell separation", [name], [one, other], message)


def _too_close_between_cells(network: Network, plan: Plan) -> Iterator[Violation]:
    radios, rules = Transceivers.of(plan), network.separations
    for k, i, j in radios.pairs(rules.first, rules.second):
        one, other = radios.channel_of(rules.first[k], i), radios.channel_of(rules.second[k], j)
        roles = (k, np.minimum(i, 1), np.minimum(j, 1))
        gap, rule = rules.gap[roles], rules.rule[roles]
        for n in np.flatnonzero(network.spectrum.distance(one, other) < gap):
            names = [network.names[rules.first[k[n]]], network.names[rules.second[k[n]]]]
            message = (
                f"Channel {one[n]} of cell {names[0]} and channel {other[n]} of cell {names[1]} "
                f"must be at least {gap[n]} apart."
            )
            yield Violation(RULES[rule[n]], names, [int(one[n]), int(other[n])], message, _BASES[rule[n]])


def _concessions(network: Network, plan: Plan) -> Iterator[tuple[Violation, float]]:
    radios, rules = Transceivers.of(plan), network.priced
    for k, i, j in radios.pairs(rules.first, rules.second):
        one, other = radios.channel_of(rules.first[k], i), radios.channel_of(rules.second[k], j)
        gap, is_a_pair = rules.gap[k, np.minimum(i, 1), np.minimum(j, 1)], (rules.first[k] != rules.second[k]) | (i < j)
        for n in np.flatnonzero(is_a_pair & (network.spectrum.distance(one, other) < gap)):
            names = [network.names[rules.first[k[n]]], network.names[rules.second[k[n]]]]
            penalty = float(rules.penalty[k[n]])
            message = (
                f"Channel {one[n]} of cell {names[0]} and channel {other[n]} of cell {names[1]} "
                f"are less than {gap[n]} apart, which costs {penalty:,.6g}."
            )
            rule, cells = rules.rule[k[n]], list(dict.fromkeys(names))
            yield Violation(RULES[rule], cells, [int(one[n]), int(other[n])], message, _BASES[rule]), penalty


@dataclass
class _Exposure:
    """The interference that each cell receives, how far their sum may be off, and where it is over the threshold."""

    co: Floats
    adjacent: Floats
    doubt: float = 0.0
    overloads: list[Violation] = field(default_factory=list)


def _exposure(network: Network, plan: Plan) -> _Exposure:
    exposure = _Exposure(np.zeros(len(plan)), np.zeros(len(plan)))
    if (coupling := network.coupling) is None or len(plan) == 1:
        return exposure
    users: dict[int, list[int]] = defaultdict(list)
    beside: dict[int, list[int]] = defaultdict(list)
    for cell, channels in enumerate(plan):
        for channel in channels:
            users[channel].append(cell)
    for channel in list(users):
        above = network.spectrum.above(channel)
        beside[above] += users[channel]
        beside[channel] += users.get(above, [])

    def exposure_on(channel: int) -> tuple[Ints, Ints, Received, Received]:
        on, next_to = np.array(users[channel]), np.array(beside[channel], dtype=np.int64)
        victims, times = np.unique(on, return_counts=True)
        none = Received(np.zeros(len(victims)), np.zeros(len(victims)))
        co = coupling.received(victims, on, False, network.load_limit) if len(victims) > 1 else none
        return victims, times, co, coupling.received(victims, next_to, True, math.inf) if len(next_to) else none

    with ThreadPoolExecutor(cores()) as threads:
        found = (
            threads.map(exposure_on, sorted(users)) if len(plan) > _IN_THREADS_FROM else map(exposure_on, sorted(users))
        )
        for channel, (victims, times, co, adjacent) in zip(sorted(users), found, strict=True):
            exposure.co[victims] += times * co.load
            exposure.adjacent[victims] += times * adjacent.load
            exposure.doubt += float(times @ (co.doubt + adjacent.doubt))
            if (co.load > network.load_limit).any():
                exposure.overloads += _overloads(network, channel, victims, co.load)
    return exposure


def _overloads(network: Network, channel: int, users: Ints, load: Floats) -> Iterator[Violation]:
    assert network.coupling is not None
    basis = GUESSED if network.measured is None else MEASURED
    over = np.flatnonzero(load > network.load_limit)
    terms, _ = network.coupling.strong(users[over], users, _NEAREST_INTERFERERS)
    for n, (first, end) in zip(over, pairwise(terms.indptr), strict=True):
        strongest = first + np.argsort(-terms.data[first:end], kind="stable")[:_LISTED_INTERFERERS]
        sources = [network.names[users[terms.indices[k]]] for k in strongest if terms.data[k] > 0]
        message = (
            f"On channel {channel}, cell {network.names[users[n]]} receives {load[n]:.4g} from "
            f"{listed(sources, 4)}, and the threshold is {network.threshold:.4g}."
        )
        yield Violation("threshold", [network.names[users[n]], *sources], [channel], message, basis)
