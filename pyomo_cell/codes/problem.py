"""What a network says about one kind of code. The checker and the search each work out the rules from this."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from pyomo_cell.codes.conventions import IN_BLOCKS, NEARLY_ALL, SHARED, Case, Observance, customary_cases, observances
from pyomo_cell.codes.kinds import Kind, Pool
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import InputError, counted, examples, listed
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.network.borders import Borders, technologies_in
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.relations import CellRelations
from pyomo_cell.network.values import as_ranges
from pyomo_cell.results.violations import Violation

NONE = -1
"""In place of a code."""

_GUESSED_FROM = 0.3  # The chance of a relation. Each step lower calls more of a live plan faulty.
_MOST_GUESSED = 32  # of a cell's nearest
_MOST_CLOSE_PAIRS = 20_000_000


class Leeway(NamedTuple):
    """Where a live network departs from our own assumptions, and a plan follows it."""

    ties: tuple[tuple[int, ...], ...] = ()
    """Groups of cells that have one code by design. They change together or not at all."""
    pairs: frozenset[tuple[int, int]] = frozenset()
    """Those that clash today, and may go on doing so."""
    sets: frozenset["SiteSet"] = frozenset()
    """Those that break their site's rule today, and may go on doing so."""


class SiteSet(NamedTuple):
    """Cells of one site that are equal modulo `modulus`, or without one, that break a convention."""

    cells: tuple[int, ...]
    modulus: int | None


