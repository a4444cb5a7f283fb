"""From a shop and its allocation to candidate sites: lay aisles, try them, and gather the cells on the best."""

import threading
from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.rows.bodies import bodies_of
from fractaldsl.solver.placement.rows.gathering import Trial, gathered
from fractaldsl.solver.placement.rows.halls import HallSearch
from fractaldsl.solver.placement.rows.homes import pinned
from fractaldsl.solver.placement.rows.resuming import Resumption, hall_round
from fractaldsl.solver.placement.rows.shortfall import in_pieces
from fractaldsl.solver.placement.rows.site import site_of
from fractaldsl.solver.placement.rows.zoning import cells_for, given_outlines, zones_of
from fractaldsl.solver.placement.site import Schedule, Site, State
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.work import Work

_SWEEPS = {"quick": 400, "normal": 2000, "thorough": 8000}
"""For gathering the cells once. A hall is judged on a quarter of that."""
_BREADTH = {"quick": 3, "normal": 5, "thorough": 8}
_SPARE = (0.08, 0.0, 0.15)
_LARGE = 120
"""From this many machines on, fewer candidates are tried."""
_MORE_GATHERINGS = 8


def rows_sites(
    shop: Shop, allocation: Allocation, work: Work, seed: int, count: int, stop: threading.Event | None = None
) -> list[Site]:
    """Up to `count` sites that hold every machine, the most promising first. Raises ShopError if there is none.

    Once `stop` is set, the first site that works is taken.
    """
    stop = stop or threading.Event()
    floor, effort = shop.floor, shop.settings.effort
    schedule = Schedule(_SWEEPS[effort], 1.0, seed, np.zeros(1, np.int64))
    if shop.settings.start:
        return [Resumption(shop, shop.settings.start, allocation, work, schedule._replace(sweeps=400)).site()]
    tables = rule_tables(shop, allocation.machines)
    bodies = pinned(shop, tables, bodies_of(allocation, tables), floor.outline, floor.aisles)
    cells = cells_for(shop, allocation, bodies)
    zones, areas = (
        zones_of(bodies, cells),
        {cell: region(rings) for cell, rings in given_outlines(shop, allocation).items()},
    )
    large = len(bodies) >= _LARGE
    search = HallSearch(shop, allocation, work, bodies, cells, areas, schedule._replace(sweeps=schedule.sweeps // 4))
    halls = search.best(3 if large else _BREADTH[effort], stop)
    if len(allocation.cells) < 2 or set(zones) <= {-1, *areas}:
        whole = dict.fromkeys(range(len(allocation.cells)), region([halls[0].ground.frontage.hall.outline]))
        found = [(trial, areas or whole) for trial in halls]
    else:
        # Departments and families differ, so their order on the floor is worth more tries than that of like cells.
        tries = count * (1 if shop.cells.organization == "fractal" or large else 3)
        found = _with_regions(shop, allocation, work, halls, cells, areas, schedule, tries, stop)
    return [
        site_of(
            shop,
            allocation,
            work,
            trial.ground.frontage,
            zones,
            shapes,
            State(trial.placing, cells),
            UNLIMITED,
            floor.aisles,
        )
        for trial, shapes in found[:count]
    ]


def _with_regions(
    shop: Shop,
    allocation: Allocation,
    work: Work,
    halls: Sequence[Trial],
    cells: Ints,
    areas: dict[int, BaseGeometry],
    schedule: Schedule,
    tries: int,
    stop: threading.Event,
) -> list[tuple[Trial, dict[int, BaseGeometry]]]:
    """The best first. If no try gives connected cells, more follow, on every hall and with strips of aisle as links."""
    found, broken = [], []
    for number in range(tries + _MORE_GATHERINGS):
        hall = halls[number % min(len(halls), (tries + 1) // 2 if number < tries else len(halls))]
        step = schedule._replace(seed=derived_seed(schedule.seed, number))
        trial, regions = gathered(hall, work, cells, areas, step, spare=_SPARE[number % len(_SPARE)], stop=stop)
        if number >= tries:
            regions.join_by_aisles(regions.in_pieces())
        if pieces := regions.in_pieces():
            broken.append(in_pieces(shop, allocation, hall.ground, pieces[0]))
        else:
            found.append((trial, regions.shapes))
        if found and (number + 1 >= tries or stop.is_set()):
            return sorted(found, key=lambda each: each[0].cost)
    raise ShopError(broken[:1])


def rows_hall(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    poses = {place.machine: (place.at, place.facing) for place in layout.places}
    bodies = bodies_of(allocation, rule_tables(shop, allocation.machines))
    standing = [body.fixed_at(tuple(poses[unit.id] for unit in body.units)) for body in bodies]
    return hall_round(shop, layout, standing, with_aisles=shop.floor.distance == "aisle")
