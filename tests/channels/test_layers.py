"""A transceiver never changes its frequency band."""

import math
import random

import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.channels.objectives import exact as exact_step
from tests.brute import Rules, two_band_network
from tests.channels.test_against_brute_force import assert_sound


def cells(settings=None, **columns):
    return pc.from_frames(pd.DataFrame(columns), settings=settings)


@pytest.mark.slow
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
def test_each_objective_against_brute_force(objective, exact, monkeypatch):
    if not exact:
        monkeypatch.setattr(exact_step, "_SMALL_PROGRAM", -1)
    solvable = reached = 0
    for seed in range(25):
        network = two_band_network(seed)
        max_retunes = [None, 2][seed % 2] if network.current_plan else None
        rules = Rules(network)
        optimum = rules.optimum(objective, max_retunes)
        result = pc.plan(network, objective=objective, max_retunes=max_retunes, max_iterations=10_000)
        assert_sound(result, rules, optimum, max_retunes)
        if exact:
            assert result.status == ("optimal" if optimum < math.inf else "infeasible")
        solvable += optimum < math.inf
        reached += result.valid and abs(result.value) == pytest.approx(abs(optimum))
    assert reached >= 0.85 * solvable > 8


@pytest.mark.slow
def test_the_checker_agrees_with_the_definitions():
    verdicts = set()
    for seed in range(60):
        network, chance = two_band_network(seed), random.Random(seed)
        rules = Rules(network)
        for _ in range(30):
            plan = [chance.sample(network.settings.band, chance.randint(0, cell.demand)) for cell in network.cells]
            audit = pc.check(network, dict(zip(network.names, plan, strict=True)), allow_short=True)
            assert audit.valid == rules.valid(plan, short=True)
            assert (audit.channels, audit.interference) == (rules.span(plan), pytest.approx(rules.interference(plan)))
            verdicts |= {violation.rule for violation in audit.violations} or {"valid"}
    assert {"layer", "valid"} <= verdicts


@pytest.mark.parametrize(("channels", "band"), [("1023 1", "975-1023, 1-124"), ("1022 0", "975-1022, 0-124")])
def test_1023_0_and_1_are_neighbours_whichever_the_band_holds(channels, band):
    network = cells({"band": band}, channels=[channels])
    assert [violation.rule for violation in pc.check(network).violations] == ["co-cell separation"]
    assert pc.check(network).channels == 3
    assert pc.check(network.with_settings(numbering="plain")).valid


@pytest.mark.parametrize(
    ("today", "band", "numbering"),
    [
        ("1 60", "", "plain"),
        ("1 200", "", "plain"),
        ("1 300 600", "", "plain"),
        ("600 700", "1-1000", "plain"),
        (None, "1-12, 600-611", "plain"),
        ("600 700", "", "GSM"),
        ("1 600", "1-885", "GSM"),
        ("130 600", "", "GSM"),
        ("1 9", "1-12, 600-611", "GSM"),
    ],
)
def test_the_numbering_follows_the_numbers(today, band, numbering):
    assert cells({"band": band}, cell=["A"], channels=[today]).settings_used()["numbering"] == numbering


def test_a_band_that_lacks_a_layer_is_named():
    result = pc.plan(cells({"band": "1-12"}, cell=["G", "D"], layer=[900, 1800], demand=1))
    assert result.status == "infeasible"
    assert "no channel in DCS 1800" in result.reason


def test_the_current_band():
    network = cells({"band": "current", "BCCH band": "current"}, channels=["9 3", "600"])
    assert (network.settings.band, network.settings.bcch_band) == ((3, 9, 600), (9, 600))
    with pytest.raises(pc.InputError, match="needs a current plan"):
        pc.example("hex7").with_settings(band="current")
