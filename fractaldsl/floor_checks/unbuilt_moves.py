"""Refuses what the language reads and the solver does not heed yet: `horizon`, `budget` and phases."""

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.shop import Shop


def unbuilt_moves(shop: Shop) -> list[Diagnostic]:
    settings = shop.settings
    spans = [phase.span for phase in shop.phases] + [settings.span] * (
        settings.horizon is not None or settings.budget is not None
    )
    return [Diagnostic("E204", "this version cannot plan with this yet", span, "Remove it.") for span in spans[:1]]
