"""The roots that a cell takes. The expected values are tabulated from 3GPP TS 36.211 and TS 38.211."""

import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.network.roots import root_runs


def runs(**columns):
    frame = pd.DataFrame({"RSI": 0, **{name.replace("_", " "): value for name, value in columns.items()}})
    return root_runs(pc.from_frames(frame))


@pytest.mark.parametrize(
    ("technology", "length", "roots"),
    [
        ("LTE", 839, [64, 1, 2, 2, 2, 2, 3, 3, 4, 5, 6, 8, 10, 13, 22, 32]),
        ("NR", 139, [64, 1, 2, 3, 4, 5, 6, 7, 8, 8, 10, 11, 13, 16, 22, 32]),
        ("LTE", 139, [1, 2, 3, 4, 5, 6, 8]),
    ],
)
def test_the_roots_of_each_zone(technology, length, roots):
    found = runs(zero_correlation_zone=range(len(roots)), PRACH_length=length, technology=technology)
    assert [set(run) for run in found] == [{count} for count in roots]
    assert len(found[0]) == length - 1


def test_a_range_takes_the_least_zone_that_reaches_it():
    reach = [0.79, 1.08, 1.51, 2.08, 2.65, 3.51, 4.37, 5.51, 7.37, 9.80, 12.24, 15.95, 22.82, 38.84, 58.86, 118.93]
    roots = [1, 2, 2, 2, 2, 3, 3, 4, 5, 6, 8, 10, 13, 22, 32, 64]
    assert [run[0] for run in runs(cell_range=[km - 0.01 for km in reach])] == roots
    assert [run[0] for run in runs(cell_range=[1000 * km + 10 for km in reach[:-1]])] == roots[1:]


def test_the_restricted_set_of_type_a():
    found = runs(zero_correlation_zone=range(15), high_speed="yes")
    first_usable = [24, 30, 36, 42, 52, 64, 76, 90, 116, 136, 168, 204, 264, 328, 384]
    from_it = [4, 6, 6, 8, 9, 11, 14, 17, 20, 26, 32, 44, 64, 64, 64]
    assert [run[first] for run, first in zip(found, first_usable, strict=True)] == from_it
    assert [run[384] for run in found] == [4, 5, 6, 7, 8, 10, 13, 16, 21, 22, 32, 38, 64, 64, 64]
    assert [run[0] for run in found] == [28, 36, 42, 50, 61, 75, 90, 107, 136, 162, 200, 248, 328, 392, 448]


def test_stated_roots_go_before_the_zone_and_that_before_the_range():
    found = runs(
        RSI_roots=[7, None, None, None], zero_correlation_zone=[14, 14, None, None], cell_range=[5, 5, 5, None]
    )
    assert [run[0] for run in found] == [7, 22, 4, 10]


def test_type_b_is_refused_for_rsis_alone():
    frame = pd.DataFrame({"site": "S", "PCI": [0, 1], "RSI": [0, 50], "restrictedSetConfig": "restrictedSetTypeB"})
    with pytest.raises(pc.InputError, match="type B is not modelled"):
        pc.check_codes(network := pc.from_frames(frame), "rsi")
    assert pc.check_codes(network, "pci").valid


def test_high_speed_cells_get_runs_that_do_not_meet():
    frame = pd.DataFrame({"site": ["S"] * 3, "zero correlation zone": 5, "high speed": ["yes", "yes", "no"], "PCI": 0})
    network = pc.from_frames(frame, settings={"RSI range": "40-110"})
    codes = pc.plan_codes(network, "rsi", max_iterations=1_000).codes.values()
    roots = [root for rsi, run in zip(codes, root_runs(network), strict=True) for root in range(rsi, rsi + run[rsi])]
    assert len(set(roots)) == len(roots) >= 10 + 10 + 2
    assert set(roots) <= set(range(40, 111))
