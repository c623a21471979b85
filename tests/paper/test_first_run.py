"""The pricing that another process compiles on a first run."""

import pyomo_cell as pc
from pyomo_cell.paper.column_generation import exact_pricing, first_run, heuristic_pricing


def test_the_rehearsal_compiles_what_a_plan_calls():
    first_run.rehearse()
    assert pc.plan(pc.example("hex7-case2")).channels == 16
    kernels = heuristic_pricing.local_search, exact_pricing._branch
    assert [len(own.signatures) for own in kernels] == [1, 1]
