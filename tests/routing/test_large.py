"""The way in which large programs are solved, forced on programs small enough to check."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from fractaldsl.solver.routing import generation, large, master
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.soft_paths import SoftPaths
from fractaldsl.solver.routing.streams import streams_of
from tests.routing.checks import READINGS, check_optimal, check_paths, close
from tests.routing.random_work import Listing, make_work, random_case


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(master, "SMALL_ROWS", 0)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(10))
def test_a_head_start_leads_to_the_same_optimum(seed, reading, all_large):
    work, distances, cells = random_case(seed, **READINGS[reading])
    check_optimal(work, distances, cells, Router(work).route(distances, cells))


@pytest.mark.parametrize("reading", ["minimum", "band"])
@pytest.mark.parametrize("seed", range(20, 35))
def test_settled_products_give_a_true_account_and_a_true_bound(seed, reading, all_large, monkeypatch):
    monkeypatch.setattr(large, "TARGET_ROWS", (0,))
    work, distances, cells = random_case(seed, **READINGS[reading])
    routing = Router(work).route(distances, cells)
    check_paths(work, distances, routing)
    chosen = {tuple(path.choices): path.quantity for path in routing.paths}
    overload, missed, _ = Listing(work, distances, cells, paths=chosen).optimum()
    assert routing.overload == close(overload)
    assert routing.missed >= missed - 1e-6
    assert routing.bound <= Listing(work, distances, cells).optimum()[2] + 1e-6


@pytest.mark.parametrize("softness", [1.0, 0.002])
@pytest.mark.parametrize("seed", range(4))
def test_soft_flows_are_the_slope_of_the_soft_cost(seed, softness):
    work, distances, cells = random_case(seed, targets=True, band=seed % 2 == 1)
    streams = streams_of(work, cells)
    soft = SoftPaths(streams, np.arange(len(streams.product)), distances, softness)
    prices, direction = np.random.default_rng(seed).random((2, len(cells)))

    def cost(step):
        soft.spread(prices + step * direction)
        return soft.costs[np.isfinite(soft.costs)].sum()

    slope = (cost(1e-7) - cost(-1e-7)) / 2e-7
    reachable = np.isfinite(soft.costs)[streams.stream]
    assert (soft.flow * streams.load * direction[streams.stop])[reachable].sum() == pytest.approx(slope, rel=1e-4)


def job_shop(seed, *, products, steps, types, cell_count, targets=(0, 1), fullness=0.95):
    """One machine of each type in each cell, and the cells side by side."""
    rng = np.random.default_rng(seed)
    load, routes = np.zeros(types), []
    for demand in rng.integers(20, 200, products):
        route = []
        for step, (kind, hours) in enumerate(zip(rng.integers(types, size=steps), rng.random(steps), strict=True)):
            route.append((min(step, 1), dict.fromkeys(range(kind * cell_count, (kind + 1) * cell_count), hours)))
            load[kind] += demand * hours
        routes.append((demand, *targets, route))
    cells = np.tile(np.arange(cell_count), types)
    slot = rng.permuted(np.tile(np.arange(types), (cell_count, 1)), axis=1).T.ravel()
    points = np.column_stack([cells * 3 + slot % 3, slot // 3])
    work = make_work(routes, np.repeat(load / cell_count / fullness, cell_count), cell_count=cell_count)
    return work, np.abs(points[:, None] - points).sum(axis=2).astype(float), cells


def optimum_over_arcs(work, distances):
    """A second formulation, without targets: a flow on every leg, conserved at every choice."""
    costs, flow, load = [], [], []
    for product in range(len(work.demand)):
        first, last = work.first_step[product], work.first_step[product + 1] - 1
        for step in range(first, last + 1):
            for source in range(work.first_choice[step - 1], work.first_choice[step]) if step > first else [None]:
                for choice in range(work.first_choice[step], work.first_choice[step + 1]):
                    arc, stop = len(costs), work.stop[choice]
                    costs.append(0 if source is None else work.trips[step] * distances[work.stop[source], stop])
                    flow.append((1, len(work.stop) + product if source is None else source, arc))
                    flow += [(-1, choice, arc)] if step < last else []
                    load.append((work.hours[choice], stop, arc))

    def matrix(entries):
        values, rows, columns = zip(*entries, strict=True)
        return coo_array((values, (rows, columns)))

    demands = np.append(np.zeros(len(work.stop)), work.demand)
    return linprog(costs, matrix(load), work.available, matrix(flow), demands).fun


@pytest.mark.parametrize(("products", "steps", "fullness"), [(120, 4, 0.95), (2, 150, 0.95), (10, 25, 1.0)])
def test_many_products_and_long_routes_equal_a_program_over_arcs(products, steps, fullness):
    work, distances, cells = job_shop(1, products=products, steps=steps, types=9, cell_count=4, fullness=fullness)
    router = Router(work)
    swapped = np.array([4, 1, 2, 3, 0, *range(5, len(cells))])
    for layout in (distances, distances[np.ix_(swapped, swapped)]):
        routing = router.route(layout, cells)
        assert (routing.overload, routing.bound) == (0.0, routing.score)
        assert routing.score == close(optimum_over_arcs(work, layout))
    check_paths(work, layout, routing)


def test_targets_that_settling_just_misses_are_met_at_another_try(monkeypatch):
    # Every machine is full and all work stays in cells, so settled paths leave the master no room to even out.
    work, distances, cells = job_shop(3, products=40, steps=4, types=6, cell_count=4, targets=(1, 0.5), fullness=1)
    monkeypatch.setattr(large, "TARGET_ROWS", (0,))
    assert Router(work).route(distances, cells).missed > 0
    monkeypatch.setattr(large, "TARGET_ROWS", (0, 2000))
    routing = Router(work).route(distances, cells)
    assert (routing.overload, routing.missed) == (0.0, 0.0)


def test_a_routing_that_stops_short_is_within_a_percent_of_a_bound_that_holds(monkeypatch):
    work, distances, cells = job_shop(2, products=150, steps=5, types=9, cell_count=5, targets=(0.5, 0.5))
    best = Router(work).route(distances, cells)
    monkeypatch.setattr(large, "ROUGH", generation.Patience(0, 1e7))
    monkeypatch.setattr(large, "TARGET_ROWS", (200,))
    first, second = (Router(work).route(distances, cells, rough=True) for _ in range(2))
    assert (first.overload, first.missed) == (0.0, 0.0)
    assert 0.99 * first.score < first.bound < best.score < first.score
    assert all(map(np.array_equal, first.table, second.table))
    check_paths(work, distances, first)
