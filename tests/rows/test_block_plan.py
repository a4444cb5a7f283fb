"""Cells are judged by their machines, and aisles by their centre lines. Nothing here reads a cell's outline."""

import math
from itertools import combinations, pairwise

import pytest
import shapely

import fractaldsl
from fractaldsl.geometry.shapes import footprint
from tests.rows.shops import MACHINES, solved
from tests.support import SHARED

RECTANGLE = "outline (0, 0) to (30, 20)"
L = "outline (0, 0) (32, 0) (32, 13) (17, 13) (17, 26) (0, 26)"
U = "outline (0, 0) (36, 0) (36, 24) (24, 24) (24, 12) (12, 12) (12, 24) (0, 24)"
RING = "aisle ring { width 3; path (5, 5) (25, 5) (25, 15) (5, 15) (5, 5) }"
THROUGH = "product part { demand 200; route a -> saw -> mill -> b }"
TWO = "cells { count 2 }"


def hall(floor, *more):
    return "\n".join([MACHINES, f"floor {{ {floor} }}", *more, ""])


def legs_of(plan):
    return [shapely.LineString(leg) for aisle in plan.floor.aisles for leg in pairwise(aisle.path)]


def is_along_x(leg):
    west, south, east, north = leg.bounds
    return east - west > north - south


def runs_along(plan, *line):
    return shapely.union_all(legs_of(plan)).buffer(1e-4).covers(shapely.LineString(line))


def assert_cells_stand_apart(plan):
    shapes = {cell.name: [] for cell in plan.cells}
    for machine in plan.machines:
        if machine.cell and not plan.shop.type_named[machine.type].common:
            shapes[machine.cell].append(footprint(machine.at, machine.size, machine.facing))
    boxes = [shapely.box(*shapely.total_bounds(own)).buffer(-1e-4) for own in shapes.values() if own]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    for box in boxes if len(boxes) > 1 else ():
        crossed = {
            (is_along_x(leg), round(leg.bounds[is_along_x(leg)], 2)) for leg in legs_of(plan) if leg.intersects(box)
        }
        assert len(crossed) == len(dict(crossed)), "a cell lies across two parallel aisles"
    assert [warning.code for warning in plan.warnings if warning.code in ("W640", "W641")] == []


def assert_no_jog(plan):
    """A jog is a short piece whose two ends go on in opposite directions, and no other way."""
    network = shapely.line_merge(shapely.union_all(legs_of(plan), grid_size=1e-4)).simplify(1e-3)
    for chain in shapely.get_parts(network):
        points = [complex(*point) for point in chain.coords]
        for a, b, c, d in zip(points, points[1:], points[2:], points[3:], strict=False):
            if ((b - a) / (d - c)).real > 0:
                assert abs(c - b) >= 2 * plan.shop.floor.aisle_width - 1e-3, (b, c)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(hall(L, "cells { count 3 }"), id="L"),
        pytest.param(hall(U, "cells { organization function }"), id="departments in a U"),
        pytest.param(hall(RECTANGLE, TWO, "pin saw-1 at (4, 2) facing north", "pin mill-2 at (26, 17)"), id="pins"),
        pytest.param(
            hall(f"{L}; zone crane (0, 16) to (17, 26)", TWO, "keep oven in crane", "keep saw 4 m from mill"),
            id="rules",
        ),
        pytest.param(hall(f"{RECTANGLE}; {RING}", TWO), id="given aisles"),
    ],
)
def test_the_boxes_round_two_cells_never_overlap(text):
    plan = solved(text)
    assert len(plan.cells) > 1
    assert_cells_stand_apart(plan)
    assert_no_jog(plan)


@pytest.mark.parametrize(("floor", "cells", "east"), [(RECTANGLE, 2, 30), (U, "none", 36)], ids=["cells", "no cells"])
def test_docks_that_face_each_other_are_joined_by_one_straight_aisle(floor, cells, east):
    plan = solved(hall(f"{floor}; dock a at (0, 7); dock b at ({east}, 7)", THROUGH, f"cells {{ count {cells} }}"))
    assert [(0, 7), (east, 7)] in [sorted(aisle.path) for aisle in plan.floor.aisles]
    assert_cells_stand_apart(plan)
    assert_no_jog(plan)


