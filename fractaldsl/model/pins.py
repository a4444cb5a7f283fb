"""A bare `pin` holds a machine where the start layout has it, or else the baseline."""

from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import quoted


def with_held_pins(shop: Shop) -> Shop:
    """For a shop whose start is final. Raises ShopError for a machine that has no place there."""
    if not shop.held:
        return shop
    start, held = shop.settings.start or shop.settings.baseline, {each.name: each.span for each in shop.held}
    places = start.by_machine() if start else {}
    why = f"layout {start.name} has no such machine" if start else "there is no start layout"
    cure = "Give it a place, like `at (4, 2.5)`, or name a layout that has it, as `start` or as `baseline`."
    raise_errors(
        Diagnostic("E613", f"`{quoted(name)}` is pinned where the start has it, but {why}", span, cure)
        for name, span in held.items()
        if name not in places
    )
    pins = [pin for pin in shop.pins if pin.machine not in held]
    return replace(shop, pins=(*pins, *(replace(places[name], cell=None, span=span) for name, span in held.items())))
