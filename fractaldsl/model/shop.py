"""A shop as the user declared it: defaults filled in, and every name spelt as in its declaration."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from fractaldsl.model.diagnostic import Diagnostic, Span, span_field
from fractaldsl.model.floor import Floor, Layout, Place, Ring, Size
from fractaldsl.model.units import METRES, LengthUnit

Method = Literal["joint", "paper"]
Effort = Literal["quick", "normal", "thorough"]
Organization = Literal["fractal", "function", "group", "holographic"]
Loads = Literal["free", "balanced", "even"]
Reading = Literal["minimum", "band"]

DESIGNS = {"A": (0.0, 1.0), "B": (0.25, 0.75), "C": (0.5, 0.5), "D": (0.75, 0.25)}
"""COCA and COCV of the paper's four designs."""


@dataclass(frozen=True)
class Space:
    """The depth of free floor along each side. Left and right are those of someone who looks at the front."""

    front: float = 0.0
    back: float = 0.0
    left: float = 0.0
    right: float = 0.0

    def __bool__(self) -> bool:
        return any((self.front, self.back, self.left, self.right))


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What a machine is like. A type hands these to its assets, and either to the machines of a plan."""

    available: float = math.inf
    """Hours x efficiency of one machine; infinite where no hours are declared."""
    size: Size | None = None
    clearance: float = 0.0
    move_cost: float | None = None
    max_load: float = 1.0
    """The share of `available` that may be planned. The rest is there to work off queues."""
    holds: int | None = None
    """The places of a store, whose `available` is that many times its hours. None for a machine."""
    space: Space = Space()
    pallets: int = 0
    feed: Literal["left", "right"] | None = None
    """The corner of the front where work enters. It leaves at the other."""
    attended: float = 1.0
    """The share of the run time that needs an operator, where one tends the type."""

    @property
    def plannable(self) -> float:
        """Hours."""
        return self.available * self.max_load

    @property
    def traits(self) -> dict[str, Any]:
        """As keywords, for making another record with the same traits."""
        return {name: getattr(self, name) for name in _TRAITS}


_TRAITS = tuple(trait.name for trait in fields(Traits))


@dataclass(frozen=True)
class MachineType(Traits):
    name: str
    count: int | None = None
    """None: planned."""
    cost: float = 1.0
    common: bool = False
    priced: bool = False
    """Whether `cost` was stated."""
    span: Span = span_field()


@dataclass(frozen=True)
class Asset(Traits):
    """A machine that exists."""

    name: str
    type: str
    span: Span = span_field()


@dataclass(frozen=True, slots=True)
class Option:
    """One way to do a step."""

    kind: Literal["type", "machine", "dock", "outside"]
    name: str
    """The type, machine id, dock or outside step."""
    type: str | None = None
    """The machine type, for the kinds `type` and `machine`."""
    run: float = 0.0
    """Hours for one unit."""
    setup: float = 0.0
    """Hours for one lot."""
    stores: bool = False
    """Whether it is a store. `run` is then how long each arriving load stays."""
    away: float = 0.0
    """Hours for one lot, at an outside step. They load nothing."""
    span: Span = span_field()


@dataclass(frozen=True, slots=True)
class Step:
    options: tuple[Option, ...]
    scrap: float = 0.0
    transfer: float | None = None
    """For the leg that leaves this step; None is the product's. Read both through `Product.legs`."""
    vehicle: str | None = None


@dataclass(frozen=True, slots=True)
class Leg:
    """The carrying of a product from one step to its successor. Steps are indices into the route."""

    step: int
    successor: int
    trips: float
    """For one good unit."""
    vehicle: str | None = None
    """None: the shop's `handling`."""


@dataclass(frozen=True, slots=True)
class Component:
    """A line of a product's bill of materials."""

    product: str
    quantity: float
    """For each unit that enters the step."""
    step: int | None
    """An index into the parent's route; None in a phantom, which has none."""
    span: Span = span_field()


