import threading

import numpy as np
import pytest

from fractaldsl.solver.allocation import ANY_CELL
from fractaldsl.solver.routing import pieces
from fractaldsl.solver.routing.bound import LowerBound
from fractaldsl.solver.routing.router import Router
from tests.routing.checks import READINGS, check_optimal, check_paths, close
from tests.routing.random_work import Listing, make_work, random_case, random_distances


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(30))
def test_routing_equals_the_program_over_every_path(seed, reading):
    work, distances, cells = random_case(seed, **READINGS[reading])
    check_optimal(work, distances, cells, Router(work).route(distances, cells))


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(100, 110))
def test_too_few_hours_give_the_least_overload(seed, reading):
    work, distances, cells = random_case(seed, fullness=1.15, **READINGS[reading])
    check_optimal(work, distances, cells, Router(work).route(distances, cells))


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(200, 210))
def test_partial_routing_leaves_the_least_demand_unmet(seed, reading):
    work, distances, cells = random_case(seed, fullness=1.3, **READINGS[reading])
    routing = Router(work, partial=True).route(distances, cells)
    best = Listing(work, distances, cells, partial=True).optimum()
    assert [routing.unmet.sum(), routing.missed, routing.score] == close(best)
    assert routing.overload == 0.0
    check_paths(work, distances, routing)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(300, 312))
def test_routes_cut_into_pieces_reach_the_same_optimum(seed, reading, monkeypatch):
    monkeypatch.setattr(pieces, "LONG_ROUTE", 2)
    monkeypatch.setattr(pieces, "PIECE_LEGS", 1 + seed % 2)
    work, distances, cells = random_case(seed, **READINGS[reading])
    check_optimal(work, distances, cells, Router(work).route(distances, cells))


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(400, 405))
def test_one_router_stays_exact_as_layouts_and_cells_change(seed, reading):
    work, _, cells = random_case(seed, **READINGS[reading])
    router, rng = Router(work), np.random.default_rng(seed)
    for turn in range(4):
        distances = random_distances(rng, len(cells))
        if turn % 2:
            cells = cells.copy()
            cells[~work.neutral] = rng.permutation(cells[~work.neutral])
        check_optimal(work, distances, cells, router.route(distances, cells))


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize(("length", "units", "time"), [(1e3, 1e7, 1), (1e-3, 1e-3, 1), (1e6, 1, 1e-6), (1, 1e-6, 1e5)])
@pytest.mark.parametrize("seed", range(500, 503))
def test_the_scale_of_the_data_changes_nothing(seed, length, units, time, reading):
    work, distances, cells = random_case(seed, **READINGS[reading])
    plain = Router(work).route(distances, cells)
    work = work._replace(demand=work.demand * units, hours=work.hours * time, limit=work.limit * units * time)
    scaled = Router(work).route(distances * length, cells)
    found = [scaled.score / length / units, scaled.missed / units, scaled.overload / units / time]
    assert found == close([plain.score, plain.missed, plain.overload])
    check_paths(work, distances * length, scaled)


def line(*places):
    return np.abs(np.subtract.outer(places, places)).astype(float)


def test_a_full_machine_sends_the_rest_further_and_has_a_price():
    # 100 units from a dock at 0: the machine at 1 has hours for 60, so 40 go to the one at 4.
    work = make_work([(100, 0, 1, [(0, {2: 0}), (1, {0: 0.5, 1: 0.5})])], [30, 30, np.inf])
    routing = Router(work).route(line(1, 4, 0), np.array([0, 0, ANY_CELL]))
    assert routing.score == close(60 * 1 + 40 * 4)
    assert routing.prices == close([(4 - 1) / 0.5, 0, 0])
    assert [path.quantity for path in routing.paths] == close([60, 40])


@pytest.mark.parametrize(("excess", "overload"), [(0, 0), (1e-10, 0), (1e-4, 0.3 * 1e-4)])
def test_machines_at_exactly_their_hours_are_not_overloaded(excess, overload):
    steps = [(0, {3: 0}), (1, dict.fromkeys(range(3), 0.1))]
    work = make_work([(1 + excess, 0, 1, steps)] * 3, [0.1, 0.1, 0.1, np.inf])
    routing = Router(work).route(line(1, 2, 3, 0), np.zeros(4, dtype=int))
    assert routing.overload == pytest.approx(overload, rel=1e-6, abs=0)


