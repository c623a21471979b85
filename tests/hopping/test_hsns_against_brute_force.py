"""Two bands, frozen HSNs, HSN 0, the rule between sites, and offsets and steps, from the export and back to it.

For a longer run, set HOPPING_CASES=300.
"""

import math
import os

import numpy as np
import pytest

import pyomo_cell as pc
from tests.hopping.brute import Case

QUICK, LIMIT = 4, 2
CASES = int(os.environ.get("HOPPING_CASES", "24"))
SEEDS = [seed if seed < QUICK else pytest.param(seed, marks=pytest.mark.slow) for seed in range(CASES)]


@pytest.mark.parametrize("seed", SEEDS)
def test_audits_and_plans_equal_brute_force_and_are_written(seed, tmp_path):
    case = Case(seed)
    case.write(tmp_path / "in")
    network = pc.read(tmp_path / "in", settings=case.settings)
    today = case.figures([[choice] for choice in case.today])[0].item()
    audit = pc.check(network)
    assert audit.valid == (today < math.inf)
    assert not audit.valid or audit.interference == pytest.approx(today)

    interference, retunes = case.figures(case.choices)
    for objective, limit, costs in (
        ("interference", None, interference),
        ("retunes", None, retunes),
        ("interference", LIMIT, np.where(retunes <= LIMIT, interference, math.inf)),
    ):
        result = pc.plan(network, objective=objective, max_retunes=limit, workers=1, max_iterations=2_000)
        if costs.min() == math.inf:
            assert result.status in ("infeasible", "unknown")
            continue
        assert result.status in ("optimal", "feasible")
        assert result.bound <= costs.min() + 1e-6
        assert result.status == "feasible" or result.value == pytest.approx(costs.min())
        assert_is_as_it_says(case, result, limit)
        assert_reads_back(case, result, tmp_path / f"{objective}-{limit}")


def assert_is_as_it_says(case, result, limit):
    plan = case.as_choices(result.hopping)
    for n, choice in enumerate(plan):
        assert case.is_allowed(n, choice)
    interference, retunes = case.figures([[choice] for choice in plan])
    moved_bcchs = sum(result.assignment[cell.name] != list(cell.channels) for cell in result.network.cells)
    assert result.interference == pytest.approx(interference.item())
    assert result.retunes == retunes.item() + moved_bcchs
    assert limit is None or result.retunes <= limit


def assert_reads_back(case, result, folder):
    pc.write(result, folder, write_back=True)
    pc.write(result, folder.with_suffix(".xlsx"))
    for network in (pc.read(folder, settings=case.settings), pc.read(folder.with_suffix(".xlsx"))):
        again = pc.check(network)
        assert again.valid
        assert again.hopping == result.hopping
