"""How wide the aisles are that the tool lays."""

from dataclasses import replace

from fractaldsl.model.shop import Shop


def with_aisles_for_vehicles(shop: Shop) -> Shop:
    """All aisles are laid as wide as the widest vehicle in use needs."""
    used = {leg.vehicle for product in shop.products for leg in product.legs}
    width = max([shop.floor.aisle_width, *(vehicle.needs for vehicle in shop.vehicles if vehicle.name in used)])
    return shop if width == shop.floor.aisle_width else replace(shop, floor=replace(shop.floor, aisle_width=width))
