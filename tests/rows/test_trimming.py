"""Aisles that are cut back stay on the floor that they had."""

import shapely

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import paved
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.placement.rows.aisles.trimming import trimmed
from fractaldsl.solver.placement.rows.bodies import bodies_of
from fractaldsl.solver.placement.rows.halls import frontage_of
from fractaldsl.solver.planning.allocations import plan_allocations
from tests.support import shop_from

NOTCH = """
machine a { size 2 x 2; count 2 }
product p { demand 1; route a }
floor {
  outline (0, 0) (40, 0) (40, 21) (20, 21) (20, 30) (0, 30)
  aisle along { width 3; path (0, 20.5) (20, 20.5) }
  aisle across { width 3; path (19.8, 0) (19.8, 21) }
}
"""


def test_a_corner_that_has_no_room_for_its_mitre_stays_two_aisles():
    shop = shop_from(NOTCH)
    allocation, floor = plan_allocations(shop, 1)[0], shop.floor
    bodies = bodies_of(shop, allocation, rule_tables(shop, allocation.machines))
    frontage = frontage_of(shop, hall_of(floor, floor.outline, floor.aisles), bodies)
    hall = trimmed(frontage, [(0, 8.0, 2.0), (1, 8.0, 2.0)], ())
    assert len(hall.aisles) == 2 and hall.aisles != floor.aisles
    assert all(shapely.Polygon(floor.outline).buffer(1e-6).covers(paved(aisle)) for aisle in hall.aisles)
