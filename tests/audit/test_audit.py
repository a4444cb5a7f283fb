"""Each check is seen to fire on a good plan that is spoilt in one way."""

import math
from dataclasses import replace

import pytest

from fractaldsl.audit.audit import audit
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Cell
from fractaldsl.model.plan import Path
from fractaldsl.model.violation import Kind, Violation
from tests.audit.plans import (
    against,
    grid_plan,
    moved,
    remeasured,
    routed,
    rows_plan,
    started_from,
    with_floor,
    with_machine,
    with_path,
    with_product,
)
from tests.geometry.floors import aisle, box

WEST, EAST = box(0, 0, 20, 20), box(20, 0, 40, 20)
C1, C2 = box(3.6, 10.6, 11.4, 13.4), box(22.6, 6.6, 27.4, 13.4)
ROUND_C2 = (7, 11), (21, 11), (21, 14), (28, 14), (28, 11), (32, 11), (32, 15), (7, 15)
ROUND_THE_PIT = (7, 7), (14, 7), (14, 9), (16, 9), (16, 7), (20, 7), (20, 13), (7, 13)
BAND = "cocv 0.5", "cocv 0.5; targets band"
PAIR = "", "cluster pair { saw-1, mill-1 }"


@pytest.fixture(scope="module")
def rows():
    return rows_plan()


@pytest.fixture(scope="module")
def grid():
    return grid_plan()


def with_aisle(plan, *path):
    return remeasured(with_floor(plan, aisles=(*plan.floor.aisles, aisle(*path, name="spur"))))


def with_cells(plan, *regions):
    return replace(plan, cells=tuple(Cell(f"C{n}", tuple(rings)) for n, rings in enumerate(regions, 1)))


def warning_of(plan, code, cell):
    return replace(plan, warnings=(Diagnostic(code, f"cell {cell} is so", plan.shop.span, "No cure."),))


def in_two(plan, shared):
    """C2, whose widest machine is 4 wide, as two rectangles with so long an edge between them."""
    return with_cells(plan, [C1], [box(23, 7, 27, 10), box(27 - shared, 10, 27, 13)])


def across(plan, *spurs):
    """C1 with aisles between its machines."""
    plan = with_cells(
        with_machine(with_machine(plan, "saw-1", at=(3, 12)), "mill-1", at=(12, 12)), [box(2, 11, 14, 13)], [C2]
    )
    for x in spurs:
        plan = with_aisle(plan, (x, 10), (x, 19))
    return plan


def declaring(plan, first, second):
    return against(plan, "count 2; coca", "coca", "", f"cell C1 {{ {first} }}\ncell C2 {{ {second} }}")


def test_plans_worked_out_by_hand_pass(rows, grid):
    assert audit(rows) == audit(grid) == []
    assert remeasured(rows) == rows


