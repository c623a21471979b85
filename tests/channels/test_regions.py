"""Planning by regions, on networks that are small enough to be searched whole too."""

from dataclasses import replace

import dask
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

import pyomo_cell as pc
from pyomo_cell.core import clock
from pyomo_cell.examples.city import city, measured_city
from pyomo_cell.experiments.cluster_crew import ClusterCrew
from pyomo_cell.network.parts import part_of
from pyomo_cell.search.problem import Problem
from pyomo_cell.search.regions import search
from pyomo_cell.search.regions.crew import Threads
from pyomo_cell.search.regions.partition import Partition
from pyomo_cell.search.regions.rota import Rota, Round
from pyomo_cell.search.repair import first_plan


@pytest.fixture
def by_regions(monkeypatch):
    def switch_on(cells=60):
        monkeypatch.setattr(
            search, "_TUNING", replace(search._TUNING, fewest_cells=1, smallest=cells, largest=cells, most_touching=1)
        )

    return switch_on


def without_positions(network):
    return replace(network, cells=tuple(replace(cell, lat=None, lon=None) for cell in network.cells))


def with_antennas_apart(network):
    shifts = np.random.default_rng(0).normal(0, 0.002, len(network))
    return replace(network, cells=tuple(replace(c, lat=c.lat + s) for c, s in zip(network.cells, shifts, strict=True)))


@pytest.mark.parametrize("change", [replace, without_positions, with_antennas_apart])
def test_regions_cover_the_cells_and_their_halos_hold_every_tie(change):
    network = change(measured_city())
    partition, rules = Partition.of(network, 40, with_interference=True), network.separations
    ties = (network.near_field.co + network.near_field.adjacent + rules.most()).toarray() > 0
    assert sorted(np.concatenate(partition.cores)) == list(range(len(network)))
    for core, halo, touches in zip(*partition, strict=True):
        tied = set(np.flatnonzero((ties | ties.T)[core].any(axis=0)))
        assert tied <= {*core, *halo}
        assert all(touches[n] for n, other in enumerate(partition.cores) if tied & set(other))
        assert len(halo) < len(network) / 2
    sites_cut = sum(len(set(network.sites[core])) for core in partition.cores) - len(set(network.sites))
    assert sites_cut < len(partition.cores)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"neighbour penalty": 0.01, "neighbour separation": "2 1 2 1", "BCCH band": "1-16"}]
)
def test_the_turns_add_up_to_the_checkers_figure_and_come_near_the_whole_search(settings, by_regions):
    network = without_positions(measured_city()).with_settings(settings)
    whole = pc.plan(network, max_iterations=1_500_000, workers=1)
    by_regions()
    result = pc.plan(network, max_iterations=1_500_000)
    assert result.valid
    assert result.history[-1].best == pytest.approx(result.value, rel=1e-5)
    assert result.bound <= result.value < 1.5 * whole.value


@pytest.mark.slow
def test_regions_keep_frozen_channels_and_a_limit_on_retunes_and_repeat(by_regions):
    network = city()
    cells = (replace(cell, frozen=cell.channels[:1]) if n % 7 == 0 else cell for n, cell in enumerate(network.cells))
    network = replace(network, cells=tuple(cells))
    by_regions()
    first, second = (pc.plan(network, max_retunes=40, max_iterations=200_000) for _ in range(2))
    assert (first.valid, first.assignment) == (True, second.assignment)
    assert 30 <= first.retunes <= 40


@pytest.mark.slow
def test_a_repair_by_regions_is_proven_optimal(by_regions):
    by_regions(100)
    result = pc.plan(city(), objective="retunes", max_iterations=2_000_000)
    assert (result.status, result.retunes) == ("optimal", result.bound)


def test_the_bound_adds_up_over_regions(by_regions):
    """Each island is three cells on two channels, of which two must share."""
    pairs = [(3 * island + a, 3 * island + b, 1) for island in range(60) for a, b in ((0, 1), (1, 2), (2, 0))]
    interference = pd.DataFrame(pairs, columns=["victim", "interferer", "co"])
    network = pc.from_frames(
        pd.DataFrame({"cell": range(180), "demand": 1}), interference=interference, settings={"band": "1, 3"}
    )
    by_regions()
    result = pc.plan(network, max_iterations=300_000)
    assert result.value == 60
    assert 40 < result.bound <= 60


def test_a_part_has_the_terms_that_it_had_in_the_whole():
    network, cells = city(), np.arange(0, 300, 7)
    part = part_of(network, cells)
    assert part.near_field.co.toarray() == pytest.approx(network.coupling.between(cells, cells)[0])
    assert (part.separations.most().toarray() == network.separations.most().toarray()[np.ix_(cells, cells)]).all()


