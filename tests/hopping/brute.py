"""Small hopping networks, with every choice of lists, MAIOs and HSNs. The rules are worked out afresh here.

The BCCHs lie apart from each other and from the lists, so they cost nothing as they are.
"""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

BANDS = ((10, 11, 12, 13, 14), (520, 521, 522, 523))
MOST_PLANS, MOST_PAIRS = 3_000_000, 30_000


class Choice(NamedTuple):
    """One cell's. `lists` and `maios` have an entry for each band, which is empty where it has no radio."""

    lists: tuple
    maios: tuple
    hsn: int


class Cell(NamedTuple):
    name: str
    site: str
    counts: tuple
    lengths: tuple
    is_frozen: bool


def in_steps(offset, step, cell):
    return tuple(
        tuple((offset + k * step) % length for k in range(count))
        for count, length in zip(cell.counts, cell.lengths, strict=True)
    )


@cache
def distances(here, our_maios, there, their_maios, in_step):
    """For each two transceivers, how far apart they are in each of some equally likely frames."""
    if not (in_step and len(here) == len(there)):
        return [[abs(f - g) for f in here for g in there]] * (len(our_maios) * len(their_maios))
    return [
        [abs(here[(k + ours) % len(here)] - there[(k + theirs) % len(here)]) for k in range(len(here))]
        for ours, theirs in product(our_maios, their_maios)
    ]