SPOILT_ROWS = {
    "listed 2 times": lambda p: replace(p, machines=(*p.machines, p.machines[0])),
    "unknown type": lambda p: with_machine(p, "saw-1", type="drill"),
    "no proper place": lambda p: with_machine(p, "saw-1", at=(math.nan, 0)),
    "not a simple polygon": lambda p: with_floor(p, outline=((0, 0), (40, 20), (40, 0), (0, 20))),
    "walls are not those": lambda p: with_floor(p, outline=box(0, 0, 40, 21)),
    "keep-out pit is missing": lambda p: with_floor(p, keepouts=p.floor.keepouts[1:]),
    "building column is missing": lambda p: with_floor(p, keepouts=p.floor.keepouts[:2]),
    "docks are not those": lambda p: with_floor(p, docks=()),
    "aisle own is not as given": lambda p: against(
        p, "dock in", "aisle own { width 2; path (0, 10) (9, 10) }; dock in"
    ),
    "products are not the shop's": lambda p: replace(p, products=()),
    "one stop for each step": lambda p: with_path(p, stops=("in", "saw-1")),
    "saw-9, which does not exist": lambda p: with_path(p, stops=("in", "saw-9", "mill-1", "oven-1")),
    "step 2 on mill-1": lambda p: with_path(p, stops=("in", "mill-1", "mill-1", "oven-1")),
    "step 3 on mill-2": lambda p: against(p, "mill 1 h", "mill-1 1 h"),
    "no access point": lambda p: with_machine(p, "saw-1", access=None),
    "not straight ahead": lambda p: with_machine(p, "saw-1", access=(5.1, 10)),
    "not on a centre line": lambda p: with_machine(p, "oven-1", access=(30, 9)),
    "not the nearest in sight": lambda p: with_machine(p, "oven-1", access=(31, 10)),
    "hidden by a wall or a keep-out": lambda p: with_machine(p, "oven-1", access=(5, 10)),
    "dock in is missing": lambda p: with_floor(p, docks=p.shop.floor.docks),
    "declared size": lambda p: moved(p, "saw-2", (25, 12), size=(1, 2)),
    "declared clearance": lambda p: with_machine(p, "saw-1", clearance=0),
    "declared hours": lambda p: with_machine(p, "saw-1", available=120),
    "count is fixed at 3": lambda p: against(p, "count 2 }", "count 3 }"),
    "A1 is missing": lambda p: against(p, "", "asset A1 { type saw }"),
    "not where it is pinned": lambda p: moved(p, "oven-1", (30, 4), facing=0),
    "spur leaves the walls": lambda p: with_aisle(p, (35, 10), (35, 21)),
    "spur crosses a keep-out": lambda p: with_aisle(p, (16.5, 10), (16.5, 2)),
    "saw-1 stands on aisle spur": lambda p: with_aisle(p, (3.5, 10), (3.5, 19)),
    "stands outside the walls": lambda p: moved(p, "saw-2", (39.5, 12)),
    "stands on a keep-out": lambda p: moved(p, "saw-1", (14, 8), facing=90),
    "0.49 from a wall or keep-out": lambda p: moved(p, "saw-1", (12.51, 8), facing=90),
    "overlaps saw-1": lambda p: moved(p, "saw-1", (6.5, 12)),
    "0.99 from saw-1": lambda p: moved(p, "saw-1", (5.01, 12)),
    "not on the edge of an aisle": lambda p: moved(p, "saw-1", (5, 12.01)),
    "front of saw-2": lambda p: moved(p, "saw-2", (25, 12), facing=90),
    "across the way from oven-1": lambda p: moved(p, "mill-2", (29, 8)),
    "side by side": lambda p: moved(against(p, *PAIR), "saw-1", (4, 12)),
    "not in one cell": lambda p: moved(against(p, *PAIR), "saw-1", (5, 12), cell="C2"),
    "3 were asked for": lambda p: against(p, "count 2; coca", "count 3; coca"),
    "none were asked for": lambda p: against(p, "cocv 0.5", "cocv 0.5; organization holographic"),
    "saw-1 is in no cell": lambda p: with_machine(p, "saw-1", cell=None),
    "C1 is not connected": lambda p: with_cells(p, [box(0, 10, 12, 20), box(12, 0, 20, 10)], [EAST]),
    "C1 overlaps cell C2": lambda p: with_cells(p, [box(0, 0, 20.1, 20)], [EAST]),
    "outside its cell C1": lambda p: with_cells(p, [box(0, 0, 8, 20)], [EAST]),
    "C1 is not a rectangle": lambda p: with_cells(moved(p, "saw-1", (31, 12)), [ROUND_C2], [C2]),
    "cell C1 overlaps cell C2": lambda p: with_cells(moved(p, "saw-1", (31, 12)), [box(7, 11, 32, 13)], [C2]),
    "C2 is 2 rectangles": lambda p: warning_of(in_two(p, 4), "W641", "C1"),
    "C2 is 3 rectangles": lambda p: warning_of(
        with_cells(p, [C1], [box(23, 7, 27, 9), box(23, 9, 27, 11), box(23, 11, 27, 13)]), "W641", "C2"
    ),
    "C2 share too short an edge": lambda p: warning_of(in_two(p, 3.9), "W641", "C2"),
    "C1 does not hold saw-1": lambda p: with_cells(p, [box(4.1, 11, 11, 13)], [C2]),
    "C1 takes in spare floor": lambda p: with_cells(p, [box(3, 10, 12.1, 14)], [C2]),
    "C1 lies on both sides of two parallel aisles": lambda p: across(p, 5.5, 8.5),
    "outside the declared area": lambda p: declaring(p, "area (0, 0) to (8, 20)", ""),
    "does not hold the machines": lambda p: declaring(p, "machines 2 saw, mill", "machines saw, mill"),
    "is not like": lambda p: declaring(moved(p, "saw-1", (35, 12), cell="C2"), "", "like C1"),
    "saw is dealt unevenly": lambda p: moved(p, "saw-1", (35, 12), cell="C2"),
    "one department to themselves": lambda p: against(p, "cocv 0.5", "cocv 0.5; organization function"),
    "leaves its family's cell": lambda p: against(p, "cocv 0.5", "cocv 0.5; organization group"),
    "demand of 81": lambda p: against(p, "demand 80", "demand 81"),
    "negative quantity": lambda p: routed(p, (41, 1, 1), (40, 2, 2), (-1, 1, 2)),
    "trips of gear": lambda p: with_path(p, trips=(4, 4, 4)),
    "reports a load of 40": lambda p: with_machine(p, "mill-1", load=40),
    "mill-1 is overloaded": lambda p: with_machine(
        against(p, "count 2 }", "count 2; hours 49 h }"), "mill-1", available=49
    ),
    "score is given as": lambda p: replace(p, score=p.score * 1.0001),
    "paths add up to 404": lambda p: replace(p, score=403.9, routing_bound=0),
    "aisles do not connect": lambda p: with_floor(p, aisles=(aisle((40, 10), (0, 10), one_way=True),)),
    "routing bound": lambda p: replace(p, routing_bound=p.score + 0.1),
    "intracell share": lambda p: with_product(p, intracell=0.9),
    # With a = b = 0.5, D = 80 and two cells: lo = 10, hi = 30 and a D = 40.
    "makes 9 in cell C2": lambda p: routed(p, (71, 1, 1), (9, 2, 2)),
    "makes 39 that counts": lambda p: routed(p, (20, 1, 1), (19, 2, 2), (41, 1, 2)),
    "above its band of 30": lambda p: against(p, *BAND),
}
SPOILT_GRID = {
    "not at the centre of a slot": lambda p: moved(p, "saw-1", (1, 0.5)),
    "shares a slot": lambda p: moved(p, "saw-1", (0.5, 1.5)),
    "beyond the grid": lambda p: against(p, "grid 3 x 2", "grid 2 x 2"),
    "does not share one slot": lambda p: remeasured(against(p, *PAIR)),
    "not a multiple of the cells": lambda p: replace(
        against(p, "count 2", "count 2; policy duplicate"), machines=p.machines[:3]
    ),
}


