import math
import pickle

import numpy as np
import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.examples.city import city


def cells(settings=None, **columns):
    return pc.from_frames(pd.DataFrame(columns), settings=settings)


def co_matrix(network):
    everyone = np.arange(len(network))
    return network.coupling.between(everyone, everyone)[0]


def test_erlang_b_at_two_percent():
    assert cells(traffic=[2.9, 150, 5000, 0]).demand.tolist() == [7, 164, 4939, 0]


def test_gsm_timeslots():
    """2.9 Erlangs need 7 circuits: one carrier with one control slot, and two carriers with two."""
    demands = [cells({"circuits per channel": 8, "control circuits": n}, traffic=[2.9]).demand[0] for n in (1, 2)]
    assert demands == [1, 2]


def test_where_demand_comes_from():
    network = cells(
        {"demand": 9},
        cell=list("abcd"),
        demand=[2, None, None, None],
        traffic=[2.9, 2.9, None, None],
        channels=["1", "1", "1 5 9", None],
    )
    assert network.demand.tolist() == [2, 7, 3, 9]


def test_planning_without_any_demand_says_how_to_give_one():
    with pytest.raises(pc.InputError, match="demand=2"):
        pc.plan(cells(x=[0, 1], y=[0, 0]))


@pytest.mark.parametrize("unit", [1, 3500])
def test_positions_in_any_unit_give_the_papers_model(unit):
    hexagons = pc.hexagonal(19, threshold=0.1)
    x, y = (hexagons.geometry.points * unit).T
    assert co_matrix(cells(x=x, y=y)) == pytest.approx(co_matrix(hexagons))
    assert co_matrix(pc.hexagonal(7))[0] == pytest.approx([0, 1, 1 / 9, 1 / 16, 1 / 9, 1, 1])


def test_latitude_and_longitude_are_kilometres_on_the_globe():
    """At 60° north a degree of longitude is half as long as one of latitude, also across the date line."""
    network = cells({"adjacent distance": 0.6}, lat=[60, 60, 60.01], lon=[179.995, -179.995, 179.995])
    assert co_matrix(network)[0] == pytest.approx([0, 1, 1 / 16], rel=1e-3)
    assert (network.separations.first.tolist(), network.separations.second.tolist()) == ([0], [1])


def test_sectors_follow_the_parabolic_pattern():
    """Half a beamwidth off its axis a sector is 3 dB down, and behind it 20 dB."""
    network = cells(x=[0, 0, 0], y=[0, 1, 1], azimuth=[0, 180 + 32.5, 0])
    assert co_matrix(network)[0] == pytest.approx([0, 10**-0.3, 0.01])
    assert co_matrix(network)[2, 1] == pytest.approx(9 * 0.01)


def test_adjacent_channel_rejection():
    network = cells({"adjacent channel rejection": 10, "band": "1-5"}, x=[0, 1], y=[0, 0], demand=[1, 1])
    assert pc.check(network, {"1": [1], "2": [2]}).interference == pytest.approx(0.2)


def test_the_threshold_in_force():
    placed = {"x": [0, 1], "y": [0, 0]}
    assert cells(**placed).threshold == pytest.approx(9 / 10**1.2)
    assert cells({"band": "1-9"}, **placed).threshold == math.inf
    assert cells({"min C/I": "10 dB"}, **placed).threshold == pytest.approx(0.9)
    assert cells({"min C/I": 10}, **placed).with_settings(threshold="2/3").threshold == 2 / 3


def test_measured_interference_needs_a_threshold_or_a_band():
    terms = pd.DataFrame({"victim": [1], "interferer": [2], "co": [0.1]})
    with pytest.raises(pc.InputError, match="no threshold and no band"):
        pc.from_frames(pd.DataFrame({"demand": [1, 1]}), interference=terms)


def test_a_stated_separation_replaces_the_settings():
    sheet = pd.DataFrame({"cell": ["a", "c"], "other": ["b", "c"], "separation": [0, 7]})
    network = pc.from_frames(pd.DataFrame({"cell": list("abc"), "site": "s"}), separations=sheet)
    assert network.separations.least().toarray().tolist() == [[3, 0, 2], [0, 3, 2], [2, 2, 7]]


def test_the_margin_covers_every_term_that_is_left_out():
    network = pc.hexagonal(1261, threshold=0.2)
    near = network.near_field
    left_out = co_matrix(network).sum(axis=1) - near.co.sum(axis=1)
    assert not near.complete
    assert (left_out <= near.margin + 1e-12).all()
    assert near.margin.max() <= 0.02


def test_the_rings_pattern_is_the_papers():
    shares = pc.hexagonal(19, traffic="rings").traffic_shares
    assert shares[[0, 4, 9]] == pytest.approx([1 / 24, 1 / 16, 1 / 8])


def test_a_network_survives_pickling():
    network = city(5)
    assert pickle.loads(pickle.dumps(network)) == network


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"treshold": 1}, "Did you mean 'threshold'"),
        ({"blocking": 2}, "2% or 0.02"),
        ({"threshold": 1, "min C/I": 9}, "Keep one"),
    ],
)
def test_bad_settings(settings, complaint):
    with pytest.raises(pc.InputError, match=complaint):
        pc.hexagonal(7).with_settings(settings)


def test_a_cell_without_a_site_joins_the_one_at_its_position():
    assert cells(site=["S1", None, None], x=[0, 0, 1], y=[0, 0, 0]).sites.tolist() == [0, 0, 1]


def test_demands_by_name():
    assert cells(cell=list("AB")).with_demand(pd.Series({"B": 2, "A": 1})).demand.tolist() == [1, 2]


@pytest.mark.parametrize("settings", [{}, {"path loss exponent": 3.3, "minimal interference": 1.5e-6}])
def test_the_compiled_field_agrees_with_the_sum_of_every_term(settings):
    chance, count = np.random.default_rng(0), 1_500
    cells = pd.DataFrame({"site": np.arange(count) // 3, "demand": 1, "indoor": chance.random(count) < 0.1})
    cells[["x", "y"]] = (chance.random((count // 3, 2)) * 20).repeat(3, axis=0)
    cells["azimuth"] = np.where(chance.random(count) < 0.8, chance.random(count) * 360, np.nan)
    cells["beamwidth"] = chance.choice([30, 65, 200], count)
    network = pc.from_frames(cells, settings={"band": "1-9"} | settings)
    everyone, activity = np.arange(count), chance.random(count)
    co = network.coupling.between(everyone, everyone)[0]
    assert network.near_field.co.sum(axis=1) == pytest.approx(np.sort(co)[:, -128:].sum(axis=1))
    elsewhere = co * (network.sites[:, None] != network.sites) @ activity
    found = network.coupling.received(everyone, everyone, False, np.inf)
    for true, (load, doubt) in (
        (co.sum(axis=1), found),
        (elsewhere, network.coupling.from_other_sites(everyone, everyone, activity, False)),
    ):
        assert (np.abs(load - true) <= doubt + 1e-9 * true).all()
        assert load.sum() == pytest.approx(true.sum(), rel=0.01)
