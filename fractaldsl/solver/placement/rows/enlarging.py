"""For a shop that does not fit: a hall of the same shape that does."""

from contextlib import suppress
from dataclasses import replace

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.model.diagnostic import ShopError, raise_errors
from fractaldsl.model.floor import Floor, Point
from fractaldsl.solver.placement.rows.halls import HallSearch, Requirements

_PERCENTS = (5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 900)
"""By which the sides are lengthened."""
_SKETCHES = 2
"""For each size. A hall that needs more is too tight to advise."""


def large_enough(wants: Requirements, left_out: float) -> Floor | None:
    """The walls, docks and drawn aisles stretched from the south-west corner; all else stays where it is.

    A build tries the same aisles first, at any effort and with any seed, so the floor that is returned does build.
    It has more area by at least the share that was `left_out`.
    """
    if not wants.shop.floor.outline:
        return None
    for scale in (1 + percent / 100 for percent in _PERCENTS):
        if scale**2 < 1 + left_out:
            continue
        shop = replace(wants.shop, floor=_stretched(wants.shop.floor, scale, wants.shop.metre))
        with suppress(ShopError):
            raise_errors(floor_diagnostics(shop))
            if HallSearch(Requirements.of(shop, wants.zoning.allocation, wants.work)).sketched(_SKETCHES):
                return shop.floor
    return None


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
