"""Searching from a layout."""

import re
from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.geometry.shapes import region
from tests.rows.shops import MACHINES, moved, poses, solved
from tests.support import shop_from

HALL = MACHINES + "cells { count 2 }\nfloor { outline (0, 0) to (36, 22) }\n"
AS_FOUND = (
    MACHINES
    + """
cells { count none }
layout today {
  saw-1 at (3, 3) facing north; saw-2 at (25.2, 14) facing 200 deg
  lathe-1 at (9, 3) facing north; lathe-2 at (12, 3.2) facing north
  lathe-3 at (22, 3) facing north; lathe-4 at (4, 14)
  mill-1 at (29, 3) facing north; mill-2 at (12, 14.4)
  oven-1 at (18, 14)
}
"""
)


@pytest.fixture(scope="module")
def built():
    return solved(HALL)


def test_no_moves_gives_the_same_plan(built):
    again = solved(HALL, start=built, moves=0)
    assert (poses(again), again.cells, again.floor) == (poses(built), built.cells, built.floor)


@pytest.mark.parametrize("moves", [1, 3])
def test_a_layout_without_walls_or_aisles_improves_by_a_few_moves(moves):
    shop = shop_from(AS_FOUND)
    today = fractaldsl.score(shop, "today")
    plan = fractaldsl.solve(shop, start="today", moves=moves, jobs=1)
    assert 1 <= len(moved(today, plan)) <= moves and plan.score < today.score
    assert plan.floor == today.floor and plan.baseline.score == pytest.approx(today.score)


def test_a_new_machine_moves_nothing(built):
    plan = solved(HALL.replace("mill { count 2", "mill { count 3"), start=built, moves=0)
    assert moved(built, plan) == [] and len(plan.machines) == len(built.machines) + 1


def test_a_new_cell_moves_nothing_and_takes_new_aisles(built):
    plan = solved(re.sub(r"count (\d); size", r"size", HALL).replace("count 2", "count 3"), start=built, moves=0)
    assert moved(built, plan) == [] and [cell.name for cell in plan.cells] == ["C1", "C2", "C3"]
    assert plan.floor.aisles[: len(built.floor.aisles)] == built.floor.aisles


def test_a_hall_that_the_tool_sized_grows_for_many_new_machines():
    first = solved(MACHINES)
    plan = solved(MACHINES.replace("lathe { count 4", "lathe { count 10"), start=first, moves=0)
    assert moved(first, plan) == [] and region([plan.floor.outline]).contains(region([first.floor.outline]))


def test_a_machine_on_a_new_keepout_must_move(built):
    x, y = poses(built)["mill-1"][0]
    text = HALL.replace("(36, 22)", f"(36, 22); keepout pit ({x - 0.5}, {y - 0.5}) to ({x + 0.5}, {y + 0.5})")
    with pytest.raises(fractaldsl.ShopError, match=r"(?s)mill-1 stands on a keep-out.*--moves 1.*--fresh"):
        solved(text, start=built, moves=0)
    assert moved(built, solved(text, start=built, moves=1)) == ["mill-1"]


def test_a_pin_in_another_cell_wins_and_counts_with_the_machine_that_it_ousts(built):
    mine, theirs = (machine for machine in built.machines if machine.type == "saw")
    text = HALL + f"pin {mine.id} at ({theirs.at[0]}, {theirs.at[1]}) facing {theirs.facing} deg"
    with pytest.raises(fractaldsl.ShopError, match="--moves 2"):
        solved(text, start=built, moves=1)
    assert moved(built, solved(text, start=built, moves=2)) == ["saw-1", "saw-2"]


def test_moves_go_first_to_the_faults_of_an_accepted_layout(built):
    shop, start = shop_from(HALL.replace("2.5 x 1.5", "4.5 x 1.5")), replace(built.as_layout(), accepted=True)
    plan = fractaldsl.solve(replace(shop, settings=replace(shop.settings, start=start)), effort="quick", moves=4)
    assert moved(built, plan) and fractaldsl.score(plan.shop, plan).warnings == ()
