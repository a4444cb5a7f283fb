"""A finished design: where each machine stands and how the work flows."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from fractaldsl.model.account import Account
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle, Cell, Dock, Exit, Keepout, Layout, Place, Point, Ring, Size, Zone
from fractaldsl.model.outlook import Outlook
from fractaldsl.model.shop import Shop, Traits
from fractaldsl.model.violation import Violation


@dataclass(frozen=True)
class Hall:
    """A floor with nothing left open: walls sized, columns among the keep-outs, aisles laid."""

    outline: Ring
    keepouts: tuple[Keepout, ...] = ()
    aisles: tuple[Aisle, ...] = ()
    docks: tuple[Dock, ...] = ()
    walkways: tuple[Aisle, ...] = ()
    zones: tuple[Zone, ...] = ()
    exits: tuple[Exit, ...] = ()
    margin: float = 0.0
    """The least length between a footprint and the edge of a main aisle."""

    @property
    def staging(self) -> dict[str, Ring]:
        """By dock."""
        return {dock.name: dock.staging.outline for dock in self.docks if dock.staging and dock.staging.outline}


@dataclass(frozen=True)
class Unplaced(Traits):
    """A machine before it has a place."""

    id: str
    type: str

    def placed(self, at: Point, facing: float, slot: Size, cell: str | None = None) -> "Machine":
        """One with no size of its own fills its slot, also when it is turned a quarter."""
        size = self.size or (slot[::-1] if facing % 180 == 0 else slot)
        traits: dict[str, Any] = self.traits | {"size": size}
        # A search may hand over numpy's floats, whose comparisons cannot index.
        return Machine(self.id, self.type, cell, (float(at[0]), float(at[1])), float(facing), **traits)


@dataclass(frozen=True)
class Machine(Unplaced):
    cell: str | None
    at: Point
    facing: float
    size: Size = field(kw_only=True)
    load: float = 0.0
    limit: float = math.inf
    """The hours that routing was allowed to put on it, by `max_load` and `loads`."""
    access: Point | None = None
    """Where it meets an aisle's centre line; set only with aisle distances."""
    access_out: Point | None = None
    """With `feed`, the same for the corner where work leaves; `access` is then that where it enters."""
    pallet_places: tuple[Ring, ...] = ()
    escape: float | None = None
    """The walk from its front to the nearest exit; None where there is no exit."""

    @property
    def utilisation(self) -> float:
        return self.load / self.available if self.available else 0.0


@dataclass(frozen=True, slots=True)
class Path:
    quantity: float
    """Good units."""
    stops: tuple[str, ...]
    """A machine id, dock or outside step for each step of the route."""
    trips: tuple[float, ...]
    """One number for each leg."""
    into: tuple[str, int] | None = None
    """The assembly that it feeds, and the step, counted from 1. It then has one more stop: the machine there."""


@dataclass(frozen=True)
class RoutedProduct:
    name: str
    demand: float
    coca: float
    cocv: float
    intracell: float
    """The share of the demand made on paths that stay in one cell."""
    paths: tuple[Path, ...]
    used: float = 0.0
    """The part of the demand that assemblies take."""


@dataclass(frozen=True)
class Round:
    """One line of the search's history."""

    round: int
    columns: int
    after_routing: float
    after_layout: float


@dataclass(frozen=True)
class Need:
    """What capacity planning found for one machine type."""

    type: str
    load: float
    needed: int


@dataclass(frozen=True)
class Addition:
    """Machines beyond those that the load needs."""

    type: str
    count: int
    reason: str


@dataclass(frozen=True)
class Move:
    machine: str
    before: Place
    after: Place

    @property
    def distance(self) -> float:
        """In a straight line; zero for a machine that only turns."""
        return math.dist(self.before.at, self.after.at)


@dataclass(frozen=True)
class Lift:
    """One machine is set down."""

    to: Place
    parked: bool = False
    """Whether that is on spare floor or outside, until its own place is free."""


