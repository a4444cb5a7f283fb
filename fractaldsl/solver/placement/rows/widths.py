"""How wide the aisles are that the tool lays."""

from dataclasses import replace

from fractaldsl.model.shop import Shop
from fractaldsl.rules.vehicles import widths_needed


def with_aisles_for_vehicles(shop: Shop) -> Shop:
    """All aisles are laid as wide as the widest vehicle in use needs."""
    width = max([shop.floor.aisle_width, *widths_needed(shop).values()])
    return shop if width == shop.floor.aisle_width else replace(shop, floor=replace(shop.floor, aisle_width=width))
