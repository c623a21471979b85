"""A PCI instance for CP-SAT, with today's codes as a hint. The task comes as JSON on standard input."""

import json
import sys

import pci_instances
from ortools.sat.python import cp_model

task = json.load(sys.stdin)
values, rows = pci_instances.sections(task["path"])
lowest, highest, modulus = (int(values[key]) for key in ("min_allowed_pci", "max_allowed_pci", "module_k"))

model, codes, residues = cp_model.CpModel(), [], []
for (today,) in rows["original_pcis"]:
    codes.append(model.new_int_var(lowest, highest, ""))
    residues.append([model.new_bool_var("") for _ in range(modulus)])
    quotient = model.new_int_var(lowest // modulus, highest // modulus, "")
    model.add_exactly_one(residues[-1])
    model.add(codes[-1] == modulus * quotient + sum(r * has for r, has in enumerate(residues[-1])))
    if lowest <= today <= highest:
        model.add_hint(codes[-1], today)

heard = [[code] for code in codes]
for u, v in rows["num_top_neighbors"] + rows["num_regular_neighbors"]:
    heard[u].append(codes[v])
    heard[v].append(codes[u])
for group in heard:
    model.add_all_different(group)

equal = [model.new_bool_var("") for _ in rows["num_regular_neighbors"]]
for r in range(modulus):
    for u, v in rows["num_top_neighbors"]:
        model.add_at_most_one(residues[u][r], residues[v][r])
    for (u, v), is_equal in zip(rows["num_regular_neighbors"], equal, strict=True):
        model.add_bool_or(~residues[u][r], ~residues[v][r], is_equal)
model.minimize(sum(equal))

solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds, solver.parameters.num_workers = task["seconds"], 2
is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
print(json.dumps({"codes": [solver.value(code) for code in codes] if is_solved else None}))