@pytest.mark.parametrize("fault", SPOILT_ROWS)
def test_a_spoilt_plan_on_rows_fails(rows, fault):
    assert fault in "\n".join(audit(SPOILT_ROWS[fault](rows)))


@pytest.mark.parametrize("fault", SPOILT_GRID)
def test_a_spoilt_plan_on_a_grid_fails(grid, fault):
    assert fault in "\n".join(audit(SPOILT_GRID[fault](grid)))


@pytest.mark.parametrize(
    "change",
    [
        lambda p: moved(p, "saw-1", (5.001, 12.001)),
        lambda p: remeasured(against(p, *PAIR)),
        lambda p: routed(p, (70, 1, 1), (10, 2, 2)),
        lambda p: routed(against(p, *BAND), (10, 1, 1), (10, 2, 2), (60, 1, 2)),
        lambda p: routed(against(p, "cocv 0.5", "cocv 0.5; organization group"), (80, 1, 1)),
        lambda p: with_cells(p, [box(3, 10, 12, 14)], [box(23, 7, 27, 13)]),
        lambda p: with_cells(moved(p, "saw-1", (19, 8), facing=90), [ROUND_THE_PIT], [C2]),
        lambda p: warning_of(in_two(p, 4), "W641", "C2"),
        lambda p: across(p, 5.5),
        lambda p: warning_of(across(p, 5.5, 8.5), "W640", "C1"),
        lambda p: with_cells(with_machine(p, "oven-1", cell="C2"), [C1], [box(23, 3, 31, 13)]),
        lambda p: declaring(p, "machines saw-1, mill; area (0, 0) to (20, 20)", "machines saw, mill, oven"),
    ],
)
def test_what_is_only_just_right_passes(rows, change):
    assert audit(change(rows)) == []


