"""The judge of any plan of channels. It leaves the fixed channels to their own checker, and adds what hopping asks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np

from pyomo_cell.channels import checker as of_fixed_channels
from pyomo_cell.channels.audit import Audit
from pyomo_cell.codes.checker import audit_of
from pyomo_cell.codes.kinds import HSN
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.core.arrays import Floats
from pyomo_cell.core.errors import InputError, counted, examples, listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.hopping.audit import HoppingAudit, activity_by_channel, as_matrix, moved
from pyomo_cell.hopping.frames import Sender, meetings
from pyomo_cell.hopping.statement import (
    HoppingPlan,
    band_lists,
    cannot_give_way,
    current_hopping,
    fixed_hsns,
    fixed_part,
    hopping_band,
    stated_length,
    with_hopping,
)
from pyomo_cell.network.hopping import AS_TODAY, BY_SITE, LONGEST_LIST, SYNTHESISED, BandList, Hopping, steps_that_give
from pyomo_cell.network.interference import Received
from pyomo_cell.network.layers import beyond_its_range, layer_of
from pyomo_cell.network.network import Assignment, Network, require_network
from pyomo_cell.network.values import as_ranges
from pyomo_cell.results.violations import CELL, SITE, Violation


def check(
    network: Network,
    assignment: Mapping[str, Sequence[int]] | None = None,
    *,
    allow_short: bool | None = None,
    hopping: Mapping[str, Mapping[str, Any]] | None = None,
) -> Audit:
    """As `pyomo_cell.check`, but every violation counts as a fault."""
    require_network(network)
    if not network.hopping.is_used and not hopping:
        return of_fixed_channels.check(network, assignment, allow_short=allow_short)
    fixed = of_fixed_channels.check(fixed_part(network), assignment, allow_short=allow_short)
    plan = current_hopping(network, fixed.assignment)
    return with_hopping_checked(network, fixed, plan | _given(hopping or {}, plan))


def _given(entries: Mapping[str, Mapping[str, Any]], today: HoppingPlan) -> HoppingPlan:
    plan = {}
    for name, entry in entries.items():
        try:
            plan[name] = own = Hopping.from_json(entry)
        except (ValueError, KeyError, AttributeError) as error:
            raise InputError(
                f"The hopping of cell {name} cannot be read ({error}).", fix="Give it as a result does."
            ) from None
        if name not in today or own.mode != today[name].mode:
            raise InputError(
                f"Cell {name} has {own.mode} hopping in the plan, and not in the network.", fix="Match the modes."
            )
        if own.mode != SYNTHESISED:
            plan[name] = own._replace(channels=today[name].channels)
    return plan


def with_hopping_checked(network: Network, fixed: Audit, plan: HoppingPlan) -> HoppingAudit:
    """`fixed` is the audit of the network's fixed part."""
    found = _HoppingCheck(network, fixed.assignment, plan)
    on_sites = (replace(fault, basis=SITE if len(fault.cells) > 1 else CELL) for fault in found.sites())
    faults = [*found.lists(), *on_sites, *found.sequences()]
    is_inherited = [found.is_inherited(fault) for fault in faults]
    activity = activity_by_channel(network, fixed.assignment, plan)
    known = {field.name: getattr(fixed, field.name) for field in fields(Audit)}
    known["unchecked"] = list(found.unchecked())
    audit = HoppingAudit(**known, plan=plan, activity=activity)
    if network.coupling is not None and found.has_partial_activity:
        co, adjacent = (_from_other_sites(network, activity, is_adjacent) for is_adjacent in (False, True))
        received = co.load + found.co_on_the_site, adjacent.load + found.adjacent_on_the_site
        audit = replace(
            audit,
            co_received=received[0],
            adjacent_received=received[1],
            doubt=float(co.doubt.sum() + adjacent.doubt.sum()),
        )
    return replace(
        audit,
        network=network,
        violations=[*fixed.violations, *(fault for fault, own in zip(faults, is_inherited, strict=True) if not own)],
        inherited=[*fixed.inherited, *(fault for fault, own in zip(faults, is_inherited, strict=True) if own)],
    )


def site_violations(network: Network, assignment: Assignment, plan: HoppingPlan) -> list[Violation]:
    """Those of the hopping separation."""
    found = _HoppingCheck(network, assignment, plan).sites()
    return [violation for violation in found if violation.rule == "hopping separation"]