@dataclass(frozen=True)
class MoveStep:
    """Moves after which the plant can stop: nothing is parked, and the rules hold. The figures are those after it."""

    lifts: tuple[Lift, ...]
    """In order, each onto floor that is free by then. Bought machines are among them."""
    score: float
    trips: float
    account: Account | None = None
    completes: tuple[str, ...] = ()
    """The cells that become whole: all their machines are in place, and no other stands on their floor."""
    forms: tuple[str, ...] = ()
    """Those of them that the baseline does not have."""

    @property
    def machines(self) -> list[str]:
        return [lift.to.machine for lift in self.lifts if not lift.parked]


@dataclass(frozen=True)
class Baseline:
    """The layout that a plan is measured against."""

    name: str
    score: float
    trips: float
    moves: tuple[Move, ...]
    added: tuple[str, ...] = ()
    """Machines that the baseline lacks."""
    removed: tuple[str, ...] = ()
    """Machines that only the baseline has."""
    plan: "Plan | None" = field(default=None, repr=False, compare=False)
    """The same work, routed through it."""
    steps: tuple[MoveStep, ...] = ()
    """From the baseline to the plan. Removed machines leave before the first."""

    @property
    def changed(self) -> set[str]:
        """The machines that move or are new."""
        return {*self.added, *(move.machine for move in self.moves)}


@dataclass(frozen=True)
class VehicleUse:
    """One period's work of one kind of vehicle. Trips that go nowhere are left out."""

    name: str
    trips: float
    loaded: float
    empty: float
    """Distances. The empty one is that of first come, first served."""
    hours: float
    """(loaded + empty) / speed + trips x pickup."""
    cost: float | None
    """Of those hours."""
    needed: int | None
    """None where a vehicle has no hours."""


@dataclass(frozen=True)
class Team:
    """One period's work of the operators of one kind in one cell."""

    name: str
    cell: str | None
    """None for the `common` machines, and in a shop without cells."""
    attended: float
    """Hours."""
    walking: float
    """A distance."""
    hours: float
    """Of both together."""
    needed: int | None
    """None where an operator has no hours."""
    cost: float | None
    """Of whole people."""

    @property
    def label(self) -> str:
        return self.name if self.cell is None else f"{self.name} in {self.cell}"


@dataclass(frozen=True)
class Traffic:
    """The loaded trips of one period on a straight stretch of aisle, both ways together."""

    aisle: str
    ends: tuple[Point, Point]
    trips: float


@dataclass(frozen=True)
class Carried:
    """Loaded trips, with the distance that they cover."""

    vehicle: str | None
    """None: the legs that name none, which `handling` serves."""
    distance: float
    trips: float


@dataclass(frozen=True)
class HandOver:
    """Where the loads of one leg change hands, since its vehicle is too wide for a cell's aisles."""

    vehicle: str
    source: str
    target: str
    out: Point | None
    into: Point | None
    """The station at each end, if it needs one."""


@dataclass(frozen=True)
class SharedOutlook:
    """What a plan's figures of these names become when each pool shares its queue."""

    outlook: Outlook
    score: float
    trips: float
    carried: tuple[Carried, ...]
    vehicles: tuple[VehicleUse, ...]

    @property
    def flow_time(self) -> float:
        return self.outlook.flow_time

    @property
    def work_in_progress(self) -> float:
        return self.outlook.work_in_progress

    @property
    def travel(self) -> float:
        return self.score


@dataclass(frozen=True)
class RuleMargin:
    """How a plan stands to one `keep` or `escape`."""

    text: str
    holds: bool
    margin: float
    """A length, negative where the rule is broken."""


@dataclass(frozen=True)
class Objective:
    """What the search minimised: the sum of named terms, all in one unit."""

    terms: tuple[tuple[str, float], ...]
    unit: str
    bound: float
    """No routing through this layout has a lower total."""

    @property
    def total(self) -> float:
        return sum(value for _, value in self.terms)


def comparable(score: float) -> float:
    """Without the noise of the last digits, so that two routings of equal worth tie."""
    return float(f"{score:.9g}")


@dataclass(frozen=True)
class PhasePlan:
    name: str
    periods: float
    plan: "Plan"
    """For the demands of the phase, with the phase before as its baseline."""


