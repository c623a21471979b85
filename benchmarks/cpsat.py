"""The baseline: the narrowest plan by OR-Tools CP-SAT.

It reads {"demand": [...], "gap": [[...]], "seconds": s, "workers": w, "seed": n} on standard input and prints
{"channels": [[...]], "bound": b}. It runs in a process of its own, as OR-Tools and highspy each bring a HiGHS.

Both models start from a greedy plan, which gives the hint and the horizon, and both use cliques. Small demands
suit an integer for each transceiver; large ones suit a Boolean for each cell and channel.
"""

import json
import sys
import time
from itertools import combinations, islice, pairwise, product

import networkx as nx
from ortools.sat.python import cp_model

MOST_CLIQUES = 300


def greedy(demand, gap):
    """Channel by channel, to the cells with the most left to place."""
    cells = range(len(demand))
    plan, earliest, left = [[] for _ in cells], [0] * len(demand), list(demand)
    while any(left):
        waiting = [c for c in cells if left[c]]
        cell = min(waiting, key=lambda c: (earliest[c], -sum(gap[c][v] * left[v] for v in cells if gap[c][v])))
        channel = earliest[cell]
        plan[cell].append(channel)
        left[cell] -= 1
        earliest = [max(earliest[v], channel + gap[cell][v]) if gap[cell][v] else earliest[v] for v in cells]
    return plan


def cliques(demand, gap, level):
    """Maximal sets of cells whose channels are all at least `level` apart, heaviest first."""
    fit = [c for c, count in enumerate(demand) if count == 1 or gap[c][c] >= level]
    graph = nx.Graph((u, v) for u, v in combinations(fit, 2) if gap[u][v] >= level)
    return sorted(islice(nx.find_cliques(graph), 20_000), key=lambda cells: -sum(demand[c] for c in cells))


def integer_model(model, demand, gap, start, width):
    radios = [[model.new_int_var(0, max(map(max, start)), "") for _ in own] for own in start]
    for cell, own in enumerate(radios):
        for lower, higher in pairwise(own):
            model.add(higher >= lower + gap[cell][cell])
        for radio, channel in zip(own, start[cell], strict=True):
            model.add(radio < width)
            model.add_hint(radio, channel)
    for u, v in combinations(range(len(demand)), 2):
        if gap[u][v]:
            for (a, f), (b, g) in product(*(zip(radios[c], start[c], strict=True) for c in (u, v))):
                above = model.new_bool_var("")
                model.add(a >= b + gap[u][v]).only_enforce_if(above)
                model.add(b >= a + gap[u][v]).only_enforce_if(~above)
                model.add_hint(above, f > g)
    for cells in cliques(demand, gap, 1)[:MOST_CLIQUES]:
        lengths = {u: min(gap[u][v] for v in cells if v != u or demand[u] > 1) for u in cells}
        model.add_no_overlap(
            model.new_fixed_size_interval_var(radio, lengths[u], "") for u in cells for radio in radios[u]
        )
    return lambda solver: [[solver.value(radio) for radio in own] for own in radios]


def boolean_model(model, demand, gap, start, width):
    horizon = range(max(map(max, start)) + 1)
    use = [[model.new_bool_var("") for _ in horizon] for _ in demand]
    reached = [model.new_bool_var("") for _ in horizon]
    model.add(sum(reached) == width)
    for lower, higher in pairwise(reached):
        model.add_implication(higher, lower)
    for f in horizon:
        model.add_hint(reached[f], True)
        for cell, row in enumerate(use):
            model.add_hint(row[f], f in start[cell])

    def one_in_each_window(cells, level):
        for f in horizon:
            model.add_at_most_one([~reached[f], *(x for c in cells for x in use[c][f : f + level])])

    for cell, row in enumerate(use):
        model.add(sum(row) == demand[cell])
        one_in_each_window([cell], gap[cell][cell])
    pairs = {(u, v) for u, v in combinations(range(len(demand)), 2) if gap[u][v]}
    for level in sorted({gap[u][v] for u, v in pairs}):
        for cells in cliques(demand, gap, level):
            if covered := {(u, v) for u, v in combinations(sorted(cells), 2) if gap[u][v] == level} & pairs:
                one_in_each_window(cells, level)
                pairs -= covered
    for (u, v), f in product(pairs, horizon):  # A cell's own channels are closer than this pair's.
        near = use[v][max(0, f - gap[u][v] + 1) : f + gap[u][v]]
        model.add_bool_and([~x for x in near]).only_enforce_if(use[u][f])
    return lambda solver: [[f for f in horizon if solver.value(row[f])] for row in use]


def main():
    task = json.load(sys.stdin)
    began, demand, gap = time.monotonic(), task["demand"], task["gap"]
    plan, model = greedy(demand, gap), cp_model.CpModel()
    least = max(gap[c][c] * (count - 1) + 1 for c, count in enumerate(demand))
    width = model.new_int_var(least, max(map(max, plan)) + 1, "width")
    model.add_hint(width, max(map(max, plan)) + 1)
    kind = task.get("model") or ("boolean" if max(demand) > 10 else "integer")
    read = {"integer": integer_model, "boolean": boolean_model}[kind](model, demand, gap, plan, width)
    model.minimize(width)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.1, task["seconds"] - (time.monotonic() - began))
    solver.parameters.num_workers = task["workers"]
    solver.parameters.random_seed = task["seed"]
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        plan = read(solver)
    bound = max(least, round(solver.best_objective_bound))
    print(json.dumps({"channels": plan, "bound": bound, "seconds": time.monotonic() - began}))


if __name__ == "__main__":
    main()
