"""Both sides of the grading on a live export: its own violations by grade, and mistakes that are typed into it.

    python -m benchmarks.grading pci|channels EXPORT [the reading options, as JSON] [--seeds N]

Each of 20 cells gets the code or a channel of a near cell, or one with a digit mistyped. Only a mistake that breaks a
rule counts, since no audit can see another. Cells that are in a violation already are not chosen, nor copied from.
"""

import argparse
import json
import random
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

import pyomo_cell as pc

MISTAKES, TRIED_AT_ONCE, NEAREST = 20, 60, 9


def audit(network, subject):
    return pc.check(network) if subject == "channels" else pc.check_codes(network, subject)


def near_cells(network, n, subject):
    """Listed neighbours, or else the nearest on its carrier, or else those of its site."""
    if len(network.neighbours):
        return network.neighbours.second[network.neighbours.first == n].tolist()
    if network.geometry is None:
        return [other for other in np.flatnonzero(network.sites == network.sites[n]).tolist() if other != n]
    carrier = network.cells[n].carrier
    alike = np.array([k for k, cell in enumerate(network.cells) if cell.carrier == carrier and k != n], dtype=int)
    if len(alike) < NEAREST:
        return []
    points = network.geometry.points
    return alike[KDTree(points[alike]).query(points[n], NEAREST)[1]].tolist()


def mistyped(number, chance):
    digits = list(str(number))
    digits[chance.choice([-1, -min(2, len(digits))])] = str(chance.randrange(10))
    return int("".join(digits))


def with_a_mistake(cell, near, subject, is_copied, chance):
    if subject == "pci":
        return replace(cell, pci=near.pci if is_copied else mistyped(cell.pci, chance))
    channels, nth = list(cell.channels), chance.randrange(len(cell.channels))
    channels[nth] = chance.choice(near.channels) if is_copied else mistyped(channels[nth], chance)
    return replace(cell, channels=tuple(channels))


def cells_of(violations):
    return {name for violation in violations for name in violation.cells[: max(2, len(violation.channels))]}


def with_mistakes(network, subject, today, seed):
    """Returns the network, and the names of the cells that have a mistake."""
    chance, troubled = random.Random(seed), cells_of(today.violations)
    has_a_plan = [bool(cell.channels) if subject == "channels" else cell.pci is not None for cell in network.cells]
    sound = {n for n, name in enumerate(network.names) if name not in troubled and has_a_plan[n]}
    tried, taken = {}, set()
    for n in chance.sample(sorted(sound), len(sound)):
        near = [other for other in near_cells(network, n, subject) if other in sound]
        if near and taken.isdisjoint([n, *near]):
            cell, is_copied = network.cells[n], len(tried) % 2 == 0
            tried[n] = with_a_mistake(cell, network.cells[chance.choice(near)], subject, is_copied, chance)
            taken.add(n)
        if len(tried) == TRIED_AT_ONCE:
            break

    def with_cells(changed):
        return replace(network, cells=tuple(changed.get(n, cell) for n, cell in enumerate(network.cells)))

    violating = cells_of(audit(with_cells(tried), subject).violations)
    kept = dict([(n, cell) for n, cell in tried.items() if cell.name in violating][:MISTAKES])
    return with_cells(kept), [cell.name for cell in kept.values()]


def audit_after_a_repair(network, subject):
    if subject == "channels":
        return pc.check(network, pc.plan(network, objective="retunes", time_limit=30).assignment)
    return pc.check_codes(network, subject, pc.plan_codes(network, subject, objective="changes", time_limit=30).codes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subject", choices=["pci", "channels"])
    parser.add_argument("export")
    parser.add_argument("options", nargs="?", default="{}")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-repair", action="store_true")
    asked = parser.parse_args()
    network = pc.read(asked.export, **json.loads(asked.options))
    today = audit(network, asked.subject)
    print(len(network), "cells:", dict(Counter(violation.grade for violation in today.violations)))
    for seed in range(asked.seeds):
        mistaken, names = with_mistakes(network, asked.subject, today, seed)
        found = audit(mistaken, asked.subject).violations
        at_fault = cells_of(violation for violation in found if violation.grade == "fault").intersection(names)
        line = f"seed {seed}: of {len(names)} mistakes, {len(at_fault)} are faults"
        if not asked.no_repair:
            left = audit_after_a_repair(mistaken, asked.subject).violations
            faults_left = [violation for violation in left if violation.grade == "fault"]
            line += f" and {len(at_fault - cells_of(left))} are in no violation after a repair"
            line += f", which leaves {len(faults_left)} faults"
        missed = (v.finding.words for v in found if (set(names) - at_fault).intersection(v.cells[:2]))
        print(line, *dict.fromkeys(missed), sep="; ")


if __name__ == "__main__":
    main()
