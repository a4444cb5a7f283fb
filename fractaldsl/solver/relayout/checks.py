"""What `horizon`, `budget` and phases need of a shop. It loads no numerical library."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fractaldsl.model.carriers import carriers_of
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.phases import phase_shops
from fractaldsl.model.shop import Asset, MachineType, Phase, Shop
from fractaldsl.model.spelling import listed, quoted


def move_diagnostics(shop: Shop) -> list[Diagnostic]:
    settings = shop.settings
    if shop.phases:
        return [*_beside_phases(shop), *missing_prices(shop, "planning for phases", shop.phases[0].span)]
    asked = "`horizon`" if settings.horizon is not None else "`budget`" if settings.budget is not None else None
    return [] if asked is None else list(missing_prices(shop, asked, settings.span))


def phase_diagnostics(shop: Shop, check: Callable[[Shop], list[Diagnostic]]) -> list[Diagnostic]:
    """What `check` finds in each phase. An error that is not the same in all of them is put down to its first."""
    settings = replace(shop.settings, horizon=None, budget=None)
    shops = zip(shop.phases, phase_shops(replace(shop, settings=settings)), strict=True)
    # A first phase without machines has nothing to check.
    phases, found = zip(*((phase, check(own)) for phase, own in shops if own.types or not shop.types), strict=True)
    errors = [[diagnostic for diagnostic in each if diagnostic.is_error] for each in found]
    general = [error for error in errors[0] if all(error in each for each in errors)]
    failing = next(((phase, own) for phase, own in zip(phases, errors, strict=True) if own != general), None)
    blamed = [does_not_fit(failing[0], error) for error in failing[1] if error not in general] if failing else []
    warnings = {(w.code, w.span): w for each in reversed(found) for w in each if not w.is_error}
    return [*move_diagnostics(shop), *general, *blamed, *warnings.values()]


def does_not_fit(phase: Phase, error: Diagnostic) -> Diagnostic:
    message, related = f"phase `{quoted(phase.name)}` does not fit: {error.message}", (error.span, "what it runs into")
    return Diagnostic("E755", message, phase.span, error.cure, (related, *error.related))


def missing_prices(shop: Shop, asking: str, span: Span) -> Iterator[Diagnostic]:
    span = span if span.line else shop.span
    for name in sorted(carriers_of(shop).used, key=str):
        if (carrier := shop.carrier(name)) is None or carrier.cost is None:
            what = "handling" if name is None else f"vehicle `{quoted(name)}`"
            cure = "Give it a `cost` for an hour" + ", like `handling { speed 50 m/min; cost 55 }`" * (name is None)
            yield Diagnostic("E754", f"{asking} weighs moves against travel, but {what} has no cost", span, f"{cure}.")
    if unpriced := [each for each in _movable(shop) if each.move_cost is None]:
        names = listed([f"`{quoted(each.name)}`" for each in unpriced], most=8)
        cure = "Give each a `move_cost`, or pin the machines that must stay."
        message = f"{asking} needs the price of every move, but there is no `move_cost` for {names}"
        yield Diagnostic("E754", message, span, cure, ((unpriced[0].span, "the first of them"),))


def _movable(shop: Shop) -> list[MachineType | Asset]:
    """The declarations that price the machines which might move."""
    start, pinned = shop.settings.start, {pin.machine for pin in shop.pins} | {held.name for held in shop.held}
    assets = {asset.name: asset for asset in shop.assets}
    if start and len(shop.phases) < 2:
        loose = [place for place in start.places if place.machine not in pinned and place.type in shop.type_named]
        return list(dict.fromkeys(assets.get(place.machine) or shop.type_named[place.type] for place in loose))
    if len(shop.phases) == 1:
        return []
    known = {asset.type for asset in shop.assets} | {pin.type for pin in shop.pins}
    known |= {name.rpartition("-")[0] for name in pinned}
    loose_assets = [asset for asset in shop.assets if asset.name not in pinned]
    return [*(kind for kind in shop.types if kind.name not in known), *loose_assets]


def _beside_phases(shop: Shop) -> Iterator[Diagnostic]:
    settings, phase = shop.settings, shop.phases[0]
    if settings.horizon is not None:
        cure = "Take `horizon` away: the `periods` of the phases are the horizon."
        yield Diagnostic("E756", "`horizon` cannot be used with phases", phase.span, cure)
    if settings.keep > 1:
        yield Diagnostic("E756", "`keep` cannot be used with phases", phase.span, "Try another `seed` instead.")
