"""The simulator against the formulas of queueing theory."""

import math
import threading

import numpy as np
import pytest

from fractaldsl.model.shop import Handling
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.simulation.estimates import estimate, estimate_ratio
from fractaldsl.simulation.guides import PlanGuide
from fractaldsl.simulation.plant import Job, PlannedPath, Plant, Visit
from fractaldsl.simulation.replication import replicate


def runs_of(plant, paths, types, rules, hours, count=8):
    guide = PlanGuide(plant, [PlannedPath(0, stops, 1.0) for stops in paths], types)
    return [replicate(plant, guide, rules, hours / 10, hours, f"test {n}", threading.Event()) for n in range(count)]


def station(servers, rate, rules, lots=2500):
    """Lots of one hour each, planned evenly over the servers."""
    item = Job(rate, 1.0, (Visit(dict.fromkeys(range(servers), 1.0), 0.0),))
    plant = Plant((item,), np.zeros((servers, servers)), period=1.0)
    return runs_of(plant, [(stop,) for stop in range(servers)], ["lathe"] * servers, rules, lots / rate)


def flow_time(runs):
    return estimate_ratio([run.flow_hours[0] for run in runs], [run.lots[0] for run in runs])


def assert_holds(found, expected, width=0.15):
    assert found.low <= expected <= found.high
    assert found.margin < width * expected


def erlang_flow_time(servers, rate):
    waiting = rate**servers / math.factorial(servers) / (1 - rate / servers)
    chance = waiting / (waiting + sum(rate**n / math.factorial(n) for n in range(servers)))
    return 1 + chance / (servers - rate)


@pytest.mark.parametrize(("servers", "rate"), [(1, 0.6), (2, 1.4), (5, 4.0)])
def test_exponential_times_match_mm1_and_mmc(servers, rate):
    runs, expected = station(servers, rate, Behaviour()), erlang_flow_time(servers, rate)
    assert_holds(flow_time(runs), expected)
    assert_holds(estimate([run.present[0] for run in runs]), rate * expected)
    assert_holds(estimate([sum(run.utilisation) for run in runs]), rate)


@pytest.mark.parametrize("variability", [0.0, 0.5])
def test_other_times_match_pollaczek_and_khinchine(variability):
    expected = 1 + 0.6 / (1 - 0.6) * (1 + variability**2) / 2
    assert_holds(flow_time(station(1, 0.6, Behaviour(variability))), expected)


def test_with_endless_patience_each_machine_is_a_queue_of_its_own():
    runs = station(3, 1.5, Behaviour(patience=math.inf))
    assert_holds(flow_time(runs), 1 / (1 - 0.5))
    assert {run.diverted for run in runs} == {0}


def test_stations_in_a_row_add_up_with_the_move_between_them():
    # Jackson: 1 / (1 - 0.5) + 0.5 / (1 - 0.25), and a move of 30 m at 20 m an hour with half an hour to pick up.
    item = Job(0.5, 1.0, (Visit({0: 1.0}, 0.0), Visit({1: 0.5}, 1.0)))
    plant = Plant((item,), np.array([[0.0, 30.0], [99.0, 0.0]]), 1.0, Handling(speed=20.0, pickup=0.5))
    assert_holds(flow_time(runs_of(plant, [(0, 1)], ["saw", "mill"], Behaviour(), 4000)), 2 + 2 / 3 + 2)


def test_a_lot_that_finds_its_machine_busy_takes_the_nearest_free_one():
    # With so little work, the planned machine at 1 m is busy for Erlang's 0.1 / 1.1 of lots, and the one at 3 m hardly.
    item = Job(0.1, 1.0, (Visit({3: 0.0}, 0.0), Visit({0: 1.0, 1: 1.0, 2: 1.0}, 2.0)))
    places = [1.0, 9.0, 3.0, 0.0]
    plant = Plant((item,), np.abs(np.subtract.outer(places, places)), 1.0)
    runs = runs_of(plant, [(3, 0)], ["mill", "mill", "mill", "dock"], Behaviour(), 20_000)
    beyond_first, beyond_second = 0.1 / 1.1, 0.005 / 1.105
    assert_holds(estimate([run.detours for run in runs]), 0.1 * 2 * (beyond_first * 2 + beyond_second * 6))


def test_an_interval_is_students():
    found = estimate([1.0, 2.0, 3.0, 4.0])
    assert (found.mean, found.margin) == pytest.approx((2.5, 3.182446 * math.sqrt(5 / 3) / 2))


def test_a_stopped_run_gives_nothing():
    stop = threading.Event()
    stop.set()
    plant = Plant((Job(1.0, 1.0, (Visit({0: 0.5}, 0.0),)),), np.zeros((1, 1)), 1.0)
    assert (
        replicate(plant, PlanGuide(plant, [PlannedPath(0, (0,), 1.0)], ["saw"]), Behaviour(), 1, 1e9, "", stop) is None
    )
