import math
import random
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
import shapely

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Dock, Keepout, Outside
from fractaldsl.model.shop import Cluster
from tests.geometry.floors import aisle, box, elsewhere, hall, machine, random_floor, shop_with, travel

STRAIGHT = aisle((0, 10), (40, 10))
LOOP = (5, 5), (35, 5), (35, 25), (5, 25), (5, 5)


@pytest.mark.parametrize(("metric", "expected"), [("rectilinear", 7), ("euclidean", 5)])
def test_plain_distances_run_between_centres(metric, expected):
    found = travel([machine("a", (1, 1)), machine("b", (4, 5), size=(6, 1))], distance=metric)
    assert found.matrix.tolist() == [[0, expected], [expected, 0]]
    assert found.access == {}
    assert shapely.LineString(found.way("a", "b")).length == expected


def test_aisle_distance_is_two_stubs_and_the_run():
    machines = [machine("a", (5, 12)), machine("b", (12, 12)), machine("opposite", (5, 8), 90)]
    found = travel(machines, aisles=(STRAIGHT,))
    assert found.matrix[0].tolist() == [0, 1 + 7 + 1, 1 + 0 + 1]
    assert found.way("a", "b") == [(5, 11), (5, 10), (12, 10), (12, 11)]


def test_a_front_on_an_edge_goes_straight_ahead_though_another_line_is_nearer():
    aisles = aisle((0, 10), (40, 10), width=6), aisle((7, 10), (7, 20), width=1, name="path")
    assert travel([machine("a", (5, 14))], aisles=aisles).access["a"] == (5, 10)
    assert travel([machine("a", (5, 14.1))], aisles=aisles).access["a"] == (7, 13.1)
    assert travel([machine("a", (5, 12), 90)], aisles=aisles).access["a"] == (7, 13)


def test_a_one_way_loop_is_driven_round():
    machines = [machine("a", (10, 7)), machine("b", (20, 7)), machine("opposite", (10, 3), 90)]
    matrix = travel(machines, aisles=(aisle(*LOOP, one_way=True),)).matrix
    assert (matrix[0, 1], matrix[1, 0]) == (2 + 10, 2 + 100 - 10)
    assert (matrix[0, 2], matrix[2, 0]) == (2, 2)


def test_overlapping_aisles_allow_what_either_allows():
    aisles = aisle(*LOOP, one_way=True), aisle((25, 5), (8, 5), one_way=True, name="back")
    assert travel([machine("a", (10, 7)), machine("b", (20, 7))], aisles=aisles).matrix[1, 0] == 2 + 10


@pytest.mark.parametrize("start", [(20, 0), (20, 10), (20, 10.001)], ids=["crosses", "touches", "a millimetre short"])
def test_lines_that_touch_or_cross_are_joined(start):
    aisles = STRAIGHT, aisle(start, (20, 30), name="cross")
    found = travel([machine("a", (5, 12)), machine("b", (22, 20), 180)], aisles=aisles)
    assert found.matrix[0, 1] == pytest.approx(1 + 15 + 10 + 1, abs=0.0011)


def test_aisles_that_meet_only_at_an_edge_are_not_joined():
    with pytest.raises(ShopError, match=r"E603.*from a to b"):
        travel([machine("a", (5, 12)), machine("b", (22, 20), 180)], aisles=(STRAIGHT, aisle((20, 11), (20, 30))))


def test_a_dock_looks_past_the_corner_of_a_keepout():
    keepouts = (Keepout("rack", box(17, 14, 24, 15)),)
    found = travel([], aisles=(STRAIGHT,), keepouts=keepouts, docks=(Dock("in", (20, 20)),))
    assert found.access["in"] == pytest.approx((20 - 3 * 10 / 5, 10))


def test_a_wall_hides_the_nearer_aisle():
    u_shape = (0, 0), (40, 0), (40, 30), (22, 30), (22, 10), (20, 10), (20, 30), (0, 30)
    aisles = (aisle((2, 28), (2, 2), (24, 2), (24, 28)),)
    assert travel([], outline=u_shape, aisles=aisles, docks=(Dock("in", (20, 25)),)).access["in"] == (2, 25)


@pytest.mark.parametrize(
    ("at", "why"), [((41, 5), "outside the walls"), ((20, 21), "inside keep-out"), ((20, 28), "hide")]
)
def test_a_dock_out_of_sight_is_an_error(at, why):
    with pytest.raises(ShopError, match=f"E602.*{why}"):
        travel([], aisles=(STRAIGHT,), keepouts=(Keepout("wall", box(0, 20, 40, 22)),), docks=(Dock("in", at),))


