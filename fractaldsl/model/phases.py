"""What each phase makes of a shop."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from fractaldsl.model.bill import changed
from fractaldsl.model.shop import Keep, Named, Product, Shop
from fractaldsl.model.units import name_key

_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def phase_shops(shop: Shop) -> list[Shop]:
    """One without phases for each. A type that only a later phase has work for is not in it yet."""
    demands = [changed(shop.products, phase.demands) for phase in shop.phases]
    to_come = set().union(*map(_types_at_work, demands)) - _there_from_the_start(shop)
    start, shops = shop.settings.start, []
    laid_out = {name_key(layout.name): layout.places for layout in start.phases} if start else {}
    for phase, products in zip(shop.phases, demands, strict=True):
        to_come -= _types_at_work(products) | {place.type for place in laid_out.get(name_key(phase.name), ())}
        shops.append(_without(replace(shop, products=products, phases=()), to_come))
    return shops


def folder_names(names: Sequence[str]) -> list[str]:
    """For phases of these names: distinct on any system, and the name itself wherever that will do."""
    folders: list[str] = []
    for number, name in enumerate(names, start=1):
        folder = re.sub(r"[^\w -]+", "-", name)[:60].strip(" -") or "phase"
        while _RESERVED_BY_WINDOWS.fullmatch(folder) or name_key(folder) in map(name_key, folders):
            folder += f"-{number}"
        folders.append(folder)
    return folders


def _types_at_work(products: Sequence[Product]) -> set[str]:
    return {kind for product in products if product.demand > 0 for kind in _types_of(product)}


def _types_of(product: Product) -> set[str]:
    return {option.type for step in product.route for option in step.options if option.type}


def _there_from_the_start(shop: Shop) -> set[str]:
    """Types that exist, and those that something else in the shop counts on."""
    layouts = [layout for layout in (shop.settings.start, shop.settings.baseline) if layout]
    types = {asset.type for asset in shop.assets} | {pin.type for pin in shop.pins}
    types |= {place.type for layout in layouts for place in layout.places}
    types |= {name for cluster in shop.clusters for name in cluster.types}
    types |= {held.type for cell in shop.cells.declared for held in cell.machines or ()}
    return types | {_type_named(other) for keep in shop.keeps if keep.kind == "near" for other in keep.others}


def _type_named(named: Named) -> str:
    """Empty for what is no type and no numbered machine."""
    return {"type": named.name, "machine": named.name.rpartition("-")[0]}.get(named.kind, "")


def _without(shop: Shop, types: Collection[str]) -> Shop:
    if not types:
        return shop

    def narrowed(keep: Keep) -> Keep:
        machines, others = ([n for n in side if _type_named(n) not in types] for side in (keep.machines, keep.others))
        return replace(keep, machines=tuple(machines), others=tuple(others))

    products = (
        product if _types_of(product).isdisjoint(types) else replace(product, route=(), components=())
        for product in shop.products
    )
    return replace(
        shop,
        types=tuple(kind for kind in shop.types if kind.name not in types),
        products=tuple(products),
        keeps=tuple(keep for keep in map(narrowed, shop.keeps) if keep.machines and keep.others),
        scenarios=tuple(s for s in shop.scenarios if not any(n.rpartition("-")[0] in types for n in s.machines_down)),
    )
