"""The outlook against the textbook, and the engine's stores and vehicles against both."""

import math
import threading

import numpy as np
import pytest

from fractaldsl.model.shop import Handling
from fractaldsl.simulation import outlook
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.simulation.estimates import estimate, estimate_ratio
from fractaldsl.simulation.guides import PlanGuide
from fractaldsl.simulation.plant import NO_FLEET, Fleet, Job, PlannedPath, Plant, Visit
from fractaldsl.simulation.replication import replicate
from fractaldsl.simulation.steps import Steps
from tests.simulation.test_queues import assert_holds, erlang_flow_time

PLACES = np.array([0.0, 10.0, 30.0, 60.0])
DISTANCES = np.abs(np.subtract.outer(PLACES, PLACES))


def shop_of(*routes, trips=1.0, loads=1.0, **extras):
    """A route is its lots in an hour, then a (stop, hours) for each step."""
    vehicle = 0 if "fleets" in extras else NO_FLEET
    jobs = [Job(rate, 1.0, tuple(Visit({s: h}, trips, vehicle, loads) for s, h in steps)) for rate, *steps in routes]
    paths = [PlannedPath(n, tuple(s for s, _ in steps), rate) for n, (rate, *steps) in enumerate(routes)]
    return Plant(tuple(jobs), DISTANCES, 1.0, **extras), paths


def forecast(plant, paths):
    return outlook.forecast(plant, paths, Steps(plant, paths))


def runs_of(plant, paths, hours):
    guide, rules = PlanGuide(plant, paths, "abcd"), Behaviour(patience=math.inf)
    return [replicate(plant, guide, rules, hours / 10, hours, f"test {n}", threading.Event()) for n in range(8)]


def flow_time(runs):
    return estimate_ratio([run.sold_hours for run in runs], [sum(run.sold) for run in runs])


@pytest.mark.parametrize("rate", [0.01, 0.5, 0.99])
def test_one_machine_is_mm1(rate):
    found = forecast(*shop_of((rate, (0, 1.0))))
    assert found.flow_times == pytest.approx([1 / (1 - rate)])
    assert (found.stops.waiting[0], found.stops.present[0]) == pytest.approx((rate**2 / (1 - rate), rate / (1 - rate)))


def test_unequal_times_wait_as_pollaczek_and_khinchine_say():
    wait = (1.0 * 2 * 0.2**2 + 0.1 * 2 * 6.0**2) / (2 * (1 - 0.8))
    assert forecast(*shop_of((1.0, (0, 0.2)), (0.1, (0, 6.0)))).flow_times == pytest.approx([wait + 0.2, wait + 6])


def test_a_jackson_network_is_exact_with_returns_and_moves():
    routes = (0.2, (0, 1.0), (1, 2.0), (0, 1.0), (2, 0.5)), (0.2, (1, 2.0), (2, 0.5), (2, 0.5))
    first, second, third = 1 / (1 - 0.4), 2 / (1 - 0.8), 0.5 / (1 - 0.3)
    found = forecast(*shop_of(*routes, handling=Handling(speed=100.0, pickup=0.25)))
    assert found.flow_times == pytest.approx([2 * first + second + third + 0.5 + 0.75, second + 2 * third + 0.2 + 0.25])


def test_a_machine_that_sends_its_lots_in_bursts_lengthens_the_queue_at_the_next():
    # Short lots pile up behind a long one. In a Poisson stream 0.6 ** 2 / 0.4 of them would wait at the second machine.
    shop = shop_of((1.0, (0, 0.2), (1, 0.6)), (0.18, (0, 3.0)))
    expected = forecast(*shop).stops.waiting[1]
    assert expected > 2 * 0.9
    assert estimate([run.queues[1] for run in runs_of(*shop, 3000)]).mean == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize(("places", "loads"), [(1, 1), (5, 1), (6, 2)])
def test_a_store_is_mmc(places, loads):
    servers = places // loads
    shop, expected = (
        shop_of((0.7 * servers, (0, 1.0)), loads=loads, places={0: places}),
        erlang_flow_time(servers, 0.7 * servers),
    )
    assert forecast(*shop).flow_times == pytest.approx([expected])
    runs = runs_of(*shop, 3000 / servers)
    assert_holds(flow_time(runs), expected)
    assert_holds(estimate([run.utilisation[0] for run in runs]), 0.7)


def test_a_large_store_neither_overflows_nor_queues():
    assert forecast(*shop_of((900.0, (0, 1.0)), places={0: 5000})).flow_times == pytest.approx([1.0])


def cart(count, speed=100.0):
    return (Fleet("cart", Handling(speed, pickup=0.1), DISTANCES, DISTANCES, count),)


def test_one_vehicle_is_mg1_and_its_empty_travel_that_of_first_come_first_served():
    # Loads go 0 -> 1 (10 m) and 2 -> 3 (30 m). From 1 and 3 it is 10 and 60 m to 0, and 20 and 30 m to 2.
    shop = shop_of((0.5, (0, 0.0), (1, 0.0)), (0.5, (2, 0.0), (3, 0.0)), fleets=cart(1))
    trips = np.array([0.3, 0.8, 0.6, 0.7])
    wait = (trips**2).mean() / (2 * (1 - trips.mean()))
    assert forecast(*shop).flow_times == pytest.approx([wait + 0.35 + 0.2, wait + 0.25 + 0.4])
    runs = runs_of(*shop, 2000)
    assert_holds(flow_time(runs), wait + 0.6)
    assert_holds(estimate([run.driven[0].empty for run in runs]), 30)
    assert_holds(estimate([run.driven[0].loaded for run in runs]), 20)
    assert_holds(estimate([run.driven[0].busy for run in runs]), 0.6)


@pytest.mark.parametrize(("trips", "count"), [(0.5, 1), (1.0, 2), (3.5, 3)])
def test_vehicles_carry_every_load_and_the_outlook_knows_the_wait(trips, count):
    routes = (0.5, (0, 1.0), (1, 0.5)), (0.5, (2, 1.0), (3, 0.5))
    shop = shop_of(*routes, trips=trips, fleets=cart(count))
    runs = runs_of(*shop, 1200)
    assert_holds(estimate([run.driven[0].loaded for run in runs]), 20 * trips)
    waited = estimate_ratio([run.driven[0].waited for run in runs], [run.driven[0].calls for run in runs])
    assert forecast(*shop).fleets.wait[0] == pytest.approx(waited.mean, rel=0.25)


@pytest.mark.parametrize(
    "shop",
    [
        shop_of((1.0, (0, 1.0))),
        shop_of((2.0, (0, 1.0)), places={0: 2}),
        shop_of((0.5, (0, 0.1), (3, 0.1)), fleets=cart(1, speed=50.0)),
    ],
)
def test_there_is_no_outlook_where_a_queue_never_settles(shop):
    assert forecast(*shop) is None
