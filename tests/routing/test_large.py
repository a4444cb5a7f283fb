"""The way in which large programs are solved, forced on programs small enough to check."""

import threading

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from fractaldsl.solver.routing import pool, program
from fractaldsl.solver.routing.lagrangian import USUAL, AugmentedLagrangian
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.streams import streams_of
from tests.routing.checks import READINGS, check_optimal, check_paths, close
from tests.routing.random_work import Listing, make_work, random_case


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(program, "SMALL_ROWS", 0)


@pytest.fixture
def no_simplex(all_large, monkeypatch):
    monkeypatch.setattr(pool, "QUICK_SIMPLEX_ROWS", 0)
    monkeypatch.setattr(pool, "MOST_SIMPLEX_ROWS", 0)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(10))
def test_the_simplex_method_goes_on_to_the_optimum(seed, reading, all_large):
    work, distances, cells = random_case(seed, **READINGS[reading])
    check_optimal(work, distances, cells, Router(work).route(distances, cells))


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(20, 35))
def test_the_lagrangian_alone_gives_a_true_account_and_a_true_bound(seed, reading, no_simplex):
    work, distances, cells = random_case(seed, **READINGS[reading])
    routing = Router(work).route(distances, cells)
    check_paths(work, distances, routing)
    chosen = {tuple(path.choices): path.quantity for path in routing.paths}
    overload, missed, _ = Listing(work, distances, cells, paths=chosen).optimum()
    assert routing.overload == pytest.approx(overload, rel=1e-6, abs=1e-7 * work.limit[work.limit < np.inf].sum())
    assert routing.missed >= missed - 1e-7 * work.demand.sum()
    least_overload, least_missed, travel = Listing(work, distances, cells).optimum()
    assert routing.falls_short == (least_overload + least_missed > 1e-7)
    assert routing.bound <= travel + 1e-6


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


def test_the_lagrangians_bound_holds_where_demand_goes_unmet():
    work, distances, cells = job_shop(1, products=120, steps=5, types=9, cell_count=4, fullness=1.05)
    best = Router(work, partial=True).route(distances, cells)
    whole = program.Program(work, streams_of(work, cells), work.demand > 0, work.limit, partial=True)
    lagrangian = AugmentedLagrangian(whole, distances, np.zeros(len(cells)), USUAL)
    lagrangian.optimise(0.004, 60, threading.Event(), lambda done: None)
    assert 0.99 * best.score < lagrangian.bound(best.unmet / work.demand) <= best.score


def test_targets_that_only_just_fit_are_met(no_simplex):
    work, distances, cells = job_shop(3, products=40, steps=4, types=6, cell_count=4, targets=(1, 0.5), fullness=1)
    assert not Router(work).route(distances, cells).falls_short


def test_the_lagrangian_alone_repeats_and_ends_within_a_percent_of_a_bound_that_holds(request):
    work, distances, cells = job_shop(2, products=150, steps=5, types=9, cell_count=5, targets=(0.5, 0.5))
    best = Router(work).route(distances, cells)
    request.getfixturevalue("no_simplex")
    shown = []
    first, second = (Router(work).route(distances, cells, rough=True, progress=shown.append) for _ in range(2))
    assert not first.falls_short
    assert 0.99 * first.score < first.bound < best.score < first.score
    assert all(map(np.array_equal, first.table, second.table))
    assert 0 < shown[0] < shown[-1] < 1
    check_paths(work, distances, first)


@pytest.mark.parametrize(("steps", "types", "cell_count"), [(8, 9, 100), (400, 30, 20)])
def test_products_that_each_fill_hundreds_of_machines_end_within_a_percent(steps, types, cell_count):
    work, distances, cells = job_shop(1, products=2, steps=steps, types=types, cell_count=cell_count)
    routing = Router(work).route(distances, cells)
    assert not routing.falls_short
    assert routing.bound > 0.99 * routing.score
    check_paths(work, distances, routing)


def test_the_lagrangian_alone_finds_the_overload_that_sums_give(no_simplex):
    work, distances, cells = job_shop(4, products=200, steps=5, types=10, cell_count=8, fullness=1.02)
    routing = Router(work).route(distances, cells)
    assert routing.overload == pytest.approx(0.02 * work.limit.sum(), rel=1e-4)
    assert routing.bound > 0.97 * routing.score
