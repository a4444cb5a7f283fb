"""What carries each leg, and what a loaded trip then counts for.

A *call* is what a route asks for on a leg, as a number: NO_VEHICLE, or the index of a vehicle. Where the cells have a
vehicle, one that a step names itself does not give way to it, and has the number of vehicles added to its index.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fractaldsl.model.bill import carryings
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle
from fractaldsl.model.shop import Handling, Product, Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.model.wording import number

NO_VEHICLE = -1
"""In place of a vehicle's index: `handling`."""
_LEAST_RATE = 1e-6
"""Against the dearest carrier's. One that costs nothing still takes the shorter way."""


class Tariff(NamedTuple):
    """What loaded trips count for, in the unit of the objective."""

    per_length: float = 1.0
    per_trip: float = 0.0


class Calling(NamedTuple):
    """One call, as a search prices it: all in lengths that cost as much by its own vehicle."""

    needs: float = 0.0
    pickup: float = 0.0
    inner_rate: float = 1.0
    inner_pickup: float = 0.0
    """The same for the carrier inside cells."""
    gives_way_to: int | None = None
    """The square of the cells' vehicle, if that takes this call's legs inside a cell."""


@dataclass(frozen=True)
class Carriers:
    shop: Shop
    used: frozenset[str | None]
    """Each vehicle that has a leg. None stands for the legs that name none."""
    tariffs: tuple[Tariff, ...]
    """For each vehicle, and last for NO_VEHICLE."""
    unit: str

    def number_of(self, vehicle: str | None) -> int:
        return next((n for n, each in enumerate(self.shop.vehicles) if each.name == vehicle), NO_VEHICLE)

    @property
    def inner(self) -> int:
        """What carries between a station and a machine."""
        return self.number_of(self.shop.cells.by)

    def call_of(self, product: Product, step: int) -> int:
        """For the leg that leaves a step."""
        named, by = product.route[step].vehicle, self.shop.cells.by
        return self.number_of(named or product.vehicle) + len(self.shop.vehicles) * bool(named and by and named != by)

    def vehicle_of(self, call: int) -> int:
        return call - len(self.shop.vehicles) * self.is_named(call)

    def is_named(self, call: int) -> bool:
        return call >= len(self.shop.vehicles)

    def needs_of(self, call: int) -> float:
        return 0.0 if call == NO_VEHICLE else self.shop.vehicles[self.vehicle_of(call)].needs

    def rate_of(self, call: int) -> float:
        """What a length counts for; never quite 0."""
        dearest = max(self.tariffs[self.number_of(name)].per_length for name in self.used) or 1.0
        return max(self.tariffs[self.vehicle_of(call)].per_length, _LEAST_RATE * dearest)

    def pickup_of(self, call: int) -> float:
        """The length that costs as much."""
        return self.tariffs[self.vehicle_of(call)].per_trip / self.rate_of(call)

    def square_for(self, call: int) -> int:
        """The call that stands for it among `squares`."""
        return call if self.shop.cells.by or self.needs_of(call) else NO_VEHICLE

    def squares(self) -> list[int]:
        """The calls that may each have distances of their own, the narrowest first."""
        products = self.shop.products if self.shop.vehicles else ()
        calls = {self.call_of(product, step) for product in products for step in range(len(product.route))}
        calls |= {self.inner} if self.shop.cells.by or not calls else set()
        return sorted(set(map(self.square_for, calls)), key=lambda call: (self.needs_of(call), call))

    def callings(self) -> tuple[Calling, ...]:
        """For each of `squares`."""
        squares, callings = self.squares(), []
        for call in squares:
            rate = self.rate_of(self.inner) / self.rate_of(call)
            gives_way = self.shop.cells.by and call != self.inner and not self.is_named(call)
            inside = squares.index(self.inner) if gives_way else None
            callings.append(
                Calling(self.needs_of(call), self.pickup_of(call), rate, rate * self.pickup_of(self.inner), inside)
            )
        return tuple(callings)


def carriers_of(shop: Shop) -> Carriers:
    """Distance without vehicles. With them it is cost, or hours if one that has a leg states no cost."""
    if not shop.vehicles:
        return Carriers(shop, frozenset([None]), (Tariff(),), shop.unit)
    used = {vehicle for *_, vehicle in carryings(shop.products)} or {None}
    has_cell_aisles = shop.floor.cell_aisle_width or any(aisle.cell for aisle in shop.floor.aisles)
    if shop.cells.by or (has_cell_aisles and shop.handling and max(shop.widths)):
        used.add(shop.cells.by)
    in_money = all(carrier.cost is not None for name in used if (carrier := shop.carrier(name)))

    def tariff(carrier: Handling) -> Tariff:
        rate = (carrier.cost or 0.0) if in_money else 1.0
        return Tariff(rate / carrier.speed, rate * carrier.pickup)

    tariffs = tuple(map(tariff, (*shop.vehicles, shop.handling or shop.vehicles[0])))
    return Carriers(shop, frozenset(used), tariffs, (shop.currency or "cost") if in_money else "h")


def misfits(shop: Shop, aisles: Iterable[Aisle]) -> Iterator[Diagnostic]:
    """The error if no carrier fits the narrowest of the cells' aisles: of these, or of those yet to be laid."""
    aisles, floor = tuple(aisles), shop.floor
    widths = [
        (aisle.width, f"aisle {aisle.name} of cell {aisle.cell} is", aisle.span) for aisle in aisles if aisle.cell
    ]
    if floor.cell_aisle_width and floor.placement == "rows" and not widths and not (aisles and shop.settings.start):
        widths.append((floor.cell_aisle_width, "the cells' aisles are", floor.cell_aisle_span or floor.span))
    if not widths or floor.distance != "aisle":
        return
    width, which, span = min(widths, key=lambda each: each[0])
    too_wide = [each for each in shop.vehicles_in_use if each and each.needs * (1 - 1e-9) > width]
    for vehicle in too_wide:
        needs, related = f"{number(vehicle.needs)} {shop.unit}", ((vehicle.span, "the vehicle"),)
        found = f"{which} {number(width)} {shop.unit} wide, and `{quoted(vehicle.name)}` needs {needs}"
        if vehicle.name == shop.cells.by:
            cure = f"Make that {needs}, or name a narrower vehicle after `by` in `cells`."
            yield Diagnostic("E683", f"the cells' vehicle does not fit: {found}", span, cure, related)
        elif not (shop.cells.by or shop.handling) and vehicle is too_wide[0]:
            cure = "Name a vehicle that fits, like `cells { by cart }`, or add a `handling` block for work by hand."
            yield Diagnostic("E684", f"nothing can carry loads inside the cells: {found}", span, cure, related)