class Case:
    def __init__(self, seed):
        chance = random.Random(seed)
        self.shape = ("lists", "steps", "rows")[seed % 3]
        while True:
            self._draw(chance)
            sizes = sorted(map(len, self.choices))
            if math.prod(sizes) <= MOST_PLANS and sizes[-1] * sizes[-2] <= MOST_PAIRS:
                return

    def _draw(self, chance):
        self.separation = chance.choice([0, 1, 1, 1, 2])
        self.sharing = chance.choice(["cell", "cell", "cell", "current", "site"])
        self.cells = [
            self._draw_a_cell(chance, name, site)
            for name, site in zip("ABCD", chance.choice(["PPQ", "PPP", "PQR", "PPQQ", "PPPQ"]), strict=False)
        ]
        self.steps, self.today = {}, []
        for cell in self.cells:
            self.today.append(self._draw_a_choice(chance, cell))
        pairs = list(combinations(range(len(self.cells)), 2))
        self.terms = {pair: (chance.randint(0, 9), chance.randint(0, 3)) for pair in pairs}
        self.neighbours = [pair for pair in pairs if chance.random() < 0.7]
        self.choices = [list(self._choices(n)) for n in range(len(self.cells))]

    def _draw_a_cell(self, chance, name, site):
        """Only rows can put more transceivers on the shorter of two lists."""
        kinds = [((1, 0), (2, 0))] * 4 + [((0, 1), (0, 2))] + [((1, 1), (2, 2))] * 3
        if self.sharing != "site":
            kinds += [((1, 0), (3, 0)), ((2, 0), (3, 0)), ((2, 1), (3, 2))]
            kinds += [((2, 1), (2, 3)), ((1, 2), (2, 2))] if self.shape == "rows" else []
        return Cell(name, site, *chance.choice(kinds), is_frozen=chance.random() < 0.4)

    def _draw_a_choice(self, chance, cell):
        """Mostly one that suits the earlier cells, so that frozen cells seldom rule out every plan."""
        n = len(self.today)
        for _ in range(chance.choice([1, 30, 30]) if not cell.is_frozen else 30):
            lists = tuple(tuple(sorted(chance.sample(*own))) for own in zip(BANDS, cell.lengths, strict=True))
            self.steps[cell.name] = chance.randrange(2), chance.choice([1, 2])
            maios = tuple(tuple(chance.sample(range(a), b)) for a, b in zip(cell.lengths, cell.counts, strict=True))
            if self.shape == "steps":
                maios = in_steps(*self.steps[cell.name], cell)
            choice = Choice(lists, maios, chance.choice([0, 5, 5, 6]))
            if self._is_sound(choice) and not any(self._collide(m, own, n, choice) for m, own in enumerate(self.today)):
                break
        return choice

    def _choices(self, n):
        """A free cell may take any HSN that its site has, or one of its own."""
        cell, today = self.cells[n], self.today[n]
        if cell.is_frozen:
            yield today
            return
        lists = list(product(*(combinations(*own) for own in zip(BANDS, cell.lengths, strict=True))))
        if self.shape == "steps":
            maios = {
                in_steps(offset, step, cell) for offset in range(min(filter(None, cell.lengths))) for step in range(6)
            }
        else:
            by_band = zip(cell.lengths, cell.counts, strict=True)
            maios = set(product(*(combinations_with_replacement(range(length), count) for length, count in by_band)))
        on_site = [m for m, other in enumerate(self.cells) if other.site == cell.site]
        hsns = {self.today[m].hsn for m in on_site if self.cells[m].is_frozen or self.today[m].hsn == 0}
        hsns |= {20 + m for m in on_site if m <= n}
        for own in product([today.lists] if self.sharing == "current" else lists, maios, hsns if today.hsn else [0]):
            yield Choice(*own)

    def _is_sound(self, choice):
        for hopped, maios in zip(choice.lists, choice.maios, strict=True):
            for one, other in combinations(maios, 2):
                if min(distances(hopped, (one,), hopped, (other,), True)[0]) < self.separation:
                    return False
        return True

    def _apart(self, u, one, v, other):
        in_step = self.cells[u].site == self.cells[v].site and one.hsn == other.hsn
        bands = zip(one.lists, one.maios, other.lists, other.maios, strict=True)
        return [frames for band in bands for frames in distances(*band, in_step)]

    def _collide(self, u, one, v, other):
        is_one_site = self.cells[u].site == self.cells[v].site
        return is_one_site and any(min(frames) < self.separation for frames in self._apart(u, one, v, other))

    def _share_a_sequence(self, u, one, v, other):
        """Between two frozen cells, that is inherited."""
        first, second = self.cells[u], self.cells[v]
        if first.site == second.site or (u, v) not in self.neighbours or (first.is_frozen and second.is_frozen):
            return False
        return one.hsn == other.hsn and any(set(a) & set(b) for a, b in zip(one.lists, other.lists, strict=True))

    def _must_share_a_list(self, u, v, band):
        """A site's free cells have one list in each band: that of its first frozen cell, if it has one."""
        on_site = [n for n, cell in enumerate(self.cells) if cell.site == self.cells[u].site and cell.counts[band]]
        frozen = [n for n in on_site if self.cells[n].is_frozen]
        return self.sharing == "site" and {u, v} <= set(on_site) - set(frozen[1:])

    def cost(self, u, one, v, other):
        """The interference between two cells. It is infinite if they break a rule."""
        if self._collide(u, one, v, other) or self._share_a_sequence(u, one, v, other):
            return math.inf
        if any(one.lists[band] != other.lists[band] and self._must_share_a_list(u, v, band) for band in (0, 1)):
            return math.inf
        co, adjacent = self.terms[u, v]
        apart = self._apart(u, one, v, other)
        return sum((co * frames.count(0) + adjacent * frames.count(1)) / len(frames) for frames in apart)

    def retunes(self, n, choice):
        today, total = self.today[n], 0
        for hopped, maios, old_list, old_maios in zip(
            choice.lists, choice.maios, today.lists, today.maios, strict=True
        ):
            total += len(maios) if hopped != old_list else (Counter(old_maios) - Counter(maios)).total()
        return total

    def figures(self, choices):
        """The interference and the retunes of each plan from these choices, as arrays with an axis for each cell."""
        interference = np.zeros([len(own) for own in choices])
        retunes = np.zeros(interference.shape)

        def along(values, *cells):
            return np.reshape(values, [len(own) if n in cells else 1 for n, own in enumerate(choices)])

        for n, own in enumerate(choices):
            interference += along([0 if self._is_sound(choice) else math.inf for choice in own], n)
            retunes += along([self.retunes(n, choice) for choice in own], n)
        for u, v in combinations(range(len(choices)), 2):
            interference += along([self.cost(u, a, v, b) for a, b in product(choices[u], choices[v])], u, v)
        return interference, np.where(interference < math.inf, retunes, math.inf)

    def as_choices(self, hopping):
        """From a result's `hopping`."""
        found = []
        for cell in self.cells:
            own, low = hopping[cell.name], cell.counts[0]
            lists = tuple(tuple(f for f in own["list"] if f in band) for band in BANDS)
            found.append(Choice(lists, (tuple(own["MAIO"][:low]), tuple(own["MAIO"][low:])), own["HSN"]))
        return found

    def is_allowed(self, n, choice):
        """Whether a cell may make this choice, whatever the others do."""

        def sorted_maios(own):
            return [sorted(maios) for maios in own.maios]

        is_free = not self.cells[n].is_frozen and self.today[n].hsn != 0
        has_zero = any(own.hsn == 0 for m, own in enumerate(self.today) if self.cells[m].site == self.cells[n].site)
        if choice.hsn != self.today[n].hsn and not (is_free and (choice.hsn or has_zero)):
            return False
        return any(own.lists == choice.lists and sorted_maios(own) == sorted_maios(choice) for own in self.choices[n])

    @property
    def settings(self):
        return {
            "band": [1, 3, 5, 7, *BANDS[0], *BANDS[1]],
            "BCCH band": [1, 3, 5, 7],
            "hopping separation": self.separation,
            "hopping lists": self.sharing,
        }

    def write(self, folder):
        """As an export of the case's shape."""
        folder.mkdir()
        headers = {
            "lists": "cell,site,BCCH,TRX,hopping,MA list,HSN,MAIO,frozen",
            "steps": "cell,site,BCCH,TRX,hopping,MA list,HSN,maioOffset,maioStep,frozen",
            "rows": "cell,site,ARFCN,is BCCH,hopping,MA list,HSN,MAIO,frozen",
        }
        names = [cell.name for cell in self.cells]
        terms = (f"{names[u]},{names[v]},{co},{adjacent}" for (u, v), (co, adjacent) in self.terms.items())
        tables = {
            "cells": [headers[self.shape], *(",".join(map(str, row)) for row in self._rows())],
            "interference": ["victim,interferer,co,adjacent", *terms],
            "neighbours": ["cell,neighbour", *(f"{names[u]},{names[v]}" for u, v in self.neighbours)],
        }
        for title, lines in tables.items():
            if len(lines) > 1:
                (folder / f"{title}.csv").write_text("\n".join(lines) + "\n")

    def _rows(self):
        def spelt(*parts):
            return " ".join(str(number) for part in parts for number in part)

        for cell, today, bcch in zip(self.cells, self.today, (1, 3, 5, 7), strict=False):
            frozen = "yes" if cell.is_frozen else ""
            if self.shape == "rows":
                yield cell.name, cell.site, bcch, "yes", "SY", "", today.hsn, "", frozen
                for band in (1, 0):
                    for maio in today.maios[band]:
                        yield cell.name, cell.site, "", "no", "SY", spelt(today.lists[band]), today.hsn, maio, ""
            else:
                maios = self.steps[cell.name] if self.shape == "steps" else [spelt(*today.maios)]
                yield (
                    cell.name,
                    cell.site,
                    bcch,
                    1 + sum(cell.counts),
                    "SY",
                    spelt(*today.lists),
                    today.hsn,
                    *maios,
                    frozen,
                )