@dataclass(frozen=True)
class Product:
    name: str
    demand: float
    """Its own and `used` together. Change demands through `bill.with_demands`."""
    route: tuple[Step, ...]
    """Empty for a phantom, and for a bought part that travels nowhere."""
    transfer: float = 1.0
    lot: float = 1.0
    coca: float | None = None
    """None: that of `cells`. Read both targets through `Shop.targets_of`."""
    cocv: float | None = None
    vehicle: str | None = None
    components: tuple[Component, ...] = ()
    used: float = 0.0
    """The part of `demand` that assemblies take."""
    bought: bool = False
    """Whether it has no route of its own. `route` is then the one stop that `bought from` names, if any."""
    holding: float | None = None
    """What one unit in progress costs for a period. None: that of the shop."""
    span: Span = span_field()

    @cached_property
    def entering(self) -> tuple[float, ...]:
        """For each step, the units that enter it for one good unit at the end."""
        units, backwards = 1.0, []
        for step in reversed(self.route):
            units /= 1.0 - step.scrap
            backwards.append(units)
        return tuple(reversed(backwards))

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(
            Leg(index, index + 1, units / (step.transfer or self.transfer), step.vehicle or self.vehicle)
            for index, (step, units) in enumerate(zip(self.route, self.entering[1:], strict=False))
        )

    def hours_per_good_unit(self, step: int, option: Option) -> float:
        if option.stores:  # loads at a route's first step are those that will leave it
            leaving = self.entering[0] / (self.route[0].transfer or self.transfer)
            return (self.legs[step - 1].trips if step else leaving) * option.run
        return self.entering[step] * (option.run + option.setup / self.lot)


@dataclass(frozen=True)
class Holding:
    """An entry of a cell's `machines`: so many of a type, or one machine by its id."""

    type: str
    count: int = 1
    machine: str | None = None


@dataclass(frozen=True)
class DeclaredCell:
    name: str
    machines: tuple[Holding, ...] | None = None
    """Already copied from the cell that this one is `like`, if that cell lists its machines."""
    area: Ring | None = None
    like: str | None = None
    span: Span = span_field()


@dataclass(frozen=True)
class CellPolicy:
    count: int | Literal["auto", "none"] | None = None
    """None where unstated: a given layout's cells then count, else `auto`."""
    policy: Literal["share", "duplicate"] = "share"
    coca: float = 0.0
    cocv: float = 1.0
    targets: Reading = "minimum"
    organization: Organization = "fractal"
    declared: tuple[DeclaredCell, ...] = ()
    overlap: bool = False
    """Whether a lot goes on inside a cell as soon as its first load is done."""
    by: str | None = None
    """The vehicle for legs with both ends in one cell, unless their step names one."""
    identical: bool = False
    """Whether every cell is a copy of one, but for a shift, quarter turns and mirroring."""
    span: Span = span_field()


@dataclass(frozen=True)
class Cluster:
    name: str
    machines: tuple[str, ...]
    types: tuple[str, ...]
    """The type of each of `machines`."""
    span: Span = span_field()


@dataclass(frozen=True)
class Named:
    """What a name in a rule or a bare pin stands for."""

    kind: Literal["type", "machine", "dock", "exit", "zone", "keepout", "wall"]
    name: str
    span: Span = span_field()


@dataclass(frozen=True)
class Keep:
    kind: Literal["in", "out", "apart", "near"]
    machines: tuple[Named, ...]
    others: tuple[Named, ...]
    """Zones, for `in` and `out`. A machine must be in one of them, or out of all."""
    length: float
    text: str
    """The rule in its canonical form."""
    span: Span = span_field()


@dataclass(frozen=True)
class TitleBlock:
    drawing: str | None = None
    revision: str | None = None
    date: str | None = None
    author: str | None = None


@dataclass(frozen=True)
class Settings:
    """The `solve` block, after any flags."""

    method: Method = "joint"
    effort: Effort = "normal"
    seed: int = 1
    keep: int = 1
    spread: int | None = None
    baseline: Layout | None = None
    start: Layout | None = None
    moves: int | None = None
    horizon: float | None = None
    """Periods within which moves must pay back."""
    budget: float | None = None
    span: Span = span_field()


@dataclass(frozen=True)
class Handling:
    speed: float
    """Length units in an hour."""
    pickup: float = 0.0
    """Hours for picking up and setting down once."""
    cost: float | None = None
    """For an hour."""

    def hours(self, score: float, trips: float) -> float:
        return score / self.speed + trips * self.pickup


@dataclass(frozen=True, kw_only=True)
class Mover(Handling):
    """A kind of vehicle or operator. Each goes to where it is called, in the order of the calls."""

    name: str
    available: float = math.inf
    """Hours x efficiency of one."""
    max_load: float = 1.0
    count: int | None = None
    """None: as many as are needed."""
    span: Span = span_field()

    def needed_for(self, hours: float) -> int | None:
        """None where it has no hours."""
        each = self.available * self.max_load
        return math.ceil(hours / each * (1 - 1e-9)) if each < math.inf else None


