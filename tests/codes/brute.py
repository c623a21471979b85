"""Tiny random networks with codes, and their optima by enumeration, straight from the definitions."""

import math
import random
from itertools import combinations, permutations, product

from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


def coded_network(seed, kind):
    chance = random.Random(seed)
    size, top = 4 if kind == "bsic" else 5, {"pci": chance.randint(3, 5), "rsi": chance.randint(4, 6), "bsic": 7}[kind]
    cells = []
    for n in range(size):
        code = chance.choice([None, *range(min(top + 2, 3 if kind == "bsic" else 9)), 1, 1])
        own = {"ncc": 0, "bcc": code, "channels": (chance.choice([5, 5, 5, 9]),)} if kind == "bsic" else {kind: code}
        is_frozen = code is not None and chance.random() < 0.25
        cells.append(
            Cell(
                f"c{n}",
                f"s{chance.randint(0, 1 + seed % 5)}",
                carrier=chance.choice("AAAAB"),
                keeps_its_codes=is_frozen,
                **own,
            )
        )
    pairs = [pair for pair in permutations(range(size), 2) if chance.random() < 0.15]
    settings = {
        "PCI range": f"0-{top}",
        "RSI range": f"0-{top}",
        "RSI roots": 2,
        "PCI modulus": chance.choice([2, 3]),
        "NCC": "0",
    }
    measured = [(u, v, chance.randint(0, 9) / 4, 0) for u, v in permutations(range(size), 2)]
    return Network(
        tuple(cells),
        Settings().changed(settings),
        measured=Pairs.of(measured, 2) if seed % 3 == 0 else None,
        neighbours=Pairs.of([(*pair, chance.randint(0, 4)) for pair in pairs], 1)
        if seed % 3 == 1
        else Pairs.of(pairs, 0),
        strong=Pairs.of([pair for pair in pairs if chance.random() < 0.3], 0),
    )


def _ends(pairs):
    return list(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True))


class CodeRules:
    def __init__(self, network, kind):
        cells, settings, self.kind = network.cells, network.settings, kind
        self.today = [getattr(cell, kind) for cell in cells]
        self.frozen = [cell.keeps_its_codes for cell in cells]
        self.codes = range(8) if kind == "bsic" else settings.pci_range
        self.modulus = settings.pci_modulus
        carrier = [cell.channels if kind == "bsic" else cell.carrier for cell in cells]
        everyone = list(permutations(range(len(cells)), 2))
        near = {
            (u, v)
            for u, v in everyone
            if cells[u].site == cells[v].site or {(u, v), (v, u)} & set(_ends(network.neighbours))
        }
        second = {(u, v) for u, v in everyone if any({(u, w), (v, w)} <= near for w in range(len(cells)))}

        def binding(pairs):
            return [(u, v) for u, v in pairs if carrier[u] == carrier[v] and not (self.frozen[u] and self.frozen[v])]

        self.apart = binding(near if kind == "rsi" else near | second)
        self.strong = binding(_ends(network.strong)) if kind == "pci" else []
        keys = [(cell.site, own) for cell, own in zip(cells, carrier, strict=True)]
        self.sites = [[n for n, key in enumerate(keys) if key == site] for site in set(keys)] if kind == "pci" else []
        self.fewest = [min(map(self._equal_pairs, product(*map(self.options, site)))) for site in self.sites]
        table = network.measured or network.neighbours
        weights = (
            dict(zip(_ends(table), table.values[:, 0], strict=True))
            if table.values.size
            else {(u, v): 1 for u, v in near if u < v}
        )
        self.weights = {(u, v): w for (u, v), w in weights.items() if carrier[u] == carrier[v] and kind == "pci"}

    def options(self, cell):
        return [self.today[cell]] if self.frozen[cell] else self.codes

    def _equal_pairs(self, codes):
        return sum((a - b) % self.modulus == 0 for a, b in combinations(codes, 2))

    def clash(self, a, b):
        if self.kind != "rsi":
            return a == b
        wraps = a in self.codes and b in self.codes
        roots = [{(code + step) % (len(self.codes) if wraps else 99) for step in (0, 1)} for code in (a, b)]
        return bool(roots[0] & roots[1])

    def valid(self, plan):
        return (
            not any(self.clash(plan[u], plan[v]) for u, v in self.apart)
            and all(code in self.options(cell) for cell, code in enumerate(plan))
            and all((plan[u] - plan[v]) % self.modulus for u, v in self.strong)
            and all(
                self._equal_pairs([plan[n] for n in site]) == least
                for site, least in zip(self.sites, self.fewest, strict=True)
            )
        )

    def interference(self, plan):
        return sum(w for (u, v), w in self.weights.items() if (plan[u] - plan[v]) % self.modulus == 0)

    def changes(self, plan):
        return sum(old not in (None, new) for old, new in zip(self.today, plan, strict=True))

    def key(self, plan, objective):
        pair = (self.interference(plan), self.changes(plan))
        return pair if objective == "interference" else pair[::-1]

    def optimum(self, objective, max_changes=None):
        plans = filter(self.valid, product(*map(self.options, range(len(self.today)))))
        within = (plan for plan in plans if max_changes is None or self.changes(plan) <= max_changes)
        return min((self.key(plan, objective) for plan in within), default=(math.inf, math.inf))
