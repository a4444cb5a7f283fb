"""What each phase makes of a shop."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from fractaldsl.model.bill import changed
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Keep, Named, Product, Shop
from fractaldsl.model.spelling import did_you_mean, listed, quoted
from fractaldsl.model.units import name_key

_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def phase_shops(shop: Shop, standing: Layout | None = None) -> list[Shop]:
    """One without phases for each. A type that only a later phase has work for is not in it yet.

    A type is there as soon as it stands in the start, the baseline or the `standing` layout.
    """
    demands = [changed(shop.products, phase.demands) for phase in shop.phases]
    to_come = set().union(*map(_types_at_work, demands)) - _there_from_the_start(shop)
    given = [_by_phase(shop, each) for each in (shop.settings.start, shop.settings.baseline, standing) if each]
    shops = []
    for phase, products in zip(shop.phases, demands, strict=True):
        to_come -= _types_at_work(products) | {place.type for each in given for place in each[phase.name].places}
        while needed := to_come & _counted_on(shop, to_come):
            to_come -= needed
        shops.append(_without(replace(shop, products=products, phases=(), phase=phase.name, whole=shop), to_come))
    return shops


def phase_named(shop: Shop, name: str | None) -> str | None:
    """As the shop spells it. None asks for the first phase that has work, and gives None in a shop without phases."""
    names = [phase.name for phase in shop.phases]
    if name is None:
        working = (phase.name for phase in shop.phases if _types_at_work(changed(shop.products, phase.demands)))
        return next(working, names[0] if names else None)
    if spelt := next((each for each in names if name_key(each) == name_key(name)), None):
        return spelt
    has = f"The shop has {listed([f'`{quoted(each)}`' for each in names])}." if names else "The shop has no phases."
    raise ShopError([Diagnostic("E203", f"there is no phase `{name}`", shop.span, did_you_mean(name, names, has))])


def shop_in(shop: Shop, phase: str | None, standing: Layout | None = None) -> Shop:
    """The shop of one phase, for work on one layout. Its start and its baseline are those of that phase.

    `phase` is as for `phase_named`. Read layouts before this, since they may name the machines of later phases.
    """
    name = phase_named(shop, phase)
    if name is None:
        return shop
    own = next(each for each in phase_shops(shop, standing) if each.phase == name)
    start, baseline = (each and layout_in(shop, name, each) for each in (shop.settings.start, shop.settings.baseline))
    return own.with_settings(start=start, baseline=baseline)


def layout_in(shop: Shop, phase: str | None, layout: Layout) -> Layout:
    """The layout that stands in this phase: its own, or else that of the phase before."""
    name = phase_named(shop, phase)
    return layout if name is None else replace(_by_phase(shop, layout)[name], name=layout.name, phases=())


def _by_phase(shop: Shop, layout: Layout) -> dict[str, Layout]:
    own, standing = {name_key(each.name): each for each in layout.phases}, {}
    for phase in shop.phases:
        layout = standing[phase.name] = own.get(name_key(phase.name), layout)
    return standing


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
    """Types that exist, and those that a cell is said to hold."""
    held = {held.type for cell in shop.cells.declared for held in cell.machines or ()}
    return held | {asset.type for asset in shop.assets}


def _counted_on(shop: Shop, to_come: set[str]) -> set[str]:
    """What the machines that are there cannot stand without: the rest of their cluster, and what they must be near."""
    types = {name for cluster in shop.clusters if not to_come.issuperset(cluster.types) for name in cluster.types}
    near = (keep for keep in shop.keeps if keep.kind == "near" and not to_come.issuperset(types_kept(keep)))
    return types | {_type_named(other) for keep in near for other in keep.others}


def types_kept(keep: Keep) -> set[str]:
    return set(map(_type_named, keep.machines))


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
        pins=tuple(pin for pin in shop.pins if pin.type not in types),
        clusters=tuple(cluster for cluster in shop.clusters if cluster.types[0] not in types),
    )
