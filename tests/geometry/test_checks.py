import math
import subprocess
import sys

import pytest

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.geometry.hall import hall_of
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.rules.scene import HallShapes
from fractaldsl.solver.evaluation.violations import broken_rules
from tests.support import shop_from, write_shop

WORK = """
machine saw { size 2 x 2 m; clearance 0.5 m; count 3 }
product part { demand 1; route saw -> saw }
"""
MAIN = "aisle main { width 2; path (0, 10) (40, 10) }"
LOOP = "aisle ring { width 2; path (5, 5) (35, 5) (35, 15) (5, 15) (5, 5); one_way }"


def shop_with(floor, rest=""):
    return shop_from(f"{WORK}floor {{\noutline (0, 0) to (40, 20)\n{floor}\n}}\n{rest}")


def told(diagnostics):
    return [f"{found.code} {found.message}" for found in diagnostics]


@pytest.mark.parametrize(
    ("floor", "rest"),
    [
        (MAIN, "pin saw-1 at (5, 12)\npin saw-2 at (7.5, 12)\npin saw-3 at (1.5, 18.5)"),
        (f"{LOOP}\ndock in at (0, 7)", ""),
        ("", "cluster c { saw-1, saw-2, saw-3 }\npin saw-1 at (5, 5)\npin saw-3 at (10, 5)"),
        (f"{LOOP}\naisle cut {{ width 2; path (20, 4) (20, 16); one_way }}", ""),
        (f"{MAIN}\nkeepout office (0, 11) to (5, 20)\ndock stores at (5, 15)", ""),
        ("aisle wall { width 2; path (0, 1) (40, 1) }", ""),
        ("aisle slant { width 2; path (0, 5) (40, 15) }", ""),
        (f"{MAIN}\naisle apart {{ width 2; path (0, 3) (40, 3) }}\ndistance rectilinear\ndock far at (50, 50)", ""),
        ("", "cell a { area (0, 0) to (20, 20) }\ncell b { area (20, 0) (40, 0) (40, 20) (20, 20) (25, 10) }"),
    ],
)
def test_a_sound_floor_has_no_findings(floor, rest):
    assert told(floor_diagnostics(shop_with(floor, rest))) == []


@pytest.mark.parametrize(
    ("floor", "rest", "expected"),
    [
        ("", "pin saw-1 at (50, 5)", "E610 pinned saw-1 at (50, 5) stands outside the walls"),
        ("", "pin saw-1 at (1.2, 5) facing 45 deg", "E610 pinned saw-1 at (1.2, 5) reaches through the walls"),
        ("", "pin saw-1 at (1.2, 5)", "E610 pinned saw-1 is 0.2 m from the walls, and its clearance is 0.5 m"),
        ("", "pin saw-1 at (5, 5)\npin saw-2 at (6, 5)", "E610 pinned saw-2 overlaps saw-1"),
        ("", "pin saw-1 at (5, 5)\npin saw-2 at (7.4, 5)", "E610 pinned saw-2 is 0.4 m from saw-1"),
        ("keepout pit (4, 4) to (5, 5)", "pin saw-1 at (5, 5)", "E610 pinned saw-1 stands on keep-out pit"),
        (
            "columns 1 x 1 at (5, 5) every 10 x 10",
            "pin saw-1 at (16.8, 15)",
            "E610 pinned saw-1 is 0.3 m from keep-out",
        ),
        (MAIN, "pin saw-1 at (5, 11.9)", "E610 pinned saw-1 stands on aisle main"),
        (f"{MAIN}\nkeepout wall (0, 13) to (40, 14)", "pin saw-1 at (5, 17)", "E611 pinned saw-1 cannot be reached"),
        ("aisle a { width 2; path (0, 10) (44, 10) }", "", "E604 aisle a runs outside the walls at (42"),
        ("aisle a { width 4; path (0, 1) (40, 1) }", "", "W605 aisle a is wider than the room beside the wall"),
        (f"{MAIN}\nkeepout pit (4, 9) to (6, 11)", "", "E604 aisle main crosses keep-out pit at (5, 10)"),
        ("dock in at (-2, 5)", "", "E602 dock in at (-2, 5) cannot be reached: it lies outside the walls"),
        (f"{MAIN}\nkeepout wall (0, 13) to (40, 14)\ndock in at (0, 18)", "", "E602 dock in at (0, 18) cannot"),
        (
            f"{MAIN}\naisle b {{ width 2; path (9, 11) (9, 20) }}",
            "",
            "E606 aisle b is not joined to the other aisles: at (9, 11) it is 1 m",
        ),
        ("aisle a { width 2; path (0, 10) (40, 10); one_way }", "", "E607 one-way aisle a leads to a dead end"),
        (
            f"{LOOP}\naisle b {{ width 2; path (9, 15) (9, 20); one_way }}",
            "",
            "E607 one-way aisle b leads to a dead end: no way leads back from (9, 20)",
        ),
        (f"{LOOP}\naisle b {{ width 2; path (9, 20) (9, 15); one_way }}", "", "E607 one-way aisle b cannot be entered"),
        ("slot 3 x 3\ndistance aisle", "", "E601"),
        ("", "cluster c { saw-1, saw-2 }\npin saw-1 at (5, 5)\npin saw-2 at (10, 5)", "E612 saw-1 and saw-2"),
        (
            "",
            "cell a { area (0, 0) to (21, 20) }\ncell b { area (20, 0) to (40, 20) }",
            "E615 the areas of cells a and b overlap by 20 m²",
        ),
        (
            "",
            "cell a { area (0, 0) (20, 0) (0, 20) }\ncell b { area (10, 0) to (40, 20) }",
            "E615 the areas of cells a and b overlap by 50 m²",
        ),
        ("", "cell a { area (40, 0) to (60, 20) }", "E616"),
    ],
)
def test_each_fault_of_a_floor_is_told_once(floor, rest, expected):
    (found,) = told(floor_diagnostics(shop_with(floor, rest)))
    assert found.startswith(expected)


