import numpy as np
import pytest

from fractaldsl.solver.routing import pieces
from fractaldsl.solver.routing.router import Router
from tests.routing.random_work import Listing, random_case, random_distances, travel_of

READINGS = {"none": {"targets": False}, "minimum": {"targets": True}, "band": {"targets": True, "band": True}}


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def check_paths(work, distances, routing):
    """The paths alone give the demand, the loads and the score."""
    made, loads, score = np.zeros(len(work.demand)), np.zeros(len(work.available)), 0.0
    for product, quantity, choices in routing.paths:
        assert quantity > 1e-10 * work.demand[product]
        made[product] += quantity
        np.add.at(loads, work.stop[choices], quantity * work.hours[choices])
        score += quantity * travel_of(work, distances, product, choices)
    assert made + routing.unmet == pytest.approx(work.demand, rel=1e-9)
    assert loads == pytest.approx(routing.loads, rel=1e-9)
    assert score == pytest.approx(routing.score, rel=1e-9)
    assert (routing.flows(work) * distances).sum() == pytest.approx(score, rel=1e-9)


def check_optimal(work, distances, cells, routing):
    best = Listing(work, distances, cells).optimum()
    assert [routing.overload, routing.missed, routing.score] == close(best)
    assert (routing.overload == 0.0) == (best[0] < 1e-7)
    assert (routing.missed == 0.0) == (best[1] < 1e-7)
    assert routing.bound == routing.score
    check_paths(work, distances, routing)
    chosen = {tuple(path.choices): path.quantity for path in routing.paths}
    assert Listing(work, distances, cells, paths=chosen).optimum() == close(best)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("seed", range(40))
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