@dataclass(frozen=True, kw_only=True)
class Vehicle(Mover):
    needs: float = 0.0
    """The width of the narrowest aisle that it can use."""


@dataclass(frozen=True, kw_only=True)
class Operator(Mover):
    """`count` is for each team."""

    tends: tuple[str, ...]
    paid: float = math.inf
    """The hours of one in a period."""


@dataclass(frozen=True)
class DemandChange:
    product: str | None
    """None: every product."""
    value: float
    scales: bool
    """Whether `value` multiplies the demand or replaces it."""


@dataclass(frozen=True)
class Scenario:
    name: str
    demands: tuple[DemandChange, ...] = ()
    machines_down: tuple[str, ...] = ()
    cells_down: tuple[str, ...] = ()
    span: Span = span_field()


@dataclass(frozen=True)
class Phase:
    name: str
    periods: float
    demands: tuple[DemandChange, ...] = ()
    span: Span = span_field()


@dataclass(frozen=True)
class Shop:
    title: str
    types: tuple[MachineType, ...]
    products: tuple[Product, ...]
    assets: tuple[Asset, ...] = ()
    period: str = "period"
    unit: LengthUnit = "m"
    cells: CellPolicy = field(default_factory=CellPolicy)
    floor: Floor = field(default_factory=Floor)
    pins: tuple[Place, ...] = ()
    clusters: tuple[Cluster, ...] = ()
    layouts: tuple[Layout, ...] = ()
    settings: Settings = field(default_factory=Settings)
    handling: Handling | None = None
    scenarios: tuple[Scenario, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    operators: tuple[Operator, ...] = ()
    holding: float | None = None
    max_load: float = 1.0
    """That of the `shop` block. Types and assets have their own."""
    loads: Loads = "balanced"
    """How far a machine may be filled while its twins have room."""
    currency: str | None = None
    keeps: tuple[Keep, ...] = ()
    held: tuple[Named, ...] = ()
    """Bare pins. They join `pins` once the start layout is known: see `pins.with_held_pins`."""
    title_block: TitleBlock = TitleBlock()
    phases: tuple[Phase, ...] = ()
    phase: str | None = None
    """Where this is what one phase makes of a shop: its name. There are no `phases` then."""
    whole: "Shop | None" = field(default=None, compare=False, repr=False)
    """With `phase`: the shop that it was made of, which has the types and rules of later phases too."""
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What was read from each table and drawing, a sentence each."""
    files: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """Every file that was read, the main one first."""
    span: Span = span_field()

    @cached_property
    def type_named(self) -> dict[str, MachineType]:
        return {machine_type.name: machine_type for machine_type in self.types}

    @cached_property
    def vehicles_in_use(self) -> tuple[Vehicle | None, ...]:
        """Those that some route names, whatever its demand. None stands for the steps that name none."""
        named = {step.vehicle or product.vehicle for product in self.products for step in product.route}
        named |= {self.cells.by} - {None}
        return (*[None] * (None in named), *(vehicle for vehicle in self.vehicles if vehicle.name in named))

    @cached_property
    def widths(self) -> tuple[float, ...]:
        """What those need of an aisle, each width once and the narrowest first."""
        return tuple(sorted({vehicle.needs if vehicle else 0.0 for vehicle in self.vehicles_in_use})) or (0.0,)

    def carrier(self, vehicle: str | None) -> Handling | None:
        """What prices a leg. One that names no vehicle goes by `handling`, or else as if by the first vehicle."""
        own = [each for each in self.vehicles if each.name == vehicle]
        return next(filter(None, (*own, self.handling, *self.vehicles)), None)

    def declaration_of(self, machine: str, type: str) -> MachineType | Asset:
        """Its asset, or else its type."""
        return next((asset for asset in self.assets if asset.name == machine), None) or self.type_named[type]

    def with_settings(self, **changes: Any) -> "Shop":
        return replace(self, settings=replace(self.settings, **changes))

    def holding_of(self, product: Product) -> float | None:
        return self.holding if product.holding is None else product.holding

    @property
    def heading(self) -> str:
        return self.title if self.phase is None else f"{self.title}, phase {self.phase}"

    @property
    def metre(self) -> float:
        """One metre in the shop's length unit."""
        return 1.0 / METRES[self.unit]

    def targets_of(self, product: Product) -> tuple[float, float]:
        """The COCA and COCV asked of a product. Targets are for what the shop makes."""
        if product.bought:
            return 0.0, 1.0
        return (
            self.cells.coca if product.coca is None else product.coca,
            self.cells.cocv if product.cocv is None else product.cocv,
        )
