"""What the planner stated about a network, and what every subject works out from it: sites, demands and traffic."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.network import erlang, limits
from pyomo_cell.network.antennas import HOSTED
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.geometry import Geometry, geometry_of
from pyomo_cell.network.hopping_cells import HoppingCells
from pyomo_cell.network.origin import Origin
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


@dataclass(frozen=True, repr=False)
class StatedNetwork:
    """The base of `Network`. Its arrays follow the order of `cells`."""

    cells: tuple[Cell, ...]
    settings: Settings = field(default_factory=Settings)
    stated_separations: Pairs = field(default_factory=lambda: Pairs.of([], 1))
    measured: Pairs | None = None
    neighbours: Pairs = field(default_factory=lambda: Pairs.of([], 0))
    name: str = field(default="network", compare=False)
    origin: Origin = field(default_factory=Origin, compare=False)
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

    def __len__(self) -> int:
        return len(self.cells)

    def __getstate__(self) -> dict[str, object]:
        """What was stated travels to another process; what follows from it is worked out again there."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(cell.name for cell in self.cells)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def geometry(self) -> Geometry | None:
        return geometry_of(self.cells)

    @cached_property
    def sites(self) -> Ints:
        """A number for each cell, equal within a site. A cell that names none is on the site at its position."""
        keys: list[object] = [cell.site for cell in self.cells]
        if not all(keys):
            places = self.geometry.points.tolist() if self.geometry else [[n] for n in range(len(self))]
            named = list(zip(keys, map(tuple, places), strict=True))
            site_at = {place: site for site, place in named if site}
            keys = [site or site_at.get(place, place) for site, place in named]
        numbers: dict[object, int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    @property
    def links_its_sites(self) -> bool:
        """Whether any rule or interference joins two sites."""
        sites = self.sites
        tables = (self.neighbours, self.stated_separations, self.measured)
        is_listed = any(pairs is not None and (sites[pairs.first] != sites[pairs.second]).any() for pairs in tables)
        is_modelled = self.geometry is not None and self.measured is None
        return is_listed or is_modelled or bool(self.settings.adjacent_distance)

    @cached_property
    def hosted_cells(self) -> frozenset[int]:
        """The NB-IoT cells and repeaters, by their names or types."""
        columns = (self.names, *self.traits.values())
        return frozenset(n for words in columns for n, word in enumerate(words) if word and HOSTED.search(word))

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
            if cell.traffic is not None:
                return for_its_traffic
            return len(cell.channels) or self.settings.demand

        return tuple(map(demand_of, self.cells, needed))

    @cached_property
    def demand(self) -> Ints:
        if unknown := [name for name, n in zip(self.names, self.known_demand, strict=True) if n is None]:
            raise InputError(
                f"There is no demand, traffic or channels for cell {listed(unknown, 4)}.",
                fix='Add a demand or traffic column, or give one demand for all with --set "demand=2".'
                + self.origin.hints_for("demand"),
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
    def hopping(self) -> HoppingCells:
        return HoppingCells(self.cells, self.settings, self.known_demand, self.name)
