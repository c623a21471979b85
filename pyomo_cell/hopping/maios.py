"""The MAIOs of one site, once its lists are known: a small search, cell by cell."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from pyomo_cell.core.arrays import Floats
from pyomo_cell.hopping.lists import HoppingList, Member
from pyomo_cell.network.network import Network

Maios = tuple[int, ...]


class SiteMaios(NamedTuple):
    """`maios` is by cell and layer, or None if none were found. If the search `is_exhaustive`, there are none better.

    `changes` are the MAIOs that move on lists that stay. `interference` is that between the site's lists.
    """

    maios: dict[tuple[int, int], Maios] | None
    is_exhaustive: bool
    changes: int = 0
    interference: float = 0.0


class _User(NamedTuple):
    member: Member
    layer: int
    positions: np.ndarray
    today: Maios
    spread: Maios


def choose_maios(
    network: Network, lists: list[HoppingList], channels: list[tuple[int, ...]], changes_first: bool, trials: int
) -> SiteMaios:
    """The least interference and then the fewest changes, or the other way round, within so many `trials`."""
    users = []
    for own, hopped in zip(lists, channels, strict=True):
        step, first = max(1, own.length // max(1, own.transceivers)), 0
        for member in own.members:
            today = member.today.maios if member.today and member.today.channels == hopped else ()
            spread = tuple((first + k) * step % own.length for k in range(member.transceivers))
            users.append(_User(member, own.layer, network.spectrum.positions(hopped), today, spread))
            first += member.transceivers
    users.sort(key=lambda user: not user.member.keeps_its_maios)
    return _Search(network, users, changes_first, trials).best()


class _Search:
    def __init__(self, network: Network, users: list[_User], changes_first: bool, trials: int) -> None:
        self._network, self._users, self._changes_first, self._trials = network, users, changes_first, trials
        self._found, self._least = SiteMaios(None, True), (math.inf, math.inf)
        self._terms = np.zeros((2, len(users), len(users)))
        if network.coupling is not None and network.settings.hopping_separation < 2:
            cells = np.array([user.member.cell for user in users], dtype=np.int64)
            self._terms = np.array(network.coupling.between(cells, cells)) * np.outer(*[network.tch_loads[cells]] * 2)
        self._costs = {(a, b): self._cost_by_step(a, b) for a, b in combinations_with_replacement(range(len(users)), 2)}

    def _cost_by_step(self, a: int, b: int) -> Floats:
        """Of two transceivers, for each difference of their MAIOs. It is infinite where they would come too close."""
        one, other = self._users[a], self._users[b]
        apart, length = np.abs(one.positions[:, None] - other.positions), len(other.positions)
        co, adjacent = self._terms[:, a, b] + self._terms[:, b, a]
        costs = co * (apart == 0) + adjacent * (apart == 1)
        if not (one.member.is_held and other.member.is_held):
            costs[apart < self._network.settings.hopping_separation] = np.inf
        if len(one.positions) != length or len({one.member.fixed_hsn, other.member.fixed_hsn} - {None}) > 1:
            return np.full(length, costs.mean())
        index = np.arange(length)
        return np.asarray(costs[index, (index[:, None] + index) % length].mean(axis=1))

    def best(self) -> SiteMaios:
        self._extend([], 0, 0.0)
        return self._found._replace(is_exhaustive=self._trials > 0)

    def _rank(self, changes: int, interference: float) -> tuple[float, float]:
        return (changes, round(interference, 12)) if self._changes_first else (round(interference, 12), changes)

    def _extend(self, chosen: list[Maios], changes: int, interference: float) -> None:
        if len(chosen) == len(self._users):
            keys = ((user.member.cell, user.layer) for user in self._users)
            self._found = SiteMaios(dict(zip(keys, chosen, strict=True)), True, changes, interference)
            self._least = self._rank(changes, interference)
            return
        user, within = self._users[b := len(chosen)], self._costs[b, b].tolist()
        costs = np.zeros(len(within))
        for a, maios in enumerate(chosen):
            for maio in maios:
                costs += np.roll(self._costs[a, b], maio)
        beside = costs.tolist()
        for maios in self._candidates(user, np.flatnonzero(costs < np.inf).tolist()):
            if self._trials <= 0 or self._rank(changes, interference) >= self._least:
                return
            self._trials -= 1
            more = sum(beside[maio % len(within)] for maio in maios)
            more += sum(within[(second - first) % len(within)] for first, second in combinations(maios, 2))
            moved = (Counter(user.today) - Counter(maios)).total()
            if more < math.inf and self._rank(changes + moved, interference + more) < self._least:
                self._extend([*chosen, maios], changes + moved, interference + more)

    def _candidates(self, user: _User, open_maios: list[int]) -> Iterator[Maios]:
        """Today's with any that are lacking, an even spread, today's with one moved, equal steps, and then any."""
        count, length = user.member.transceivers, len(user.positions)
        if user.member.keeps_its_maios and (len(user.today) == count or user.member.is_held):
            yield user.today
            return
        is_free = not self._network.cells[user.member.cell].has_maios_in_steps
        if user.today and max(user.today) < length and (is_free or len(user.today) == count):
            more = combinations(open_maios, max(0, count - len(user.today)))
            yield from ((*user.today[:count], *added) for added in more)
        yield user.spread
        for k, maio in product(range(count * (is_free and len(user.today) == count)), open_maios):
            if max(moved := (*user.today[:k], maio, *user.today[k + 1 :])) < length:
                yield moved
        in_steps = (tuple(range(first, length, step)[:count]) for step in range(1, length + 1) for first in open_maios)
        choose = combinations if self._network.settings.hopping_separation else combinations_with_replacement
        yield from chain(
            (own for own in in_steps if len(own) == count > 1),
            choose(open_maios, count) if is_free or count < 2 else (),
        )
