"""Who carries each leg, and where its loads change hands. The plan says where, since ties may fall either way."""

from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from fractaldsl.audit.distances import Ints, distance_bounds
from fractaldsl.audit.subject import Faults, Subject, Trips
from fractaldsl.model.shop import Handling, Vehicle
from fractaldsl.model.units import name_key


class _Split(NamedTuple):
    """A leg whose vehicle does not get to one of its ends, or to both."""

    vehicle: Vehicle
    source: int
    target: int
    amount: float
    options: list[tuple[int, int]]
    """Where the vehicle could begin and end: at the stations of a cell, or at the stop itself."""
    taken: tuple[int, int] | None
    """The one of them that the plan has."""


def _stations_for(subject: Subject, vehicle: Vehicle, *, leaving: bool) -> dict[int, list[int]]:
    """For each machine at a cell's aisle that the vehicle cannot get to from any station of that cell: those."""
    if not (vehicle.needs and subject.plan.stations and subject.shop.floor.distance == "aisle"):
        return {}
    lines, stations = subject.lines, defaultdict[str, list[int]](list)
    for number, (cell, _) in enumerate(subject.plan.stations, len(subject.stops)):
        stations[name_key(cell)].append(number)
    accesses = ((leaving and machine.access_out) or machine.access for machine in subject.plan.machines)
    own = {stop: stations[cell] for stop, cell in enumerate(map(lines.cell_at, accesses)) if cell in stations}
    pairs = np.array([(stop, station) for stop in own for station in own[stop]], np.int64).reshape(-1, 2)
    ways = distance_bounds(subject, vehicle.needs)(*pairs.T[:: 1 if leaving else -1])[0]
    reached = set(pairs[np.isfinite(ways), 0].tolist())
    return {stop: each for stop, each in own.items() if stop not in reached}


def _sorted_legs(subject: Subject) -> tuple[list[tuple[str | None, Trips]], list[_Split]]:
    """Whole legs with their carrier, and the others."""
    by, vehicles = subject.shop.cells.by, {vehicle.name: vehicle for vehicle in subject.shop.vehicles}
    reported = {(each.vehicle, each.source, each.target): (each.out, each.into) for each in subject.plan.hand_overs}
    places = [None] * len(subject.stops) + [at for _, at in subject.plan.stations]
    wholes, splits = [], []
    cells = [subject.cell_of(machine) for machine in subject.plan.machines]
    cell = np.array(cells + [""] * (len(subject.stops) - len(cells)), dtype=str)
    for (name, is_named), (source, target, amount) in subject.legs.items():
        is_inside = (cell[source] == cell[target]) & (cell[source] != "") & bool(by and not is_named)
        is_whole = ~is_inside
        if name and is_whole.any():
            out, into = (_stations_for(subject, vehicles[name], leaving=leaving) for leaving in (True, False))
            for leg in np.flatnonzero(is_whole & (np.isin(source, list(out)) | np.isin(target, list(into)))).tolist():
                one, other = int(source[leg]), int(target[leg])
                is_whole[leg], is_inside[leg] = False, out.get(one) == into.get(other)
                if not is_inside[leg]:
                    options = list(product(out.get(one, [one]), into.get(other, [other])))
                    claimed = reported.get((name, subject.stops[one], subject.stops[other]))
                    taken = next(((a, b) for a, b in options if (places[a], places[b]) == claimed), None)
                    splits.append(_Split(vehicles[name], one, other, amount[leg], options, taken))
        for carrier, own in ((name, is_whole), (by, is_inside)):
            wholes.append((carrier, Trips(source[own], target[own], amount[own])))
    return wholes, splits


def charts_of(subject: Subject) -> dict[str | None, Trips]:
    """For each vehicle, and for `handling`, its trips. Stations are numbered after the stops."""
    (wholes, splits), by, rows = _sorted_legs(subject), subject.shop.cells.by, defaultdict(list)
    for carrier, chart in wholes:
        rows[carrier].append(np.column_stack(chart))
    for split in splits:
        if split.taken:
            ways = pairwise((split.source, *split.taken, split.target))
            for carrier, (start, end) in zip((by, split.vehicle.name, by), ways, strict=True):
                if start != end:
                    rows[carrier].append(np.array([[start, end, split.amount]]))
    charts = {}
    for carrier, parts in rows.items():
        table = np.concatenate(parts)
        source, target, amount = table[np.argsort(table[:, 0], kind="stable")].T
        charts[carrier] = Trips(source.astype(np.int64), target.astype(np.int64), amount)
    return charts


def as_needed(subject: Subject) -> Faults:
    """A load changes hands only where it must, and at the stations that are cheapest for the whole leg."""
    shop, plan = subject.shop, subject.plan
    splits = _sorted_legs(subject)[1]
    if {(one.vehicle.name, subject.stops[one.source], subject.stops[one.target]) for one in splits} != {
        (each.vehicle, each.source, each.target) for each in plan.hand_overs
    }:
        yield "loads do not change hands on just those legs whose vehicle is too wide for a cell's aisles"
        return
    inner = next((each for each in shop.vehicles if each.name == shop.cells.by), shop.handling)
    if splits and inner is None:
        yield "loads change hands, but nothing carries them inside the cells"
    for vehicle in shop.vehicles if inner else ():
        if own := [one for one in splits if one.vehicle == vehicle]:
            yield from _cheapest(subject, vehicle, inner or vehicle, own)


def _cheapest(subject: Subject, vehicle: Vehicle, inner: Handling, splits: list[_Split]) -> Faults:
    in_hours = subject.plan.objective is None or subject.plan.objective.unit == "h"
    far, near = ((1.0 if in_hours else each.cost or 0.0) / each.speed for each in (vehicle, inner))
    options = [
        (number, one.source, *ends, one.target, ends == one.taken)
        for number, one in enumerate(splits)
        for ends in one.options
    ]
    leg, source, first, last, target, is_taken = np.array(options, np.int64).T

    def cost(rate: float, needs: float, one: Ints, other: Ints) -> np.ndarray:
        return max(rate, 1e-6 * max(far, near), 1e-15) * np.array(distance_bounds(subject, needs)(one, other))

    needs = inner.needs if isinstance(inner, Vehicle) else 0.0
    low, high = (
        cost(near, needs, source, first) + cost(far, vehicle.needs, first, last) + cost(near, needs, last, target)
    )
    best, paid = np.full((2, len(splits)), np.inf)
    np.minimum.at(best, leg, high)
    paid[leg[is_taken > 0]] = low[is_taken > 0]
    for number in np.flatnonzero(paid > best * (1 + 1e-5)).tolist():
        one, other = (subject.stops[stop] for stop in splits[number][1:3])
        yield f"loads from {one} to {other} do not change hands at the cheapest stations"
