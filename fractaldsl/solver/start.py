"""What counts as a move."""

import math

from fractaldsl.model.floor import Place, Point


def has_moved(place: Place, at: Point, facing: float) -> bool:
    """Turning is a move; changing cell is not."""
    return math.dist(place.at, at) > 1e-6 or abs((place.facing - facing + 180) % 360 - 180) > 1e-6
