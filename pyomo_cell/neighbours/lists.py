"""The lists that a plan arrives at, and how they differ from today's."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pyomo_cell.codes.problem import NONE
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.neighbours.candidates import BOTH_WAYS, Candidates
from pyomo_cell.neighbours.findings import UNCOUNTED
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.relations import are_listed
from pyomo_cell.results.outcome import Rows
from pyomo_cell.results.violations import Violation

_FULL = "a list is full"
_NO_CHANNEL = "it would leave a cell no channel"
_WORTH_A_WORD = 0.5  # The chance from which a relation that is left out is reported.


@dataclass(frozen=True, eq=False)
class NeighbourLists:
    """`states` and `rivals` are by pair, as in `ListChanges`."""

    pairs: Candidates
    states: Ints
    rivals: Ints
    short_of_channels: frozenset[int] = frozenset()
    """The places of the pairs that gave way, so that their cells could get channels."""

    def without(self, places: Ints) -> "NeighbourLists":
        """For want of channels."""
        states = self.states.copy()
        states[places] = self.pairs.today[places]
        return NeighbourLists(self.pairs, states, self.rivals, frozenset(places.tolist()))

    @cached_property
    def relations(self) -> Pairs:
        return self.pairs.relations_in(self.states)

    @cached_property
    def kept(self) -> Pairs:
        return self.pairs.relations_in(self.states & self.pairs.today)

    @cached_property
    def added(self) -> Pairs:
        return self.pairs.relations_in(self.states & ~self.pairs.today)

    @cached_property
    def removed(self) -> Pairs:
        return self.pairs.relations_in(self.pairs.today & ~self.states)

    def in_network(self, network: Network) -> Network:
        """With these lists. The relations that stay keep their handovers."""
        today = self.pairs.network.neighbours
        kept = _lacking_in(self.removed, today)
        added = self.added
        neighbours = Pairs.sorting(
            np.append(kept.first, added.first),
            np.append(kept.second, added.second),
            np.vstack([kept.values, np.full((len(added), kept.values.shape[1]), UNCOUNTED)]),
        )
        return replace(network, neighbours=neighbours)

    def _places(self, relations: Pairs) -> Ints:
        return self.pairs.places_of(relations.first, relations.second)

    def _as_names(self, cells: Ints) -> list[str]:
        return np.array(self.pairs.network.names, dtype=object)[cells].tolist()  # type: ignore[no-any-return]

    def named(self, relations: Pairs) -> list[tuple[str, str]]:
        return list(zip(self._as_names(relations.first), self._as_names(relations.second), strict=True))

    @cached_property
    def by_name(self) -> dict[str, list[str]]:
        """The best come first: by their handovers, and then by their chance."""
        pairs = self.pairs
        relations = self.relations
        places = self._places(relations)
        order = np.lexsort((-(pairs.handovers + pairs.chance)[places], relations.first))
        neighbours = self._as_names(relations.second[order])
        starts = np.searchsorted(relations.first, np.arange(len(pairs.network) + 1)).tolist()
        return {
            name: neighbours[start:end]
            for name, (start, end) in zip(pairs.network.names, pairwise(starts), strict=True)
        }

    def changes(self) -> Rows:
        """A row for each relation that is removed or added."""
        rows = self._rows(self.removed, "remove", [self._why_removed(n) for n in self._places(self.removed).tolist()])
        return rows + self._rows(self.added, "add", self.pairs.reasons(self._places(self.added)))

    def _rows(self, relations: Pairs, change: str, reasons: list[str]) -> Rows:
        distances = self.pairs.borders.relations.known_distances(relations.first, relations.second)
        return [
            {"cell": cell, "change": change, "neighbour": other, "distance": distance, "reason": reason}
            for (cell, other), distance, reason in zip(self.named(relations), distances, reasons, strict=True)
        ]

    def _why_removed(self, n: int) -> str:
        if self.pairs.is_too_far[n]:
            return "too far"
        if self.pairs.is_idle[n]:
            return "idle"
        if self.pairs.today[n] != BOTH_WAYS:
            return f"one way, and {_FULL}"
        return _FULL

    @cached_property
    def withheld(self) -> Rows:
        """A row for each pair that should be related both ways, and is not. The likeliest come first."""
        pairs = self.pairs
        names = pairs.network.names
        is_due = pairs.is_needed | (pairs.is_wanted & (pairs.chance >= _WORTH_A_WORD))
        is_due[list(self.short_of_channels)] = True
        is_due |= (self.states > 0) & pairs.may_change & ~pairs.is_too_far
        places = np.flatnonzero(is_due & pairs.may_change & (self.states != BOTH_WAYS))
        rows = []
        for n in places[np.argsort(-pairs.chance[places], kind="stable")].tolist():
            rival = self.rivals[n]
            if n in self.short_of_channels:
                reason = _NO_CHANNEL
            elif rival == NONE:
                reason = _FULL
            elif rival == pairs.second[n]:
                reason = "they would collide"
            else:
                reason = f"one would be confused with {names[rival]}"
            rows.append({"cell": names[pairs.first[n]], "neighbour": names[pairs.second[n]], "reason": reason})
        return rows

    def warnings(self) -> list[Diagnostic]:
        for_codes = [row for row in self.withheld if row["reason"] not in (_FULL, _NO_CHANNEL)]
        if not for_codes:
            return []
        some = examples(f"{row['cell']} and {row['neighbour']}" for row in for_codes)
        message = (
            f"A relation is withheld from {counted(len(for_codes), 'pair')} of cells ({some}), as it would make a "
            "collision or a confusion."
        )
        return [Diagnostic(message, fix="Change a code or a BCCH of each, and plan the neighbours again.")]

    def broken_promises(self, planned: Network) -> list[Violation]:
        """The check of the plan, on the network that it gives."""
        pairs = self.pairs
        before = pairs.network.neighbours
        after = planned.neighbours
        found = []
        old, new = (np.bincount(own.first, minlength=len(planned)) for own in (before, after))
        for cell in self._as_names(np.flatnonzero(new > np.maximum(old, pairs.room))):
            found.append(Violation("too many", [cell], [], f"The list of {cell} grows too long."))
        lost = _lacking_in(after, pairs.carrying)
        for cell, other in self.named(lost):
            found.append(Violation("handovers", [cell, other], [], f"{cell} loses {other}, which has handovers."))
        added = _lacking_in(before, after)
        is_one_way = pairs.shows_its_list[added.second] & ~are_listed(added.second, added.first, after)
        for cell, other in self.named(added.where(is_one_way)):
            found.append(Violation("one way", [cell, other], [], f"{cell} gains {other}, which does not list it."))
        return found


def _lacking_in(table: Pairs, relations: Pairs) -> Pairs:
    return relations.where(~are_listed(relations.first, relations.second, table))
