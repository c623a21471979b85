"""The Network: what the planner stated, and everything that follows from it."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Floats, Ints
from pyomo_cell.core.errors import BadValue, InputError, listed
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.network import erlang, limits, values
from pyomo_cell.network.antennas import HOSTED
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.current_rules import current_rule, stray_channels
from pyomo_cell.network.geometry import Geometry, geometry_of
from pyomo_cell.network.hopping import NO_HOPPING, SYNTHESISED
from pyomo_cell.network.interference import (
    Coupling,
    Measured,
    NearField,
    from_readings,
    share_of_the_threshold,
)
from pyomo_cell.network.layers import ANY, LAYERS, layer_named, layer_of, look_like_arfcns, transceiver_layers
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.propagation import Modelled
from pyomo_cell.network.roots import root_runs
from pyomo_cell.network.separations import Priced, Separations, gather
from pyomo_cell.network.settings import CAN_BE_CURRENT, Settings, setting_named
from pyomo_cell.network.spectrum import Spectrum
from pyomo_cell.network.validation import warnings_about
from pyomo_cell.network.values import is_current

Assignment = dict[str, list[int]]
Entry = TypeVar("Entry")

_NO_THRESHOLD = (
    "There is an Interference sheet, but no threshold and no band. Add the setting 'threshold' "
    "(the most that co may sum to at a cell, or none), or a 'band' to plan in."
)
DEFAULT_MIN_CI = 12.0
TOLERANCE = 1e-9
"""Thresholds such as 6/16 are exact ties, so a load may exceed its threshold by this share."""


@dataclass(frozen=True, repr=False)
class Network:
    """Cells and the rules between them. It never changes: the `with_` methods return a new one.

    Get one from `read`, `from_frames` or `hexagonal`. Its arrays follow the order of `cells`.
    """

    cells: tuple[Cell, ...]
    settings: Settings = field(default_factory=Settings)
    stated_separations: Pairs = field(default_factory=lambda: Pairs.of([], 1))
    measured: Pairs | None = None
    neighbours: Pairs = field(default_factory=lambda: Pairs.of([], 0))
    name: str = field(default="network", compare=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), compare=False)
    """What the reader assumed and what it doubts. An error among them stops only the jobs that it bears on."""
    source: object = field(default=None, compare=False)
    """The planner's own sheets, which a writer carries over."""
    files: tuple[object, ...] = field(default=(), compare=False)
    """The files that were read, which a writer must not destroy."""
    headed_as_gsm: bool = field(default=False, compare=False)
    """Whether the channels stood under a header such as BCCH or ARFCN."""
    readings: Pairs | None = field(default=None, compare=False)
    """The measurements of C/I that `measured` was worked out from."""
    strong: Pairs = field(default_factory=lambda: Pairs.of([], 0))
    """The neighbours whose PCIs must differ modulo the modulus."""
    only_new: bool = False
    """Whether a job may change only the cells that lack something. The others are held."""
    assumed: frozenset[str] = field(default=frozenset(), compare=False)
    """The settings that nobody stated: defaults, and those learnt from today's plan. Their violations are graded."""
    traits: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict, compare=False)
    """By header, each cell's value in the columns that could explain a pattern, such as a type of cell."""

    def __post_init__(self) -> None:
        if SYNTHESISED in self.hopping_modes:
            cells = zip(self.cells, self.hopping_modes, strict=True)
            object.__setattr__(
                self, "cells", tuple(c.with_its_list() if mode == SYNTHESISED else c for c, mode in cells)
            )
        if faults := list(self._faults()):
            raise InputError(*faults, at=self.name)

    def _faults(self) -> Iterable[str]:
        settings = self.settings
        if not 0 < len(self) <= limits.CELLS:
            yield f"There are {len(self):,} cells. Give from 1 to {limits.CELLS:,}."
            return
        if np.bincount(self.sites).max() > limits.CELLS_OF_A_SITE:
            yield f"Over {limits.CELLS_OF_A_SITE:,} cells share one site. Check the sites and positions."
        if self._lacks_a_threshold and self._is_only_for_channels:
            yield _NO_THRESHOLD
        if self.measured is None and self.geometry is None and math.isfinite(self.threshold):
            yield "A threshold needs positions or an Interference sheet. Add either, or set it to none."
        if settings.adjacent_distance and self.geometry is None:
            yield "Setting 'adjacent distance' needs positions. Add them, or set it to 0."
        if settings.band and settings.bcch_band and not set(settings.band) & set(settings.bcch_band):
            yield "Setting 'BCCH band' has no channel of the band. Give channels that are in both."
        if self.spectrum.gsm and not self.spectrum.band:
            yield "Setting 'band' has no GSM channel. Give some ARFCNs, or set 'numbering' to plain."

    @property
    def _lacks_a_threshold(self) -> bool:
        settings = self.settings
        is_stated = settings.band or settings.states_a_threshold or "band" in settings.awaited
        return self.measured is not None and not is_stated

    @property
    def _is_only_for_channels(self) -> bool:
        has_codes = bool(self._said(Severity.ERROR)) or any(cell.has_a_code or cell.carrier for cell in self.cells)
        return not has_codes and any(demand is not None for demand in self.known_demand)

    def with_current_rules(self) -> "Network":
        """With a value from today's plan for each setting that is `current`, and a note on each."""
        network = self
        for name in (name for name in CAN_BE_CURRENT if name in self.settings.awaited):
            rule = current_rule(network, name)
            if rule is None and name in ("band", "BCCH band"):
                message = "The band 'current' needs a current plan. Add one, or list the channels."
                raise InputError(message, at=self.name)
            settings = network.settings.changed({name: rule and rule.value})
            note = f"Today's plan shows too little of the {name}, so the default stands."
            note = f"From today's plan, {name} is {rule.value}: {rule.evidence}." if rule else note
            if name == "band":
                settings = replace(settings, stray_channels=tuple(stray_channels(self)) or None)
            said = (*network.diagnostics, Diagnostic(note, self.name, Severity.NOTE))
            network = replace(network, settings=settings, diagnostics=said)
        return network

    def __len__(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<Network {self.name!r} of {len(self):,} cells>"

    def __getstate__(self) -> dict[str, object]:
        """What was stated travels to another process; what follows from it is worked out again there."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def derived(self, sharing: Iterable[str], **changes: Any) -> "Network":
        """With other fields, where the caller knows that they leave the tables named in `sharing` as they are.

        Those are "separations", "coupling" or "near_field", which take long to work out again.
        """
        network = replace(self, **changes)
        vars(network).update({name: getattr(self, name) for name in sharing})
        return network

    def with_settings(self, settings: Mapping[str, object] | None = None, /, **named: object) -> "Network":
        """With settings changed: `with_settings({"min C/I": 9})` or `with_settings(band="1-24")`."""
        changes = {**(settings or {}), **named}
        changed = self.settings.changed(changes)
        stated = {setting_named(name).name for name, value in changes.items() if is_stated(value)}
        measured = self.measured if self.readings is None else from_readings(self.readings, changed.ci_target)
        return replace(self, settings=changed, measured=measured, assumed=self.assumed - stated).with_current_rules()

    def with_demand(self, demand: int | Iterable[int] | Mapping[str, int]) -> "Network":
        """With one demand for all cells, or one for each: in their order, or by name."""
        if hasattr(demand, "items"):
            by_name = {values.text(name): count for name, count in demand.items()}
            if by_name.keys() != self.index.keys():
                raise InputError(
                    "The names differ.", fix=f"Give a demand for each of {listed(self.names)}, and no other."
                )
            demand = [by_name[name] for name in self.names]
        counts = list(demand) if isinstance(demand, Iterable) else [demand] * len(self)
        if len(counts) != len(self) or not all(0 <= n <= limits.DEMAND and n == int(n) for n in counts):
            raise InputError(
                "The demands do not fit.", fix=f"Give one or {len(self)}, each a whole number up to {limits.DEMAND:,}."
            )
        cells = (replace(cell, demand=int(n)) for cell, n in zip(self.cells, counts, strict=True))
        return replace(self, cells=tuple(cells), assumed=self.assumed - {"demand"})

    def with_channels(self, assignment: Mapping[str, Sequence[int]]) -> "Network":
        """With `assignment` as today's plan."""
        plan = self.by_cell(assignment)
        cells = (replace(cell, channels=tuple(channels)) for cell, channels in zip(self.cells, plan, strict=True))
        return replace(self, cells=tuple(cells))

    def by_cell(self, assignment: Mapping[str, Sequence[int]]) -> list[list[int]]:
        """A plan's channels in the order of the cells. A cell that it does not name has none."""
        if not hasattr(assignment, "items") or hasattr(assignment, "columns"):
            raise InputError(
                "This is no plan.", fix="Give each cell's channels by its name, as a result's `assignment` does."
            )
        plan: list[list[int]] = [[] for _ in self.cells]
        given = {values.text(name): channels for name, channels in assignment.items()}
        given = self.without_antennas(given)
        if unknown := [name for name in given if name not in self.index]:
            raise InputError(f"The plan has cell {listed(unknown)}, which {self.name} lacks.", fix="Match the names.")
        for name, channels in given.items():
            try:
                plan[self.index[name]] = list(values.channel_list(channels))
            except BadValue as error:
                raise InputError(f"The plan for cell {name}: {error}") from None
        return plan

    def without_antennas(self, plan: Mapping[str, Entry]) -> dict[str, Entry]:
        """A plan may name a cell's further antennas too, as "A (2)" or by their own names. They must agree with it."""
        if not any(name not in self.index for name in plan):
            return dict(plan)
        cell_of = {antenna.name: cell.name for cell in self.cells for antenna in cell.other_antennas}
        kept = {}
        for name, entry in plan.items():
            cell = None if name in self.index else cell_of.get(re.sub(r" \(\d+\)$", "", name), cell_of.get(name))
            if cell is None or cell not in plan:
                kept[cell or name] = entry
            elif str(entry) != str(plan[cell]):
                message = f"The plan has {plan[cell]} for cell {cell}, and {entry} for its antenna {name}."
                raise InputError(f"{message} Give both the same.", at=self.name)
        return kept

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(cell.name for cell in self.cells)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @property
    def current_plan(self) -> Assignment | None:
        if not any(cell.channels for cell in self.cells):
            return None
        return {cell.name: list(cell.channels) for cell in self.cells}

    @cached_property
    def hopping_modes(self) -> tuple[str, ...]:
        return tuple(cell.hopping or self.settings.hopping for cell in self.cells)

    @cached_property
    def synthesised_transceivers(self) -> Ints:
        """For each cell, how many hop over a synthesised list: all but the BCCH, or none."""
        if SYNTHESISED not in self.hopping_modes:
            return np.zeros(len(self), np.int64)
        cells = zip(self.known_demand, self.hopping_modes, strict=True)
        return np.array([max(0, (demand or 0) - 1) if mode == SYNTHESISED else 0 for demand, mode in cells])

    @cached_property
    def tch_loads(self) -> Floats:
        return np.array([self.settings.tch_load if cell.tch_load is None else cell.tch_load for cell in self.cells])

    @cached_property
    def hops(self) -> bool:
        """Whether any cell hops, or has TCHs that are not always on the air."""
        return set(self.hopping_modes) != {NO_HOPPING} or bool((self.tch_loads < 1).any())

    def refuse_synthesised_hopping(self, what: str) -> None:
        if self.synthesised_transceivers.any():
            raise InputError(
                f"{what} cannot model synthesised hopping:", fix="Use `plan` for interference or retunes.", at=self.name
            )

    @cached_property
    def offered_traffic(self) -> Floats:
        """Erlangs by cell, NaN where not given."""
        return np.array([cell.traffic for cell in self.cells], dtype=float)

    @cached_property
    def knows_traffic(self) -> bool:
        return not np.isnan(self.offered_traffic).all()

    @cached_property
    def known_demand(self) -> tuple[int | None, ...]:
        """Channels needed by cell: as stated, or from traffic, today's channels or the setting."""
        needed = erlang.channels_needed(self.offered_traffic, self.settings).tolist()

        def demand_of(cell: Cell, for_its_traffic: int) -> int | None:
            if cell.demand is not None:
                return cell.demand
            return for_its_traffic if cell.traffic is not None else len(cell.channels) or self.settings.demand

        return tuple(map(demand_of, self.cells, needed))

    @cached_property
    def demand(self) -> Ints:
        if unknown := [name for name, n in zip(self.names, self.known_demand, strict=True) if n is None]:
            raise InputError(
                f"There is no demand, traffic or channels for cell {listed(unknown, 4)}. "
                'Add a demand or traffic column, or give one demand for all with --set "demand=2".'
                + self.hints_for("demand"),
                at=self.name,
            )
        demand = np.array(self.known_demand, dtype=np.int64)
        if demand.sum() > limits.TOTAL_DEMAND:
            raise InputError(
                f"The demands sum to {demand.sum():,} channels, and the limit is {limits.TOTAL_DEMAND:,}.",
                fix="Check the demand and traffic columns.",
                at=self.name,
            )
        return demand

    @cached_property
    def traffic_shares(self) -> Floats:
        """The paper's p_i: by traffic, else by demand, else equal."""
        if not np.isnan(self.offered_traffic).any():
            weights = self.offered_traffic
        elif all(demand is None for demand in self.known_demand):
            weights = np.ones(len(self))
        else:
            weights = self.demand.astype(float)
        if not weights.any():
            raise InputError("Every cell's traffic is 0.", fix="Give some cell traffic or a demand.", at=self.name)
        return weights / weights.sum()  # type: ignore[no-any-return]

    @cached_property
    def geometry(self) -> Geometry | None:
        return geometry_of(self.cells)

    @cached_property
    def sites(self) -> Ints:
        """A number for each cell, equal within a site."""
        places = self.geometry.points.tolist() if self.geometry else [[n] for n in range(len(self))]
        numbers: dict[object, int] = {}
        named = {tuple(place): cell.site for cell, place in zip(self.cells, places, strict=True) if cell.site}
        keys = (c.site or named.get(tuple(p), tuple(p)) for c, p in zip(self.cells, places, strict=True))
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    @cached_property
    def spectrum(self) -> Spectrum:
        """The band. In GSM numbering, it is the band's ARFCNs, or without one, the whole of each layer in use."""
        band = self.settings.band or None
        if not self._is_gsm():
            return Spectrum(band)
        if band is None:
            used = {layer_named(cell.layer) for cell in self.cells}
            used |= {layer_of(f) for cell in self.cells for f in (*cell.channels, *cell.frozen, *cell.ma_list)}
            band = tuple(sorted(f for n in used - {ANY} or {0} for f in LAYERS[n].channels))
        return Spectrum(tuple(f for f in band if layer_of(f) != ANY), gsm=True)

    def _is_gsm(self) -> bool:
        if self.settings.numbering is not None:
            return self.settings.numbering == "GSM"
        today = [f for cell in self.cells for f in cell.channels]
        is_stated = any(cell.layer for cell in self.cells)
        return is_stated or look_like_arfcns(today, self.settings.band or (), self.headed_as_gsm)

    @cached_property
    def layers(self) -> tuple[tuple[int, ...], ...]:
        """For each cell, the layer of each transceiver, BCCH first; empty where the cell is bound to none."""
        if not self.spectrum.gsm:
            return ((),) * len(self)
        return tuple(
            transceiver_layers(cell.channels, cell.frozen, cell.layer, 1 if demand is None else demand)
            for cell, demand in zip(self.cells, self.known_demand, strict=True)
        )

    def _said(self, severity: Severity) -> tuple[Diagnostic, ...]:
        return tuple(said for said in self.diagnostics if said.severity is severity)

    @property
    def notes(self) -> tuple[Diagnostic, ...]:
        """What the reader assumed, for the user to see."""
        return self._said(Severity.NOTE)

    @cached_property
    def _all_warnings(self) -> tuple[Diagnostic, ...]:
        return (*self._said(Severity.DOUBT), *self._said(Severity.WARNING), *warnings_about(self))

    def warnings_for(self, *jobs: str) -> tuple[Diagnostic, ...]:
        """Why a result of these jobs may not mean what the planner thinks."""
        return tuple(warning for warning in self._all_warnings if warning.bears_on(*jobs))

    def errors_for(self, *jobs: str) -> tuple[Diagnostic, ...]:
        return tuple(error for error in self._said(Severity.ERROR) if error.bears_on(*jobs))

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those for the jobs that its columns suit."""
        is_for_codes = any(cell.pci is not None or cell.rsi is not None or cell.carrier for cell in self.cells)
        is_for_channels = any(demand is not None for demand in self.known_demand)
        return self.warnings_for(
            *["channels"] * (is_for_channels or not is_for_codes),
            *["pci", "rsi"] * (is_for_codes or not is_for_channels),
        )

    def hints_for(self, job: str) -> str:
        """For a refusal: the sentences on unread columns that could be what is missing."""
        doubts = [doubt for doubt in self._said(Severity.DOUBT) if doubt.bears_on(job)]
        found = "".join(f" {doubt.partition(' To go on without')[0]}" for doubt in doubts)
        hints = (hint for hint in self._said(Severity.HINT) if hint.bears_on(job))
        return found + "".join(
            f" {hint}" for hint in hints if hint.message.removeprefix("Not read: ")[:-1] not in found
        )

    def require_no_doubt(self, job: str) -> None:
        """A reading in doubt changes nothing."""
        ending = " Nothing is planned until that is settled."
        if doubts := [doubt for doubt in self._said(Severity.DOUBT) if doubt.bears_on(job)]:
            raise InputError(*(doubt.changed(ending=ending, severity=Severity.ERROR) for doubt in doubts))

    @property
    def links_its_sites(self) -> bool:
        """Whether any rule or interference joins two sites."""
        sites, tables = self.sites, (self.neighbours, self.stated_separations, self.measured)
        is_listed = any(pairs is not None and (sites[pairs.first] != sites[pairs.second]).any() for pairs in tables)
        is_modelled = self.geometry is not None and self.measured is None
        return is_listed or is_modelled or bool(self.settings.adjacent_distance)

    @property
    def has_no_pair_to_check(self) -> bool:
        """Whether it has several cells, and nothing that ties the channels of any two."""
        return len(self) > 1 and not (len(self.separations.first) or len(self.priced) or self.coupling)

    @cached_property
    def held_in_channels(self) -> Bools:
        """Marks the cells whose channels `only` keeps as they are."""
        held = np.array([cell.is_held for cell in self.cells])
        if not self.only_new:
            return held
        counts = self.transceivers_today()
        return np.asarray(held | (counts >= np.array([demand or 0 for demand in self.known_demand])))

    def transceivers_today(self) -> Ints:
        """For each cell, those that have a channel, or a list and any MAIO that the others have."""
        cells = zip(self.cells, self.synthesised_transceivers.tolist(), strict=True)
        return np.array([len(c.channels) + (len(c.maio) or count if count and c.ma_list else 0) for c, count in cells])

    @cached_property
    def hosted_cells(self) -> frozenset[int]:
        """The NB-IoT cells and repeaters, by their names or types."""
        columns = (self.names, *self.traits.values())
        return frozenset(n for words in columns for n, word in enumerate(words) if word and HOSTED.search(word))

    @cached_property
    def root_runs(self) -> list[Ints]:
        """For each cell, how many PRACH roots it would take from each RSI. Like cells share one array."""
        return root_runs(self.cells, self.settings, self.name)

    def is_numbered_by(self, names: Collection[str]) -> bool:
        """Whether a plan has row numbers in place of its names, as for a sheet in which no names were found."""
        numbers = [str(n) for n in range(1, len(self) + 1)]
        return list(names) == numbers and self.index.keys().isdisjoint(numbers)

    @cached_property
    def _rules(self) -> tuple[Separations, Priced]:
        return gather(self.settings, self.sites, self.geometry, self.neighbours, self.stated_separations)

    @cached_property
    def separations(self) -> Separations:
        """Those that must hold."""
        return self._rules[0]

    @property
    def priced(self) -> Priced:
        return self._rules[1]

    @cached_property
    def strict(self) -> "Network":
        """The network in which the rules with a price must hold too."""
        if not len(self.priced):
            return self
        stated, settings = self.stated_separations, replace(self.settings, co_site_penalty=None, neighbour_penalty=None)
        firm = Pairs(stated.first, stated.second, stated.values[:, :1]).unordered()
        return replace(self, settings=settings, stated_separations=firm)

    @cached_property
    def has_roles(self) -> bool:
        """Whether it matters which of a cell's channels is its BCCH."""
        has_a_cell_of_two_layers = any(len(set(own)) > 1 for own in self.layers)
        return self.settings.bcch_band is not None or has_a_cell_of_two_layers or self.roles_have_a_cost

    @property
    def roles_have_a_cost(self) -> bool:
        """Whether the choice of the BCCH changes a separation, a penalty or the count of retunes."""
        return self.separations.depend_on_role or self.priced.depend_on_role or self.settings.bcch_change_counts

    @property
    def interference_source(self) -> str | None:
        if self.measured is not None:
            return "the Interference sheet"
        return "modelled from positions" if self.geometry else None

    @cached_property
    def coupling(self) -> Coupling | None:
        if self.measured is not None:
            return Measured(self.measured, self.sites, self.settings)
        return Modelled(self.cells, self.geometry, self.sites, self.settings) if self.geometry else None

    @cached_property
    def near_field(self) -> NearField:
        coupling = self.coupling or Measured(Pairs.of([], 2), self.sites, self.settings)
        rules, members = self.separations, np.bincount(self.sites)
        kept_apart = (self.sites[rules.first] == self.sites[rules.second]) & (rules.gap.min(axis=(1, 2), initial=1) > 0)
        return coupling.near(self.threshold, one_a_site=kept_apart.sum() == (members * (members - 1) // 2).sum())

    @property
    def min_ci(self) -> float | None:
        """The C/I in dB that sets the threshold, where one does."""
        settings = self.settings
        unstated = settings.threshold is None and settings.min_ci is None
        by_default = unstated and settings.band is None and self.measured is None and self.geometry
        return DEFAULT_MIN_CI if by_default else settings.min_ci

    @property
    def threshold(self) -> float:
        """The most that co-channel interference may sum to at a cell; infinite where there is no rule."""
        if self._lacks_a_threshold:
            raise InputError(_NO_THRESHOLD, at=self.name)
        if self.min_ci is None:
            return math.inf if self.settings.threshold is None else self.settings.threshold
        at_the_edge = 1.0 if self.measured is not None else 3 ** (self.settings.path_loss_exponent / 2)
        return float(at_the_edge / 10 ** (self.min_ci / 10))

    @property
    def load_limit(self) -> float:
        """The threshold with its tolerance: what every comparison uses."""
        return self.threshold * (1 + TOLERANCE)

    @cached_property
    def clashes(self) -> sparse.csr_array:
        """Marks the pairs of which either cell alone puts the other over the threshold."""
        if not math.isfinite(self.threshold):
            return sparse.csr_array((len(self), len(self)), dtype=bool)
        one_way = self.near_field.co > self.load_limit
        return one_way + one_way.T

    @cached_property
    def shares_of_the_threshold(self) -> sparse.csr_array:
        shares = self.near_field.co.copy()
        shares.data = share_of_the_threshold(shares.data, self.load_limit)
        return shares

    def settings_used(self) -> dict[str, str | float | None]:
        """Every setting's value, with the threshold that is in force."""
        threshold = self.threshold if math.isfinite(self.threshold) else "none"
        numbering = "GSM" if self.spectrum.gsm else "plain"
        return self.settings.as_typed() | {"threshold": threshold, "min C/I": self.min_ci, "numbering": numbering}


def is_stated(value: object) -> bool:
    """Whether a setting is given a value, and not left to the default or to today's plan."""
    return value is not None and value != "" and not is_current(value)


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(f"A {type(network).__name__} is not a network.", fix="Get one from `read` or `from_frames`.")