def _from_other_sites(network: Network, activity: list[dict[int, float]], adjacent: bool) -> Received:
    """Cells of two sites hop independently, so each term counts by the product of their activities."""
    assert network.coupling is not None
    by_channel, used = as_matrix(activity).T.tocsr(), sorted({channel for own in activity for channel in own})
    beside = defaultdict(list)
    for channel in used:
        beside[channel].append(above := network.spectrum.above(channel))
        beside[above].append(channel)
    total, known = np.zeros((2, len(network))), dict[bytes, Received]()
    for channel in used:
        ours = by_channel[[channel]]
        theirs = by_channel[beside[channel] if adjacent else [channel]].sum(axis=0)
        if len(senders := np.flatnonzero(theirs)):
            if (key := ours.indices.tobytes() + theirs.tobytes()) not in known:  # Shared lists make channels alike.
                known[key] = network.coupling.from_other_sites(ours.indices, senders, theirs[senders], adjacent)
            total[:, ours.indices] += ours.data * np.array(known[key])
    return Received(*total)


class _HoppingCheck:
    def __init__(self, network: Network, assignment: Assignment, plan: HoppingPlan) -> None:
        self._network, self._assignment, self._plan = network, assignment, plan
        self._counts, self._loads = (
            network.hopping.synthesised_transceivers.tolist(),
            network.hopping.tch_loads.tolist(),
        )
        self._band, self._strays = set(hopping_band(network) or ()), set(network.settings.stray_channels or ())
        self._fixed_hsns, self._cannot_give_way = fixed_hsns(network), cannot_give_way(network)
        self.has_partial_activity = any(self._counts) or min(self._loads) < 1
        self.co_on_the_site: Floats = np.zeros(len(network))
        self.adjacent_on_the_site: Floats = np.zeros(len(network))

    def _by_band(self, n: int, own: Hopping) -> list[BandList]:
        if self._counts[n]:
            return band_lists(self._network, n, own)
        return own.by_band(len(own.channels), self._network.spectrum.gsm)

    def lists(self) -> Iterator[Violation]:
        network = self._network
        for n, cell in enumerate(network.cells):
            faults = list(self._changed_roles(n))
            if (own := self._plan.get(cell.name)) is not None:
                faults += self._wrong_maios(n, own)
                faults += [*self._wrong_lengths(n, own), *self._barred_channels(n, own)] if self._counts[n] else []
                faults += self._changed_though_frozen(n, own)
            for rule, channels, what in faults:
                yield Violation(rule, [cell.name], list(channels), f"Cell {cell.name} {what}.")

    def _changed_roles(self, n: int) -> Iterator[tuple[str, Sequence[int], str]]:
        """Under hopping or a load, a BCCH and a TCH are not alike."""
        cell, channels = self._network.cells[n], self._assignment[self._network.names[n]]
        for channel in cell.frozen if self.has_partial_activity and cell.channels else ():
            if channel in channels and (channel == channels[0]) != (channel == cell.channels[0]):
                yield "frozen", [channel], f"has its frozen channel {channel} in another role"

    def _wrong_lengths(self, n: int, own: Hopping) -> Iterator[tuple[str, Sequence[int], str]]:
        if not own.channels:
            yield "list length", [], f"has no list for {counted(self._counts[n], 'transceiver')} to hop over"
        for band in self._by_band(n, own):
            length, stated = len(band.channels), stated_length(self._network, n)
            if not band.transceivers <= length <= LONGEST_LIST or stated not in (None, length):
                wanted = stated if stated not in (None, length) else f"from {band.transceivers} to {LONGEST_LIST}"
                yield "list length", band.channels, f"has a list of {counted(length, 'channel')}, and needs {wanted}"

    def _barred_channels(self, n: int, own: Hopping) -> Iterator[tuple[str, Sequence[int], str]]:
        network, cell = self._network, self._network.cells[n]
        outside = set(own.channels) - self._band - self._strays.intersection(cell.ma_list) if self._band else set()
        barred = {
            "hopping band": (outside, "outside the hopping band"),
            "blocked": (set(cell.blocked), "blocked there"),
        }
        if network.spectrum.gsm:
            layers = {layer_of(f) for f in cell.ma_list} or set(network.layers[n])
            elsewhere = {f for f in own.channels if layers and layer_of(f) not in layers} | beyond_its_range(cell.layer)
            barred["layer"] = (elsewhere, "outside the band of its radios")
        for rule, (channels, why) in barred.items():
            if found := sorted(channels.intersection(own.channels)):
                yield rule, found, f"hops over {as_ranges(found)}, {why}"

    def _wrong_maios(self, n: int, own: Hopping) -> Iterator[tuple[str, Sequence[int], str]]:
        if own.maios and self._counts[n] not in (0, len(own.maios)):
            yield "MAIO", [], f"has {counted(len(own.maios), 'MAIO')}, and {self._counts[n]} of its transceivers hop"
        for band in self._by_band(n, own):
            if max(band.maios, default=0) >= len(band.channels):
                yield "MAIO", [], f"has MAIO {max(band.maios)}, and a list of {counted(len(band.channels), 'channel')}"
            elif not self._counts[n] and len(set(band.maios)) < len(band.maios):
                yield "MAIO", [], f"has the same MAIO twice, in {listed(band.maios)}"
        is_in_steps = self._network.cells[n].has_maios_in_steps and 0 < len(own.maios) == self._counts[n]
        if is_in_steps and own.channels and not steps_that_give(self._by_band(n, own)):
            yield "MAIO", [], f"has the MAIOs {listed(own.maios)}, which no offset and step give"

    def _changed_though_frozen(self, n: int, own: Hopping) -> Iterator[tuple[str, Sequence[int], str]]:
        network, cell = self._network, self._network.cells[n]
        stays = cell.keeps_its_hopping or network.held_in_channels[n]
        if self._counts[n] and (lost := sorted(set(cell.frozen).intersection(cell.ma_list) - set(own.channels))):
            yield "frozen", lost, f"has lost the frozen {as_ranges(lost)} from its list"
        elif (
            self._counts[n]
            and own.channels != cell.ma_list
            and (stays or (cell.ma_list and network.settings.hopping_lists == AS_TODAY))
        ):
            yield "frozen", [], "must keep its list, and has another"
        elif self._counts[n] and stays and self._has_lost_a_maio(n, own):
            yield "frozen", [], "must keep its MAIOs, and has others"
        if self._fixed_hsns[n] not in (None, own.hsn):
            yield "frozen", [], f"must keep its HSN {cell.hsn}, and has another"

    def _has_lost_a_maio(self, n: int, own: Hopping) -> bool:
        today = self._network.cells[n].maio
        bands = zip(band_lists(self._network, n), self._by_band(n, own), strict=False)
        return bool(Counter(today) - Counter(own.maios)) or any(moved(old, new) for old, new in bands)

    def sites(self) -> Iterator[Violation]:
        """It also sums up the interference within each site."""
        network, by_site = self._network, defaultdict[int, list[Sender]](list)
        positions = cache(lambda channels: tuple(network.spectrum.positions(channels).tolist()))
        for n, name in enumerate(network.names) if self.has_partial_activity else ():
            senders, load = by_site[network.sites[n]], self._loads[n]
            senders += (
                Sender(n, (f,), positions((f,)), load if k else 1.0) for k, f in enumerate(self._assignment[name])
            )
            for band in self._by_band(n, self._plan[name]) if self._counts[n] else ():
                if band.transceivers and len(band.channels) <= LONGEST_LIST:  # A longer one has no sequence.
                    hopping = (True, band.transceivers, band.maios, self._plan[name].hsn)
                    senders.append(Sender(n, band.channels, positions(band.channels), load, *hopping))
        for senders in by_site.values():
            hopping_senders = [sender for sender in senders if sender.hops]
            if hopping_senders or network.coupling is not None:  # Fixed channels alone only add interference.
                yield from self._clashes(senders)
                yield from self._shared_lists(hopping_senders)

    def _clashes(self, senders: list[Sender]) -> Iterator[Violation]:
        network, separation = self._network, self._network.settings.hopping_separation
        cells = np.array(sorted({sender.cell for sender in senders}))
        terms = None
        for one, other, meeting in meetings(senders, max(separation, 2)):
            if network.coupling is not None and one.cell != other.cell and (meeting.same or meeting.adjacent):
                terms = terms or network.coupling.between(cells, cells)
                for u, v in (ends := np.searchsorted(cells, [one.cell, other.cell]), ends[::-1]):
                    self.co_on_the_site[cells[u]] += one.load * other.load * meeting.same * terms[0][u, v]
                    self.adjacent_on_the_site[cells[u]] += one.load * other.load * meeting.adjacent * terms[1][u, v]
            if meeting.least < separation and (one.hops or other.hops):
                names, (here, there) = [network.names[one.cell], network.names[other.cell]], meeting.closest
                message = (
                    f"In some frames, cell {names[0]} is on {here} while {'it' if names[0] == names[1] else names[1]} "
                    f"is on {there}{' too' * (here == there)}. They must be at least {separation} apart."
                )
                yield Violation("hopping separation", list(dict.fromkeys(names)), [here, there], message)

    def _shared_lists(self, senders: list[Sender]) -> Iterator[Violation]:
        network = self._network
        for channels, count in Counter(own.channels for own in senders for _ in range(own.transceivers)).items():
            users = [own for own in senders if own.channels == channels]
            if (
                count > len(channels)
                and network.settings.hopping_separation
                and len(users) > 1
                and not all(own.maios for own in users)
            ):
                names = [network.names[own.cell] for own in users]
                message = f"Cells {listed(names)} have {count} transceivers on a list of {len(channels)}: some collide."
                yield Violation("hopping separation", names, list(channels), message)
        for layer in (
            {layer_of(own.channels[0]) for own in senders} if network.settings.hopping_lists == BY_SITE else ()
        ):
            users = [own for own in senders if not network.spectrum.gsm or layer_of(own.channels[0]) == layer]
            free = [
                own
                for own in users
                if not (network.cells[own.cell].keeps_its_hopping or network.held_in_channels[own.cell])
            ]
            kept = [own.channels for own in users if own not in free]
            if any(own.channels != (kept or [users[0].channels])[0] for own in free):
                names = [network.names[own.cell] for own in users]
                yield Violation("hopping lists", names, [], f"Cells {listed(names)} of one site must share a list.")
                return

    def sequences(self) -> Iterator[Violation]:
        if (self._network.links_its_sites or self._network.geometry) and any(
            own.hsn is not None for own in self._plan.values()
        ):
            problem = CodeProblem(with_hopping(self._network.with_channels(self._assignment), self._plan), HSN)
            audit = audit_of(problem, problem.current)
            for fault in (*audit.violations, *audit.inherited):
                if fault.rule in ("collision", "reuse distance"):
                    message = f"The neighbours {listed(fault.cells)} share channels and HSN {fault.channels[0]}."
                    yield Violation("HSN", fault.cells, [], message)

    def is_inherited(self, fault: Violation) -> bool:
        cells = [self._network.index[name] for name in fault.cells]
        if fault.rule == "HSN":
            return bool(self._cannot_give_way[cells].all())
        return fault.rule != "frozen" and bool(self._network.held_in_channels[cells].all())

    def unchecked(self) -> Iterator[str]:
        if any(self._counts) and np.isfinite(self._network.threshold):
            yield "The threshold binds only the fixed channels, and not the synthesised lists."
        if names := [name for name, own in self._plan.items() if own.hsn is None]:
            yield (
                Diagnostic(
                    f"There is no HSN for {counted(len(names), 'hopping cell')} ({examples(names)}). It could not be "
                    "checked whether they share a sequence with a neighbour, and each is taken to be in step with its "
                    "site.",
                    fix="Add a column HSN.",
                )
            )
        if names := [name for name, own in self._plan.items() if not own.maios]:
            yield (
                Diagnostic(
                    f"There are no MAIOs for {counted(len(names), 'hopping cell')} ({examples(names)}). Collisions "
                    "and adjacent channels between the hopping transceivers of their sites could not be checked, and "
                    "count for no interference.",
                    fix="Add a column MAIO.",
                )
            )
        if names := [name for name, own in self._plan.items() if self._is_dealt_by_guess(name, own)]:
            yield (
                Diagnostic(
                    f"The list spans two bands in {counted(len(names), 'cell')} ({examples(names)}). Their "
                    "transceivers are taken to be shared out by the lengths of the two parts.",
                    fix="If they are not, give each transceiver a row of its own.",
                )
            )

    def _is_dealt_by_guess(self, name: str, own: Hopping) -> bool:
        n = self._network.index[name]
        bands = len(self._by_band(n, own)) if self._counts[n] else 0
        return bands > 1 and self._counts[n] not in (bands, sum(self._network.cells[n].transceivers_by_band))
