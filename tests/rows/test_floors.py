"""Halls, aisles and cells. `solved` audits every plan, so these look only at what the audit leaves open."""

import math
from itertools import pairwise, permutations

import pytest
import shapely

from benchmarks.row_shops import one_aisle_shop, read_instance
from fractaldsl import ShopError
from fractaldsl.geometry.shapes import region
from tests.rows.shops import MACHINES, solved
from tests.support import SHARED

WIDTHS = [3.1, 1.7, 4.3, 2.9, 0.7, 5.3]
FLOWS = [[(3 * one * other + one + other) % 7 for other in range(6)] for one in range(6)]


def best_single_row():
    def cost(order):
        centre = {
            item: sum(WIDTHS[each] for each in order[:rank]) + WIDTHS[item] / 2 for rank, item in enumerate(order)
        }
        return sum(FLOWS[one][other] * abs(centre[one] - centre[other]) for other in order for one in range(other))

    return min(map(cost, permutations(range(6))))


@pytest.mark.parametrize("unit", ["m", "ft", "in"])
def test_a_row_with_no_room_to_spare_matches_brute_force(unit):
    text, crossing = one_aisle_shop(WIDTHS, FLOWS, sides=1, unit=unit)
    assert solved(text).score - crossing == pytest.approx(best_single_row())


@pytest.mark.shared
@pytest.mark.parametrize(("path", "sides", "best"), [("srflp/S11", 1, 6933.5), ("drflp/S9.txt", 2, 1179)])
def test_published_optima_are_reached(path, sides, best):
    text, crossing = one_aisle_shop(*read_instance(SHARED / "data" / path), sides=sides)
    assert solved(text).score - crossing == pytest.approx(best)


def test_two_rows_that_only_one_split_fills_are_found():
    machines = "\n".join(f"machine m{k} {{ size {width} x 2 }}" for k, width in enumerate([7, 6, 5, 4, 4, 2.5, 1.5]))
    floor = "floor { outline (0, 0) to (15, 6); aisle main { width 2; path (0, 3) (15, 3) } }"
    plan = solved(f"{machines}\nproduct p {{ demand 1; route m0 -> m1 }}\ncells {{ count none }}\n{floor}")
    assert sum(machine.size[0] for machine in plan.machines if machine.facing == 90) == 15


def test_a_long_hall_gets_one_straight_aisle_from_dock_to_dock():
    plan = solved(MACHINES + "floor { outline (0, 0) to (40, 13); dock a at (0, 6); dock b at (40, 6) }")
    assert [sorted(aisle.path) for aisle in plan.floor.aisles] == [[(0, 6), (40, 6)]]


def test_aisles_follow_the_walls_of_a_slanted_hall_far_from_the_origin():
    turn = complex(math.cos(0.4), math.sin(0.4))
    corners = [500_000 + 5_400_000j + corner * turn for corner in (0, 30, 30 + 12j, 14 + 12j, 14 + 25j, 25j)]
    plan = solved(MACHINES + f"floor {{ outline {' '.join(f'({z.real}, {z.imag})' for z in corners)} }}")
    for aisle in plan.floor.aisles:
        for (x, y), (to_x, to_y) in pairwise(aisle.path):
            assert math.sin(2 * (math.atan2(to_y - y, to_x - x) - 0.4)) == pytest.approx(0, abs=1e-6)


def test_a_small_shop_in_a_vast_hall_stays_together_by_its_dock():
    plan = solved(
        MACHINES
        + "product in { demand 9; route gate -> saw }\nfloor { outline (0, 0) to (400, 300); dock gate at (0, 200) }"
    )
    assert max(math.dist(machine.at, (0, 200)) for machine in plan.machines) < 35
    assert sum(shapely.LineString(aisle.path).length for aisle in plan.floor.aisles) < 70


def test_slack_enlarges_a_hall_that_the_tool_sizes():
    tight, loose = (region([solved(MACHINES + f"floor {{ slack {slack} }}").floor.outline]) for slack in (0, 1))
    assert tight.area < 500 and loose.area > 1.4 * tight.area


def test_like_machines_pinned_at_both_ends_go_to_the_cells_there():
    pins = "pin lathe-1 at (3, 2) facing north\npin lathe-2 at (45, 2) facing north\n"
    pins += "pin saw-1 at (45, 8.75) facing south\npin saw-2 at (3, 8.75) facing south\n"
    plan = solved(MACHINES + pins + "cells { count 2 }\nfloor { outline (0, 0) to (48, 12); aisles 5 }")
    cell = {machine.id: machine.cell for machine in plan.machines}
    assert cell["lathe-1"] == cell["saw-2"] != cell["lathe-2"] == cell["saw-1"]


def test_a_hall_that_is_too_short_says_by_how_much():
    text = one_aisle_shop([4, 3, 5], [[1] * 3] * 3, sides=1)[0].replace("(12,", "(10.5,")
    with pytest.raises(
        ShopError, match=r"need 12 m of frontage along the aisles, and there is 10\.5 m, 1\.5 m too little"
    ):
        solved(text)
