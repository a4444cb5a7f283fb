"""What has to be set down, what stands already, and the trips between them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import corners
from fractaldsl.model.diagnostic import Diagnostic, StartError
from fractaldsl.model.floor import SOUTH, Aisle, Layout
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.rules.copies import are_alike
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.copies.pattern import Pattern, pattern_of
from fractaldsl.solver.copies.seating import Trade
from fractaldsl.solver.move_prices import money_left
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.start import evicted, moves_left
from fractaldsl.solver.work import Work, trips_between_cells

_BETWEEN_COPIES = 0.05
"""Work stays in its cell unless a neighbour is nearer, so little of an even spread goes from copy to copy."""


def members_of(allocation: Allocation) -> list[list[int]]:
    """The machines of each copy. Those at one index are of one type."""
    members: list[list[int]] = [[] for _ in allocation.cells]
    for index, unit in enumerate(allocation.machines):
        if not unit.common:
            members[unit.cell].append(index)
    return members


def trade_of(shop: Shop, allocation: Allocation, work: Work) -> Trade:
    """As if each step's work were spread evenly over its machines."""
    numbers: dict[str, int] = defaultdict(lambda: len(numbers))
    kinds = np.array([numbers[unit.type] for unit in allocation.machines])
    trips, floor = trips_between_cells(work, kinds, len(numbers)), shop.floor
    docks = {dock.name: len(numbers) + number for number, dock in enumerate(floor.docks)}
    stops = len(numbers) + len(docks)
    for number, step in enumerate(floor.outside, stops):
        trips[:, docks[step.leave]] += trips[:, number]
        trips[docks[step.back]] += trips[number]
    kinds = np.append(kinds, list(docks.values())).astype(np.int64)
    copied = [number for name, number in numbers.items() if not shop.type_named[name].common]
    trips[np.ix_(copied, copied)] *= _BETWEEN_COPIES
    sizes = np.bincount(kinds)
    return Trade(kinds, (trips + trips.T)[:stops, :stops] / np.outer(sizes, sizes))


def pattern_alone(shop: Shop, body: Body) -> Pattern:
    """Of a common machine or cluster."""
    floor, reach = shop.floor, body.width + shop.floor.aisle_width
    if floor.placement == "grid":
        return pattern_of(shop, [unit.placed((0.0, 0.0), SOUTH, floor.slot) for unit in body.units], None)
    hall = Hall(
        corners((0, 0), (4 * (reach + body.depth),) * 2, 0),
        aisles=(Aisle("A", floor.aisle_width, ((-reach, 0), (reach, 0))),),
    )
    machines = body.as_machines(body.poses((0.0, floor.aisle_width / 2), SOUTH))
    return pattern_of(shop, machines, AisleNetwork(hall, shop.metre))


def staying(shop: Shop, start: Layout, hall: Hall, allocation: Allocation, tables: RuleTables) -> dict[int, Machine]:
    """The machines that keep their places, or take their pins. Raises StartError if the copies could not stay alike."""
    places = {
        allocation.index_of[place.machine]: place for place in start.places if place.machine in allocation.index_of
    }
    standing = {
        m: allocation.machines[m].placed(p.at, p.facing, shop.floor.slot) for m, p in (places | tables.fixed).items()
    }
    pins = {allocation.index_of[pin.machine] for pin in shop.pins}
    reasons = evicted(HallShapes(shop, hall), start, standing, pins, tables)
    reasons |= {
        p.machine: "is pinned elsewhere" for m, p in places.items() if not p.is_at(standing[m].at, standing[m].facing)
    }
    if why := _why_unlike(shop, allocation, standing, reasons):
        message = f"the cells of layout {start.name} cannot stay identical: {why}"
        cure = (
            "Design afresh with --fresh, or take `identical` out of `cells`. More work may also go to a higher `count`."
        )
        raise StartError([Diagnostic("E523", message, start.span, cure, ((shop.cells.span, "`identical` is here"),))])
    forced = [(place, reasons[place.machine]) for place in places.values() if place.machine in reasons]
    moves_left(start, shop.settings.moves, forced, "E634" if shop.floor.placement == "rows" else "E675")
    money_left(shop, allocation, forced)
    return {m: machine for m, machine in standing.items() if m in pins or machine.id not in reasons}


def _why_unlike(
    shop: Shop, allocation: Allocation, standing: Mapping[int, Machine], reasons: Mapping[str, str]
) -> str | None:
    first: tuple[str, Sequence[Machine]] | None = None
    for name, members in zip(allocation.cells, members_of(allocation), strict=True):
        there = [standing[m] for m in members if m in standing]
        if not there:
            continue
        if new := [allocation.machines[m].id for m in members if m not in standing]:
            return f"cell {name} has no place for {listed(new, most=3)}"
        if moving := [f"{machine.id} {reasons[machine.id]}" for machine in there if machine.id in reasons]:
            return listed(moving, most=3)
        first = first or (name, there)
        if not are_alike(first[1], there, 0.001 * shop.metre):
            return f"cell {name} is no copy of cell {first[0]}"
    return None
