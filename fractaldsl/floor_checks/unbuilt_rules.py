"""Refuses what the language reads and the solver does not heed yet: the rules and working space."""

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.shop import Shop


def unbuilt_rules(shop: Shop) -> list[Diagnostic]:
    traits = (*shop.types, *shop.assets)
    floor = shop.floor
    things = [
        *shop.keeps,
        *floor.exits,
        *floor.walkways,
        *(each for each in traits if each.space or each.pallets or each.feed),
    ]
    spans = [thing.span for thing in things]  # type: ignore[attr-defined]
    return [Diagnostic("E204", "this version cannot plan with this yet", span, "Remove it.") for span in spans[:1]]
