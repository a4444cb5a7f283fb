"""Designs of one cell, each from the usual search on a small floor with one aisle, a crossing or a box of slots."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.rings import corners_of, rectangle
from fractaldsl.geometry.shapes import corners
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Aisle, Dock, Floor
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import CellPolicy, Keep, Option, Settings, Shop, Step
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver import arranging
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.control import Control
from fractaldsl.solver.copies.pattern import Pattern, pattern_of
from fractaldsl.solver.placement.rows.bodies import bodies_of, rounded_up, tidy
from fractaldsl.solver.placement.rows.needs import needs_of
from fractaldsl.solver.search.problem import Scorer
from fractaldsl.solver.work import work_of

_SHARE = 0.15
"""Of the effort for a shop of one cell's size, for each design."""
_EARLY, _LATE = " early", " late"
"""The docks that stand for all stops outside the cell. No name of the user's begins with a space."""


def patterns_of(shop: Shop, allocation: Allocation, members: Sequence[int], control: Control) -> Iterator[Pattern]:
    """The most promising first. `members` are the machines of one cell."""
    copies, cell = len(allocation.cells), _alone(shop)
    units = tuple(replace(allocation.machines[m], cell=NO_CELL, bound=False) for m in members)
    # It does the work of all copies, in as many times the hours.
    limits = tuple(
        copies * (allocation.limits[m] if allocation.limits else allocation.machines[m].plannable) for m in members
    )
    alone = Allocation(tuple(replace(unit, available=copies * unit.available) for unit in units), (), limits=limits)
    quiet = replace(control, progress=lambda progress: None, time_limit=None)
    if shop.floor.placement == "grid":
        floors = chain(_boxes(shop, len(units)), *(_boxes(shop, times * len(units)) for times in (2, 4) if cell.keeps))
    else:
        floors = chain(*(_rows(shop, cell, alone, room) for room in ((0.3, 1.0, 2.5) if cell.keeps else (0.0,))))
    for floor in floors:
        own = replace(cell, floor=floor)
        with suppress(ShopError):  # the rules inside the cell may need another shape
            problem = arranging.problem_of(own, [alone], work_of(own, alone), quiet, _SHARE)
            found = arranging.best_states(own, problem, quiet)[0]
            site, count = problem.sites[found.site], len(units)
            trips = Scorer(problem).route(found.site, found.state)[1].flows(problem.work) * site.distances(found.state)
            placed = site.arrangement(found.state)
            machines = [unit.placed(*pose, floor.slot) for unit, pose in zip(units, placed.poses, strict=True)]
            if floor.placement == "rows" and shop.floor.cell_aisle_width:
                yield replace(_bay(shop, machines), travel=float(trips.sum()) / copies)
            else:
                pattern = pattern_of(shop, machines, AisleNetwork(placed.hall, shop.metre) if floor.aisles else None)
                yield replace(pattern, travel=float(trips[:count, :count].sum()) / copies)


def _alone(shop: Shop) -> Shop:
    """With the work and the rules that lie within a cell. Its floor is yet to be given."""
    types = tuple(kind for kind in shop.types if not kind.common)
    names = {kind.name for kind in types}

    def seen(step: Step, gate: str) -> Step:
        own = tuple(replace(each, kind="type", name=str(each.type)) for each in step.options if each.type in names)
        return replace(step, options=own or (Option("dock", gate),))

    def within(keep: Keep) -> Keep:
        machines, others = (
            tuple(n for n in side if n.kind == "type" and n.name in names) for side in (keep.machines, keep.others)
        )
        return replace(keep, machines=machines, others=others)

    products = tuple(
        replace(p, route=tuple(seen(s, _LATE if 2 * n >= len(p.route) else _EARLY) for n, s in enumerate(p.route)))
        for p in shop.products
    )
    return replace(
        shop,
        types=types,
        products=products,
        cells=CellPolicy("none"),
        pins=(),
        clusters=(),
        keeps=tuple(keep for keep in map(within, shop.keeps) if keep.machines and keep.others),
        vehicles=tuple(replace(vehicle, needs=0.0) for vehicle in shop.vehicles),
        settings=Settings(effort=shop.settings.effort, seed=shop.settings.seed),
    )