@pytest.fixture(scope="module")
def whole_search():
    return pc.plan(measured_city(), max_iterations=600_000)


def lose_nothing(cluster, worker):
    pass


def close_a_worker(cluster, worker):
    cluster.sync(worker.close)


def close_the_scheduler(cluster, worker):
    cluster.sync(cluster.scheduler.close)


def freeze_a_worker(cluster, nanny):
    """As when its machine is switched off: its connections stay open, and nothing comes."""
    psutil.Process(nanny.pid).suspend()


@pytest.mark.slow
@pytest.mark.parametrize("mishap", [lose_nothing, close_a_worker, close_the_scheduler, freeze_a_worker])
def test_a_cluster_shares_one_plan_and_survives_a_loss(mishap, whole_search, by_regions):
    seats, has_processes = [], mishap is freeze_a_worker

    class Watched(ClusterCrew):
        def submit(self, seat, *turn):
            seats.append(seat)
            if len(seats) == 20:
                workers = cluster.workers.values()
                mishap(cluster, next(w for w in workers if w.worker_address == seat[0]))
            return super().submit(seat, *turn)

    by_regions()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),  # Closing waits this long for a lost scheduler.
        LocalCluster(n_workers=2, threads_per_worker=1, processes=has_processes, protocol="tcp", **options) as cluster,
        Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        result = pc.plan(measured_city(), max_iterations=600_000, time_limit=120, crew=Watched(client))
        for nanny in cluster.workers.values() if has_processes else ():
            psutil.Process(nanny.pid).resume()
    assert (result.valid, len(set(seats[:20]))) == (True, 2)
    assert any("stopped answering" in warning for warning in result.warnings) == (mishap is not lose_nothing)
    assert result.history[-1].best == pytest.approx(result.value, rel=1e-5)
    assert result.value < 1.3 * whole_search.value


@pytest.mark.parametrize("seats", [1, 2, 5])
def test_no_region_runs_ahead_of_a_neighbour_whichever_turn_ends_first(seats):
    touches, random = Partition.of(measured_city(), 20, with_interference=True).touches, np.random.default_rng(seats)
    rota = Rota([Round("long", (n / 8, (n + 1) / 8), 1 / 8) for n in range(8)], touches)
    turns, running = np.zeros(len(touches), int), []
    while rota.earliest:
        while len(running) < seats and (free := rota.free(running)):
            region = int(random.choice(free))
            assert not touches[region, running].any()
            assert turns[region] == turns[touches[region]].min()
            round_, share = rota.begin(region)
            assert (round_.part[0], share) == pytest.approx((turns[region] / 8, 1 / (8 - turns).sum()))
            turns[region] += 1
            running.append(region)
        running.pop(random.integers(len(running)))
    assert set(turns) == {8}


def test_every_region_is_cold_in_time_when_turns_are_slow_to_send(by_regions, monkeypatch):
    coldest, delays, now = {}, [], clock.now
    monkeypatch.setattr(clock, "now", lambda: now() + sum(delays))

    class Distant(Threads):
        def submit(self, seat, key, region, turn, deadline):
            delays.append(2.0)
            coldest[key] = turn.part[1] if turn.work == "long" else 0
            return super().submit(seat, key, region, turn, deadline)

    by_regions()
    assert pc.plan(measured_city(), time_limit=200, crew=Distant(1)).valid
    assert len(coldest) == 5
    assert min(coldest.values()) > 0.85


def test_a_network_whose_regions_all_touch_is_searched_whole(monkeypatch):
    monkeypatch.setattr(search, "_TUNING", replace(search._TUNING, fewest_cells=1, smallest=20, largest=20))
    monkeypatch.delattr(search.RegionalSearch, "_take_turns")
    result = pc.plan(city(20), max_iterations=100_000)
    assert result.valid
    assert result.interference < result.before.interference


@pytest.mark.parametrize("band", ["1-36", "1-20, 31-46"])
def test_a_plan_from_nothing_starts_with_a_third_of_the_band_for_each_direction(band):
    azimuths = [0, 120, 240, -120, None]
    cells = pd.DataFrame({"cell": list("abcde"), "x": range(5), "y": 0, "azimuth": azimuths, "demand": 3})
    network = pc.from_frames(cells, settings={"band": band, "co-cell separation": 3})
    problem, channels = Problem(network, network.spectrum.band, None), network.spectrum.band
    plan = problem.assignment(first_plan._by_azimuth(problem, np.random.default_rng(0)))
    thirds = {name: [channels.index(channel) // 12 for channel in own] for name, own in plan.items()}
    assert thirds == {"a": [0] * 3, "b": [1] * 3, "c": [2] * 3, "d": [2] * 3, "e": []}
    assert all(np.diff(own).min(initial=3) >= 3 for own in plan.values())
