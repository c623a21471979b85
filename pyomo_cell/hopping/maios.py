"""The MAIOs of one site, and which of its cells share an HSN, once its lists are known: a search, cell by cell."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, combinations, combinations_with_replacement, product
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.hopping.lists import HoppingList, Member
from pyomo_cell.hopping.rivals import Barred
from pyomo_cell.network.hopping import LONGEST_LIST, Steps, steps_that_give
from pyomo_cell.network.network import Network

Maios = tuple[int, ...]
InStep = Mapping[tuple[int, int], bool]
"""For each two cells of a site whose lists meet, whether they must have one HSN or two."""

_FIRST_FREE = -1
"""A sequence is an HSN that must stay, or from here downwards, one whose HSN is chosen later."""


class SiteMaios(NamedTuple):
    """`maios` is by cell and layer, or None if none were found. If the search `is_exhaustive`, there are none better.

    `changes` are the MAIOs that move on lists that stay. `interference` is that between the site's lists.
    """

    maios: dict[tuple[int, int], Maios] | None
    is_exhaustive: bool
    changes: int = 0
    interference: float = 0.0
    in_step: InStep = MappingProxyType({})


class _User(NamedTuple):
    """One cell on one list. `spread` gives it its part of MAIOs that are spread evenly over the list."""

    member: Member
    layer: int
    positions: Ints
    today: Maios
    spread: Steps

    def in_steps(self, steps: Steps) -> Maios:
        return steps.maios(self.member.transceivers, len(self.positions))


class _Choice(NamedTuple):
    """A `sequence` of None is an HSN that the export leaves out, which is taken to be in step with all."""

    sequence: int | None
    maios: Maios
    steps: Steps | None


class _Meeting(NamedTuple):
    """The interference of two users, which is infinite where they come too close.

    `independent` is that of all their transceivers under two HSNs. `by_distance` is that of two transceivers under
    one HSN, for each difference of their MAIOs. It is None where the HSNs make no difference.
    """

    independent: float
    by_distance: Floats | None


class _Score(NamedTuple):
    """`regrouped` counts the pairs that come into step, or fall out of it."""

    changes: int = 0
    regrouped: int = 0
    interference: float = 0.0


def choose_maios(
    network: Network,
    lists: list[HoppingList],
    channels: list[tuple[int, ...]],
    barred: Barred,
    changes_first: bool,
    trials: int,
) -> SiteMaios:
    """The least interference and then the fewest changes, or the other way round, within so many `trials`."""
    users = []
    for own, hopped in zip(lists, channels, strict=True):
        step, first = max(1, own.length // max(1, own.transceivers)), 0
        for member in own.members:
            today = member.today.maios if member.today and member.today.channels == hopped else ()
            spread = Steps(first * step % own.length, step)
            users.append(_User(member, own.layer, network.spectrum.positions(hopped), today, spread))
            first += member.transceivers
    if any(user.member.fixed_hsn in barred.get(user.member.cell, ()) for user in users):
        return SiteMaios(None, True)
    if network.settings.hopping_separation and _crowd_a_list(users):
        return SiteMaios(None, True)
    users.sort(key=lambda user: not user.member.keeps_its_maios)
    return _Search(network, users, barred, changes_first, trials).best()


def _crowd_a_list(users: list[_User]) -> bool:
    """Then some collide, even where their MAIOs are not known."""
    transceivers = Counter[bytes]()
    for user in users:
        transceivers[user.positions.tobytes()] += user.member.transceivers
    free = (user for user in users if user.member.transceivers and not user.member.is_held)
    return any(transceivers[user.positions.tobytes()] > len(user.positions) for user in free)


def _are_in_step(one: int | None, other: int | None) -> bool:
    return one == other or None in (one, other)


class _Search:
    def __init__(self, network: Network, users: list[_User], barred: Barred, changes_first: bool, trials: int) -> None:
        self._network, self._users, self._barred = network, users, barred
        self._changes_first, self._trials = changes_first, trials
        self._found = SiteMaios(None, True)
        self._least: tuple[float, ...] = (math.inf,)
        self._counts_interference = network.coupling is not None and network.settings.hopping_separation < 2
        self._terms = np.zeros((2, len(users), len(users)))
        if network.coupling is not None and self._counts_interference:
            cells = np.array([user.member.cell for user in users], dtype=np.int64)
            loads = network.hopping.tch_loads[cells]
            self._terms = np.array(network.coupling.between(cells, cells)) * np.outer(loads, loads)
        self._meetings = {pair: self._meeting(*pair) for pair in combinations_with_replacement(range(len(users)), 2)}
        self._tied = [
            (a, b) for a, b in combinations(range(len(users)), 2) if self._meetings[a, b].by_distance is not None
        ]
        """The pairs of users for which it matters whether they are in step."""

    def _meeting(self, a: int, b: int) -> _Meeting:
        one, other = self._users[a], self._users[b]
        pairs = one.member.transceivers * other.member.transceivers
        apart = np.abs(one.positions[:, None] - other.positions)
        co, adjacent = self._terms[:, a, b] + self._terms[:, b, a]
        costs = co * (apart == 0) + adjacent * (apart == 1)
        if not (one.member.is_held and other.member.is_held):
            costs[apart < self._network.settings.hopping_separation] = np.inf
        if not (pairs and costs.any()):
            return _Meeting(0.0, None)
        if len(one.positions) != len(other.positions):
            return _Meeting(pairs * costs.mean(), None)
        index = np.arange(len(one.positions))
        return _Meeting(pairs * costs.mean(), costs[index, (index[:, None] + index) % len(index)].mean(axis=1))

    def best(self) -> SiteMaios:
        self._extend([], _Score())
        return self._found._replace(is_exhaustive=self._trials > 0)

    def _rank(self, score: _Score) -> tuple[float, ...]:
        interference = round(score.interference, 12)
        if self._changes_first:
            return score.changes, score.regrouped, interference
        return interference, score.changes, score.regrouped

    def _can_be_best(self, score: _Score) -> bool:
        return score.interference < math.inf and self._rank(score) < self._least

    def _extend(self, chosen: list[_Choice], score: _Score) -> None:
        if len(chosen) == len(self._users):
            self._keep(chosen, score)
            return
        scores = {sequence: self._with_sequence(chosen, sequence, score) for sequence in self._sequences(chosen)}
        for sequence in sorted(scores, key=lambda sequence: self._rank(scores[sequence])):
            self._try_maios(chosen, sequence, scores[sequence])

    def _keep(self, chosen: list[_Choice], score: _Score) -> None:
        cells = [user.member.cell for user in self._users]
        maios = {(user.member.cell, user.layer): own.maios for user, own in zip(self._users, chosen, strict=True)}
        in_step = {
            (cells[a], cells[b]): chosen[a].sequence == chosen[b].sequence
            for a, b in self._tied
            if cells[a] != cells[b] and None not in (chosen[a].sequence, chosen[b].sequence)
        }
        self._found = SiteMaios(maios, True, score.changes, score.interference, in_step)
        self._least = self._rank(score)

    def _in_another_band(self, chosen: list[_Choice]) -> _Choice | None:
        """What the next user's cell has chosen already."""
        cell = self._users[len(chosen)].member.cell
        return next((own for user, own in zip(self._users, chosen, strict=False) if user.member.cell == cell), None)

    def _sequences(self, chosen: list[_Choice]) -> list[int | None]:
        """Those open to the next user. Free cells gain by two sequences only where their interference counts."""
        member = self._users[len(chosen)].member
        if earlier := self._in_another_band(chosen):
            return [earlier.sequence]
        if member.fixed_hsn is not None or member.leaves_out_its_hsn:
            return [member.fixed_hsn]
        if all(self._users[n].member.cell != member.cell for pair in self._tied for n in pair):
            return [_FIRST_FREE]
        fixed = {user.member.fixed_hsn for user in self._users if user.member.fixed_hsn is not None}
        last_free = _FIRST_FREE
        if self._counts_interference:
            last_free = min([0, *(own.sequence for own in chosen if own.sequence)]) - 1
        return [*sorted(fixed.difference(self._barred.get(member.cell, ()))), *range(_FIRST_FREE, last_free - 1, -1)]

    def _with_sequence(self, chosen: list[_Choice], sequence: int | None, score: _Score) -> _Score:
        """With all that the next user adds whatever its MAIOs are."""
        b, (changes, regrouped, interference) = len(chosen), score
        hsns = [self._network.cells[user.member.cell].hsn for user in self._users]
        for a, earlier in enumerate(chosen):
            meeting, is_in_step = self._meetings[a, b], _are_in_step(earlier.sequence, sequence)
            if meeting.by_distance is None or not is_in_step:
                interference += meeting.independent
            if meeting.by_distance is not None and is_in_step != _are_in_step(hsns[a], hsns[b]):
                regrouped += 1
        return _Score(changes, regrouped, interference)

    def _try_maios(self, chosen: list[_Choice], sequence: int | None, score: _Score) -> None:
        b = len(chosen)
        user, length = self._users[b], len(self._users[b].positions)
        costs = np.zeros(length)
        for a, earlier in enumerate(chosen):
            by_distance = self._meetings[a, b].by_distance
            if by_distance is not None and _are_in_step(earlier.sequence, sequence):
                costs += sum(np.roll(by_distance, maio) for maio in earlier.maios)
        beside, own = costs.tolist(), self._meetings[b, b].by_distance
        within = [0.0] * length if own is None else own.tolist()
        for maios, steps in self._candidates(chosen, np.flatnonzero(costs < np.inf).tolist()):
            if self._trials <= 0 or not self._can_be_best(score):
                return
            self._trials -= 1
            more = sum(beside[maio % length] for maio in maios)
            more += sum(within[(second - first) % length] for first, second in combinations(maios, 2))
            moved = (Counter(user.today) - Counter(maios)).total()
            extended = _Score(score.changes + moved, score.regrouped, score.interference + more)
            if self._can_be_best(extended) and not (moved and user.member.keeps_its_maios):
                self._extend([*chosen, _Choice(sequence, maios, steps)], extended)

    def _candidates(self, chosen: list[_Choice], open_maios: list[int]) -> Iterator[tuple[Maios, Steps | None]]:
        user = self._users[len(chosen)]
        member, earlier = user.member, self._in_another_band(chosen)
        if not member.transceivers:
            yield (), None
        elif member.is_held or member.leaves_out_its_maios:
            yield user.today, None
        elif not self._network.cells[member.cell].has_maios_in_steps:
            yield from ((maios, None) for maios in self._any_maios(user, open_maios))
        elif earlier and earlier.steps:
            yield user.in_steps(earlier.steps), earlier.steps
        else:
            yield from ((user.in_steps(steps), steps) for steps in self._any_steps(user, open_maios))

    def _any_maios(self, user: _User, open_maios: list[int]) -> Iterator[Maios]:
        """Today's with any that are lacking, an even spread, today's with one moved, equal steps, and then any."""
        count, length, today = user.member.transceivers, len(user.positions), user.today
        if today and max(today) < length:
            for added in combinations(open_maios, max(0, count - len(today))):
                yield (*today[:count], *added)
        if user.member.keeps_its_maios and len(today) >= count:
            return
        yield user.in_steps(user.spread)
        for k, maio in product(range(count) if len(today) == count else (), open_maios):
            if max(moved := (*today[:k], maio, *today[k + 1 :])) < length:
                yield moved
        for step, first in product(range(1, length) if count > 1 else (), open_maios):
            if first + (count - 1) * step < length:
                yield user.in_steps(Steps(first, step))
        choose = combinations if self._network.settings.hopping_separation else combinations_with_replacement
        yield from choose(open_maios, count)

    def _any_steps(self, user: _User, open_maios: list[int]) -> Iterator[Steps]:
        """Today's, an even spread, and then any. One offset and step serve all the cell's bands."""
        bands = [own for own in self._users if own.member.cell == user.member.cell and own.member.transceivers]
        lengths = [len(own.positions) for own in bands]
        today = steps_that_give([own.member.today for own in bands if own.member.today])[:1]
        period = min(math.lcm(*lengths), LONGEST_LIST)
        if all(own.member.transceivers == 1 for own in bands):
            period = 1
        others = (Steps(offset, step) for step in (*range(1, period), 0) for offset in open_maios)
        tried = set()
        for steps in chain(today, [user.spread], () if user.member.keeps_its_maios else others):
            maios = tuple(tuple(sorted(own.in_steps(steps))) for own in bands)
            if steps.offset < min(lengths) and maios not in tried:
                tried.add(maios)
                yield steps
