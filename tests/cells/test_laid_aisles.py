"""The aisles that the tool lays for the cells, judged by footprints and centre lines alone."""

from itertools import combinations

import pytest
import shapely

import fractaldsl
from fractaldsl.geometry.shapes import footprint, paved
from tests.support import shop_from, write_shop

WORKS = """
shop { hours 40 h }
machine a { size 3 x 2; count 6 }
machine b { size 2 x 2; count 6; pallets 1 }
machine c { size 2.5 x 1.5; count 6 }
machine wash { size 2 x 2; count 1; common }
vehicle forklift { speed 100 m/min; pickup 30 s; needs 3 m }
vehicle cart { speed 60 m/min; pickup 10 s; needs 1.2 m }
product p { demand 150; route a 1 h -> b 1 h -> c 1 h -> b 0.2 h transfer 50 by forklift -> wash 1 min }
cells { count 3; design D; by cart }
"""
FLOORS = {
    "sized by the tool": "",
    "an L with a dock": "outline (0, 0) (44, 0) (44, 16) (24, 16) (24, 30) (0, 30); dock in at (0, 8) staging 6 x 4",
    "columns": "outline (0, 0) to (44, 30); columns 0.5 x 0.5 at (11, 10) every 11 x 10 count 3 x 2; margin 0.5",
    "the user's main aisle": "outline (0, 0) to (44, 30); aisle main { width 3; path (0, 15) (44, 15) }",
}


def works(floor):
    return f"{WORKS}floor {{ cell_aisles 1.6 m; {floor} }}"


def assert_each_cell_has_its_own_aisles(plan):
    mains = shapely.union_all([shapely.LineString(aisle.path) for aisle in plan.floor.aisles if not aisle.cell])
    boxes = []
    for cell in plan.cells:
        members = [m for m in plan.machines if m.cell == cell.name and m.type != "wash"]
        shapes = [footprint(m.at, m.size, m.facing) for m in members]
        own = [aisle for aisle in plan.floor.aisles if aisle.cell == cell.name]
        assert own and all(aisle.width == 1.6 and shapely.LineString(aisle.path).dwithin(mains, 1e-6) for aisle in own)
        assert any(shape.dwithin(paved(aisle), 1e-3) for shape in shapes for aisle in own)
        boxes.append(shapely.GeometryCollection(shapes).envelope.buffer(-1e-3))
        others = [paved(aisle) for aisle in plan.floor.aisles if aisle.cell != cell.name]
        assert not shapely.intersects(boxes[-1], others).any()
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("floor", FLOORS)
def test_main_aisles_run_between_the_cells_and_through_none(floor):
    assert_each_cell_has_its_own_aisles(fractaldsl.solve(shop_from(works(FLOORS[floor])), effort="quick", jobs=1))


def test_a_relayout_keeps_them(tmp_path):
    text = works(FLOORS["columns"])
    first = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    fractaldsl.write(first, tmp_path / "out", only=["shop"])
    busier = text.replace("-> c 1 h -> b 0.2 h", "-> c 1 h -> a 0.2 h")
    busier += '\nimport layout built "out/layout.shop"\nsolve { start built; moves 4 }'
    second = fractaldsl.solve(fractaldsl.load(write_shop(tmp_path, busier)), effort="quick", jobs=1)
    assert second.floor.aisles == first.floor.aisles
    assert_each_cell_has_its_own_aisles(second)
