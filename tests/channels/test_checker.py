import random
from dataclasses import replace

import pandas as pd
import pytest

import pyomo_cell as pc
from tests.brute import Rules, random_network

VALID = {"A": [1, 4], "B": [7], "C": [10, 20], "D": [12], "E": [14]}


def network(**settings):
    cells = pd.DataFrame(
        {
            "cell": list("ABCDE"),
            "site": list("ppqrs"),
            "demand": [2, 1, 2, 1, 1],
            "blocked": [None, "8-9", None, None, None],
            "frozen": [None, None, "20", None, None],
        }
    )
    return pc.from_frames(
        cells,
        separations=pd.DataFrame({"cell": ["B"], "other": ["E"], "separation": [4]}),
        interference=pd.DataFrame({"victim": ["A", "A"], "interferer": ["D", "E"], "co": [0.3, 0.3]}),
        neighbours=pd.DataFrame({"cell": ["C"], "neighbour": ["D"]}),
        settings={"band": "1-24", "BCCH band": "1-16", "threshold": 0.5, "neighbour separation": "2 1 2 1"} | settings,
    )


def test_a_valid_plan_passes():
    audit = pc.check(network(), VALID)
    assert (audit.valid, audit.channels, audit.interference) == (True, 20, 0)


@pytest.mark.parametrize(
    ("change", "rule", "cells", "channels"),
    [
        ({"A": [1]}, "demand", ["A"], [1]),
        ({"D": [12, 16]}, "demand", ["D"], [12, 16]),
        ({"A": [1, 25]}, "band", ["A"], [25]),
        ({"D": [17]}, "BCCH band", ["D"], [17]),
        ({"B": [8]}, "blocked", ["B"], [8]),
        ({"C": [10, 21]}, "frozen", ["C"], [20]),
        ({"A": [1, 3]}, "co-cell separation", ["A"], [1, 3]),
        ({"A": [1, 1]}, "co-cell separation", ["A"], [1, 1]),
        ({"B": [5]}, "co-site separation", ["A", "B"], [4, 5]),
        ({"D": [11]}, "neighbour separation", ["C", "D"], [10, 11]),
        ({"E": [10]}, "separation", ["B", "E"], [7, 10]),
        ({"D": [1], "E": [1]}, "threshold", ["A", "D", "E"], [1]),
    ],
)
def test_each_kind_of_violation_is_caught(change, rule, cells, channels):
    (violation,) = pc.check(network(), VALID | change).violations
    assert (violation.rule, violation.cells, violation.channels) == (rule, cells, channels)


def test_adjacent_distance_is_a_rule():
    line = pc.hexagonal(3, threshold="none", adjacent_distance=1)
    (violation,) = pc.check(line, {"1": [1], "2": [2], "3": [4]}).violations
    assert (violation.rule, violation.cells) == ("adjacent distance", ["1", "2"])


def test_a_load_that_ties_with_the_threshold_passes():
    """Cells 1, 3 and 5 of the ring each receive 2/9."""
    plan = {"1": [1], "3": [1], "5": [1], "2": [2], "4": [3], "6": [4], "7": [5]}
    assert pc.check(pc.hexagonal(7, threshold="2/9"), plan).valid
    assert not pc.check(pc.hexagonal(7, threshold=0.2222), plan).valid


def test_the_papers_plans_for_example_iii_1_pass():
    case_1 = [
        [1, 7, 9, 15],
        [3, 8, 11, 16],
        [1, 4, 9, 12],
        [3, 5, 11, 13],
        [4, 7, 12, 15],
        [5, 8, 13, 16],
        [2, 6, 10, 14],
    ]
    plan = dict(enumerate(case_1, start=1))
    assert pc.check(pc.example("hex7"), plan).valid
    assert not pc.check(pc.example("hex7-case2"), plan).valid


def test_1023_and_0_are_adjacent_in_e_gsm():
    cells = pd.DataFrame({"cell": ["A", "B"], "site": "s", "demand": 1})
    terms = pd.DataFrame({"victim": ["A"], "interferer": ["B"], "co": [1.0], "adjacent": [0.25]})
    audit = pc.check(
        pc.from_frames(cells, interference=terms, settings={"band": "0-5, 1020-1023"}), {"A": [1023], "B": [0]}
    )
    assert ([v.rule for v in audit.violations], audit.interference, audit.channels) == (["co-site separation"], 0.25, 2)
    assert audit.worst_pairs()[0]["interference"] == 0.25


def test_a_plan_for_an_unknown_cell_is_refused():
    with pytest.raises(pc.InputError, match="cell Z"):
        pc.check(network(), VALID | {"Z": [1]})


@pytest.mark.parametrize("seed", range(20))
def test_the_checker_agrees_with_the_definitions(seed):
    tiny, chance = random_network(seed), random.Random(seed)
    tiny = replace(tiny, cells=tuple(replace(cell, frozen=cell.frozen[: seed % 2]) for cell in tiny.cells))
    rules = Rules(tiny)
    for _ in range(60):
        plan = [chance.sample(tiny.settings.band, cell.demand) for cell in tiny.cells]
        audit = pc.check(tiny, dict(zip(tiny.names, plan, strict=True)))
        assert audit.valid == rules.valid(plan)
        assert audit.interference == pytest.approx(rules.interference(plan))
        assert audit.carried_traffic == pytest.approx(-rules.traffic(plan))
    assert sum(row["interference"] for row in audit.worst_pairs(99)) == pytest.approx(audit.interference)
