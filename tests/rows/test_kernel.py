"""Every kind of move, against distances and clearances that are worked out afresh from the drawn machines."""

import pickle
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fractaldsl.geometry.shapes import footprint
from fractaldsl.geometry.travel import measure
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.collisions import colliding
from fractaldsl.solver.placement.rows.kernel.costs import change, conclude, link_up, locate_all
from fractaldsl.solver.placement.rows.kernel.costs import measure as measure_spots
from fractaldsl.solver.placement.rows.kernel.edits import toll
from fractaldsl.solver.placement.rows.kernel.proposals import RETURN, propose
from fractaldsl.solver.placement.rows.polish import polish
from tests.rows.shops import MACHINES, site_for, solved

ROUND = """
cells { count none }
cluster pair { lathe-1, saw-1 }
pin mill-2 at (14, 12) facing 37 deg
floor {
  outline (0, 0) (34, 0) (30, 24) (0, 24)
  keepout post (9.8, 2) to (10.2, 2.4)
  dock west at (0, 5); dock east at (33, 6)
  outside plating { leave east; return west }
  aisle loop { width 2; path (5, 5) (27, 5) (24, 19) (5, 19) (5, 5); ONE_WAY }
  aisle link { width 2; path (20, 5) (20, 19) }
  distance DISTANCE
}
"""
CASES = [("aisle", ""), ("aisle", "one_way"), ("rectilinear", ""), ("euclidean", "one_way")]


def round_hall(distance="aisle", one_way=""):
    return MACHINES + ROUND.replace("DISTANCE", distance).replace("ONE_WAY", one_way)


@lean_kernel
def attempt(board, traffic, flow, rng, kind, relink):
    """Make a move if it is possible, and return its price."""
    board, traffic = by_reference(board), by_reference(traffic)
    if relink:
        locate_all(board)
        link_up(board, traffic, flow, 0.0)
    price = change(board) if propose(board, rng, kind) else np.inf
    if colliding(board) >= 0 or toll(board.items, board.tally[0], 0.0) == np.inf:
        price = np.inf
    conclude(board, price < np.inf)
    return price


def drawn(shop, site, placing):
    state = site.known._replace(places=placing)
    arrangement = site.arrangement(state)
    machines = [
        unit.placed(*pose, (1, 1)) for unit, pose in zip(site.allocation.machines, arrangement.poses, strict=True)
    ]
    return machines, measure(shop, arrangement.hall, machines).matrix


def some_flows(stops):
    rng = np.random.default_rng(5)
    return (rng.integers(1, 9, (stops, stops)) * (rng.random((stops, stops)) < 0.5)).astype(np.float32)


def walk(shop, site, kinds, steps):
    """Yields the machines after each move, whose price has been checked."""
    ground, rng, made = site.ground, rng_from(3), Counter()
    board, traffic = ground.load(site.known.places), ground.traffic()
    matrix = drawn(shop, site, site.known.places)[1]
    flow = some_flows(len(matrix))
    for step in range(steps):
        kind, before = kinds[step % len(kinds)], (flow * matrix).sum()
        price = attempt(board, traffic, flow, rng, kind, step == 0)
        if price < np.inf:
            made[kind] += 1
            machines, matrix = drawn(shop, site, ground.places_on(board))
            assert price == pytest.approx((flow * matrix).sum() - before, abs=1e-4)
            yield machines
    assert ground.distances(ground.places_on(board)) == pytest.approx(matrix, abs=1e-6)
    assert all(made[kind] >= 3 for kind in kinds), made


@pytest.mark.parametrize(("distance", "one_way"), CASES)
def test_each_move_costs_what_it_says_and_keeps_clearances(distance, one_way):
    for machines in walk(*site_for(round_hall(distance, one_way)), range(RETURN), 120):
        shapes = [(footprint(each.at, each.size, each.facing), each.clearance) for each in machines]
        for (one, clearance), (other, other_clearance) in combinations(shapes, 2):
            assert one.distance(other) >= max(clearance, other_clearance) - 1e-5


def test_moves_from_a_start_cost_what_they_say_and_keep_to_the_limit():
    plan = solved(round_hall())
    layout = plan.as_layout()
    # One machine stands askew, on no row.
    askew = tuple(
        replace(place, facing=(place.facing + 2 * (place.machine == "oven-1")) % 360) for place in layout.places
    )
    homes = {(place.machine, place.at, place.facing) for place in askew}
    shop, site = site_for(round_hall(), start=replace(layout, places=askew), moves=4)
    away = [
        sum((each.id, each.at, each.facing) not in homes for each in machines)
        for machines in walk(shop, site, range(RETURN + 1), 400)
    ]
    assert max(away) == 4 and min(away[5:]) < 3


def test_after_interchange_no_swap_pays():
    _, site = site_for(round_hall())
    first = site.first_state(1)
    flow = some_flows(len(site.distances(first))).astype(float)
    state = site.interchange(first, flow)
    cost, *others = ((flow * site.distances(each)).sum() for each in (state, first, *site.neighbours(state)))
    assert len(others) > 10 and cost < others[0] and cost <= min(others) + 1e-4


def test_the_polish_lines_up_centres_across_the_aisle():
    shop, site = site_for("""
        machine a { size 3 x 2 }
        machine b { size 4 x 2 }
        machine c { size 2 x 2 }
        product p { demand 1; route a -> b -> c }
        cells { count none }
        floor { outline (0, 0) to (30, 6); aisle main { width 2; path (0, 3) (30, 3) } }
    """)
    ground = site.ground
    board = ground.load(np.array([(row, round(x / ground.tick)) for row, x in ((0, 7.3), (1, 20.1), (0, 25))]))
    flow = np.array([(0, 3, 0), (0, 0, 1), (0, 0, 0)], np.float32)
    traffic = ground.traffic()
    measure_spots(board, traffic, np.zeros((3, 3)))
    polish(board, flow, np.ones(3, bool))
    # a is opposite b and c touches a; all then slide west until b, 4 wide, meets the wall.
    assert [each.at[0] for each in drawn(shop, site, ground.places_on(board))[0]] == [2.0, 2.0, 4.5]


def test_a_site_pickles():
    _, site = site_for(round_hall())
    assert (pickle.loads(pickle.dumps(site)).first_state(4).places == site.first_state(4).places).all()