def _boxes(shop: Shop, count: int) -> Iterator[Floor]:
    (width, depth), floor = shop.floor.slot, shop.floor
    sizes = {(-(-count // -(-count // n)), -(-count // n)) for n in range(1, count + 1)}
    ranked = sorted(sizes, key=lambda size: (size[0] * width + size[1] * depth, size[1] * size[0], size[1]))
    for columns, rows in ranked:
        for late in (columns * width, 0.0):
            docks = Dock(_EARLY, (0.0, rows * depth / 2)), Dock(_LATE, (late, rows * depth / 2))
            metric = "rectilinear" if floor.distance == "aisle" else floor.distance
            yield Floor("grid", metric, (columns, rows), floor.slot, docks=docks)


def _rows(shop: Shop, cell: Shop, alone: Allocation, room: float) -> Iterator[Floor]:
    """Each row is longer by `room` times the most that a rule keeps machines apart."""
    floor = shop.floor
    bodies = bodies_of(cell, alone, rule_tables(cell, alone.machines))
    needs, bay = needs_of(bodies), floor.cell_aisle_width
    apart = max((keep.length for keep in cell.keeps if keep.kind == "apart"), default=0.0)

    def length(rows: int, less: float = 0.0) -> float:
        """Of the longest row, if each machine joins the shortest. So much frontage is found elsewhere."""
        filled = np.zeros(rows)
        for frontage in sorted((body.frontage for body in bodies), reverse=True):
            filled[filled.argmin()] += frontage
        return rounded_up(filled.max() - less / rows + needs.clearance + room * apart, shop.metre)

    def hall(
        bounds: tuple[float, ...], is_through: bool, width: float, stem: tuple[float, float] | None = None
    ) -> Floor:
        """With an aisle along y = 0, and perhaps a stem across it."""
        west, _, east, _ = bounds
        aisles = [Aisle("A", width, ((west, 0), (east, 0)))]
        aisles += [Aisle("B", width, ((0, stem[0]), (0, stem[1])))] if stem else []
        docks = Dock(_EARLY, (west, 0)), Dock(_LATE, (east if is_through else west, 0))
        plain = Floor("rows", floor.distance, outline=rectangle(*bounds), aisles=tuple(aisles), docks=docks)
        return replace(plain, pallet=floor.pallet, margin=0.0 if bay else floor.margin)

    widths = [each.width for each in sorted(floor.aisles, key=lambda each: -math.dist(each.path[0], each.path[-1]))]
    for width in [bay] if bay else list(dict.fromkeys(widths))[:3] or [floor.aisle_width]:
        half, deep = width / 2, tidy(width / 2 + needs.reaches[0] + floor.margin)
        yield hall((0, -deep, length(2), deep), not bay, width)
        # A wider cell on a crossing has a shorter stem. One that ends at the aisle suits a hall with docks near a wall.
        for wider, sides in (
            ((0, 1), (0.6, 1), (0, 2), (1.2, 1), (0.3, 1), (0.7, 2)) if len(bodies) > 4 and not bay else ()
        ):
            arm = rounded_up(deep + wider * needs.width, shop.metre)
            beside = 2 * (arm - deep) * sides + (2 * arm - needs.width / 2) * (sides == 1)
            stem = max(half + length(2 * sides, beside) + needs.width / 3, deep)
            south = -stem if sides == 2 else 0
            yield hall((-arm, min(south, -deep), arm, stem), True, width, (south, stem))
        yield hall((0, -deep, length(2) + needs.width / 2, deep), False, width)
        yield hall((0, -half - needs.clearance, length(1), deep), not bay, width)


def _bay(shop: Shop, machines: Sequence[Machine]) -> Pattern:
    """Rows along y = 0 become a dead end that opens onto the side of a main aisle."""
    floor = shop.floor
    width = max((aisle.width for aisle in floor.aisles), default=floor.aisle_width)
    reach = min(x for machine in machines for x, _ in corners_of(machine))
    plain = pattern_of(shop, machines, None)
    xs = (plain.claims + plain.origin).real
    mouth = tidy(min(xs.min(), reach - floor.margin) - width / 2)
    main = Aisle("A", width, ((mouth, width), (mouth, -width)))
    own = Aisle("B", floor.cell_aisle_width or width, ((mouth, 0.0), (tidy(xs.max()), 0.0)))
    hall = Hall(corners((mouth, 0.0), (4 * width, 4 * width), 0.0), aisles=(main,))
    return pattern_of(shop, machines, AisleNetwork(hall, shop.metre), [own])