@dataclass(frozen=True)
class Plan:
    shop: Shop = field(repr=False)
    """With the settings that made this plan."""
    floor: Hall
    cells: tuple[Cell, ...]
    machines: tuple[Machine, ...]
    """By type as declared, then assets, then by number."""
    products: tuple[RoutedProduct, ...]
    score: float
    routing_bound: float
    needs: tuple[Need, ...] = ()
    additions: tuple[Addition, ...] = ()
    history: tuple[Round, ...] = ()
    baseline: Baseline | None = None
    scored: Layout | None = field(default=None, repr=False)
    """The layout, where the plan only routes work through a given one. Its faults are then warnings."""
    warnings: tuple[Diagnostic, ...] = ()
    """Those found while solving; the shop keeps its own."""
    alternatives: tuple["Plan", ...] = field(default=(), repr=False)
    """The next best plans, when `keep` asks for them."""
    interrupted: bool = False
    objective: Objective | None = None
    rules: tuple[RuleMargin, ...] = ()
    longest_escape: tuple[Point, ...] = ()
    """The corners of the longest walk to an exit."""
    carried: tuple[Carried, ...] = ()
    """`score` and the trips by vehicle; empty where the shop declares none. A hand-over makes one trip more."""
    stations: tuple[tuple[str, Point], ...] = ()
    """Each cell with each point at which its aisles meet a main aisle."""
    hand_overs: tuple[HandOver, ...] = ()
    vehicles: tuple[VehicleUse, ...] = ()
    traffic: tuple[Traffic, ...] = ()
    """Only with aisle distances."""
    outlook: Outlook | None = None
    """On the planned paths. None where a queue never settles or nothing is timed."""
    shared_outlook: SharedOutlook | None = None
    operators: tuple[Team, ...] = ()
    violations: tuple[Violation, ...] = ()
    """What a given layout brings with it. Each has its line among the warnings."""
    phases: tuple[PhasePlan, ...] = field(default=(), repr=False)
    """All of them, where the shop has phases. The other fields describe the first."""
    phased_shop: Shop | None = field(default=None, repr=False)
    """With phases, the shop as it was declared; `shop` is what the first phase makes of it."""

    @property
    def phase(self) -> str | None:
        """The name of the phase that this plan is for."""
        return self.shop.phase

    @cached_property
    def trips_between(self) -> dict[tuple[str, str], float]:
        """The from-to chart: trips in a period for each pair of different stops that has any."""
        chart: dict[tuple[str, str], float] = defaultdict(float)
        for product in self.products:
            for path in product.paths:
                for leg, trips in zip(pairwise(path.stops), path.trips, strict=True):
                    if leg[0] != leg[1]:
                        chart[leg] += trips
        return dict(chart)

    @property
    def trips(self) -> float:
        return sum(self.trips_between.values())

    @cached_property
    def machine_named(self) -> dict[str, Machine]:
        return {machine.id: machine for machine in self.machines}

    @property
    def cell_names(self) -> tuple[str, ...]:
        return self.as_layout().cell_names

    def members(self) -> dict[str | None, list[Machine]]:
        """The machines of each cell. One that has none gives an empty list."""
        members = defaultdict(list)
        for machine in self.machines:
            members[machine.cell].append(machine)
        return members

    def moved_from(self, layout: Layout | None) -> list[Machine]:
        stood = layout.by_machine() if layout else {}
        return [m for m in self.machines if m.id in stood and not stood[m.id].is_at(m.at, m.facing)]

    def of_phase(self, name: str | None) -> "Plan":
        """That phase's own plan. None gives this one, with all of them."""
        own = next((each.plan for each in self.phases if each.name == name), None)
        return replace(own, warnings=self.warnings, interrupted=self.interrupted) if own else self

    def as_layout(self, name: str = "built") -> Layout:
        places = tuple(Place(m.id, m.type, m.at, m.facing, m.cell) for m in self.machines)
        hall = self.floor
        later, span = tuple(phase.plan.as_layout(phase.name) for phase in self.phases[1:]), self.shop.span
        return Layout(name, places, self.cells, hall.aisles, hall.outline, hall.walkways, phases=later, span=span)