def test_docks_that_nearly_face_each_other_open_onto_aisles_with_no_jog_between_them():
    plan = solved(hall(f"{RECTANGLE}; dock a at (0, 7); dock b at (30, 11)", THROUGH, TWO))
    paved = shapely.union_all([leg.buffer(1.5 + 1e-4, cap_style="flat") for leg in legs_of(plan)])
    assert paved.buffer(1e-4).covers(shapely.MultiLineString([[(0, 7), (3, 7)], [(30, 11), (27, 11)]]))
    along = [leg for leg in legs_of(plan) if leg.bounds[1] == leg.bounds[3]]
    assert all(one.distance(other) > 4.5 for one, other in combinations(along, 2)), "two aisles run side by side"
    assert_cells_stand_apart(plan)
    assert_no_jog(plan)


@pytest.mark.parametrize(
    ("at", "inside"), [((30, 14), (26, 14)), ((18, 0), (18, 4))], ids=["across the hall", "round a corner"]
)
def test_the_way_straight_in_from_a_dock_is_an_aisle(at, inside):
    plan = solved(hall(f"{RECTANGLE}; dock a at (0, 7); dock b at {at}", THROUGH, TWO))
    paved = shapely.union_all([leg.buffer(1.5 + 1e-4, cap_style="square") for leg in legs_of(plan)])
    assert paved.covers(shapely.MultiLineString([[(0, 7), (4, 7)], [at, inside]]))
    assert_cells_stand_apart(plan)
    assert_no_jog(plan)


def test_large_cells_fill_a_hall_of_given_aisles():
    """The machines need 85% of the frontage, so the blocks must tile the floor."""
    kinds = [f"machine m{n} {{ count 48; size {2 + n / 4} x 2.4; clearance 0.8 }}" for n in range(8)]
    work = "product p { demand 4000; route " + " -> ".join(f"m{n} 40 min" for n in range(8)) + " }"
    aisles = [f"aisle a{n} {{ width 3; path (1.5, {4.5 + 9 * n}) (86, {4.5 + 9 * n}) }}" for n in range(10)]
    floor = (
        f"floor {{ outline (0, 0) to (86, 90); aisle c {{ width 3; path (1.5, 0) (1.5, 90) }}; {'; '.join(aisles)} }}"
    )
    plan = solved(
        "\n".join(["shop { hours 80 h }", *kinds, work, "cells { count 6 }", floor, "solve { effort quick }"])
    )
    boxes = [
        shapely.MultiPolygon([footprint(m.at, m.size, m.facing) for m in plan.machines if m.cell == cell.name]).envelope
        for cell in plan.cells
    ]
    assert len(boxes) == 6 and not any(one.intersects(other) for one, other in combinations(boxes, 2))


PAIR = """
machine a { size 3 x 2 }; machine b { size 3 x 2 }
product p { demand 100; route a -> b }
solve { effort quick }
"""


def test_a_hall_that_the_tool_sizes_has_each_door_within_a_wall():
    plan = solved(PAIR + "floor { exit s at (18.5, 0); exit n at (14.3, 18) }")
    walls = shapely.Polygon(plan.floor.outline)
    for door in plan.floor.exits:
        assert walls.boundary.dwithin(shapely.Point(door.at), 1e-6)
        assert min(math.dist(door.at, corner) for corner in plan.floor.outline) >= door.width / 2
    for way in plan.floor.walkways:
        assert walls.buffer(1e-4).covers(shapely.LineString(way.path).buffer(way.width / 2, cap_style="flat"))


def test_a_hall_that_the_tool_sizes_grows_until_its_rules_hold():
    one, other = (footprint(m.at, m.size, m.facing) for m in solved(PAIR + "keep a 60 m from b").machines)
    assert one.distance(other) >= 60 - 1e-6


@pytest.mark.shared
def test_the_job_shop_keeps_every_rule_with_one_aisle_from_dock_to_dock():
    plan = fractaldsl.solve(fractaldsl.load(SHARED / "halls" / "job-shop" / "works.shop"), effort="quick", jobs=1)
    assert plan.violations == () and len(plan.cells) == 3
    assert runs_along(plan, (0, 21), (66, 21))
    assert_cells_stand_apart(plan)
    assert_no_jog(plan)