class CodeProblem:
    """Arrays follow the order of the cells. `carrier` has a number for each, and `current` its code.

    Cell c may have a code where `allowed[pool[c], code]`, and then takes `run[pool[c], code]` codes in a row, modulo
    `cycle[c]`. `cases` are where a convention must hold, and `waived` where it need not. A frozen cell that has no code
    is left without one.
    """

    def __init__(
        self, network: Network, kind: Kind, proposed: Pairs | None = None, customary_from: float = NEARLY_ALL
    ) -> None:
        """The `proposed` relations count beside those that are listed or guessed.

        A convention is customary from this share of today's cases.
        """
        require_network(network)
        self._proposed = proposed
        self._customary_from = customary_from
        self.network, self.kind, self.moduli = network, kind, kind.moduli(network)
        self._refuse_bad_input()
        self.current = np.array([NONE if (code := kind.code_of(cell)) is None else code for cell in network.cells])
        self.frozen = np.array([cell.keeps_its_codes or kind.stays(cell) or network.only_new for cell in network.cells])
        self.frozen = (self.frozen & (self.current != NONE)) | [cell.is_held for cell in network.cells]
        self.is_needed = kind.is_needed(network)
        self.frozen |= ~self.is_needed
        if not self.is_needed.any():
            raise InputError(
                f"No cell hops, so none needs an {kind.title}.",
                fix="Add a column or a setting `hopping`.",
                at=network.name,
            )
        self._tabulate(kind.pools(network))
        self.carriers = [kind.carrier_of(cell) for cell in network.cells]
        numbers: dict[object, int] = {}  # Long and short root sequences never clash.
        keys = zip(map(kind.frequency_of, network.cells), self.cycle.tolist(), strict=True)
        self.carrier = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        self.cases = kind.cases(network)
        self.relations = CellRelations(network)
        self.leeway = Leeway()
        self.waived: list[Case] = []
        self._on_each_site: dict[object, list[list[int]]] = {}  # By the ties, since copies with others share it.

    def _refuse_bad_input(self) -> None:
        network, typed = self.network, self.network.settings.as_typed()
        unless_stated = [name for name in self.kind.settings if typed[name] is None]
        if faults := network.origin.errors_for(self.kind.name, *unless_stated):
            raise InputError(*faults[:-1], faults[-1].changed(ending=network.origin.hints_for(self.kind.name)))
        if network.settings.code_reuse_distance and network.geometry is None:
            raise InputError(
                "Setting 'code reuse distance' needs positions.", fix="Add them, or set it to 0.", at=network.name
            )

    def _tabulate(self, pools: list[Pool]) -> None:
        distinct = {(id(pool.codes), id(pool.run)): pool for pool in pools}
        number = {key: n for n, key in enumerate(distinct)}
        self.pool = np.array([number[id(pool.codes), id(pool.run)] for pool in pools])
        width = max(self.current.max() + 1, *(len(pool.run) for pool in distinct.values()))
        self.allowed = np.array([np.pad(_starts(pool), (0, width - len(pool.run))) for pool in distinct.values()])
        self.run = np.array([np.resize(pool.run, width) for pool in distinct.values()])
        self.cycle = np.array([len(pool.run) if self.kind.takes_runs else width for pool in pools])
        if len(stranded := np.flatnonzero((self.allowed.sum(axis=1) == 0)[self.pool] & ~self.frozen)):
            cells = listed((self.network.names[n] for n in stranded), 4)
            message = f"The {self.kind.settings[0]} has no room for cell {cells}."
            raise InputError(message, fix="Widen the range.", at=self.network.name)

    def for_a_plan(self, planned: Network) -> "CodeProblem":
        """The problem afresh, once a plan is on the air. Only a cell's first PCI can change who its neighbours are."""
        problem = CodeProblem(planned, self.kind)
        if technologies_in(planned) == technologies_in(self.network):
            vars(problem)["_related"] = self._related
        return problem

    def with_cases(self, more: list[Case]) -> "CodeProblem":
        problem = copy(self)
        problem.cases = [*self.cases, *more]
        return problem

    @cached_property
    def customary_cases(self) -> list[Case]:
        """Of the conventions that nobody stated, and that today's plan keeps on nearly every site."""
        return customary_cases(self.network, self.kind.conventions, self._customary_from)

    def observances(self, codes: Ints, among: Bools | None = None) -> list[Observance]:
        """How these codes keep each convention that is stated or customary, everywhere or `among` some cells."""
        cases = [
            case
            for case in dict.fromkeys([*self.cases, *self.waived, *self.customary_cases])
            if case.convention != SHARED
        ]
        if among is not None:
            cases = [case for case in cases if among[list(case.cells)].any()]
        return observances(self.network, cases, or_none(self.current), or_none(codes))

    def with_leeway(self, leeway: Leeway) -> "CodeProblem":
        """A group of tied cells is frozen if one of them is."""
        problem = self.with_cases([Case(SHARED, cells) for cells in leeway.ties])
        problem.leeway, problem.frozen = leeway, self.frozen.copy()
        for cells in map(list, leeway.ties):
            problem.frozen[cells] = self.frozen[cells].any()
        tied = {cell for cells in leeway.ties for cell in cells}
        problem.cases = [case for case in problem.cases if case.convention != IN_BLOCKS or tied.isdisjoint(case.cells)]
        broken = {own.cells for own in leeway.sets if own.modulus is None}
        problem.waived = [case for case in problem.cases if tuple(sorted(case.cells)) in broken]
        problem.cases = [case for case in problem.cases if tuple(sorted(case.cells)) not in broken]
        return problem

    def set_of(self, violation: Violation) -> SiteSet:
        cells = tuple(sorted(self.network.index[name] for name in violation.cells))
        return SiteSet(cells, violation.modulus)

    def keeps_its_value(self, modulus: int) -> Bools:
        """Marks the cells that are left equal modulo this to others of their site. Their codes may still change."""
        marks = np.zeros(len(self), dtype=bool)
        marks[[cell for own in self.leeway.sets if own.modulus == modulus for cell in own.cells]] = True
        return marks

    def graph_of(self, pairs: Ints | Sequence[tuple[int, int]]) -> sparse.csr_array:
        ends = np.reshape(pairs, (-1, 2)).T.astype(np.int64)
        return sparse.csr_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(len(self),) * 2)

    @property
    def modulus(self) -> int:
        """The smallest, or 1 if there is none."""
        return self.moduli[0][0] if self.moduli else 1

    def on_each_site(self) -> list[list[int]]:
        """The cells of each site and carrier. Of those that are tied there, the first stands for all."""
        ties = self.leeway.ties
        if ties not in self._on_each_site:
            members = defaultdict[object, dict[int, int]](dict)
            first_of_its_tie = {cell: cells[0] for cells in ties for cell in cells}
            for cell, key in enumerate(zip(self.network.sites.tolist(), self.carrier.tolist(), strict=True)):
                members[key].setdefault(first_of_its_tie.get(cell, cell), cell)
            self._on_each_site[ties] = [list(own.values()) for own in members.values()]
        return self._on_each_site[ties]

    def residues_on_offer(self, modulus: int) -> Bools:
        """For each pool, which values modulo this its codes have."""
        return np.array([np.bincount(np.flatnonzero(row) % modulus, minlength=modulus) > 0 for row in self.allowed])

    def __len__(self) -> int:
        return len(self.current)

    def on_each_carrier(self) -> list[Ints]:
        order = np.argsort(self.carrier, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.carrier[order])) + 1)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """Those of the related cells that can clash."""
        if self.kind.can_clash is None:
            return self._related
        ends = np.array(self._related.nonzero())
        ends = ends[:, self.kind.can_clash(self.network, *ends)]
        return sparse.csr_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=self._related.shape)

    @cached_property
    def _related(self) -> sparse.csr_array:
        """Marks each relation in both directions, with the cells of a site, across carriers too."""
        related = self.relations.site_mates + self.relations.listed + self.relations.heard
        if self._derives_neighbours:
            related = related + self._guessed()
        if self._proposed is not None:
            related = related + marks_of(self._proposed, len(self))
        related = sparse.triu(related + related.T, k=1).astype(bool)
        return (related + related.T).tocsr()

    @property
    def has_no_pair_to_check(self) -> bool:
        return len(self) > 1 and not self._related.nnz and not len(self.close_pairs)

    @property
    def _derives_neighbours(self) -> bool:
        return not len(self.network.neighbours) and self.network.geometry is not None

    def _guessed(self) -> sparse.csr_array:
        """The cells that are likely to border each other, or so close that a code copied from one would clash."""
        borders = Borders(self.network, self.on_each_carrier() if self.kind.hands_over_within_carriers else None)
        near = borders.candidates(_MOST_GUESSED // 2, least=_GUESSED_FROM)
        return marks_of(near, len(self)) + marks_of(borders.next_door(), len(self))

    @cached_property
    def close_pairs(self) -> Ints:
        """A row for each two cells on one carrier that are within the reuse distance."""
        network, reach = self.network, self.network.settings.code_reuse_distance * (1 + 1e-9)
        found = [np.empty((0, 2), np.int64)]
        for cells in self.on_each_carrier() if reach else ():
            assert network.geometry is not None
            tree = scipy.spatial.KDTree(network.geometry.points[cells])
            if tree.count_neighbors(tree, reach) > _MOST_CLOSE_PAIRS:
                raise InputError(
                    f"Setting 'code reuse distance': It takes in over {_MOST_CLOSE_PAIRS:,} pairs of cells.",
                    fix="Check its unit, which is that of the positions, or km for lat/lon.",
                )
            found.append(cells[tree.query_pairs(reach, output_type="ndarray")])
        pairs = np.vstack(found)
        return pairs[self.kind.can_clash(network, *pairs.T)] if self.kind.can_clash else pairs

    @cached_property
    def listed_weights(self) -> sparse.csr_array | None:
        """What each ordered pair adds to the interference if equal modulo k; None where the model gives that."""
        network = self.network
        if network.measured is not None:
            return network.coupling.near(np.inf, False).co  # type: ignore[union-attr]
        if network.neighbours.values.size:
            pairs = network.neighbours
            return sparse.csr_array((pairs.values[:, 0], (pairs.first, pairs.second)), shape=(len(self), len(self)))
        return None if network.geometry else sparse.triu(self.neighbours).astype(float).tocsr()

    @property
    def interference_source(self) -> str | None:
        if not self.moduli:
            return None
        if self.network.measured is None and self.network.neighbours.values.size:
            return "the handovers"
        return self.network.interference_source or "the pairs of neighbours"

    @property
    def is_modelled(self) -> bool:
        return bool(self.moduli) and self.listed_weights is None

    @cached_property
    def warnings(self) -> list[str]:
        network = self.network
        found: list[str] = list(network.warnings_for(self.kind.name, f"first {self.kind.name}"))
        if self._derives_neighbours:
            found.append(
                Diagnostic(
                    "There is no Neighbours sheet, so each cell's neighbours are guessed from the positions. Clashes "
                    "between real neighbours may be missed.",
                    fix="Add the sheet.",
                )
            )
        elif not len(network.neighbours) and network.measured is not None and not self.relations.heard.nnz:
            found.append(
                Diagnostic(
                    "There are no neighbours and no positions, so only the cells of a site can clash.",
                    fix="Add either.",
                )
            )
        elif 2 * (alone := self._cells_with_no_neighbour_elsewhere()) > len(self) and network.sites.max() > 0:
            found.append(
                Diagnostic(
                    f"The Neighbours sheet gives {alone:,} of {len(self):,} cells no neighbour on another site, so "
                    "their clashes may be missed.",
                    fix=Fix("Add the relations, or have them guessed with ", Option("--sheet", "Neighbours="), "."),
                )
            )
        lacking = [name for name, carrier in zip(network.names, self.carriers, strict=True) if carrier is None]
        if 0 < len(lacking) < len(self):
            found.append(
                Diagnostic(
                    f"There is no carrier for {counted(len(lacking), 'cell')} ({examples(lacking)}), so they are "
                    "compared only with each other.",
                    fix="Fill it in; for a BSIC, it is the BCCH.",
                )
            )
        return found

    def _cells_with_no_neighbour_elsewhere(self) -> int:
        """It is 0 where no positions could do better."""
        if self.network.geometry is None:
            return 0
        first, second = self._related.nonzero()
        return len(self) - len(np.unique(first[self.network.sites[first] != self.network.sites[second]]))

    def settings_used(self) -> dict[str, object]:
        typed, (range_name, *others) = self.network.settings.as_typed(), self.kind.settings
        codes = np.flatnonzero(self.allowed.any(axis=0))
        on_offer = as_ranges(set((codes // 8 if range_name == "NCC" else codes).tolist()))
        used: dict[str, object] = {range_name: on_offer if typed[range_name] is None else typed[range_name]} | {
            name: typed[name] for name in others
        }
        return used | {"code reuse distance": typed["code reuse distance"]}


def or_none(codes: Ints) -> list[int | None]:
    return [None if code == NONE else code for code in codes.tolist()]


def _starts(pool: Pool) -> Bools:
    """Marks the codes whose whole run is in the pool."""
    codes = np.arange(len(pool.run))
    is_offered = np.isin(codes, codes if pool.codes is None else pool.codes)
    offered_below = np.cumsum([0, *is_offered, *is_offered])
    return np.asarray(offered_below[codes + pool.run] - offered_below[codes] == pool.run)


def marks_of(pairs: Pairs, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(pairs)), (pairs.first, pairs.second)), shape=(size, size))
