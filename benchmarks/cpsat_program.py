"""The baseline: a linear program over whole numbers, by OR-Tools CP-SAT.

It reads {"arrays": file, "seconds": s} on standard input and prints {"values": [...] or null}. It runs in a process of
its own, as OR-Tools and highspy each bring a HiGHS.
"""

import json
import sys

import numpy as np
from ortools.linear_solver.python import model_builder
from scipy import sparse

task = json.load(sys.stdin)
given, model, solver = np.load(task["arrays"]), model_builder.Model(), model_builder.Solver("sat")
matrix = sparse.csr_matrix(
    (given["data"], given["indices"], given["indptr"]), (len(given["least"]), len(given["cost"]))
)
model.helper.fill_model_from_sparse_data(
    given["lower"], given["upper"], given["cost"], given["least"], given["most"], matrix
)
for column in range(len(given["cost"])):  # The variables that measure interference are 0 or 1 at any optimum.
    model.helper.set_var_integrality(column, True)
solver.set_time_limit_in_seconds(task["seconds"])
solver.set_solver_specific_parameters("num_workers:2")
found = solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE)
print(json.dumps({"values": solver.values(model.get_variables()).tolist() if found else None}))
