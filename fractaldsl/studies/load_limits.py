"""A shop under other load limits."""

from dataclasses import replace
from typing import TypeVar

from fractaldsl.model.shop import Asset, Loads, MachineType, Shop, Vehicle

Limited = TypeVar("Limited", MachineType, Asset, Vehicle)


def with_limits(shop: Shop, loads: Loads | None, max_load: float | None) -> Shop:
    """None leaves either as it is. Whatever has another `max_load` than the shop keeps its own."""
    if max_load is None or max_load == shop.max_load:
        return replace(shop, loads=loads or shop.loads)

    def limited(all_of: tuple[Limited, ...], share: float = max_load) -> tuple[Limited, ...]:
        return tuple(replace(one, max_load=share) if one.max_load == shop.max_load else one for one in all_of)

    return replace(
        shop,
        types=limited(shop.types),
        assets=limited(shop.assets),
        vehicles=limited(shop.vehicles),
        loads=loads or shop.loads,
        max_load=max_load,
    )