def test_a_tiny_product_beside_a_huge_one_keeps_its_demand_and_targets():
    steps = [(0, {0: 1e-6, 1: 1e-6}), (1, {2: 1e-6, 3: 1e-6})]
    work = make_work([(1e7, 0, 1, steps), (1e-3, 1, 0, steps)], [6, 6, 6, 6], cell_count=2)
    routing = Router(work).route(line(0, 9, 1, 12), np.array([0, 1, 0, 1]))
    tiny = {tuple(work.stop[path.choices]): path.quantity for path in routing.paths if path.product == 1}
    assert tiny == pytest.approx({(0, 2): 5e-4, (1, 3): 5e-4}, rel=1e-9)
    assert routing.score == close(6e6 * 1 + 4e6 * 3)


@pytest.mark.parametrize(("band", "score"), [(False, 25 * 1 + 25 * 2 + 50 * 1), (True, 25 * 1 + 25 * 2 + 50 * 9)])
def test_only_a_band_forces_work_out_of_cells(band, score):
    # A quarter of the demand stays in each cell. The shortest way between the cells is from 10 to 1.
    work = make_work([(100, 0.5, 0, [(0, {0: 0, 1: 0}), (1, {2: 0, 3: 0})])], [np.inf] * 4, cell_count=2, band=band)
    assert Router(work).route(line(0, 10, 1, 12), np.array([0, 1, 0, 1])).score == close(score)


def test_a_path_of_common_machines_alone_counts_for_any_cell():
    # The second cell has no machine for the step, so its half is made on the common machine at 7.
    work = make_work([(100, 1, 0, [(0, {2: 0}), (1, {0: 0, 1: 0})])], [np.inf] * 3, cell_count=2)
    routing = Router(work).route(line(1, 7, 0), np.array([0, ANY_CELL, ANY_CELL]))
    assert (routing.missed, routing.score) == (0.0, close(50 * 1 + 50 * 7))


def test_a_step_without_a_machine_is_an_endless_overload_and_the_rest_is_routed():
    work = make_work([(5, 0, 1, [(0, {0: 1}), (1, {})]), (3, 0, 1, [(0, {0: 1}), (1, {1: 1})])], [9, 9])
    routing = Router(work).route(line(0, 2), np.zeros(2, dtype=int))
    assert (routing.overload, routing.unmet.tolist(), routing.score) == (np.inf, [5, 0], 6)


@pytest.mark.parametrize("products", [[], [(0, 0, 1, [(0, {0: 1}), (1, {1: 1})])]])
def test_no_demand_gives_no_paths(products):
    work = make_work(products, [9, 9])
    routing = Router(work).route(line(0, 2), np.zeros(2, dtype=int))
    assert (routing.score, routing.overload, routing.paths) == (0, 0, ())
    assert not routing.flows(work).any()


def test_a_fresh_routing_owes_nothing_to_earlier_calls():
    work, distances, cells = random_case(7, targets=True)
    used = Router(work)
    used.route(random_distances(np.random.default_rng(0), len(cells)), cells)
    first, second = Router(work).route(distances, cells), used.route(distances, cells, fresh=True)
    assert first.columns == second.columns > used.route(distances, cells).columns
    assert all(map(np.array_equal, first.table, second.table))


@pytest.mark.parametrize("seed", range(600, 620))
def test_a_stopped_router_is_still_feasible_and_its_bound_still_holds(seed):
    work, distances, cells = random_case(seed, targets=True)
    stop = threading.Event()
    stop.set()
    best, hasty = Router(work).route(distances, cells), Router(work, stop).route(distances, cells)
    assert [hasty.overload, hasty.missed] == close([best.overload, best.missed])
    assert hasty.bound - 1e-6 <= best.score <= hasty.score + 1e-6


@pytest.mark.parametrize("seed", range(700, 710))
def test_the_bound_from_prices_is_tight_at_the_optimum_and_never_above_it(seed):
    work, distances, cells = random_case(seed, targets=False)
    routing, bound = Router(work).route(distances, cells), LowerBound(work)
    assert bound(distances, routing.prices) == close(routing.score)
    assert bound(distances, np.random.default_rng(seed).random(len(cells)) * 5) <= routing.score + 1e-9
