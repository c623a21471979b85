"""The Network: what the planner stated, and everything that follows from it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import BadValue, InputError, counted, listed
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.core.notebooks import in_html
from pyomo_cell.network import limits, matrices, values
from pyomo_cell.network.channel_rules import ChannelRules
from pyomo_cell.network.current_rules import current_rule, stray_channels
from pyomo_cell.network.hopping import SYNTHESISED
from pyomo_cell.network.hopping_cells import mode_of
from pyomo_cell.network.interference import (
    from_readings,
)
from pyomo_cell.network.plan_names import without_antennas
from pyomo_cell.network.settings import CAN_BE_CURRENT, Settings, setting_named
from pyomo_cell.network.validation import warnings_about
from pyomo_cell.network.values import is_current

if TYPE_CHECKING:
    import networkx as nx

Assignment = dict[str, list[int]]

_OF_THE_PLACES = ("geometry", "sites")  # No setting changes these.
_CELLS_SHOWN = 8
_COLUMNS_SHOWN = ("site", "lat", "lon", "x", "y", "q", "r", "azimuth", "traffic", "demand", "channels", "pci", "rsi")


@dataclass(frozen=True, repr=False)
class Network(ChannelRules):
    """Cells and the rules between them. It never changes: the `with_` methods return a new one.

    Get one from `read`, `from_frames` or `hexagonal`. Its arrays follow the order of `cells`.
    """

    def __post_init__(self) -> None:
        is_synthesised = [mode_of(cell, self.settings) == SYNTHESISED for cell in self.cells]
        if any(is_synthesised):
            cells = zip(self.cells, is_synthesised, strict=True)
            object.__setattr__(self, "cells", tuple(cell.with_its_list() if hops else cell for cell, hops in cells))
        if faults := list(self._faults()):
            raise InputError(*faults)

    def _faults(self) -> Iterator[Diagnostic]:
        def fault(message: str, fix: str) -> Diagnostic:
            return Diagnostic(message, self.name, Severity.ERROR, fix=fix)

        settings = self.settings
        if not 0 < len(self) <= limits.CELLS:
            yield fault(f"There are {len(self):,} cells.", f"Give from 1 to {limits.CELLS:,}.")
            return
        if np.bincount(self.sites).max() > limits.CELLS_OF_A_SITE:
            yield fault(f"Over {limits.CELLS_OF_A_SITE:,} cells share one site.", "Check the sites and positions.")
        if self._lacks_a_threshold and self._is_only_for_channels:
            yield self._no_threshold()
        if self.measured is None and self.geometry is None and math.isfinite(self.threshold):
            yield fault("A threshold needs positions or an Interference sheet.", "Add either, or set it to none.")
        if settings.adjacent_distance and self.geometry is None:
            yield fault("Setting 'adjacent distance' needs positions.", "Add them, or set it to 0.")
        if settings.band and settings.bcch_band and not set(settings.band) & set(settings.bcch_band):
            yield fault("Setting 'BCCH band' has no channel of the band.", "Give channels that are in both.")
        if self.spectrum.gsm and not self.spectrum.band:
            yield fault("Setting 'band' has no GSM channel.", "Give some ARFCNs, or set 'numbering' to plain.")

    @property
    def _is_only_for_channels(self) -> bool:
        has_faulty_codes = bool(self.origin.said(Severity.ERROR))
        if has_faulty_codes or any(cell.has_a_code or cell.carrier for cell in self.cells):
            return False
        return any(demand is not None for demand in self.known_demand)

    def __repr__(self) -> str:
        return f"<Network {self.name!r} of {len(self):,} cells>"

    def _repr_html_(self) -> str:
        """For a notebook: the settings that are not the defaults, and the first few cells."""
        defaults = Settings().as_typed()
        changed = [f"{name} {value}" for name, value in self.settings.as_typed().items() if value != defaults[name]]
        title = f"{self.name}: {'; '.join([counted(len(self), 'cell'), *changed])}."
        cells = self.cells[:_CELLS_SHOWN]
        columns = [name for name in _COLUMNS_SHOWN if any(getattr(cell, name) not in (None, ()) for cell in cells)]
        rows = [{"cell": cell.name} | {name: getattr(cell, name) for name in columns} for cell in cells]
        return in_html([title], rows, len(self))

    def separation_matrix(self) -> Ints:
        """Entry [i, j] is the least distance between a channel of cell i and one of cell j, in the order of `names`.

        The diagonal has the co-cell separations. Two cells of which one alone puts the other over the threshold have
        1 or more. A rule with a price counts as firm, and one that depends on BCCH and TCH at its widest.
        """
        return matrices.separation_matrix(self)

    def interference_matrix(self, adjacent: bool = False) -> Floats:
        """Entry [i, j] is what cell i receives from cell j on the same channel, in the order of `names`.

        On each of a cell's channels, these may sum to the `threshold` at most.

        Args:
            adjacent: Whether to give what it receives from a channel next to its own instead.
        """
        return matrices.interference_matrix(self, adjacent)

    def to_networkx(self) -> "nx.Graph":
        """The problem as an undirected graph, with a vertex for each cell's name.

        A vertex has its `demand` and `co_cell_separation`, and any `traffic` and `blocked` channels. An edge joins two
        cells that cannot share a channel, and has their `separation`, so a proper colouring keeps the co-channel rules
        between pairs. The graph's own attributes are the `band`, the `threshold`, and under `interference` a directed
        graph from victim to interferer, whose edges have `co` and `adjacent`.
        """
        return matrices.as_a_graph(self)

    def derived(self, sharing: Iterable[str], **changes: Any) -> "Network":
        """With other fields, where the caller knows that they leave the tables named in `sharing` as they are.

        Those are such as "sites", "separations" or "coupling", which take long to work out again.
        """
        network = copy(self)  # It has the fields alone, and gets the tables before it checks itself.
        vars(network).update({name: getattr(self, name) for name in sharing}, **changes)
        network.__post_init__()
        return network

    def with_settings(self, settings: Mapping[str, object] | None = None, /, **named: object) -> "Network":
        """With settings changed: `with_settings({"min C/I": 9})` or `with_settings(band="1-24")`.

        Args:
            settings: Values by the names on the Settings sheet. An empty value brings back the default, and "current"
                takes a band, a range or a separation from today's plan.
            **named: Further settings, with underscores in place of spaces.
        """
        changes = {**(settings or {}), **named}
        changed = self.settings.changed(changes)
        stated = {setting_named(name).name for name, value in changes.items() if is_stated(value)}
        measured = self.measured
        if self.readings is not None:
            measured = from_readings(self.readings, changed.ci_target)
        network = self.derived(_OF_THE_PLACES, settings=changed, measured=measured, assumed=self.assumed - stated)
        return network.with_current_rules()

    def with_current_rules(self) -> "Network":
        """With a value from today's plan for each setting that is `current`, and a note on each."""
        network = self
        for name in CAN_BE_CURRENT:
            if name in self.settings.awaited:
                network = network._with_current_rule(name)
        return network

    def _with_current_rule(self, name: str) -> "Network":
        if rule := current_rule(self, name):
            settings = self.settings.changed({name: rule.value})
            note = f"From today's plan, {name} is {rule.value}: {rule.evidence}."
        elif name in ("band", "BCCH band"):
            raise InputError(
                "The band 'current' needs a current plan.", fix="Add one, or list the channels.", at=self.name
            )
        else:
            settings = self.settings.changed({name: None})
            note = f"Today's plan shows too little of the {name}, so the default stands."
        if name == "band":
            settings = replace(settings, stray_channels=tuple(stray_channels(self)) or None)
        origin = self.origin.adding(Diagnostic(note, self.name, Severity.NOTE))
        return self.derived(_OF_THE_PLACES, settings=settings, origin=origin)

    def with_demand(self, demand: int | Iterable[int] | Mapping[str, int]) -> "Network":
        """With other numbers of channels needed.

        Args:
            demand: One number for all cells, or one for each: in their order, or by name.
        """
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
        cells = (cell.changed(demand=int(n)) for cell, n in zip(self.cells, counts, strict=True))
        return replace(self, cells=tuple(cells), assumed=self.assumed - {"demand"})

    def with_channels(self, assignment: Mapping[str, Sequence[int]]) -> "Network":
        """With another plan as today's.

        Args:
            assignment: Each cell's channels by its name, BCCH first. A cell that it does not name has none.
        """
        plan = self.by_cell(assignment)
        cells = (cell.changed(channels=tuple(channels)) for cell, channels in zip(self.cells, plan, strict=True))
        return replace(self, cells=tuple(cells))

    def without_sheets(self) -> "Network":
        """Light enough to send to another process."""
        return replace(self, origin=replace(self.origin, source=None))

    def by_cell(self, assignment: Mapping[str, Sequence[int]]) -> list[list[int]]:
        """A plan's channels in the order of the cells. A cell that it does not name has none."""
        if not hasattr(assignment, "items") or hasattr(assignment, "columns"):
            raise InputError(
                "This is no plan.", fix="Give each cell's channels by its name, as a result's `assignment` does."
            )
        plan: list[list[int]] = [[] for _ in self.cells]
        given = {values.text(name): channels for name, channels in assignment.items()}
        given = without_antennas(self, given)
        if unknown := [name for name in given if name not in self.index]:
            raise InputError(f"The plan has cell {listed(unknown)}, which {self.name} lacks.", fix="Match the names.")
        for name, channels in given.items():
            try:
                plan[self.index[name]] = list(values.channel_list(channels))
            except BadValue as error:
                raise error.about(f"The plan for cell {name}") from None
        return plan

    @property
    def current_plan(self) -> Assignment | None:
        if not any(cell.channels for cell in self.cells):
            return None
        return {cell.name: list(cell.channels) for cell in self.cells}

    @property
    def notes(self) -> tuple[Diagnostic, ...]:
        """What the reader assumed, for the user to see."""
        return self.origin.said(Severity.NOTE)

    @cached_property
    def _all_warnings(self) -> tuple[Diagnostic, ...]:
        return (*self.origin.said(Severity.DOUBT), *self.origin.said(Severity.WARNING), *warnings_about(self))

    def warnings_for(self, *jobs: str) -> tuple[Diagnostic, ...]:
        """Why a result of these jobs may not mean what the planner thinks."""
        return tuple(warning for warning in self._all_warnings if warning.bears_on(*jobs))

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Why a result may not mean what the planner thinks, for the jobs that its columns suit."""
        is_for_codes = any(cell.pci is not None or cell.rsi is not None or cell.carrier for cell in self.cells)
        is_for_channels = any(demand is not None for demand in self.known_demand)
        if is_for_codes == is_for_channels:
            return self.warnings_for("channels", "pci", "rsi")
        if is_for_codes:
            return self.warnings_for("pci", "rsi")
        return self.warnings_for("channels")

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
