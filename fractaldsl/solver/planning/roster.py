"""The machines of a type by id: its assets, those that a layout has, then the next free numbers."""

import re
from collections.abc import Iterable, Mapping
from itertools import count as counting

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Dock, Outside
from fractaldsl.model.shop import Asset, MachineType, Shop, Traits
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key
from fractaldsl.solver.allocation import NO_CELL, Unit
from fractaldsl.solver.planning.capacity import assets_by_type


def roster(shop: Shop, counts: Mapping[str, int], kept: Mapping[str, Iterable[str]]) -> dict[str, list[Unit]]:
    """For each type, its machines in no cell yet: the assets and the `kept` ids, and new ones up to the count."""
    assets = assets_by_type(shop)
    machines = {
        kind.name: _machines(kind, assets[kind.name], counts[kind.name], kept.get(kind.name, ())) for kind in shop.types
    }
    _check_ids(shop, [unit for name, units in machines.items() for unit in units[len(assets[name]) :]])
    return machines


def _check_ids(shop: Shop, numbered: list[Unit]) -> None:
    """`press-200` may stand beside a type `press`, until that type has 200 machines."""
    declared: list[MachineType | Asset | Dock | Outside] = [*shop.types, *shop.assets]
    declared += [*shop.floor.docks, *shop.floor.outside]
    like_ids = {name_key(thing.name): thing for thing in declared if thing.name[-1:].isdigit()}
    for unit in numbered if like_ids else ():
        if thing := like_ids.get(name_key(unit.id)):
            message = f"`{quoted(thing.name)}` is also the id of a machine of type `{quoted(unit.type)}`"
            cure = "Rename one of them: the shop needs this many machines of that type."
            related = ((shop.type_named[unit.type].span, "that type is declared here"),)
            raise ShopError([Diagnostic("E201", message, thing.span, cure, related)])


def _machines(kind: MachineType, assets: list[Asset], count: int, kept: Iterable[str]) -> list[Unit]:
    numbered = set(kept) - {asset.name for asset in assets}
    taken = {name_key(asset.name) for asset in assets}  # an asset may itself be called lathe-3
    ids = (name for number in counting(len(assets) + 1) if name_key(name := f"{kind.name}-{number}") not in taken)
    while len(assets) + len(numbered) < count:
        numbered.add(next(ids))
    named: list[tuple[str, Traits]] = [(asset.name, asset) for asset in assets]
    named += [(name, kind) for name in sorted(numbered, key=_by_number)]
    return [Unit(name, kind.name, kind.common, NO_CELL, **declared.traits) for name, declared in named]


def _by_number(name: str) -> tuple[int, str]:
    number = re.search(r"\d+$", name)
    return int(number.group()) if number else 0, name
