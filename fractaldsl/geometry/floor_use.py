"""What a plan's floor is used for."""

import shapely

from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.plan import Hall


def aisle_area(hall: Hall) -> float:
    """Within the walls, with each crossing counted once."""
    return shapely.union_all([paved(aisle) for aisle in hall.aisles]).intersection(region([hall.outline])).area
