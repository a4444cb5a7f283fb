"""Grids and their cell regions, for any count of cells and machines."""

import random

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldsl import ShopError, api
from tests.search.shops import random_shop, site_and_work
from tests.support import shop_from


def plain_site(machines, cells, floor=""):
    text = (
        f"machine m {{ count {machines} }}\nproduct p {{ demand 1; route m -> m }}\ncells {{ count {cells} }}\n{floor}"
    )
    return site_and_work(shop_from(text))[0]


@pytest.mark.parametrize(("machines", "corner"), [(1, (1, 1)), (7, (3, 3)), (12, (4, 3)), (30, (6, 5)), (33, (7, 5))])
def test_the_tool_picks_the_tightest_near_square_grid(machines, corner):
    assert max(plain_site(machines, 1).hall.outline) == corner


@pytest.mark.parametrize(("machines", "cells"), [(30, 3), (36, 4), (24, 2), (45, 5), (100, 4), (108, 9), (21, 3)])
def test_cells_are_rectangles_where_rectangles_tile(machines, cells):
    assert [len(ring) for cell in plain_site(machines, cells).regions for ring in cell.outlines] == [4] * cells


@settings(max_examples=40)
@given(st.integers(1, 90), st.integers(1, 14), st.sampled_from([0, 0, 0.2, 1.5]))
def test_cells_are_connected_apart_and_large_enough(machines, cells, slack):
    cells = min(cells, machines)
    site = plain_site(machines, cells, f"floor {{ slack {slack} }}")
    shapes = [shapely.union_all([shapely.Polygon(ring) for ring in cell.outlines]) for cell in site.regions]
    assert all(shape.geom_type == "Polygon" and shape.area >= machines // cells for shape in shapes)
    assert shapely.union_all(shapes).area == sum(shape.area for shape in shapes) >= machines * (1 + slack) - 1e-6


def random_floor(rng):
    lines = [
        rng.choice(["grid 6 x 5", "outline (0, 0) (8, 0) (8, 2) (4, 2) (4, 6) (0, 6)", "slack 30%", "grid 14 x 12"])
    ]
    lines += rng.sample(
        ["keepout post (2, 2) to (3, 3)", "dock door at (0, 1)", "distance euclidean"], rng.randint(0, 3)
    )
    organization = rng.choice(["fractal", "fractal", "function", "holographic"])
    pins = ["pin t0-1 at (0.5, 0.5)", "pin t0-2 at (3.5, 1.5) facing north", "pin t3-1 at (1.2, 3.7) facing 30 deg"]
    more = rng.sample([*pins, "cluster pair { t1-1, t1-2 }"], rng.randint(0, 4))
    count = f"count {rng.randint(1, 4)}" if organization == "fractal" else ""
    return "\n".join([f"floor {{ {'; '.join(lines)} }}", f"cells {{ organization {organization}; {count} }}", *more])


@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_walls_pins_and_clusters_gives_an_audited_plan(seed):
    plan = api.solve(random_shop(seed, (4, 4, 3, 2, 1), random_floor(random.Random(seed))), method="paper")
    for pin in plan.shop.pins:
        assert next((m.at, m.facing) for m in plan.machines if m.id == pin.machine) == (pin.at, pin.facing)
    assert len(plan.machines) == 14


def test_a_department_reaches_from_one_of_its_pins_to_the_other():
    more = "cells { organization function }\nfloor { grid 4 x 3 }\npin t1-1 at (0.5, 2.5)\npin t1-2 at (3.5, 2.5)"
    plan = api.solve(random_shop(1, (2, 2, 2, 1), more), method="paper")
    [outline] = plan.cells[1].outlines
    assert shapely.Polygon(outline).contains(shapely.MultiPoint([pin.at for pin in plan.shop.pins]))


def test_a_full_floor_that_the_tool_sized_grows_for_a_new_machine():
    first = api.solve(random_shop(1, (4, 4, 4), "cells { count 2 }"), effort="quick")
    grown = api.solve(random_shop(1, (4, 4, 5), "cells { count 2 }"), effort="quick", start=first, moves=0)
    assert (grown.baseline.moves, grown.baseline.added) == ((), ("t2-5",))
    assert all(len(cell.outlines) == 1 for cell in grown.cells)


def test_machines_off_the_lattice_stay_or_change_places():
    text = """
        machine a; machine b; machine c
        product p { demand 10; route a -> b -> c }
        layout today { a-1 at (1, 1); c-1 at (2, 1); b-1 at (3, 1) }
        floor { outline (0.5, 0.5) to (3.5, 1.5) }
    """
    plan = api.solve(shop_from(text), start="today", moves=2, effort="quick")
    assert (plan.baseline.score, plan.score) == (10 * (2 + 1), 10 * (1 + 1))


def test_clearances_push_the_walls_of_a_floor_that_the_tool_sizes():
    text = "machine a { size 3 x 3; clearance 0.8; count 2 }\nproduct p { demand 1; route a }\nfloor { slot %s }"
    assert min(api.solve(shop_from(text % "4 x 4")).floor.outline) == (-0.3, -0.3)
    with pytest.raises(ShopError, match=r"slot 3\.8 x 3\.8"):
        api.solve(shop_from(text % "3.5 x 4"))
