"""Aisles that the tool lays must serve the docks and pins, or say that they cannot."""

import pytest
import shapely

from fractaldsl.geometry.shapes import front_middle, paved, region
from tests.rows.shops import MACHINES, solved

THROUGH = MACHINES + "product part { demand 200; route a -> saw -> mill -> b }\n"


def hall(more="", walls="outline (0, 0) to (42, 22)", level=6):
    return f"{THROUGH}floor {{ {walls}; dock a at (0, {level}); dock b at (42, {level}); {more} }}\n"


def codes(plan):
    return [warning.code for warning in plan.warnings]


def is_on_an_aisle(plan, spot):
    return any(paved(aisle).dwithin(shapely.Point(spot), 1e-6) for aisle in plan.floor.aisles)


@pytest.mark.parametrize("y", [13.5, 15.5])
def test_an_aisle_goes_round_to_the_front_of_a_pin(y):
    plan = solved(hall() + f"pin mill-1 at (20, {y}) facing north")
    mill = next(machine for machine in plan.machines if machine.id == "mill-1")
    assert mill.access[1] >= front_middle(mill.at, mill.size, mill.facing)[1]
    assert codes(plan) == []


@pytest.mark.parametrize(("facing", "expected"), [("north", ["W637"]), ("south", [])])
def test_a_pin_with_its_back_to_the_aisle_gets_a_warning(facing, expected):
    floor = hall("aisle main { width 3; path (0, 6) (42, 6) }")
    assert codes(solved(f"{floor}pin mill-1 at (20, 15) facing {facing}")) == expected


@pytest.mark.parametrize(("door", "expected"), [(2.8, ["W638"]), (3.2, [])])
def test_a_door_narrower_than_the_aisles_gets_a_warning(door, expected):
    partition = f"keepout south (25, 0) to (25.3, 5); keepout north (25, {5 + door}) to (25.3, 22)"
    assert codes(solved(hall(partition))) == expected


def test_the_busy_docks_get_the_straight_aisle_and_the_others_are_reached():
    plan = solved(hall("dock c at (12, 0); dock d at (15.5, 0); dock e at (0, 15)", level=11))
    assert [(0, 11), (42, 11)] in [sorted(aisle.path) for aisle in plan.floor.aisles]
    assert all(is_on_an_aisle(plan, dock.at) for dock in plan.floor.docks)


def test_a_sized_hall_has_no_unused_strip():
    plan = solved(THROUGH + "floor { dock a at (0, 5); dock b at (21, 5) }")
    tops = [machine.at[1] + max(machine.size) / 2 + machine.clearance for machine in plan.machines]
    tops += [paved(aisle).bounds[3] for aisle in plan.floor.aisles]
    assert region([plan.floor.outline]).bounds[3] <= max(tops) + 3.5
