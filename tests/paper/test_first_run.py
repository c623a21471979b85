"""The pricing that another process compiles on a first run."""

import pyomo_cell as pc
from pyomo_cell.core.compiled import is_missing_from_the_cache, kernel
from pyomo_cell.paper.column_generation import exact_pricing, first_run, heuristic_pricing


def test_the_rehearsal_compiles_what_a_plan_calls():
    first_run.rehearse()
    assert pc.plan(pc.example("hex7-case2")).channels == 16
    kernels = heuristic_pricing.local_search, exact_pricing._branch
    assert [len(own.signatures) for own in kernels] == [1, 1]


def test_a_kernel_is_missing_until_it_is_called(tmp_path):
    source, names = tmp_path / "twice.py", {"__name__": __name__}
    source.write_text("def twice(n):\n    return 2 * n\n")
    exec(compile(source.read_text(), source, "exec"), names)
    twice = kernel(names["twice"])
    assert is_missing_from_the_cache(twice)
    assert twice(2) == 4
    assert not is_missing_from_the_cache(twice)