def test_pins_are_checked_before_the_walls_are_sized():
    shop = shop_from(f"{WORK}pin saw-1 at (-50, 5)\npin saw-2 at (-50, 6)")
    (found,) = floor_diagnostics(shop)
    assert (found.message, found.span.line, found.related[0][0].line) == ("pinned saw-2 overlaps saw-1", 4, 3)


def warnings_of(shop, moved=()):
    layout = shop.layouts[0]
    machines = [
        Machine(
            p.machine,
            p.type,
            None,
            (30, 12) if p.machine in moved else p.at,
            p.facing,
            size=(2, 2),
            available=math.inf,
            clearance=0.5,
        )
        for p in layout.places
    ]
    hall = hall_of(shop.floor, shop.floor.outline, layout.aisles or shop.floor.aisles)
    plan = Plan(shop, hall, (), tuple(machines), (), 0, 0)
    return [violation.warning for violation in broken_rules(plan, HallShapes(shop, hall), layout)]


@pytest.mark.parametrize(
    ("line", "codes"),
    [
        ("saw-2 at (7.5, 12)", []),
        ("saw-2 at (6, 12)", ["W700"]),
        ("saw-2 at (7.2, 12)", ["W701"]),
        ("saw-2 at (40, 14)", ["W702"]),
        ("saw-2 at (20, 6)", ["W703"]),
        ("saw-2 at (20, 10)", ["W704"]),
        ("saw-2 at (20, 2)", ["W706"]),
        ("saw-2 at (20, 12)\naisle own { width 2; path (0, 10) (45, 10) }", ["W705"]),
    ],
)
def test_a_layout_is_warned_of_its_faults(line, codes):
    shop = shop_with(f"{MAIN}\nkeepout wall (0, 5) to (40, 6)", f"layout today {{\nsaw-1 at (5, 12)\n{line}\n}}")
    assert [found.code for found in warnings_of(shop)] == codes


def test_a_cluster_that_stands_apart_is_a_warning():
    shop = shop_with(MAIN, "cluster pair { saw-1, saw-2 }\nlayout today {\nsaw-1 at (5, 12)\nsaw-2 at (15, 12)\n}")
    assert told(warnings_of(shop)) == ["W707 saw-2 stands 8 m from saw-1, its neighbour in pair"]


def test_a_machine_that_has_moved_away_takes_its_faults_with_it():
    shop = shop_with(MAIN, "layout today {\nsaw-1 at (5, 12)\nsaw-2 at (6, 12)\n}")
    assert warnings_of(shop, moved=["saw-2"]) == []


def test_a_plain_floor_loads_no_geometry_library(tmp_path):
    cells = "cell a { area (0, 0) to (20, 20) }\ncell b { area (20, 0) to (40, 20) }"
    path = write_shop(
        tmp_path,
        f"{WORK}floor {{ outline (0, 0) to (40, 20); dock in at (0, 5); distance rectilinear }}\n{cells}",
    )
    code = (
        "import sys; from fractaldsl.language.load import load_shop; from fractaldsl.floor_checks.floor import *;"
        "print(floor_diagnostics(load_shop(sys.argv[1])), {'numpy', 'shapely', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "[] set()"


@pytest.mark.parametrize(
    "text",
    [
        "floor { exit e at (9e7, 0); dock d at (0, 0) }",
        "floor { exit e at (0, 0) width 1e9 }",
        "floor { exit e at (0, 0) width 1e-6 }",
        "floor { exit e at (0, 0); escape 1e6 }",
        "floor { pallet 1e-9 x 1e-9 }",
        "floor { pallet 1 x 1e6 }",
        "floor { zone z (0, 0) to (1e6, 5) }",
        "floor { aisle w { width 1; path (0, 0) (0, 1e6); walkway } }",
        "floor { aisle w { width 1e6; path (0, 0) (0, 9); walkway } }",
        "floor { columns 1 x 1 at (0, 0) every 1e6 x 5 }",
        "machine c { size 2 x 2; space front 200000 }",
        "keep a 1e6 m from b",
    ],
)
def test_every_length_has_its_limit(text):
    shop = shop_from(f"machine a {{ size 2 x 2 }}; machine b {{ size 2 x 2 }}; {text}")
    assert [(each.code, "the limit on" in each.message) for each in floor_diagnostics(shop)] == [("E617", True)]
