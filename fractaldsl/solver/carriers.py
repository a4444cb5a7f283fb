"""What carries each leg, and what a loaded trip then counts for."""

from dataclasses import dataclass
from typing import NamedTuple

from fractaldsl.model.bill import carryings
from fractaldsl.model.shop import Shop


class Tariff(NamedTuple):
    """What loaded trips count for, in the unit of the objective."""

    per_length: float = 1.0
    per_trip: float = 0.0


@dataclass(frozen=True)
class Carriers:
    tariffs: dict[str | None, Tariff]
    """For each vehicle that has a leg. None stands for the legs that name none."""
    unit: str


def carriers_of(shop: Shop) -> Carriers:
    """Distance without vehicles. With them it is cost, or hours if one that has a leg states no cost."""
    if not shop.vehicles:
        return Carriers({None: Tariff()}, shop.unit)
    named = {vehicle for *_, vehicle in carryings(shop.products)}
    used = {name: carrier for name in named or [None] if (carrier := shop.carrier(name))}
    in_money = all(carrier.cost is not None for carrier in used.values())
    tariffs = {}
    for name, carrier in used.items():
        rate = (carrier.cost or 0.0) if in_money else 1.0
        tariffs[name] = Tariff(rate / carrier.speed, rate * carrier.pickup)
    return Carriers(tariffs, (shop.currency or "cost") if in_money else "h")