def test_a_machine_out_of_sight_still_has_distances():
    found = travel([machine("a", (50, 13)), machine("b", (5, 12))], aisles=(STRAIGHT,))
    assert found.matrix[0, 1] == pytest.approx(math.hypot(10, 2) + 35 + 1)


def test_an_outside_step_is_entered_and_left_by_its_docks():
    docks = Dock("out", (0, 0)), Dock("back", (30, 0))
    found = travel(
        [machine("a", (10, 0))], distance="rectilinear", docks=docks, outside=(Outside("plating", "out", "back"),)
    )
    assert found.matrix[:, 3].tolist() == [10, 0, 30, 0]
    assert found.matrix[3].tolist() == [20, 30, 0, 0]


@pytest.mark.parametrize(("metric", "expected"), [("aisle", 1 + 13 + 1), ("rectilinear", 13 + 1)])
def test_a_cluster_is_measured_as_a_whole(metric, expected):
    # Together they span x from 4 to 10 and y from 11 to 15.
    machines = [machine("a", (5, 12)), machine("c", (20, 12)), machine("b", (8, 13), size=(4, 4))]
    clusters = (Cluster("pair", ("a", "b"), ("any", "any")),)
    matrix = travel(machines, aisles=(STRAIGHT,), clusters=clusters, distance=metric).matrix
    assert matrix.tolist() == [[0, expected, 0], [expected, 0, expected], [0, expected, 0]]


@pytest.mark.parametrize("seed", range(25))
def test_distances_equal_a_walk_over_unit_steps(seed):
    chance, steps = random.Random(seed), nx.DiGraph()
    aisles = []
    for _ in range(7):
        line, (start, end), flip = chance.randrange(5), chance.sample(range(5), 2), chance.choice([1, -1])
        way = 1 if end > start else -1
        points = [(line, along)[::flip] for along in range(start, end + way, way)]
        aisles.append(aisle(points[0], points[-1], width=0.2, one_way=chance.random() < 0.5))
        halves = [p for a, b in pairwise(points) for p in (a, ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2))] + points[-1:]
        nx.add_path(steps, halves)
        nx.add_path(steps, [] if aisles[-1].one_way else halves[::-1])
    network = AisleNetwork(hall(shop_with(aisles=tuple(aisles))), 1.0)
    found = network.distances([network.access(point) for point in steps])
    assert found == pytest.approx(nx.floyd_warshall_numpy(steps) / 2)


def measurable_floors(count):
    for seed in range(count):
        shop, machines = random_floor(random.Random(seed))
        try:
            yield shop, machines, measure(shop, hall(shop), machines)
        except ShopError:
            continue


def test_each_way_is_as_long_as_its_distance():
    floors = list(measurable_floors(12))
    assert len(floors) > 6
    for _, _, found in floors:
        for (row, source), (column, target) in permutations(enumerate(found.spots_of), 2):
            length = sum(math.dist(a, b) for a, b in pairwise(found.way(source, target)))
            assert length == pytest.approx(found.matrix[row, column], abs=1e-4)


def test_no_sampled_point_in_sight_is_nearer_than_the_access():
    for shop, _, found in measurable_floors(15):
        free = region([shop.floor.outline]).difference(region(k.outline for k in shop.floor.keepouts))
        samples = shapely.get_coordinates([shapely.LineString(a.path).segmentize(0.25) for a in shop.floor.aisles])
        for dock in shop.floor.docks:
            seen = samples[shapely.covers(free, [shapely.LineString([dock.at, point]) for point in samples])]
            assert math.dist(dock.at, found.access[dock.name]) <= np.hypot(*(seen - dock.at).T).min() + 1e-6
            assert free.buffer(0.003).covers(shapely.LineString([dock.at, found.access[dock.name]]))


@pytest.mark.parametrize(("unit", "metre"), [("mm", 1000), ("ft", 1 / 0.3048)])
def test_distances_survive_a_turn_a_far_origin_and_another_unit(unit, metre):
    for shop, machines, found in measurable_floors(15):
        far_shop, far_machines = elsewhere(shop, machines, unit, 23.7, 5_400_000)
        assert measure(far_shop, hall(far_shop), far_machines).matrix / metre == pytest.approx(found.matrix, abs=1e-3)
