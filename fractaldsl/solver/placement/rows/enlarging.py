"""For a shop that does not fit: a hall of the same shape that does."""

from dataclasses import replace

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Floor, Point
from fractaldsl.solver.placement.rows.halls import HallSearch, Requirements

_PERCENTS = (3, 6, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 900)
"""By which the sides are lengthened."""


def large_enough(wants: Requirements) -> Floor | None:
    """The walls, docks and drawn aisles stretched from the south-west corner; all else stays where it is.

    A build tries the same aisles first, at any effort and with any seed, so the floor that is returned does build.
    """
    if not wants.shop.floor.outline:
        return None
    found, low, high = None, 0, len(_PERCENTS)
    while low < high:
        middle = low + (high - low) // 3  # large halls take longer to try, and most shops nearly fit
        floor = _stretched(wants.shop.floor, 1 + _PERCENTS[middle] / 100, wants.shop.metre)
        if _holds(wants, floor):
            found, high = floor, middle
        else:
            low = middle + 1
    return found


def _holds(wants: Requirements, floor: Floor) -> bool:
    shop = replace(wants.shop, floor=floor)
    try:
        sound = not any(each.is_error for each in floor_diagnostics(shop))
        return sound and bool(
            HallSearch(Requirements.of(shop, wants.zoning.allocation, wants.work)).fitting(squeeze=False)
        )
    except ShopError:
        return False


def _stretched(floor: Floor, scale: float, metre: float) -> Floor:
    outline = floor.outline or ()
    west, south = min(x for x, _ in outline), min(y for _, y in outline)
    digits = 1 if metre < 10 else 0

    def moved(at: Point) -> Point:
        x, y = (
            round(low + round((value - low) * scale, digits), 3) for value, low in zip(at, (west, south), strict=True)
        )
        return x, y

    return replace(
        floor,
        outline=tuple(map(moved, outline)),
        docks=tuple(replace(dock, at=moved(dock.at)) for dock in floor.docks),
        aisles=tuple(replace(aisle, path=tuple(map(moved, aisle.path))) for aisle in floor.aisles),
    )
