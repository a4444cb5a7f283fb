"""Cells whose machines have to stand mixed are still joined, each by floor of its own."""

import shapely

from fractaldsl.solver.placement.rows.corridors import corridors

FLOOR = shapely.box(0, 0, 17, 5)
IN_TURNS = {cell: [shapely.box(1 + 4 * n, 1.5, 4 + 4 * n, 3.5) for n in (cell, cell + 2)] for cell in (0, 1)}
REGIONS = {cell: shapely.union_all(feet) for cell, feet in IN_TURNS.items()}


def test_two_cells_that_take_turns_in_a_row_pass_each_other():
    found = corridors(FLOOR, IN_TURNS, REGIONS, 1.0)
    assert found[0].intersection(found[1]).area < 1e-9
    for cell, shape in found.items():
        assert FLOOR.covers(shape) and shape.buffer(1e-9).covers(REGIONS[cell])
        assert shape.buffer(-0.49, join_style="mitre").geom_type == "Polygon"


def test_there_is_no_corridor_wider_than_the_way_past_a_machine():
    assert corridors(FLOOR, IN_TURNS, REGIONS, 1.6) is None
