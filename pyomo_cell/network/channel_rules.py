"""The rules for channels that follow from what was stated: the band, separations, interference and its threshold."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.network.interference import (
    Coupling,
    Measured,
    NearField,
    share_of_the_threshold,
)
from pyomo_cell.network.layers import ANY, LAYERS, layer_named, layer_of, look_like_arfcns, transceiver_layers
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.propagation import Modelled
from pyomo_cell.network.separations import Priced, Separations, gather
from pyomo_cell.network.spectrum import Spectrum
from pyomo_cell.network.stated import StatedNetwork

DEFAULT_MIN_CI = 12.0
TOLERANCE = 1e-9
"""Thresholds such as 6/16 are exact ties, so a load may exceed its threshold by this share."""


class ChannelRules(StatedNetwork):
    """The part of `Network` that plans of channels go by. Each table is worked out when it is first needed."""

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

    @cached_property
    def held_in_channels(self) -> Bools:
        """Marks the cells whose channels `only` keeps as they are."""
        held = np.array([cell.is_held for cell in self.cells])
        if not self.only_new:
            return held
        counts = self.hopping.transceivers_today()
        return np.asarray(held | (counts >= np.array([demand or 0 for demand in self.known_demand])))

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
    def strict(self) -> Self:
        """The network in which the rules with a price must hold too."""
        if not len(self.priced):
            return self
        stated = self.stated_separations
        settings = replace(self.settings, co_site_penalty=None, neighbour_penalty=None)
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
    def has_no_pair_to_check(self) -> bool:
        """Whether it has several cells, and nothing that ties the channels of any two."""
        return len(self) > 1 and not (len(self.separations.first) or len(self.priced) or self.coupling)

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
        return coupling.near(self.threshold, one_a_site=self._no_site_shares_a_channel())

    def _no_site_shares_a_channel(self) -> bool:
        """Whether a separation keeps every two cells of a site apart, so that only one of them interferes."""
        rules = self.separations
        is_on_one_site = self.sites[rules.first] == self.sites[rules.second]
        is_kept_apart = rules.gap.min(axis=(1, 2), initial=1) > 0
        sizes = np.bincount(self.sites)
        pairs_on_one_site = (sizes * (sizes - 1) // 2).sum()
        return bool((is_on_one_site & is_kept_apart).sum() == pairs_on_one_site)

    @property
    def min_ci(self) -> float | None:
        """The C/I in dB that sets the threshold, where one does."""
        settings = self.settings
        unstated = settings.threshold is None and settings.min_ci is None
        by_default = unstated and settings.band is None and self.measured is None and self.geometry
        return DEFAULT_MIN_CI if by_default else settings.min_ci

    @property
    def _lacks_a_threshold(self) -> bool:
        settings = self.settings
        is_stated = settings.band or settings.states_a_threshold or "band" in settings.awaited
        return self.measured is not None and not is_stated

    def _no_threshold(self) -> Diagnostic:
        return Diagnostic(
            "There is an Interference sheet, but no threshold and no band.",
            self.name,
            Severity.ERROR,
            fix="Add the setting 'threshold' (the most that co may sum to at a cell, or none), or a 'band' to plan in.",
        )

    @property
    def threshold(self) -> float:
        """The most that co-channel interference may sum to at a cell; infinite where there is no rule."""
        if self._lacks_a_threshold:
            raise InputError(self._no_threshold())
        if self.min_ci is None:
            return math.inf if self.settings.threshold is None else self.settings.threshold
        at_the_edge = 1.0
        if self.measured is None:  # The model's 1 is at one spacing, which is √3 times a hexagon's radius.
            at_the_edge = 3 ** (self.settings.path_loss_exponent / 2)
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
