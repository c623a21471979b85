"""One region as a problem of its own, in which the cells around it stay where they are."""

from dataclasses import fields
from functools import cached_property

import numpy as np
from scipy import sparse

from pyomo_cell.core.arrays import Bools, Ints, ranges
from pyomo_cell.network.interference import NearField
from pyomo_cell.network.separations import Priced
from pyomo_cell.search.annealing.terms import Partners, Terms, terms_and_partners
from pyomo_cell.search.problem import Groups, Problem, no_loads


class Region(Problem):
    """It is made of arrays alone, so that it can travel.

    The halo's cells come first, and terms lead only to the core's. So its cost is that within the core, and that
    between the core and the halo.
    """

    def __init__(self, whole: Problem, core: Ints, halo: Ints, with_interference: bool) -> None:
        cells, groups, self._with_interference = np.append(halo, core), whole.groups, with_interference
        own = ranges(np.searchsorted(groups.cell, np.arange(whole.cell_count + 1)), cells)
        place, size = np.full(whole.cell_count, -1), np.diff(groups.start)[own]
        place[cells] = np.arange(len(cells))
        cell = place[groups.cell[own]]
        self.cell_count, self._halo, self.channel, self.role = len(cells), len(halo), whole.channel, whole.role[own]
        self.groups = Groups(
            start=np.append(0, np.cumsum(size)),
            cell=cell,
            spacing=groups.spacing[own],
            cell_start=np.append(0, np.cumsum(np.diff(groups.cell_start)[cells])),
            group_of=np.repeat(np.arange(len(own)), size),
            allowed=groups.allowed[own],
            current=groups.current[own],
        )
        self.is_frozen, self.current_count, self.kept = whole.is_frozen[own] | (cell < len(halo)), int(size.sum()), 0
        self.membership = sparse.csr_array(
            (np.ones(len(own), np.int64), (np.arange(len(own)), cell)), (len(own), len(cells))
        )
        self.gaps, self.loads = whole.gaps[own][:, own].sorted_indices(), no_loads(len(cells))
        first, second = place[whole.priced.first], place[whole.priced.second]
        is_here = (np.minimum(first, second) >= 0) & (np.maximum(first, second) >= len(halo))
        others = (getattr(whole.priced, field.name)[is_here] for field in fields(Priced)[2:])
        self.priced = Priced(first[is_here], second[is_here], *others)
        near = whole.near_field if with_interference else None
        self._near = near and NearField(self._own(near.co, cells), self._own(near.adjacent, cells), np.empty(0), False)

    def _own(self, terms: sparse.csr_array, cells: Ints) -> sparse.csr_array:
        """Without those within the halo."""
        own = terms[cells][:, cells]
        of_the_halo = slice(own.indptr[self._halo])
        own.data[of_the_halo] *= own.indices[of_the_halo] >= self._halo
        own.eliminate_zeros()
        return own

    @property
    def near_field(self) -> NearField:
        assert self._near is not None
        return self._near

    def mutual_terms(self, is_a_term: Bools) -> sparse.csr_array:
        terms = super().mutual_terms(is_a_term)
        terms.data[terms.indices < self._halo] = 0
        terms.eliminate_zeros()
        return terms

    def among_the_movable(self, pairs: sparse.csr_array) -> sparse.csr_array:
        pairs.data[np.repeat(self.is_frozen, np.diff(pairs.indptr)) | self.is_frozen[pairs.indices]] = 0
        pairs.eliminate_zeros()
        return pairs

    @cached_property
    def tables(self) -> tuple[Terms, Partners]:
        found, self._near = terms_and_partners(self, self._with_interference), None
        return found

    def with_its_tables(self) -> "Region":
        _ = self.tables, self.links
        return self