def test_on_a_grid_the_way_to_an_aisle_may_cross_other_slots(grid):
    plan = against(grid, "grid 3 x 2", "grid 3 x 2; distance aisle; aisle a { width 1; path (0, -0.5) (3, -0.5) }")
    assert audit(remeasured(with_floor(plan, outline=box(0, -1, 3, 2), aisles=plan.shop.floor.aisles))) == []


def test_a_cluster_shares_a_slot(grid):
    assert audit(moved(against(grid, *PAIR), "saw-1", (0.5, 1.5))) == []


def test_a_step_takes_the_time_of_the_alternative_that_was_chosen(rows):
    plan = against(rows, "oven 0 h", "oven 0 h or saw 15 min")
    plan = remeasured(with_path(plan, stops=("in", "saw-1", "mill-1", "saw-1")))
    assert audit(with_machine(plan, "saw-1", load=25 + 10)) == []
    assert audit(plan) == ["saw-1 reports a load of 25 h, but its paths bring 35 h"]


def test_a_product_of_common_machines_has_no_targets(rows):
    plan = against(rows, "saw 30 min scrap 20% -> mill 1 h setup 5 h -> ", "")
    plan = replace(plan, machines=tuple(replace(machine, load=0) for machine in plan.machines))
    assert audit(remeasured(with_product(plan, paths=(Path(80, ("in", "oven-1"), (8,)),)))) == []


@pytest.fixture(scope="module")
def untidy(rows):
    """Machines overlap, stand outside the walls and off their aisle, and a target is missed."""
    return routed(moved(moved(rows, "saw-1", (8, 12.5), facing=33), "saw-2", (45, 12)), (80, 1, 2))


def test_a_scored_layout_is_taken_as_it_stands(untidy):
    assert audit(untidy) != []
    assert audit(replace(untidy, scored=untidy.as_layout())) == []


def test_scoring_moves_nothing_and_still_counts_right(untidy):
    scored = replace(untidy, scored=untidy.as_layout())
    assert audit(moved(scored, "mill-2", (26, 8))) == ["mill-2 does not stand as in the scored layout"]
    assert "score is given as" in audit(replace(scored, score=scored.score + 1))[0]


def test_a_start_keeps_its_faults_but_must_warn_of_missed_targets(untidy):
    wide = with_cells(untidy, [WEST], [EAST])
    plan = started_from(wide, wide.as_layout(), moves=1)
    assert all("target" in fault for fault in audit(plan)) and audit(plan)
    plan = replace(plan, violations=(Violation(Kind("missed", "off_target", "W678"), "a target", "is missed"),))
    assert audit(plan) == audit(moved(plan, "mill-2", (34, 8))) == []
    assert "mill-1 overlaps saw-1" in audit(moved(plan, "mill-1", (10, 12)))


def test_a_start_limits_the_moves_and_a_turn_is_one(rows, grid):
    plan = started_from(rows, rows.as_layout(), moves=1)
    assert audit(moved(moved(plan, "saw-1", (4, 12)), "saw-2", (26, 12))) == ["2 machines moved, and at most 1 may"]
    plan = started_from(grid, grid.as_layout(), moves=0)
    assert audit(with_machine(plan, "saw-2", facing=90)) == ["1 machines moved, and at most 0 may"]
    assert audit(replace(plan, machines=plan.machines[:3])) == ["mill-2 of layout built is missing"]


def test_a_new_cell_may_be_in_pieces_only_beside_a_start(rows):
    plan = with_cells(
        against(rows, "coca 0.5", "coca 0"), [WEST], [box(20, 0, 34, 20)], [box(34, 0, 36, 20), box(38, 0, 40, 20)]
    )
    assert audit(started_from(plan, rows.as_layout(), moves=0)) == []
    assert "cell C3 is not connected" in audit(plan)


def test_a_pin_wins_over_a_start(rows):
    assert audit(started_from(rows, moved(rows, "oven-1", (35, 4)).as_layout(), moves=0)) == []


def test_no_aisle_is_laid_across_a_machine_that_stays(rows):
    plan = with_aisle(started_from(rows, rows.as_layout()), (3.5, 10), (3.5, 19))
    assert audit(plan) == ["aisle spur is laid across saw-1"]
